//! Changes to the shape of a tree around one leaf, which keep its keys where they are.

use super::join::{Middle, mend, nodes_to_rise, rise};
use super::rank::{Around, TOP, is_heavy, rank_of};
use super::split::{Halves, cut_leaf};
use crate::config::Config;
use crate::error::Result;
use crate::leaf::{Form, Format, Leaf, NewLeaf};
use crate::memory::Pool;
use crate::node::{Mode, Path, Root, Seam, Seams, Tree, Tx};
use crate::simd::Isa;

/// Opens the nodes above the last leaf that starts at or before `key`, or else the first, and
/// returns that.
#[inline(always)]
pub fn open_to<C: Config>(isa: Isa, seams: &mut Seams<C>, mut tree: Tree<C>, key: i64) -> Tree<C> {
    while !tree.is_leaf() {
        let index = tree.view().descend(isa, key.max(tree.first())).0;
        let mut seam = Seam::within(tree, index);
        tree = seam.take_right();
        seams.push(seam);
    }
    tree
}

/// Makes two leaves of the one that has keys on both sides of `key`.
#[inline(never)]
pub fn divide_leaf<C: Config>(
    pool: Pool,
    root: &mut Root<C>,
    key: i64,
    halves: Halves,
) -> Result<()> {
    Tx::run(pool, Mode::InPlace, [root], |tx, [tree]| {
        let (seams, ends) = (&mut Seams::new(), Around::default());
        let leaf = open_to(Isa::best(), seams, tree, key);
        tx.reserve(nodes_to_rise(seams))?;
        let halves = cut_leaf(tx, Isa::best(), leaf, key, halves)?;
        let middle =
            Middle::of_leaves(halves, ends.hole(seams), 0, seams.last().map_or(TOP, Seam::rank));
        Ok([rise(tx, seams, middle, ends)?.into_tree(tx)?])
    })
}

/// The same where the path leads, for halves that will grow. It declines, and changes nothing,
/// unless both belong in the leaf's parent and that has room.
#[inline(always)]
pub fn halve<C: Config>(pool: Pool, isa: Isa, path: Path<'_, C>, key: i64) -> Result<bool> {
    let cut = &path.leaf().cut(isa, key);
    let lighter = rank_of::<C>(cut.head.span.min(cut.tail.span));
    if path.roomy_parent().is_none_or(|rank| rank != path.view().home() || rank > lighter) {
        return Ok(false);
    }
    let tail = NewLeaf::tail(pool, isa, path.leaf(), cut, true)?;
    path.divide(isa, cut, tail);
    Ok(true)
}

/// The last key of the lower half of a leaf's entries, which are at least two.
pub fn median<C: Config>(leaf: Leaf<'_, C>) -> i64 {
    if leaf.form() == Form::Runs {
        leaf.runs_from(i64::MIN).nth(leaf.len / 2 - 1).expect("it has that many")[1]
    } else {
        leaf.key(leaf.len / 2 - 1)
    }
}

/// Moves a leaf to a larger block of its form that holds `len` entries over `span`, with some
/// to spare. False if there is none.
pub fn grow<C: Config>(
    pool: Pool,
    path: &mut Path<'_, C>,
    len: usize,
    span: u64,
    generous: bool,
) -> Result<bool> {
    let leaf = path.leaf();
    let Some(format) = Format::sized::<C>(leaf.form(), len, span)
        .filter(|format| format.bytes() > leaf.format.bytes())
    else {
        return Ok(false);
    };
    let wanted = if generous { 3 * format.bytes() } else { Format::roomy(leaf.bytes()) };
    let extra = wanted.saturating_sub(format.bytes());
    let new = NewLeaf::resized(pool, leaf, format.with_room::<C>(extra))?;
    path.replace(pool, new);
    Ok(true)
}

/// Drops the leaf that starts at `key` if `is_dropped`, and otherwise fuses it with a neighbour if
/// they fit. Narrow nodes above it are fused too. Weights only grow, so no node is needed.
#[inline(never)]
pub fn prune<C: Config>(
    pool: Pool,
    root: &mut Root<C>,
    key: i64,
    is_dropped: bool,
    may_allocate: bool,
) -> Result<()> {
    Tx::run(pool, Mode::InPlace, [root], |tx, [tree]| {
        let seams = &mut Seams::new();
        let (mut tree, mut is_bottom) = (open_to(Isa::best(), seams, tree, key), true);
        if is_dropped {
            tx.release_leaf(std::mem::take(&mut tree))?;
        }
        while let Some(mut seam) = seams.pop() {
            let is_thin = if tree.is_leaf() {
                is_bottom && !is_dropped
            } else {
                tree.width() <= C::ARITY / 3
            };
            let narrowest = (0..2)
                .filter_map(|side| {
                    Some((
                        seam.neighbours()[side]
                            .filter(|other| is_thin && other.rank() == tree.rank())?
                            .width(),
                        side,
                    ))
                })
                .filter(|&(width, _)| tree.is_leaf() || width + tree.width() <= C::ARITY)
                .min();
            let mut middle = match narrowest {
                None => [tree, Tree::default()],
                Some((_, 0)) => fuse(tx, [seam.take_left(), tree], may_allocate)?,
                Some(_) => fuse(tx, [tree, seam.take_right()], may_allocate)?,
            };
            (tree, is_bottom) = (seam.close_around(tx, &mut middle)?, false);
        }
        Ok([tree])
    })
}

/// Makes the first leaf or the last a child of the root, if that has room, so that popping its keys
/// changes one node. An end may hang anywhere, but the leaf beside it stops being one.
#[inline(never)]
pub fn hoist<C: Config>(pool: Pool, root: &mut Root<C>, last: bool) -> Result<()> {
    let (all, isa) = (root.view(), Isa::best());
    if all.is_leaf() || all.width() == C::ARITY {
        return Ok(());
    }
    let (end, side) = (all.end_leaf(last), all.child(if last { all.width() - 1 } else { 0 }));
    let beside = all.leaf_at(isa, if last { all.count() - end.count - 1 } else { end.count }).0;
    if side.is_leaf() || !is_heavy(all, beside.span) {
        return Ok(());
    }
    let key = end.first;
    Tx::run(pool, Mode::InPlace, [root], |tx, [tree]| {
        let (seams, mut rest) = (&mut Seams::new(), Tree::default());
        let leaf = open_to(Isa::best(), seams, tree, key);
        for seam in seams.drain(1..).rev() {
            rest = seam.close_around(tx, &mut [rest, Tree::default()])?;
        }
        let top = seams.pop().expect("the root is a node");
        Ok([top.close_around(tx, &mut if last { [rest, leaf] } else { [leaf, rest] })?])
    })
}

/// `mend`, or the same for two nodes of one rank that fit one.
fn fuse<C: Config>(
    tx: &mut Tx<C>,
    [mut left, mut right]: [Tree<C>; 2],
    may_allocate: bool,
) -> Result<[Tree<C>; 2]> {
    if left.is_leaf() {
        return mend(tx, [left, right], may_allocate);
    }
    let rank = left.rank();
    let seam = Seam::between(&mut left, &mut right, rank);
    Ok([seam.close_around(tx, &mut [left, right])?, Tree::default()])
}
