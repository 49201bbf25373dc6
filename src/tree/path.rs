//! The way from a root to one leaf, and the writes along it when that leaf changes in place.

use std::slice;

use arrayvec::ArrayVec;

use super::links;
use super::node::{MAX_DEPTH, Meta, Node, Slot, View};
use super::rank::Gaps;
use super::transaction::Root;
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::leaf::{Format, LeafMut, NewLeaf};
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::Isa;

struct Step<C> {
    node: Node<C>,
    index: u32,
    width: u32,
}

/// Room for a path, which is too large to move.
pub struct Steps<C>(ArrayVec<Step<C>, MAX_DEPTH>);

impl<C: Config> Steps<C> {
    #[inline(always)]
    pub fn new() -> Self {
        Steps(ArrayVec::new())
    }
}

/// What a leaf holds after a change, and how far the keys after it move.
pub struct Change {
    pub first: i64,
    pub last: i64,
    pub len: usize,
    pub count: u64,
    pub delta: u64,
}

pub struct Path<'a, C: Config> {
    root: &'a mut Root<C>,
    steps: &'a mut ArrayVec<Step<C>, MAX_DEPTH>,
    leaf: Slot,
}

impl<'a, C: Config> Path<'a, C> {
    /// Leads to the last leaf that starts at or before `key`, or else the first. There must be one.
    #[inline(always)]
    pub fn new(root: &'a mut Root<C>, Steps(steps): &'a mut Steps<C>, isa: Isa, key: i64) -> Self {
        steps.clear();
        let mut at = root.view();
        let key = key.max(at.first());
        while !at.is_leaf() {
            let (index, child) = at.descend(isa, key);
            steps.push(Step {
                node: Node::at(at.0.block),
                index: index as u32,
                width: at.width() as u32,
            });
            at = child;
        }
        visit();
        let leaf = at.0;
        Path { root, steps, leaf }
    }

    #[inline(always)]
    pub fn root(&self) -> View<'_, C> {
        self.root.view()
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        // SAFETY: the path borrows the root.
        unsafe { View::new(self.leaf) }
    }

    /// The leaf, for a change that `record` must follow.
    #[inline(always)]
    pub fn leaf_mut(&mut self) -> LeafMut<'_, C> {
        // SAFETY: the path borrows the root mutably.
        unsafe { LeafMut::new(self.view().leaf()) }
    }

    /// The gaps around the leaf.
    #[inline(always)]
    pub fn gaps(&self) -> Gaps {
        let before = |node: Node<C>, i: u32| {
            // SAFETY: only called for children that have a left sibling.
            let (left, right) = unsafe { (node.get(i as usize - 1, 0), node.get(i as usize, 0)) };
            distance(left.first, right.first) - left.span
        };
        let left = self.steps.iter().rfind(|step| step.index > 0);
        let right = self.steps.iter().rfind(|step| step.index + 1 < step.width);
        Gaps {
            left: left.map_or(0, |step| before(step.node, step.index)),
            right: right.map_or(0, |step| before(step.node, step.index + 1)),
        }
    }

    /// Moves the leaf to a block of another format, which holds its keys.
    #[inline(never)]
    pub fn reformat(&mut self, format: Format) -> Result<()> {
        let (pool, old) = (Pool::current(), self.leaf);
        let new = Isa::best().run(
            #[inline(always)]
            |isa| NewLeaf::from_runs(pool, isa, &[self.view().leaf().whole()], Some(format)),
        )?;
        let meta = Meta::new(new.len, format, old.meta.rank(), false);
        (self.leaf.block, self.leaf.meta) = (new.block, meta);
        // SAFETY: the new block takes the old one's place in its parent, and its link.
        unsafe {
            if let Some(step) = self.steps.last() {
                *step.node.blocks().add(step.index as usize) = new.block;
                *step.node.metas().add(step.index as usize) = meta;
            } else {
                self.root.0 = self.leaf;
            }
            if C::Value::LINKED {
                new.block.cast::<*mut u8>().write(old.block.cast::<*mut u8>().read());
                links::adopt::<C>(new.block, meta);
            }
            if let Some(class) = old.class::<C>() {
                pool.give(old.block, class);
            }
        }
        Ok(())
    }

    /// Tells a payload that was put in the leaf where it is.
    #[inline(always)]
    pub fn link(&self, value: &C::Value) {
        value.link(self.leaf.block);
    }

    /// Brings the offsets, spans and counts above the leaf in line with a change to it.
    #[inline(always)]
    pub fn record(&mut self, isa: Isa, change: Change) {
        let old = self.leaf;
        let meta = Meta::new(change.len, old.meta.format(), old.meta.rank(), false);
        let span = distance(change.first, change.last);
        self.leaf = Slot { first: change.first, span, count: change.count, meta, ..old };
        let added = change.count.wrapping_sub(old.count);
        // How far the first and the last key of the subtree moved, going up.
        let mut first_moved = distance(old.first, change.first);
        let mut last_moved = distance(advance(old.first, old.span), change.last);
        let moves = first_moved | last_moved | change.delta != 0;
        // SAFETY: the steps name children of live nodes, which the path borrows mutably.
        unsafe {
            match self.steps.last() {
                Some(step) => *step.node.metas().add(step.index as usize) = meta,
                None => self.root.0.meta = meta,
            }
            for &Step { node, index, width } in self.steps.iter().rev() {
                let (i, width) = (index as usize, width as usize);
                *node.counts().add(i) = (*node.counts().add(i)).wrapping_add(added);
                if !moves {
                    continue;
                }
                let span = node.spans().add(i);
                *span = (*span).wrapping_add(last_moved).wrapping_sub(first_moved);
                let offsets = slice::from_raw_parts_mut(node.offsets(), width);
                if i > 0 && first_moved != 0 {
                    offsets[i] = offsets[i].wrapping_add(std::mem::take(&mut first_moved));
                }
                let later_moved = change.delta.wrapping_sub(first_moved);
                if later_moved != 0 {
                    isa.add(&mut offsets[i + 1..], later_moved);
                }
                if i + 1 < width {
                    last_moved = change.delta;
                }
            }
        }
        let root = &mut self.root.0;
        root.first = advance(root.first, first_moved);
        root.span = root.span.wrapping_add(last_moved).wrapping_sub(first_moved);
        root.count = root.count.wrapping_add(added);
    }
}
