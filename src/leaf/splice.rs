//! Any change to a leaf in its block. As in `edit.rs`, one that has no room returns false and writes nothing.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::batch::Entries;
use super::edit::LeafMut;
use super::form::{Form, by_lane};
use super::read::{Leaf, Section};
use super::runs::{self, Run, Runs};
use super::{bits, groups};
use crate::config::{EVERYTHING, advance, distance};
use crate::error::Error;
use crate::simd::{Isa, Lane, dispatch};

/// Moves `len` lanes within their block, and adds `delta` to them.
///
/// # Safety
/// The block holds both places.
#[inline(always)]
unsafe fn slide<T: Lane>(
    isa: Isa,
    lanes: *mut T,
    [mut from, to]: [usize; 2],
    len: usize,
    delta: u64,
) {
    // SAFETY: the caller's promise. The kernel is left no move upwards.
    unsafe {
        if to > from {
            lanes.add(to).copy_from(lanes.add(from), len);
            from = to;
        }
        if to < from || delta != 0 {
            isa.copy_add(lanes.add(to), lanes.add(from), len, delta);
        }
    }
}

impl Leaf<'_> {
    /// `ends_after` in a list, whose keys `key` gives.
    #[inline(always)]
    fn ends_of_list_after(
        self,
        gone: Range<usize>,
        keys: &[i64],
        delta: u64,
        key: impl Fn(usize) -> i64,
    ) -> [i64; 2] {
        let (has_earlier, has_later, last) =
            (gone.start > 0, gone.end < self.len(), advance(self.last, delta));
        match keys.first().zip(keys.last()) {
            Some((&low, &high)) => [
                select_unpredictable(has_earlier, self.first, low),
                select_unpredictable(has_later, last, high),
            ],
            None => [
                if has_earlier { self.first } else { advance(key(gone.end), delta) },
                if has_later { last } else { key(gone.start - 1) },
            ],
        }
    }

    /// Whether `splice_list` would take some keys, which are no more than those that go.
    #[inline(always)]
    pub fn takes(self, gone: Range<usize>, keys: &[i64], delta: u64) -> bool {
        !keys.is_empty() && self.form().is_list() && {
            let [first, last] = self.ends_of_list_after(gone, keys, delta, |_| 0);
            distance(first, last) <= self.form().reach()
        }
    }

    /// The first and the last key that it would have after a `splice`.
    #[inline(always)]
    pub(super) fn ends_after(&self, section: &Section, keys: &[i64], delta: u64) -> [i64; 2] {
        let ([low, high], is_dense) = (section.range, self.form().is_dense());
        let first = match keys {
            _ if self.first < low => self.first,
            [first, ..] => *first,
            [] if high < self.first => advance(self.first, delta),
            [] => advance(
                if is_dense { self.around(high).2 } else { self.key(section.indexes.end) },
                delta,
            ),
        };
        let last = match keys {
            _ if high < self.last => advance(self.last, delta),
            [.., last] => *last,
            [] if is_dense => self.around(low - 1).0,
            [] => self.key(section.indexes.start - 1),
        };
        [first, last]
    }
}

impl LeafMut<'_> {
    /// Puts `entries` in the place of a section, and moves the later keys by `delta`. All stay in order, and some
    /// key is left.
    #[inline(always)]
    pub fn splice(&mut self, section: &Section, entries: &Entries<'_>, delta: u64) -> bool {
        if self.0.form().is_list() {
            return self.splice_list(&section.indexes, entries, delta);
        }
        dispatch!(|isa| {
            let (leaf, keys) = (self.0, entries.keys);
            let ends @ [first, last] = self.0.ends_after(section, keys, delta);
            let count = leaf.count - section.count + keys.len() as u64;
            // What the distances of the later keys gain.
            let moved = delta.wrapping_add(distance(first, leaf.first));
            match leaf.form() {
                Form::Runs => self.splice_runs(section.range, keys, delta),
                Form::Bitmap => {
                    self.splice_bits(isa, section, keys, ends, moved)
                        && self.become_one_of(ends, leaf.len(), count)
                }
                form => {
                    assert!(
                        section.indexes.end <= leaf.len()
                            && section.indexes.len() as u64 == section.count
                    );
                    let gone = section.indexes.clone();
                    // SAFETY: the block has room.
                    leaf.holds(count, distance(first, last))
                        && (form == Form::Ends
                            || unsafe {
                                groups::splice(
                                    isa,
                                    (leaf.block, leaf.len()),
                                    gone,
                                    keys,
                                    first,
                                    moved,
                                )
                            })
                        && self.become_one_of(ends, count as usize, count)
                }
            }
        })
    }

    /// The same for the keys at some indexes of a list.
    #[inline(always)]
    pub fn splice_list(&mut self, gone: &Range<usize>, entries: &Entries<'_>, delta: u64) -> bool {
        dispatch!(|isa| self.splice_list_with(isa, gone.clone(), *entries, delta))
    }

    #[inline(always)]
    pub fn splice_list_with(
        &mut self,
        isa: Isa,
        gone @ Range { start, end }: Range<usize>,
        entries: Entries<'_>,
        delta: u64,
    ) -> bool {
        let (leaf, words) = (self.0, self.0.layout.words());
        assert!(start <= end && end <= leaf.len());
        let (at, later) = (start + entries.len(), leaf.len() - end);
        let count = leaf.count - leaf.count_of(gone.clone()) + entries.count(leaf.layout);
        // SAFETY: it checks for room before it writes.
        unsafe {
            by_lane!(leaf.form(), T => {
                let key = |index: usize| advance(leaf.first, Lane::widen(leaf.lanes::<T>()[index]));
                let ends @ [first, last] = leaf.ends_of_list_after(gone, entries.keys, delta, key);
                if at + later > leaf.meta.room() || !T::holds(distance(first, last)) { return false; }
                slide(isa, leaf.lanes_start::<T>(), [end, at], later, delta.wrapping_add(distance(first, leaf.first)));
                if at != end && words > 0 { leaf.payloads_start().add(at * words).copy_from(leaf.payloads_start().add(end * words), later * words); }
                self.become_one_of(ends, at + later, count);
                self.write_entries::<T>(isa, start, entries);
            },
            _ => return false);
        }
        self.0.link(start..at);
        true
    }

    /// Writes entries from the index `at` on, in a list that knows its first key.
    ///
    /// # Safety
    /// Its distances are `T`, and it has room.
    #[inline(always)]
    pub(super) unsafe fn write_entries<T: Lane>(
        &mut self,
        isa: Isa,
        at: usize,
        entries: Entries<'_>,
    ) {
        let (leaf, words, payloads) =
            (self.0, self.0.layout.words(), entries.payloads(self.0.layout));
        // SAFETY: the caller's promise.
        unsafe {
            let to = (leaf.lanes_start::<T>().add(at), leaf.payloads_start().add(at * words));
            if words == 1 {
                isa.pack(to, entries.keys, payloads.as_ptr(), leaf.first)
            } else {
                isa.narrow(to.0, entries.keys, leaf.first)
            }
            if words == 2 {
                to.1.copy_from_nonoverlapping(payloads.as_ptr(), payloads.len());
            }
        }
    }

    #[inline(always)]
    fn splice_bits(
        &mut self,
        isa: Isa,
        section: &Section,
        keys: &[i64],
        [first, last]: [i64; 2],
        moved: u64,
    ) -> bool {
        let (leaf, [low, high]) = (self.0, section.range);
        if !leaf.holds(0, distance(first, last)) {
            return false;
        }
        // SAFETY: it has room.
        let words = unsafe { self.words_over(distance(first, last)) };
        if high < leaf.last && moved != 0 {
            let next = if high < leaf.first { 0 } else { bits::ceiling(words, leaf.bit(high) + 1) };
            bits::move_from(isa, words, leaf.bit(low), [next, leaf.span() as usize], moved);
        } else if section.count > 0 {
            bits::clear(words, leaf.bit(low), leaf.bit(high));
        }
        if !keys.is_empty() {
            bits::set_keys(words, keys, first);
        }
        true
    }

    #[inline(never)]
    fn splice_runs(&mut self, [low, high]: [i64; 2], keys: &[i64], delta: u64) -> bool {
        let (leaf, runs) = (self.0, &mut Runs::at_most(self.meta.room()));
        let below = low.checked_sub(1).map(|key| leaf.runs_within([i64::MIN, key]));
        let above = high.checked_add(1).map(|key| leaf.runs_within([key, i64::MAX]));
        below.is_none_or(|mut below| below.all(|run| runs.push(run)))
            && runs.push_keys(keys) == keys.len()
            && above.is_none_or(|mut above| {
                above.all(|run| runs.push(run.map(|key| advance(key, delta))))
            })
            && self.set_runs(runs)
    }

    /// Gives a leaf of runs these instead.
    pub(super) fn set_runs(&mut self, runs: &[Run]) -> bool {
        let ends @ [first, _] = [runs[0][0], runs[runs.len() - 1][1]];
        if self.0.form() != Form::Runs || runs.len() > self.meta.room() {
            return false;
        }
        for (i, &key) in runs.as_flattened().iter().enumerate() {
            // SAFETY: it has room.
            unsafe { self.block.cast::<u64>().add(i).write(distance(first, key)) };
        }
        self.become_one_of(ends, runs.len(), runs::count(runs))
    }

    /// Adds keys to a leaf of runs, which may have some of them.
    pub(super) fn add_runs(&mut self, keys: &[i64]) -> bool {
        let (own, new, all) =
            (&mut Runs::new(), &mut Runs::new(), &mut Runs::at_most(self.meta.room()));
        self.0.read_runs(self.first, own);
        new.push_keys(keys) == keys.len()
            && runs::unite_runs([own, new], |run| {
                if all.push(run) { Ok(()) } else { Err(Error::Overflow) }
            })
            .is_ok()
            && self.set_runs(all)
    }

    /// The same for a bitmap.
    pub fn paint(&mut self, keys: &[i64]) -> bool {
        let ends @ [first, last] = [self.first, self.last.max(keys[keys.len() - 1])];
        if self.0.form() != Form::Bitmap
            || keys[0] < first
            || !self.0.holds(0, distance(first, last))
        {
            return false;
        }
        // SAFETY: it has room.
        let (words, count) = (unsafe { self.words_over(distance(first, last)) }, self.count);
        // A few are counted sooner as they go in than afterwards.
        let count = dispatch!(|_isa| if keys.len() <= 32 {
            count
                + keys
                    .iter()
                    .filter(|&&key| bits::set(words, distance(first, key) as usize))
                    .count() as u64
        } else {
            bits::set_keys(words, keys, first);
            bits::count(words) as u64
        });
        self.become_one_of(ends, self.0.len(), count)
    }

    /// Adds the keys of a leaf of the same form, which lie above the last. One that is not dense may `skip` some of its first.
    #[inline(always)]
    pub(super) fn append(&mut self, isa: Isa, other: Leaf<'_>, skip: usize) -> bool {
        let (leaf, words) = (self.0, self.0.layout.words());
        assert!(
            skip < other.len() && (skip == 0 || !other.form().is_dense()) && leaf.last < other.last
        );
        let (mut len, delta) = (leaf.len() + other.len() - skip, distance(leaf.first, other.first));
        if leaf.form() != other.form() || !leaf.holds(len as u64, distance(leaf.first, other.last))
        {
            return false;
        }
        // SAFETY: it has room.
        unsafe {
            by_lane!(leaf.form(), T => isa.copy_add(leaf.lanes_start::<T>().add(leaf.len()), other.lanes_start::<T>().add(skip), other.len() - skip, delta),
            Form::Ends => {},
                        Form::Groups => match other.groups().graft(isa, skip, delta, leaf.groups().before(leaf.len())) {
                            Some(graft) => graft.apply(isa, leaf.block, leaf.len(), other.block, 0),
                            None => return false,
                        },
                        Form::Bitmap => {
                            bits::paste(self.words_over(delta + other.span()), delta as usize, other.words(), 0, other.span() as usize);
                            len = leaf.len();
                        },
                        Form::Runs => {
                            let (runs, copy) = (&mut Runs::new(), &mut LeafMut(leaf.apart()));
                            copy.0.read_runs(leaf.first, runs);
                            other.runs_within(EVERYTHING).for_each(|run| _ = runs.push(run));
                            len = runs.len();
                            copy.set_runs(runs);
                        });
            if words > 0 {
                isa.copy_add(
                    leaf.payloads_start().add(leaf.len() * words),
                    other.payloads_start().add(skip * words),
                    (other.len() - skip) * words,
                    0,
                );
            }
        }
        self.become_one_of(
            [leaf.first, other.last],
            len,
            leaf.count + other.count - other.count_of(0..skip),
        );
        self.0.link(leaf.len()..len);
        true
    }
}
