//! The kernels that take keys out of a leaf, move them, and put them back.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{add, by_fours, load, load_wide, splat, store};
use crate::config::{advance, distance};
use crate::simd::Lane;

with_avx2!(
    pub unsafe fn widen<T: Lane>(to: *mut i64, from: &[T], base: i64) {
        // SAFETY: the caller's promise, and each vector lies within the slice.
        unsafe {
            let Some(last) = from.len().checked_sub(4) else {
                for (i, lane) in from.iter().enumerate().take(3) {
                    to.add(i).write(advance(base, lane.widen()));
                }
                return;
            };
            let (base, from) = (_mm256_set1_epi64x(base), from.as_ptr());
            by_fours(last, |at| store(to.add(at), _mm256_add_epi64(load_wide(from.add(at)), base)));
        }
    }

    /// Writes four keys as distances.
    unsafe fn store_narrow<T: Lane>(to: *mut T, wide: __m256i) {
        let evens = _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0);
        let low = _mm256_castsi256_si128(_mm256_permutevar8x32_epi32(wide, evens));
        // SAFETY: the caller has room for four.
        unsafe {
            match size_of::<T>() {
                2 => _mm_storel_epi64(to.cast(), _mm_packus_epi32(low, low)),
                4 => _mm_storeu_si128(to.cast(), low),
                _ => store(to, wide),
            }
        }
    }

    pub unsafe fn narrow<T: Lane>(to: *mut T, from: &[i64], base: i64) {
        // SAFETY: each step covers four keys that are there.
        unsafe {
            let Some(last) = from.len().checked_sub(4) else {
                for (i, &key) in from.iter().enumerate().take(3) {
                    to.add(i).write(T::narrow(distance(base, key)));
                }
                return;
            };
            let (base, from) = (_mm256_set1_epi64x(base), from.as_ptr());
            by_fours(last, |at| {
                store_narrow(to.add(at), _mm256_sub_epi64(load(from.add(at)), base))
            });
        }
    }

    pub unsafe fn unpack<T: Lane>(
        to: (*mut i64, *mut u64),
        from: &[T],
        words: *const u64,
        base: i64,
    ) {
        let (len, from, base) = (from.len(), from.as_ptr(), _mm256_set1_epi64x(base));
        // SAFETY: each step covers four keys that are there, or masks those that are not.
        unsafe {
            if size_of::<T>() > 2 && len <= 8 {
                for at in [0, 4] {
                    let left = _mm256_set1_epi64x(len as i64 - at as i64);
                    let inside = _mm256_cmpgt_epi64(left, _mm256_setr_epi64x(0, 1, 2, 3));
                    let lanes = if size_of::<T>() == 4 {
                        let inside = _mm_cmpgt_epi32(
                            _mm_set1_epi32(len as i32 - at as i32),
                            _mm_setr_epi32(0, 1, 2, 3),
                        );
                        _mm256_cvtepu32_epi64(_mm_maskload_epi32(
                            from.wrapping_add(at).cast(),
                            inside,
                        ))
                    } else {
                        _mm256_maskload_epi64(from.wrapping_add(at).cast(), inside)
                    };
                    store(to.0.add(at), _mm256_add_epi64(lanes, base));
                    store(
                        to.1.add(at),
                        _mm256_maskload_epi64(words.wrapping_add(at).cast(), inside),
                    );
                }
                return;
            } else if len < 4 {
                let base = _mm256_extract_epi64::<0>(base);
                return (0..len).for_each(|i| {
                    (*to.0.add(i), *to.1.add(i)) =
                        (advance(base, (*from.add(i)).widen()), *words.add(i))
                });
            }
            by_fours(len - 4, |at| {
                store(to.0.add(at), _mm256_add_epi64(load_wide(from.add(at)), base));
                store(to.1.add(at), load(words.add(at)));
            });
        }
    }

    pub unsafe fn pack<T: Lane>(
        to: (*mut T, *mut u64),
        from: &[i64],
        words: *const u64,
        base: i64,
    ) {
        // SAFETY: each step covers keys that are there.
        unsafe {
            let Some(last) = from.len().checked_sub(4) else {
                let Some(last) = from.len().checked_sub(1) else { return };
                for i in [0, last / 2, last] {
                    (*to.0.add(i), *to.1.add(i)) =
                        (T::narrow(distance(base, from[i])), *words.add(i));
                }
                return;
            };
            let (base, from) = (_mm256_set1_epi64x(base), from.as_ptr());
            by_fours(last, |at| {
                store_narrow(to.0.add(at), _mm256_sub_epi64(load(from.add(at)), base));
                store(to.1.add(at), load(words.add(at)));
            });
        }
    }

    pub unsafe fn shift_and_rank(
        to: *mut [i64; 8],
        keys: &[i64; 8],
        delta: u64,
        range: [i64; 2],
    ) -> [usize; 2] {
        let (delta, [low, high]) = (splat::<u64>(delta), [range[0] as u64, range[1] as u64]);
        let [low, high] = [splat::<u64>(low), splat::<u64>(high)];
        // SAFETY: the keys are two vectors, and so is the room.
        let [a, b] = unsafe {
            let [a, b] = transmute::<[i64; 8], [__m256i; 2]>(*keys);
            store(to, add::<u64>(a, delta));
            store(to.byte_add(32), add::<u64>(b, delta));
            [a, b]
        };
        let below = _mm256_packs_epi32(_mm256_cmpgt_epi64(low, a), _mm256_cmpgt_epi64(low, b));
        let above = _mm256_packs_epi32(_mm256_cmpgt_epi64(a, high), _mm256_cmpgt_epi64(b, high));
        let count = |mask| _mm256_movemask_ps(_mm256_castsi256_ps(mask)).count_ones() as usize;
        [count(below), 8 - count(above)]
    }
);
