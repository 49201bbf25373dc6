//! Real editing histories and real integer sets.

use croaring::{Bitmap, Bitmap64};

use super::each;
use super::merging::round;
use crate::builds::OURS;
use crate::harness::{Case, Harness, timed, turns};
use crate::inputs::{checksum, real, shaped};
use crate::peers::array::Array;
use crate::peers::riffle::Riffle;
use crate::peers::treap::Treap;
use crate::peers::{Editable, Mergeable, Shiftable};

pub const TRACES: [&str; 2] = ["sveltecomponent", "seph-blog1"];
pub const DENSE: &str = "weather_sept_85";
const SETS: [&str; 5] = ["wikileaks-noquotes", "census1881", "uscensus2000", DENSE, "runs"];

fn edits<F: Editable>(harness: &mut Harness, case: Case, edits: &[Vec<i64>]) {
    let flat = edits.concat();
    harness.run(case, F::NAME, edits.len(), || {
        round(&[], |family: &mut F, mut set| {
            let mut rest = &flat[..];
            while let [position, removed, inserted, breaks, after @ ..] = rest {
                family.splice(&mut set, *position, *removed, *inserted);
                let offsets;
                (offsets, rest) = after.split_at(*breaks as usize);
                offsets.iter().for_each(|offset| family.insert(&mut set, position + offset));
            }
            set
        })
    });
}

fn staggered(harness: &mut Harness, case: Case, at_once: bool, sets: &[Vec<i64>]) {
    let keys = sets.iter().map(Vec::len).sum();
    let offsets = || (0..).step_by(1001);
    harness.run(case, OURS, keys, || {
        let mut riffle = <Riffle>::default();
        let mut built: Vec<_> = sets.iter().map(|set| riffle.build(set)).collect();
        let (time, union) = timed(|| {
            built.iter_mut().zip(offsets()).for_each(|(set, offset)| riffle.shift(set, offset));
            if at_once {
                return riffle.merge_all(&mut built);
            }
            built.into_iter().reduce(|a, b| riffle.merge(a, b)).expect("there is a set")
        });
        (time, checksum(&riffle.drain(union)))
    });
    // Runs help CRoaring on some files and hurt it on others, so it gets both ways.
    for (contender, runs) in [("CRoaring", false), ("CRoaring with runs", true)] {
        harness.run(case, contender, keys, || {
            let mut built: Vec<Bitmap64> =
                sets.iter().map(|set| set.iter().map(|&key| key as u64).collect()).collect();
            built.iter_mut().for_each(|set| {
                _ = if runs { set.run_optimize() } else { set.remove_run_compression() }
            });
            let (time, union) = timed(|| {
                let mut union = Bitmap64::new();
                built
                    .iter()
                    .zip(offsets())
                    .for_each(|(set, offset)| union.or_inplace(&set.add_offset(offset.into())));
                union
            });
            (time, checksum(&union.iter().map(|key| key as i64).collect::<Vec<_>>()))
        });
    }
    harness.run(case, "32-bit CRoaring", keys, || {
        let mut built: Vec<Bitmap> =
            sets.iter().map(|set| set.iter().map(|&key| key as u32).collect()).collect();
        built.iter_mut().filter(|_| case.shape == "runs").for_each(|set| _ = set.run_optimize());
        let (time, union) = timed(|| {
            let shifted: Vec<_> =
                built.iter().zip(offsets()).map(|(set, offset)| set.add_offset(offset)).collect();
            if at_once {
                return Bitmap::fast_or(&shifted.iter().collect::<Vec<_>>());
            }
            shifted.into_iter().reduce(|a, b| a | b).expect("there is a set")
        });
        (time, checksum(&union.iter().map(i64::from).collect::<Vec<_>>()))
    });
}

/// 40 sets of runs, which all start at 0.
fn sets_of_runs() -> Vec<Vec<i64>> {
    let keys = shaped("runs", 8_000_000);
    keys.chunks(200_000).map(|set| set.iter().map(|key| key - set[0]).collect()).collect()
}

pub fn run(harness: &mut Harness) {
    for shape in TRACES {
        if let Some(trace) = real(&format!("edits/{shape}.edits")) {
            each!([Riffle, Treap, Array] edits(harness, Case::new("edits", shape), &trace));
        }
    }
    for (workload, at_once) in [("union, one by one", false), ("union, all at once", true)] {
        for case in SETS.map(|shape| Case::new(workload, shape)) {
            let sets = match case.shape {
                _ if !harness.wants(case) => None,
                "runs" => Some(sets_of_runs()),
                name => real(&format!("sets/{name}.txt")),
            };
            sets.inspect(|sets| turns().for_each(|_| staggered(harness, case, at_once, sets)));
        }
    }
}
