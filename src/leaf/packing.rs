//! Which form some keys get, and how many of them one leaf takes.

use super::batch::Entries;
use super::form::{Form, Format};
use super::groups;
use super::runs::run_len;
use crate::config::{Layout, distance};
use crate::simd::dispatch;

/// What a leaf costs beside its block: its place in a node, and the allocator's header.
const OVERHEAD: usize = 64;

/// How much room a new leaf gets for more keys.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    None,
    /// For one more key of a set.
    One,
    /// It has just gained a few, and is likely to again.
    Some,
    /// It is half of one with payloads that has filled up.
    Full,
    /// It lies at an end of a large tree, where keys keep arriving.
    Plenty,
}

impl Room {
    /// The bytes to add to those that it needs.
    #[inline(always)]
    pub(super) fn spare(self, layout: Layout, needs: usize) -> usize {
        match self {
            Room::None => 0,
            Room::One => 8,
            Room::Some => (needs / if layout.is_plain() { 2 } else { 5 }).max(40),
            Room::Full | Room::Plenty => 1000,
        }
    }
}

/// Some entries, and a format that holds them.
#[derive(Clone, Copy)]
pub(super) struct Packing<'a> {
    entries: Entries<'a>,
    format: Format,
}

impl<'a> Packing<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn into_parts(self) -> (Entries<'a>, Format) {
        (self.entries, self.format)
    }

    /// The leaf with the fewest bytes a key that can be made of the first of some entries.
    #[inline(always)]
    pub fn best(layout: Layout, all: Entries<'a>) -> Self {
        let (keys, sizes) = (all.keys, layout.sizes());
        let len = fit(layout, keys);
        let span = distance(keys[0], keys[len - 1]);
        let format = Format::plain(layout, len as u64, span).expect("`fit` chose them");
        let mut best = Packing { entries: all.slice(0..len), format };
        if !layout.is_bare() || keys.len() < 16.min(sizes.leaf_keys + 1) {
            return best;
        }
        // A few samples say whether the other forms are worth a pass over the keys.
        let samples = [0, len / 3, len / 3 * 2];
        let stretch = |at: usize, len: usize| keys.get(at + len).map(|&last| (keys[at], last));
        let run = 15.min(sizes.leaf_keys);
        let is_run = |&at: &usize| {
            stretch(at, run).is_some_and(|(first, last)| distance(first, last) == run as u64)
        };
        // Where the mean gap is within a group's reach, a few keys are often near by chance.
        let burst = if span <= groups::REACH * len as u64 { 8 } else { 4 };
        let is_burst = |&at: &usize| {
            stretch(at, burst).is_some_and(|(first, last)| groups::are_near(first, last))
        };
        if sizes.leaf_keys >= 64
            && format.form.is_list()
            && len < sizes.leaf_keys
            && samples.iter().any(is_burst)
        {
            best = best.or(layout, Packing::of_groups(&keys[..keys.len().min(sizes.leaf_keys)]));
        }
        if sizes.runs > 0 && samples.iter().any(is_run) {
            best = best.or(layout, Packing::of_runs(keys, sizes.runs));
        }
        best
    }

    /// The first of some leaves of about equal size for all the entries. This is their `best`.
    #[inline(always)]
    pub fn shared(self, all: Entries<'a>) -> Self {
        let (Format { form, .. }, len) =
            (self.format, all.len().div_ceil(all.len().div_ceil(self.len())));
        if len == self.len() || form.is_dense() {
            return self;
        }
        Packing { entries: all.slice(0..len), format: Format { form, entries: len } }
    }

    /// The other forms are slower to change, and so must save a fifth.
    fn or(self, layout: Layout, other: Self) -> Self {
        let cost = |a: Self, b: Self| (a.format.bytes(layout) + OVERHEAD) as u128 * b.len() as u128;
        if 5 * cost(other, self) < 4 * cost(self, other) { other } else { self }
    }

    fn of_groups(keys: &'a [i64]) -> Self {
        let len = dispatch!(|_isa| groups::fit(None, keys).len);
        Packing {
            entries: Entries::bare(&keys[..len]),
            format: Format { form: Form::Groups, entries: len },
        }
    }

    #[inline(never)]
    fn of_runs(keys: &'a [i64], most: usize) -> Self {
        let (mut len, mut runs) = (0, 0);
        while len < keys.len() && runs < most {
            (len, runs) = (len + run_len(&keys[len..]), runs + 1);
        }
        Packing {
            entries: Entries::bare(&keys[..len]),
            format: Format { form: Form::Runs, entries: runs },
        }
    }
}

/// The most of `keys` that a list or a bitmap takes.
#[inline(always)]
fn fit(layout: Layout, keys: &[i64]) -> usize {
    let (offset, bits) = (|key: i64| distance(keys[0], key), layout.sizes().bitmap_bits());
    let mut len = keys.len().min(layout.most_listed()[2]);
    if !layout.is_bare() {
        return len;
    }
    for (most, limit) in [
        (layout.most_listed()[1], u32::MAX.into()),
        (layout.most_listed()[0], u16::MAX.into()),
        (bits as usize, bits.saturating_sub(1)),
    ] {
        let most = most.min(keys.len());
        if len < most && offset(keys[len]) <= limit {
            len = if offset(keys[most - 1]) <= limit {
                most
            } else {
                len + keys[len..most].partition_point(|&key| offset(key) <= limit)
            };
        }
    }
    len
}
