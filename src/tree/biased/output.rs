//! A new tree, of whole subtrees and of single keys that arrive in order.

use std::mem::take;

use super::builder::Builder;
use super::rank::floor_of;
use crate::block::{Parts, Subtree, Tx};
use crate::config::{Words, distance};
use crate::error::Result;
use crate::leaf::{Entries, Leaf, Packer, Room};
use crate::node::{Tree, View};

pub struct Output<'o, 't> {
    pub(super) tx: &'o mut Tx<'t>,
    pub(super) packer: Packer<'o, 't>,
    builder: Builder<'t>,
}

impl<'t> Output<'_, 't> {
    /// The tree of what `fill` adds. The transaction is recording.
    #[inline]
    pub(super) fn run(
        tx: &mut Tx<'t>,
        fill: impl FnOnce(&mut Output<'_, 't>) -> Result<()>,
    ) -> Result<Subtree<'t>> {
        let leaves = &mut Parts::new();
        let output = &mut Output {
            packer: Packer::new(tx.layout, Room::None, leaves),
            builder: Builder::new(),
            tx,
        };
        fill(output)?;
        output.flush()?;
        output.builder.finish(output.tx)
    }

    /// Hands the leaves that the packer has finished to the builder.
    pub(super) fn collect(&mut self) -> Result<()> {
        self.packer.leaves.iter_mut().try_for_each(|leaf| self.builder.add(self.tx, take(leaf)))?;
        self.packer.leaves.clear();
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.packer.flush(self.tx).and_then(|()| self.collect())
    }

    #[inline]
    pub fn push(&mut self, key: i64, payload: Words) -> Result<()> {
        self.packer.push(self.tx, key, payload)?;
        if self.packer.leaves.is_empty() { Ok(()) } else { self.collect() }
    }

    /// Adds ascending keys to a set.
    pub fn push_keys(&mut self, keys: &[i64]) -> Result<()> {
        assert!(self.tx.layout.is_bare());
        keys.chunks(4096).try_for_each(|keys| {
            self.packer.push_entries(self.tx, Entries::bare(keys)).and_then(|()| self.collect())
        })
    }

    /// Adds the keys of a leaf that lie in a range.
    pub(super) fn push_leaf(&mut self, leaf: Leaf<'_>, range: [i64; 2]) -> Result<()> {
        self.packer.push_leaf(self.tx, leaf, range).and_then(|()| self.collect())
    }

    /// Whether the first keys of a subtree should be packed with those that wait, since one of the two
    /// would otherwise be a thin leaf. No node is opened for that beyond a wide gap.
    pub(super) fn wants_keys_of(&self, tree: View<'_>) -> bool {
        let waiting = self.packer.thin_up_to();
        if tree.is_leaf() {
            return (waiting.is_some() && !tree.leaf().form().is_dense())
                || tree.leaf().needs_mending();
        }
        waiting.is_some_and(|last| floor_of(tree.layout, distance(last, tree.first)) == 0)
    }

    pub(super) fn add(&mut self, tree: Subtree<'t>) -> Result<()> {
        self.flush().and_then(|()| self.builder.add(self.tx, tree))
    }
}

/// Gives an empty tree what `fill` adds.
pub fn build(
    tree: Tree<'_>,
    fill: &mut dyn FnMut(&mut Output<'_, '_>) -> Result<()>,
) -> Result<()> {
    tree.change(|tx, tree| {
        tx.record();
        Output::run(tx, |output| fill(output)).map(|whole| *tree = whole)
    })
}
