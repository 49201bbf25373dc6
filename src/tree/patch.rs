//! A batch of edits: reading what lies within them, and making them.

use std::ops::Range;

use super::Settle;
use super::biased::build;
use super::mend::finish_each;
use super::merge::union_anywhere;
use crate::config::Words;
use crate::edit::{Fate, Patches};
use crate::error::Result;
use crate::leaf::{Leaf, Meet};
use crate::node::{Tree, View, WornKeys};
use crate::probe::visit;
use crate::simd::dispatch;

/// Makes the edits, and then moves everything from `arriving` in, as the second side of `settle`.
pub fn patch(
    tree: Tree<'_>,
    patches: &mut Patches<'_>,
    arriving: Tree<'_>,
    settle: Settle<'_>,
) -> Result<()> {
    Tree::change_all([tree, arriving], |tx, [tree, arriving]| {
        let worn = &mut WornKeys::new();
        tree.patch(tx, patches, !arriving.is_empty(), worn)?;
        finish_each(tx, tree, worn)?;
        if arriving.is_empty() {
            Ok(())
        } else {
            union_anywhere(tx, [tree, arriving], &mut Meet::new(settle))
        }
    })
}

/// Gives an empty tree a copy of what another has within the edits. Its payloads are not linked.
pub fn copy_within(copy: Tree<'_>, tree: &View<'_>, patches: &mut Patches<'_>) -> Result<()> {
    build(copy, &mut |output| {
        tree.leaves_met(patches, &mut |leaf, patches, mut edits| {
            edits.try_for_each(|edit| output.push_leaf(leaf, patches.range(edit)))
        })
    })
}

type Visitor<'v> = &'v mut dyn FnMut(&Leaf<'_>, &Patches<'_>, Range<usize>) -> Result<()>;

impl View<'_> {
    /// Calls `each` in order with the leaves whose spans an edit meets, and with the edits `up_to` their last key.
    fn leaves_met(&self, patches: &mut Patches<'_>, each: Visitor<'_>) -> Result<()> {
        if self.is_empty() || patches.fate(self, self.last) == Fate::Moves {
            return Ok(());
        }
        visit();
        if self.is_leaf() {
            let edits = patches.up_to(self.last);
            return each(&self.leaf(), patches, edits.clone())
                .map(|()| patches.leave(edits, self.last));
        }
        self.prefetch_met(patches);
        let mut index = 0;
        while let Some((met, _)) = self.next_met(patches, index) {
            if met == index && met + 1 < self.width() {
                // Where two in a row are met, the next is likely to be.
                self.child(met + 1).prefetch_keys();
            }
            self.child(met).leaves_met(patches, each)?;
            index = met + 1;
        }
        Ok(())
    }

    /// Calls `each` in order with the index of an edit, a key within it, and its payload. It is not for sets.
    pub fn for_each_within(
        &self,
        patches: &mut Patches<'_>,
        each: &mut dyn FnMut(usize, i64, Words) -> Result<()>,
    ) -> Result<()> {
        self.leaves_met(patches, &mut |leaf, patches, edits| {
            let each = &mut *each;
            dispatch!(|isa| {
                assert!(!leaf.layout.is_bare());
                for (edit, ([low, high], _)) in edits.clone().zip(patches.steps(edits)) {
                    let end = if high < leaf.first { 0 } else { leaf.index_after(isa, high) };
                    let mut start = end;
                    while start > 0 && leaf.key(start - 1) >= low {
                        start -= 1;
                    }
                    for at in start..end {
                        each(edit, leaf.key_apart(at), leaf.payload(at))?;
                    }
                }
                Ok(())
            })
        })
    }
}
