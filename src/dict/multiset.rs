//! Multisets: the paper's multiplicities.

use super::{Dict, Kind, Stored};
use crate::config::{Payload, Shape};
use crate::error::{Error, Result};

/// The payload of a multiset: how many copies of the key there are.
#[derive(Clone, Copy, Default)]
pub struct Copies(u64);

impl Payload for Copies {
    const COUNTED: bool = true;

    #[inline(always)]
    fn count(&self) -> u64 {
        self.0
    }
}

impl Kind for Copies {
    const ID: u8 = 1;
    type Extra = ();

    /// Cannot overflow, because the total is checked first.
    fn combine(self, other: Self) -> Self {
        Copies(self.0 + other.0)
    }

    fn take(&mut self, count: u64) -> Self {
        self.0 -= count;
        Copies(count)
    }

    fn word(self) -> u64 {
        self.0
    }

    fn remove<S: Shape>(dict: &mut Dict<Self, S>, key: i64) -> Result<bool> {
        Ok(dict.remove_copies(key, 1)? > 0)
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
        Ok(Self::from_words(keys, counts, false)?.0)
    }

    /// Adds `count` copies of `key`. O(lg U) amortized.
    pub fn add_copies(&mut self, key: i64, count: u64) -> Result<()> {
        self.len().checked_add(count).ok_or(Error::Overflow)?;
        if count == 0 {
            Ok(())
        } else {
            self.upsert(key, Copies(count), |copies| copies.0 += count)
        }
    }

    /// Removes up to `count` copies of `key`, and returns how many went. O(lg U) amortized.
    pub fn remove_copies(&mut self, key: i64, count: u64) -> Result<u64> {
        match self.root.update(key, |copies| (copies.0 > count).then(|| copies.take(count))) {
            None => Ok(0),
            Some(Some(taken)) => Ok(taken.0),
            Some(None) => self.erase([key, key], 0),
        }
    }
}
