//! What any ordered set does: search, update and scan.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use croaring::Bitmap64;

use super::each;
use crate::harness::{Harness, timed};
use crate::inputs::{MILLION, checksum, sparse, uniform, universe};
use crate::peers::array::Array;
use crate::peers::riffle::{OURS, RiffleSet};
use crate::peers::{Ordered, libraries};

fn search<S: Ordered>(harness: &mut Harness, keys: &[i64], probes: &[i64]) {
    let set = LazyCell::new(|| S::build(keys));
    harness.run("search", S::NAME, probes.len(), || {
        let set = &*set;
        timed(|| set.search(probes) as u64)
    });
}

fn update<S: Ordered>(harness: &mut Harness, keys: &[i64], pairs: &[[i64; 2]]) {
    // The first half loosens the freshly built set, and the second is timed.
    let (warm, measured) = pairs.split_at(pairs.len() / 2);
    harness.run("update", S::NAME, measured.len(), || {
        let (mut set, mut left) = (S::build(keys), vec![]);
        set.update(warm);
        let (time, ()) = timed(|| set.update(measured));
        set.scan(&mut |block| left.extend(block));
        (time, checksum(&left))
    });
}

fn scan<S: Ordered>(harness: &mut Harness, keys: &[i64]) {
    let set = LazyCell::new(|| S::build(keys));
    harness.run("scan", S::NAME, keys.len(), || {
        let (set, mut sum) = (&*set, 0);
        (timed(|| set.scan(&mut |block| sum += block.iter().sum::<i64>())).0, sum as u64)
    });
}

pub fn run(harness: &mut Harness) {
    let (keys, probes) = (&sparse(MILLION), &uniform(4, 500_000, universe(MILLION)));
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl, Array, BTreeSet<i64>,
        #[cfg(has_judy)] libraries::Judy, Bitmap64, RiffleSet<true>]
        search(harness, keys, probes));
    let set = LazyCell::new(|| <RiffleSet>::build(keys));
    harness.run("search_many", OURS, probes.len(), || {
        let set = &*set;
        let round = timed(|| set.search_many(probes) as u64);
        assert_eq!(round.1, set.search(probes) as u64);
        round
    });

    let (mut present, mut rng) = (keys.clone(), fastrand::Rng::with_seed(5));
    let replace = |&new: &i64| [new, std::mem::replace(&mut present[rng.usize(..keys.len())], new)];
    let pairs: &Vec<_> = &probes[..400_000].iter().map(replace).collect();
    // A sorted array and CRoaring take hundreds of microseconds for each, and are left out.
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl, BTreeSet<i64>,
        #[cfg(has_judy)] libraries::Judy, RiffleSet<true>]
        update(harness, keys, pairs));
    each!([RiffleSet, #[cfg(has_absl)] libraries::Absl, RiffleSet<true>] scan(harness, keys));
}
