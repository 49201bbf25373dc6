//! The kernels with AVX-512, whose masks cover the ragged end of a list without a scalar loop.
//! Each function asks of its pointers what the method of `Isa` with its name does.

use std::arch::x86_64::*;

use super::bitonic::{self, Network};
use super::lane::Lane;
use super::portable::line_for;

/// Defines functions that are compiled with AVX-512.
macro_rules! with_avx512 {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,bmi1,bmi2,popcnt")]
        $function
    )*};
}

// Only searching, inserting and uniting gain from wider vectors.
pub use super::avx2::{
    add_above, at_least, copy_add, copy_few, ending_from, last_end, move_down_below, narrow, pack,
    position, position_of_pair, shift_and_rank, shift_bits, unpack, widen,
};

with_avx512!(
    /// The lowest `len` bits; `len` is below 256.
    fn low_bits(len: usize) -> u64 {
        _bzhi_u64(!0, len as u32)
    }

    fn splat<T: Lane>(value: u64) -> __m512i {
        match size_of::<T>() {
            2 => _mm512_set1_epi16(value as i16),
            4 => _mm512_set1_epi32(value as i32),
            _ => _mm512_set1_epi64(value as i64),
        }
    }

    /// Each lane's own index.
    fn counting<T: Lane>() -> __m512i {
        let low = _mm_set_epi64x(0x0f0e_0d0c_0b0a_0908, 0x0706_0504_0302_0100);
        match size_of::<T>() {
            2 => _mm512_cvtepu8_epi16(_mm256_set_m128i(_mm_add_epi8(low, _mm_set1_epi8(16)), low)),
            4 => _mm512_cvtepu8_epi32(low),
            _ => _mm512_cvtepu8_epi64(low),
        }
    }

    fn add<T: Lane>(a: __m512i, b: __m512i) -> __m512i {
        match size_of::<T>() {
            2 => _mm512_add_epi16(a, b),
            4 => _mm512_add_epi32(a, b),
            _ => _mm512_add_epi64(a, b),
        }
    }

    fn at_most<T: Lane>(mask: u64, a: __m512i, b: __m512i) -> u64 {
        match size_of::<T>() {
            2 => _mm512_mask_cmple_epu16_mask(mask as u32, a, b).into(),
            4 => _mm512_mask_cmple_epu32_mask(mask as u16, a, b).into(),
            _ => _mm512_mask_cmple_epu64_mask(mask as u8, a, b).into(),
        }
    }

    /// # Safety
    /// The lanes in `mask` are readable.
    unsafe fn load<T: Lane>(mask: u64, from: *const T) -> __m512i {
        // SAFETY: the other lanes are not touched.
        unsafe {
            match size_of::<T>() {
                2 => _mm512_maskz_loadu_epi16(mask as u32, from.cast()),
                4 => _mm512_maskz_loadu_epi32(mask as u16, from.cast()),
                _ => _mm512_maskz_loadu_epi64(mask as u8, from.cast()),
            }
        }
    }

    /// # Safety
    /// The lanes in `mask` are writable.
    unsafe fn store<T: Lane>(mask: u64, to: *mut T, lanes: __m512i) {
        // SAFETY: the other lanes are not touched.
        unsafe {
            match size_of::<T>() {
                2 => _mm512_mask_storeu_epi16(to.cast(), mask as u32, lanes),
                4 => _mm512_mask_storeu_epi32(to.cast(), mask as u16, lanes),
                _ => _mm512_mask_storeu_epi64(to.cast(), mask as u8, lanes),
            }
        }
    }

    pub fn count_at_most<T: Lane>(lanes: &[T], limit: T) -> usize {
        let width = 64 / size_of::<T>();
        let len = lanes.len();
        let probe = splat::<T>(limit.widen());
        if len <= width {
            let mask = low_bits(len);
            // SAFETY: the mask covers the slice.
            return at_most::<T>(mask, unsafe { load(mask, lanes.as_ptr()) }, probe).count_ones()
                as usize;
        }
        let start = line_for(lanes, limit, 8);
        // SAFETY: a whole vector lies at `start`.
        let vector = unsafe { _mm512_loadu_si512(lanes.as_ptr().add(start).cast()) };
        start + at_most::<T>(!0, vector, probe).count_ones() as usize
    }

    pub fn count_in_short<T: Lane>(lanes: &[T], limit: T) -> usize {
        if size_of::<T>() == 8 {
            return count_at_most(lanes, limit);
        }
        let (all, probe, mut count) = (low_bits(lanes.len()), splat::<T>(limit.widen()), 0);
        for at in (0..size_of::<T>()).map(|i| i * 64 / size_of::<T>()) {
            // SAFETY: the mask covers lanes of the slice.
            let vector = unsafe { load(all >> at, lanes.as_ptr().wrapping_add(at)) };
            count += at_most::<T>(all >> at, vector, probe).count_ones() as usize;
        }
        count
    }

    /// Stores whole vectors, from which later loads can be forwarded.
    pub fn add_from(offsets: &mut [u64; 16], start: usize, delta: u64) {
        let (mask, delta) = (!low_bits(start), splat::<u64>(delta));
        // SAFETY: the array is two vectors.
        unsafe {
            let [low, high] = std::mem::transmute::<[u64; 16], [__m512i; 2]>(*offsets);
            let low = _mm512_mask_add_epi64(low, mask as u8, low, delta);
            let high = _mm512_mask_add_epi64(high, (mask >> 8) as u8, high, delta);
            *offsets = std::mem::transmute::<[__m512i; 2], [u64; 16]>([low, high]);
        }
    }

    pub fn count_few(offsets: &[u64; 16], len: usize, limit: u64) -> usize {
        let probe = _mm512_set1_epi64(limit as i64);
        // SAFETY: the array is two vectors.
        let [low, high] = unsafe { std::mem::transmute::<[u64; 16], [__m512i; 2]>(*offsets) };
        let low = _mm512_cmple_epu64_mask(low, probe);
        let high = _mm512_cmple_epu64_mask(high, probe);
        _bzhi_u32(_mm512_kunpackb(high.into(), low.into()).into(), len as u32).count_ones() as usize
    }

    /// No branch depends on `start`, so the processor need not wait for the search that gave it,
    /// and its cache misses, before it goes on.
    pub unsafe fn move_up<T: Lane>(lanes: *mut T, start: usize, len: usize, delta: u64) {
        let (width, delta) = (64 / size_of::<T>(), splat::<T>(delta));
        let (mut at, mut mask) = (len / width * width, low_bits(len % width));
        let (start, back) = (splat::<T>(start as u64), splat::<T>((width as u64).wrapping_neg()));
        let mut indexes = add::<T>(counting::<T>(), splat::<T>(at as u64));
        loop {
            mask = at_most::<T>(mask, start, indexes);
            // SAFETY: the mask covers lanes from `start` to `len`.
            unsafe { store(mask, lanes.add(at + 1), add::<T>(load(mask, lanes.add(at)), delta)) };
            let Some(next) = at.checked_sub(width) else { return };
            (at, mask, indexes) = (next, !0, add::<T>(indexes, back));
        }
    }

    pub unsafe fn insert_sorted<T: Lane>(lanes: *mut T, len: usize, _: usize, lane: T) {
        let (width, lane) = (64 / size_of::<T>(), splat::<T>(lane.widen()));
        // Each place gets the median of the new lane, its own, and the one below it.
        let median = |low, high| match size_of::<T>() {
            2 => _mm512_max_epu16(low, _mm512_min_epu16(high, lane)),
            4 => _mm512_max_epu32(low, _mm512_min_epu32(high, lane)),
            _ => _mm512_max_epu64(low, _mm512_min_epu64(high, lane)),
        };
        // SAFETY: the masks cover the lanes, and the whole vectors end before the last of them,
        // which moves alone. All are read first.
        unsafe {
            let Some(last) = len.checked_sub(width + 1) else {
                let (mask, high) = (low_bits(len), lanes.add(1));
                return store(mask, high, median(load(mask, lanes), load(mask >> 1, high)));
            };
            // Vectors that repeat cost less than a branch on the length.
            let mut vectors = [(lanes, lane); 8];
            for (i, vector) in vectors.iter_mut().enumerate() {
                let low = lanes.add(last.min(i * width));
                *vector = (low.add(1), median(load(!0, low), load(!0, low.add(1))));
            }
            *lanes.add(len) = *lanes.add(len - 1);
            for (to, vector) in vectors {
                store(!0, to, vector);
            }
        }
    }

    pub fn remove_sorted<T: Lane>(lanes: &mut [T], _: usize, lane: T) {
        let (width, lane) = (64 / size_of::<T>(), splat::<T>(lane.widen()));
        let (len, lanes, mut at) = (lanes.len() - 1, lanes.as_mut_ptr(), 0);
        // SAFETY: the mask covers lanes of the slice that have one above them.
        let lower = |mask: u64, at: usize| unsafe {
            let (own, next) = (load(mask, lanes.add(at)), load(mask, lanes.add(at + 1)));
            store(at_most::<T>(mask, lane, own), lanes.add(at), next);
        };
        while len - at > width {
            lower(!0, at);
            at += width;
        }
        lower(low_bits(len - at), at);
    }

    /// Sorts eight keys that rise and then fall.
    fn sort_bitonic(mut keys: __m512i) -> __m512i {
        let mut stage = |partners: fn(__m512i) -> __m512i, upper: u8| {
            let partners = partners(keys);
            // The larger of two is their exclusive or with the smaller, on a less busy port.
            let smaller = _mm512_min_epi64(keys, partners);
            keys = _mm512_mask_ternarylogic_epi64::<0x96>(smaller, upper, keys, partners);
        };
        stage(|keys| _mm512_shuffle_i64x2::<0b0100_1110>(keys, keys), 0xf0);
        stage(|keys| _mm512_permutex_epi64::<0b0100_1110>(keys), 0xcc);
        stage(|keys| _mm512_shuffle_epi32::<0b0100_1110>(keys), 0xaa);
        keys
    }

    pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        // SAFETY: the caller's promise.
        unsafe { bitonic::union::<Eights>(to, a, b) }
    }
);

/// Ends with the last key written.
struct Eights(__m512i);

impl Network for Eights {
    const WIDTH: usize = 8;

    with_avx512!(
        unsafe fn new(other: i64) -> Self {
            Eights(_mm512_set1_epi64(other))
        }

        unsafe fn step<const FULL: bool>(
            &mut self,
            to: *mut i64,
            a: &[i64],
            b: &[i64],
            real: usize,
        ) -> [usize; 2] {
            let next = |list: &[i64]| {
                let mask = if FULL { !0 } else { low_bits(list.len().min(8)) as u8 };
                // SAFETY: the mask covers what the list holds.
                unsafe { _mm512_mask_loadu_epi64(_mm512_set1_epi64(i64::MAX), mask, list.as_ptr()) }
            };
            let (a, b) = (
                next(a),
                _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), next(b)),
            );
            let from_a = _mm512_cmple_epi64_mask(a, b);
            let keys = sort_bitonic(_mm512_mask_mov_epi64(b, from_a, a));
            let before = _mm512_alignr_epi64::<7>(keys, std::mem::replace(&mut self.0, keys));
            let new = _mm512_mask_cmpneq_epi64_mask(low_bits(real) as u8, keys, before);
            // SAFETY: the caller's promise.
            unsafe { _mm512_storeu_si512(to.cast(), _mm512_maskz_compress_epi64(new, keys)) };
            [new.count_ones() as usize, from_a.count_ones() as usize]
        }
    );
}
