//! Reading a tree.

use std::marker::PhantomData;
use std::ops::Deref;

use super::block::{ARITY, Node};
use crate::block::{Stub, Subtree, TAG_OF_ENDS, Tx};
use crate::config::{Layout, advance, distance};
use crate::leaf::Leaf;
use crate::probe::visit;
use crate::simd::{Isa, prefetch};

/// A borrowed leaf or node. Only a whole tree may be empty.
#[derive(Clone, Copy)]
pub struct View<'a> {
    stub: Stub,
    pub layout: &'static Layout,
    lifetime: PhantomData<&'a Node>,
}

impl Deref for View<'_> {
    type Target = Stub;

    #[inline]
    fn deref(&self) -> &Stub {
        &self.stub
    }
}

impl<'t> Subtree<'t> {
    #[inline]
    pub fn view(&self, tx: &Tx<'t>) -> View<'_> {
        // SAFETY: it is of that transaction, and is borrowed.
        unsafe { View::new(**self, tx.layout) }
    }
}

impl<'a> View<'a> {
    /// # Safety
    /// The stub describes a tree of that layout, which does not change during `'a`.
    #[inline]
    pub(super) unsafe fn new(stub: Stub, layout: &'static Layout) -> Self {
        View { stub, layout, lifetime: PhantomData }
    }

    /// 0 for a leaf. A node's is above those of its children.
    #[inline]
    pub fn rank(self) -> u8 {
        // SAFETY: the block is live.
        unsafe { self.block.header() }.tag.saturating_sub(TAG_OF_ENDS)
    }

    #[inline]
    pub fn is_leaf(self) -> bool {
        self.rank() == 0
    }

    #[inline(always)]
    pub fn leaf(self) -> Leaf<'a> {
        assert!(self.is_leaf());
        debug_assert!(!self.is_empty());
        // SAFETY: it is one.
        unsafe { Leaf::new(self.stub, self.layout) }
    }

    #[inline(always)]
    pub(super) fn node(self) -> &'a Node {
        assert!(!self.is_leaf());
        // SAFETY: it is one.
        unsafe { &*self.block.at(0) }
    }

    /// How many children a node has.
    #[inline]
    pub fn width(self) -> usize {
        self.node().width()
    }

    #[inline(always)]
    pub fn child(self, index: usize) -> Self {
        assert!(index < self.width());
        self.child_that_is_there(index)
    }

    #[inline(always)]
    pub(super) fn child_that_is_there(self, index: usize) -> Self {
        let origin = advance(self.first, self.node().offsets[0].wrapping_neg());
        View { stub: self.node().child(origin, index), ..self }
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.width()).map(move |index| self.child(index))
    }

    /// The last child that starts at or before `key`, which is at least the first.
    #[inline(always)]
    pub fn index_for(self, isa: Isa, key: i64) -> usize {
        let node = self.node();
        // The child's row is read next, and should not be another miss.
        [2, 6, 10, 14].into_iter().for_each(|index| prefetch(&node.rows[index]));
        isa.count_in_node(&node.offsets, node.width(), distance(self.first, key)) - 1
    }

    /// That index, and the child.
    #[inline(always)]
    pub fn descend(self, isa: Isa, key: i64) -> (usize, Self) {
        visit();
        let index = self.index_for(isa, key);
        (index, self.child_that_is_there(index))
    }

    /// The child that has the element at `index`, and how many elements lie before that child.
    #[inline(always)]
    pub fn descend_by_index(self, index: u64) -> (usize, u64) {
        visit();
        let (node, mut passed, mut before, mut total) = (self.node(), 0, 0, 0u64);
        // A saturated total stays above the index, whatever lies beyond the last child.
        for &count in &node.counts[..ARITY - 1] {
            total = total.saturating_add(count);
            passed += usize::from(total <= index);
            before = std::hint::select_unpredictable(total <= index, total, before);
        }
        (passed, before)
    }

    /// How many elements the first `len` children have.
    #[inline(always)]
    pub fn count_before(self, len: usize) -> u64 {
        self.node().count_before(len)
    }

    /// Starts to fetch the lines of a leaf or a node that a search reads.
    #[inline(always)]
    pub fn prefetch(self) {
        (0..9).for_each(|line| prefetch(self.block.at::<u8>(64 * line)));
    }

    /// The bytes of all its blocks.
    pub fn bytes(self) -> usize {
        crate::probe::step();
        match self.is_leaf() {
            _ if self.is_empty() => 0,
            true => self.leaf().bytes(),
            false => {
                self.node().header.class.bytes() + self.children().map(View::bytes).sum::<usize>()
            }
        }
    }
}
