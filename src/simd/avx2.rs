//! The kernels with AVX2. Each asks of its arguments what the method of `Isa` with its name does.
//!
//! None reads beyond its lanes: a ragged end is covered by a vector that overlaps the one before.
//! AVX2 compares only signed lanes, so both sides of a comparison have their top bit flipped.

use std::arch::x86_64::*;
use std::hint::select_unpredictable;

use super::Lane;
use super::bitonic::{self, Network};

/// Defines functions that are compiled with AVX2.
macro_rules! with_avx2 {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        $function
    )*};
}

with_avx2!(
    unsafe fn load<T>(from: *const T) -> __m256i {
        // SAFETY: the caller has that many bytes there.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    /// The top bit of each 64-bit lane.
    fn bits(lanes: __m256i) -> u32 {
        _mm256_movemask_pd(_mm256_castsi256_pd(lanes)) as u32
    }

    /// A number in every lane, with its top bit flipped.
    fn flipped<T: Lane>(lane: T) -> __m256i {
        match size_of::<T>() {
            2 => _mm256_set1_epi16(lane.widen() as i16 ^ i16::MIN),
            4 => _mm256_set1_epi32(lane.widen() as i32 ^ i32::MIN),
            _ => _mm256_set1_epi64x(lane.widen() as i64 ^ i64::MIN),
        }
    }

    /// Which lanes lie more than `offset` above `first`. Those two are `flipped`.
    fn above<T>(lanes: __m256i, first: __m256i, offset: __m256i) -> __m256i {
        match size_of::<T>() {
            2 => _mm256_cmpgt_epi16(_mm256_sub_epi16(lanes, first), offset),
            4 => _mm256_cmpgt_epi32(_mm256_sub_epi32(lanes, first), offset),
            _ => _mm256_cmpgt_epi64(_mm256_sub_epi64(lanes, first), offset),
        }
    }

    /// Three probes pick 128 bytes, and four vectors search those. Nothing depends on a branch.
    pub unsafe fn count_at_most<T: Lane>(lanes: &[T], offset: T) -> usize {
        let (vector, len, first) = (32 / size_of::<T>(), lanes.len(), lanes[0]);
        let mut window = 0;
        for quarter in 1..4 {
            let at = (4 * vector * quarter).min(len - 1);
            // SAFETY: it is below the length.
            let lane = unsafe { *lanes.get_unchecked(at) };
            window = select_unpredictable(lane.minus(first) <= offset, at, window);
        }
        let (first, offset, mut count) = (flipped(first), flipped(offset), 0);
        for quarter in 0..4 {
            let at = (window + vector * quarter).min(len - vector);
            // SAFETY: a whole vector lies from there on.
            let lanes = unsafe { load(lanes.as_ptr().add(at)) };
            let within = _mm256_movemask_epi8(above::<T>(lanes, first, offset)).trailing_zeros();
            count = select_unpredictable(within > 0, at + within as usize / size_of::<T>(), count);
        }
        count
    }

    pub fn count_in_node(lanes: &[u64; 16], len: usize, offset: u64) -> usize {
        let first = _mm256_xor_si256(_mm256_set1_epi64x(lanes[0] as i64), flipped(0u64));
        // SAFETY: a whole vector lies from each of these on.
        let beyond = |at: usize| {
            bits(above::<u64>(unsafe { load(lanes.as_ptr().add(at)) }, first, flipped(offset)))
                << at
        };
        (1 << len | beyond(0) | beyond(4) | beyond(8) | beyond(12)).trailing_zeros() as usize
    }

    pub unsafe fn position(words: &[u64], wanted: u64) -> usize {
        let wanted = _mm256_set1_epi64x(wanted as i64);
        let mut start = 0;
        loop {
            let mut found = 0u64;
            for at in [0, 4, 8, 12].map(|at| (start + at).min(words.len() - 4)) {
                // SAFETY: a whole vector lies from there on.
                let equal = _mm256_cmpeq_epi64(unsafe { load(words.as_ptr().add(at)) }, wanted);
                found |= u64::from(bits(equal)) << at;
            }
            if found != 0 {
                return found.trailing_zeros() as usize;
            }
            start += 16;
            assert!(start < words.len(), "it is there");
        }
    }

    pub unsafe fn ending_from<T: Lane>(starts: &[T], lengths: &[u64], least: u64) -> u64 {
        let (first, least) = (_mm256_set1_epi64x(starts[0].widen() as i64), flipped(least));
        let (width, top) = (_mm256_set1_epi64x(T::MOST as i64), flipped(0u64));
        let mut short = 0;
        for at in (0..starts.len()).step_by(4).map(|at| at.min(starts.len() - 4)) {
            // SAFETY: four of each lie from there on.
            let (start, length) = unsafe {
                let from = starts.as_ptr().add(at);
                let start = match size_of::<T>() {
                    2 => _mm256_cvtepu16_epi64(_mm_loadl_epi64(from.cast())),
                    4 => _mm256_cvtepu32_epi64(_mm_loadu_si128(from.cast())),
                    _ => load(from),
                };
                (start, load(lengths.as_ptr().add(at)))
            };
            let start = _mm256_and_si256(_mm256_sub_epi64(start, first), width);
            let end = _mm256_xor_si256(_mm256_add_epi64(start, length), top);
            short |= u64::from(bits(_mm256_cmpgt_epi64(least, end))) << at;
        }
        !short & u64::MAX >> (64 - starts.len())
    }

    pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        // SAFETY: the caller's promise.
        unsafe { bitonic::union::<Fours>(to, a, b) }
    }

    /// The first four keys of a list, which counts as padded with `i64::MAX`.
    fn padded(list: &[i64]) -> __m256i {
        let key = |i: usize| list.get(i).copied().unwrap_or(i64::MAX);
        _mm256_setr_epi64x(key(0), key(1), key(2), key(3))
    }
);

/// For each choice of four keys, the halves that bring them to the front.
static COMPRESS: [[u32; 8]; 16] = {
    let (mut table, mut choice) = ([[0; 8]; 16], 0);
    while choice < 16 {
        let (mut key, mut len) = (0, 0);
        while key < 4 {
            (table[choice][len], table[choice][len + 1]) = (2 * key, 2 * key + 1);
            (key, len) = (key + 1, len + 2 * (choice >> key & 1));
        }
        choice += 1;
    }
    table
};

/// Starts with the last key written.
struct Fours(__m256i);

impl Network for Fours {
    const WIDTH: usize = 4;

    with_avx2!(
        unsafe fn new(other: i64) -> Self {
            Fours(_mm256_set1_epi64x(other))
        }

        unsafe fn step<const FULL: bool>(
            &mut self,
            to: *mut i64,
            a: &[i64],
            b: &[i64],
            real: usize,
        ) -> [usize; 2] {
            // SAFETY: the caller's promise.
            let next =
                |list: &[i64]| unsafe { if FULL { load(list.as_ptr()) } else { padded(list) } };
            let (a, b) = (next(a), _mm256_permute4x64_epi64::<0b00_01_10_11>(next(b)));
            let from_b = _mm256_cmpgt_epi64(a, b);
            // They rise and then fall. In each stage the upper lanes take the larger of two.
            let stage = |keys, partners, upper| {
                _mm256_blendv_epi8(
                    keys,
                    partners,
                    _mm256_xor_si256(_mm256_cmpgt_epi64(keys, partners), upper),
                )
            };
            let keys = _mm256_blendv_epi8(a, b, from_b);
            let keys = stage(
                keys,
                _mm256_permute4x64_epi64::<0b01_00_11_10>(keys),
                _mm256_setr_epi64x(0, 0, -1, -1),
            );
            let keys = stage(
                keys,
                _mm256_shuffle_epi32::<0b01_00_11_10>(keys),
                _mm256_setr_epi64x(0, -1, 0, -1),
            );
            let rotated = _mm256_permute4x64_epi64::<0b10_01_00_11>(keys);
            let before =
                _mm256_blend_epi32::<0b11>(rotated, std::mem::replace(&mut self.0, rotated));
            let new = _bzhi_u32(!bits(_mm256_cmpeq_epi64(keys, before)), real as u32);
            // SAFETY: the caller's promise.
            unsafe {
                _mm256_storeu_si256(
                    to.cast(),
                    _mm256_permutevar8x32_epi32(keys, load(COMPRESS[new as usize % 16].as_ptr())),
                )
            };
            [new.count_ones() as usize, 4 - bits(from_b).count_ones() as usize]
        }
    );
}
