//! All or nothing: how an operation that runs out of memory changes no dictionary.
//!
//! The same algorithms run in either of two modes. In place, an operation reserves what it needs
//! on its way down, and after its first write cannot fail. Copying, it never writes to a block
//! that a dictionary owns: it makes fresh ones and keeps a log, by which it frees either those or
//! the ones that they replace.

use std::marker::PhantomData;

use super::block::{Meta, Node, Slot};
use super::root::Root;
use super::view::{Tree, View};
use crate::config::{Config, Payload};
use crate::error::Result;
use crate::leaf::{LeafMut, NewLeaf};
use crate::memory::{Chain, Class, List, Pool};
use crate::probe::step;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// For one split, one concatenation, or a change to one leaf.
    InPlace,
    Copying,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Made,
    /// It was made, and has been freed again.
    Freed,
    /// It is a dictionary's, and the result does not use it.
    Replaced,
}

struct Event {
    block: *mut u8,
    class: Class,
    fate: Fate,
}

/// One operation in progress. Its trees must not outlive it.
pub struct Tx<C> {
    pub pool: Pool,
    copying: bool,
    /// Whether a dictionary's block has been changed in place.
    wrote: bool,
    /// Reserved nodes, beyond those that the pool has in stock.
    spare: Chain,
    log: List<Event>,
    config: PhantomData<C>,
}

/// A transaction and its roots, which dropping puts back as they were.
struct Open<'a, 'b, C: Config>(Tx<C>, &'a mut [&'b mut Root<C>]);

impl<C: Config> Drop for Open<'_, '_, C> {
    #[cold]
    #[inline(never)]
    fn drop(&mut self) {
        let Open(tx, roots) = self;
        tx.end(Fate::Made);
        for root in roots.iter_mut() {
            if tx.wrote {
                // Only a fault of our own leads here. Leaking is all that is safe.
                root.0 = Slot::EMPTY;
            }
            root.relink();
        }
    }
}

impl<C: Config> Tx<C> {
    /// Replaces the trees of `roots` by those that `operation` makes of them, or else nothing.
    #[inline(always)]
    pub fn run<const N: usize>(
        pool: Pool,
        mode: Mode,
        mut roots: [&mut Root<C>; N],
        operation: impl FnOnce(&mut Tx<C>, [Tree<C>; N]) -> Result<[Tree<C>; N]>,
    ) -> Result<()> {
        let trees = std::array::from_fn(|i| lend(roots[i]));
        let mut open = Open(Tx::begin(pool, mode), &mut roots);
        let trees = operation(&mut open.0, trees)?;
        Tx::commit(open, trees);
        Ok(())
    }

    /// The same for an operation that makes one tree of them all, which the first root gets.
    pub fn gather(
        roots: &mut [&mut Root<C>],
        operation: impl FnOnce(&mut Tx<C>, &mut dyn Iterator<Item = Tree<C>>) -> Result<Tree<C>>,
    ) -> Result<()> {
        let mut open = Open(Tx::begin(Pool::current(), Mode::Copying), roots);
        let tree = operation(&mut open.0, &mut open.1.iter().map(|root| lend(root)))?;
        Tx::commit(open, [tree].into_iter().chain(std::iter::repeat_with(Tree::default)));
        Ok(())
    }

    #[inline(always)]
    fn begin(pool: Pool, mode: Mode) -> Self {
        let (copying, spare, log) = (mode == Mode::Copying, Chain::EMPTY, List::default());
        Tx { pool, copying, wrote: false, spare, log, config: PhantomData }
    }

    #[inline(always)]
    fn commit(open: Open<'_, '_, C>, trees: impl IntoIterator<Item = Tree<C>>) {
        let Open(tx, roots) = &mut *std::mem::ManuallyDrop::new(open);
        for (root, tree) in roots.iter_mut().zip(trees) {
            root.0 = tree.0;
            if tx.copying {
                // SAFETY: the tree is this root's alone now.
                unsafe { settle(root.0.block, &mut root.0.meta) };
            }
            root.set_owner(std::ptr::null_mut());
        }
        if tx.copying || !tx.spare.is_empty() {
            tx.end(Fate::Replaced);
        }
    }

    /// Frees the spare nodes, and the blocks whose last fate is `doomed`.
    #[inline(never)]
    fn end(&mut self, doomed: Fate) {
        let mut log = std::mem::take(&mut self.log);
        let give = |event: &Event| {
            // SAFETY: no root leads to the block.
            unsafe { self.pool.give(event.block, event.class) }
        };
        if doomed == Fate::Replaced {
            log.iter().filter(|event| event.fate == doomed).for_each(give);
        } else {
            // An address can be made and freed many times, in several sizes.
            log.sort_unstable_by_key(|event| (event.block, event.class.0));
            for events in log.chunk_by(|a, b| (a.block, a.class) == (b.block, b.class)) {
                if 2 * events.iter().filter(|event| event.fate == doomed).count() > events.len() {
                    give(&events[0]);
                }
            }
        }
        while let Some(node) = self.spare.pop() {
            // SAFETY: a spare node is in no tree.
            unsafe { self.pool.give(node, Class::NODE) };
        }
    }

    /// Makes sure of `nodes` new nodes.
    #[inline(always)]
    pub fn reserve(&mut self, nodes: usize) -> Result<()> {
        if self.copying || self.pool.in_stock(Class::NODE) >= nodes {
            Ok(())
        } else {
            self.stock(nodes)
        }
    }

    #[inline(never)]
    fn stock(&mut self, nodes: usize) -> Result<()> {
        for _ in 0..nodes {
            // SAFETY: the block is new.
            unsafe { self.spare.push(self.pool.take(Class::NODE)?) };
        }
        Ok(())
    }

    /// For an operation that finds on its way down that it cannot tell what to reserve.
    #[inline(always)]
    pub fn start_copying(&mut self) {
        assert!(self.copying || !self.wrote);
        self.copying = true;
    }

    /// Whether new blocks are fresh.
    #[inline(always)]
    pub(super) fn is_copying(&self) -> bool {
        self.copying
    }

    /// Whether a block may be written, as it then will be.
    #[inline(always)]
    pub(super) fn claim(&mut self, fresh: bool) -> bool {
        self.wrote = !self.copying;
        !self.copying || fresh
    }

    #[inline(never)]
    fn note(&mut self, block: *mut u8, class: Class, fate: Fate) -> Result<()> {
        self.log.push(Event { block, class, fate }).inspect_err(|_| {
            if fate == Fate::Made {
                // SAFETY: nothing else knows of the block yet.
                unsafe { self.pool.give(block, class) };
            }
        })
    }

    #[inline(always)]
    pub(super) fn new_node(&mut self) -> Result<Node> {
        step();
        let block = self.spare.pop().map_or_else(|| self.pool.take(Class::NODE), Ok)?;
        if self.copying {
            self.note(block, Class::NODE, Fate::Made)?;
        }
        Ok(Node::at(block))
    }

    /// Frees a block, at the commit if a dictionary may still need it.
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
        if self.copying {
            self.note(block, class, if fresh { Fate::Freed } else { Fate::Replaced })?;
        }
        if self.claim(fresh) {
            // SAFETY: the caller's promise.
            unsafe { self.pool.give(block, class) };
        }
        Ok(())
    }

    /// Takes a new leaf in. In place, nothing may fail after this.
    #[inline(always)]
    pub fn adopt(&mut self, leaf: NewLeaf<C>, home: u8) -> Result<Tree<C>> {
        let slot = Slot::of_leaf(leaf.into_stub(), home, self.copying);
        if let Some(class) = slot.meta.format().class().filter(|_| self.copying) {
            self.note(slot.block, class, Fate::Made)?;
        }
        // SAFETY: the leaf is new.
        Ok(unsafe { Tree::new(slot) })
    }

    /// Changes a leaf where it lies, unless that is not allowed or `change` returns false.
    #[inline(always)]
    pub fn edit(
        &mut self,
        tree: &mut Tree<C>,
        change: impl FnOnce(&mut LeafMut<'_, C>) -> bool,
    ) -> bool {
        if self.copying && !tree.meta.is_fresh() {
            return false;
        }
        // SAFETY: the tree is borrowed mutably, and its block may be written.
        let mut leaf = unsafe { LeafMut::new(tree.leaf()) };
        let changed = change(&mut leaf);
        if changed {
            let stub = *leaf.leaf();
            tree.0 = Slot::of_leaf(stub, tree.home(), self.copying);
            self.claim(true);
        }
        changed
    }

    /// Frees a leaf whose keys have been copied elsewhere, or are not wanted.
    #[inline(always)]
    pub fn release_leaf(&mut self, leaf: Tree<C>) -> Result<()> {
        assert!(leaf.is_leaf());
        let Slot { block, meta, .. } = leaf.0;
        // SAFETY: the tree held the block.
        meta.format()
            .class()
            .map_or(Ok(()), |class| unsafe { self.release(block, class, meta.is_fresh()) })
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
            self.release(tree.block, Class::NODE, tree.meta.is_fresh())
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
    unsafe { Tree::new(root.0) }
}

/// Makes the fresh blocks of a subtree ordinary ones.
///
/// # Safety
/// The subtree is live and nothing else uses it.
unsafe fn settle(block: *mut u8, meta: &mut Meta) {
    let is_fresh_node = meta.is_fresh() && !meta.is_leaf();
    *meta = meta.settled();
    if !is_fresh_node {
        return;
    }
    // SAFETY: the caller's promise. Every meta is initialized, and the first few are children.
    unsafe {
        let node = &mut *Node::at(block).0;
        let bit = |(i, meta): (usize, &Meta)| u32::from(meta.is_fresh() & !meta.is_leaf()) << i;
        let mut nodes =
            node.metas.iter().enumerate().map(bit).fold(0, |a, b| a | b) & !(!0 << meta.len());
        while nodes != 0 {
            let i = nodes.trailing_zeros() as usize % 16;
            settle(node.blocks[i], &mut node.metas[i]);
            nodes &= nodes - 1;
        }
        node.metas = node.metas.map(Meta::settled);
    }
}
