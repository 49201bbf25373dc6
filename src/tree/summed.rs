//! Queries that use summaries. Where a node keeps none they look into each child, and so become scans.

use std::ops::ControlFlow::{self, Continue};

use crate::leaf::Leaf;
use crate::node::{KeySum, MaxValue, Summary, ValueBits, ValueSum, Values, View};
use crate::probe::visit;
use crate::simd::{Isa, dispatch};
use crate::summary::{Found, Probe, Search};

/// Searches a leaf that comes after so many elements.
pub type LeafSearch = fn(&Leaf<'_>, u64, &mut Search<'_>) -> ControlFlow<()>;

/// That of a map.
pub fn search_words(leaf: &Leaf<'_>, before: u64, search: &mut Search<'_>) -> ControlFlow<()> {
    let start = search.first.saturating_sub(before) as usize;
    let (values, end) = (leaf.payloads(), (search.last - before).min(leaf.count - 1) as usize + 1);
    let (probe, values) = (&mut search.probe, &values[start..end]);
    let mut matches = dispatch!(|isa| probe.matches(isa, values)) << start;
    while let Some(at) = search.take_next(&mut matches) {
        let payload = leaf.payload(at);
        let found =
            Found { index: before + at as u64, key: leaf.key_apart(at), value: payload.word };
        (search.found)(found, payload)?;
    }
    Continue(())
}

impl View<'_> {
    /// The sum of the keys of its elements at `start..end`, which are some.
    pub fn sum_keys(&self, start: u64, end: u64) -> i128 {
        // All of it wraps, and the result fits.
        let scaled = |key: i64, count: u64| i128::from(key).wrapping_mul(count.into());
        visit();
        if self.is_leaf() {
            let leaf = &self.as_leaf();
            let skipped = if start == 0 { 0 } else { leaf.sum_of_distances(start) };
            let distances = leaf.sum_of_distances(end) - skipped;
            return scaled(self.first, end - start).wrapping_add(distances as i128);
        }
        let child_at = |index: u64| dispatch!(|isa| self.descend_by_index(isa, index).0);
        let first = if start == 0 { 0 } else { child_at(start) };
        let last = if end == self.count { self.width() - 1 } else { child_at(end - 1) };
        let (sums, mut total) = (self.column::<KeySum>(), 0i128);
        for index in first..last + 1 {
            let (child, before) = (self.child(index), self.count_before(index));
            total = total.wrapping_add(match sums {
                Some(sums) if start <= before && before + child.count <= end => {
                    scaled(child.first, child.count).wrapping_add(sums[index] as i128)
                }
                _ => self
                    .child(index)
                    .sum_keys(start.saturating_sub(before), child.count.min(end - before)),
            });
        }
        total
    }

    /// A summary of the values of the keys in a range.
    pub fn of_values<S: Summary>(&self, range @ [low, high]: [i64; 2]) -> S::Value {
        if self.is_empty() || high < self.first || self.last < low {
            return S::Value::default();
        }
        visit();
        if self.is_leaf() {
            let (leaf, keys) = (&self.leaf(), self.leaf().indexes(range));
            return dispatch!(|isa| S::of_leaf(isa, *leaf, &Values::read(*leaf, keys)));
        }
        let column = self.column::<S>();
        (self.index_for(low)..=self.index_for(high)).fold(S::Value::default(), |total, index| {
            let child = self.child(index);
            let whole = column.filter(|_| low <= child.first && child.last <= high);
            S::join(total, whole.map_or_else(|| child.of_values::<S>(range), |it| it[index]), 0, 0)
        })
    }

    /// Goes through the matches of a search that meets this tree, which comes after so many elements.
    #[inline(always)]
    pub fn search_values(
        &self,
        before: u64,
        search: &mut Search<'_>,
        in_leaf: LeafSearch,
    ) -> ControlFlow<()> {
        visit();
        if self.is_leaf() {
            return in_leaf(&self.leaf(), before, search);
        }
        dispatch!(|isa| {
            let mut matches = self.matching_children(isa, before, search);
            while let Some(index) = search.take_next(&mut matches) {
                self.child(index).search_values(
                    before + self.count_before(index),
                    search,
                    in_leaf,
                )?;
            }
            Continue(())
        })
    }

    /// A bit for each child of a node that a search must open.
    #[inline(always)]
    fn matching_children(self, isa: Isa, before: u64, search: &mut Search<'_>) -> u64 {
        let (mut start, mut end) = (0, self.width());
        if search.first > before {
            start = self.descend_by_index(isa, search.first - before).0;
        }
        if search.last - before < self.count - 1 {
            end = self.descend_by_index(isa, search.last - before).0 + 1;
        }
        let known = match &mut search.probe {
            Probe::Sum(rest) => {
                self.column::<ValueSum>().map(|it| Probe::find_sum(rest, &it[start..end]))
            }
            probe => {
                let is_max = matches!(probe, Probe::AtLeast(_));
                let column =
                    if is_max { self.column::<MaxValue>() } else { self.column::<ValueBits>() };
                column.map(
                    #[inline(always)]
                    |column| probe.matches(isa, &column[start..end]),
                )
            }
        };
        known.unwrap_or((1 << (end - start)) - 1) << start
    }
}
