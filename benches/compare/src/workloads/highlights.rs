//! Intervals over a real source file, and intervals that cover much.

use fastrand::Rng;

use super::each;
use super::editors::{BIG, case, round};
use crate::builds::OURS;
use crate::harness::{Harness, timed, turns};
use crate::peers::handles::RiffleIntervals;
use crate::peers::overlays::Overlays;
use crate::peers::riffle_summed::EVERY_SUMMARY;
use crate::peers::{Columns, Decorated, Span};

/// The file that `RIFFLE_SOURCE` names.
pub struct Source {
    /// One for each word, line and pair of brackets, by ascending start.
    pub spans: Vec<Span>,
    /// Where each line starts, and then where the last one ends.
    lines: Vec<i64>,
}

impl Source {
    pub fn read() -> Option<Source> {
        let path = std::env::var("RIFFLE_SOURCE").unwrap_or_default();
        let text =
            std::fs::read(&path).inspect_err(|error| eprintln!("skipped: {path}: {error}")).ok()?;
        let found = |pattern: &str| {
            let pattern = regex::bytes::Regex::new(pattern).expect("it is valid");
            Vec::from_iter(pattern.find_iter(&text).map(|it| [it.start() as i64, it.end() as i64]))
        };
        let (mut ranges, mut open) = (found(r"[^\n]*\n"), vec![]);
        let lines = [0].into_iter().chain(ranges.iter().map(|line| line[1])).collect();
        ranges.extend(found(r"(?-u)\w+"));
        for (at, byte) in (0..).zip(&text) {
            match byte {
                b'(' | b'[' | b'{' => open.push(at),
                b')' | b']' | b'}' => ranges.extend(open.pop().map(|start| [start, at + 1])),
                _ => {}
            }
        }
        ranges.sort_by_key(|range| range[0]);
        let spans = ranges.into_iter().zip(0..).map(|(range, value)| Span { range, value });
        Some(Source { spans: spans.collect(), lines })
    }

    /// Where each burst of typing starts, and the lines in view.
    fn bursts(&self) -> Vec<(i64, [i64; 2])> {
        let (views, rng) = (self.stretches(600, 60), &mut Rng::with_seed(32));
        views.into_iter().map(|view| (rng.i64(view[0]..view[1]), view)).collect()
    }

    /// Some stretches of so many lines.
    fn stretches(&self, count: usize, lines: usize) -> Vec<[i64; 2]> {
        let rng = &mut Rng::with_seed(31);
        let firsts = (0..count).map(|_| rng.usize(..self.lines.len() - lines));
        firsts.map(|first| [self.lines[first], self.lines[first + lines]]).collect()
    }
}

fn source_file<D: Decorated>(harness: &mut Harness, source: &Source) {
    let (spans, case) = (&source.spans, |workload| case(workload, "source file"));
    let columns = &Columns::of(spans);
    harness.run(case("load"), D::NAME, spans.len(), || {
        let (mut text, mut handles) = (D::default(), Vec::with_capacity(spans.len()));
        let (time, ()) = timed(|| text.add_many(columns, 0..spans.len(), &mut handles));
        let sum = text.view([0, i64::MAX], &mut vec![]);
        text.free_many(&handles);
        (time, sum)
    });

    let (bursts, room) = (source.bursts(), &mut vec![]);
    for (workload, lists) in [("typing", false), ("viewport", true)] {
        harness.run(case(workload), D::NAME, 30 * bursts.len(), || {
            round(spans, |text: &mut D, _| {
                let mut sum = 0u64;
                for &(caret, [low, high]) in &bursts {
                    for typed in 0..30 {
                        text.splice([caret + typed, 0, 1]);
                        if lists {
                            sum = sum.wrapping_add(text.view([low, high + typed], room));
                        }
                    }
                }
                sum
            })
        });
    }

    let index = |at: i64| spans.partition_point(|span| span.range[0] < at);
    let stretches = Vec::from_iter(source.stretches(2000, 50).into_iter().map(|it| it.map(index)));
    harness.run(case("highlight anew"), D::NAME, stretches.len(), || {
        round(spans, |text: &mut D, handles| {
            let mut new = vec![];
            for &[first, end] in &stretches {
                text.free_many(&handles[first..end]);
                text.add_many(columns, first..end, &mut new);
                handles[first..end].copy_from_slice(&new);
            }
            0
        })
    });
}

fn typing_summarized(harness: &mut Harness, source: &Source, contender: &'static str) {
    let bursts = source.bursts();
    harness.run(case("typing, summarized", "source file"), contender, 30 * bursts.len(), || {
        let mut time = Default::default();
        let (_, sum) = round(&source.spans, |text: &mut RiffleIntervals, _| {
            text.summarize(if contender == OURS { EVERY_SUMMARY } else { 0 });
            let each = |&(caret, _): &(i64, _)| {
                (0..30).for_each(|typed| text.splice([caret + typed, 0, 1]))
            };
            time = timed(|| bursts.iter().for_each(each)).0;
            0
        });
        (time, sum)
    });
}

/// Intervals `gap` apart, each as long as `length` says.
fn spread(len: i64, gap: i64, mut length: impl FnMut(i64) -> i64) -> Vec<Span> {
    (0..len).map(|i| Span { range: [gap * i, gap * i + length(i)], value: i as u64 }).collect()
}

fn long<D: Decorated>(harness: &mut Harness) {
    let (spans, rng) = (spread(100_000, 100, |_| 2000), &mut Rng::with_seed(33));
    let chosen = Vec::from_iter((0..50_000).map(|_| rng.usize(..spans.len())));
    harness.run(case("long", "100,000 of 2000"), D::NAME, chosen.len(), || {
        round(&spans, |text: &mut D, handles| {
            for &i in &chosen {
                text.free(handles[i]);
                handles[i] = text.add(spans[i], 0);
            }
            0
        })
    });
}

/// Types or deletes a character at random places; with `lists`, lists 4000 from there too.
fn edits<D: Decorated>(
    harness: &mut Harness,
    (workload, shape, count, lists): (&'static str, &'static str, usize, bool),
    spans: &[Span],
) {
    let (rng, room) = (&mut Rng::with_seed(34), &mut vec![]);
    let edits = Vec::from_iter((0..count).map(|_| (rng.i64(0..10 * BIG), rng.i64(0..2))));
    harness.run(case(workload, shape), D::NAME, count, || {
        round(spans, |text: &mut D, _| {
            let each = edits.iter().map(|&(at, typed)| {
                text.splice([at, 1 - typed, typed]);
                if lists { text.view([at, at + 4000], room) } else { 0 }
            });
            each.fold(0, u64::wrapping_add)
        })
    });
}

pub fn run(harness: &mut Harness) {
    if let Some(source) = &Source::read() {
        each!([RiffleIntervals, Overlays] source_file(harness, source));
        turns().for_each(|_| {
            [OURS, "no summaries"].into_iter().for_each(|it| typing_summarized(harness, source, it))
        });
    }
    each!([RiffleIntervals, Overlays] long(harness));
    let rng = &mut Rng::with_seed(35);
    let mixed = spread(BIG, 10, |_| (17.0 * rng.f64()).exp2() as i64);
    each!([RiffleIntervals, Overlays] edits(harness, ("mixed", "up to 2^17", 1000, true), &mixed));
    for (workload, shape, every, count) in
        [("covered", "1,000 to the end", 500, 5000), ("buried", "100,000 to the end", 5, 100)]
    {
        let spans =
            spread(BIG, 10, |i| if i % every == 0 { 10 * (BIG - i) } else { rng.i64(1..10) });
        each!([RiffleIntervals, Overlays] edits(harness, (workload, shape, count, false), &spans));
    }
}
