//! Keys and payloads out of their leaves, and the merge of two such lists.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use crate::config::{Layout, Words, advance};
use crate::error::Result;
use crate::simd::{UNION_PADDING, dispatch, map_lanes};

/// The most entries of a batch.
pub const CAPACITY: usize = 512;
const STRIDE: usize = CAPACITY + UNION_PADDING;

/// Settles a key that two sides have. It gets the key, the payload that stays where it is or belongs
/// to the first side, and the other.
pub struct Meet<'a> {
    settle: &'a mut dyn FnMut(i64, Words, Words) -> Result<Words>,
    /// Whether the two sides have traded places.
    pub is_swapped: bool,
}

impl<'a> Meet<'a> {
    #[inline]
    pub fn new(settle: &'a mut dyn FnMut(i64, Words, Words) -> Result<Words>) -> Self {
        Meet { settle, is_swapped: false }
    }

    #[inline]
    pub fn settle(&mut self, key: i64, first: Words, second: Words) -> Result<Words> {
        let (kept, other) = if self.is_swapped { (second, first) } else { (first, second) };
        (self.settle)(key, kept, other)
    }

    /// Runs `work` with the sides traded, if `swap`.
    #[inline]
    pub fn swapped_if<R>(&mut self, swap: bool, work: impl FnOnce(&mut Self) -> R) -> R {
        self.is_swapped ^= swap;
        let result = work(self);
        self.is_swapped ^= swap;
        result
    }
}

/// Which keys a combination of two sets keeps.
#[derive(Clone, Copy, PartialEq)]
pub struct Keep {
    /// Those that only the first has, and only the second.
    pub only: [bool; 2],
    pub both: bool,
}

impl Keep {
    pub const UNION: Keep = Keep { only: [true, true], both: true };
    pub const INTERSECTION: Keep = Keep { only: [false, false], both: true };
    pub const DIFFERENCE: Keep = Keep { only: [true, false], both: false };
    pub const SYMMETRIC_DIFFERENCE: Keep = Keep { only: [true, true], both: false };
}

/// Ascending keys, and a column for each word of their payloads.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    keys: *const i64,
    len: usize,
    /// How many columns there are, and how many words each lies after the one before.
    words: usize,
    stride: usize,
    lifetime: PhantomData<&'a [i64]>,
}

impl<'a> Entries<'a> {
    /// Those of a set.
    #[inline]
    pub fn bare(keys: &'a [i64]) -> Self {
        Entries { keys: keys.as_ptr(), len: keys.len(), words: 0, stride: 0, lifetime: PhantomData }
    }

    /// A key, a word and a length.
    #[inline]
    pub fn one(entry: &'a [i64; 3]) -> Self {
        Entries { keys: entry.as_ptr(), len: 1, words: 2, stride: 1, lifetime: PhantomData }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub fn keys(self) -> &'a [i64] {
        // SAFETY: it was made from that many.
        unsafe { from_raw_parts(self.keys, self.len) }
    }

    /// The words or the lengths; none if there is no such column.
    #[inline]
    pub fn column(self, column: usize) -> &'a [u64] {
        let start = self.keys.wrapping_add((column + 1) * self.stride).cast();
        // SAFETY: each of its columns has that many.
        unsafe { from_raw_parts(start, if column < self.words { self.len } else { 0 }) }
    }

    #[inline]
    pub fn payload(self, index: usize) -> Words {
        let word = |column: usize| self.column(column).get(index).copied().unwrap_or(0);
        Words { word: word(0), length: word(1) }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        let keys = &self.keys()[range.clone()];
        Entries { keys: self.keys.wrapping_add(range.start), len: keys.len(), ..self }
    }

    #[inline]
    pub fn count(self, layout: &Layout) -> u64 {
        layout.count(self.len, self.column(0))
    }
}

/// Room for entries.
pub struct Batch {
    len: usize,
    words: usize,
    columns: [MaybeUninit<i64>; 3 * STRIDE],
}

impl Batch {
    #[inline(always)]
    pub fn new(layout: &Layout) -> Batch {
        Batch { len: 0, words: layout.words, columns: [const { MaybeUninit::uninit() }; _] }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The first key, of one that has any.
    #[inline]
    pub fn first(&self) -> i64 {
        self.entries().keys()[0]
    }

    #[inline]
    pub fn last(&self) -> i64 {
        self.entries().keys()[self.len - 1]
    }

    /// How many more entries fit.
    #[inline]
    pub fn room(&self) -> usize {
        CAPACITY - self.len
    }

    #[inline]
    pub fn entries(&self) -> Entries<'_> {
        let (keys, len, words) = (self.columns.as_ptr().cast(), self.len, self.words);
        Entries { keys, len, words, stride: STRIDE, lifetime: PhantomData }
    }

    /// Where the next key goes.
    #[inline]
    fn end(&mut self) -> *mut i64 {
        self.columns.as_mut_ptr().cast::<i64>().wrapping_add(self.len)
    }

    /// Appends `len` entries: keys that `write` must all set, and these columns.
    #[inline(always)]
    pub(super) fn append<'a>(
        &mut self,
        len: usize,
        column: impl Fn(usize) -> &'a [u64],
        write: impl FnOnce(&mut [MaybeUninit<i64>]),
    ) {
        assert!(len <= self.room());
        let end = self.end();
        // SAFETY: there is room in each column.
        unsafe {
            write(from_raw_parts_mut(end.cast(), len));
            for i in 0..self.words.min(2) {
                let to = from_raw_parts_mut(end.add((i + 1) * STRIDE).cast(), len);
                map_lanes(&column(i)[..len], to, |word| word);
            }
        }
        self.len += len;
    }

    #[inline]
    pub fn push(&mut self, key: i64, payload: Words) {
        assert!(self.room() > 0);
        let end = self.end();
        // SAFETY: there is room in each column.
        unsafe {
            (*end, *end.add(STRIDE)) = (key, payload.word as i64);
            *end.add(2 * STRIDE) = payload.length as i64;
        }
        self.len += 1;
    }

    #[inline(always)]
    pub fn extend(&mut self, entries: Entries<'_>) {
        let write = |keys: &mut [MaybeUninit<i64>]| map_lanes(entries.keys(), keys, |key| key);
        self.append(entries.len, |column| entries.column(column), write);
    }

    /// Adds `delta` to the keys from `start` on.
    #[inline(always)]
    pub fn shift_from(&mut self, start: usize, delta: u64) {
        // SAFETY: that many keys were written.
        let keys = unsafe { from_raw_parts_mut(self.columns.as_mut_ptr().cast::<i64>(), self.len) };
        keys[start..].iter_mut().for_each(|key| *key = advance(*key, delta));
    }

    /// Drops the first `len` entries.
    pub fn consume(&mut self, len: usize) {
        self.len = self.len.checked_sub(len).expect("it has that many");
        for column in 0..=self.words {
            let start = self.columns.as_mut_ptr().cast::<i64>().wrapping_add(column * STRIDE);
            // SAFETY: both stretches lie within the column.
            unsafe { start.copy_from(start.add(len), self.len) };
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends a combination of two lists. Only sets may keep less than the union.
    #[inline(always)]
    pub fn merge(
        &mut self,
        sides: [Entries<'_>; 2],
        keep: Keep,
        meet: &mut Meet<'_>,
    ) -> Result<()> {
        let [a, b] = sides;
        assert!(a.len + b.len <= self.room() && a.words.min(b.words) >= self.words);
        let (to, words) = (self.end(), self.words);
        // SAFETY: there is room for both, and each has the columns.
        self.len += unsafe { merge(to, words, &sides, keep, meet) }?;
        Ok(())
    }
}

/// Writes what is kept of two lists, and returns how many entries those are.
///
/// # Safety
/// `to` leads into a batch that has room for both, and each has so many columns.
unsafe fn merge(
    to: *mut i64,
    words: usize,
    sides: &[Entries<'_>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<usize> {
    // SAFETY: the caller's promise.
    dispatch!(|isa| unsafe {
        let [a, b] = sides;
        match words {
            0 if keep != Keep::UNION => Ok(select(to, a.keys(), b.keys(), keep)),
            0 => match if a.len.min(b.len) >= 8 { isa.union(to, a.keys(), b.keys()) } else { None }
            {
                Some(len) => Ok(len),
                None => unite::<0>(to, *sides, meet),
            },
            1 => unite::<1>(to, *sides, meet),
            _ => unite::<2>(to, *sides, meet),
        }
    })
}

/// Writes the keys of two sets that are kept, and returns their number.
///
/// # Safety
/// There is room for both at `to`.
#[inline(always)]
unsafe fn select(to: *mut i64, a: &[i64], b: &[i64], keep: Keep) -> usize {
    let (mut i, mut j, mut len) = (0, 0, 0);
    let is_kept = [keep.only[0], keep.both, keep.only[1]];
    // SAFETY: no more is written than has been read.
    unsafe {
        while let Some((&x, &y)) = a.get(i).zip(b.get(j)) {
            *to.add(len) = x.min(y);
            len += usize::from(is_kept[usize::from(x >= y) + usize::from(x > y)]);
            (i, j) = (i + usize::from(x <= y), j + usize::from(y <= x));
        }
        let rest = if i < a.len() { (&a[i..], keep.only[0]) } else { (&b[j..], keep.only[1]) };
        let rest = if rest.1 { rest.0 } else { &[] };
        to.add(len).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        len + rest.len()
    }
}

/// Writes the union of two lists with `WORDS` columns, and returns its length. Where one side has a
/// stretch to itself, that goes a few entries at a time. Elsewhere no step depends on a branch.
///
/// # Safety
/// `to` leads into a batch that has room for both.
#[inline(always)]
unsafe fn unite<const WORDS: usize>(
    to: *mut i64,
    [a, b]: [Entries<'_>; 2],
    meet: &mut Meet<'_>,
) -> Result<usize> {
    const STRETCH: usize = 8;
    let (mut x, mut y, mut out) = (a.keys, b.keys, to);
    let (x_end, y_end) = (x.wrapping_add(a.len), y.wrapping_add(b.len));
    // SAFETY: each side is read only before its end, and no more is written than has been read.
    unsafe {
        let copy = |out: &mut *mut i64, from: &mut *const i64, stride: usize, len: usize| {
            for column in 0..=WORDS {
                out.add(column * STRIDE).copy_from_nonoverlapping(from.add(column * stride), len);
            }
            (*out, *from) = (out.add(len), from.add(len));
        };
        while x < x_end && y < y_end {
            let left = [x_end.offset_from_unsigned(x), y_end.offset_from_unsigned(y)];
            if left[0] >= STRETCH && *x.add(STRETCH - 1) < *y {
                copy(&mut out, &mut x, a.stride, STRETCH);
                continue;
            } else if left[1] >= STRETCH && *y.add(STRETCH - 1) < *x {
                copy(&mut out, &mut y, b.stride, STRETCH);
                continue;
            }
            for _ in 0..STRETCH {
                let (first, second) = (*x, *y);
                *out = first.min(second);
                for column in 1..=WORDS {
                    let sides = [x.add(column * a.stride), y.add(column * b.stride)];
                    *out.add(column * STRIDE) =
                        *select_unpredictable(first < second, sides[0], sides[1]);
                }
                if WORDS > 0 && first == second {
                    let at = [x.offset_from_unsigned(a.keys), y.offset_from_unsigned(b.keys)];
                    let settled = meet.settle(first, a.payload(at[0]), b.payload(at[1]))?;
                    *out.add(STRIDE) = settled.word as i64;
                    *out.add(2 * STRIDE) = settled.length as i64;
                }
                (x, y) = (x.add(usize::from(first <= second)), y.add(usize::from(second <= first)));
                out = out.add(1);
                if x == x_end || y == y_end {
                    break;
                }
            }
        }
        let (rest, end, stride) =
            if x < x_end { (x, x_end, a.stride) } else { (y, y_end, b.stride) };
        let len = end.offset_from_unsigned(rest);
        for column in 0..=WORDS {
            let to = from_raw_parts_mut(out.add(column * STRIDE).cast(), len);
            map_lanes(from_raw_parts(rest.add(column * stride), len), to, |word| word);
        }
        Ok(out.offset_from_unsigned(to) + len)
    }
}
