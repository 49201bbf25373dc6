//! How costs change with the size of a set, and with a second thread.

use std::time::Duration;

use crate::harness::timed;
use crate::inputs::{MILLION, overlaps, ripples, sparse, uniform, universe};
use crate::memory::allocated;
use crate::peers::array::Array;
use crate::peers::folklore::Folklore;
#[cfg(any(has_absl, has_judy))]
use crate::peers::libraries;
use crate::peers::riffle::{Riffle, RiffleSet};
use crate::peers::treap::Treap;
use crate::peers::{Mergeable, Ordered, Shiftable};
use crate::ratios::figure;
use crate::workloads::merging::{folding, merge_in_pairs, shift_all};

/// Times are in nanoseconds.
pub struct Size {
    pub keys: usize,
    pub bytes: f64,
    /// Riffle's and the best peer's.
    pub search: [f64; 2],
    /// Riffle's and the treap's.
    pub ripple: [f64; 2],
    /// The slowest search, split, shift and merge of ripple, and the slowest merge of overlap.
    slowest: [f64; 5],
}

fn best_of_three(operations: usize, mut round: impl FnMut() -> Duration) -> f64 {
    round().min(round()).min(round()).as_nanos() as f64 / operations as f64
}

fn search<S: Ordered>(keys: &[i64], probes: &[i64]) -> f64 {
    let set = S::build(keys);
    best_of_three(probes.len(), || timed(|| std::hint::black_box(set.search(probes))).0)
}

fn ripple<F: Shiftable>(keys: &[i64]) -> f64 {
    let (mut family, moves) = (F::default(), ripples(keys, 300_000));
    let (mut set, mut rounds) = (Some(family.build(keys)), moves.chunks(100_000));
    let best = best_of_three(100_000, || {
        timed(|| {
            set =
                set.take().zip(rounds.next()).map(|(set, moves)| shift_all(&mut family, set, moves))
        })
        .0
    });
    set.map(|set| family.drain(set));
    best
}

/// The slowest of many calls. Each counts with its best time of three identical runs, so that the
/// operating system's interruptions do not.
fn slowest<const N: usize>(mut run: impl FnMut() -> Vec<[Duration; N]>) -> [f64; N] {
    let runs = [run(), run(), run()];
    let best = |call: usize, kind: usize| runs.iter().map(|times| times[call][kind]).min();
    std::array::from_fn(|kind| {
        (0..runs[0].len())
            .filter_map(|call| best(call, kind))
            .max()
            .map_or(0.0, |time| time.as_nanos() as f64)
    })
}

fn slowest_steps(keys: &[i64], moves: &[(i64, i64)]) -> [f64; 3] {
    slowest(|| {
        let mut riffle = <Riffle>::default();
        let set = riffle.build(keys);
        let step = |&(key, delta): &(i64, i64)| {
            let (split, (low, mut high)) = timed(|| riffle.split(set, key));
            [split, timed(|| riffle.shift(&mut high, delta)).0, timed(|| riffle.merge(low, high)).0]
        };
        let times = moves.iter().map(step).collect();
        riffle.free(set);
        times
    })
}

pub fn measure() -> Vec<Size> {
    let measure = |n: usize| {
        eprintln!("growth: {n} keys");
        let (keys, probes) = (&sparse(n), &uniform(4, 500_000, universe(n)));
        // Enough copies that the allocator's own cache does not count.
        let copies = MILLION.div_ceil(n);
        let (sets, bytes) =
            allocated(|| Vec::from_iter((0..copies).map(|_| RiffleSet::build(keys))));
        let set = &sets[0];
        let [search_time] = slowest(|| {
            probes[..50_000].chunks(1).map(|probe| [timed(|| set.search(probe)).0]).collect()
        });
        drop(sets);
        let peers = [
            search::<Array>(keys, probes),
            #[cfg(has_absl)]
            search::<libraries::Absl>(keys, probes),
            #[cfg(has_judy)]
            search::<libraries::Judy>(keys, probes),
            search::<std::collections::BTreeSet<i64>>(keys, probes),
        ];
        let [split, shift, merge] = slowest_steps(keys, &ripples(keys, 50_000));
        Size {
            keys: n,
            bytes: bytes / (copies * keys.len()) as f64,
            search: [search::<RiffleSet>(keys, probes), peers.into_iter().fold(f64::MAX, f64::min)],
            ripple: [ripple::<Riffle>(keys), ripple::<Treap>(keys)],
            slowest: [
                search_time,
                split,
                shift,
                merge,
                slowest_steps(keys, &overlaps(n, 20_000))[2],
            ],
        }
    };
    (3..=7).map(|power| measure(10usize.pow(power))).collect()
}

pub fn print(sizes: &[Size]) {
    let row = |size: &Size, cells: &[f64]| {
        let cells: Vec<_> = cells.iter().map(|&cell| figure(cell)).collect();
        println!("| 10^{} | {} |", size.keys.ilog10(), cells.join(" | "));
    };
    println!(
        "\n| keys | bytes a key | search, ns | best peer | ripple, ns | treap |\n| --- |{}",
        " ---: |".repeat(5)
    );
    sizes
        .iter()
        .for_each(|size| row(size, &[&[size.bytes][..], &size.search, &size.ripple].concat()));
    println!(
        "\n| keys | slowest search, µs | split | shift | merge | merge of overlap |\n| --- |{}",
        " ---: |".repeat(5)
    );
    sizes.iter().for_each(|size| row(size, &size.slowest.map(|time| time / 1000.0)));
}

pub fn print_threads() {
    let keys = &sparse(MILLION);
    let moves = &ripples(keys, MILLION);
    let on_threads = |threads: usize| {
        let start = &std::sync::Barrier::new(threads);
        let work = || {
            let mut riffle = <Riffle>::default();
            let set = riffle.build(keys);
            start.wait();
            let (time, set) = timed(|| shift_all(&mut riffle, set, moves));
            riffle.free(set);
            time
        };
        best_of_three(moves.len() * threads, || {
            std::thread::scope(|scope| {
                let running: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
                running
                    .into_iter()
                    .filter_map(|thread| thread.join().ok())
                    .max()
                    .expect("a thread ran")
            })
        })
    };
    println!("\nTwo threads do {:.2} times the ripples of one.", on_threads(1) / on_threads(2));
}

/// The counterpart of the library's own test of visits, on the same inputs.
pub fn print_folklore_visits() {
    let fold = |run_len: i64| {
        let ((keys, moves), mut family) = (folding(1024, run_len, 6), Folklore::<true>::default());
        let set = family.build(&keys);
        shift_all(&mut family, set, &moves);
        family.visits as f64 / 6.0 / 1024.0 / (keys[keys.len() - 1] as f64).log2()
    };
    let bit_reversal = |bits: u32| {
        let mut family = Folklore::<true>::default();
        let sets = (0..1u64 << bits)
            .map(|i| family.singleton((i.reverse_bits() >> (64 - bits)) as i64))
            .collect();
        merge_in_pairs(&mut family, sets);
        family.visits as f64 / f64::from(1 << bits) / f64::from(bits)
    };
    let overlap = |n: usize| {
        let (mut family, moves) = (Folklore::<true>::default(), overlaps(n, n / 8));
        let set = family.build(&sparse(n));
        shift_all(&mut family, set, &moves);
        family.visits as f64 / moves.len() as f64 / (universe(n) as f64).log2()
    };
    println!(
        "\n| the folklore merge's visits an operation and lg U | small | large |\n| --- | ---: | ---: |"
    );
    for (name, [small, large]) in [
        ("fold", [10, 1000].map(fold)),
        ("bit reversal", [10, 17].map(bit_reversal)),
        ("overlap", [10_000, MILLION].map(overlap)),
    ] {
        println!("| {name} | {small:.2} | {large:.2} |");
    }
}
