//! All or nothing: how an operation that runs out of memory changes no dictionary.
//!
//! A transaction never writes to a block that a dictionary owns. It builds fresh blocks along
//! the paths that it changes, shares the rest, and lists the blocks that it replaced. Failing
//! drops the fresh ones. Committing swaps the roots and frees the list, and cannot fail.

use std::marker::PhantomData;
use std::mem::{ManuallyDrop, replace, take};

use arrayvec::ArrayVec;

use super::links;
use super::node::{Meta, Node, Slot, Tree, View};
use super::rank::Gaps;
use crate::config::{Config, Payload, advance};
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::memory::{Class, List, Pool};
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
    fn lend(&self) -> Tree<C> {
        // SAFETY: it has no fresh blocks, so the tree frees nothing until a commit.
        unsafe { Tree::new(self.0) }
    }

    /// Takes `tree` over, forgetting the old one, whose blocks it holds or has retired.
    #[inline(always)]
    fn replace(&mut self, tree: Tree<C>) {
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

/// One operation in progress. Its trees must not outlive it.
pub struct Tx<C> {
    pub pool: Pool,
    pub isa: Isa,
    /// The dictionaries' blocks that the result does not use.
    retired: ArrayVec<(*mut u8, Class), 64>,
    more_retired: List<(*mut u8, Class)>,
    config: PhantomData<C>,
}

impl<C: Config> Tx<C> {
    #[inline(always)]
    fn begin(pool: Pool) -> Self {
        let (retired, more_retired) = (ArrayVec::new(), List::default());
        Tx { pool, isa: Isa::best(), retired, more_retired, config: PhantomData }
    }

    /// Replaces the trees of `roots` by those that `operation` makes of them, or else nothing.
    #[inline(always)]
    pub fn run<const N: usize>(
        roots: [&mut Root<C>; N],
        operation: impl FnOnce(&mut Tx<C>, [Tree<C>; N]) -> Result<[Tree<C>; N]>,
    ) -> Result<()> {
        let mut tx = Tx::begin(Pool::current());
        let trees = operation(&mut tx, roots.each_ref().map(|root| root.lend()))?;
        for (root, tree) in roots.into_iter().zip(trees) {
            root.replace(tree);
        }
        tx.commit();
        Ok(())
    }

    /// The same for an operation that makes one tree of `into` and all of `from`.
    pub fn gather<T>(
        into: &mut Root<C>,
        from: &mut [T],
        root_of: impl Fn(&mut T) -> &mut Root<C>,
        operation: impl FnOnce(&mut Tx<C>, &mut dyn Iterator<Item = Tree<C>>) -> Result<Tree<C>>,
    ) -> Result<()> {
        let mut tx = Tx::begin(Pool::current());
        let others = from.iter_mut().map(|other| root_of(other).lend());
        let tree = operation(&mut tx, &mut std::iter::once(into.lend()).chain(others))?;
        into.replace(tree);
        from.iter_mut().for_each(|other| root_of(other).replace(Tree::default()));
        tx.commit();
        Ok(())
    }

    #[inline(always)]
    fn commit(&mut self) {
        for &(block, class) in self.retired.iter().chain(self.more_retired.iter()) {
            // SAFETY: no root leads to a retired block any more.
            unsafe { self.pool.give(block, class) };
        }
    }

    /// Frees a block: now if it is fresh, and otherwise at the commit.
    ///
    /// # Safety
    /// The caller was the transaction's only holder of the block.
    #[inline(always)]
    pub(super) unsafe fn release(
        &mut self,
        block: *mut u8,
        class: Class,
        fresh: bool,
    ) -> Result<()> {
        if fresh {
            // SAFETY: the caller's promise.
            unsafe { self.pool.give(block, class) };
        } else if self.retired.try_push((block, class)).is_err() {
            self.more_retired.push((block, class))?;
        }
        Ok(())
    }

    /// Frees a leaf whose keys have been copied elsewhere, or are not wanted.
    #[inline(always)]
    pub fn release_leaf(&mut self, leaf: Tree<C>) -> Result<()> {
        assert!(leaf.is_leaf());
        let Slot { block, meta, .. } = leaf.into_slot();
        // SAFETY: the tree held the block.
        meta.format()
            .class()
            .map_or(Ok(()), |class| unsafe { self.release(block, class, meta.is_fresh()) })
    }

    /// Frees a whole subtree.
    pub fn discard(&mut self, tree: Tree<C>) -> Result<()> {
        if tree.is_leaf() {
            return self.release_leaf(tree);
        }
        let mut row = super::row::Row::open(tree);
        while !row.is_empty() {
            self.discard(row.pop_front())?;
        }
        row.release(self)
    }

    /// Another dictionary's tree, to be read with the means that take trees apart.
    ///
    /// # Safety
    /// No part of it may be released or become part of a result, or outlive `view`.
    pub(super) unsafe fn peek(view: View<'_, C>) -> Tree<C> {
        // SAFETY: it has no fresh blocks, so dropping it frees nothing.
        unsafe { Tree::new(view.0) }
    }
}
