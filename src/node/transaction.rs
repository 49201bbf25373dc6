//! All or nothing: how an operation that runs out of memory changes no dictionary.
//!
//! The same algorithms run in either of two modes, and both write to a dictionary's own blocks. An
//! operation of one step reserves what it needs on its way down, and after its first write cannot
//! fail. Any other keeps a journal: it saves a block before it first writes to it, and frees none
//! of a dictionary's until it commits.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use super::block::{Age, Node, Slot};
use super::journal::{Fate, Journal};
use super::root::Root;
use super::view::{Tree, View};
use crate::config::{Config, Payload};
use crate::error::Result;
use crate::leaf::{LeafMut, NewLeaf};
use crate::memory::{Chain, Class, Pool};
use crate::probe::step;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// For one split, one concatenation, one merge, or a change to one leaf.
    InPlace,
    Journaled,
}

#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum State {
    Journaled,
    InPlace,
    /// A dictionary's block has been changed, with no journal.
    Written,
}

/// One operation in progress. Its trees must not outlive it.
pub struct Tx<C> {
    pub pool: Pool,
    mode: Mode,
    state: State,
    /// Nodes that were reserved beyond those that the pool has in stock, or were made and freed.
    spare: Chain,
    /// It frees its own memory as it ends, so that a transaction in place has nothing to drop.
    journal: ManuallyDrop<Journal>,
    config: PhantomData<C>,
}

/// A transaction and its roots, which dropping puts back as they were.
struct Open<'a, 'b, C: Config, R: AsMut<[&'b mut Root<C>]>>(&'a mut Tx<C>, R, PhantomData<&'b C>);

impl<'b, C: Config, R: AsMut<[&'b mut Root<C>]>> Open<'_, 'b, C, R> {
    #[inline(always)]
    fn commit(self) {
        if self.0.is_journaled() {
            // SAFETY: every root has its new tree.
            unsafe { self.0.journal.commit(self.0.pool) };
        }
        if !self.0.spare.is_empty() {
            self.0.free_spare();
        }
        std::mem::forget(self);
    }
}

impl<'b, C: Config, R: AsMut<[&'b mut Root<C>]>> Drop for Open<'_, 'b, C, R> {
    #[inline(always)]
    fn drop(&mut self) {
        self.1.as_mut().iter_mut().for_each(|root| self.0.fail(root));
    }
}

impl<C: Config> Tx<C> {
    /// Replaces the trees of `roots` by those that `operation` makes of them, or else nothing.
    #[inline(always)]
    pub fn run<const N: usize>(
        pool: Pool,
        mode: Mode,
        roots: [&mut Root<C>; N],
        operation: impl FnOnce(&mut Tx<C>, [Tree<C>; N]) -> Result<[Tree<C>; N]>,
    ) -> Result<()> {
        let (tx, trees) = (
            &mut Tx::begin(pool, mode),
            std::array::from_fn(
                #[inline(always)]
                |i| lend(roots[i]),
            ),
        );
        let open = Open(tx, roots, PhantomData);
        let trees = operation(open.0, trees)?;
        for (i, tree) in trees.iter().enumerate() {
            open.0.install(open.1[i], tree);
        }
        open.commit();
        Ok(())
    }

    /// The same for an operation that makes a few trees of many, which the first roots get.
    pub fn gather<const N: usize>(
        roots: &mut [&mut Root<C>],
        operation: impl FnOnce(&mut Tx<C>, &mut dyn Iterator<Item = Tree<C>>) -> Result<[Tree<C>; N]>,
    ) -> Result<()> {
        let tx = &mut Tx::begin(Pool::current(), Mode::Journaled);
        let open = Open(tx, roots, PhantomData);
        let mut trees = operation(open.0, &mut open.1.iter().map(|root| lend(root)))?.into_iter();
        open.1.iter_mut().for_each(|root| open.0.install(root, &trees.next().unwrap_or_default()));
        open.commit();
        Ok(())
    }

    #[inline(always)]
    fn begin(pool: Pool, mode: Mode) -> Self {
        let state = if mode == Mode::Journaled { State::Journaled } else { State::InPlace };
        let journal = ManuallyDrop::new(Journal::new());
        Tx { pool, mode, state, spare: Chain::EMPTY, journal, config: PhantomData }
    }

    #[inline(always)]
    fn install(&self, root: &mut Root<C>, tree: &Tree<C>) {
        root.0 = Slot { meta: tree.meta.settled(), ..tree.0.apart() };
        root.set_owner(std::ptr::null_mut());
    }

    #[cold]
    fn fail(&mut self, root: &mut Root<C>) {
        // SAFETY: no root has been replaced.
        unsafe { self.journal.roll_back(self.pool) };
        self.free_spare();
        if self.state == State::Written {
            // Only a fault of our own leads here. Leaking is all that is safe.
            root.0 = Slot::EMPTY;
        }
        root.relink();
    }

    #[inline(never)]
    fn free_spare(&mut self) {
        while let Some(node) = self.spare.pop() {
            // SAFETY: a spare node is in no tree.
            unsafe { self.pool.give(node, Node::class::<C>()) };
        }
    }

    /// Makes sure of `nodes` new nodes.
    #[inline(always)]
    pub fn reserve(&mut self, nodes: usize) -> Result<()> {
        if self.is_journaled() || self.pool.in_stock(Node::class::<C>()) >= nodes {
            Ok(())
        } else {
            self.stock(nodes)
        }
    }

    #[inline(never)]
    fn stock(&mut self, nodes: usize) -> Result<()> {
        for _ in 0..nodes {
            // SAFETY: the block is new.
            unsafe { self.spare.push(self.pool.take(Node::class::<C>())?) };
        }
        Ok(())
    }

    /// For an operation that finds on its way down that it cannot tell what to reserve.
    #[inline(always)]
    pub fn start_journal(&mut self) {
        assert!(self.state != State::Written);
        self.state = State::Journaled;
    }

    /// For such an operation once it cannot fail, and has only open nodes and `tree` left to put in
    /// its result. It does nothing in a transaction of several steps.
    #[inline(always)]
    pub fn end_journal(&mut self, tree: &mut Tree<C>) {
        if self.mode == Mode::InPlace {
            // SAFETY: a failure would now leave no root with its old tree.
            unsafe { self.journal.commit(self.pool) };
            (self.state, tree.0.meta) = (State::Written, tree.meta.settled());
        }
    }

    #[inline(always)]
    fn is_journaled(&self) -> bool {
        self.state == State::Journaled
    }

    #[inline(always)]
    pub(super) fn age_of_new(&self) -> Age {
        if self.is_journaled() { Age::New } else { Age::Old }
    }

    /// Makes ready to write to a block, and returns the age that it has from now on.
    ///
    /// # Safety
    /// The caller is the transaction's only holder of the block, which has this class and age.
    #[inline(always)]
    pub(super) unsafe fn claim(&mut self, block: *mut u8, class: Class, age: Age) -> Result<Age> {
        if !self.is_journaled() {
            self.state = State::Written;
            Ok(Age::Old)
        } else if age == Age::Old {
            // SAFETY: the caller's promise, and only a commit frees an old block.
            unsafe { self.journal.save(self.pool, block, class) }.map(|()| Age::Saved)
        } else {
            Ok(age)
        }
    }

    #[inline(always)]
    pub(super) fn new_node(&mut self) -> Result<Node> {
        step();
        let block = match self.spare.pop() {
            Some(block) => block,
            None => self.pool.take(Node::class::<C>())?,
        };
        if self.is_journaled() {
            // SAFETY: the block is new.
            unsafe { self.journal.note(self.pool, block, Node::class::<C>(), Fate::Made) }?;
        }
        Ok(Node::at(block))
    }

    /// Frees a block, at the commit if a dictionary may still need it.
    ///
    /// # Safety
    /// As for `claim`, and the block is not used again.
    #[inline(always)]
    pub(super) unsafe fn release(&mut self, block: *mut u8, class: Class, age: Age) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            if !self.is_journaled() {
                self.state = State::Written;
            } else if age == Age::New {
                self.journal.note(self.pool, block, class, Fate::Freed)?;
                if class.is_node() {
                    // The commit writes to every node that was made.
                    self.spare.push(block);
                    return Ok(());
                }
            } else {
                return self.journal.note(self.pool, block, class, Fate::Replaced);
            }
            self.pool.give(block, class);
        }
        Ok(())
    }

    /// Takes a new leaf in. In place, nothing may fail after this.
    #[inline(always)]
    pub fn adopt(&mut self, leaf: NewLeaf<C>, home: u8) -> Result<Tree<C>> {
        let slot = Slot::of_leaf(leaf.into_stub(), home, self.age_of_new());
        // SAFETY: the leaf is new.
        unsafe {
            if let Some(class) = slot.meta.format().class().filter(|_| self.is_journaled()) {
                self.journal.note(self.pool, slot.block, class, Fate::Made)?;
            }
            Ok(Tree::new(slot))
        }
    }

    /// Changes a leaf where it lies, unless `change` returns false.
    #[inline(always)]
    pub fn edit(
        &mut self,
        tree: &mut Tree<C>,
        change: impl FnOnce(&mut LeafMut<'_, C>) -> bool,
    ) -> Result<bool> {
        let mut age = tree.meta.age();
        if let Some(class) = tree.leaf().format.class().filter(|_| self.is_journaled()) {
            // SAFETY: the tree holds the block.
            age = unsafe { self.claim(tree.block, class, age) }?;
        }
        // SAFETY: the tree is borrowed mutably, and its block may be written.
        let mut leaf = unsafe { LeafMut::new(tree.leaf()) };
        let changed = change(&mut leaf);
        let stub = *leaf.leaf();
        tree.0 = Slot::of_leaf(stub, tree.home(), age);
        if changed && !self.is_journaled() {
            self.state = State::Written;
        }
        Ok(changed)
    }

    /// Frees a leaf whose keys have been copied elsewhere, or are not wanted.
    #[inline(always)]
    pub fn release_leaf(&mut self, leaf: Tree<C>) -> Result<()> {
        assert!(leaf.is_leaf());
        let Slot { block, meta, .. } = leaf.0;
        let Some(class) = meta.format().class() else { return Ok(()) };
        // SAFETY: the tree held the block.
        unsafe { self.release(block, class, meta.age()) }
    }

    /// Frees a whole subtree.
    pub fn discard(&mut self, tree: Tree<C>) -> Result<()> {
        step();
        if tree.is_leaf() {
            return self.release_leaf(tree);
        }
        // SAFETY: the tree held its block and its children, each of which is released once.
        unsafe {
            tree.view().children().try_for_each(|child| self.discard(Tree::new(child.0)))?;
            self.release(tree.block, Node::class::<C>(), tree.meta.age())
        }
    }

    /// Another dictionary's tree, to be read with the means that take trees apart.
    ///
    /// # Safety
    /// No part of it may be released or become part of a result, or outlive `view`.
    pub unsafe fn peek(view: View<'_, C>) -> Tree<C> {
        const { assert!(!C::Value::LINKED) };
        // SAFETY: the caller's promise.
        unsafe { Tree::new(view.0) }
    }
}

#[inline(always)]
fn lend<C: Config>(root: &Root<C>) -> Tree<C> {
    // SAFETY: the transaction borrows the root until it replaces the tree or fails.
    unsafe { Tree::new(root.0.apart()) }
}
