//! Cases that have gone wrong in other libraries, and the limits.

use crate::config::{Packed, Paper, Shape, Tiny};
use crate::dict::{Bare, Copies, Dict, Kind, Multiset, Set};
use crate::error::Error;
use crate::node::View;

fn shifts_exactly<S: Shape>(keys: &[i64], deltas: impl IntoIterator<Item = i64>) {
    for delta in deltas {
        let expected: Vec<i64> = keys.iter().map(|key| key + delta).collect();
        let mut set = Dict::<Bare, S>::from_keys(keys).unwrap();
        set.shift(delta).unwrap();
        assert_eq!(set.keys().collect::<Vec<_>>(), expected);
        assert!(expected.iter().all(|&key| set.contains(key)));
        let direct = Dict::<Bare, S>::from_keys(&expected).unwrap();
        assert_eq!(set.serialize(), direct.serialize(), "bytes just after a shift");
    }
}

#[test]
fn small_negative_shifts_cross_powers_of_two() {
    for power in [0, 6, 8, 12, 16, 31, 32, 48, 62] {
        let keys: Vec<i64> = (-150..150).map(|i| (1 << power) + i * 2).collect();
        shifts_exactly::<Packed>(&keys, -66..0);
        shifts_exactly::<Tiny>(&keys, -3..0);
    }
}

#[test]
fn shifts_past_32_and_48_bits_lose_nothing() {
    let keys: Vec<i64> = (0..1000).map(|i| i * i * i).collect();
    let deltas = [32, 48].into_iter().flat_map(|bits| [-1, 0, 1].map(|near| (1 << bits) + near));
    shifts_exactly::<Packed>(&keys, deltas.flat_map(|delta| [delta, -delta]));
}

#[test]
fn a_run_may_hold_nearly_every_key() {
    let mut set = Set::from_keys(&Vec::from_iter(i64::MIN..i64::MIN + 8192)).unwrap();
    while set.len() < 1 << 63 {
        let mut copy = set.try_clone().unwrap();
        copy.shift(set.len() as i64).unwrap();
        set.merge(&mut copy).unwrap();
    }
    assert_eq!((set.last(), set.remove(-5), set.rank(-4)), (Some(-1), Ok(true), (1 << 63) - 4));
    assert!(set.memory_usage() < 100 && set.is_subset(&set) && set.validate().is_ok());
    let mut parts = [0, 3, 9].map(|by| {
        let mut part = set.try_clone().unwrap();
        part.remove_range(i64::MIN, -(1 << 60)).and_then(|_| part.shift(by)).map(|()| part).unwrap()
    });
    set.merge_many(&mut parts).unwrap();
    assert_eq!(set.len(), (1 << 63) + 8);
    assert_eq!(set.merge(&mut set.try_clone().unwrap()), Err(Error::Overflow));
}

#[test]
fn the_bytes_of_a_run_are_counted_without_a_walk() {
    let mut run = Set::from_keys(&Vec::from_iter(0..8192)).unwrap();
    while run.len() < 1 << 36 {
        let mut copy = run.try_clone().unwrap();
        copy.shift(run.len() as i64).and_then(|()| run.merge(&mut copy)).unwrap();
    }
    let visits = crate::probe::visits(|| assert_eq!(run.serialized_size(), 40 + (1 << 29)));
    assert!(visits < 1000, "{visits} visits");
    for len in [127, 128, 129, 255, 256, 257, 1023, 1024, 1025] {
        let keys = Vec::from_iter((0..len).chain(5000..5000 + 3 * len).chain([i64::MAX]));
        let bytes = Set::from_keys(&keys).unwrap().serialize().unwrap();
        assert!(Set::deserialize(&bytes).unwrap().keys().eq(keys));
    }
}

#[test]
fn dense_sets_merge_at_once_with_a_run_of_any_length() {
    let mut run = Set::from_keys(&Vec::from_iter(1000..9192)).unwrap();
    while run.len() < 1 << 50 {
        let mut copy = run.try_clone().unwrap();
        copy.shift(run.len() as i64).and_then(|()| run.merge(&mut copy)).unwrap();
    }
    let end = run.last().unwrap();
    let mut dense = [0, 1, end - 3000, end - 3001]
        .map(|start| Set::from_keys(&Vec::from_iter((0..3000).map(|i| start + 2 * i))).unwrap());
    run.merge_many(&mut dense).unwrap();
    assert_eq!((run.len(), run.validate()), (end as u64 + 2999, Ok(())));
    assert_eq!((run.first(), run.last()), (Some(0), Some(end + 2998)));
}

#[test]
fn bursts_and_runs_are_small_however_they_were_made() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for (most_keys, most_gap, most_bytes) in [(40, 100, 4.0), (2000, 1, 0.05)] {
        let mut keys = vec![0];
        while keys.len() < 300_000 {
            let gaps = (1..rng.u32(1..=most_keys)).map(|_| most_gap).chain([1 << 35]);
            gaps.for_each(|most| keys.push(keys[keys.len() - 1] + rng.i64(1..=most)));
        }
        let (built, mut inserted) = (Set::from_keys(&keys).unwrap(), Set::new());
        keys.iter().for_each(|&key| inserted.insert(key).unwrap());
        let serialized = built.serialize().unwrap();
        let rippled = (0..8).map(|_| {
            let mut set = Set::deserialize(&serialized).unwrap();
            for _ in 0..100 {
                let mut above = set.split(keys[rng.usize(..keys.len())]).unwrap();
                above.shift(3).and_then(|()| set.merge(&mut above)).unwrap();
            }
            ("rippled", set)
        });
        for (how, set) in [("built", built), ("inserted", inserted)].into_iter().chain(rippled) {
            let bytes = set.memory_usage() as f64 / keys.len() as f64;
            assert!(bytes < most_bytes && set.validate().is_ok(), "{how}: {bytes} bytes a key");
        }
    }
}

#[test]
fn counts_reach_64_bits_and_no_further() {
    let mut set = Multiset::from_counts(&[1, 2], &[u64::MAX - 5, 5]).unwrap();
    assert_eq!(set.insert(3), Err(Error::Overflow));
    assert_eq!(set.add_copies(1, 1), Err(Error::Overflow));
    assert_eq!(set.merge(&mut Multiset::singleton(1).unwrap()), Err(Error::Overflow));
    assert_eq!(set.merge_many(&mut [Multiset::singleton(1).unwrap()]), Err(Error::Overflow));
    assert_eq!(Multiset::from_counts(&[1, 1], &[u64::MAX, 1]).err(), Some(Error::Overflow));
    let above = set.split_at(1 << 63).unwrap();
    assert_eq!(
        (set.len(), above.count_range(1, 1), above.select((1 << 63) - 2)),
        (1 << 63, Ok((1 << 63) - 6), Some(2))
    );
    assert_eq!(Multiset::deserialize(&above.serialize().unwrap()).unwrap().len(), above.len());
}

#[test]
fn memory_follows_density() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (mean_gap, most) in [(1 << 20, 5.0), (16, 2.5), (2, 0.4)] {
        let keys: Vec<i64> = (0..200_000)
            .scan(0, |key, _| Some(std::mem::replace(key, *key + rng.i64(1..2 * mean_gap))))
            .collect();
        let mut set = Set::from_keys(&keys).unwrap();
        let full = set.memory_usage();
        assert!((full as f64) < most * 200_000.0, "{full} bytes at a mean gap of {mean_gap}");
        for &key in keys.iter().filter(|&&key| key % 16 != 0) {
            set.remove(key).unwrap();
        }
        assert!(mean_gap == 2 || set.memory_usage() < full / 3, "removing keys frees memory");
    }
}

fn depth(tree: View<'_>) -> usize {
    if tree.is_leaf() { 0 } else { 1 + tree.children().map(depth).max().unwrap() }
}

/// Clusters whose gaps double, so that each rank adds a level.
fn deepest<K: crate::dict::Stored + Kind, S: Shape>(cluster: i64, step: i64, least_depth: usize) {
    let starts = ((cluster * step).ilog2() + 1..64).map(|bits| i64::MIN.wrapping_add(1 << bits));
    let keys = starts.flat_map(|start| (0..cluster).map(move |index| start + step * index));
    let keys = Vec::from_iter(keys.chain([i64::MIN, i64::MAX]));
    let test = move || {
        let dict = Dict::<K, S>::from_keys(&keys).unwrap();
        assert!(depth(dict.view()) >= least_depth, "only {} deep", depth(dict.view()));
        for &key in keys.iter().step_by(keys.len() / 1000 + 1) {
            let mut copy = Dict::<K, S>::deserialize(&dict.serialize().unwrap()).unwrap();
            copy.merge(&mut dict.try_clone().unwrap()).unwrap();
            let mut above = copy.split(key).unwrap();
            above.shift_range(i64::MIN, 0, 1).unwrap();
            copy.merge(&mut above).unwrap();
            copy.write_dot(&mut String::new()).unwrap();
            assert_eq!((copy.validate(), copy.remove(key)), (Ok(()), Ok(true)));
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn the_deepest_trees_work_on_a_small_stack() {
    deepest::<Bare, Paper>(1, 1, 30);
    deepest::<Copies, Paper>(1, 1, 30);
    deepest::<Bare, Packed>(250, 200, 4);
    deepest::<Copies, Packed>(64, 1, 4);
    deepest::<Bare, Tiny>(4, 100, 15);
}

#[test]
fn dictionaries_may_cross_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Set, Multiset, crate::Map)>();
}
