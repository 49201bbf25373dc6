//! Groups, for sets whose keys come in bursts: up to 16 bases, and a code of 2 bytes for each key.
//!
//! A code is the number of its base and 12 bits of distance from that, so the codes ascend. A base
//! lies above all keys of earlier groups, and not above any of its own.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use super::read::Leaf;
use crate::block::{Block, Stub, Tx};
use crate::config::{Layout, advance, distance};
use crate::error::Result;
use crate::simd::{Isa, Lane, map_lanes};

const BASES: usize = 16;
const BITS: u32 = 12;
const REACH: u64 = (1 << BITS) - 1;
pub const CODES_AT: usize = 8 + 8 * BASES;
pub const MOST: usize = (504 - CODES_AT) / 2;
/// The first base may lie below the first key, and the distances from it must not wrap.
const MOST_SPAN: u64 = u64::MAX - REACH;

fn group_of(code: u16) -> usize {
    usize::from(code >> BITS)
}

/// How many of these ascending keys one leaf of groups can take.
#[inline]
pub fn count_fitting(layout: &Layout, keys: &[i64]) -> usize {
    let (mut base, mut bases) = (keys[0], 1);
    let fits = |&&key: &&i64| {
        let is_new = distance(base, key) > REACH;
        (base, bases) = (if is_new { key } else { base }, bases + usize::from(is_new));
        bases <= BASES && distance(keys[0], key) <= MOST_SPAN
    };
    keys.iter().take(MOST.min(layout.sizes().leaf_keys)).take_while(fits).count()
}

#[derive(Clone, Copy)]
pub struct Groups<'a> {
    /// Only those from the first code's to the last's are set.
    bases: *const u64,
    codes: &'a [u16],
    /// What the base of the first key's group and its distance add up to.
    origin: u64,
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub(super) fn groups(self) -> Groups<'a> {
        let (start, len) = (self.header.start.into(), self.header.len.into());
        // SAFETY: it is only asked of that form, and those slots are in use.
        let codes = unsafe { from_raw_parts(self.block.at::<u16>(CODES_AT).add(start), len) };
        let groups = Groups { bases: self.block.at(8), codes, origin: 0 };
        Groups { origin: groups.offset_of(codes[0]), ..groups }
    }
}

impl Groups<'_> {
    #[inline(always)]
    fn base(self, group: usize) -> u64 {
        // SAFETY: it is only asked for groups from the first code's to the last's.
        unsafe { *self.bases.add(group) }
    }

    #[inline(always)]
    fn offset_of(self, code: u16) -> u64 {
        self.base(group_of(code)).wrapping_add(u64::from(code) & REACH).wrapping_sub(self.origin)
    }

    /// How far the key at `index` lies above the first.
    #[inline(always)]
    pub fn offset(self, index: usize) -> u64 {
        self.offset_of(self.codes[index])
    }

    /// How many keys lie at most `offset` above the first, which is within the span.
    #[inline(always)]
    pub fn count_at_most(self, isa: Isa, offset: u64) -> usize {
        let [first, last] = [self.codes[0], self.codes[self.codes.len() - 1]];
        let used = group_of(first)..group_of(last) + 1;
        // SAFETY: those are set.
        let bases = unsafe { from_raw_parts(self.bases.add(used.start), used.len()) };
        let offset = offset + (u64::from(first) & REACH);
        let group = isa.count_at_most(bases, offset) - 1;
        let within = (offset - bases[group].minus(bases[0])).min(REACH);
        let code = (((used.start + group) as u64) << BITS) + within;
        isa.count_at_most(self.codes, code - u64::from(first))
    }

    #[inline(always)]
    pub fn read(self, start: usize, first: i64, out: &mut [MaybeUninit<i64>]) {
        map_lanes(&self.codes[start..], out, |code| advance(first, self.offset_of(code)));
    }
}

/// Gives ascending numbers their codes, and opens a group for each that is out of reach.
struct Encoder {
    /// With room for the groups that turn out to be too many.
    bases: [u64; 2 * BASES],
    group: usize,
    base: u64,
}

impl Encoder {
    #[inline(always)]
    fn new(group: usize, base: u64) -> Encoder {
        let mut bases = [0; _];
        bases[group] = base;
        Encoder { bases, group, base }
    }

    #[inline(always)]
    fn code(&mut self, number: u64) -> u16 {
        let is_new = number.wrapping_sub(self.base) > REACH;
        self.base = std::hint::select_unpredictable(is_new, number, self.base);
        self.group += usize::from(is_new);
        self.bases[self.group % (2 * BASES)] = self.base;
        (self.group << BITS) as u16 | number.wrapping_sub(self.base) as u16
    }
}

/// # Safety
/// The block is new, and has room for the keys, which `count_fitting` allows.
#[inline(always)]
pub unsafe fn write(block: Block, keys: &[i64]) {
    let mut encoder = Encoder::new(0, keys[0] as u64);
    // SAFETY: the caller's promise.
    unsafe {
        for (i, &key) in keys.iter().enumerate() {
            block.at::<u16>(CODES_AT).add(i).write(encoder.code(key as u64));
        }
        block.at::<u64>(8).copy_from_nonoverlapping(encoder.bases.as_ptr(), BASES);
    }
}

/// As `list::replace`. The new keys get their codes, and so does the rest of the group that follows.
/// Later groups keep their distances, and at most get another number.
///
/// # Safety
/// The leaf has that form, and may be written.
#[inline(always)]
pub unsafe fn replace(
    tx: &mut Tx<'_>,
    leaf: Leaf<'_>,
    gone: Range<usize>,
    new: &[i64],
    delta: u64,
    after: &Stub,
) -> Result<bool> {
    let (old, block, mut start) = (leaf.groups(), leaf.block, usize::from(leaf.header.start));
    let (codes, len) = (old.codes, old.codes.len() - gone.len() + new.len());
    if new.is_empty() && (gone.start == 0 || gone.end == codes.len()) {
        start += if gone.start == 0 { gone.end } else { 0 };
        // SAFETY: the caller's promise.
        return unsafe { tx.touch(block).map(|()| block.set_slots(start, len)) }.map(|()| true);
    }
    let slots = (leaf.header.class.bytes() - CODES_AT) / 2;
    if len > slots.min(leaf.layout.sizes().leaf_keys) || after.span() > MOST_SPAN {
        return Ok(false);
    }
    // Groups are numbered from 0 again, which brings back those that were dropped at the front.
    let dropped = group_of(codes[0]);
    let number = |key: i64| distance(leaf.first, key).wrapping_add(old.origin);
    let mut encoder = match gone.start.checked_sub(1).map(|before| group_of(codes[before])) {
        Some(group) => Encoder::new(group - dropped, old.base(group)),
        None => Encoder::new(0, number(after.first)),
    };
    let from_group = encoder.group;
    let follows = codes.get(gone.end).map(|&code| group_of(code));
    let end = gone.end + codes[gone.end..].partition_point(|&code| Some(group_of(code)) == follows);
    let mut fresh = arrayvec::ArrayVec::<u16, MOST>::new();
    new.iter().for_each(|&key| fresh.push(encoder.code(number(key))));
    for &code in &codes[gone.end..end] {
        fresh.push(encoder.code(old.offset_of(code).wrapping_add(old.origin).wrapping_add(delta)));
    }
    let later =
        codes.get(end).map_or(0..0, |&code| group_of(code)..group_of(codes[codes.len() - 1]) + 1);
    if encoder.group + later.len() >= BASES {
        return Ok(false);
    }
    (0..from_group).for_each(|group| encoder.bases[group] = old.base(dropped + group));
    for (to, group) in (encoder.group + 1..).zip(later.clone()) {
        encoder.bases[to] = old.base(group).wrapping_add(delta);
    }
    let (kept, renumbered) = (codes.len() - end, (encoder.group + 1).wrapping_sub(later.start));
    // SAFETY: all these slots are the block's. The codes before move down, and so first.
    unsafe {
        let slots = block.at::<u16>(CODES_AT);
        let renumber = |at: usize, len: usize, by: usize| {
            let codes = from_raw_parts_mut(slots.add(at), len);
            codes.iter_mut().for_each(|code| *code = code.wrapping_add((by << BITS) as u16));
        };
        tx.touch(block)?;
        block.set_slots(0, len);
        if start > 0 || dropped > 0 {
            slots.copy_from(slots.add(start), gone.start);
            renumber(0, gone.start, dropped.wrapping_neg());
        }
        slots.add(len - kept).copy_from(slots.add(start + end), kept);
        renumber(len - kept, kept, renumbered);
        slots.add(gone.start).copy_from_nonoverlapping(fresh.as_ptr(), fresh.len());
        block.at::<u64>(8).copy_from_nonoverlapping(encoder.bases.as_ptr(), BASES);
    }
    Ok(true)
}

/// Copies some slots of a leaf to the first ones of a new block.
///
/// # Safety
/// Both have that form, and the block has room.
#[inline(always)]
pub unsafe fn copy_slots(leaf: Leaf<'_>, indexes: Range<usize>, block: Block) {
    let codes = &leaf.groups().codes[indexes];
    // SAFETY: the caller's promise.
    unsafe {
        block.at::<u64>(8).copy_from_nonoverlapping(leaf.block.at(8), BASES);
        block.at::<u16>(CODES_AT).copy_from_nonoverlapping(codes.as_ptr(), codes.len());
    }
}
