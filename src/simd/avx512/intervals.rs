//! The kernels over intervals.

use std::arch::x86_64::*;

use super::{by_eights, load, load_wide, low_bits, splat};
use crate::simd::Lane;

with_avx512!(
    /// The word at `WORD` of each of eight pairs.
    ///
    /// # Safety
    /// The pairs in `mask`, which are the first ones, are readable.
    unsafe fn column<const WORD: u64>(mask: u8, pairs: *const [u64; 2]) -> __m512i {
        let words = low_bits(2 * mask.count_ones() as usize);
        let (from, evens) = (pairs.cast::<u64>(), _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0));
        // SAFETY: the caller's promise.
        let [low, high] = unsafe { [load(words, from), load(words >> 8, from.wrapping_add(8))] };
        _mm512_permutex2var_epi64(low, _mm512_add_epi64(evens, splat::<u64>(WORD)), high)
    }

    /// Calls `each` with an index, a mask of the intervals that lie there, and their ends. The other
    /// lanes are 0.
    fn for_ends<T: Lane, const N: usize>(
        starts: &[T],
        lengths: &[[u64; N]],
        mut each: impl FnMut(usize, u8, __m512i),
    ) {
        const { assert!(N == 1 || N == 2) };
        // SAFETY: each mask covers starts of the slice, and there are as many lengths.
        by_eights(starts.len(), |at, mask| unsafe {
            let lengths = lengths.as_ptr().add(at);
            let lengths = match N {
                1 => load::<u64>(mask.into(), lengths.cast()),
                _ => column::<1>(mask, lengths.cast()),
            };
            each(at, mask, _mm512_add_epi64(load_wide(mask, starts.as_ptr().add(at)), lengths));
        });
    }

    pub fn position_of_pair(pairs: &[[u64; 2]], wanted: u64) -> usize {
        let (wanted, mut equal) = (splat::<u64>(wanted), 0u64);
        by_eights(pairs.len(), |at, mask| {
            // SAFETY: the mask covers pairs of the slice.
            let firsts = unsafe { column::<0>(mask, pairs.as_ptr().add(at)) };
            equal |= u64::from(_mm512_cmpeq_epi64_mask(firsts, wanted)) << at;
        });
        pairs.len().min(equal.trailing_zeros() as usize)
    }

    pub fn ending_from<T: Lane, const N: usize>(
        starts: &[T],
        lengths: &[[u64; N]],
        least: u64,
    ) -> u64 {
        let (least, mut later) = (splat::<u64>(least), 0);
        for_ends(starts, lengths, |at, mask, ends| {
            later |= u64::from(_mm512_mask_cmpge_epu64_mask(mask, ends, least)) << at;
        });
        later
    }

    pub fn last_end<T: Lane, const N: usize>(starts: &[T], lengths: &[[u64; N]]) -> u64 {
        let mut most = _mm512_setzero_si512();
        for_ends(starts, lengths, |_, _, ends| most = _mm512_max_epu64(most, ends));
        _mm512_reduce_max_epu64(most)
    }
);
