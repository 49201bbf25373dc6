//! Riffle's dictionaries with summaries, through the C ABI.
//!
//! Every call below passes live handles, and arrays of the length given.

use std::ptr::null_mut;

use super::riffle::{MULTISET, call};
use super::{Holes, Lines, Summing};
use crate::builds::{Api, Dict, OURS, current};

const SUM_KEYS: u32 = 1;
const SUM_VALUES: u32 = 2;
const MAX_VALUE: u32 = 4;
pub const VALUE_BITS: u32 = 8;
pub const EVERY_SUMMARY: u32 = 15;

/// Owns a dictionary of the build whose turn it is.
pub struct Owned(pub &'static Api, pub Dict);

impl Owned {
    pub fn new(kind: i32) -> Owned {
        let mut owned = Owned(current(), null_mut());
        call!(owned.0, new(kind, &mut owned.1));
        owned
    }

    pub fn with(self, summaries: u32) -> Owned {
        call!(self.0, summarize(self.1, summaries));
        self
    }

    fn map(keys: &[i64], values: &[u64]) -> Owned {
        let mut owned = Owned(current(), null_mut());
        call!(
            owned.0,
            map_from_pairs(
                keys.as_ptr(),
                values.as_ptr(),
                keys.len(),
                None,
                null_mut(),
                &mut owned.1
            )
        );
        owned
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: see the top of the file.
        unsafe { (self.0.free)(self.1) }
    }
}

#[derive(Default)]
pub struct RiffleSums;

impl Summing for RiffleSums {
    const NAME: &str = OURS;
    type Set = Owned;

    fn empty(&mut self) -> Owned {
        Owned::new(MULTISET).with(SUM_KEYS)
    }

    fn add_zero(&mut self, set: &mut Owned) {
        call!(set.0, insert(set.1, 0));
    }

    fn sum_from(&mut self, set: &Owned, index: u64) -> i64 {
        let mut sum = [0; 2];
        call!(set.0, sum_keys(set.1, index, u64::MAX, &mut sum));
        sum[0]
    }

    fn shift_into(&mut self, into: &mut Owned, from: Owned, delta: i64) {
        call!(from.0, shift(from.1, delta));
        call!(from.0, merge(into.1, from.1));
    }
}

impl Lines for Owned {
    const NAME: &str = OURS;

    fn build(starts: &[i64], heights: &[u64]) -> Self {
        Owned::map(starts, heights).with(SUM_VALUES)
    }

    fn seek(&mut self, height: u64) -> (i64, u64) {
        let (mut start, mut before) = (0, 0);
        assert!(call!(self.0, seek_sum(self.1, height, null_mut(), &mut start, &mut before)));
        (start, before)
    }

    fn set(&mut self, start: i64, height: u64) {
        call!(self.0, map_put(self.1, start, height));
    }

    fn type_at(&mut self, position: i64) {
        call!(self.0, splice(self.1, position, 0, 1));
    }
}

impl Holes for Owned {
    const NAME: &str = OURS;

    fn build(starts: &[i64], lengths: &[u64]) -> Self {
        Owned::map(starts, lengths).with(MAX_VALUE)
    }

    fn fit(&mut self, least: u64, change: impl Fn(u64) -> u64) -> Option<i64> {
        let (mut start, mut length) = (0, 0);
        call!(self.0, find_at_least(self.1, 0, false, least, null_mut(), &mut start, &mut length))
            .then(|| {
                call!(self.0, map_put(self.1, start, change(length)));
                start
            })
    }
}
