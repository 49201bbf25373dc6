//! The workloads that run on every shape of keys.

use std::cell::LazyCell;

use fastrand::Rng;

use super::merging::shifts;
use super::searching::search;
use super::{each, each_kind};
use crate::harness::{Case, Harness, timed};
use crate::inputs::{MILLION, SHAPES, checksum, in_gaps, nears, ripples, shaped};
#[cfg(has_absl)]
use crate::peers::libraries;
use crate::peers::riffle::{Riffle, RiffleSet};
use crate::peers::{Everyday, Shiftable};

/// Each node of a tree has its parent's index, which is lower, and the length of that edge.
fn subtrees<F: Shiftable>(harness: &mut Harness, case: Case, edges: &[(usize, i64)]) {
    harness.run(case, F::NAME, edges.len(), || {
        let mut family = F::default();
        let mut sets = Vec::from_iter((0..=edges.len()).map(|_| Some(family.singleton(0))));
        let (time, ()) = timed(|| {
            for &(parent, length) in edges.iter().rev() {
                let mut child = sets.pop().flatten().expect("each edge has a child");
                family.shift(&mut child, length);
                sets[parent] = sets[parent].take().map(|set| family.merge(set, child));
            }
        });
        (time, checksum(&family.drain(sets.pop().flatten().expect("the root is left"))))
    });
}

struct Chores<'a> {
    shape: &'static str,
    keys: &'a [i64],
    shuffled: &'a [i64],
    probes: &'a [i64],
}

fn everyday<E: Everyday>(harness: &mut Harness, chores: &Chores<'_>) {
    let &Chores { shape, keys, shuffled, probes } = chores;
    let case = |workload| Case::new(workload, shape);
    let few = &probes[..keys.len() / 5];
    let delays = Vec::from_iter(shuffled[..keys.len() / 2].iter().map(|key| key - keys[0]));
    harness.run(case("insert, random"), E::NAME, keys.len(), || E::insert(&[], shuffled));
    harness.run(case("insert, ascending"), E::NAME, keys.len(), || E::insert(&[], keys));
    harness.run(case("make-set and merge"), E::NAME, few.len(), || E::merge_in(keys, few));
    harness.run(case("pop_first"), E::NAME, keys.len(), || E::pop_all(keys));
    harness.run(case("seek and ten steps"), E::NAME, probes.len(), || E::seek(keys, probes));
    let [timers, map, pairs] =
        [("timers", "multiset"), ("put and get", "map"), ("pop_first", "map")]
            .map(|(workload, kind)| Case { kind, ..case(workload) });
    harness.run(pairs, E::NAME, keys.len(), || E::pop_all_pairs(keys));
    harness.run(timers, E::NAME, delays.len(), || E::timers(keys, &delays));
    harness.run(map, E::NAME, keys.len(), || E::put_and_get(shuffled));
}

pub fn run(harness: &mut Harness) {
    for shape in SHAPES {
        if !harness.wants_shape(shape) {
            continue;
        }
        let (keys, small) = (&shaped(shape, MILLION), &shaped(shape, 10_000));
        if keys.is_empty() {
            continue;
        }
        let (case, rng) = (|workload| Case::new(workload, shape), &mut Rng::with_seed(6));
        let moves = LazyCell::new(|| ripples(keys, 100_000));
        each_kind!(shifts(harness, case("ripple"), keys, &moves));
        let moves = LazyCell::new(|| ripples(small, 100_000));
        each_kind!(shifts(harness, case("ripple at 10,000"), small, &moves));
        let moves = LazyCell::new(|| nears(keys, 50_000));
        each_kind!(shifts(harness, case("near"), keys, &moves));
        let edge = |(i, pair): (usize, &[i64])| (rng.usize(..=i), pair[1] - pair[0]);
        let edges = Vec::from_iter(keys.windows(2).enumerate().map(edge));
        each_kind!(subtrees(harness, case("subtrees"), &edges));

        let (probes, mut shuffled) = (&in_gaps(keys, 500_000), keys.clone());
        rng.shuffle(&mut shuffled);
        each!([RiffleSet, #[cfg(has_absl)] libraries::Absl]
            search(harness, case("search"), keys, probes));
        let chores = &Chores { shape, keys, shuffled: &shuffled, probes };
        each!([Riffle, #[cfg(has_absl)] libraries::Absl] everyday(harness, chores));
    }
}
