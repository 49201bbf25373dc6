//! The rule by which an interval follows an edit.

use std::ops::BitOr;

use crate::dict::handles::{Course, New, Placed};
use crate::edit::Splice;
use crate::handle::{Gravity, Handle};

/// How an interval follows edits. Combine them with `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u32);

impl Flags {
    /// Text inserted at either end is outside, and the interval may become empty.
    pub const NONE: Flags = Flags(0);
    /// Text inserted at the start is inside.
    pub const GROW_START: Flags = Flags(1);
    /// Text inserted at the end is inside.
    pub const GROW_END: Flags = Flags(2);
    /// It leaves its dictionary when an edit makes it empty.
    pub const EVAPORATE: Flags = Flags(4);

    /// The flags that C writes as `bits`, unless one is unknown.
    pub fn from_bits(bits: u32) -> Option<Flags> {
        (bits < 8).then_some(Flags(bits))
    }

    /// These flags as C writes them.
    pub const fn bits(self) -> u32 {
        self.0
    }

    /// Whether all of `other` are set.
    pub fn contains(self, other: Flags) -> bool {
        self.0 & other.0 == other.0
    }

    fn of_start(self) -> Gravity {
        if self.contains(Flags::GROW_START) { Gravity::Left } else { Gravity::Right }
    }

    pub(crate) fn of(handle: Handle) -> Flags {
        Flags(handle.flags().into())
    }
}

impl BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

impl New {
    pub fn interval(start: i64, end: i64, value: u64, flags: Flags) -> New {
        New { start, end, value, flags: flags.0 as u8 }
    }
}

/// Where an edit takes a start or an end. Its gravity counts within the old text, and where there is
/// none; the ends of the old text go to those of the new.
#[inline(always)]
pub fn carry_point(edit: Splice, point: i64, gravity: Gravity) -> i128 {
    let (point, low) = (i128::from(point), i128::from(edit.position));
    let (high, after) = (low + i128::from(edit.removed), low + i128::from(edit.inserted));
    match gravity {
        _ if point > high || (point == high && low < high) => point - high + after,
        _ if point < low => point,
        Gravity::Right if point > low || low == high => after,
        _ => low,
    }
}

/// Where an edit takes an interval, wrapping. None if it evaporates.
#[inline(always)]
pub fn carry(edit: Splice, Placed { handle, start, end }: Placed<'_>) -> Option<Placed<'_>> {
    let flags = Flags::of(handle);
    let new = [
        carry_point(edit, start, flags.of_start()),
        carry_point(edit, end, handle.anchor().gravity()),
    ];
    let evaporates = new[0] >= new[1] && start < end && flags.contains(Flags::EVAPORATE);
    let [start, end] = if new[0] > new[1] { [edit.position; 2] } else { new.map(|it| it as i64) };
    (!evaporates).then_some(Placed { handle, start, end })
}

/// The same for a batch. Only the last edit that begins at or before its start can make its ends meet. Until then its
/// end goes alone, and afterwards each end does.
#[inline(never)]
pub fn carry_along<'h>(course: &Course<'_>, placed: Placed<'h>) -> Option<Placed<'h>> {
    let (count, of_end) = (course.count_up_to(placed.start), placed.handle.anchor().gravity());
    let slid =
        course.slide(placed.end, of_end, [count, course.edits.count_up_to(placed.end, count)]);
    let has_end =
        |index: &usize| slid.1 == count && slid.0 <= course.edits.get(*index).range()[1].into();
    let Some(index) = count.checked_sub(1).filter(has_end) else {
        let start = course.carry_point(placed.start, Flags::of(placed.handle).of_start(), count);
        return Some(Placed { start, end: course.finish(slid), ..placed });
    };
    let Placed { handle, start, end } =
        carry(course.edits.get(index), Placed { end: slid.0 as i64, ..placed })?;
    // The start of an empty one does not pass its end.
    let of_start =
        if start == end && of_end == Gravity::Left { of_end } else { Flags::of(handle).of_start() };
    let start = course.carry_from_beyond(start, of_start, index);
    Some(Placed { handle, start, end: course.carry_from_beyond(end, of_end, index) })
}
