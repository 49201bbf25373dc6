//! The kernels as plain loops. The compiler vectorizes the long ones, so those are not inlined.
//! Each asks of its pointers what the method of `Isa` with its name does.

use std::hint::select_unpredictable;

use super::lane::Lane;
use crate::config::{advance, distance};

#[inline(never)]
pub fn count_at_most<T: Lane>(lanes: &[T], limit: T) -> usize {
    count_in_lines(lanes, limit, 8)
}

#[inline]
pub fn count_in_short<T: Lane>(lanes: &[T], limit: T) -> usize {
    count_in_lines(lanes, limit, size_of::<T>())
}

#[inline(always)]
fn count_in_lines<T: Lane>(lanes: &[T], limit: T, most: usize) -> usize {
    // Bisecting all of them would wait for one cache line after another.
    let line = lanes.len().min(64 / size_of::<T>());
    let start = if line < lanes.len() { line_for(lanes, limit, most) } else { 0 };
    start + lanes[start..][..line].partition_point(|&lane| lane <= limit)
}

/// The start of the 64 bytes of `lanes`, where `limit` would lie. They fill from one such line up
/// to `most`.
#[inline(always)]
pub fn line_for<T: Lane>(lanes: &[T], limit: T, most: usize) -> usize {
    let line = 64 / size_of::<T>();
    let (last, mut steps) = (lanes.len() - line, 0);
    // Even steps of at most a line, of which the last ends within the last line. That is a division that rounds up.
    let step = ((last + most - 2) * (2048 / (most - 1) + 1)) >> 11;
    // These loads do not wait for each other, and fetch every line but the two at the ends.
    super::prefetch(lanes.as_ptr().cast());
    super::prefetch(lanes.as_ptr_range().end.cast::<u8>().wrapping_sub(1));
    for i in 1..most {
        // SAFETY: that lies within the last line. The read is volatile so that it is not made with vectors.
        steps += usize::from(unsafe { lanes.as_ptr().add(i * step).read_volatile() } <= limit);
    }
    last.min(steps * step)
}

#[inline]
pub fn count_few(lanes: &[u64; 16], len: usize, limit: u64) -> usize {
    let counts = |i: usize| usize::from((i < len) & (lanes[i] <= limit));
    let start = 4 * (counts(4) + counts(8) + counts(12));
    start + (start..start + 4).map(counts).sum::<usize>()
}

#[inline]
pub fn position(lanes: &[u64], wanted: u64) -> usize {
    lanes.iter().position(|&lane| lane == wanted).unwrap_or(lanes.len())
}

/// The two may overlap in any way.
#[inline(never)]
pub unsafe fn copy_add<T: Lane>(to: *mut T, from: *const T, len: usize, delta: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        if !std::ptr::eq(to, from) {
            to.copy_from(from, len);
        }
        if delta != 0 {
            for lane in std::slice::from_raw_parts_mut(to, len) {
                *lane = T::narrow(lane.widen().wrapping_add(delta));
            }
        }
    }
}

#[inline]
pub unsafe fn move_up<T: Lane>(lanes: *mut T, start: usize, len: usize, delta: u64) {
    // SAFETY: the caller's promise.
    unsafe { copy_add(lanes.add(start + 1), lanes.add(start), len - start, delta) }
}

#[inline]
pub unsafe fn insert_sorted<T: Lane>(lanes: *mut T, len: usize, index: usize, lane: T) {
    // SAFETY: the caller's promise.
    unsafe {
        lanes.add(index).copy_to(lanes.add(index + 1), len - index);
        lanes.add(index).write(lane);
    }
}

#[inline]
pub fn remove_sorted<T: Lane>(lanes: &mut [T], index: usize, _: T) {
    lanes.copy_within(index + 1.., index);
}

#[inline]
pub unsafe fn move_down_below<T: Lane>(lanes: *mut T, len: usize, limit: T, delta: u64) {
    for i in 0..len {
        // SAFETY: the caller's promise.
        unsafe {
            let lane = *lanes.add(i + 1);
            *lanes.add(i) =
                T::narrow(lane.widen().wrapping_add(if lane <= limit { delta } else { 0 }));
        }
    }
}

#[inline]
pub fn add_above<T: Lane>(lanes: &mut [T], limit: T, delta: u64) {
    let start = count_at_most(lanes, limit);
    let (len, above) = (lanes.len() - start, lanes[start..].as_mut_ptr());
    // SAFETY: the lanes stay where they are.
    unsafe { copy_add(above, above, len, delta) }
}

#[inline]
pub unsafe fn copy_few<T: Lane>(to: *mut T, at: usize, from: *const T, len: usize, delta: u64) {
    // SAFETY: the caller's promise.
    unsafe { copy_add(to.add(at), from, len, delta) }
}

#[inline]
pub fn add_from(lanes: &mut [u64; 16], start: usize, delta: u64) {
    for (lane, &mask) in lanes.iter_mut().zip(from_mask(start)) {
        *lane = lane.wrapping_add(delta & mask);
    }
}

/// Sixteen lanes, with ones in those from `start` on.
#[inline(always)]
pub fn from_mask(start: usize) -> &'static [u64; 16] {
    static STEP: [[u64; 16]; 2] = [[0; 16], [!0; 16]];
    STEP.as_flattened()[16 - start.min(16)..].first_chunk().expect("sixteen are left")
}

#[inline(never)]
pub unsafe fn widen<T: Lane>(to: *mut i64, from: &[T], base: i64) {
    for (i, lane) in from.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { to.add(i).write(advance(base, lane.widen())) };
    }
}

#[inline(never)]
pub unsafe fn narrow<T: Lane>(to: *mut T, from: &[i64], base: i64) {
    for (i, &key) in from.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { to.add(i).write(T::narrow(distance(base, key))) };
    }
}

#[inline(never)]
pub unsafe fn unpack<T: Lane>(to: (*mut i64, *mut u64), from: &[T], words: *const u64, base: i64) {
    // SAFETY: the caller's promise.
    unsafe {
        widen(to.0, from, base);
        to.1.copy_from_nonoverlapping(words, from.len());
    }
}

#[inline(never)]
pub unsafe fn pack<T: Lane>(to: (*mut T, *mut u64), from: &[i64], words: *const u64, base: i64) {
    // SAFETY: the caller's promise.
    unsafe {
        narrow(to.0, from, base);
        to.1.copy_from_nonoverlapping(words, from.len());
    }
}

#[inline(always)]
pub unsafe fn shift_and_rank(
    to: *mut [i64; 8],
    keys: &[i64; 8],
    delta: u64,
    [low, high]: [i64; 2],
) -> [usize; 2] {
    // SAFETY: the caller's promise.
    unsafe { to.write(keys.map(|key| advance(key, delta))) };
    keys.iter().fold([0; 2], |[below, through], &key| {
        [below + usize::from(key < low), through + usize::from(key <= high)]
    })
}

#[inline(never)]
pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
    let (mut i, mut j, mut len) = (0, 0, 0);
    // SAFETY: each key written consumes at least one of the inputs'.
    unsafe {
        while i < a.len() && j < b.len() {
            let (x, y) = (a[i], b[j]);
            to.add(len).write(select_unpredictable(x < y, x, y));
            i += usize::from(x <= y);
            j += usize::from(y <= x);
            len += 1;
        }
        let rest = if i < a.len() { &a[i..] } else { &b[j..] };
        to.add(len).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        len + rest.len()
    }
}

#[inline(never)]
pub fn shift_bits(words: &mut [u64], head: u64, kept: u64, by: i32) {
    words[0] = head;
    let (mut carry, places) = (0, by.unsigned_abs());
    if by > 0 {
        for word in words.iter_mut() {
            (*word, carry) = (*word << places | carry, *word >> (64 - places));
        }
    } else {
        for word in words.iter_mut().rev() {
            (*word, carry) = (*word >> places | carry, *word << (64 - places));
        }
    }
    words[0] |= kept;
}

#[inline(always)]
fn ends<T: Lane, const N: usize>(starts: &[T], lengths: &[[u64; N]]) -> impl Iterator<Item = u64> {
    starts.iter().zip(lengths).map(|(start, words)| start.widen().wrapping_add(words[N - 1]))
}

#[inline(always)]
pub fn ending_from<T: Lane, const N: usize>(starts: &[T], lengths: &[[u64; N]], least: u64) -> u64 {
    ends(starts, lengths).enumerate().fold(0, |bits, (i, end)| bits | u64::from(end >= least) << i)
}

#[inline(always)]
pub fn last_end<T: Lane, const N: usize>(starts: &[T], lengths: &[[u64; N]]) -> u64 {
    ends(starts, lengths).fold(0, u64::max)
}

#[inline(always)]
pub fn position_of_pair(pairs: &[[u64; 2]], wanted: u64) -> usize {
    pairs.iter().position(|pair| pair[0] == wanted).unwrap_or(pairs.len())
}

#[inline(never)]
pub fn at_least(words: &[u64], mask: u64, least: u64) -> u64 {
    words.iter().rev().fold(0, |bits, word| bits << 1 | u64::from(word & mask >= least))
}
