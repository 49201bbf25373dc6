//! A leaf, and the queries for single keys.

use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::slice;

use super::bits;
use super::form::{Form, by_lane};
use super::groups::Groups;
use super::runs::Run;
use crate::block::{Stub, Subtree, Tx};
use crate::config::{Counting, Layout, Words, advance, distance};
use crate::simd::{Isa, Lane, dispatch, prefetch};

/// A borrowed leaf of at least one key.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    pub(super) stub: Stub,
    pub layout: Layout,
    lifetime: PhantomData<&'a u8>,
}

impl Deref for Leaf<'_> {
    type Target = Stub;

    #[inline(always)]
    fn deref(&self) -> &Stub {
        &self.stub
    }
}

/// The keys of one leaf that lie in a range.
#[derive(Clone)]
pub struct Section {
    /// It may be empty, with its start just above its end.
    pub range: [i64; 2],
    /// Their indexes, unless the leaf is dense.
    pub indexes: Range<usize>,
    /// How many elements they are.
    pub count: u64,
}

impl Section {
    /// That of a key which the leaf does not have. Unless that is dense, `index` of its keys lie below.
    #[inline(always)]
    pub fn absent(key: i64, index: usize) -> Section {
        Section { range: [key, key], indexes: index..index, count: 0 }
    }
}

/// Evaluates one of four expressions: with a slice of distances, a bitmap's words, the groups, or the
/// distances of the ends of runs.
macro_rules! by_form {
    ($leaf:expr, $lanes:ident => $listed:expr, $words:ident => $bitmap:expr,
     $groups:ident => $grouped:expr, $ends:ident => $runs:expr) => {
        match $leaf.form() {
            Form::U32 => by_form!(@ $lanes = $leaf.lanes::<u32>(), $listed),
            Form::U16 => by_form!(@ $lanes = $leaf.lanes::<u16>(), $listed),
            Form::U64 | Form::Ends => {
                let pair = [0, $leaf.span()];
                let is_pair = $leaf.form() == Form::Ends;
                let $lanes = if is_pair { &pair[..$leaf.len().min(2)] } else { $leaf.lanes() };
                $listed
            }
            Form::Bitmap => by_form!(@ $words = $leaf.words(), $bitmap),
            Form::Groups => by_form!(@ $groups = $leaf.groups(), $grouped),
            Form::Runs => by_form!(@ $ends = $leaf.ends_of_runs(), $runs),
        }
    };
    (@ $name:ident = $value:expr, $body:expr) => {{
        let $name = $value;
        $body
    }};
}
pub(super) use by_form;

impl<'t> Subtree<'t> {
    #[inline(always)]
    pub fn as_leaf(&self, tx: &Tx<'t>) -> Leaf<'_> {
        assert!(self.is_leaf());
        // SAFETY: it owns a leaf of this layout, and is borrowed.
        unsafe { Leaf::new(**self, tx.layout) }
    }

    /// `as_leaf` for one that will be copied. See [`Stub::by_words`].
    #[inline(always)]
    pub fn load_leaf(&self, tx: &Tx<'t>) -> Leaf<'_> {
        Leaf { stub: self.by_words(), ..self.as_leaf(tx) }
    }
}

impl<'a> Leaf<'a> {
    /// # Safety
    /// The stub describes a leaf of that layout, which does not change during `'a`.
    #[inline(always)]
    pub unsafe fn new(stub: Stub, layout: Layout) -> Self {
        Leaf { stub, layout, lifetime: PhantomData }
    }

    /// See [`Stub::apart`].
    #[inline(always)]
    pub fn apart(self) -> Self {
        Leaf { stub: self.stub.apart(), ..self }
    }

    /// See [`Stub::by_words`].
    #[inline(always)]
    pub fn reloaded(&self) -> Self {
        Leaf { stub: self.by_words(), layout: self.layout, lifetime: PhantomData }
    }

    /// See [`Layout::into_set`].
    #[inline(always)]
    pub(super) fn into_set(mut self) -> Self {
        self.layout = self.layout.into_set();
        self
    }

    /// The same keys, moved.
    #[inline(always)]
    pub fn shifted(self, delta: u64) -> Self {
        Leaf { stub: self.stub.shifted(delta), ..self }
    }

    #[inline(always)]
    pub fn form(self) -> Form {
        let form = Form::of(self.meta);
        // SAFETY: only the leaves of sets are ever made in another form.
        unsafe { std::hint::assert_unchecked(self.layout.is_bare() | form.is_list()) };
        form
    }

    /// How many entries it has. A bitmap does not keep that.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.meta.len()
    }

    /// How many different keys it has.
    #[inline(always)]
    pub fn keys(self) -> u64 {
        if self.layout.is_bare() { self.count } else { self.len() as u64 }
    }

    /// Whether its block has room for so many keys, or runs, over a span.
    #[inline(always)]
    pub fn holds(self, len: u64, span: u64) -> bool {
        self.form().entries(len, span) <= self.meta.room()
    }

    #[inline(always)]
    pub(super) fn payloads_start(self) -> *mut u64 {
        self.block.wrapping_add(self.layout.header()).cast()
    }

    #[inline(always)]
    pub(super) fn lanes_start<T>(self) -> *mut T {
        self.payloads_start().wrapping_add(self.meta.room() * self.layout.words()).cast()
    }

    /// Those of a list, whose distances are `T`.
    #[inline(always)]
    pub(super) fn lanes<T: Lane>(self) -> &'a [T] {
        // SAFETY: a list has a distance for each entry.
        unsafe { slice::from_raw_parts(self.lanes_start(), self.len()) }
    }

    #[inline(always)]
    pub(super) fn words(self) -> &'a [u64] {
        debug_assert!(self.form() == Form::Bitmap);
        // SAFETY: a bitmap has the words that cover its span.
        unsafe { slice::from_raw_parts(self.block.cast(), bits::words_for(self.span())) }
    }

    #[inline(always)]
    pub(super) fn groups(self) -> Groups<'a> {
        debug_assert!(self.form() == Form::Groups);
        // SAFETY: it has that form.
        unsafe { Groups::new(self.block, self.len()) }
    }

    #[inline(always)]
    pub(super) fn ends_of_runs(self) -> &'a [u64] {
        debug_assert!(self.form() == Form::Runs);
        // SAFETY: each run has two.
        unsafe { slice::from_raw_parts(self.block.cast(), 2 * self.len()) }
    }

    /// The runs of a leaf of that form, cut to a range.
    #[inline(always)]
    pub fn runs_within(self, [low, high]: [i64; 2]) -> impl Iterator<Item = Run> + use<'a> {
        assert!(self.form() == Form::Runs);
        let (first, ends) = (self.first, self.ends_of_runs().as_chunks::<2>().0);
        let runs = ends
            .iter()
            .map(move |&[start, end]| [advance(first, start).max(low), advance(first, end)]);
        runs.take_while(move |run| run[0] <= high)
            .filter(|run| run[0] <= run[1])
            .map(move |run| [run[0], run[1].min(high)])
    }

    /// The position in a bitmap that is nearest to `key`.
    #[inline(always)]
    pub(super) fn bit(self, key: i64) -> usize {
        distance(self.first, key.max(self.first).min(self.last)) as usize
    }

    /// The words of all its payloads.
    #[inline(always)]
    pub fn payloads(self) -> &'a [u64] {
        if self.layout.is_bare() {
            return &[];
        }
        // SAFETY: each key has one.
        unsafe { slice::from_raw_parts(self.payloads_start(), self.len() * self.layout.words()) }
    }

    #[inline(always)]
    pub fn payload(self, index: usize) -> Words {
        self.layout.payload(self.payloads(), index)
    }

    /// Starts to fetch what a search reads.
    #[inline(always)]
    pub fn prefetch_keys(self) {
        let (start, end) =
            (self.lanes_start::<u8>(), self.block.wrapping_add(self.meta.class().ordinary_bytes()));
        (0..8).for_each(|line| prefetch(end.wrapping_sub(1 + 64 * line).max(start)));
    }

    /// Starts to fetch the payloads, one of which will be wanted after a search.
    #[inline(always)]
    pub fn prefetch_payloads(self) {
        if !self.is_uniform() {
            (0..8).for_each(|line| prefetch(self.block.wrapping_add(64 * line)));
            if self.layout.has_lengths() {
                (8..11).for_each(|line| prefetch(self.block.wrapping_add(64 * line)));
            }
        } else if !self.layout.is_bare() {
            // One more of the same goes after the others.
            prefetch(self.payloads_start().wrapping_add(self.len()).cast());
        }
    }

    /// Whether each key is one element.
    #[inline(always)]
    pub fn is_simple(self) -> bool {
        self.count == self.keys()
    }

    /// Whether all its payloads are the same, so that none has to move when keys do.
    #[inline(always)]
    pub fn is_uniform(self) -> bool {
        self.layout.is_bare()
            || (matches!(self.layout.counting(), Counting::Word) && self.count == self.len() as u64)
    }

    /// How many elements the keys at `indexes` stand for.
    #[inline(always)]
    pub fn count_of(self, indexes: Range<usize>) -> u64 {
        let words = self.layout.words();
        if self.is_simple() {
            indexes.len() as u64
        } else {
            self.layout.count_all(&self.payloads()[indexes.start * words..indexes.end * words])
        }
    }

    /// The key of the element at `index`, the index of that key, and how many of its elements come earlier.
    #[inline(always)]
    pub fn select(self, mut index: u64) -> (i64, usize, u64) {
        let mut at = 0;
        if self.form() == Form::Runs {
            return (self.apart().key_in_runs(index), 0, 0);
        } else if self.is_simple() {
            (at, index) = (index as usize, 0);
        } else {
            while let Some(later) = index.checked_sub(self.layout.count(self.payload(at).word)) {
                (at, index) = (at + 1, later);
            }
        }
        (self.key(at), at, index)
    }

    pub(super) fn key_in_runs(self, mut index: u64) -> i64 {
        let (ends, mut at) = (self.ends_of_runs(), 0);
        while let Some(later) = index.checked_sub(ends[at + 1] - ends[at] + 1) {
            (at, index) = (at + 2, later);
        }
        advance(self.first, ends[at] + index)
    }

    /// The key at `index`.
    #[inline(always)]
    pub fn key(self, index: usize) -> i64 {
        let offset = by_form!(self, lanes => lanes[index].widen(),
            words => bits::select(words, index) as u64,
            groups => groups.offset(index),
            _ends => return self.apart().key_in_runs(index as u64));
        advance(self.first, offset)
    }

    /// The same as a call.
    #[inline(never)]
    pub fn key_apart(&self, index: usize) -> i64 {
        self.key(index)
    }

    #[inline(always)]
    fn count_lanes<T: Lane>(self, isa: Isa, lanes: &[T], offset: u64) -> usize {
        if size_of::<T>() < 8 && !self.layout.is_bare() {
            isa.count_in_short(lanes, T::saturate(offset))
        } else {
            isa.count_at_most(lanes, T::saturate(offset))
        }
    }

    /// The largest key up to `key`, which is at least the first, and its index. A dense leaf has no payloads to
    /// index, and gives 0.
    #[inline(always)]
    pub fn floor(self, isa: Isa, key: i64) -> (i64, usize) {
        let offset = distance(self.first, key);
        let (found, index) = by_form!(self, lanes => {
            let index = self.count_lanes(isa, lanes, offset) - 1;
            // SAFETY: the first distance is 0, and so has been counted.
            (unsafe { lanes.get_unchecked(index) }.widen(), index)
        },
        words => (bits::floor(words, offset.min(self.span()) as usize) as u64, 0),
        groups => {
            let index = groups.count_at_most(isa, offset) - 1;
            (groups.offset(index), index)
        },
        ends => {
            let len = isa.count_at_most(ends, offset);
            (if len % 2 == 1 { offset } else { ends[len - 1] }, 0)
        });
        (advance(self.first, found), index)
    }

    /// The smallest key above `key`, given the index that `floor` gave. There must be one.
    #[inline(always)]
    pub fn after(self, key: i64, index: usize) -> i64 {
        let offset = distance(self.first, key);
        let found = by_form!(self, lanes => lanes[index + 1].widen(),
        words => bits::ceiling(words, offset as usize + 1) as u64,
        groups => groups.offset(index + 1),
        ends => match ends.partition_point(|&end| end <= offset) {
            len if len % 2 == 1 => offset + 1,
            len => ends[len],
        });
        advance(self.first, found)
    }

    /// `floor` as a call, with the next key too if there is one.
    #[inline(always)]
    pub fn around(&self, key: i64) -> (i64, usize, i64) {
        dispatch!(|isa| {
            let (floor, index) = self.floor(isa, key);
            (floor, index, if key < self.last { self.after(key, index) } else { floor })
        })
    }

    /// How many keys are at most `key`, which is at least the first.
    #[inline(always)]
    pub fn keys_up_to(self, isa: Isa, key: i64) -> u64 {
        let offset = distance(self.first, key);
        by_form!(self, lanes => self.count_lanes(isa, lanes, offset) as u64,
        words => bits::count_between(words, 0, self.bit(key)) as u64,
        groups => groups.count_at_most(isa, offset) as u64,
        ends => {
            let runs = ends.as_chunks().0.iter().take_while(|&&[first, _]| first <= offset);
            runs.map(|&[first, last]| last.min(offset) - first + 1).sum()
        })
    }

    /// The same in a list.
    #[inline(always)]
    pub fn index_after(self, isa: Isa, key: i64) -> usize {
        by_lane!(self.form(), T => self.count_lanes(isa, self.lanes::<T>(), distance(self.first, key)), _ => unreachable!("it is a list"))
    }

    /// The same for elements.
    #[inline(always)]
    pub fn count_at_most(self, isa: Isa, key: i64) -> u64 {
        let keys = self.keys_up_to(isa, key);
        if self.is_simple() { keys } else { self.count_of(0..keys as usize) }
    }

    /// `keys_up_to` as a call, for any key.
    #[inline(always)]
    pub fn rank(&self, key: i64) -> u64 {
        match key {
            _ if key < self.first => 0,
            _ if key >= self.last => self.keys(),
            _ => dispatch!(|isa| self.keys_up_to(isa, key)),
        }
    }

    #[inline(always)]
    pub fn section(&self, range @ [low, high]: [i64; 2]) -> Section {
        if self.form() == Form::Bitmap {
            let is_empty = low.max(self.first) > high.min(self.last);
            let count = if is_empty {
                0
            } else {
                dispatch!(|_isa| bits::count_between(self.words(), self.bit(low), self.bit(high)))
            };
            return Section { range, indexes: 0..0, count: count as u64 };
        }
        let Range { start, end } = self.ranks(range);
        if self.form() == Form::Runs {
            Section { range, indexes: 0..0, count: end - start }
        } else {
            self.section_at(range, start as usize..end as usize)
        }
    }

    /// How many keys lie below a range, and how many up to its end.
    #[inline(always)]
    pub fn ranks(&self, [low, high]: [i64; 2]) -> Range<u64> {
        let end = self.rank(high);
        (if low > high {
            end
        } else if low <= self.first {
            0
        } else {
            self.rank(low - 1)
        })..end
    }

    /// The same in a leaf that is not dense.
    #[inline(always)]
    pub fn indexes(&self, range: [i64; 2]) -> Range<usize> {
        let Range { start, end } = self.ranks(range);
        start as usize..end as usize
    }

    /// The same in a leaf that is not dense, if the indexes are known.
    #[inline(always)]
    pub fn section_at(self, range: [i64; 2], indexes: Range<usize>) -> Section {
        Section { range, count: self.count_of(indexes.clone()), indexes }
    }

    /// Points each linked payload at `indexes` to this leaf.
    #[inline(always)]
    pub fn link(self, indexes: Range<usize>) {
        if self.layout.is_linked() {
            assert!(indexes.end <= self.len());
            // SAFETY: they are payloads of this leaf, whose words lead to their links.
            indexes.for_each(|index| unsafe {
                *link_of(*self.payloads_start().add(index * self.layout.words())) = self.block
            });
        }
    }

    /// Whether the block agrees with the stub.
    pub fn is_sound(self) -> bool {
        let (span, len) = (self.span(), self.len());
        let count = if self.layout.is_bare() {
            self.keys_up_to(Isa::PORTABLE, self.last)
        } else {
            self.layout.count_all(self.payloads())
        };
        let is_sound = |word: u64| {
            // SAFETY: the word of a linked payload leads to its link.
            self.layout.count(word) > 0
                && (!self.layout.is_linked() || unsafe { *link_of(word) } == self.block)
        };
        self.holds(len as u64, span)
            && self.form().bytes(self.layout, self.meta.room()) <= self.meta.class().bytes()
            && count == self.count
            && self
                .payloads()
                .iter()
                .step_by(self.layout.words().max(1))
                .all(|&word| is_sound(word))
            && by_form!(self, lanes => lanes[0] == 0 && lanes.is_sorted_by(|a, b| a < b) && lanes[len - 1].widen() == span,
                words => words[0] & 1 == 1 && words[words.len() - 1] >> (span % 64) == 1,
                groups => groups.is_sound() && groups.offset(len - 1) == span,
                ends => ends[0] == 0 && ends.is_sorted() && ends[ends.len() - 1] == span
                    && ends[1..].as_chunks().0.iter().all(|&[last, first]| first - last > 1))
    }
}

/// Where the word of a linked payload leads.
#[inline(always)]
pub(super) fn link_of(word: u64) -> *mut *mut u8 {
    std::ptr::with_exposed_provenance_mut(word as usize & !7)
}
