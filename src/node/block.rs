//! Nodes in memory.
//!
//! A parent keeps all that is known of each child, so no block has a header. Offsets are
//! relative to the node's first key, so a subtree moves without being touched.

use std::mem::offset_of;
use std::ptr::null_mut;

use super::view::View;
use crate::config::{Config, Payload, advance, distance};
use crate::leaf::{Format, Stub};
use crate::memory::{Address, Class, Pool};
use crate::probe::step;
use crate::simd::{Isa, prefetch};

/// Ranks fall on every step down, and no rank is above 65.
pub const MAX_DEPTH: usize = 66;

/// What a transaction with a journal has done to a block. Outside one, every block is old.
#[derive(Clone, Copy, PartialEq)]
#[repr(u64)]
pub(super) enum Age {
    Old = 0,
    /// It is a dictionary's, and the journal has a copy.
    Saved = 1 << 31,
    New = 1 << 31 | 1 << 23,
}

/// A block's number of entries or children, its format, a rank, and its age. A node keeps its low
/// half. Like every field of what is passed around here it is a whole word: loading more than was
/// just stored stalls the processor.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Meta(u64);

impl Meta {
    #[inline(always)]
    pub fn new(len: usize, format: Format, rank: u8, age: Age) -> Meta {
        let (format, rank) = (u64::from(format.to_byte()), u64::from(rank));
        Meta(format | (len as u64) << 8 | rank << 24 | age as u64)
    }

    #[inline(always)]
    pub fn pack(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn unpack(packed: u32) -> Meta {
        Meta(packed.into())
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 >> 8) as usize & 0x7fff
    }

    #[inline(always)]
    pub fn format(self) -> Format {
        Format::from_byte(self.0 as u8)
    }

    #[inline(always)]
    pub fn rank(self) -> u8 {
        (self.0 >> 24) as u8 & 127
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.format() != Format::NONE
    }

    #[inline(always)]
    pub fn is_old(self) -> bool {
        self.0 & Age::Saved as u64 == 0
    }

    #[inline(always)]
    pub fn age(self) -> Age {
        // SAFETY: these two bits are only ever those of an age.
        unsafe { std::mem::transmute(self.0 & Age::New as u64) }
    }

    /// The same with one more entry or child.
    #[inline(always)]
    pub fn widened(self) -> Meta {
        Meta(self.0 + (1 << 8))
    }

    #[inline(always)]
    pub fn settled(self) -> Meta {
        Meta(self.0 & !(Age::New as u64))
    }

    #[inline(always)]
    pub fn class<C: Config>(self) -> Option<Class> {
        if self.is_leaf() { self.format().class() } else { Some(Node::class::<C>()) }
    }
}

/// All that is known of a subtree from outside.
#[derive(Clone, Copy)]
pub struct Slot {
    pub(super) first: i64,
    pub(super) span: u64,
    pub(super) count: u64,
    pub(super) block: *mut u8,
    pub(super) meta: Meta,
}

impl Slot {
    pub(super) const EMPTY: Slot = Slot {
        first: 0,
        span: 0,
        count: 0,
        block: null_mut(),
        meta: Meta(Format::ENDS.to_byte() as u64),
    };

    #[inline(always)]
    pub(super) fn of_leaf(stub: Stub, home: u8, age: Age) -> Slot {
        let Stub { first, span, count, len, format, block } = stub;
        Slot { first, span, count, block, meta: Meta::new(len, format, home, age) }
    }

    #[inline(always)]
    pub(super) fn stub(&self) -> Stub {
        let Slot { first, span, count, block, meta } = *self;
        Stub { first, span, count, len: meta.len(), format: meta.format(), block }
    }

    /// A copy for a call that is not inlined, which lets this one stay in registers.
    #[inline(always)]
    pub(super) fn apart(&self) -> Slot {
        Slot {
            first: self.first,
            span: self.span,
            count: self.count,
            block: self.block,
            meta: self.meta,
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.meta.len() == 0
    }

    /// An empty tree counts as a leaf.
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.meta.is_leaf()
    }

    #[inline(always)]
    pub fn first(&self) -> i64 {
        self.first
    }

    #[inline(always)]
    pub fn last(&self) -> i64 {
        advance(self.first, self.span)
    }

    #[inline(always)]
    pub fn span(&self) -> u64 {
        self.span
    }

    /// How many elements it holds.
    #[inline(always)]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The paper's rank; a leaf's is 0.
    #[inline(always)]
    pub fn rank(&self) -> u8 {
        if self.is_leaf() { 0 } else { self.meta.rank() }
    }

    /// Of a leaf: the rank of the parent that it would like, or 0 for any.
    #[inline(always)]
    pub fn home(&self) -> u8 {
        self.meta.rank()
    }

    /// How many children a node has, or entries a leaf.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.meta.len()
    }

    /// Frees the blocks of a subtree.
    ///
    /// # Safety
    /// They are not used again.
    pub(super) unsafe fn free<C: Config>(self, pool: Pool) {
        step();
        // SAFETY: the caller's promise covers the children.
        unsafe {
            if !self.is_leaf() {
                (0..self.width()).for_each(|i| Node::at(self.block).get(i, 0).free::<C>(pool));
            }
            if let Some(class) = self.meta.class::<C>() {
                pool.give(self.block, class);
            }
        }
    }
}

/// A node's block. Every byte is initialized. Search reads only offsets, blocks and metas. Where
/// payloads have lengths, the children's extents follow it.
#[repr(C, align(64))]
pub(super) struct Layout {
    /// The parent, in a linked instance. A linked leaf starts with one too.
    pub link: *mut u8,
    /// The child that the last text edit went to. It is only a guess.
    pub recent: usize,
    /// The last is read as the count before the first child.
    zeros: [u64; 8 - size_of::<[usize; 2]>() / 8],
    /// How many elements the children up to and with each one hold.
    pub ends: [u64; 16],
    pub offsets: [u64; 16],
    pub blocks: [Address; 16],
    pub metas: [u32; 16],
    pub spans: [u64; 16],
}

const _: () = assert!(size_of::<Layout>() == Class::NODE.bytes() && offset_of!(Layout, ends) == 64);

/// The address of a node. Each method needs it live, and its indexes below 16. Those that write
/// need it alone.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node(pub *mut Layout);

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
    pub fn class<C: Config>() -> Class {
        if C::Value::HAS_LENGTH { Class::NODE_WITH_EXTENTS } else { Class::NODE }
    }

    /// Only a node of the larger class has them.
    #[inline(always)]
    pub fn extents(self) -> *mut [u64; 16] {
        self.0.wrapping_add(1).cast()
    }

    /// Starts to fetch what a search reads next, so that its misses overlap with the offsets'.
    #[inline(always)]
    pub fn prefetch_children(self) {
        [0, 64, 128]
            .into_iter()
            .for_each(|at| prefetch(self.block().wrapping_add(offset_of!(Layout, blocks) + at)));
    }

    /// The same for what a change reads besides.
    #[inline(always)]
    pub fn prefetch_sizes(self) {
        let arrays = [offset_of!(Layout, ends), offset_of!(Layout, spans)];
        arrays.into_iter().for_each(|at| {
            [at, at + 64].into_iter().for_each(|at| prefetch(self.block().wrapping_add(at)))
        });
    }

    /// How many elements the first `children` hold.
    #[inline(always)]
    pub unsafe fn count_before(self, children: usize) -> u64 {
        // SAFETY: see `Node`, and `Layout::zeros`.
        unsafe { *self.0.cast::<u64>().byte_add(offset_of!(Layout, ends)).add(children).sub(1) }
    }

    /// Child `i` of a node whose offsets count from `base`.
    #[inline(always)]
    pub unsafe fn get(self, i: usize, base: i64) -> Slot {
        // SAFETY: see `Node`.
        unsafe {
            let node = &*self.0;
            Slot {
                first: advance(base, *node.offsets.get_unchecked(i)),
                span: *node.spans.get_unchecked(i),
                count: node.ends.get_unchecked(i).wrapping_sub(self.count_before(i)),
                block: node.blocks.get_unchecked(i).get(),
                meta: Meta::unpack(*node.metas.get_unchecked(i)),
            }
        }
    }

    /// Writes child `i`, which is complete, and with which the node has `end` elements.
    #[inline(always)]
    pub unsafe fn set<C: Config>(self, i: usize, base: i64, slot: Slot, end: u64) {
        // SAFETY: see `Node`.
        unsafe {
            let node = &mut *self.0;
            *node.offsets.get_unchecked_mut(i) = distance(base, slot.first);
            *node.spans.get_unchecked_mut(i) = slot.span;
            *node.ends.get_unchecked_mut(i) = end;
            *node.blocks.get_unchecked_mut(i) = Address::new(slot.block);
            *node.metas.get_unchecked_mut(i) = slot.meta.pack();
            if C::Value::HAS_LENGTH {
                (*self.extents())[i % 16] = View::<C>::new(slot.apart()).extent_anywhere();
            }
        }
    }

    /// Copies `len` children of `from`, which may be this node, adding to their offsets and ends.
    #[inline(always)]
    pub unsafe fn copy<C: Config>(
        self,
        isa: Isa,
        at: usize,
        from: Node,
        start: usize,
        len: usize,
        [further, more]: [u64; 2],
    ) {
        macro_rules! copy {
            ($($field:ident: $lane:ty, $delta:expr;)*) => {$(
                let source = (&raw const (*from.0).$field).cast::<$lane>().add(start);
                isa.copy_few((&raw mut (*self.0).$field).cast(), at, source, len, $delta);
            )*};
        }
        // SAFETY: see `Node`.
        unsafe {
            copy! {
                ends: u64, more;
                offsets: u64, further;
                blocks: u64, 0;
                metas: u32, 0;
                spans: u64, 0;
            }
            if C::Value::HAS_LENGTH {
                let source = from.extents().cast::<u64>().add(start);
                isa.copy_few(self.extents().cast(), at, source, len, 0);
            }
        }
    }

    /// Makes every child old.
    #[inline(always)]
    pub unsafe fn settle(self) {
        // SAFETY: see `Node`.
        let metas = unsafe { &mut (*self.0).metas };
        metas.iter_mut().for_each(|meta| *meta = Meta::unpack(*meta).settled().pack());
    }

    /// Points some children of a linked instance at this node.
    #[inline(always)]
    pub unsafe fn adopt(self, children: std::ops::Range<usize>) {
        // SAFETY: see `Node`. Each block of a linked instance starts with its link.
        children.for_each(|i| unsafe {
            (*self.0).blocks[i % 16].get().cast::<*mut u8>().write(self.block())
        });
    }
}
