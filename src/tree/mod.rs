//! The algorithms, each once for every kind. They know no leaf's form and no instruction set.
//!
//! Splits, concatenations and edits treat the tree as a plain B-tree. The paper's bias is restored
//! where it matters, by the merge in [`biased`]; `docs/design.md` says why that keeps the bound.

#![deny(unsafe_code)]

mod biased;
mod concat;
mod dot;
mod edit;
mod mend;
mod merge;
mod overlap;
mod read;
mod search;
mod shift;
mod split;
mod stretch;
#[cfg(test)]
mod tests;
mod validate;

pub use biased::{build, combine_with};
pub use dot::write_dot;
pub use edit::{
    Taken, erase, insert, insert_in_new_gap, pop, pop_quickly, remove, remove_entries, update,
};
pub use merge::{merge, merge_into_gap, merge_many};
pub use overlap::{Ancestors, Overlap, Overlaps};
pub use shift::shift_range;
pub use split::{cut_range, split, split_sharing};
pub use stretch::{Touch, resize_covering, stretch};
pub use validate::validate;

use crate::config::Words;
use crate::error::Result;

/// Settles a key that two sides have, given the key, the payload that stays and the other.
pub type Settle<'a> = &'a mut dyn FnMut(i64, Words, Words) -> Result<Words>;
