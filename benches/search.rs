//! Search at a million sparse keys, beside `BTreeSet`. `make bench` has the full comparison.

use std::collections::BTreeSet;
use std::hint::black_box;

use criterion::{Criterion, Throughput};

const KEYS: usize = 1_000_000;

fn main() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut draw = |len| (0..len).map(|_| rng.i64(0..(KEYS as i64) << 20)).collect::<Vec<_>>();
    let (keys, probes) = (draw(KEYS), draw(100_000));
    let (ours, theirs) = (riffle::Set::from_keys(&keys).unwrap(), BTreeSet::from_iter(keys));
    println!("Riffle holds {:.2} bytes a key", ours.memory_usage() as f64 / ours.len() as f64);

    let with_ours = || black_box(&probes).iter().filter_map(|&key| ours.search(key)).sum::<i64>();
    let with_theirs = || {
        black_box(&probes).iter().filter_map(|key| theirs.range(..=key).next_back()).sum::<i64>()
    };
    assert_eq!(with_ours(), with_theirs());

    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("search");
    group.throughput(Throughput::Elements(probes.len() as u64));
    group.bench_function("Riffle", |bencher| bencher.iter(with_ours));
    group.bench_function("BTreeSet", |bencher| bencher.iter(with_theirs));
    group.finish();
}
