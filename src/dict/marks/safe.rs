//! Marks for Rust.

use super::pin::{Gravity, Pin};
use super::pins::Pins;
use super::{RawMark, locate, owner_of};
use crate::dict::Dict;
use crate::dict::home::{Home, change_at, filled, label_at};
use crate::dict::ranges::{Follow, Splice};
use crate::error::{Error, Result};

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
pub struct Marks(Home<Dict<Pins>>);

/// Owns a mark. Dropping it takes the mark out of its dictionary, which it may outlive.
#[must_use = "dropping it removes the mark"]
pub struct Mark(*mut RawMark);

/// All that there is to know of a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkEntry {
    /// Where it is.
    pub key: i64,
    /// What it was made with.
    pub value: u64,
    /// Where it goes when the text around it is replaced.
    pub gravity: Gravity,
}

fn entry(key: i64, pin: *mut Pin) -> MarkEntry {
    // SAFETY: a pin of the dictionary is the start of its live mark.
    let mark = unsafe { &*pin.cast::<RawMark>() };
    MarkEntry { key, value: mark.value, gravity: mark.pin.gravity() }
}

impl Marks {
    common_methods!();

    /// Puts a new mark at `key`.
    pub fn add(&mut self, key: i64, value: u64, gravity: Gravity) -> Result<Mark> {
        self.0.change(|dict| dict.add_mark(key, value, gravity)).map(Mark)
    }

    /// Adds all of these, or none.
    pub fn add_many(&mut self, entries: &[MarkEntry]) -> Result<Vec<Mark>> {
        let add = |dict: &mut Dict<Pins>, i: usize| {
            dict.add_mark(entries[i].key, entries[i].value, entries[i].gravity)
        };
        // SAFETY: it is given only marks that were just added.
        let free = |dict: &mut Dict<Pins>, mark| unsafe { dict.free_mark(mark) };
        self.0.add_all(entries.len(), add, free, Mark)
    }

    /// Whether `mark` is in this dictionary.
    pub fn holds(&self, mark: &Mark) -> bool {
        // SAFETY: see `Home`.
        unsafe { self.0.get().key_of(mark.0.cast()) }.is_some()
    }

    /// The marks in `low..=high`, by ascending key.
    pub fn list(&self, low: i64, high: i64) -> Result<Vec<MarkEntry>> {
        filled(self.count_range(low, high)?, |all| {
            self.0.get().view().for_each_in([low, high], |key, pins| {
                pins.for_each(|pin| all.push(entry(key, pin)))
            });
        })
    }

    /// Up to `limit` marks from `key` on, or from it `backwards`, after the first `skip` of them.
    pub fn page(
        &self,
        key: i64,
        skip: u64,
        backwards: bool,
        limit: usize,
    ) -> Result<Vec<MarkEntry>> {
        self.0.get().entries_of_page(key, skip, backwards, limit, entry)
    }
}

impl Mark {
    fn place(&self) -> Option<(*mut u8, i64)> {
        // SAFETY: see `Home`, which is the owner of any dictionary that holds the mark.
        unsafe { locate(self.0.cast(), |owner| owner.cast::<Dict<Pins>>().as_ref()) }
    }

    /// Where it is, unless it has left its dictionary.
    pub fn key(&self) -> Option<i64> {
        self.place().map(|(_, key)| key)
    }

    /// The [label](Marks::label) of the dictionary that holds it, if any does.
    pub fn owner_label(&self) -> Option<u64> {
        // SAFETY: as in `place`.
        unsafe { owner_of(self.0.cast()).map(|owner| label_at::<Dict<Pins>>(owner)) }
    }

    /// What it was made with.
    pub fn value(&self) -> u64 {
        entry(0, self.0.cast()).value
    }

    /// Where it goes when the text around it is replaced.
    pub fn gravity(&self) -> Gravity {
        entry(0, self.0.cast()).gravity
    }

    /// Moves it within its dictionary. [`Error::Argument`] if it is in none.
    pub fn move_to(&mut self, key: i64) -> Result<()> {
        let (owner, from) = self.place().ok_or(Error::Argument)?;
        // SAFETY: that is where it is.
        unsafe { change_at(owner, |dict: &mut Dict<Pins>| dict.repin(self.0.cast(), from, key)) }
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        // SAFETY: the mark is this value's, and that is where it is.
        unsafe {
            if let Some(owner) = owner_of(self.0.cast()) {
                change_at(owner, |dict: &mut Dict<Pins>| dict.unpin(self.0.cast()));
            }
            RawMark::free(self.0);
        }
    }
}

impl std::fmt::Debug for Mark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mark").field("key", &self.key()).field("value", &self.value()).finish()
    }
}

impl std::fmt::Debug for Marks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Marks").field("len", &self.len()).finish_non_exhaustive()
    }
}
