//! The rule by which an interval follows an edit.

use std::ops::BitOr;

use crate::dict::handles::{New, Placed};
use crate::dict::ranges::Splice;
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
    let gravity = if flags.contains(Flags::GROW_START) { Gravity::Left } else { Gravity::Right };
    let new =
        [carry_point(edit, start, gravity), carry_point(edit, end, handle.anchor().gravity())];
    let evaporates = new[0] >= new[1] && start < end && flags.contains(Flags::EVAPORATE);
    let [start, end] = if new[0] > new[1] { [edit.position; 2] } else { new.map(|it| it as i64) };
    (!evaporates).then_some(Placed { handle, start, end })
}
