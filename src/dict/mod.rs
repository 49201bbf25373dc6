//! The dictionary: the paper's five operations, and the kinds that share them.

#[macro_use]
mod home;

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
pub(crate) mod tests;

pub(crate) use bytes::stored_kind;
pub(crate) use cursor::Cursor;
pub use cursor::{Entries, Keys};
pub(crate) use home::{Whole, add_all};
pub use intervals::{Flags, Interval, IntervalEntry, Intervals};
pub(crate) use intervals::{Found, Meeting, Plan, RawInterval, Spans};
pub(crate) use kind::{Kind, Stored};
pub(crate) use map::{DropHook, Value};
pub use marks::{Gravity, Mark, MarkEntry, Marks};
pub(crate) use marks::{Pin, Pins, RawMark, locate, owner_of};
pub(crate) use multiset::Copies;
pub(crate) use ranges::{Follow, Splice};
pub(crate) use set::Bare;

pub(crate) use crate::config::Packed as Shipped;
use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::leaf::{Limits, NewLeaf};
use crate::memory::Pool;
use crate::node::{Mode, Root, Tree, Tx, View};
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
/// Marks, for a caller that keeps their handles.
pub(crate) type Pinned = Dict<Pins>;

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
        let (a, b) = (self.view(), from.view());
        if a.is_empty() || b.is_empty() {
            if a.is_empty() {
                std::mem::swap(&mut self.root, &mut from.root);
            }
            return Ok(());
        } else if a.is_leaf()
            && b.is_leaf()
            && a.leaf().keys().saturating_add(b.leaf().keys()) <= Limits::<With<K, S>>::FEW
            && a.first().min(b.first()) > i64::MIN
        {
            return self.merge_tiny(from);
        }
        if b.span() == 0 {
            return self.merge_key(from);
        }
        // Two keys are inserted sooner than they are concatenated.
        if (a.last() < b.first() || b.last() < a.first()) && a.count().min(b.count()) > 2 {
            return tree::concat_roots(Pool::current(), &mut self.root, &mut from.root);
        }
        self.interleave(from, K::prevailing(self.extra, from.extra))
    }

    /// Merges two leaves of a few keys each.
    #[inline(never)]
    fn merge_tiny(&mut self, from: &mut Self) -> Result<()> {
        let (a, b) = (self.view().leaf(), from.view().leaf());
        if a.span | b.span == 0
            && a.block.is_null() & b.block.is_null()
            && let Some(both) = NewLeaf::of_ends(a.first.min(b.first), a.first.max(b.first))
        {
            (self.root, from.root) = (Root::of_leaf(both), Root::default());
            return Ok(());
        }
        let mut extra = K::prevailing(self.extra, from.extra);
        let (pool, mut meetings) = (Pool::current(), Meetings::new(K::reports_drops(&extra)));
        let union = NewLeaf::union_of_few(pool, [a, b], |key, a, b| meetings.combine(key, a, b))?;
        self.root.clear(pool);
        from.root.clear(pool);
        self.root = Root::of_leaf(union);
        meetings.confirm(|_, key, value| value.release(key, &mut extra));
        Ok(())
    }

    /// Merges a dictionary of one key: the paper's way to insert.
    #[inline(never)]
    fn merge_key(&mut self, from: &mut Self) -> Result<()> {
        let (key, value, mut met) = (from.view().first(), from.view().leaf().values()[0], false);
        let inserted = tree::insert(&mut self.root, key, value, |kept| {
            met = true;
            kept.combine(value).inspect(|both| both.confirm(kept, value))
        });
        inserted.inspect_err(|_| from.root.relink())?;
        from.root = Root::default();
        if met && !K::COUNTED {
            value.release(key, &mut K::prevailing(self.extra, from.extra));
        }
        Ok(())
    }

    /// Merges two that are not empty, and lets go of losers with the settings `extra`.
    #[inline(never)]
    fn interleave(&mut self, from: &mut Self, mut extra: K::Extra) -> Result<()> {
        let (pool, mut meetings) = (Pool::current(), Meetings::new(K::reports_drops(&extra)));
        if !tree::merge_few(pool, &mut self.root, &mut from.root, &mut |key, a, b| {
            meetings.combine(key, a, b)
        })? {
            meetings.abandon();
            if self.scatter(pool, from)? {
                return Ok(());
            }
            Tx::run(pool, Mode::Copying, [&mut self.root, &mut from.root], |tx, [a, b]| {
                Ok([
                    tree::merge(tx, a, b, &mut |key, a, b| meetings.combine(key, a, b))?,
                    Tree::default(),
                ])
            })?;
        }
        meetings.confirm(|_, key, value| value.release(key, &mut extra));
        Ok(())
    }

    /// Merges the smaller of two sets into the other in place, or declines.
    fn scatter(&mut self, pool: Pool, from: &mut Self) -> Result<bool> {
        let is_smaller = self.len() < from.len();
        let (target, source) = if is_smaller {
            (&mut from.root, &mut self.root)
        } else {
            (&mut self.root, &mut from.root)
        };
        if !(K::BARE && tree::is_lopsided(target.view(), source.view())) {
            return Ok(false);
        }
        tree::scatter(pool, target, source)?;
        if is_smaller {
            std::mem::swap(target, source);
        }
        Ok(true)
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

impl<K: Kind, S: Shape> Whole for Dict<K, S> {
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
        Tx::run(Pool::current(), Mode::Copying, [&mut copy.root], |tx, _| {
            Ok([tree::duplicate(tx, self.view())?])
        })?;
        Ok(copy)
    }
}
