//! Seeded inputs, and the real ones.

use std::path::PathBuf;

use fastrand::Rng;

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

/// Where to split, and how far to shift the upper part: up by 1 to 16.
pub fn ripples(n: usize, len: usize) -> Vec<(i64, i64)> {
    let mut rng = Rng::with_seed(2);
    (0..len).map(|_| (rng.i64(0..universe(n)), rng.i64(1..=16))).collect()
}

/// The same by either sign and less than 2^b, with b random below lg U - 9.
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
