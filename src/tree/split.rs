//! Split. It divides each node on one path and repairs nothing, so it is logarithmic in the worst case.

use super::concat::concat;
use super::mend::{Worn, tidy};
use crate::block::{Subtree, Tx};
use crate::config::Words;
use crate::error::Result;
use crate::node::{Forks, Path, Tree, Way};
use crate::simd::dispatch;

/// Moves the keys above `key` to `above`, which is empty.
#[inline(always)]
pub(super) fn split_off<'t>(
    tx: &mut Tx<'t>,
    [tree, above]: [&mut Subtree<'t>; 2],
    key: i64,
) -> Result<()> {
    if tree.is_empty() || key >= tree.last {
        return Ok(());
    } else if key < tree.first {
        *above = tree.take();
        return Ok(());
    }
    dispatch!(|isa| Path::new(isa, tx, tree, &mut Forks::new(), Way::To(key))
        .divide(isa, tx, key)
        .map(|upper| *above = upper))
}

/// Keeps the keys below a range, and returns those within it and those above. The transaction is recording.
pub(super) fn carve<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    [low, high]: [i64; 2],
) -> Result<[Subtree<'t>; 2]> {
    let [mut within, mut above] = [Subtree::default(), Subtree::default()];
    split_off(tx, [tree, &mut above], high)?;
    match low.checked_sub(1) {
        Some(below) => split_off(tx, [tree, &mut within], below)?,
        None => within = tree.take(),
    }
    Ok([within, above])
}

/// Moves the keys above `key` to `above`, which is empty.
pub fn split(tree: Tree<'_>, key: i64, above: Tree<'_>) -> Result<()> {
    Tree::change_all(
        [tree, above],
        #[inline(always)]
        |tx, [tree, above]| {
            split_off(tx, [tree, above], key)?;
            tidy(tx, tree).and_then(|()| tidy(tx, above))
        },
    )
}

/// The same for a key that is there, and which `above` gets too, with this payload.
pub fn split_sharing(tree: Tree<'_>, key: i64, payload: Words, above: Tree<'_>) -> Result<()> {
    Tree::change_all([tree, above], |tx, [tree, above]| {
        tx.record();
        let upper = &mut Subtree::default();
        split_off(tx, [tree, upper], key)?;
        *above = Subtree::singleton(tx, key, payload)?;
        concat(tx, [above, upper], Worn::NONE).and_then(|()| tidy(tx, tree))
    })
}

/// Moves the keys in a range to `within`, which is empty.
pub fn cut_range(tree: Tree<'_>, range: [i64; 2], within: Tree<'_>) -> Result<()> {
    Tree::change_all([tree, within], |tx, [tree, within]| {
        tx.record();
        *within = take_range(tx, tree, range, 0)?;
        tidy(tx, within)
    })
}

/// Returns the keys in a range, and moves the later ones by `delta`, past no other. The transaction is recording.
pub(super) fn take_range<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    range: [i64; 2],
    delta: u64,
) -> Result<Subtree<'t>> {
    let ([within, mut above], mut worn) = (carve(tx, tree, range)?, Worn::NONE);
    above.shift(delta);
    if tree.is_empty() != above.is_empty() {
        // What is left ends or starts at the cut, where no concatenation will mend it.
        worn.add(if tree.is_empty() { above.first } else { tree.last });
    }
    concat(tx, [tree, &mut above], worn).and_then(|()| tidy(tx, tree)).map(|()| within)
}
