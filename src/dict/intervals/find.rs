//! Questions about the ends of intervals.

use std::cell::RefCell;
use std::ops::ControlFlow;

use super::{IntervalDict, Tree};
use crate::config::{Payload, Shape, Words, distance};
use crate::dict::handles::{Handles, Placed};
use crate::dict::ranges::check_range;
use crate::error::Result;
use crate::handle::{Entry, Kept};
use crate::leaf::{as_writable, ones};
use crate::simd::dispatch;
use crate::tree::{Ancestors, Overlap, Overlaps};

impl Overlap {
    /// Those with `start <= high` and `end >= low`.
    pub fn closed(low: i64, high: i64) -> Result<Overlap> {
        check_range(low, high).map(|()| Overlap { least_end: low, last_start: high })
    }

    /// Those with `start < to` and `end > from`, unless there can be none.
    pub fn half_open(from: i64, to: i64) -> Result<Option<Overlap>> {
        check_range(from, to)?;
        let bounds = from.checked_add(1).zip(to.checked_sub(1));
        Ok(bounds.map(|(least_end, last_start)| Overlap { least_end, last_start }))
    }

    /// Only those that start before the least end. The others are found by their start alone.
    pub(super) fn covering(self) -> Option<Overlap> {
        Some(Overlap { last_start: self.last_start.min(self.least_end.checked_sub(1)?), ..self })
    }

    /// Calls `each` with those of one key, until it breaks.
    #[inline(always)]
    fn among<B>(
        self,
        (start, entry): (i64, Entry<u64>),
        mut each: impl FnMut(i64, Kept<u64>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let least = distance(start, self.least_end.max(start));
        entry.members_as_long_as(least, |member| each(start, member))
    }
}

impl<S: Shape> Tree<S> {
    /// Calls `each` with the start of each member in an overlap and with it, until that breaks.
    pub(super) fn overlapping<B>(
        &self,
        query: Overlap,
        mut each: impl FnMut(i64, Kept<u64>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let above = &mut Ancestors::new();
        let mut keys = Overlaps::new(self.view(), Some(query), above);
        std::iter::from_fn(|| keys.next_key_up_to(i64::MAX)).try_for_each(|(start, payload)| {
            query.among((start, Entry::from_words(payload)), &mut each)
        })
    }
}

impl<S: Shape> IntervalDict<S> {
    /// The last end of those that start in a range.
    pub(super) fn last_end_in(&self, range: [i64; 2]) -> Option<i64> {
        self.all.view().last_end_in(range).max(self.long.view().last_end_in(range))
    }

    /// Calls `each` with the number of each interval of an overlap by ascending start, and with it.
    /// It is copied, so that the loop can keep what it captures in registers.
    #[inline(always)]
    pub fn list_overlap<'a>(&'a self, query: Overlap, each: impl Fn(usize, Placed<'a>) + Copy) {
        let shared = &{ each };
        dispatch!(|isa| {
            let (above, above_long) = (&mut Ancestors::new(), &mut Ancestors::new());
            let mut leaves = Overlaps::new(self.view(), Some(query), above);
            let mut long = Overlaps::new(self.long.view(), query.covering(), above_long);
            let (mut starts, mut done, each) = ([0; 64], 0, each);
            let give = |key, done| Self::give(query, key, done, shared);
            while let Some((leaf, keys)) = leaves.next(isa) {
                // Those that start before the least end come first, with the long ones among them.
                let (mut within, end) = (keys.ilog2() as usize + 1, keys.ilog2() as usize + 1);
                for i in ones(keys) {
                    let start = leaf.key(i);
                    while let Some(key) = long.next_key_up_to(start.saturating_sub(1)) {
                        done = give(key, done);
                    }
                    if start >= query.least_end {
                        within = i;
                        break;
                    }
                    done = give((start, leaf.payload(i)), done);
                }
                let starts = &mut starts[..end - within];
                leaf.read_with(isa, within as u64, as_writable(starts));
                let payloads = &leaf.words_and_lengths()[within..end];
                let mut at = 0;
                loop {
                    let usual = Self::give_usual(&starts[at..], &payloads[at..], done, each);
                    (at, done) = (at + usual, done + usual);
                    let Some(&start) = starts.get(at) else { break };
                    done = give((start, leaf.payload(within + at)), done);
                    at += 1;
                }
            }
            while let Some(key) = long.next_key_up_to(i64::MAX) {
                done = give(key, done);
            }
        });
    }

    /// The same for any callback.
    pub fn for_each_overlap<'a>(&'a self, query: Overlap, each: &mut dyn FnMut(Placed<'a>)) {
        let each = &RefCell::new(each);
        self.list_overlap_anyhow(query, &|_, placed| each.borrow_mut()(placed));
    }

    /// The same, compiled once.
    #[inline(never)]
    pub fn list_overlap_anyhow<'a>(&'a self, query: Overlap, each: &dyn Fn(usize, Placed<'a>)) {
        self.list_overlap(query, each);
    }

    /// Gives `each` the first of some entries, for as long as their leaf tells all about them.
    /// Returns how many that was. The loop makes no call, and so spills nothing.
    #[inline(always)]
    fn give_usual<'a>(
        starts: &[i64],
        payloads: &[[u64; 2]],
        done: usize,
        each: impl Fn(usize, Placed<'a>),
    ) -> usize {
        for (i, (&start, &[word, length])) in starts.iter().zip(payloads).enumerate() {
            match Entry::<u64>::from_words(Words { word, length }).alone_and_first() {
                Some(member) if member.length > 0 => each(done + i, Self::placed(start, member)),
                _ => return i,
            }
        }
        starts.len()
    }

    /// Gives `each` those of a key that has any, numbered from `done`. Returns the next number.
    #[inline(never)]
    fn give<'a>(
        query: Overlap,
        (start, payload): (i64, Words),
        mut done: usize,
        each: &(impl Fn(usize, Placed<'a>) + Copy),
    ) -> usize {
        let each = *each;
        let entry = Entry::<u64>::from_words(payload);
        if let Some(member) = entry.alone() {
            each(done, Self::placed(start, member));
            return done + 1;
        }
        let _ = query.among::<()>((start, entry), |start, member| {
            each(done, Self::placed(start, member));
            done += 1;
            ControlFlow::Continue(())
        });
        done
    }

    /// The same for those whose value has a bit of `mask`.
    pub fn for_each_overlap_with_bits<'a>(
        &'a self,
        query: Overlap,
        mask: u64,
        each: &mut dyn FnMut(Placed<'a>),
    ) {
        if let Some(covering) = query.covering() {
            self.for_each_overlap(covering, &mut |it| {
                if it.handle.summed_value() & mask != 0 {
                    each(it)
                }
            });
        }
        self.for_each_with_bits([query.least_end, query.last_start], mask, &mut |start, entry| {
            each(Self::placed(start, entry.nth(0)))
        });
    }

    /// Any one interval of an overlap.
    pub fn any_overlap(&self, query: Overlap) -> Option<Placed<'_>> {
        let first = |start, member| ControlFlow::Break(Self::placed(start, member));
        [&self.all, &self.long].iter().find_map(|tree| tree.overlapping(query, first).break_value())
    }

    /// An interval with the least distance from `position`, and that distance. One that covers
    /// the position comes before one that ends there.
    pub fn nearest(&self, position: i64) -> Option<(Placed<'_>, u64)> {
        let before = self.last_end_in([i64::MIN, position]).map(|end| {
            let least_end = end.min(position.saturating_add(1));
            (distance(end.min(position), position), Overlap { least_end, last_start: position })
        });
        let after = self.successor(position).map(|start| {
            (distance(position, start), Overlap { least_end: start, last_start: start })
        });
        let (distance, query) = before.into_iter().chain(after).min_by_key(|it| it.0)?;
        self.any_overlap(query).map(|placed| (placed, distance))
    }

    /// The first position after `key` where an interval starts or ends.
    pub fn next_boundary(&self, key: i64) -> Option<i64> {
        let least_end = key.checked_add(1)?;
        let mut next = self.successor(least_end);
        self.for_each_overlap(Overlap { least_end, last_start: key }, &mut |it| {
            next = Some(next.map_or(it.end, |next| next.min(it.end)));
        });
        next
    }

    /// The last position before `key` where an interval starts or ends.
    pub fn previous_boundary(&self, key: i64) -> Option<i64> {
        let start = self.search(key.checked_sub(1)?)?;
        let mut previous = start;
        self.for_each_overlap(Overlap { least_end: start + 1, last_start: start }, &mut |it| {
            previous = if it.end < key { previous.max(it.end) } else { previous };
        });
        Some(previous)
    }
}
