//! Keys out of their leaves, on the stack, while a merge interleaves them.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use super::bits;
use super::read::Leaf;
use crate::config::{Config, Payload, advance};
use crate::error::Result;
use crate::simd::{Isa, UNION_PADDING, dispatch};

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

/// Gives the payload of a key that both sides have, from the first side's and the second's.
pub type Combine<'a, P> = dyn FnMut(i64, P, P) -> Result<P> + 'a;

/// A queue of ascending keys with their payloads, in `WORDS` words.
pub struct Batch<C, const WORDS: usize> {
    start: usize,
    end: usize,
    store: [MaybeUninit<i64>; WORDS],
    config: PhantomData<C>,
}

impl<C: Config, const WORDS: usize> Batch<C, WORDS> {
    pub const CAPACITY: usize = (WORDS - UNION_PADDING) * 8 / (8 + size_of::<C::Value>());

    #[inline(always)]
    pub fn new() -> Self {
        Batch { start: 0, end: 0, store: [MaybeUninit::uninit(); WORDS], config: PhantomData }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        Self::CAPACITY - self.len()
    }

    #[inline(always)]
    pub fn keys(&self) -> &[i64] {
        // SAFETY: `start..end` was written.
        unsafe { slice::from_raw_parts(self.store.as_ptr().add(self.start).cast(), self.len()) }
    }

    #[inline(always)]
    pub fn values(&self) -> &[C::Value] {
        // SAFETY: the payloads follow the keys and their padding.
        unsafe {
            let values = self.store.as_ptr().add(Self::CAPACITY + UNION_PADDING).cast::<C::Value>();
            slice::from_raw_parts(values.add(self.start), self.len())
        }
    }

    /// Drops the first `len` keys.
    #[inline(always)]
    pub fn consume(&mut self, len: usize) {
        assert!(len <= self.len());
        self.start += len;
        if self.start == self.end {
            (self.start, self.end) = (0, 0);
        }
    }

    /// Where the next `len` keys and payloads go.
    #[inline(always)]
    fn spare(&mut self, len: usize) -> (*mut i64, *mut C::Value) {
        assert!(len <= self.room());
        let keys = self.store.as_mut_ptr().cast::<i64>();
        // SAFETY: all within the store, as in `keys` and `values`.
        unsafe {
            let values = keys.add(Self::CAPACITY + UNION_PADDING).cast::<C::Value>();
            if self.end + len > Self::CAPACITY {
                keys.add(self.start).copy_to(keys, self.len());
                values.add(self.start).copy_to(values, self.len());
                (self.start, self.end) = (0, self.len());
            }
            (keys.add(self.end), values.add(self.end))
        }
    }

    #[inline(always)]
    pub fn push(&mut self, key: i64, value: C::Value) {
        self.extend(&[key], &[value]);
    }

    #[inline(always)]
    pub fn extend(&mut self, keys: &[i64], values: &[C::Value]) {
        assert_eq!(keys.len(), values.len());
        let (to_keys, to_values) = self.spare(keys.len());
        // SAFETY: `spare` made room.
        unsafe {
            to_keys.copy_from_nonoverlapping(keys.as_ptr(), keys.len());
            to_values.copy_from_nonoverlapping(values.as_ptr(), keys.len());
        }
        self.end += keys.len();
    }

    /// `decode`, for callers that do not inline it.
    #[inline(never)]
    pub fn decode_anywhere(&mut self, leaf: Leaf<'_, C>, indexes: Range<usize>) {
        dispatch!(|isa| self.decode(isa, leaf, indexes));
    }

    /// Appends the keys of `leaf` at `indexes`.
    #[inline(always)]
    pub fn decode(&mut self, isa: Isa, leaf: Leaf<'_, C>, indexes: Range<usize>) {
        let (start, len) = (indexes.start, indexes.len());
        let (keys, values) = self.spare(len);
        // SAFETY: `spare` made room, and a payload is nothing or eight bytes.
        unsafe {
            leaf.read(isa, start, slice::from_raw_parts_mut(keys.cast(), len));
            if !C::Value::BARE {
                isa.copy_add::<u64>(values.cast(), leaf.values()[start..].as_ptr().cast(), len, 0);
            }
        }
        self.end += len;
    }

    /// Appends the `len` keys of a bitmap whose bit 0 is `base`. They have no payloads.
    #[inline(always)]
    pub(super) fn decode_bits(&mut self, words: &[u64], base: i64, len: usize) {
        assert!(C::Value::BARE);
        let keys = self.spare(len).0;
        // SAFETY: `spare` made room.
        bits::for_each(words, 0, len, |i, bit| unsafe {
            keys.add(i).write(advance(base, bit as u64))
        });
        self.end += len;
    }

    /// Appends what `keep` keeps of two ascending lists.
    #[inline(always)]
    pub fn merge(
        &mut self,
        isa: Isa,
        [a, b]: [&[i64]; 2],
        values: [&[C::Value]; 2],
        keep: Keep,
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<()> {
        let (to_keys, to_values) = self.spare(a.len() + b.len());
        if C::Value::BARE && keep == Keep::UNION {
            // SAFETY: `spare` made room, and the padding follows.
            self.end += unsafe { isa.union(to_keys, a, b) };
            return Ok(());
        }
        let (a_values, b_values) = (&values[0][..a.len()], &values[1][..b.len()]);
        let (mut i, mut j, mut len) = (0, 0, 0);
        while i < a.len() && j < b.len() {
            let (x, y) = (a[i], b[j]);
            let mut value = *std::hint::select_unpredictable(x < y, &a_values[i], &b_values[j]);
            if !C::Value::BARE && x == y {
                value = combine(x, a_values[i], b_values[j])?;
            }
            // SAFETY: `len` is at most `i + j`.
            unsafe {
                to_keys.add(len).write(x.min(y));
                to_values.add(len).write(value);
            }
            len +=
                usize::from((x < y) & keep.only[0] | (y < x) & keep.only[1] | (x == y) & keep.both);
            i += usize::from(x <= y);
            j += usize::from(y <= x);
        }
        self.end += len;
        if i < a.len() && keep.only[0] {
            self.extend(&a[i..], &a_values[i..]);
        } else if j < b.len() && keep.only[1] {
            self.extend(&b[j..], &b_values[j..]);
        }
        Ok(())
    }
}
