//! Cutting a leaf in two, and taking a key off one end.

use std::mem::replace;
use std::ops::Range;

use super::batch::Batch;
use super::bitmap::Window;
use super::form::{Form, by_form};
use super::packer::{Room, pack_dense, pack_like};
use super::read::Leaf;
use super::runs::Runs;
use super::write::LeafMut;
use super::{bitmap, bits, groups, list, runs};
use crate::block::{Block, Parts, Stub, Subtree, Tx};
use crate::config::{Counting, Layout, Words, distance};
use crate::error::Result;
use crate::memory::Class;
use crate::simd::{Isa, dispatch};

impl Leaf<'_> {
    /// The stub of the keys at some indexes, of which there is one. The leaf is not dense.
    #[inline(always)]
    fn stub_of(self, indexes: Range<usize>, block: Block) -> Stub {
        Stub {
            first: self.key(indexes.start),
            last: self.key(indexes.end - 1),
            count: self.count_of(indexes),
            block,
        }
    }
}

/// A new leaf of the keys at some indexes of one that is not dense.
#[inline(always)]
fn copy_of<'t>(tx: &mut Tx<'t>, leaf: Leaf<'_>, indexes: Range<usize>) -> Result<Subtree<'t>> {
    let (layout, form, len) = (leaf.layout, leaf.form(), indexes.len());
    let stub = leaf.stub_of(indexes.clone(), Block::NONE);
    let (bytes, listing) = (form.bytes(layout, len, 0), Form::listing(stub.span()));
    // SAFETY: a new block has room for those slots, and gets them as they are.
    unsafe {
        if layout.is_bare() && len <= 2 {
            return Ok(Subtree::new(stub));
        } else if bytes > listing.bytes(layout, len, 0) {
            return pack_anew(tx, leaf, indexes);
        }
        let block = tx.take(Class::holding(bytes), form as u8)?;
        block.set_slots(0, len);
        by_form!(form, T => list::copy_slots::<T>(leaf, indexes, block),
            _ => groups::copy_slots(leaf, indexes, block),
        );
        Ok(Subtree::new(Stub { block, ..stub }))
    }
}

/// The same in a form that is chosen anew.
#[inline(never)]
fn pack_anew<'t>(tx: &mut Tx<'t>, leaf: Leaf<'_>, indexes: Range<usize>) -> Result<Subtree<'t>> {
    let entries = &mut Batch::new(leaf.layout);
    dispatch!(|_isa| {
        leaf.copy_to(indexes, entries);
        pack_like(tx, leaf.form(), entries.entries())
    })
}

impl<'t> Subtree<'t> {
    /// Keeps the keys of a leaf up to `key`, and returns those above it. There are some of both. The
    /// larger part keeps the block. Unless the leaf is dense, all memory is taken before any write.
    #[inline(always)]
    pub fn cut_leaf(&mut self, isa: Isa, tx: &mut Tx<'t>, key: i64) -> Result<Self> {
        assert!(self.rank() == 0);
        // SAFETY: it is a leaf, and is not read once it is written.
        let leaf = unsafe { Leaf::new(**self, tx.layout) };
        if leaf.form().is_dense() {
            return self.cut_dense(tx, leaf, key);
        }
        let (at, len) = (leaf.index_after(isa, key), leaf.len());
        let (gone, kept) = if 2 * at < len { (0..at, at..len) } else { (at..len, 0..at) };
        let (part, rest) = (copy_of(tx, leaf, gone)?, leaf.stub_of(kept.clone(), leaf.block));
        if leaf.would_waste(kept.len(), rest.span()) {
            let smaller = pack_anew(tx, leaf, kept.clone())?;
            replace(self, smaller).retire_leaf(tx)?;
        } else {
            // SAFETY: it owns the block, in which those slots stay in use.
            unsafe {
                if leaf.form() != Form::Ends {
                    tx.touch(leaf.block)?;
                    leaf.block.set_slots(usize::from(leaf.header.start) + kept.start, kept.len());
                }
                *self.stub_mut() = rest;
            }
        }
        Ok(if kept.start == 0 { part } else { replace(self, part) })
    }

    #[inline(never)]
    fn cut_dense(&mut self, tx: &mut Tx<'t>, leaf: Leaf<'_>, key: i64) -> Result<Self> {
        let moves_upper = distance(leaf.first, key) >= leaf.span() / 2;
        let range = if moves_upper { [key + 1, leaf.last] } else { [leaf.first, key] };
        let part = if leaf.form() == Form::Runs {
            pack_dense(tx, None, &Runs::from_iter(leaf.runs_within(range)), Room::None)?
        } else {
            let low = bits::ceiling(leaf.bitmap(), leaf.bit_of(range[0]));
            let mut window = Window::new(leaf.key_of(low));
            bits::paint(&mut window.words, 0, leaf.bitmap(), low, leaf.bit_of(range[1]));
            pack_dense(tx, Some(&window), &[], Room::None)?
        };
        LeafMut::new(tx, self, &mut Parts::new(), false).erase_dense(tx, range, 0)?;
        Ok(if moves_upper { part } else { replace(self, part) })
    }
}

/// Removes the first key of a leaf or the last, if that is one element and two others stay. Returns the
/// gap that goes with it, and its payload.
///
/// # Safety
/// The stub describes a leaf of that layout, which may be written.
#[inline(always)]
pub unsafe fn drop_end(stub: Stub, layout: &'static Layout, is_last: bool) -> Option<(u64, Words)> {
    // SAFETY: the caller's promise.
    unsafe {
        let leaf = Leaf::new(stub, layout);
        match leaf.form() {
            _ if leaf.keys() < 3 => None,
            Form::Bitmap => Some((bitmap::drop_end(leaf, is_last), Words::default())),
            Form::Runs => Some((runs::drop_end(leaf, is_last), Words::default())),
            _ => {
                let (start, len) = (usize::from(leaf.header.start), leaf.len());
                let payload = leaf.payload(if is_last { len - 1 } else { 0 });
                if !matches!(layout.counting, Counting::One) && payload.word != 1 {
                    return None;
                }
                let gap = if is_last {
                    distance(leaf.key(len - 2), leaf.last)
                } else {
                    distance(leaf.first, leaf.key(1))
                };
                leaf.block.set_slots(start + usize::from(!is_last), len - 1);
                Some((gap, payload))
            }
        }
    }
}
