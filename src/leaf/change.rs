//! Changing a leaf within a transaction. It stays in its block if it can, else moves to a larger one, and else is
//! packed anew as any number of leaves.

use super::batch::{Batch, Entries, Store};
use super::canvas::Canvas;
use super::edit::LeafMut;
use super::form::Form;
use super::packer::{Packer, PackerStore};
use super::packing::Room;
use super::read::{Leaf, Section};
use super::runs::{Runs, unite_runs};
use super::segments::{Keep, Meet};
use crate::block::{Parts, Subtree, Tx};
use crate::config::{EVERYTHING, distance};
use crate::error::Result;
use crate::simd::dispatch;

/// Room for the entries of any leaf that is not dense.
pub type LeafStore = Store<272>;

/// The same for those and 256 more.
pub type UnionStore = Store<1000>;

impl Leaf<'_> {
    /// What to splice so that it gains the first entries of a batch. It is not dense, and is the first side of `meet`.
    #[inline(always)]
    pub fn with<'e>(
        &self,
        (guest, len): (&'e Batch<'_>, usize),
        merged: &'e mut Batch<'_>,
        meet: &mut Meet<'_>,
    ) -> Result<(Section, Entries<'e>)> {
        let section = self.section([guest.keys()[0], guest.keys()[len - 1]]);
        if section.count == 0 {
            return Ok((section, guest.entries().slice(0..len)));
        }
        let store = &mut LeafStore::new();
        let own = &mut store.batch(self.layout);
        own.decode(self, section.indexes.start as u64, section.indexes.len());
        merged.merge([(own, own.len()), (guest, len)], Keep::UNION, meet)?;
        Ok((section, merged.entries()))
    }
}

impl<'t> Subtree<'t> {
    /// Changes a leaf in its block, unless `change` returns false.
    #[inline(always)]
    pub fn edit(
        &mut self,
        tx: &mut Tx<'t>,
        change: impl FnOnce(&mut LeafMut<'_>) -> bool,
    ) -> Result<bool> {
        assert!(self.is_leaf());
        // SAFETY: it owns the leaf, and takes on its new stub.
        unsafe {
            self.stub_mut().meta = tx.save(self.block, self.meta)?;
            let leaf = &mut LeafMut::new(Leaf::new(self.by_words(), tx.layout));
            let is_done = change(leaf);
            if is_done {
                *self.stub_mut() = leaf.by_words();
                tx.note_write();
            }
            Ok(is_done)
        }
    }

    /// Frees a leaf, and leaves it empty.
    #[inline(always)]
    pub fn retire_leaf(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        let leaf = self.take();
        assert!(leaf.is_leaf());
        // SAFETY: it owned the block.
        unsafe { tx.retire(leaf.block, leaf.meta) }
    }

    /// Lets `change` alter a copy of a leaf with room for so many keys or runs over a span, if its form suits those.
    /// If that is done, the copy goes to `leaves` and the leaf is freed.
    fn grow(
        &mut self,
        tx: &mut Tx<'t>,
        (len, span, room): (u64, u64, Room),
        leaves: &mut Parts<'t>,
        change: &mut dyn FnMut(&mut LeafMut<'_>) -> bool,
    ) -> Result<bool> {
        let leaf = self.load_leaf(tx);
        let Some(format) = leaf.larger_format(len, span) else { return Ok(false) };
        let mut copy = Subtree::copy_of_leaf(tx, &leaf, format.entries, room)?;
        // SAFETY: the copy is new, and takes on its new stub.
        unsafe {
            let leaf = &mut LeafMut::new(Leaf::new(copy.by_words(), tx.layout));
            if !change(leaf) {
                return tx.unmake(copy.block, copy.meta).map(|()| false);
            }
            *copy.stub_mut() = leaf.by_words();
        }
        leaves.push(copy.take())?;
        self.retire_leaf(tx).map(|()| true)
    }

    /// Frees a leaf, once `fill` has given a packer what is to take its place.
    #[inline(never)]
    pub(super) fn repack(
        &mut self,
        tx: &mut Tx<'t>,
        room: Room,
        leaves: &mut Parts<'t>,
        fill: &mut dyn FnMut(&mut Tx<'t>, &mut Packer<'_, 't>, &Leaf<'_>) -> Result<()>,
    ) -> Result<()> {
        let store = &mut PackerStore::new();
        let packer = &mut Packer::new(tx, store, room, leaves);
        fill(tx, packer, &self.as_leaf(tx))?;
        packer.flush(tx).and_then(|()| self.retire_leaf(tx))
    }

    /// [`LeafMut::splice`] that never declines. It uses the leaf up, and pushes any number in its place.
    pub fn replace(
        &mut self,
        tx: &mut Tx<'t>,
        section: &Section,
        entries: &Entries<'_>,
        (delta, room): (u64, Room),
        leaves: &mut Parts<'t>,
    ) -> Result<()> {
        let (leaf, [low, high]) = (self.as_leaf(tx), section.range);
        if section.count == leaf.count && entries.len() == 0 {
            return self.retire_leaf(tx);
        }
        let gone =
            if leaf.form().is_dense() { section.count } else { section.indexes.len() as u64 };
        let len = leaf.keys() - gone + entries.len() as u64;
        let splice = &mut |leaf: &mut LeafMut<'_>| leaf.splice(section, entries, delta);
        if (leaf.form().is_dense() || leaf.holds(len, 0)) && self.edit(tx, *splice)? {
            return leaves.push(self.take());
        }
        let [first, last] = self.load_leaf(tx).ends_after(section, entries.keys, delta);
        if self.grow(tx, (len, distance(first, last), room), leaves, splice)? {
            return Ok(());
        }
        let adds_one = section.count == 0 && entries.len() == 1 && delta == 0;
        if room == Room::Plenty && adds_one && !self.as_leaf(tx).may_take_another() {
            // Keys that keep arriving at an end leave full leaves behind them.
            let new = Subtree::singleton(tx, entries.keys[0], entries.payload(tx.layout, 0))?;
            let both = if new.first < self.first { [new, self.take()] } else { [self.take(), new] };
            return both.into_iter().try_for_each(|leaf| leaves.push(leaf));
        }
        if room != Room::None && adds_one && self.as_leaf(tx).is_full() {
            return self.halve(tx, section.indexes.start, entries, leaves);
        }
        self.repack(tx, room, leaves, &mut |tx, packer, leaf| {
            if low > leaf.first {
                packer.push_leaf(tx, leaf, [leaf.first, low - 1], 0)?;
            }
            packer.push_entries(tx, *entries)?;
            if high < leaf.last {
                packer.push_leaf(tx, leaf, [high + 1, leaf.last], delta)?;
            }
            Ok(())
        })
    }

    /// Cuts a leaf that `is_full` in two, and adds one entry after `index` keys. It ends as `replace` does.
    #[inline(never)]
    fn halve(
        &mut self,
        tx: &mut Tx<'t>,
        index: usize,
        entry: &Entries<'_>,
        leaves: &mut Parts<'t>,
    ) -> Result<()> {
        let (key, half) = (entry.keys[0], self.as_leaf(tx).len() / 2);
        let middle = self.as_leaf(tx).key(half);
        // Spare room is most of what a set takes beside its keys. With more, a merge that adds a key to each leaf would
        // peak above 2.5 times its inputs.
        let room = if tx.layout.is_bare() { Room::One } else { Room::Full };
        let (whole, lent, mut old) = (&mut *self, &mut *tx, Subtree::default());
        let upper = &mut dispatch!(|isa| whole.cut_leaf(isa, lent, middle - 1, room))?;
        if tx.layout.is_bare() {
            old = self.take();
            *self = Subtree::copy_of_leaf(tx, &old.as_leaf(tx), 0, room)?;
        }
        let (host, other) = if key < middle { (self, upper) } else { (upper, self) };
        let section = Section::absent(key, if key < middle { index } else { index - half });
        if key > middle {
            leaves.push(other.take())?;
        }
        host.replace(tx, &section, entry, (0, Room::Some), leaves)?;
        if !other.is_empty() {
            leaves.push(other.take())?;
        }
        if old.is_empty() { Ok(()) } else { old.retire_leaf(tx) }
    }

    /// Merges the first `len` entries of a batch, at most 256, into a leaf, which is the first side of `meet`.
    /// It ends as `replace` does.
    pub fn absorb(
        &mut self,
        tx: &mut Tx<'t>,
        (guest, len, room): (&Batch<'_>, usize, Room),
        meet: &mut Meet<'_>,
        leaves: &mut Parts<'t>,
    ) -> Result<()> {
        let (leaf, keys) = (self.load_leaf(tx), &guest.keys()[..len]);
        if leaf.form().is_dense() {
            return self.absorb_in_dense(tx, keys, leaves);
        }
        let store = &mut UnionStore::new();
        let merged = &mut store.batch(tx.layout);
        let (section, entries) = leaf.with((guest, len), merged, meet)?;
        self.replace(tx, &section, &entries, (0, room), leaves)
    }

    #[inline(never)]
    fn absorb_in_dense(
        &mut self,
        tx: &mut Tx<'t>,
        keys: &[i64],
        leaves: &mut Parts<'t>,
    ) -> Result<()> {
        let is_bitmap = self.as_leaf(tx).form() == Form::Bitmap;
        let add = &mut |leaf: &mut LeafMut<'_>| {
            if is_bitmap { leaf.paint(keys) } else { leaf.add_runs(keys) }
        };
        let (count, span) = (
            self.count + keys.len() as u64,
            distance(self.first, self.last.max(keys[keys.len() - 1])),
        );
        if (!is_bitmap || self.as_leaf(tx).holds(0, span)) && self.edit(tx, *add)? {
            return leaves.push(self.take());
        } else if is_bitmap
            && self.first <= keys[0]
            && self.grow(tx, (count, span, Room::Some), leaves, add)?
        {
            return Ok(());
        }
        self.repack(tx, Room::Some, leaves, &mut |tx, packer, leaf| {
            let (below, mut rest) = keys.split_at(keys.partition_point(|&key| key < leaf.first));
            packer.push_entries(tx, Entries::bare(below))?;
            if is_bitmap {
                let canvas = &mut Canvas::new(tx.layout, leaf.first);
                canvas.paint(leaf, [leaf.first, leaf.last]);
                canvas.paint_keys(
                    rest.split_off(..rest.partition_point(|&key| key <= canvas.end))
                        .expect("it has them"),
                );
                return packer
                    .push_canvas(tx, canvas)
                    .and_then(|()| packer.push_entries(tx, Entries::bare(rest)));
            }
            // The keys come as many runs at a time as there is room for.
            let mut low = leaf.first;
            loop {
                let (own, other) = (&mut Runs::new(), &mut Runs::new());
                rest = &rest[other.push_keys(rest)..];
                let high = rest.first().map_or(i64::MAX, |next| next - 1);
                leaf.runs_within([low, high]).for_each(|run| _ = own.push(run));
                unite_runs([own, other], |run| packer.push_run(tx, run))?;
                let Some(&next) = rest.first() else { return Ok(()) };
                low = next;
            }
        })
    }

    /// Packs a leaf anew, in the form and the block that suit it. It ends as `replace` does.
    pub fn shrink(&mut self, tx: &mut Tx<'t>, leaves: &mut Parts<'t>) -> Result<()> {
        self.repack(tx, Room::None, leaves, &mut |tx, packer, leaf| {
            packer.push_leaf(tx, leaf, EVERYTHING, 0)
        })
    }
}
