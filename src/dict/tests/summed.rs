//! Sums and filtered searches against a plain list.

use fastrand::Rng;

use crate::config::Shape;
use crate::dict::summed::Valued;
use crate::dict::{Dict, Kind};
use crate::probe::visits;
use crate::{Found, Gravity, Map, MarkEntry, Marks, Multiset, Set, Summaries};

pub fn any_summaries<K: Kind>(rng: &mut Rng) -> Summaries {
    Summaries::from_bits(rng.u32(..if K::HAS_VALUES { 16 } else { 2 })).unwrap()
}

/// `all` has each element's key and value, in order.
pub fn check_keys<K: Kind, S: Shape>(dict: &Dict<K, S>, all: &[(i64, u64)], rng: &mut Rng) {
    let (index, count) = (rng.usize(..all.len() + 2), rng.usize(..all.len() + 2));
    for (index, count) in [(index, count), (0, usize::MAX), (index, usize::MAX)] {
        let expected = all.iter().skip(index).take(count).map(|it| i128::from(it.0)).sum::<i128>();
        assert_eq!(dict.sum_keys(index as u64, count as u64), expected);
    }
}

pub fn check_values<K: Valued, S: Shape>(
    dict: &Dict<K, S>,
    all: &[(i64, u64)],
    [low, high]: [i64; 2],
    rng: &mut Rng,
) {
    let within = all.iter().filter(|it| (low..=high).contains(&it.0));
    assert_eq!(dict.sum_values(low, high), Ok(within.clone().map(|it| u128::from(it.1)).sum()));
    assert_eq!(dict.max_value(low, high), Ok(within.clone().map(|it| it.1).max()));
    let found =
        |index: usize| Found { index: index as u64, key: all[index].0, value: all[index].1 };

    let sums = Vec::from_iter(
        all.iter().scan(0, |sum, it| Some(std::mem::replace(sum, *sum + u128::from(it.1)))),
    );
    let near =
        rng.choice(&sums).map_or(0, |&sum| sum as u64).saturating_add_signed(rng.i64(-1..=1));
    for target in [near, rng.u64(..)] {
        let index = (0..all.len()).find(|&i| sums[i] + u128::from(all[i].1) > target.into());
        assert_eq!(dict.seek_sum(target), index.map(|i| (found(i), sums[i] as u64)));
    }

    let mut high_values = Vec::from_iter(all.iter().map(|it| it.1));
    high_values.sort_unstable();
    let least = high_values
        .iter()
        .rev()
        .nth(rng.usize(..8))
        .map_or(0, |it| it.saturating_add(rng.u64(..2)));
    let mask = ((1 << rng.u8(..12)) * rng.u64(..2)) | (1 << rng.u8(..64));
    for (from, backwards) in [
        (rng.usize(..all.len() + 2), false),
        (rng.usize(..all.len() + 2), true),
        (usize::MAX, true),
    ] {
        let first = |wanted: &dyn Fn(u64) -> bool| {
            let mut indexes = (0..all.len()).filter(|&i| wanted(all[i].1));
            if backwards { indexes.rfind(|&i| i <= from) } else { indexes.find(|&i| i >= from) }
                .map(found)
        };
        assert_eq!(
            dict.find_at_least(from as u64, backwards, least),
            first(&|value| value >= least)
        );
        assert_eq!(dict.find_bits(from as u64, backwards, mask), first(&|value| value & mask != 0));
    }
    let mut listed = vec![];
    dict.for_each_with_bits([low, high], mask, &mut |key, _| listed.push(key));
    assert!(within.filter(|it| it.1 & mask != 0).map(|it| it.0).eq(listed));
}

#[test]
fn sums_of_runs_and_copies_pass_64_bits() {
    let mut run = Set::from_keys(&Vec::from_iter(0..1024)).unwrap();
    run.summarize(Summaries::SUM_KEYS).unwrap();
    for _ in 0..50 {
        let mut above = run.try_clone().unwrap();
        above.shift(run.len() as i64).unwrap();
        run.merge(&mut above).unwrap();
    }
    let (len, up_to) = (run.len(), |end: u64| i128::from(end) * (i128::from(end) - 1) / 2);
    assert_eq!((len, run.validate()), (1 << 60, Ok(())));
    assert_eq!(run.sum_keys(7, len - 9), up_to(len - 2) - up_to(7));

    let keys = Vec::from_iter((0..1024).map(|i| i64::MIN + i));
    let mut copies = Multiset::from_counts(&keys, &[(1 << 54) - 1; 1024]).unwrap();
    copies.summarize(Summaries::SUM_KEYS).unwrap();
    let expected = keys.iter().map(|&key| i128::from(key) * ((1 << 54) - 1)).sum::<i128>();
    assert_eq!(copies.sum_keys(0, u64::MAX), expected);
    assert_eq!(copies.summarize(Summaries::MAX_VALUE), Err(crate::Error::Kind));
}

#[test]
fn parts_and_copies_keep_summaries_and_a_merge_gives_those_of_both() {
    let keys = Vec::from_iter(0..5000);
    let mut map = Map::from_pairs(&keys, &[3; 5000], |_, _, new| new).unwrap();
    let (plain, mut other) = (map.memory_usage(), map.try_clone().unwrap());
    map.summarize(Summaries::SUM_VALUES).unwrap();
    assert!(map.memory_usage() > plain && other.memory_usage() <= plain);
    let parts = [map.split(4000), map.split_at(9999), map.cut_range(5, 9), map.try_clone()];
    assert!(parts.iter().all(|part| part.as_ref().unwrap().summaries() == Summaries::SUM_VALUES));
    assert_eq!(Map::deserialize(&map.serialize().unwrap()).unwrap().summaries(), Summaries::NONE);
    other.summarize(Summaries::MAX_VALUE).unwrap();
    other.merge(&mut map).unwrap();
    assert_eq!(other.summaries(), Summaries::SUM_VALUES | Summaries::MAX_VALUE);
    assert_eq!((map.summaries(), other.validate()), (Summaries::SUM_VALUES, Ok(())));
}

#[test]
fn a_new_value_reaches_the_summaries_in_few_visits_however_many_share_its_key() {
    for spread in [1, 7, 50_000] {
        let (mut marks, rng) = (Marks::new().unwrap(), &mut Rng::with_seed(1));
        let entry = |i: i64| MarkEntry {
            key: i % spread,
            value: 1,
            gravity: [Gravity::Left, Gravity::Right][i as usize % 2],
        };
        let mut all = marks.add_many(&Vec::from_iter((0..50_000).map(entry))).unwrap();
        marks.summarize(Summaries::from_bits(15).unwrap()).unwrap();
        for round in 0..20 {
            let (mark, value) = (&mut all[rng.usize(..50_000)], u64::MAX - 30 + round);
            let cost = visits(|| {
                mark.set_value(value);
                let found = marks.find_at_least(0, false, value).unwrap();
                assert_eq!(
                    (Some(found.key), marks.entry_at(found.index).unwrap().value),
                    (mark.key(), value)
                );
                assert_eq!(marks.max_value(i64::MIN, i64::MAX), Ok(Some(value)));
            });
            assert!(cost < 300, "{cost} visits");
        }
        let sum = all.iter().map(|mark| u128::from(mark.value())).sum();
        assert_eq!((marks.sum_values(0, spread), marks.validate()), (Ok(sum), Ok(())));
    }
}
