//! Multisets: the paper's multiplicities.

use super::Dict;
use super::kind::{Kind, Stored};
use crate::config::{Payload, Shape};
use crate::error::{Error, Result};
use crate::tree;

/// The payload of a multiset: how many copies of the key there are.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Copies(u64);

impl Payload for Copies {
    const COUNTED: bool = true;
    const ALIKE: bool = true;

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
        Ok(Self::from_words(keys, counts, false)?.0)
    }

    /// Adds `count` copies of `key`. O(lg U) amortized.
    pub fn add_copies(&mut self, key: i64, count: u64) -> Result<()> {
        self.len().checked_add(count).ok_or(Error::Overflow)?;
        if count == 0 { Ok(()) } else { self.add(key, Copies(count)) }
    }

    /// Removes up to `count` copies of `key`, and returns how many went. O(lg U) amortized.
    pub fn remove_copies(&mut self, key: i64, count: u64) -> Result<u64> {
        match tree::update(&mut self.root, key, |copies| {
            (copies.0 > count).then(|| copies.0 -= count)
        }) {
            None => Ok(0),
            Some(Some(())) => Ok(count),
            Some(None) => self.erase([key, key], 0),
        }
    }
}
