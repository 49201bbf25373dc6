//! Multisets: the paper's multiplicities.

use super::Dict;
use super::kind::{Kind, Stored};
use crate::config::{Counting, Payload, Shape, Words};
use crate::error::{Error, Result};
use crate::tree;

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

    /// Removes up to `count` copies of `key`, and returns how many went. O(lg U) amortized.
    pub fn remove_copies(&mut self, key: i64, count: u64) -> Result<u64> {
        let mut gone = 0;
        tree::remove(self.root.tree(), key, &mut |copies| {
            gone = count.min(copies.word);
            (gone < copies.word).then(|| Copies(copies.word - gone).to_words())
        })?;
        Ok(gone)
    }
}
