//! The kernels with NEON. It has no masked loads or stores, so a ragged end is covered by a vector
//! that overlaps the one before. Each function asks of its pointers what the method of `Isa` with
//! its name does.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::lane::Lane;
use super::portable::{self, from_mask, line_for};
// Three are a `memmove`, and two wait for each step's result, which two lanes do not shorten.
pub use super::portable::{
    at_least, copy_few, ending_from, insert_sorted, last_end, pack, position_of_pair,
    remove_sorted, shift_and_rank, shift_bits, union, unpack,
};

/// Sixteen bytes, in lanes of any width.
type Vector = uint8x16_t;

/// Defines functions that are compiled with NEON.
macro_rules! with_neon {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "neon")]
        $function
    )*};
}

/// Calls the one of three intrinsics that is for lanes of type `$T`.
macro_rules! by_width {
    ($T:ty, [$short:ident, $middle:ident, $long:ident], $a:expr, $b:expr) => {
        // SAFETY: all these vectors are sixteen bytes.
        unsafe {
            match size_of::<$T>() {
                2 => cast::<_, Vector>($short(cast($a), cast($b))),
                4 => cast::<_, Vector>($middle(cast($a), cast($b))),
                _ => cast::<_, Vector>($long(cast($a), cast($b))),
            }
        }
    };
}

/// # Safety
/// The two are vectors of one size.
#[inline(always)]
unsafe fn cast<A: Copy, B>(vector: A) -> B {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute_copy(&vector) }
}

const fn width<T>() -> usize {
    size_of::<Vector>() / size_of::<T>()
}

#[inline(always)]
pub fn prefetch(address: *const u8) {
    // SAFETY: a prefetch never faults, and changes nothing that a program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
}

with_neon!(
    fn splat<T: Lane>(value: u64) -> Vector {
        match size_of::<T>() {
            2 => vreinterpretq_u8_u16(vdupq_n_u16(value as u16)),
            4 => vreinterpretq_u8_u32(vdupq_n_u32(value as u32)),
            _ => vreinterpretq_u8_u64(vdupq_n_u64(value)),
        }
    }

    fn add<T: Lane>(a: Vector, b: Vector) -> Vector {
        by_width!(T, [vaddq_u16, vaddq_u32, vaddq_u64], a, b)
    }

    /// Ones in the lanes that are at most `limit`'s.
    fn at_most<T: Lane>(lanes: Vector, limit: Vector) -> Vector {
        by_width!(T, [vcleq_u16, vcleq_u32, vcleq_u64], lanes, limit)
    }

    unsafe fn load<T>(from: *const T) -> Vector {
        // SAFETY: the caller has a whole vector there.
        unsafe { from.cast::<Vector>().read_unaligned() }
    }

    unsafe fn store<T>(to: *mut T, lanes: Vector) {
        // SAFETY: as for `load`.
        unsafe { to.cast::<Vector>().write_unaligned(lanes) }
    }

    /// Writes `make(i)` to each vector of `len` lanes at `to`, which are at least one vector. They
    /// go upwards, but the last is made first, so `make` may read what it or a later one covers.
    unsafe fn fill<T>(to: *mut T, len: usize, make: impl Fn(usize) -> Vector) {
        let last = len - width::<T>();
        let end = make(last);
        // SAFETY: the caller's promise.
        unsafe {
            (0..last).step_by(width::<T>()).for_each(|at| store(to.add(at), make(at)));
            store(to.add(last), end);
        }
    }

    /// How many lanes of some masks have ones.
    fn count<T>(masks: impl Iterator<Item = Vector>) -> usize {
        let bytes = masks.fold(vdupq_n_u8(0), |sum, mask| vsubq_u8(sum, mask));
        usize::from(vaddvq_u8(bytes)) / size_of::<T>()
    }

    pub fn count_at_most<T: Lane>(lanes: &[T], limit: T) -> usize {
        count_in_lines(lanes, limit, 8)
    }

    pub fn count_in_short<T: Lane>(lanes: &[T], limit: T) -> usize {
        count_in_lines(lanes, limit, size_of::<T>())
    }

    fn count_in_lines<T: Lane>(lanes: &[T], limit: T, most: usize) -> usize {
        if lanes.len() < 4 * width::<T>() {
            return portable::count_at_most(lanes, limit);
        }
        let (start, limit) = (line_for(lanes, limit, most), splat::<T>(limit.widen()));
        // SAFETY: four vectors lie at `start`.
        let line = (0..4).map(|i| unsafe { load(lanes.as_ptr().add(start + i * width::<T>())) });
        start + count::<T>(line.map(|lanes| at_most::<T>(lanes, limit)))
    }

    pub fn count_few(lanes: &[u64; 16], len: usize, limit: u64) -> usize {
        // SAFETY: each array is eight vectors.
        let [lanes, past] = [*lanes, *from_mask(len)]
            .map(|all| unsafe { transmute::<[u64; 16], [Vector; 8]>(all) });
        count::<u64>(
            (0..8).map(|i| vbicq_u8(at_most::<u64>(lanes[i], splat::<u64>(limit)), past[i])),
        )
    }

    pub fn position(lanes: &[u64], wanted: u64) -> usize {
        let has_it = |four: &[u64; 4]| {
            // SAFETY: the array is two vectors.
            let [low, high] = unsafe { transmute::<[u64; 4], [uint64x2_t; 2]>(*four) };
            let either = vorrq_u64(
                vceqq_u64(low, vdupq_n_u64(wanted)),
                vceqq_u64(high, vdupq_n_u64(wanted)),
            );
            vmaxvq_u32(vreinterpretq_u32_u64(either)) != 0
        };
        let start = 4 * lanes.as_chunks().0.iter().take_while(|four| !has_it(four)).count();
        start + portable::position(&lanes[start..], wanted)
    }

    pub unsafe fn copy_add<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
        // SAFETY: each lane is read before anything is written over it.
        unsafe {
            if len < width::<T>() {
                return portable::copy_add(to, from, len, delta);
            }
            fill(to, len, |at| add::<T>(load(from.add(at)), splat::<T>(delta)));
        }
    }

    pub unsafe fn move_up<T: Lane>(lanes: *mut T, start: usize, len: usize, delta: u64) {
        // SAFETY: as in `copy_add`, from the other end.
        unsafe {
            if len - start < width::<T>() {
                return portable::move_up(lanes, start, len, delta);
            }
            let moved = |at: usize| add::<T>(load(lanes.add(at)), splat::<T>(delta));
            let (first, mut at) = (moved(start), len);
            while at > start + width::<T>() {
                at -= width::<T>();
                store(lanes.add(at + 1), moved(at));
            }
            store(lanes.add(start + 1), first);
        }
    }

    pub unsafe fn move_down_below<T: Lane>(lanes: *mut T, len: usize, limit: T, delta: u64) {
        // SAFETY: as in `copy_add`.
        unsafe {
            if len < width::<T>() {
                return portable::move_down_below(lanes, len, limit, delta);
            }
            let (limit, delta) = (splat::<T>(limit.widen()), splat::<T>(delta));
            fill(lanes, len, |at| {
                let lanes = load(lanes.add(at + 1));
                add::<T>(lanes, vandq_u8(delta, at_most::<T>(lanes, limit)))
            });
        }
    }

    pub fn add_above<T: Lane>(lanes: &mut [T], limit: T, delta: u64) {
        if lanes.len() < width::<T>() {
            return portable::add_above(lanes, limit, delta);
        }
        let (len, lanes) = (lanes.len(), lanes.as_mut_ptr());
        let (limit, delta) = (splat::<T>(limit.widen()), splat::<T>(delta));
        // SAFETY: each vector lies within the slice.
        unsafe {
            fill(lanes, len, |at| {
                let lanes = load(lanes.add(at));
                add::<T>(lanes, vbicq_u8(delta, at_most::<T>(lanes, limit)))
            });
        }
    }

    pub fn add_from(lanes: &mut [u64; 16], start: usize, delta: u64) {
        let (masks, lanes) = (from_mask(start).as_ptr(), lanes.as_mut_ptr());
        // SAFETY: both arrays have sixteen lanes.
        unsafe {
            fill(lanes, 16, |at| {
                add::<u64>(load(lanes.add(at)), vandq_u8(splat::<u64>(delta), load(masks.add(at))))
            });
        }
    }

    pub unsafe fn widen<T: Lane>(to: *mut i64, from: &[T], base: i64) {
        // SAFETY: the caller's promise, and each four lie within the slice.
        unsafe {
            let Some(last) = from.len().checked_sub(4) else {
                return portable::widen(to, from, base);
            };
            for at in (0..last).step_by(4).chain([last]) {
                let from = from.as_ptr().add(at);
                let halves = |four| [vmovl_u32(vget_low_u32(four)), vmovl_high_u32(four)];
                let wide = match size_of::<T>() {
                    2 => halves(vmovl_u16(vld1_u16(from.cast()))),
                    4 => halves(vld1q_u32(from.cast())),
                    _ => [vld1q_u64(from.cast()), vld1q_u64(from.add(2).cast())],
                };
                for (i, two) in wide.into_iter().enumerate() {
                    vst1q_u64(to.add(at + 2 * i).cast(), vaddq_u64(two, vdupq_n_u64(base as u64)));
                }
            }
        }
    }

    pub unsafe fn narrow<T: Lane>(to: *mut T, from: &[i64], base: i64) {
        // SAFETY: as in `widen`.
        unsafe {
            let Some(last) = from.len().checked_sub(4) else {
                return portable::narrow(to, from, base);
            };
            for at in (0..last).step_by(4).chain([last]) {
                let two = |at: usize| {
                    vsubq_u64(vld1q_u64(from.as_ptr().add(at).cast()), vdupq_n_u64(base as u64))
                };
                let (low, high) = (two(at), two(at + 2));
                let four = vmovn_high_u64(vmovn_u64(low), high);
                match size_of::<T>() {
                    2 => vst1_u16(to.add(at).cast(), vmovn_u32(four)),
                    4 => vst1q_u32(to.add(at).cast(), four),
                    _ => vst1q_u64_x2(to.add(at).cast(), uint64x2x2_t(low, high)),
                }
            }
        }
    }
);
