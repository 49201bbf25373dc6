//! Finds the long intervals that cover a position: a treap of them, ordered by start.
//!
//! A node knows which interval of its subtree reaches furthest. An edit keeps the order of the ends
//! that it does not touch, so that stays true without a write. Where that interval ends, the node
//! only estimates. If that is not enough it asks the tree of ends, and a change keeps the answer.
//! The nodes are part of the intervals, so nothing here allocates or fails.
//!
//! Every `unsafe` below rests on this: an index owns the links of its nodes, and each is live
//! until it has been removed.

use std::mem::offset_of;
use std::ptr::null_mut;

use super::estimate::Estimate;
use super::handle::Long;
use crate::dict::ranges::Splice;
use crate::probe::visit;
use crate::simd::prefetch;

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

/// The end of `long`, which `estimate` is of and which it then knows. Nothing above is in doubt.
#[inline]
fn settle(estimate: &mut Estimate, start: i64, long: *mut Long, ends: &impl Ends) -> i64 {
    estimate.end(start).unwrap_or_else(|| {
        let end = ends.end_of(long);
        *estimate = Estimate::exactly(start, end);
        end
    })
}

/// Hands a node's doubt about those below it to its children.
#[inline]
fn hand_down(node: &mut Long) {
    let doubt = std::mem::take(&mut node.doubt_below);
    for &child in node.children.iter().filter(|child| doubt > 0 && !child.is_null()) {
        // SAFETY: see the module.
        let child = unsafe { &mut *child };
        (child.end, child.reach) = (child.end.doubting(doubt), child.reach.doubting(doubt));
        child.doubt_below = child.doubt_below.saturating_add(doubt);
    }
}

/// Finds the furthest of a node anew, from its children's. It has handed its doubt down.
fn refresh(node: *mut Long, start: i64, ends: &impl Ends) {
    // SAFETY: see the module. Finding an end reads only its pin.
    unsafe {
        let mut last = (node, settle(&mut (*node).end, start, node, ends));
        for child in (*node).children.into_iter().filter(|child| !child.is_null()) {
            let (from, furthest) = (start.wrapping_add((*child).offset), (*child).furthest);
            let end = settle(&mut (*child).reach, from, furthest, ends);
            if end > last.1 {
                last = (furthest, end);
            }
        }
        ((*node).furthest, (*node).reach) = (last.0, Estimate::exactly(start, last.1));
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

    /// Follows an edit that moves the starts above `high`, and with them their ends. They pass no
    /// other, and no other start moves.
    pub fn stretch(&mut self, high: i64, edit: Splice) {
        let (mut node, mut start, mut parent_moved, mut doubt) = (self.0, 0i64, false, 0u64);
        // SAFETY: see the module.
        while let Some(long) = unsafe { node.as_mut() } {
            visit();
            start = start.wrapping_add(long.offset);
            let moves = start > high;
            let more = i64::from(moves) - i64::from(parent_moved);
            long.offset = long.offset.wrapping_add((edit.delta() as i64).wrapping_mul(more));
            if !moves && !long.reach.follow(start, doubt, edit) {
                return;
            } else if !moves {
                long.end.follow(start, doubt, edit);
            }
            doubt = doubt.saturating_add(long.doubt_below);
            // SAFETY: see the module.
            if let Some(left) = (!moves).then(|| unsafe { long.children[0].as_mut() }).flatten() {
                let start = start.wrapping_add(left.offset);
                if left.reach.follow(start, doubt, edit) {
                    left.end.follow(start, doubt, edit);
                    left.doubt_below = left.doubt_below.saturating_add(edit.size());
                }
            }
            (node, parent_moved) = (long.children[usize::from(!moves)], moves);
        }
    }

    /// The key of a root, and its two subtrees, which `close` puts back.
    fn open(&self) -> (Key, [Index; 2]) {
        visit();
        // SAFETY: see the module.
        let root = unsafe { &mut *self.0 };
        hand_down(root);
        let (start, mut children) = (root.offset, root.children.map(Index));
        children.iter_mut().for_each(|child| child.shift(start));
        ((start, self.0.addr()), children)
    }

    fn close(self, mut children: [Index; 2], ends: &impl Ends) -> Index {
        // SAFETY: see the module.
        unsafe {
            children.iter_mut().for_each(|child| child.shift((*self.0).offset.wrapping_neg()));
            (*self.0).children = children.map(|child| child.0);
            refresh(self.0, (*self.0).offset, ends);
        }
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
        let (key, rank, mut link, mut base) =
            ((start, long.addr()), priority(long), &raw mut self.0, 0i64);
        // SAFETY: see the module. Finding an end reads only its pin.
        unsafe {
            while !(*link).is_null() && priority(*link) > rank {
                visit();
                let node = *link;
                hand_down(&mut *node);
                base = base.wrapping_add((*node).offset);
                if (*node).reach.reaches(base, end) != Some(true)
                    && end > settle(&mut (*node).reach, base, (*node).furthest, ends)
                {
                    ((*node).furthest, (*node).reach) = (long, Estimate::exactly(base, end));
                }
                link = &raw mut (*node).children[usize::from((base, node.addr()) < key)];
            }
            let mut below = Index(*link);
            below.shift(base);
            ((*long).offset, (*long).end, (*long).doubt_below) =
                (start, Estimate::exactly(start, end), 0);
            Index(long).close(below.split_after(key, ends), ends).shift(base.wrapping_neg());
            *link = long;
        }
    }

    /// Takes out an interval of this index.
    pub fn remove(&mut self, long: *mut Long, start: i64, ends: &impl Ends) {
        fn take(link: &mut *mut Long, base: i64, long: *mut Long, key: Key, ends: &impl Ends) {
            let node = *link;
            assert!(!node.is_null(), "the interval is in the index");
            // SAFETY: see the module.
            unsafe {
                if node == long {
                    (*node).offset = key.0;
                    let (_, [left, right]) = Index(node).open();
                    let mut rest = left.join(right, ends);
                    rest.shift(base.wrapping_neg());
                    *link = rest.0;
                    return;
                }
                visit();
                hand_down(&mut *node);
                let start = base.wrapping_add((*node).offset);
                take(
                    &mut (*node).children[usize::from((start, node.addr()) < key)],
                    start,
                    long,
                    key,
                    ends,
                );
                if (*node).furthest == long {
                    refresh(node, start, ends);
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
        /// `known` is the last interval whose end was looked up on the way down, with that end.
        fn walk(
            mut node: *mut Long,
            (mut start, mut doubt): (i64, u64),
            mut known: (*mut Long, i64),
            [low, high]: [i64; 2],
            ends: &impl Ends,
            each: &mut impl FnMut(*mut Long, [i64; 2]),
        ) {
            // SAFETY: see the module.
            while let Some(long) = unsafe { node.as_ref() } {
                visit();
                start = start.wrapping_add(long.offset);
                let mut look_up = |long: *mut Long| {
                    if long != known.0 {
                        known = (long, ends.end_of(long));
                    }
                    known.1
                };
                let reaches = long.reach.doubting(doubt).reaches(start, low);
                if !reaches.unwrap_or_else(|| look_up(long.furthest) >= low) {
                    return;
                }
                let own = long.end.doubting(doubt);
                doubt = doubt.saturating_add(long.doubt_below);
                if start > high {
                    node = long.children[0];
                    continue;
                }
                // Its part that a walk reads may lie in two lines.
                [offset_of!(Long, offset), offset_of!(Long, doubt_below)]
                    .into_iter()
                    .for_each(|at| prefetch(long.children[1].cast::<u8>().wrapping_add(at)));
                walk(long.children[0], (start, doubt), known, [low, high], ends, each);
                if own.reaches(start, low) != Some(false) {
                    let end = own.end(start).unwrap_or_else(|| {
                        if node == known.0 { known.1 } else { ends.end_of(node) }
                    });
                    if end >= low {
                        each(node, [start, end]);
                    }
                }
                node = long.children[1];
            }
        }
        walk(self.0, (0, 0), (null_mut(), 0), [low, high], ends, each);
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
            (base, doubt): (i64, u64),
            previous: &mut Option<Key>,
            ends: &impl Ends,
            is_right: &impl Fn(*mut Long, i64) -> bool,
        ) -> Option<(u64, i64)> {
            // SAFETY: see the module.
            let Some(long) = (unsafe { node.as_ref() }) else { return Some((0, i64::MIN)) };
            let key = (base.wrapping_add(long.offset), node.addr());
            let below = (key.0, doubt.saturating_add(long.doubt_below));
            let left = check(long.children[0], below, previous, ends, is_right)?;
            (previous.replace(key) < Some(key) && is_right(node, key.0)).then_some(())?;
            let right = check(long.children[1], below, previous, ends, is_right)?;
            let last = ends.end_of(node).max(left.1).max(right.1);
            let is_heap = long.children.iter().all(|&child| priority(child) <= priority(node));
            let is_estimated = long.end.doubting(doubt).admits(key.0, ends.end_of(node))
                && long.reach.doubting(doubt).admits(key.0, last);
            (is_heap && is_estimated && ends.end_of(long.furthest) == last)
                .then_some((left.0 + 1 + right.0, last))
        }
        Some(check(self.0, (0, 0), &mut None, ends, is_right)?.0)
    }
}
