//! Split, shift and merge.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::each;
use crate::harness::{Case, Harness, Round, timed};
use crate::inputs::{MILLION, checksum, overlaps, ripples, sparse};
use crate::peers::array::Array;
use crate::peers::folklore::Folklore;
use crate::peers::riffle::{MULTISET, Riffle};
use crate::peers::treap::Treap;
use crate::peers::trie::Trie;
use crate::peers::{Editable, Indexed, Mergeable, Shiftable};

/// Builds a set, and times `work` on it.
pub fn round<F: Mergeable>(keys: &[i64], work: impl FnOnce(&mut F, F::Set) -> F::Set) -> Round {
    let mut family = F::default();
    let set = family.build(keys);
    let (time, set) = timed(|| work(&mut family, set));
    (time, checksum(&family.drain(set)))
}

pub fn shift_all<F: Shiftable>(family: &mut F, set: F::Set, moves: &[(i64, i64)]) -> F::Set {
    moves.iter().fold(set, |set, &(key, delta)| family.split_shift_merge(set, key, delta))
}

pub fn shifts<F: Shiftable>(harness: &mut Harness, case: Case, keys: &[i64], moves: &[(i64, i64)]) {
    harness.run(case, F::NAME, moves.len(), || {
        round(keys, |family: &mut F, set| shift_all(family, set, moves))
    });
}

fn in_place<F: Editable>(harness: &mut Harness, keys: &[i64], moves: &[(i64, i64)]) {
    harness.run(Case::sparse("ripple in place"), F::NAME, moves.len(), || {
        round(keys, |family: &mut F, mut set| {
            moves.iter().for_each(|&(key, delta)| family.raise(&mut set, key, delta));
            set
        })
    });
}

/// Merges neighbours until one set is left.
pub fn merge_in_pairs<F: Mergeable>(family: &mut F, mut sets: Vec<F::Set>) -> F::Set {
    while sets.len() > 1 {
        let mut rest = sets.into_iter();
        let mut merged = Vec::with_capacity(rest.len().div_ceil(2));
        while let Some(a) = rest.next() {
            merged.push(match rest.next() {
                Some(b) => family.merge(a, b),
                None => a,
            });
        }
        sets = merged;
    }
    sets.pop().expect("there is a set")
}

fn tournament<F: Mergeable>(harness: &mut Harness, shuffled: &[i64]) {
    harness.run(Case::sparse("tournament"), F::NAME, shuffled.len() - 1, || {
        let mut family = F::default();
        let sets = shuffled.iter().map(|&key| family.singleton(key)).collect();
        let (time, set) = timed(|| merge_in_pairs(&mut family, sets));
        (time, checksum(&family.drain(set)))
    });
}

/// Many small ones, one after the other.
fn tournaments<F: Mergeable>(harness: &mut Harness, shuffled: &[i64]) {
    harness.run(Case::sparse("tournaments of 16"), F::NAME, shuffled.len() / 16 * 15, || {
        let mut family = F::default();
        let entrants = |keys: &[i64]| keys.iter().map(|&key| family.singleton(key)).collect();
        let all: Vec<Vec<_>> = shuffled.chunks_exact(16).map(entrants).collect();
        let (time, sets) =
            timed(|| Vec::from_iter(all.into_iter().map(|sets| merge_in_pairs(&mut family, sets))));
        (time, checksum(&Vec::from_iter(sets.into_iter().flat_map(|set| family.drain(set)))))
    });
}

/// `runs` runs of keys 3 apart, and the moves that fold them `times` times.
pub fn folding(runs: i64, run_len: i64, times: u32) -> (Vec<i64>, Vec<(i64, i64)>) {
    let keys = (0..runs).flat_map(|run| (0..run_len).map(move |i| (run << 40) + 3 * i)).collect();
    let half = |round: u32| (runs << 40) >> round;
    (keys, (1..=times).map(|round| (half(round) - 1, (1 << (40 - round)) - half(round))).collect())
}

/// A sorted stretch of the permutation.
struct Stretch<S> {
    set: S,
    len: usize,
    descending: bool,
}

fn range_sort<F: Indexed>(
    harness: &mut Harness,
    permutation: &[i64],
    sorts: &[(usize, usize, bool)],
) {
    fn cut<F: Indexed>(
        family: &mut F,
        stretches: &mut BTreeMap<usize, Stretch<F::Set>>,
        at: usize,
    ) {
        let (&start, stretch) = stretches.range(..=at).next_back().expect("a stretch starts at 0");
        if start < at && at < start + stretch.len {
            let Stretch { set, len, descending } = stretches.remove(&start).expect("it was found");
            let front = at - start;
            let (low, high) = family.split_at(set, if descending { len - front } else { front });
            let (first, second) = if descending { (high, low) } else { (low, high) };
            stretches.insert(start, Stretch { set: first, len: front, descending });
            stretches.insert(at, Stretch { set: second, len: len - front, descending });
        }
    }
    harness.run(Case::sparse("range sort"), F::NAME, sorts.len(), || {
        let mut family = F::default();
        let single =
            |(i, &key)| (i, Stretch { set: family.singleton(key), len: 1, descending: false });
        let mut stretches: BTreeMap<_, _> = permutation.iter().enumerate().map(single).collect();
        let mut sets = vec![];
        let (time, ()) = timed(|| {
            for &(start, end, descending) in sorts {
                cut(&mut family, &mut stretches, start);
                cut(&mut family, &mut stretches, end);
                sets.extend(
                    stretches.extract_if(start..end, |_, _| true).map(|(_, stretch)| stretch.set),
                );
                stretches.insert(
                    start,
                    Stretch { set: family.merge_all(&mut sets), len: end - start, descending },
                );
            }
        });
        let keys: Vec<i64> =
            stretches.into_values().flat_map(|stretch| family.drain(stretch.set)).collect();
        (time, checksum(&keys))
    });
}

fn data_centers<F: Indexed + Shiftable>(
    harness: &mut Harness,
    keys: &[i64],
    services: &[(usize, i64)],
) {
    harness.run(Case::sparse("data centers"), F::NAME, services.len(), || {
        round(keys, |family: &mut F, set| {
            services.iter().fold(set, |set, &(largest, amount)| {
                let (low, mut high) = family.split_at(set, keys.len() - largest);
                family.shift(&mut high, -amount);
                family.merge(low, high)
            })
        })
    });
}

pub fn run(harness: &mut Harness) {
    let (keys, rng) = (&sparse(MILLION), &mut Rng::with_seed(6));
    if harness.wants(Case::sparse("ripple at 30,000")) {
        let small = &sparse(30_000);
        let moves = &ripples(small, 100_000);
        each!([Riffle, Treap] shifts(harness, Case::sparse("ripple at 30,000"), small, moves));
    }
    if harness.wants(Case::sparse("ripple in place")) {
        let moves = &ripples(keys, 100_000);
        each!([Riffle, Treap] in_place(harness, keys, moves));
        each!([Treap] shifts(harness, Case::sparse("ripple in place, by split"), keys, moves));
    }
    let moves = &overlaps(MILLION, 50_000);
    each!([Riffle, Treap, Folklore] shifts(harness, Case::sparse("overlap"), keys, moves));

    let mut shuffled = keys.clone();
    rng.shuffle(&mut shuffled);
    each!([Riffle, Array, Treap, Trie] tournament(harness, &shuffled));
    each!([Riffle, Array] tournaments(harness, &shuffled));
    let (runs, folds) = &folding(1024, 1000, 10);
    each!([Riffle, Treap, Folklore] shifts(harness, Case::sparse("fold"), runs, folds));

    let mut permutation: Vec<i64> = (0..MILLION as i64).collect();
    rng.shuffle(&mut permutation);
    let sort = |_| {
        let (a, b) = (rng.usize(..MILLION), rng.usize(..MILLION));
        (a.min(b), a.max(b) + 1, rng.bool())
    };
    let sorts: &Vec<_> = &(0..100_000).map(sort).collect();
    each!([Riffle, Trie] range_sort(harness, &permutation, sorts));

    let services: &Vec<_> = &moves[..20_000]
        .iter()
        .map(|&(_, delta)| (rng.usize(1..=keys.len()), delta.abs()))
        .collect();
    each!([Riffle<MULTISET>, Treap<true, true>] data_centers(harness, keys, services));
}
