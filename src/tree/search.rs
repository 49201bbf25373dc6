//! Queries. They write nothing, and each makes one descent.

use std::ops::ControlFlow::{self, Continue};

use crate::config::{Words, distance};
use crate::leaf::{Batch, Leaf, Run};
use crate::node::View;
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// How many searches of a batch are in flight at once.
const GROUP: usize = 32;

/// Takes a leaf, and says whether to go on.
type Reader<'r, 'a> = &'r mut dyn FnMut(Leaf<'a>) -> ControlFlow<()>;

impl<'a> View<'a> {
    /// The last leaf that starts at or before `key`, if there is one.
    #[inline(always)]
    pub fn leaf_for(mut self, isa: Isa, key: i64) -> Option<Leaf<'a>> {
        if self.is_empty() || key < self.first {
            return None;
        }
        while !self.is_leaf() {
            let is_lowest = self.rank() == 1;
            self = self.descend(isa, key).1;
            if is_lowest {
                Leaf::prefetch(self.block, self.layout);
            }
        }
        visit();
        Some(self.leaf())
    }

    /// The same for a key that is at least the first, with the number of elements before the leaf.
    #[inline(always)]
    pub fn counted_leaf_for(mut self, isa: Isa, key: i64) -> (Leaf<'a>, u64) {
        let mut before = 0;
        while !self.is_leaf() {
            let (index, child) = self.descend(isa, key);
            if self.rank() == 1 {
                Leaf::prefetch(child.block, self.layout);
            }
            (before, self) = (before + self.count_before(index), child);
        }
        visit();
        (self.leaf(), before)
    }

    /// The paper's search: the largest key up to `key`.
    pub fn floor(self, key: i64) -> Option<i64> {
        dispatch!(|isa| Some(self.leaf_for(isa, key)?.floor(isa, key).0))
    }

    /// The largest key up to `key`, with its payload.
    pub fn floor_entry(self, key: i64) -> Option<(i64, Words)> {
        dispatch!(|isa| {
            let leaf = self.leaf_for(isa, key)?;
            let (floor, index) = leaf.floor(isa, key);
            Some((floor, leaf.payload(index)))
        })
    }

    /// The smallest key from `key` on.
    pub fn ceiling(mut self, key: i64) -> Option<i64> {
        if self.is_empty() || key > self.last {
            return None;
        }
        dispatch!(|isa| {
            while key > self.first {
                if self.is_leaf() {
                    visit();
                    return Some(self.leaf().around(isa, key - 1)[1]);
                }
                let (index, child) = self.descend(isa, key);
                self = if key > child.last { self.child(index + 1) } else { child };
            }
            Some(self.first)
        })
    }

    /// `floor` of up to `GROUP` keys. They take each step together, so that their cache misses overlap.
    fn floor_of_each(self, keys: &[i64], found: &mut [i64; GROUP]) {
        dispatch!(|isa| {
            let (mut places, mut is_deeper) = ([self; GROUP], true);
            while std::mem::take(&mut is_deeper) {
                for (place, &key) in places.iter_mut().zip(keys) {
                    if !place.is_leaf() {
                        let (child, rank) =
                            (place.descend(isa, key.max(self.first)).1, place.rank());
                        if rank == 1 {
                            child.prefetch();
                        }
                        (*place, is_deeper) = (child, is_deeper | (rank > 1));
                    }
                }
            }
            for ((place, &key), found) in places.iter().zip(keys).zip(found) {
                *found = place.leaf().floor(isa, key.max(self.first)).0;
            }
        });
    }

    /// Calls `found` with the position of each key and its `floor`.
    #[inline]
    pub fn floor_many(self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
        let mut floors = [0; GROUP];
        for (done, keys) in (0..).step_by(GROUP).zip(keys.chunks(GROUP)) {
            if !self.is_empty() {
                self.floor_of_each(keys, &mut floors);
            }
            for (i, (&key, &floor)) in keys.iter().zip(&floors).enumerate() {
                found(done + i, (!self.is_empty() && key >= self.first).then_some(floor));
            }
        }
    }

    /// How many elements are at most `key`.
    pub fn count_at_most(self, key: i64) -> u64 {
        if self.is_empty() || key < self.first {
            return 0;
        } else if key >= self.last {
            return self.count;
        }
        dispatch!(|isa| {
            let (leaf, before) = self.counted_leaf_for(isa, key);
            before + leaf.count_within(isa, [i64::MIN, key])
        })
    }

    /// How many elements lie in a range.
    pub fn count_within(self, [low, high]: [i64; 2]) -> u64 {
        self.count_at_most(high) - low.checked_sub(1).map_or(0, |below| self.count_at_most(below))
    }

    /// The key of the element at `index`, its payload, and how many of its elements come earlier.
    pub fn select(mut self, mut index: u64) -> Option<(i64, Words, u64)> {
        if index >= self.count {
            return None;
        }
        while !self.is_leaf() {
            let (child, before) = self.descend_by_index(index);
            (self, index) = (self.child(child), index - before);
        }
        visit();
        dispatch!(|_isa| {
            let (key, at, earlier) = self.leaf().select(index);
            Some((key, self.leaf().payload(at), earlier))
        })
    }

    /// Calls `each` with the leaves in order, from the one that holds the element at `index`, which is
    /// there. With each goes the number of its elements that lie before that index.
    pub fn leaves_from(
        self,
        index: u64,
        each: &mut dyn FnMut(Leaf<'a>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        step();
        if self.is_leaf() {
            return each(self.leaf(), index);
        }
        let (start, before) = if index == 0 { (0, 0) } else { self.descend_by_index(index) };
        self.child(start).leaves_from(index - before, each)?;
        for at in start + 1..self.width() {
            if at + 1 < self.width() {
                self.child(at + 1).prefetch();
            }
            self.child(at).leaves_from(0, each)?;
        }
        Continue(())
    }

    /// Calls `each` in order with the leaves whose spans meet a range.
    pub fn leaves_within(
        self,
        range @ [low, high]: [i64; 2],
        each: Reader<'_, 'a>,
    ) -> ControlFlow<()> {
        if self.is_empty() || high < self.first || self.last < low {
            return Continue(());
        }
        step();
        if self.is_leaf() {
            return each(self.leaf());
        }
        let start = if low <= self.first { 0 } else { dispatch!(|isa| self.index_for(isa, low)) };
        let children = (start..self.width()).map(|at| self.child(at));
        children
            .take_while(|child| child.first <= high)
            .try_for_each(|child| child.leaves_within(range, each))
    }

    /// Appends the entries in a range to a batch, unless that makes them more than `most`. The range meets
    /// the tree's span. Keys that stand for many elements may count as many.
    pub fn gather(mut self, range @ [low, high]: [i64; 2], batch: &mut Batch, most: usize) -> bool {
        dispatch!(|isa| loop {
            step();
            let room = most - batch.len();
            if self.is_leaf() {
                return self.leaf().gather_with(isa, range, batch, room);
            }
            let start = if low <= self.first { 0 } else { self.index_for(isa, low) };
            let end = self.index_for(isa, high);
            if start < end && self.count_before(end) - self.count_before(start + 1) > room as u64 {
                return false;
            }
            for index in start..end {
                if !self.child(index).gather(range, batch, most) {
                    return false;
                }
            }
            self = self.child(end);
        })
    }

    /// Calls `each` with the keys in a range and their payloads, until it breaks. It is for trees with
    /// payloads.
    #[inline]
    pub fn try_for_each_in(
        self,
        range: [i64; 2],
        mut each: impl FnMut(i64, Words) -> ControlFlow<()>,
    ) {
        let batch = &mut Batch::new(self.layout);
        let _ = self.leaves_within(range, &mut |leaf| {
            batch.clear();
            leaf.gather(range, batch);
            let entries = batch.entries();
            entries
                .keys()
                .iter()
                .enumerate()
                .try_for_each(|(i, &key)| each(key, entries.payload(i)))
        });
    }

    /// Calls `each` with the keys of a set in order, as runs that may touch.
    pub fn for_each_run(self, mut each: impl FnMut(Run)) {
        let _ = self.leaves_within([i64::MIN, i64::MAX], &mut |leaf| {
            leaf.for_each_run([i64::MIN, i64::MAX], &mut each);
            Continue(())
        });
    }

    /// Whether the set `other` has every key of this one. It opens only what spans one of them.
    pub fn is_within(self, mut other: View<'_>) -> bool {
        if self.is_empty() {
            return true;
        }
        let isa = Isa::best();
        visit();
        loop {
            if self.count > other.count || self.first < other.first || self.last > other.last {
                return false;
            }
            match (!other.is_leaf()).then(|| other.descend(isa, self.first).1) {
                Some(child) if self.last <= child.last => other = child,
                _ => break,
            }
        }
        if !self.is_leaf() {
            return self.children().all(|child| child.is_within(other));
        }
        let (mut has_all, mut holder) = (true, None::<Leaf<'_>>);
        self.for_each_run(|run @ [first, last]| {
            if holder.is_none_or(|leaf| leaf.last < first) {
                holder = other.leaf_for(isa, first);
            }
            has_all &= match holder {
                Some(leaf) if first == last => leaf.floor(isa, first).0 == first,
                Some(leaf) if last <= leaf.last => {
                    leaf.count_within(isa, run) > distance(first, last)
                }
                _ => other.count_within(run) > distance(first, last),
            };
        });
        has_all
    }
}
