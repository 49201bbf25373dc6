//! The kernels with AVX2. It compares only signed lanes, and its masked stores are slow, so a
//! ragged end is covered by a vector that overlaps the one before. Each function asks of its
//! pointers what the method of `Isa` with its name does.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::bitonic;
use super::lane::Lane;
use super::portable::{self, from_mask, line_for};

/// Defines functions that are compiled with AVX2.
macro_rules! with_avx2 {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        $function
    )*};
}

mod intervals;
mod keys;
mod network;

pub use intervals::{at_least, ending_among_few, ending_from, last_end, position_of_pair};
pub use keys::{narrow, pack, shift_and_rank, unpack, widen};

with_avx2!(
    fn splat<T: Lane>(value: u64) -> __m256i {
        match size_of::<T>() {
            2 => _mm256_set1_epi16(value as i16),
            4 => _mm256_set1_epi32(value as i32),
            _ => _mm256_set1_epi64x(value as i64),
        }
    }

    fn add<T: Lane>(a: __m256i, b: __m256i) -> __m256i {
        match size_of::<T>() {
            2 => _mm256_add_epi16(a, b),
            4 => _mm256_add_epi32(a, b),
            _ => _mm256_add_epi64(a, b),
        }
    }

    /// Ones in the lanes that are at most `limit`'s.
    fn at_most<T: Lane>(lanes: __m256i, limit: __m256i) -> __m256i {
        match size_of::<T>() {
            2 => _mm256_cmpeq_epi16(_mm256_max_epu16(lanes, limit), limit),
            4 => _mm256_cmpeq_epi32(_mm256_max_epu32(lanes, limit), limit),
            _ => _mm256_xor_si256(above(lanes, limit), splat::<u64>(!0)),
        }
    }

    fn above(lanes: __m256i, limit: __m256i) -> __m256i {
        let sign = splat::<u64>(1 << 63);
        _mm256_cmpgt_epi64(_mm256_xor_si256(lanes, sign), _mm256_xor_si256(limit, sign))
    }

    /// A bit for each 64-bit lane of a mask.
    fn bits(mask: __m256i) -> u32 {
        _mm256_movemask_pd(_mm256_castsi256_pd(mask)) as u32
    }

    unsafe fn load<T>(from: *const T) -> __m256i {
        // SAFETY: the caller has a whole vector there.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    unsafe fn store<T>(to: *mut T, lanes: __m256i) {
        // SAFETY: as for `load`.
        unsafe { _mm256_storeu_si256(to.cast(), lanes) }
    }

    /// Four lanes, each as 64 bits.
    unsafe fn load_wide<T: Lane>(from: *const T) -> __m256i {
        // SAFETY: the caller has four there.
        unsafe {
            match size_of::<T>() {
                2 => _mm256_cvtepu16_epi64(_mm_loadl_epi64(from.cast())),
                4 => _mm256_cvtepu32_epi64(_mm_loadu_si128(from.cast())),
                _ => load(from),
            }
        }
    }

    /// The first four of `list`, padded with those of `padding`.
    fn four(list: &[u64], padding: __m256i) -> __m256i {
        let inside =
            _mm256_cmpgt_epi64(splat::<u64>(list.len() as u64), _mm256_setr_epi64x(0, 1, 2, 3));
        // SAFETY: the mask covers lanes of the slice.
        let lanes = unsafe { _mm256_maskload_epi64(list.as_ptr().cast(), inside) };
        _mm256_blendv_epi8(padding, lanes, inside)
    }

    unsafe fn count_in_line<T: Lane>(line: *const T, limit: T) -> usize {
        let limit = splat::<T>(limit.widen());
        // SAFETY: the caller has 64 bytes there.
        let [low, high] = unsafe { [load(line), load(line.byte_add(32))] };
        let both = _mm256_packs_epi16(at_most::<T>(low, limit), at_most::<T>(high, limit));
        _mm256_movemask_epi8(both).count_ones() as usize / (size_of::<T>() / 2)
    }

    /// The same for less than a line. Bisecting those would take a branch for each step.
    fn count_in_less<T: Lane>(lanes: &[T], limit: T) -> usize {
        let (halves, limits) = (size_of_val(lanes) as i32 / 4, splat::<T>(limit.widen()));
        let count = |at: i32| {
            let inside = _mm256_cmpgt_epi32(
                _mm256_set1_epi32(halves - at),
                _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
            );
            // SAFETY: the mask covers only lanes that are there.
            let some = unsafe {
                _mm256_maskload_epi32(
                    lanes.as_ptr().cast::<i32>().wrapping_add(at as usize),
                    inside,
                )
            };
            _mm256_movemask_epi8(_mm256_and_si256(at_most::<T>(some, limits), inside)).count_ones()
                as usize
        };
        let is_odd_one =
            size_of_val(lanes) % 4 == 2 && lanes.last().is_some_and(|&last| last <= limit);
        (count(0) + count(8)) / size_of::<T>() + usize::from(is_odd_one)
    }

    pub fn count_few(lanes: &[u64; 16], len: usize, limit: u64) -> usize {
        // SAFETY: the array is four vectors.
        let [a, b, c, d] = unsafe { transmute::<[u64; 16], [__m256i; 4]>(*lanes) };
        let limit = splat::<u64>(limit);
        let [a, b, c, d] = [above(a, limit), above(b, limit), above(c, limit), above(d, limit)];
        // Packing leaves two bits for each lane, with the pairs of lanes out of order.
        let packed = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
        let live = const {
            let (mut masks, mut lane) = ([0u32; 32], 0);
            while lane < 16 {
                masks[lane + 1] =
                    masks[lane] | 1 << (lane / 4 * 4 + (lane & 1) * 2 + (lane & 2) * 8);
                lane += 1;
            }
            &{ masks }
        };
        (live[len % 32] & !_mm256_movemask_epi8(packed) as u32).count_ones() as usize
    }

    pub fn position(lanes: &[u64], wanted: u64) -> usize {
        let Some(last) = lanes.len().checked_sub(4).filter(|&last| last <= 60) else {
            return portable::position(lanes, wanted);
        };
        let (wanted, mut equal) = (splat::<u64>(wanted), 0u64);
        for at in (0..lanes.len()).step_by(16) {
            for at in [at, at + 4, at + 8, at + 12].map(|at| at.min(last)) {
                // SAFETY: a vector lies there.
                let lanes = unsafe { load(lanes.as_ptr().add(at)) };
                equal |= u64::from(bits(_mm256_cmpeq_epi64(lanes, wanted))) << at;
            }
        }
        lanes.len().min(equal.trailing_zeros() as usize)
    }

    pub unsafe fn copy_add<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
        // SAFETY: each lane is read before anything is written over it.
        unsafe {
            let Some(last) = len.checked_sub(32 / size_of::<T>()) else {
                return copy_short(to, from, len, delta);
            };
            let delta = splat::<T>(delta);
            let (end, mut at) = (add::<T>(load(from.add(last)), delta), 0);
            while at < last {
                store(to.add(at), add::<T>(load(from.add(at)), delta));
                at = opaque(at + 32 / size_of::<T>());
            }
            store(to.add(last), end);
        }
    }

    /// Less than a vector, as two pieces that overlap and are both read first.
    unsafe fn copy_short<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
        let (bytes, delta) = (len * size_of::<T>(), splat::<T>(delta));
        macro_rules! in_pieces_of {
            ($($size:literal),*) => {$(
                if $size >= size_of::<T>() && bytes >= $size {
                    let mut both = [[0u8; 16]; 2];
                    for (piece, at) in both.iter_mut().zip([0, bytes - $size]) {
                        piece.as_mut_ptr().copy_from_nonoverlapping(from.byte_add(at).cast(), $size);
                    }
                    store(both.as_mut_ptr(), add::<T>(load(both.as_ptr()), delta));
                    for (piece, at) in both.iter().zip([0, bytes - $size]) {
                        piece.as_ptr().copy_to_nonoverlapping(to.byte_add(at).cast(), $size);
                    }
                    return;
                }
            )*};
        }
        // SAFETY: the pieces lie within the lanes.
        unsafe {
            in_pieces_of!(16, 8, 4, 2);
        }
    }

    pub unsafe fn move_up<T: Lane>(lanes: *mut T, start: usize, len: usize, delta: u64) {
        let width = 32 / size_of::<T>();
        // SAFETY: as in `copy_add`, from the other end.
        unsafe {
            if len - start < width {
                return copy_short(lanes.add(start + 1), lanes.add(start), len - start, delta);
            }
            let delta = splat::<T>(delta);
            let (first, mut at) = (add::<T>(load(lanes.add(start)), delta), len);
            while at > start + width {
                at = opaque(at - width);
                store(lanes.add(at + 1), add::<T>(load(lanes.add(at)), delta));
            }
            store(lanes.add(start + 1), first);
        }
    }

    pub unsafe fn insert_sorted<T: Lane>(lanes: *mut T, len: usize, index: usize, lane: T) {
        let (width, new) = (32 / size_of::<T>(), splat::<T>(lane.widen()));
        // SAFETY: as in `move_up`. The vectors end before the last lane, which moves alone.
        unsafe {
            let Some(mut at) = len.checked_sub(width + 1) else {
                copy_short(lanes.add(index + 1), lanes.add(index), len - index, 0);
                return lanes.add(index).write(lane);
            };
            // Each place gets the median of the new lane, its own, and the one below it.
            let median = |at: usize| {
                let (low, high) = (load(lanes.add(at)), load(lanes.add(at + 1)));
                match size_of::<T>() {
                    2 => _mm256_max_epu16(low, _mm256_min_epu16(high, new)),
                    4 => _mm256_max_epu32(low, _mm256_min_epu32(high, new)),
                    _ => {
                        let least = _mm256_blendv_epi8(high, new, above(high, new));
                        _mm256_blendv_epi8(least, low, above(low, new))
                    }
                }
            };
            let first = median(0);
            *lanes.add(len) = *lanes.add(len - 1);
            while at > 0 {
                store(lanes.add(at + 1), median(at));
                at = opaque(at.saturating_sub(width));
            }
            store(lanes.add(1), first);
        }
    }

    pub fn remove_sorted<T: Lane>(lanes: &mut [T], index: usize, lane: T) {
        let (width, len, lanes) = (32 / size_of::<T>(), lanes.len() - 1, lanes.as_mut_ptr());
        // SAFETY: as in `copy_add`.
        unsafe {
            let Some(last) = len.checked_sub(width) else {
                return copy_short(lanes.add(index), lanes.add(index + 1), len - index, 0);
            };
            let lane = splat::<T>(lane.widen());
            let lowered = |at: usize| {
                let next = load(lanes.add(at + 1));
                _mm256_blendv_epi8(next, load(lanes.add(at)), at_most::<T>(next, lane))
            };
            let (end, mut at) = (lowered(last), 0);
            while at < last {
                store(lanes.add(at), lowered(at));
                at = opaque(at + width);
            }
            store(lanes.add(last), end);
        }
    }

    pub unsafe fn move_down_below<T: Lane>(lanes: *mut T, len: usize, limit: T, delta: u64) {
        // SAFETY: as in `copy_add`.
        unsafe {
            let Some(last) = len.checked_sub(32 / size_of::<T>()) else {
                return portable::move_down_below(lanes, len % 16, limit, delta);
            };
            let (limit, delta) = (splat::<T>(limit.widen()), splat::<T>(delta));
            let moved = |at: usize| {
                let lanes = load(lanes.add(at + 1));
                add::<T>(lanes, _mm256_and_si256(at_most::<T>(lanes, limit), delta))
            };
            let (end, mut at) = (moved(last), 0);
            while at < last {
                store(lanes.add(at), moved(at));
                at = opaque(at + 32 / size_of::<T>());
            }
            store(lanes.add(last), end);
        }
    }

    pub fn add_above<T: Lane>(lanes: &mut [T], limit: T, delta: u64) {
        let Some(last) = lanes.len().checked_sub(32 / size_of::<T>()) else {
            return portable::add_above(lanes, limit, delta);
        };
        let (limit, delta, lanes) =
            (splat::<T>(limit.widen()), splat::<T>(delta), lanes.as_mut_ptr());
        let raised =
            |lanes| add::<T>(lanes, _mm256_andnot_si256(at_most::<T>(lanes, limit), delta));
        // SAFETY: each vector lies within the slice, and the last is read before any is written.
        unsafe {
            let (end, mut at) = (raised(load(lanes.add(last))), 0);
            while at < last {
                store(lanes.add(at), raised(load(lanes.add(at))));
                at = opaque(at + 32 / size_of::<T>());
            }
            store(lanes.add(last), end);
        }
    }

    pub unsafe fn copy_few<T: Lane>(to: *mut T, at: usize, from: *const T, len: usize, delta: u64) {
        let (width, delta) = (32 / size_of::<T>(), splat::<T>(delta));
        let (from, mut vectors) = (from.wrapping_sub(at), [delta; 4]);
        let [start, end] = [splat::<u32>(at as u64), splat::<u32>((at + len) as u64)];
        // SAFETY: the masks cover the lanes of `from`, all of which are read first.
        unsafe {
            for (i, vector) in vectors[..16 / width].iter_mut().enumerate() {
                let index: [u32; 8] =
                    std::array::from_fn(|half| (i * width + half * width / 8) as u32);
                let index = load(index.as_ptr());
                let inside = _mm256_andnot_si256(
                    _mm256_cmpgt_epi32(start, index),
                    _mm256_cmpgt_epi32(end, index),
                );
                let new = _mm256_maskload_epi32(from.wrapping_add(i * width).cast(), inside);
                *vector = _mm256_blendv_epi8(load(to.add(i * width)), add::<T>(new, delta), inside);
            }
            for (i, &vector) in vectors[..16 / width].iter().enumerate() {
                store(to.add(i * width), vector);
            }
        }
    }

    pub fn add_from(lanes: &mut [u64; 16], start: usize, delta: u64) {
        let (masks, lanes, delta) =
            (from_mask(start).as_ptr(), lanes.as_mut_ptr(), splat::<u64>(delta));
        for at in [0, 4, 8, 12] {
            // SAFETY: both arrays are four vectors.
            unsafe {
                let delta = _mm256_and_si256(delta, load(masks.add(at)));
                store(lanes.add(at), add::<u64>(load(lanes.add(at)), delta));
            }
        }
    }

    pub fn shift_bits(words: &mut [u64], head: u64, kept: u64, by: i32) {
        let len = words.len();
        if len < 5 {
            return portable::shift_bits(words, head, kept, by);
        }
        // Each word but one comes of a pair: itself and the one below it, or the one above.
        let places = by.rem_euclid(64) as u64;
        let (up, down) = (splat::<u64>(places), splat::<u64>(64 - places));
        let pair =
            |high, low| _mm256_or_si256(_mm256_sllv_epi64(high, up), _mm256_srlv_epi64(low, down));
        let (second, last, words) = (words[1], words[len - 1], words.as_mut_ptr());
        // SAFETY: the vectors lie within the slice, and each is read before it is overwritten.
        unsafe {
            let to = words.add(usize::from(by > 0));
            let at_once = |at: usize| pair(load(words.add(at + 1)), load(words.add(at)));
            let (end, mut next, mut at) = (at_once(len - 5), at_once(0), 0);
            while at + 4 < len - 5 {
                store(to.add(at), std::mem::replace(&mut next, at_once(at + 4)));
                at = opaque(at + 4);
            }
            store(to.add(at), next);
            store(to.add(len - 5), end);
            *to = second << places | head >> (64 - places);
            if by > 0 {
                *words = head << places;
            } else {
                *words.add(len - 1) = last >> (64 - places);
            }
            *words |= kept;
        }
    }

    /// Takes steps of four up to the one at `last`. They go in pairs, so that fewer lengths differ in their branches.
    fn by_fours(last: usize, mut step: impl FnMut(usize)) {
        let mut at = 0;
        while at + 4 < last {
            step(at);
            step(at + 4);
            at = opaque(at + 8);
        }
        step(at.min(last));
        step(last);
    }

    pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        // SAFETY: the caller's promise.
        unsafe { bitonic::union::<network::Fours>(to, a, b) }
    }
);

// These four have no attribute for AVX2, which would keep them from being always inlined.
#[inline(always)]
pub unsafe fn count_at_most<T: Lane>(lanes: &[T], limit: T) -> usize {
    // SAFETY: the caller's promise.
    unsafe { count_in_lines(lanes, limit, 8) }
}

#[inline(always)]
pub unsafe fn count_in_short<T: Lane>(lanes: &[T], limit: T) -> usize {
    // SAFETY: the caller's promise.
    unsafe { count_in_lines(lanes, limit, size_of::<T>()) }
}

#[inline(always)]
unsafe fn count_in_lines<T: Lane>(lanes: &[T], limit: T, most: usize) -> usize {
    // SAFETY: the processor has AVX2, and the line lies within the lanes.
    unsafe {
        if size_of_val(lanes) < 64 {
            return count_in_less(lanes, limit);
        }
        let start = line_for(lanes, limit, most);
        start + count_in_line(lanes.as_ptr().add(start), limit)
    }
}

/// Each lane from `kept` on gets the one that lies `shift` further, if there is one.
#[inline(always)]
pub unsafe fn copy_amid(to: *mut u64, kept: usize, from: *const u64, shift: isize, delta: u64) {
    /// For each start from -16 on, the nearest at which a vector meets the sixteen lanes.
    static STARTS: [i8; 48] = {
        let (mut starts, mut start) = ([15; 48], -16);
        while start < 15 {
            starts[(start + 16) as usize] = if start < -3 { -3 } else { start };
            start += 1;
        }
        starts
    };
    // SAFETY: the caller's promise. All lanes are read first.
    unsafe {
        let (masks, delta) = (from_mask(kept % 16).as_ptr(), splat::<u64>(delta));
        let mut vectors = [delta; 4];
        for (vector, at) in vectors.iter_mut().zip([0, 4, 8, 12]) {
            let start = *STARTS.as_ptr().offset(16 + shift + at);
            let new = add::<u64>(load(from.offset(start.into())), delta);
            *vector = _mm256_blendv_epi8(load(to.offset(at)), new, load(masks.offset(at)));
        }
        for (vector, at) in vectors.into_iter().zip([0, 4, 8, 12]) {
            store(to.add(at), vector);
        }
    }
}

/// Hides a loop's counter from the compiler. It would unroll these short loops, which costs them more branches.
#[inline(always)]
fn opaque(mut counter: usize) -> usize {
    // SAFETY: it has no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) counter, options(pure, nomem, nostack, preserves_flags))
    };
    counter
}
