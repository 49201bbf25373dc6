//! Questions about the ends of intervals.

use std::cell::Cell;
use std::ops::ControlFlow;

use arrayvec::ArrayVec;

use super::handle::{Long, RawInterval};
use super::index::Ends;
use super::{Spans, short_len};
use crate::config::{Shape, With};
use crate::dict::Dict;
use crate::dict::marks::{Pin, Pins};
use crate::error::Result;
use crate::leaf::Leaf;
use crate::probe::step;

/// An interval, and where it is.
pub type Found = (*mut RawInterval, [i64; 2]);

/// Finds the ends of long intervals that lie near each other, and so mostly share a leaf.
struct NearEnds<'a, S: Shape>(&'a Dict<Pins, S>, Cell<Option<Leaf<'a, With<Pins, S>>>>);

impl<S: Shape> Ends for NearEnds<'_, S> {
    /// Apart, so that a loop over short ones keeps its registers.
    #[cold]
    #[inline(never)]
    fn end_of(&self, long: *mut Long) -> i64 {
        // SAFETY: see `intervals`. Nothing else uses the cell meanwhile.
        unsafe { self.0.key_near(long.cast(), &mut *self.1.as_ptr()) }.expect("it has an end")
    }
}

/// The interval of a pin that is at `start`.
#[inline(always)]
fn found(pin: *mut Pin, start: i64, ends: &impl Ends) -> Found {
    step();
    let interval = pin.cast::<RawInterval>();
    // SAFETY: see `intervals`.
    let (long, len) = unsafe { ((*interval).long, (*interval).len) };
    (interval, [start, if long.is_null() { start + i64::from(len) } else { ends.end_of(long) }])
}

/// The intervals that meet a range, counted and ready to be read.
pub struct Meeting<'a, S: Shape> {
    spans: &'a Spans<S>,
    range: [i64; 2],
    /// The first of those that start before the range, and how many there are.
    covering: ArrayVec<Found, 256>,
    before: u64,
}

impl<'a, S: Shape> Meeting<'a, S> {
    #[inline(always)]
    pub fn new(spans: &'a Spans<S>, low: i64, high: i64) -> Self {
        Meeting { spans, range: [low, high], covering: ArrayVec::new(), before: 0 }
    }

    /// How many there are. It comes before `for_each`.
    pub fn count(&mut self) -> Result<u64> {
        let within = self.spans.count_range(self.range[0], self.range[1])?;
        self.spans.for_each_covering(self.range[0], &mut |found| {
            self.before += 1;
            let _ = self.covering.try_push(found);
        });
        Ok(self.before + within)
    }

    /// Calls `each` with the number of each by ascending start, and it.
    #[inline(always)]
    pub fn for_each(&self, each: impl Fn(usize, Found) + Copy) {
        let (spans, ends, mut done) = (self.spans, &self.spans.near_ends(), 0);
        if self.before > self.covering.len() as u64 {
            spans.for_each_covering(self.range[0], &mut |found| {
                each(done, found);
                done += 1;
            });
        } else {
            self.covering.iter().enumerate().for_each(|(i, &found)| each(i, found));
        }
        done = self.before as usize;
        spans.view().scan(self.range, &mut |starts, pins| {
            // Copies, which the loop can keep in registers.
            let (each, mut i) = (each, done);
            for (&start, pins) in starts.iter().zip(pins) {
                pins.for_each(
                    #[inline(always)]
                    |pin| {
                        each(i, found(pin, start, ends));
                        i += 1;
                    },
                );
            }
            done = i;
            ControlFlow::Continue(())
        });
    }
}

impl<S: Shape> Spans<S> {
    /// The interval of a pin that is here at `start`.
    #[inline(always)]
    pub fn found(&self, pin: *mut Pin, start: i64) -> Found {
        found(pin, start, &self.ends)
    }

    fn near_ends(&self) -> NearEnds<'_, S> {
        NearEnds(&self.ends, Cell::new(None))
    }

    /// Calls `each` with the short intervals that start in a range and are not empty.
    fn for_each_short(&self, range: [i64; 2], each: &mut dyn FnMut(Found)) {
        self.view().for_each_in(range, |start, pins| {
            let mut give = |pin: *mut Pin| {
                if short_len(pin) > 0 {
                    each(self.found(pin, start));
                }
            };
            match pins.alone() {
                Some(pin) => give(pin),
                None => pins.loud().for_each(give),
            }
        });
    }

    /// The first start of a short interval that may reach `key`.
    #[inline(always)]
    pub(super) fn horizon(&self, key: i64) -> i64 {
        key.saturating_sub(self.reach.into())
    }

    /// Calls `each`, by ascending start, with those that start before `key` and reach it.
    fn for_each_covering(&self, key: i64, each: &mut dyn FnMut(Found)) {
        let (mut next, Some(before)) = (self.horizon(key), key.checked_sub(1)) else { return };
        let mut up_to = |start: i64, each: &mut dyn FnMut(Found)| {
            if next <= start {
                self.for_each_short([next, start], &mut |found| {
                    if found.1[1] >= key {
                        each(found);
                    }
                });
                next = start + 1;
            }
        };
        self.index.for_each_reaching([key, before], &self.near_ends(), &mut |long, range| {
            up_to(range[0], each);
            // SAFETY: see `intervals`.
            each((unsafe { (*long).interval }, range));
        });
        up_to(before, each);
    }

    /// Of the intervals that start in a range: the last start, or end of a short one.
    pub(super) fn last_short_end(&self, [low, high]: [i64; 2]) -> Option<i64> {
        let top = self.search(high).filter(|&top| top >= low)?;
        let mut last = top;
        self.for_each_short([self.horizon(top).max(low), top], &mut |(_, [_, end])| {
            last = last.max(end)
        });
        Some(last)
    }

    /// The first position after `key` where an interval starts or ends.
    pub fn next_boundary(&self, key: i64) -> Option<i64> {
        let after = key.checked_add(1)?;
        let mut next = self.successor(after).into_iter().chain(self.ends.successor(after)).min();
        self.for_each_short([self.horizon(after), key], &mut |(_, [_, end])| {
            if end > key && next.is_none_or(|next| end < next) {
                next = Some(end);
            }
        });
        next
    }

    /// The last position before `key` where an interval starts or ends.
    pub fn previous_boundary(&self, key: i64) -> Option<i64> {
        let before = key.checked_sub(1)?;
        let start = self.search(before)?;
        let mut previous = Some(start).max(self.ends.search(before));
        self.for_each_short([self.horizon(start), start], &mut |(_, [_, end])| {
            if end < key {
                previous = previous.max(Some(end));
            }
        });
        previous
    }
}
