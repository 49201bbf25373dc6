//! Making leaves, from keys or from other leaves.

use std::ptr::null_mut;
use std::slice;

use super::batch::Entries;
use super::edit::LeafMut;
use super::form::{BASES, Form, Format, by_lane};
use super::packing::{Packing, Room};
use super::read::Leaf;
use super::runs::{Run, Runs};

use super::{bits, groups};
use crate::block::{Meta, Stub, Subtree, Tx};
use crate::config::{Layout, Words, advance, distance};
use crate::error::Result;
use crate::memory::Class;
use crate::probe::step;
use crate::simd::Isa;

/// A set of one key or two, if that needs no block.
#[inline(always)]
pub fn of_ends(layout: Layout, first: i64, last: i64) -> Option<Stub> {
    let (len, room) = (1 + usize::from(first != last), Form::Ends.most(layout));
    let meta = Meta::of_leaf(Form::Ends as u8, Class(0), room).with_len(len);
    (len <= room).then_some(Stub { first, last, count: len as u64, block: null_mut(), meta })
}

/// A leaf whose block is still to be written.
#[inline(always)]
fn blank<'a>(
    tx: &mut Tx<'_>,
    format: Format,
    room: Room,
    [first, last]: [i64; 2],
    count: u64,
) -> Result<LeafMut<'a>> {
    step();
    let (layout, class) =
        (tx.layout, format.class(tx.layout, room.spare(tx.layout, format.bytes(tx.layout))));
    let (block, meta) = if format.form == Form::Ends {
        (null_mut(), format.meta(layout, Class(0)))
    } else {
        tx.take(class).map(|(block, class, age)| (block, format.meta(layout, class).aged(age)))?
    };
    // SAFETY: the block is new, and the caller fills it before anything reads it.
    Ok(unsafe { LeafMut::new(Leaf::new(Stub { first, last, count, block, meta }, layout)) })
}

impl LeafMut<'_> {
    /// # Safety
    /// It came from `blank` in that transaction, and has been filled.
    #[inline(always)]
    unsafe fn finish<'t>(self) -> Subtree<'t> {
        self.0.link(0..self.0.len());
        // SAFETY: the caller's promise.
        unsafe { Subtree::new(*self) }
    }

    /// # Safety
    /// It has the form and the payloads of `leaf`, and a block of its own with room for that.
    #[inline(always)]
    unsafe fn copy_from(&mut self, leaf: &Leaf<'_>) {
        let (form, len) = (leaf.form(), leaf.form().entries(leaf.len() as u64, leaf.span()));
        self.become_one_of([leaf.first, leaf.last], leaf.len(), leaf.count);
        // SAFETY: the caller's promise.
        unsafe {
            if !leaf.layout.is_bare() {
                let (payloads, lanes) = (self.0.payloads_start(), self.0.lanes_start::<u8>());
                payloads.copy_from_nonoverlapping(leaf.payloads_start(), leaf.payloads().len());
                lanes.copy_from_nonoverlapping(leaf.lanes_start(), len << (form as usize + 1));
            } else if form != Form::Ends {
                self.block.copy_from_nonoverlapping(leaf.block, form.bytes(leaf.layout, len));
            }
        }
    }

    /// # Safety
    /// It is a bitmap.
    #[inline(always)]
    unsafe fn cleared_words(&mut self) -> &mut [u64] {
        let (words, len) = (self.block.cast::<u64>(), bits::words_for(self.span()));
        // SAFETY: its block holds its span.
        unsafe {
            words.write_bytes(0, len);
            slice::from_raw_parts_mut(words, len)
        }
    }
}

impl Leaf<'_> {
    /// A larger format of its own form for so many keys or runs over a span, if that suits those.
    #[inline(always)]
    pub(super) fn larger_format(&self, len: u64, span: u64) -> Option<Format> {
        // Groups and runs may decline for reasons that only packing them anew can mend.
        match self.form() {
            Form::Groups => {
                Format::new(self.layout, Form::Groups, len, span).filter(|_| !self.holds(len, span))
            }
            form => Format::plain(self.layout, len, span).filter(|plain| plain.form == form),
        }
    }
}

impl<'t> Subtree<'t> {
    /// The paper's make-set.
    pub fn singleton(tx: &mut Tx<'t>, key: i64, payload: Words) -> Result<Self> {
        let format = Format::plain(tx.layout, 1, 0).expect("one key fits");
        let mut new = blank(tx, format, Room::None, [key, key], 1)?;
        if !tx.layout.is_bare() {
            // SAFETY: it is a list with room for one.
            unsafe { new.0.lanes_start::<u16>().write(0) };
            new.set_payload(0, payload, 1);
        }
        // SAFETY: it is filled.
        Ok(unsafe { Subtree::new(*new) })
    }

    /// A leaf of the entries for which a packing was made.
    #[inline(always)]
    pub(super) fn pack(
        isa: Isa,
        tx: &mut Tx<'t>,
        packing: Packing<'_>,
        room: Room,
    ) -> Result<Self> {
        let (entries, format) = packing.into_parts();
        let (keys, first) = (entries.keys, entries.keys[0]);
        let mut new =
            blank(tx, format, room, [first, keys[keys.len() - 1]], entries.count(tx.layout))?;
        // SAFETY: the format holds these entries.
        unsafe {
            by_lane!(format.form, T => new.write_entries::<T>(isa, 0, entries),
            Form::Ends => {},
            Form::Bitmap => bits::set_keys(new.cleared_words(), keys, first),
            Form::Groups => {
                new.block.write_bytes(0, BASES);
                groups::write(isa, new.block, first, 0, keys, &groups::fit(None, keys));
            },
            Form::Runs => {
                let runs = &mut Runs::new();
                assert!(runs.push_keys(keys) == keys.len() && new.set_runs(runs));
            });

            Ok(new.finish())
        }
    }

    /// A leaf of runs, which are few enough.
    pub(super) fn of_runs(tx: &mut Tx<'t>, runs: &[Run], room: Room) -> Result<Self> {
        let format =
            Format::new(tx.layout, Form::Runs, runs.len() as u64, 0).expect("the runs fit");
        let mut new = blank(tx, format, room, [0; 2], 0)?;
        assert!(new.set_runs(runs));
        // SAFETY: it is filled.
        Ok(unsafe { new.finish() })
    }

    /// A bitmap of the `count` bits that are set in `low..=high`, where bit 0 is the key `base`.
    pub(super) fn of_bits(
        tx: &mut Tx<'t>,
        (words, base): (&[u64], i64),
        [low, high]: [usize; 2],
        count: u64,
        room: Room,
    ) -> Result<Self> {
        let format =
            Format::new(tx.layout, Form::Bitmap, count, (high - low) as u64).expect("the bits fit");
        let mut new =
            blank(tx, format, room, [low, high].map(|bit| advance(base, bit as u64)), count)?;
        // SAFETY: it is a bitmap, and is then filled.
        unsafe {
            bits::paste(new.cleared_words(), 0, words, low, high);
            Ok(new.finish())
        }
    }

    /// A copy of a leaf, in a block of its form that has room for so many entries or for its own.
    pub fn copy_of_leaf(
        tx: &mut Tx<'t>,
        leaf: &Leaf<'_>,
        entries: usize,
        room: Room,
    ) -> Result<Self> {
        let (form, len) = (leaf.form(), leaf.form().entries(leaf.len() as u64, leaf.span()));
        assert!(entries <= form.most(tx.layout) && leaf.layout.words() == tx.layout.words());
        let mut new = blank(
            tx,
            Format { form, entries: entries.max(len) },
            room,
            [leaf.first, leaf.last],
            leaf.count,
        )?;
        // SAFETY: the new block has the same form, and room.
        unsafe {
            new.copy_from(leaf);
            Ok(new.finish())
        }
    }

    /// Keeps the keys of a leaf up to `key`, and returns the others in the same form. It has some of both.
    #[inline(always)]
    pub fn cut_leaf(&mut self, isa: Isa, tx: &mut Tx<'t>, key: i64, room: Room) -> Result<Self> {
        assert!(self.is_leaf() && self.first <= key && key < self.last);
        // SAFETY: it owns the leaf, and changes it only when the other has been made.
        let leaf = unsafe { Leaf::new(**self, tx.layout) };
        if leaf.form().is_dense() {
            let mut head = self.take();
            let tail = head.cut_dense(tx, key, room);
            *self = head.take();
            return Ok(tail?.take());
        }
        leaf.prefetch_payloads();
        let (last, index) = leaf.floor(isa, key);
        let (first, kept, count) = (leaf.after(key, index), index + 1, leaf.count_of(0..index + 1));
        let (len, words, skipped) =
            (leaf.len() - kept, tx.layout.words(), distance(first, leaf.first));
        let new = blank(
            tx,
            Format { form: leaf.form(), entries: len },
            room,
            [first, leaf.last],
            leaf.count - count,
        )?;
        // SAFETY: the new block has room for the later keys.
        unsafe {
            by_lane!(leaf.form(), T => isa.copy_add(new.0.lanes_start::<T>(), leaf.lanes_start::<T>().add(kept), len, skipped),
                Form::Groups => {
                    new.block.write_bytes(0, BASES);
                    leaf.groups().graft(isa, kept, skipped, None).expect("fewer groups fit").apply(isa, new.block, 0, leaf.block, 0);
                },
                _ => {});
            if words > 0 {
                isa.copy_add(
                    new.0.payloads_start(),
                    leaf.payloads_start().add(kept * words),
                    len * words,
                    0,
                );
            }
            *self.stub_mut() = Stub { last, count, meta: leaf.meta.with_len(kept), ..*leaf };
            Ok(new.finish())
        }
    }

    #[inline(never)]
    fn cut_dense(&mut self, tx: &mut Tx<'t>, key: i64, room: Room) -> Result<Self> {
        let leaf = self.as_leaf(tx);
        let gone = leaf.section([key + 1, leaf.last]);
        let tail = if leaf.form() == Form::Bitmap {
            let bits = [leaf.around(key).2, leaf.last].map(|key| leaf.bit(key));
            Subtree::of_bits(tx, (leaf.words(), leaf.first), bits, gone.count, room)?
        } else {
            let runs = &mut Runs::new();
            leaf.read_runs(leaf.around(key).2, runs);
            Subtree::of_runs(tx, runs, room)?
        };
        assert!(self.edit(tx, |head| head.splice(&gone, &Entries::NONE, 0))?, "fewer keys fit");
        Ok(tail)
    }
}
