//! Multisets: the paper's multiplicities.

use std::ops::ControlFlow;

use super::Dict;
use super::kind::{Kind, Stored};
use crate::config::{Counting, Payload, Shape, Words};
use crate::error::{Error, Result};

/// The payload of a multiset: how many copies of the key there are.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Copies(u64);

impl Payload for Copies {
    const WORDS: usize = 1;
    const COUNTING: Counting = Counting::Word;

    #[inline]
    fn to_words(self) -> Words {
        Words { word: self.0, length: 0 }
    }

    #[inline]
    fn from_words(words: Words) -> Self {
        Copies(words.word)
    }

    #[inline(always)]
    fn count(&self) -> u64 {
        self.0
    }
}

impl Kind for Copies {
    const ID: u8 = 1;
    type Extra = ();

    /// Cannot overflow, because the total is checked first.
    fn combine(self, other: Self) -> Result<Self> {
        Ok(Copies(self.0 + other.0))
    }

    fn reserve_last(self, count: u64) -> Result<Self> {
        Ok(Copies(count))
    }

    fn share(&mut self, reserved: Self) {
        self.0 -= reserved.0;
    }

    fn take_one(&mut self, _: bool) -> Self {
        self.0 -= 1;
        Copies(1)
    }

    fn word(self) -> u64 {
        self.0
    }
}

impl Stored for Copies {
    const UNIT: Self = Copies(1);

    fn from_word(count: u64) -> Self {
        Copies(count)
    }
}

impl<S: Shape> Dict<Copies, S> {
    /// A multiset with `counts[i]` copies of `keys[i]`. Repeated keys add up. O(n lg n).
    pub fn from_counts(keys: &[i64], counts: &[u64]) -> Result<Self> {
        counts
            .iter()
            .try_fold(0u64, |total, &count| total.checked_add(count))
            .ok_or(Error::Overflow)?;
        Ok(Self::from_columns(keys, counts, false)?.0)
    }

    /// Adds `count` copies of `key`. O(lg U) amortized.
    pub fn add_copies(&mut self, key: i64, count: u64) -> Result<()> {
        self.len().checked_add(count).ok_or(Error::Overflow)?;
        if count == 0 { Ok(()) } else { self.add(key, Copies(count)) }
    }

    /// Gives `key` so many copies, and returns how many it had. With 0 it goes. O(lg U) amortized.
    pub fn set_count(&mut self, key: i64, count: u64) -> Result<u64> {
        let had = self.view().floor_entry(key).filter(|it| it.0 == key).map_or(0, |it| it.1);
        match count.checked_sub(had) {
            Some(more) => self.add_copies(key, more)?,
            None => _ = self.remove_copies(key, had - count)?,
        }
        Ok(had)
    }

    /// Calls `each` in order with each key from `low` on and its count, until that breaks.
    pub(crate) fn for_each_count(
        &self,
        low: i64,
        mut each: impl FnMut(i64, u64) -> ControlFlow<()>,
    ) {
        self.view().try_for_each_in([low, i64::MAX], |key, copies| each(key, copies.word));
    }

    /// Fills `keys` with the different keys from `low` on, and `counts` with their numbers of copies.
    /// Returns how many there were, as far as both have room. O(lg U), and O(1) for each.
    pub fn read_counts(&self, low: i64, keys: &mut [i64], counts: &mut [u64]) -> usize {
        let (mut places, mut len) = (keys.iter_mut().zip(counts), 0);
        self.for_each_count(low, |key, count| {
            let Some(place) = places.next() else { return ControlFlow::Break(()) };
            (*place.0, *place.1, len) = (key, count, len + 1);
            ControlFlow::Continue(())
        });
        len
    }

    /// Removes up to `count` copies of `key`, and returns how many went. O(lg U) amortized.
    pub fn remove_copies(&mut self, key: i64, count: u64) -> Result<u64> {
        let mut gone = 0;
        self.lessen(key, &mut |copies| {
            gone = count.min(copies.word);
            (gone < copies.word).then(|| Copies(copies.word - gone).to_words())
        })?;
        Ok(gone)
    }
}
