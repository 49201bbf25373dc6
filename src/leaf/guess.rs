//! Searching the part of a list where a key would lie if the keys were even. That spares a batch
//! of searches most of its cache lines.

use super::form::{Form, by_lane};
use super::read::Leaf;
use crate::config::{advance, distance};
use crate::simd::{Isa, Lane, prefetch};

/// The start of no part.
pub const NO_GUESS: usize = usize::MAX / 2;

/// The bytes of one half of a part.
const HALF: usize = 64;

impl Leaf<'_> {
    /// Starts to fetch the part for `key`, which is at least the first, and returns its start.
    #[inline(always)]
    pub fn guess(self, key: i64) -> usize {
        let real = |offset: u64| ((offset >> 1) as i64 | 1) as f32;
        let scale = self.len() as i32 as f32 / real(self.span());
        let middle = real(distance(self.first, key).min(self.span())) * scale;
        // SAFETY: it lies between 0 and about the length.
        let middle = unsafe { middle.to_int_unchecked::<i32>() } as usize;
        by_lane!(self.form(),
            T => {
                let half = HALF / size_of::<T>();
                let Some(last) = self.len().checked_sub(2 * half) else { return NO_GUESS };
                let start = middle.saturating_sub(half).min(last);
                let part = self.lanes_start::<T>().wrapping_add(start).cast::<u8>();
                [0, HALF, 2 * HALF - 1].into_iter().for_each(|at| prefetch(part.wrapping_add(at)));
                start
            },
            _ => NO_GUESS)
    }

    /// The key that `floor` gives, if it is in the part at `start`.
    #[inline(always)]
    pub fn floor_near(self, isa: Isa, key: i64, start: usize) -> Option<i64> {
        by_lane!(self.form(),
            T => {
                let (half, limit) = (HALF / size_of::<T>(), T::saturate(distance(self.first, key)));
                let part = self.lanes::<T>().get(start..start + 2 * half)?;
                let len = isa.count_at_most(&part[..half], limit) + isa.count_at_most(&part[half..], limit);
                let floor = part.get(len.wrapping_sub(1))?.widen();
                ((len < 2 * half) | (floor == self.span())).then_some(advance(self.first, floor))
            },
            _ => None)
    }
}
