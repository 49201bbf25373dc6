//! Reading a leaf.

use std::marker::PhantomData;
use std::ops::Range;
use std::slice;

use super::bits;
use super::format::{Form, Format, Limits};
use crate::config::{Config, Payload, advance, distance};
use crate::simd::{Isa, Lane, prefetch};

/// A borrowed leaf of at least one key.
pub struct Leaf<'a, C> {
    pub(super) first: i64,
    pub(super) span: u64,
    pub(super) len: usize,
    pub(super) format: Format,
    pub(super) block: *mut u8,
    borrow: PhantomData<&'a C>,
}

impl<C> Clone for Leaf<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Leaf<'_, C> {}

/// Evaluates `$listed` with a slice of distances, or `$bitmap` with a slice of words.
macro_rules! by_form {
    ($leaf:expr, $lanes:ident => $listed:expr, $words:ident => $bitmap:expr) => {
        match $leaf.format.form() {
            Form::U32 => by_form!(@ $lanes = $leaf.lanes::<u32>(), $listed),
            Form::U16 => by_form!(@ $lanes = $leaf.lanes::<u16>(), $listed),
            Form::U64 => by_form!(@ $lanes = $leaf.lanes::<u64>(), $listed),
            Form::U8 => by_form!(@ $lanes = $leaf.lanes::<u8>(), $listed),
            Form::Ends => by_form!(@ $lanes = &[0, $leaf.span][..$leaf.len], $listed),
            Form::Bitmap => by_form!(@ $words = $leaf.words(), $bitmap),
        }
    };
    (@ $name:ident = $value:expr, $body:expr) => {{
        let $name = $value;
        $body
    }};
}

impl<'a, C: Config> Leaf<'a, C> {
    /// # Safety
    /// The arguments describe a leaf that [`super::NewLeaf`] built, unchanged during `'a`.
    #[inline(always)]
    pub unsafe fn new(first: i64, span: u64, len: usize, format: Format, block: *mut u8) -> Self {
        Leaf { first, span, len, format, block, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn last(self) -> i64 {
        advance(self.first, self.span)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn format(self) -> Format {
        self.format
    }

    #[inline(always)]
    pub(super) fn lanes_start<T>(self) -> *mut T {
        self.block.wrapping_add(self.format.keys_at::<C>(size_of::<T>())).cast()
    }

    #[inline(always)]
    pub(super) fn values_start(self) -> *mut C::Value {
        if C::Value::BARE {
            std::ptr::dangling_mut()
        } else {
            self.block.wrapping_add(Limits::<C>::HEADER).cast()
        }
    }

    #[inline(always)]
    pub(super) fn lanes<T: Lane>(self) -> &'a [T] {
        // SAFETY: only `by_form` calls this, with the form's lane.
        unsafe { slice::from_raw_parts(self.lanes_start(), self.len) }
    }

    #[inline(always)]
    pub(super) fn words(self) -> &'a [u64] {
        // SAFETY: only called on bitmaps, whose words up to the last key are written.
        unsafe { slice::from_raw_parts(self.block.cast(), bits::words_for(self.span)) }
    }

    /// The position in a bitmap that is nearest to `key`.
    #[inline(always)]
    pub(super) fn bit(self, key: i64) -> usize {
        distance(self.first, key.max(self.first)).min(self.span) as usize
    }

    #[inline(always)]
    pub fn values(self) -> &'a [C::Value] {
        // SAFETY: each key has a payload, or payloads have no size.
        unsafe { slice::from_raw_parts(self.values_start(), self.len) }
    }

    /// Whether the keys of both surely fit one leaf.
    #[inline(always)]
    pub fn unites_with(self, other: Leaf<'_, C>) -> bool {
        let span = distance(self.first.min(other.first), self.last().max(other.last()));
        self.len + other.len <= Limits::<C>::SURE || span < C::BITMAP_BITS
    }

    /// How many elements the keys at `indexes` stand for.
    #[inline(always)]
    pub fn count(self, indexes: Range<usize>) -> u64 {
        if C::Value::COUNTED {
            self.values()[indexes].iter().map(Payload::count).sum()
        } else {
            indexes.len() as u64
        }
    }

    /// How many keys are at most `key`.
    #[inline(always)]
    pub fn count_at_most(self, isa: Isa, key: i64) -> usize {
        if key < self.first {
            return 0;
        }
        let offset = distance(self.first, key);
        by_form!(self,
            lanes => isa.count_at_most(lanes, Lane::saturate(offset)),
            words => bits::count_between(words, 0, offset.min(self.span) as usize))
    }

    /// The largest key up to `key`, which is at least the first.
    #[inline(always)]
    pub fn floor(self, isa: Isa, key: i64) -> i64 {
        self.floor_near(isa, key, self.likely_index(key))
    }

    /// `floor`, looking first around the index `likely`.
    #[inline(always)]
    pub fn floor_near(self, isa: Isa, key: i64, likely: usize) -> i64 {
        let offset = distance(self.first, key);
        let found = by_form!(self,
            lanes => lanes[count_near(isa, lanes, Lane::saturate(offset), likely) - 1].widen(),
            words => bits::floor(words, offset.min(self.span) as usize) as u64);
        advance(self.first, found)
    }

    /// Where `key` would lie if the keys were evenly spread.
    #[inline(always)]
    fn likely_index(self, key: i64) -> usize {
        let offset = (distance(self.first, key).min(self.span) >> 1) as i64 as f32;
        let index = offset * (self.len as i32 as f32 / (self.span >> 1 | 1) as i64 as f32);
        // SAFETY: the divisor is not 0, so the number lies between 0 and about `len`.
        unsafe { index.to_int_unchecked::<i32>() as usize }
    }

    /// Starts to fetch what `floor_near` is likely to read, and returns the index to give it.
    #[inline(always)]
    pub fn prefetch_for(self, key: i64) -> usize {
        #[inline(always)]
        fn fetch<T: Lane>(lanes: &[T], likely: usize) {
            let window = window_around::<T>(lanes.len(), likely);
            let start = lanes.as_ptr().wrapping_add(window.start).cast::<u8>();
            for at in (0..=window.len() * size_of::<T>()).step_by(64) {
                prefetch(start.wrapping_add(at.saturating_sub(1)));
            }
        }
        let likely = self.likely_index(key);
        by_form!(self,
            lanes => fetch(lanes, likely),
            words => prefetch(words.as_ptr().wrapping_add(self.bit(key) / 64).cast()));
        likely
    }

    /// The smallest key above `key`, which is at least the first and below the last.
    #[inline(always)]
    pub fn after(self, isa: Isa, key: i64) -> i64 {
        let offset = distance(self.first, key);
        let found = by_form!(self,
            lanes => lanes[isa.count_at_most(lanes, Lane::saturate(offset))].widen(),
            words => bits::ceiling(words, offset as usize + 1) as u64);
        advance(self.first, found)
    }

    /// The indexes of the keys in `low..=high`. A bitmap has no payloads to index, and so gives
    /// a range of the right length that starts at 0.
    #[inline(always)]
    pub fn locate(self, isa: Isa, low: i64, high: i64) -> Range<usize> {
        if self.format.is_bitmap() {
            let is_empty = low > high || high < self.first || self.last() < low;
            return if is_empty {
                0..0
            } else {
                0..bits::count_between(self.words(), self.bit(low), self.bit(high))
            };
        }
        let end = self.count_at_most(isa, high);
        if low > high || end == 0 {
            end..end
        } else if low == high {
            end - usize::from(self.key(end - 1) == low)..end
        } else {
            low.checked_sub(1).map_or(0, |below| self.count_at_most(isa, below))..end
        }
    }

    #[inline(always)]
    pub fn key(self, index: usize) -> i64 {
        let offset = by_form!(self,
            lanes => lanes[index].widen(),
            words => bits::select(words, index) as u64);
        advance(self.first, offset)
    }

    #[inline(always)]
    pub fn whole(self) -> Run<'a, C> {
        Run { leaf: self, start: 0, len: self.len, first: self.first, last: self.last() }
    }

    /// The keys at `indexes`, which are not empty.
    pub fn part(self, isa: Isa, indexes: Range<usize>) -> Run<'a, C> {
        assert!(indexes.start < indexes.end && indexes.end <= self.len);
        let Range { start, end } = indexes;
        isa.run(
            #[inline(always)]
            |_| {
                let first = if start == 0 { self.first } else { self.key(start) };
                let last = if end == self.len { self.last() } else { self.key(end - 1) };
                Run { leaf: self, start, len: end - start, first, last }
            },
        )
    }

    /// The keys up to `key` and those above it. There must be some of both.
    #[inline(always)]
    pub fn cut(self, isa: Isa, key: i64) -> [Run<'a, C>; 2] {
        assert!(self.first <= key && key < self.last());
        let len = self.count_at_most(isa, key);
        let (last, first) = if self.format.is_bitmap() {
            (self.floor(isa, key), self.after(isa, key))
        } else {
            (self.key(len - 1), self.key(len))
        };
        [
            Run { leaf: self, start: 0, len, first: self.first, last },
            Run { leaf: self, start: len, len: self.len - len, first, last: self.last() },
        ]
    }

    /// Calls `each` with every key in order, and its payload.
    #[inline(always)]
    pub fn for_each(self, mut each: impl FnMut(i64, C::Value)) {
        let mut visit = |i: usize, offset| each(advance(self.first, offset), self.values()[i]);
        by_form!(self,
            lanes => lanes.iter().enumerate().for_each(|(i, lane)| visit(i, lane.widen())),
            words => bits::for_each(words, 0, self.len, |i, bit| visit(i, bit as u64)));
    }

    /// Whether the block agrees with the description of it.
    pub fn is_sound(self) -> bool {
        self.format.holds::<C>(self.len, self.span)
            && by_form!(self,
                lanes => lanes[0] == 0
                    && lanes.is_sorted_by(|a, b| a < b)
                    && lanes[self.len - 1].widen() == self.span,
                words => words[0] & 1 == 1
                    && words[words.len() - 1] >> (self.span % 64) == 1
                    && bits::count(words) == self.len)
    }
}

/// A few vectors' worth of indexes around `likely`; past `len` only if that is fewer.
#[inline(always)]
fn window_around<T>(len: usize, likely: usize) -> Range<usize> {
    let width = (128 / size_of::<T>()).max(32);
    let start = likely.saturating_sub(width / 2).min(len.saturating_sub(width));
    start..start + width
}

/// How many `lanes` are at most `limit`. A good guess touches three cache lines, not nine.
#[inline(always)]
fn count_near<T: Lane>(isa: Isa, lanes: &[T], limit: T, likely: usize) -> usize {
    let window = window_around::<T>(lanes.len(), likely);
    if let Some(near) = lanes.get(window.clone()) {
        let count = window.start + isa.count_window(near, limit);
        if count > window.start && (count < window.end || count == lanes.len()) {
            return count;
        }
    }
    isa.count_at_most(lanes, limit)
}

/// Consecutive keys of a leaf; at least one.
pub struct Run<'a, C> {
    pub(super) leaf: Leaf<'a, C>,
    pub(super) start: usize,
    pub(super) len: usize,
    pub(super) first: i64,
    pub(super) last: i64,
}

impl<C> Clone for Run<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Run<'_, C> {}

impl<'a, C: Config> Run<'a, C> {
    #[inline(always)]
    pub fn first(&self) -> i64 {
        self.first
    }

    #[inline(always)]
    pub fn last(&self) -> i64 {
        self.last
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn values(&self) -> &'a [C::Value] {
        &self.leaf.values()[self.start..][..self.len]
    }

    /// # Safety
    /// `to` has room for the run's keys.
    #[inline(always)]
    pub(super) unsafe fn decode(&self, isa: Isa, to: *mut i64) {
        let (leaf, start) = (self.leaf, distance(self.leaf.first, self.first) as usize);
        // SAFETY: exactly `len` keys are written.
        unsafe {
            by_form!(leaf,
            lanes => isa.widen(to, &lanes[self.start..][..self.len], leaf.first),
            words => bits::for_each(words, start, self.len, |i, bit| {
                to.add(i).write(advance(leaf.first, bit as u64));
            }))
        }
    }

    /// Writes the keys to `out`, which is exactly as long.
    pub fn read(&self, isa: Isa, out: &mut [std::mem::MaybeUninit<i64>]) {
        assert_eq!(out.len(), self.len);
        isa.run(
            // SAFETY: checked just above.
            #[inline(always)]
            |isa| unsafe { self.decode(isa, out.as_mut_ptr().cast()) },
        );
    }

    /// Sets the keys' bits in a bitmap that starts at `base`.
    #[inline(always)]
    pub(super) fn paint(&self, target: &mut [u64], base: i64) {
        let leaf = self.leaf;
        let origin = distance(base, leaf.first);
        let [low, high] = [self.first, self.last].map(|key| distance(leaf.first, key) as usize);
        by_form!(leaf,
            lanes => bits::set_all(target, &lanes[self.start..][..self.len], origin),
            words => bits::paste(target, distance(base, self.first) as usize, words, low, high))
    }
}
