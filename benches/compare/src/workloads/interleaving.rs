//! One split, shift and merge, by how many keys of each side interleave.

use std::cell::LazyCell;
use std::sync::LazyLock;
use std::time::Duration;

use fastrand::Rng;

use super::each_kind;
use super::merging::round;
use crate::harness::{Case, Harness};
use crate::inputs::{SHAPES, shaped};
use crate::peers::Shiftable;

pub const SIZES: [usize; 2] = [10_000, 200_000];

/// How the two parts are made to pass each other.
#[derive(Clone, Copy)]
pub enum Means {
    Split,
    UpperDown,
    LowerUp,
}

const MEANS: [(Means, &str); 3] = [
    (Means::Split, ""),
    (Means::UpperDown, ", upper part down"),
    (Means::LowerUp, ", lower part up"),
];

pub struct Workload {
    pub name: String,
    pub k: usize,
    pub means: Means,
    size: usize,
}

pub static WORKLOADS: LazyLock<Vec<Workload>> = LazyLock::new(|| {
    let mut all = vec![];
    for (means, words) in MEANS {
        for (k, size) in [4, 32, 256].into_iter().flat_map(|k| SIZES.map(|size| (k, size))) {
            let name = format!("interleave {k} at {},000{words}", size / 1000);
            all.push(Workload { name, k, means, size });
        }
    }
    all
});

/// Where to split, and how far to shift the upper part.
type Moves = Vec<(i64, i64)>;

/// Moves in random order, each in a stretch of keys that no other touches. The upper part comes down
/// past `k` keys, at places where that takes from half to twice as many of its own along.
fn moves(keys: &[i64], k: usize, rng: &mut Rng) -> Moves {
    let (mut cuts, mut cut) = (vec![], k + rng.usize(..64));
    while cut + 2 * k < keys.len() {
        let down = keys[cut] - keys[cut - k] + 1;
        let taken = keys[cut..=cut + 2 * k].partition_point(|key| key - down <= keys[cut - 1]);
        if (k / 2..=2 * k).contains(&taken) {
            cuts.push((cut, down));
            cut += taken + k;
        }
        cut += 1 + rng.usize(..2 * k);
    }
    rng.shuffle(&mut cuts);
    cuts.truncate(4000);
    let place = |(done, &(cut, down)): (usize, &(usize, i64))| {
        let below = cuts[..done].iter().filter(|earlier| earlier.0 < cut);
        (keys[cut - 1] - below.map(|earlier| earlier.1).sum::<i64>(), -down)
    };
    cuts.iter().enumerate().map(place).collect()
}

/// Enough passes, each over a new dictionary of `keys`, to interleave 100,000 keys or make 4000
/// moves. A shape may have too few places for that.
pub fn passes(keys: &[i64], k: usize) -> Vec<Moves> {
    let (rng, mut passes, mut done) = (&mut Rng::with_seed(8), vec![], 0);
    while done < (50_000 / k).min(4000) && passes.len() < 100 {
        passes.push(moves(keys, k, rng));
        done += passes[passes.len() - 1].len();
    }
    passes
}

fn pass<F: Shiftable>(family: &mut F, set: F::Set, moves: &Moves, means: Means) -> F::Set {
    let mut raised = 0;
    moves.iter().fold(set, |set, &(key, delta)| match means {
        Means::Split => family.split_shift_merge(set, key, delta),
        Means::UpperDown => family.shift_upper(set, key, delta),
        Means::LowerUp => {
            // All keys lie that much higher than the moves expect.
            let key = key + raised;
            raised -= delta;
            family.shift_lower(set, key, -delta)
        }
    })
}

fn interleave<F: Shiftable>(
    harness: &mut Harness,
    case: Case,
    keys: &[i64],
    passes: &[Moves],
    means: Means,
) {
    harness.run(case, F::NAME, passes.iter().map(Vec::len).sum(), || {
        passes.iter().fold((Duration::ZERO, 0), |(total, sum), moves| {
            let (time, checksum) =
                round(keys, |family: &mut F, set| pass(family, set, moves, means));
            (total + time, checksum.wrapping_add(sum))
        })
    });
}

/// The values of k that the plot shows, each with its workload.
pub fn curve() -> impl Iterator<Item = (usize, &'static str)> {
    const NAMES: [&str; 12] = [
        "k = 1", "k = 2", "k = 4", "k = 8", "k = 16", "k = 32", "k = 64", "k = 128", "k = 256",
        "k = 512", "k = 1024", "k = 2048",
    ];
    NAMES.into_iter().enumerate().map(|(power, name)| (1 << power, name))
}

pub fn run(harness: &mut Harness) {
    for (shape, size) in SHAPES.into_iter().flat_map(|shape| SIZES.map(|size| (shape, size))) {
        let keys = &if harness.wants_shape(shape) { shaped(shape, size) } else { vec![] };
        for workload in WORKLOADS.iter().filter(|it| it.size == size && !keys.is_empty()) {
            let (case, passes) =
                (Case::new(&workload.name, shape), LazyCell::new(|| passes(keys, workload.k)));
            each_kind!(interleave(harness, case, keys, &passes, workload.means));
        }
    }
    let keys = &shaped("sparse", SIZES[0]);
    for (k, name) in curve() {
        let passes = LazyCell::new(|| passes(keys, k));
        each_kind!(interleave(harness, Case::sparse(name), keys, &passes, Means::Split));
    }
}
