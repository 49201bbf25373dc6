//! The summary that a tree of intervals keeps of each child: its extent, the distance from its
//! first key to its furthest end. Like a span, it does not change when the child moves.
//!
//! ```text
//! keys        ●    ●      ●   ●
//! intervals   ├──┤ ├─────────────────────┤
//!                         ├─┤ ├───┤
//! span        ◄───────────────►
//! extent      ◄──────────────────────────►
//! ```
//!
//! `Node::set` works it out from the child, so split, join and merge know nothing of it. A root's
//! is not stored. In any other tree, all of this compiles to nothing.

use super::block::Node;
use super::path::{Path, Step};
use super::view::View;
use crate::config::{Config, Payload, advance, distance};
use crate::leaf::{LeafMut, Resize, ones};
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// Each method needs the node live, with extents, and with at least `len` children.
impl Node {
    #[inline(always)]
    unsafe fn offsets_and_extents<'a>(self) -> (&'a [u64; 16], &'a [[u64; 1]]) {
        // SAFETY: see above.
        unsafe { (&(*self.0).offsets, (*self.extents()).as_chunks().0) }
    }

    /// The extent of its first `len` children together.
    #[inline(always)]
    unsafe fn extent(self, isa: Isa, len: usize) -> u64 {
        // SAFETY: see above.
        let (offsets, extents) = unsafe { self.offsets_and_extents() };
        isa.last_end(&offsets[..len], extents)
    }

    /// A bit for each of its first `len` children that has an end at the offset `least` or later.
    #[inline(always)]
    unsafe fn ending_from(self, isa: Isa, len: usize, least: u64) -> u64 {
        // SAFETY: see above.
        let (offsets, extents) = unsafe { self.offsets_and_extents() };
        isa.ending_from(offsets, extents, least) & !(u64::MAX << len)
    }
}

impl<C: Config> View<'_, C> {
    #[inline(always)]
    fn node_with_extents(self) -> Node {
        assert!(C::Value::HAS_LENGTH);
        self.node()
    }

    #[inline(always)]
    pub fn extent(self, isa: Isa) -> u64 {
        if self.is_leaf() {
            return self.leaf().extent(isa);
        }
        // SAFETY: the view keeps the node alive.
        unsafe { self.node_with_extents().extent(isa, self.width()) }
    }

    /// `extent`, as a call.
    #[inline(always)]
    pub fn extent_anywhere(self) -> u64 {
        dispatch!(|isa| self.extent(isa))
    }

    /// Where the last of its intervals ends.
    #[inline(always)]
    pub fn last_end(self) -> Option<i64> {
        (!self.is_empty()).then(|| advance(self.first, self.extent_anywhere()))
    }

    /// The same for one child, whose block is not read.
    #[inline(always)]
    pub fn last_end_of(self, i: usize) -> i64 {
        // SAFETY: the view keeps the node alive.
        advance(self.child(i).first, unsafe { (*self.node_with_extents().extents())[i] })
    }

    /// A bit for each of a node's first `len` children that has an end at `key` or later.
    #[inline(always)]
    pub fn ending_from(self, isa: Isa, len: usize, key: i64) -> u64 {
        let least = distance(self.first, key.max(self.first));
        // SAFETY: the view keeps the node alive.
        unsafe { self.node_with_extents().ending_from(isa, len.min(self.width()), least) }
    }
}

/// Resizes the intervals below the first `len` children of a node that starts at `first`, and adds
/// the number of their leaves to `leaves`. Returns as [`LeafMut::resize`] does.
///
/// # Safety
/// Nothing else uses the node, or what is below it.
#[inline(always)]
unsafe fn resize_children<C: Config>(
    isa: Isa,
    (node, first, len): (Node, i64, usize),
    edit: &Resize<'_, C::Value>,
    leaves: &mut usize,
) -> u64 {
    let mut furthest = 0;
    // SAFETY: the caller's promise.
    unsafe {
        for i in ones(node.ending_from(isa, len, distance(first, edit.low))) {
            let child = View::<C>::new(node.get(i, first));
            let within = resize_subtree(child.apart(), edit, leaves);
            let extent = &mut (*node.extents())[i % 16];
            // An edit keeps the order of ends, so the furthest stays the furthest.
            let has_moved = advance(child.first, *extent) > edit.high;
            *extent = if has_moved { extent.wrapping_add(edit.delta) } else { within };
            furthest = furthest.max(distance(first, child.first) + *extent);
        }
    }
    furthest
}

/// The same for a whole subtree, whose keys all lie before the edit.
#[inline(always)]
unsafe fn resize_subtree<C: Config>(
    tree: View<'_, C>,
    edit: &Resize<'_, C::Value>,
    leaves: &mut usize,
) -> u64 {
    step();
    // SAFETY: the promise of `resize_children`.
    dispatch!(|isa| unsafe {
        if !tree.is_leaf() {
            return resize_children::<C>(
                isa,
                (tree.node(), tree.first, tree.width()),
                edit,
                leaves,
            );
        }
        *leaves += 1;
        LeafMut::new(tree.leaf()).resize(isa, tree.width(), edit)
    })
}

impl<C: Config> Path<'_, C> {
    /// Brings the extents on the path in line with its leaf. Unless keys `have_moved`, the first
    /// that stays the same is the last to look at.
    #[inline(always)]
    pub fn refresh_extents(&mut self, isa: Isa, have_moved: bool) {
        if !C::Value::HAS_LENGTH {
            return;
        }
        let mut below = None::<&Step>;
        for step in self.steps.iter().rev() {
            // SAFETY: the steps name children of live nodes, which the path borrows mutably.
            unsafe {
                let extent = match below {
                    Some(below) => below.node.extent(isa, below.width),
                    None => self.leaf().extent(isa),
                };
                let stored = &mut (*step.node.extents())[step.index % 16];
                if std::mem::replace(stored, extent) == extent && !have_moved {
                    return;
                }
            }
            below = Some(step);
        }
    }

    /// The same once the leaf has gained an interval that ends at `end`, and kept its first key.
    #[inline(always)]
    pub(super) fn extend_to(&mut self, end: i64) {
        if !C::Value::HAS_LENGTH {
            return;
        }
        let mut extent = distance(self.leaf().first, end);
        for &Step { node, index, .. } in self.steps.iter().rev() {
            // SAFETY: as in `refresh_extents`.
            unsafe {
                let stored = &mut (*node.extents())[index % 16];
                if extent <= *stored {
                    return;
                }
                *stored = extent;
                extent += (*node.0).offsets[index % 16];
            }
        }
    }

    /// Resizes each interval that starts before an edit and reaches it. The path leads to the last
    /// leaf that starts before the edit, which has so many keys `before` it. Returns how many other
    /// leaves it changed. It leaves the extents on the path as they are.
    #[inline(always)]
    pub fn resize_covering(
        &mut self,
        isa: Isa,
        before: usize,
        edit: &Resize<'_, C::Value>,
    ) -> usize {
        let (mut first, mut leaves) = (self.leaf().first, 0);
        assert!(C::Value::HAS_LENGTH && first < edit.low);
        // SAFETY: the path borrows the whole tree mutably.
        unsafe {
            LeafMut::new(self.leaf()).resize(isa, before, edit);
            for &Step { node, index, .. } in self.steps.iter().rev() {
                first = first.wrapping_sub((*node.0).offsets[index % 16] as i64);
                resize_children::<C>(isa, (node, first, index), edit, &mut leaves);
            }
        }
        leaves
    }
}
