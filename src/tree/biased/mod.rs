//! The paper: ranks, joining by them, and the segment merge.

mod builder;
mod dense;
mod input;
mod output;
mod rank;
mod sweep;

pub use builder::rejoin;
pub use dense::{are_dense, sweep_dense};
pub use output::{Output, build, build_of};
pub use rank::{PLAIN_RANK, is_overgrown};
#[cfg(test)]
pub use rank::{floor_of, rank_of};
pub use sweep::{combine_with, sweep};
