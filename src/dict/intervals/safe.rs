//! Intervals for Rust.

use std::cell::Cell;

use super::Spans;
use super::edit::Plan;
use super::find::{Found, Meeting};
use super::handle::{Flags, RawInterval};
use crate::dict::home::{Home, change_at, filled, label_at};
use crate::dict::marks::{locate, owner_of};
use crate::dict::ranges::{Follow, Splice};
use crate::error::{Error, Result};

/// Ranges that follow their text. An interval's key is its start.
///
/// Costs and the rule for edits are those of the C functions. An [`Interval`] can change its
/// dictionary, so neither leaves the thread that made it.
///
/// ```
/// use riffle::{Flags, Intervals};
///
/// let mut highlights = Intervals::new()?;
/// let word = highlights.add(3, 6, 0, Flags::EVAPORATE)?;
/// highlights.splice(3, 3, 4)?;
/// assert_eq!(word.range(), Some((3, 7)));
/// # Ok::<(), riffle::Error>(())
/// ```
pub struct Intervals(Home<Spans>);

/// Owns an interval. Dropping it takes the interval out of its dictionary, which it may outlive.
#[must_use = "dropping it removes the interval"]
pub struct Interval(*mut RawInterval);

/// All that there is to know of an interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IntervalEntry {
    /// Where it starts.
    pub start: i64,
    /// Where it ends.
    pub end: i64,
    /// What it was made with.
    pub value: u64,
    /// How it follows edits.
    pub flags: Flags,
}

fn entry((interval, [start, end]): Found) -> IntervalEntry {
    // SAFETY: an interval is live while it has a handle.
    let RawInterval { value, flags, .. } = *unsafe { &*interval };
    IntervalEntry { start, end, value, flags }
}

impl Intervals {
    common_methods!();

    /// Adds an interval. [`Error::Argument`] if `start > end`.
    pub fn add(&mut self, start: i64, end: i64, value: u64, flags: Flags) -> Result<Interval> {
        self.0.change(|spans| spans.add([start, end], value, flags)).map(Interval)
    }

    /// Adds all of these, or none.
    pub fn add_many(&mut self, entries: &[IntervalEntry]) -> Result<Vec<Interval>> {
        let add = |spans: &mut Spans, i: usize| {
            let IntervalEntry { start, end, value, flags } = entries[i];
            spans.add([start, end], value, flags)
        };
        // SAFETY: it is given only intervals that were just added.
        let free = |spans: &mut Spans, interval| unsafe { spans.free(interval) };
        self.0.add_all(entries.len(), add, free, Interval)
    }

    /// Whether `interval` is in this dictionary.
    pub fn holds(&self, interval: &Interval) -> bool {
        // SAFETY: see `Home`.
        unsafe { self.0.get().key_of(interval.0.cast()) }.is_some()
    }

    /// Those with `start <= high` and `end >= low`, by ascending start.
    pub fn list(&self, low: i64, high: i64) -> Result<Vec<IntervalEntry>> {
        let meeting = &mut Meeting::new(self.0.get(), low, high);
        let len = meeting.count()?;
        filled(len, |all| {
            all.resize(len as usize, IntervalEntry::default());
            let cells = Cell::from_mut(&mut all[..]).as_slice_of_cells();
            meeting.for_each(|i, found| cells[i].set(entry(found)));
        })
    }

    /// Up to `limit` that start from `key` on, or from it `backwards`, after the first `skip`.
    pub fn page(
        &self,
        key: i64,
        skip: u64,
        backwards: bool,
        limit: usize,
    ) -> Result<Vec<IntervalEntry>> {
        let spans = self.0.get();
        spans.entries_of_page(key, skip, backwards, limit, |start, pin| {
            entry(spans.found(pin, start))
        })
    }

    /// [`Intervals::splice`], which returns the values of those that evaporated.
    pub fn splice_reporting(
        &mut self,
        position: i64,
        removed: u64,
        inserted: u64,
    ) -> Result<Vec<u64>> {
        self.0.change(|spans| {
            let plan = &mut Plan::new(spans, Splice { position, removed, inserted });
            plan.survey()?;
            let values = plan.gone().map(|interval| entry((interval, [0; 2])).value);
            let gone = filled(plan.gone().count() as u64, |all| all.extend(values))?;
            plan.apply().map(|()| gone)
        })
    }

    /// The first position after `key` where an interval starts or ends.
    pub fn next_boundary(&self, key: i64) -> Option<i64> {
        self.0.get().next_boundary(key)
    }

    /// The last position before `key` where an interval starts or ends.
    pub fn previous_boundary(&self, key: i64) -> Option<i64> {
        self.0.get().previous_boundary(key)
    }
}

impl Interval {
    fn place(&self) -> Option<(*mut u8, i64)> {
        // SAFETY: see `Home`, which is the owner of any dictionary that holds the interval.
        unsafe {
            locate(self.0.cast(), |owner| owner.cast::<Spans>().as_ref().map(|spans| &spans.starts))
        }
    }

    /// Its start and its end, unless it has left its dictionary.
    pub fn range(&self) -> Option<(i64, i64)> {
        let (owner, start) = self.place()?;
        // SAFETY: that is where it is.
        Some(unsafe { &*owner.cast::<Spans>() }.found(self.0.cast(), start).1.into())
    }

    /// The [label](Intervals::label) of the dictionary that holds it, if any does.
    pub fn owner_label(&self) -> Option<u64> {
        // SAFETY: as in `place`.
        unsafe { owner_of(self.0.cast()).map(|owner| label_at::<Spans>(owner)) }
    }

    /// What it was made with.
    pub fn value(&self) -> u64 {
        entry((self.0, [0; 2])).value
    }

    /// How it follows edits.
    pub fn flags(&self) -> Flags {
        entry((self.0, [0; 2])).flags
    }

    /// Moves it within its dictionary. [`Error::Argument`] if it is in none, or `start > end`.
    pub fn move_to(&mut self, start: i64, end: i64) -> Result<()> {
        // SAFETY: see `Home`.
        let owner = unsafe { owner_of(self.0.cast()) }.ok_or(Error::Argument)?;
        // SAFETY: that is where it is.
        unsafe { change_at(owner, |spans: &mut Spans| spans.relocate(self.0, [start, end])) }
    }
}

impl Drop for Interval {
    fn drop(&mut self) {
        // SAFETY: the interval is this value's, and that is where it is.
        unsafe {
            if let Some(owner) = owner_of(self.0.cast()) {
                change_at(owner, |spans: &mut Spans| spans.detach(self.0));
            }
            RawInterval::free(self.0);
        }
    }
}

impl std::fmt::Debug for Interval {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Interval")
            .field("range", &self.range())
            .field("value", &self.value())
            .finish()
    }
}

impl std::fmt::Debug for Intervals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Intervals").field("len", &self.len()).finish_non_exhaustive()
    }
}
