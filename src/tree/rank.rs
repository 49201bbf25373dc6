//! Gaps, weights, ranks and bias.

use super::node::{Tree, View};
use crate::config::{Config, distance};

/// The gaps on either side of a subtree; 0 at an end of the dictionary, where the paper counts 1.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Gaps {
    pub left: u64,
    pub right: u64,
}

impl Gaps {
    /// The gaps around child `i` of `node`, which has these around itself.
    #[inline(always)]
    pub fn of_child<C: Config>(self, node: View<'_, C>, i: usize) -> Gaps {
        Gaps {
            left: if i > 0 { gap(node.child(i - 1), node.child(i)) } else { self.left },
            right: if i + 1 < node.width() {
                gap(node.child(i), node.child(i + 1))
            } else {
                self.right
            },
        }
    }

    /// What the keys that cover `span` weigh together: each weighs the gaps on its two sides.
    #[inline(always)]
    pub fn weight(self, span: u64) -> u128 {
        2 * u128::from(span) + u128::from(self.left.max(1)) + u128::from(self.right.max(1))
    }

    /// The weight's logarithm, rounded down: the paper's rank of a leaf.
    #[inline(always)]
    fn log_weight(self, span: u64) -> u8 {
        if (span | self.left | self.right) >> 62 == 0 {
            (2 * span + self.left.max(1) + self.right.max(1)).ilog2() as u8
        } else {
            self.weight(span).ilog2() as u8
        }
    }

    /// Whether a leaf over `span` may have this rank.
    #[inline(always)]
    pub fn allow<C: Config>(self, span: u64, rank: u8) -> bool {
        self.log_weight(span).wrapping_sub(rank) <= C::SLACK
    }

    /// A rank for a leaf over `span`: the first `preferred` that the slack allows, if any.
    /// Leaves of one rank are all major, which keeps nodes wide.
    #[inline(always)]
    pub fn choose<C: Config>(self, span: u64, preferred: impl IntoIterator<Item = u8>) -> u8 {
        let log = self.log_weight(span);
        let kept = preferred.into_iter().find(|&rank| log.wrapping_sub(rank) <= C::SLACK);
        // Otherwise one of a few ranks, with slack to spare for shrinking and for growing.
        let step = (C::SLACK / 2).max(1);
        kept.unwrap_or(log.saturating_sub((C::SLACK + 1) / 3) / step * step)
    }
}

#[inline(always)]
pub fn gap<C: Config>(left: View<'_, C>, right: View<'_, C>) -> u64 {
    distance(left.last(), right.first())
}

/// Ranks a leaf for its new gaps, with its old rank as the last preference.
#[inline(always)]
pub fn reweight<C: Config>(leaf: &mut Tree<C>, gaps: Gaps, preferred: &[u8]) {
    let preferred = preferred.iter().copied().chain([leaf.rank()]);
    leaf.set_leaf_rank(gaps.choose::<C>(leaf.span(), preferred));
}

/// Whether two trees may be neighbours under a node of `rank`: a minor one needs a major leaf.
#[inline(always)]
pub fn biased<C: Config>(rank: u8, left: View<'_, C>, right: View<'_, C>) -> bool {
    let [left_major, right_major] = [left, right].map(|child| child.rank() + 1 == rank);
    (left_major && (right_major || left.is_leaf())) || (right_major && right.is_leaf())
}
