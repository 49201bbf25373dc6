//! The biased tree's algorithms, each once, in safe Rust. `docs/design.md` sets them beside the
//! paper.

#![deny(unsafe_code)]

mod blend;
mod dot;
mod edit;
mod graft;
mod guest;
mod insert;
mod join;
mod merge;
mod overlap;
mod rank;
mod reshape;
mod search;
mod split;
mod stretch;
#[cfg(test)]
mod tests;
mod tidy;
mod validate;

pub use dot::write_dot;
pub use edit::{Effort, is_thinned, pop, remove, splice, thin_out, update};
pub use insert::insert;
pub use join::concat;
pub use merge::{Output, combine_with, duplicate, merge, merge_many, merge_roots};
pub use overlap::{Ancestors, Overlap, Overlaps};
pub use reshape::hoist;
pub use split::{carve, split, split_root};
pub use stretch::{Stretch, Touched, fold, stretch};
pub use tidy::tidy;
pub use validate::validate;
