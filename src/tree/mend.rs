//! Giving memory back: a thin leaf joins a neighbour, and one that rattles in its block gets a smaller.

use std::ops::ControlFlow::{Break, Continue};

use crate::block::{Parts, Subtree, Tx};
use crate::config::{EVERYTHING, Layout};
use crate::error::Result;
use crate::leaf::{Leaf, Meet, Packer, Room, unite};
use crate::node::{Forks, Path, Tree, View, Way};
use crate::simd::Isa;

/// The first key of a neighbour that the leaf should join. It asks the later one first if `looks_on`.
fn partner(
    tree: View<'_>,
    leaf: Leaf<'_>,
    looks_on: bool,
    suits: impl Fn(Leaf<'_>) -> bool,
) -> Option<i64> {
    let neighbour = |is_later: bool| {
        let key = if is_later {
            tree.ceiling(leaf.last.checked_add(1)?)
        } else {
            leaf.first.checked_sub(1)
        };
        tree.leaf_for(Isa::best(), key?).filter(|other| suits(*other)).map(|other| other.first)
    };
    if leaf.is_thin() { [looks_on, !looks_on].into_iter().find_map(neighbour) } else { None }
}

/// Unites two neighbours, given their first keys.
fn unite_leaves<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, [own, other]: [i64; 2]) -> Result<()> {
    let (forks, mut taken) = (&mut Forks::new(), Subtree::default());
    Path::new(tx, tree, forks, Way::To(own)).exchange(tx, |_, leaf, _| {
        taken = leaf;
        Ok(())
    })?;
    Path::new(tx, tree, forks, Way::To(other)).exchange(tx, |tx, leaf, parts| {
        unite(
            tx,
            [leaf, taken],
            &mut Meet::new(&mut |_, _, _| unreachable!("they share no key")),
            parts,
        )
    })
}

fn leaf_near(tree: View<'_>, key: i64) -> Option<Leaf<'_>> {
    tree.leaf_for(Isa::best(), key.max(tree.first))
}

/// Mends the leaf at or before `key`, if it needs that. The transaction is recording.
#[inline(never)]
pub(super) fn mend<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, key: i64) -> Result<()> {
    // What results from one union may still be thin, and have a neighbour on its other side.
    for looks_on in [false, true] {
        let Some(leaf) = leaf_near(tree.view(tx), key) else { return Ok(()) };
        match partner(tree.view(tx), leaf, looks_on, |other| leaf.may_unite(other)) {
            Some(other) => unite_leaves(tx, tree, [leaf.first, other])?,
            None if leaf.is_wasteful() => {
                let forks = &mut Forks::new();
                return Path::new(tx, tree, forks, Way::To(key))
                    .change(tx, 0, |tx, leaf| leaf.shrink(tx))
                    .map(drop);
            }
            None => break,
        }
    }
    Ok(())
}

/// Mends the leaf at or before the start of a range, and each later one that starts within it.
#[inline(never)]
pub(super) fn mend_within<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    [mut low, high]: [i64; 2],
) -> Result<()> {
    loop {
        mend(tx, tree, low)?;
        if low >= high {
            return Ok(());
        }
        let view = tree.view(tx);
        match leaf_near(view, low).and_then(|leaf| view.ceiling(leaf.last.checked_add(1)?)) {
            Some(next) if next <= high => low = next,
            _ => return Ok(()),
        }
    }
}

/// Packs a tree anew if so little is left that its ends matter. The transaction is recording.
#[inline]
pub(super) fn tidy<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>) -> Result<()> {
    #[inline(never)]
    fn pack_anew<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>) -> Result<()> {
        let (old, leaves) = (std::mem::take(tree), &mut Parts::new());
        let (packer, mut result) = (&mut Packer::new(tx.layout, Room::None, leaves), Ok(()));
        let _ = old.view(tx).leaves_within(EVERYTHING, &mut |leaf| {
            result = packer.push_leaf(tx, leaf, EVERYTHING);
            if result.is_ok() { Continue(()) } else { Break(()) }
        });
        result.and_then(|()| packer.flush(tx)).and_then(|()| old.retire(tx))?;
        Subtree::of_parts(tx, leaves).map(|whole| *tree = whole)
    }
    if is_untidy(tree.view(tx)) { pack_anew(tx, tree) } else { Ok(()) }
}

/// So many elements are too few for a node.
#[inline]
pub(super) fn few(layout: &Layout) -> u64 {
    layout.most_listed[2] as u64 / 3
}

#[inline]
pub(super) fn is_untidy(tree: View<'_>) -> bool {
    match tree.is_leaf() {
        _ if tree.is_empty() => false,
        true => tree.leaf().is_wasteful(),
        false => tree.count <= few(tree.layout),
    }
}

/// `mend_within` after a change that is complete. Without memory for it, things stay as they are.
#[inline(never)]
pub(super) fn try_mend(tree: Tree<'_>, range: [i64; 2]) {
    let _ = tree.change(|tx, tree| {
        tx.record();
        mend_within(tx, tree, range)?;
        tidy(tx, tree).and_then(|()| super::biased::restore(tx, tree))
    });
}

/// As much of `mend` as needs no memory.
#[inline(never)]
pub(super) fn mend_in_place<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, key: i64) -> Result<()> {
    let Some(leaf) = leaf_near(tree.view(tx), key) else { return Ok(()) };
    let other = partner(tree.view(tx), leaf, false, |other| leaf.fits_with(other))
        .map(|other| [leaf.first, other]);
    other.map_or(Ok(()), |both| unite_leaves(tx, tree, both))
}
