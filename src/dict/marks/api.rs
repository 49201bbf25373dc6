//! Marks for Rust.

use super::MarkDict;
use crate::dict::handles::{Handles, Labelled, New, Placed, add_owned, filled, listed, place};
use crate::dict::ranges::{Follow, check_range};
use crate::dict::{Change, Editable, Undo};
use crate::edit::{Edits, Splice};
use crate::error::{Error, Result};
use crate::handle::{self, Boxed, Gravity, Owned};
use crate::summary::{Found, Summaries};

/// Positions that follow their text. Any number may share a key.
///
/// Costs are those of the C functions. A [`Mark`] can change its dictionary, so neither leaves
/// the thread that made it.
///
/// ```
/// use riffle::{Gravity, Marks};
///
/// let mut marks = Marks::new()?;
/// let caret = marks.add(5, 0, Gravity::Right)?;
/// marks.splice(5, 0, 3)?;
/// assert_eq!(caret.key(), Some(8));
/// # Ok::<(), riffle::Error>(())
/// ```
pub struct Marks(Boxed<Labelled<MarkDict>>);

/// Owns a mark. Dropping it takes the mark out of its dictionary, which it may outlive.
#[must_use = "dropping it removes the mark"]
pub struct Mark(Owned<Labelled<MarkDict>>);

/// All that there is to know of a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkEntry {
    /// Where it is.
    pub key: i64,
    /// The caller's number.
    pub value: u64,
    /// Where it goes when the text around it is replaced.
    pub gravity: Gravity,
}

fn entry(Placed { handle, start, .. }: Placed) -> MarkEntry {
    MarkEntry { key: start, value: handle.value(), gravity: handle.anchor().gravity() }
}

common_methods!(Marks, MarkDict, Mark, MarkEntry);

impl Marks {
    /// Puts a new mark at `key`.
    pub fn add(&mut self, key: i64, value: u64, gravity: Gravity) -> Result<Mark> {
        let new = New::mark(key, value, gravity);
        self.change(|dict| dict.add_new(new)).map(Owned::new).map(Mark)
    }

    /// Adds all of these, or none.
    pub fn add_many(&mut self, entries: &[MarkEntry]) -> Result<Vec<Mark>> {
        let new = |i: usize| New::mark(entries[i].key, entries[i].value, entries[i].gravity);
        add_owned(&mut self.0, entries.len(), new, Mark)
    }

    /// Puts each mark at its key, all or nothing. One that is in no dictionary comes back.
    /// [`Error::Argument`] if one is in another, or comes twice.
    pub fn place(&mut self, marks: &[(&Mark, i64)]) -> Result<()> {
        let placed = |i: usize| marks[i].0.at(marks[i].1);
        self.change(|dict| place(dict, marks.len(), placed))
    }

    /// The marks in `low..=high`, by ascending key.
    pub fn list(&self, low: i64, high: i64) -> Result<Vec<MarkEntry>> {
        filled(self.count_range(low, high)?, |all| {
            self.dict().for_each_touched([low, high], &mut |placed| all.push(entry(placed)));
        })
    }

    /// Those of them whose value has a bit of `mask`.
    pub fn list_bits(&self, low: i64, high: i64, mask: u64) -> Result<Vec<MarkEntry>> {
        check_range(low, high)?;
        listed(|each| {
            self.dict().for_each_with_bits([low, high], mask, &mut |key, it| {
                each(entry(<MarkDict>::placed(key, it.nth(0))))
            })
        })
    }
}

impl Mark {
    fn at(&self, key: i64) -> Placed<'_> {
        Placed { handle: self.0.handle(), start: key, end: key }
    }

    /// Where it is, unless it has left its dictionary.
    pub fn key(&self) -> Option<i64> {
        self.0.locate().map(|(key, _)| key)
    }

    /// Where it goes when the text around it is replaced.
    pub fn gravity(&self) -> Gravity {
        self.0.handle().anchor().gravity()
    }

    /// Sets its [gravity](Self::gravity), in a dictionary or not.
    pub fn set_gravity(&mut self, gravity: Gravity) -> Result<()> {
        let (handle, flags) = (self.0.handle(), New::mark(0, 0, gravity).flags);
        if handle::set_flags::<()>(handle, flags) {
            return Ok(());
        }
        self.0.change(|owner| owner.dict.set_flags(handle, flags)).ok_or(Error::Corrupt)?
    }

    /// Moves it within its dictionary. [`Error::Argument`] if it is in none.
    pub fn move_to(&mut self, key: i64) -> Result<()> {
        self.0.change(|owner| place(&mut owner.dict, 1, |_| self.at(key))).ok_or(Error::Argument)?
    }
}

impl std::fmt::Debug for Mark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mark").field("key", &self.key()).field("value", &self.value()).finish()
    }
}
