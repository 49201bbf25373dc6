//! The summaries that a dictionary can be asked to keep, and the searches that use them.

use std::ops::{BitOr, ControlFlow};

use crate::config::Words;
use crate::simd::Isa;

/// What a dictionary keeps so that a query takes O(lg U) instead of a scan. Combine them with `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summaries(u8);

impl Summaries {
    /// What a new dictionary keeps.
    pub const NONE: Summaries = Summaries(0);
    /// For `sum_keys`, of every kind. The others are for maps, marks and intervals.
    pub const SUM_KEYS: Summaries = Summaries(1);
    /// For `sum_values` and `seek_sum`.
    pub const SUM_VALUES: Summaries = Summaries(2);
    /// For `max_value` and `find_at_least`.
    pub const MAX_VALUE: Summaries = Summaries(4);
    /// For `find_bits`, and for listings that are filtered by a mask.
    pub const VALUE_BITS: Summaries = Summaries(8);

    pub(crate) const OF_VALUES: Summaries = Summaries(14);
    pub(crate) const ALL: Summaries = Summaries(15);

    /// The summaries that C writes as `bits`, unless one is unknown.
    pub fn from_bits(bits: u32) -> Option<Summaries> {
        (bits <= Summaries::ALL.bits()).then_some(Summaries(bits as u8))
    }

    /// These summaries as C writes them.
    pub const fn bits(self) -> u32 {
        self.0 as u32
    }

    /// Whether all of `other` are among them.
    pub fn contains(self, other: Summaries) -> bool {
        self.0 & other.0 == other.0
    }

    /// Those of them whose bits are in `bits` too.
    #[inline(always)]
    pub(crate) fn among(self, bits: u32) -> Summaries {
        Summaries(self.0 & bits as u8)
    }

    /// Whether any of `other` is among them.
    #[inline(always)]
    pub(crate) fn meets(self, other: Summaries) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Summaries {
    type Output = Summaries;

    #[inline(always)]
    fn bitor(self, other: Summaries) -> Summaries {
        Summaries(self.0 | other.0)
    }
}

/// The summaries of some values.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Totals {
    pub sum: u128,
    pub max: u64,
    pub bits: u64,
}

impl Totals {
    #[inline(always)]
    pub fn of(value: u64) -> Totals {
        Totals { sum: value.into(), max: value, bits: value }
    }

    #[inline(always)]
    pub fn plus(self, Totals { sum, max, bits }: Totals) -> Totals {
        Totals { sum: self.sum + sum, max: self.max.max(max), bits: self.bits | bits }
    }
}

/// What a search of values looks for. It tests a summary as it does a single value.
#[derive(Clone, Copy)]
pub enum Probe {
    /// The value with which the running sum passes this. It falls by all that the search skips. Such a search starts at
    /// the first element, and ends at its one match.
    Sum(u64),
    AtLeast(u64),
    /// A value with any of these bits.
    Bits(u64),
}

impl Probe {
    /// Skips one value, or a summary of its own sort, unless that has a match.
    #[inline(always)]
    fn skips_one(&mut self, item: u128) -> bool {
        match self {
            Probe::Sum(left) => {
                item <= (*left).into() && {
                    *left -= item as u64;
                    true
                }
            }
            Probe::AtLeast(least) => (item as u64) < *least,
            Probe::Bits(mask) => item as u64 & *mask == 0,
        }
    }

    /// The same for the values with these totals.
    #[inline(always)]
    pub fn skips(&mut self, totals: Totals) -> bool {
        self.skips_one(match self {
            Probe::Sum(_) => totals.sum,
            Probe::AtLeast(_) => totals.max.into(),
            Probe::Bits(_) => totals.bits.into(),
        })
    }

    /// Skips such items up to the first that has a match, and returns a bit for that. A sum goes only forwards.
    #[inline(always)]
    pub fn find_sum<T: Copy + Into<u128>>(left: &mut u64, items: &[T]) -> u64 {
        let mut probe = Probe::Sum(*left);
        let found = items.iter().position(|&item| !probe.skips_one(item.into()));
        if let Probe::Sum(rest) = probe {
            *left = rest;
        }
        found.map_or(0, |index| 1 << index)
    }

    /// A bit for each of up to 64 words that may be the next match. Of a sum that is one, up to which it skips.
    #[inline(always)]
    pub fn matches(&mut self, isa: Isa, words: &[u64]) -> u64 {
        match *self {
            Probe::Sum(ref mut left) => Probe::find_sum(left, words),
            Probe::AtLeast(least) => isa.at_least(words, u64::MAX, least),
            Probe::Bits(mask) => isa.at_least(words, mask, 1),
        }
    }
}

/// An element that a search of values has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Found {
    /// How many elements come before it.
    pub index: u64,
    /// Its key; that of an interval is its start.
    pub key: i64,
    /// Its value.
    pub value: u64,
}

/// A search among the elements at `first..=last`.
pub struct Search<'a> {
    pub probe: Probe,
    pub first: u64,
    pub last: u64,
    pub backwards: bool,
    /// Hears of each match and of its own payload, until it breaks.
    pub found: &'a mut dyn FnMut(Found, Words) -> ControlFlow<()>,
}

impl Search<'_> {
    /// Whether it covers any of `count` elements, which come after so many others.
    #[inline(always)]
    pub fn meets(&self, before: u64, count: u64) -> bool {
        count > 0 && before <= self.last && self.first < before + count
    }

    /// Takes the next of some matches, in its direction.
    #[inline(always)]
    pub fn take_next(&self, matches: &mut u64) -> Option<usize> {
        let last = matches.checked_ilog2()?;
        let next = if self.backwards { last } else { matches.trailing_zeros() };
        *matches ^= 1 << next;
        Some(next as usize)
    }

    /// The numbers below `len`, in its direction.
    #[inline(always)]
    pub fn order(&self, len: usize) -> impl Iterator<Item = usize> + use<> {
        let backwards = self.backwards;
        (0..len).map(move |i| if backwards { len - 1 - i } else { i })
    }
}
