//! Makes one tree of keys, leaves and subtrees that arrive in order.
//!
//! Keys are packed into leaves. A leaf waits until the next key is known, because its weight
//! depends on the gap, and so that it can be fused with what follows.

use std::mem::take;

use super::builder::Builder;
use super::concat::{leaf_of, mend, should_fuse};
use super::node::{Tree, UNRANKED, View};
use super::rank::{Gaps, reweight};
use super::row::Row;
use super::transaction::Tx;
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Batch, Limits, NewLeaf, fit};

/// The words of a batch of one input's keys.
pub const STAGE_WORDS: usize = 640;

/// Room for two such batches, and for the keys that packing holds back.
type Pending<C> = Batch<C, { 3 * STAGE_WORDS }>;

/// Whether more comes after the keys being packed.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Keys,
    Leaf,
    Subtree,
    Nothing,
}

/// The leaves and subtrees so far.
struct Leaves<C: Config> {
    builder: Builder<C>,
    /// The last key in the builder.
    settled: Option<i64>,
    waiting: Tree<C>,
    /// The last two different ranks given, which later leaves prefer.
    ranks: [u8; 2],
}

pub struct Output<C: Config> {
    leaves: Leaves<C>,
    pending: Pending<C>,
}

impl<C: Config> Output<C> {
    #[inline(always)]
    pub fn new() -> Self {
        let (builder, waiting) = (Builder::new(), Tree::default());
        let leaves = Leaves { builder, settled: None, waiting, ranks: [UNRANKED; 2] };
        Output { leaves, pending: Batch::new() }
    }

    /// A tree of strictly ascending keys.
    pub fn build(tx: &mut Tx<C>, keys: &[i64], values: &[C::Value]) -> Result<Tree<C>> {
        let mut output = Output::new();
        output.leaves.pack(tx, keys, values, Next::Nothing)?;
        output.finish(tx)
    }

    /// The last key so far.
    #[inline(always)]
    pub(super) fn last(&self) -> Option<i64> {
        let waiting = &self.leaves.waiting;
        let packed = if waiting.is_empty() { self.leaves.settled } else { Some(waiting.last()) };
        self.pending.keys().last().copied().or(packed)
    }

    /// Suggests a rank for the next leaves, unless there is one already.
    #[inline(always)]
    pub(super) fn prefer_rank(&mut self, rank: u8) {
        if self.leaves.ranks[0] == UNRANKED {
            self.leaves.ranks[0] = rank;
        }
    }

    /// Where the next keys go. It has room for `len`, which is at most two stages.
    #[inline(always)]
    pub fn keys(&mut self, tx: &mut Tx<C>, len: usize) -> Result<&mut Pending<C>> {
        if self.pending.room() < len {
            self.flush(tx, Next::Keys)?;
        }
        Ok(&mut self.pending)
    }

    #[inline(always)]
    fn flush(&mut self, tx: &mut Tx<C>, next: Next) -> Result<()> {
        if !self.pending.is_empty() {
            let packed = self.leaves.pack(tx, self.pending.keys(), self.pending.values(), next)?;
            self.pending.consume(packed);
        }
        Ok(())
    }

    /// Adds a leaf whose gaps may have changed.
    pub(super) fn push_leaf(&mut self, tx: &mut Tx<C>, leaf: Tree<C>) -> Result<()> {
        self.flush(tx, Next::Leaf)?;
        self.leaves.place(tx, leaf, false)
    }

    /// Whether a subtree may come next: the leaf before it must be full enough.
    pub(super) fn accepts_subtree(&mut self, tx: &mut Tx<C>) -> Result<bool> {
        self.flush(tx, Next::Subtree)?;
        let Leaves { waiting, settled, .. } = &self.leaves;
        Ok(waiting.is_empty() || settled.is_none() || waiting.width() >= Limits::<C>::FILL)
    }

    /// Adds a subtree, unopened, whose gaps on both sides are those that it had.
    pub(super) fn push_subtree(&mut self, tx: &mut Tx<C>, tree: Tree<C>) -> Result<()> {
        let waiting = take(&mut self.leaves.waiting);
        self.leaves.settle(tx, waiting, Some(tree.first()))?;
        self.leaves.settled = Some(tree.last());
        self.leaves.builder.push(tx, tree)
    }

    pub fn finish(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        self.flush(tx, Next::Nothing)?;
        let waiting = take(&mut self.leaves.waiting);
        self.leaves.settle(tx, waiting, None)?;
        self.leaves.builder.finish(tx)
    }
}

impl<C: Config> Leaves<C> {
    /// Makes leaves of `keys`, and returns how many it took: all, unless more keys follow.
    fn pack(
        &mut self,
        tx: &mut Tx<C>,
        keys: &[i64],
        values: &[C::Value],
        next: Next,
    ) -> Result<usize> {
        let held_back = if next == Next::Keys { Limits::<C>::MOST + Limits::<C>::FILL } else { 0 };
        tx.isa.run(
            #[inline(always)]
            |isa| {
                let mut done = 0;
                while keys.len() - done > held_back {
                    let (keys, values) = (&keys[done..], &values[done..]);
                    let mut len = fit::<C>(keys);
                    // Share out the last two leaves, unless keys may be arriving at the end.
                    if next != Next::Nothing && (1..Limits::<C>::FILL).contains(&(keys.len() - len))
                    {
                        len = len.min(keys.len().div_ceil(2));
                    }
                    let leaf = NewLeaf::from_keys(tx.pool, isa, &keys[..len], &values[..len])?;
                    self.place(
                        tx,
                        Tree::from_leaf(leaf, UNRANKED),
                        next == Next::Subtree && len == keys.len(),
                    )?;
                    done += len;
                }
                Ok(done)
            },
        )
    }

    /// Makes `leaf` the waiting one. If it is `inner`, nothing later will top it up.
    #[inline(always)]
    fn place(&mut self, tx: &mut Tx<C>, leaf: Tree<C>, inner: bool) -> Result<()> {
        if self.waiting.is_empty() {
            self.waiting = leaf;
            return Ok(());
        }
        if self.waiting.width().min(leaf.width()) >= Limits::<C>::FILL
            && !should_fuse(self.waiting.view(), leaf.view())
        {
            let (next, left) = (leaf.first(), std::mem::replace(&mut self.waiting, leaf));
            return self.settle(tx, left, Some(next));
        }
        self.place_with_mending(tx, leaf, inner)
    }

    #[inline(never)]
    fn place_with_mending(&mut self, tx: &mut Tx<C>, leaf: Tree<C>, inner: bool) -> Result<()> {
        let [left, right] =
            mend(tx, take(&mut self.waiting), leaf, [self.settled.is_some(), inner])?;
        if right.is_empty() {
            self.waiting = left;
        } else {
            self.settle(tx, left, Some(right.first()))?;
            self.waiting = right;
        }
        Ok(())
    }

    /// Ranks a leaf, given the key after it, and hands it to the builder.
    #[inline(always)]
    fn settle(&mut self, tx: &mut Tx<C>, mut leaf: Tree<C>, next: Option<i64>) -> Result<()> {
        if leaf.is_empty() {
            return Ok(());
        }
        let left = self.settled.map_or(0, |before| distance(before, leaf.first()));
        let right = next.map_or(0, |after| distance(leaf.last(), after));
        // The highest rank wins, or one light leaf would drag its neighbours down for good.
        let gaps = Gaps { left, right };
        let highest = [self.ranks[0], self.ranks[1], leaf.rank()]
            .into_iter()
            .filter(|&rank| gaps.allow::<C>(leaf.span(), rank))
            .fold(gaps.choose::<C>(leaf.span(), []), u8::max);
        leaf.set_leaf_rank(highest);
        if leaf.rank() != self.ranks[0] {
            self.ranks = [leaf.rank(), self.ranks[0]];
        }
        self.settled = Some(leaf.last());
        self.builder.push(tx, leaf)
    }
}

impl<C: Config> Tx<C> {
    /// The paper's make-set.
    #[inline(always)]
    pub fn singleton(&mut self, key: i64, value: C::Value) -> Result<Tree<C>> {
        let mut leaf =
            Tree::from_leaf(NewLeaf::from_keys(self.pool, self.isa, &[key], &[value])?, UNRANKED);
        reweight(&mut leaf, Gaps::default(), &[]);
        Ok(leaf)
    }

    /// A copy of a subtree, of the same shape.
    pub fn duplicate(&mut self, tree: View<'_, C>) -> Result<Tree<C>> {
        if tree.is_empty() {
            return Ok(Tree::default());
        } else if tree.is_leaf() {
            return leaf_of(self, &[tree.leaf().whole()], tree.rank());
        }
        let mut row = Row::new(tree.rank());
        for child in tree.children() {
            let copy = self.duplicate(child)?;
            row.push_back(self, copy)?;
        }
        row.close(self)
    }
}
