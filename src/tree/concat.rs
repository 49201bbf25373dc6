//! The merge of two trees that do not interleave: walk down the facing spines, mend the two
//! leaves that meet, and fuse nodes of equal rank on the way up.

use super::join::{Joined, graft};
use super::node::{Tree, UNRANKED, View};
use super::rank::{Gaps, gap, reweight};
use super::row::Row;
use super::split::split;
use super::transaction::Tx;
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Format, Limits, NewLeaf, Run, gap_dwarfs};

/// One tree of two, where every key of `left` is below every key of `right`.
pub fn concat<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Tree<C>> {
    if left.is_empty() || right.is_empty() {
        return Ok(if left.is_empty() { right } else { left });
    }
    debug_assert!(left.last() < right.first());
    let mut thin = None;
    let tree = zip(tx, left, right, Gaps::default(), UNRANKED, &mut thin)?.into_tree(tx)?;
    let Some(key) = thin else { return Ok(tree) };
    // Two end leaves were too few even together. Their leaf now meets a full one or an end.
    let [left, right] = split(tx, tree, key)?;
    concat(tx, left, right)
}

/// Joins two subtrees that have `gaps` around them. Sets `thin` to the last key of a leaf that
/// breaks the fill invariant.
fn zip<C: Config>(
    tx: &mut Tx<C>,
    left: Tree<C>,
    right: Tree<C>,
    mut gaps: Gaps,
    major: u8,
    thin: &mut Option<i64>,
) -> Result<Joined<C>> {
    if left.is_leaf() && right.is_leaf() {
        return zip_leaves(tx, left, right, gaps, major, thin);
    }
    let height = |tree: &Tree<C>| if tree.is_leaf() { 0 } else { tree.rank() };
    let rank = height(&left).max(height(&right));
    let (mut before, mut after) = (Row::new(rank), Row::new(rank));
    let left = if height(&left) == rank {
        before = Row::open(left);
        let child = before.pop_back();
        gaps.left = before.back().map_or(gaps.left, |sibling| gap(sibling, child.view()));
        child
    } else {
        left
    };
    let right = if height(&right) == rank {
        after = Row::open(right);
        let child = after.pop_front();
        gaps.right = after.front().map_or(gaps.right, |sibling| gap(child.view(), sibling));
        child
    } else {
        right
    };
    let middle = zip(tx, left, right, gaps, rank - 1, thin)?;
    graft(tx, before, middle, after)
}

#[inline(always)]
fn zip_leaves<C: Config>(
    tx: &mut Tx<C>,
    left: Tree<C>,
    right: Tree<C>,
    gaps: Gaps,
    major: u8,
    thin: &mut Option<i64>,
) -> Result<Joined<C>> {
    let inner = [gaps.left != 0, gaps.right != 0];
    let [mut left, mut right] = mend(tx, left, right, inner)?;
    if right.is_empty() {
        reweight(&mut left, gaps, &[major]);
        if inner == [true; 2] && left.width() < Limits::<C>::FILL {
            *thin = Some(left.last());
        }
    } else {
        let between = gap(left.view(), right.view());
        reweight(&mut left, Gaps { right: between, ..gaps }, &[major]);
        reweight(&mut right, Gaps { left: between, ..gaps }, &[major, left.rank()]);
    }
    Ok(Joined(left, right))
}

/// Fuses two neighbouring leaves if one leaf suits their keys, giving it and an empty tree.
/// Otherwise tops up the one that is `inner`, not at an end, and has too few.
#[inline(always)]
pub fn mend<C: Config>(
    tx: &mut Tx<C>,
    left: Tree<C>,
    right: Tree<C>,
    inner: [bool; 2],
) -> Result<[Tree<C>; 2]> {
    let thin = [left.width(), right.width()].map(|len| len < Limits::<C>::FILL);
    let mended = if should_fuse(left.view(), right.view()) {
        let runs = [left.leaf().whole(), right.leaf().whole()];
        [leaf_of(tx, &runs, left.rank())?, Tree::default()]
    } else if (thin[0] && inner[0]) || (thin[1] && inner[1]) {
        share(tx, &left, &right)?
    } else {
        return Ok([left, right]);
    };
    tx.release_leaf(left)?;
    tx.release_leaf(right)?;
    Ok(mended)
}

/// Whether two neighbouring leaves fit one, with no wide gap between them that should end it.
#[inline(always)]
pub fn should_fuse<C: Config>(left: View<'_, C>, right: View<'_, C>) -> bool {
    Format::best::<C>(left.width() + right.width(), distance(left.first(), right.last())).is_some()
        && (left.width().min(right.width()) < Limits::<C>::FILL
            || !gap_dwarfs(gap(left, right), left.span().min(right.span())))
}

/// Moves keys to the smaller of two leaves that are too many for one.
fn share<C: Config>(tx: &Tx<C>, left: &Tree<C>, right: &Tree<C>) -> Result<[Tree<C>; 2]> {
    let (a, b, isa) = (left.leaf(), right.leaf(), tx.isa);
    let moved = Limits::<C>::SURE.min((a.len() + b.len()) / 2) - a.len().min(b.len());
    if a.len() < b.len() {
        let lower = leaf_of(tx, &[a.whole(), b.part(isa, 0..moved)], right.rank())?;
        Ok([lower, leaf_of(tx, &[b.part(isa, moved..b.len())], right.rank())?])
    } else {
        let kept = a.len() - moved;
        let lower = leaf_of(tx, &[a.part(isa, 0..kept)], left.rank())?;
        Ok([lower, leaf_of(tx, &[a.part(isa, kept..a.len()), b.whole()], left.rank())?])
    }
}

/// A new leaf of runs that fit one.
#[inline(always)]
pub fn leaf_of<C: Config, const N: usize>(
    tx: &Tx<C>,
    runs: &[Run<'_, C>; N],
    rank: u8,
) -> Result<Tree<C>> {
    let pool = tx.pool;
    tx.isa.run(
        #[inline(always)]
        move |isa| Ok(Tree::from_leaf(NewLeaf::from_runs(pool, isa, runs, None)?, rank)),
    )
}
