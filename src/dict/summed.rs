//! Sums, maxima and filtered searches.

use std::ops::ControlFlow::{self, Break};

use super::ranges::check_range;
use super::{Dict, Kind};
use crate::config::{Shape, Words};
use crate::error::{Error, Result};
use crate::node::{MaxValue, ValueSum, View};
use crate::summary::{Found, Probe, Search, Summaries};
use crate::tree::LeafSearch;

/// The kinds whose elements have values: maps, marks and intervals.
pub trait Valued: Kind {
    const SEARCH_LEAF: LeafSearch;
}

/// Gives `found` each match among the elements at `first..=last`, until it breaks. Returns what is left of the probe.
#[inline(always)]
fn search(
    tree: &View<'_>,
    in_leaf: LeafSearch,
    (probe, [first, last], backwards): (Probe, [u64; 2], bool),
    found: &mut dyn FnMut(Found, Words) -> ControlFlow<()>,
) -> Probe {
    let search = &mut Search { probe, first, last, backwards, found };
    if first <= last && search.meets(0, tree.count) {
        let _ = tree.search_values(0, search, in_leaf);
    }
    search.probe
}

/// The first match from an index on, or the last up to it, and what is left of the probe.
#[inline(always)]
fn find(
    tree: &View<'_>,
    in_leaf: LeafSearch,
    probe: Probe,
    (from, backwards): (u64, bool),
) -> Option<(Found, Probe)> {
    let (indexes, mut first) = (if backwards { [0, from] } else { [from, u64::MAX] }, None);
    let left = search(tree, in_leaf, (probe, indexes, backwards), &mut |found, _| {
        first = Some(found);
        Break(())
    });
    first.map(|found| (found, left))
}

/// A query takes O(lg U) with its summary, and is a scan without.
impl<K: Kind, S: Shape> Dict<K, S> {
    /// Keeps these summaries too from now on. Parts that are split off and copies keep them, and a
    /// merge gives this dictionary those of both. O(n), and O(1) if it has them.
    ///
    /// [`Error::Kind`] for those of values, on a set or a multiset.
    pub fn summarize(&mut self, summaries: Summaries) -> Result<()> {
        if summaries.meets(Summaries::OF_VALUES) && !K::HAS_VALUES {
            return Err(Error::Kind);
        }
        self.root.lend().summarize(summaries)
    }

    /// Those that it keeps. O(1).
    pub fn summaries(&self) -> Summaries {
        self.view().layout.summaries()
    }

    /// The sum of the keys of up to `count` elements from `index` on.
    pub fn sum_keys(&self, index: u64, count: u64) -> i128 {
        let end = index.saturating_add(count).min(self.len());
        if index < end { self.view().sum_keys(index, end) } else { 0 }
    }
}

impl<K: Valued, S: Shape> Dict<K, S> {
    /// The sum of the values of the keys in `low..=high`.
    pub fn sum_values(&self, low: i64, high: i64) -> Result<u128> {
        check_range(low, high).map(|()| self.view().of_values::<ValueSum>([low, high]))
    }

    /// The greatest of those values, if there are any.
    pub fn max_value(&self, low: i64, high: i64) -> Result<Option<u64>> {
        check_range(low, high)?;
        let max = self.view().of_values::<MaxValue>([low, high]);
        Ok((max > 0 || self.successor(low).is_some_and(|key| key <= high)).then_some(max))
    }

    /// The first element with which the running sum of values passes `target`, and the sum before it.
    pub fn seek_sum(&self, target: u64) -> Option<(Found, u64)> {
        let (found, probe) = find(&self.view(), K::SEARCH_LEAF, Probe::Sum(target), (0, false))?;
        let Probe::Sum(left) = probe else { unreachable!("a probe keeps its sort") };
        Some((found, target - left))
    }

    /// The first element from the index `from` on whose value is at least `least`, or `backwards`
    /// the last up to it.
    pub fn find_at_least(&self, from: u64, backwards: bool, least: u64) -> Option<Found> {
        find(&self.view(), K::SEARCH_LEAF, Probe::AtLeast(least), (from, backwards)).map(|it| it.0)
    }

    /// The same for a value that has a bit of `mask`.
    pub fn find_bits(&self, from: u64, backwards: bool, mask: u64) -> Option<Found> {
        find(&self.view(), K::SEARCH_LEAF, Probe::Bits(mask), (from, backwards)).map(|it| it.0)
    }

    /// Calls `each` in order with the key and the own payload of each element in a range that has a bit of `mask`.
    pub(crate) fn for_each_with_bits(
        &self,
        [low, high]: [i64; 2],
        mask: u64,
        each: &mut dyn FnMut(i64, K),
    ) {
        let Some(last) = self.rank(high).checked_sub(1) else { return };
        let wanted = (Probe::Bits(mask), [self.count_below(low), last], false);
        search(&self.view(), K::SEARCH_LEAF, wanted, &mut |found, payload| {
            each(found.key, K::from_words(payload));
            ControlFlow::Continue(())
        });
    }
}
