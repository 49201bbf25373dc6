//! The lengths in a leaf of intervals.

use super::bits::ones;
use super::form::{Form, by_form};
use super::list::column_at;
use super::read::Leaf;
use crate::config::{Words, advance, distance};
use crate::simd::{Isa, Lane};

/// What an edit does to the intervals that start before it and reach it.
pub struct Resize<'a> {
    /// The old text, with both of its ends.
    pub low: i64,
    pub high: i64,
    /// What is added to the length of one that reaches past that.
    pub delta: u64,
    /// Resizes the intervals of any key, and returns their greatest length.
    pub any: &'a dyn Fn(i64, Words) -> u64,
}

impl Leaf<'_> {
    /// The distance from its first key to its furthest end.
    #[inline(always)]
    pub fn extent(self) -> u64 {
        by_form!(self.form(), T => {
                let lanes = self.lanes::<T>();
                let ends = lanes.iter().zip(self.column(1));
                ends.fold(0, |most, (lane, length)| most.max(lane.minus(lanes[0]).widen().wrapping_add(*length)))
            },
            _ => 0,
        )
    }

    /// A bit for each of its first `len` keys that has an interval which ends at `least_end` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, least_end: i64) -> u64 {
        let (least, lengths) =
            (distance(self.first, least_end.max(self.first)), &self.column(1)[..len]);
        by_form!(self.form(), T => isa.ending_from(&self.lanes::<T>()[..len], lengths, least), _ => 0,)
    }

    /// Returns whether it had any to resize.
    ///
    /// # Safety
    /// The leaf may be written, and nothing after this can fail.
    #[inline(always)]
    pub unsafe fn resize(self, isa: Isa, edit: &Resize<'_>) -> bool {
        let before =
            if self.last < edit.low { self.len() } else { self.index_after(isa, edit.low - 1) };
        let reaching = self.ending_from(isa, before, edit.low);
        let lengths = column_at(self.layout, self.block, self.header, 1);
        for index in ones(reaching) {
            let (start, old) = (self.key(index), self.payload(index));
            let is_usual = old.word & 1 == 0 && advance(start, old.length) > edit.high;
            let new =
                if is_usual { old.length.wrapping_add(edit.delta) } else { (edit.any)(start, old) };
            // SAFETY: the caller's promise, and the slot is in use.
            unsafe { *lengths.add(usize::from(self.header.start) + index) = new };
        }
        reaching != 0
    }
}
