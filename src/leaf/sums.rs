//! Adding up the keys of a leaf.

use super::bits;
use super::form::Form;
use super::read::{Leaf, by_form};
use crate::config::Counting;
use crate::simd::{Lane, dispatch};

/// The sum of fewer than 2^32 numbers. Halves that cannot overflow let it use vectors.
#[inline(always)]
pub fn sum_of<T: Lane>(numbers: &[T]) -> u128 {
    let (mut low, mut high) = (0u64, 0u64);
    for &number in numbers {
        (low, high) = (low + (number.widen() & 0xffff_ffff), high + (number.widen() >> 32));
    }
    u128::from(low) + (u128::from(high) << 32)
}

/// The sum of the positions of the bits that are set in the word at `index` of a bitmap.
#[inline(always)]
fn sum_of_positions(index: usize, word: u64) -> u64 {
    // The positions that have each of the six bits of a position.
    const HAVING: [u64; 6] = [
        0xaaaa_aaaa_aaaa_aaaa,
        0xcccc_cccc_cccc_cccc,
        0xf0f0_f0f0_f0f0_f0f0,
        0xff00_ff00_ff00_ff00,
        0xffff_0000_ffff_0000,
        0xffff_ffff_0000_0000,
    ];
    let within: u32 = (0..6).map(|bit| (word & HAVING[bit]).count_ones() << bit).sum();
    u64::from(within + 64 * index as u32 * word.count_ones())
}

impl Leaf<'_> {
    /// How many of its elements lie above `key`.
    #[inline(never)]
    pub fn count_above(self, key: i64) -> u64 {
        let keys = self.rank(key);
        self.count - if self.is_simple() { keys } else { self.count_of(0..keys as usize) }
    }

    /// The sum of the distances from its first key to each of its first `elements`.
    #[inline(always)]
    pub fn sum_of_distances(&self, elements: u64) -> u128 {
        dispatch!(|_isa| self.add_up_distances(elements))
    }

    #[inline(always)]
    fn add_up_distances(self, mut elements: u64) -> u128 {
        let (len, layout) = (elements as usize, self.layout);
        let is_counted = matches!(layout.counting(), Counting::Word);
        let mut take = |count: u64| {
            let taken = count.min(elements);
            elements -= taken;
            u128::from(taken)
        };
        by_form!(self,
            lanes => if self.is_simple() {
                sum_of(&lanes[..len])
            } else {
                let mut sum = 0;
                for (&lane, &word) in lanes.iter().zip(self.payloads().iter().step_by(layout.words())) {
                    let count = if is_counted { word } else { layout.count(word) };
                    sum += u128::from(lane.widen()) * take(count);
                }
                sum
            },
            words => {
                let end = if len as u64 == self.count { 64 * words.len() } else { bits::select(words, len) };
                let rest = words.get(end / 64).map_or(0, |word| word & !(u64::MAX << (end % 64)));
                let whole = words[..end / 64].iter().enumerate().map(|(index, &word)| sum_of_positions(index, word));
                (whole.sum::<u64>() + sum_of_positions(end / 64, rest)).into()
            },
            groups => (0..len).map(|index| u128::from(groups.offset(index))).sum(),
            ends => ends.as_chunks().0.iter().map(|&[first, last]| {
                let len = take(last - first + 1);
                len * u128::from(first) + len * len.saturating_sub(1) / 2
            }).sum())
    }
}
