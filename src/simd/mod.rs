//! Vector kernels over sorted integers, chosen at run time.
//!
//! Every kernel is a method of [`Isa`], and has a function of its name in each instruction set's
//! file. Inside [`dispatch`] the choice is a constant, so an operation chooses once.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod bitonic;
mod isa;
mod lane;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

pub use isa::Isa;
pub(crate) use isa::dispatch;
pub use lane::Lane;

/// Calls the instruction set's function.
macro_rules! kernel {
    ($isa:expr, $name:ident $arguments:tt) => {{
        #[allow(unused_unsafe, reason = "some portable ones are safe")]
        // SAFETY: an `Isa` proves its instructions, and the function asks no more of its pointers
        // than the method around it does.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            if $isa.has_avx512() {
                return avx512::$name $arguments;
            } else if $isa.has_avx2() {
                return avx2::$name $arguments;
            }
            #[cfg(target_arch = "aarch64")]
            if $isa.has_neon() {
                return neon::$name $arguments;
            }
            portable::$name $arguments
        }
    }};
}

/// How many keys past its result [`Isa::union`] may write.
pub const UNION_PADDING: usize = 16;

impl Isa {
    /// How many of the `lanes`, which do not descend and fill at most 512 bytes, are at most `limit`.
    #[inline(always)]
    pub fn count_at_most<T: Lane>(self, lanes: &[T], limit: T) -> usize {
        debug_assert!(size_of_val(lanes) <= 512);
        kernel!(self, count_at_most(lanes, limit))
    }

    /// The same for at most 64.
    #[inline(always)]
    pub fn count_in_short<T: Lane>(self, lanes: &[T], limit: T) -> usize {
        debug_assert!(lanes.len() <= 64);
        kernel!(self, count_in_short(lanes, limit))
    }

    /// The same for the first `len` of sixteen, with no loop.
    #[inline(always)]
    pub fn count_few(self, lanes: &[u64; 16], len: usize, limit: u64) -> usize {
        kernel!(self, count_few(lanes, len, limit))
    }

    /// Where `wanted` first is among `lanes`, or their number.
    #[inline(always)]
    pub fn position(self, lanes: &[u64], wanted: u64) -> usize {
        kernel!(self, position(lanes, wanted))
    }

    /// The same among the first words of at most 64 `pairs`.
    #[inline(always)]
    pub fn position_of_pair(self, pairs: &[[u64; 2]], wanted: u64) -> usize {
        debug_assert!(pairs.len() <= 64);
        kernel!(self, position_of_pair(pairs, wanted))
    }

    /// Writes `from[i] + delta` to `to[i]`, wrapping, for `len` lanes in ascending order.
    ///
    /// # Safety
    /// Both hold `len` lanes, and `to` does not lie inside `from` except at its start.
    #[inline(always)]
    pub unsafe fn copy_add<T: Lane>(self, to: *mut T, from: *const T, len: usize, delta: u64) {
        kernel!(self, copy_add(to, from, len, delta))
    }

    /// Moves the lanes from `start` to `len` up by one, and adds `delta` to them.
    ///
    /// # Safety
    /// `lanes` has room for one more.
    #[inline(always)]
    pub unsafe fn move_up<T: Lane>(self, lanes: *mut T, start: usize, len: usize, delta: u64) {
        kernel!(self, move_up(lanes, start, len, delta))
    }

    /// Puts `lane` among `len` ascending ones, at `index`, which is at neither end. Vectors go by
    /// its value alone, so the processor need not wait for the search, and its cache misses.
    ///
    /// # Safety
    /// `lanes` has room for one more, within 512 bytes.
    #[inline(always)]
    pub unsafe fn insert_sorted<T: Lane>(self, lanes: *mut T, len: usize, index: usize, lane: T) {
        debug_assert!((1..len).contains(&index) && (len + 1) * size_of::<T>() <= 512);
        // SAFETY: the caller's promise.
        debug_assert!(unsafe { (*lanes.add(index - 1)..=*lanes.add(index)).contains(&lane) });
        kernel!(self, insert_sorted(lanes, len, index, lane))
    }

    /// Drops `lane`, which is at `index` of two or more strictly ascending ones, in the same way.
    #[inline(always)]
    pub fn remove_sorted<T: Lane>(self, lanes: &mut [T], index: usize, lane: T) {
        debug_assert!(lanes.len() > 1 && lanes[index] == lane);
        kernel!(self, remove_sorted(lanes, index, lane))
    }

    /// Moves `len` lanes down by one, over the first, and adds `delta` to them.
    ///
    /// # Safety
    /// `lanes` holds one more than `len`.
    #[inline(always)]
    pub unsafe fn move_down<T: Lane>(self, lanes: *mut T, len: usize, delta: u64) {
        // SAFETY: the caller's promise.
        unsafe { self.move_down_below(lanes, len, T::narrow(!0), delta) }
    }

    /// The same, adding only to those that are at most `limit`.
    ///
    /// # Safety
    /// As for [`Isa::move_down`].
    #[inline(always)]
    pub unsafe fn move_down_below<T: Lane>(self, lanes: *mut T, len: usize, limit: T, delta: u64) {
        kernel!(self, move_down_below(lanes, len, limit, delta))
    }

    /// Adds `delta`, wrapping, to those of the ascending `lanes` that are above `limit`.
    #[inline(always)]
    pub fn add_above<T: Lane>(self, lanes: &mut [T], limit: T, delta: u64) {
        kernel!(self, add_above(lanes, limit, delta))
    }

    /// [`Isa::copy_add`] to the lanes from `at` on of sixteen, which have 32 or 64 bits. The two
    /// may overlap in any way. Lanes after those copied get any value.
    ///
    /// # Safety
    /// `to` holds sixteen initialized lanes, `from` holds `len`, and `at + len <= 16`.
    #[inline(always)]
    pub unsafe fn copy_few<T: Lane>(
        self,
        to: *mut T,
        at: usize,
        from: *const T,
        len: usize,
        delta: u64,
    ) {
        debug_assert!(at + len <= 16);
        kernel!(self, copy_few(to, at, from, len, delta))
    }

    /// The same for `len` lanes from `start` on of another sixteen, which need no mask. Only the first `kept` of the
    /// earlier lanes stay as they are.
    ///
    /// # Safety
    /// Both arrays are initialized, and so are three lanes on each side of `from`. They have the lanes, which are at
    /// least one, and `kept <= at`.
    #[inline(always)]
    pub unsafe fn copy_amid(
        self,
        (to, kept, at): (*mut u64, usize, usize),
        (from, start): (*const u64, usize),
        len: usize,
        delta: u64,
    ) {
        debug_assert!(len > 0 && kept <= at && at.max(start) + len <= 16);
        // SAFETY: the caller's promise, and an `Isa` proves its instructions.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            if self.has_avx2() {
                return avx2::copy_amid(to, kept, from, start as isize - at as isize, delta);
            }
            self.copy_few(to, at, from.add(start), len, delta)
        }
    }

    /// Adds `delta`, wrapping, to the lanes from `start` on.
    #[inline(always)]
    pub fn add_from(self, lanes: &mut [u64; 16], start: usize, delta: u64) {
        kernel!(self, add_from(lanes, start, delta))
    }

    /// Shifts up to 64 `words` as one long number whose first word is `head`, by fewer than 64
    /// places either way, and then sets `kept` in the first.
    #[inline(always)]
    pub fn shift_bits(self, words: &mut [u64], head: u64, kept: u64, by: i32) {
        debug_assert!(by != 0 && by.unsigned_abs() < 64 && (1..=64).contains(&words.len()));
        kernel!(self, shift_bits(words, head, kept, by))
    }

    /// Turns distances from `base` into keys.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn widen<T: Lane>(self, to: *mut i64, from: &[T], base: i64) {
        kernel!(self, widen(to, from, base))
    }

    /// Turns keys into distances from `base`.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn narrow<T: Lane>(self, to: *mut T, from: &[i64], base: i64) {
        kernel!(self, narrow(to, from, base))
    }

    /// [`Isa::widen`], which also copies a word for each key. It may write up to eight more of each.
    ///
    /// # Safety
    /// `words` has as many as `from`, and `to` has room.
    #[inline(always)]
    pub unsafe fn unpack<T: Lane>(
        self,
        to: (*mut i64, *mut u64),
        from: &[T],
        words: *const u64,
        base: i64,
    ) {
        kernel!(self, unpack(to, from, words, base))
    }

    /// [`Isa::narrow`], which also copies a word for each key.
    ///
    /// # Safety
    /// `words` has as many as `from`, and `to` has room.
    #[inline(always)]
    pub unsafe fn pack<T: Lane>(
        self,
        to: (*mut T, *mut u64),
        from: &[i64],
        words: *const u64,
        base: i64,
    ) {
        kernel!(self, pack(to, from, words, base))
    }

    /// A bit for each of up to 64 intervals that ends at `least` or later. Each starts at one of
    /// `starts`, and the last word of its `N` is its length.
    #[inline(always)]
    pub fn ending_from<T: Lane, const N: usize>(
        self,
        starts: &[T],
        lengths: &[[u64; N]],
        least: u64,
    ) -> u64 {
        assert!(starts.len() <= lengths.len().min(64));
        kernel!(self, ending_from(starts, lengths, least))
    }

    /// The same for sixteen, with no loop.
    #[inline(always)]
    pub fn ending_among_few(self, starts: &[u64; 16], lengths: &[u64; 16], least: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: an `Isa` proves its instructions.
            return unsafe { avx2::ending_among_few(starts, lengths, least) };
        }
        self.ending_from(starts, lengths.as_chunks::<1>().0, least)
    }

    /// A bit for each of up to 64 words that is at least `least` within a mask.
    #[inline(always)]
    pub fn at_least(self, words: &[u64], mask: u64, least: u64) -> u64 {
        assert!(words.len() <= 64);
        kernel!(self, at_least(words, mask, least))
    }

    /// The last end of such intervals.
    #[inline(always)]
    pub fn last_end<T: Lane, const N: usize>(self, starts: &[T], lengths: &[[u64; N]]) -> u64 {
        assert!(starts.len() <= lengths.len());
        kernel!(self, last_end(starts, lengths))
    }

    /// Writes eight keys with `delta` added, wrapping. Returns how many were below a range, and how many at most its end.
    ///
    /// # Safety
    /// `to` has room for them.
    #[inline(always)]
    pub unsafe fn shift_and_rank(
        self,
        to: *mut [i64; 8],
        keys: &[i64; 8],
        delta: u64,
        range: [i64; 2],
    ) -> [usize; 2] {
        kernel!(self, shift_and_rank(to, keys, delta, range))
    }

    /// Writes the union of two strictly ascending lists, and returns its length.
    ///
    /// # Safety
    /// `to` has room for both lists and [`UNION_PADDING`].
    #[inline(always)]
    pub unsafe fn union(self, to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        kernel!(self, union(to, a, b))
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
    #[cfg(all(target_arch = "x86", target_feature = "sse"))]
    // SAFETY: as above.
    unsafe {
        std::arch::x86::_mm_prefetch::<{ std::arch::x86::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    neon::prefetch(address);
    let _ = address;
}
