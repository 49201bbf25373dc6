//! The O(lg U) bound, by counting visits to nodes and leaves. `--nocapture` prints the counts.

use fastrand::Rng;

use crate::config::{Packed, Paper, Shape};
use crate::dict::Follow;
use crate::dict::{Bare, Dict, Handles, New};
use crate::edit::Splice;
use crate::handle::{Entry, Gravity};
use crate::probe::visits;

type Set<S> = Dict<Bare, S>;

fn lg_span<S: Shape>(set: &Set<S>) -> f64 {
    (set.view().span() as f64).log2()
}

fn sparse<S: Shape>(rng: &mut Rng, len: usize) -> Set<S> {
    Set::from_keys(&(0..len).map(|_| rng.i64(0..(len as i64) << 20)).collect::<Vec<_>>()).unwrap()
}

/// Runs of keys far apart, folded in half until they are all together. Each round has as many
/// segments as runs, and the cost of a run is set against the potential that it brought.
/// The gaps are as wide as fits, since narrower ones would lie within the slack.
fn fold<S: Shape>(runs: i64, run_len: i64, step: i64) -> f64 {
    let far = 62 - runs.ilog2();
    let keys: Vec<i64> =
        (0..runs).flat_map(|run| (0..run_len).map(move |i| (run << far) + step * i)).collect();
    let mut set = Set::<S>::from_keys(&keys).unwrap();
    let (lg_u, rounds) = (lg_span(&set), 10);
    let total = visits(|| {
        for round in 1..=rounds {
            let half = (runs << far) >> round;
            let mut upper = set.split(half - 1).unwrap();
            upper.shift(-half + (1 << (far - round))).unwrap();
            set.merge(&mut upper).unwrap();
        }
    });
    assert_eq!((set.len(), set.validate()), (keys.len() as u64, Ok(())));
    total as f64 / f64::from(rounds) / runs as f64 / lg_u
}

/// Singletons merged in pairs, in the order that makes every merge interleave perfectly.
fn bit_reversal<S: Shape>(bits: u32, spread: u32) -> f64 {
    let key = |i: u64| ((i.reverse_bits() >> (64 - bits)) << spread) as i64;
    let mut sets: Vec<Set<S>> = (0..1 << bits).map(|i| Set::singleton(key(i)).unwrap()).collect();
    let total = visits(|| {
        while sets.len() > 1 {
            for pair in sets.chunks_exact_mut(2) {
                let (into, from) = pair.split_at_mut(1);
                into[0].merge(&mut from[0]).unwrap();
            }
            sets.retain(|set| !set.is_empty());
        }
    });
    assert_eq!((sets[0].len(), sets[0].validate()), (1 << bits, Ok(())));
    total as f64 / f64::from(1 << bits) / f64::from(bits)
}

/// The paper's potential: the logarithms of the gaps on both sides of each key.
fn potential<S: Shape>(set: &Set<S>) -> f64 {
    set.keys().zip(set.keys().skip(1)).map(|(a, b)| 2.0 * ((b - a) as f64).log2()).sum()
}

/// Split, shift the upper part by an amount of any size and either sign, and merge.
///
/// One such merge interleaves up to a 512th of the set, and so costs more in a larger one. The
/// theorem pays for that with the potential that the keys brought when they were made, so what
/// is spent of it counts beside the operations' own cost. That is taken as lg n, which is all
/// that even keys need: lg U is 20 more, and would flatter the smaller set.
fn overlap<S: Shape>(len: usize) -> f64 {
    let rng = &mut Rng::with_seed(len as u64);
    let mut set = sparse::<S>(rng, len);
    let (lg_u, rounds, before) = (lg_span(&set), len / 8, potential(&set));
    let total = visits(|| {
        for _ in 0..rounds {
            let mut upper = set.split(rng.i64(set.first().unwrap()..set.last().unwrap())).unwrap();
            let reach = 1 << rng.u32(..lg_u as u32 - 9);
            upper.shift(rng.i64(-reach..=reach)).unwrap();
            set.merge(&mut upper).unwrap();
        }
    });
    assert_eq!(set.validate(), Ok(()));
    let (own, spent) = (rounds as f64 * (len as f64).log2(), before - potential(&set));
    println!("overlap of {len} keys: {:.3} visits for each lg n alone", total as f64 / own);
    total as f64 / (own + spent)
}

fn assert_flat(name: &str, [small, large]: [f64; 2], most_growth: f64) {
    println!("{name}: {small:.3} then {large:.3} visits for each operation and each lg U");
    assert!(small > 0.0 && large < most_growth * small, "{name} grew from {small} to {large}");
}

#[test]
#[ignore = "`make test-slow` runs it"]
fn visits_stay_flat_on_fold() {
    assert_flat("fold, paper, longer runs", [10, 1000].map(|len| fold::<Paper>(1024, len, 3)), 1.2);
    assert_flat(
        "fold, paper, more runs",
        [1024, 102_400].map(|runs| fold::<Paper>(runs, 10, 3)),
        1.2,
    );
    assert_flat(
        "fold, packed, longer runs",
        [1000, 100_000].map(|len| fold::<Packed>(64, len, 300)),
        1.2,
    );
    assert_flat(
        "fold, packed, more runs",
        [1024, 102_400].map(|runs| fold::<Packed>(runs, 100, 3)),
        1.2,
    );
}

#[test]
fn visits_stay_flat_on_bit_reversal_merges() {
    assert_flat("bit reversal, paper", [10, 17].map(|bits| bit_reversal::<Paper>(bits, 0)), 1.2);
    assert_flat("bit reversal, packed", [13, 20].map(|bits| bit_reversal::<Packed>(bits, 20)), 1.2);
}

#[test]
#[ignore = "`make test-slow` runs it"]
fn visits_stay_flat_on_overlap() {
    assert_flat("overlap, paper", [10_000, 1_000_000].map(overlap::<Paper>), 1.2);
    assert_flat("overlap, packed", [10_000, 1_000_000].map(overlap::<Packed>), 1.2);
}

#[test]
fn a_tiny_set_and_a_huge_one_meet_in_logarithmic_visits() {
    let rng = &mut Rng::with_seed(1);
    let huge = sparse::<Packed>(rng, 1_000_000);
    let tiny = Set::from_keys(
        &[1000, 500_000, 999_000].map(|index| huge.select(index).unwrap() + index as i64 % 3),
    )
    .unwrap();
    type Meeting = fn(&mut Set<Packed>, &mut Set<Packed>);
    let meetings: [(&str, Meeting); 6] = [
        ("tiny into huge", |huge, tiny| huge.merge(tiny).unwrap()),
        ("huge into tiny", |huge, tiny| tiny.merge(huge).unwrap()),
        ("subtract", |huge, tiny| huge.subtract(tiny).unwrap()),
        ("intersect", |huge, tiny| tiny.intersect(huge).unwrap()),
        ("symmetric difference", |huge, tiny| huge.symmetric_difference(tiny).unwrap()),
        ("subset", |huge, tiny| assert!(!tiny.is_subset(huge) && !huge.is_subset(tiny))),
    ];
    for (name, meet) in meetings {
        let (mut huge, mut tiny) = (huge.try_clone().unwrap(), tiny.try_clone().unwrap());
        let count = visits(|| meet(&mut huge, &mut tiny));
        assert!(
            (1..3 * 3 * 40).contains(&count),
            "{name} made {count} visits, of some 8000 leaves"
        );
    }
}

#[test]
fn shift_visits_nothing() {
    let mut set = sparse::<Packed>(&mut Rng::with_seed(2), 10_000);
    assert_eq!(visits(|| set.shift(-12_345).unwrap()), 0);
}

#[test]
fn a_million_marks_on_one_key_slow_nothing_down() {
    let mut dict = Dict::<Entry<()>, Packed>::new();
    let gravity = |key: i64| [Gravity::Left, Gravity::Right][key as usize % 2];
    let marks: Vec<_> =
        (0..1_000_000).map(|key| dict.add_new(New::mark(key, 0, gravity(key))).unwrap()).collect();
    let splice = |dict: &mut Dict<Entry<()>, Packed>, removed, inserted| {
        dict.follow(Splice { position: 0, removed, inserted }).unwrap();
    };
    splice(&mut dict, 1_000_000, 0);
    assert_eq!((dict.count_range(0, 0), dict.validate()), (Ok(1_000_000), Ok(())));
    let edits = visits(|| {
        splice(&mut dict, 0, 5);
        splice(&mut dict, 5, 0);
        dict.shift_range(0, 0, 7).unwrap();
    });
    assert!(edits < 40, "{edits} visits");
    for mark in marks {
        let count = visits(|| {
            dict.read_page(dict.len() / 3..dict.len() / 3 + 1, false, |_, _, _| ());
            assert_eq!(dict.find(mark.handle()).map(|it| it.start), Some(7));
            dict.detach(mark.handle());
        });
        assert!(count < 120, "{count} visits");
    }
    assert_eq!(dict.memory_usage(), 0);
}

#[test]
fn freed_marks_slow_nothing_down() {
    let mut dict = Dict::<Entry<()>, Packed>::new();
    let add = |key| dict.add_new(New::mark(key, 0, Gravity::Left)).unwrap();
    let mut marks = Vec::from_iter((0..200_000).map(add));
    Rng::with_seed(4).shuffle(&mut marks);
    for mark in marks {
        let count = visits(|| {
            dict.read_page(dict.page(i64::MIN, 0, false, 1), false, |_, _, _| ());
            dict.follow(Splice { position: 100_000, removed: 0, inserted: 1 }).unwrap();
            dict.detach(mark.handle());
        });
        assert!(count < 150, "{count} visits with {} left", dict.len());
    }
}

/// Churns a set at a steady size, and compares every tenth with the first.
fn churn(operations: u64) {
    let rng = &mut Rng::with_seed(3);
    let mut set = sparse::<Packed>(rng, 100_000);
    let len = set.len();
    let tenths: Vec<(f64, f64)> = (0..10)
        .map(|_| {
            let count = visits(|| {
                for _ in 0..operations / 10 / 5 {
                    let mut upper = set.split(set.select(rng.u64(..len)).unwrap()).unwrap();
                    let reach = 1 << rng.u32(..22);
                    upper.shift(rng.i64(-reach..=reach)).unwrap();
                    set.merge(&mut upper).unwrap();
                    set.remove(set.select(rng.u64(..set.len())).unwrap()).unwrap();
                    while set.len() < len {
                        set.insert(rng.i64(0..100_000 << 20)).unwrap();
                    }
                }
            });
            (count as f64 / (operations / 10) as f64, set.memory_usage() as f64 / len as f64)
        })
        .collect();
    println!("visits an operation and bytes a key, by tenths: {tenths:.2?}");
    assert_eq!(set.validate(), Ok(()));
    let (visits, bytes) = tenths[0];
    let is_steady = |tenth: &(f64, f64)| tenth.0 < 1.1 * visits && tenth.1 < 1.1 * bytes;
    assert!(tenths.iter().all(is_steady) && bytes < 5.5, "{tenths:?}");
}

#[test]
#[ignore = "`make test-slow` runs it"]
fn churn_holds_visits_and_memory_steady() {
    churn(3_000_000);
}

#[test]
#[ignore = "takes minutes; `make soak` runs it"]
fn a_hundred_million_operations_of_churn_hold_visits_and_memory_steady() {
    churn(100_000_000);
}
