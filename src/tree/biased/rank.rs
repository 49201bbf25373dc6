//! Weights and ranks. Here "rank" is always a node's, and never a count of keys.
//!
//! The paper weighs a subtree by its gaps, whose sum is about its span. A node is *major* if its span
//! is enough for a parent one rank above it. A gap belongs in a node whose rank is at least the gap's
//! *floor*. In a tree where both hold, a gap of width g lies O(lg(s / g)) below an ancestor of span s.

use crate::config::Layout;
use crate::node::View;

/// A tree of at most this rank is *plain*: a path through it costs a constant.
pub const PLAIN_RANK: u8 = 10;

fn bits(weight: u64) -> u32 {
    u64::BITS - weight.leading_zeros()
}

/// The highest rank for which a weight is enough.
#[inline]
pub fn rank_of(layout: Layout, weight: u64) -> u8 {
    (bits(weight) / layout.sizes().rank_bits) as u8
}

/// The lowest rank at which to put a gap. Within the slack any will do.
#[inline]
pub fn floor_of(layout: Layout, gap: u64) -> u8 {
    let sizes = layout.sizes();
    let steps =
        bits(gap).saturating_sub(sizes.slack_bits).div_ceil(sizes.rank_bits * sizes.floor_step);
    (steps * sizes.floor_step) as u8
}

#[inline]
pub fn is_major(node: View<'_>) -> bool {
    node.rank() < rank_of(node.layout, node.span())
}

/// Whether a root has a rank that no joining of major pieces could have given it.
#[inline]
pub fn is_overgrown(root: View<'_>) -> bool {
    root.rank() > rank_of(root.layout, root.span()) + 2
}
