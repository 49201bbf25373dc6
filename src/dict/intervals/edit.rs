//! A text edit among intervals. Starts move as the keys of marks do, and each interval that covers
//! the edit gets another length.

use std::ops::ControlFlow;

use super::rule::carry_point;
use super::{IntervalDict, Tree, length_of, long_anchor};
use crate::config::{Shape, advance, distance};
use crate::dict::handles::{Gathering, Handles, Placed};
use crate::dict::ranges::{Follow, Splice};
use crate::error::Result;
use crate::handle::{Entry, Gravity, Handle, Member};
use crate::memory::Few;
use crate::node::{Path, Steps};
use crate::simd::{Isa, dispatch};
use crate::tree::{Stretch, Touched};

/// What resizes the intervals of a key that start before an edit and reach it.
#[inline(always)]
fn resizer(edit: &Splice) -> impl FnMut(i64, &mut Entry<u64>) + Copy {
    #[inline(never)]
    fn resize_any(edit: &Splice, start: i64, entry: &mut Entry<u64>) {
        entry.resize(distance(start, edit.position), |Member { anchor, length }| {
            if length - distance(start, edit.position) > edit.removed {
                return length.wrapping_add(edit.delta());
            }
            distance(start, carry_point(*edit, advance(start, length), anchor.gravity()) as i64)
        });
    }
    let (high, delta) = (edit.range()[1], edit.delta());
    #[inline(always)]
    move |start, entry| match entry.alone() {
        Some(Member { length, .. }) if advance(start, length) > high => {
            entry.resize(0, |_| length.wrapping_add(delta))
        }
        _ => resize_any(edit, start, entry),
    }
}

/// The entry that the intervals of one key within an edit will have, and their new start; unless
/// they part, or one evaporates or is long. It changes a bucket only if it then succeeds.
#[inline(never)]
fn carry_together<S: Shape>(
    edit: Splice,
    key: i64,
    mut entry: Entry<u64>,
) -> Option<(i64, Entry<u64>)> {
    let carried = |member: Member<u64>| {
        let placed =
            Placed { handle: member.anchor.handle(), start: key, end: advance(key, member.length) };
        IntervalDict::<S>::carried(placed, edit).filter(|_| long_anchor(placed.handle).is_none())
    };
    let start = carried(entry.nth(0))?.start;
    let stays_at_its_end = (key == edit.position && start == key)
        || (Some(key) == edit.end() && start == advance(key, edit.delta()));
    let goes_along = |member| match carried(member) {
        Some(new) if new.start == start => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    if !stays_at_its_end || entry.members_from(1, goes_along).is_break() {
        return None;
    }
    entry.resize(0, |member| carried(member).map_or(0, length_of));
    Some((start, entry))
}

impl<S: Shape> Tree<S> {
    /// Makes an edit that changes one gap, or declines. That may have one key at an end of it.
    /// Returns how many other leaves had an interval to resize.
    #[inline(always)]
    fn try_stretch_intervals(&mut self, isa: Isa, edit: &Splice) -> Option<usize> {
        let (steps, range @ [low, high]) = (&mut Steps::new(), edit.range());
        let mut stretch = Stretch::prepare(&mut self.root, steps, isa, range, edit.delta() as i64)?;
        let (before, touched) = stretch.touched(isa, range);
        let pivot = match touched {
            Touched::None => high,
            Touched::One(key, entry) => {
                let (start, entry) = carry_together::<S>(*edit, key, entry)?;
                stretch.set_value(isa, before, entry);
                if key == low && start == low { high } else { high - 1 }
            }
            Touched::Several => return None,
        };
        let leaves = stretch.resize_covering(isa, before, low, resizer(edit));
        stretch.apply(isa, pivot);
        Some(leaves)
    }

    /// Resizes those that cover an edit, and returns as `try_stretch_intervals` does.
    #[inline(never)]
    fn resize_covering(&mut self, edit: Splice) -> usize {
        if self.first().is_none_or(|first| first >= edit.position) {
            return 0;
        }
        dispatch!(|isa| {
            let steps = &mut Steps::new();
            let path = &mut Path::to_key(&mut self.root, steps, isa, edit.position - 1);
            let before = path.leaf().count_at_most(isa, edit.position - 1);
            let leaves = path.resize_covering(isa, before, edit.position, resizer(&edit));
            path.refresh_extents(isa, true);
            leaves
        })
    }

    /// Whether an edit surely takes none of its ends past `i64`.
    #[inline(always)]
    fn has_room_for(&self, isa: Isa, edit: &Splice) -> bool {
        self.is_empty() || edit.is_modest(advance(self.view().first(), self.view().extent(isa)))
    }
}

impl<S: Shape> Follow for IntervalDict<S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.is_empty() || edit.is_empty() {
            return Ok(());
        }
        let (dict, edit) = (&mut *self, &edit);
        let is_done = dispatch!(|isa| {
            edit.end().filter(|&end| edit.is_modest(end))?;
            (dict.all.has_room_for(isa, edit) && dict.long.has_room_for(isa, edit)).then_some(())?;
            let leaves = dict.all.try_stretch_intervals(isa, edit)?;
            if !dict.long.is_empty() && dict.long.try_stretch_intervals(isa, edit).is_none() {
                dict.edit_long(*edit);
            }
            dict.promote_if_spread(leaves, edit.position);
            Some(())
        });
        is_done.map_or_else(|| self.gather(*edit), Ok)
    }
}

impl<S: Shape> IntervalDict<S> {
    #[inline(never)]
    fn gather(&mut self, edit: Splice) -> Result<()> {
        self.check(edit)?;
        self.demote_in(edit.range());
        let (gathering, mut outcome) = (&mut Gathering::new(edit), Ok(()));
        self.for_each_starting_in(edit.range(), |placed| {
            if let Some(new) = Self::carried(placed, edit).filter(|_| outcome.is_ok()) {
                let side = if new.start == edit.position { Gravity::Left } else { Gravity::Right };
                let member = Member { anchor: new.handle.anchor(), length: length_of(new) };
                outcome = gathering.push(side, member.into());
            }
        });
        outcome.and_then(|()| gathering.apply(&mut self.all, Entry::dissolve))?;
        self.finish_edit(edit);
        Ok(())
    }

    /// All that is left of an edit once the starts of the first tree have moved.
    pub(super) fn finish_edit(&mut self, edit: Splice) {
        let leaves = self.all.resize_covering(edit);
        self.edit_long(edit);
        self.promote_if_spread(leaves, edit.position);
    }

    /// Makes an edit in the second tree, where none starts within it.
    #[inline(never)]
    fn edit_long(&mut self, edit: Splice) {
        self.long.resize_covering(edit);
        if self.long.close_up(edit, [false; 2], Entry::dissolve).is_err() {
            Self::demote_all(&mut self.long, &mut [&mut self.all]);
        }
    }

    /// For an edit at `position` that found intervals to resize in so many `leaves`.
    #[inline(always)]
    fn promote_if_spread(&mut self, leaves: usize, position: i64) {
        if leaves > S::MOST_COVERING_LEAVES {
            self.promote_covering(position);
        }
    }

    fn for_each_starting_in(&self, range: [i64; 2], mut each: impl FnMut(Placed)) {
        self.view()
            .for_each_in(range, |start, entry| entry.for_each(|it| each(Self::placed(start, it))));
    }

    /// The intervals that an edit would make evaporate, in order.
    pub fn evaporating(&self, edit: Splice) -> Result<Few<Handle>> {
        let (mut gone, mut outcome) = (Few::new(), Ok(()));
        if edit.removed > 0 {
            self.for_each_starting_in(edit.range(), |placed| {
                if outcome.is_ok() && Self::carried(placed, edit).is_none() {
                    outcome = gone.push(placed.handle);
                }
            });
        }
        outcome.map(|()| gone)
    }
}
