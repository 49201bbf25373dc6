//! An interval in memory, and the rule by which it follows an edit.

use std::ops::BitOr;
use std::ptr::null_mut;

use super::estimate::Estimate;
use crate::dict::marks::{Gravity, Pin};
use crate::dict::ranges::Splice;
use crate::memory::{Class, Pool};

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
    #[inline]
    pub fn contains(self, other: Flags) -> bool {
        self.0 & other.0 == other.0
    }

    /// Where an edit takes an interval with these flags. None if it evaporates.
    pub(super) fn follow(self, edit: Splice, [start, end]: [i64; 2]) -> Option<[i128; 2]> {
        let low = i128::from(edit.position);
        let (high, after) = (low + i128::from(edit.removed), low + i128::from(edit.inserted));
        let place = |x: i128, goes_right: bool| match x {
            _ if x < low => x,
            _ if x > high || (x == high && low < high) => x - high + after,
            _ if goes_right && (x > low || low == high) => after,
            _ => low,
        };
        let new_start = place(start.into(), !self.contains(Flags::GROW_START));
        let new_end = place(end.into(), self.contains(Flags::GROW_END));
        let is_gone = new_start >= new_end && start < end && self.contains(Flags::EVAPORATE);
        (!is_gone).then_some(if new_start > new_end { [low; 2] } else { [new_start, new_end] })
    }
}

impl BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

/// A caller's handle. Its pin is at its start.
#[repr(C)]
pub struct RawInterval {
    pub pin: Pin,
    pub value: u64,
    /// Null for a short interval, which has a `len` instead. A long one's is 0.
    pub(super) long: *mut Long,
    pub(super) len: u32,
    pub flags: Flags,
}

impl RawInterval {
    pub(super) const CLASS: Class = Class::FOUR_WORDS;

    /// An interval that is nowhere.
    pub(super) fn new(value: u64, flags: Flags) -> Self {
        const { assert!(size_of::<Self>() <= Self::CLASS.bytes()) };
        RawInterval { pin: Pin::new(Gravity::Left), value, long: null_mut(), len: 0, flags }
    }

    /// Frees an interval. One that a broken dictionary still holds is leaked instead.
    ///
    /// # Safety
    /// It came from `Spans::add`, and is not used again.
    pub unsafe fn free(interval: *mut RawInterval) {
        // SAFETY: the caller's promise.
        unsafe {
            if (*interval).pin.place().is_none() && (*interval).long.is_null() {
                Pool::existing().give(interval.cast(), Self::CLASS);
            }
        }
    }
}

/// What a long interval has besides: a pin at its end, and a node of the index.
#[repr(C)]
pub struct Long {
    pub pin: Pin,
    pub interval: *mut RawInterval,
    /// Of this node and those below it, the one that ends last.
    pub furthest: *mut Long,
    /// Its start, less that of its parent if it has one.
    pub offset: i64,
    pub children: [*mut Long; 2],
    /// Its own end and that of `furthest`, from its start.
    pub end: Estimate,
    pub reach: Estimate,
    /// The doubt that all nodes below it have besides their own.
    pub doubt_below: u64,
}

impl Long {
    pub const CLASS: Class = Class::holding(size_of::<Long>());

    /// One that is nowhere.
    pub fn new(interval: *mut RawInterval) -> Long {
        Long {
            pin: Pin::new(Gravity::Left),
            interval,
            furthest: null_mut(),
            offset: 0,
            children: [null_mut(); 2],
            end: Estimate::default(),
            reach: Estimate::default(),
            doubt_below: 0,
        }
    }
}
