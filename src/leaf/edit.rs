//! Changing a leaf where it lies.

use std::ops::Range;
use std::slice;

use super::bits;
use super::build::{by_lane, copy_run};
use super::format::Form;
use super::read::{Leaf, Run};
use crate::config::{Config, advance, distance};
use crate::simd::Isa;

/// A leaf that nothing else reads. After a change, its owner must record the new ends and length.
pub struct LeafMut<'a, C>(Leaf<'a, C>);

impl<'a, C: Config> LeafMut<'a, C> {
    /// # Safety
    /// Nothing else uses the leaf's block during `'a`.
    #[inline(always)]
    pub unsafe fn new(leaf: Leaf<'a, C>) -> Self {
        LeafMut(leaf)
    }

    #[inline(always)]
    pub fn into_values(self) -> &'a mut [C::Value] {
        // SAFETY: as in `Leaf::values`, and the access is exclusive.
        unsafe { slice::from_raw_parts_mut(self.0.values_start(), self.0.len) }
    }

    /// The words of a bitmap, with zeros added so that they cover `span`.
    ///
    /// # Safety
    /// The leaf is a bitmap whose format holds `span`.
    #[inline(always)]
    unsafe fn words_over(&mut self, span: u64) -> &mut [u64] {
        let (old, new) = (bits::words_for(self.0.span), bits::words_for(span));
        let words = self.0.block.cast::<u64>();
        // SAFETY: the caller's promise.
        unsafe {
            if new > old {
                words.add(old).write_bytes(0, new - old);
            }
            slice::from_raw_parts_mut(words, old.max(new))
        }
    }

    /// Adds `key`, which is absent, at `index`. The format must hold the result.
    #[inline(always)]
    pub fn insert(mut self, isa: Isa, index: usize, key: i64, value: C::Value) {
        let leaf = self.0;
        let first = leaf.first.min(key);
        let span = distance(first, leaf.last().max(key));
        assert!(index <= leaf.len && leaf.format.holds::<C>(leaf.len + 1, span));
        let (offset, rebase) = (distance(first, key), distance(first, leaf.first));
        // SAFETY: there is room for one more key and payload, as checked above.
        unsafe {
            let values = leaf.values_start().add(index);
            values.copy_to(values.add(1), leaf.len - index);
            values.write(value);
            by_lane!(leaf.format,
            T => {
                let lanes = leaf.lanes_start::<T>();
                isa.move_tail(lanes, index, leaf.len, 1, rebase);
                lanes.add(index).write(offset as T);
            },
            bitmap => {
                let words = self.words_over(span);
                if rebase != 0 {
                    bits::slide(words, 0, 0, leaf.span as usize, rebase as usize);
                }
                bits::set(words, offset as usize);
            });
        }
    }

    /// Drops the keys above `last`, which is one of them.
    #[inline(always)]
    pub fn truncate(mut self, last: i64) {
        if self.0.format.is_bitmap() {
            let span = distance(self.0.first, last);
            // SAFETY: the span shrinks.
            let words = unsafe { self.words_over(self.0.span) };
            bits::truncate(&mut words[..bits::words_for(span)], span as usize + 1);
        }
    }

    /// Adds the keys of `run`, which lie above the last. The format must hold the result.
    #[inline(always)]
    pub fn append(mut self, isa: Isa, run: &Run<'_, C>) {
        let (leaf, span) = (self.0, distance(self.0.first, run.last));
        assert!(leaf.last() < run.first && leaf.format.holds::<C>(leaf.len + run.len, span));
        // SAFETY: there is room, as checked above.
        unsafe {
            leaf.values_start()
                .add(leaf.len)
                .copy_from_nonoverlapping(run.values().as_ptr(), run.len);
            by_lane!(leaf.format,
                T => copy_run(isa, leaf.lanes_start::<T>().add(leaf.len), run, leaf.first),
                bitmap => run.paint(self.words_over(span), leaf.first));
        }
    }

    /// Moves the keys above `high`, some but not all, by `delta`. The format must hold the result.
    #[inline(always)]
    pub fn stretch(self, isa: Isa, high: i64, delta: u64) {
        let (leaf, limit) = (self.0, distance(self.0.first, high));
        let ends = [leaf.first, advance(leaf.last(), delta)];
        by_lane!(leaf.format,
            T => {
                // SAFETY: the leaf lists lanes of this type, and the access is exclusive.
                let lanes = unsafe { slice::from_raw_parts_mut(leaf.lanes_start::<T>(), leaf.len) };
                isa.add_above(lanes, limit as T, delta);
            },
            bitmap => self.splice(isa, [high + 1, high], 0..0, delta, ends));
    }

    /// Drops the keys in `low..=high`, which [`Leaf::locate`] found at `gone`, and moves later
    /// ones by `delta`. What is left runs from `first` to `last`; the format must hold it.
    #[inline(always)]
    pub fn splice(
        mut self,
        isa: Isa,
        [low, high]: [i64; 2],
        gone: Range<usize>,
        delta: u64,
        [first, last]: [i64; 2],
    ) {
        let leaf = self.0;
        let span = distance(first, last);
        assert!(gone.start <= gone.end && gone.end <= leaf.len);
        assert!(leaf.format.holds::<C>(leaf.len - gone.len(), span));
        let tail = leaf.len - gone.end;
        let moved = delta.wrapping_sub(distance(leaf.first, first));
        // SAFETY: keys and payloads move down within the leaf, and a bitmap has room.
        unsafe {
            let values = leaf.values_start();
            values.add(gone.end).copy_to(values.add(gone.start), tail);
            let places = -(gone.len() as isize);
            by_lane!(leaf.format,
                T => isa.move_tail(leaf.lanes_start::<T>(), gone.end, leaf.len, places, moved),
                bitmap => splice_bits(isa, leaf, self.words_over(span), [low, high], moved, first));
        }
    }
}

/// `splice` for a bitmap, whose bits above `high` move by `moved`.
#[inline(always)]
fn splice_bits<C: Config>(
    isa: Isa,
    leaf: Leaf<'_, C>,
    words: &mut [u64],
    [low, high]: [i64; 2],
    moved: u64,
    first: i64,
) {
    if moved == 0 || high >= leaf.last() {
        if low <= high && low <= leaf.last() {
            bits::clear(words, leaf.bit(low), leaf.bit(high));
        }
        return;
    }
    let (keep, from, by) = (leaf.bit(low), leaf.bit(high + 1), moved as i64);
    if first == leaf.first && by.unsigned_abs() < 64 && from as i64 + by >= keep as i64 {
        isa.nudge(words, keep, from, by as i32);
    } else {
        let next = bits::ceiling(words, from);
        bits::slide(
            words,
            keep,
            next,
            leaf.span as usize,
            moved.wrapping_add(next as u64) as usize,
        );
    }
}
