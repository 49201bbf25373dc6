//! A leaf, and the queries for single keys.

use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::slice;

use super::bits;
use super::format::{Form, Format, Limits};
use super::groups::Groups;
use super::runs::Run;
use crate::config::{Config, Payload, advance, distance, saturated};
use crate::simd::{Isa, Lane, prefetch};

/// All that is known of a leaf from outside.
#[derive(Clone, Copy)]
pub struct Stub {
    pub first: i64,
    pub span: u64,
    /// How many elements it has.
    pub count: u64,
    /// How many entries: keys, or else runs.
    pub len: usize,
    pub format: Format,
    pub block: *mut u8,
}

impl Stub {
    #[inline(always)]
    pub fn last(&self) -> i64 {
        advance(self.first, self.span)
    }

    /// A copy for a call that is not inlined, which lets this one stay in registers.
    #[inline(always)]
    pub(super) fn apart(&self) -> Stub {
        let Stub { first, span, count, len, format, block } = *self;
        Stub { first, span, count, len, format, block }
    }
}

/// A borrowed leaf of at least one key.
pub struct Leaf<'a, C>(pub(super) Stub, PhantomData<&'a C>);

impl<C> Clone for Leaf<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Leaf<'_, C> {}

impl<C> Deref for Leaf<'_, C> {
    type Target = Stub;

    #[inline(always)]
    fn deref(&self) -> &Stub {
        &self.0
    }
}

/// Evaluates one of four expressions: with a slice of distances, a bitmap's words, the groups, or
/// the distances of the ends of runs.
macro_rules! by_form {
    ($leaf:expr, $lanes:ident => $listed:expr, $words:ident => $bitmap:expr,
     $groups:ident => $grouped:expr, $ends:ident => $runs:expr) => {
        match $leaf.form() {
            Form::U32 => by_form!(@ $lanes = $leaf.lanes::<u32>($leaf.len), $listed),
            Form::U16 => by_form!(@ $lanes = $leaf.lanes::<u16>($leaf.len), $listed),
            Form::U64 => by_form!(@ $lanes = $leaf.lanes::<u64>($leaf.len), $listed),
            Form::Ends => by_form!(@ $lanes = &[0, $leaf.span][..$leaf.len.min(2)], $listed),
            Form::Bitmap => by_form!(@ $words = $leaf.words(), $bitmap),
            Form::Groups => by_form!(@ $groups = $leaf.groups(), $grouped),
            Form::Runs => by_form!(@ $ends = $leaf.lanes::<u64>(2 * $leaf.len), $runs),
        }
    };
    (@ $name:ident = $value:expr, $body:expr) => {{
        let $name = $value;
        $body
    }};
}
pub(super) use by_form;

/// Where a key divides a leaf.
pub struct Cut {
    pub head: Stub,
    /// Its block is still to be made.
    pub tail: Stub,
}

impl<'a, C: Config> Leaf<'a, C> {
    /// # Safety
    /// The stub describes a leaf that `NewLeaf` built, unchanged during `'a`.
    #[inline(always)]
    pub unsafe fn new(stub: Stub) -> Self {
        Leaf(stub, PhantomData)
    }

    /// See `Stub::apart`.
    #[inline(always)]
    pub fn apart(self) -> Self {
        Leaf(self.0.apart(), PhantomData)
    }

    #[inline(always)]
    pub fn form(self) -> Form {
        self.format.form::<C>()
    }

    /// How many different keys it has. Like each number of keys here that is a `usize`, that of
    /// runs is `saturated`.
    #[inline(always)]
    pub fn keys(self) -> usize {
        if self.form() == Form::Runs { saturated(self.count) } else { self.len }
    }

    /// Whether it has an entry for each key, and so at most `Limits::MOST` keys.
    #[inline(always)]
    pub fn is_listed(self) -> bool {
        !matches!(self.form(), Form::Bitmap | Form::Runs)
    }

    /// The bytes that its entries need.
    #[inline(always)]
    pub fn bytes(self) -> usize {
        self.form().bytes::<C>(self.len, self.span).unwrap_or(0)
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
    pub(super) fn lanes<T: Lane>(self, len: usize) -> &'a [T] {
        // SAFETY: only called with the form's lane and length.
        unsafe { slice::from_raw_parts(self.lanes_start(), len) }
    }

    #[inline(always)]
    pub(super) fn words(self) -> &'a [u64] {
        debug_assert!(self.form() == Form::Bitmap);
        // SAFETY: only called on bitmaps, whose words up to the last key are written.
        unsafe { slice::from_raw_parts(self.block.cast(), bits::words_for(self.span)) }
    }

    #[inline(always)]
    pub(super) fn groups(self) -> Groups<'a> {
        debug_assert!(self.form() == Form::Groups);
        // SAFETY: only called on groups.
        unsafe { Groups::new(self.block, self.len) }
    }

    /// The runs of a leaf of that form, without any keys below `low`.
    #[inline(always)]
    pub fn runs_from(self, low: i64) -> impl Iterator<Item = Run> + use<'a, C> {
        assert!(self.form() == Form::Runs);
        let (first, ends) = (self.first, self.lanes::<u64>(2 * self.len).as_chunks::<2>().0);
        let runs = ends.iter().map(move |ends| ends.map(|offset| advance(first, offset)));
        runs.filter(move |run| run[1] >= low).map(move |[first, last]| [first.max(low), last])
    }

    /// The position in a bitmap that is nearest to `key`.
    #[inline(always)]
    pub(super) fn bit(self, key: i64) -> usize {
        distance(self.first, key.max(self.first)).min(self.span) as usize
    }

    #[inline(always)]
    pub fn values(self) -> &'a [C::Value] {
        let len = if C::Value::BARE { usize::MAX } else { self.len };
        // SAFETY: each key has a payload, or payloads have no size.
        unsafe { slice::from_raw_parts(self.values_start(), len) }
    }

    /// Starts to fetch what a search reads.
    #[inline(always)]
    pub fn prefetch_keys(self) {
        let end = self.block.wrapping_add(self.format.bytes());
        (0..8).for_each(|line| prefetch(end.wrapping_sub(1 + 64 * line).max(self.block)));
    }

    /// Starts to fetch the payloads, one of which will be wanted after a search.
    #[inline(always)]
    pub fn prefetch_values(self) {
        if !self.is_uniform() {
            let lines = if C::Value::HAS_LENGTH { 14 } else { 8 };
            (0..lines).for_each(|line| prefetch(self.block.wrapping_add(64 * line)));
        }
    }

    /// The same for an insertion. A store that misses the cache holds up all later ones.
    #[inline(always)]
    pub fn prefetch_room(self) {
        self.prefetch_values();
        if !C::Value::BARE {
            prefetch(self.values_start().wrapping_add(self.len).cast());
            prefetch(self.block.wrapping_add(self.format.bytes() - 1));
        }
    }

    /// Whether each key is one element.
    #[inline(always)]
    pub fn is_simple(self) -> bool {
        !C::Value::COUNTED || self.count == self.len as u64
    }

    /// Whether all its payloads are the same.
    #[inline(always)]
    pub fn is_uniform(self) -> bool {
        C::Value::ALIKE && self.is_simple()
    }

    /// How many elements the keys at `indexes` stand for.
    #[inline(always)]
    pub fn count_of(self, indexes: Range<usize>) -> u64 {
        if self.is_simple() {
            indexes.len() as u64
        } else {
            self.values()[indexes].iter().map(Payload::count).sum()
        }
    }

    /// The key of element `index`, its payload, and how many of its elements come earlier.
    #[inline(always)]
    pub fn select(self, mut index: u64) -> (i64, C::Value, u64) {
        let mut i = 0;
        if self.form() == Form::Runs {
            return (self.key_in_runs(index), C::Value::default(), 0);
        } else if self.is_simple() {
            (i, index) = (index as usize, 0);
        } else {
            while let Some(later) = index.checked_sub(self.values()[i].count()) {
                (i, index) = (i + 1, later);
            }
        }
        (self.key(i), self.values()[i], index)
    }

    #[inline(always)]
    pub(super) fn key_in_runs(self, mut index: u64) -> i64 {
        let (ends, mut at) = (self.lanes::<u64>(2 * self.len), 0);
        while let Some(later) = index.checked_sub(ends[at + 1] - ends[at] + 1) {
            (at, index) = (at + 2, later);
        }
        advance(self.first, ends[at] + index)
    }

    #[inline(always)]
    fn count_in_runs(self, key: i64) -> u64 {
        let (offset, ends) = (distance(self.first, key), self.lanes::<u64>(2 * self.len));
        let runs = ends.as_chunks().0.iter().take_while(|&&[first, _]| first <= offset);
        runs.map(|&[first, last]| last.min(offset) - first + 1).sum()
    }

    /// How many elements are at most `key`, which is at least the first.
    #[inline(always)]
    pub fn elements_at_most(self, isa: Isa, key: i64) -> u64 {
        match self.form() {
            Form::Runs => self.count_in_runs(key),
            _ => self.count_of(0..self.count_at_most(isa, key)),
        }
    }

    #[inline(always)]
    fn count_lanes<T: Lane>(isa: Isa, lanes: &[T], offset: u64) -> usize {
        if C::LEAF_KEYS <= 64 {
            isa.count_in_short(lanes, T::saturate(offset))
        } else {
            isa.count_at_most(lanes, T::saturate(offset))
        }
    }

    /// How many keys are at most `key`, which is at least the first.
    #[inline(always)]
    pub fn count_at_most(self, isa: Isa, key: i64) -> usize {
        let offset = distance(self.first, key);
        by_form!(self,
        lanes => Self::count_lanes(isa, lanes, offset),
        words => bits::count_between(words, 0, offset.min(self.span) as usize),
        groups => groups.count_at_most(isa, offset),
        _ends => saturated(self.count_in_runs(key)))
    }

    /// The largest key up to `key`, which is at least the first, and how many keys are at most
    /// that. Bitmaps and runs have no payloads to index, and leave the number out.
    #[inline(always)]
    pub fn floor(self, isa: Isa, key: i64) -> (i64, usize) {
        let offset = distance(self.first, key);
        let (found, len) = by_form!(self,
        lanes => {
            let len = Self::count_lanes(isa, lanes, offset);
            // SAFETY: the first distance is 0, and so was counted.
            (unsafe { lanes.get_unchecked(len - 1) }.widen(), len)
        },
        words => (bits::floor(words, offset.min(self.span) as usize) as u64, 1),
        groups => {
            let len = groups.count_at_most(isa, offset);
            (groups.offset(len - 1), len)
        },
        ends => {
            let len = isa.count_at_most(ends, offset);
            (if len % 2 == 1 { offset } else { ends[len - 1] }, 1)
        });
        (advance(self.first, found), len)
    }

    /// The smallest key above `key`, given the number that `floor` gave. There must be one.
    #[inline(always)]
    pub fn after(self, isa: Isa, key: i64, len: usize) -> i64 {
        let offset = distance(self.first, key);
        let found = by_form!(self,
        lanes => lanes[len].widen(),
        words => bits::ceiling(words, offset as usize + 1) as u64,
        groups => groups.offset(len),
        ends => match isa.count_at_most(ends, offset) {
            len if len % 2 == 1 => offset + 1,
            len => ends[len],
        });
        advance(self.first, found)
    }

    /// The indexes of the keys in `low..=high`, where `high` is at least the first. Bitmaps
    /// and runs have no payloads to index, and so give a range of the right length that starts at 0.
    #[inline(always)]
    pub fn locate(self, isa: Isa, [low, high]: [i64; 2]) -> Range<usize> {
        if self.form() == Form::Bitmap {
            let has_some = low <= high && low <= self.last();
            return 0..if has_some {
                bits::count_between(self.words(), self.bit(low), self.bit(high))
            } else {
                0
            };
        } else if self.form() == Form::Runs {
            let below = if low > self.first { self.count_in_runs(low - 1) } else { 0 };
            return 0..saturated(self.count_in_runs(high).saturating_sub(below));
        }
        let end = self.count_at_most(isa, high);
        if low <= self.first {
            0..end
        } else if low > high || self.key(end - 1) < low {
            end..end
        } else if low == high {
            end - 1..end
        } else {
            self.count_at_most(isa, low - 1)..end
        }
    }

    /// The key at `index`.
    #[inline(always)]
    pub fn key(self, index: usize) -> i64 {
        let offset = by_form!(self,
        lanes => lanes[index].widen(),
        words => bits::select(words, index) as u64,
        groups => groups.offset(index),
        _ends => return self.key_in_runs(index as u64));
        advance(self.first, offset)
    }

    /// The keys up to `key` and those above it. There must be some of both.
    #[inline(always)]
    pub fn cut(self, isa: Isa, key: i64) -> Cut {
        assert!(self.first <= key && key < self.last());
        let (last, len) = self.floor(isa, key);
        let first = self.after(isa, key, len);
        let (count, lens) = match self.form() {
            Form::Bitmap => {
                let len = bits::count_between(self.words(), 0, self.bit(key));
                (len as u64, [len, self.len - len])
            }
            Form::Runs => {
                let ends = isa.count_at_most(self.lanes(2 * self.len), distance(self.first, key));
                (self.count_in_runs(key), [ends.div_ceil(2), self.len - ends / 2])
            }
            _ => (self.count_of(0..len), [len, self.len - len]),
        };
        let span = distance(first, self.last());
        Cut {
            head: Stub { span: distance(self.first, last), count, len: lens[0], ..self.0 },
            tail: Stub { first, span, count: self.count - count, len: lens[1], ..self.0 },
        }
    }

    /// Whether the block agrees with the stub.
    pub fn is_sound(self) -> bool {
        let count = if self.form() == Form::Runs {
            self.count_in_runs(self.last())
        } else if C::Value::BARE {
            self.len as u64
        } else {
            self.values().iter().fold(0, |sum, value| value.count().wrapping_add(sum))
        };
        let values = &self.values()[..self.len];
        self.format.holds::<C>(self.len, self.span)
            && count == self.count
            && values.iter().all(|value| value.is_sound(self.block))
            && by_form!(self,
                lanes => lanes[0] == 0
                    && lanes.is_sorted_by(|a, b| a < b)
                    && lanes[self.len - 1].widen() == self.span,
                words => words[0] & 1 == 1
                    && words[words.len() - 1] >> (self.span % 64) == 1
                    && bits::count(words) == self.len,
                groups => groups.is_sound() && groups.offset(self.len - 1) == self.span,
                ends => ends[0] == 0
                    && ends.is_sorted()
                    && ends[1..].as_chunks().0.iter().all(|&[last, first]| first - last > 1)
                    && ends[ends.len() - 1] == self.span)
    }
}
