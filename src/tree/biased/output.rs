//! A new tree, of whole subtrees and of single keys that arrive in order.

use arrayvec::ArrayVec;

use super::builder::Builder;
use super::rank::floor_of;
use crate::block::{Parts, Subtree, Tx};
use crate::config::{Payload, Words, distance};
use crate::error::Result;
use crate::leaf::{Entries, Leaf, Packer, PackerStore, Room};
use crate::node::{Tree, View};

pub struct Output<'o, 't> {
    pub(super) tx: &'o mut Tx<'t>,
    /// `collect` takes the leaves that it has finished.
    pub(super) packer: Packer<'o, 't>,
    builder: Builder<'t>,
}

impl<'t> Output<'_, 't> {
    /// The tree of what `fill` adds. The transaction is recording.
    #[inline(never)]
    pub(in crate::tree) fn run(
        tx: &mut Tx<'t>,
        fill: &mut dyn FnMut(&mut Output<'_, 't>) -> Result<()>,
    ) -> Result<Subtree<'t>> {
        let (leaves, store) = (&mut Parts::new(), &mut PackerStore::new());
        let output = &mut Output {
            packer: Packer::new(tx, store, Room::None, leaves),
            builder: Builder::new(),
            tx,
        };
        fill(output)?;
        output.packer.finish(output.tx).and_then(|()| output.collect())?;
        output.builder.finish(output.tx)
    }

    /// Hands the leaves that the packer has finished to the builder.
    #[inline(always)]
    pub(super) fn collect(&mut self) -> Result<()> {
        if self.packer.leaves.is_empty() {
            Ok(())
        } else {
            self.builder.add_leaves(self.tx, self.packer.leaves)
        }
    }

    pub fn push_entries(&mut self, entries: Entries<'_>) -> Result<()> {
        self.packer.push_entries(self.tx, entries).and_then(|()| self.collect())
    }

    /// Gives an empty set these keys, which ascend strictly.
    pub fn push_keys(&mut self, mut keys: &[i64]) -> Result<()> {
        while !keys.is_empty() {
            keys = &keys[self.packer.pack_from(self.tx, keys)?..];
            self.collect()?;
        }
        Ok(())
    }

    /// Adds the keys of a leaf that lie in a range.
    pub(in crate::tree) fn push_leaf(&mut self, leaf: &Leaf<'_>, range: [i64; 2]) -> Result<()> {
        self.packer.push_leaf(self.tx, leaf, range, 0).and_then(|()| self.collect())
    }

    /// Whether the first keys of a subtree should be packed with those that wait, since one of the two would otherwise be
    /// a thin leaf. No node is opened for that beyond a wide gap.
    #[inline(always)]
    pub(super) fn wants_keys_of(&self, tree: View<'_>) -> bool {
        let waiting = self.packer.thin_up_to();
        if tree.is_leaf() {
            let leaf = tree.leaf();
            return (waiting.is_some() && !leaf.form().is_dense())
                || (!leaf.is_surely_fit() && leaf.needs_mending());
        }
        waiting.is_some_and(|last| floor_of(tree.layout, distance(last, tree.first)) == 0)
    }

    #[inline(always)]
    pub(super) fn add(&mut self, tree: Subtree<'t>) -> Result<()> {
        self.packer
            .flush(self.tx)
            .and_then(|()| self.collect())
            .and_then(|()| self.builder.add(self.tx, tree))
    }
}

/// Gives an empty tree what `fill` adds.
pub fn build(
    tree: Tree<'_>,
    fill: &mut dyn FnMut(&mut Output<'_, '_>) -> Result<()>,
) -> Result<()> {
    tree.change(|tx, tree| {
        tx.record();
        Output::run(tx, &mut |output| fill(output)).map(|whole| *tree = whole)
    })
}

/// Gives an empty tree what `next` returns, by strictly ascending key.
#[inline(always)]
pub fn build_of<P: Payload>(
    tree: Tree<'_>,
    next: impl FnMut() -> Result<Option<(i64, P)>>,
) -> Result<()> {
    let (layout, mut next) = (tree.layout(), Some(next));
    build(tree, &mut |output| {
        // As a local, it can keep its state in registers.
        let mut next = next.take().expect("it is called once");
        let (mut keys, mut words) = (ArrayVec::<_, 128>::new(), ArrayVec::<_, 256>::new());
        loop {
            let mut are_simple = true;
            while !keys.is_full()
                && let Some((key, payload)) = next()?
            {
                let Words { word, length } = payload.to_words();
                keys.push(key);
                [word, length].into_iter().take(P::WORDS).for_each(|word| words.push(word));
                are_simple &= payload.count() == 1;
            }
            output.push_entries(Entries::new(layout, &keys, &words, are_simple))?;
            if !keys.is_full() {
                return Ok(());
            }
            keys.clear();
            words.clear();
        }
    })
}
