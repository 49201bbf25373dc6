//! Dividing a tree along a path. It takes its memory before it writes.

use arrayvec::ArrayVec;

use super::MAX_DEPTH;
use super::block::Open;
use super::path::Path;
use crate::block::{Block, Subtree, Tx};
use crate::error::Result;
use crate::probe::step;

impl<'t> Path<'_, 't> {
    /// How many elements lie before its leaf.
    #[inline(always)]
    pub fn count_before(&self) -> u64 {
        self.forks.iter().map(|fork| fork.node().count_before(fork.index)).sum()
    }

    /// Keeps the keys up to `key`, and returns the others. The path leads to that key, and the tree has
    /// keys on both sides. `cut` does the same to the leaf, if that has too.
    #[inline(always)]
    pub fn divide(
        self,
        tx: &mut Tx<'t>,
        key: i64,
        cut: impl FnOnce(&mut Tx<'t>, &mut Subtree<'t>) -> Result<Subtree<'t>>,
    ) -> Result<Subtree<'t>> {
        let (layout, is_cut) = (tx.layout, key < self.leaf.last);
        // Only where both sides have two children is there need of another node.
        let (mut nodes, mut has_upper) = (ArrayVec::<Block, MAX_DEPTH>::new(), is_cut);
        for fork in self.forks.iter().rev() {
            let above = fork.width() - fork.end + usize::from(has_upper);
            let is_needed = fork.index > 0 && above > 1;
            nodes.push(if is_needed {
                Open::new(tx, fork.rank(), 0)?.block
            } else {
                fork.open.block
            });
            has_upper = above > 0;
        }
        // SAFETY: the path owns the leaf and the nodes, and each child goes to one of the results.
        unsafe {
            let mut lower = Subtree::new(self.leaf);
            let mut upper = if is_cut { cut(tx, &mut lower)? } else { Subtree::default() };
            for (fork, &block) in self.forks.iter().rev().zip(&nodes) {
                step();
                let (open, index, width) = (fork.open, fork.index, fork.width());
                let (later, kept) = (index + 1..width, usize::from(!upper.is_empty()));
                let (above, node) = (kept + later.len(), Open { block, ..open });
                tx.touch(open.block)?;
                if above > 1 {
                    if index > 0 {
                        node.take_over(layout, kept, open, later);
                    } else {
                        node.slide(layout, kept, later);
                    }
                    if kept == 1 {
                        node.put(layout, 0, &upper);
                    }
                    upper = node.close(above);
                } else if above > kept {
                    upper = Subtree::new(open.child(index + 1));
                }
                if index > 0 {
                    open.put(layout, index, &lower);
                    lower = open.close(index + 1);
                } else if above < 2 {
                    tx.retire(open.block)?;
                }
            }
            *self.root = lower;
            Ok(upper)
        }
    }
}
