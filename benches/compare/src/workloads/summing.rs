//! Jobs that need a summary of each subtree.
//!
//! Every call of Riffle below passes live handles, and arrays of the length given.

use std::ptr::null_mut;

use fastrand::Rng;

use super::each;
use crate::builds::OURS;
use crate::harness::{Case, Harness, timed, turns};
use crate::inputs::uniform;
use crate::peers::riffle::{INTERVALS, call};
use crate::peers::riffle_summed::{Owned, RiffleSums, VALUE_BITS};
use crate::peers::summed_treap::{GREATEST, KEYS, SummedTreap, VALUES};
use crate::peers::{Holes, Lines, Summing};

pub const WORKLOADS: [&str; 5] =
    ["summed subtrees", "lines", "first fit", "next error", "typing, summarized"];

const N: usize = 100_000;

/// Each node has its parent, which comes before it, and the length of the edge to that.
fn subtrees<S: Summing>(harness: &mut Harness, shape: &'static str, tree: &[(usize, i64)]) {
    harness.run(Case { workload: "summed subtrees", shape, kind: "multiset" }, S::NAME, N, || {
        timed(|| {
            let (store, mut total) = (&mut S::default(), 0u64);
            let mut sets = Vec::from_iter(tree.iter().map(|_| (store.empty(), 1)));
            for &(parent, edge) in tree[1..].iter().rev() {
                let (mut set, len) = sets.pop().expect("each node has one");
                store.add_zero(&mut set);
                total = total.wrapping_add(store.sum_from(&set, len / 2) as u64);
                store.shift_into(&mut sets[parent].0, set, edge);
                sets[parent].1 += len;
            }
            total
        })
    });
}

fn lines<L: Lines>(harness: &mut Harness, starts: &[i64], heights: &[u64]) {
    let rng = &mut Rng::with_seed(41);
    let steps = Vec::from_iter((0..2 * N).map(|_| (rng.u64(..33 * N as u64), rng.u64(20..=60))));
    harness.run(
        Case { workload: "lines", shape: "uniform", kind: "map" },
        L::NAME,
        steps.len(),
        || {
            let text = &mut L::build(starts, heights);
            timed(|| {
                steps.iter().fold(0u64, |sum, &(scroll, height)| {
                    let (start, above) = text.seek(scroll);
                    text.set(start, height);
                    text.type_at(start + 1);
                    sum.wrapping_add(start as u64 ^ above)
                })
            })
        },
    );
}

/// A request takes from its hole, which starts anew once it is nearly used up.
fn first_fit<H: Holes>(harness: &mut Harness, starts: &[i64], lengths: &[u64]) {
    let rng = &mut Rng::with_seed(42);
    let steps = Vec::from_iter((0..N).map(|_| (rng.u64(1..1 << 20), rng.u64(1..1 << 20))));
    harness.run(
        Case { workload: "first fit", shape: "uniform", kind: "map" },
        H::NAME,
        steps.len(),
        || {
            let holes = &mut H::build(starts, lengths);
            timed(|| {
                steps.iter().fold(0u64, |sum, &(wanted, anew)| {
                    let rest =
                        |length: u64| if length - wanted < 1000 { anew } else { length - wanted };
                    sum.wrapping_add(holes.fit(wanted, rest).unwrap_or(0) as u64)
                })
            })
        },
    );
}

fn next_error(harness: &mut Harness, contender: &'static str) {
    const LEN: usize = 200_000;
    const ERROR: u64 = 2;
    let (starts, mut values) = (Vec::from_iter((0..LEN as i64).map(|i| 10 * i)), vec![1; LEN]);
    uniform(43, 20, LEN as i64).into_iter().for_each(|i| values[i as usize] = ERROR);
    let (ends, carets) =
        (Vec::from_iter(starts.iter().map(|start| start + 7)), uniform(44, 2000, 10 * LEN as i64));
    let by_pages = |all: &Owned, caret: i64| {
        let (mut starts, mut values, mut len) = ([0; 256], [0; 256], 1);
        (0..).step_by(256).find_map(|skip| {
            let (to_starts, to_values) = (starts.as_mut_ptr(), values.as_mut_ptr());
            call!(
                all.0,
                intervals_page(
                    all.1,
                    caret + 1,
                    skip,
                    false,
                    null_mut(),
                    to_starts,
                    null_mut(),
                    to_values,
                    null_mut(),
                    256,
                    &mut len
                )
            );
            values[..len]
                .iter()
                .position(|value| value & ERROR != 0)
                .map(|i| starts[i])
                .or((len == 0).then_some(0))
        })
    };
    let by_summary = |all: &Owned, caret: i64| {
        let (mut from, mut start) = (0, 0);
        call!(all.0, rank(all.1, caret, &mut from));
        call!(all.0, find_bits(all.1, from, false, ERROR, null_mut(), &mut start, null_mut()));
        Some(start)
    };
    harness.run(
        Case { workload: "next error", shape: "uniform", kind: "intervals" },
        contender,
        carets.len(),
        || {
            let (all, mut handles) = (Owned::new(INTERVALS), vec![null_mut(); LEN]);
            call!(
                all.0,
                intervals_add_many(
                    all.1,
                    starts.as_ptr(),
                    ends.as_ptr(),
                    values.as_ptr(),
                    null_mut(),
                    LEN,
                    handles.as_mut_ptr()
                )
            );
            let all = all.with(if contender == OURS { VALUE_BITS } else { 0 });
            let next = |caret| {
                if contender == OURS { by_summary(&all, caret) } else { by_pages(&all, caret) }
            };
            let round =
                timed(|| carets.iter().filter_map(|&caret| next(caret)).sum::<i64>() as u64);
            // SAFETY: see the top of the file.
            unsafe { (all.0.intervals_free_many)(handles.as_ptr(), LEN) };
            round
        },
    );
}

pub fn run(harness: &mut Harness) {
    for (shape, reach) in [("random", N), ("deep", 10)] {
        let rng = &mut Rng::with_seed(45);
        let tree = &Vec::from_iter(
            (0..N).map(|i| (rng.usize(i.saturating_sub(reach)..i.max(1)), rng.i64(1..1_000_000))),
        );
        each!([RiffleSums, SummedTreap<KEYS>] subtrees(harness, shape, tree));
    }
    let widths = uniform(46, N, 80);
    let starts = &Vec::from_iter(
        widths.iter().scan(0, |at, width| Some(std::mem::replace(at, *at + width + 1))),
    );
    let values = |seed, least, below| {
        Vec::from_iter(uniform(seed, N, below).iter().map(|&it| it as u64 + least))
    };
    each!([Owned, SummedTreap<VALUES>] lines(harness, starts, &values(47, 20, 41)));
    each!([Owned, SummedTreap<GREATEST>] first_fit(harness, starts, &values(48, 1, 1 << 20)));
    turns()
        .for_each(|_| [OURS, "scan by pages"].into_iter().for_each(|it| next_error(harness, it)));
}
