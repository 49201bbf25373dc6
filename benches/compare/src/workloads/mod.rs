//! The workloads, which `docs/performance.md` defines.

pub mod batches;
pub mod editors;
mod gaps;
pub mod highlights;
pub mod interleaving;
mod jobs;
pub mod merging;
pub mod real;
mod searching;
mod shapes;
pub mod summing;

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

/// Runs a generic workload on each kind, beside the treap that keeps the same keys.
macro_rules! each_kind {
    ($workload:ident($harness:expr, $case:expr, $($argument:expr),*)) => {{
        use $crate::peers::riffle::{MAP, MARKS, MULTISET, Riffle};
        use $crate::peers::treap::Treap;
        each_kind!(@ $workload, $harness, $case, ($($argument),*);
            "set": Riffle, Treap; "multiset": Riffle<MULTISET>, Treap<true>;
            "map": Riffle<MAP>, Treap; "marks": Riffle<MARKS>, Treap<true>);
    }};
    (@ $workload:ident, $harness:expr, $case:expr, $arguments:tt;
     $($kind:literal: $ours:ty, $peer:ty);*) => {$(
        let case = Case { kind: $kind, ..$case };
        if $harness.wants(case) {
            each_kind!(@@ [$ours, $peer] $workload, $harness, case, $arguments);
        }
    )*};
    (@@ $contenders:tt $workload:ident, $harness:expr, $case:expr, ($($argument:expr),*)) => {
        $crate::workloads::each!($contenders $workload($harness, $case, $($argument),*))
    };
}
use each_kind;

pub fn run_all(harness: &mut Harness) {
    interleaving::run(harness);
    jobs::run(harness);
    shapes::run(harness);
    if harness.wants_shape("sparse") {
        searching::run(harness);
        merging::run(harness);
        gaps::run(harness);
    }
    real::run(harness);
    editors::run(harness);
    highlights::run(harness);
    summing::run(harness);
    batches::run(harness);
}
