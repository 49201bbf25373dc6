//! Intervals in chosen arrangements, which random steps seldom reach.

use fastrand::Rng;

use super::{World, listed};
use crate::config::{Packed, Shape, Tiny};
use crate::edit::Splice;

/// With the small shapes some of these are long; and together they share keys.
fn every_small_edit<S: Shape>() {
    let ranges = Vec::from_iter((0..=6).flat_map(|end| (0..=end).map(move |start| [start, end])));
    for (&[position, end], inserted) in
        ranges.iter().flat_map(|it| (0..=6).map(move |len| (it, len)))
    {
        let edit = Splice { position, removed: end.abs_diff(position), inserted };
        for together in ranges.chunks(1).chain([&ranges[..]]) {
            for batch in [1, 8] {
                let mut world = World::<S>::new(0, false);
                for _ in 0..8 / batch {
                    together.iter().for_each(|&range| (0..batch).for_each(|_| world.add(0, range)));
                    world.splice(0, edit);
                    world.check();
                    world.expect(
                        0,
                        |_, _| None,
                        |dicts| dicts[0].remove_range(i64::MIN, i64::MAX).map(drop),
                    );
                }
            }
        }
    }
}

#[test]
fn every_edit_of_six_characters_follows_the_rule() {
    every_small_edit::<Tiny>();
    every_small_edit::<Packed>();
}

#[test]
fn every_batch_of_touching_edits_follows_the_rule() {
    let ranges = Vec::from_iter((0..=3).flat_map(|end| (0..=end).map(move |start| [start, end])));
    // Each of three edits removes up to one character and inserts up to one, and may leave one after it.
    for choices in 0..8 * 8 * 4 {
        let (mut world, mut position, mut edits) = (World::<Tiny>::new(0, false), 0, vec![]);
        for choice in [choices, choices / 8, choices / 64] {
            edits.push(Splice { position, removed: choice & 1, inserted: choice >> 1 & 1 });
            position += ((choice & 1) + (choice >> 2 & 1)) as i64;
        }
        ranges.iter().for_each(|&range| (0..8).for_each(|_| world.add(0, range)));
        world.splice_many(0, &edits);
        world.check();
    }
}

#[test]
fn counting_many_overlaps_stays_fast_however_deep_they_lie() {
    let (mut all, rng) = (crate::Intervals::new().unwrap(), &mut Rng::with_seed(3));
    let entry = |start: i64| crate::IntervalEntry {
        start,
        end: start + start % 5 * 9000,
        ..Default::default()
    };
    let entries = Vec::from_iter((0..30_000).map(|_| entry(rng.i64(0..20_000))));
    let _handles = all.add_many(&entries).unwrap();
    let from = Vec::from_iter((0..9000).map(|_| rng.i64(0..30_000)));
    let (to, mut counts) =
        (Vec::from_iter(from.iter().map(|from| from + from % 7 * 99)), vec![0; from.len()]);
    let cost = crate::probe::visits(|| all.count_overlap_many(&from, &to, &mut counts).unwrap());
    for i in (0..from.len()).step_by(29) {
        assert_eq!(
            counts[i],
            entries.iter().filter(|it| it.start < to[i] && it.end > from[i]).count() as u64
        );
    }
    let one_by_one = crate::probe::visits(|| {
        from.iter().zip(&to).for_each(|(&a, &b)| _ = all.count_overlap(a, b))
    });
    assert!(cost < one_by_one / 4, "{cost} visits against {one_by_one}");
}

#[test]
fn equal_intervals_are_listed_in_the_order_of_their_adding_though_some_count_as_long() {
    let mut world = World::<Tiny>::new(0, false);
    for round in 0..12 {
        world.add(0, [0, 900]);
        // Others make the next one long, or short again.
        (0..40).for_each(|i| world.add(0, [1 + i + round % 2 * 90_000; 2]));
        (0..7).for_each(|_| world.add(0, [5000, 5000]));
        world.splice(0, Splice { position: 500, removed: 1, inserted: 1 });
        let twins = listed(&world.dicts[0], 700, 700);
        assert!(twins.len() == round as usize + 1 && twins.is_sorted());
        world.expect(
            0,
            |range, _| Some((0, range.map(i128::from))).filter(|_| range[0] < 9000),
            |dicts| dicts[0].remove_range(9000, i64::MAX).map(drop),
        );
    }
}
