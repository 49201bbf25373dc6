//! What only leaves of marks and intervals need. They are lists of at most 64 keys, so a word has a bit for each key.

use super::edit::LeafMut;
use super::form::{Form, by_lane};
use super::read::{Leaf, link_of};
use crate::config::{Layout, Words, advance, distance};
use crate::simd::{Isa, Lane, prefetch};

/// What a text edit does to the lengths of the intervals that start before it and reach it.
pub struct Resize<'a> {
    /// Where it starts.
    pub low: i64,
    /// Where its old text ends. The ends after that move by `delta`.
    pub high: i64,
    pub delta: u64,
    /// Resizes those of one key, and returns the greatest length. It is called for all but the usual case.
    pub any: &'a dyn Fn(i64, Words) -> u64,
}

/// Where a linked leaf keeps the payload with this word. Only its parent knows how many it has.
///
/// # Safety
/// The leaf is live, has this layout, and has that payload.
#[inline(always)]
pub unsafe fn payload_slot(layout: Layout, leaf: *mut u8, word: u64) -> *mut u64 {
    // SAFETY: the caller's promise.
    unsafe {
        let mut slot = leaf.add(layout.header()).cast::<u64>();
        while *slot != word {
            slot = slot.add(layout.words());
        }
        slot
    }
}

impl<'a> Leaf<'a> {
    /// Each payload of intervals, as its word and its length.
    #[inline(always)]
    pub fn words_and_lengths(self) -> &'a [[u64; 2]] {
        assert!(self.layout.has_lengths());
        self.payloads().as_chunks().0
    }

    /// The index of the payload with this word, which it has.
    #[inline(always)]
    pub fn position(self, isa: Isa, word: u64) -> usize {
        if self.layout.has_lengths() {
            isa.position_of_pair(self.words_and_lengths(), word)
        } else {
            isa.position(self.payloads(), word)
        }
    }

    /// Starts to fetch what the payloads of some keys lead to, given a bit for each.
    #[inline(always)]
    pub fn prefetch_links(self, keys: u64) {
        super::ones(keys).for_each(|index| prefetch(link_of(self.payload(index).word).cast()));
    }

    /// The distance from its first key to its furthest end.
    #[inline(always)]
    pub fn extent(self, isa: Isa) -> u64 {
        by_lane!(self.form(), T => isa.last_end(self.lanes::<T>(), self.words_and_lengths()), _ => unreachable!("it has payloads"))
    }

    /// A bit for each of its first `len` keys whose interval ends at `key` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, key: i64) -> u64 {
        let least = distance(self.first, key.max(self.first));
        by_lane!(self.form(), T => isa.ending_from(&self.lanes::<T>()[..len], self.words_and_lengths(), least), _ => unreachable!("it has payloads"))
    }
}

impl LeafMut<'_> {
    /// Only the lengths may be changed.
    pub(super) fn words_and_lengths_mut(&mut self) -> &mut [[u64; 2]] {
        assert!(self.0.layout.has_lengths());
        // SAFETY: each key has two words, and nothing else reads the leaf.
        unsafe { std::slice::from_raw_parts_mut(self.0.payloads_start().cast(), self.0.len()) }
    }

    /// Resizes those of its first `len` keys, which lie before the edit. If none of them ends after it, this returns the
    /// distance from its first key to the furthest end that it changed.
    #[inline(always)]
    pub fn resize(&mut self, isa: Isa, len: usize, edit: &Resize<'_>) -> u64 {
        let (leaf, mut extent) = (self.0, 0);
        assert!(leaf.layout.has_lengths() && len <= leaf.len());
        let (payloads, delta) = (leaf.payloads_start().cast::<[u64; 2]>(), edit.delta);
        // SAFETY: each index is that of a key, whose payload has two words. No slice of them is in use.
        let payload = move |index: usize| unsafe { &mut *payloads.add(index) };
        let grow = move |index: usize| payload(index)[1] = payload(index)[1].wrapping_add(delta);
        // If the first ends after the edit, all may. Vectors tell, and then none needs a look.
        if leaf.is_simple()
            && advance(leaf.first, payload(0)[1]) > edit.high
            && leaf.ending_from(isa, len, edit.high + 1).count_ones() as usize == len
        {
            (0..len).for_each(grow);
            return extent;
        }
        let chosen = leaf.ending_from(isa, len, edit.low);
        by_lane!(leaf.form(), T => for index in super::ones(chosen) {
                let (offset, [word, length]) = (Lane::widen(leaf.lanes::<T>()[index]), *payload(index));
                let key = advance(leaf.first, offset);
                if advance(key, length) > edit.high && word & 1 == 0 {
                    grow(index);
                } else {
                    payload(index)[1] = (edit.any)(key, Words { word, length });
                    extent = extent.max(offset + payload(index)[1]);
                }
            },
            _ => unreachable!("it has payloads"));
        extent
    }
}
