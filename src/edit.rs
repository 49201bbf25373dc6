//! Text edits: one, a batch, and a batch on its way through a tree.

use std::ops::Range;

use crate::block::Stub;
use crate::config::{Words, advance, distance};
use crate::error::{Error, Result};
use crate::memory::List;
use crate::simd::dispatch;

/// A text edit.
#[derive(Clone, Copy, Debug)]
pub struct Splice {
    pub position: i64,
    pub removed: u64,
    pub inserted: u64,
}

impl Splice {
    /// The first position after the removed text, unless that is past `i64`.
    #[inline(always)]
    pub fn end(self) -> Option<i64> {
        self.position.checked_add_unsigned(self.removed)
    }

    /// How far later keys move, wrapping.
    #[inline(always)]
    pub fn delta(self) -> u64 {
        self.inserted.wrapping_sub(self.removed)
    }

    /// The same, exactly.
    pub fn growth(self) -> i128 {
        i128::from(self.inserted) - i128::from(self.removed)
    }

    /// The old text with both of its ends, as far as it lies within `i64`.
    #[inline(always)]
    pub fn range(self) -> [i64; 2] {
        [self.position, self.position.saturating_add_unsigned(self.removed)]
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.removed | self.inserted == 0
    }

    /// Whether its delta is an `i64`, and can be added to `last`.
    #[inline(always)]
    pub fn is_modest(self, last: i64) -> bool {
        (self.inserted | self.removed) >> 63 == 0 && last.checked_add(self.delta() as i64).is_some()
    }

    /// Refuses an edit that would push `key`, which lies after it, past `i64`.
    #[inline(always)]
    pub fn check_moving(self, key: i64) -> Result<()> {
        let moved = key.checked_add_unsigned(self.inserted.saturating_sub(self.removed));
        moved.map(drop).ok_or(Error::Overflow)
    }
}

/// Edits whose positions are those of the old text, in order. None begins before the one before it ends.
#[derive(Clone, Copy)]
pub struct Edits<'a> {
    pub positions: &'a [i64],
    removed: &'a [u64],
    inserted: &'a [u64],
    /// Whether only the result must lie within `i64`, and not each step from the last edit to the first.
    pub are_at_once: bool,
}

impl<'a> Edits<'a> {
    pub const NONE: Edits<'static> =
        Edits { positions: &[], removed: &[], inserted: &[], are_at_once: false };

    /// Refuses columns of different lengths, and edits that are out of order or overlap.
    pub fn new(positions: &'a [i64], removed: &'a [u64], inserted: &'a [u64]) -> Result<Self> {
        let pairs = positions.iter().zip(positions.iter().skip(1)).zip(removed);
        let faults = dispatch!(|_isa| pairs.fold(0, |faults, ((&position, &next), &removed)| {
            faults | u64::from(position > next) | u64::from(removed > distance(position, next))
        }));
        let are_alike = positions.len() == removed.len() && positions.len() == inserted.len();
        (faults == 0 && are_alike)
            .then_some(Edits { positions, removed, inserted, are_at_once: false })
            .ok_or(Error::Argument)
    }

    pub fn one(edit: &'a Splice) -> Self {
        let [removed, inserted] = [&edit.removed, &edit.inserted].map(std::slice::from_ref);
        Edits {
            positions: std::slice::from_ref(&edit.position),
            removed,
            inserted,
            are_at_once: false,
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.positions.len()
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Splice {
        Splice {
            position: self.positions[index],
            removed: self.removed[index],
            inserted: self.inserted[index],
        }
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Splice> + ExactSizeIterator + use<'a> {
        let columns = self.positions.iter().zip(self.removed).zip(self.inserted);
        columns.map(|((&position, &removed), &inserted)| Splice { position, removed, inserted })
    }

    /// Whether an edit begins where the one before it ends.
    #[inline(always)]
    pub fn touches_previous(self, index: usize) -> bool {
        index > 0 && self.get(index - 1).end() == Some(self.positions[index])
    }

    /// Whether they surely take nothing up to `last` past `i64`.
    pub fn have_room_above(self, last: i64) -> bool {
        let inserted = self.inserted.iter().fold(0, |all, &inserted| all | inserted);
        inserted.checked_mul(self.len() as u64).is_some_and(|most| most <= distance(last, i64::MAX))
    }

    /// How much some of them insert, if that fits.
    #[inline(always)]
    pub fn inserted_by(self, edits: Range<usize>) -> Option<u64> {
        self.inserted[edits].iter().try_fold(0u64, |all, &inserted| all.checked_add(inserted))
    }

    /// The same edits, of which only the result must lie within `i64`.
    pub fn at_once(self) -> Self {
        Edits { are_at_once: true, ..self }
    }

    /// How many begin at or before `key`. It is quick if that is a little more than `guess`.
    #[inline(always)]
    pub fn count_up_to(self, key: i64, guess: usize) -> usize {
        let is_counted = |position: &i64| *position <= key;
        let (mut start, mut step) = (guess, 1);
        if guess > 0 && !is_counted(&self.positions[guess - 1]) {
            return self.positions.partition_point(is_counted);
        }
        while self.positions.get(start + step - 1).is_some_and(is_counted) {
            (start, step) = (start + step, 2 * step);
        }
        start + self.positions[start..self.len().min(start + step - 1)].partition_point(is_counted)
    }
}

/// The same in memory of their own.
#[derive(Default)]
pub struct OwnedEdits {
    positions: List<i64>,
    /// All that is removed, and then all that is inserted.
    lengths: List<u64>,
}

impl OwnedEdits {
    /// The caller has them in order.
    pub fn new(edits: &[Splice]) -> Result<Self> {
        let length = |i: usize| {
            edits.get(i).map_or_else(|| edits[i - edits.len()].inserted, |it| it.removed)
        };
        Ok(OwnedEdits {
            positions: List::collect(edits.iter().map(|edit| edit.position))?,
            lengths: List::collect((0..2 * edits.len()).map(length))?,
        })
    }

    pub fn edits(&self) -> Edits<'_> {
        let (removed, inserted) = self.lengths.split_at(self.positions.len());
        Edits { positions: &self.positions, removed, inserted, are_at_once: false }
    }
}

/// An entry that takes the place of those within an edit. Its key is the final one.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub edit: usize,
    pub key: i64,
    pub payload: Words,
}

/// Gives the greatest new length of the intervals of a key, which reach an edit and start in none. It is told
/// once of each key that several share to take note of that, and only then may fail.
pub type Resizer<'a> = &'a mut dyn FnMut(i64, Words, bool) -> Result<u64>;

/// What a batch does to a subtree.
#[derive(PartialEq)]
pub enum Fate {
    Moves,
    Changes,
    Goes,
}

/// A batch, and how far a walk by ascending key has come through it. Each edit takes out the keys of its range.
pub struct Patches<'a> {
    pub edits: Edits<'a>,
    /// Whether a range has the end of the old text too. No two edits touch then.
    is_closed: bool,
    /// The first edit that does not lie wholly behind the walk.
    pub next: usize,
    /// What those before it add up to.
    pub delta: u64,
    /// Those that are not in the tree yet, by ascending key. An edit has any only if it takes a key out.
    pub arrivals: &'a [Arrival],
    pub resize: Option<Resizer<'a>>,
}

impl<'a> Patches<'a> {
    pub fn new(edits: Edits<'a>, is_closed: bool) -> Self {
        Patches { edits, is_closed, next: 0, delta: 0, arrivals: &[], resize: None }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.edits.len()
    }

    /// It may be empty, with its start just above its end. The walk has passed any such edit at `i64::MIN`.
    #[inline(always)]
    pub fn range(&self, index: usize) -> [i64; 2] {
        self.range_of(self.edits.positions[index], self.edits.removed[index])
    }

    #[inline(always)]
    fn range_of(&self, low: i64, removed: u64) -> [i64; 2] {
        let end = advance(low, removed);
        [low, if end < low { i64::MAX } else { end.wrapping_sub(i64::from(!self.is_closed)) }]
    }

    /// The range and the delta of each of some edits.
    #[inline(always)]
    pub fn steps(&self, edits: Range<usize>) -> impl Iterator<Item = ([i64; 2], u64)> {
        let Edits { positions, removed, inserted, .. } = self.edits;
        let columns =
            positions[edits.clone()].iter().zip(&removed[edits.clone()]).zip(&inserted[edits]);
        columns.map(
            #[inline(always)]
            |((&low, &removed), inserted)| {
                (self.range_of(low, removed), inserted.wrapping_sub(removed))
            },
        )
    }

    #[inline(always)]
    pub fn delta_of(&self, index: usize) -> u64 {
        self.edits.inserted[index].wrapping_sub(self.edits.removed[index])
    }

    /// Walks past the edits that move all keys from `key` on alike.
    #[inline(always)]
    fn walk_to(&mut self, key: i64) {
        let (mut next, mut delta, len) = (self.next, self.delta, self.len());
        let Edits { positions, removed, inserted, .. } = self.edits;
        let (removed, inserted) = (&removed[..len], &inserted[..len]);
        let is_behind = |index: usize| {
            let gap = distance(positions[index], key);
            gap > removed[index] || (gap == removed[index] && !self.is_closed)
        };
        while next < len && positions[next] <= key && is_behind(next) {
            delta = delta.wrapping_add(inserted[next]).wrapping_sub(removed[next]);
            next += 1;
        }
        (self.next, self.delta) = (next, delta);
    }

    /// Walks out of a leaf, given the edits `up_to` its last key. Only the last of those can reach further.
    #[inline(always)]
    pub fn leave(&mut self, edits: Range<usize>, last: i64) {
        if edits.len() > 1 {
            self.next = edits.end - 1;
            let lengths =
                self.edits.inserted[edits.start..self.next].iter().zip(&self.edits.removed[edits]);
            self.delta = lengths
                .fold(self.delta, |sum, (&more, &less)| sum.wrapping_add(more).wrapping_sub(less));
        }
        self.walk_to(last);
    }

    /// Walks on to a subtree, whose keys or intervals end at `reach`.
    #[inline(always)]
    pub fn fate(&mut self, tree: &Stub, reach: i64) -> Fate {
        self.walk_to(tree.first);
        let next = self.next;
        if self.edits.positions.get(next).is_none_or(|&low| reach < low) {
            return Fate::Moves;
        }
        let [low, high] = self.range(next);
        let brings_any = self.arrivals.first().is_some_and(|it| it.edit == next);
        if low <= tree.first && tree.last <= high && !brings_any {
            Fate::Goes
        } else {
            Fate::Changes
        }
    }

    /// The edits from the next one on that begin at or before `key`.
    #[inline(always)]
    pub fn up_to(&self, key: i64) -> Range<usize> {
        self.next..self.edits.count_up_to(key, self.next)
    }

    /// Those that are left of the edits before `end`.
    #[inline(always)]
    pub fn take_arrivals(&mut self, end: usize) -> &'a [Arrival] {
        let len = self.arrivals.iter().take_while(|it| it.edit < end).count();
        self.arrivals.split_off(..len).expect("it has them")
    }
}
