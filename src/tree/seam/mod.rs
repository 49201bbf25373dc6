//! Split and concatenation in place, for the usual case that no rank on the way has to change.
//!
//! Each reads its paths and checks that bias will hold, allocates all that it needs, and only
//! then writes; or it declines, and a transaction does the work. The
//! paper's instance always declines, and so do linked ones, whose links only a commit writes.

mod concat;
mod split;

use super::node::{Meta, Node, Slot};
use super::rank::Gaps;
use crate::config::{Config, Payload, distance};
use crate::leaf::Format;

/// Deeper paths are not usual.
const DEPTH: usize = 12;

fn applies<C: Config>() -> bool {
    C::ARITY > 3 && !C::Value::LINKED
}

/// The slot of a node over `first..=last`.
#[inline(always)]
fn node_slot<C>(
    node: Node<C>,
    width: usize,
    rank: u8,
    [first, last]: [i64; 2],
    count: u64,
) -> Slot {
    let meta = Meta::new(width, Format::NONE, rank, false);
    Slot { first, span: distance(first, last), count, block: node.0, meta }
}

#[inline(always)]
fn ranked<C: Config>(slot: Slot, gaps: Gaps, preferred: [u8; 2]) -> Slot {
    let rank = gaps.choose::<C>(slot.span, preferred);
    Slot { meta: Meta::new(slot.meta.len(), slot.meta.format(), rank, false), ..slot }
}
