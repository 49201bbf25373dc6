//! Where the keys come from that a leaf gains.

use super::batch::Batch;
use super::runs::Runs;
use super::window::Window;
use crate::config::Config;
use crate::simd::Isa;

/// Room for the keys of a few leaves.
pub type Arrivals<C> = Batch<C, 544>;

/// Ascending keys, to be had in the shape that suits each form of leaf.
pub trait Source<C: Config> {
    /// Whether the next key lies in a leaf of runs.
    fn is_at_runs(&self) -> bool;

    /// The largest key up to `key`, which is at least the next.
    fn floor(&self, isa: Isa, key: i64) -> i64;

    /// The next keys, with all those up to `end` among them, unless they are too many. The caller
    /// consumes what it takes.
    fn stage(&mut self, isa: Isa, end: i64) -> Option<&mut Arrivals<C>>;

    /// Moves the keys up to `end` into `window`.
    fn paint(&mut self, isa: Isa, end: i64, window: &mut Window<&mut [u64]>);

    /// Moves the keys up to `end` into `runs`, for as long as that has room.
    fn take_runs(&mut self, isa: Isa, end: i64, runs: &mut Runs);
}
