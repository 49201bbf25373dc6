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
mod summed;
#[cfg(test)]
#[allow(unsafe_code, reason = "they install a hook")]
pub(crate) mod tests;
mod undo;

pub(crate) use bytes::stored_kind;
pub(crate) use cursor::Cursor;
pub use cursor::{Entries, Keys};

pub(crate) use handles::{Handles, New, Placed, add_many, place};
pub(crate) use intervals::IntervalDict;
pub use intervals::{Flags, Interval, IntervalEntry, Intervals};
pub(crate) use kind::{AnyDict, Kind, Stored};
pub(crate) use map::Value;
pub(crate) use marks::MarkDict;
pub use marks::{Mark, MarkEntry, Marks};
pub(crate) use multiset::Copies;
pub(crate) use ranges::Follow;
pub use undo::Undo;
pub(crate) use undo::{Change, Editable, History};

use std::ops::ControlFlow;

use crate::block::Subtree;
pub(crate) use crate::config::{Bare, Packed as Shipped};
use crate::config::{Layout, Shape, Words};
use crate::error::{Error, Result};
use crate::leaf::Settle;
use crate::memory::Pool;
use crate::node::{Root, View};
use crate::tree;
use kind::{Meetings, combine};

/// An ordered dictionary of `i64` keys. Name it as [`Set`], [`Multiset`] or [`Map`].
#[repr(C)]
pub struct Dict<K: Kind, S: Shape = Shipped> {
    root: Root<K, S>,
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
    pub(crate) fn view(&self) -> View<'_> {
        self.root.view()
    }

    /// An empty dictionary with this one's settings, to receive part of it.
    #[inline(always)]
    fn sibling(&self) -> Self {
        Dict { root: self.root.sibling(), extra: self.extra }
    }

    #[inline(always)]
    pub(crate) fn history(&mut self) -> History<'_> {
        History(self.root.stamp())
    }

    /// The number of elements. O(1).
    #[inline]
    pub fn len(&self) -> u64 {
        self.view().count
    }

    /// Whether there are no elements. O(1).
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The largest key that is at most `key`. O(lg U).
    #[inline(always)]
    pub fn search(&self, key: i64) -> Option<i64> {
        self.view().floor(key)
    }

    /// Keeps the keys up to `key`, and returns those above it. O(lg U).
    #[inline]
    pub fn split(&mut self, key: i64) -> Result<Self> {
        let mut above = Self::new();
        self.split_into(key, &mut above)?;
        Ok(above)
    }

    /// `split`, into an empty dictionary.
    #[inline(always)]
    pub(crate) fn split_into(&mut self, key: i64, above: &mut Self) -> Result<()> {
        above.extra = self.extra;
        self.root.part(&mut above.root, |tree, above| tree::split(tree, key, above))
    }

    /// Moves everything from `from` to this dictionary, however the two interleave. Of equal keys
    /// a set keeps one, a multiset adds the counts, and a map keeps this one's value.
    /// O(lg U) amortized.
    #[inline(always)]
    pub fn merge(&mut self, from: &mut Self) -> Result<()> {
        self.len().checked_add(from.len()).ok_or(Error::Overflow)?;
        let mut extra = K::prevailing(self.extra, from.extra);
        if !K::reports_drops(&extra) {
            return self.merge_settling(from, &mut combine::<K>);
        }
        let meetings = &mut Meetings::new(true);
        self.merge_noting(from, meetings)?;
        meetings.confirm(|_, key, value| value.release(key, &mut extra));
        Ok(())
    }

    /// A merge of two whose counts fit, which the caller completes by confirming `meetings`.
    #[inline(always)]
    fn merge_noting(&mut self, from: &mut Self, meetings: &mut Meetings<K>) -> Result<()> {
        self.merge_settling(from, &mut |key, a, b| meetings.settle(key, a, b))
    }

    #[inline(always)]
    fn merge_settling(&mut self, from: &mut Self, settle: Settle<'_>) -> Result<()> {
        self.root.lend().take_in(
            from.root.lend(),
            #[inline(always)]
            |into, from| tree::merge(into, from, settle),
        )
    }

    /// Adds `delta` to every key. O(1).
    #[inline]
    pub fn shift(&mut self, delta: i64) -> Result<()> {
        let view = self.view();
        if !view.is_empty() {
            view.first
                .checked_add(delta)
                .and(view.last.checked_add(delta))
                .ok_or(Error::Overflow)?;
        }
        self.root.shift(delta as u64);
        self.history().forget();
        Ok(())
    }

    /// Adds `key` with `value`, which combines with the payload that it may have.
    #[inline(always)]
    fn add(&mut self, key: i64, value: K) -> Result<()> {
        self.add_settling(key, value, &mut combine::<K>)
    }

    #[inline(always)]
    fn add_settling(&mut self, key: i64, value: K, settle: Settle<'_>) -> Result<()> {
        self.root.change(
            #[inline(always)]
            |tree| tree::insert(tree, key, value.to_words(), settle),
        )
    }

    /// Removes a key, or what `lessen` takes of its payload. False if it is absent.
    #[inline(always)]
    fn lessen(&mut self, key: i64, lessen: &mut dyn FnMut(Words) -> Option<Words>) -> Result<bool> {
        self.root.change(
            #[inline(always)]
            |tree| tree::remove(tree, key, lessen),
        )
    }

    /// Lets `change` alter the payload of `key`, if it is there. It never allocates.
    fn update<R>(&mut self, key: i64, change: impl FnOnce(&mut K) -> R) -> Option<R> {
        let (mut change, mut result) = (Some(change), None);
        let change = &mut |words| {
            let mut payload = K::from_words(words);
            result = change.take().map(|change| change(&mut payload));
            payload.to_words()
        };
        self.root.change(|tree| tree::update(tree, key, change));
        result
    }

    /// The key of the element at `index`, its payload, and how many of its elements come earlier.
    fn entry_at(&self, index: u64) -> Option<(i64, K, u64)> {
        self.view().select(index).map(|(key, words, earlier)| (key, K::from_words(words), earlier))
    }

    /// Calls `each` with the keys in a range and their payloads, in order. It is not for sets.
    #[inline]
    pub(crate) fn for_each_in(&self, range: [i64; 2], mut each: impl FnMut(i64, K)) {
        self.view().scan(range, &mut |keys, payloads| {
            for (index, &key) in keys.iter().enumerate() {
                each(key, K::from_words(Layout::of::<K, S>().payload(payloads, index)));
            }
            ControlFlow::Continue(())
        });
    }

    #[inline]
    fn for_each(&self, each: impl FnMut(i64, K)) {
        self.for_each_in([i64::MIN, i64::MAX], each);
    }

    /// Removes `key`, or one copy of it. False if it is absent. O(lg U) amortized.
    #[inline]
    pub fn remove(&mut self, key: i64) -> Result<bool> {
        let mut gone = None;
        let was_there = self.lessen(key, &mut |words| {
            let mut payload = K::from_words(words);
            if !K::LINKED && payload.count() > 1 {
                payload.take_one(false);
                return Some(payload.to_words());
            }
            gone = Some(payload);
            None
        })?;
        gone.inspect(|payload| payload.release(key, &mut self.extra));
        Ok(was_there)
    }

    /// Removes everything. O(n).
    pub fn clear(&mut self) {
        self.clear_with(Pool::existing());
    }

    #[inline(always)]
    fn release_all(&mut self) {
        if K::reports_drops(&self.extra) && !self.is_empty() {
            self.release_each();
        }
    }

    #[inline(never)]
    fn release_each(&self) {
        let mut extra = self.extra;
        self.for_each(|key, value| value.release(key, &mut extra));
    }

    /// The bytes that the dictionary has allocated, without the allocator's overhead. O(n).
    pub fn memory_usage(&self) -> usize {
        let mut bytes = self.view().bytes();
        if K::LINKED {
            self.for_each(|_, value| bytes += value.bytes_outside());
        }
        bytes
    }

    /// Checks every invariant. O(n).
    pub fn validate(&self) -> Result<()> {
        let mut is_sound = tree::validate(self.view()).is_ok();
        if K::LINKED && is_sound {
            self.for_each(|_, payload| is_sound &= payload.is_sound_outside());
        }
        if is_sound { Ok(()) } else { Err(Error::Corrupt) }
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
        let mut dict = Self::new();
        match Root::of_key(key) {
            Some(root) => dict.root = root,
            None => dict.add(key, K::UNIT)?,
        }
        Ok(dict)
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
        let mut copy = Dict { root: self.root.sibling(), extra: K::Extra::default() };
        copy.root.change(|tree| {
            tree.change(|tx, tree| Subtree::copy_of(tx, self.view()).map(|it| *tree = it))
        })?;
        Ok(copy)
    }
}
