//! A stretch of the key space as bits, where dense sets merge a word at a time.

use super::bits;
use super::read::Leaf;
use super::segments::Keep;
use crate::config::Layout;

/// The positions of one bitmap leaf.
pub struct Canvas {
    pub(super) base: i64,
    /// The last key that it has a position for.
    pub end: i64,
    pub(super) words: [u64; bits::WORDS],
}

impl Canvas {
    #[inline(always)]
    pub fn new(layout: Layout, base: i64) -> Canvas {
        Canvas {
            base,
            end: base.saturating_add(layout.sizes().bitmap_bits() as i64 - 1),
            words: [0; _],
        }
    }

    pub fn paint_keys(&mut self, keys: &[i64]) {
        bits::set_keys(&mut self.words, keys, self.base);
    }

    /// Adds the keys of a leaf from `low`, which is one of them, up to `high` or the end of the canvas.
    pub fn paint(&mut self, leaf: &Leaf<'_>, [low, high]: [i64; 2]) {
        leaf.paint(&mut self.words, self.base, [low, high.min(self.end)]);
    }

    /// Keeps what `keep` keeps of this one, as the first side, and `other`.
    pub fn combine(&mut self, other: &Canvas, keep: Keep) {
        let [first, second, both] = keep.to_array().map(|kept| if kept { !0 } else { 0 });
        for (a, b) in self.words.iter_mut().zip(&other.words) {
            *a = *a & !b & first | !*a & b & second | *a & b & both;
        }
    }
}
