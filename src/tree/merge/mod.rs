//! Merging trees however they interleave.

mod builder;
mod few;
mod many;
mod output;
mod profile;
mod sweep;

pub use few::merge_few;
pub use many::merge_many;
pub use output::{Output, duplicate};
pub use sweep::{combine_with, merge};
