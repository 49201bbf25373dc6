//! Dividing a tree along a path, and zipping two trees along their facing paths.

use super::block::Node;
use super::fill::Hole;
use super::path::{Fork, Path};
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::error::Result;
use crate::leaf::Room;
use crate::probe::step;
use crate::simd::Isa;

impl<'t> Path<'_, 't> {
    /// Keeps the keys up to `key`, and returns the others. The path leads to that key, and the tree has keys on both
    /// sides. It takes a leaf before it writes, and then at most a node for each fork.
    #[inline(always)]
    pub fn divide(self, isa: Isa, tx: &mut Tx<'t>, key: i64) -> Result<Subtree<'t>> {
        let layout = self.layout;
        if !self.forks.is_empty() {
            tx.expect(0, self.forks.len());
        }
        // SAFETY: the transaction owns the tree, and the forks lead through it. Each child goes to one side.
        unsafe {
            let mut lower = Subtree::new(self.leaf);
            let mut upper = if key < lower.last {
                *lower.cut_leaf(isa, tx, key, Room::None)?
            } else {
                Stub::EMPTY
            };
            let mut lower = *lower;
            for fork in self.forks.iter().rev() {
                step();
                let (mut later, mut meta) = (fork.from(fork.index + 1, 0), fork.meta);
                if upper.is_empty() && later.start < later.end {
                    upper = fork.child(later.start);
                    later.start += 1;
                }
                if fork.index > 0 || later.start < later.end {
                    meta = tx.claim(fork.node.block(), meta)?;
                } else {
                    tx.retire(fork.node.block(), meta)?;
                }
                if later.start < later.end {
                    let (node, meta) = if fork.index > 0 {
                        Node::new(tx, meta.rank())?
                    } else {
                        (fork.node, meta)
                    };
                    upper = node.assemble(isa, layout, (meta, 0, 0), &[upper], later);
                }
                if fork.index > 0 {
                    lower = fork.node.assemble(
                        isa,
                        layout,
                        (meta, fork.first, fork.index),
                        &[lower],
                        fork.node.none(),
                    );
                }
            }
            *self.root = Subtree::new(lower);
            Ok(Subtree::new(upper))
        }
    }
}

/// Takes the lower of the last forks of two paths, or both if they have one rank, and gives the hole that they leave.
#[inline(always)]
fn next_hole([left, right]: &mut [&[Fork]; 2]) -> Option<Hole> {
    let hole = |fork: &Fork, other: &Fork| Hole {
        fork: *fork,
        later: other.from(other.index + 1, 0),
        other: other.meta,
    };
    match (left.split_last(), right.split_last()) {
        (Some((a, above_a)), Some((b, above_b))) if a.meta.rank() == b.meta.rank() => {
            (*left, *right) = (above_a, above_b);
            Some(hole(a, b))
        }
        (a, b) => {
            let is_left =
                a.is_some_and(|(a, _)| b.is_none_or(|(b, _)| a.meta.rank() < b.meta.rank()));
            let only = if is_left { left.split_off_last() } else { right.split_off_last() };
            only.map(|only| hole(only, only))
        }
    }
}

/// Closes what is left of two paths around any number of parts.
///
/// # Safety
/// As for `Hole::fill`.
#[inline(never)]
unsafe fn close<'t>(
    tx: &mut Tx<'t>,
    left: &[Fork],
    right: &[Fork],
    parts: &mut Parts<'t>,
) -> Result<Subtree<'t>> {
    let mut paths = [left, right];
    while let Some(hole) = next_hole(&mut paths) {
        // SAFETY: the caller's promise.
        unsafe { hole.fill(tx, parts, 0) }?;
    }
    Subtree::of_parts(tx, parts)
}

/// Makes the first of two trees one of both. The paths lead to its last leaf and to the other's first. `join` uses the
/// second leaf up. It leaves the first as their union, or uses that up too and pushes what takes their place. The paths are
/// then closed from below, by rank.
///
/// ```text
///        a             b                  rank
///      ┌─┴─┐         ┌─┴──────┐            2    the two nodes become one, if they fit
///      ·  ┌┴─┐       │        ·            1    only a has one, which takes the new leaves
///         ·  leaf  leaf                    0
/// ```
#[inline(always)]
pub fn zip<'t>(
    isa: Isa,
    tx: &mut Tx<'t>,
    [a, b]: [Path<'_, 't>; 2],
    join: impl FnOnce(&mut Tx<'t>, [&mut Subtree<'t>; 2], &mut Parts<'t>) -> Result<()>,
) -> Result<()> {
    assert!(a.leaf.last == a.root.last && b.leaf.first == b.root.first);
    (*a.root, *b.root) = (Subtree::default(), Subtree::default());
    let (mut paths, parts, layout) = ([&*a.forks, &*b.forks], &mut Parts::new(), tx.layout);
    // SAFETY: the transaction owns both trees, and the forks lead through them.
    unsafe {
        let mut whole = Subtree::new(a.leaf);
        join(tx, [&mut whole, &mut Subtree::new(b.leaf)], parts)?;
        let mut middle = *whole;
        while !middle.is_empty() {
            let Some(Hole { fork, later, other }) = next_hole(&mut paths) else {
                *a.root = Subtree::new(middle);
                return Ok(());
            };
            if fork.index + later.end - later.start >= layout.sizes().arity {
                parts.push(Subtree::new(middle))?;
                Hole { fork, later, other }.fill(tx, parts, 0)?;
                break;
            }
            step();
            let own = (tx.claim(fork.node.block(), fork.meta)?, fork.first, fork.index);
            middle = fork.node.assemble(isa, layout, own, &[middle], later);
            if later.node != fork.node {
                tx.retire(later.node.block(), other)?;
            }
        }
        close(tx, paths[0], paths[1], parts).map(|whole| *a.root = whole)
    }
}
