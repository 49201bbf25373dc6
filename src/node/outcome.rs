//! What a batch makes of the children of one node. The node stays as it was until all are known.

use super::block::ARITY;
use super::path::Fork;
use super::summary;
use super::view::View;
use crate::block::{Parts, Stub, Subtree};
use crate::config::{advance, distance};
use crate::error::Result;
use crate::leaf::ones;

#[derive(Default)]
pub(super) struct Outcome {
    /// How much further each child moves than the one before it.
    steps: [u64; ARITY + 1],
    /// How far the last that was noted moves.
    moved: u64,
    /// A bit for each that did more than move.
    met: u64,
    /// Where the parts start that each of those has become.
    starts: [usize; ARITY],
}

impl Outcome {
    /// The children from `index` on move by `delta`. Indexes do not descend.
    #[inline(always)]
    pub fn note_move(&mut self, index: usize, delta: u64) {
        let step = delta.wrapping_sub(std::mem::replace(&mut self.moved, delta));
        self.steps[index] = self.steps[index].wrapping_add(step);
    }

    /// A child has become the parts from `start` on.
    #[inline(always)]
    pub fn note_change(&mut self, index: usize, start: usize) {
        (self.met, self.starts[index]) = (self.met | 1 << index, start);
    }

    /// Whether the child before this one has changed.
    #[inline(always)]
    pub fn follows_a_change(&self, index: usize) -> bool {
        self.met << 1 >> index & 1 == 1
    }

    /// Puts the children that only move in their places among the parts.
    ///
    /// # Safety
    /// The transaction owns those, and the node is not read again.
    #[inline(never)]
    pub unsafe fn list_children(&self, node: &View<'_>, parts: &mut Parts<'_>) -> Result<()> {
        let mut from = parts.len();
        let mut delta =
            self.steps[..node.width()].iter().fold(0, |sum, step| step.wrapping_add(sum));
        (self.met.count_ones() as usize..node.width())
            .try_for_each(|_| parts.push(Subtree::default()))?;
        let mut to = parts.len();
        for index in (0..node.width()).rev() {
            if self.met >> index & 1 == 0 {
                to -= 1;
                // SAFETY: the caller's promise.
                parts[to] = unsafe { Subtree::new(node.child(index).shifted(delta)) };
            }
            while self.met >> index & 1 == 1 && from > self.starts[index] {
                (from, to) = (from - 1, to - 1);
                parts.swap(from, to);
            }
            delta = delta.wrapping_sub(self.steps[index]);
        }
        Ok(())
    }

    /// Writes the node, each of whose children is still one. Returns its stub. The blocks of those that only move are not
    /// touched.
    ///
    /// # Safety
    /// The node may be written, and takes over the parts.
    #[inline(always)]
    pub unsafe fn write(&self, tree: &View<'_>, parts: &Parts<'_>) -> Stub {
        let (node, layout, width) = (tree.node(), tree.layout, tree.width().min(ARITY));
        let (mut gains, mut first) = ([0; ARITY], advance(tree.first, self.steps[0]));
        // SAFETY: the caller's promise.
        unsafe {
            if self.met & 1 == 1 {
                first = parts[self.starts[0]].first;
            }
            for index in ones(self.met).map(|index| index % ARITY) {
                let new = &parts[self.starts[index]];
                gains[index] = new.count.wrapping_sub(node.get(index, 0).count);
                node.fields().spans[index] = new.span();
                node.set_block(layout, index, new);
            }
            let (fields, mut further, mut more) =
                (node.fields(), distance(first, tree.first), 0u64);
            for (index, &gain) in gains[..width].iter().enumerate() {
                further = further.wrapping_add(self.steps[index]);
                more = more.wrapping_add(gain);
                fields.offsets[index] = fields.offsets[index].wrapping_add(further);
                fields.ends[index] = fields.ends[index].wrapping_add(more);
            }
            for index in ones(self.met).map(|index| index % ARITY) {
                node.fields().offsets[index] = distance(first, parts[self.starts[index]].first);
                if layout.has_summaries() {
                    summary::refresh(layout, node, index);
                }
            }
            Fork { first, ..Fork::of(tree, 0) }.stub()
        }
    }
}
