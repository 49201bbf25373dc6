//! The way up, for payloads that must find their key: each block links to its parent, and the
//! root to its owner. Links are written at the commit, so no algorithm knows of them.

use super::node::{Meta, Node, View};
use super::root::Root;
use crate::config::{Config, Payload};
use crate::leaf::Leaf;
use crate::probe::visit;

/// Set in a link that leads to the owner, not to a node.
const OWNER: usize = 1;

fn link_of<C: Config>(block: *mut u8, meta: Meta) -> *mut *mut u8 {
    if meta.is_leaf() { block.cast() } else { Node::<C>::at(block).link() }
}

/// Points the children or payloads of a new block at it.
///
/// # Safety
/// The block is live, of a linked instance, and nothing else uses its subtree.
pub(super) unsafe fn adopt<C: Config>(block: *mut u8, meta: Meta) {
    // SAFETY: the caller's promise. Payloads do not depend on the leaf's first key or span.
    unsafe {
        if meta.is_leaf() {
            let leaf = Leaf::<C>::new(0, 0, meta.len(), meta.format(), block);
            leaf.values().iter().for_each(|value| value.link(block));
        } else {
            for i in 0..meta.len() {
                let child = Node::<C>::at(block).get(i, 0);
                *link_of::<C>(child.block, child.meta) = block;
            }
        }
    }
}

/// What [`Root::set_owner`] gave the tree that holds `leaf`.
///
/// # Safety
/// `leaf` is the block that a live payload was last linked to.
pub unsafe fn owner_of<C: Config>(leaf: *mut u8) -> *mut u8 {
    // SAFETY: links lead to live nodes, up to the tagged one.
    unsafe {
        let mut link = *leaf.cast::<*mut u8>();
        while link.addr() & OWNER == 0 {
            visit();
            link = *Node::<C>::at(link).link();
        }
        link.map_addr(|address| address & !OWNER)
    }
}

impl<C: Config> Root<C> {
    /// Records, in a linked instance, where the root lives. Each transaction forgets it.
    #[inline(always)]
    pub fn set_owner(&mut self, owner: *mut u8) {
        if C::Value::LINKED && !self.0.block.is_null() {
            let link = link_of::<C>(self.0.block, self.0.meta);
            // SAFETY: every block of a linked instance has a link.
            unsafe { *link = owner.map_addr(|address| address | OWNER) };
        }
    }

    /// The leaf whose block is `block`, with its true keys.
    ///
    /// # Safety
    /// `block` is a leaf of this tree, which is linked.
    pub unsafe fn find_leaf(&self, block: *mut u8) -> Leaf<'_, C> {
        // SAFETY: the caller's promise.
        unsafe { self.find(block, block.cast()).leaf() }
    }

    unsafe fn find(&self, block: *mut u8, link: *mut *mut u8) -> View<'_, C> {
        visit();
        if block == self.0.block {
            return self.view();
        }
        // SAFETY: any block but the root's links to a node of this tree.
        let parent = unsafe { self.find(*link, Node::<C>::at(*link).link()) };
        parent.children().find(|child| child.0.block == block).expect("a parent holds its child")
    }
}

impl<C: Config> View<'_, C> {
    /// Whether each child of this node links to it.
    pub(super) fn is_linked_to(self) -> bool {
        // SAFETY: every block of a linked instance has a link.
        let link = |child: View<'_, C>| unsafe { *link_of::<C>(child.0.block, child.0.meta) };
        !C::Value::LINKED || self.children().all(|child| link(child) == self.0.block)
    }

    /// Whether each payload of this leaf is sound and links to it.
    pub(super) fn has_sound_values(self) -> bool {
        self.leaf().values().iter().all(|value| value.is_sound(self.0.block))
    }
}
