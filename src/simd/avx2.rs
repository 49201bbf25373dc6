//! Search with AVX2, which compares only signed lanes and has no masks.

use std::arch::x86_64::*;

use super::Lane;

/// A bit for each byte of the 32 at `lanes` that belongs to a lane above `limit`.
#[inline]
#[target_feature(enable = "avx2")]
fn above<T: Lane>(lanes: &[T], limit: T) -> u32 {
    assert!(size_of_val(lanes) >= 32);
    // SAFETY: checked just above.
    let lanes = unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) };
    let limit = limit.widen();
    macro_rules! compare {
        ($splat:ident, $greater:ident, $signed:ty) => {{
            let sign = $splat(<$signed>::MIN);
            $greater(_mm256_xor_si256(lanes, sign), $splat(limit as $signed ^ <$signed>::MIN))
        }};
    }
    _mm256_movemask_epi8(match size_of::<T>() {
        1 => compare!(_mm256_set1_epi8, _mm256_cmpgt_epi8, i8),
        2 => compare!(_mm256_set1_epi16, _mm256_cmpgt_epi16, i16),
        4 => compare!(_mm256_set1_epi32, _mm256_cmpgt_epi32, i32),
        _ => compare!(_mm256_set1_epi64x, _mm256_cmpgt_epi64, i64),
    }) as u32
}

#[inline]
#[target_feature(enable = "avx2,bmi1,popcnt")]
pub fn count_at_most<T: Lane>(lanes: &[T], limit: T) -> usize {
    let width = 32 / size_of::<T>();
    if lanes.len() < width {
        return lanes.iter().filter(|&&lane| lane <= limit).count();
    }
    // The last lanes of the vectors pick one vector; their loads do not wait for each other.
    let below = lanes.chunks_exact(width).filter(|vector| vector[width - 1] <= limit).count();
    let start = (below * width).min(lanes.len() - width);
    start + above(&lanes[start..], limit).trailing_zeros() as usize / size_of::<T>()
}

#[inline]
#[target_feature(enable = "avx2,bmi1,popcnt")]
pub fn count_offsets(offsets: &[u64; 16], len: usize, limit: u64) -> usize {
    let start = 4 * [4, 8, 12].iter().filter(|&&i| (i < len) & (offsets[i] <= limit)).count();
    len.min(start + above(&offsets[start..], limit).trailing_zeros() as usize / 8)
}

#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub fn count_window<T: Lane>(lanes: &[T], limit: T) -> usize {
    let mut bytes_above = 0;
    for vector in lanes.chunks_exact(32 / size_of::<T>()) {
        bytes_above += above(vector, limit).count_ones() as usize;
    }
    lanes.len() - bytes_above / size_of::<T>()
}
