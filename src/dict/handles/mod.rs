//! What marks and intervals share. A mark is treated as an interval that is always empty.

#[macro_use]
mod api;

mod gather;
mod place;
mod tree;
mod undo;

pub use api::{Labelled, add_owned, filled};
pub use gather::Gathering;
pub use place::{New, add_many, place};
pub use undo::{History, Undo};

use super::ranges::{Follow, Splice, check_range};
use super::{AnyDict, Dict};
use crate::config::Shape;
use crate::error::{Error, Result};
use crate::handle::{Entry, Handle, Held, Length, Member, Tree};
use crate::memory::Pool;

/// A handle, and where it is or is to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placed<'h> {
    pub handle: Handle<'h>,
    pub start: i64,
    pub end: i64,
}

/// A dictionary of marks or of intervals.
pub trait Handles: AnyDict + Follow {
    type Length: Length;
    type Shape: Shape;

    /// Every element, by its start.
    fn starts(&self) -> &Dict<Entry<Self::Length>, Self::Shape>;

    /// Where a member of that tree is.
    fn placed(start: i64, member: Member<'_, Self::Length>) -> Placed<'_>;

    /// Where an edit takes one, wrapping. None if it evaporates.
    fn carried(placed: Placed<'_>, edit: Splice) -> Option<Placed<'_>>;

    fn last_end(&self) -> Option<i64>;

    /// Calls `each`, in order, with those that start or end in `low..=high`.
    fn for_each_touched<'a>(&'a self, range: [i64; 2], each: &mut dyn FnMut(Placed<'a>));

    /// Adds a handle that is in no dictionary, after the others on its key.
    fn attach(&mut self, placed: Placed) -> Result<()>;

    /// The same for `n`, by ascending start, all or nothing. If there are any, it can first make
    /// an `edit` that passes `check`, in the same step; all that start within the edit then leave.
    fn attach_all<'h>(
        &mut self,
        n: usize,
        placed: impl Fn(usize) -> Placed<'h>,
        edit: Option<Splice>,
    ) -> Result<()>;

    /// Gives one that is here at its start another end. None of these last four allocates.
    fn set_end(&mut self, placed: Placed);

    /// Puts `new`, which has the same flags, in the place of `old`.
    fn exchange(&mut self, old: Handle, new: Handle);

    /// Takes out one that is here.
    fn detach(&mut self, handle: Handle);

    /// The same for the first of `handles`, and for those after it that share its leaf. Returns how
    /// many that was.
    fn detach_neighbours<'h>(&mut self, handles: impl Iterator<Item = Handle<'h>> + Clone)
    -> usize;

    fn tree(&self) -> &Tree<Self::Length, Self::Shape> {
        &self.starts().root
    }

    /// Where a handle is, if it is here.
    fn find<'h>(&self, handle: Handle<'h>) -> Option<Placed<'h>> {
        self.starts().locate(handle.anchor()).map(|(start, member)| Self::placed(start, member))
    }

    /// Refuses an edit that would take anything past `i64`.
    fn check(&self, edit: Splice) -> Result<()> {
        if let Some(last) = self.last_end().filter(|&last| last > edit.range()[1]) {
            return edit.check_moving(last);
        }
        let mut wraps = false;
        if edit.position.checked_add_unsigned(edit.inserted).is_none() {
            self.for_each_touched(edit.range(), &mut |placed| {
                wraps |= Self::carried(placed, edit).is_some_and(|new| new.end < edit.position);
            });
        }
        if wraps { Err(Error::Overflow) } else { Ok(()) }
    }

    /// Adds a new handle.
    fn add_new(&mut self, New { start, end, value, flags }: New) -> Result<Held> {
        check_range(start, end)?;
        let held = Held::new::<Self::Length>(Pool::current(), value, flags)?;
        self.attach(Placed { handle: held.handle(), start, end }).map(|()| held)
    }

    /// Takes out those of `handles` that are here.
    fn detach_all(&mut self, mut handles: &[Handle]) {
        while let Some(first) = handles.first() {
            let is_here = self.starts().locate(first.anchor()).is_some();
            let done = if is_here { self.detach_neighbours(handles.iter().copied()) } else { 1 };
            handles = &handles[done..];
        }
    }
}
