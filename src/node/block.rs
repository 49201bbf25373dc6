//! A node in memory, and the writes of which all changes to one are made.
//!
//! A node keeps the stub of each child, a field in each array. Offsets count from the node's first key, so a subtree
//! moves without being touched.

use std::mem::offset_of;
use std::ops::Range;

use super::summary;
use crate::block::{Meta, Stub, Tx};
use crate::config::{Layout, advance, distance};
use crate::error::Result;
use crate::memory::{Address, Class};
use crate::probe::step;
use crate::simd::{Isa, prefetch};
use crate::summary::Summaries;

pub const ARITY: usize = 16;

/// Every byte has been written at some time, so a vector may cover all sixteen places. Summaries follow it.
#[repr(C, align(64))]
pub struct Fields {
    /// The parent, in a linked tree. A linked leaf starts with one too.
    pub link: *mut u8,
    /// The child that the last text edit went to. It is only a guess.
    pub recent: usize,
    /// Which summaries of each child have yet to be worked out, in a tree that keeps any.
    pub stale: [Summaries; ARITY],
    /// Those that its tree keeps, for a climb.
    pub summaries: Summaries,
    /// The last eight are read as the count before the first child.
    zeros: [u8; 64 - size_of::<[usize; 2]>() - ARITY - 1],
    /// How many elements the children up to and with each one hold.
    pub ends: [u64; ARITY],
    pub offsets: [u64; ARITY],
    pub spans: [u64; ARITY],
    pub blocks: [Address; ARITY],
    /// It comes last, so that each array of words has other fields on both sides.
    pub metas: [u32; ARITY],
}

const _: () = assert!(size_of::<Fields>() == Class::NODE.bytes() && offset_of!(Fields, ends) == 64);

/// The address of a node.
#[derive(Clone, Copy, PartialEq)]
pub struct Node(pub *mut Fields);

/// The children `start..end` of a node whose offsets count from `base`.
#[derive(Clone, Copy)]
pub struct Siblings {
    pub node: Node,
    pub base: i64,
    pub start: usize,
    pub end: usize,
}

/// Each unsafe function here needs the node live, and its indexes those of children or of places for them. One that
/// writes needs the node alone, and made or claimed by the transaction if there is one.
#[allow(clippy::missing_safety_doc, reason = "see above")]
impl Node {
    #[inline(always)]
    pub fn at(block: *mut u8) -> Node {
        Node(block.cast())
    }

    #[inline(always)]
    pub fn block(self) -> *mut u8 {
        self.0.cast()
    }

    #[inline(always)]
    pub fn new(tx: &mut Tx<'_>, rank: u8) -> Result<(Node, Meta)> {
        step();
        let (block, _, age) = tx.take(tx.layout.node_class())?;
        // SAFETY: the block is new.
        unsafe { Node::at(block).fields().summaries = tx.layout.summaries() };
        Ok((Node::at(block), Meta::of_node(rank).aged(age)))
    }

    #[inline(always)]
    pub unsafe fn fields<'a>(self) -> &'a mut Fields {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0 }
    }

    /// Starts to fetch what a search reads next, so that its misses overlap with those of the offsets.
    #[inline(always)]
    pub fn prefetch_children(self) {
        [0, 64, 128]
            .into_iter()
            .for_each(|at| prefetch(self.block().wrapping_add(offset_of!(Fields, blocks) + at)));
    }

    /// The same for what a change reads besides.
    #[inline(always)]
    pub fn prefetch_sizes(self) {
        let (ends, spans) = (offset_of!(Fields, ends), offset_of!(Fields, spans));
        [ends, ends + 64, spans, spans + 64]
            .into_iter()
            .for_each(|at| prefetch(self.block().wrapping_add(at)));
    }

    /// How many elements the first `children` hold.
    #[inline(always)]
    pub unsafe fn count_before(self, children: usize) -> u64 {
        // SAFETY: a zero lies before the ends.
        unsafe { *self.0.cast::<u64>().byte_add(offset_of!(Fields, ends)).add(children).sub(1) }
    }

    /// Child `index`, if the offsets count from `base`.
    #[inline(always)]
    pub unsafe fn get(self, index: usize, base: i64) -> Stub {
        // SAFETY: the caller's promise.
        unsafe {
            std::hint::assert_unchecked(index < ARITY);
            let (node, first) = (&*self.0, advance(base, (*self.0).offsets[index]));
            Stub {
                first,
                last: advance(first, node.spans[index]),
                count: node.ends[index].wrapping_sub(self.count_before(index)),
                block: node.blocks[index].get(),
                meta: Meta::unpack(node.metas[index]),
            }
        }
    }

    /// Writes the block of child `index`, and how that is laid out.
    #[inline(always)]
    pub unsafe fn set_block(self, layout: Layout, index: usize, child: &Stub) {
        // SAFETY: the caller's promise. A linked block starts with its link.
        unsafe {
            std::hint::assert_unchecked(index < ARITY);
            (self.fields().blocks[index], self.fields().metas[index]) =
                (Address::new(child.block), child.meta.pack());
            if layout.is_linked() {
                *child.block.cast() = self.block();
            }
        }
    }

    /// Writes all of child `index`, with which the node has `end` elements.
    #[inline(always)]
    unsafe fn set(self, layout: Layout, index: usize, base: i64, child: &Stub, end: u64) {
        // SAFETY: the caller's promise.
        unsafe {
            self.set_block(layout, index, child);
            let node = self.fields();
            (node.offsets[index], node.spans[index], node.ends[index]) =
                (distance(base, child.first), child.span(), end);
            if layout.has_summaries() {
                summary::refresh(layout, self, index);
            }
        }
    }

    /// Points some children of a linked tree at this node.
    #[inline(always)]
    pub unsafe fn adopt(self, children: Range<usize>) {
        // SAFETY: a linked block starts with its link.
        children.for_each(|index| unsafe {
            *self.fields().blocks[index % ARITY].get().cast() = self.block()
        });
    }

    /// Copies siblings, which may be its own, to the places from `at` on. It adds to their offsets and ends. The places
    /// between the first `kept` and those must then be written.
    #[inline(always)]
    unsafe fn copy(
        self,
        isa: Isa,
        layout: Layout,
        (kept, at): (usize, usize),
        from: Siblings,
        [further, more]: [u64; 2],
    ) {
        let len = from.end - from.start;
        macro_rules! copy {
            ($($field:ident: $delta:expr),*) => {$(
                let (to, source) = (&raw mut (*self.0).$field, &raw const (*from.node.0).$field);
                isa.copy_amid((to.cast(), kept, at), (source.cast(), from.start), len, $delta);
            )*};
        }
        // SAFETY: the caller's promise.
        unsafe {
            copy!(ends: more, offsets: further, spans: 0, blocks: 0);
            let metas = (&raw const (*from.node.0).metas).cast::<u32>().add(from.start);
            isa.copy_few((&raw mut (*self.0).metas).cast(), at, metas, len, 0);
            if layout.is_linked() && self != from.node {
                self.adopt(at..at + len);
            }
            if layout.has_summaries() {
                summary::copy(layout, self, at, from.node, from.start..from.end);
            }
        }
    }

    /// Keeps its first `kept` children, whose offsets count from `base`. Then it gets `middle`, and then `later`, which
    /// may be its own. Those are at least one, and fit. Returns the stub that it then has.
    #[inline(always)]
    pub unsafe fn assemble(
        self,
        isa: Isa,
        layout: Layout,
        (meta, base, kept): (Meta, i64, usize),
        middle: &[Stub],
        later: Siblings,
    ) -> Stub {
        let (at, after) = (kept + middle.len(), later.end - later.start);
        debug_assert!((1..=ARITY).contains(&(at + after)));
        // SAFETY: the caller's promise.
        unsafe {
            let first = match middle {
                [head, ..] => std::hint::select_unpredictable(kept > 0, base, head.first),
                [] if kept > 0 => base,
                [] => later.node.get(later.start, later.base).first,
            };
            let mut end = self.count_before(kept);
            let mut count = middle.iter().fold(end, |count, child| count + child.count);
            let last = if after > 0 {
                let last = later.node.get(later.end - 1, later.base).last;
                let (further, more) = (
                    distance(first, later.base),
                    count.wrapping_sub(later.node.count_before(later.start)),
                );
                count = later.node.count_before(later.end).wrapping_add(more);
                if (self, at) == (later.node, later.start) {
                    isa.add_from(&mut self.fields().ends, at, more);
                    isa.add_from(&mut self.fields().offsets, at, further);
                } else {
                    self.copy(isa, layout, (kept, at), later, [further, more]);
                }
                last
            } else {
                middle.last().map_or_else(|| self.get(kept - 1, base).last, |child| child.last)
            };
            for (child, index) in middle.iter().zip(kept..) {
                end += child.count;
                self.set(layout, index, first, child, end);
            }
            Stub { first, last, count, block: self.block(), meta: meta.with_len(at + after) }
        }
    }

    /// Stands for no siblings.
    #[inline(always)]
    pub fn none(self) -> Siblings {
        Siblings { node: self, base: 0, start: 0, end: 0 }
    }
}
