//! Gaps, weights and ranks.
//!
//! A subtree weighs its span and the gaps on its two sides. Each child of a node is major: it
//! weighs enough for that node's rank. A gap belongs in a node of at least its floor.

use crate::config::{Config, distance};
use crate::node::{Seam, View};

/// Above every rank.
pub const TOP: u8 = 127;

/// The highest rank for which `weight` is enough.
#[inline(always)]
pub fn rank_of<C: Config>(weight: u64) -> u8 {
    ((weight | 1).ilog2() / C::RANK_BITS) as u8 + 1
}

/// Floors come in steps, so that gaps of about one width share a node.
const fn floor_step<C: Config>() -> u8 {
    if C::SLACK < 4 { 1 } else { C::SLACK / 4 }
}

/// The lowest rank at which to put something whose own rank is `rank`.
#[inline(always)]
pub fn floor_of<C: Config>(rank: u8) -> u8 {
    rank.saturating_sub(C::SLACK) / floor_step::<C>() * floor_step::<C>()
}

/// The lowest rank at which to put the gap between two keys.
#[inline(always)]
pub fn floor_between<C: Config>(low: i64, high: i64) -> u8 {
    floor_of::<C>(rank_of::<C>(distance(low, high)))
}

/// A rank for the parent of leaves whose own is `rank`. It is the lowest that suits them, since
/// a leaf that is too light for it costs a level at once, and a heavy one only in a merge.
#[inline(always)]
pub fn home_for<C: Config>(rank: u8) -> u8 {
    floor_of::<C>(rank).max(1)
}

/// Whether a leaf over `span` is heavy enough for the root, and so for all that lies between.
#[inline(always)]
pub fn is_heavy<C: Config>(root: View<'_, C>, span: u64) -> bool {
    rank_of::<C>(span) >= root.rank()
}

/// The keys before and after a subtree; none at an end of the dictionary.
#[derive(Clone, Copy, Default)]
pub struct Around {
    pub before: Option<i64>,
    pub after: Option<i64>,
}

impl Around {
    /// Around child `i` of `node`, which has this around itself.
    #[inline(always)]
    pub fn child<C: Config>(self, node: View<'_, C>, i: usize) -> Around {
        Around {
            before: if i > 0 { Some(node.child(i - 1).last()) } else { self.before },
            after: if i + 1 < node.width() { Some(node.child(i + 1).first()) } else { self.after },
        }
    }

    /// Around the hole of the last of `seams`, which have this around themselves.
    pub fn hole<C: Config>(self, seams: &[Seam<C>]) -> Around {
        let nearest = |side: usize| seams.iter().rev().find_map(|seam| seam.neighbours()[side]);
        Around {
            before: nearest(0).map(|child| child.last()).or(self.before),
            after: nearest(1).map(|child| child.first()).or(self.after),
        }
    }

    /// Whether `key` lies at or after the first key beyond the hole of the last of `seams`.
    #[inline(always)]
    pub fn is_past<C: Config>(seams: &[Seam<C>], key: i64) -> bool {
        let next = seams.iter().rev().find_map(|seam| seam.neighbours()[1]);
        next.is_some_and(|next| next.first() <= key)
    }

    /// The weight of what lies between. At an end it has no limit, so that a split, which makes
    /// ends, has nothing to repair.
    #[inline(always)]
    pub fn weight(self) -> Option<u64> {
        Some(distance(self.before?, self.after?))
    }

    /// The highest rank at which what lies between is major.
    #[inline(always)]
    pub fn rank<C: Config>(self) -> u8 {
        self.weight().map_or(TOP, rank_of::<C>)
    }

    /// The same for the keys `first..=last`, with no gap at an end.
    #[inline(always)]
    pub fn finite_rank<C: Config>(self, first: i64, last: i64) -> u8 {
        rank_of::<C>(distance(self.before.unwrap_or(first), self.after.unwrap_or(last)))
    }

    /// Around each of two neighbours, which have this around them both.
    #[inline(always)]
    pub fn each<C: Config>(self, left: View<'_, C>, right: View<'_, C>) -> [Around; 2] {
        [
            Around { after: Some(right.first()), ..self },
            Around { before: Some(left.last()), ..self },
        ]
    }
}

/// Whether each subtree that holds the last leaf to start at or before `key` would still be major
/// if it lost this much weight.
#[inline(never)]
pub fn can_lose<C: Config>(mut tree: View<'_, C>, key: i64, weight: u64) -> bool {
    let mut around = Around::default();
    while !tree.is_leaf() {
        let (i, child) = tree.descend(crate::simd::Isa::best(), key);
        around = around.child(tree, i);
        if around
            .weight()
            .is_some_and(|old| old <= weight || rank_of::<C>(old - weight) < tree.rank())
        {
            return false;
        }
        tree = child;
    }
    true
}

/// For a leaf in the hole of the last of `seams` that ends at `last`: the key after it, and how far
/// it may reach if all beyond is to stay major. Neither is there at the end of the tree.
#[inline(always)]
pub fn last_free_key<C: Config>(
    seams: &[Seam<C>],
    last: i64,
    credit: &mut i64,
) -> (Option<i64>, Option<i64>) {
    let beyond = seams.iter().rev().find_map(|seam| Some((seam.rank(), seam.neighbours()[1]?)));
    let Some((mut rank, mut tree)) = beyond else { return (None, None) };
    let next = tree.first();
    tree.prefetch();
    // Its left spine must be heavy enough without the gap.
    while rank_of::<C>(tree.span()) >= rank {
        if tree.rank() <= 1 {
            return (Some(next), Some(next - 1));
        }
        (rank, tree, *credit) = (tree.rank(), tree.child(0), *credit - 1);
    }
    (Some(next), Some(last))
}
