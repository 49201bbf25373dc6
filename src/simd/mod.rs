//! The few loops that a compiler does not turn into vectors by itself. The others are plain loops in
//! a [`dispatch`], which compiles them for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod bitonic;
mod isa;
#[cfg(test)]
mod tests;

use std::mem::MaybeUninit;

pub use isa::Isa;
pub(crate) use isa::dispatch;

/// How many keys `Isa::union` may write beyond its result.
pub const UNION_PADDING: usize = 8;

/// A key in a leaf or a node, of which only the distance from the first lane counts. That wraps, so
/// any lane can become the first without a change to the others.
pub trait Lane: Copy + Ord + 'static {
    const MOST: u64;

    /// The low bits of a number.
    fn narrow(number: u64) -> Self;
    fn widen(self) -> u64;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

macro_rules! lanes {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            const MOST: u64 = <$lane>::MAX as u64;

            #[inline(always)]
            fn narrow(number: u64) -> Self {
                number as $lane
            }

            #[inline(always)]
            fn widen(self) -> u64 {
                self.into()
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}

lanes!(u16, u32, u64);

/// Starts to fetch a cache line. The address need not be valid.
#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    // SAFETY: a prefetch reads nothing.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    // SAFETY: as above.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) _address, options(nostack, preserves_flags));
    }
}

/// Writes what `map` makes of each lane to a list that is as long. It goes four at a time, and the last
/// four overlap those before. A loop that the compiler unrolls takes longer to start than these to end.
#[inline(always)]
pub fn map_lanes<T: Copy, U>(from: &[T], to: &mut [MaybeUninit<U>], map: impl Fn(T) -> U) {
    let (len, source, target) =
        (from.len().min(to.len()), from.as_ptr(), to.as_mut_ptr().cast::<U>());
    // SAFETY: each place is below the length.
    unsafe {
        if len >= 4 {
            let mut at = 0;
            loop {
                let [a, b, c, d] = source.add(at).cast::<[T; 4]>().read();
                target.add(at).cast::<[U; 4]>().write([map(a), map(b), map(c), map(d)]);
                if at == len - 4 {
                    break;
                }
                at = (at + 4).min(len - 4);
            }
        } else if len > 0 {
            for at in [0, len / 2, len - 1] {
                target.add(at).write(map(*source.add(at)));
            }
        }
    }
}

impl Isa {
    /// How many of up to 512 bytes of lanes lie at most `offset` above the first. There is one.
    #[inline(always)]
    pub fn count_at_most<T: Lane>(self, lanes: &[T], offset: u64) -> usize {
        let (first, offset) = (lanes[0], T::narrow(offset.min(T::MOST)));
        let is_within = |lane: &T| lane.minus(first) <= offset;
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() && size_of_val(lanes) >= 32 {
            // SAFETY: an `Isa` proves its instructions, and there is a vector of lanes.
            return unsafe { avx2::count_at_most(lanes, offset) };
        }
        #[cfg(target_arch = "aarch64")]
        if self.has_neon() && size_of_val(lanes) <= 128 {
            return lanes.iter().filter(|lane| is_within(lane)).count();
        }
        lanes.partition_point(is_within)
    }

    /// The same for the first `len` lanes of a node.
    #[inline(always)]
    pub fn count_in_node(self, lanes: &[u64; 16], len: usize, offset: u64) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: an `Isa` proves its instructions.
            return unsafe { avx2::count_in_node(lanes, len, offset) };
        }
        self.count_at_most(&lanes[..len], offset)
    }

    /// Where `wanted` is among `words`, which have it.
    #[inline(always)]
    pub fn position(self, words: &[u64], wanted: u64) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() && words.len() >= 4 {
            // SAFETY: an `Isa` proves its instructions, and there is a vector of words.
            return unsafe { avx2::position(words, wanted) };
        }
        words.iter().position(|&word| word == wanted).expect("it is there")
    }

    /// A bit for each of up to 64 intervals that ends at least `least` above the first start.
    #[inline(always)]
    pub fn ending_from<T: Lane>(self, starts: &[T], lengths: &[u64], least: u64) -> u64 {
        assert!(starts.len() == lengths.len());
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() && starts.len() >= 4 {
            // SAFETY: an `Isa` proves its instructions, and there is a vector of each.
            return unsafe { avx2::ending_from(starts, lengths, least) };
        }
        let end = |i: usize| starts[i].minus(starts[0]).widen().wrapping_add(lengths[i]);
        (0..starts.len()).fold(0, |bits, i| bits | u64::from(end(i) >= least) << i)
    }

    /// Writes the union of two ascending lists and returns its length, if there is a kernel for that.
    ///
    /// # Safety
    /// `to` has room for both lists and [`UNION_PADDING`].
    #[inline(always)]
    pub unsafe fn union(self, _to: *mut i64, _a: &[i64], _b: &[i64]) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: the caller's promise, and an `Isa` proves its instructions.
            return Some(unsafe { avx2::union(_to, _a, _b) });
        }
        None
    }
}
