//! What any ordered set does: search, update and scan.

use std::collections::BTreeSet;

use croaring::Bitmap64;

use super::each;
use crate::builds::OURS;
use crate::harness::{Case, Harness, timed, turns};
use crate::inputs::{MILLION, checksum, sparse, uniform, universe};
use crate::peers::Ordered;
use crate::peers::array::Array;
#[cfg(any(has_absl, has_judy))]
use crate::peers::libraries;
use crate::peers::riffle::RiffleSet;

pub fn search<S: Ordered>(harness: &mut Harness, case: Case, keys: &[i64], probes: &[i64]) {
    harness.run(case, S::NAME, probes.len(), || {
        let set = S::build(keys);
        std::hint::black_box(set.search(&probes[..probes.len() / 4]));
        timed(|| set.search(probes) as u64)
    });
}

fn update<S: Ordered>(harness: &mut Harness, keys: &[i64], pairs: &[[i64; 2]]) {
    // The first half loosens the freshly built set, and the second is timed.
    let (warm, measured) = pairs.split_at(pairs.len() / 2);
    harness.run(Case::sparse("update"), S::NAME, measured.len(), || {
        let (mut set, mut left) = (S::build(keys), vec![]);
        set.update(warm);
        let (time, ()) = timed(|| set.update(measured));
        set.scan(&mut |block| left.extend(block));
        (time, checksum(&left))
    });
}

fn scan<S: Ordered>(harness: &mut Harness, keys: &[i64]) {
    harness.run(Case::sparse("scan"), S::NAME, keys.len(), || {
        let (set, mut sum) = (S::build(keys), 0);
        set.scan(&mut |_| ());
        (timed(|| set.scan(&mut |block| sum += block.iter().sum::<i64>())).0, sum as u64)
    });
}

pub fn run(harness: &mut Harness) {
    let (keys, probes) = (&sparse(MILLION), &uniform(4, 500_000, universe(MILLION)));
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl, Array, BTreeSet<i64>,
        #[cfg(has_judy)] libraries::Judy, Bitmap64]
        search(harness, Case::sparse("search anywhere"), keys, probes));
    for _ in turns() {
        harness.run(Case::sparse("search_many"), OURS, probes.len(), || {
            let set = RiffleSet::build(keys);
            let singly = set.search(probes) as u64;
            let round = timed(|| set.search_many(probes) as u64);
            assert_eq!(round.1, singly);
            round
        });
    }

    let (mut present, mut rng) = (keys.clone(), fastrand::Rng::with_seed(5));
    let replace = |&new: &i64| [new, std::mem::replace(&mut present[rng.usize(..keys.len())], new)];
    let pairs: &Vec<_> = &probes[..400_000].iter().map(replace).collect();
    // A sorted array and CRoaring take hundreds of microseconds for each, and are left out.
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl, BTreeSet<i64>,
        #[cfg(has_judy)] libraries::Judy]
        update(harness, keys, pairs));
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl] scan(harness, keys));
}
