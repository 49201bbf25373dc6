//! The summary that intervals always have. A child's *extent* is the distance from its first key to its furthest end.
//!
//! ```text
//! keys        ●    ●      ●   ●
//! intervals   ├──┤ ├─────────────────────┤
//!                         ├─┤ ├───┤
//! span        ◄───────────────►
//! extent      ◄──────────────────────────►
//! ```
//!
//! Beside `refresh` and `refresh_path`, the functions here are short cuts for particular changes.
//!
//! Each unsafe function needs its nodes live, with extents, and writable if it writes.

use super::block::{ARITY, Node};
use super::path::Fork;
use super::summary::{Summary, Values, column, work_out};
use super::view::View;
use crate::config::{Layout, Words, advance, distance};
use crate::leaf::{Leaf, LeafMut, Resize, ones};
use crate::probe::step;
use crate::simd::{Isa, dispatch};
use crate::summary::Summaries;

pub struct Extent;

impl Summary for Extent {
    type Value = u64;
    const ASKED: Summaries = Summaries::NONE;
    const AT: usize = 640;

    #[inline(always)]
    fn of_leaf(isa: Isa, leaf: Leaf<'_>, _: &Values<'_>) -> u64 {
        leaf.extent(isa)
    }

    fn join(total: u64, child: u64, offset: u64, _: u64) -> u64 {
        total.max(offset + child)
    }

    #[inline(always)]
    fn of_node(isa: Isa, node: View<'_>, column: &[u64; ARITY]) -> u64 {
        isa.last_end(&node.reaches().0[..node.width()], column.as_chunks::<1>().0)
    }
}

#[inline(always)]
unsafe fn extents<'a>(node: Node) -> &'a mut [u64; ARITY] {
    // SAFETY: they follow the node.
    unsafe { &mut *column::<Extent>(node) }
}

/// Works out that of a child anew, from the child's block alone. Returns whether it has changed.
#[inline(always)]
unsafe fn renew(isa: Isa, layout: Layout, node: Node, index: usize) -> bool {
    // SAFETY: see above.
    unsafe {
        assert!(layout.has_lengths());
        let extent = View::new(node.get(index, 0), layout).extent(isa);
        std::mem::replace(&mut extents(node)[index % ARITY], extent) != extent
    }
}

#[inline(never)]
pub(super) unsafe fn refresh(layout: Layout, node: Node, index: usize) {
    // SAFETY: see above.
    dispatch!(|isa| unsafe { renew(isa, layout, node, index) });
}

/// Brings those on a path in line with its end. Unless keys `have_moved`, the first that stays the same is the last to
/// look at.
#[inline(always)]
pub(super) unsafe fn refresh_path(layout: Layout, forks: &[Fork], have_moved: bool) {
    dispatch!(|isa| for fork in forks.iter().rev() {
        // SAFETY: see above.
        if !(unsafe { renew(isa, layout, fork.node, fork.index) } || have_moved) {
            return;
        }
    });
}

/// The same once a leaf that starts at `first` has gained an interval that ends at `end`, and kept its first key.
#[inline(always)]
pub(super) unsafe fn extend(forks: &[Fork], end: i64, mut first: i64) {
    for fork in forks.iter().rev() {
        // SAFETY: see above.
        let extent = unsafe { &mut extents(fork.node)[fork.index % ARITY] };
        if distance(first, end) <= *extent {
            return;
        }
        (*extent, first) = (distance(first, end), fork.first);
    }
}

/// The same once the furthest end of each subtree on a path has moved by `delta`.
#[inline(always)]
pub(super) unsafe fn stretch(forks: &[Fork], delta: u64) {
    for fork in forks {
        // SAFETY: see above.
        let extent = unsafe { &mut extents(fork.node)[fork.index % ARITY] };
        *extent = extent.wrapping_add(delta);
    }
}

/// Whether that of a leaf may change without the entry that lies `offset` into it.
#[inline(always)]
pub(super) unsafe fn rests_on(node: Node, index: usize, offset: u64, payload: Words) -> bool {
    // SAFETY: see above.
    offset + payload.length == unsafe { extents(node)[index % ARITY] }
}

/// Resizes the intervals that reach an edit below the children before a fork's, which all start before it. It adds the
/// number of their leaves to `leaves`, and returns as [`LeafMut::resize`] does.
#[inline(always)]
pub(super) unsafe fn resize_children(
    isa: Isa,
    layout: Layout,
    fork: &Fork,
    edit: &Resize<'_>,
    leaves: &mut usize,
) -> u64 {
    let mut furthest = 0;
    // SAFETY: see above.
    unsafe {
        let least = distance(fork.first, edit.low);
        let reaching = isa.ending_among_few(&fork.node.fields().offsets, extents(fork.node), least)
            & !(u64::MAX << fork.index);
        for index in ones(reaching) {
            if let Some(next) = ones(reaching >> index >> 1).next() {
                View::new(fork.child(index + 1 + next), layout).prefetch();
            }
            let child = View::new(fork.child(index), layout);
            let (within, extent) =
                (resize_subtree(&child, edit, leaves), &mut extents(fork.node)[index % ARITY]);
            // An edit keeps the order of ends, so the furthest stays the furthest.
            *extent = if advance(child.first, *extent) > edit.high {
                extent.wrapping_add(edit.delta)
            } else {
                within
            };
            furthest = furthest.max(distance(fork.first, child.first) + *extent);
        }
    }
    furthest
}

/// The same for a whole subtree.
#[inline(always)]
unsafe fn resize_subtree(tree: &View<'_>, edit: &Resize<'_>, leaves: &mut usize) -> u64 {
    step();
    // SAFETY: see above.
    dispatch!(|isa| unsafe {
        if !tree.is_leaf() {
            return resize_children(isa, tree.layout, &Fork::of(tree, tree.width()), edit, leaves);
        }
        *leaves += 1;
        LeafMut::new(tree.leaf()).resize(isa, tree.width(), edit)
    })
}

impl<'a> View<'a> {
    /// The offsets and the extents of the children of a node of intervals.
    #[inline(always)]
    fn reaches(self) -> (&'a [u64; ARITY], &'a [u64; ARITY]) {
        assert!(self.layout.has_lengths());
        let node = self.node().0;
        // SAFETY: it is borrowed, and has extents.
        unsafe { (&(*node).offsets, &*node.add(1).cast::<[u64; ARITY]>()) }
    }

    #[inline(always)]
    fn extent(self, isa: Isa) -> u64 {
        assert!(self.layout.has_lengths());
        // SAFETY: it is borrowed, and has extents.
        unsafe { work_out::<Extent>(isa, self, &Values::NONE) }
    }

    /// Where the intervals of a tree end at the latest.
    #[inline(always)]
    pub fn last_end(&self) -> Option<i64> {
        (!self.is_empty()).then(|| advance(self.first, dispatch!(|isa| self.extent(isa))))
    }

    /// The same for a child, as its node knows it.
    #[inline]
    pub fn last_end_of(self, index: usize) -> i64 {
        advance(self.child(index).first, self.reaches().1[index])
    }

    /// A bit for each of the first `len` children that has an interval which ends at `least_end` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, least_end: i64) -> u64 {
        let (offsets, extents) = self.reaches();
        isa.ending_among_few(offsets, extents, distance(self.first, least_end.max(self.first)))
            & !(u64::MAX << len)
    }
}
