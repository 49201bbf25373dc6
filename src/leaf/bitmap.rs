//! Bitmaps, for dense sets. The first key's bit may lie anywhere, and the header says where. Every
//! other word of the block is clear.

use std::slice::{from_raw_parts, from_raw_parts_mut};

use super::bits;
use super::read::Leaf;
use crate::block::{Stub, Tx};
use crate::config::{advance, distance};
use crate::error::Result;

/// The most words of a bitmap.
pub const WORDS: usize = 62;

impl<'a> Leaf<'a> {
    /// All the words that it may use.
    #[inline(always)]
    pub(super) fn bitmap(self) -> &'a [u64] {
        let len = (self.header.class.bytes() / 8 - 1).min(self.layout.sizes().bitmap_words);
        // SAFETY: it is only asked of that form, all of whose words are written.
        unsafe { from_raw_parts(self.block.at(8), len) }
    }

    /// The position of the first key.
    #[inline(always)]
    fn first_bit(self) -> usize {
        64 * usize::from(self.header.start) + usize::from(self.header.len)
    }

    /// The position of a key within its span.
    #[inline(always)]
    pub(super) fn bit_of(self, key: i64) -> usize {
        self.first_bit() + distance(self.first, key) as usize
    }

    #[inline(always)]
    pub(super) fn key_of(self, bit: usize) -> i64 {
        advance(self.first, (bit - self.first_bit()) as u64)
    }
}

/// The words of a bitmap, whose first key is then at `first_bit`.
///
/// # Safety
/// The leaf has that form, and may be written. It is not read while the result is in use.
#[inline(always)]
unsafe fn open<'a>(tx: &mut Tx<'_>, leaf: Leaf<'_>, first_bit: usize) -> Result<&'a mut [u64]> {
    // SAFETY: the caller's promise.
    unsafe {
        tx.touch(leaf.block)?;
        leaf.block.set_slots(first_bit / 64, first_bit % 64);
        Ok(from_raw_parts_mut(leaf.block.at(8), leaf.bitmap().len()))
    }
}

/// Adds ascending keys, and returns what results. None if the block does not reach them all.
///
/// # Safety
/// The leaf has that form, and may be written.
#[inline(always)]
pub unsafe fn insert(tx: &mut Tx<'_>, leaf: Leaf<'_>, keys: &[i64]) -> Result<Option<Stub>> {
    let (first, last) = (leaf.first.min(keys[0]), leaf.last.max(keys[keys.len() - 1]));
    let start = (leaf.first_bit() as u64).checked_sub(distance(first, leaf.first));
    let room = |start: &u64| distance(first, last) < 64 * leaf.bitmap().len() as u64 - start;
    let Some(start) = start.filter(room).map(|start| start as usize) else { return Ok(None) };
    let bit = |key: i64| start + distance(first, key) as usize;
    let mut count = leaf.count;
    // SAFETY: the caller's promise.
    unsafe {
        let words = open(tx, leaf, start)?;
        for at in keys.iter().map(|&key| bit(key)) {
            count += !words[at / 64] >> (at % 64) & 1;
            words[at / 64] |= 1 << (at % 64);
        }
    }
    Ok(Some(Stub { first, last, count, ..*leaf }))
}

/// Keeps the keys up to `before` and those from `after` on, and moves the latter by `delta`. Each of
/// the two is a key, and there is one. False if the block is too short for that.
///
/// # Safety
/// The leaf has that form, and may be written.
#[inline(always)]
pub unsafe fn erase(
    tx: &mut Tx<'_>,
    leaf: Leaf<'_>,
    [before, after]: [Option<i64>; 2],
    delta: u64,
) -> Result<bool> {
    let (start, end) = (leaf.first_bit(), leaf.bit_of(leaf.last));
    let low = before.map_or(start, |key| leaf.bit_of(key) + 1);
    let rest = after.map_or(end + 1, |key| leaf.bit_of(key));
    // SAFETY: the caller's promise.
    unsafe {
        if before.is_none() || after.is_none() || delta == 0 {
            let words = open(tx, leaf, if before.is_none() { rest } else { start })?;
            if low < rest {
                bits::fill(words, low, rest - 1, false);
            }
            return Ok(true);
        }
        let span = distance(leaf.first, advance(leaf.last, delta));
        if span >= (64 * leaf.bitmap().len() - start) as u64 {
            return Ok(false);
        }
        let mut old = [0; WORDS];
        old[rest / 64..=end / 64].copy_from_slice(&leaf.bitmap()[rest / 64..=end / 64]);
        let words = open(tx, leaf, start)?;
        bits::fill(words, low, end, false);
        bits::paint(words, rest.wrapping_add(delta as usize), &old, rest, end);
    }
    Ok(true)
}

/// Removes the first key or the last, and returns the gap to the next.
///
/// # Safety
/// The leaf has that form and several keys, and may be written.
#[inline]
pub unsafe fn drop_end(leaf: Leaf<'_>, is_last: bool) -> u64 {
    let end = leaf.bit_of(if is_last { leaf.last } else { leaf.first });
    let next = if is_last {
        bits::floor(leaf.bitmap(), end - 1)
    } else {
        bits::ceiling(leaf.bitmap(), end + 1)
    };
    // SAFETY: the caller's promise.
    unsafe {
        *leaf.block.at::<u64>(8).add(end / 64) &= !(1 << (end % 64));
        if !is_last {
            leaf.block.set_slots(next / 64, next % 64);
        }
    }
    end.abs_diff(next) as u64
}

/// The keys of a set that lie within one bitmap's reach of `base`, while they are put together.
pub struct Window {
    pub base: i64,
    pub words: [u64; WORDS],
}

impl Window {
    #[inline]
    pub fn new(base: i64) -> Window {
        Window { base, words: [0; _] }
    }

    #[inline]
    pub fn bit(&self, key: i64) -> usize {
        distance(self.base, key) as usize
    }

    #[inline]
    pub fn key(&self, bit: usize) -> i64 {
        advance(self.base, bit as u64)
    }

    #[inline]
    pub fn set_keys(&mut self, keys: &[i64]) {
        for &key in keys {
            let at = self.bit(key);
            self.words[at / 64] |= 1 << (at % 64);
        }
    }

    #[inline]
    pub fn set_run(&mut self, [first, last]: [i64; 2]) {
        let (low, high) = (self.bit(first), self.bit(last));
        bits::fill(&mut self.words, low, high, true);
    }
}
