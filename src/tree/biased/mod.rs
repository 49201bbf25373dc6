//! The paper: ranks, joining by them, and the segment merge.

mod builder;
mod output;
mod rank;
mod sweep;

pub use builder::restore;
pub use output::build;
#[cfg(test)]
pub use rank::{floor_of, rank_of};
pub use sweep::{combine_with, sweep};
