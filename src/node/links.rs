//! Climbing from a leaf of linked payloads to its root.
//!
//! Each block has the address of its parent. A root has that of its owner instead, with the lowest
//! bit set.

use std::hint::select_unpredictable;
use std::ptr::NonNull;

use super::block::{ARITY, Node};
use super::view::View;
use crate::block::{Block, Stub};
use crate::config::advance;
use crate::leaf::Leaf;
use crate::probe::visit;

/// # Safety
/// The stub is that of a linked tree, which may be written.
#[inline]
pub(super) unsafe fn set_owner(root: &Stub, owner: *mut u8) {
    if !root.is_empty() {
        // SAFETY: the caller's promise.
        unsafe { *root.block.parent() = owner.map_addr(|address| address | 1) };
    }
}

/// Writes every link below a root anew.
///
/// # Safety
/// As for `set_owner`.
pub(super) unsafe fn relink(tree: View<'_>) {
    if tree.is_leaf() {
        return tree.leaf().relink();
    }
    for child in tree.children() {
        // SAFETY: the caller's promise.
        unsafe {
            *child.block.parent() = tree.block.at(0);
            relink(child);
        }
    }
}

/// What a climb has found.
pub struct Trail {
    pub owner: *mut u8,
    root: Block,
    /// The leaf, with its keys counted from the root's first; none if it is the root.
    leaf: Option<Stub>,
}

impl Trail {
    /// # Safety
    /// The leaf is live, and linked.
    #[inline(always)]
    pub unsafe fn climb(leaf: *mut u8) -> Trail {
        // SAFETY: the caller's promise, and each parent is a live node that has its child.
        unsafe {
            let (mut block, mut found) = (Block(NonNull::new_unchecked(leaf.cast())), None::<Stub>);
            loop {
                visit();
                let parent = *block.parent();
                if parent.addr() & 1 == 1 {
                    return Trail {
                        owner: parent.map_addr(|address| address & !1),
                        root: block,
                        leaf: found,
                    };
                }
                let node = &*parent.cast::<Node>();
                // Rows beyond the last may be stale, so the first that matches counts.
                let matching = |found, index: usize| {
                    select_unpredictable(node.rows[index].block == block.at(0), index, found)
                };
                let halves = [0, ARITY / 2]
                    .map(|start| (start..start + ARITY / 2).rev().fold(ARITY, matching));
                let child = node
                    .child(advance(0, node.offsets[0].wrapping_neg()), halves[0].min(halves[1]));
                found = Some(found.map_or(child, |leaf| leaf.shifted(child.first as u64)));
                block = Block(NonNull::new_unchecked(parent.cast()));
            }
        }
    }

    /// Only the owner.
    ///
    /// # Safety
    /// As for `climb`.
    #[inline]
    pub unsafe fn owner_above(leaf: *mut u8) -> *mut u8 {
        let mut at = leaf;
        while at.addr() & 1 == 0 {
            visit();
            // SAFETY: the caller's promise.
            at = unsafe { *Block(NonNull::new_unchecked(at.cast())).parent() };
        }
        at.map_addr(|address| address & !1)
    }
}

impl<'a> View<'a> {
    /// The leaf from which a climb started, if it ended at this root.
    ///
    /// # Safety
    /// Nothing has changed since.
    #[inline(always)]
    pub unsafe fn leaf_of(self, trail: &Trail) -> Option<Leaf<'a>> {
        let leaf = trail.leaf.map_or(*self, |leaf| leaf.shifted(self.first as u64));
        // SAFETY: the caller's promise.
        (trail.root == self.block).then(|| unsafe { Leaf::new(leaf, self.layout) })
    }

    /// Whether the children of a node have their links right, if they have any.
    pub fn is_linked_to(self) -> bool {
        // SAFETY: a linked block has that word.
        let links_here = |child: View<'_>| unsafe { *child.block.parent() == self.block.at(0) };
        !self.layout.is_linked() || self.children().all(links_here)
    }
}
