//! Which intervals are in the second tree. None of this changes where one lies.

use std::ops::ControlFlow::{Break, Continue};

use super::{IntervalDict, Tree, length_of, long_anchor};
use crate::config::{Shape, distance};
use crate::dict::handles::{Handles, Placed, Under};
use crate::error::Result;
use crate::handle::{self, Anchor, Handle, Member};
use crate::memory::List;
use crate::tree::Overlap;

impl<S: Shape> Tree<S> {
    pub(super) fn set_length(&mut self, start: i64, anchor: Anchor, length: u64) {
        self.update(start, |entry| entry.set_length(Member { anchor, length }));
    }
}

impl<S: Shape> IntervalDict<S> {
    /// The greatest length that does not count as long, once `more` have come that start from
    /// `first` to `last`. It goes by the mean gap between starts.
    pub(super) fn longest_short(&self, more: u64, [first, last]: [i64; 2]) -> u64 {
        let first = self.first().map_or(first, |own| own.min(first));
        let (last, count) = (self.last().map_or(last, |own| own.max(last)), self.len() + more);
        let gap = (distance(first, last) / count).saturating_add(1);
        if count > S::LONG { gap.saturating_mul(S::LONG) } else { u64::MAX }
    }

    /// Adds intervals to the second tree, by ascending start.
    pub(super) fn insert_long<'h>(&mut self, long: &[Placed<'h>]) -> Result<()> {
        let member =
            |it: Placed<'h>| Member { anchor: it.handle.second_anchor(), length: length_of(it) };
        self.long.insert_members::<Self>(
            long.len(),
            |i| (long[i].start, member(long[i])),
            Under::Nothing,
        )
    }

    pub(super) fn detach_long(&mut self, handle: Handle) {
        if let Some(anchor) = long_anchor(handle) {
            handle::detach(&mut self.long.root, anchor);
        }
    }

    /// Makes long ones of those that cover `key` from far away, if an edit found them in many
    /// `leaves` and there is memory. They have grown, or others have come between their ends.
    pub(super) fn promote_covering(&mut self, leaves: usize, key: i64) {
        if leaves <= S::MOST_COVERING_LEAVES {
            return;
        }
        let far = self.count_below(key).checked_sub(S::LONG / 2).and_then(|it| self.select(it));
        let Some(last_start) = far.filter(|&far| far < key) else { return };
        let (query, mut long) = (Overlap { least_end: key, last_start }, List::default());
        let listed = self.all.overlapping(query, |start, member| {
            long.push(Self::placed(start, member)).map_or(Break(()), Continue)
        });
        if listed.is_continue() && self.insert_long(&long).is_ok() {
            long.iter().for_each(|it| self.all.set_length(it.start, it.handle.anchor(), 0));
        }
    }

    /// Takes an interval that starts at `start` out of the second tree, if it is there.
    pub(super) fn demote(&mut self, start: i64, handle: Handle) {
        if let Some(anchor) = long_anchor(handle) {
            self.all.set_length(start, handle.anchor(), anchor.length());
            self.detach_long(handle);
        }
    }

    /// The same for all that start in `low..=high`.
    pub(super) fn demote_in(&mut self, [low, high]: [i64; 2]) {
        while let Some(start) = self.long.successor(low).filter(|&start| start <= high) {
            let (_, entry, _) =
                self.long.entry_at(self.long.count_below(start)).expect("it is there");
            self.demote(start, entry.nth(0).anchor.handle());
        }
    }

    /// Comes before an interval is added at `start`. Returns the next start of a long one.
    #[inline(never)]
    pub(super) fn make_way_at(&mut self, start: i64) -> Option<i64> {
        let next = self.long.successor(start);
        if next == Some(start) {
            self.demote_in([start; 2]);
        }
        next
    }

    /// Empties a second tree that could not follow a change. Each length goes back to whichever of
    /// the first trees has its interval now.
    #[cold]
    pub(super) fn demote_all(long: &mut Tree<S>, first_trees: &mut [&mut Tree<S>]) {
        long.for_each(|_, entry| {
            entry.for_each(|Member { anchor, length }| {
                for tree in &mut *first_trees {
                    if let Some((start, first)) = tree.locate(anchor.handle().anchor()) {
                        tree.set_length(start, first.anchor, length);
                    }
                }
            })
        });
        long.clear();
    }
}
