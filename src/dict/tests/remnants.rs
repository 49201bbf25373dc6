//! What is left of a leaf once nearly all its keys have gone, under every operation.
//!
//! Such a leaf keeps a form that so few keys would never be given, so building small dictionaries
//! does not make one. Its keys may also lie further from a neighbour's than `i64` can say.

use fastrand::Rng;

use super::inputs::{FORMS, keys_for};
use super::seeds;
use super::world::{Modelled, World};
use crate::config::{Packed, Shape, Tiny};
use crate::dict::{Bare, Copies, Set, Value};
use crate::handle::Entry;
use crate::memory::audit;
use crate::simd::Isa;

/// A key near an end of `i64`, near its middle, or anywhere.
fn landmark(rng: &mut Rng) -> i64 {
    let near = [i64::MIN, i64::MAX, 0, rng.i64(..)][rng.usize(..4)];
    near.saturating_add([0, rng.i64(-3..=3), rng.i64(-5000..=5000)][rng.usize(..3)])
}

impl<K: Modelled, S: Shape> World<K, S> {
    /// Gives dictionary `i` a stretch of keys in one form and a few distant ones, and then removes
    /// all of the stretch but a few keys at its ends.
    pub fn leave_remnant(&mut self, i: usize) {
        let rng = &mut self.rng;
        let (form, len) = (FORMS[rng.usize(..FORMS.len())], rng.usize(1..=self.size));
        let mut keys = keys_for(form, rng, len);
        let start = landmark(rng).min(i64::MAX - keys[len - 1]);
        keys.iter_mut().for_each(|key| *key += start);
        let kept = [(); 2].map(|()| rng.usize(..5).min((len - 1) / 2));
        let gone = keys[kept[0]..len - kept[1]].to_vec();
        keys.extend((0..rng.usize(..3)).map(|_| landmark(rng)));
        K::add(self, i, &keys);
        let step = if self.rng.bool() { gone.len() } else { self.rng.usize(1..20) };
        for gone in gone.chunks(step) {
            self.remove_between(i, gone[0], gone[gone.len() - 1]);
        }
    }
}

fn remnants_follow_the_model<K: Modelled, S: Shape>(size: usize, rounds: u64) {
    let isas: Vec<Isa> = Isa::all().collect();
    for seed in seeds(rounds) {
        println!("seed {seed}");
        isas[seed as usize % isas.len()].force();
        audit::without_leaks(|| {
            let mut world = World::<K, S>::new(seed, size, false);
            (0..3).for_each(|i| world.leave_remnant(i));
            // Later steps add only a few keys, so that the dictionaries stay tiny.
            (world.size, world.is_starved) = (10, seed % 4 == 0);
            world.anchor();
            world.check_contents();
            (0..8).for_each(|_| world.step());
        });
    }
}

#[test]
fn remnants_of_every_form_of_set_follow_the_model() {
    remnants_follow_the_model::<Bare, Packed>(600, 6000);
    remnants_follow_the_model::<Bare, Tiny>(60, 3000);
}

#[test]
fn remnants_with_payloads_follow_the_model() {
    remnants_follow_the_model::<Copies, Packed>(100, 800);
    remnants_follow_the_model::<Value, Packed>(100, 800);
    remnants_follow_the_model::<Entry<()>, Packed>(100, 800);
}

#[test]
fn the_rest_of_a_run_merges_with_keys_half_the_range_away() {
    let mut set = Set::from_keys(&Vec::from_iter((10..700).chain([i64::MAX - 1]))).unwrap();
    set.remove_range(12, 699).unwrap();
    set.merge(&mut Set::from_keys(&[-9, -7]).unwrap()).unwrap();
    assert_eq!(Vec::from_iter(set.keys()), [-9, -7, 10, 11, i64::MAX - 1]);
}
