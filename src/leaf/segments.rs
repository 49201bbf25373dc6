//! Merging two lists of keys and payloads a segment at a time.
//!
//! A step copies the next few entries of one side whether or not they all come first, and then counts those
//! that do. So short segments cost no branch, and long ones few steps.

use std::hint::select_unpredictable;
use std::slice;

use crate::config::Words;
use crate::error::Result;
use crate::simd::dispatch;

/// The most entries of one step.
pub const STRIDE: usize = 8;

/// A step on each side should pass so many entries on average.
const SHORT_ROUND: usize = 10;

/// Which keys of two dictionaries the result keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Keep {
    /// Those that only the first has, and those that only the second has.
    pub only: [bool; 2],
    pub both: bool,
}

impl Keep {
    pub const UNION: Keep = Keep { only: [true, true], both: true };
    pub const INTERSECTION: Keep = Keep { only: [false, false], both: true };
    pub const DIFFERENCE: Keep = Keep { only: [true, false], both: false };
    pub const SYMMETRIC_DIFFERENCE: Keep = Keep { only: [true, true], both: false };

    /// The same rule, with the given side as the first.
    pub fn seen_from(self, side: usize) -> Keep {
        Keep { only: [self.only[side], self.only[1 - side]], ..self }
    }

    pub fn to_array(self) -> [bool; 3] {
        [self.only[0], self.only[1], self.both]
    }
}

/// Settles a key that two sides have, given the key, the payload that stays and the other.
pub type Settle<'a> = &'a mut dyn FnMut(i64, Words, Words) -> Result<Words>;

/// The same, for an algorithm that may let the sides trade places.
pub struct Meet<'a> {
    settle: Settle<'a>,
    is_swapped: bool,
}

impl<'a> Meet<'a> {
    #[inline(always)]
    pub fn new(settle: Settle<'a>) -> Self {
        Meet { settle, is_swapped: false }
    }

    /// The payload of a key that has these on the first side and on the second.
    #[inline(always)]
    pub fn call(&mut self, key: i64, a: Words, b: Words) -> Result<Words> {
        if self.is_swapped { (self.settle)(key, b, a) } else { (self.settle)(key, a, b) }
    }

    /// The same, with the sides in each other's places if `swaps`.
    #[inline(always)]
    pub fn swapped_if(&mut self, swaps: bool) -> Meet<'_> {
        Meet { settle: self.settle, is_swapped: self.is_swapped ^ swaps }
    }
}

/// What is left of one side, or where the next entries go.
#[derive(Clone, Copy)]
pub(super) struct Side {
    keys: *mut i64,
    payloads: *mut u64,
    at: usize,
    len: usize,
}

impl Side {
    /// # Safety
    /// There are `len` ascending keys with payloads. Then come `STRIDE` more keys, none of which is below a key
    /// of the other side, and as much room for payloads. The methods here rely on that.
    #[inline(always)]
    pub unsafe fn new(keys: *mut i64, payloads: *mut u64, len: usize) -> Self {
        Side { keys, payloads, at: 0, len }
    }

    #[inline(always)]
    fn key(&self, ahead: usize) -> i64 {
        // SAFETY: see `new`.
        unsafe { *self.keys.add(self.at + ahead) }
    }

    #[inline(always)]
    fn rest(&self) -> &[i64] {
        // SAFETY: see `new`.
        unsafe { slice::from_raw_parts(self.keys.add(self.at), self.len - self.at) }
    }

    #[inline(always)]
    fn payload<const WORDS: usize>(&self) -> Words {
        // SAFETY: see `new`.
        let words = unsafe { *self.payloads.add(self.at * WORDS).cast::<[u64; WORDS]>() };
        Words { word: words[0], length: words.get(1).copied().unwrap_or(0) }
    }

    /// Copies `N` entries, and passes `len` of them.
    #[inline(always)]
    fn step<const WORDS: usize, const N: usize>(
        &mut self,
        out: &mut Side,
        len: usize,
        is_kept: bool,
    ) {
        // SAFETY: both have their padding.
        unsafe {
            out.keys.add(out.at).copy_from_nonoverlapping(self.keys.add(self.at), N);
            out.payloads
                .add(out.at * WORDS)
                .copy_from_nonoverlapping(self.payloads.add(self.at * WORDS), N * WORDS);
        }
        self.at += len;
        out.at += if WORDS > 0 || is_kept { len } else { 0 };
    }

    /// Passes the entries below `bound`, which is a key of the other side, or most of them.
    #[inline(always)]
    fn pass_below<const WORDS: usize>(&mut self, out: &mut Side, bound: i64, is_kept: bool) {
        while self.key(STRIDE - 1) < bound {
            self.step::<WORDS, STRIDE>(out, STRIDE, is_kept);
        }
        // A sum of the four would be made with vectors, which take longer to answer.
        let pick =
            |ahead: usize, more, fewer| select_unpredictable(self.key(ahead) < bound, more, fewer);
        let len = pick(2, pick(3, 4, 3), pick(1, 2, pick(0, 1, 0)));
        self.step::<WORDS, 4>(out, len, is_kept);
    }
}

/// # Safety
/// As for [`Isa::union`](crate::simd::Isa::union).
#[inline(always)]
unsafe fn unite_evenly(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
    // SAFETY: the caller's promise.
    dispatch!(wide, |isa| unsafe { isa.union(to, a, b) })
}

/// Whether two lists have a short segment in their middle too. Often only one cluster of each meets the other's.
#[inline(never)]
fn alternate_further_on([a, b]: [&[i64]; 2]) -> bool {
    let (fewer, more) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let (low, high) = (fewer.len() / 2, fewer.len() / 2 + STRIDE);
    fewer.len() < 8 * STRIDE
        || more
            .get(more.partition_point(|&key| key < fewer[low]))
            .is_some_and(|&key| key <= fewer[high])
}

/// Only sets may keep less than the union.
#[inline(always)]
fn merge<const WORDS: usize>(
    mut out: Side,
    [mut a, mut b]: [Side; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<usize> {
    // Vectors merge short segments of sets sooner, if one side is not much the longer.
    let mut may_be_even =
        WORDS == 0 && keep == Keep::UNION && a.len.min(b.len) >= (a.len.max(b.len) / 4).max(16);
    let mut due = 0;
    while a.at < a.len && b.at < b.len {
        if may_be_even && a.at + b.at + SHORT_ROUND < due {
            may_be_even = alternate_further_on([a.rest(), b.rest()]);
            if may_be_even {
                // SAFETY: there is room, and padding.
                return Ok(
                    out.at + unsafe { unite_evenly(out.keys.add(out.at), a.rest(), b.rest()) }
                );
            }
        }
        due += SHORT_ROUND;
        if a.key(0) == b.key(0) {
            // SAFETY: there is room, and padding.
            unsafe {
                out.keys.add(out.at).write(a.key(0));
                if WORDS > 0 {
                    let both = meet.call(a.key(0), a.payload::<WORDS>(), b.payload::<WORDS>())?;
                    out.payloads
                        .add(out.at * WORDS)
                        .cast::<[u64; 2]>()
                        .write([both.word, both.length]);
                }
            }
            (a.at, b.at, out.at) =
                (a.at + 1, b.at + 1, out.at + usize::from(WORDS > 0 || keep.both));
            continue;
        }
        a.pass_below::<WORDS>(&mut out, b.key(0), keep.only[0]);
        if a.at < a.len {
            b.pass_below::<WORDS>(&mut out, a.key(0), keep.only[1]);
        }
    }
    let (mut rest, is_kept) =
        select_unpredictable(a.at < a.len, (a, keep.only[0]), (b, keep.only[1]));
    let len = out.at + if is_kept { rest.len - rest.at } else { 0 };
    while out.at < len {
        rest.step::<WORDS, STRIDE>(&mut out, STRIDE, true);
    }
    Ok(len)
}

/// Writes what `keep` keeps of two sides whose payloads have so many words, and returns how many entries that is.
///
/// # Safety
/// `keys` and `payloads` have room for both sides and `UNION_PADDING`.
#[inline(always)]
pub(super) unsafe fn merge_sides(
    words: usize,
    (keys, payloads): (*mut i64, *mut u64),
    sides: [Side; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<usize> {
    let out = Side { keys, payloads, at: 0, len: 0 };
    match words {
        0 => merge::<0>(out, sides, keep, meet),
        1 => merge::<1>(out, sides, Keep::UNION, meet),
        _ => merge::<2>(out, sides, Keep::UNION, meet),
    }
}
