//! The kernels over intervals and summaries.

use std::arch::x86_64::*;

use super::{above, bits, by_fours, load, load_wide, splat};
use crate::simd::{Lane, portable};

/// Adding it makes a signed comparison order unsigned numbers.
const SIGN: u64 = 1 << 63;
/// Unpacking two vectors of pairs leaves the middle two lanes swapped.
const IN_ORDER: i32 = 0b11_01_10_00;

with_avx2!(
    /// The ends of four intervals, each with `SIGN` added.
    unsafe fn four_ends<T: Lane, const N: usize>(
        starts: *const T,
        lengths: *const [u64; N],
    ) -> __m256i {
        const { assert!(N == 1 || N == 2) };
        // SAFETY: the caller has four of each.
        let (starts, lengths) = unsafe {
            let lengths = if N == 1 {
                load(lengths)
            } else {
                let shuffled = _mm256_unpackhi_epi64(load(lengths), load(lengths.add(2)));
                _mm256_permute4x64_epi64::<IN_ORDER>(shuffled)
            };
            (load_wide(starts), lengths)
        };
        _mm256_add_epi64(_mm256_xor_si256(starts, splat::<u64>(SIGN)), lengths)
    }

    fn larger(a: __m256i, b: __m256i) -> __m256i {
        _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(b, a))
    }

    pub fn position_of_pair(pairs: &[[u64; 2]], wanted: u64) -> usize {
        let Some(last) = pairs.len().checked_sub(4) else {
            return portable::position_of_pair(pairs, wanted);
        };
        let (wanted, mut equal) = (splat::<u64>(wanted), 0u64);
        by_fours(last, |at| {
            // SAFETY: four pairs lie there.
            let [low, high] = [at, at + 2].map(|at| unsafe { load(pairs.as_ptr().add(at)) });
            let firsts = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_unpacklo_epi64(low, high));
            equal |= u64::from(bits(_mm256_cmpeq_epi64(firsts, wanted))) << at;
        });
        pairs.len().min(equal.trailing_zeros() as usize)
    }

    pub fn ending_from<T: Lane, const N: usize>(
        starts: &[T],
        lengths: &[[u64; N]],
        least: u64,
    ) -> u64 {
        let Some(last) = starts.len().checked_sub(4) else {
            return portable::ending_from(starts, lengths, least);
        };
        let (least, mut earlier) = (splat::<u64>(least ^ SIGN), 0u64);
        by_fours(last, |at| {
            // SAFETY: four of each lie there.
            let ends = unsafe { four_ends(starts.as_ptr().add(at), lengths.as_ptr().add(at)) };
            earlier |= u64::from(bits(_mm256_cmpgt_epi64(least, ends))) << at;
        });
        !earlier & u64::MAX >> (64 - starts.len())
    }

    pub fn ending_among_few(starts: &[u64; 16], lengths: &[u64; 16], least: u64) -> u64 {
        let (least, mut earlier) = (splat::<u64>(least ^ SIGN), 0);
        for at in [0, 4, 8, 12] {
            // SAFETY: both arrays are four vectors.
            let ends = unsafe {
                four_ends::<u64, 1>(starts.as_ptr().add(at), lengths.as_ptr().add(at).cast())
            };
            earlier |= bits(_mm256_cmpgt_epi64(least, ends)) << at;
        }
        (!earlier as u16).into()
    }

    pub fn at_least(words: &[u64], mask: u64, least: u64) -> u64 {
        let Some(last) = words.len().checked_sub(8) else {
            return portable::at_least(words, mask, least);
        };
        let (mask, least) = (splat::<u64>(mask), splat::<u64>(least));
        let eight = |at: usize| {
            // SAFETY: eight words lie there.
            let (low, high) =
                unsafe { (load(words.as_ptr().add(at)), load(words.as_ptr().add(at + 4))) };
            let low = bits(above(least, _mm256_and_si256(low, mask)));
            u64::from(low | bits(above(least, _mm256_and_si256(high, mask))) << 4) << at
        };
        let (mut less, mut at) = (eight(last), 0);
        while at < last {
            (less, at) = (less | eight(at), at + 8);
        }
        !less & u64::MAX >> (64 - words.len())
    }

    pub fn last_end<T: Lane, const N: usize>(starts: &[T], lengths: &[[u64; N]]) -> u64 {
        let Some(last) = starts.len().checked_sub(4) else {
            return portable::last_end(starts, lengths);
        };
        let mut most = splat::<u64>(SIGN);
        by_fours(last, |at| {
            // SAFETY: four of each lie there.
            let ends = unsafe { four_ends(starts.as_ptr().add(at), lengths.as_ptr().add(at)) };
            most = larger(most, ends);
        });
        most = larger(most, _mm256_permute4x64_epi64::<0b01_00_11_10>(most));
        most = larger(most, _mm256_shuffle_epi32::<0b01_00_11_10>(most));
        _mm_cvtsi128_si64(_mm256_castsi256_si128(most)) as u64 ^ SIGN
    }
);
