//! Runs of consecutive keys, out of their leaves.

use std::ops::Deref;

use arrayvec::ArrayVec;

use crate::config::{advance, distance};
use crate::error::Result;

/// A first and a last key.
pub type Run = [i64; 2];

/// Ascending runs that do not touch, and how many there may be.
pub struct Runs(ArrayVec<Run, 64>, usize);

impl Runs {
    /// With room for those of two leaves.
    #[inline(always)]
    pub fn new() -> Runs {
        Runs::at_most(64)
    }

    #[inline(always)]
    pub fn at_most(most: usize) -> Runs {
        Runs(ArrayVec::new(), most)
    }

    /// Adds a run above the others. False if there is no room.
    #[inline(always)]
    pub fn push(&mut self, run: Run) -> bool {
        match self.0.last_mut() {
            Some(last) if last[1] + 1 == run[0] => {
                last[1] = run[1];
                true
            }
            _ => self.0.len() < self.1 && self.0.try_push(run).is_ok(),
        }
    }

    /// Takes on some runs of distances from `base`, of which the first is cut to start at `low`. It has none yet.
    #[inline(always)]
    pub(super) fn fill(&mut self, runs: &[[u64; 2]], base: i64, low: i64) {
        assert!(self.is_empty() && runs.len() <= self.1.min(self.0.capacity()));
        // SAFETY: there is room, and each is written before it counts.
        unsafe {
            for (index, run) in runs.iter().enumerate() {
                self.0.as_mut_ptr().add(index).write(run.map(|end| advance(base, end)));
            }
            self.0.set_len(runs.len());
        }
        self.0[0][0] = low;
    }

    /// Adds as many of the ascending `keys` as there is room for, and returns their number.
    pub fn push_keys(&mut self, keys: &[i64]) -> usize {
        let mut done = 0;
        while done < keys.len() {
            let len = run_len(&keys[done..]);
            if !self.push([keys[done], keys[done + len - 1]]) {
                break;
            }
            done += len;
        }
        done
    }

    /// How many keys the first `len` runs have.
    pub fn count(&self, len: usize) -> u64 {
        count(&self[..len])
    }

    /// Drops the keys above `last`.
    pub fn truncate(&mut self, last: i64) {
        self.0.truncate(self.0.partition_point(|run| run[0] <= last));
        self.0.last_mut().into_iter().for_each(|run| run[1] = run[1].min(last));
    }

    /// Drops the first `len` runs.
    pub fn consume(&mut self, len: usize) {
        self.0.drain(..len);
    }
}

impl Deref for Runs {
    type Target = [Run];

    #[inline(always)]
    fn deref(&self) -> &[Run] {
        &self.0
    }
}

/// How many keys some runs have.
#[inline(always)]
pub fn count(runs: &[Run]) -> u64 {
    runs.iter().map(|&[first, last]| distance(first, last) + 1).sum()
}

/// How many of the strictly ascending `keys` are consecutive from the first.
#[inline(always)]
pub fn run_len(keys: &[i64]) -> usize {
    let reaches = |i: usize| keys.get(i).is_some_and(|&key| distance(keys[0], key) == i as u64);
    let mut step = 1;
    while reaches(step) {
        step *= 2;
    }
    let mut last = step / 2;
    for half in std::iter::successors(Some(step / 4), |half| Some(half / 2)).take_while(|&n| n > 0)
    {
        last += half * usize::from(reaches(last + half));
    }
    last + 1
}

/// Gives `emit` the keys that only the first has, that only the second has, and that both have,
/// as `kept` asks for each. What it gets ascends, and may touch.
#[inline(always)]
pub fn merge_runs(
    [a, b]: [&[Run]; 2],
    kept: [bool; 3],
    mut emit: impl FnMut(Run) -> Result<()>,
) -> Result<()> {
    if kept == [true; 3] {
        return unite_runs([a, b], emit);
    }
    let mut rest = [a.iter().copied(), b.iter().copied()];
    let mut next = [rest[0].next(), rest[1].next()];
    while let [Some(a), Some(b)] = next {
        let (side, [first, last], other) = if a[0] <= b[0] { (0, a, b) } else { (1, b, a) };
        if last < other[0] {
            if kept[side] {
                emit([first, last])?;
            }
            next[side] = rest[side].next();
            continue;
        }
        if kept[side] && first < other[0] {
            emit([first, other[0] - 1])?;
        }
        let end = last.min(other[1]);
        if kept[2] {
            emit([other[0], end])?;
        }
        for (side, last) in [(0, a[1]), (1, b[1])] {
            next[side] = if last == end { rest[side].next() } else { Some([end + 1, last]) };
        }
    }
    let side = usize::from(next[0].is_none());
    next[side].into_iter().chain(&mut rest[side]).filter(|_| kept[side]).try_for_each(emit)
}

/// The same for all the keys.
#[inline(always)]
pub fn unite_runs(
    [mut a, mut b]: [&[Run]; 2],
    mut emit: impl FnMut(Run) -> Result<()>,
) -> Result<()> {
    let mut open = None::<Run>;
    loop {
        let is_first = a.first().is_some_and(|a| b.first().is_none_or(|b| a[0] <= b[0]));
        let next = if is_first { a.split_off_first() } else { b.split_off_first() };
        match (&mut open, next) {
            (Some(open), Some(next)) if next[0].saturating_sub(1) <= open[1] => {
                open[1] = open[1].max(next[1])
            }
            _ => {
                std::mem::replace(&mut open, next.copied()).map_or(Ok(()), &mut emit)?;
                if next.is_none() {
                    return Ok(());
                }
            }
        }
    }
}
