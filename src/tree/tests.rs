//! The places where the printed paper cannot be followed, each on the paper's own instance.
//! `docs/design.md` lists them under the same numbers.

use super::node::View;
use super::rank::Gaps;
use super::{Tx, validate};
use crate::config::{Config, Paper};
use crate::dict::{Bare, Copies, Dict};
use crate::error::Error;
use crate::probe::visits;

type Set = Dict<Bare, Paper>;

fn merged(a: &[i64], b: &[i64]) -> Set {
    let mut set = Set::from_keys(a).unwrap();
    set.merge(&mut Set::from_keys(b).unwrap()).unwrap();
    assert_eq!(validate(set.view()), Ok(()));
    set
}

/// Each leaf's key, weight and stored rank.
fn leaves<C: Config>(tree: View<'_, C>, gaps: Gaps) -> Vec<(i64, u128, u8)> {
    if tree.is_leaf() {
        return vec![(tree.first(), gaps.weight(tree.span()), tree.rank())];
    }
    (0..tree.width()).flat_map(|i| leaves(tree.child(i), gaps.of_child(tree, i))).collect()
}

fn weights(set: &Set) -> Vec<(i64, u128, u8)> {
    leaves(set.view(), Gaps::default())
}

#[test]
fn erratum_1_a_segment_end_is_reweighted_with_its_own_gap() {
    assert_eq!(weights(&merged(&[0], &[1, 3])), [(0, 2, 1), (1, 3, 1), (3, 3, 1)]);
    assert_eq!(
        weights(&merged(&[0, 64], &[16, 17, 49]))[1..4],
        [(16, 17, 4), (17, 33, 5), (49, 47, 5)]
    );
}

#[test]
fn erratum_2_a_merge_ends_when_the_first_set_reaches_further() {
    assert!(merged(&[0, 10], &[4, 5]).keys().eq([0, 4, 5, 10]));
}

#[test]
fn erratum_3_pruning_handles_deleted_trees_singletons_and_chains() {
    assert!(merged(&[0, 3], &[1, 3, 7]).keys().eq([0, 1, 3, 7]));
    assert_eq!(
        weights(&merged(&[0, 3, 7], &[1, 7, 15])),
        [(0, 2, 1), (1, 3, 1), (3, 6, 2), (7, 12, 3), (15, 9, 3)]
    );
    assert!(merged(&[1, 2, 3, 4, 5], &[1, 2, 3, 4, 5]).keys().eq(1..=5));
    let mut twice = Dict::<Copies, Paper>::from_keys(&[1, 2, 3]).unwrap();
    twice.merge(&mut twice.try_clone().unwrap()).unwrap();
    assert!(twice.keys().eq([1, 1, 2, 2, 3, 3]));
}

#[test]
fn erratum_4_the_last_segments_are_found() {
    assert!(merged(&[0, 10, 11, 12], &[5, 20, 21, 22]).keys().eq([0, 5, 10, 11, 12, 20, 21, 22]));
}

#[test]
fn erratum_5_split_reweights_both_new_ends() {
    let mut low = Set::from_keys(&[0, 1, 2, 1 << 60]).unwrap();
    let high = low.split(2).unwrap();
    assert_eq!((low.view().rank(), high.view().rank()), (2, 1));
}

#[test]
fn erratum_6_splits_are_logarithmic_amortized() {
    for bits in [16, 32, 62] {
        let keys: Vec<i64> = (0..bits).flat_map(|bit| [1 << bit, -(1 << bit)]).collect();
        let mut set = Set::from_keys(&keys).unwrap();
        let count = visits(|| {
            for &key in keys.iter().cycle().take(1000) {
                let mut above = set.split(key).unwrap();
                set.merge(&mut above).unwrap();
            }
        });
        assert!(count < 1000 * 8 * bits, "{count} visits at {bits} bits");
    }
}

#[test]
fn erratum_7_join_works_from_either_side_and_across_flips() {
    // A heavy leaf near one root faces a tall tree of light ones, and the mirror image.
    let heavy: Vec<i64> = [-(1 << 40), -(1 << 20), -9, -8].into();
    for light in [1, 2, 5, 100, 3000].map(|len| (0..len).collect::<Vec<i64>>()) {
        let mirror = |keys: &[i64]| keys.iter().map(|key| -key).collect::<Vec<_>>();
        assert_eq!(merged(&heavy, &light).len() as usize, heavy.len() + light.len());
        assert_eq!(
            merged(&mirror(&light), &mirror(&heavy)).len() as usize,
            heavy.len() + light.len()
        );
    }
}

#[test]
fn erratum_8_weights_pass_64_bits() {
    let mut set = merged(&[i64::MIN], &[i64::MAX]);
    assert_eq!(weights(&set), [(i64::MIN, 1 << 64, 64), (i64::MAX, 1 << 64, 64)]);
    assert_eq!((set.shift(1), set.shift(-1)), (Err(Error::Overflow), Err(Error::Overflow)));
}

#[test]
fn erratum_9_equal_keys_cost_a_constant_each() {
    for len in [1000, 100_000] {
        let mut set = Set::from_keys(&(1..=len).collect::<Vec<_>>()).unwrap();
        let mut copy = set.try_clone().unwrap();
        assert!(visits(|| set.merge(&mut copy).unwrap()) < 8 * len as u64);
    }
}

#[test]
fn validation_sees_a_wrong_rank_and_a_broken_bias() {
    type C = crate::config::With<Bare, Paper>;
    let check = |ranks: [u8; 3], keys: [i64; 3]| {
        let mut root = super::Root::<C>::default();
        Tx::run([&mut root], |tx, _| {
            let mut row = super::row::Row::new(1 + ranks.into_iter().max().unwrap());
            for (key, rank) in keys.into_iter().zip(ranks) {
                let mut leaf = tx.singleton(key, Bare)?;
                leaf.set_leaf_rank(rank);
                row.push_back(tx, leaf)?;
            }
            Ok([row.close(tx)?])
        })
        .unwrap();
        validate(root.view())
    };
    assert_eq!(check([1, 1, 1], [0, 1, 2]), Ok(()));
    assert_eq!(check([0, 0, 0], [0, 1, 2]), Err("a leaf's rank follows its weight"));
    assert_eq!(check([1, 1, 2], [0, 1, 9]), Err("a minor child's neighbours are major leaves"));
    assert_eq!(check([1, 1, 1], [0, 2, 1]), Err("children ascend"));
}
