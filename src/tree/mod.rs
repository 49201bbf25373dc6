//! The algorithms, each once for every kind. They know no leaf's form and no instruction set.
//!
//! Splits, concatenations and edits treat the tree as a plain B-tree. The paper's bias is restored
//! where it matters, by the merge in [`biased`]; `docs/design.md` says why that keeps the bound.

#![deny(unsafe_code)]

mod biased;
mod concat;
mod dot;
mod insert;
mod many;
mod mend;
mod merge;
mod overlap;
mod patch;
mod read;
mod remove;
mod search;
mod shift;
mod split;
mod stretch;
mod summed;
#[cfg(test)]
mod tests;
mod validate;
mod window;

pub use biased::{build, build_of, combine_with};
pub use dot::write_dot;
pub use insert::{insert, insert_in_new_gap};
pub use many::merge_many;
pub use merge::{merge, merge_into_gap};
pub use overlap::{Ancestors, Overlap, Overlaps};
pub use patch::{copy_within, patch};
pub use remove::{Taken, erase, pop, pop_quickly, remove, remove_entries, update};
pub use shift::shift_range;
pub use split::{cut_range, split, split_sharing};
pub use stretch::{Touch, resize_covering, stretch, stretch_touching};
pub use summed::{LeafSearch, search_words};
pub use validate::validate;
pub use window::SURE_MEETINGS;

use crate::leaf::Settle;
