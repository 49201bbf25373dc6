//! Concatenation with a tree that is open already, of the keys that another has from some key on.

use super::join::{Middle, mend, rise};
use super::rank::Around;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::node::{Leaves, Seam, Seams, Tree, Tx};
use crate::simd::Isa;

/// One tree of `seams`, which have no right sides, `leaves`, and the keys of `tree` from `key` on,
/// which is one of them. Its earlier keys have been copied elsewhere, so their payloads are left alone.
#[inline(always)]
pub fn graft<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    seams: &mut Seams<C>,
    leaves: &mut Leaves<C>,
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
        let index =
            if key <= tree.view().child(0).last() { 0 } else { tree.view().descend(isa, key).0 };
        tree = seams[level].graft(tx, tree, index)?;
    }
    let is_appended = match leaves.last_mut() {
        Some(last) => tx.edit(
            last,
            #[inline(always)]
            |last| last.append_from(isa, tree.leaf(), key),
        )?,
        None => false,
    };
    if is_appended {
        tx.release_leaf(tree)?;
    } else {
        push_tail(tx, leaves, tree.apart(), key)?;
    }
    let middle = Middle::place(tx, seams, leaves)?;
    rise(tx, seams, middle, Around::default())?.into_tree(tx)
}

/// Puts the keys of `leaf` from `key` on after `leaves`, or in the last of them.
#[inline(never)]
fn push_tail<C: Config>(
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
        Some(last) => {
            leaves.extend(mend(tx, [last, leaf], true)?.into_iter().filter(|it| !it.is_empty()))
        }
        None => leaves.push(leaf),
    }
    Ok(())
}
