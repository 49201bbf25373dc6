//! Keys in bursts: up to sixteen bases, and two bytes for each key.
//!
//! A key's code is the number of its group and then its distance from that group's first key. So
//! codes ascend with the keys, and the kernels for lists serve them.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use super::form::BASES;
use crate::config::{advance, distance};
use crate::simd::Isa;

const MOST: usize = 16;
const BITS: u32 = 12;
/// The furthest that a key lies from its base.
pub const REACH: u64 = (1 << BITS) - 1;

fn group_of(code: u16) -> usize {
    usize::from(code >> BITS)
}

fn within(code: u16) -> u64 {
    u64::from(code) & REACH
}

/// A borrowed leaf of groups. Offsets count from its first key.
#[derive(Clone, Copy)]
pub struct Groups<'a> {
    bases: &'a [u64; MOST],
    codes: &'a [u16],
}

/// How the keys from some index on are coded anew to follow other keys, perhaps in another block.
pub struct Graft {
    /// Of the keys' old indexes: the first, the end of its group, and the end.
    bounds: [usize; 3],
    /// The first key's group, before and after.
    groups: [usize; 2],
    /// That group's base afterwards, and how much further its keys then lie from it.
    base: u64,
    further: u64,
    later_groups: usize,
    delta: u64,
}

impl<'a> Groups<'a> {
    /// # Safety
    /// `block` is a leaf of groups with `len` keys, unchanged during `'a`.
    #[inline(always)]
    pub unsafe fn new(block: *mut u8, len: usize) -> Self {
        // SAFETY: the caller's promise. All bases are initialized, used or not.
        unsafe {
            Groups { bases: &*block.cast(), codes: slice::from_raw_parts(codes_of(block), len) }
        }
    }

    #[inline(always)]
    fn len(self) -> usize {
        group_of(self.codes[self.codes.len() - 1]) + 1
    }

    #[inline(always)]
    fn decode(self, code: u16) -> u64 {
        self.bases[group_of(code)].wrapping_add(within(code))
    }

    #[inline(always)]
    pub fn offset(self, index: usize) -> u64 {
        self.decode(self.codes[index])
    }

    /// Fills `out` with the keys from index `start` on, of a leaf that starts at `first`.
    #[inline(always)]
    pub fn read(self, start: usize, first: i64, out: &mut [MaybeUninit<i64>]) {
        if out.len() <= MOST {
            let keys = self.codes[start..].iter().map(|&code| advance(first, self.decode(code)));
            return out.iter_mut().zip(keys).for_each(|(out, key)| _ = out.write(key));
        }
        // What each group adds to a whole code.
        let origins: [i64; MOST] = std::array::from_fn(|group| {
            advance(first, self.bases[group].wrapping_sub((group as u64) << BITS))
        });
        for (out, &code) in out.iter_mut().zip(&self.codes[start..]) {
            // SAFETY: it is a reference. A volatile read keeps the compiler from gathering with vectors, which is slower.
            out.write(advance(
                unsafe { (&raw const origins[group_of(code)]).read_volatile() },
                code.into(),
            ));
        }
    }

    #[inline(always)]
    pub fn count_at_most(self, isa: Isa, offset: u64) -> usize {
        let group = (isa.count_few(self.bases, self.len(), offset) - 1) % MOST;
        let code = (group as u64) << BITS | REACH.min(offset - self.bases[group]);
        isa.count_at_most(self.codes, code as u16)
    }

    /// The group and base of the key before `index`, if there is one.
    #[inline(always)]
    pub fn before(self, index: usize) -> Option<(usize, u64)> {
        let group = group_of(self.codes[index.checked_sub(1)?]);
        Some((group, self.bases[group]))
    }

    /// Plans to put the keys from `start` on, moved by `delta`, after a key that has the group and
    /// base `head`. Their first group joins that one if it can. `None` for too many groups.
    #[inline(always)]
    pub fn graft(
        self,
        isa: Isa,
        start: usize,
        delta: u64,
        head: Option<(usize, u64)>,
    ) -> Option<Graft> {
        let from = group_of(self.codes[start]);
        let end = isa.count_at_most(self.codes, self.codes[start] | REACH as u16);
        let [first, last] = [start, end - 1].map(|i| self.offset(i).wrapping_add(delta));
        let (to, base) = match head {
            Some((group, base)) if last - base <= REACH => (group, base),
            _ => (head.map_or(0, |(group, _)| group + 1), first),
        };
        let further = self.bases[from].wrapping_add(delta).wrapping_sub(base);
        let (bounds, later_groups) = ([start, end, self.codes.len()], self.len() - from - 1);
        (to + later_groups < MOST).then_some(Graft {
            bounds,
            groups: [from, to],
            base,
            further,
            later_groups,
            delta,
        })
    }

    pub fn is_sound(self) -> bool {
        let follows = |pair: &[u16]| {
            let is_next = group_of(pair[1]) == group_of(pair[0]) + 1 && within(pair[1]) == 0;
            (is_next || group_of(pair[0]) == group_of(pair[1]))
                && self.decode(pair[0]) < self.decode(pair[1])
        };
        self.codes[0] == 0 && self.bases[0] == 0 && self.codes.windows(2).all(follows)
    }
}

#[inline(always)]
fn codes_of(block: *mut u8) -> *mut u16 {
    block.wrapping_add(BASES).cast()
}

impl Graft {
    /// Writes the keys to `to` from index `at` on. In `from` they lie `raised` places above where
    /// they were when this was planned.
    ///
    /// # Safety
    /// `to` has initialized bases, and room. If the blocks are one, no code moves up.
    #[inline(always)]
    pub unsafe fn apply(&self, isa: Isa, to: *mut u8, at: usize, from: *mut u8, raised: usize) {
        let ([start, middle, end], [old, new]) = (self.bounds, self.groups);
        let renumbered = (new as u64).wrapping_sub(old as u64) << BITS;
        // SAFETY: the caller's promise, and the plan found room for the bases.
        unsafe {
            let (codes, source) = (codes_of(to).add(at), codes_of(from).add(raised));
            isa.copy_add(
                codes,
                source.add(start),
                middle - start,
                renumbered.wrapping_add(self.further),
            );
            isa.copy_add(codes.add(middle - start), source.add(middle), end - middle, renumbered);
            isa.copy_few(
                to.cast(),
                new + 1,
                from.cast::<u64>().add(old + 1),
                self.later_groups,
                self.delta,
            );
            to.cast::<u64>().add(new).write(self.base);
        }
    }
}

/// Adds a key at `index` and `offset`, if the group of the key before reaches it.
///
/// # Safety
/// `block` is a leaf of groups with `len` keys and room for one more, which nothing else reads.
#[inline(always)]
pub unsafe fn insert(isa: Isa, block: *mut u8, len: usize, index: usize, offset: u64) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let near =
            Groups::new(block, len).before(index).filter(|&(_, base)| offset - base <= REACH);
        let Some((group, base)) = near else { return false };
        let code = ((group as u64) << BITS | (offset - base)) as u16;
        if index < len {
            isa.insert_sorted(codes_of(block), len, index, code)
        } else {
            codes_of(block).add(len).write(code)
        }
    }
    true
}

/// Puts `keys` in the place of those that are `gone`, and adds `moved` to the offsets of the later ones. The leaf
/// then starts at `first`. False for too many groups.
///
/// # Safety
/// `block` is a leaf of groups with `len` keys and room for the result, which nothing else reads.
#[inline(always)]
pub unsafe fn splice(
    isa: Isa,
    (block, len): (*mut u8, usize),
    gone: Range<usize>,
    keys: &[i64],
    first: i64,
    moved: u64,
) -> bool {
    // SAFETY: the caller's promise. The later keys go first, since the new ones may take their bases' places.
    unsafe {
        let old = Groups::new(block, len);
        let open = old.before(gone.start).map(|(group, base)| (group, advance(first, base)));
        let fit = &fit(open, keys);
        if fit.len < keys.len() {
            return false;
        }
        if gone.end < len {
            let head = fit.last.map(|(group, base)| (group, distance(first, base)));
            let Some(graft) = old.graft(isa, gone.end, moved, head) else { return false };
            let (at, later) = (gone.start + keys.len(), codes_of(block).add(gone.end));
            let raised = at.saturating_sub(gone.end);
            if raised > 0 {
                later.copy_to(later.add(raised), len - gone.end);
            }
            graft.apply(isa, block, at, block, raised);
        }
        if !keys.is_empty() {
            write(isa, block, first, gone.start, keys, fit);
        }
    }
    true
}

/// Drops the key at `index`, unless it is the first of its group.
///
/// # Safety
/// `block` is a leaf of groups with `len` keys, which nothing else reads.
#[inline(always)]
pub unsafe fn remove(isa: Isa, block: *mut u8, len: usize, index: usize) -> bool {
    // SAFETY: the caller's promise.
    let codes = unsafe { slice::from_raw_parts_mut(codes_of(block), len) };
    let code = codes[index];
    if within(code) != 0 {
        isa.remove_sorted(codes, index, code);
    }
    within(code) != 0
}

/// Drops the first of two keys or more, and returns the second's offset.
///
/// # Safety
/// `block` is a leaf of groups with `len` keys, which nothing else reads.
#[inline(always)]
pub unsafe fn pop_first(isa: Isa, block: *mut u8, len: usize) -> u64 {
    // SAFETY: the caller's promise; the view is not used once the block is written.
    unsafe {
        let (old, codes) = (Groups::new(block, len), codes_of(block));
        let (code, gap) = (old.codes[1], old.offset(1));
        if group_of(code) == 0 {
            isa.add_from(&mut *block.cast(), 1, gap.wrapping_neg());
            isa.move_down_below(codes, len - 1, REACH as u16, gap.wrapping_neg());
        } else {
            isa.copy_few(block.cast(), 0, block.cast::<u64>().add(1), MOST - 1, gap.wrapping_neg());
            isa.move_down(codes, len - 1, u64::from(code).wrapping_neg());
        }
        gap
    }
}

/// The last group so far of a leaf that is being written, and its first key.
pub type Open = Option<(usize, i64)>;

/// How many of the ascending `keys` from `start` on are within the reach of `base`. They are counted a block at a time,
/// which takes vectors and seldom a branch.
#[inline(always)]
fn reached(base: i64, keys: &[i64], start: usize) -> usize {
    const BLOCK: usize = 32;
    let limit = base.saturating_add(REACH as i64);
    let count = |block: &[i64]| block.iter().filter(|&&key| key <= limit).count();
    let Some(last) = keys.len().checked_sub(BLOCK) else { return count(&keys[start..]) };
    let mut at = start;
    while at < last && keys[at + BLOCK - 1] <= limit {
        at += BLOCK;
    }
    // The last block may start with earlier keys, which count too.
    at = at.min(last);
    at + count(&keys[at..][..BLOCK]) - start
}

/// How ascending keys fall into the groups of one leaf.
pub struct Grouping {
    /// How many of them those reach.
    pub len: usize,
    first: Open,
    last: Open,
    /// Where each group's keys end.
    ends: [u16; MOST],
}

/// It goes on from the `open` group.
#[inline(always)]
pub fn fit(open: Open, keys: &[i64]) -> Grouping {
    let mut fit = Grouping { len: 0, first: open, last: open, ends: [0; _] };
    if let Some((group, base)) = open {
        fit.len = reached(base, keys, 0);
        fit.ends[group] = fit.len as u16;
    }
    for group in open.map_or(0, |(group, _)| group + 1)..MOST {
        let Some(&base) = keys.get(fit.len) else { break };
        fit.len += reached(base, keys, fit.len);
        (fit.ends[group], fit.last) = (fit.len as u16, Some((group, base)));
    }
    fit
}

/// Whether two keys are near enough to suggest groups.
#[inline(always)]
pub fn are_near(low: i64, high: i64) -> bool {
    distance(low, high) <= REACH
}

/// Writes `keys` from index `at` on, in a leaf that starts at `first`.
///
/// # Safety
/// `block` has room for the keys, which are some, and all of which `fit` reaches. Its earlier ones end in the group that
/// was open for that.
#[inline(always)]
pub unsafe fn write(isa: Isa, block: *mut u8, first: i64, at: usize, keys: &[i64], fit: &Grouping) {
    let ((mut group, mut base), mut start) = (fit.first.unwrap_or((0, first)), 0);
    // SAFETY: the caller's promise.
    unsafe {
        loop {
            let (end, origin) = (fit.ends[group].into(), base.wrapping_sub((group as i64) << BITS));
            block.cast::<u64>().add(group).write(distance(first, base));
            isa.narrow(codes_of(block).add(at + start), &keys[start..end], origin);
            let Some(&next) = keys.get(end) else { return };
            (group, base, start) = (group + 1, next, end);
        }
    }
}
