//! The way from a root to one leaf, and changing that leaf.

use arrayvec::ArrayVec;

use super::block::{ARITY, Open};
use super::fork::Fork;
use super::seam::close_up;
use super::view::View;
use super::{MAX_DEPTH, summary};
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::config::{Layout, advance, distance};
use crate::error::Result;
use crate::leaf::{Leaf, LeafMut, Resize};
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// The nodes of a path, from the root down. It is too large to move, so a path borrows it.
pub type Forks<'t> = ArrayVec<Fork<'t>, MAX_DEPTH>;

/// Which leaf a path leads to.
#[derive(Clone, Copy)]
pub enum Way {
    First,
    Last,
    /// The last that starts at or before a key, or else the first.
    To(i64),
}

pub struct Path<'p, 't> {
    pub(super) root: &'p mut Subtree<'t>,
    pub(super) forks: &'p mut Forks<'t>,
    pub(super) leaf: Stub,
    layout: &'static Layout,
}

impl<'p, 't> Path<'p, 't> {
    /// In a tree that has keys.
    #[inline(always)]
    pub fn new(tx: &Tx<'t>, root: &'p mut Subtree<'t>, forks: &'p mut Forks<'t>, way: Way) -> Self {
        let leaf = match way {
            Way::To(key) => walk_to(root.view(tx), forks, key),
            _ => walk(Isa::PORTABLE, root.view(tx), forks, way),
        };
        Path { root, forks, leaf, layout: tx.layout }
    }

    /// The same within a `dispatch`.
    #[inline(always)]
    pub fn with(
        isa: Isa,
        tx: &Tx<'t>,
        root: &'p mut Subtree<'t>,
        forks: &'p mut Forks<'t>,
        way: Way,
    ) -> Self {
        let leaf = walk(isa, root.view(tx), forks, way);
        Path { root, forks, leaf, layout: tx.layout }
    }

    /// The whole tree.
    #[inline(always)]
    pub fn tree(&self) -> View<'_> {
        // SAFETY: it is borrowed.
        unsafe { View::new(**self.root, self.layout) }
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_> {
        // SAFETY: the tree is borrowed.
        unsafe { Leaf::new(self.leaf, self.layout) }
    }

    pub fn is_first(&self) -> bool {
        self.leaf.first == self.root.first
    }

    /// The first key of the next leaf.
    #[inline]
    pub fn next_key(&self) -> Option<i64> {
        let fork = self.forks.iter().rev().find(|fork| fork.index + 1 < fork.width())?;
        // SAFETY: the tree is borrowed, and the node has that child.
        Some(unsafe { fork.open.child(fork.index + 1) }.first)
    }

    /// Whether a whole leaf surely lies between `key` and this one.
    #[inline(always)]
    pub fn is_far_above(&self, key: i64) -> bool {
        let fork = self.forks.iter().rev().find(|fork| fork.index > 0);
        fork.is_some_and(|fork| key < fork.node().child(fork.open.origin, fork.index - 1).first)
    }

    /// Whether no later leaf has a key up to `key`.
    #[inline]
    pub fn reaches(&self, key: i64) -> bool {
        key <= self.leaf.last || self.next_key().is_none_or(|next| key < next)
    }

    /// Lets `edit` change the leaf, and moves all later leaves by `delta`. The keys must stay in order.
    /// Returns what is then in the leaf's place, unless that is not one leaf.
    #[inline(always)]
    pub fn change(
        self,
        tx: &mut Tx<'t>,
        delta: u64,
        edit: impl FnOnce(&mut Tx<'t>, LeafMut<'_, 't>) -> Result<()>,
    ) -> Result<Option<Leaf<'p>>> {
        // SAFETY: it goes back into the tree below, or else the transaction fails.
        let (mut leaf, more) = (unsafe { Subtree::new(self.leaf) }, &mut Parts::new());
        edit(tx, LeafMut::new(tx, &mut leaf, more, self.leaf.last == self.root.last))?;
        if !more.is_empty() || leaf.is_empty() {
            if !leaf.is_empty() {
                more.push(leaf)?;
                more.rotate_right(1);
            }
            return self.fill(tx, delta, more).map(|()| None);
        }
        // SAFETY: the leaf takes the place of the old one.
        unsafe { carry_up(tx, self.root.stub_mut(), self.forks, [&self.leaf, &leaf], delta) }?;
        // SAFETY: the tree stays borrowed.
        Ok(Some(unsafe { Leaf::new(*leaf, self.layout) }))
    }

    /// Gives `edit` the leaf, and puts the leaves that it lists in its place.
    pub fn exchange(
        self,
        tx: &mut Tx<'t>,
        edit: impl FnOnce(&mut Tx<'t>, Subtree<'t>, &mut Parts<'t>) -> Result<()>,
    ) -> Result<()> {
        let parts = &mut Parts::new();
        // SAFETY: the tree gives it up below, or else the transaction fails.
        edit(tx, unsafe { Subtree::new(self.leaf) }, parts)?;
        self.fill(tx, 0, parts)
    }

    #[inline(always)]
    fn fill(self, tx: &mut Tx<'t>, delta: u64, parts: &mut Parts<'t>) -> Result<()> {
        close_up(tx, [self.forks, &[]], delta, parts).map(|root| *self.root = root)
    }

    /// Resizes the intervals of the whole tree that cover an edit, and returns how many leaves had any.
    /// It is not recorded, so nothing after it may fail.
    #[inline]
    pub fn resize_covering(&mut self, tx: &Tx<'t>, edit: &Resize<'_>) -> usize {
        self.root.resize_covering(tx, edit)
    }
}

impl<'t> Subtree<'t> {
    /// See [`Path::resize_covering`].
    #[inline]
    pub fn resize_covering(&mut self, tx: &Tx<'t>, edit: &Resize<'_>) -> usize {
        assert!(!tx.is_recording() && tx.layout.has_lengths());
        // SAFETY: the tree is borrowed mutably.
        if self.is_empty() || self.first >= edit.low {
            0
        } else {
            unsafe { self.view(tx).resize_covering(edit) }
        }
    }
}

/// Lists the forks on a way through a tree that has keys, and returns its leaf.
#[inline(always)]
fn walk(isa: Isa, mut tree: View<'_>, forks: &mut Forks<'_>, way: Way) -> Stub {
    assert!(!tree.is_empty());
    forks.clear();
    let first = tree.first;
    while !tree.is_leaf() {
        visit();
        let index = match way {
            Way::First => 0,
            Way::Last => tree.width() - 1,
            Way::To(key) => tree.index_for(isa, key.max(first)),
        };
        // SAFETY: the path borrows the tree.
        forks.push(unsafe { Fork::new(Open::of(&tree), index) });
        let is_lowest = tree.rank() == 1;
        tree = tree.child_that_is_there(index);
        if is_lowest && forks.len() > 2 && matches!(way, Way::To(_)) {
            Leaf::prefetch(tree.block, tree.layout);
        }
    }
    visit();
    *tree
}

pub(super) fn walk_to(tree: View<'_>, forks: &mut Forks<'_>, key: i64) -> Stub {
    dispatch!(|isa| walk(isa, tree, forks, Way::To(key)))
}

/// Tells the nodes above a leaf how it has changed, and moves their later children by `delta`.
///
/// # Safety
/// The forks lead from the root to the old leaf, and the new one takes its place.
#[inline(always)]
unsafe fn carry_up(
    tx: &mut Tx<'_>,
    root: &mut Stub,
    forks: &[Fork<'_>],
    [old, new]: [&Stub; 2],
    delta: u64,
) -> Result<()> {
    let Some(lowest) = forks.last() else {
        *root = *new;
        return Ok(());
    };
    let (mut first, mut last) = (distance(old.first, new.first), distance(old.last, new.last));
    let (count, layout) = (new.count.wrapping_sub(old.count), tx.layout);
    // SAFETY: the caller's promise.
    unsafe {
        if tx.is_recording() || cfg!(debug_assertions) {
            forks.iter().try_for_each(|fork| tx.touch(fork.open.block))?;
        }
        if new.block != old.block {
            lowest.open.node().rows[lowest.index % ARITY].block = new.block.at(0);
            lowest.open.notice(layout, lowest.index);
        }
        for &Fork { open, index, .. } in forks.iter().rev() {
            step();
            let (index, node) = (index % ARITY, open.node());
            if delta != 0 {
                node.shift_from(index + 1, delta);
            }
            node.counts[index] = node.counts[index].wrapping_add(count);
            if first | last | delta != 0 {
                node.offsets[index] = node.offsets[index].wrapping_add(first);
                node.rows[index].span =
                    node.rows[index].span.wrapping_add(last.wrapping_sub(first));
                first = if index == 0 { first } else { 0 };
                last = if index + 1 == node.width() { last } else { delta };
            }
            summary::refresh(layout, open.block, index);
        }
    }
    (root.first, root.last) = (advance(root.first, first), advance(root.last, last));
    root.count = root.count.wrapping_add(count);
    Ok(())
}
