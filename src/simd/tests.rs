//! Each kernel against a plain loop, under each instruction set.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Isa, Lane, UNION_PADDING};

/// Ascending distances from 0, and lanes that have them and wrap somewhere.
fn lanes<T: Lane>(rng: &mut Rng, len: usize) -> (Vec<u64>, Vec<T>) {
    let (first, most) = (rng.u64(..), T::MOST / len as u64);
    let next = |at: &mut u64, _| Some(std::mem::replace(at, *at + rng.u64(1..=most)));
    let offsets = Vec::from_iter((0..len).scan(0, next));
    let lanes = Vec::from_iter(offsets.iter().map(|offset| T::narrow(first.wrapping_add(*offset))));
    (offsets, lanes)
}

fn counts_and_finds_ends<T: Lane>(isa: Isa, rng: &mut Rng) {
    for len in 1..=512 / size_of::<T>() {
        let (offsets, lanes) = lanes::<T>(rng, len);
        for probe in offsets.iter().flat_map(|&at| [at, at.wrapping_sub(1), at + 1]) {
            let count = offsets.partition_point(|&offset| offset <= probe);
            assert_eq!(isa.count_at_most(&lanes, probe), count);
        }
        if len <= 64 {
            let lengths = Vec::from_iter(offsets.iter().map(|at| rng.u64(..=T::MOST - at)));
            let least = rng.u64(..=T::MOST);
            let bit = |i: usize| u64::from(offsets[i] + lengths[i] >= least) << i;
            assert_eq!(isa.ending_from(&lanes, &lengths, least), (0..len).map(bit).sum());
        }
    }
}

#[test]
fn searches_agree_at_every_length_and_width() {
    let rng = &mut Rng::with_seed(1);
    for isa in Isa::all() {
        counts_and_finds_ends::<u16>(isa, rng);
        counts_and_finds_ends::<u32>(isa, rng);
        counts_and_finds_ends::<u64>(isa, rng);
        for len in 1..=64 {
            let (offsets, words) = lanes::<u64>(rng, len);
            let node = std::array::from_fn(|i| words.get(i).copied().unwrap_or(words[0]));
            for i in 0..len {
                assert_eq!(isa.position(&words, words[i]), i);
                assert_eq!(isa.count_in_node(&node, len.min(16), offsets[i]), 16.min(i + 1));
            }
        }
    }
}

#[test]
fn unions_are_alike_with_equal_and_extreme_keys() {
    let rng = &mut Rng::with_seed(2);
    for isa in Vec::from_iter(Isa::all()).into_iter().cycle().take(3000) {
        let [a, b] = [(); 2].map(|()| {
            let len = rng.usize(..80);
            let key = |_| [i64::MIN, 0, i64::MAX][rng.usize(..3)].saturating_add(rng.i64(-40..40));
            BTreeSet::from_iter((0..len).map(key))
        });
        let lists = [&a, &b].map(|set| Vec::from_iter(set.iter().copied()));
        let mut out = vec![0; a.len() + b.len() + UNION_PADDING];
        // SAFETY: there is that much room.
        if let Some(len) = unsafe { isa.union(out.as_mut_ptr(), &lists[0], &lists[1]) } {
            assert!(out[..len].iter().eq(a.union(&b)));
        }
    }
}
