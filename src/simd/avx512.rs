//! The kernels with AVX-512, whose masks cover the ragged end of a list without a scalar loop.

use std::arch::x86_64::*;

use super::Lane;

/// Defines functions that are compiled with AVX-512.
macro_rules! with_avx512 {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,bmi1,bmi2,popcnt")]
        $function
    )*};
}

with_avx512! {
    /// The lowest `len` bits; `len` is below 256.
    fn low_bits(len: usize) -> u64 {
        _bzhi_u64(!0, len as u32)
    }

    fn splat<T: Lane>(value: u64) -> __m512i {
        match size_of::<T>() {
            1 => _mm512_set1_epi8(value as i8),
            2 => _mm512_set1_epi16(value as i16),
            4 => _mm512_set1_epi32(value as i32),
            _ => _mm512_set1_epi64(value as i64),
        }
    }

    fn add<T: Lane>(a: __m512i, b: __m512i) -> __m512i {
        match size_of::<T>() {
            1 => _mm512_add_epi8(a, b),
            2 => _mm512_add_epi16(a, b),
            4 => _mm512_add_epi32(a, b),
            _ => _mm512_add_epi64(a, b),
        }
    }

    fn at_most<T: Lane>(mask: u64, a: __m512i, b: __m512i) -> u64 {
        match size_of::<T>() {
            1 => _mm512_mask_cmple_epu8_mask(mask, a, b),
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
                1 => _mm512_maskz_loadu_epi8(mask, from.cast()),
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
                1 => _mm512_mask_storeu_epi8(to.cast(), mask, lanes),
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
            return at_most::<T>(mask, unsafe { load(mask, lanes.as_ptr()) }, probe).count_ones() as usize;
        }
        if len > 8 * width {
            return lanes.partition_point(|&lane| lane <= limit);
        }
        // Seven loads that do not wait for each other pick one vector, and fetch every line.
        let mut start = 0;
        for i in 1..8 {
            start += usize::from(lanes[(i * width).min(len - 1)] <= limit);
        }
        let start = (start * width).min(len - width);
        // SAFETY: a whole vector lies at `start`.
        let vector = unsafe { _mm512_loadu_si512(lanes.as_ptr().add(start).cast()) };
        start + at_most::<T>(!0, vector, probe).count_ones() as usize
    }

    pub fn count_offsets(offsets: &[u64; 16], len: usize, limit: u64) -> usize {
        let probe = _mm512_set1_epi64(limit as i64);
        // SAFETY: the array is two vectors.
        let [low, high] = unsafe { std::mem::transmute::<[u64; 16], [__m512i; 2]>(*offsets) };
        let low = _mm512_cmple_epu64_mask(low, probe);
        let high = _mm512_cmple_epu64_mask(high, probe);
        _bzhi_u32(_mm512_kunpackb(high.into(), low.into()).into(), len as u32).count_ones() as usize
    }

    /// # Safety
    /// See [`super::Isa::copy_add`].
    pub unsafe fn copy_add<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
        let width = 64 / size_of::<T>();
        let delta = splat::<T>(delta);
        let mut done = 0;
        // SAFETY: whole vectors while more than one is left, then a masked one.
        unsafe {
            while len - done > width {
                store(!0, to.add(done), add::<T>(load(!0, from.add(done)), delta));
                done += width;
            }
            let mask = low_bits(len - done);
            store(mask, to.add(done), add::<T>(load(mask, from.add(done)), delta));
        }
    }

    /// # Safety
    /// See [`super::Isa::copy_few`].
    pub unsafe fn copy_few<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
        let (mask, delta) = (low_bits(len), splat::<T>(delta));
        // SAFETY: the masks cover `len` lanes.
        unsafe {
            let low = add::<T>(load(mask, from), delta);
            if size_of::<T>() == 8 {
                let high = add::<T>(load(mask >> 8, from.wrapping_add(8)), delta);
                store(mask >> 8, to.wrapping_add(8), high);
            }
            store(mask, to, low);
        }
    }

    /// # Safety
    /// See [`super::Isa::widen`].
    pub unsafe fn widen<T: Lane>(to: *mut i64, from: &[T], base: i64) {
        let base = _mm512_set1_epi64(base);
        // SAFETY: each mask covers lanes that `from` has and `to` has room for.
        by_eights(from.len(), |done, mask| unsafe {
            let from = from.as_ptr().add(done);
            let wide = match size_of::<T>() {
                1 => _mm512_cvtepu8_epi64(_mm_maskz_loadu_epi8(mask.into(), from.cast())),
                2 => _mm512_cvtepu16_epi64(_mm_maskz_loadu_epi16(mask, from.cast())),
                4 => _mm512_cvtepu32_epi64(_mm256_maskz_loadu_epi32(mask, from.cast())),
                _ => _mm512_maskz_loadu_epi64(mask, from.cast()),
            };
            _mm512_mask_storeu_epi64(to.add(done), mask, _mm512_add_epi64(wide, base));
        });
    }

    /// # Safety
    /// See [`super::Isa::narrow`].
    pub unsafe fn narrow<T: Lane>(to: *mut T, from: &[i64], base: i64) {
        let base = _mm512_set1_epi64(base);
        // SAFETY: each mask covers lanes that `from` has and `to` has room for.
        by_eights(from.len(), |done, mask| unsafe {
            let keys = _mm512_maskz_loadu_epi64(mask, from.as_ptr().add(done));
            let (wide, to) = (_mm512_sub_epi64(keys, base), to.add(done));
            match size_of::<T>() {
                1 => _mm_mask_storeu_epi8(to.cast(), mask.into(), _mm512_cvtepi64_epi8(wide)),
                2 => _mm_mask_storeu_epi16(to.cast(), mask, _mm512_cvtepi64_epi16(wide)),
                4 => _mm256_mask_storeu_epi32(to.cast(), mask, _mm512_cvtepi64_epi32(wide)),
                _ => _mm512_mask_storeu_epi64(to.cast(), mask, wide),
            }
        });
    }

    fn by_eights(len: usize, mut step: impl FnMut(usize, u8)) {
        let mut done = 0;
        while len - done > 8 {
            step(done, !0);
            done += 8;
        }
        step(done, low_bits(len - done) as u8);
    }

    /// Sorts eight keys that rise and then fall.
    fn sort_bitonic(mut keys: __m512i) -> __m512i {
        let mut stage = |partners: fn(__m512i) -> __m512i, upper: u8| {
            let partners = partners(keys);
            let swap = _mm512_cmpgt_epi64_mask(keys, partners) ^ upper;
            keys = _mm512_mask_mov_epi64(keys, swap, partners);
        };
        stage(|keys| _mm512_shuffle_i64x2::<0b0100_1110>(keys, keys), 0xf0);
        stage(|keys| _mm512_permutex_epi64::<0b0100_1110>(keys), 0xcc);
        stage(|keys| _mm512_shuffle_epi32::<0b0100_1110>(keys), 0xaa);
        keys
    }

    /// A bitonic merge, eight keys a step. Lists that run out are padded with `i64::MAX`.
    ///
    /// # Safety
    /// See [`super::Isa::union`].
    pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        let padding = _mm512_set1_epi64(i64::MAX);
        let reverse = _mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7);
        let head = |list: &[i64]| list.first().copied().unwrap_or(i64::MAX);
        // SAFETY: the mask covers what the list holds.
        let eight = |list: &[i64]| unsafe {
            _mm512_mask_loadu_epi64(padding, low_bits(list.len().min(8)) as u8, list.as_ptr())
        };
        let mut left = a.len() + b.len();
        let mut previous = _mm512_set1_epi64(!head(a).min(head(b)));
        let mut carried = eight(a);
        let (mut a, mut b, mut len) = (&a[a.len().min(8)..], b, 0);
        while left > 0 {
            let from_a = head(a) < head(b);
            let next = eight(std::hint::select_unpredictable(from_a, a, b));
            a = &a[std::hint::select_unpredictable(from_a, a.len().min(8), 0)..];
            b = &b[std::hint::select_unpredictable(from_a, 0, b.len().min(8))..];
            let next = _mm512_permutexvar_epi64(reverse, next);
            let low = sort_bitonic(_mm512_min_epi64(carried, next));
            carried = sort_bitonic(_mm512_max_epi64(carried, next));

            let real = low_bits(left.min(8)) as u8;
            let new = _mm512_mask_cmpneq_epi64_mask(real, low, _mm512_alignr_epi64::<7>(low, previous));
            // SAFETY: the padding covers a whole vector past the result.
            unsafe { _mm512_storeu_si512(to.add(len).cast(), _mm512_maskz_compress_epi64(new, low)) };
            len += new.count_ones() as usize;
            left = left.saturating_sub(8);
            previous = low;
        }
        len
    }
}
