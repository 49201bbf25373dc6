//! Reading a tree.

use std::marker::PhantomData;
use std::ops::Deref;

use super::block::Node;
use crate::block::{Age, Stub, Subtree, Tx};
use crate::config::{Layout, distance};
use crate::leaf::Leaf;
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch, prefetch};

/// A borrowed leaf or node. Only a whole tree may be empty.
#[derive(Clone, Copy)]
pub struct View<'a> {
    stub: Stub,
    pub layout: Layout,
    lifetime: PhantomData<&'a u8>,
}

impl Deref for View<'_> {
    type Target = Stub;

    #[inline(always)]
    fn deref(&self) -> &Stub {
        &self.stub
    }
}

impl<'t> Subtree<'t> {
    #[inline(always)]
    pub fn view(&self, tx: &Tx<'t>) -> View<'_> {
        // SAFETY: it owns a tree of this layout, and is borrowed.
        unsafe { View::new(self.by_words(), tx.layout) }
    }
}

impl<'a> View<'a> {
    /// # Safety
    /// The stub describes a tree of that layout, which does not change during `'a`.
    #[inline(always)]
    pub(super) unsafe fn new(stub: Stub, layout: Layout) -> Self {
        View { stub, layout, lifetime: PhantomData }
    }

    #[inline(always)]
    pub fn layout(self) -> Layout {
        self.layout
    }

    /// See [`Layout::into_set`].
    #[inline(always)]
    pub fn into_set(self) -> Self {
        assert!(self.layout.is_set_alone());
        View { layout: self.layout.into_set(), ..self }
    }

    #[inline(always)]
    pub fn leaf(self) -> Leaf<'a> {
        assert!(self.is_leaf());
        // SAFETY: it is one.
        unsafe { Leaf::new(self.stub, self.layout) }
    }

    /// The same, of one that lies in memory. See [`Stub::by_words`].
    #[inline(always)]
    pub fn as_leaf(&self) -> Leaf<'a> {
        View { stub: self.by_words(), ..*self }.leaf()
    }

    #[inline(always)]
    pub(super) fn node(self) -> Node {
        assert!(!self.is_leaf());
        Node::at(self.block)
    }

    #[inline(always)]
    pub fn child(self, index: usize) -> Self {
        assert!(index < self.width());
        // SAFETY: the node has that child.
        View { stub: unsafe { self.node().get(index, self.first) }, ..self }
    }

    #[inline(always)]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.width()).map(move |index| self.child(index))
    }

    /// The last child that starts at or before `key`, which is at least the first; and its index.
    #[inline(always)]
    pub fn descend(self, isa: Isa, key: i64) -> (usize, Self) {
        visit();
        let node = self.node();
        node.prefetch_children();
        // SAFETY: the first offset is 0, so the index is that of a child.
        unsafe {
            let index =
                isa.count_few(&(*node.0).offsets, self.width(), distance(self.first, key)) - 1;
            (index, View { stub: node.get(index, self.first), ..self })
        }
    }

    /// That index as a call, for any key.
    #[inline(always)]
    pub fn index_for(&self, key: i64) -> usize {
        dispatch!(|isa| self.descend(isa, key.max(self.first)).0)
    }

    /// The child that has the element at `index`, or else the last; and its index.
    #[inline(always)]
    pub fn descend_by_index(self, isa: Isa, index: u64) -> (usize, Self) {
        visit();
        let node = self.node();
        // SAFETY: the last child is not counted, so the result is that of a child.
        unsafe {
            let at = isa.count_few(&(*node.0).ends, self.width() - 1, index);
            (at, View { stub: node.get(at, self.first), ..self })
        }
    }

    /// How many elements the first `len` children have.
    #[inline(always)]
    pub fn count_before(self, len: usize) -> u64 {
        debug_assert!(len <= self.width());
        // SAFETY: it is a node, and there is room for sixteen.
        unsafe { self.node().count_before(len.min(16)) }
    }

    /// Starts to fetch a node, or as much of a leaf.
    #[inline(always)]
    pub fn prefetch(self) {
        (0..10).for_each(|line| prefetch(self.block.wrapping_add(64 * line)));
    }

    /// Starts to fetch what a search of a leaf reads. It does nothing to a node.
    #[inline(always)]
    pub fn prefetch_keys(self) {
        if self.is_leaf() {
            self.leaf().prefetch_keys();
        }
    }

    /// The bytes of all its blocks.
    pub fn bytes(self) -> usize {
        step();
        let own = if self.block.is_null() { 0 } else { self.layout.class_of(self.meta).bytes() };
        own + if self.is_leaf() { 0 } else { self.children().map(View::bytes).sum() }
    }

    /// Whether no transaction has left its trace on it.
    pub fn is_settled(self) -> bool {
        self.meta.age() == Age::Old
    }
}
