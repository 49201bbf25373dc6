//! Edits that can be taken back.
//!
//! The inverse edit restores every start and end that lay outside an edit. So its record needs only
//! the handles that had one within it.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::place::{Moves, find_or_refuse, sorted_set};
use super::{Handles, Placed};
use crate::config::distance;
use crate::dict::ranges::Splice;
use crate::error::{Error, Result};
use crate::handle::{Handle, HeldList};
use crate::memory::Few;

/// Names the state of a dictionary's text, so that an undo can tell whether it applies. 0 is a
/// state that no undo knows.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct History(u32);

impl History {
    fn fresh() -> History {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        History(NEXT.fetch_add(2, Relaxed))
    }

    /// For a change to the text that has no record.
    pub fn forget(&mut self) {
        self.0 = 0;
    }
}

/// Where a handle was, and whether the edit took it out.
#[derive(Clone, Copy)]
struct Before {
    start: i64,
    end: i64,
    evaporates: bool,
}

/// Whether an interval that is in no dictionary is so only because it evaporated.
fn can_come_back(handle: Handle) -> bool {
    handle.has_evaporated() && !handle.is_disowned()
}

/// The record of one edit of [`Marks`](crate::Marks) or [`Intervals`](crate::Intervals), which
/// their `revert` takes back. It may outlive them, and any handle.
#[must_use = "without it the edit cannot be taken back"]
pub struct Undo {
    edit: Splice,
    inverse: Splice,
    /// The state before the edit, and after it.
    states: [History; 2],
    /// The handles that it touched, and something about each.
    held: HeldList,
    before: Few<Before, 4>,
}

impl Undo {
    fn new([edit, inverse]: [Splice; 2], states: [History; 2]) -> Undo {
        Undo { edit, inverse, states, before: Few::new(), held: HeldList::new() }
    }

    fn note(&mut self, Placed { handle, start, end }: Placed, evaporates: bool) -> Result<()> {
        self.held.push(handle.hold()?)?;
        self.before.push(Before { start, end, evaporates })
    }

    /// Where each handle that it touched was, and whether it evaporated.
    fn touched(&self) -> impl Iterator<Item = (Placed<'_>, bool)> {
        let both = self.held.handles().iter().zip(self.before.iter());
        both.map(|(&handle, &Before { start, end, evaporates })| {
            (Placed { handle, start, end }, evaporates)
        })
    }

    /// Notes each handle that its edit touches and that is `wanted`.
    fn note_touched<D: Handles>(
        &mut self,
        dict: &D,
        wanted: impl Fn(Placed) -> bool,
    ) -> Result<()> {
        let (edit, mut noted) = (self.edit, dict.check(self.edit));
        dict.for_each_touched(edit.range(), &mut |placed| {
            if noted.is_ok() && wanted(placed) {
                noted = self.note(placed, D::carried(placed, edit).is_none());
            }
        });
        noted
    }

    /// Notes that its edit has been made.
    fn conclude(&self, now: &mut History) {
        self.gone().for_each(|handle| handle.set_evaporated(true));
        *now = self.states[1];
    }

    /// The intervals that evaporate in its edit.
    fn gone(&self) -> impl Iterator<Item = Handle<'_>> {
        self.touched().filter_map(|(placed, evaporates)| evaporates.then_some(placed.handle))
    }

    /// Makes an edit, and returns its record.
    pub(crate) fn of_edit<D: Handles>(
        dict: &mut D,
        now: &mut History,
        edit: Splice,
    ) -> Result<Undo> {
        let before = if *now == History::default() { History::fresh() } else { *now };
        // What was removed beyond `i64` had nothing in it, and cannot come back.
        let inserted = distance(edit.position, edit.range()[1]);
        let inverse = Splice { removed: edit.inserted, inserted, ..edit };
        let mut undo = Undo::new([edit, inverse], [before, History::fresh()]);
        undo.note_touched(dict, |_| true)?;
        dict.follow(edit)?;
        undo.conclude(now);
        Ok(undo)
    }

    /// Takes the edit back, and returns the record of doing that.
    pub(crate) fn revert<D: Handles>(&self, dict: &mut D, now: &mut History) -> Result<Undo> {
        let [before, after] = self.states;
        if *now != after {
            return Err(Error::Stale);
        }
        let edit = self.inverse;
        let mut redo = Undo::new([edit, self.edit], [after, before]);
        let mut moves = Moves::new(Some(edit));
        for (placed, evaporates) in self.touched() {
            let found = find_or_refuse(dict, placed.handle)?;
            found.into_iter().try_for_each(|found| redo.note(found, false))?;
            if found.is_some() || (evaporates && can_come_back(placed.handle)) {
                moves.push(found, placed)?;
            }
        }
        // Those that came since just follow the edit.
        let (known, restored) =
            (sorted_set(self.held.handles().iter().copied())?, redo.before.len());
        redo.note_touched(dict, |placed| known.binary_search(&placed.handle).is_err())?;
        for (placed, _) in redo.touched().skip(restored) {
            D::carried(placed, edit).into_iter().try_for_each(|to| moves.push(Some(placed), to))?;
        }
        moves.make(dict)?;
        redo.conclude(now);
        Ok(redo)
    }

    /// The values of the intervals that evaporated in the edit, and that reverting it brings back.
    pub fn evaporated(&self) -> impl Iterator<Item = u64> {
        let returns = |handle: &Handle| handle.anchor().is_attached() || can_come_back(*handle);
        self.gone().filter(returns).map(Handle::value)
    }
}

impl std::fmt::Debug for Undo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Undo").field(&self.edit).finish()
    }
}
