//! Batches of edits, many of which touch or share a position.

use crate::Amount;

/// The position of an edit, what it removes and what it inserts.
pub type Edit = (i64, u64, u64);

#[derive(arbitrary::Arbitrary, Debug, Clone, Copy)]
pub struct Batch {
    len: u8,
    unit: Amount,
    seed: u16,
}

impl Batch {
    /// Ascending edits from `position` on, for as long as they fit `i64`.
    pub fn edits(self, position: i64) -> Vec<Edit> {
        let mut state = u32::from(self.seed);
        let mut length = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            [0, 0, 1, self.unit.get().unsigned_abs()][(state >> 30) as usize]
        };
        let (mut edits, mut next) = (vec![], Some(position));
        while let Some(position) = next.filter(|_| edits.len() < usize::from(self.len % 64)) {
            let (removed, inserted, gap) = (length(), length(), length());
            edits.push((position, removed, inserted));
            next = (position.checked_add_unsigned(removed))
                .and_then(|end| end.checked_add_unsigned(gap));
        }
        edits
    }
}

/// The three arrays that a call takes.
pub fn columns(edits: &[Edit]) -> (Vec<i64>, Vec<u64>, Vec<u64>) {
    edits.iter().copied().collect()
}
