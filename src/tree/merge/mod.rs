//! Merging trees however they interleave.

mod builder;
mod few;
mod many;
mod output;
mod profile;
mod scatter;
mod sweep;

pub use few::merge_few;
pub use many::merge_many;
pub use output::{Output, duplicate};
pub use scatter::{is_lopsided, scatter};
pub use sweep::{combine_with, merge};
