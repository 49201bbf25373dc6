//! Range shifts in which a few keys pass each other within one leaf.

use fastrand::Rng;

use super::inputs::{FORMS, keys_for};
use crate::config::Packed;
use crate::dict::{Dict, Handles, Map, Multiset, New, Set, Stored};
use crate::handle::{Entry, Gravity};
use crate::probe::visits;

/// A range and a delta: the upper part comes down past a few keys or onto one, or the lower part up.
fn passing(keys: &[i64], rng: &mut Rng) -> (i64, i64, i64) {
    let cut = rng.usize(1..keys.len());
    let by = keys[cut] - keys[cut - rng.usize(1..=cut.min(9))] + rng.i64(0..2);
    if rng.bool() { (keys[cut], i64::MAX, -by) } else { (i64::MIN, keys[cut - 1], by) }
}

fn agrees_with_a_cut_and_a_merge<K: Stored>(mut dict: Dict<K>, rng: &mut Rng) {
    for _ in 0..150 {
        let mut keys = Vec::from_iter(dict.keys());
        keys.dedup();
        let ((low, high, delta), mut expected) = (passing(&keys, rng), dict.try_clone().unwrap());
        let mut moved = expected.cut_range(low, high).unwrap();
        moved.shift(delta).unwrap();
        expected.merge(&mut moved).unwrap();
        dict.shift_range(low, high, delta).unwrap();
        assert!(dict.serialize() == expected.serialize(), "{low}..={high} by {delta}");
        assert_eq!(dict.validate(), Ok(()));
    }
}

#[test]
fn keys_and_payloads_end_where_a_merge_would_put_them() {
    let rng = &mut Rng::with_seed(1);
    for form in FORMS {
        let keys = &keys_for(form, rng, 2000);
        let words = &Vec::from_iter(keys.iter().map(|_| rng.u64(1..4)));
        agrees_with_a_cut_and_a_merge(Set::from_keys(keys).unwrap(), rng);
        agrees_with_a_cut_and_a_merge(Multiset::from_counts(keys, words).unwrap(), rng);
        let values = &Vec::from_iter(keys.iter().map(|_| rng.u64(..)));
        agrees_with_a_cut_and_a_merge(
            Map::from_pairs(keys, values, |_, kept, _| kept).unwrap(),
            rng,
        );
    }
}

#[test]
fn marks_are_found_where_they_went_after_one_descent() {
    let (rng, mut dict) = (&mut Rng::with_seed(2), Dict::<Entry<()>, Packed>::new());
    let mut keys = Vec::from_iter((0..3000).map(|index| (index << 20) + rng.i64(0..1 << 19)));
    let add = |&key: &i64| dict.add_new(New::mark(key, 0, Gravity::Left)).unwrap();
    let (marks, mut descents) = (Vec::from_iter(keys.iter().map(add)), 0);
    for _ in 0..100 {
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        let (low, high, delta) = passing(&sorted, rng);
        descents += usize::from(visits(|| dict.shift_range(low, high, delta).unwrap()) <= 8);
        keys.iter_mut().filter(|key| (low..=high).contains(key)).for_each(|key| *key += delta);
        assert!(marks.iter().map(|mark| dict.find(mark.handle()).unwrap().start).eq(keys.clone()));
    }
    assert!(descents > 20 && dict.validate().is_ok(), "{descents} took one descent");
    dict.clear();
}

#[test]
fn keys_that_meet_are_combined_where_they_end_up() {
    for (len, moved) in [(5, 2), (300, 3), (300, 100), (5000, 2000)] {
        let keys = Vec::from_iter((0..len).map(|index| 10 * index));
        let values = Vec::from_iter(keys.iter().map(|&key| key as u64));
        let (middle, by) = (10 * (len / 2), 10 * moved);
        for (low, high, delta) in [(0, middle, by), (middle, i64::MAX, -by), (10, middle, by)] {
            let (mut map, mut met) =
                (Map::from_pairs(&keys, &values, |_, kept, _| kept).unwrap(), 0);
            let combine = |key, kept, other| {
                assert_eq!((kept, other), (key as u64, (key - delta) as u64));
                met += 1;
                u64::MAX
            };
            map.shift_range_with(low, high, delta, combine).unwrap();
            assert_eq!(map.keys().filter(|&key| map.get(key) == Some(u64::MAX)).count(), met);
            assert!(met > 0 && map.len() == (len as usize - met) as u64);
        }
    }
}
