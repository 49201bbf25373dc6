//! Makes one tree of keys, runs, leaves and subtrees that arrive in order.
//!
//! Keys and runs are packed into leaves. A tree waits until the next key is known, because its
//! weight depends on the gap, and so that a leaf can be fused with the one that follows.

use std::mem::{replace, take};

use super::builder::Builder;
use crate::config::{Config, advance, distance, saturated};
use crate::error::Result;
use crate::leaf::{Batch, Format, Limits, NewLeaf, Packing, Painted, Run, Runs, Window};
use crate::node::{Row, Tree, Tx, View};
use crate::probe::visit;
use crate::simd::dispatch;
use crate::tree::join::mend;
use crate::tree::rank::Around;

/// The words of a batch of one input's keys.
pub const STAGE_WORDS: usize = 640;

/// Room for two such batches, and for the keys that packing holds back.
type Pending<C> = Batch<C, { 3 * STAGE_WORDS }>;

/// What comes after the keys being packed.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Keys,
    Trees,
    Nothing,
}

/// The leaves and subtrees so far.
struct Trees<C> {
    builder: Builder<C>,
    /// The last key in the builder.
    settled: Option<i64>,
    waiting: Tree<C>,
}

/// The trees come first, then the pending keys, and then the runs.
pub struct Output<C: Config> {
    trees: Trees<C>,
    pending: Pending<C>,
    runs: Runs,
}

impl<C: Config> Output<C> {
    #[inline(always)]
    pub fn new() -> Self {
        let trees = Trees { builder: Builder::new(), settled: None, waiting: Tree::default() };
        Output { trees, pending: Batch::new(), runs: Runs::new() }
    }

    /// A tree of strictly ascending keys.
    pub fn build(tx: &mut Tx<C>, keys: &[i64], values: &[C::Value]) -> Result<Tree<C>> {
        let output = &mut Output::new();
        output.trees.pack(tx, keys, values, Next::Nothing)?;
        output.finish(tx)
    }

    /// The last key so far.
    #[inline(always)]
    pub(super) fn last(&self) -> Option<i64> {
        let waiting = &self.trees.waiting;
        let packed = if waiting.is_empty() { self.trees.settled } else { Some(waiting.last()) };
        self.runs.last().map(|run| run[1]).or(self.pending.keys().last().copied()).or(packed)
    }

    /// Suggests a parent's rank for the next leaves, unless there is one already.
    #[inline(always)]
    pub(super) fn prefer_home(&mut self, rank: u8) {
        if self.trees.builder.home == 0 {
            self.trees.builder.home = rank;
        }
    }

    /// Where the next keys go. It has room for `len`, which is at most two stages.
    #[inline(always)]
    pub fn keys(&mut self, tx: &mut Tx<C>, len: usize) -> Result<&mut Pending<C>> {
        self.flush_runs(tx)?;
        self.make_room(tx, len)
    }

    #[inline(always)]
    fn make_room(&mut self, tx: &mut Tx<C>, len: usize) -> Result<&mut Pending<C>> {
        if self.pending.room() < len {
            self.flush_keys(tx, Next::Keys)?;
        }
        Ok(&mut self.pending)
    }

    #[inline(always)]
    fn flush_keys(&mut self, tx: &mut Tx<C>, next: Next) -> Result<()> {
        if !self.pending.is_empty() {
            let packed = self.trees.pack(tx, self.pending.keys(), self.pending.values(), next)?;
            self.pending.consume(packed);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push_run(&mut self, tx: &mut Tx<C>, run: Run) -> Result<()> {
        self.runs.push(run);
        // The last one may still grow.
        if self.runs.len() > C::RUNS { self.pack_runs(tx, C::RUNS) } else { Ok(()) }
    }

    #[inline(always)]
    fn flush_runs(&mut self, tx: &mut Tx<C>) -> Result<()> {
        if C::RUNS > 0 && !self.runs.is_empty() {
            self.pack_runs(tx, self.runs.len())
        } else {
            Ok(())
        }
    }

    /// Makes a leaf of the first `len` runs, or keys of them if they are short.
    #[inline(never)]
    fn pack_runs(&mut self, tx: &mut Tx<C>, len: usize) -> Result<()> {
        let (count, span) =
            (self.runs.count(len), distance(self.runs[0][0], self.runs[len - 1][1]));
        let plain = Format::plain::<C>(saturated(count), span);
        if count >= C::LEAF_KEYS.min(12) as u64 * len as u64
            && plain.is_none_or(|plain| plain.bytes() > 20 * len + 24)
        {
            self.flush_keys(tx, Next::Trees)?;
            let leaf = tx.adopt(NewLeaf::from_runs(tx.pool, &self.runs[..len])?, 0)?;
            self.trees.place(tx, leaf)?;
        } else {
            for i in 0..len {
                let [first, last] = self.runs[i];
                for offset in 0..=distance(first, last) {
                    self.make_room(tx, 1)?.push(advance(first, offset), C::Value::default());
                }
            }
        }
        self.runs.consume(len);
        Ok(())
    }

    pub(super) fn push_window(&mut self, tx: &mut Tx<C>, window: &Window) -> Result<()> {
        dispatch!(|_isa| match window.finish(tx.pool, true)? {
            Painted::Leaf(leaf) => {
                let leaf = tx.adopt(leaf, 0)?;
                self.push_tree(tx, leaf)
            }
            Painted::Keys(len) => {
                window.decode(self.keys(tx, len)?, len);
                Ok(())
            }
        })
    }

    /// Adds a leaf, or a subtree in which all stays major between its new neighbours.
    pub(super) fn push_tree(&mut self, tx: &mut Tx<C>, tree: Tree<C>) -> Result<()> {
        self.flush_runs(tx)?;
        self.flush_keys(tx, Next::Trees)?;
        self.trees.place(tx, tree)
    }

    pub fn finish(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        self.flush_runs(tx)?;
        self.flush_keys(tx, Next::Nothing)?;
        let waiting = take(&mut self.trees.waiting);
        self.trees.settle(tx, waiting, None)?;
        self.trees.builder.finish(tx)
    }
}

impl<C: Config> Trees<C> {
    /// Makes leaves of `keys`, and returns how many it took: all, unless more keys follow.
    fn pack(
        &mut self,
        tx: &mut Tx<C>,
        keys: &[i64],
        values: &[C::Value],
        next: Next,
    ) -> Result<usize> {
        let held_back = if next == Next::Keys { Limits::<C>::MOST + Limits::<C>::THIN } else { 0 };
        dispatch!(|isa| {
            let mut done = 0;
            while keys.len() - done > held_back {
                visit();
                let (keys, values) = (&keys[done..], &values[done..]);
                let mut packing = Packing::best::<C>(keys);
                // Share out the last two leaves, unless keys may be arriving at the end.
                if next == Next::Trees
                    && (1..Limits::<C>::THIN).contains(&(keys.len() - packing.keys))
                {
                    packing = Packing::best::<C>(&keys[..keys.len().div_ceil(2)]);
                }
                let leaf = tx.adopt(NewLeaf::from_keys(tx.pool, isa, packing, keys, values)?, 0)?;
                // The leaf before took all that it could.
                if done == 0 { self.place(tx, leaf) } else { self.succeed(tx, leaf) }?;
                done += packing.keys;
            }
            Ok(done)
        })
    }

    /// Makes `tree` the waiting one, or part of it.
    #[inline(never)]
    fn place(&mut self, tx: &mut Tx<C>, mut tree: Tree<C>) -> Result<()> {
        let waiting = &self.waiting;
        if !waiting.is_empty()
            && waiting.is_leaf()
            && tree.is_leaf()
            && waiting.leaf().may_unite(tree.leaf())
        {
            [self.waiting, tree] = mend(tx, [take(&mut self.waiting), tree], true)?;
        }
        if tree.is_empty() { Ok(()) } else { self.succeed(tx, tree) }
    }

    /// Makes `tree` the waiting one.
    #[inline(always)]
    fn succeed(&mut self, tx: &mut Tx<C>, tree: Tree<C>) -> Result<()> {
        let (next, before) = (tree.first(), replace(&mut self.waiting, tree));
        self.settle(tx, before, Some(next))
    }

    /// Hands a tree to the builder, given the key after it.
    #[inline(always)]
    fn settle(&mut self, tx: &mut Tx<C>, tree: Tree<C>, after: Option<i64>) -> Result<()> {
        if tree.is_empty() {
            return Ok(());
        }
        let before = self.settled.replace(tree.last());
        self.builder.push(tx, tree, Around { before, after })
    }
}

/// A copy of a subtree, of the same shape.
pub fn duplicate<C: Config>(tx: &mut Tx<C>, tree: View<'_, C>) -> Result<Tree<C>> {
    visit();
    if tree.is_empty() {
        return Ok(Tree::default());
    } else if tree.is_leaf() {
        return tx.adopt(NewLeaf::copy(tx.pool, tree.leaf())?, tree.home());
    }
    let mut row = Row::new(tree.rank(), duplicate(tx, tree.child(0))?);
    for child in tree.children().skip(1) {
        let copy = duplicate(tx, child)?;
        row.push(tx, copy)?;
    }
    Ok(row.close())
}
