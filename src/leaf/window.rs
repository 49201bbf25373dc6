//! A stretch of the key space as bits, where dense sets merge a word at a time.

use super::batch::{Batch, Keep};
use super::bits;
use super::build::NewLeaf;
use super::format::Format;
use super::read::{Leaf, Run};
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::simd::Isa;

/// The positions of one bitmap leaf, from `base` on.
pub struct Window {
    base: i64,
    words: [u64; bits::WORDS],
}

impl Window {
    #[inline(always)]
    pub fn new(base: i64) -> Window {
        Window { base, words: [0; _] }
    }

    #[inline(always)]
    pub fn paint_keys(&mut self, keys: &[i64]) {
        bits::set_keys(&mut self.words, keys, self.base);
    }

    #[inline(always)]
    pub(super) fn paint_leaf<C: Config>(&mut self, leaf: Leaf<'_, C>) {
        leaf.whole().paint(&mut self.words, self.base);
    }

    /// Adds the keys of `leaf` from `low`, which is one of them, to `high`. Returns the next.
    #[inline(always)]
    pub fn paint_part<C: Config>(
        &mut self,
        isa: Isa,
        leaf: Leaf<'_, C>,
        low: i64,
        high: i64,
    ) -> Option<i64> {
        let is_cut = high < leaf.last();
        if leaf.format.is_bitmap() {
            let at = distance(self.base, low) as usize;
            bits::paste(&mut self.words, at, leaf.words(), leaf.bit(low), leaf.bit(high));
            return if is_cut { Some(leaf.after(isa, high)) } else { None };
        }
        let start = if low > leaf.first { leaf.count_at_most(isa, low - 1) } else { 0 };
        let end = if is_cut { leaf.count_at_most(isa, high) } else { leaf.len };
        Run { leaf, start, len: end - start, first: low, last: leaf.key(end - 1) }
            .paint(&mut self.words, self.base);
        if is_cut { Some(leaf.key(end)) } else { None }
    }

    /// Keeps what `keep` keeps of this window, as the first side, and `other`.
    #[inline(always)]
    pub fn combine(&mut self, other: &Window, keep: Keep) {
        let [first, second, both] =
            [keep.only[0], keep.only[1], keep.both].map(|kept| if kept { !0 } else { 0 });
        for (a, b) in self.words.iter_mut().zip(other.words) {
            *a = *a & !b & first | !*a & b & second | *a & b & both;
        }
    }

    /// The window as a leaf, if a bitmap suits its keys. Otherwise appends them to `list`.
    #[inline(always)]
    pub fn finish<C: Config, const WORDS: usize>(
        &self,
        pool: Pool,
        list: &mut Batch<C, WORDS>,
    ) -> Result<Option<NewLeaf<C>>> {
        let (words, len) = (&self.words, bits::count(&self.words));
        if len > 0 {
            let (low, high) = (bits::ceiling(words, 0), bits::floor(words, 64 * bits::WORDS - 1));
            if Format::best::<C>(len, (high - low) as u64).is_some_and(Format::is_bitmap) {
                return NewLeaf::from_bits(pool, words, self.base, [low, high], len).map(Some);
            }
            list.decode_bits(
                &words[low / 64..=high / 64],
                advance(self.base, low as u64 & !63),
                len,
            );
        }
        Ok(None)
    }

    /// The window, which is not empty, as a leaf of whatever form suits it.
    #[inline(always)]
    pub(super) fn into_leaf<C: Config>(self, pool: Pool, isa: Isa) -> Result<NewLeaf<C>> {
        let list = &mut Batch::<C, 288>::new();
        match self.finish(pool, list)? {
            Some(leaf) => Ok(leaf),
            None => NewLeaf::from_keys(pool, isa, list.keys(), list.values()),
        }
    }
}
