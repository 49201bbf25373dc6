//! A batch of edits in two walks. A subtree that none meets only gets another offset.
//!
//! The first walk changes nothing. It makes the few leaves that must be new, and counts the nodes that those will need.
//! So the second cannot fail, and needs no journal.

use super::block::ARITY;
use super::fill::Hole;
use super::outcome::Outcome;
use super::path::Fork;
use super::view::View;
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::config::advance;
use crate::edit::{Fate, Patches};
use crate::error::Result;
use crate::leaf::{Pass, ones};
use crate::memory::Few;
use crate::probe::{step, visit};
use crate::simd::dispatch;

/// Keys whose leaves may need mending.
pub type WornKeys = Few<i64>;

struct Walk<'w, 'a, 't> {
    patches: &'w mut Patches<'a>,
    /// The new leaves, and for each leaf that changes how many of them take its place. None if it stays in its block.
    new: Parts<'t>,
    shares: Few<Option<u32>>,
    /// How many of both the second walk has used.
    used: [usize; 2],
    nodes: usize,
    parts: Parts<'t>,
    worn: &'w mut WornKeys,
}

impl<'t> Walk<'_, '_, 't> {
    /// The first walk, through a subtree whose fate is to change. Returns how many it becomes.
    fn prepare(&mut self, tx: &mut Tx<'t>, tree: &View<'_>) -> Result<usize> {
        visit();
        if tree.is_leaf() {
            let (mark, edits) = (self.new.len(), self.patches.up_to(tree.last));
            let pass = &mut Pass::new(self.patches, edits.clone());
            let stays = tree.leaf().prepare_patch(tx, self.patches, pass, &mut self.new)?;
            self.patches.leave(edits, tree.last);
            let share = if stays { 1 } else { self.new.len() - mark };
            return self.shares.push((!stays).then_some(share as u32)).map(|()| share);
        }
        let (mut children, mut index) = (tree.width(), 0);
        while let Some((met, fate)) = tree.next_met(self.patches, index) {
            if index == 0 {
                tree.prefetch_met(self.patches);
            }
            children += if fate == Fate::Goes { 0 } else { self.prepare(tx, &tree.child(met))? };
            (children, index) = (children - 1, met + 1);
        }
        let nodes = children.div_ceil(tx.layout.sizes().arity);
        self.nodes += if nodes > 1 { nodes } else { 0 };
        Ok(nodes)
    }

    /// The second. It uses the subtree up, and pushes what that becomes.
    fn change(&mut self, tx: &mut Tx<'t>, tree: &mut Subtree<'t>, fate: Fate) -> Result<()> {
        step();
        if fate == Fate::Goes {
            self.note_seam();
            tree.retire(tx)
        } else if tree.is_leaf() {
            self.change_leaf(tx, tree)
        } else {
            // SAFETY: it owns the node.
            unsafe { self.change_node(tx, &tree.take()) }
        }
    }

    /// A subtree goes, and its neighbours meet where the edit was. Without memory for a note, they stay as they are.
    fn note_seam(&mut self) {
        _ = self
            .worn
            .push(advance(self.patches.edits.positions[self.patches.next], self.patches.delta));
    }

    fn change_leaf(&mut self, tx: &mut Tx<'t>, leaf: &mut Subtree<'t>) -> Result<()> {
        let (was, mark, share) =
            (leaf.as_leaf(tx).fill(), self.parts.len(), self.shares[self.used[0]]);
        let (last, edits) = (leaf.last, self.patches.up_to(leaf.last));
        let pass = &mut Pass::new(self.patches, edits.clone());
        self.used[0] += 1;
        if let Some(share) = share {
            leaf.retire_leaf(tx)?;
            self.new[self.used[1]..][..share as usize]
                .iter_mut()
                .try_for_each(|new| self.parts.push(new.take()))?;
            self.used[1] += share as usize;
            if share == 0 {
                self.note_seam();
            }
        } else {
            leaf.edit(tx, |leaf| {
                leaf.patch(self.patches, pass);
                true
            })?;
            self.parts.push(leaf.take())?;
        }
        self.patches.leave(edits, last);
        for leaf in self.parts[mark..].iter().map(|part| part.as_leaf(tx)) {
            let is_worn =
                if share > Some(1) { leaf.needs_mending() } else { leaf.is_worn_since(was) };
            if is_worn {
                _ = self.worn.push(leaf.first);
            }
        }
        Ok(())
    }

    /// # Safety
    /// The transaction owns the node, and nothing else uses it.
    unsafe fn change_node(&mut self, tx: &mut Tx<'t>, tree: &Stub) -> Result<()> {
        let (mark, mut index, mut is_same_shape) = (self.parts.len(), 0, true);
        // SAFETY: the caller's promise. Each child is taken out once, and the node is written when all have been.
        unsafe {
            let (view, outcome) = (&View::new(*tree, tx.layout), &mut Outcome::default());
            loop {
                outcome.note_move(index, self.patches.delta);
                let Some(next) = view.next_reaching(self.patches, index) else { break };
                let (child, start) = (view.child(next), self.parts.len());
                let fate = self.patches.fate(&child, view.reach_of(next));
                outcome.note_move(next, self.patches.delta);
                index = next + 1;
                if fate == Fate::Moves {
                    continue;
                } else if outcome.follows_a_change(next) && index < tree.width() {
                    // Where two in a row change, the next is likely to.
                    view.child(index).prefetch();
                }
                self.change(tx, &mut Subtree::new(*child), fate)?;
                outcome.note_change(next, start);
                is_same_shape &= self.parts.len() == start + 1;
            }
            if !is_same_shape {
                outcome.list_children(view, &mut self.parts)?;
                return Hole::within(Fork::of(tree, 0), tree.width(), 0).fill(
                    tx,
                    &mut self.parts,
                    mark,
                );
            }
            let meta = tx.claim(tree.block, tree.meta)?;
            let new = outcome.write(view, &self.parts);
            self.parts.truncate(mark);
            self.parts.push(Subtree::new(Stub { meta, ..new }))
        }
    }
}

impl View<'_> {
    /// Where the keys of a child end, or its intervals.
    #[inline(always)]
    fn reach_of(self, index: usize) -> i64 {
        if self.layout.has_lengths() { self.last_end_of(index) } else { self.child(index).last }
    }

    /// The first child of a node from `index` on that reaches the next edit.
    #[inline(always)]
    fn next_reaching(&self, patches: &Patches<'_>, index: usize) -> Option<usize> {
        let low = *patches.edits.positions.get(patches.next).filter(|_| index < self.width())?;
        if low <= self.reach_of(index) {
            return Some(index);
        } else if self.last < low && !self.layout.has_lengths() {
            return None;
        }
        ones(self.reaching(low) >> index).next().map(|later| index + later)
    }

    /// A bit for each child of a node that reaches `low`, which lies above the first key.
    #[inline(always)]
    fn reaching(&self, low: i64) -> u64 {
        dispatch!(|isa| if self.layout.has_lengths() {
            self.ending_from(isa, self.width(), low)
        } else {
            let (index, child) = self.descend(isa, low);
            u64::MAX << (index + usize::from(child.last < low)) & !(u64::MAX << self.width())
        })
    }

    /// Walks on to the first child of a node from `index` on that does more than move.
    #[inline(never)]
    pub fn next_met(&self, patches: &mut Patches<'_>, mut index: usize) -> Option<(usize, Fate)> {
        loop {
            index = self.next_reaching(patches, index)?;
            match patches.fate(&self.child(index), self.reach_of(index)) {
                Fate::Moves => index += 1,
                fate => return Some((index, fate)),
            }
        }
    }

    /// Starts to fetch the children of a node in which the next edits begin, if those are few.
    #[inline(never)]
    pub fn prefetch_met(&self, patches: &Patches<'_>) {
        let positions = &patches.edits.positions[patches.next..];
        if positions.get(32).is_none_or(|&position| position > self.last) {
            for &position in positions.iter().take_while(|&&position| position <= self.last) {
                let child = self.child(self.index_for(position));
                // Most edits leave plain payloads alone.
                if child.is_leaf() && !self.layout.is_linked() {
                    child.prefetch_keys()
                } else {
                    child.prefetch()
                }
            }
        }
    }
}

impl<'t> Subtree<'t> {
    /// Makes all the edits. Nothing may fail afterwards unless the transaction `records`.
    pub fn patch(
        &mut self,
        tx: &mut Tx<'t>,
        patches: &mut Patches<'_>,
        records: bool,
        worn: &mut WornKeys,
    ) -> Result<()> {
        // SAFETY: it owns the tree, which the first walk only reads.
        let (tree, arrivals) = (unsafe { View::new(**self, tx.layout) }, patches.arrivals);
        let reach = tx.layout.has_lengths().then(|| tree.last_end()).flatten().unwrap_or(tree.last);
        let fate = if tree.is_empty() { Fate::Moves } else { patches.fate(&tree, reach) };
        let (next, delta) = (patches.next, patches.delta);
        let walk = &mut Walk {
            patches,
            new: Parts::new(),
            shares: Few::new(),
            used: [0; 2],
            nodes: 0,
            parts: Parts::new(),
            worn,
        };
        let roots = if fate == Fate::Changes { walk.prepare(tx, &tree)? } else { 0 };
        walk.parts.reserve(ARITY * (usize::from(tree.rank()) + 1) + walk.new.len())?;
        if records {
            tx.record();
        } else if walk.nodes + roots > 1 {
            tx.expect(0, walk.nodes + roots);
        }
        if fate == Fate::Moves {
            self.shift(delta);
            return Ok(());
        }
        (walk.patches.next, walk.patches.delta, walk.patches.arrivals) = (next, delta, arrivals);
        walk.change(tx, &mut self.take(), fate)?;
        Subtree::of_parts(tx, &mut walk.parts).map(|whole| *self = whole)
    }
}
