//! Bytes a key, as the allocator counts them: its own overhead is included.

use std::fmt::Write;

use crate::inputs::{MILLION, overlaps, shaped, sparse};
use crate::peers::handles::{RiffleIntervals, RiffleMarks};
use crate::peers::riffle::Riffle;
use crate::peers::{Columns, Decorated, Mergeable};
use crate::workloads::editors::spaced;
use crate::workloads::highlights::Source;
use crate::workloads::merging::shift_all;

/// What `make` gives, and the bytes that it leaves allocated.
pub fn allocated<T>(make: impl FnOnce() -> T) -> (T, f64) {
    let in_use = || {
        <Riffle>::default().trim();
        // SAFETY: it takes nothing.
        let counts = unsafe { libc::mallinfo2() };
        (counts.uordblks + counts.hblkhd) as f64
    };
    let before = in_use();
    let made = make();
    (made, in_use() - before)
}

fn with_mean_gap(gap: u32) -> Vec<i64> {
    let mut rng = fastrand::Rng::with_seed(8);
    (0..).filter(|_| rng.u32(..gap) == 0).take(MILLION).collect()
}

pub fn table() -> String {
    let (riffle, mut table) = (&mut <Riffle>::default(), String::new());
    table += "\n| set | bytes a key | goal |\n| --- | ---: | --- |\n";
    let mut row = |name: &str, bytes: f64, goal: f64| {
        let missed = if bytes > goal { ", missed" } else { "" };
        writeln!(table, "| {name} | {bytes:.3} | {goal}{missed} |").expect("a string takes all");
    };
    let (keys, moves) = (sparse(MILLION), overlaps(MILLION, 50_000));
    for (name, keys, moves, goal) in [
        ("sparse", &keys, &[][..], 5.5),
        ("sparse, after the overlap workload", &keys, &moves[..], 5.5),
        ("mean gap 16", &with_mean_gap(16), &[], 2.75),
        ("mean gap 2", &with_mean_gap(2), &[], 0.5),
        ("bursts", &shaped("bursts", MILLION), &[], 4.0),
        ("runs", &shaped("runs", 10 * MILLION), &[], 0.05),
        ("heavy", &shaped("heavy", MILLION), &[], f64::INFINITY),
        ("places", &shaped("places", MILLION), &[], f64::INFINITY),
    ] {
        let (set, bytes) = allocated(|| {
            let set = riffle.build(keys);
            shift_all(riffle, set, moves)
        });
        row(name, bytes / riffle.drain(set).len() as f64, goal);
    }
    let mut singletons = Vec::with_capacity(MILLION);
    let ((), bytes) =
        allocated(|| singletons.extend(keys.iter().map(|&key| riffle.singleton(key))));
    row("singletons", (bytes / keys.len() as f64 * 100.0).round() / 100.0, 64.0);
    singletons.into_iter().for_each(|set| riffle.free(set));
    row("marks", each_handle::<RiffleMarks>(), 48.0);
    row("short intervals", each_handle::<RiffleIntervals>(), 64.0);
    if let Some(Source { spans, .. }) = Source::read() {
        let (mut text, columns) = (RiffleIntervals::default(), Columns::of(&spans));
        let mut handles = Vec::with_capacity(spans.len());
        let ((), bytes) = allocated(|| text.add_many(&columns, 0..spans.len(), &mut handles));
        row("intervals of the source file", bytes / spans.len() as f64, 64.0);
        text.free_many(&handles);
    }
    table
}

/// The bytes of one of many short intervals that came in random order.
fn each_handle<D: Decorated>() -> f64 {
    let (mut spans, mut text) = (spaced(MILLION as i64, u32::MAX), D::default());
    fastrand::Rng::with_seed(9).shuffle(&mut spans);
    let mut handles = Vec::with_capacity(spans.len());
    let ((), bytes) = allocated(|| handles.extend(spans.iter().map(|&span| text.add(span, 0))));
    handles.into_iter().for_each(|handle| text.free(handle));
    bytes / spans.len() as f64
}
