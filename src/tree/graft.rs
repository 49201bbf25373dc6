//! Concatenation with a tree that is open already, of the keys that another has from some key on.

use super::join::{Middle, mend, rise};
use super::rank::Around;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::node::{Leaves, Seam, Seams, Tree, Tx};
use crate::simd::{Isa, dispatch};

/// Gives `seams`, which have no right sides, those of the way to `key` in `tree`, and returns the
/// leaf there. All before that leaf is freed. Its payloads have gone elsewhere, and are left alone.
#[inline(always)]
pub fn graft<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    seams: &mut Seams<C>,
    mut tree: Tree<C>,
    key: i64,
) -> Result<Tree<C>> {
    let mut level = 0;
    while !tree.is_leaf() {
        while seams.get(level).is_some_and(|seam| seam.rank() > tree.rank()) {
            level += 1;
        }
        if seams.get(level).is_none_or(|seam| seam.rank() < tree.rank()) {
            seams.insert(level, Seam::empty(tree.rank()));
        }
        let is_first = key <= tree.view().child(0).last();
        let index = if is_first { 0 } else { tree.view().descend(isa, key).0 };
        tree = seams[level].graft(tx, tree, index)?;
    }
    Ok(tree)
}

/// Puts the keys of the second leaf from `key` on in the first, if they fit. Otherwise that goes to
/// `leaves`. Returns the leaf that has those keys.
#[inline(always)]
pub fn append_tail<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    leaves: &mut Leaves<C>,
    [mut last, leaf]: [Tree<C>; 2],
    key: i64,
) -> Result<Tree<C>> {
    if tx.edit(
        &mut last,
        #[inline(always)]
        |last| last.append_from(isa, leaf.leaf(), key),
    )? {
        return tx.release_leaf(leaf).map(|()| last);
    }
    let tail = tail_of(tx, leaf.apart(), key)?;
    let [last, tail] = if last.leaf().may_unite(tail.leaf()) {
        mend(tx, [last.apart(), tail], true)?
    } else {
        [last, tail]
    };
    if tail.is_empty() {
        return Ok(last.apart());
    }
    leaves.push(last.apart());
    Ok(tail.apart())
}

#[inline(never)]
fn tail_of<C: Config>(tx: &mut Tx<C>, leaf: Tree<C>, key: i64) -> Result<Tree<C>> {
    if key == leaf.first() {
        return Ok(leaf);
    }
    dispatch!(|isa| {
        let tail = NewLeaf::tail(tx.pool, isa, leaf.leaf(), &leaf.leaf().cut(isa, key - 1), false)?;
        let tail = tx.adopt(tail, leaf.home())?;
        tx.release_leaf(leaf).map(|()| tail)
    })
}

/// The keys of `tree` from `key` on, as `graft` leaves them.
#[inline(never)]
pub fn remainder<C: Config>(tx: &mut Tx<C>, tree: Tree<C>, key: i64) -> Result<Tree<C>> {
    let seams = &mut Seams::new();
    let leaf = graft(tx, Isa::best(), seams, tree, key)?;
    let first = Middle::one(tail_of(tx, leaf, key)?);
    rise(tx, seams, first, Around::default())?.into_tree(tx)
}
