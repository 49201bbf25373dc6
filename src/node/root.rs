//! Who owns a tree, and lending it to a transaction.

use std::marker::PhantomData;

use super::links::{relink, set_owner};
use super::view::View;
use crate::block::{Stub, Subtree, TAG_OF_ENDS, Tx};
use crate::config::{Layout, Payload, Shape};
use crate::error::Result;
use crate::memory::{Few, Pool};

/// Owns a tree whose keys carry `P`. Dropping it frees the blocks, and does nothing to the payloads.
pub struct Root<P: Payload, S: Shape>(Stub, PhantomData<(P, fn() -> S)>);

// SAFETY: it owns its blocks, which any thread may free, and reading writes nothing.
unsafe impl<P: Payload + Send, S: Shape> Send for Root<P, S> {}
// SAFETY: as above.
unsafe impl<P: Payload + Sync, S: Shape> Sync for Root<P, S> {}

impl<P: Payload, S: Shape> Default for Root<P, S> {
    #[inline]
    fn default() -> Self {
        Root(Stub::EMPTY, PhantomData)
    }
}

impl<P: Payload, S: Shape> Drop for Root<P, S> {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty() {
            self.clear(Pool::existing());
        }
    }
}

impl<P: Payload, S: Shape> Root<P, S> {
    pub const LAYOUT: &'static Layout = &Layout::of::<P, S>();

    /// A set of one or two keys, which takes no memory. None for other kinds, or if a leaf has fewer.
    #[inline]
    pub fn of_ends(first: i64, last: i64) -> Option<Self> {
        let count = 1 + u64::from(first != last);
        let fits = P::BARE && first <= last && count <= Self::LAYOUT.sizes().leaf_keys as u64;
        fits.then(|| Root(Stub { first, last, count, ..Stub::EMPTY }, PhantomData))
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        // SAFETY: it owns such a tree.
        unsafe { View::new(self.0, Self::LAYOUT) }
    }

    #[inline]
    pub fn tree(&mut self) -> Tree<'_> {
        Tree { stub: &mut self.0, layout: Self::LAYOUT }
    }

    /// The paper's shift. The keys must stay within `i64`.
    #[inline]
    pub fn shift(&mut self, delta: u64) {
        self.0 = self.0.shifted(delta);
    }

    /// Says where a climb from a linked payload ends. Needed after each change.
    #[inline]
    pub fn set_owner(&mut self, owner: *mut u8) {
        if P::LINKED {
            // SAFETY: it owns the tree.
            unsafe { set_owner(&self.0, owner) };
        }
    }

    #[inline]
    pub fn clear(&mut self, pool: Pool) {
        let tree = std::mem::replace(&mut self.0, Stub::EMPTY);
        if !tree.is_empty() {
            // SAFETY: it owned the tree.
            unsafe { free(pool, View::new(tree, Self::LAYOUT)) };
        }
    }
}

/// # Safety
/// The tree is not used again.
unsafe fn free(pool: Pool, tree: View<'_>) {
    crate::probe::step();
    // SAFETY: the caller's promise.
    unsafe {
        if !tree.is_leaf() {
            tree.children().for_each(|child| crate::simd::prefetch(child.block.at::<u8>(0)));
            tree.children().for_each(|child| free(pool, child));
        }
        let header = tree.block.header();
        if header.tag != TAG_OF_ENDS {
            pool.give(tree.block.at(0), header.class);
        }
    }
}

/// A root that may be changed, whatever its kind.
pub struct Tree<'a> {
    pub(super) stub: &'a mut Stub,
    pub(super) layout: &'static Layout,
}

/// A transaction on some trees. Unless it is committed, dropping it leaves them as they were.
struct Guard<'a, 'b, 't> {
    tx: Tx<'t>,
    trees: &'b mut [Tree<'a>],
    is_committed: bool,
}

impl<'a, 'b, 't> Guard<'a, 'b, 't> {
    /// # Safety
    /// As for `Tx::new`.
    #[inline(always)]
    unsafe fn new(trees: &'b mut [Tree<'a>]) -> Self {
        let layout = trees[0].layout;
        let is_alike =
            |other: &Layout| (other.words, other.is_linked()) == (layout.words, layout.is_linked());
        assert!(trees[1..].iter().all(|tree| is_alike(tree.layout)));
        // SAFETY: the caller's promise.
        Guard { tx: unsafe { Tx::new(layout) }, trees, is_committed: false }
    }

    #[inline(always)]
    fn commit(&mut self, results: &[Subtree<'t>]) {
        self.is_committed = true;
        // SAFETY: each tree takes over its result.
        unsafe {
            for (tree, result) in self.trees.iter_mut().zip(results) {
                *tree.stub = result.by_words();
                if tree.layout.is_linked() {
                    set_owner(tree.stub, std::ptr::null_mut());
                }
            }
            self.tx.commit();
        }
    }

    #[cold]
    fn roll_back(&mut self) {
        // SAFETY: the trees have their old roots, and the results are gone.
        unsafe {
            self.tx.roll_back();
            for tree in
                self.trees.iter().filter(|tree| tree.layout.is_linked() && !tree.stub.is_empty())
            {
                relink(tree.view());
                set_owner(tree.stub, std::ptr::null_mut());
            }
        }
    }
}

impl Drop for Guard<'_, '_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.is_committed {
            self.roll_back();
        }
    }
}

impl<'a> Tree<'a> {
    #[inline]
    pub fn view(&self) -> View<'_> {
        // SAFETY: the root is borrowed.
        unsafe { View::new(*self.stub, self.layout) }
    }

    #[inline]
    pub fn reborrow(&mut self) -> Tree<'_> {
        Tree { stub: self.stub, layout: self.layout }
    }

    /// Lets `work` change the tree. If that fails or panics, nothing has changed.
    #[inline(always)]
    pub fn change<R>(
        self,
        work: impl for<'t> FnOnce(&mut Tx<'t>, &mut Subtree<'t>) -> Result<R>,
    ) -> Result<R> {
        Tree::change_all(
            [self],
            #[inline(always)]
            |tx, [tree]| work(tx, tree),
        )
    }

    /// The same for several of one kind.
    #[inline(always)]
    pub fn change_all<const N: usize, R>(
        mut trees: [Tree<'a>; N],
        work: impl for<'t> FnOnce(&mut Tx<'t>, &mut [Subtree<'t>; N]) -> Result<R>,
    ) -> Result<R> {
        // SAFETY: `work` takes any brand, so none of its subtrees can leave it.
        let lent = &mut trees.each_ref().map(|tree| unsafe { Subtree::new(tree.stub.by_words()) });
        // SAFETY: as above.
        let guard = &mut unsafe { Guard::new(&mut trees) };
        work(&mut guard.tx, lent).inspect(|_| guard.commit(lent))
    }

    /// The same for any number, of which there is one.
    pub fn change_many(
        trees: &mut [Tree<'a>],
        work: impl for<'t> FnOnce(&mut Tx<'t>, &mut [Subtree<'t>]) -> Result<()>,
    ) -> Result<()> {
        let lent = &mut Few::<_, 16>::with_capacity(trees.len())?;
        // SAFETY: as in `change_all`.
        trees.iter().try_for_each(|tree| lent.push(unsafe { Subtree::new(*tree.stub) }))?;
        // SAFETY: as above.
        let guard = &mut unsafe { Guard::new(trees) };
        work(&mut guard.tx, lent).inspect(|()| guard.commit(lent))
    }
}
