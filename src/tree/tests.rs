//! The places where the printed paper cannot be followed, and the bounds that the tree keeps.
//! `docs/design.md` lists the former under the same numbers.

use super::biased::{floor_of, rank_of};
use super::validate;
use crate::block::{Parts, Subtree};
use crate::config::{Packed, Paper, Shape, Words, distance};
use crate::dict::{Bare, Copies, Dict};
use crate::error::Error;
use crate::node::{Root, View, group};
use crate::probe::visits;

type Set = Dict<Bare, Paper>;

fn merged(a: &[i64], b: &[i64]) -> Set {
    let mut set = Set::from_keys(a).unwrap();
    set.merge(&mut Set::from_keys(b).unwrap()).unwrap();
    assert_eq!(validate(set.view()), Ok(()));
    set
}

/// A gap between two leaves, and the node whose children it parts.
struct Gap {
    width: u64,
    rank: u8,
    depth: u8,
}

fn gaps(tree: View<'_>, depth: u8) -> Vec<Gap> {
    let mut all = vec![];
    for index in 0..if tree.is_leaf() { 0 } else { tree.width() } {
        if index > 0 {
            let width = distance(tree.child(index - 1).last, tree.child(index).first);
            all.push(Gap { width, rank: tree.rank(), depth });
        }
        all.extend(gaps(tree.child(index), depth + 1));
    }
    all
}

fn no_gap_is_below_its_floor(tree: View<'_>) -> bool {
    gaps(tree, 0).iter().all(|gap| gap.rank >= floor_of(tree.layout, gap.width))
}

#[test]
fn erratum_1_a_segment_end_is_reweighted_with_its_own_gap() {
    let set = merged(&[0, 1, 2, 1 << 40, 1 << 41], &[-9, -8, 16, 17, 18, 1 << 50, 1 << 51]);
    assert!(no_gap_is_below_its_floor(set.view()));
    let narrow = gaps(set.view(), 0).into_iter().filter(|gap| gap.width < 16);
    assert!(narrow.map(|gap| gap.rank).max() < Some(8));
}

#[test]
fn erratum_2_a_merge_ends_when_the_first_set_reaches_further() {
    assert!(merged(&[0, 10], &[4, 5]).keys().eq([0, 4, 5, 10]));
}

#[test]
fn erratum_3_pruning_handles_deleted_trees_singletons_and_chains() {
    assert!(merged(&[0, 3], &[1, 3, 7]).keys().eq([0, 1, 3, 7]));
    assert!(merged(&[0, 3, 7], &[1, 7, 15]).keys().eq([0, 1, 3, 7, 15]));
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
fn erratum_5_split_leaves_no_rank_that_its_results_do_not_weigh() {
    let mut low = Set::from_keys(&[0, 1, 2, 1 << 60]).unwrap();
    let high = low.split(2).unwrap();
    assert!(low.view().rank() <= 2 && high.view().rank() == 0);
}

/// Heavy and light clusters in turn, whose widths double outwards: each level of the path to the
/// middle has light neighbours, and a split that joined its pieces would descend into each.
fn nested(bits: u32, cluster: i64) -> Vec<i64> {
    let side = (cluster.ilog2() + 8..bits).flat_map(|bit| {
        let steps = (cluster.ilog2() + 1..bit - 2).map(|inner| 1 << inner).chain([0]);
        let starts = steps.flat_map(move |step| [(1 << bit) + step, (3 << (bit - 1)) - step]);
        starts.flat_map(move |start| start..start + cluster)
    });
    side.flat_map(|key: i64| [key, -key]).collect()
}

/// The most visits of any one split, for each bit of U.
fn worst_split<S: Shape>(bits: u32, cluster: i64) -> f64 {
    let keys = nested(bits, cluster);
    let (built, mut joined) = (Dict::<Copies, S>::from_keys(&keys).unwrap(), Dict::new());
    keys.iter().rev().for_each(|&key| joined.insert(key).unwrap());
    let mut worst = 0;
    for &key in keys.iter().step_by(keys.len() / 200 + 1).chain(&[0]) {
        for mut set in [&built, &joined].map(|set| set.try_clone().unwrap()) {
            let mut above = None;
            worst = worst.max(visits(|| above = set.split(key).ok()));
            assert_eq!((set.validate(), above.unwrap().validate()), (Ok(()), Ok(())));
        }
    }
    worst as f64 / f64::from(bits)
}

#[test]
fn erratum_6_a_single_split_is_logarithmic() {
    for bits in [16, 31, 62] {
        let worst = [worst_split::<Paper>(bits, 1), worst_split::<Packed>(bits, 32)];
        println!("the worst split at {bits} bits: {worst:.2?} visits a bit");
        assert!(worst[0] < 3.2 && worst[1] < 1.0, "{worst:?} at {bits} bits");
    }
}

#[test]
fn a_built_tree_has_its_wide_gaps_near_the_root() {
    fn check<S: Shape>(keys: &[i64], constant: u8) {
        let set = Dict::<Copies, S>::from_keys(keys).unwrap();
        let rank = |weight: u64| rank_of(set.view().layout, weight);
        let lighter = |gap: &Gap| rank(set.view().span()) - rank(gap.width);
        assert!(gaps(set.view(), 0).iter().all(|gap| gap.depth <= lighter(gap) + constant));
        assert!(no_gap_is_below_its_floor(set.view()));
    }
    check::<Paper>(&nested(62, 1), 2);
    check::<Packed>(&nested(62, 32), 4);
}

#[test]
fn gaps_that_vary_about_the_slack_make_a_shallow_tree() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut gap = || if rng.u32(..1000) == 0 { 1 << rng.u32(44..54) } else { 1 << rng.u32(30..42) };
    let keys = Vec::from_iter((0..100_000).scan(i64::MIN, |key, _| {
        *key += gap();
        Some(*key)
    }));
    let set = Dict::<Copies, Packed>::from_keys(&keys).unwrap();
    let gaps = gaps(set.view(), 0);
    let depths = gaps.iter().map(|gap| usize::from(gap.depth)).sum::<usize>();
    assert!(4 * depths < 9 * gaps.len(), "{depths} for {} gaps", gaps.len());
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
fn erratum_8_weights_reach_64_bits() {
    let mut set = merged(&[i64::MIN], &[i64::MAX]);
    set.insert(0).unwrap();
    assert_eq!((set.view().span(), validate(set.view())), (u64::MAX, Ok(())));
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
fn a_root_that_outgrows_its_span_is_joined_anew() {
    let mut set = Set::from_keys(&Vec::from_iter((0..62).map(|bits| 1 << bits))).unwrap();
    for bits in (1..62).rev() {
        set.shift_range(1 << bits, i64::MAX, 1 - (1 << (bits - 1))).unwrap();
    }
    set.merge(&mut Set::from_keys(&[100, 101]).unwrap()).unwrap();
    assert_eq!((set.len(), set.view().span(), set.validate()), (64, 100, Ok(())));
    assert!(set.view().rank() <= rank_of(set.view().layout, 100) + 2);
}

#[test]
fn validation_sees_ranks_and_keys_out_of_order() {
    let check = |ranks: [u8; 2], keys: [i64; 3]| {
        let mut root = Root::<Bare, Paper>::default();
        let made = root.tree().change(|tx, tree| {
            let parts = &mut Parts::new();
            for key in keys {
                parts.push(Subtree::singleton(tx, key, Words::default())?)?;
            }
            group(tx, parts, 1, ranks[1])?;
            group(tx, parts, 0, ranks[0])?;
            Subtree::of_parts(tx, parts).map(|whole| *tree = whole)
        });
        made.map(|()| validate(root.view())).unwrap()
    };
    assert_eq!(check([2, 1], [0, 1, 2]), Ok(()));
    assert_eq!(check([2, 2], [0, 1, 2]), Err("ranks fall"));
    assert_eq!(check([2, 1], [1, 0, 2]), Err("children ascend"));
}
