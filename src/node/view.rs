//! The two ways to hold a subtree: borrowed, or owned within a transaction.

use std::marker::PhantomData;
use std::ops::Deref;

use super::block::{Meta, Node, Slot};
use crate::config::{Config, advance, distance};
use crate::leaf::Leaf;
use crate::memory::Class;
use crate::probe::{step, visit};
use crate::simd::{Isa, prefetch};

/// A borrowed subtree.
pub struct View<'a, C>(pub(super) Slot, PhantomData<&'a C>);

impl<C> Clone for View<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for View<'_, C> {}

impl<C> Deref for View<'_, C> {
    type Target = Slot;

    #[inline(always)]
    fn deref(&self) -> &Slot {
        &self.0
    }
}

impl<'a, C: Config> View<'a, C> {
    /// # Safety
    /// The slot describes a subtree that does not change during `'a`.
    #[inline(always)]
    pub(super) unsafe fn new(slot: Slot) -> Self {
        View(slot, PhantomData)
    }

    /// See `Slot::apart`.
    #[inline(always)]
    pub fn apart(self) -> Self {
        View(self.0.apart(), PhantomData)
    }

    #[inline(always)]
    pub fn leaf(self) -> Leaf<'a, C> {
        assert!(self.is_leaf() && !self.is_empty());
        // SAFETY: the slot of a leaf describes it.
        unsafe { Leaf::new(self.stub()) }
    }

    #[inline(always)]
    pub(super) fn node(self) -> Node {
        assert!(!self.is_leaf());
        Node::at(self.block)
    }

    #[inline(always)]
    pub fn child(self, i: usize) -> Self {
        assert!(i < self.width());
        // SAFETY: checked just above.
        unsafe { View::new(self.node().get(i, self.first)) }
    }

    #[inline(always)]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        (0..self.width()).map(move |i| self.child(i))
    }

    /// The last child that starts at or before `key`, which is at least the node's first.
    #[inline(always)]
    pub fn descend(self, isa: Isa, key: i64) -> (usize, Self) {
        visit();
        let (node, offset) = (self.node(), distance(self.first, key));
        node.prefetch_children();
        // SAFETY: a node's first offset is 0, so the index is that of a child.
        unsafe {
            let i = isa.count_few(&(*node.0).offsets, self.width(), offset) - 1;
            (i, View::new(node.get(i, self.first)))
        }
    }

    /// The child that holds the element at `index`, or else the last.
    #[inline(always)]
    pub fn descend_by_index(self, isa: Isa, index: u64) -> (usize, Self) {
        visit();
        let node = self.node();
        // SAFETY: the last child is not counted, so the index is that of a child.
        unsafe {
            let i = isa.count_few(&(*node.0).ends, self.width() - 1, index);
            (i, View::new(node.get(i, self.first)))
        }
    }

    /// How many elements the first `children` children hold.
    #[inline(always)]
    pub fn count_before(self, children: usize) -> u64 {
        debug_assert!(children <= self.width());
        // SAFETY: the view keeps the node alive.
        unsafe { self.node().count_before(children % 16) }
    }

    /// Starts to fetch a node, or as much of a leaf.
    #[inline(always)]
    pub fn prefetch(self) {
        for line in 0..10 {
            prefetch(self.block.wrapping_add(64 * line));
        }
    }

    /// Starts to fetch the whole block.
    #[inline(always)]
    pub fn prefetch_all(self) {
        for at in (0..self.meta.class::<C>().map_or(0, Class::bytes) + 56).step_by(64) {
            prefetch(self.block.wrapping_add(at));
        }
    }

    /// The bytes of the subtree's blocks.
    pub fn bytes(self) -> usize {
        step();
        let below = if self.is_leaf() { 0 } else { self.children().map(View::bytes).sum() };
        below + self.meta.class::<C>().map_or(0, Class::bytes)
    }

    /// Whether no transaction has left its trace on the slot.
    pub fn is_committed(self) -> bool {
        self.meta.is_old()
    }
}

/// A subtree within a transaction, which alone may take it apart. Dropping it frees nothing: a
/// transaction that fails knows its own blocks.
#[must_use]
#[repr(transparent)]
pub struct Tree<C>(pub(super) Slot, PhantomData<C>);

/// Neighbouring leaves, at most as many as a node holds.
pub type Leaves<C> = arrayvec::ArrayVec<Tree<C>, 16>;

impl<C> Deref for Tree<C> {
    type Target = Slot;

    #[inline(always)]
    fn deref(&self) -> &Slot {
        &self.0
    }
}

impl<C: Config> Tree<C> {
    /// # Safety
    /// No other tree holds the subtree.
    #[inline(always)]
    pub(super) unsafe fn new(slot: Slot) -> Self {
        Tree(slot, PhantomData)
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        View(self.0, PhantomData)
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_, C> {
        self.view().leaf()
    }

    /// The same tree, for a call that is not inlined; see `Slot::apart`.
    #[inline(always)]
    pub fn apart(self) -> Self {
        Tree(self.0.apart(), PhantomData)
    }

    /// The same, leaving an empty tree behind.
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        let slot = self.0.apart();
        self.0 = Slot::EMPTY;
        Tree(slot, PhantomData)
    }

    /// Notes the rank of a leaf's parent.
    #[inline(always)]
    pub fn set_home(&mut self, rank: u8) {
        assert!(self.is_leaf());
        self.0.meta = Meta::new(self.meta.len(), self.meta.format(), rank, self.meta.age());
    }

    /// Moves every key, wrapping.
    #[inline(always)]
    pub fn shifted(mut self, delta: u64) -> Self {
        self.0.first = advance(self.first, delta);
        self
    }
}

impl<C> Default for Tree<C> {
    #[inline(always)]
    fn default() -> Self {
        Tree(Slot::EMPTY, PhantomData)
    }
}
