//! Neighbours and order statistics.

use super::ranges::check_range;
use super::{Dict, Kind};
use crate::config::Shape;
use crate::error::Result;

impl<K: Kind, S: Shape> Dict<K, S> {
    /// Whether `key` is present. O(lg U).
    #[inline]
    pub fn contains(&self, key: i64) -> bool {
        self.search(key) == Some(key)
    }

    /// The smallest key that is at least `key`. O(lg U).
    #[inline]
    pub fn successor(&self, key: i64) -> Option<i64> {
        self.view().ceiling(key)
    }

    /// The smallest key. O(1).
    #[inline]
    pub fn first(&self) -> Option<i64> {
        (!self.is_empty()).then(|| self.view().first)
    }

    /// The largest key. O(1).
    #[inline]
    pub fn last(&self) -> Option<i64> {
        (!self.is_empty()).then(|| self.view().last)
    }

    /// How many elements are at most `key`. O(lg U).
    #[inline]
    pub fn rank(&self, key: i64) -> u64 {
        self.view().count_at_most(key)
    }

    /// The first and the last key of a range, if it has any.
    pub(crate) fn outermost(&self, [low, high]: [i64; 2]) -> Option<[i64; 2]> {
        Some([self.successor(low)?, self.search(high)?]).filter(|[first, last]| first <= last)
    }

    pub(crate) fn count_below(&self, key: i64) -> u64 {
        key.checked_sub(1).map_or(0, |below| self.rank(below))
    }

    /// The key of the element at `index`, counting from 0. O(lg U).
    #[inline]
    pub fn select(&self, index: u64) -> Option<i64> {
        self.view().select(index).map(|(key, ..)| key)
    }

    /// How many elements lie in `low..=high`. O(lg U).
    pub fn count_range(&self, low: i64, high: i64) -> Result<u64> {
        check_range(low, high)?;
        Ok(self.view().count_within([low, high]))
    }

    /// Calls `found` with the position of each of `keys` and what [`Dict::search`] gives for it.
    /// Faster than one search after another when the dictionary is not in cache.
    #[inline]
    pub fn search_many(&self, keys: &[i64], found: impl FnMut(usize, Option<i64>)) {
        self.view().floor_many(keys, found);
    }
}
