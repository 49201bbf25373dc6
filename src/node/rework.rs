//! Exchanging the leaves that meet a range for others.

use super::fill::Hole;
use super::path::{Fork, Path, carry_up, set_meta};
use super::summary;
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::error::Result;
use crate::simd::dispatch;

/// Uses a leaf up, and pushes any number in its place.
pub type Editor<'e, 't> =
    &'e mut dyn FnMut(&mut Tx<'t>, &mut Subtree<'t>, &mut Parts<'t>) -> Result<()>;

struct Rework<'r, 't> {
    low: i64,
    high: i64,
    delta: u64,
    parts: &'r mut Parts<'t>,
    edit: Editor<'r, 't>,
}

impl<'t> Rework<'_, 't> {
    /// Pushes what a subtree becomes.
    fn subtree(&mut self, tx: &mut Tx<'t>, tree: &mut Subtree<'t>) -> Result<()> {
        if tree.is_leaf() {
            return (self.edit)(tx, tree, self.parts);
        }
        let (node, low, high, mark) = (tree.view(tx), self.low, self.high, self.parts.len());
        let end = if high >= node.last { node.width() } else { node.index_for(high) + 1 };
        let mut start = if low <= node.first { 0 } else { node.index_for(low) };
        start += usize::from(node.child(start).last < low && start + 1 < end);
        // SAFETY: each child in the range is taken out once, and the hole is theirs.
        unsafe {
            (start..end)
                .try_for_each(|index| self.subtree(tx, &mut Subtree::new(*node.child(index))))?;
            self.close(tx, Hole::within(Fork::of(&node, start), end, self.delta), mark)
        }
    }

    /// # Safety
    /// As for `Hole::fill`.
    #[inline(always)]
    unsafe fn close(&mut self, tx: &mut Tx<'t>, mut hole: Hole, mark: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            if matches!(&self.parts[mark..], [only] if is_thin_node(tx, only)) {
                hole.fuse_thin(tx, self.parts)?;
            }
            hole.fill(tx, self.parts, mark)
        }
    }
}

#[inline(always)]
fn is_thin_node(tx: &Tx<'_>, tree: &Subtree<'_>) -> bool {
    !tree.is_leaf() && 4 * tree.width() <= tx.layout.sizes().arity.next_multiple_of(4)
}

/// Comes before a write to the nodes of a path.
///
/// # Safety
/// The transaction owns the tree, and the forks lead through it.
#[inline(always)]
pub(super) unsafe fn save_forks(
    tx: &mut Tx<'_>,
    root: &mut Stub,
    forks: &mut [Fork],
) -> Result<()> {
    if !tx.is_recording() {
        return Ok(());
    }
    let mut parent = None;
    for fork in forks {
        // SAFETY: the caller's promise.
        unsafe {
            fork.meta = tx.save(fork.node.block(), fork.meta)?;
            set_meta(root, parent, fork.meta);
        }
        parent = Some(&*fork);
    }
    Ok(())
}

impl<'p, 't> Path<'p, 't> {
    /// Gives `edit` each leaf that meets a range, in order, and moves all later leaves by `delta`. The path leads to one
    /// of them. The keys must end up in order.
    pub fn rework(
        &mut self,
        tx: &mut Tx<'t>,
        (low, high): (i64, i64),
        delta: u64,
        edit: Editor<'_, 't>,
    ) -> Result<()> {
        let (mut depth, layout, parts) =
            (self.depth_over([low, high]), self.layout, &mut Parts::new());
        let rework = &mut Rework { low, high, delta, parts, edit };
        // SAFETY: the transaction owns the tree, and the forks lead through it. The path is of no use afterwards, and is
        // left with the root alone.
        unsafe {
            let (forks, root) = (std::mem::take(&mut self.forks), self.root.stub_mut());
            let mut old = forks.get(depth).map_or_else(|| self.leaf.by_words(), |fork| fork.stub());
            self.leaf = Stub::EMPTY;
            rework.subtree(tx, &mut Subtree::new(old))?;
            // Nodes change their shape for as long as one does not simply take the place of another.
            while let Some(&fork) = forks[..depth].last()
                && !matches!(&rework.parts[..], [only] if !is_thin_node(tx, only) || only.width() >= old.width() && !old.is_leaf())
            {
                (old, depth) = (fork.stub(), depth - 1);
                rework.close(tx, Hole::within(fork, fork.index + 1, delta), 0)?;
            }
            let (new, forks) = (Subtree::of_parts(tx, rework.parts)?, &mut forks[..depth]);
            let Some(&parent) = forks.last() else {
                *root = new.by_words();
                return Ok(());
            };
            tx.note_write();
            save_forks(tx, root, forks)?;
            parent.node.set_block(layout, parent.index, &new);
            let (forks, old, new) = (&*forks, &old, &*new);
            let have_moved = dispatch!(|isa| carry_up(isa, root, forks, [old, new], delta));
            if layout.has_summaries() {
                summary::refresh_path(layout, forks, have_moved);
            }
        }
        Ok(())
    }

    /// The same for its own leaf alone.
    #[inline(always)]
    pub fn exchange(&mut self, tx: &mut Tx<'t>, delta: u64, edit: Editor<'_, 't>) -> Result<()> {
        self.rework(tx, (self.leaf.first, self.leaf.first), delta, edit)
    }

    /// Makes the leaf, which is the first or the last, a child of the root if that has room. It takes no memory.
    pub fn hoist(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        if self.forks.len() < 2 || self.root.width() == tx.layout.sizes().arity {
            return Ok(());
        }
        let (is_first, parts) = (self.is_first(), &mut Parts::new());
        assert!(is_first || self.leaf.last == self.root.last);
        self.exchange(tx, 0, &mut |_, leaf, _| parts.push(leaf.take()))?;
        // SAFETY: the transaction owns the root. That is still a node, which no more than lost a child.
        unsafe {
            let index = if is_first { 0 } else { self.root.width() };
            if self.root.is_leaf() {
                unreachable!("it had a node and another child")
            }
            Hole::within(Fork::of(self.root, index), index, 0).fill(tx, parts, 0)?;
        }
        Subtree::of_parts(tx, parts).map(|whole| *self.root = whole)
    }
}
