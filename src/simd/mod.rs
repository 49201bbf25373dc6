//! Vector kernels over sorted integers, chosen at run time.
//!
//! Every kernel is a method of [`Isa`] and has a portable form. Inside [`Isa::run`] the choice is
//! a constant, so a whole operation is compiled once for each instruction set and dispatches once.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod isa;
mod lane;
mod portable;
#[cfg(test)]
mod tests;

pub use isa::Isa;
pub use lane::Lane;

/// Expands to the AVX-512 kernel's result where that is available.
macro_rules! prefer_avx512 {
    ($isa:expr, $call:expr) => {
        #[cfg(target_arch = "x86_64")]
        if $isa.has_avx512() {
            // SAFETY: an `Isa` proves its instructions, and the kernel asks no more of
            // its pointers than the method around it does.
            return unsafe { $call };
        }
    };
}

/// How many keys past its result [`Isa::union`] may write.
pub const UNION_PADDING: usize = 16;

impl Isa {
    /// How many of the ascending `lanes` are at most `limit`.
    #[inline(always)]
    pub fn count_at_most<T: Lane>(self, lanes: &[T], limit: T) -> usize {
        prefer_avx512!(self, avx512::count_at_most(lanes, limit));
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: an `Isa` proves its instructions.
            return unsafe { avx2::count_at_most(lanes, limit) };
        }
        lanes.partition_point(|&lane| lane <= limit)
    }

    /// The same for the first `len` of a wide node's offsets, with no loop.
    #[inline(always)]
    pub fn count_offsets(self, offsets: &[u64; 16], len: usize, limit: u64) -> usize {
        prefer_avx512!(self, avx512::count_offsets(offsets, len, limit));
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: an `Isa` proves its instructions.
            return unsafe { avx2::count_offsets(offsets, len, limit) };
        }
        let mut last = 0;
        for step in [8, 4, 2, 1] {
            let further = (last + step < len) & (offsets[last + step] <= limit);
            last = std::hint::select_unpredictable(further, last + step, last);
        }
        last + 1
    }

    /// Writes `from[i] + delta` to `to[i]`, wrapping, for `len` lanes in ascending order.
    ///
    /// # Safety
    /// Both hold `len` lanes, and `to` does not lie inside `from` except at its start.
    #[inline(always)]
    pub unsafe fn copy_add<T: Lane>(self, to: *mut T, from: *const T, len: usize, delta: u64) {
        prefer_avx512!(self, avx512::copy_add(to, from, len, delta));
        // SAFETY: the caller's promise.
        unsafe { portable::copy_add(self, to, from, len, delta) }
    }

    /// Moves the lanes from `start` to `len` by `places`, which is at most 1, and adds `delta` to
    /// them. No branch depends on `start`, so the processor need not wait for the search that
    /// gave it, and its cache misses, before it goes on.
    ///
    /// # Safety
    /// `lanes` holds the moved lanes, before and after.
    #[inline(always)]
    pub unsafe fn move_tail<T: Lane>(
        self,
        lanes: *mut T,
        start: usize,
        len: usize,
        places: isize,
        delta: u64,
    ) {
        prefer_avx512!(self, avx512::move_tail(lanes, start, len, places, delta));
        // SAFETY: the caller's promise.
        unsafe {
            portable::copy_add(
                self,
                lanes.add(start).offset(places),
                lanes.add(start),
                len - start,
                delta,
            )
        }
    }

    /// Adds `delta`, wrapping, to those of the ascending `lanes` that are above `limit`.
    #[inline(always)]
    pub fn add_above<T: Lane>(self, lanes: &mut [T], limit: T, delta: u64) {
        prefer_avx512!(self, avx512::add_above(lanes, limit, delta));
        let start = self.count_at_most(lanes, limit);
        // SAFETY: the lanes stay where they are.
        unsafe { self.move_tail(lanes.as_mut_ptr(), start, lanes.len(), 0, delta) }
    }

    /// [`Isa::copy_add`] for at most 16 lanes of 32 or 64 bits, which may overlap in any way.
    ///
    /// # Safety
    /// Both hold `len` lanes.
    #[inline(always)]
    pub unsafe fn copy_few<T: Lane>(self, to: *mut T, from: *const T, len: usize, delta: u64) {
        debug_assert!(len <= 16);
        prefer_avx512!(self, avx512::copy_few(to, from, len, delta));
        // SAFETY: the caller's promise.
        unsafe { portable::copy_add(self, to, from, len, delta) }
    }

    /// Adds `delta`, wrapping, to those of a node's offsets that come at `start` or later.
    #[inline(always)]
    pub fn add_from(self, offsets: &mut [u64], start: usize, delta: u64) {
        if let Ok(offsets) = <&mut [u64; 16]>::try_from(&mut *offsets) {
            prefer_avx512!(self, avx512::add_from(offsets, start, delta));
        }
        offsets[start..].iter_mut().for_each(|offset| *offset = offset.wrapping_add(delta));
    }

    /// The sum of at most 16 counts.
    #[inline(always)]
    pub fn sum_few(self, counts: &[u64]) -> u64 {
        debug_assert!(counts.len() <= 16);
        prefer_avx512!(self, avx512::sum_few(counts));
        counts.iter().sum()
    }

    /// [`Isa::count_at_most`] for a few whole vectors of lanes, with no branch.
    #[inline(always)]
    pub fn count_window<T: Lane>(self, lanes: &[T], limit: T) -> usize {
        debug_assert!(size_of_val(lanes).is_multiple_of(64));
        prefer_avx512!(self, avx512::count_window(lanes, limit));
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: an `Isa` proves its instructions.
            return unsafe { avx2::count_window(lanes, limit) };
        }
        lanes.partition_point(|&lane| lane <= limit)
    }

    /// Clears the bits `keep..from` of a bitmap, and moves the later ones `by` places, which is
    /// fewer than 64 either way. None may land below `keep` or past the last word.
    #[inline(always)]
    pub fn nudge(self, words: &mut [u64], keep: usize, from: usize, by: i32) {
        debug_assert!(by != 0 && by.unsigned_abs() < 64);
        let mut kept = words[keep / 64] & !(!0 << (keep % 64));
        for word in &mut words[keep / 64..from / 64] {
            *word = 0;
        }
        let head = words[from / 64] & !0 << (from % 64);
        if by < 0 && keep / 64 < from / 64 {
            words[from / 64 - 1] = head << (64 + by);
        }
        if keep / 64 < from / 64 {
            words[keep / 64] |= std::mem::take(&mut kept);
        }
        self.shift_bits(&mut words[from / 64..], head, kept, by);
    }

    /// Shifts `words` as one long number whose first word is `head`, and then sets `kept` there.
    #[inline(always)]
    fn shift_bits(self, words: &mut [u64], head: u64, kept: u64, by: i32) {
        prefer_avx512!(self, avx512::shift_bits(words, head, kept, by));
        portable::shift_bits(words, head, kept, by);
    }

    /// Turns distances from `base` into keys.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn widen<T: Lane>(self, to: *mut i64, from: &[T], base: i64) {
        prefer_avx512!(self, avx512::widen(to, from, base));
        // SAFETY: the caller's promise.
        unsafe { portable::widen(self, to, from, base) }
    }

    /// Turns keys into distances from `base`.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn narrow<T: Lane>(self, to: *mut T, from: &[i64], base: i64) {
        prefer_avx512!(self, avx512::narrow(to, from, base));
        // SAFETY: the caller's promise.
        unsafe { portable::narrow(self, to, from, base) }
    }

    /// Writes the union of two strictly ascending lists, and returns its length.
    ///
    /// # Safety
    /// `to` has room for both lists and [`UNION_PADDING`].
    #[inline(always)]
    pub unsafe fn union(self, to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        prefer_avx512!(self, avx512::union(to, a, b));
        // SAFETY: the caller's promise.
        unsafe { portable::union(to, a, b) }
    }
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
