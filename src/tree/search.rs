//! Queries. They write nothing, and each makes one descent.

use std::ops::ControlFlow::{self, Continue};

use crate::config::sets_apart;
use crate::config::{EVERYTHING, Words, distance};
use crate::leaf::{Leaf, NO_GUESS, Run, as_writable};
use crate::node::{Seeker, View};
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// Takes some keys and the words of their payloads.
type Scan<'a> = &'a mut dyn FnMut(&[i64], &[u64]) -> ControlFlow<()>;

/// How many searches of a batch are in flight at once.
const GROUP: usize = 32;

impl<'a> View<'a> {
    /// The last leaf that starts at or before `key`, if there is one.
    #[inline(always)]
    fn leaf_for(mut self, isa: Isa, key: i64) -> Option<Leaf<'a>> {
        if self.is_empty() || key < self.first {
            return None;
        }
        while !self.is_leaf() {
            self = self.descend(isa, key).1;
        }
        visit();
        Some(self.leaf())
    }

    /// The same as a call.
    #[inline(always)]
    pub fn leaf_at_or_before(&self, key: i64) -> Option<Leaf<'a>> {
        dispatch!(|isa| self.leaf_for(isa, key))
    }

    /// The same for a key that is at least the first, with the number of elements before the leaf.
    #[inline(always)]
    pub(super) fn counted_leaf_for(mut self, isa: Isa, key: i64) -> (Leaf<'a>, u64) {
        let mut before = 0;
        while !self.is_leaf() {
            let (index, child) = self.descend(isa, key);
            (before, self) = (before + self.count_before(index), child);
        }
        visit();
        (self.leaf(), before)
    }

    /// The leaf that has the element at `index`, and the index within it.
    #[inline(always)]
    pub(super) fn leaf_at(mut self, isa: Isa, mut index: u64) -> (Leaf<'a>, u64) {
        while !self.is_leaf() {
            let (at, child) = self.descend_by_index(isa, index);
            (index, self) = (index - self.count_before(at), child);
        }
        visit();
        (self.leaf(), index)
    }

    /// The paper's search: the largest key up to `key`.
    #[inline(always)]
    pub fn floor(&self, key: i64) -> Option<i64> {
        dispatch!(wide, |isa| {
            let tree = *self;
            sets_apart!(isa, tree, Some(tree.leaf_for(isa, key)?.floor(isa, key).0))
        })
    }

    /// The largest key up to `key` and its word, in a map or a multiset.
    #[inline(always)]
    pub fn floor_entry(&self, key: i64) -> Option<(i64, u64)> {
        if self.is_empty() || key < self.first {
            return None;
        }
        Some(dispatch!(wide, |isa| {
            assert!(self.layout.is_plain());
            let leaf = self.leaf_for(isa, key).expect("a key is that small");
            leaf.prefetch_payloads();
            let (floor, index) = leaf.floor(isa, key);
            (floor, leaf.payload(index).word)
        }))
    }

    /// The smallest key from `key` on.
    pub fn ceiling(&self, key: i64) -> Option<i64> {
        if self.is_empty() || key > self.last {
            return None;
        }
        dispatch!(|isa| {
            let mut at = *self;
            while key > at.first {
                if at.is_leaf() {
                    visit();
                    return Some(at.leaf().after(key - 1, at.leaf().floor(isa, key - 1).1));
                }
                let (index, child) = at.descend(isa, key);
                at = if key > child.last { at.child(index + 1) } else { child };
            }
            Some(at.first)
        })
    }

    /// `floor` of up to `GROUP` keys, or the first key for one below that. They take each step together, so that their
    /// cache misses overlap. If it `guesses`, only the likely part of a leaf is fetched. Returns how often that missed.
    fn floor_of_each(&self, keys: &[i64], guesses: bool, found: &mut [i64; GROUP]) -> usize {
        dispatch!(|isa| {
            let seekers = &mut arrayvec::ArrayVec::<Seeker<'_>, GROUP>::new();
            for &key in keys {
                seekers.push(Seeker::new(*self, key).descend(isa).descend(isa));
            }
            let mut is_deeper = true;
            while std::mem::take(&mut is_deeper) {
                for seeker in &mut *seekers {
                    *seeker = seeker.descend(isa).descend(isa);
                    is_deeper |= !seeker.is_at_leaf();
                }
            }
            let (mut starts, mut misses) = ([NO_GUESS; GROUP], 0);
            for (seeker, start) in seekers.iter().zip(&mut starts) {
                let (leaf, key) = seeker.leaf();
                *start = if guesses { leaf.guess(key) } else { NO_GUESS };
                if *start == NO_GUESS {
                    leaf.prefetch_keys();
                }
            }
            for (((seeker, &start), &key), found) in
                seekers.iter().zip(&starts).zip(keys).zip(found)
            {
                let (leaf, sought) = seeker.leaf();
                let floor = match leaf.floor_near(isa, sought, start) {
                    Some(floor) => floor,
                    None => {
                        misses += 1;
                        leaf.floor(isa, sought).0
                    }
                };
                *found = key.wrapping_sub(sought.wrapping_sub(floor));
            }
            misses
        })
    }

    /// Calls `found` with the position of each key and its `floor`.
    #[inline]
    pub fn floor_many(&self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
        let (mut floors, mut guess_from) = ([0; GROUP], 0);
        for (done, keys) in (0..).step_by(GROUP).zip(keys.chunks(GROUP)) {
            let guesses = done >= guess_from;
            if !self.is_empty()
                && self.floor_of_each(keys, guesses, &mut floors) > GROUP / 4
                && guesses
            {
                guess_from = done + 16 * GROUP;
            }
            for (i, (&key, &floor)) in keys.iter().zip(&floors).enumerate() {
                found(done + i, (!self.is_empty() && key >= self.first).then_some(floor));
            }
        }
    }

    /// How many elements are at most `key`.
    pub fn count_at_most(&self, key: i64) -> u64 {
        if self.is_empty() || key < self.first {
            return 0;
        } else if key >= self.last {
            return self.count;
        }
        dispatch!(|isa| {
            let (leaf, before) = self.counted_leaf_for(isa, key);
            before + leaf.count_at_most(isa, key)
        })
    }

    /// How many elements lie in a range.
    pub fn count_within(&self, [low, high]: [i64; 2]) -> u64 {
        self.count_at_most(high) - low.checked_sub(1).map_or(0, |below| self.count_at_most(below))
    }

    /// The key of the element at `index`, its payload, and how many of its elements come earlier.
    #[inline(always)]
    pub fn select(&self, index: u64) -> Option<(i64, Words, u64)> {
        (index < self.count).then(|| {
            dispatch!(|isa| {
                let (leaf, index) = self.leaf_at(isa, index);
                let (key, at, earlier) = leaf.select(index);
                (key, leaf.payload(at), earlier)
            })
        })
    }

    /// Calls `each` with the leaves in order, from the one that holds the element at `index`, which is there. With each
    /// goes the number of its elements that lie before that index.
    pub fn leaves_from(
        &self,
        index: u64,
        each: &mut dyn FnMut(&Leaf<'a>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        step();
        if self.is_leaf() {
            return each(&self.leaf(), index);
        }
        let start =
            if index == 0 { 0 } else { dispatch!(|isa| self.descend_by_index(isa, index).0) };
        self.child(start).leaves_from(index - self.count_before(start), each)?;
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
        &self,
        range @ [low, high]: [i64; 2],
        each: &mut dyn FnMut(&Leaf<'a>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.is_empty() || high < self.first || self.last < low {
            return Continue(());
        }
        step();
        if self.is_leaf() {
            return each(&self.leaf());
        }
        let start = if low <= self.first { 0 } else { self.index_for(low) };
        for at in start..self.width() {
            let child = self.child(at);
            if high <= child.last {
                return child.leaves_within(range, each);
            }
            if at + 1 < self.width() {
                self.child(at + 1).prefetch();
            }
            child.leaves_within(range, each)?;
        }
        Continue(())
    }

    /// Calls `each` with the keys in a range and the words of their payloads, a leaf's at a time, until it breaks. It is
    /// for trees with payloads.
    #[inline(never)]
    pub fn scan(&self, range: [i64; 2], each: Scan<'_>) {
        let _ = self.leaves_within(range, &mut |leaf| {
            leaf.prefetch_payloads();
            let (keys, indexes, words) = (&mut [0; 64], leaf.indexes(range), leaf.layout.words());
            leaf.read(indexes.start as u64, as_writable(&mut keys[..indexes.len()]));
            each(
                &keys[..indexes.len()],
                &leaf.payloads()[indexes.start * words..indexes.end * words],
            )
        });
    }

    /// The same a key at a time.
    #[inline(always)]
    pub fn try_for_each_in(
        &self,
        range: [i64; 2],
        mut each: impl FnMut(i64, Words) -> ControlFlow<()>,
    ) {
        let layout = self.layout;
        self.scan(range, &mut |keys, payloads| {
            keys.iter()
                .enumerate()
                .try_for_each(|(index, &key)| each(key, layout.payload(payloads, index)))
        });
    }

    /// Calls `each` with the keys of a set in order, as runs that may touch.
    pub fn for_each_run(&self, mut each: impl FnMut(Run)) {
        let _ = self.leaves_within(EVERYTHING, &mut |leaf| {
            leaf.for_each_run(&mut each);
            Continue(())
        });
    }

    /// Whether the set `other` has every key of this one. It opens only what spans one of them.
    pub fn is_within(&self, mut other: View<'_>) -> bool {
        if self.is_empty() {
            return true;
        }
        visit();
        loop {
            if self.count > other.count || self.first < other.first || self.last > other.last {
                return false;
            }
            match (!other.is_leaf()).then(|| other.child(other.index_for(self.first))) {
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
                holder = other.leaf_at_or_before(first);
            }
            has_all &= match &holder {
                Some(leaf) if first == last => leaf.around(first).0 == first,
                Some(leaf) if last <= leaf.last => leaf.section(run).count > distance(first, last),
                _ => other.count_within(run) > distance(first, last),
            };
        });
        has_all
    }
}
