//! Giving a tree up from left to right, by whole subtrees.

use std::marker::PhantomData;

use super::path::{Fork, Forks};
use super::view::View;
use crate::block::{Brand, Stub, Subtree, Tx};
use crate::config::Layout;
use crate::error::Result;
use crate::probe::visit;

/// What is left of a tree, which it uses up or only reads.
pub struct Drain<'a, 't> {
    /// The first subtree that is left. It is empty once none is.
    front: Stub,
    /// The nodes that have been opened, each with the index of its next child.
    opened: &'a mut Forks,
    depth: usize,
    is_owned: bool,
    layout: Layout,
    lifetimes: PhantomData<(View<'a>, Brand<'t>)>,
}

impl<'a, 't> Drain<'a, 't> {
    #[inline(always)]
    pub fn owning(tx: &Tx<'t>, tree: Subtree<'t>, opened: &'a mut Forks) -> Self {
        Drain {
            front: *tree,
            opened,
            depth: 0,
            is_owned: true,
            layout: tx.layout,
            lifetimes: PhantomData,
        }
    }

    #[inline(always)]
    pub fn reading(tree: View<'a>, opened: &'a mut Forks) -> Self {
        Drain {
            front: *tree,
            opened,
            depth: 0,
            is_owned: false,
            layout: tree.layout,
            lifetimes: PhantomData,
        }
    }

    pub fn is_owned(&self) -> bool {
        self.is_owned
    }

    #[inline(always)]
    pub fn front(&self) -> View<'_> {
        // SAFETY: it owns or borrows that.
        unsafe { View::new(self.front.by_words(), self.layout) }
    }

    /// Starts to fetch the subtree after the front.
    #[inline(always)]
    pub fn prefetch_next(&self) {
        if let Some(fork) = self.opened.0[..self.depth].last() {
            // SAFETY: that fork has been written, and an opened node has its next child.
            unsafe {
                View::new(fork.assume_init_ref().child(fork.assume_init_ref().index), self.layout)
            }
            .prefetch();
        }
    }

    /// Puts the children of the node in front in its place.
    pub fn open(&mut self) {
        visit();
        let first = *self.front().child(0);
        self.opened.0[self.depth].write(Fork::of(&self.front, 1));
        (self.front, self.depth) = (first, self.depth + 1);
    }

    #[inline(always)]
    fn advance(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        visit();
        let Some(fork) = self.opened.0[..self.depth].last_mut() else {
            self.front = Stub::EMPTY;
            return Ok(());
        };
        // SAFETY: an opened node has its next child. It is freed once that was its last.
        unsafe {
            let fork = fork.assume_init_mut();
            (self.front, fork.index) = (fork.child(fork.index), fork.index + 1);
            let Fork { node, meta, index, .. } = *fork;
            if index < meta.len() {
                return Ok(());
            }
            self.depth -= 1;
            if self.is_owned { tx.retire(node.block(), meta) } else { Ok(()) }
        }
    }

    /// The front, or a copy if it only reads.
    #[inline(always)]
    pub fn take(&mut self, tx: &mut Tx<'t>) -> Result<Subtree<'t>> {
        let front = if self.is_owned {
            // SAFETY: it owned that, and now passes on.
            unsafe { Subtree::new(self.front.by_words()) }
        } else {
            Subtree::copy_of(tx, self.front())?
        };
        self.advance(tx).map(|()| front)
    }

    /// Leaves the front behind.
    pub fn discard(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        if self.is_owned { self.take(tx)?.retire(tx) } else { self.advance(tx) }
    }
}
