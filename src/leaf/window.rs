//! A stretch of the key space as bits, where dense sets merge a word at a time.

use super::batch::{Batch, Keep};
use super::bits;
use super::build::NewLeaf;
use super::format::{Form, Format};
use super::read::Leaf;
use super::runs::Runs;
use crate::config::{Config, advance};
use crate::error::Result;
use crate::memory::Pool;
use crate::simd::Isa;

/// The positions of one bitmap leaf, from `base` on.
pub struct Window {
    base: i64,
    words: [u64; bits::WORDS],
}

/// What becomes of a window.
pub enum Painted<C> {
    Leaf(NewLeaf<C>),
    /// This many keys, which a list suits better.
    Keys(usize),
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

    /// Adds the keys of `leaf` in a range that starts at one of them.
    #[inline(always)]
    pub fn paint<C: Config>(&mut self, isa: Isa, leaf: Leaf<'_, C>, range: [i64; 2]) {
        leaf.paint(isa, &mut self.words, self.base, range);
    }

    /// Keeps what `keep` keeps of this window, as the first side, and `other`.
    #[inline(always)]
    pub fn combine(&mut self, other: &Window, keep: Keep) {
        let [first, second, both] = keep.to_array().map(|kept| if kept { !0 } else { 0 });
        for (a, b) in self.words.iter_mut().zip(other.words) {
            *a = *a & !b & first | !*a & b & second | *a & b & both;
        }
    }

    #[inline(always)]
    pub fn finish<C: Config>(&self, pool: Pool, may_have_runs: bool) -> Result<Painted<C>> {
        let (words, len) = (&self.words, bits::count(&self.words));
        if len == 0 {
            return Ok(Painted::Keys(0));
        }
        let (low, high) = (bits::ceiling(words, 0), bits::floor(words, 64 * bits::WORDS - 1));
        let plain = Format::plain::<C>(len, (high - low) as u64).expect("a bitmap holds them");
        // Only words that are full suggest long runs.
        let has_runs = may_have_runs && words.iter().fold(false, |any, &word| any | (word == !0));
        if has_runs && bits::count_runs(words) <= C::RUNS.min(plain.bytes() / 32) {
            self.to_runs(pool).map(Painted::Leaf)
        } else if plain.form::<C>() == Form::Bitmap {
            NewLeaf::from_bits(pool, words, self.base, [low, high], len).map(Painted::Leaf)
        } else {
            Ok(Painted::Keys(len))
        }
    }

    #[inline(never)]
    fn to_runs<C: Config>(&self, pool: Pool) -> Result<NewLeaf<C>> {
        let runs = &mut Runs::new();
        bits::for_each_run(&self.words, |first, last| {
            runs.push([first, last].map(|bit| advance(self.base, bit as u64)));
        });
        NewLeaf::from_runs(pool, runs)
    }

    /// Appends the `len` keys that `finish` counted.
    #[inline(always)]
    pub fn decode<C: Config, const WORDS: usize>(&self, list: &mut Batch<C, WORDS>, len: usize) {
        list.decode_bits(&self.words, self.base, len);
    }
}
