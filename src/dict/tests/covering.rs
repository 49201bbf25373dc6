//! What intervals cost the calls that do not touch them, and which count as long.

use super::intervals::overlap;
use crate::dict::{Flags, Follow, Handles, IntervalDict, New};
use crate::edit::Splice;
use crate::handle::Held;
use crate::probe::visits;
use crate::tree::Overlap;

/// The dictionary goes first, so that the handles can be freed.
fn with(ranges: impl Iterator<Item = [i64; 2]>) -> (IntervalDict, Vec<Held>) {
    let mut dict = IntervalDict::default();
    let add = |[start, end]: [i64; 2]| dict.add_new(New::interval(start, end, 0, Flags::NONE));
    let handles = ranges.map(add).collect::<Result<_, _>>().unwrap();
    (dict, handles)
}

fn retype(dict: &mut IntervalDict) {
    dict.follow(Splice { position: 0, removed: 0, inserted: 1 }).unwrap();
    dict.follow(Splice { position: 0, removed: 1, inserted: 0 }).unwrap();
}

/// The visits of 100 calls among `n` intervals, after one that may tidy up.
fn cost(n: i64, range: fn(i64) -> [i64; 2], call: fn(&mut IntervalDict)) -> u64 {
    let dict = &mut with((0..n).map(range)).0;
    call(dict);
    visits(|| (0..100).for_each(|_| call(dict)))
}

#[test]
fn intervals_that_are_not_met_cost_nothing() {
    type Case = (&'static str, fn(i64) -> [i64; 2], fn(&mut IntervalDict));
    fn look(dict: &mut IntervalDict) {
        assert!(overlap(dict, Overlap::closed(20, 30).unwrap()).len() <= 1);
        assert!(dict.next_boundary(20) != Some(21) && dict.nearest(20).is_some());
    }
    fn cut(dict: &mut IntervalDict) {
        let mut above = dict.split(450).unwrap();
        above.shift(1).unwrap();
        dict.merge(&mut above).unwrap();
    }
    let cases: [Case; 7] = [
        ("an edit beside empty ones", |i| [-2, -2 + i64::from(i == 0) * 60], retype),
        ("an edit after a shared end", |i| [-5 - i, -1], retype),
        ("a look past a shared start", |i| [0, if i == 0 { 60 } else { 9 }], look),
        ("a look under one", |i| [-9 * i - 1, if i == 500 { 1 << 40 } else { -9 * i }], look),
        ("a look past long ones", |i| [-i - 100, -i % 50], look),
        ("a cut between long ones", |i| [600 * i - 210_000, 600 * i - 209_700], cut),
        ("a cut through all", |i| [600 * i - 210_000, 1 << 40], cut),
    ];
    for (name, range, call) in cases {
        let [small, large] = [1000, 100_000].map(|n| cost(n, range, call));
        assert!(small > 0 && large < 5 * small, "{name}: {small} visits, then {large}");
    }
}

#[test]
fn an_edit_visits_the_leaves_of_those_that_cover_it_and_not_each() {
    let nested = cost(100_000, |i| [-5 - i, 5 + i], retype) / 200;
    assert!(nested < 100_000 / 16, "{nested} visits");
    // A thousand among short ones, each in a leaf of its own there.
    let spread = cost(100_000, |i| [-9 * i - 9, if i % 100 == 0 { 5 } else { -9 * i - 5 }], retype);
    assert!(spread / 200 < 80, "{spread} visits");
}

#[test]
fn an_interval_is_long_if_it_covers_many_starts() {
    let is_long = |gap: i64, length: i64| {
        with((0..1000).map(|i| [gap * i; 2]).chain([[1, 1 + length]])).0.long.len() == 1
    };
    let cases = [(5, 1000), (5, 2000), (5000, 1_000_000), (5000, 2_000_000)];
    assert_eq!(cases.map(|(gap, length)| is_long(gap, length)), [false, true, false, true]);
}

#[test]
fn intervals_that_came_before_the_others_become_long_at_the_first_edit() {
    let early = (0..200).map(|i| [-5000 * i - 5000, 5]);
    let (dict, handles) = &mut with(early.chain((1..100_000).map(|i| [-10 * i; 2])));
    assert_eq!(dict.long.len(), 0);
    retype(dict);
    assert_eq!((dict.long.len(), dict.validate()), (200, Ok(())));
    assert_eq!(dict.find(handles[7].handle()).map(|it| [it.start, it.end]), Some([-40_000, 5]));
}
