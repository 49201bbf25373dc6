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

with_avx512!(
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
            return at_most::<T>(mask, unsafe { load(mask, lanes.as_ptr()) }, probe).count_ones()
                as usize;
        }
        // Loads that do not wait for each other pick one vector, and fetch every line.
        let starts_below = |i: usize| usize::from(lanes[(i * width).min(len - 1)] <= limit);
        let mut start = (1..8).map(starts_below).sum::<usize>();
        if len > 8 * width {
            start += (8..len.div_ceil(width)).map(starts_below).sum::<usize>();
        }
        let start = (start * width).min(len - width);
        // SAFETY: a whole vector lies at `start`.
        let vector = unsafe { _mm512_loadu_si512(lanes.as_ptr().add(start).cast()) };
        start + at_most::<T>(!0, vector, probe).count_ones() as usize
    }

    pub fn count_window<T: Lane>(lanes: &[T], limit: T) -> usize {
        let (probe, mut count) = (splat::<T>(limit.widen()), 0);
        for vector in lanes.chunks_exact(64 / size_of::<T>()) {
            // SAFETY: the chunk is a whole vector.
            count += at_most::<T>(!0, unsafe { load(!0, vector.as_ptr()) }, probe).count_ones();
        }
        count as usize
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

    pub fn sum_few(counts: &[u64]) -> u64 {
        let (mask, from) = (low_bits(counts.len().min(16)), counts.as_ptr());
        // SAFETY: the masks cover the slice.
        let sums = unsafe { add::<u64>(load(mask, from), load(mask >> 8, from.wrapping_add(8))) };
        _mm512_reduce_add_epi64(sums) as u64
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
    /// See [`super::Isa::move_tail`].
    pub unsafe fn move_tail<T: Lane>(
        lanes: *mut T,
        start: usize,
        len: usize,
        places: isize,
        delta: u64,
    ) {
        let (width, delta) = (64 / size_of::<T>(), splat::<T>(delta));
        let vectors = len.div_ceil(width);
        for i in 0..vectors {
            let at = width * if places > 0 { vectors - 1 - i } else { i };
            let mask =
                low_bits(width.min(len - at)) & !low_bits(start.saturating_sub(at).min(width));
            // SAFETY: the mask covers lanes from `start` to `len`.
            unsafe {
                store(
                    mask,
                    lanes.add(at).wrapping_offset(places),
                    add::<T>(load(mask, lanes.add(at)), delta),
                )
            };
        }
    }

    pub fn add_above<T: Lane>(lanes: &mut [T], limit: T, delta: u64) {
        let (width, probe, delta) =
            (64 / size_of::<T>(), splat::<T>(limit.widen()), splat::<T>(delta));
        let raise = |mask: u64, at: *mut T| {
            // SAFETY: the mask covers lanes of the slice.
            unsafe {
                let vector = load(mask, at);
                store(mask & !at_most::<T>(!0, vector, probe), at, add::<T>(vector, delta));
            }
        };
        let mut vectors = lanes.chunks_exact_mut(width);
        vectors.by_ref().for_each(|vector| raise(!0, vector.as_mut_ptr()));
        let rest = vectors.into_remainder();
        raise(low_bits(rest.len()), rest.as_mut_ptr());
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

    pub fn shift_bits(words: &mut [u64], head: u64, kept: u64, by: i32) {
        let (len, words) = (words.len(), words.as_mut_ptr());
        // Each word comes of a pair: itself and the one below it, or the one above.
        let places = u64::from(by.rem_euclid(64) as u32);
        let (up, down) = (splat::<u64>(places), splat::<u64>(64 - places));
        let all = !0 >> (64 - len);
        // SAFETY: each mask covers words of the slice.
        unsafe {
            let mut previous = _mm512_setzero_si512();
            let mut current = _mm512_mask_set1_epi64(load(all, words), 1, head as i64);
            let mut extra = _mm512_maskz_set1_epi64(1, kept as i64);
            for done in (0..len).step_by(8) {
                let next = load(all >> done >> 8, words.wrapping_add(done + 8));
                let (high, low) = if by > 0 {
                    (current, _mm512_alignr_epi64::<7>(current, previous))
                } else {
                    (_mm512_alignr_epi64::<1>(next, current), current)
                };
                let (high, low) = (_mm512_sllv_epi64(high, up), _mm512_srlv_epi64(low, down));
                store(
                    all >> done,
                    words.add(done),
                    _mm512_ternarylogic_epi64::<0xfe>(high, low, extra),
                );
                (previous, current, extra) = (current, next, _mm512_setzero_si512());
            }
        }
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
            // The larger of two is their exclusive or with the smaller, on a less busy port.
            let smaller = _mm512_min_epi64(keys, partners);
            keys = _mm512_mask_ternarylogic_epi64::<0x96>(smaller, upper, keys, partners);
        };
        stage(|keys| _mm512_shuffle_i64x2::<0b0100_1110>(keys, keys), 0xf0);
        stage(|keys| _mm512_permutex_epi64::<0b0100_1110>(keys), 0xcc);
        stage(|keys| _mm512_shuffle_epi32::<0b0100_1110>(keys), 0xaa);
        keys
    }

    /// Writes the smallest eight keys of a merge, of which the first `real` count, without
    /// repeats. `a` and `b` are the next eight of each list.
    ///
    /// # Safety
    /// There is room for eight keys at `merge.to`.
    unsafe fn step(merge: &mut Merge<'_>, a: __m512i, b: __m512i, real: u8) -> usize {
        let b = _mm512_permutexvar_epi64(_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), b);
        let from_a = _mm512_cmple_epi64_mask(a, b);
        let mut low = sort_bitonic(_mm512_mask_mov_epi64(b, from_a, a));
        let before = _mm512_alignr_epi64::<7>(low, std::mem::replace(&mut merge.previous, low));
        let new = _mm512_mask_cmpneq_epi64_mask(real, low, before);
        low = _mm512_maskz_compress_epi64(new, low);
        // SAFETY: the caller's promise.
        unsafe {
            _mm512_storeu_si512(merge.to.cast(), low);
            merge.to = merge.to.add(new.count_ones() as usize);
        }
        from_a.count_ones() as usize
    }

    /// # Safety
    /// As for `step`, and both lists have eight keys.
    unsafe fn full_step(merge: &mut Merge<'_>) {
        // SAFETY: the caller's promise.
        unsafe {
            let [a, b] = [merge.a.as_ptr(), merge.b.as_ptr()];
            let from_a =
                step(merge, _mm512_loadu_si512(a.cast()), _mm512_loadu_si512(b.cast()), !0);
            (merge.a, merge.b) =
                (merge.a.get_unchecked(from_a..), merge.b.get_unchecked(8 - from_a..));
        }
    }

    /// Ends a merge. Lists that run out are padded with `i64::MAX`.
    ///
    /// # Safety
    /// There is room for both lists and eight keys more.
    unsafe fn finish(merge: &mut Merge<'_>) {
        // SAFETY: the caller's promise, and each mask covers what its list holds.
        unsafe {
            while merge.is_long() {
                full_step(merge);
            }
            let eight = |list: &[i64]| {
                let mask = low_bits(list.len().min(8)) as u8;
                _mm512_mask_loadu_epi64(_mm512_set1_epi64(i64::MAX), mask, list.as_ptr())
            };
            while let left @ 1.. = (merge.a.len() + merge.b.len()).min(8) {
                let from_a = step(merge, eight(merge.a), eight(merge.b), low_bits(left) as u8)
                    .min(merge.a.len());
                (merge.a, merge.b) =
                    (&merge.a[from_a..], &merge.b[merge.b.len().min(8 - from_a)..]);
            }
        }
    }

    fn begin<'a>(to: *mut i64, a: &'a [i64], b: &'a [i64]) -> Merge<'a> {
        let head = |list: &[i64]| list.first().copied().unwrap_or(i64::MAX);
        Merge { to, a, b, previous: _mm512_set1_epi64(!head(a).min(head(b))) }
    }

    /// A bitonic merge, eight keys a step. Each step waits for the one before, so long lists are
    /// merged as two halves at once.
    ///
    /// # Safety
    /// See [`super::Isa::union`].
    pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        // SAFETY: each half has room for its lists and eight keys more.
        unsafe {
            if a.len().min(b.len()) < 48 {
                let mut merge = begin(to, a, b);
                finish(&mut merge);
                return merge.to.offset_from_unsigned(to);
            }
            let (a_low, a_high) = a.split_at(a.len() / 2);
            let (b_low, b_high) = b.split_at(b.partition_point(|&key| key < a_high[0]));
            let second = to.add(a_low.len() + b_low.len() + 8);
            let (mut low, mut high) = (begin(to, a_low, b_low), begin(second, a_high, b_high));
            while low.is_long() && high.is_long() {
                full_step(&mut low);
                full_step(&mut high);
            }
            finish(&mut low);
            finish(&mut high);
            let len = high.to.offset_from_unsigned(second);
            copy_add::<u64>(low.to.cast(), second.cast(), len, 0);
            low.to.offset_from_unsigned(to) + len
        }
    }
);

/// What is left to merge, and where it goes.
struct Merge<'a> {
    to: *mut i64,
    a: &'a [i64],
    b: &'a [i64],
    /// Ends with the last key written.
    previous: __m512i,
}

impl Merge<'_> {
    #[inline(always)]
    fn is_long(&self) -> bool {
        self.a.len().min(self.b.len()) >= 8
    }
}
