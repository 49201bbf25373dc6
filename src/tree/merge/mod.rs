//! Merging trees however they interleave: by weaving one into the other where that is cheap, and
//! otherwise by the paper's sweep.

mod builder;
mod many;
mod output;
mod profile;
mod sweep;
mod weave;

pub use many::merge_many;
pub use output::{Output, duplicate};
pub use sweep::combine_with;
pub use weave::{merge, merge_roots};
