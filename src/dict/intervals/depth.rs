//! How deep intervals lie: counts of overlaps, and the stretches that any cover.

use super::{IntervalDict, Tree};
use crate::config::{EVERYTHING, Payload, Shape, distance};
use crate::dict::handles::Handles;

use crate::error::{Error, Result};
use crate::handle::Entry;
use crate::leaf::ones;
use crate::memory::List;
use crate::simd::dispatch;
use crate::tree::{Ancestors, Overlap, Overlaps};

/// Beyond so many leaves whose starts are all in a range, two ranks count the rest sooner.
const FEW_LEAVES: usize = 4;

/// Counting so many overlaps takes about as long as sorting one end.
const OVERLAPS_FOR_AN_END: u64 = 64;

impl<S: Shape> Tree<S> {
    #[inline(never)]
    fn count_overlapping(&self, query: Overlap) -> u64 {
        dispatch!(|isa| {
            let (above, mut within) = (&mut Ancestors::new(), 0);
            let (mut leaves, mut count) = (Overlaps::new(self.view(), Some(query), above), 0);
            while let Some((leaf, keys)) = leaves.next(isa) {
                within += usize::from(query.least_end <= leaf.first);
                if within > FEW_LEAVES {
                    return count + self.view().count_within([leaf.first, query.last_start]);
                } else if leaf.is_simple() {
                    count += u64::from(keys.count_ones());
                } else if query.least_end <= leaf.first && leaf.last <= query.last_start {
                    count += leaf.count;
                } else {
                    for i in ones(keys) {
                        let (start, entry) =
                            (leaf.key(i), Entry::<u64>::from_words(leaf.payload(i)));
                        count += if start >= query.least_end || entry.alone().is_some() {
                            entry.count()
                        } else {
                            entry.count_as_long_as(distance(start, query.least_end))
                        };
                    }
                }
            }
            count
        })
    }
}

impl<S: Shape> IntervalDict<S> {
    pub fn count_overlap(&self, query: Overlap) -> u64 {
        let long = query.covering().filter(|_| !self.long.is_empty());
        self.all.count_overlapping(query) + long.map_or(0, |it| self.long.count_overlapping(it))
    }

    fn sorted_ends(&self) -> Result<List<i64>> {
        let mut ends = List::with_capacity(self.len() as usize)?;
        self.for_each_starting(EVERYTHING, &mut |placed| _ = ends.push(placed.end));
        ends.sort_unstable();
        Ok(ends)
    }

    /// Gives `counted` the index of each half-open range, and how many overlap it. Once that has cost what sorting all
    /// ends would, it sorts them if there is memory, and then two searches answer each.
    pub fn count_overlaps(
        &self,
        from: &[i64],
        to: &[i64],
        counted: &mut dyn FnMut(usize, u64),
    ) -> Result<()> {
        if from.len() != to.len() || from.iter().zip(to).any(|(from, to)| from > to) {
            return Err(Error::Argument);
        }
        let (mut budget, mut ends) =
            (Some(self.len().saturating_mul(OVERLAPS_FOR_AN_END)), None::<List<i64>>);
        for (index, (&from, &to)) in from.iter().zip(to).enumerate() {
            let count = match ends.as_ref().filter(|_| from < to) {
                Some(ends) => self.rank(to - 1) - ends.partition_point(|&end| end <= from) as u64,
                None => Overlap::half_open(from, to)?.map_or(0, |query| self.count_overlap(query)),
            };
            counted(index, count);
            if let Some(left) = budget {
                budget = left.checked_sub(count.saturating_sub(OVERLAPS_FOR_AN_END));
                ends = budget.is_none().then(|| self.sorted_ends().ok()).flatten();
            }
        }
        Ok(())
    }

    /// Calls `each` in order with the longest half-open stretches of `from..to` that intervals cover, or with the `gaps`
    /// between those.
    pub fn for_each_stretch(
        &self,
        [from, to]: [i64; 2],
        gaps: bool,
        each: &mut dyn FnMut(i64, i64),
    ) {
        let (mut start, mut at, mut is_gap) = (from, from, gaps);
        while at < to {
            let covered = self.last_end_in([i64::MIN, at]).filter(|&end| end > at);
            if covered.is_none() != is_gap {
                if start < at && is_gap == gaps {
                    each(start, at);
                }
                (start, is_gap) = (at, !is_gap);
            }
            at = covered.or_else(|| self.successor(at + 1)).unwrap_or(to).min(to);
        }
        if start < to && is_gap == gaps {
            each(start, to);
        }
    }
}
