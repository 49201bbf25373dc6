//! One of many searches that are on their way down together. It holds no more than it needs.

use std::marker::PhantomData;

use super::block::Node;
use super::view::View;
use crate::block::{Meta, Stub};
use crate::config::{Layout, advance, distance};
use crate::leaf::Leaf;
use crate::probe::visit;
use crate::simd::Isa;

#[derive(Clone, Copy)]
pub struct Seeker<'a> {
    /// How far the key lies above the subtree's first.
    offset: u64,
    span: u64,
    block: *mut u8,
    meta: Meta,
    layout: Layout,
    tree: PhantomData<View<'a>>,
}

impl<'a> Seeker<'a> {
    /// A search for `key`, or for the tree's first key if that is larger.
    #[inline(always)]
    pub fn new(tree: View<'a>, key: i64) -> Self {
        let Stub { first, block, meta, .. } = *tree;
        Seeker {
            offset: distance(first, key.max(first)),
            span: tree.span(),
            block,
            meta,
            layout: tree.layout,
            tree: PhantomData,
        }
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
        // SAFETY: the node is borrowed, and its first offset is 0.
        let child = unsafe {
            node.get(isa.count_few(&(*node.0).offsets, self.meta.len(), self.offset) - 1, 0)
        };
        Seeker {
            offset: self.offset - child.first as u64,
            span: child.span(),
            block: child.block,
            meta: child.meta,
            ..self
        }
    }

    /// The leaf where it has arrived and the key, both moved so that the leaf starts at `i64::MIN`. The leaf has no
    /// count.
    #[inline(always)]
    pub fn leaf(self) -> (Leaf<'a>, i64) {
        let Seeker { offset, span, block, meta, .. } = self;
        let stub = Stub { first: i64::MIN, last: advance(i64::MIN, span), count: 0, block, meta };
        // SAFETY: the leaf is borrowed.
        (unsafe { View::new(stub, self.layout) }.leaf(), advance(i64::MIN, offset))
    }
}
