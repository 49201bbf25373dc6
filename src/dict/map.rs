//! Maps, and how their owner learns which values were dropped.

use std::borrow::BorrowMut;

use super::Dict;
use super::bulk::borrow_each;
use super::kind::{Kind, Meetings, Stored};
use super::summed::Valued;
use crate::config::{Payload, Shape, Words};
use crate::error::Result;
use crate::hook::DropHook;
use crate::tree::{self, LeafSearch};

/// The payload of a map.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Value(u64);

impl Payload for Value {
    const WORDS: usize = 1;

    #[inline]
    fn to_words(self) -> Words {
        Words { word: self.0, length: 0 }
    }

    #[inline]
    fn from_words(words: Words) -> Self {
        Value(words.word)
    }
}

impl Kind for Value {
    const ID: u8 = 2;
    type Extra = Option<DropHook>;

    fn word(self) -> u64 {
        self.0
    }

    fn surrender(self) -> u64 {
        self.0
    }

    fn reports_drops(hook: &Self::Extra) -> bool {
        hook.is_some()
    }

    fn hook(hook: &Self::Extra) -> Option<DropHook> {
        *hook
    }

    fn release(self, key: i64, hook: &mut Self::Extra) {
        if let Some(hook) = hook {
            hook.dropped(key, self.0);
        }
    }

    fn prevailing(into: Self::Extra, from: Self::Extra) -> Self::Extra {
        into.or(from)
    }
}

impl Valued for Value {
    const SEARCH_LEAF: LeafSearch = tree::search_words;
}

impl Stored for Value {
    const UNIT: Self = Value(0);

    fn from_word(value: u64) -> Self {
        Value(value)
    }
}

/// Where a function takes `combine`, it is called with a key, the value that the key has so far
/// and another value for it, and returns the value to keep. It runs only once nothing can fail.
impl<S: Shape> Dict<Value, S> {
    /// A map of `keys[i]` to `values[i]`, in any order. O(n lg n).
    pub fn from_pairs(
        keys: &[i64],
        values: &[u64],
        combine: impl FnMut(i64, u64, u64) -> u64,
    ) -> Result<Self> {
        let (mut map, mut meetings) = Self::from_columns(keys, values, true)?;
        map.resolve(&mut meetings, combine);
        Ok(map)
    }

    /// The value of `key`. O(lg U).
    #[inline(always)]
    pub fn get(&self, key: i64) -> Option<u64> {
        self.search_entry(key).filter(|&(found, _)| found == key).map(|(_, value)| value)
    }

    /// The largest key that is at most `key`, and its value. O(lg U).
    #[inline(always)]
    pub fn search_entry(&self, key: i64) -> Option<(i64, u64)> {
        self.view().floor_entry(key)
    }

    /// Sets the value of `key`, and returns the one that it had. O(lg U) amortized.
    pub fn put(&mut self, key: i64, value: u64) -> Result<Option<u64>> {
        let mut old = None;
        self.add_settling(key, Value(value), &mut |_, kept, new| {
            old = Some(kept.word);
            Ok(new)
        })?;
        Ok(old)
    }

    /// Returns the value of `key` if it is present, and otherwise adds it with `value`, in one
    /// descent. O(lg U) amortized.
    pub fn get_or_put(&mut self, key: i64, value: u64) -> Result<Option<u64>> {
        let mut held = None;
        self.add_settling(key, Value(value), &mut |_, kept, _| {
            held = Some(kept.word);
            Ok(kept)
        })?;
        Ok(held)
    }

    /// Removes `key`, and returns its value. O(lg U) amortized.
    pub fn take(&mut self, key: i64) -> Result<Option<u64>> {
        let mut taken = None;
        self.lessen(key, &mut |value| {
            taken = Some(value.word);
            None
        })?;
        Ok(taken)
    }

    /// Merges each of `from` into this map in turn, all or nothing.
    /// O(lg U) amortized for each map and each call of `combine`.
    pub fn merge_with<D: BorrowMut<Self>>(
        &mut self,
        from: &mut [D],
        combine: impl FnMut(i64, u64, u64) -> u64,
    ) -> Result<()> {
        self.merge_all_with(&mut borrow_each(from)?, combine)
    }

    pub(crate) fn merge_all_with(
        &mut self,
        from: &mut [&mut Self],
        combine: impl FnMut(i64, u64, u64) -> u64,
    ) -> Result<()> {
        let meetings = &mut Meetings::new(true);
        if let [only] = from {
            self.merge_noting(only, meetings)?;
        } else {
            self.gather(from, true, meetings)?;
        }
        self.resolve(meetings, combine);
        Ok(())
    }

    /// [`Dict::shift_range`], where a key that stays has the value so far.
    /// O(lg U) amortized, and as much for each call of `combine`.
    pub fn shift_range_with(
        &mut self,
        low: i64,
        high: i64,
        delta: i64,
        combine: impl FnMut(i64, u64, u64) -> u64,
    ) -> Result<()> {
        let meetings = &mut Meetings::new(true);
        self.shift_range_noting(low, high, delta, meetings)
            .map(|()| self.resolve(meetings, combine))
    }

    fn resolve(
        &mut self,
        meetings: &mut Meetings<Value>,
        mut combine: impl FnMut(i64, u64, u64) -> u64,
    ) {
        meetings.confirm(|_, key, other| {
            self.update(key, |value| value.0 = combine(key, value.0, other.0));
        });
    }

    pub(crate) fn set_drop_hook(&mut self, hook: Option<DropHook>) {
        self.extra = hook;
    }

    /// `put`, with the old value going to the drop hook unless it is the new one too.
    pub(crate) fn overwrite(&mut self, key: i64, value: u64) -> Result<()> {
        if let Some(old) = self.put(key, value)?.filter(|&old| old != value) {
            Value(old).release(key, &mut self.extra);
        }
        Ok(())
    }
}
