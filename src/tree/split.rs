//! Split: descend to the key, and on the way up put each node's left siblings before the lower
//! result and its right siblings after the upper one. Both new end leaves are reweighted.

use super::join::{Joined, graft};
use super::node::{Tree, UNRANKED};
use super::rank::{Gaps, reweight};
use super::row::Row;
use super::transaction::Tx;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::NewLeaf;

/// The keys up to `key`, and those above it.
#[inline]
pub fn split<C: Config>(tx: &mut Tx<C>, tree: Tree<C>, key: i64) -> Result<[Tree<C>; 2]> {
    if tree.is_empty() || tree.last() <= key {
        Ok([tree, Tree::default()])
    } else if key < tree.first() {
        Ok([Tree::default(), tree])
    } else {
        cut(tx, tree, key, Gaps::default(), UNRANKED)
    }
}

/// Splits a subtree that has `gaps` around it and is a child where `major` is the major rank.
/// If `key` lies outside it, its leaf that faces the key is still reweighted as an end.
fn cut<C: Config>(
    tx: &mut Tx<C>,
    tree: Tree<C>,
    key: i64,
    gaps: Gaps,
    major: u8,
) -> Result<[Tree<C>; 2]> {
    if tree.is_leaf() {
        return cut_leaf(tx, tree, key, gaps, major);
    }
    let rank = tree.rank();
    let i = tree.view().descend(tx.isa, key.max(tree.first())).0;
    let child_gaps = gaps.of_child(tree.view(), i);
    let mut left = Row::open(tree);
    let mut right = left.split_off(tx, i + 1, 1)?;
    let [lower, mut upper] = cut(tx, left.pop_back(), key, child_gaps, rank - 1)?;
    if upper.is_empty() && !right.is_empty() {
        // The key fell between two children, so the next one begins the upper tree.
        let next = right.pop_front();
        let after = right.front().map_or(gaps.right, |after| super::rank::gap(next.view(), after));
        [_, upper] = cut(tx, next, key, Gaps { left: 0, right: after }, rank - 1)?;
    }
    let lower = graft(tx, left, Joined::one(lower), Row::new(rank))?.into_tree(tx)?;
    let upper = graft(tx, Row::new(rank), Joined::one(upper), right)?.into_tree(tx)?;
    Ok([lower, upper])
}

#[inline(always)]
fn cut_leaf<C: Config>(
    tx: &mut Tx<C>,
    leaf: Tree<C>,
    key: i64,
    gaps: Gaps,
    major: u8,
) -> Result<[Tree<C>; 2]> {
    let [mut lower, mut upper] = if leaf.last() <= key {
        [leaf, Tree::default()]
    } else if key < leaf.first() {
        [Tree::default(), leaf]
    } else {
        let pool = tx.pool;
        let halves = tx.isa.run(
            #[inline(always)]
            |isa| {
                let [lower, upper] = leaf.leaf().cut(isa, key);
                let lower =
                    Tree::from_leaf(NewLeaf::from_runs(pool, isa, &[lower], None)?, leaf.rank());
                let upper =
                    Tree::from_leaf(NewLeaf::from_runs(pool, isa, &[upper], None)?, leaf.rank());
                Ok([lower, upper])
            },
        )?;
        tx.release_leaf(leaf)?;
        halves
    };
    reweight(&mut lower, Gaps { right: 0, ..gaps }, &[major]);
    reweight(&mut upper, Gaps { left: 0, ..gaps }, &[major]);
    Ok([lower, upper])
}
