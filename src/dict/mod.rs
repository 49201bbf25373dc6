//! The dictionary: the paper's five operations, and the kinds that share them.

#![deny(unsafe_code)]

#[macro_use]
mod handles;

mod bulk;
mod bytes;
mod cursor;
mod intervals;
mod kind;
mod map;
mod marks;
mod multiset;
mod order;
mod ranges;
mod set;
#[cfg(test)]
#[allow(unsafe_code, reason = "they install a hook")]
pub(crate) mod tests;

pub(crate) use bytes::stored_kind;
pub(crate) use cursor::Cursor;
pub use cursor::{Entries, Keys};
pub use handles::Undo;
pub(crate) use handles::{Handles, History, New, Placed, add_many, place};
pub(crate) use intervals::IntervalDict;
pub use intervals::{Flags, Interval, IntervalEntry, Intervals};
pub(crate) use kind::{AnyDict, Kind, Stored};
pub(crate) use map::Value;
pub(crate) use marks::MarkDict;
pub use marks::{Mark, MarkEntry, Marks};
pub(crate) use multiset::Copies;
pub(crate) use ranges::{Follow, Splice};
pub(crate) use set::Bare;

pub(crate) use crate::config::Packed as Shipped;
use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::leaf::NewLeaf;
use crate::memory::Pool;
use crate::node::{Mode, Root, Tx, View};
use crate::simd::dispatch;
use crate::tree;
use kind::Meetings;

/// An ordered dictionary of `i64` keys. Name it as [`Set`], [`Multiset`] or [`Map`].
pub struct Dict<K: Kind, S: Shape = Shipped> {
    root: Root<With<K, S>>,
    extra: K::Extra,
}

/// Each key at most once.
pub type Set = Dict<Bare>;
/// Keys with counts. Lengths, ranks and indexes count every copy.
pub type Multiset = Dict<Copies>;
/// One `u64` value for each key.
pub type Map = Dict<Value>;

impl<K: Kind, S: Shape> Default for Dict<K, S> {
    #[inline]
    fn default() -> Self {
        Dict { root: Root::default(), extra: K::Extra::default() }
    }
}

impl<K: Kind, S: Shape> Drop for Dict<K, S> {
    #[inline]
    fn drop(&mut self) {
        self.release_all();
    }
}

impl<K: Kind, S: Shape> std::fmt::Debug for Dict<K, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.keys()).finish()
    }
}

impl<K: Kind, S: Shape> Dict<K, S> {
    /// An empty dictionary. It does not allocate.
    pub fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_, With<K, S>> {
        self.root.view()
    }

    /// An empty dictionary with this one's settings, to receive part of it.
    #[inline(always)]
    fn sibling(&self) -> Self {
        Dict { root: Root::default(), extra: self.extra }
    }

    /// The number of elements. O(1).
    #[inline]
    pub fn len(&self) -> u64 {
        self.view().count()
    }

    /// Whether there are no elements. O(1).
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The largest key that is at most `key`. O(lg U).
    #[inline(always)]
    pub fn search(&self, key: i64) -> Option<i64> {
        dispatch!(|isa| self.view().floor(isa, key))
    }

    /// Keeps the keys up to `key`, and returns those above it. O(lg U).
    #[inline]
    pub fn split(&mut self, key: i64) -> Result<Self> {
        let mut above = Self::new();
        self.split_into(Pool::current(), key, &mut above)?;
        Ok(above)
    }

    /// `split`, into an empty dictionary.
    #[inline(always)]
    pub(crate) fn split_into(&mut self, pool: Pool, key: i64, above: &mut Self) -> Result<()> {
        above.extra = self.extra;
        tree::split_root(pool, &mut self.root, key, &mut above.root)
    }

    /// Moves everything from `from` to this dictionary, however the two interleave. Of equal keys
    /// a set keeps one, a multiset adds the counts, and a map keeps this one's value.
    /// O(lg U) amortized.
    #[inline(always)]
    pub fn merge(&mut self, from: &mut Self) -> Result<()> {
        self.len().checked_add(from.len()).ok_or(Error::Overflow)?;
        let mut extra = K::prevailing(self.extra, from.extra);
        let meetings = &mut Meetings::new(K::reports_drops(&extra));
        self.merge_noting(from, meetings)?;
        meetings.confirm(|_, key, value| value.release(key, &mut extra));
        Ok(())
    }

    /// A merge of two whose counts fit, which the caller completes by confirming `meetings`.
    #[inline(always)]
    fn merge_noting(&mut self, from: &mut Self, meetings: &mut Meetings<K>) -> Result<()> {
        tree::merge_roots(&mut self.root, &mut from.root, &mut |key, a, b| {
            meetings.combine(key, a, b)
        })
    }

    /// Adds `delta` to every key. O(1).
    #[inline]
    pub fn shift(&mut self, delta: i64) -> Result<()> {
        let view = self.view();
        if !view.is_empty() {
            view.first()
                .checked_add(delta)
                .and(view.last().checked_add(delta))
                .ok_or(Error::Overflow)?;
        }
        self.root.shift(delta as u64);
        Ok(())
    }

    /// Adds `key` with `value`, which combines with the payload that it may have.
    #[inline(always)]
    fn add(&mut self, key: i64, value: K) -> Result<()> {
        tree::insert(&mut self.root, key, value, |kept| {
            kept.combine(value).inspect(|both| both.confirm(kept, value))
        })
    }

    /// Removes `key`, or one copy of it. False if it is absent. O(lg U) amortized.
    #[inline]
    pub fn remove(&mut self, key: i64) -> Result<bool> {
        let lessen = |value: &mut K| _ = value.take_one(false);
        match (!K::LINKED).then(|| tree::remove(&mut self.root, key, lessen)).flatten() {
            Some(old) => Ok(old.map(|old| old.release(key, &mut self.extra)).is_some()),
            None => Ok(self.erase([key, key], 0)? > 0),
        }
    }

    /// Removes everything. O(n).
    pub fn clear(&mut self) {
        self.clear_with(Pool::existing());
    }

    #[inline(always)]
    fn release_all(&mut self) {
        if K::reports_drops(&self.extra) && !self.is_empty() {
            self.root.view().for_each(|key, value| value.release(key, &mut self.extra));
        }
    }

    /// The bytes that the dictionary has allocated, without the allocator's overhead. O(n).
    pub fn memory_usage(&self) -> usize {
        let mut bytes = self.view().bytes();
        if K::LINKED {
            self.view().for_each(|_, value| bytes += value.bytes_outside());
        }
        bytes
    }

    /// Checks every invariant. O(n).
    pub fn validate(&self) -> Result<()> {
        tree::validate(self.view()).map_err(|_| Error::Corrupt)
    }

    /// Writes the tree, with its ranks, in Graphviz's language. The text is not stable. O(n).
    pub fn write_dot(&self, out: &mut impl std::fmt::Write) -> std::fmt::Result {
        tree::write_dot(self.view(), out)
    }
}

impl<K: Kind, S: Shape> AnyDict for Dict<K, S> {
    const ID: u8 = K::ID;
    const LINKED: bool = K::LINKED;

    #[inline(always)]
    fn set_owner(&mut self, owner: *mut u8) {
        self.root.set_owner(owner);
    }

    #[inline(always)]
    fn clear_with(&mut self, pool: Pool) {
        self.release_all();
        self.root.clear(pool);
    }
}

impl<K: Stored, S: Shape> Dict<K, S> {
    /// The paper's make-set. O(1).
    #[inline]
    pub fn singleton(key: i64) -> Result<Self> {
        let pool = if K::BARE { Pool::UNCACHED } else { Pool::current() };
        Ok(Dict {
            root: Root::of_leaf(NewLeaf::singleton(pool, key, K::UNIT)?),
            extra: K::Extra::default(),
        })
    }

    /// Adds `key`, or one more copy of it. A map gives a new key the value 0.
    /// O(lg U) amortized.
    #[inline]
    pub fn insert(&mut self, key: i64) -> Result<()> {
        self.len().checked_add(1).ok_or(Error::Overflow)?;
        self.add(key, K::UNIT)
    }

    /// A copy. O(n).
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::new();
        Tx::run(Pool::current(), Mode::Journaled, [&mut copy.root], |tx, _| {
            Ok([tree::duplicate(tx, self.view())?])
        })?;
        Ok(copy)
    }
}
