//! Intervals. Each has a pin at its start, in one tree.
//!
//! A short interval keeps its length, so an edit looks a little way back for those that cover
//! it. A long one has a pin at its end, in a second tree, so an edit does not touch it at all;
//! an index finds it from within. The look back stays short because the intervals of a large
//! crowd are quiet: each is empty, or is kept as a long one.
//!
//! Every `unsafe` in this folder rests on this: each pin of `starts` is that of a live
//! `RawInterval`, each of `ends` that of its `Long`, and only a change to their dictionary
//! touches either.

mod edit;
mod estimate;
mod find;
mod handle;
mod index;
mod nudge;
mod safe;
mod transfer;

use std::ops::Deref;
use std::ptr::null_mut;

pub use edit::Plan;
pub use find::{Found, Meeting};
pub use handle::{Flags, RawInterval};
pub use safe::{Interval, IntervalEntry, Intervals};

use super::marks::{Pin, Pins, RawMark};
use super::ranges::check_range;
use super::{Dict, Shipped, Whole};
use crate::config::{Payload, Shape, distance};
use crate::error::{Error, Result};
use crate::memory::Pool;
use crate::simd::Isa;
use handle::Long;
use index::{Ends, Index};

/// The most intervals of one key that are not quiet.
const LOUD: u64 = 8;
/// An edit may look further back than `SHORT` if that passes about this many starts at most.
const PASSED: u64 = 8;

/// A dictionary of intervals. Questions about keys are those of its starts.
pub struct Spans<S: Shape = Shipped> {
    starts: Dict<Pins, S>,
    ends: Dict<Pins, S>,
    index: Index,
    /// No short interval is longer.
    reach: u32,
}

impl<S: Shape> Default for Spans<S> {
    fn default() -> Self {
        Spans { starts: Dict::new(), ends: Dict::new(), index: Index::default(), reach: 0 }
    }
}

impl<S: Shape> Drop for Spans<S> {
    fn drop(&mut self) {
        self.clear();
    }
}

impl<S: Shape> Deref for Spans<S> {
    type Target = Dict<Pins, S>;

    fn deref(&self) -> &Dict<Pins, S> {
        &self.starts
    }
}

impl<S: Shape> Ends for Dict<Pins, S> {
    fn end_of(&self, long: *mut Long) -> i64 {
        // SAFETY: see the module.
        unsafe { self.key_of(long.cast()) }.expect("a long interval has its end beside its start")
    }
}

impl<S: Shape> Whole for Spans<S> {
    const ID: u8 = 4;
    const LINKED: bool = true;

    fn set_owner(&mut self, owner: *mut u8) {
        self.starts.set_owner(owner);
    }

    fn clear_with(&mut self, pool: Pool) {
        self.ends.clear_with(pool);
        // SAFETY: see the module. No tree leads to the node any more.
        std::mem::take(&mut self.index).drain(&mut |long| unsafe {
            (*(*long).interval).long = null_mut();
            pool.give(long.cast(), Long::CLASS);
        });
        self.starts.clear_with(pool);
        self.reach = 0;
    }
}

impl<S: Shape> Spans<S> {
    pub fn clear(&mut self) {
        self.clear_with(Pool::existing());
    }

    /// Adds an interval. The caller frees it with `RawInterval::free`, after `detach`.
    pub fn add(&mut self, range: [i64; 2], value: u64, flags: Flags) -> Result<*mut RawInterval> {
        let pool = Pool::current();
        let interval = pool.take(RawInterval::CLASS)?.cast::<RawInterval>();
        // SAFETY: the block is new and large enough. If it is not added, nothing leads to it.
        unsafe {
            interval.write(RawInterval::new(value, flags));
            self.attach(interval, range)
                .inspect_err(|_| pool.give(interval.cast(), RawInterval::CLASS))?;
        }
        Ok(interval)
    }

    /// # Safety
    /// The interval is nowhere. It stays live and in its place for as long as it is somewhere.
    unsafe fn attach(&mut self, interval: *mut RawInterval, [start, end]: [i64; 2]) -> Result<()> {
        check_range(start, end)?;
        // SAFETY: the caller's promise.
        unsafe {
            self.starts.pin(interval.cast(), start)?;
            if !self.suits_as_short(distance(start, end)) {
                self.lengthen(interval, [start, end])
                    .inspect_err(|_| self.starts.unpin(interval.cast()))?;
            } else {
                self.set_len(interval, [start, end]);
            }
            self.hush((*interval).pin.place().expect("it was pinned").pins, start);
        }
        Ok(())
    }

    /// How long a short interval may grow.
    #[inline(always)]
    fn longest_short(&self) -> u64 {
        self.reach.max(S::SHORT).into()
    }

    /// Whether a new interval of this length is better kept as a short one. That is far cheaper to
    /// add, find and free, but each later edit looks back as far.
    #[inline(always)]
    fn suits_as_short(&self, len: u64) -> bool {
        let mean_gap = || self.view().span() / self.len();
        len <= self.longest_short()
            || (len <= S::SHORT_IF_SPARSE.into() && len / PASSED < mean_gap())
    }

    fn set_len(&mut self, interval: *mut RawInterval, [start, end]: [i64; 2]) {
        let len = distance(start, end) as u32;
        // SAFETY: see the module.
        unsafe { (*interval).len = len };
        self.reach = self.reach.max(len);
    }

    /// Keeps a short interval as a long one.
    #[inline(never)]
    fn lengthen(&mut self, interval: *mut RawInterval, range: [i64; 2]) -> Result<()> {
        let pool = Pool::current();
        let long = pool.take(Long::CLASS)?.cast::<Long>();
        // SAFETY: the block is new and large enough, and see the module.
        unsafe {
            long.write(Long::new(interval));
            self.ends
                .pin(long.cast(), range[1])
                .inspect_err(|_| pool.give(long.cast(), Long::CLASS))?;
            ((*interval).long, (*interval).len) = (long, 0);
        }
        self.index.insert(long, range, &self.ends);
        Ok(())
    }

    /// Takes back what `lengthen` did, but for the length.
    #[inline(never)]
    fn shorten(&mut self, interval: *mut RawInterval) {
        // SAFETY: see the module. Nothing leads to the node when it is freed.
        unsafe {
            let long = std::mem::take(&mut (*interval).long);
            self.index.remove(long, self.key_of(interval.cast()).expect("it is here"), &self.ends);
            self.ends.unpin(long.cast());
            Pool::existing().give(long.cast(), Long::CLASS);
        }
    }

    /// Makes the intervals of a key quiet if too many are not. Without memory for that they stay
    /// as they are, which is slower and no less right.
    fn hush(&mut self, pins: Pins, start: i64) {
        if pins.count() - pins.quiet() > LOUD && self.lengthen_all(pins, start).is_ok() {
            pins.set_quiet(pins.count());
        }
    }

    #[cold]
    fn lengthen_all(&mut self, pins: Pins, start: i64) -> Result<()> {
        pins.loud().try_for_each(|pin| match short_len(pin) {
            0 => Ok(()),
            len => self.lengthen(pin.cast(), [start, start + len]),
        })
    }

    fn pins_at(&self, start: i64) -> Option<Pins> {
        self.view()
            .floor_entry(Isa::best(), start)
            .filter(|entry| entry.0 == start)
            .map(|entry| entry.1)
    }

    fn hush_at(&mut self, start: i64) {
        self.pins_at(start).into_iter().for_each(|pins| self.hush(pins, start));
    }

    /// Takes an interval out. It never allocates, and so cannot fail.
    ///
    /// # Safety
    /// The interval is in this dictionary.
    pub unsafe fn detach(&mut self, interval: *mut RawInterval) {
        // SAFETY: the caller's promise.
        unsafe {
            if !(*interval).long.is_null() {
                self.shorten(interval);
            }
            self.starts.unpin(interval.cast());
        }
    }

    /// Takes an interval out and frees it.
    ///
    /// # Safety
    /// It is in this dictionary, and is not used again.
    pub unsafe fn free(&mut self, interval: *mut RawInterval) {
        // SAFETY: the caller's promise.
        unsafe {
            self.detach(interval);
            RawInterval::free(interval);
        }
    }

    /// Gives an interval other ends, or else changes nothing.
    ///
    /// # Safety
    /// The interval is in this dictionary.
    pub unsafe fn relocate(&mut self, interval: *mut RawInterval, to: [i64; 2]) -> Result<()> {
        let mut stand_in = RawInterval::new(0, Flags::NONE);
        let stand_in = &raw mut stand_in;
        // SAFETY: the caller's promise. The stand-in is nowhere again before it goes.
        unsafe {
            self.attach(stand_in, to)?;
            self.detach(interval);
            self.succeed(stand_in, interval, to[0]);
        }
        Ok(())
    }

    /// Puts `new`, which is nowhere, in the place of `old`, which is here at `start`.
    unsafe fn succeed(&mut self, old: *mut RawInterval, new: *mut RawInterval, start: i64) {
        // SAFETY: the caller's promise.
        unsafe {
            self.starts.exchange(old.cast(), new.cast(), start);
            ((*new).long, (*new).len) = (std::mem::take(&mut (*old).long), (*old).len);
            if !(*new).long.is_null() {
                (*(*new).long).interval = new;
            }
        }
    }

    pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
        Ok(self.first().and_then(|start| self.pop(start, false)))
    }

    pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
        Ok(self.last().and_then(|start| self.pop(start, true)))
    }

    fn pop(&mut self, start: i64, last: bool) -> Option<(i64, u64)> {
        let interval = self.pins_at(start)?.pins(last).next()?.cast::<RawInterval>();
        // SAFETY: see the module.
        unsafe {
            self.detach(interval);
            Some((start, (*interval).value))
        }
    }

    pub fn shift(&mut self, delta: i64) -> Result<()> {
        if delta > 0 {
            self.check_room(i64::MIN, delta as u64)?;
        }
        self.starts.shift(delta)?;
        self.ends.root.shift(delta as u64);
        self.index.shift(delta);
        Ok(())
    }

    /// No interval ends after this, if there are any.
    #[inline(always)]
    fn end_bound(&self) -> Option<i64> {
        self.last().map(|last| last.saturating_add(self.reach.into())).max(self.ends.last())
    }

    /// Refuses to move the ends above `high` up by `delta`, if that takes one past `i64`.
    fn check_room(&self, high: i64, delta: u64) -> Result<()> {
        let fits = |end: i64| end.checked_add_unsigned(delta).is_some();
        let last_end = || self.last_short_end([i64::MIN, i64::MAX]).max(self.ends.last());
        if self.end_bound().is_none_or(fits)
            || last_end().is_none_or(|end| end <= high || fits(end))
        {
            Ok(())
        } else {
            Err(Error::Overflow)
        }
    }

    /// How many of the intervals are kept as long ones.
    pub fn long_ones(&self) -> u64 {
        self.ends.len()
    }

    pub fn memory_usage(&self) -> usize {
        // Each tree counts its pins as marks.
        let (all, long) = (self.len() as usize, self.long_ones() as usize);
        let handles = all * RawInterval::CLASS.bytes() + long * Long::CLASS.bytes();
        self.starts.memory_usage() + self.ends.memory_usage() + handles
            - (all + long) * RawMark::BYTES
    }

    pub fn validate(&self) -> Result<()> {
        self.starts.validate().and(self.ends.validate())?;
        let (mut is_sound, mut longs) = (self.reach <= S::SHORT_IF_SPARSE, 0);
        self.view().for_each(|start, pins| {
            for (i, pin) in pins.pins(false).enumerate() {
                let most = if (i as u64) < pins.quiet() { 0 } else { self.reach.into() };
                is_sound &= short_len(pin) <= most && start.checked_add(short_len(pin)).is_some();
                // SAFETY: see the module.
                let is_long = !unsafe { (*pin.cast::<RawInterval>()).long }.is_null();
                is_sound &= !is_long || short_len(pin) == 0;
                longs += u64::from(is_long);
            }
        });
        // SAFETY: see the module.
        let indexed = self.index.check(&self.ends, &|long, start| unsafe {
            let interval = (*long).interval;
            (*interval).long == long
                && self.key_of(interval.cast()) == Some(start)
                && self.ends.key_of(long.cast()) >= Some(start)
        });
        let is_whole = indexed == Some(longs) && self.ends.len() == longs;
        if is_sound && is_whole { Ok(()) } else { Err(Error::Corrupt) }
    }
}

/// The length of the interval of a pin of `starts`, or 0 if it is long.
fn short_len(pin: *mut Pin) -> i64 {
    // SAFETY: see the module.
    unsafe { (*pin.cast::<RawInterval>()).len.into() }
}
