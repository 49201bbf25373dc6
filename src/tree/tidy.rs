//! Giving memory back after keys have gone or drawn together. A leaf that needs little joins a
//! neighbour, and one that rattles in its block gets a smaller.

use super::join::{concat, concat_at_leaves};
use super::split::{carve, split};
use crate::config::{Config, Payload};
use crate::error::Result;
use crate::leaf::{Format, Leaf, Limits, NewLeaf};
use crate::memory::Pool;
use crate::node::{Mode, Root, Tree, Tx, View};
use crate::simd::Isa;

fn is_one_run<C: Config>(leaf: Leaf<'_, C>) -> bool {
    C::Value::BARE && C::RUNS > 0 && leaf.count > leaf.span
}

/// The bytes that would do for its keys, as far as that shows without a look at them.
fn needs<C: Config>(leaf: Leaf<'_, C>) -> usize {
    if is_one_run(leaf) {
        return leaf.bytes().min(16);
    }
    let plain = Format::plain::<C>(leaf.keys(), leaf.span);
    plain.map_or(usize::MAX, Format::bytes).min(leaf.bytes())
}

fn is_crumb<C: Config>(leaf: Leaf<'_, C>) -> bool {
    if C::Value::BARE { needs(leaf) < 3 * Limits::<C>::SURE } else { leaf.len < Limits::<C>::THIN }
}

fn leaf_near<C: Config>(tree: View<'_, C>, key: i64) -> Option<Leaf<'_, C>> {
    tree.leaf_for(Isa::best(), key.max(tree.first()))
}

fn leaf_after<'a, C: Config>(tree: View<'a, C>, leaf: Leaf<'_, C>) -> Option<Leaf<'a, C>> {
    leaf_near(tree, tree.ceiling(leaf.last().checked_add(1)?)?)
}

/// `tidy` after a change that is complete. Without memory for it, things stay as they are.
#[inline(never)]
pub(super) fn try_tidy<C: Config>(root: &mut Root<C>, key: i64) {
    let _ =
        Tx::run(Pool::current(), Mode::Journaled, [root], |tx, [all]| Ok([tidy(tx, all, key)?]));
}

/// Tidies the leaf at or before `key`, and the next.
#[inline(never)]
pub fn tidy<C: Config>(tx: &mut Tx<C>, mut tree: Tree<C>, key: i64) -> Result<Tree<C>> {
    // A handle's leaf is tidied as the handle goes.
    if C::Value::LINKED || tree.is_empty() {
        return Ok(tree);
    }
    tree = tidy_leaf(tx, tree, key)?;
    let next = leaf_near(tree.view(), key).and_then(|leaf| leaf_after(tree.view(), leaf));
    match next.map(|leaf| leaf.first) {
        Some(next) => tidy_leaf(tx, tree, next),
        None => Ok(tree),
    }
}

fn tidy_leaf<C: Config>(tx: &mut Tx<C>, mut tree: Tree<C>, key: i64) -> Result<Tree<C>> {
    tree = shrink(tx, tree, key)?;
    for is_later in [false, true] {
        let all = tree.view();
        let Some(leaf) = leaf_near(all, key).filter(|&leaf| is_crumb(leaf)) else { break };
        let before = || all.leaf_for(Isa::best(), leaf.first.checked_sub(1)?);
        let other = if is_later { leaf_after(all, leaf) } else { before() };
        if let Some(other) = other.filter(|&other| leaf.may_unite(other)) {
            // A concatenation unites the two leaves at its seam.
            let seam = leaf.last().min(other.last());
            let [lower, upper] = split(tx, tree, seam)?;
            let whole = concat_at_leaves(tx, lower, upper)?;
            tree = shrink(tx, whole, key)?;
        }
    }
    Ok(tree)
}

/// Moves the leaf at or before `key` to a smaller block, if it needs under half of its own.
fn shrink<C: Config>(tx: &mut Tx<C>, tree: Tree<C>, key: i64) -> Result<Tree<C>> {
    let leaf = leaf_near(tree.view(), key).expect("the tree has keys");
    if leaf.format.class().is_none() || leaf.format.bytes() <= 2 * needs(leaf) + 48 {
        return Ok(tree);
    }
    let (pool, ends) = (tx.pool, [leaf.first, leaf.last()]);
    let converted = match needs(leaf) < leaf.bytes() {
        true if is_one_run(leaf) => Some(NewLeaf::from_runs(pool, &[ends])?),
        true => NewLeaf::converted(pool, leaf, 0, 0)?,
        false => None,
    };
    let new = tx.adopt(converted.map_or_else(|| NewLeaf::copy(pool, leaf), Ok)?, 0)?;
    let [below, old, above] = carve(tx, tree, ends[0], ends[1])?;
    tx.release_leaf(old)?;
    let lower = concat(tx, below, new)?;
    concat(tx, lower, above)
}
