//! A whole tree, as its dictionary holds it.

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, replace, take};

use super::links;
use super::node::{Meta, Node, Slot, Tree, View};
use super::rank::Gaps;
use crate::config::{Config, Payload, advance};
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::memory::Pool;
use crate::simd::Isa;

/// A whole tree between operations. It owns every block.
pub struct Root<C: Config>(pub(super) Slot, PhantomData<C>);

// SAFETY: a root shares its blocks with nothing, and `&Root` only reads them.
unsafe impl<C: Config<Value: Send>> Send for Root<C> {}
// SAFETY: as above.
unsafe impl<C: Config<Value: Sync>> Sync for Root<C> {}

impl<C: Config> Default for Root<C> {
    #[inline(always)]
    fn default() -> Self {
        Root(Slot::EMPTY, PhantomData)
    }
}

impl<C: Config> Root<C> {
    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        // SAFETY: changing the tree takes `&mut self`.
        unsafe { View::new(self.0) }
    }

    /// The paper's make-set, where payloads are not linked.
    #[inline(always)]
    pub fn singleton(key: i64, value: C::Value) -> Result<Self> {
        let pool = if C::Value::BARE { Pool::DIRECT } else { Pool::current() };
        Ok(Root::of_leaf(NewLeaf::from_keys(pool, Isa::best(), &[key], &[value])?))
    }

    #[inline(always)]
    fn of_leaf(leaf: NewLeaf<C>) -> Self {
        assert!(!C::Value::LINKED);
        let rank = Gaps::default().choose::<C>(leaf.span, []);
        Root(Slot::of_leaf(leaf, rank, false), PhantomData)
    }

    /// Takes the keys of `other`, if both sets are leaves that make one. That is one allocation,
    /// and so needs no transaction. False to decline.
    #[inline(always)]
    pub fn try_merge_leaves(&mut self, pool: Pool, other: &mut Self) -> Result<bool> {
        let is_leaf = |root: &Self| root.view().is_leaf() && !root.view().is_empty();
        if !(C::Value::BARE
            && is_leaf(self)
            && is_leaf(other)
            && self.view().leaf().unites_with(other.view().leaf()))
        {
            return Ok(false);
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                let leaf = NewLeaf::union(
                    pool,
                    isa,
                    self.view().leaf(),
                    other.view().leaf(),
                    &mut |_, kept, _| Ok(kept),
                )?;
                for old in [replace(self, Root::of_leaf(leaf)), take(other)].map(ManuallyDrop::new)
                {
                    // SAFETY: no root leads to the old leaves now.
                    old.0.class::<C>().inspect(|&class| unsafe { pool.give(old.0.block, class) });
                }
                Ok(true)
            },
        )
    }

    /// The paper's shift, wrapping.
    #[inline(always)]
    pub fn shift(&mut self, delta: u64) {
        self.0.first = advance(self.0.first, delta);
    }

    /// The tree, to be taken apart by a transaction that will replace it or fail.
    #[inline(always)]
    pub(super) fn lend(&self) -> Tree<C> {
        // SAFETY: it has no fresh blocks, so the tree frees nothing until a commit.
        unsafe { Tree::new(self.0) }
    }

    /// Takes `tree` over, forgetting the old one, whose blocks it holds or has retired.
    #[inline(always)]
    pub(super) fn replace(&mut self, tree: Tree<C>) {
        self.0 = tree.into_slot();
        // SAFETY: the tree is this root's alone now.
        unsafe { settle::<C>(self.0.block, &mut self.0.meta) };
        self.set_owner(std::ptr::null_mut());
    }
}

impl<C: Config> Drop for Root<C> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.block.is_null() {
            // SAFETY: the root owns every block.
            unsafe { self.0.free::<C>(Pool::existing(), false) }
        }
    }
}

/// Makes the fresh blocks of a subtree ordinary ones.
///
/// # Safety
/// The subtree is live and nothing else uses it.
#[inline(always)]
unsafe fn settle<C: Config>(block: *mut u8, meta: &mut Meta) {
    unsafe fn settle_children<C: Config>(node: Node<C>, len: usize) {
        // SAFETY: every meta is initialized, and the first `len` are children.
        unsafe {
            let is_fresh = |i: usize| u32::from((*node.metas().add(i)).is_fresh()) << i;
            let mut fresh = (0..C::ARITY).map(is_fresh).fold(0, |a, b| a | b) & !(!0 << len);
            while fresh != 0 {
                let i = fresh.trailing_zeros() as usize;
                settle::<C>(*node.blocks().add(i), &mut *node.metas().add(i));
                fresh &= fresh - 1;
            }
        }
    }
    if !meta.is_fresh() {
        return;
    }
    *meta = meta.settled();
    // SAFETY: the caller's promise.
    unsafe {
        if !meta.is_leaf() {
            settle_children::<C>(Node::at(block), meta.len());
        }
        if C::Value::LINKED {
            links::adopt::<C>(block, *meta);
        }
    }
}
