//! Reading a leaf, whatever its form.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, Range};

use super::batch::{Batch, Entries};
use super::form::{Form, by_form};
use super::runs::{self, Run};
use super::{bits, list};
use crate::block::{Block, Header, Stub, TAG_OF_ENDS};
use crate::config::{Counting, Layout, Words, advance, distance};
use crate::simd::{Isa, Lane, dispatch, map_lanes, prefetch};

/// A borrowed leaf of at least one key.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    stub: Stub,
    pub(super) header: Header,
    pub layout: &'static Layout,
    lifetime: PhantomData<&'a Header>,
}

impl Deref for Leaf<'_> {
    type Target = Stub;

    #[inline]
    fn deref(&self) -> &Stub {
        &self.stub
    }
}

impl<'a> Leaf<'a> {
    /// # Safety
    /// The stub describes a leaf of that layout, which does not change during `'a`.
    #[inline(always)]
    pub unsafe fn new(stub: Stub, layout: &'static Layout) -> Self {
        // SAFETY: the caller's promise.
        Leaf { stub, header: unsafe { stub.block.header() }, layout, lifetime: PhantomData }
    }

    #[inline(always)]
    pub fn form(self) -> Form {
        // SAFETY: a leaf's tag is its form.
        unsafe { std::mem::transmute::<u8, Form>(self.header.tag.min(TAG_OF_ENDS)) }
    }

    /// How many different keys it has.
    #[inline(always)]
    pub fn keys(self) -> u64 {
        if self.layout.is_bare() { self.count } else { self.header.len.into() }
    }

    /// The same for a leaf that is not dense.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.keys() as usize
    }

    /// Whether each key is one element.
    #[inline(always)]
    pub fn is_simple(self) -> bool {
        self.count == self.keys()
    }

    /// The bytes of its block.
    #[inline]
    pub fn bytes(self) -> usize {
        if self.form() == Form::Ends { 0 } else { self.header.class.bytes() }
    }

    /// Starts to fetch the lines of a block that a search reads, before its header is known.
    #[inline(always)]
    pub fn prefetch(block: Block, layout: &Layout) {
        (0..8).for_each(|line| prefetch(block.at::<u8>(64 * line)));
        if !layout.is_bare() {
            (8..13).for_each(|line| prefetch(block.at::<u8>(64 * line)));
        }
    }

    /// How far the key at `index` lies above the first, in a leaf that is not dense.
    #[inline(always)]
    fn offset(self, index: usize) -> u64 {
        by_form!(self.form(), T => self.lanes::<T>()[index].minus(self.lanes()[0]).widen(),
            Form::Groups => self.groups().offset(index),
            _ => if index == 0 { 0 } else { self.span() },
        )
    }

    /// The key at `index`, in a leaf that is not dense.
    #[inline(always)]
    pub fn key(self, index: usize) -> i64 {
        advance(self.first, self.offset(index))
    }

    /// The payload at `index`. A set's is nothing.
    #[inline(always)]
    pub fn payload(self, index: usize) -> Words {
        let word = |column: usize| self.column(column).get(index).copied().unwrap_or(0);
        Words { word: word(0), length: word(1) }
    }

    /// How many keys are at most `key`, in a leaf that is not dense.
    #[inline(always)]
    pub fn index_after(self, isa: Isa, key: i64) -> usize {
        if key < self.first {
            return 0;
        }
        let offset = distance(self.first, key);
        by_form!(self.form(), T => isa.count_at_most(self.lanes::<T>(), offset),
            Form::Groups => self.groups().count_at_most(isa, offset.min(self.span())),
            _ => if key < self.last { 1 } else { self.len() },
        )
    }

    /// The indexes of the keys in `low..=high`, which may be empty with `low` just above `high`.
    #[inline(always)]
    pub fn indexes(self, isa: Isa, [low, high]: [i64; 2]) -> Range<usize> {
        let end = if high >= self.last { self.len() } else { self.index_after(isa, high) };
        match low {
            _ if low <= self.first => 0..end,
            _ if low > high => end..end,
            _ => self.index_after(isa, low - 1)..end,
        }
    }

    /// The largest key up to `key`, which is at least the first; and its index, unless the leaf is dense.
    #[inline(always)]
    pub fn floor(self, isa: Isa, key: i64) -> (i64, usize) {
        let offset = distance(self.first, key);
        by_form!(self.form(), T => {
                let lanes = self.lanes::<T>();
                let index = isa.count_at_most(lanes, offset) - 1;
                (advance(self.first, lanes[index].minus(lanes[0]).widen()), index)
            },
            Form::Bitmap => (self.key_of(bits::floor(self.bitmap(), self.bit_of(key.min(self.last)))), 0),
            Form::Runs => (if key < self.last { self.around_in_runs(isa, key)[0] } else { self.last }, 0),
            _ => {
                let index = self.index_after(isa, key) - 1;
                (self.key(index), index)
            }
        )
    }

    /// The largest key up to `key`, and the smallest above it. There are both.
    #[inline(always)]
    pub fn around(self, isa: Isa, key: i64) -> [i64; 2] {
        match self.form() {
            Form::Bitmap => {
                let (words, bit) = (self.bitmap(), self.bit_of(key));
                [bits::floor(words, bit), bits::ceiling(words, bit + 1)].map(|bit| self.key_of(bit))
            }
            Form::Runs => self.around_in_runs(isa, key),
            _ => {
                let index = self.index_after(isa, key);
                [self.key(index - 1), self.key(index)]
            }
        }
    }

    /// How many elements the keys at `indexes` stand for.
    #[inline(always)]
    pub fn count_of(self, indexes: Range<usize>) -> u64 {
        if self.is_simple() {
            return indexes.len() as u64;
        }
        self.layout.count(indexes.len(), &self.column(0)[indexes])
    }

    /// The stub that it has once `new` is in the place of the keys at `gone`, and the later ones have
    /// moved by `delta`. None if that leaves nothing. `key` gives the key at an index.
    #[inline(always)]
    pub(super) fn after_replacing(
        self,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
        key: impl Fn(usize) -> i64,
    ) -> Option<Stub> {
        let (keys, has_later) = (new.keys(), gone.end < self.len());
        let first = match keys.first() {
            _ if gone.start > 0 => self.first,
            Some(&key) => key,
            None if has_later => advance(key(gone.end), delta),
            None => return None,
        };
        let last = match keys.last() {
            _ if has_later => advance(self.last, delta),
            Some(&key) => key,
            None => key(gone.start - 1),
        };
        let gained = if keys.is_empty() { 0 } else { new.count(self.layout) };
        let lost = if gone.is_empty() { 0 } else { self.count_of(gone) };
        Some(Stub { first, last, count: self.count - lost + gained, ..*self })
    }

    /// How many elements lie in a range.
    #[inline(always)]
    pub fn count_within(self, isa: Isa, [low, high]: [i64; 2]) -> u64 {
        let range @ [low, high] = [low.max(self.first), high.min(self.last)];
        match self.form() {
            _ if low > high => 0,
            Form::Bitmap => {
                bits::count_between(self.bitmap(), self.bit_of(low), self.bit_of(high)) as u64
            }
            Form::Runs => self.runs_within(range).map(runs::len).sum(),
            _ => self.count_of(self.indexes(isa, range)),
        }
    }

    /// The key of the element at `index`, its index among the keys unless the leaf is dense, and how
    /// many of its elements come earlier.
    #[inline(always)]
    pub fn select(self, mut index: u64) -> (i64, usize, u64) {
        let mut at = 0;
        match self.form() {
            Form::Bitmap => {
                return (self.key_of(bits::select(self.bitmap(), index as usize)), 0, 0);
            }
            Form::Runs => return (self.select_in_runs(index), 0, 0),
            _ if self.is_simple() => (at, index) = (index as usize, 0),
            _ => {
                while let Some(later) = index.checked_sub(self.count_of(at..at + 1)) {
                    (at, index) = (at + 1, later);
                }
            }
        }
        (self.key(at), at, index)
    }

    /// Fills `out` with different keys, from the one that has `start` others before it.
    #[inline(always)]
    pub fn read(self, start: u64, out: &mut [MaybeUninit<i64>]) {
        assert!(out.len() as u64 <= self.keys() - start);
        by_form!(self.form(), T => {
                let lanes = self.lanes::<T>();
                let (first, origin) = (self.first, lanes[0]);
                map_lanes(&lanes[start as usize..][..out.len()], out, |lane| advance(first, lane.minus(origin).widen()));
            },
            Form::Groups => self.groups().read(start as usize, self.first, out),
            _ if out.is_empty() => {}
            _ => self.read_slowly(start, out),
        )
    }

    #[inline(never)]
    fn read_slowly(self, start: u64, out: &mut [MaybeUninit<i64>]) {
        let (low, out) = (self.select(start).0, out.iter_mut());
        match self.form() {
            Form::Bitmap => {
                let bits = bits::ones_from(self.bitmap(), self.bit_of(low));
                out.zip(bits).for_each(|(out, bit)| _ = out.write(self.key_of(bit)));
            }
            Form::Runs => {
                let keys =
                    self.runs_within([low, self.last]).flat_map(|[first, last]| first..=last);
                out.zip(keys).for_each(|(out, key)| _ = out.write(key));
            }
            _ => out.zip([low, self.last]).for_each(|(out, key)| _ = out.write(key)),
        }
    }

    /// Appends the entries at `indexes` to a batch that has room.
    #[inline(always)]
    pub fn copy_to(self, indexes: Range<usize>, batch: &mut Batch) {
        batch.append(
            indexes.len(),
            |column| &self.column(column)[indexes.start..],
            #[inline(always)]
            |keys| self.read(indexes.start as u64, keys),
        );
    }

    /// Appends those in a range, if there is room.
    pub fn gather(self, range: [i64; 2], batch: &mut Batch) -> bool {
        dispatch!(|isa| self.gather_with(isa, range, batch, batch.room()))
    }

    /// The same within a `dispatch`, if they are at most `most`, for which there is room.
    #[inline(always)]
    pub fn gather_with(self, isa: Isa, range: [i64; 2], batch: &mut Batch, most: usize) -> bool {
        let (start, len) = if self.form().is_dense() {
            let below =
                range[0].checked_sub(1).map_or(0, |high| self.count_within(isa, [i64::MIN, high]));
            (below, self.count_within(isa, range))
        } else {
            let indexes = self.indexes(isa, range);
            (indexes.start as u64, indexes.len() as u64)
        };
        if len <= most as u64 {
            batch.append(
                len as usize,
                |column| &self.column(column)[start as usize..],
                #[inline(always)]
                |keys| self.read(start, keys),
            );
        }
        len <= most as u64
    }

    /// Calls `each` with the keys in a range, as runs that may touch.
    pub fn for_each_run(self, [low, high]: [i64; 2], each: &mut dyn FnMut(Run)) {
        let range @ [low, high] = [low.max(self.first), high.min(self.last)];
        match self.form() {
            _ if low > high => {}
            Form::Runs => self.runs_within(range).for_each(each),
            Form::Bitmap => {
                let runs = bits::runs(self.bitmap()).map(|run| run.map(|bit| self.key_of(bit)));
                let runs = runs.map(|[first, last]| [first.max(low), last.min(high)]);
                runs.filter(|run| run[0] <= run[1]).for_each(each);
            }
            _ => self.indexes(Isa::best(), range).for_each(|index| each([self.key(index); 2])),
        }
    }

    /// Tells its payloads, which are linked, where they are.
    pub fn relink(self) {
        assert!(self.layout.is_linked());
        // SAFETY: they are linked.
        unsafe { list::link(self.column(0), self.block) };
    }

    /// Whether the block agrees with the stub.
    pub fn is_sound(self) -> bool {
        let (mut ends, mut keys, mut ascend) = (None::<Run>, 0u64, true);
        let mut note = |[first, last]: Run| {
            ascend &= first <= last && ends.is_none_or(|[_, before]| before < first);
            (ends, keys) = (
                Some([ends.unwrap_or([first; 2])[0], last]),
                runs::len([first, last]).wrapping_add(keys),
            );
        };
        match self.form() {
            Form::Runs => self.runs().for_each(&mut note),
            Form::Bitmap => {
                let origin = advance(self.first, (self.bit_of(self.first) as u64).wrapping_neg());
                bits::runs(self.bitmap())
                    .for_each(|run| note(run.map(|bit| advance(origin, bit as u64))));
            }
            Form::Ends => (0..self.len().min(2)).for_each(|index| note([self.key(index); 2])),
            _ => (0..self.header.len.into()).for_each(|index| note([self.key(index); 2])),
        }
        let words = self.column(0);
        let is_linked_here = |&word: &u64| {
            // SAFETY: see `Counting::Linked`.
            unsafe { *std::ptr::with_exposed_provenance::<Block>(word as usize & !7) == self.block }
        };
        let payloads_are_sound = match self.layout.counting {
            Counting::One => keys == self.count,
            Counting::Word => {
                !words.contains(&0) && self.layout.count(words.len(), words) == self.count
            }
            Counting::Linked(_) => {
                words.iter().all(is_linked_here)
                    && self.layout.count(words.len(), words) == self.count
            }
        };
        ascend && ends == Some([self.first, self.last]) && payloads_are_sound
    }
}

/// A slice, for one of the readers here to fill.
#[inline(always)]
pub fn as_writable<T>(slice: &mut [T]) -> &mut [MaybeUninit<T>] {
    // SAFETY: the layouts agree, and readers write only initialized values.
    unsafe { &mut *(std::ptr::from_mut(slice) as *mut [MaybeUninit<T>]) }
}
