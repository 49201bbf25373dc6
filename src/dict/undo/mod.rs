//! Changes that can be taken back.
//!
//! A record has the inverse change, and what that alone would not restore: the keys that went, or the handles that the
//! change touched. Reverting it makes such a change too, whose record redoes the first.

mod handles;
mod stored;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Follow, Handles, IntervalDict, MarkDict};
use crate::config::{Shape, distance};
use crate::edit::{Edits, OwnedEdits, Splice};
use crate::error::{Error, Result};
use crate::handle::{Handle, Roster};
use crate::memory::{Boxed, List};
use handles::{record_among_handles, revert_among_handles};
use stored::Shelf;

/// Names the state of a dictionary's text, so that a record can tell whether it applies. 0 is a
/// state that no record knows.
pub struct History<'a>(pub &'a mut u32);

impl History<'_> {
    /// For a change to the text that has no record.
    #[inline(always)]
    pub fn forget(self) {
        *self.0 = 0;
    }

    /// The present state, and one for after a new change.
    fn next_states(&self) -> [u32; 2] {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let fresh = || NEXT.fetch_add(2, Relaxed);
        [if *self.0 == 0 { fresh() } else { *self.0 }, fresh()]
    }
}

/// A change to the text.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    One(Splice),
    Many(Edits<'a>),
    Shift(Shift),
}

impl Change<'_> {
    /// Whether its old text goes on past `i64`.
    fn runs_over(self) -> bool {
        let last = match self {
            Change::One(edit) => Some(edit),
            Change::Many(edits) => edits.iter().next_back(),
            Change::Shift(_) => None,
        };
        last.is_some_and(|edit| edit.end().is_none())
    }
}

/// What the change of a record was.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Made,
    /// Its inverse has lost the text past `i64`. A redo must run over again, or an end at `i64::MAX` would not lie within it.
    RanOver,
    TakenBack,
}

/// Moves a range so that it starts at `to`. All of it stays within `i64`.
#[derive(Clone, Copy)]
pub struct Shift {
    range: [i64; 2],
    to: i64,
}

impl Shift {
    /// Refuses a range in which a key would leave `i64`, given its outermost keys.
    pub fn new([low, high]: [i64; 2], delta: i64, keys: Option<[i64; 2]>) -> Result<Shift> {
        super::ranges::check_range(low, high)?;
        if keys.is_some_and(|keys| keys.iter().any(|key| key.checked_add(delta).is_none())) {
            return Err(Error::Overflow);
        }
        let range = [low.max(i64::MIN - delta.min(0)), high.min(i64::MAX - delta.max(0))];
        Ok(if range[0] <= range[1] {
            Shift { range, to: range[0] + delta }
        } else {
            Shift { range: [low; 2], to: low }
        })
    }

    fn delta(self) -> i128 {
        i128::from(self.to) - i128::from(self.range[0])
    }

    fn inverse(self) -> Shift {
        let end = self.to.wrapping_add(distance(self.range[0], self.range[1]) as i64);
        Shift { range: [self.to, end], to: self.range[0] }
    }

    /// The part of where it lands that is not its own range.
    fn landing(self) -> Option<[i64; 2]> {
        let ([low, high], [to, end]) = (self.range, self.inverse().range);
        match self.delta() {
            0 => None,
            1.. => Some([to.max(high + 1), end]),
            _ => Some([to, end.min(low - 1)]),
        }
    }
}

/// A [`Change`] that a record keeps.
enum Inverse {
    One(Splice),
    /// With them go the edits that the others have pushed past `i64`, which only a redo needs.
    Many(Boxed<(OwnedEdits, List<Splice>)>),
    Shift(Shift),
}

impl Inverse {
    /// Among handles, which an edit pushes to its end, what was removed beyond `i64` does not come back.
    /// If the change is the inverse that an `old` record has, this one is its original.
    fn of(change: Change<'_>, old: Option<&Undo>, has_handles: bool) -> Result<Inverse> {
        let inverse = |edit: Splice, position: i64| {
            let inserted =
                if has_handles { distance(edit.position, edit.range()[1]) } else { edit.removed };
            Splice { position, removed: edit.inserted, inserted }
        };
        let over = u64::from(old.is_some_and(|old| old.origin == Origin::RanOver));
        let last = |edit: Splice| Splice { removed: edit.removed + over, ..edit };
        Ok(match change {
            Change::One(edit) => Inverse::One(last(inverse(edit, edit.position))),
            Change::Shift(shift) => Inverse::Shift(shift.inverse()),
            Change::Many(edits) => {
                let (mut all, mut beyond, mut delta) =
                    (List::with_capacity(edits.len())?, List::default(), 0);
                for edit in edits.iter() {
                    match (delta + i128::from(edit.position)).try_into() {
                        Ok(position) => all.push(inverse(edit, position))?,
                        Err(_) => beyond.push(edit)?,
                    }
                    delta += edit.growth();
                }
                if let Some(Undo { inverse: Inverse::Many(old), .. }) = old {
                    if let Some(edit) = all.last_mut().filter(|_| old.1.is_empty()) {
                        *edit = last(*edit);
                    }
                    old.1.iter().try_for_each(|&edit| all.push(edit))?;
                }
                Inverse::Many(Boxed::new((OwnedEdits::new(&all)?, beyond))?)
            }
        })
    }

    fn change(&self) -> Change<'_> {
        match self {
            Inverse::One(edit) => Change::One(*edit),
            Inverse::Many(edits) => Change::Many(edits.0.edits().at_once()),
            Inverse::Shift(shift) => Change::Shift(*shift),
        }
    }
}

/// The record of one change, which its dictionary's `revert` takes back. It may outlive that, and
/// any handle.
#[must_use = "without it the change cannot be taken back"]
pub struct Undo {
    inverse: Inverse,
    /// The state before the change, and after it.
    states: [u32; 2],
    /// The number of the dictionary's kind.
    kind: u8,
    origin: Origin,
    /// The marks or intervals that it touched.
    roster: Roster,
    /// The keys of another kind that it took out or landed among, if there are any.
    shelf: Option<Boxed<Shelf>>,
}

/// What every kind does with batches and records.
pub trait Editable: Follow {
    fn history(&mut self) -> History<'_>;

    /// Makes the edits, all or nothing. It leaves the history to the caller.
    fn follow_all(&mut self, edits: Edits<'_>) -> Result<()>;

    /// Makes a change, and returns its record.
    fn record(&mut self, change: Change<'_>) -> Result<Undo>;

    /// The same for a shift of a range, which it checks.
    fn record_shift(&mut self, low: i64, high: i64, delta: i64) -> Result<Undo> {
        let keys = self.outermost_in([low, high]);
        self.record(Change::Shift(Shift::new([low, high], delta, keys)?))
    }

    /// The first and the last key of a range.
    fn outermost_in(&self, range: [i64; 2]) -> Option<[i64; 2]>;

    /// Takes a change back, and returns the record of doing that.
    fn take_back(&mut self, undo: &Undo) -> Result<Undo>;
}

/// `Editable` for a dictionary of handles.
macro_rules! editable_handles {
($Dict:ident, $($root:ident).*) => {
impl<S: Shape> Editable for $Dict<S> {
#[inline(always)]
fn history(&mut self) -> History<'_> { History(self.$($root).*.stamp()) }

fn follow_all(&mut self, edits: Edits<'_>) -> Result<()> { Handles::follow_each(self, edits) }

fn record(&mut self, change: Change<'_>) -> Result<Undo> { record_among_handles(self, change) }

fn outermost_in(&self, range: [i64; 2]) -> Option<[i64; 2]> { self.starts().outermost(range) }

fn take_back(&mut self, undo: &Undo) -> Result<Undo> { revert_among_handles(self, undo) }
}
};
}

editable_handles!(MarkDict, root);
editable_handles!(IntervalDict, all.root);

impl Undo {
    #[inline(never)]
    fn new(
        (change, old): (Change<'_>, Option<&Undo>),
        states: [u32; 2],
        (kind, has_handles): (u8, bool),
    ) -> Result<Undo> {
        let inverse = Inverse::of(change, old, has_handles)?;
        let origin = match old {
            Some(old) if old.origin != Origin::TakenBack => Origin::TakenBack,
            _ if has_handles && change.runs_over() => Origin::RanOver,
            _ => Origin::Made,
        };
        Ok(Undo { inverse, states, kind, origin, roster: Roster::default(), shelf: None })
    }

    /// The states of the record that redoes it, if it applies.
    fn reversed_states(&self, history: History<'_>, kind: u8) -> Result<[u32; 2]> {
        let [before, after] = self.states;
        if (*history.0, kind) == (after, self.kind) {
            Ok([after, before])
        } else {
            Err(Error::Stale)
        }
    }

    #[cfg(test)]
    pub(crate) fn weight(&self) -> usize {
        self.roster.weight()
    }

    /// The values of the intervals that evaporated in the edit, and that reverting it brings back.
    pub fn evaporated(&self) -> impl Iterator<Item = u64> {
        let returns = |it: &Handle| it.anchor().is_attached() || handles::can_come_back(*it);
        self.roster.evaporating().filter(returns).map(Handle::value)
    }
}

impl std::fmt::Debug for Undo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Undo").finish_non_exhaustive()
    }
}
