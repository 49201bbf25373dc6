//! One of many searches that are on their way down together. It holds no more than it needs.

use std::marker::PhantomData;

use super::block::{Meta, Node, Slot};
use super::view::View;
use crate::config::{Config, advance, distance};
use crate::leaf::Leaf;
use crate::probe::visit;
use crate::simd::Isa;

pub struct Seeker<'a, C> {
    /// How far the key lies above the subtree's first.
    offset: u64,
    span: u64,
    block: *mut u8,
    meta: Meta,
    tree: PhantomData<&'a C>,
}

impl<C> Clone for Seeker<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Seeker<'_, C> {}

impl<'a, C: Config> Seeker<'a, C> {
    /// A search for `key`, or for the tree's first key if that is larger.
    #[inline(always)]
    pub fn new(tree: View<'a, C>, key: i64) -> Self {
        let Slot { first, span, block, meta, .. } = *tree;
        Seeker { offset: distance(first, key.max(first)), span, block, meta, tree: PhantomData }
    }

    #[inline(always)]
    pub fn is_at_leaf(self) -> bool {
        self.meta.is_leaf()
    }

    /// One level further, unless it has arrived.
    #[inline(always)]
    pub fn descend(self, isa: Isa) -> Self {
        if self.is_at_leaf() {
            return self;
        }
        visit();
        let node = Node::at(self.block);
        // SAFETY: the tree is borrowed, and its first offset is 0, so the index is that of a child.
        let Slot { first, span, block, meta, .. } = unsafe {
            node.get(isa.count_few(&(*node.0).offsets, self.meta.len(), self.offset) - 1, 0)
        };
        Seeker { offset: self.offset - first as u64, span, block, meta, ..self }
    }

    /// The leaf where it has arrived and the key, both moved so that the leaf starts at `i64::MIN`.
    /// The leaf has no count.
    #[inline(always)]
    pub fn leaf(self) -> (Leaf<'a, C>, i64) {
        let Seeker { offset, span, block, meta, .. } = self;
        // SAFETY: the tree is borrowed, and no read of memory depends on a leaf's count.
        let view = unsafe { View::new(Slot { first: i64::MIN, span, count: 0, block, meta }) };
        (view.leaf(), advance(i64::MIN, offset))
    }
}
