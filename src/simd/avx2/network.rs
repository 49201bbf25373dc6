//! The network that merges two lists of keys, four at a time.

use std::arch::x86_64::*;

use super::{bits, four, load, store};
use crate::simd::bitonic::Network;

/// Starts with the last key written.
pub(super) struct Fours(__m256i);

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
            // SAFETY: the caller's promise, and the two integer types differ only in sign.
            let next = |list: &[i64]| unsafe {
                if FULL {
                    load(list.as_ptr())
                } else {
                    four(list.align_to().1, _mm256_set1_epi64x(i64::MAX))
                }
            };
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
                store(
                    to,
                    _mm256_permutevar8x32_epi32(keys, load(COMPRESS[new as usize % 16].as_ptr())),
                )
            };
            [new.count_ones() as usize, 4 - bits(from_b).count_ones() as usize]
        }
    );
}
