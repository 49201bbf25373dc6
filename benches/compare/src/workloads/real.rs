//! Real editing histories and real integer sets.

use croaring::{Bitmap, Bitmap64};

use super::each;
use super::merging::round;
use crate::harness::{Harness, timed};
use crate::inputs::{checksum, real};
use crate::peers::array::Array;
use crate::peers::riffle::{OURS, Riffle};
use crate::peers::treap::Treap;
use crate::peers::{Editable, Mergeable, Shiftable};

pub const TRACES: [&str; 2] = ["sveltecomponent", "seph-blog1"];
/// The last is the dense one.
pub const SETS: [&str; 4] = ["wikileaks-noquotes", "census1881", "uscensus2000", "weather_sept_85"];

fn edits<F: Editable>(harness: &mut Harness, name: &str, edits: &[Vec<i64>]) {
    let flat = edits.concat();
    harness.run(name, F::NAME, edits.len(), || {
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

fn staggered(harness: &mut Harness, name: &str, sets: &[Vec<i64>]) {
    let keys = sets.iter().map(Vec::len).sum();
    let offsets = || (0..).step_by(1001);
    harness.run(name, OURS, keys, || {
        let mut riffle = <Riffle>::default();
        let mut built: Vec<_> = sets.iter().map(|set| riffle.build(set)).collect();
        let (time, union) = timed(|| {
            built.iter_mut().zip(offsets()).for_each(|(set, offset)| riffle.shift(set, offset));
            riffle.merge_all(&mut built)
        });
        (time, checksum(&riffle.drain(union)))
    });
    // Runs help CRoaring on some files and hurt it on others, so it gets both ways.
    for (contender, runs) in [("CRoaring", false), ("CRoaring with runs", true)] {
        harness.run(name, contender, keys, || {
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
    harness.run(name, "32-bit CRoaring", keys, || {
        let built: Vec<Bitmap> =
            sets.iter().map(|set| set.iter().map(|&key| key as u32).collect()).collect();
        let (time, union) = timed(|| {
            let shifted: Vec<_> =
                built.iter().zip(offsets()).map(|(set, offset)| set.add_offset(offset)).collect();
            Bitmap::fast_or(&shifted.iter().collect::<Vec<_>>())
        });
        (time, checksum(&union.iter().map(i64::from).collect::<Vec<_>>()))
    });
}

pub fn run(harness: &mut Harness) {
    for name in TRACES {
        if let Some(trace) = real(&format!("edits/{name}.edits")) {
            each!([Riffle, Treap, Array, Riffle<true>]
                edits(harness, &format!("edits: {name}"), &trace));
        }
    }
    for name in SETS {
        if let Some(sets) = real(&format!("sets/{name}.txt")) {
            staggered(harness, &format!("sets: {name}"), &sets);
        }
    }
}
