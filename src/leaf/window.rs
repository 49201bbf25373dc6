//! A stretch of the key space as bits, where dense sets merge a word at a time.

use super::batch::{Batch, Keep};
use super::bits;
use super::build::NewLeaf;
use super::format::Format;
use super::read::Leaf;
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::memory::Pool;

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
        bits::set_all(&mut self.words, keys, self.base);
    }

    #[inline(always)]
    pub fn paint_leaf<C: Config>(&mut self, leaf: Leaf<'_, C>) {
        leaf.whole().paint(&mut self.words, self.base);
    }

    /// Adds the keys in `low..=high` of a bitmap leaf that covers that range.
    #[inline(always)]
    pub fn paint_bitmap<C: Config>(&mut self, leaf: Leaf<'_, C>, low: i64, high: i64) {
        assert!(leaf.format.is_bitmap());
        let at = distance(self.base, low) as usize;
        let [low, high] = [low, high].map(|key| distance(leaf.first, key) as usize);
        bits::paste(&mut self.words, at, leaf.words(), low, high);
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
            bits::for_each(words, low, len, |_, bit| {
                list.push(advance(self.base, bit as u64), C::Value::default())
            });
        }
        Ok(None)
    }
}
