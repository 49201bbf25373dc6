//! Intervals for Rust.

use super::{Flags, IntervalDict};
use crate::dict::handles::{Handles, Labelled, New, Placed, add_owned, filled, listed, place};
use crate::dict::ranges::{Follow, check_range};
use crate::dict::{Change, Editable, Undo};
use crate::edit::{Edits, Splice};
use crate::error::{Error, Result};
use crate::handle::{self, Boxed, Owned};
use crate::summary::{Found, Summaries};
use crate::tree::Overlap;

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
pub struct Intervals(Boxed<Labelled<IntervalDict>>);

/// Owns an interval. Dropping it takes the interval out of its dictionary, which it may outlive.
#[must_use = "dropping it removes the interval"]
pub struct Interval(Owned<Labelled<IntervalDict>>);

/// All that there is to know of an interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IntervalEntry {
    /// Where it starts.
    pub start: i64,
    /// Where it ends.
    pub end: i64,
    /// The caller's number.
    pub value: u64,
    /// How it follows edits.
    pub flags: Flags,
}

fn entry(Placed { handle, start, end }: Placed) -> IntervalEntry {
    IntervalEntry { start, end, value: handle.value(), flags: Flags::of(handle) }
}

common_methods!(Intervals, IntervalDict, Interval, IntervalEntry);

impl Intervals {
    /// Adds an interval. [`Error::Argument`] if `start > end`.
    pub fn add(&mut self, start: i64, end: i64, value: u64, flags: Flags) -> Result<Interval> {
        let new = New::interval(start, end, value, flags);
        self.change(|dict| dict.add_new(new)).map(Owned::new).map(Interval)
    }

    /// Adds all of these, or none.
    pub fn add_many(&mut self, entries: &[IntervalEntry]) -> Result<Vec<Interval>> {
        let new = |it: IntervalEntry| New::interval(it.start, it.end, it.value, it.flags);
        add_owned(&mut self.0, entries.len(), |i| new(entries[i]), Interval)
    }

    /// Gives each interval its start and its end, all or nothing. One that is in no dictionary
    /// comes back. [`Error::Argument`] if one is in another or comes twice, or `start > end`.
    pub fn place(&mut self, intervals: &[(&Interval, i64, i64)]) -> Result<()> {
        let placed = |i: usize| intervals[i].0.at(intervals[i].1, intervals[i].2);
        self.change(|dict| place(dict, intervals.len(), placed))
    }

    fn entries(&self, query: Option<Overlap>) -> Result<Vec<IntervalEntry>> {
        let Some(query) = query else { return Ok(Vec::new()) };
        filled(self.dict().count_overlap(query), |all| {
            self.dict().for_each_overlap(query, &mut |placed| all.push(entry(placed)));
        })
    }

    /// Those with `start <= high` and `end >= low`, by ascending start.
    pub fn list(&self, low: i64, high: i64) -> Result<Vec<IntervalEntry>> {
        self.entries(Some(Overlap::closed(low, high)?))
    }

    /// Those with `start < to` and `end > from`, by ascending start.
    pub fn overlap(&self, from: i64, to: i64) -> Result<Vec<IntervalEntry>> {
        self.entries(Overlap::half_open(from, to)?)
    }

    /// How many [`overlap`](Self::overlap) would give.
    pub fn count_overlap(&self, from: i64, to: i64) -> Result<u64> {
        Ok(Overlap::half_open(from, to)?.map_or(0, |query| self.dict().count_overlap(query)))
    }

    /// The same for each `from[i]` and `to[i]`, into `counts`. It stays fast however deep they lie.
    /// [`Error::Argument`] if the three differ in length, or a range is backward.
    pub fn count_overlap_many(&self, from: &[i64], to: &[i64], counts: &mut [u64]) -> Result<()> {
        if counts.len() != from.len() {
            return Err(Error::Argument);
        }
        self.dict().count_overlaps(from, to, &mut |index, count| counts[index] = count)
    }

    /// Those of [`overlap`](Self::overlap) whose value has a bit of `mask`.
    pub fn overlap_bits(&self, from: i64, to: i64, mask: u64) -> Result<Vec<IntervalEntry>> {
        let Some(query) = Overlap::half_open(from, to)? else { return Ok(Vec::new()) };
        listed(|each| {
            self.dict().for_each_overlap_with_bits(query, mask, &mut |it| each(entry(it)))
        })
    }

    fn stretches(&self, from: i64, to: i64, gaps: bool) -> Result<Vec<(i64, i64)>> {
        check_range(from, to)?;
        listed(|each| {
            self.dict().for_each_stretch([from, to], gaps, &mut |start, end| each((start, end)))
        })
    }

    /// The longest stretches of `from..to` that intervals cover, each half-open, in order.
    pub fn covered(&self, from: i64, to: i64) -> Result<Vec<(i64, i64)>> {
        self.stretches(from, to, false)
    }

    /// The stretches between those.
    pub fn gaps(&self, from: i64, to: i64) -> Result<Vec<(i64, i64)>> {
        self.stretches(from, to, true)
    }

    /// Whether [`overlap`](Self::overlap) would give any. O(lg U).
    pub fn overlaps(&self, from: i64, to: i64) -> Result<bool> {
        Ok(Overlap::half_open(from, to)?.is_some_and(|it| self.dict().any_overlap(it).is_some()))
    }

    /// Appends the value of each that it would give to `values`.
    pub fn overlap_values(&self, from: i64, to: i64, values: &mut Vec<u64>) -> Result<()> {
        let Some(query) = Overlap::half_open(from, to)? else { return Ok(()) };
        let (len, mut outcome) = (values.len(), Ok(()));
        self.dict().for_each_overlap(query, &mut |placed| match values.try_reserve(1) {
            Ok(()) => values.push(placed.handle.value()),
            Err(_) => outcome = Err(Error::NoMemory),
        });
        outcome.inspect_err(|_| values.truncate(len))
    }

    /// One with the least distance from `position`, and that distance. It is 0 from its start to
    /// its end, both included.
    pub fn nearest(&self, position: i64) -> Option<(IntervalEntry, u64)> {
        self.dict().nearest(position).map(|(placed, distance)| (entry(placed), distance))
    }

    /// [`Intervals::splice`], which returns the values of those that evaporated.
    pub fn splice_reporting(
        &mut self,
        position: i64,
        removed: u64,
        inserted: u64,
    ) -> Result<Vec<u64>> {
        let values = self.evaporating(position, removed, inserted)?;
        self.splice(position, removed, inserted).map(|()| values)
    }

    /// The values of those that would evaporate in that edit.
    pub fn evaporating(&self, position: i64, removed: u64, inserted: u64) -> Result<Vec<u64>> {
        let gone =
            self.dict().evaporating(Splice { position, removed, inserted }, |it| it.value())?;
        filled(gone.len() as u64, |all| all.extend(gone.iter()))
    }

    /// The values of those that would evaporate in [`splice_many`](Self::splice_many).
    pub fn evaporating_many(
        &self,
        positions: &[i64],
        removed: &[u64],
        inserted: &[u64],
    ) -> Result<Vec<u64>> {
        let course = self.dict().course(Edits::new(positions, removed, inserted)?)?;
        let gone = self.dict().evaporating_along(&course, |it| it.value())?;
        filled(gone.len() as u64, |all| all.extend(gone.iter()))
    }

    /// The first position after `key` where an interval starts or ends.
    pub fn next_boundary(&self, key: i64) -> Option<i64> {
        self.dict().next_boundary(key)
    }

    /// The last position before `key` where an interval starts or ends.
    pub fn previous_boundary(&self, key: i64) -> Option<i64> {
        self.dict().previous_boundary(key)
    }
}

impl Interval {
    fn at(&self, start: i64, end: i64) -> Placed<'_> {
        Placed { handle: self.0.handle(), start, end }
    }

    /// Its start and its end, unless it has left its dictionary.
    pub fn range(&self) -> Option<(i64, i64)> {
        self.0.locate().map(|(start, member)| (start, <IntervalDict>::placed(start, member).end))
    }

    /// How it follows edits.
    pub fn flags(&self) -> Flags {
        Flags::of(self.0.handle())
    }

    /// Sets its [flags](Self::flags), in a dictionary or not.
    pub fn set_flags(&mut self, flags: Flags) {
        handle::set_flags::<u64>(self.0.handle(), flags.bits() as u8);
    }

    /// Moves it within its dictionary. [`Error::Argument`] if it is in none, or `start > end`.
    pub fn move_to(&mut self, start: i64, end: i64) -> Result<()> {
        let placed = self.at(start, end);
        self.0.change(|owner| place(&mut owner.dict, 1, |_| placed)).ok_or(Error::Argument)?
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
