//! Records of marks and intervals. The inverse edit restores every start and end that lay outside an edit, so a record
//! needs only the handles that had one within it.

use super::{Change, Shift, Undo};
use crate::config::advance;
use crate::dict::handles::{Course, Handles, Moves, Placed, Under, find_or_refuse, sorted_set};
use crate::error::{Error, Result};
use crate::handle::{Handle, Noted, Roster};
use crate::memory::Few;

type Notes<'h> = Few<Noted<'h>, 4>;

/// Whether an interval that is in no dictionary is so only because it evaporated.
pub(super) fn can_come_back(handle: Handle) -> bool {
    handle.has_evaporated() && !handle.is_disowned()
}

fn placed(Noted { handle, range: [start, end], .. }: Noted<'_>) -> Placed<'_> {
    Placed { handle, start, end }
}

/// A change, with what it takes to follow each handle through it.
struct Step<'a> {
    change: Change<'a>,
    course: Option<Course<'a>>,
}

impl<'a> Step<'a> {
    /// Refuses edits that would take anything past `i64`.
    fn new<D: Handles>(dict: &D, change: Change<'a>) -> Result<Self> {
        let course = match change {
            Change::One(edit) => dict.check(edit).map(|()| None),
            Change::Many(edits) => dict.course(edits).map(Some),
            Change::Shift(_) => Ok(None),
        };
        Ok(Step { change, course: course? })
    }

    fn under(&self) -> Under<'_> {
        match (self.change, &self.course) {
            (Change::One(edit), _) => Under::Edit(edit),
            (_, course) => course.as_ref().map_or(Under::Nothing, Under::Batch),
        }
    }

    fn touches(&self, point: i64) -> bool {
        let [low, high] = match self.change {
            Change::One(edit) => edit.range(),
            Change::Shift(shift) => shift.range,
            Change::Many(_) => return self.course.as_ref().is_some_and(|it| it.touches(point)),
        };
        low <= point && point <= high
    }

    fn note<'h>(&self, Placed { handle, start, end }: Placed<'h>, evaporates: bool) -> Noted<'h> {
        let has_start = self.touches(start);
        let has_end = if start == end { has_start } else { self.touches(end) };
        Noted { handle, range: [start, end], are_within: [has_start, has_end], evaporates }
    }

    /// Where it takes a handle. None if that evaporates.
    fn carry<'h, D: Handles>(&self, placed: Placed<'h>) -> Result<Option<Placed<'h>>> {
        Ok(match (self.change, self.under()) {
            (_, Under::Edit(edit)) => D::carried(placed, edit),
            (_, Under::Batch(course)) => D::carried_along(placed, course),
            (Change::Shift(shift), _) if self.touches(placed.start) => {
                let end = (shift.delta() + i128::from(placed.end))
                    .try_into()
                    .map_err(|_| Error::Overflow)?;
                Some(Placed { start: advance(placed.start, shift.delta() as u64), end, ..placed })
            }
            _ => Some(placed),
        })
    }

    /// Notes each handle that it touches and that is not `known`.
    fn note_touched<'h, D: Handles>(
        &self,
        dict: &'h D,
        known: &[Handle],
        notes: &mut Notes<'h>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        let mut note = |placed: Placed<'h>| {
            if outcome.is_ok() && known.binary_search(&placed.handle).is_err() {
                let carried = self.carry::<D>(placed);
                outcome = carried.and_then(|new| notes.push(self.note(placed, new.is_none())));
            }
        };
        match (self.change, &self.course) {
            (Change::One(edit), _) => dict.for_each_touched(edit.range(), &mut note),
            (Change::Shift(shift @ Shift { range, .. }), _) => {
                // Those among which it lands must be told from those that come later.
                for range in [Some(range), shift.landing()].into_iter().flatten() {
                    dict.for_each_starting(range, &mut note);
                }
            }
            (_, course) => {
                let course = course.as_ref().expect("a batch has one");
                for range in course.apart().iter().map(|edit| edit.range()) {
                    dict.for_each_touched(range, &mut |placed| {
                        if placed.start >= range[0] || !course.touches(placed.start) {
                            note(placed);
                        }
                    });
                }
            }
        }
        outcome
    }
}

/// Notes that the change of a record has been made.
fn conclude<D: Handles>(dict: &mut D, undo: Undo) -> Undo {
    undo.roster.evaporating().for_each(|handle| handle.set_evaporated(true));
    *dict.history().0 = undo.states[1];
    undo
}

pub fn record_among_handles<D: Handles>(dict: &mut D, change: Change<'_>) -> Result<Undo> {
    let (step, mut undo) = (
        Step::new(dict, change)?,
        Undo::new((change, None), dict.history().next_states(), (D::ID, true))?,
    );
    let mut notes = Notes::new();
    step.note_touched(dict, &[], &mut notes)?;
    undo.roster = Roster::new(&notes)?;
    drop(notes);
    match (change, &step.course) {
        (Change::One(edit), _) => dict.follow(edit),
        (Change::Shift(shift), _) => dict.shift_starts(shift.range, shift.delta() as i64),
        (_, course) => dict.follow_along(course.as_ref().expect("a batch has one")),
    }?;
    Ok(conclude(dict, undo))
}

pub fn revert_among_handles<D: Handles>(dict: &mut D, undo: &Undo) -> Result<Undo> {
    let (states, change) = (undo.reversed_states(dict.history(), D::ID)?, undo.inverse.change());
    let (touched, mut redo) =
        (undo.roster.read()?, Undo::new((change, Some(undo)), states, (D::ID, true))?);
    let (mut notes, mut found) = (Notes::new(), Few::<_, 4>::with_capacity(touched.len())?);
    touched.iter().try_for_each(|it| found.push(find_or_refuse(dict, it.handle)?))?;
    let step = &Step::new(dict, change)?;
    found.iter().flatten().try_for_each(|&now| notes.push(step.note(now, false)))?;
    // Those that came since just follow the change.
    let restored = notes.len();
    step.note_touched(dict, &sorted_set(touched.iter().map(|it| it.handle))?, &mut notes)?;
    let has_later = notes.len() > restored;
    redo.roster = Roster::new(&notes)?;
    drop(notes);

    let all = if has_later { redo.roster.read()? } else { Few::new() };
    let mut moves = Moves::new(step.under());
    for (&was, &now) in touched.iter().zip(found.iter()) {
        if now.is_some() || (was.evaporates && can_come_back(was.handle)) {
            moves.push(now, placed(was))?;
        }
    }
    for now in all.iter().skip(restored).copied().map(placed) {
        step.carry::<D>(now)?.into_iter().try_for_each(|to| moves.push(Some(now), to))?;
    }
    moves.make(dict)?;
    drop(all);
    Ok(conclude(dict, redo))
}
