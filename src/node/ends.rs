//! Changes that need neither a transaction nor a path, and of which some programs do little else: at an end of a tree,
//! and to trees of a few keys.

use super::block::{ARITY, Node};
use super::links::set_owner;
use super::root::Tree;
use crate::block::Stub;
use crate::config::{Counting, Words, advance};
use crate::error::Result;
use crate::leaf::{Leaf, LeafMut, Settle, of_ends, union_of_few};
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::{Isa, dispatch};

impl Tree<'_> {
    /// Changes the leaf at one end, unless `edit` declines. Its other end must stay. The tree has keys, and no summaries.
    #[inline(always)]
    pub fn change_end(
        &mut self,
        isa: Isa,
        is_last: bool,
        edit: impl FnOnce(&mut LeafMut<'_>) -> bool,
    ) -> bool {
        assert!(!self.layout.has_summaries() && !self.stub.is_empty());
        let (root, end_of) =
            (
                &mut *self.stub,
                |node: &Stub| if is_last { node.width().wrapping_sub(1) % ARITY } else { 0 },
            );
        // SAFETY: it has the tree to itself, and each node has a child at that end.
        unsafe {
            let mut old = *root;
            while !old.is_leaf() {
                visit();
                old = Node::at(old.block).get(end_of(&old), 0);
            }
            old = old.shifted(if is_last {
                root.last.wrapping_sub(old.last)
            } else {
                root.first.wrapping_sub(old.first)
            } as u64);
            let new = &mut LeafMut::new(Leaf::new(old, self.layout));
            if !edit(new) {
                return false;
            }
            let (wider, added) =
                (new.span().wrapping_sub(old.span()), new.count.wrapping_sub(old.count));
            if is_last {
                root.last = advance(root.last, wider)
            } else {
                root.first = new.first
            }
            root.count = root.count.wrapping_add(added);
            if root.is_leaf() {
                root.meta = new.meta;
                return true;
            }
            let mut at = *root;
            loop {
                let (node, index) = (Node::at(at.block), end_of(&at));
                at = node.get(index, 0);
                let node = node.fields();
                node.spans[index] = node.spans[index].wrapping_add(wider);
                if is_last {
                    node.ends[index] = node.ends[index].wrapping_add(added);
                } else {
                    isa.add_from(&mut node.ends, 0, added);
                    isa.add_from(&mut node.offsets, 1, wider);
                }
                if at.is_leaf() {
                    node.metas[index] = new.meta.pack();
                    return true;
                }
            }
        }
    }

    /// Gives a key of a map with no summaries the payload that `change` returns. False if it is absent.
    #[inline(always)]
    pub fn update_word(&mut self, key: i64, change: &mut dyn FnMut(Words) -> Words) -> bool {
        assert!(matches!(self.layout.counting(), Counting::One) && !self.layout.has_summaries());
        !self.stub.is_empty()
            && key >= self.stub.first
            && dispatch!(|isa| {
                let mut at = self.view();
                while !at.is_leaf() {
                    at = at.descend(isa, key).1;
                }
                visit();
                let (leaf, index) = (at.leaf(), at.leaf().index_after(isa, key) - 1);
                // SAFETY: it has the tree to itself, and nothing above the leaf depends on the payload.
                leaf.key(index) == key
                    && unsafe { LeafMut::new(leaf) }.set_payload(
                        index,
                        change(leaf.payload(index)),
                        1,
                    )
            })
    }

    /// Trades contents with a tree of its kind.
    #[inline(always)]
    pub fn swap(&mut self, other: &mut Tree<'_>) {
        self.check_alike(other);
        std::mem::swap(self.stub, other.stub);
    }

    /// Takes the key of another set if each has one, since two keys need no block.
    #[inline(always)]
    pub fn pair_up(&mut self, other: &mut Tree<'_>) -> bool {
        let is_single = |stub: &Stub| (stub.count == 1) & stub.block.is_null();
        let (a, b) = (self.stub.first, other.stub.first);
        let both = (is_single(self.stub) & is_single(other.stub))
            .then(|| of_ends(self.layout, a.min(b), a.max(b)));
        both.flatten().map(|both| (*self.stub, *other.stub) = (both, Stub::EMPTY)).is_some()
    }

    /// Takes the keys of another tree, if they and its own are few. Both are leaves with keys.
    #[inline(always)]
    pub fn unite_few(&mut self, other: &mut Tree<'_>, settle: Settle<'_>) -> Result<bool> {
        self.check_alike(other);
        let (pool, leaves) = (Pool::current(), [self.view().leaf(), other.view().leaf()]);
        let Some(union) = union_of_few(pool, leaves, settle)? else { return Ok(false) };
        // SAFETY: the two old leaves are forgotten, and the new one is this tree's.
        unsafe {
            for old in [&*self.stub, &*other.stub].into_iter().filter(|old| !old.block.is_null()) {
                pool.give(old.block, old.meta.class());
            }
            (*self.stub, *other.stub) = (union, Stub::EMPTY);
            set_owner(self.layout, self.stub, std::ptr::null_mut());
        }
        Ok(true)
    }
}
