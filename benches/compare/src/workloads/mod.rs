//! The workloads, which `docs/performance.md` defines.

pub mod editors;
pub mod merging;
pub mod real;
mod searching;
mod shapes;

use crate::harness::Harness;

/// Runs a generic workload for some contenders, in turns.
macro_rules! each {
    ([$($(#[$attribute:meta])* $contender:ty),*] $workload:ident $arguments:tt) => {
        for _ in $crate::harness::turns() {
            $($(#[$attribute])* $workload::<$contender> $arguments;)*
        }
    };
}
use each;

pub fn run_all(harness: &mut Harness) {
    shapes::run(harness);
    if harness.wants_shape("sparse") {
        searching::run(harness);
        merging::run(harness);
    }
    real::run(harness);
    editors::run(harness);
}
