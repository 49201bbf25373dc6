//! The way up, for payloads that must find their key: each block links to its parent, and the
//! root to its owner. Whatever moves a child writes its link, so no algorithm knows of them.

use super::block::{Age, Node, Slot};
use super::root::Root;
use super::view::View;
use crate::config::{Config, Payload, advance, distance};
use crate::leaf::{Leaf, LeafMut};
use crate::memory::Address;
use crate::probe::visit;
use crate::simd::{Isa, prefetch};

/// Set in a link that leads to the owner, not to a node.
const OWNER: usize = 1;

/// What is learnt on the way from a leaf up to its root.
#[derive(Clone, Copy)]
pub struct Trail {
    /// The leaf, whose first key counts from the root's. Unused if the leaf is the root.
    leaf: Slot,
    top: *mut u8,
    /// What [`Root::set_owner`] gave the tree.
    pub owner: *mut u8,
}

/// A leaf's size is known only to its parent, so this fetches what a usual one has.
#[inline(always)]
pub fn prefetch_leaf(leaf: *mut u8) {
    (1..10).for_each(|line| prefetch(leaf.wrapping_add(64 * line)));
}

/// Where the payloads of a linked leaf start. Only its parent knows how many there are.
#[inline(always)]
pub fn payloads_of<P>(leaf: *mut u8) -> *mut P {
    leaf.wrapping_add(size_of::<Address>()).cast()
}

/// Which child of `node` has the block `child`. Children come before any stale copies of them.
#[inline(always)]
unsafe fn index_in(isa: Isa, node: Node, child: *mut u8) -> usize {
    // SAFETY: the caller has a live node.
    let blocks = unsafe { &*(&raw const (*node.0).blocks).cast::<[u64; 16]>() };
    isa.position(blocks, Address::new(child).lane()) % 16
}

/// What [`Root::set_owner`] gave the tree of a leaf.
///
/// # Safety
/// As for [`Trail::climb`].
#[inline(always)]
pub unsafe fn owner_above(mut block: *mut u8) -> *mut u8 {
    while block.addr() & OWNER == 0 {
        visit();
        // SAFETY: links lead to live nodes, up to the tagged one.
        block = unsafe { *block.cast() };
    }
    block.map_addr(|address| address & !OWNER)
}

impl Trail {
    /// # Safety
    /// `leaf` is the block that a live payload was last linked to.
    #[inline(always)]
    pub unsafe fn climb(isa: Isa, leaf: *mut u8) -> Trail {
        let (mut slot, mut top) = (Slot::EMPTY, leaf);
        // SAFETY: links lead to live nodes, up to the tagged one.
        unsafe {
            let mut link = *top.cast::<*mut u8>();
            while link.addr() & OWNER == 0 {
                visit();
                let node = Node::at(link);
                let child = node.get(index_in(isa, node, top), slot.first);
                slot = if top == leaf { child } else { Slot { first: child.first, ..slot } };
                (top, link) = (link, (*node.0).link);
            }
            Trail { leaf: slot, top, owner: link.map_addr(|address| address & !OWNER) }
        }
    }
}

impl<C: Config> Root<C> {
    /// Records, in a linked instance, where the root lives. A change may forget it.
    #[inline(always)]
    pub fn set_owner(&mut self, owner: *mut u8) {
        if C::Value::LINKED && !self.0.block.is_null() {
            // SAFETY: every block of a linked instance starts with its link.
            unsafe { *self.0.block.cast() = owner.map_addr(|address| address | OWNER) };
        }
    }

    /// The leaf that a trail started from, with its true keys, if it is in this tree.
    ///
    /// # Safety
    /// The trail's tree has not changed since it was climbed.
    #[inline(always)]
    pub unsafe fn leaf_of(&self, trail: &Trail) -> Option<Leaf<'_, C>> {
        let below = Slot { first: advance(self.0.first, trail.leaf.first as u64), ..trail.leaf };
        let slot = if self.0.is_leaf() { self.0 } else { below };
        // SAFETY: the caller's promise.
        (trail.top == self.0.block).then(|| unsafe { View::new(slot) }.leaf())
    }

    /// Takes one element out of the middle of a leaf, from below. That moves no offset. `choose`
    /// gives its index, or declines; and so does this, if an extent would change.
    ///
    /// # Safety
    /// `block` is a leaf of this tree.
    #[inline(always)]
    pub unsafe fn remove_from(
        &mut self,
        isa: Isa,
        block: *mut u8,
        choose: impl FnOnce(Leaf<'_, C>) -> Option<usize>,
    ) -> bool {
        if self.0.is_leaf() {
            return false;
        }
        // SAFETY: the root is borrowed mutably, and links lead to live nodes up to its own.
        unsafe {
            let mut node = Node::at(*block.cast());
            let mut at = index_in(isa, node, block);
            let slot = Slot { first: i64::MIN, ..node.get(at, 0) };
            let old = View::<C>::new(slot).leaf();
            let Some(index) = choose(old).filter(|&index| 0 < index && index + 1 < old.len) else {
                return false;
            };
            if C::Value::HAS_LENGTH
                && distance(old.first, old.key(index)) + old.values()[index].length()
                    == (*node.extents())[at]
            {
                return false;
            }
            let mut leaf = LeafMut::new(old);
            assert!(leaf.remove_inner(isa, index, old.key(index)));
            (*node.0).metas[at] = Slot::of_leaf(*leaf.leaf(), slot.home(), Age::Old).meta.pack();
            loop {
                visit();
                isa.add_from(&mut (*node.0).ends, at, u64::MAX);
                if node.block() == self.0.block {
                    break;
                }
                let parent = Node::at((*node.0).link);
                (at, node) = (index_in(isa, parent, node.block()), parent);
            }
        }
        self.0.count -= 1;
        true
    }

    /// Writes every link anew, after a change that failed had moved some. O(n).
    #[cold]
    pub fn relink(&mut self) {
        fn relink<C: Config>(tree: View<'_, C>) {
            if tree.is_leaf() {
                return tree.leaf().values().iter().for_each(|value| value.link(tree.block));
            }
            // SAFETY: the root is borrowed mutably, and views do not read links.
            unsafe { Node::at(tree.block).adopt(0..tree.width()) };
            tree.children().for_each(relink);
        }
        if C::Value::LINKED && !self.0.is_empty() {
            relink(self.view());
            self.set_owner(std::ptr::null_mut());
        }
    }
}

impl<C: Config> View<'_, C> {
    /// Whether each child of this node links to it.
    pub fn is_linked_to(self) -> bool {
        // SAFETY: every block of a linked instance starts with its link.
        let link = |child: View<'_, C>| unsafe { *child.block.cast::<*mut u8>() };
        !C::Value::LINKED || self.children().all(|child| link(child) == self.block)
    }
}
