//! Vector kernels over sorted integers, chosen at run time.
//!
//! Every kernel is a method of [`Isa`] and has a portable body. Inside [`Isa::run`] the choice is
//! a constant, so a whole operation is compiled once for each instruction set and dispatches once.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod isa;
mod lane;
#[cfg(test)]
mod tests;

pub use isa::Isa;
pub use lane::Lane;

use crate::config::{advance, distance};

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
        unsafe {
            if std::ptr::eq(to, from) {
                for lane in std::slice::from_raw_parts_mut(to, len) {
                    *lane = T::narrow(lane.widen().wrapping_add(delta));
                }
            } else {
                for i in 0..len {
                    to.add(i).write(T::narrow(from.add(i).read().widen().wrapping_add(delta)));
                }
            }
        }
    }

    /// [`Isa::copy_add`] for at most 16 lanes of 32 or 64 bits, with no loop.
    ///
    /// # Safety
    /// As for `copy_add`.
    #[inline(always)]
    pub unsafe fn copy_few<T: Lane>(self, to: *mut T, from: *const T, len: usize, delta: u64) {
        debug_assert!(len <= 16);
        prefer_avx512!(self, avx512::copy_few(to, from, len, delta));
        // SAFETY: the caller's promise.
        unsafe { self.copy_add(to, from, len, delta) }
    }

    /// Adds `delta` to each of at most 16 offsets, wrapping.
    #[inline(always)]
    pub fn add(self, offsets: &mut [u64], delta: u64) {
        let start = offsets.as_mut_ptr();
        // SAFETY: source and target are the one slice.
        unsafe { self.copy_few(start, start, offsets.len(), delta) }
    }

    /// Turns distances from `base` into keys.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn widen<T: Lane>(self, to: *mut i64, from: &[T], base: i64) {
        prefer_avx512!(self, avx512::widen(to, from, base));
        for (i, lane) in from.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { to.add(i).write(advance(base, lane.widen())) };
        }
    }

    /// Turns keys into distances from `base`.
    ///
    /// # Safety
    /// `to` has room for as many as `from` holds.
    #[inline(always)]
    pub unsafe fn narrow<T: Lane>(self, to: *mut T, from: &[i64], base: i64) {
        prefer_avx512!(self, avx512::narrow(to, from, base));
        for (i, &key) in from.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { to.add(i).write(T::narrow(distance(base, key))) };
        }
    }

    /// Writes the union of two strictly ascending lists, and returns its length.
    ///
    /// # Safety
    /// `to` has room for both lists and [`UNION_PADDING`].
    #[inline(always)]
    pub unsafe fn union(self, to: *mut i64, a: &[i64], b: &[i64]) -> usize {
        prefer_avx512!(self, avx512::union(to, a, b));
        let (mut i, mut j, mut len) = (0, 0, 0);
        // SAFETY: each key written consumes at least one of the inputs'.
        unsafe {
            while i < a.len() && j < b.len() {
                let (x, y) = (a[i], b[j]);
                to.add(len).write(x.min(y));
                i += usize::from(x <= y);
                j += usize::from(y <= x);
                len += 1;
            }
            let rest = if i < a.len() { &a[i..] } else { &b[j..] };
            to.add(len).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            len + rest.len()
        }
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
