//! The dictionary: the paper's five operations, and the four kinds that share them.

mod bag;
mod bulk;
mod bytes;
mod cursor;
mod kind;
mod map;
mod marks;
mod multiset;
mod order;
mod packing;
mod ranges;
mod set;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bag::{Bags, Gravity, Mark, Place};
pub(crate) use bytes::stored_kind;
pub(crate) use cursor::Cursor;
pub use cursor::{Entries, Keys};
pub(crate) use kind::{Kind, Stored};
pub(crate) use map::{DropHook, Value};
pub(crate) use multiset::Copies;
pub(crate) use set::Bare;

use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::memory::Pool;
use crate::tree::{self, Root, Tree, Tx, View};
use kind::Meetings;

#[cfg(not(riffle_paper))]
pub(crate) use crate::config::Packed as Shipped;
#[cfg(riffle_paper)]
pub(crate) use crate::config::Paper as Shipped;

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
        if K::has_vacant_keys(&self.extra) {
            return self.select(self.rank(key).checked_sub(1)?);
        }
        self.view().floor(key)
    }

    /// Keeps the keys up to `key`, and returns those above it. O(lg U) amortized.
    #[inline]
    pub fn split(&mut self, key: i64) -> Result<Self> {
        let mut above = Self::new();
        self.split_into(Pool::current(), key, &mut above)?;
        Ok(above)
    }

    /// `split`, into an empty dictionary.
    #[inline(always)]
    pub(crate) fn split_into(&mut self, pool: Pool, key: i64, above: &mut Self) -> Result<()> {
        K::tidy(self)?;
        if !self.root.try_split(pool, key, &mut above.root)? {
            self.split_by_copying(key, above)?;
        }
        above.extra = self.extra;
        Ok(())
    }

    #[inline(never)]
    fn split_by_copying(&mut self, key: i64, above: &mut Self) -> Result<()> {
        Tx::run([&mut self.root, &mut above.root], |tx, [all, _]| tree::split(tx, all, key))
    }

    /// Moves everything from `from` to this dictionary, however the two interleave. Of equal keys
    /// a set keeps one, a multiset adds the counts, and a map keeps this one's value.
    /// O(lg U) amortized.
    #[inline]
    pub fn merge(&mut self, from: &mut Self) -> Result<()> {
        self.len().checked_add(from.len()).ok_or(Error::Overflow)?;
        let pool = Pool::current();
        if self.root.try_merge_leaves(pool, &mut from.root)?
            || self.root.try_concat(pool, &mut from.root)?
        {
            return Ok(());
        }
        let mut extra = K::prevailing(self.extra, from.extra);
        self.absorb(from, K::reports_drops(&extra))?.release_losers(&mut extra);
        Ok(())
    }

    /// Merges, and returns the equal keys that met if `recording`.
    #[inline(never)]
    fn absorb(&mut self, from: &mut Self, recording: bool) -> Result<Meetings<K>> {
        self.len().checked_add(from.len()).ok_or(Error::Overflow)?;
        K::tidy(self)?;
        K::tidy(from)?;
        Meetings::during(recording, |combine| {
            Tx::run([&mut self.root, &mut from.root], |tx, [a, b]| {
                Ok([tree::merge(tx, a, b, combine)?, Tree::default()])
            })
        })
    }

    /// Adds `delta` to every key. O(1).
    #[inline]
    pub fn shift(&mut self, delta: i64) -> Result<()> {
        let fits = |view: View<'_, _>| {
            view.is_empty()
                || view.first().checked_add(delta).and(view.last().checked_add(delta)).is_some()
        };
        if !fits(self.view()) {
            // A vacant key at an end may be all that overflows.
            K::tidy(self)?;
            if !fits(self.view()) {
                return Err(Error::Overflow);
            }
        }
        self.root.shift(delta as u64);
        K::shifted(&mut self.extra, delta);
        Ok(())
    }

    /// Adds `key` with `value`, or hands the payload that it has to `present`.
    #[inline(always)]
    fn upsert(&mut self, key: i64, value: K, present: impl FnOnce(&mut K)) -> Result<()> {
        if self.root.try_insert(key, value, present)? {
            Ok(())
        } else {
            self.insert_absent(key, value)
        }
    }

    #[inline(never)]
    fn insert_absent(&mut self, key: i64, value: K) -> Result<()> {
        Tx::run([&mut self.root], |tx, [tree]| {
            let single = tx.singleton(key, value)?;
            Ok([tree::merge(tx, tree, single, &mut |_, _, _| unreachable!("the key is absent"))?])
        })
    }

    /// Removes `key`, or one copy of it. False if it is absent. O(lg U) amortized.
    #[inline]
    pub fn remove(&mut self, key: i64) -> Result<bool> {
        K::remove(self, key)
    }

    /// Removes everything. O(n).
    pub fn clear(&mut self) {
        self.release_all();
        self.root = Root::default();
    }

    #[inline(always)]
    fn release_all(&mut self) {
        if K::reports_drops(&self.extra) {
            self.root.view().for_each(|key, value| value.release(key, &mut self.extra));
        }
        K::cleared(&mut self.extra);
    }

    /// The bytes that the dictionary has allocated, without the allocator's overhead. O(n).
    pub fn memory_usage(&self) -> usize {
        self.view().bytes() + K::bytes_outside(self)
    }

    /// Checks every invariant. O(n).
    pub fn validate(&self) -> Result<()> {
        tree::validate(self.view()).map_err(|_| Error::Corrupt)
    }

    /// Writes the tree, with its ranks, in Graphviz's language. The text is not stable. O(n).
    pub fn write_dot(&self, out: &mut impl std::fmt::Write) -> std::fmt::Result {
        tree::write_dot(self.view(), out)
    }

    /// Records where a dictionary of marks lives. Needed after each change.
    #[inline(always)]
    pub(crate) fn set_owner(&mut self, owner: *mut u8) {
        self.root.set_owner(owner);
    }
}

impl<K: Stored, S: Shape> Dict<K, S> {
    /// The paper's make-set. O(1).
    #[inline]
    pub fn singleton(key: i64) -> Result<Self> {
        Ok(Dict { root: Root::singleton(key, K::UNIT)?, extra: K::Extra::default() })
    }

    /// Adds `key`, or one more copy of it. A map gives a new key the value 0.
    /// O(lg U) amortized.
    #[inline]
    pub fn insert(&mut self, key: i64) -> Result<()> {
        self.len().checked_add(1).ok_or(Error::Overflow)?;
        self.upsert(key, K::UNIT, |value| *value = value.combine(K::UNIT))
    }

    /// A copy. O(n).
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::new();
        Tx::run([&mut copy.root], |tx, _| Ok([tx.duplicate(self.view())?]))?;
        Ok(copy)
    }
}
