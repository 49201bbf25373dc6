//! Changing a leaf of runs, which is always written anew.

use super::read::{Leaf, Stub};
use super::runs::{self, Run, Runs};
use crate::config::{Config, advance, distance};

/// Writes runs to the block of `stub`, and returns the stub that describes them.
///
/// # Safety
/// The block has room, and nothing else reads it.
#[inline(always)]
pub(super) unsafe fn write_runs(stub: Stub, runs: &[Run]) -> Stub {
    let (first, last) = (runs[0][0], runs[runs.len() - 1][1]);
    for (i, &key) in runs.as_flattened().iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { stub.block.cast::<u64>().add(i).write(distance(first, key)) };
    }
    Stub { first, span: distance(first, last), count: runs::count(runs), len: runs.len(), ..stub }
}

/// Gives a leaf of runs these instead, if it has room.
///
/// # Safety
/// Nothing else reads the leaf; so too for the three functions below.
unsafe fn rewrite<C: Config>(
    leaf: Leaf<'_, C>,
    mut new: impl Iterator<Item = Run>,
) -> Option<Stub> {
    let runs = &mut Runs::new();
    let fits = new.all(|run| runs.push(run)) && leaf.format.holds::<C>(runs.len(), 0);
    // SAFETY: the caller's promise, and there is room.
    fits.then(|| unsafe { write_runs(*leaf, runs) })
}

#[inline(never)]
pub(super) unsafe fn insert_in_runs<C: Config>(leaf: Leaf<'_, C>, key: i64) -> Option<Stub> {
    let below = leaf.runs_from(i64::MIN).take_while(|run| run[0] < key);
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, below.chain([[key, key]]).chain(leaf.runs_from(key))) }
}

#[inline(never)]
pub(super) unsafe fn append_runs<C: Config>(leaf: Leaf<'_, C>, other: Leaf<'_, C>) -> Option<Stub> {
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, leaf.runs_from(i64::MIN).chain(other.runs_from(i64::MIN))) }
}

#[inline(never)]
pub(super) unsafe fn splice_runs<C: Config>(
    leaf: Leaf<'_, C>,
    [low, high]: [i64; 2],
    delta: u64,
) -> Option<Stub> {
    let below = leaf.runs_from(i64::MIN).take_while(|run| run[0] < low);
    let above = high.checked_add(1).into_iter().flat_map(|key| leaf.runs_from(key));
    let moved = above.map(|run| run.map(|key| advance(key, delta)));
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, below.map(|[first, last]| [first, last.min(low - 1)]).chain(moved)) }
}
