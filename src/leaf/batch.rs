//! Keys and payloads out of their leaves, on the stack.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use super::form::{Form, by_lane};
use super::read::Leaf;
use super::segments::{Keep, Meet, STRIDE, Side, merge_sides};
use crate::config::{Counting, Layout, Words, advance};
use crate::error::Result;
use crate::simd::{Isa, UNION_PADDING, dispatch};

/// Strictly ascending keys, and their payloads.
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub(super) keys: &'a [i64],
    /// So many `words` for each key.
    pub(super) payloads: *const u64,
    words: usize,
    /// Whether each key is known to be one element.
    pub(super) is_simple: bool,
}

impl<'a> Entries<'a> {
    pub const NONE: Entries<'static> = Entries::bare(&[]);

    /// Those of a set.
    #[inline(always)]
    pub const fn bare(keys: &'a [i64]) -> Self {
        Entries { keys, payloads: std::ptr::dangling(), words: 0, is_simple: true }
    }

    /// They may be known to be one element each.
    #[inline(always)]
    pub fn new(layout: Layout, keys: &'a [i64], payloads: &'a [u64], is_simple: bool) -> Self {
        assert!(payloads.len() == keys.len() * layout.words());
        Entries { keys, payloads: payloads.as_ptr(), words: layout.words(), is_simple }
    }

    /// `payload` is a word and a length.
    #[inline(always)]
    pub fn one(layout: Layout, key: &'a i64, payload: &'a [u64; 2]) -> Self {
        Entries {
            keys: slice::from_ref(key),
            payloads: payload.as_ptr(),
            words: layout.words(),
            is_simple: layout.count(payload[0]) == 1,
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    pub fn keys(self) -> &'a [i64] {
        self.keys
    }

    /// The words of the payloads, which a layout must have as many of.
    #[inline(always)]
    pub(super) fn payloads(self, layout: Layout) -> &'a [u64] {
        assert!(self.words == layout.words() || self.keys.is_empty());
        // SAFETY: each key has its payload.
        unsafe { slice::from_raw_parts(self.payloads, self.len() * self.words) }
    }

    #[inline(always)]
    pub fn payload(self, layout: Layout, index: usize) -> Words {
        layout.payload(self.payloads(layout), index)
    }

    #[inline(always)]
    pub fn slice(self, range: Range<usize>) -> Self {
        Entries {
            payloads: self.payloads.wrapping_add(range.start * self.words),
            keys: &self.keys[range],
            ..self
        }
    }

    /// How many elements they are.
    #[inline(always)]
    pub(super) fn count(self, layout: Layout) -> u64 {
        let payloads = self.payloads(layout);
        if self.is_simple { self.len() as u64 } else { layout.count_all(payloads) }
    }
}

/// Memory for a batch.
pub struct Store<const WORDS: usize>([MaybeUninit<u64>; WORDS]);

impl<const WORDS: usize> Default for Store<WORDS> {
    #[inline(always)]
    fn default() -> Self {
        Store::new()
    }
}

impl<const WORDS: usize> Store<WORDS> {
    #[inline(always)]
    pub fn new() -> Self {
        Store([const { MaybeUninit::uninit() }; _])
    }

    #[inline(always)]
    pub fn batch(&mut self, layout: Layout) -> Batch<'_> {
        // The keys and the payloads are each followed by padding.
        let slots = const { [WORDS, WORDS / 2, WORDS / 3] }[layout.words()];
        let (keys, capacity) = (self.0.as_mut_ptr(), slots.saturating_sub(UNION_PADDING));
        Batch {
            keys: keys.cast(),
            payloads: keys.wrapping_add(slots).cast(),
            start: 0,
            end: 0,
            capacity,
            is_simple: true,
            layout,
            store: PhantomData,
        }
    }
}

/// A queue of entries.
pub struct Batch<'s> {
    keys: *mut i64,
    payloads: *mut u64,
    start: usize,
    end: usize,
    capacity: usize,
    is_simple: bool,
    pub layout: Layout,
    store: PhantomData<&'s mut u64>,
}

impl Batch<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    #[inline(always)]
    pub fn room(&self) -> usize {
        self.capacity - self.len()
    }

    #[inline(always)]
    pub fn keys(&self) -> &[i64] {
        // SAFETY: those from `start` to `end` have been written.
        unsafe { slice::from_raw_parts(self.keys.add(self.start), self.len()) }
    }

    #[inline(always)]
    pub fn entries(&self) -> Entries<'_> {
        let words = self.layout.words();
        Entries {
            keys: self.keys(),
            payloads: self.payloads.wrapping_add(self.start * words),
            words,
            is_simple: self.is_simple,
        }
    }

    /// How many of its keys are at most `key`.
    #[inline(always)]
    pub fn count_at_most(&self, key: i64) -> usize {
        match self.keys().last() {
            Some(&last) if last > key => self.keys().partition_point(|&other| other <= key),
            _ => self.len(),
        }
    }

    /// Drops the first `len` entries.
    #[inline(always)]
    pub fn consume(&mut self, len: usize) {
        assert!(len <= self.len());
        self.start += len;
        if self.is_empty() {
            self.clear();
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.start, self.end, self.is_simple) = (0, 0, true);
    }

    /// Where the next `len` keys and their payloads go.
    #[inline(always)]
    pub(super) fn spare(&mut self, len: usize) -> (*mut i64, *mut u64) {
        if len > self.capacity - self.end {
            self.move_to_front(len);
        }
        (
            self.keys.wrapping_add(self.end),
            self.payloads.wrapping_add(self.end * self.layout.words()),
        )
    }

    #[inline(never)]
    fn move_to_front(&mut self, wanted: usize) {
        assert!(wanted <= self.room());
        let (len, words) = (self.len(), self.layout.words());
        // SAFETY: they move within the store.
        unsafe {
            self.keys.copy_from(self.keys.add(self.start), len);
            self.payloads.copy_from(self.payloads.add(self.start * words), len * words);
        }
        (self.start, self.end) = (0, len);
    }

    #[inline(always)]
    pub fn push(&mut self, key: i64, Words { word, length }: Words) {
        let (keys, payloads) = self.spare(1);
        // SAFETY: there is room, and padding after that.
        unsafe {
            keys.write(key);
            if !self.layout.is_bare() {
                payloads.cast::<[u64; 2]>().write([word, length]);
            }
        }
        self.is_simple &= self.layout.count(word) == 1;
        self.end += 1;
    }

    pub fn extend(&mut self, entries: Entries<'_>) {
        let words = entries.payloads(self.layout);
        let (keys, payloads) = self.spare(entries.len());
        // SAFETY: there is room.
        unsafe {
            keys.copy_from_nonoverlapping(entries.keys.as_ptr(), entries.len());
            payloads.copy_from_nonoverlapping(words.as_ptr(), words.len());
        }
        self.is_simple &= entries.is_simple;
        self.end += entries.len();
    }

    /// Appends `len` entries of a leaf, from the index `start` on.
    #[inline(always)]
    pub fn decode_with(&mut self, isa: Isa, leaf: Leaf<'_>, start: u64, len: usize) {
        let (words, to) = (self.layout.words(), self.spare(len));
        assert!(start + len as u64 <= leaf.keys() && leaf.layout.words() == words);
        // SAFETY: the leaf has them, and there is room and padding.
        unsafe {
            let payloads = leaf.payloads_start().wrapping_add(start as usize * words);
            by_lane!(leaf.form(), T => {
                let lanes = slice::from_raw_parts(leaf.lanes_start::<T>().add(start as usize), len);
                if words == 1 { isa.unpack(to, lanes, payloads, leaf.first) } else { isa.widen(to.0, lanes, leaf.first) }
            },
            _ => leaf.apart().read(start, slice::from_raw_parts_mut(to.0.cast(), len)));
            if words == 2 {
                to.1.copy_from_nonoverlapping(payloads, 2 * len);
            }
        }
        self.is_simple &= leaf.is_simple();
        self.end += len;
    }

    /// The same as a call.
    #[inline(always)]
    pub fn decode(&mut self, leaf: &Leaf<'_>, start: u64, len: usize) {
        dispatch!(|isa| self.decode_with(isa, *leaf, start, len));
    }

    /// Appends the entries that a leaf has in a range, moved by `delta`, unless they are more than `most`.
    #[inline(never)]
    pub fn gather(&mut self, leaf: &Leaf<'_>, range: [i64; 2], delta: u64, most: usize) -> bool {
        let Range { start, end } = leaf.ranks(range);
        let len = end - start;
        let fits = len <= most.min(self.room()) as u64;
        if fits {
            self.decode(&leaf.reloaded().shifted(delta), start, len as usize);
        }
        fits
    }

    /// Appends the `len` keys of a bitmap whose bit 0 is `base`.
    #[inline(always)]
    pub(super) fn decode_bits(&mut self, words: &[u64], base: i64, len: usize) {
        assert!(self.layout.is_bare());
        let keys = self.spare(len).0;
        // SAFETY: there is room.
        super::bits::for_each(words, 0, len, |i, bit| unsafe {
            keys.add(i).write(advance(base, bit as u64))
        });
        self.end += len;
    }

    /// Takes on `len` entries where `spare` said, which may be known to be one element each.
    ///
    /// # Safety
    /// They have been written.
    #[inline(always)]
    pub(super) unsafe fn grow(&mut self, len: usize, are_simple: bool) {
        (self.end, self.is_simple) = (self.end + len, self.is_simple & are_simple);
    }

    /// Its keys, and the word and the length of each, of intervals.
    pub(super) fn keys_and_lengths(&mut self) -> (&[i64], &mut [[u64; 2]]) {
        assert!(self.layout.has_lengths());
        // SAFETY: each key has two words, which nothing else borrows.
        (self.keys(), unsafe {
            slice::from_raw_parts_mut(self.payloads.add(2 * self.start).cast(), self.len())
        })
    }

    /// Where its keys and payloads start. A stride of the greatest keys follows them.
    #[inline(always)]
    pub(super) fn padded(&self) -> (*mut i64, *mut u64) {
        assert!(self.capacity > 0);
        // SAFETY: the padding is there, and no slice covers it.
        unsafe {
            self.keys.add(self.end).cast::<[i64; STRIDE]>().write([i64::MAX; _]);
            (self.keys.add(self.start), self.payloads.add(self.start * self.layout.words()))
        }
    }

    /// Its first `len` entries, as one side of a merge.
    #[inline(always)]
    fn side(&self, len: usize) -> Side {
        assert!(len <= self.len());
        let (keys, payloads) = self.padded();
        // SAFETY: it has so many, and padding.
        unsafe { Side::new(keys, payloads, len) }
    }

    #[inline(always)]
    fn merge_sides(
        &mut self,
        [(a, a_len), (b, b_len)]: [(&Batch<'_>, usize); 2],
        keep: Keep,
        meet: &mut Meet<'_>,
    ) -> Result<()> {
        let (words, to) = (self.layout.words(), self.spare(a_len + b_len));
        assert!(a.layout.words() == words && b.layout.words() == words);
        // SAFETY: there is room for both, and padding.
        let len = unsafe { merge_sides(words, to, [a.side(a_len), b.side(b_len)], keep, meet) }?;
        let have_met = len < a_len + b_len && !matches!(self.layout.counting(), Counting::One);
        self.is_simple &= a.is_simple & b.is_simple & !have_met;
        self.end += len;
        Ok(())
    }

    /// Appends what `keep` keeps of the first so many entries of two batches. Their later keys lie above all those.
    pub fn merge(
        &mut self,
        sides: [(&Batch<'_>, usize); 2],
        keep: Keep,
        meet: &mut Meet<'_>,
    ) -> Result<()> {
        let [(a, after_a), (b, after_b)] = sides.map(|(batch, len)| batch.keys().split_at(len));
        assert!(
            after_a.first().is_none_or(|next| Some(next) > b.last())
                && after_b.first().is_none_or(|next| Some(next) > a.last())
        );
        dispatch!(|_isa| self.merge_sides(sides, keep, meet))
    }

    /// Appends the union of two whole batches.
    #[inline(always)]
    pub fn unite(&mut self, a: &Batch<'_>, b: &Batch<'_>, meet: &mut Meet<'_>) -> Result<()> {
        dispatch!(|_isa| self.merge_sides([(a, a.len()), (b, b.len())], Keep::UNION, meet))
    }
}
