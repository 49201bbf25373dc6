//! Changing a leaf, whatever its form.
//!
//! Each change is made in the leaf's own block if that can hold the result. Otherwise the leaf is
//! packed anew, and may become several.

use std::mem::take;
use std::ops::Range;

use super::batch::{Batch, Entries, Keep, Meet};
use super::form::{Form, by_form};
use super::packer::{Packer, Room, pack_if_listed, pack_like};
use super::read::Leaf;
use super::runs::{self, Runs};
use super::{bitmap, groups, list};
use crate::block::{Parts, Stub, Subtree, Tx};
use crate::config::{EVERYTHING, Layout, Words, advance, distance};
use crate::error::Result;
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// A leaf that is being changed. It may become empty, or be followed by `more`.
pub struct LeafMut<'a, 't> {
    pub(super) leaf: &'a mut Subtree<'t>,
    pub(super) more: &'a mut Parts<'t>,
    pub(super) layout: &'static Layout,
    /// Whether no key of its tree lies after it, so that more may well arrive there.
    is_last: bool,
}

impl<'t> Subtree<'t> {
    /// A leaf of one key.
    pub fn singleton(tx: &mut Tx<'t>, key: i64, payload: Words) -> Result<Self> {
        let entry = [key, payload.word as i64, payload.length as i64];
        pack_like(tx, Form::U16, Entries::one(&entry))
    }

    /// Reads one that is a leaf.
    #[inline(always)]
    pub fn as_leaf(&self, tx: &Tx<'t>) -> Leaf<'_> {
        assert!(self.rank() == 0 && !self.is_empty());
        // SAFETY: it is a leaf of that transaction, and is borrowed.
        unsafe { Leaf::new(**self, tx.layout) }
    }

    /// Frees one that is a leaf.
    #[inline]
    pub fn retire_leaf(self, tx: &mut Tx<'t>) -> Result<()> {
        assert!(self.rank() == 0);
        // SAFETY: it owns the block.
        unsafe { tx.retire(self.block) }
    }
}

impl<'a, 't> LeafMut<'a, 't> {
    #[inline(always)]
    pub fn new(
        tx: &Tx<'t>,
        leaf: &'a mut Subtree<'t>,
        more: &'a mut Parts<'t>,
        is_last: bool,
    ) -> Self {
        assert!(leaf.rank() == 0 && !leaf.is_empty() && more.is_empty());
        LeafMut { leaf, more, layout: tx.layout, is_last }
    }

    /// The leaf as it is before the change, which stops reading it once it writes.
    #[inline(always)]
    pub(super) fn before<'any>(&self) -> Leaf<'any> {
        // SAFETY: see above.
        unsafe { Leaf::new(**self.leaf, self.layout) }
    }

    #[inline(always)]
    pub(super) fn set(self, stub: Stub) -> Result<()> {
        // SAFETY: each caller gives what the block now has.
        *unsafe { self.leaf.stub_mut() } = stub;
        Ok(())
    }

    /// Takes the place of the leaf by what `fill` gives a packer.
    #[inline(never)]
    pub(super) fn repack(
        self,
        tx: &mut Tx<'t>,
        room: Room,
        fill: &mut dyn FnMut(&mut Tx<'t>, &mut Packer<'_, 't>) -> Result<()>,
    ) -> Result<()> {
        step();
        let packer = &mut Packer::new(self.layout, room, self.more);
        fill(tx, packer)?;
        packer.flush(tx)?;
        if self.more.len() > 1 {
            // The tree must find room for them, which can fail.
            tx.record();
        }
        let first = take(&mut self.more[0]);
        self.more.remove(0..1);
        std::mem::replace(self.leaf, first).retire_leaf(tx)
    }

    /// Packs it anew, with no more room than it needs.
    pub fn shrink(self, tx: &mut Tx<'t>) -> Result<()> {
        let leaf = self.before();
        self.repack(tx, Room::None, &mut |tx, packer| packer.push_leaf(tx, leaf, EVERYTHING))
    }

    /// Puts `new` in the place of the keys at `gone`, and moves the later ones by `delta`. The leaf
    /// is not dense, and the keys stay in order. It does not link the new payloads.
    ///
    /// Each use has its own copy for lists, in which what it leaves out costs nothing.
    #[inline(always)]
    fn replace_unlinked(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
    ) -> Result<()> {
        let leaf = self.before();
        assert!(gone.start <= gone.end && gone.end <= leaf.len());
        // SAFETY: the leaf has that form, and this owns it.
        let written = unsafe {
            by_form!(leaf.form(), T => list::replace::<T>(tx, leaf, gone.clone(), new, delta)?,
                _ => None,
            )
        };
        match written {
            Some(stub) => self.set(stub),
            None => self.replace_otherwise(tx, gone, new, delta),
        }
    }

    /// The same where no list can take it.
    #[inline(never)]
    fn replace_otherwise(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
    ) -> Result<()> {
        let leaf = self.before();
        let Some(after) = leaf.after_replacing(gone.clone(), new, delta, |index| leaf.key(index))
        else {
            return take(self.leaf).retire_leaf(tx);
        };
        let fits = match leaf.form() {
            Form::Groups => {
                let (tx, gone) = (&mut *tx, gone.clone());
                // SAFETY: the leaf has that form, and this owns it.
                dispatch!(|_isa| unsafe {
                    groups::replace(tx, leaf, gone, new.keys(), delta, &after)
                })?
            }
            form => {
                form == Form::Ends && after.count <= self.layout.sizes().leaf_keys.min(2) as u64
            }
        };
        if fits { self.set(after) } else { self.replace_by_packing(tx, gone, new, delta) }
    }

    #[inline(never)]
    fn replace_by_packing(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
    ) -> Result<()> {
        let leaf = self.before();
        let room =
            if self.is_last && gone.start == leaf.len() { Room::AtEnd } else { Room::Spread };
        let all = &mut Batch::new(self.layout);
        {
            let all = &mut *all;
            dispatch!(|_isa| {
                leaf.copy_to(0..gone.start, all);
                all.extend(new);
                leaf.copy_to(gone.end..leaf.len(), all);
                all.shift_from(gone.start + new.len(), delta);
            });
        }
        self.rewrite(tx, all.entries(), room)
    }

    /// Takes the place of the leaf by new ones of these entries.
    #[inline]
    pub(super) fn rewrite(self, tx: &mut Tx<'t>, entries: Entries<'_>, room: Room) -> Result<()> {
        match pack_if_listed(tx, entries, room)? {
            Some(new) => std::mem::replace(self.leaf, new).retire_leaf(tx),
            None => self.repack(tx, room, &mut |tx, packer| packer.push_entries(tx, entries)),
        }
    }

    /// `replace_unlinked`, which links the payloads with these words if they stay in the block.
    #[inline(always)]
    fn replace_linking(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
        words: &[u64],
    ) -> Result<()> {
        if self.layout.is_linked() {
            // Packing links them again.
            // SAFETY: they are linked payloads.
            unsafe { list::link(words, self.leaf.block) };
        }
        self.replace_unlinked(tx, gone, new, delta)
    }

    /// Puts `new` in the place of the keys at `gone`, and moves the later ones by `delta`. The leaf
    /// is not dense, and the keys stay in order.
    #[inline(always)]
    pub fn replace(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
    ) -> Result<()> {
        self.replace_any(tx, gone, new, delta, new.column(0))
    }

    /// The one copy of `replace_linking` for all that is not frequent.
    fn replace_any(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
        words: &[u64],
    ) -> Result<()> {
        dispatch!(|_isa| self.replace_linking(tx, gone, new, delta, words))
    }

    /// The same for entries that the leaf has had until now.
    #[inline(always)]
    pub fn rearrange(
        self,
        tx: &mut Tx<'t>,
        gone: Range<usize>,
        new: Entries<'_>,
        delta: u64,
    ) -> Result<()> {
        self.replace_any(tx, gone, new, delta, &[])
    }

    /// Removes the key at `index`, from a leaf that is not dense.
    #[inline(always)]
    pub fn remove(self, tx: &mut Tx<'t>, index: usize) -> Result<()> {
        self.replace_unlinked(tx, index..index + 1, Entries::bare(&[]), 0)
    }

    /// Moves the keys from `index` on, past no other, in a leaf that is not dense.
    #[inline(always)]
    pub fn shift_from(self, tx: &mut Tx<'t>, index: usize, delta: u64) -> Result<()> {
        self.replace_unlinked(tx, index..index, Entries::bare(&[]), delta)
    }

    /// Moves the keys from the index `middle` on by `delta`, in a leaf that is not dense. Those before
    /// `high` come down among the keys from `low` on, which are the first side of `meet`.
    #[inline(always)]
    pub fn fold(
        self,
        tx: &mut Tx<'t>,
        [low, middle, high]: [usize; 3],
        delta: u64,
        meet: &mut Meet<'_>,
    ) -> Result<()> {
        let (leaf, both, merged) =
            (self.before(), &mut Batch::new(self.layout), &mut Batch::new(self.layout));
        leaf.copy_to(low..high, both);
        both.shift_from(middle - low, delta);
        let all = both.entries();
        merged.merge(
            [all.slice(0..middle - low), all.slice(middle - low..all.len())],
            Keep::UNION,
            meet,
        )?;
        let strangers = if merged.len() < all.len() { merged.entries().column(0) } else { &[] };
        self.replace_linking(tx, low..high, merged.entries(), delta, strangers)
    }

    /// Gives the key at `index` another payload. It stood for `was` elements.
    #[inline(always)]
    pub fn set_payload(
        self,
        tx: &mut Tx<'t>,
        index: usize,
        payload: Words,
        was: u64,
    ) -> Result<()> {
        let (leaf, layout) = (self.before(), self.layout);
        assert!(index < leaf.len());
        // SAFETY: that slot of each column is in use, and this owns the leaf.
        unsafe {
            tx.touch(leaf.block)?;
            for (column, word) in
                [payload.word, payload.length].into_iter().enumerate().take(layout.words)
            {
                let slot = list::column_at(layout, leaf.block, leaf.header, column)
                    .add(usize::from(leaf.header.start) + index);
                *slot = word;
            }
            if layout.is_linked() {
                list::link(&[payload.word], leaf.block);
            }
        }
        self.set(Stub { count: leaf.count - was + layout.count(1, &[payload.word]), ..*leaf })
    }

    /// Removes the keys in `low..=high`, which may be empty with `low` just above `high`. The later
    /// ones move by `delta`, past no other.
    #[inline(always)]
    pub fn erase(self, isa: Isa, tx: &mut Tx<'t>, range: [i64; 2], delta: u64) -> Result<()> {
        let leaf = self.before();
        if leaf.form().is_dense() {
            return self.erase_dense(tx, range, delta);
        }
        let gone = match range {
            [low, _] if low > leaf.last => return Ok(()),
            [low, high] if low <= leaf.first && leaf.last <= high => 0..leaf.len(),
            _ => leaf.indexes(isa, range),
        };
        self.replace_unlinked(tx, gone, Entries::bare(&[]), delta)
    }

    #[inline(never)]
    pub fn erase_dense(
        self,
        tx: &mut Tx<'t>,
        range @ [low, high]: [i64; 2],
        delta: u64,
    ) -> Result<()> {
        dispatch!(|isa| {
            let leaf = self.before();
            if leaf.form() == Form::Runs
                && low == high
                && delta == 0
                && (low == leaf.first || low == leaf.last)
            {
                // SAFETY: the leaf has that form, and this owns it.
                let nudged = unsafe {
                    runs::nudge(tx, leaf, low == leaf.last, if low == leaf.last { -1 } else { 1 })
                };
                if let Some(stub) = nudged? {
                    return self.set(stub);
                }
            }
            let before = (low > leaf.first).then(|| leaf.floor(isa, low - 1).0);
            let after = (high < leaf.last)
                .then(|| if high < leaf.first { leaf.first } else { leaf.around(isa, high)[1] });
            let moved = after.map(|key| [key, leaf.last].map(|key| advance(key, delta)));
            let Some(last) = moved.map(|keys| keys[1]).or(before) else {
                return take(self.leaf).retire_leaf(tx);
            };
            let first =
                if before.is_some() { leaf.first } else { moved.map_or(last, |keys| keys[0]) };
            let stub =
                Stub { first, last, count: leaf.count - leaf.count_within(isa, range), ..*leaf };
            // SAFETY: the leaf has that form, and this owns it.
            let written = unsafe {
                if leaf.form() == Form::Bitmap {
                    bitmap::erase(tx, leaf, [before, after], delta)?.then_some(stub)
                } else {
                    let lower =
                        before.into_iter().flat_map(|key| leaf.runs_within([leaf.first, key]));
                    let upper =
                        after.into_iter().flat_map(|key| leaf.runs_within([key, leaf.last]));
                    let mut all = Runs::new();
                    for run in lower.chain(upper.map(|run| run.map(|key| advance(key, delta)))) {
                        runs::push(&mut all, run, runs::MOST + 1);
                    }
                    runs::write(tx, leaf.block, &all)?
                }
            };
            match written {
                Some(stub) => self.set(stub),
                None => self.repack(tx, Room::Spread, &mut |tx, packer| {
                    before.map_or(Ok(()), |key| packer.push_leaf(tx, leaf, [leaf.first, key]))?;
                    after.map_or(Ok(()), |key| packer.push_moved(tx, leaf, [key, leaf.last], delta))
                }),
            }
        })
    }

    /// Adds one entry. If the key is there, `meet` settles its payload.
    #[inline(always)]
    pub fn insert(
        self,
        isa: Isa,
        tx: &mut Tx<'t>,
        key: i64,
        payload: Words,
        meet: &mut Meet<'_>,
    ) -> Result<()> {
        let leaf = self.before();
        if leaf.form().is_dense() {
            return self.absorb_dense(tx, &[key]);
        }
        let (is_there, at) = match key {
            _ if key > leaf.last => (false, leaf.len()),
            _ if key < leaf.first => (false, 0),
            _ => {
                let (floor, index) = leaf.floor(isa, key);
                (floor == key, index + 1)
            }
        };
        if !is_there {
            let entry = [key, payload.word as i64, payload.length as i64];
            return self.replace_linking(tx, at..at, Entries::one(&entry), 0, &[payload.word]);
        } else if self.layout.is_bare() {
            return Ok(());
        }
        let was = leaf.count_of(at - 1..at);
        let settled = meet.settle(key, leaf.payload(at - 1), payload)?;
        self.set_payload(tx, at - 1, settled, was)
    }

    /// Adds as many entries as a batch holds beside the leaf's own. The leaf is the first side of `meet`.
    pub fn absorb(self, tx: &mut Tx<'t>, new: Entries<'_>, meet: &mut Meet<'_>) -> Result<()> {
        let (leaf, keys) = (self.before(), new.keys());
        let range = [keys[0], keys[keys.len() - 1]];
        if leaf.form().is_dense() {
            return self.absorb_dense(tx, keys);
        }
        dispatch!(|isa| {
            let (own, merged) = (&mut Batch::new(self.layout), &mut Batch::new(self.layout));
            let (among, mut all, mut strangers) = (leaf.indexes(isa, range), new, new.column(0));
            if !among.is_empty() {
                leaf.copy_to(among.clone(), own);
                merged.merge([own.entries(), new], Keep::UNION, meet)?;
                all = merged.entries();
                if all.len() < own.len() + new.len() {
                    strangers = all.column(0);
                }
            }
            self.replace_linking(tx, among, all, 0, strangers)
        })
    }

    #[inline(never)]
    fn absorb_dense(self, tx: &mut Tx<'t>, keys: &[i64]) -> Result<()> {
        let leaf = self.before();
        // SAFETY: the leaf has that form, and this owns it.
        let written = unsafe {
            match *keys {
                _ if leaf.form() == Form::Bitmap => bitmap::insert(tx, leaf, keys)?,
                [key] if key > leaf.last && distance(leaf.last, key) == 1 => {
                    runs::nudge(tx, leaf, true, 1)?
                }
                [key] if leaf.count_within(Isa::best(), [key, key]) == 1 => Some(*leaf),
                [key] => {
                    let mut all = Runs::new();
                    let lower = leaf.runs().take_while(|run| run[0] < key);
                    for run in
                        lower.chain([[key, key]]).chain(leaf.runs().skip_while(|run| run[0] < key))
                    {
                        runs::push(&mut all, run, runs::MOST + 1);
                    }
                    runs::write(tx, leaf.block, &all)?
                }
                _ => None,
            }
        };
        if let Some(stub) = written {
            return self.set(stub);
        }
        self.repack(tx, Room::Spread, &mut |tx, packer| {
            let (mut low, mut rest) = (Some(i64::MIN), keys);
            // The keys that fall in one gap of the leaf go together.
            while let (Some(from), [key, ..]) = (low, rest) {
                if from < *key {
                    packer.push_leaf(tx, leaf, [from, key - 1])?;
                }
                let limit = match *key {
                    key if key < leaf.first => leaf.first,
                    key if key < leaf.last => leaf.around(Isa::best(), key)[1],
                    _ => i64::MAX,
                };
                let together;
                (together, rest) = rest.split_at(rest.partition_point(|&key| key <= limit));
                packer.push_entries(tx, Entries::bare(together))?;
                low = together[together.len() - 1].checked_add(1);
            }
            low.map_or(Ok(()), |low| packer.push_leaf(tx, leaf, [low, i64::MAX]))
        })
    }
}
