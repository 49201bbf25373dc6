//! Keys out of their leaves, on the stack, while a merge interleaves them.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use super::bits;
use super::read::Leaf;
use super::segments::{STRIDE, Side, merge_sides};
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
    /// The keys and the payloads are each followed by padding.
    pub const CAPACITY: usize =
        (WORDS * 8 / (8 + size_of::<C::Value>())).saturating_sub(UNION_PADDING);

    #[inline(always)]
    pub fn new() -> Self {
        Batch::after(0)
    }

    /// An empty one that leaves room for `decode_before` to put `start` keys in front.
    #[inline(always)]
    pub fn after(start: usize) -> Self {
        assert!(start <= Self::CAPACITY);
        Batch { start, end: start, store: [MaybeUninit::uninit(); WORDS], config: PhantomData }
    }

    /// Fills the room in front with the first keys of `leaf`.
    #[inline(always)]
    pub fn decode_before(&mut self, leaf: Leaf<'_, C>) {
        let (start, end) = (self.start, self.end);
        (self.start, self.end) = (0, 0);
        self.decode_anywhere(leaf, 0..start);
        self.end = end;
    }

    /// How many of its keys are at most `key`.
    #[inline(always)]
    pub fn count_at_most(&self, key: i64) -> usize {
        match self.keys().last() {
            Some(&last) if last > key => self.keys().partition_point(|&other| other <= key),
            _ => self.len(),
        }
    }

    /// Its first `len` keys, as one side of a merge. Any later ones lie above those of the other side.
    #[inline(always)]
    pub fn front(&mut self, len: usize) -> Side<'_, C::Value> {
        assert!(len <= self.len() && Self::CAPACITY > 0);
        self.store[self.end..][..STRIDE].fill(MaybeUninit::new(i64::MAX));
        let store = self.store.as_ptr().cast::<i64>();
        let values = store.wrapping_add(Self::CAPACITY + UNION_PADDING).cast::<C::Value>();
        let (keys, values) = (store.wrapping_add(self.start), values.wrapping_add(self.start));
        // SAFETY: the padding has just been written, and the store is borrowed.
        unsafe { Side::new(keys, values, len) }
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

    /// The same, and returns them.
    #[inline(always)]
    pub fn take(&mut self, len: usize) -> &[i64] {
        let start = self.start;
        self.consume(len);
        // SAFETY: they stay where they are until the batch is changed again.
        unsafe { slice::from_raw_parts(self.store.as_ptr().add(start).cast(), len) }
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
        // SAFETY: `spare` made room, and a payload is whole words.
        unsafe {
            leaf.read(isa, start, slice::from_raw_parts_mut(keys.cast(), len));
            if !C::Value::BARE {
                isa.copy_add::<u64>(
                    values.cast(),
                    leaf.values()[start..].as_ptr().cast(),
                    len * C::Value::WORDS,
                    0,
                );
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
        [a, b]: [Side<'_, C::Value>; 2],
        keep: Keep,
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<()> {
        let (keys, values) = self.spare(a.keys().len() + b.keys().len());
        // SAFETY: `spare` made room, and the padding follows.
        self.end += unsafe { merge_sides(isa, keys, values, [a, b], keep, combine) }?;
        Ok(())
    }
}
