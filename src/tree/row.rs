//! A node taken apart: a row of siblings that can be cut, extended and closed again.
//!
//! Taking children off a row writes nothing. Adding one to a block that the dictionary still
//! owns copies the block first.

use std::mem::{ManuallyDrop, take};
use std::ptr::null_mut;

use super::node::{Meta, Node, Slot, Tree, View};
use super::transaction::Tx;
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::leaf::Format;
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::Isa;

/// Owns the children `start..end` of a node, which has no block until it needs one.
#[must_use]
pub struct Row<C: Config> {
    node: Node<C>,
    /// The key that the offsets count from.
    base: i64,
    count: u64,
    start: usize,
    end: usize,
    rank: u8,
    fresh: bool,
}

impl<C: Config> Row<C> {
    /// No children yet, of a node that will have this rank.
    #[inline(always)]
    pub fn new(rank: u8) -> Self {
        Row { node: Node::at(null_mut()), base: 0, count: 0, start: 0, end: 0, rank, fresh: false }
    }

    #[inline(always)]
    pub fn open(tree: Tree<C>) -> Self {
        visit();
        assert!(!tree.is_leaf());
        let Slot { first, count, block, meta, .. } = tree.into_slot();
        let (end, rank, fresh) = (meta.len(), meta.rank(), meta.is_fresh());
        Row { node: Node::at(block), base: first, count, start: 0, end, rank, fresh }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.end == self.start
    }

    #[inline(always)]
    pub fn rank(&self) -> u8 {
        self.rank
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> Option<View<'_, C>> {
        // SAFETY: the row owns this child.
        (i < self.len()).then(|| unsafe { View::new(self.node.get(self.start + i, self.base)) })
    }

    #[inline(always)]
    pub fn front(&self) -> Option<View<'_, C>> {
        self.get(0)
    }

    #[inline(always)]
    pub fn back(&self) -> Option<View<'_, C>> {
        self.get(self.len().wrapping_sub(1))
    }

    #[inline(always)]
    pub fn pop_front(&mut self) -> Tree<C> {
        let slot = self.front().expect("the row has a child").0;
        self.start += 1;
        self.count -= slot.count;
        // SAFETY: the row has just given the child up.
        unsafe { Tree::new(slot) }
    }

    #[inline(always)]
    pub fn pop_back(&mut self) -> Tree<C> {
        let slot = self.back().expect("the row has a child").0;
        self.end -= 1;
        self.count -= slot.count;
        // SAFETY: the row has just given the child up.
        unsafe { Tree::new(slot) }
    }

    #[inline(always)]
    pub fn push_back(&mut self, tx: &mut Tx<C>, child: Tree<C>) -> Result<()> {
        assert!(self.len() < C::ARITY);
        if self.is_empty() {
            self.base = child.first();
        }
        if !self.fresh || self.end == C::ARITY {
            self.relocate(tx, 0)?;
        }
        self.count += child.count();
        // SAFETY: the block is fresh and has room.
        unsafe { self.node.set(self.end, self.base, child.into_slot()) };
        self.end += 1;
        Ok(())
    }

    #[inline(always)]
    pub fn push_front(&mut self, tx: &mut Tx<C>, child: Tree<C>) -> Result<()> {
        assert!(self.len() < C::ARITY);
        if !self.fresh || self.start == 0 {
            self.relocate(tx, 1)?;
        }
        self.start -= 1;
        self.count += child.count();
        // SAFETY: the block is fresh and has room.
        unsafe { self.node.set(self.start, self.base, child.into_slot()) };
        Ok(())
    }

    /// Moves the first `len` children of `from` to the back of this row.
    #[inline(always)]
    pub fn append(&mut self, tx: &mut Tx<C>, from: &mut Row<C>, len: usize) -> Result<()> {
        assert!(len <= from.len() && self.len() + len <= C::ARITY);
        let Some(front) = from.front().filter(|_| len > 0) else { return Ok(()) };
        if self.is_empty() {
            self.base = front.first();
        }
        if !self.fresh || self.end + len > C::ARITY {
            self.relocate(tx, 0)?;
        }
        let delta = distance(self.base, from.base);
        // SAFETY: the block is fresh and has room, and `from` gives the children up.
        let count =
            unsafe { copy(tx.isa, (self.node, self.end), (from.node, from.start), len, delta) };
        (self.end, self.count) = (self.end + len, self.count + count);
        (from.start, from.count) = (from.start + len, from.count - count);
        Ok(())
    }

    /// Moves the children from `at` on to a new row, leaving room for `spare` before them.
    #[inline(always)]
    pub fn split_off(&mut self, tx: &mut Tx<C>, at: usize, spare: usize) -> Result<Row<C>> {
        let Some(base) = self.get(at).map(|child| child.first()) else {
            return Ok(Row::new(self.rank));
        };
        let len = self.len() - at;
        assert!(spare + len <= C::ARITY);
        let node = Node::allocate(tx.pool)?;
        let delta = distance(base, self.base);
        // SAFETY: the block is new and has room, and this row gives the children up.
        let count =
            unsafe { copy(tx.isa, (node, spare), (self.node, self.start + at), len, delta) };
        (self.end, self.count) = (self.end - len, self.count - count);
        Ok(Row { node, base, count, start: spare, end: spare + len, rank: self.rank, fresh: true })
    }

    /// Moves the children to a fresh block, from index `spare` on.
    #[inline(always)]
    fn relocate(&mut self, tx: &mut Tx<C>, spare: usize) -> Result<()> {
        let moved = if self.is_empty() {
            let (node, base, rank) = (Node::allocate(tx.pool)?, self.base, self.rank);
            Row { node, base, count: 0, start: spare, end: spare, rank, fresh: true }
        } else {
            self.split_off(tx, 0, spare)?
        };
        std::mem::replace(self, moved).release(tx)
    }

    /// Gives up the block of a row with no children left.
    #[inline(always)]
    pub fn release(self, tx: &mut Tx<C>) -> Result<()> {
        assert!(self.is_empty());
        let row = ManuallyDrop::new(self);
        if row.node.0.is_null() {
            return Ok(());
        }
        // SAFETY: the row was the block's only holder.
        unsafe { tx.release(row.node.0, Node::<C>::CLASS, row.fresh) }
    }

    /// The row as one tree. Two or more children must be biased, and so include a major one.
    #[inline(always)]
    pub fn close(mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        if self.len() < 2 {
            let only = if self.is_empty() { Tree::default() } else { self.pop_front() };
            self.release(tx)?;
            return Ok(only);
        }
        if self.start > 0 {
            self.relocate(tx, 0)?;
        }
        let row = ManuallyDrop::new(self);
        // SAFETY: the children are `0..end`. Only a fresh block has a first offset other than 0.
        unsafe {
            let (offset, last) = (*row.node.offsets(), row.node.get(row.end - 1, row.base));
            if offset != 0 {
                row.node.move_from(tx.isa, 0, offset.wrapping_neg());
            }
            let first = advance(row.base, offset);
            let span = distance(first, last.first) + last.span;
            let meta = Meta::new(row.end, Format::NONE, row.rank, row.fresh);
            Ok(Tree::new(Slot { first, span, count: row.count, block: row.node.0, meta }))
        }
    }
}

/// Copies `len` children, adding `delta` to their offsets, and returns their count.
///
/// # Safety
/// Both ranges lie in live, distinct nodes, and nothing else reads the first.
#[inline(always)]
unsafe fn copy<C: Config>(
    isa: Isa,
    (to, at): (Node<C>, usize),
    (from, start): (Node<C>, usize),
    len: usize,
    delta: u64,
) -> u64 {
    isa.run(
        // SAFETY: the caller's promise.
        #[inline(always)]
        move |isa| unsafe {
            let count = from.count(isa, start, len);
            to.copy(isa, at, from, start, len, delta);
            count
        },
    )
}

impl<C: Config> Drop for Row<C> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        unsafe fn free<C: Config>(node: Node<C>, children: std::ops::Range<usize>) {
            // SAFETY: the caller's row owns the block and these children.
            unsafe {
                children.for_each(|i| node.get(i, 0).free::<C>(Pool::DIRECT, true));
                Pool::DIRECT.give(node.0, Node::<C>::CLASS);
            }
        }
        if take(&mut self.fresh) {
            // SAFETY: a fresh block is the row's own.
            unsafe { free(self.node, self.start..self.end) }
        }
    }
}
