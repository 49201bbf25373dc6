//! Every operation against a plain model, on every kind and instance.

mod batches;
mod cases;
mod covering;
mod folding;
mod inputs;
mod intervals;
mod kinds;
mod placing;
mod remnants;
mod steps;
mod summed;
mod thinning;
mod visits;
mod weaving;
mod world;

use super::{Bare, Copies, Value};
use crate::config::{Packed, Paper, Shape, Tiny};
use crate::handle::Entry;
use crate::memory::audit;
use crate::simd::Isa;
use world::{Modelled, World};

/// `RIFFLE_SEEDS` multiplies the number of seeds, for a longer run.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("RIFFLE_SEEDS").map_or(1, |factor| factor.parse().expect("a number"))
}

fn follows_the_model<K: Modelled, S: Shape>(size: usize, starved: bool) {
    let isas: Vec<Isa> = Isa::all().collect();
    for seed in seeds(if starved { 4 } else { 15 }) {
        println!("seed {seed}");
        isas[seed as usize % isas.len()].force();
        audit::without_leaks(|| {
            let mut world = World::<K, S>::new(seed, size, starved);
            for _ in 0..if starved { 150 } else { 300 } {
                world.step();
            }
        });
    }
}

macro_rules! properties {
    ($($name:ident: $kind:ty, $shape:ty, $size:expr;)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn follows_the_model() {
                super::follows_the_model::<$kind, $shape>($size, false);
            }

            #[test]
            fn is_unchanged_by_each_failed_allocation() {
                super::follows_the_model::<$kind, $shape>($size / 3, true);
            }
        }
    )*};
}

properties! {
    paper_set: Bare, Paper, 100;
    paper_multiset: Copies, Paper, 60;
    paper_map: Value, Paper, 60;
    paper_marks: Entry<()>, Paper, 60;
    tiny_set: Bare, Tiny, 400;
    tiny_multiset: Copies, Tiny, 200;
    tiny_map: Value, Tiny, 200;
    tiny_marks: Entry<()>, Tiny, 200;
    packed_set: Bare, Packed, 5000;
    packed_multiset: Copies, Packed, 2000;
    packed_map: Value, Packed, 2000;
    packed_marks: Entry<()>, Packed, 900;
}
