//! Finds the long intervals that cover a position: a treap of them, ordered by start.
//!
//! A node does not know how far its subtree reaches, only which interval reaches furthest. An
//! edit keeps the order of the ends that it does not touch, so that stays true without a write.
//! The nodes are part of the intervals, so nothing here allocates or fails.
//!
//! Every `unsafe` below rests on this: an index owns the links of its nodes, and each is live
//! until it has been removed.

use std::ptr::null_mut;

use super::handle::Long;
use crate::probe::visit;

/// Gives the end of an interval of the index.
pub trait Ends {
    fn end_of(&self, long: *mut Long) -> i64;
}

/// A treap, whose root's offset is its start.
pub struct Index(*mut Long);

impl Default for Index {
    fn default() -> Self {
        Index(null_mut())
    }
}

/// Equal starts are ordered by address.
type Key = (i64, usize);

/// A hash of the address: SplitMix64's finalizer.
fn priority(long: *mut Long) -> u64 {
    let mix = |x: u64, shift: u32, factor: u64| (x ^ x >> shift).wrapping_mul(factor);
    mix(mix(long.addr() as u64, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb)
}

/// Finds the furthest of a node anew, from its children's.
fn refresh(node: *mut Long, ends: &impl Ends) {
    // SAFETY: see the module.
    unsafe {
        let below = (*node).children.into_iter().filter_map(|child| Some(child.as_ref()?.furthest));
        (*node).furthest = if (*node).children == [null_mut(); 2] {
            node
        } else {
            below.chain([node]).max_by_key(|&long| ends.end_of(long)).unwrap_or(node)
        };
    }
}

impl Index {
    pub fn is_empty(&self) -> bool {
        self.0.is_null()
    }

    /// The interval that ends last.
    pub fn furthest(&self) -> Option<*mut Long> {
        // SAFETY: see the module.
        unsafe { self.0.as_ref() }.map(|root| root.furthest)
    }

    /// Moves every start, wrapping.
    pub fn shift(&mut self, delta: i64) {
        // SAFETY: see the module.
        if let Some(root) = unsafe { self.0.as_mut() } {
            root.offset = root.offset.wrapping_add(delta);
        }
    }

    /// Moves the starts above `high`, wrapping. They pass no other.
    pub fn stretch(&mut self, high: i64, delta: i64) {
        let (mut node, mut start, mut parent_moved) = (self.0, 0i64, false);
        // SAFETY: see the module.
        while let Some(long) = unsafe { node.as_mut() } {
            visit();
            start = start.wrapping_add(long.offset);
            let moves = start > high;
            let more = i64::from(moves) - i64::from(parent_moved);
            long.offset = long.offset.wrapping_add(delta.wrapping_mul(more));
            (node, parent_moved) = (long.children[usize::from(!moves)], moves);
        }
    }

    /// The key of a root, and its two subtrees, which `close` puts back.
    fn open(&self) -> (Key, [Index; 2]) {
        visit();
        // SAFETY: see the module.
        let (start, mut children) = unsafe { ((*self.0).offset, (*self.0).children.map(Index)) };
        children.iter_mut().for_each(|child| child.shift(start));
        ((start, self.0.addr()), children)
    }

    fn close(self, mut children: [Index; 2], ends: &impl Ends) -> Index {
        // SAFETY: see the module.
        unsafe {
            children.iter_mut().for_each(|child| child.shift((*self.0).offset.wrapping_neg()));
            (*self.0).children = children.map(|child| child.0);
        }
        refresh(self.0, ends);
        self
    }

    /// Those that start at or before `start`, and the others.
    pub fn split(self, start: i64, ends: &impl Ends) -> [Index; 2] {
        self.split_after((start, usize::MAX), ends)
    }

    fn split_after(self, key: Key, ends: &impl Ends) -> [Index; 2] {
        if self.is_empty() {
            return Default::default();
        }
        let (own, [left, right]) = self.open();
        if own <= key {
            let [lower, upper] = right.split_after(key, ends);
            [self.close([left, lower], ends), upper]
        } else {
            let [lower, upper] = left.split_after(key, ends);
            [lower, self.close([upper, right], ends)]
        }
    }

    /// One of two, where all of `self` come first.
    pub fn join(self, other: Index, ends: &impl Ends) -> Index {
        if self.is_empty() || other.is_empty() {
            if self.is_empty() { other } else { self }
        } else if priority(self.0) > priority(other.0) {
            let (_, [left, right]) = self.open();
            self.close([left, right.join(other, ends)], ends)
        } else {
            let (_, [left, right]) = other.open();
            other.close([self.join(left, ends), right], ends)
        }
    }

    /// One of two, however they interleave.
    pub fn unite(self, other: Index, ends: &impl Ends) -> Index {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self };
        }
        let [top, other] =
            if priority(self.0) > priority(other.0) { [self, other] } else { [other, self] };
        let (key, [left, right]) = top.open();
        let [lower, upper] = other.split_after(key, ends);
        top.close([left.unite(lower, ends), right.unite(upper, ends)], ends)
    }

    /// Adds an interval that is in no index.
    pub fn insert(&mut self, long: *mut Long, [start, end]: [i64; 2], ends: &impl Ends) {
        /// Returns whether it is the furthest of the subtree at `link`, whose parent starts at `base`.
        fn add(
            link: &mut *mut Long,
            base: i64,
            long: *mut Long,
            range: [i64; 2],
            ends: &impl Ends,
        ) -> bool {
            let (node, key) = (*link, (range[0], long.addr()));
            // SAFETY: see the module.
            unsafe {
                if node.is_null() || priority(long) > priority(node) {
                    let mut below = Index(node);
                    below.shift(base);
                    (*long).offset = range[0];
                    Index(long)
                        .close(below.split_after(key, ends), ends)
                        .shift(base.wrapping_neg());
                    *link = long;
                    return (*long).furthest == long;
                }
                visit();
                let start = base.wrapping_add((*node).offset);
                let child = &mut (*node).children[usize::from((start, node.addr()) < key)];
                // On a tie it may lead here and not further up, which is as true.
                let leads = add(child, start, long, range, ends)
                    && range[1] > ends.end_of((*node).furthest);
                if leads {
                    (*node).furthest = long;
                }
                leads
            }
        }
        add(&mut self.0, 0, long, [start, end], ends);
    }

    /// Takes out an interval of this index.
    pub fn remove(&mut self, long: *mut Long, start: i64, ends: &impl Ends) {
        fn take(link: &mut *mut Long, base: i64, long: *mut Long, key: Key, ends: &impl Ends) {
            let node = *link;
            assert!(!node.is_null(), "the interval is in the index");
            // SAFETY: see the module.
            unsafe {
                if node == long {
                    let (_, [left, right]) = Index(node).open();
                    *link = left.join(right, ends).0;
                    return;
                }
                visit();
                let start = base.wrapping_add((*node).offset);
                take(
                    &mut (*node).children[usize::from((start, node.addr()) < key)],
                    start,
                    long,
                    key,
                    ends,
                );
                if (*node).furthest == long {
                    refresh(node, ends);
                }
            }
        }
        take(&mut self.0, 0, long, (start, long.addr()), ends);
    }

    /// Calls `each`, by ascending start, with those that start at or before `high` and end at or
    /// after `low`.
    pub fn for_each_reaching(
        &self,
        [low, high]: [i64; 2],
        ends: &impl Ends,
        each: &mut impl FnMut(*mut Long, [i64; 2]),
    ) {
        /// `known` is the furthest of the parent, with its end.
        fn walk(
            mut node: *mut Long,
            mut start: i64,
            mut known: (*mut Long, i64),
            range: [i64; 2],
            ends: &impl Ends,
            each: &mut impl FnMut(*mut Long, [i64; 2]),
        ) {
            // SAFETY: see the module.
            while let Some(long) = unsafe { node.as_ref() } {
                visit();
                if long.furthest != known.0 {
                    known = (long.furthest, ends.end_of(long.furthest));
                }
                if known.1 < range[0] {
                    return;
                }
                start = start.wrapping_add(long.offset);
                walk(long.children[0], start, known, range, ends, each);
                if start > range[1] {
                    return;
                }
                let end = if node == known.0 { known.1 } else { ends.end_of(node) };
                if end >= range[0] {
                    each(node, [start, end]);
                }
                node = long.children[1];
            }
        }
        walk(self.0, 0, (null_mut(), 0), [low, high], ends, each);
    }

    /// Hands over every node, which `each` may free.
    pub fn drain(self, each: &mut impl FnMut(*mut Long)) {
        if !self.is_empty() {
            self.open().1.into_iter().for_each(|child| child.drain(each));
            each(self.0);
        }
    }

    /// How many nodes there are, if they are in order, and `is_right` about each one's start.
    pub fn check(
        &self,
        ends: &impl Ends,
        is_right: &impl Fn(*mut Long, i64) -> bool,
    ) -> Option<u64> {
        /// Gives the subtree's size and last end.
        fn check(
            node: *mut Long,
            base: i64,
            previous: &mut Option<Key>,
            ends: &impl Ends,
            is_right: &impl Fn(*mut Long, i64) -> bool,
        ) -> Option<(u64, i64)> {
            // SAFETY: see the module.
            let Some(long) = (unsafe { node.as_ref() }) else { return Some((0, i64::MIN)) };
            let key = (base.wrapping_add(long.offset), node.addr());
            let left = check(long.children[0], key.0, previous, ends, is_right)?;
            (previous.replace(key) < Some(key) && is_right(node, key.0)).then_some(())?;
            let right = check(long.children[1], key.0, previous, ends, is_right)?;
            let last = ends.end_of(node).max(left.1).max(right.1);
            let is_heap = long.children.iter().all(|&child| priority(child) <= priority(node));
            (is_heap && ends.end_of(long.furthest) == last).then_some((left.0 + 1 + right.0, last))
        }
        Some(check(self.0, 0, &mut None, ends, is_right)?.0)
    }
}
