//! Exchanging two leaves and all that lies between them for other leaves.
//!
//! The paths to the two are zipped from below, by rank. They may be in one tree or in two.
//!
//! ```text
//!        a             b                  rank
//!      ┌─┴─┐         ┌─┴──────┐            2    the two nodes become one, if they fit
//!      ·  ┌┴─┐       │        ·            1    only a has one, which takes the new leaves
//!         ·  leaf  leaf                    0
//! ```

use std::mem::take;

use super::fork::Fork;
use super::path::{Forks, Path, walk_to};
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::error::Result;
use crate::leaf::Leaf;
use crate::memory::Few;
use crate::simd::dispatch;

/// Takes the lower of the last forks of two paths, or both if they have one rank.
#[inline(always)]
fn next_level<'t>(paths: &mut [&[Fork<'t>]; 2]) -> [Option<Fork<'t>>; 2] {
    let rank = |path: &[Fork<'t>]| path.last().map_or(u8::MAX, Fork::rank);
    let (left, right) = (rank(paths[0]), rank(paths[1]));
    let [a, b] = paths;
    [
        if left <= right { a.split_off_last().copied() } else { None },
        if right <= left { b.split_off_last().copied() } else { None },
    ]
}

/// Whether `close_up` can put so many parts in their place with no new node.
#[inline(always)]
fn has_room(tx: &Tx<'_>, mut paths: [&[Fork<'_>]; 2], mut parts: usize) -> bool {
    let kept = |fork: Option<Fork<'_>>| fork.map_or(0, |fork| fork.kept());
    loop {
        let [left, right] = next_level(&mut paths);
        if left.is_none() && right.is_none() {
            return parts < 2;
        } else if kept(left) + parts + kept(right) > tx.layout.sizes().arity {
            return false;
        }
        parts = 1;
    }
}

/// The tree of two paths, with `parts` between them and all later keys moved by `delta`. Of the forks
/// of one rank, the left has no children after those that were taken, and the right none before.
pub(super) fn close_up<'t>(
    tx: &mut Tx<'t>,
    mut paths: [&[Fork<'t>]; 2],
    delta: u64,
    parts: &mut Parts<'t>,
) -> Result<Subtree<'t>> {
    dispatch!(|_isa| loop {
        match next_level(&mut paths) {
            [Some(left), Some(right)] => left.zip(tx, right, delta, parts)?,
            [Some(only), None] | [None, Some(only)] => only.fill(tx, delta, parts)?,
            [None, None] => return Subtree::of_parts(tx, parts),
        }
    })
}

/// The paths to a leaf of one tree and to a leaf of another, whose keys are to follow.
pub struct Seam<'p, 't>(pub [Path<'p, 't>; 2]);

impl<'t> Seam<'_, 't> {
    /// Whether so many leaves can take the place of the two with no new node.
    #[inline(always)]
    pub fn has_room(&self, tx: &Tx<'t>, leaves: usize) -> bool {
        has_room(tx, [self.0[0].forks, self.0[1].forks], leaves)
    }

    /// One tree of both, in which the leaves that `make` lists take the place of the two that it gets.
    /// Those are the last of the first tree and the first of the second.
    #[inline(always)]
    pub fn join(
        self,
        tx: &mut Tx<'t>,
        make: impl FnOnce(&mut Tx<'t>, [Subtree<'t>; 2], &mut Parts<'t>) -> Result<()>,
    ) -> Result<Subtree<'t>> {
        let ([a, b], parts) = (self.0, &mut Parts::new());
        assert!(a.leaf.last == take(a.root).last && b.leaf.first == take(b.root).first);
        // SAFETY: the forks own all the rest.
        make(tx, unsafe { [Subtree::new(a.leaf), Subtree::new(b.leaf)] }, parts)?;
        close_up(tx, [a.forks, b.forks], 0, parts)
    }

    /// One tree of both, with `leaves` in the place of the two and of all between them. Nothing has been
    /// written yet unless the transaction is recording, which this starts if it must.
    pub fn exchange(self, tx: &mut Tx<'t>, leaves: &mut Parts<'t>) -> Result<Subtree<'t>> {
        let [a, b] = self.0;
        (_, _) = (take(a.root), take(b.root));
        exchange(tx, [a.leaf, b.leaf], [a.forks, b.forks], None, 0, leaves)
    }
}

/// The paths to two different leaves of one tree.
pub struct Stretch<'p, 't> {
    first: Path<'p, 't>,
    last: Stub,
    forks: &'p mut Forks<'t>,
}

impl<'p, 't> Stretch<'p, 't> {
    /// From the leaf of a path to the one that has `key`, or else to none if that is no later.
    #[inline]
    pub fn new(first: Path<'p, 't>, forks: &'p mut Forks<'t>, key: i64) -> Option<Self> {
        let last = walk_to(first.tree(), forks, key);
        (last.first > first.leaf.first).then_some(Stretch { first, last, forks })
    }

    pub fn leaves(&self) -> [Leaf<'_>; 2] {
        // SAFETY: the tree is borrowed.
        [self.first.leaf(), unsafe { Leaf::new(self.last, self.first.tree().layout) }]
    }

    /// As [`Seam::exchange`]. The later keys move by `delta`.
    pub fn exchange(self, tx: &mut Tx<'t>, delta: u64, leaves: &mut Parts<'t>) -> Result<()> {
        let Stretch { first, last, forks } = self;
        let shared =
            first.forks.iter().zip(forks.iter()).take_while(|(a, b)| a.index == b.index).count();
        let fork = Some((shared, forks[shared].index));
        let whole = exchange(
            tx,
            [first.leaf, last],
            [first.forks, &mut forks[shared + 1..]],
            fork,
            delta,
            leaves,
        )?;
        *first.root = whole;
        Ok(())
    }
}

/// `fork` is where two paths in one tree part: its place in the left one, and the child that the right
/// one takes. The right one then starts below that.
fn exchange<'t>(
    tx: &mut Tx<'t>,
    ends: [Stub; 2],
    [left, right]: [&mut [Fork<'t>]; 2],
    fork: Option<(usize, usize)>,
    delta: u64,
    leaves: &mut Parts<'t>,
) -> Result<Subtree<'t>> {
    let own = fork.map_or(0, |(shared, _)| shared + 1);
    let mut between = Few::<Stub, 32>::new();
    ends.into_iter().try_for_each(|leaf| between.push(leaf))?;
    if let Some((shared, last)) = fork {
        left[shared].widen(left[shared].index, last, &mut between)?;
        left[shared].end += 1;
    }
    left[own..]
        .iter_mut()
        .try_for_each(|fork| fork.widen(fork.index, fork.width(), &mut between))?;
    right.iter_mut().try_for_each(|fork| fork.widen(0, fork.end, &mut between))?;
    if !has_room(tx, [left, right], leaves.len()) {
        tx.record();
    }
    // SAFETY: the forks have given them up.
    between.iter().try_for_each(|&tree| unsafe { Subtree::new(tree) }.retire(tx))?;
    close_up(tx, [left, right], delta, leaves)
}
