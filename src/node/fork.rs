//! Changes to the shape of a tree, one node at a time.

use std::marker::PhantomData;
use std::mem::take;

use super::block::{Node, Open};
use super::view::View;
use crate::block::{Brand, Parts, Stub, Subtree, TAG_OF_ENDS, Tx};
use crate::config::advance;
use crate::error::Result;
use crate::memory::Few;
use crate::probe::step;

/// A node from which the children in `index..end` have been taken out. It owns the others.
#[derive(Clone, Copy)]
pub struct Fork<'t> {
    pub(super) open: Open,
    pub(super) index: usize,
    pub(super) end: usize,
    brand: Brand<'t>,
}

impl<'t> Fork<'t> {
    /// # Safety
    /// The transaction owns the node, and its child `index` is now owned apart.
    #[inline(always)]
    pub(super) unsafe fn new(open: Open, index: usize) -> Self {
        Fork { open, index, end: index + 1, brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn node(&self) -> &Node {
        // SAFETY: it owns the node; so too in all below.
        unsafe { self.open.node() }
    }

    #[inline(always)]
    pub(super) fn rank(&self) -> u8 {
        self.node().header.tag - TAG_OF_ENDS
    }

    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.node().width()
    }

    /// How many children it has left.
    #[inline(always)]
    pub(super) fn kept(&self) -> usize {
        self.width() - (self.end - self.index)
    }

    /// Takes out those in `index..end` instead, which are more, and lists the others among them.
    #[inline]
    pub(super) fn widen(
        &mut self,
        index: usize,
        end: usize,
        taken: &mut Few<Stub, 32>,
    ) -> Result<()> {
        for place in (index..self.index).chain(self.end..end) {
            taken.push(self.node().child(self.open.origin, place))?;
        }
        (self.index, self.end) = (index, end);
        Ok(())
    }

    /// Puts `parts`, which may be none or many, in the place of what was taken, and moves the later
    /// children by `delta`. Afterwards `parts` has what the node has become: itself, its one child that
    /// is left, or several nodes if it overflows.
    #[inline(always)]
    pub(super) fn fill(self, tx: &mut Tx<'t>, delta: u64, parts: &mut Parts<'t>) -> Result<()> {
        step();
        let (Fork { open, index, end, .. }, layout) = (self, tx.layout);
        let arity = layout.sizes().arity;
        // SAFETY: see `node`. There is room, and the node takes over the parts.
        unsafe {
            let mut width = self.kept() + parts.len();
            if width > arity || width < 2 {
                return self.reshape(tx, delta, parts);
            }
            tx.touch(open.block)?;
            if delta != 0 {
                open.node().shift_from(end, delta);
            }
            open.slide(layout, index + parts.len(), end..self.width());
            parts.iter().zip(index..).for_each(|(part, place)| open.put(layout, place, part));
            if let [only] = &parts[..]
                && only.rank() > 0
                && 4 * only.view(tx).width() <= arity.next_multiple_of(4)
            {
                width = fuse_thin_child(tx, open, index, width)?;
            }
            parts.clear();
            if width == 1 {
                parts.push(Subtree::new(open.child(0)))?;
                return tx.retire(open.block);
            }
            parts.push(open.close(width))
        }
    }

    /// `fill`, where the children are too few or too many for one node.
    #[inline(never)]
    fn reshape(self, tx: &mut Tx<'t>, delta: u64, parts: &mut Parts<'t>) -> Result<()> {
        let (Fork { open, index, end, .. }, width, rank) = (self, self.width(), self.rank());
        let arity = tx.layout.sizes().arity;
        while self.kept() + parts.len() > arity {
            let lower = parts.iter().map(Subtree::rank).max().unwrap_or(0) + 1;
            if lower >= rank || parts.len() < 2 {
                break;
            }
            // The ranks in between are free, so the parts get a node of their own.
            group(tx, parts, 0, lower)?;
        }
        // SAFETY: see `node`. The list takes over its children.
        unsafe {
            (end..width)
                .try_for_each(|place| parts.push(Subtree::new(open.child(place).shifted(delta))))?;
            (0..index).try_for_each(|place| parts.push(Subtree::new(open.child(place))))?;
            parts.rotate_right(index);
            tx.retire(open.block)?;
        }
        group(tx, parts, 0, rank)
    }

    /// `fill` for two neighbours of one rank, from which the facing children were taken. They become
    /// one node if they fit.
    #[inline(always)]
    pub(super) fn zip(
        self,
        tx: &mut Tx<'t>,
        right: Fork<'t>,
        delta: u64,
        parts: &mut Parts<'t>,
    ) -> Result<()> {
        let (left, layout, rest) = (self.open, tx.layout, self.index + parts.len());
        let width = rest + right.kept();
        if width > layout.sizes().arity || width < 2 {
            return self.fill_both(tx, right, delta, parts);
        }
        step();
        // SAFETY: see `node`. There is room, and the left node takes over all children.
        unsafe {
            tx.touch(left.block)?;
            parts.iter().zip(self.index..).for_each(|(part, place)| left.put(layout, place, part));
            let moved = Open { origin: advance(right.open.origin, delta), ..right.open };
            left.take_over(layout, rest, moved, right.end..right.width());
            tx.retire(right.open.block)?;
            parts.clear();
            parts.push(left.close(width))
        }
    }

    /// Each of the two stays a node, and takes a share of the parts.
    #[inline(never)]
    fn fill_both(
        self,
        tx: &mut Tx<'t>,
        right: Fork<'t>,
        delta: u64,
        parts: &mut Parts<'t>,
    ) -> Result<()> {
        let half = (self.kept() + parts.len() + right.kept()).div_ceil(2);
        let (own, stay) = (&mut Parts::new(), half.saturating_sub(self.kept()).min(parts.len()));
        parts[stay..].iter_mut().try_for_each(|part| own.push(take(part)))?;
        parts.remove(stay..parts.len());
        for (fork, parts) in [(self, &mut *parts), (right, &mut *own)] {
            fork.fill(tx, delta, parts)?;
        }
        own.iter_mut().try_for_each(|node| parts.push(take(node)))
    }
}

/// Unites a child that has few children with a neighbour of its rank, if that leaves some room.
/// Returns how many children the node then has.
///
/// # Safety
/// As for `Open`. The node has `width` children, whatever its header says.
#[inline(never)]
unsafe fn fuse_thin_child(
    tx: &mut Tx<'_>,
    open: Open,
    index: usize,
    width: usize,
) -> Result<usize> {
    // SAFETY: the caller's promise.
    unsafe {
        open.block.set_slots(0, width);
        for at in index.saturating_sub(1)..(index + 1).min(width - 1) {
            let [left, right] = [at, at + 1].map(|place| View::new(open.child(place), tx.layout));
            if left.rank() == right.rank()
                && 4 * (left.width() + right.width()) <= 3 * tx.layout.sizes().arity + 3
            {
                let (widths, left, right) =
                    ([left.width(), right.width()], Open::of(&left), Open::of(&right));
                tx.touch(left.block)?;
                left.take_over(tx.layout, widths[0], right, 0..widths[1]);
                tx.retire(right.block)?;
                open.put(tx.layout, at, &left.close(widths[0] + widths[1]));
                open.slide(tx.layout, at + 1, at + 2..width);
                return Ok(width - 1);
            }
        }
    }
    Ok(width)
}

/// Puts the parts from `start` on, whose ranks are lower, under as few nodes of `rank` as can take
/// them. Those get equal shares, and take the parts' place. A single part stays as it is.
pub fn group<'t>(tx: &mut Tx<'t>, parts: &mut Parts<'t>, start: usize, rank: u8) -> Result<()> {
    let len = parts.len() - start;
    if len < 2 {
        return Ok(());
    }
    let (nodes, mut done) = (len.div_ceil(tx.layout.sizes().arity), start);
    for made in 0..nodes {
        step();
        let children = &parts[done..][..(parts.len() - done).div_ceil(nodes - made)];
        let node = Open::new(tx, rank, 0)?;
        // SAFETY: the node is new, and takes over the children, which leave the list below.
        let whole = unsafe {
            children
                .iter()
                .enumerate()
                .for_each(|(place, child)| node.put(tx.layout, place, child));
            node.close(children.len())
        };
        done += children.len();
        parts[start + made] = whole;
    }
    parts.remove(start + nodes..done);
    Ok(())
}

impl<'t> Subtree<'t> {
    /// One tree of all the parts, under new roots if they are several.
    #[inline]
    pub fn of_parts(tx: &mut Tx<'t>, parts: &mut Parts<'t>) -> Result<Self> {
        while parts.len() > 1 {
            let rank = parts.iter().map(Subtree::rank).max().unwrap_or(0) + 1;
            group(tx, parts, 0, rank)?;
        }
        Ok(parts.pop().unwrap_or_default())
    }

    /// Frees a node, and gives its children to `each` from the last to the first.
    #[inline]
    pub fn open(
        self,
        tx: &mut Tx<'t>,
        mut each: impl FnMut(&mut Tx<'t>, Self) -> Result<()>,
    ) -> Result<()> {
        step();
        // SAFETY: it owns the node, and each child gets one owner.
        unsafe {
            for child in View::new(*self, tx.layout).children().rev() {
                each(tx, Subtree::new(*child))?;
            }
            tx.retire(self.block)
        }
    }

    /// Frees all of it.
    pub fn retire(self, tx: &mut Tx<'t>) -> Result<()> {
        if self.rank() == 0 {
            self.retire_leaf(tx)
        } else {
            self.open(tx, |tx, child| child.retire(tx))
        }
    }

    /// A copy of a tree whose payloads are not linked.
    pub fn copy_of(tx: &mut Tx<'t>, tree: View<'_>) -> Result<Self> {
        assert!(!tx.layout.is_linked() && tx.layout.words == tree.layout.words);
        crate::probe::visit();
        let mut block = tree.block;
        // SAFETY: the new block has the size of the old, and gets copies of its children.
        unsafe {
            let header = block.header();
            if header.tag != TAG_OF_ENDS {
                block = tx.take(header.class, header.tag)?;
                block.set_slots(header.start.into(), header.len.into());
                block
                    .at::<u8>(8)
                    .copy_from_nonoverlapping(tree.block.at(8), header.class.bytes() - 8);
            }
            for place in 0..if tree.is_leaf() { 0 } else { tree.width() } {
                let child = Subtree::copy_of(tx, tree.child(place))?;
                (*block.at::<Node>(0)).rows[place].block = child.block.at(0);
            }
            Ok(Subtree::new(Stub { block, ..*tree }))
        }
    }
}
