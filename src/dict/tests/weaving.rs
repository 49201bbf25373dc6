//! Merges by how many keys interleave, on each form of leaf.

use fastrand::Rng;

use super::inputs::{FORMS, keys_for};
use super::world::{Modelled, World};
use crate::config::{Packed, Shape, Tiny};
use crate::dict::{Bare, Copies, Dict, Value};
use crate::handle::Entry;
use crate::leaf::Form;
use crate::memory::audit;
use crate::probe::visits;

/// Merges a guest of each form into a host of each, after failing at each allocation. About `k` keys
/// of the host lie among the guest's, which are at its end, in its middle or before its start.
fn weaves_at_every_k<K: Modelled, S: Shape>(forms: &[Form], len: usize) {
    audit::without_leaks(|| {
        let world = &mut World::<K, S>::new(0, len, true);
        let rng = &mut Rng::with_seed(1);
        for (&own, &other) in forms.iter().flat_map(|a| forms.iter().map(move |b| (a, b))) {
            for k in (0..len.ilog2()).map(|power| 1 << power) {
                let host = keys_for(own, rng, len);
                let guest =
                    keys_for(other, rng, [k + 1, 3 * k / 2 + len / 8][k.ilog2() as usize % 2]);
                let start = match rng.u8(..4) {
                    0 => host[k] - guest[guest.len() - 1],
                    1 => host[rng.usize(..len - k)],
                    _ => host[len - k] - rng.i64(0..2),
                };
                let (i, j) = if rng.bool() { (0, 1) } else { (1, 0) };
                world.is_starved = false;
                K::add(world, i, &host);
                K::add(world, j, &Vec::from_iter(guest.iter().map(|key| key + start)));
                let tree = world.dicts[i].view();
                let form = tree.leaf_at_or_before(tree.first).unwrap().form();
                assert!(form == own || !K::BARE || S::SIZES.arity < 16, "{form:?} for {own:?}");
                world.is_starved = true;
                world.merge(0, 1);
                world.anchor();
                world.check_contents();
                world.dicts[0].clear();
                world.models[0].clear();
            }
        }
    });
}

#[test]
fn a_weave_is_right_or_changes_nothing_at_every_k_and_form() {
    let lists = &FORMS[..3];
    weaves_at_every_k::<Bare, Packed>(&FORMS, 3000);
    weaves_at_every_k::<Bare, Tiny>(&FORMS, 300);
    weaves_at_every_k::<Copies, Packed>(lists, 1100);
    weaves_at_every_k::<Value, Packed>(lists, 1100);
    weaves_at_every_k::<Entry<()>, Packed>(lists, 600);
}

#[test]
fn a_merge_costs_what_the_keys_that_meet_do() {
    let keys = keys_for(Form::U32, &mut Rng::with_seed(2), 100_000);
    let cost = |k: usize| {
        let mut map = Dict::<Value>::from_keys(&keys).unwrap();
        let mut upper = map.split(keys[50_000]).unwrap();
        upper.shift(keys[50_000 - k] - keys[50_001] + 1).unwrap();
        visits(|| map.merge(&mut upper).unwrap())
    };
    for k in (0..15).map(|power| 1 << power) {
        assert!(cost(k) <= 40 + k as u64 / 4, "{} visits for {k} keys", cost(k));
    }
}
