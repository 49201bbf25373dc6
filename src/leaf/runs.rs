//! Runs of consecutive keys: two 64-bit lanes for each, however long it is.

use std::slice::from_raw_parts;

use super::batch::Keep;
use super::read::Leaf;
use crate::block::{Block, Stub, Tx};
use crate::config::{advance, distance};
use crate::error::Result;
use crate::simd::{Isa, Lane};

/// A first and a last key.
pub type Run = [i64; 2];

/// The most runs of a leaf.
pub const MOST: usize = 31;

/// Ascending runs that do not touch, with room for one more than a leaf has.
pub type Runs = arrayvec::ArrayVec<Run, { MOST + 1 }>;

/// Adds a run above the others, unless that makes them more than `most`.
#[inline]
pub fn push(runs: &mut Runs, run: Run, most: usize) -> bool {
    let has_room = runs.len() < most;
    match runs.last_mut() {
        Some(last) if distance(last[1], run[0]) == 1 => last[1] = run[1],
        _ if has_room => runs.push(run),
        _ => return false,
    }
    true
}

/// How many keys a run has.
#[inline]
pub fn len([first, last]: Run) -> u64 {
    distance(first, last) + 1
}

impl<'a> Leaf<'a> {
    /// The lanes of the ends of its runs.
    #[inline(always)]
    fn ends(self) -> &'a [u64] {
        let (start, len) = (usize::from(self.header.start), usize::from(self.header.len));
        // SAFETY: it is only asked of that form, and those slots are in use.
        unsafe { from_raw_parts(self.block.at::<u64>(8).add(2 * start), 2 * len) }
    }

    /// Those of a leaf of that form.
    #[inline]
    pub(super) fn runs(self) -> impl Iterator<Item = Run> + use<'a> {
        let (ends, origin) = (self.ends(), advance(self.first, self.ends()[0].wrapping_neg()));
        ends.as_chunks::<2>().0.iter().map(move |run| run.map(|lane| advance(origin, lane)))
    }

    /// The parts of those that lie in a range.
    #[inline]
    pub(super) fn runs_within(self, [low, high]: [i64; 2]) -> impl Iterator<Item = Run> + use<'a> {
        let runs =
            self.runs().skip_while(move |run| run[1] < low).take_while(move |run| run[0] <= high);
        runs.map(move |[first, last]| [first.max(low), last.min(high)])
    }

    /// The nearest keys around the point just after `key`, which lies before the last.
    #[inline(always)]
    pub(super) fn around_in_runs(self, isa: Isa, key: i64) -> [i64; 2] {
        let ends = self.ends();
        match isa.count_at_most(ends, distance(self.first, key)) {
            passed if passed % 2 == 1 => [key, key + 1],
            passed => [passed - 1, passed].map(|at| advance(self.first, ends[at].minus(ends[0]))),
        }
    }

    /// The key that has `index` others before it.
    pub(super) fn select_in_runs(self, mut index: u64) -> i64 {
        let holds = |run: &Run| index.checked_sub(len(*run)).map(|later| index = later).is_none();
        let run = self.runs().find(holds).expect("it has that many");
        advance(run[0], index)
    }
}

/// Fills a leaf with runs, and returns what results. None if its block is too small.
///
/// # Safety
/// The block has that form, and may be written.
pub unsafe fn write(tx: &mut Tx<'_>, block: Block, runs: &[Run]) -> Result<Option<Stub>> {
    // SAFETY: the caller's promise, and the check.
    unsafe {
        if runs.len() > tx.layout.sizes().runs.min(block.header().class.bytes() / 16) {
            return Ok(None);
        }
        tx.touch(block)?;
        block.set_slots(0, runs.len());
        block.at::<Run>(8).copy_from_nonoverlapping(runs.as_ptr(), runs.len());
    }
    let count = runs.iter().copied().map(len).sum();
    Ok(Some(Stub { first: runs[0][0], last: runs[runs.len() - 1][1], count, block }))
}

/// Moves the first key or the last by one, if the run there stays.
///
/// # Safety
/// The leaf has that form, and may be written. The key that it gains, if any, is an `i64`.
#[inline]
pub unsafe fn nudge(
    tx: &mut Tx<'_>,
    leaf: Leaf<'_>,
    is_last: bool,
    by: i64,
) -> Result<Option<Stub>> {
    let (ends, grows) = (leaf.ends(), is_last == (by > 0));
    let (at, partner) = if is_last { (ends.len() - 1, ends.len() - 2) } else { (0, 1) };
    if !grows && ends[at] == ends[partner] {
        return Ok(None);
    }
    let lane = leaf.block.at::<u64>(8).wrapping_add(2 * usize::from(leaf.header.start) + at);
    // SAFETY: the caller's promise.
    unsafe {
        tx.touch(leaf.block)?;
        *lane = (*lane).wrapping_add_signed(by);
    }
    let count = if grows { leaf.count + 1 } else { leaf.count - 1 };
    let (first, last) =
        if is_last { (leaf.first, leaf.last + by) } else { (leaf.first + by, leaf.last) };
    Ok(Some(Stub { first, last, count, ..*leaf }))
}

/// Removes the first key or the last, and returns the gap to the next.
///
/// # Safety
/// The leaf has that form and several keys, and may be written.
#[inline]
pub unsafe fn drop_end(leaf: Leaf<'_>, is_last: bool) -> u64 {
    let (ends, start) = (leaf.ends(), usize::from(leaf.header.start));
    let [at, partner] = if is_last { [1, 2].map(|back| ends.len() - back) } else { [0, 1] };
    // SAFETY: the caller's promise.
    unsafe {
        if ends[at] != ends[partner] {
            let lane = leaf.block.at::<u64>(8).add(2 * start + at);
            *lane = (*lane).wrapping_add_signed(if is_last { -1 } else { 1 });
            return 1;
        }
        leaf.block.set_slots(start + usize::from(!is_last), ends.len() / 2 - 1);
    }
    if is_last { ends[at].minus(ends[at - 2]) } else { ends[2].minus(ends[0]) }
}

/// Gives `emit` what is kept of two lists of runs. What it gets ascends, and may touch.
pub fn combine(
    sides: [&[Run]; 2],
    keep: Keep,
    mut emit: impl FnMut(Run) -> Result<()>,
) -> Result<()> {
    let mut rest = sides.map(|runs| runs.iter().copied());
    let mut next = [rest[0].next(), rest[1].next()];
    while let [Some(a), Some(b)] = next {
        let (side, [first, last], other) = if a[0] <= b[0] { (0, a, b) } else { (1, b, a) };
        if keep.only[side] && first < other[0] {
            emit([first, last.min(other[0] - 1)])?;
        }
        if last < other[0] {
            next[side] = rest[side].next();
            continue;
        }
        let end = last.min(other[1]);
        if keep.both {
            emit([other[0], end])?;
        }
        for (side, last) in [(0, a[1]), (1, b[1])] {
            next[side] = if last == end { rest[side].next() } else { Some([end + 1, last]) };
        }
    }
    let side = usize::from(next[0].is_none());
    next[side].into_iter().chain(&mut rest[side]).filter(|_| keep.only[side]).try_for_each(emit)
}
