//! Lending a tree to a transaction.

use std::ptr::null_mut;

use super::block::Node;
use super::links::{relink, set_owner};
use super::view::View;
use crate::block::{Age, Meta, Stub, Subtree, Tx};
use crate::config::Layout;
use crate::error::Result;

use crate::memory::{Few, Pool};
use crate::probe::step;

/// # Safety
/// The tree is not used again.
#[inline(always)]
pub(super) unsafe fn free(pool: Pool, tree: View<'_>) {
    #[inline(never)]
    unsafe fn free_children(pool: Pool, node: &View<'_>) {
        // SAFETY: the caller's promise.
        node.children().for_each(|child| unsafe { free(pool, child) });
    }
    step();
    if tree.block.is_null() {
        return;
    }
    // SAFETY: the caller's promise.
    unsafe {
        if !tree.is_leaf() {
            free_children(pool, &View::new(tree.by_words(), tree.layout));
        }
        pool.give(tree.block, tree.layout.class_of(tree.meta));
    }
}

/// Makes every block below a node old. Only one that is not has such children.
///
/// # Safety
/// The node is live, and may be written.
unsafe fn settle(node: Node, width: usize) {
    // SAFETY: the caller's promise, which holds for the children too.
    unsafe {
        for index in 0..width {
            let child = Meta::unpack(node.fields().metas[index]);
            if child.age() != Age::Old && !child.is_leaf() {
                settle(Node::at(node.get(index, 0).block), child.len());
            }
        }
        node.fields()
            .metas
            .iter_mut()
            .for_each(|meta| *meta = Meta::unpack(*meta).settled().pack());
    }
}

/// A root that may be changed, whatever its kind.
pub struct Tree<'a> {
    pub(super) stub: &'a mut Stub,
    pub(super) layout: Layout,
}

/// A transaction on some trees. Unless it is committed, dropping it leaves them as they were.
pub(super) struct Guard<'a, 'b, 't> {
    pub tx: Tx<'t>,
    trees: &'b mut [Tree<'a>],
    is_committed: bool,
}

impl<'a, 'b, 't> Guard<'a, 'b, 't> {
    /// # Safety
    /// As for `Tx::new`.
    #[inline(always)]
    pub unsafe fn new(trees: &'b mut [Tree<'a>]) -> Self {
        trees[1..].iter().for_each(|other| trees[0].check_alike(other));
        // SAFETY: the caller's promise.
        Guard { tx: unsafe { Tx::new(trees[0].layout) }, trees, is_committed: false }
    }

    #[inline(always)]
    pub fn commit(&mut self, results: &[Subtree<'t>]) {
        self.is_committed = true;
        assert!(self.trees.len() == results.len());
        for (tree, result) in self.trees.iter_mut().zip(results) {
            *tree.stub = result.by_words();
            // SAFETY: it is this tree's now.
            unsafe { set_owner(tree.layout, tree.stub, null_mut()) };
        }
        if self.tx.is_recording() {
            self.end_recording();
        } else if self.tx.layout.is_linked() {
            // SAFETY: the trees are the new ones.
            unsafe { self.tx.commit() };
        }
    }

    #[inline(never)]
    fn end_recording(&mut self) {
        // SAFETY: the trees are the new ones.
        unsafe {
            for Tree { stub, .. } in
                self.trees.iter_mut().filter(|tree| tree.stub.meta.age() != Age::Old)
            {
                if !stub.is_leaf() {
                    settle(Node::at(stub.block), stub.width());
                }
                stub.meta = stub.meta.settled();
            }
            self.tx.commit();
        }
    }

    #[cold]
    fn roll_back(&mut self) {
        // SAFETY: the trees are still the old ones.
        if unsafe { self.tx.roll_back() } {
            self.trees.iter_mut().for_each(Tree::relink);
        } else {
            // Only a fault of our own leads here. Leaking is all that is safe.
            self.trees.iter_mut().for_each(|tree| *tree.stub = Stub::EMPTY);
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
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        // SAFETY: it is borrowed.
        unsafe { View::new(*self.stub, self.layout) }
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// See [`Layout::into_set`].
    #[inline(always)]
    pub fn into_set(self) -> Self {
        assert!(self.layout.is_set_alone());
        Tree { layout: self.layout.into_set(), ..self }
    }

    /// See [`Layout::into_plain`].
    #[inline(always)]
    pub fn into_plain(self) -> Self {
        Tree { layout: self.layout.into_plain(), ..self }
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Tree<'_> {
        Tree { stub: self.stub, layout: self.layout }
    }

    /// The paper's shift.
    #[inline(always)]
    pub fn shift(&mut self, delta: u64) {
        let moved = self.stub.by_words().shifted(delta);
        (self.stub.first, self.stub.last) = (moved.first, moved.last);
    }

    /// Frees its blocks, and does nothing to the payloads.
    pub fn clear(&mut self) {
        if !self.stub.block.is_null() {
            // SAFETY: the tree is forgotten.
            unsafe { free(Pool::existing(), self.view()) };
        }
        *self.stub = Stub::EMPTY;
    }

    /// Writes every link anew, after a change that failed had moved some.
    #[cold]
    pub fn relink(&mut self) {
        if self.layout.is_linked() && !self.stub.is_empty() {
            // SAFETY: it has the tree to itself.
            unsafe {
                relink(self.view());
                set_owner(self.layout, self.stub, null_mut());
            }
        }
    }

    #[inline(always)]
    pub(super) fn check_alike(&self, other: &Tree<'_>) {
        assert!(self.layout.is_like(other.layout));
    }

    /// Lets `work` change the tree. If that fails, nothing has changed.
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
        // SAFETY: the trees are lent to this one transaction, whose brand `work` cannot name.
        unsafe {
            let lent = &mut std::array::from_fn(
                #[inline(always)]
                |index| Subtree::new(trees[index].stub.by_words()),
            );
            let guard = &mut Guard::new(&mut trees);
            let result = work(&mut guard.tx, lent)?;
            guard.commit(lent);
            Ok(result)
        }
    }

    /// The same for any number, of which there is one.
    pub fn change_many(
        trees: &mut [Tree<'a>],
        work: impl for<'t> FnOnce(&mut Tx<'t>, &mut [Subtree<'t>]) -> Result<()>,
    ) -> Result<()> {
        let lent = &mut Few::<_, 16>::with_capacity(trees.len())?;
        // SAFETY: as in `change_all`.
        unsafe {
            trees.iter().try_for_each(|tree| lent.push(Subtree::new(*tree.stub)))?;
            let guard = &mut Guard::new(trees);
            work(&mut guard.tx, lent).inspect(|()| guard.commit(lent))
        }
    }
}

impl<'t> Subtree<'t> {
    /// Lends it to steps that need no record, unless the transaction keeps one. Nothing may fail afterwards.
    #[inline(always)]
    pub fn unrecorded(&mut self, tx: &mut Tx<'t>) -> Option<Tree<'_>> {
        tx.note_write();
        // SAFETY: without a record all its blocks are old, as a root's are.
        (!tx.is_recording()).then(|| Tree { stub: unsafe { self.stub_mut() }, layout: tx.layout })
    }
}
