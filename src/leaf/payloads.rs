//! What only leaves with payloads need. They are lists of at most 64 keys, so a word has a bit for
//! each key.

use std::slice;

use super::edit::{LeafMut, by_lane};
use super::format::Form;
use super::read::{Leaf, Stub};
use crate::config::{Config, Payload, advance, distance};
use crate::simd::{Isa, Lane};

impl<'a, C: Config> Leaf<'a, C> {
    /// Each payload as words, of which the second is its length.
    #[inline(always)]
    fn words_and_lengths(self) -> &'a [[u64; 2]] {
        assert!(C::Value::HAS_LENGTH && C::Value::WORDS == 2);
        // SAFETY: each key has a payload of that size, with no unused byte.
        unsafe { slice::from_raw_parts(self.values_start().cast(), self.len) }
    }

    /// The distance from its first key to its furthest end.
    #[inline(always)]
    pub fn extent(self, isa: Isa) -> u64 {
        by_lane!(self.form(),
            T => isa.last_end(self.lanes::<T>(self.len), self.words_and_lengths()),
            _ => unreachable!("it has payloads"))
    }

    /// A bit for each of its first `len` keys whose interval ends at `key` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, key: i64) -> u64 {
        let least = distance(self.first, key.max(self.first));
        by_lane!(self.form(),
            T => isa.ending_from(&self.lanes::<T>(self.len)[..len], self.words_and_lengths(), least),
            _ => unreachable!("it has payloads"))
    }
}

/// What a text edit does to the lengths of the intervals that start before it and reach it.
pub struct Resize<'a, V> {
    /// Where it starts.
    pub low: i64,
    /// Where its old text ends. The ends after that move by `delta`.
    pub high: i64,
    pub delta: u64,
    /// Resizes those of one key, given that key. It is called for all but the usual case.
    pub any: &'a dyn Fn(i64, &mut V),
}

impl<C: Config> LeafMut<'_, C> {
    /// Resizes those of its first `len` keys, which lie before the edit. If none of them ends after
    /// it, this returns the distance from its first key to the furthest that it changed.
    #[inline(always)]
    pub fn resize(&mut self, isa: Isa, len: usize, edit: &Resize<'_, C::Value>) -> u64 {
        let (leaf, values, mut extent) = (self.0, self.0.values_start(), 0);
        let grow = |i: usize| {
            // SAFETY: it is the length of one of the leaf's keys, and the access is exclusive.
            let length = unsafe { &mut *values.add(i).cast::<u64>().add(1) };
            *length = length.wrapping_add(edit.delta);
        };
        // If the first ends after the edit, all may. Vectors tell, and then none needs a look.
        if leaf.is_simple()
            && advance(leaf.first, leaf.values()[0].length()) > edit.high
            && leaf.ending_from(isa, len, edit.high + 1).count_ones() as usize == len
        {
            (0..len).for_each(grow);
            return extent;
        }
        let chosen = leaf.ending_from(isa, len, edit.low);
        by_lane!(leaf.form(),
            T => for i in super::ones(chosen) {
                let offset = Lane::widen(leaf.lanes::<T>(leaf.len)[i]);
                // SAFETY: as above, for the whole payload.
                let (key, value) = (advance(leaf.first, offset), unsafe { &mut *values.add(i) });
                if advance(key, value.length()) > edit.high && value.count() == 1 {
                    grow(i);
                } else {
                    (edit.any)(key, value);
                    extent = extent.max(offset + value.length());
                }
            },
            _ => unreachable!("it has payloads"));
        extent
    }

    /// Drops each key whose bit is `gone`, and which is one element. False if that would be all.
    #[inline(always)]
    pub fn remove_all(&mut self, isa: Isa, gone: u64) -> bool {
        let leaf = self.0;
        let kept = !gone & u64::MAX >> (64 - leaf.len);
        if kept == 0 {
            return false;
        }
        let len = kept.count_ones() as usize;
        let [first, last] = [kept.trailing_zeros(), kept.ilog2()].map(|i| leaf.key(i as usize));
        let (moved, mut later, mut to) = (distance(first, leaf.first), kept, 0);
        while later != 0 {
            let from = later.trailing_zeros() as usize;
            let run = (later >> from).trailing_ones() as usize;
            // SAFETY: keys and payloads move down within the leaf.
            unsafe {
                by_lane!(leaf.form(),
                    T => if from > 0 {
                        let (lanes, values) = (leaf.lanes_start::<T>(), leaf.values_start());
                        isa.copy_add(lanes.add(to), lanes.add(from), run, moved);
                        isa.copy_add::<u64>(values.add(to).cast(), values.add(from).cast(), run * C::Value::WORDS, 0);
                    },
                    _ => unreachable!("it has payloads"));
            }
            (later, to) = (later & later.wrapping_add(1 << from), to + run);
        }
        let count = leaf.count - (leaf.len - len) as u64;
        self.0.0 = Stub { first, span: distance(first, last), len, count, ..*leaf };
        true
    }
}

/// Writes payloads from index `at` on, and tells them where they are.
///
/// # Safety
/// The leaf has room for them, and nothing else reads it.
#[inline(always)]
pub(super) unsafe fn copy_values<C: Config>(
    isa: Isa,
    leaf: Leaf<'_, C>,
    at: usize,
    values: &[C::Value],
) {
    if !C::Value::BARE {
        let (from, words) = (values.as_ptr().cast(), values.len() * C::Value::WORDS);
        // SAFETY: the caller's promise; a payload is whole words.
        unsafe { isa.copy_add::<u64>(leaf.values_start().add(at).cast(), from, words, 0) };
        values.iter().for_each(|value| value.link(leaf.block));
    }
}

/// Moves the payloads from `start` to `len` up by one.
///
/// # Safety
/// There is room for one more.
#[inline(always)]
pub(super) unsafe fn move_values_up<P: Payload>(
    isa: Isa,
    values: *mut P,
    start: usize,
    len: usize,
) {
    // SAFETY: the caller's promise.
    unsafe {
        if P::WORDS == 1 {
            isa.move_up::<u64>(values.cast(), start, len, 0);
        } else {
            values.add(start).copy_to(values.add(start + 1), len - start);
        }
    }
}

/// Moves `len` payloads down by one, over the first.
///
/// # Safety
/// There is one more than `len`.
#[inline(always)]
pub(super) unsafe fn move_values_down<P: Payload>(isa: Isa, values: *mut P, len: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        if P::WORDS == 1 {
            isa.move_down::<u64>(values.cast(), len, 0);
        } else {
            values.add(1).copy_to(values, len);
        }
    }
}
