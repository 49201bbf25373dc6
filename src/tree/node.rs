//! Nodes in memory, and the two ways to hold a subtree: borrowed, or owned within a transaction.
//!
//! A parent keeps all that is known of each child, so no block has a header. Offsets are
//! relative to the node's first key, so a subtree moves without being touched.

use std::marker::PhantomData;
use std::ptr::null_mut;
use std::slice;

use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::leaf::{Format, Leaf, NewLeaf};
use crate::memory::{Class, Pool};
use crate::probe::visit;
use crate::simd::Isa;

/// Ranks fall on every step down, and no rank is above 66.
pub const MAX_DEPTH: usize = 68;

/// The rank of a leaf whose gaps are not known yet.
pub const UNRANKED: u8 = 127;

/// A block's number of keys or children, its format, its rank, and whether it is fresh: made by
/// the running transaction. One word, so that it is always stored and loaded whole.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Meta(u32);

impl Meta {
    const FRESH: u32 = 1 << 31;

    #[inline(always)]
    pub fn new(len: usize, format: Format, rank: u8, fresh: bool) -> Meta {
        let (format, rank) = (u32::from(format.to_byte()), u32::from(rank));
        Meta(len as u32 | format << 16 | rank << 24 | u32::from(fresh) << 31)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from(self.0 as u16)
    }

    #[inline(always)]
    pub fn format(self) -> Format {
        Format::from_byte((self.0 >> 16) as u8)
    }

    #[inline(always)]
    pub fn rank(self) -> u8 {
        (self.0 >> 24) as u8 & UNRANKED
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.format() != Format::NONE
    }

    #[inline(always)]
    pub fn is_fresh(self) -> bool {
        self.0 & Meta::FRESH != 0
    }

    #[inline(always)]
    pub fn settled(self) -> Meta {
        Meta(self.0 & !Meta::FRESH)
    }
}

/// All that is known of a subtree from outside.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub first: i64,
    pub span: u64,
    pub count: u64,
    pub block: *mut u8,
    pub meta: Meta,
}

impl Slot {
    pub const EMPTY: Slot = Slot {
        first: 0,
        span: 0,
        count: 0,
        block: null_mut(),
        meta: Meta((Format::ENDS.to_byte() as u32) << 16),
    };

    #[inline(always)]
    pub fn of_leaf<C>(leaf: NewLeaf<C>, rank: u8, fresh: bool) -> Slot {
        let NewLeaf { first, span, count, len, format, block, .. } = leaf;
        Slot { first, span, count, block, meta: Meta::new(len, format, rank, fresh) }
    }

    #[inline(always)]
    pub fn class<C: Config>(&self) -> Option<Class> {
        if self.meta.is_leaf() { self.meta.format().class() } else { Some(Node::<C>::CLASS) }
    }

    /// Frees the blocks of a subtree: all of them, or only the fresh ones.
    ///
    /// # Safety
    /// Those blocks are not used again.
    pub unsafe fn free<C: Config>(self, pool: Pool, only_fresh: bool) {
        if only_fresh && !self.meta.is_fresh() {
            return;
        }
        // SAFETY: the caller's promise covers the children.
        unsafe {
            if !self.meta.is_leaf() {
                for i in 0..self.meta.len() {
                    Node::<C>::at(self.block).get(i, 0).free::<C>(pool, only_fresh);
                }
            }
            if let Some(class) = self.class::<C>() {
                pool.give(self.block, class);
            }
        }
    }
}

/// The address of a node: arrays of `ARITY` offsets, blocks, metas, spans and counts, in that
/// order because search reads the first three, and then the link to its parent.
pub(super) struct Node<C>(pub *mut u8, PhantomData<C>);

impl<C> Clone for Node<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Node<C> {}

impl<C: Config> Node<C> {
    const SPANS: usize = (20 * C::ARITY).next_multiple_of(8);
    const LINK: usize = Self::SPANS + 16 * C::ARITY;
    pub const CLASS: Class =
        if C::ARITY == 16 { Class::NODE } else { Class::holding(Self::LINK + 8) };

    #[inline(always)]
    pub fn at(block: *mut u8) -> Self {
        const { assert!(size_of::<*mut u8>() == 8, "Riffle needs a 64-bit target") };
        const { assert!(C::ARITY <= 16 && Self::LINK + 8 <= Self::CLASS.bytes()) };
        Node(block, PhantomData)
    }

    /// A node of arbitrary but initialized bytes.
    #[inline(always)]
    pub fn allocate(pool: Pool) -> Result<Self> {
        visit();
        let block = pool.take(Self::CLASS)?;
        if Self::CLASS != Class::NODE {
            // SAFETY: the block has this size.
            unsafe { block.write_bytes(0, Self::CLASS.bytes()) };
        }
        Ok(Node::at(block))
    }

    #[inline(always)]
    pub fn offsets(self) -> *mut u64 {
        self.0.cast()
    }

    #[inline(always)]
    pub fn blocks(self) -> *mut *mut u8 {
        self.0.wrapping_add(8 * C::ARITY).cast()
    }

    #[inline(always)]
    pub fn metas(self) -> *mut Meta {
        self.0.wrapping_add(16 * C::ARITY).cast()
    }

    #[inline(always)]
    pub fn spans(self) -> *mut u64 {
        self.0.wrapping_add(Self::SPANS).cast()
    }

    #[inline(always)]
    pub fn counts(self) -> *mut u64 {
        self.spans().wrapping_add(C::ARITY)
    }

    #[inline(always)]
    pub fn link(self) -> *mut *mut u8 {
        self.0.wrapping_add(Self::LINK).cast()
    }

    /// Child `i` of a node whose offsets count from `base`.
    ///
    /// # Safety
    /// The node is live and `i` is below the arity.
    #[inline(always)]
    pub unsafe fn get(self, i: usize, base: i64) -> Slot {
        // SAFETY: the caller's promise.
        unsafe {
            Slot {
                first: advance(base, *self.offsets().add(i)),
                span: *self.spans().add(i),
                count: *self.counts().add(i),
                block: *self.blocks().add(i),
                meta: *self.metas().add(i),
            }
        }
    }

    /// # Safety
    /// As for `get`, and nothing else reads the node.
    #[inline(always)]
    pub unsafe fn set(self, i: usize, base: i64, slot: Slot) {
        // SAFETY: the caller's promise.
        unsafe {
            *self.offsets().add(i) = distance(base, slot.first);
            *self.spans().add(i) = slot.span;
            *self.counts().add(i) = slot.count;
            *self.blocks().add(i) = slot.block;
            *self.metas().add(i) = slot.meta;
        }
    }

    /// The counts of `len` children from `start` on.
    ///
    /// # Safety
    /// The node is live and has those children.
    #[inline(always)]
    pub unsafe fn count(self, isa: Isa, start: usize, len: usize) -> u64 {
        // SAFETY: the caller's promise.
        isa.sum_few(unsafe { slice::from_raw_parts(self.counts().add(start), len) })
    }

    /// Copies `len` children of `from`, which may be this node, adding `delta` to their offsets.
    ///
    /// # Safety
    /// Both ranges lie within live nodes, and nothing else reads this one.
    #[inline(always)]
    pub unsafe fn copy(
        self,
        isa: Isa,
        at: usize,
        from: Self,
        start: usize,
        len: usize,
        delta: u64,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            isa.copy_few(self.offsets().add(at), from.offsets().add(start), len, delta);
            isa.copy_few::<u64>(
                self.blocks().add(at).cast(),
                from.blocks().add(start).cast(),
                len,
                0,
            );
            isa.copy_few::<u32>(
                self.metas().add(at).cast(),
                from.metas().add(start).cast(),
                len,
                0,
            );
            isa.copy_few(self.spans().add(at), from.spans().add(start), len, 0);
            isa.copy_few(self.counts().add(at), from.counts().add(start), len, 0);
        }
    }

    /// Adds `delta` to the offsets from `start` on.
    ///
    /// # Safety
    /// The node is live, and nothing else reads it.
    #[inline(always)]
    pub unsafe fn move_from(self, isa: Isa, start: usize, delta: u64) {
        // SAFETY: every byte of a node is initialized.
        isa.add_from(unsafe { slice::from_raw_parts_mut(self.offsets(), C::ARITY) }, start, delta);
    }
}

/// A borrowed subtree.
pub struct View<'a, C>(pub(super) Slot, PhantomData<&'a C>);

impl<C> Clone for View<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for View<'_, C> {}

/// The accessors that views and trees share.
macro_rules! slot_accessors {
    () => {
        #[inline(always)]
        pub fn is_empty(&self) -> bool {
            self.0.meta.len() == 0
        }

        /// An empty tree counts as a leaf.
        #[inline(always)]
        pub fn is_leaf(&self) -> bool {
            self.0.meta.is_leaf()
        }

        #[inline(always)]
        pub fn first(&self) -> i64 {
            self.0.first
        }

        #[inline(always)]
        pub fn last(&self) -> i64 {
            advance(self.0.first, self.0.span)
        }

        #[inline(always)]
        pub fn span(&self) -> u64 {
            self.0.span
        }

        /// How many elements it holds.
        #[inline(always)]
        pub fn count(&self) -> u64 {
            self.0.count
        }

        /// The paper's rank.
        #[inline(always)]
        pub fn rank(&self) -> u8 {
            self.0.meta.rank()
        }

        /// How many children a node has, or keys a leaf.
        #[inline(always)]
        pub fn width(&self) -> usize {
            self.0.meta.len()
        }
    };
}

impl<'a, C: Config> View<'a, C> {
    slot_accessors!();

    /// # Safety
    /// The slot describes a subtree that does not change during `'a`.
    #[inline(always)]
    pub(super) unsafe fn new(slot: Slot) -> Self {
        View(slot, PhantomData)
    }

    #[inline(always)]
    pub fn leaf(self) -> Leaf<'a, C> {
        let Slot { first, span, block, meta, .. } = self.0;
        assert!(self.is_leaf() && !self.is_empty());
        // SAFETY: the slot of a leaf describes it.
        unsafe { Leaf::new(first, span, meta.len(), meta.format(), block) }
    }

    #[inline(always)]
    fn node(self) -> Node<C> {
        assert!(!self.is_leaf());
        Node::at(self.0.block)
    }

    #[inline(always)]
    pub fn child(self, i: usize) -> Self {
        assert!(i < self.width());
        // SAFETY: checked just above.
        unsafe { View::new(self.node().get(i, self.0.first)) }
    }

    #[inline(always)]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        (0..self.width()).map(move |i| self.child(i))
    }

    /// The last child that starts at or before `key`, which is at least the node's first.
    #[inline(always)]
    pub fn descend(self, isa: Isa, key: i64) -> (usize, Self) {
        visit();
        let (node, offset) = (self.node(), distance(self.0.first, key));
        // SAFETY: a node's first offset is 0, so the index is that of a child.
        unsafe {
            let i = if C::ARITY == 16 {
                isa.count_offsets(&*node.offsets().cast(), self.width(), offset) - 1
            } else {
                let offsets = slice::from_raw_parts(node.offsets(), self.width());
                offsets[1..].iter().filter(|&&first| first <= offset).count()
            };
            (i, View::new(node.get(i, self.0.first)))
        }
    }

    /// How many elements the first `children` children hold.
    #[inline(always)]
    pub fn count_before(self, isa: Isa, children: usize) -> u64 {
        // SAFETY: the view keeps the node alive.
        unsafe { self.node().count(isa, 0, children.min(self.width())) }
    }

    /// Starts to fetch the node, or as much of the leaf.
    #[inline(always)]
    pub fn prefetch(self) {
        for line in 0..9 {
            crate::simd::prefetch(self.0.block.wrapping_add(64 * line));
        }
    }

    /// Starts to fetch the whole block.
    #[inline(always)]
    pub fn prefetch_all(self) {
        for at in (0..self.0.class::<C>().map_or(0, Class::bytes) + 56).step_by(64) {
            crate::simd::prefetch(self.0.block.wrapping_add(at));
        }
    }

    /// The bytes of the subtree's blocks.
    pub fn bytes(self) -> usize {
        let below = if self.is_leaf() { 0 } else { self.children().map(View::bytes).sum() };
        below + self.0.class::<C>().map_or(0, Class::bytes)
    }
}

/// A subtree within a transaction. It owns its fresh blocks and frees them if dropped, which is
/// how a failed operation undoes itself. Its other blocks are still the dictionary's.
#[must_use]
pub struct Tree<C: Config>(pub(super) Slot, PhantomData<C>);

impl<C: Config> Tree<C> {
    slot_accessors!();

    /// # Safety
    /// No other tree holds the subtree.
    #[inline(always)]
    pub(super) unsafe fn new(slot: Slot) -> Self {
        Tree(slot, PhantomData)
    }

    #[inline(always)]
    pub(super) fn into_slot(self) -> Slot {
        std::mem::ManuallyDrop::new(self).0
    }

    #[inline(always)]
    pub fn from_leaf(leaf: NewLeaf<C>, rank: u8) -> Self {
        Tree(Slot::of_leaf(leaf, rank, true), PhantomData)
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        View(self.0, PhantomData)
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_, C> {
        self.view().leaf()
    }

    #[inline(always)]
    pub fn set_leaf_rank(&mut self, rank: u8) {
        debug_assert!(self.is_leaf());
        let meta = self.0.meta;
        self.0.meta = Meta::new(meta.len(), meta.format(), rank, meta.is_fresh());
    }

    /// Moves every key, wrapping.
    #[inline(always)]
    pub fn shifted(mut self, delta: u64) -> Self {
        self.0.first = advance(self.0.first, delta);
        self
    }
}

impl<C: Config> Default for Tree<C> {
    #[inline(always)]
    fn default() -> Self {
        Tree(Slot::EMPTY, PhantomData)
    }
}

impl<C: Config> Drop for Tree<C> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.meta.is_fresh() {
            // SAFETY: the tree owns its fresh blocks.
            unsafe { self.0.free::<C>(Pool::DIRECT, true) }
        }
    }
}
