//! What marks and intervals share. A mark is treated as an interval that is always empty.

#[macro_use]
mod api;

mod batch;
mod course;
mod gather;
mod place;
mod tree;

pub use api::{Labelled, add_owned, filled, listed};
pub use batch::follow_course;
pub use course::{Course, PointRule};
pub use gather::Gathering;
pub use place::{Moves, New, add_many, find_or_refuse, place, sorted_set};

use super::ranges::check_range;
use super::{AnyDict, Dict, Editable};
use crate::config::{EVERYTHING, Shape};
use crate::edit::{Edits, Splice};
use crate::error::{Error, Result};
use crate::handle::{self, Entry, Handle, Held, Length, Member, Tree};
use crate::memory::Pool;

/// A handle, and where it is or is to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placed<'h> {
    pub handle: Handle<'h>,
    pub start: i64,
    pub end: i64,
}

/// What happens to the text in the same step in which handles are added.
#[derive(Clone, Copy)]
pub enum Under<'a> {
    Nothing,
    Edit(Splice),
    Batch(&'a Course<'a>),
}

/// A dictionary of marks or of intervals.
pub trait Handles: AnyDict + Editable {
    type Length: Length;
    type Shape: Shape;
    const POINT_RULE: PointRule;

    /// Every element, by its start.
    fn starts(&self) -> &Dict<Entry<Self::Length>, Self::Shape>;

    /// Where a member of that tree is.
    fn placed(start: i64, member: Member<'_, Self::Length>) -> Placed<'_>;

    /// Where an edit takes one, wrapping. None if it evaporates.
    fn carried(placed: Placed<'_>, edit: Splice) -> Option<Placed<'_>>;

    /// The same for a batch.
    fn carried_along<'h>(placed: Placed<'h>, course: &Course<'_>) -> Option<Placed<'h>>;

    /// Makes the edits of a batch.
    fn follow_along(&mut self, course: &Course<'_>) -> Result<()>;

    fn shift_starts(&mut self, range: [i64; 2], delta: i64) -> Result<()>;

    fn last_end(&self) -> Option<i64>;

    /// Calls `each`, in order, with those that start or end in `low..=high`.
    fn for_each_touched<'a>(&'a self, range: [i64; 2], each: &mut dyn FnMut(Placed<'a>));

    /// Adds a handle that is in no dictionary, after the others on its key.
    fn attach(&mut self, placed: Placed) -> Result<()>;

    /// The same for `n`, by ascending start, all or nothing. If there are any, it can first make edits that have
    /// been checked, in the same step; all that start within those then leave.
    fn attach_all<'h>(
        &mut self,
        n: usize,
        placed: impl Fn(usize) -> Placed<'h> + Copy,
        under: Under<'_>,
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

    /// Calls `each`, in order, with those that start in a range.
    #[inline(never)]
    fn for_each_starting<'a>(&'a self, range: [i64; 2], each: &mut dyn FnMut(Placed<'a>)) {
        self.starts()
            .for_each_in(range, |key, entry| entry.for_each(|it| each(Self::placed(key, it))));
    }

    /// The course of a batch, unless that would take anything past `i64`.
    fn course<'a>(&self, edits: Edits<'a>) -> Result<Course<'a>> {
        let course = Course::new(edits, Self::POINT_RULE)?;
        if self.last_end().is_some_and(|last| !edits.have_room_above(last)) {
            course.check_each(&|each| {
                self.for_each_starting(EVERYTHING, &mut |placed| {
                    let is_in_one =
                        course.count_up_to(placed.start) == course.count_up_to(placed.end);
                    if !is_in_one || Self::carried_along(placed, &course).is_some() {
                        each(placed);
                    }
                })
            })?;
        }
        Ok(course)
    }

    fn follow_each(&mut self, edits: Edits<'_>) -> Result<()> {
        self.follow_along(&self.course(edits)?)
    }

    /// Where the element at `index` is.
    fn placed_at(&self, index: u64) -> Option<Placed<'_>> {
        let (start, entry, earlier) = self.starts().entry_at(index)?;
        Some(Self::placed(start, entry.nth(earlier)))
    }

    /// Gives one that is here other flags. A mark that shares its key comes after the others of its new gravity.
    fn set_flags(&mut self, handle: Handle, flags: u8) -> Result<()> {
        if handle::set_flags::<Self::Length>(handle, flags) {
            return Ok(());
        }
        let (placed, old) = (self.find(handle).expect("it is here"), handle.flags());
        let stand_in = Held::new::<Self::Length>(Pool::current(), 0, old)?;
        self.exchange(handle, stand_in.handle());
        handle::set_flags::<Self::Length>(handle, flags);
        self.attach(placed).inspect_err(|_| {
            handle::set_flags::<Self::Length>(handle, old);
            self.exchange(stand_in.handle(), handle);
        })?;
        self.detach(stand_in.handle());
        Ok(())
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
