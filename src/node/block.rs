//! A node in memory, and the writes of which all changes to one are made.

use std::cmp::Ordering;
use std::ops::Range;

use super::summary;
use crate::block::{Block, Header, Stub, Subtree, TAG_OF_ENDS, Tx};
use crate::config::{Layout, advance, distance};
use crate::error::Result;
use crate::memory::Class;

pub const ARITY: usize = 16;

/// What a node knows of a child, beside its first key and its count.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Row {
    pub span: u64,
    /// The address of its block. Beyond the node's width it may be anything.
    pub block: *mut Header,
}

/// Every byte has been written at some time, so a loop may run over all sixteen places.
#[repr(C, align(32))]
pub struct Node {
    pub header: Header,
    parent: [u64; 3],
    /// The lanes of the children's first keys.
    pub offsets: [u64; ARITY],
    pub rows: [Row; ARITY],
    pub counts: [u64; ARITY],
}

const _: () = assert!(size_of::<Node>() == Class::NODE.bytes());

/// Sixteen words, with ones in those from `start` on.
#[inline(always)]
pub fn from_mask(start: usize) -> &'static [u64; ARITY] {
    static STEP: [[u64; ARITY]; 2] = [[0; _], [!0; _]];
    STEP.as_flattened()[ARITY - start.min(ARITY)..].first_chunk().expect("sixteen are left")
}

impl Row {
    #[inline(always)]
    pub fn block(&self) -> Block {
        // SAFETY: it is only asked of a child's row.
        Block(unsafe { std::ptr::NonNull::new_unchecked(self.block) })
    }
}

impl Node {
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.header.len.into()
    }

    /// Child `index`, given the key whose lane is 0.
    #[inline(always)]
    pub fn child(&self, origin: i64, index: usize) -> Stub {
        debug_assert!(index < self.width());
        let (first, row) =
            (advance(origin, self.offsets[index % ARITY]), &self.rows[index % ARITY]);
        Stub {
            first,
            last: advance(first, row.span),
            count: self.counts[index % ARITY],
            block: row.block(),
        }
    }

    /// How many elements the first `len` children have.
    #[inline(always)]
    pub fn count_before(&self, len: usize) -> u64 {
        let counts = self.counts.iter().zip(from_mask(len)).map(|(count, later)| count & !later);
        counts.fold(0, u64::wrapping_add)
    }

    /// Moves the children from `start` on.
    #[inline(always)]
    pub fn shift_from(&mut self, start: usize, delta: u64) {
        for (lane, mask) in self.offsets.iter_mut().zip(from_mask(start)) {
            *lane = lane.wrapping_add(delta & mask);
        }
    }
}

/// A node that is being changed, and the key whose lane is 0 there. Its functions ask that the node
/// is live, that its transaction owns it, and that all places are below `ARITY`. Those that write ask
/// that the transaction has made or touched it.
#[derive(Clone, Copy)]
pub struct Open {
    pub block: Block,
    pub origin: i64,
}

#[allow(clippy::missing_safety_doc, reason = "see the type")]
impl Open {
    #[inline(always)]
    pub unsafe fn of(stub: &Stub) -> Open {
        // SAFETY: the caller's promise.
        let lane = unsafe { (*stub.block.at::<Node>(0)).offsets[0] };
        Open { block: stub.block, origin: advance(stub.first, lane.wrapping_neg()) }
    }

    /// One with no children.
    #[inline]
    pub fn new(tx: &mut Tx<'_>, rank: u8, origin: i64) -> Result<Open> {
        let class = if tx.layout.has_lengths() { Class::NODE_WITH_EXTENTS } else { Class::NODE };
        Ok(Open { block: tx.take(class, TAG_OF_ENDS + rank)?, origin })
    }

    #[inline(always)]
    pub unsafe fn node<'a>(self) -> &'a mut Node {
        // SAFETY: the caller's promise. No caller keeps the result across another use of the node.
        unsafe { &mut *self.block.at::<Node>(0) }
    }

    #[inline(always)]
    pub unsafe fn child(self, index: usize) -> Stub {
        // SAFETY: the caller's promise.
        unsafe { self.node() }.child(self.origin, index)
    }

    #[inline(always)]
    pub unsafe fn adopt(self, child: Block) {
        // SAFETY: the caller's promise, and it is only asked where blocks are linked.
        unsafe { *child.parent() = self.block.at(0) };
    }

    /// Writes the link and the summary of a child that has changed.
    #[inline(always)]
    pub unsafe fn notice(self, layout: &'static Layout, index: usize) {
        if layout.is_linked() {
            // SAFETY: the caller's promise.
            unsafe {
                self.adopt(self.node().rows[index % ARITY].block());
                summary::refresh(layout, self.block, index);
            }
        }
    }

    /// Makes `child` the one at `index`.
    #[inline(always)]
    pub unsafe fn put(self, layout: &'static Layout, index: usize, child: &Stub) {
        // SAFETY: the caller's promise.
        unsafe {
            let (node, index) = (self.node(), index % ARITY);
            node.offsets[index] = distance(self.origin, child.first);
            node.rows[index] = Row { span: child.span(), block: child.block.at(0) };
            node.counts[index] = child.count;
            self.notice(layout, index);
        }
    }

    /// Copies children of another node to the places from `to` on.
    #[inline(always)]
    pub unsafe fn take_over(self, layout: &Layout, to: usize, source: Open, from: Range<usize>) {
        let rebase = distance(self.origin, source.origin);
        // SAFETY: the caller's promise.
        unsafe {
            for (to, from) in (to..).zip(from.clone()) {
                self.copy_child(to, source, from, rebase);
            }
            if layout.is_linked() {
                (to..to + from.len())
                    .for_each(|index| self.adopt(self.node().rows[index % ARITY].block()));
                summary::copy(layout, self.block, to, source.block, from);
            }
        }
    }

    /// Moves its children in `from` to the places from `to` on.
    #[inline(always)]
    pub unsafe fn slide(self, layout: &Layout, to: usize, from: Range<usize>) {
        // SAFETY: the caller's promise.
        unsafe {
            let copy = |i: usize| self.copy_child(to + i, self, from.start + i, 0);
            match to.cmp(&from.start) {
                Ordering::Less => (0..from.len()).for_each(copy),
                Ordering::Greater => (0..from.len()).rev().for_each(copy),
                Ordering::Equal => return,
            }
            summary::copy(layout, self.block, to, self.block, from);
        }
    }

    #[inline(always)]
    unsafe fn copy_child(self, to: usize, source: Open, from: usize, rebase: u64) {
        let (own, other) = (self.block.at::<Node>(0), source.block.at::<Node>(0));
        // SAFETY: the caller's promise.
        unsafe {
            std::hint::assert_unchecked(to < ARITY && from < ARITY);
            // A volatile read keeps the compiler from unrolling these short loops.
            (*own).offsets[to] =
                (&raw const (*other).offsets[from]).read_volatile().wrapping_add(rebase);
            (*own).rows[to] = (*other).rows[from];
            (*own).counts[to] = (*other).counts[from];
        }
    }

    /// The subtree of its first `width` children, which are at least two.
    #[inline(always)]
    pub unsafe fn close<'t>(self, width: usize) -> Subtree<'t> {
        // SAFETY: the caller's promise.
        unsafe {
            self.block.set_slots(0, width);
            let (first, last) = (self.child(0).first, self.child(width - 1).last);
            Subtree::new(Stub {
                first,
                last,
                count: self.node().count_before(width),
                block: self.block,
            })
        }
    }
}
