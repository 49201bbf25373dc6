//! What a node keeps about each child beyond its keys and count. That is the extent of intervals.
//!
//! Summaries lie after the node. The writes of `block.rs` call `copy` and `refresh`, and
//! nothing else has to know of them. An extent is relative to its child's first key, so neither a
//! shift nor a move to another node changes it.

use std::ops::Range;

use super::block::{ARITY, Node, from_mask};
use super::view::View;
use crate::block::{Block, Stub};
use crate::config::{Layout, advance, distance};
use crate::leaf::{Resize, ones};
use crate::probe::step;
use crate::simd::{Isa, dispatch};

#[inline(always)]
fn extents(node: Block) -> *mut [u64; ARITY] {
    node.at(size_of::<Node>())
}

/// # Safety
/// As for `Open`; so too below.
#[inline(always)]
pub unsafe fn copy(layout: &Layout, node: Block, to: usize, source: Block, from: Range<usize>) {
    if layout.has_lengths() {
        let (own, other) = (extents(node).cast::<u64>(), extents(source).cast::<u64>());
        // SAFETY: the caller's promise.
        unsafe { own.add(to).copy_from(other.add(from.start), from.len()) };
    }
}

/// Works out the summary of a child anew, from that child's block alone.
#[inline(always)]
pub unsafe fn refresh(layout: &'static Layout, node: Block, index: usize) {
    if layout.has_lengths() {
        // SAFETY: the caller's promise. Where the child lies does not matter.
        unsafe {
            let (row, count) =
                ((*node.at::<Node>(0)).rows[index], (*node.at::<Node>(0)).counts[index]);
            let child = Stub { first: 0, last: advance(0, row.span), count, block: row.block() };
            (*extents(node))[index] = View::new(child, layout).extent();
        }
    }
}

impl<'a> View<'a> {
    /// Those of the children of a node of intervals.
    #[inline(always)]
    fn extents(self) -> &'a [u64; ARITY] {
        assert!(self.layout.has_lengths() && !self.is_leaf());
        // SAFETY: such a node has them.
        unsafe { &*extents(self.block) }
    }

    /// The distance from the first key to the furthest end, in a tree of intervals that has any.
    pub fn extent(self) -> u64 {
        dispatch!(|_isa| self.extent_here())
    }

    #[inline(always)]
    fn extent_here(self) -> u64 {
        if self.is_leaf() {
            return self.leaf().extent();
        }
        let (offsets, extents, beyond) =
            (&self.node().offsets, self.extents(), from_mask(self.width()));
        let end =
            |i: usize| offsets[i].wrapping_sub(offsets[0]).wrapping_add(extents[i]) & !beyond[i];
        (0..ARITY).map(end).fold(0, u64::max)
    }

    /// Where the intervals of a tree end at the latest.
    #[inline]
    pub fn last_end(self) -> Option<i64> {
        (!self.is_empty()).then(|| advance(self.first, self.extent()))
    }

    /// The same for a child, as its node knows it.
    #[inline]
    pub fn last_end_of(self, index: usize) -> i64 {
        advance(self.child(index).first, self.extents()[index])
    }

    /// A bit for each of the first `len` children that has an interval which ends at `least_end` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, least_end: i64) -> u64 {
        let least = distance(self.first, least_end.max(self.first));
        isa.ending_from(&self.node().offsets, self.extents(), least) & !(u64::MAX << len)
    }

    /// Resizes the intervals that start before an edit and reach it, of which the tree has the first.
    /// Returns how many leaves had any.
    ///
    /// # Safety
    /// The tree may be written, and nothing after this can fail.
    pub(super) unsafe fn resize_covering(self, edit: &Resize<'_>) -> usize {
        step();
        dispatch!(|isa| {
            if self.is_leaf() {
                // SAFETY: the caller's promise.
                return usize::from(unsafe { self.leaf().resize(isa, edit) });
            }
            let before = self.index_for(isa, edit.low - 1) + 1;
            let mut leaves = 0;
            for index in ones(self.ending_from(isa, before, edit.low)) {
                let child = self.child(index);
                // SAFETY: the caller's promise.
                unsafe {
                    leaves += child.resize_covering(edit);
                    (*extents(self.block))[index] = child.extent_here();
                }
            }
            leaves
        })
    }
}
