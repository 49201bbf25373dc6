//! The way up, for payloads that must find their key.
//!
//! Each block starts with the address of its parent. A root has that of its owner instead, with the lowest bit set.

use super::block::{ARITY, Node};
use super::root::Tree;
use super::view::View;
use super::{extents, summary};
use crate::block::{OWNER, Stub};
use crate::config::{Layout, distance};
use crate::leaf::{Leaf, LeafMut};
use crate::memory::Address;
use crate::probe::visit;
use crate::simd::Isa;
use crate::summary::Summaries;

/// # Safety
/// The stub is that of a tree of this layout, which may be written.
#[inline(always)]
pub(super) unsafe fn set_owner(layout: Layout, root: &Stub, owner: *mut u8) {
    if layout.is_linked() && !root.is_empty() {
        // SAFETY: the caller's promise.
        unsafe { *root.block.cast() = owner.map_addr(|address| address | OWNER) };
    }
}

/// Writes every link below a root anew.
///
/// # Safety
/// The tree is linked, and may be written.
pub(super) unsafe fn relink(tree: View<'_>) {
    if tree.is_leaf() {
        return tree.leaf().link(0..tree.leaf().len());
    }
    // SAFETY: the caller's promise.
    unsafe {
        tree.node().adopt(0..tree.width());
        tree.children().for_each(|child| relink(child));
    }
}

/// Which child of a node has a block. Children come before any stale copies of them.
///
/// # Safety
/// The node is live.
#[inline(always)]
unsafe fn index_in(isa: Isa, node: Node, child: *mut u8) -> usize {
    // SAFETY: an address is a lane.
    let blocks = unsafe { &*(&raw const (*node.0).blocks).cast::<[u64; ARITY]>() };
    isa.position(blocks, Address::new(child).lane()) % ARITY
}

/// What a climb has found.
pub struct Trail {
    pub owner: *mut u8,
    root: *mut u8,
    /// The leaf, with its keys counted from the root's first; unless it is the root.
    leaf: Stub,
}

impl Trail {
    /// # Safety
    /// The leaf is live, and linked.
    #[inline(always)]
    pub unsafe fn climb(isa: Isa, leaf: *mut u8) -> Trail {
        let (mut found, mut root) = (Stub::EMPTY, leaf);
        // SAFETY: each link leads to the block's parent.
        unsafe {
            let mut link = *root.cast::<*mut u8>();
            while link.addr() & OWNER == 0 {
                visit();
                let child = Node::at(link).get(index_in(isa, Node::at(link), root), 0);
                found = if root == leaf { child } else { found.shifted(child.first as u64) };
                (root, link) = (link, *link.cast());
            }
            Trail { owner: link.map_addr(|address| address & !OWNER), root, leaf: found }
        }
    }

    /// Whether a leaf has a parent that keeps summaries of values.
    ///
    /// # Safety
    /// As for `climb`.
    #[inline(always)]
    pub unsafe fn sums_values_above(leaf: *mut u8) -> bool {
        // SAFETY: a link that is not the owner's leads to a node.
        unsafe {
            let link = *leaf.cast::<*mut u8>();
            link.addr() & OWNER == 0 && (*Node::at(link).0).summaries.meets(Summaries::OF_VALUES)
        }
    }

    /// Works those out anew on the way up from a leaf, of a tree of this kind.
    ///
    /// # Safety
    /// As for `climb`, and the tree is settled and may be written.
    #[inline(never)]
    pub unsafe fn revalue(kind: Layout, mut block: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe {
            while Trail::sums_values_above(block) {
                let node = Node::at(*block.cast());
                let index = index_in(Isa::PORTABLE, node, block);
                node.fields().stale[index] = Summaries::OF_VALUES;
                summary::renew(kind.keeping(node.fields().summaries), node, index);
                block = node.block();
            }
        }
    }

    /// Only the owner.
    ///
    /// # Safety
    /// As for `climb`.
    #[inline]
    pub unsafe fn owner_above(mut block: *mut u8) -> *mut u8 {
        while block.addr() & OWNER == 0 {
            visit();
            // SAFETY: each block starts with its link.
            block = unsafe { *block.cast() };
        }
        block.map_addr(|address| address & !OWNER)
    }
}

impl<'a> View<'a> {
    /// The leaf from which a climb started, if it ended at this root.
    ///
    /// # Safety
    /// Nothing has changed since.
    #[inline(always)]
    pub unsafe fn leaf_of(self, trail: &Trail) -> Option<Leaf<'a>> {
        assert!(self.layout.is_linked());
        let leaf = if self.is_leaf() { *self } else { trail.leaf.shifted(self.first as u64) };
        // SAFETY: the caller's promise.
        (trail.root == self.block).then(|| unsafe { Leaf::new(leaf, self.layout) })
    }

    /// Whether the children of a node have their links right, if they have any.
    pub fn is_linked_to(self) -> bool {
        // SAFETY: a linked block starts with its link.
        let links_here = |child: View<'_>| unsafe { *child.block.cast::<*mut u8>() == self.block };
        !self.layout.is_linked() || self.children().all(links_here)
    }
}

impl Tree<'_> {
    /// Takes the payload with this word, which is one element, out of a leaf from below. It declines unless nothing
    /// changes above but the counts.
    ///
    /// # Safety
    /// The block is a leaf of this tree, which is linked, and has that payload.
    #[inline(always)]
    pub unsafe fn remove_from(&mut self, isa: Isa, block: *mut u8, word: u64) -> bool {
        assert!(self.layout.is_linked());
        if self.stub.is_leaf() {
            return false;
        }
        // SAFETY: the caller's promise; and each link leads to the block's parent.
        unsafe {
            let mut node = Node::at(*block.cast());
            let mut at = index_in(isa, node, block);
            let stub = node.get(at, 0);
            let old = Leaf::new(stub.shifted(distance(stub.first, i64::MIN)), self.layout);
            let index = old.position(isa, word);
            if index == 0 || index + 1 == old.len() || old.may_wear_by_one() {
                return false;
            }
            let key = old.key(index);
            if self.layout.has_lengths()
                && extents::rests_on(node, at, distance(old.first, key), old.payload(index))
            {
                return false;
            }
            let leaf = &mut LeafMut::new(old);
            assert!(leaf.remove(isa, index, key, 1));
            node.fields().metas[at] = leaf.meta.pack();
            loop {
                visit();
                isa.add_from(&mut node.fields().ends, at, u64::MAX);
                node.fields().stale[at] = Summaries::ALL;
                if node.block() == self.stub.block {
                    break;
                }
                let parent = Node::at(node.fields().link);
                (at, node) = (index_in(isa, parent, node.block()), parent);
            }
        }
        self.stub.count -= 1;
        true
    }
}
