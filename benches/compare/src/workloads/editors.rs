//! What editors ask of marks and intervals.

use fastrand::Rng;

use super::each;
use super::real::TRACES;
use crate::harness::{Case, Harness, Round, timed, turns};
use crate::inputs::real;
use crate::peers::handles::{RiffleIntervals, RiffleMarks};
use crate::peers::overlays::{Overlays, PlainList};
use crate::peers::{Decorated, Span};

const EVAPORATE: u32 = 4;
pub const BIG: i64 = 500_000;

pub fn case(workload: &'static str, shape: &'static str) -> Case {
    Case { workload, shape, kind: "intervals" }
}

/// Adds `spans`, times `work`, and adds to its checksum where each interval has ended up.
pub fn round<D: Decorated>(
    spans: &[Span],
    work: impl FnOnce(&mut D, &mut Vec<D::Handle>) -> u64,
) -> Round {
    let (mut text, mut handles) = (D::default(), Vec::with_capacity(2 * spans.len()));
    handles.extend(spans.iter().map(|&span| text.add(span, 0)));
    let (time, mut sum) = timed(|| work(&mut text, &mut handles));
    for (handle, value) in handles.into_iter().zip(0..) {
        sum = sum.wrapping_add(text.find(handle).map_or(0, |range| Span { range, value }.digest()));
        text.free(handle);
    }
    (time, sum)
}

fn decorations<D: Decorated>(harness: &mut Harness, case: Case, edits: &[Vec<i64>], views: bool) {
    let (flat, room) = (edits.concat(), &mut vec![]);
    harness.run(case, D::NAME, edits.len(), || {
        round(&[], |text: &mut D, handles| {
            let (mut rest, mut sum) = (&flat[..], 0u64);
            while let &[position, removed, inserted, breaks, ref after @ ..] = rest {
                text.splice([position, removed, inserted]);
                let offsets;
                (offsets, rest) = after.split_at(breaks as usize);
                for at in offsets.iter().map(|offset| position + offset) {
                    handles.push(
                        text.add(Span { range: [at - 5, at + 1], value: at as u64 }, EVAPORATE),
                    );
                }
                if views {
                    sum = sum.wrapping_add(text.view([position - 2000, position + 2000], room));
                }
            }
            sum
        })
    });
}

/// Intervals 10 apart, of which one in `rarity` is 2^7 to 2^19 long.
pub fn spaced(len: i64, rarity: u32) -> Vec<Span> {
    let rng = &mut Rng::with_seed(21);
    let mut length = || {
        if rng.u32(..rarity) == 0 { (7.0 + 12.0 * rng.f64()).exp2() as i64 } else { rng.i64(1..10) }
    };
    (0..len).map(|i| Span { range: [10 * i, 10 * i + length()], value: i as u64 }).collect()
}

fn big<D: Decorated>(harness: &mut Harness, shape: &'static str, spans: &[Span]) {
    let (rng, room) = (&mut Rng::with_seed(22), &mut vec![]);
    let edits = Vec::from_iter((0..20_000).map(|_| (rng.i64(0..10 * BIG), rng.i64(0..2))));
    harness.run(case("big edit", shape), D::NAME, edits.len(), || {
        round(spans, |text: &mut D, _| {
            edits.iter().for_each(|&(at, typed)| text.splice([at, 1 - typed, typed]));
            0
        })
    });
    harness.run(case("big view", shape), D::NAME, 5000, || {
        round(spans, |text: &mut D, _| {
            edits[..5000]
                .iter()
                .map(|&(at, _)| text.view([at, at + 4000], room))
                .fold(0, u64::wrapping_add)
        })
    });
}

/// Among intervals that came in random order, adds a tenth more, finds all, or frees a tenth.
/// Small texts take turns, so that the processor cannot learn one by heart.
fn handles<D: Decorated>(harness: &mut Harness, like: Case, len: usize, length: i64) {
    const TOTAL: usize = 100_000;
    let rng = &mut Rng::with_seed(23);
    let starts = (0..TOTAL + TOTAL / 10).map(|_| rng.i64(0..100 * len as i64));
    let spans =
        Vec::from_iter(starts.map(|start| Span { range: [start, start + length], value: 0 }));
    let mut order = Vec::from_iter(0..len);
    rng.shuffle(&mut order);
    for (workload, operations) in [("add", TOTAL / 10), ("find", TOTAL), ("free", TOTAL / 10)] {
        let one = |spans: &[Span]| {
            round(&spans[..len], |text: &mut D, handles| {
                match workload {
                    "add" => handles.extend(spans[len..].iter().map(|&span| text.add(span, 0))),
                    "free" => handles.drain(len - len / 10..).for_each(|handle| text.free(handle)),
                    _ => {
                        let ranges = order.iter().filter_map(|&i| text.find(handles[i]));
                        return ranges.map(|[start, end]| (start + end) as u64).sum();
                    }
                }
                0
            })
        };
        harness.run(Case { workload, ..like }, D::NAME, operations, || {
            let rounds = spans.chunks(len + len / 10).map(one);
            rounds.fold(Round::default(), |all, (time, sum)| (all.0 + time, all.1 ^ sum))
        });
    }
}

/// Deletes a character at `before` characters before each of many marks, once, in random order.
fn backspace(harness: &mut Harness, contender: &'static str, before: i64) {
    let marks = Vec::from_iter((1..=100_000).map(|i| Span { range: [20 * i; 2], value: 0 }));
    let mut order = Vec::from_iter(0..marks.len());
    Rng::with_seed(24).shuffle(&mut order);
    // Where each mark is when its turn comes.
    let mut edits = vec![];
    let case = Case { workload: "backspace", shape: "100,000", kind: "marks" };
    harness.run(case, contender, order.len(), || {
        if edits.is_empty() {
            round(&marks, |text: &mut Overlays, handles| {
                for &i in &order {
                    edits.push([text.find(handles[i]).expect("it stays")[0] - before, 1, 0]);
                    text.splice(edits[edits.len() - 1]);
                }
                0
            });
        }
        round(&marks, |text: &mut RiffleMarks, _| {
            edits.iter().for_each(|&edit| text.splice(edit));
            0
        })
    });
}

pub fn run(harness: &mut Harness) {
    for shape in TRACES {
        let Some(trace) = real(&format!("edits/{shape}.edits")) else { continue };
        for (workload, views) in [("decorations", false), ("decorations and view", true)] {
            each!([RiffleIntervals, Overlays, PlainList] decorations(harness, case(workload, shape), &trace, views));
        }
    }
    each!([RiffleIntervals, Overlays] big(harness, "1% long", &spaced(BIG, 100)));
    for (shape, len) in [("1,000", 1000), ("100,000", 100_000)] {
        each!([RiffleMarks, Overlays] handles(harness, Case { kind: "marks", ..case("", shape) }, len, 0));
        each!([RiffleIntervals, Overlays] handles(harness, case("", shape), len, 6));
    }
    for (shape, length) in [("100,000 of 200", 200), ("100,000 of 2000", 2000)] {
        each!([RiffleIntervals, Overlays] handles(harness, case("", shape), 100_000, length));
    }
    for _ in turns() {
        backspace(harness, RiffleMarks::NAME, 1);
        backspace(harness, "between marks", 9);
    }
}
