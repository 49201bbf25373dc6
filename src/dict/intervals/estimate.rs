//! What the index remembers of where intervals end, which saves most lookups in the tree of ends.
//!
//! An edit cannot visit all the intervals that cover it. It adds its size to their doubt instead.

use crate::dict::ranges::Splice;

/// How far an end lies from a start, give or take `doubt`.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    len: u64,
    doubt: u64,
}

impl Estimate {
    #[inline]
    pub fn exactly(start: i64, end: i64) -> Estimate {
        Estimate { len: end.wrapping_sub(start) as u64, doubt: 0 }
    }

    #[inline]
    pub fn doubting(self, more: u64) -> Estimate {
        Estimate { doubt: self.doubt.saturating_add(more), ..self }
    }

    /// The end, if there is no doubt.
    #[inline]
    pub fn end(self, start: i64) -> Option<i64> {
        (self.doubt == 0).then_some(start.wrapping_add(self.len as i64))
    }

    /// Whether the end is at least `key`, if that is certain.
    #[inline]
    pub fn reaches(self, start: i64, key: i64) -> Option<bool> {
        let needed = key.wrapping_sub(start) as u64;
        if key <= start {
            Some(true)
        } else if self.len.saturating_add(self.doubt) < needed {
            Some(false)
        } else {
            (self.len.saturating_sub(self.doubt) >= needed).then_some(true)
        }
    }

    /// Follows an edit that leaves `start` where it is, given the doubt that it has `inherited`.
    /// Returns whether the end may have moved.
    #[inline]
    pub fn follow(&mut self, start: i64, inherited: u64, edit: Splice) -> bool {
        let whole = self.doubting(inherited);
        if whole.reaches(start, edit.position) == Some(false) {
            return false;
        }
        let after = edit.end().and_then(|end| end.checked_add(1));
        if after.is_some_and(|after| whole.reaches(start, after) == Some(true)) {
            self.len = self.len.saturating_sub(edit.removed).saturating_add(edit.inserted);
        } else {
            *self = self.doubting(edit.size());
        }
        true
    }

    /// Whether `end` is within the doubt.
    pub fn admits(self, start: i64, end: i64) -> bool {
        self.len.abs_diff(end.wrapping_sub(start) as u64) <= self.doubt
    }
}
