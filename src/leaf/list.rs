//! Lists: a lane for each key, and a column for each word of the payloads.
//!
//! ```text
//! header │ · · lanes · · · │ · · lengths · · · │ · · words · · ·
//! ```
//!
//! The slots in use may start anywhere. So keys come and go at either end without moving the others,
//! and one in the middle moves the shorter side.

use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use super::batch::Entries;
use super::read::Leaf;
use crate::block::{Block, Header, Stub, Tx};
use crate::config::{Layout, advance, distance};
use crate::error::Result;
use crate::simd::{Lane, dispatch, map_lanes};

#[inline]
fn slots(layout: &Layout, header: Header) -> usize {
    layout.slots[usize::from(header.tag & 3).min(2)][usize::from(header.class.0 & 31)].into()
}

/// The first slot of a column of a list.
#[inline]
pub(super) fn column_at(layout: &Layout, block: Block, header: Header, column: usize) -> *mut u64 {
    let end = 32 * usize::from(header.class.0) + 24;
    block.at(end.wrapping_sub(8 * (column + 1) * slots(layout, header)))
}

/// Tells the payloads with these words which leaf has them.
///
/// # Safety
/// They are linked payloads.
#[inline]
pub(super) unsafe fn link(words: &[u64], leaf: Block) {
    for &word in words {
        // SAFETY: see `Counting::Linked`.
        unsafe { *std::ptr::with_exposed_provenance_mut::<Block>(word as usize & !7) = leaf };
    }
}

impl<'a> Leaf<'a> {
    /// Those of a list of that width.
    #[inline(always)]
    pub(super) fn lanes<T: Lane>(self) -> &'a [T] {
        debug_assert!(2 << self.header.tag == size_of::<T>());
        let slots = self.block.at::<T>(self.layout.header_bytes());
        // SAFETY: those slots are in use, and there is one.
        unsafe {
            std::hint::assert_unchecked(self.header.len > 0);
            from_raw_parts(slots.add(self.header.start.into()), self.header.len.into())
        }
    }

    /// Where the word at `index` lies, in a leaf with payloads.
    #[inline(always)]
    pub fn word_slot(self, index: usize) -> *mut u64 {
        column_at(self.layout, self.block, self.header, 0)
            .wrapping_add(usize::from(self.header.start) + index)
    }

    /// The words of its payloads, or their lengths; none if it has no such column.
    #[inline(always)]
    pub fn column(self, column: usize) -> &'a [u64] {
        if column >= self.layout.words {
            return &[];
        }
        let slots = column_at(self.layout, self.block, self.header, column);
        // SAFETY: a leaf with payloads is a list, and those slots are in use.
        unsafe { from_raw_parts(slots.add(self.header.start.into()), self.header.len.into()) }
    }
}

/// Writes entries to the slots from `at` on. A key's lane is its sum with `bias`.
///
/// # Safety
/// The block is a list of that width with those slots, which may be written.
#[inline(always)]
pub(super) unsafe fn write<T: Lane>(
    layout: &Layout,
    block: Block,
    at: usize,
    new: Entries<'_>,
    bias: u64,
) {
    // SAFETY: the caller's promise.
    unsafe {
        let lanes = block.at::<T>(layout.header_bytes()).add(at);
        map_lanes(new.keys(), from_raw_parts_mut(lanes.cast(), new.len()), |key| {
            T::narrow(bias.wrapping_add(key as u64))
        });
        for column in 0..layout.words.min(2) {
            let to = column_at(layout, block, block.header(), column).add(at);
            map_lanes(
                &new.column(column)[..new.len()],
                from_raw_parts_mut(to.cast(), new.len()),
                |word| word,
            );
        }
    }
}

/// Where the slots in use start once they are `len`, so that few of them move.
#[inline]
fn new_start(header: Header, slots: usize, [before, after]: [usize; 2], len: usize) -> usize {
    let start = usize::from(header.start);
    let moving_front = (start + usize::from(header.len)).checked_sub(len);
    match moving_front {
        Some(moved) if before < after || start + len > slots => moved,
        _ if start + len <= slots => start,
        // Keys that arrive at one end are followed by more.
        _ if after == 0 => 0,
        _ if before == 0 => slots - len,
        _ => (slots - len) / 2,
    }
}

/// Copies some slots of a list to the first ones of a new block, and links their payloads.
///
/// # Safety
/// Both are lists of that width, and the block has room.
#[inline(always)]
pub(super) unsafe fn copy_slots<T: Lane>(leaf: Leaf<'_>, indexes: Range<usize>, block: Block) {
    let (layout, len) = (leaf.layout, indexes.len());
    // SAFETY: the caller's promise.
    unsafe {
        block
            .at::<T>(layout.header_bytes())
            .copy_from_nonoverlapping(leaf.lanes::<T>()[indexes.clone()].as_ptr(), len);
        for column in 0..layout.words.min(2) {
            let words = &leaf.column(column)[indexes.clone()];
            column_at(layout, block, block.header(), column)
                .copy_from_nonoverlapping(words.as_ptr(), len);
        }
        if layout.is_linked() {
            link(&leaf.column(0)[indexes], block);
        }
    }
}

/// Puts `new` in the place of the keys at `gone`, and moves the later ones by `delta`. Returns what
/// results, unless that is nothing or the block cannot hold it.
///
/// # Safety
/// The leaf is a list of that width, and may be written.
#[inline(always)]
pub(super) unsafe fn replace<T: Lane>(
    tx: &mut Tx<'_>,
    leaf: Leaf<'_>,
    gone: Range<usize>,
    new: Entries<'_>,
    delta: u64,
) -> Result<Option<Stub>> {
    let (layout, block, header, lanes) = (leaf.layout, leaf.block, leaf.header, leaf.lanes::<T>());
    let (before, later) = (gone.start, usize::from(header.len) - gone.end);
    let (len, slots) = (before + new.len() + later, slots(layout, header));
    let key = |index: usize| advance(leaf.first, lanes[index].minus(lanes[0]).widen());
    let has_room = new.len() == 0 || len <= slots.min(layout.most_listed[size_of::<T>() / 4]);
    let after = leaf.after_replacing(gone.clone(), new, delta, key);
    if !has_room || after.is_none_or(|after| after.span() > T::MOST) {
        return Ok(None);
    }
    let (old, start) = (usize::from(header.start), new_start(header, slots, [before, later], len));
    let (gap, rest) = (start + before, start + before + new.len());
    // With no key before them, the later ones move by a change of the first key alone.
    let (origin, delta) =
        if before == 0 { (advance(leaf.first, delta), 0) } else { (leaf.first, delta) };
    let bias = distance(origin, leaf.lanes::<T>()[0].widen() as i64);
    let moves = [before > 0 && start != old, later > 0 && rest != old + gone.end];
    // SAFETY: all these slots are the block's. The keys before move down if any move up, and so first.
    unsafe {
        let lanes = block.at::<T>(layout.header_bytes());
        tx.touch(block)?;
        block.set_slots(start, len);
        let copy = |from: usize, to: usize, len: usize| {
            lanes.add(to).copy_from(lanes.add(from), len);
            for column in
                (0..layout.words.min(2)).map(|column| column_at(layout, block, header, column))
            {
                column.add(to).copy_from(column.add(from), len);
            }
        };
        if moves[0] {
            copy(old, start, before);
        }
        if moves[1] {
            copy(old + gone.end, rest, later);
        }
        if delta != 0 {
            let later = from_raw_parts_mut(lanes.add(rest), later);
            later.iter_mut().for_each(|lane| *lane = lane.plus(T::narrow(delta)));
        }
        if new.len() > 0 {
            write::<T>(layout, block, gap, new, bias);
        }
    }
    Ok(after)
}

/// The word and the length of the payload whose word is `word`.
///
/// # Safety
/// `leaf` is a live leaf of that layout, which has the word.
#[inline]
pub unsafe fn payload_slots(layout: &Layout, leaf: *mut u8, word: u64) -> [*mut u64; 2] {
    // SAFETY: the caller's promise.
    unsafe {
        let block = Block(std::ptr::NonNull::new_unchecked(leaf.cast()));
        let (header, start) = (block.header(), usize::from(block.header().start));
        let words =
            from_raw_parts(column_at(layout, block, header, 0).add(start), header.len.into());
        let slot = start + dispatch!(|isa| isa.position(words, word));
        [0, layout.words - 1].map(|column| column_at(layout, block, header, column).add(slot))
    }
}
