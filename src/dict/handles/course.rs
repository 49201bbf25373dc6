//! Where a batch takes each start and end, without making its edits one by one.
//!
//! The edits apply from the last to the first. The last that begins at or before a point takes it somewhere. Unless
//! that is the edit's own position, earlier ones only add their deltas. If it is, the point *slides*: an edit that ends
//! there decides on it again, and so on. A table says where each slide stops.
//!
//! ```text
//! edits     [del][del][del]      [ins]
//! a point               ●   slides to the first position, in one step
//! ```

use std::cell::Cell;

use super::Placed;
use crate::config::advance;
use crate::edit::{Edits, OwnedEdits, Patches, Splice};
use crate::error::{Error, Result};
use crate::handle::Gravity;
use crate::memory::List;

/// Calls its argument with each of some handles.
type ForEach<'a> = &'a dyn Fn(&mut dyn FnMut(Placed));

/// Where one edit takes a point that lies at or after its position.
pub type PointRule = fn(Splice, i64, Gravity) -> i128;

pub struct Course<'a> {
    pub edits: Edits<'a>,
    rule: PointRule,
    /// What the edits before each index add up to.
    deltas: List<u64>,
    /// If any edits touch: for each, and each gravity, the lowest edit to whose position a point slides from its own.
    stops: List<[usize; 2]>,
    /// If any touch: the edits with all such joined.
    joined: OwnedEdits,
    /// The last answer of `count_up_to`.
    guess: Cell<usize>,
}

impl<'a> Course<'a> {
    pub fn new(edits: Edits<'a>, rule: PointRule) -> Result<Self> {
        let (mut sum, mut deltas) = (0u64, List::with_capacity(edits.len() + 1)?);
        deltas.push(0)?;
        for edit in edits.iter() {
            sum = sum.wrapping_add(edit.delta());
            deltas.push(sum)?;
        }
        let (mut stops, mut joined) = (List::<[usize; 2]>::default(), List::<Splice>::default());
        if (0..edits.len()).any(|index| edits.touches_previous(index)) {
            for (index, edit) in edits.iter().enumerate() {
                let stop = |gravity: Gravity| {
                    let previous = edits.touches_previous(index).then(|| edits.get(index - 1));
                    let slides = previous
                        .is_some_and(|it| rule(it, edit.position, gravity) == it.position.into());
                    if slides { stops[index - 1][gravity as usize] } else { index }
                };
                stops.push([Gravity::Left, Gravity::Right].map(stop))?;
                match joined.last_mut().filter(|_| edits.touches_previous(index)) {
                    Some(last) => {
                        last.removed = last.removed.saturating_add(edit.removed);
                        last.inserted = last.inserted.wrapping_add(edit.inserted);
                    }
                    None => joined.push(edit)?,
                }
            }
        }
        Ok(Course {
            edits,
            rule,
            deltas,
            stops,
            joined: OwnedEdits::new(&joined)?,
            guess: 0.into(),
        })
    }

    /// The edits with those that touch joined.
    pub fn apart(&self) -> Edits<'_> {
        if self.stops.is_empty() { self.edits } else { self.joined.edits() }
    }

    /// Those for a tree, each with both ends of its old text.
    pub fn patches(&self) -> Patches<'_> {
        Patches::new(self.apart(), true)
    }

    /// How many edits begin at or before a start. It is quick for starts that ascend.
    #[inline(always)]
    pub fn count_up_to(&self, start: i64) -> usize {
        self.guess.set(self.edits.count_up_to(start, self.guess.get()));
        self.guess.get()
    }

    /// Whether a point lies within an edit, or at one of its ends.
    pub fn touches(&self, point: i64) -> bool {
        self.count_up_to(point)
            .checked_sub(1)
            .is_some_and(|it| point <= self.edits.get(it).range()[1])
    }

    /// Where a point goes that no edit `touches`.
    pub fn moved(&self, point: i64) -> i64 {
        advance(point, self.deltas[self.count_up_to(point)])
    }

    /// Takes a point through the edits at `floor..count`, the last of which begins at or before it, for as long as they
    /// decide on it. Returns where it is then, and before which edit those come that only add their deltas.
    #[inline(never)]
    pub fn slide(&self, point: i64, gravity: Gravity, [floor, count]: [usize; 2]) -> (i128, usize) {
        if count == floor {
            return (point.into(), count);
        }
        let (edit, index) = (self.edits.get(count - 1), count - 1);
        let new = (self.rule)(edit, point, gravity);
        if new != edit.position.into() || self.stops.is_empty() {
            return (new, index);
        }
        let stop = self.stops[index][gravity as usize].max(floor);
        let position = self.edits.positions[stop];
        if stop == floor {
            (position.into(), stop)
        } else {
            ((self.rule)(self.edits.get(stop - 1), position, gravity), stop - 1)
        }
    }

    /// Where the whole batch takes a point that has slid so far, wrapping.
    #[inline(always)]
    pub fn finish(&self, (point, later): (i128, usize)) -> i64 {
        advance(point as i64, self.deltas[later])
    }

    /// Where the batch takes a point at or before which so many edits begin, wrapping.
    #[inline(always)]
    pub fn carry_point(&self, point: i64, gravity: Gravity, count: usize) -> i64 {
        self.finish(self.slide(point, gravity, [0, count]))
    }

    /// Where the edits before `count` take a point that lies at or after the end of the last of them.
    #[inline(always)]
    pub fn carry_from_beyond(&self, point: i64, gravity: Gravity, count: usize) -> i64 {
        let is_at_end =
            !self.stops.is_empty() && count > 0 && self.edits.get(count - 1).end() == Some(point);
        if is_at_end {
            self.carry_point(point, gravity, count)
        } else {
            advance(point, self.deltas[count])
        }
    }

    /// Refuses the batch if an edit takes one of the ends that `for_each` gives past `i64`.
    #[cold]
    pub fn check_each(&self, for_each: ForEach) -> Result<()> {
        // How far the edits before each index raise a later point: in all, or else at the most on their way.
        let (mut peaks, mut peak) = (List::with_capacity(self.edits.len() + 1)?, 0i128);
        peaks.push(peak.to_ne_bytes())?;
        for edit in self.edits.iter() {
            peak = (peak + edit.growth()).max(if self.edits.are_at_once { i128::MIN } else { 0 });
            peaks.push(peak.to_ne_bytes())?;
        }
        let mut fits = true;
        for_each(&mut |Placed { handle, end, .. }| {
            let (point, later) =
                self.slide(end, handle.anchor().gravity(), [0, self.count_up_to(end)]);
            fits &= point + i128::from_ne_bytes(peaks[later]) <= i64::MAX.into();
        });
        if fits { Ok(()) } else { Err(Error::Overflow) }
    }
}
