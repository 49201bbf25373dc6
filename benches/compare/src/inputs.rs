//! Seeded inputs, and the real ones.

use std::path::PathBuf;

use fastrand::Rng;

use crate::peers::treap::Treap;
use crate::peers::{Mergeable, Shiftable};

pub const MILLION: usize = 1_000_000;

/// The size of the universe of `n` sparse keys.
pub fn universe(n: usize) -> i64 {
    (n as i64) << 20
}

pub fn uniform(seed: u64, len: usize, below: i64) -> Vec<i64> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| rng.i64(0..below)).collect()
}

/// About `n` distinct keys below `n · 2^20`, ascending.
pub fn sparse(n: usize) -> Vec<i64> {
    let mut keys = uniform(1, n, universe(n));
    keys.sort_unstable();
    keys.dedup();
    keys
}

pub const SHAPES: [&str; 4] = ["sparse", "heavy", "bursts", "places"];

/// Up to `n` ascending keys of a shape; none if its file is missing.
pub fn shaped(shape: &str, n: usize) -> Vec<i64> {
    let rng = &mut Rng::with_seed(9);
    let from_gaps = |gap: &mut dyn FnMut() -> i64| {
        (0..n).scan(0, |key, _| Some(std::mem::replace(key, *key + gap()))).collect()
    };
    // Groups of up to `most` keys: `gap` is told whether one ends.
    let mut grouped = |most: u32, gap: fn(&mut Rng, bool) -> i64| {
        let mut left = rng.u32(1..=most);
        from_gaps(&mut || {
            let ends = left == 1;
            left = if ends { rng.u32(1..=most) } else { left - 1 };
            gap(rng, ends)
        })
    };
    match shape {
        "sparse" => sparse(n),
        "heavy" => from_gaps(&mut || {
            let radius = (-2.0 * (1.0 - rng.f64()).ln()).sqrt();
            let normal = radius * (std::f64::consts::TAU * rng.f64()).cos();
            1 + (6.0 + 4.0 * normal).exp().min(1e12) as i64
        }),
        "bursts" => grouped(40, |rng, ends| {
            let limit = if ends { 1 << rng.u32(20..40) } else { 101 };
            rng.i64(1..limit)
        }),
        "runs" => grouped(2000, |rng, ends| if ends { rng.i64(2..1 << 17) } else { 1 }),
        _ => real("keys/places.txt").unwrap_or_default().concat().into_iter().take(n).collect(),
    }
}

/// Keys in gaps that are chosen by index.
pub fn in_gaps(keys: &[i64], len: usize) -> Vec<i64> {
    let mut rng = Rng::with_seed(4);
    let one = |_| {
        let i = rng.usize(1..keys.len());
        rng.i64(keys[i - 1]..keys[i])
    };
    (0..len).map(one).collect()
}

/// Where to split, at a key that is present by then, and how far to shift the upper part.
/// `delta` is given the distance to one of the next four keys.
fn cuts(keys: &[i64], len: usize, delta: fn(&mut Rng, i64) -> i64) -> Vec<(i64, i64)> {
    let (mut rng, mut model) = (Rng::with_seed(2), Treap::<true, true>::default());
    let mut set = model.build(keys);
    let one = |_| {
        let i = rng.usize(..keys.len() - 4);
        let [key, later] = [i, i + rng.usize(1..=4)].map(|i| model.select(set, i));
        let delta = delta(&mut rng, later - key);
        set = model.split_shift_merge(set, key, delta);
        (key, delta)
    };
    (0..len).map(one).collect()
}

/// Up by 1 to 16.
pub fn ripples(keys: &[i64], len: usize) -> Vec<(i64, i64)> {
    cuts(keys, len, |rng, _| rng.i64(1..=16))
}

/// By either sign, as far as 1 to 4 keys.
pub fn nears(keys: &[i64], len: usize) -> Vec<(i64, i64)> {
    cuts(keys, len, |rng, reach| rng.i64(reach / 2..=reach) * if rng.bool() { 1 } else { -1 })
}

/// Anywhere among `n` sparse keys, by either sign and less than 2^b, with b random below lg U - 9.
pub fn overlaps(n: usize, len: usize) -> Vec<(i64, i64)> {
    let (mut rng, lg_u) = (Rng::with_seed(3), (universe(n) as f64).log2().round() as u32);
    let mut one = || {
        let reach = 1 << rng.u32(..lg_u - 9);
        (rng.i64(0..universe(n)), rng.i64(1 - reach..reach))
    };
    (0..len).map(|_| one()).collect()
}

pub fn checksum(keys: &[i64]) -> u64 {
    keys.iter().fold(keys.len() as u64, |sum, &key| {
        sum.wrapping_mul(0x100_0000_01b3).wrapping_add(key as u64)
    })
}

/// The lines of numbers in a file of real data, if it is there.
pub fn real(name: &str) -> Option<Vec<Vec<i64>>> {
    let path = PathBuf::from(std::env::var_os("RIFFLE_DATA").unwrap_or_default()).join(name);
    let text = std::fs::read_to_string(&path)
        .inspect_err(|error| eprintln!("skipped: {}: {error}", path.display()))
        .ok()?;
    let numbers =
        |line: &str| line.split_whitespace().map(|word| word.parse().expect("a number")).collect();
    Some(text.lines().map(numbers).collect())
}
