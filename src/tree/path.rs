//! The way from a root to one leaf, and the writes along it when that leaf changes in place.

use arrayvec::ArrayVec;

use super::links;
use super::node::{MAX_DEPTH, Meta, Node, Slot, View};
use super::rank::Gaps;
use super::root::Root;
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
            if steps.len() > 1 {
                at.prefetch();
            }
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
    #[inline(always)]
    pub fn reformat(&mut self, isa: Isa, format: Format) -> Result<()> {
        /// Takes the slot as scalars, so that the path can stay in registers.
        #[inline(never)]
        fn copy<C: Config>(
            isa: Isa,
            span: u64,
            block: *mut u8,
            meta: Meta,
            format: Format,
        ) -> Result<*mut u8> {
            let (pool, old) = (Pool::current(), Slot { first: 0, span, count: 0, block, meta });
            // SAFETY: the slot is the path's leaf, which the new block replaces, link and all.
            unsafe {
                let runs = [View::<C>::new(old).leaf().whole()];
                let new = isa.run(
                    #[inline(always)]
                    |isa| NewLeaf::from_runs(pool, isa, &runs, Some(format)),
                )?;
                if C::Value::LINKED {
                    new.block.cast::<*mut u8>().write(block.cast::<*mut u8>().read());
                    links::adopt::<C>(new.block, Meta::new(new.len, format, 0, false));
                }
                old.class::<C>().inspect(|&class| pool.give(block, class));
                Ok(new.block)
            }
        }
        let Slot { span, block, meta, .. } = self.leaf;
        let block = copy::<C>(isa, span, block, meta, format)?;
        let meta = Meta::new(meta.len(), format, meta.rank(), false);
        (self.leaf.block, self.leaf.meta) = (block, meta);
        match self.steps.last() {
            // SAFETY: the step names the leaf's place in its parent.
            Some(step) => unsafe {
                *step.node.blocks().add(step.index as usize) = block;
                *step.node.metas().add(step.index as usize) = meta;
            },
            None => (self.root.0.block, self.root.0.meta) = (block, meta),
        }
        Ok(())
    }

    /// Tells a payload that was put in the leaf where it is.
    #[inline(always)]
    pub fn link(&self, value: &C::Value) {
        value.link(self.leaf.block);
    }

    /// `record`, for a leaf whose last key moved by `delta`, as all later keys do.
    #[inline(always)]
    pub fn record_stretch(self, isa: Isa, delta: u64) {
        for &Step { node, index, .. } in self.steps.iter() {
            // SAFETY: as in `record`.
            unsafe {
                let span = node.spans().add(index as usize);
                *span = (*span).wrapping_add(delta);
                node.move_from(isa, index as usize + 1, delta);
            }
        }
        self.root.0.span = self.root.0.span.wrapping_add(delta);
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
                if first_moved != 0 && i > 0 {
                    let offset = node.offsets().add(i);
                    *offset = (*offset).wrapping_add(std::mem::take(&mut first_moved));
                }
                node.move_from(isa, i + 1, change.delta.wrapping_sub(first_moved));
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
