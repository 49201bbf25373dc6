//! All or nothing: how an operation that runs out of memory changes no dictionary.
//!
//! A transaction never writes to a block that a dictionary owns. It builds fresh blocks along
//! the paths that it changes, shares the rest, and lists the blocks that it replaced. Failing
//! drops the fresh ones. Committing swaps the roots and frees the list, and cannot fail.

use std::marker::PhantomData;

use arrayvec::ArrayVec;

use super::node::{Slot, Tree, View};
use super::root::Root;
use super::row::Row;
use crate::config::Config;
use crate::error::Result;
use crate::memory::{Class, List, Pool};
use crate::simd::Isa;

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
        let mut row = Row::open(tree);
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
