//! Concatenation with a tree that is open already, of the keys that another has from some key on.

use super::join::{Middle, mend, rise};
use super::rank::Around;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::node::{Leaves, Seam, Seams, Tree, Tx};
use crate::simd::Isa;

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

/// Puts the keys of `leaf` from `key` on in the last of `leaves` if they fit, or else after it.
#[inline(never)]
pub fn push_tail<C: Config>(
    tx: &mut Tx<C>,
    leaves: &mut Leaves<C>,
    mut leaf: Tree<C>,
    key: i64,
) -> Result<()> {
    if key > leaf.first() {
        let (isa, whole) = (Isa::best(), leaf.leaf());
        let tail = NewLeaf::tail(tx.pool, isa, whole, &whole.cut(isa, key - 1), false)?;
        let tail = tx.adopt(tail, leaf.home())?;
        tx.release_leaf(std::mem::replace(&mut leaf, tail))?;
    }
    match leaves.pop() {
        Some(last) if last.leaf().may_unite(leaf.leaf()) => {
            leaves.extend(mend(tx, [last, leaf], true)?.into_iter().filter(|it| !it.is_empty()))
        }
        last => leaves.extend(last.into_iter().chain([leaf])),
    }
    Ok(())
}

/// The keys of `tree` from `key` on, as `graft` leaves them.
#[inline(never)]
pub fn remainder<C: Config>(tx: &mut Tx<C>, tree: Tree<C>, key: i64) -> Result<Tree<C>> {
    let (seams, leaves) = (&mut Seams::new(), &mut Leaves::new());
    let leaf = graft(tx, Isa::best(), seams, tree, key)?;
    push_tail(tx, leaves, leaf, key)?;
    let first = Middle::one(leaves.pop().expect("it was just pushed"));
    rise(tx, seams, first, Around::default())?.into_tree(tx)
}
