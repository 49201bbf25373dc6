//! Split. It divides each node on one path and repairs nothing, so it is logarithmic in the worst case.

use std::mem::take;

use super::concat::concat;
use super::mend::{few, tidy};
use crate::block::{Subtree, Tx};
use crate::config::Words;
use crate::error::Result;
use crate::node::{Forks, Path, Tree, Way};
use crate::simd::dispatch;

/// Keeps the keys up to `key`, and returns those above it. It starts to record only if a side may be
/// left untidy.
pub(super) fn split_off<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    key: i64,
) -> Result<Subtree<'t>> {
    if tree.is_empty() || key >= tree.last {
        return Ok(Subtree::default());
    } else if key < tree.first {
        return Ok(take(tree));
    }
    dispatch!(|isa| {
        let (forks, count) = (&mut Forks::new(), tree.count);
        let path = Path::with(isa, tx, tree, forks, Way::To(key));
        let (before, few) = (path.count_before(), 1..=few(tx.layout));
        if path.leaf().form().is_dense()
            || few.contains(&before)
            || few.contains(&(count - before - path.leaf().count))
        {
            tx.record();
        }
        path.divide(
            tx,
            key,
            #[inline(always)]
            |tx, leaf| leaf.cut_leaf(isa, tx, key),
        )
    })
}

/// Keeps the keys below a range, and returns those within it and those above. The transaction is
/// recording.
pub(super) fn carve<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    [low, high]: [i64; 2],
) -> Result<[Subtree<'t>; 2]> {
    let above = split_off(tx, tree, high)?;
    let within = match low.checked_sub(1) {
        Some(below) => split_off(tx, tree, below)?,
        None => take(tree),
    };
    Ok([within, above])
}

/// Moves the keys above `key` to `above`, which is empty.
pub fn split(tree: Tree<'_>, key: i64, above: Tree<'_>) -> Result<()> {
    Tree::change_all([tree, above], |tx, [tree, above]| {
        *above = split_off(tx, tree, key)?;
        if tx.is_recording() { tidy(tx, tree).and_then(|()| tidy(tx, above)) } else { Ok(()) }
    })
}

/// The same for a key that is there, and which `above` gets too, with this payload.
pub fn split_sharing(tree: Tree<'_>, key: i64, payload: Words, above: Tree<'_>) -> Result<()> {
    Tree::change_all([tree, above], |tx, [tree, above]| {
        tx.record();
        let (upper, shared) = (split_off(tx, tree, key)?, Subtree::singleton(tx, key, payload)?);
        *above = concat(tx, shared, upper)?;
        tidy(tx, tree)
    })
}

/// Moves the keys in a range to `within`, which is empty, and moves later ones by `delta`, past no other.
pub fn cut_range(tree: Tree<'_>, range: [i64; 2], delta: u64, within: Tree<'_>) -> Result<()> {
    Tree::change_all([tree, within], |tx, [tree, within]| {
        tx.record();
        *within = take_range(tx, tree, range, delta)?;
        tidy(tx, tree).and_then(|()| tidy(tx, within))
    })
}

/// The same within a transaction that is recording.
pub(super) fn take_range<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    range: [i64; 2],
    delta: u64,
) -> Result<Subtree<'t>> {
    let [within, mut above] = carve(tx, tree, range)?;
    above.shift(delta);
    let below = take(tree);
    *tree = concat(tx, below, above)?;
    Ok(within)
}
