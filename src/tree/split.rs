//! Split: descend to the key, and on the way up divide each node on the path. All that it leaves
//! light lies at an end of one of the results, so it visits one path and nothing else.

use crate::config::Config;
use crate::error::Result;
use crate::leaf::NewLeaf;
use crate::memory::Pool;
use crate::node::{Mode, Root, Seam, Seams, Tree, Tx};
use crate::probe::visit;
use crate::simd::{Isa, dispatch};

/// Moves the keys above `key` to `above`, which is empty.
#[inline(always)]
pub fn split_root<C: Config>(
    pool: Pool,
    root: &mut Root<C>,
    key: i64,
    above: &mut Root<C>,
) -> Result<()> {
    let all = root.view();
    if all.is_leaf() && (all.first()..all.last()).contains(&key) && all.leaf().format.is_small() {
        return root.split_few(pool, key, above);
    }
    dispatch!(|isa| Tx::run(
        pool,
        Mode::InPlace,
        [root, above],
        #[inline(always)]
        |tx, [all, _]| cut(tx, isa, all, key)
    ))
}

/// The keys up to `key`, and those above it.
#[inline(never)]
pub fn split<C: Config>(tx: &mut Tx<C>, tree: Tree<C>, key: i64) -> Result<[Tree<C>; 2]> {
    dispatch!(|isa| cut(tx, isa, tree, key))
}

/// The keys below `low`, those in `low..=high`, and those above `high`.
pub fn carve<C: Config>(
    tx: &mut Tx<C>,
    tree: Tree<C>,
    low: i64,
    high: i64,
) -> Result<[Tree<C>; 3]> {
    let [rest, above] = split(tx, tree, high)?;
    let [below, within] = match low.checked_sub(1) {
        Some(key) => split(tx, rest, key)?,
        None => [Tree::default(), rest],
    };
    Ok([below, within, above])
}

#[inline(always)]
fn cut<C: Config>(tx: &mut Tx<C>, isa: Isa, mut tree: Tree<C>, key: i64) -> Result<[Tree<C>; 2]> {
    if tree.is_empty() || tree.last() <= key {
        return Ok([tree, Tree::default()]);
    } else if key < tree.first() {
        return Ok([Tree::default(), tree]);
    }
    let (seams, mut is_first) = (&mut Seams::new(), true);
    let [mut lower, mut upper] = loop {
        if tree.is_leaf() {
            tx.reserve(seams.len())?;
            break cut_leaf(
                tx,
                isa,
                tree,
                key,
                if is_first { Halves::LowerAlone } else { Halves::Stay },
            )?;
        }
        let index = tree.view().descend(isa, key).0;
        let mut seam = Seam::within(tree, index);
        tree = seam.take_right();
        if tree.last() <= key {
            let next = seam.take_right();
            seams.push(seam);
            tx.reserve(seams.len())?;
            break [tree, next];
        }
        if !seams.is_empty() {
            tree.view().prefetch();
        }
        is_first &= index == 0;
        seams.push(seam);
    };
    while let Some(seam) = seams.pop() {
        [lower, upper] = seam.divide(tx, isa, lower, upper)?;
    }
    Ok([lower, upper])
}

/// What is ahead of the two halves of a leaf.
#[derive(Clone, Copy, PartialEq)]
pub enum Halves {
    Stay,
    /// The lower one will be a whole tree.
    LowerAlone,
    /// Keys are being added, so the upper one gets room for them.
    Grow,
}

/// Divides a leaf that has keys on both sides of `key`. The lower ones keep their block, unless
/// they will be alone in their tree and would waste it.
#[inline(always)]
pub fn cut_leaf<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    mut leaf: Tree<C>,
    key: i64,
    halves: Halves,
) -> Result<[Tree<C>; 2]> {
    visit();
    let (cut, home) = (leaf.leaf().cut(isa, key), leaf.home());
    let head_bytes = leaf.leaf().form().bytes::<C>(cut.head.len, cut.head.span);
    let is_wasteful = halves == Halves::LowerAlone
        && head_bytes.is_some_and(|bytes| cut.head.format.dwarfs(bytes));
    if is_wasteful {
        tx.start_journal();
    }
    let tail = NewLeaf::tail(tx.pool, isa, leaf.leaf(), &cut, halves == Halves::Grow)?;
    let tail = tx.adopt(tail, home)?;
    if is_wasteful {
        let head = tx.adopt(NewLeaf::head(tx.pool, leaf.leaf().apart(), key)?, home)?;
        tx.release_leaf(std::mem::replace(&mut leaf, head))?;
    } else {
        tx.edit(
            &mut leaf,
            #[inline(always)]
            |leaf| leaf.truncate(&cut),
        )?;
    }
    Ok([leaf, tail])
}
