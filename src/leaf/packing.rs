//! Which form some keys get, and how many of them one leaf takes.

use super::format::{Form, Format, Limits};
use super::groups;
use super::runs::run_len;
use crate::config::{Config, Payload, distance};
use crate::simd::{Lane, dispatch};

/// What a leaf costs beside its block: its place in a node, and the allocator's header.
const OVERHEAD: usize = 64;

/// A plan for one leaf.
#[derive(Clone, Copy)]
pub struct Packing {
    /// How many keys it takes, and in how many entries.
    pub keys: usize,
    pub(super) len: usize,
    pub(super) format: Format,
}

impl Packing {
    /// All of `keys`, which ascend strictly, as a list or a bitmap.
    #[inline(always)]
    pub fn plain<C: Config>(keys: &[i64]) -> Option<Packing> {
        let (len, span) = (keys.len(), distance(keys[0], keys[keys.len() - 1]));
        Format::plain::<C>(len, span).map(|format| Packing { keys: len, len, format })
    }

    /// The leaf with the fewest bytes a key that can be made of the start of `keys`.
    #[inline(always)]
    pub fn best<C: Config>(keys: &[i64]) -> Packing {
        let plain = Packing::plain::<C>(&keys[..fit::<C>(keys)]).expect("`fit` chose them");
        if !C::Value::BARE || keys.len() < 16.min(C::LEAF_KEYS + 1) {
            return plain;
        }
        // A few samples say whether the other forms are worth a pass over the keys.
        let samples = [0, plain.keys / 3, plain.keys / 3 * 2];
        let stretch = |at: usize, len: usize| keys.get(at + len).map(|&last| (keys[at], last));
        let is_run = |&at: &usize| {
            let len = 15.min(C::LEAF_KEYS);
            stretch(at, len).is_some_and(|(first, last)| distance(first, last) == len as u64)
        };
        // Where the mean gap is within a group's reach, a few keys are often near by chance.
        let span = distance(keys[0], keys[plain.keys - 1]);
        let burst = if span <= groups::REACH * plain.keys as u64 { 8 } else { 4 };
        let is_burst = |&at: &usize| {
            stretch(at, burst).is_some_and(|(first, last)| groups::are_near(first, last))
        };
        let mut best = plain;
        if C::LEAF_KEYS >= 64
            && matches!(plain.format.form::<C>(), Form::U32 | Form::U64 | Form::U16)
            && plain.keys < C::LEAF_KEYS
            && samples.iter().any(is_burst)
        {
            best = best.or(Packing::of_groups::<C>(keys));
        }
        if C::RUNS > 0 && samples.iter().any(is_run) {
            best = best.or(Packing::of_runs::<C>(keys));
        }
        best
    }

    /// The best leaf of all of `keys`, if they fit one.
    #[inline(always)]
    pub fn whole<C: Config>(keys: &[i64]) -> Option<Packing> {
        if !C::Value::BARE || keys.len() < 16.min(C::LEAF_KEYS + 1) {
            return Packing::plain::<C>(keys);
        }
        Some(Packing::best::<C>(keys))
            .filter(|best| best.keys == keys.len())
            .or_else(|| Packing::plain::<C>(keys))
    }

    /// The first of some leaves of about equal size for all of `keys`. They are no more than lists
    /// of the widest distances would be.
    #[inline(always)]
    pub fn share<C: Config>(keys: &[i64], will_grow: bool) -> Packing {
        let mut best = Packing::best::<C>(keys);
        let (form, most) = (best.format.form::<C>(), best.keys.max(Limits::<C>::SURE));
        if best.keys < keys.len()
            && (best.keys < most || !matches!(form, Form::Bitmap | Form::Runs))
        {
            let len = keys.len().div_ceil(keys.len().div_ceil(most));
            best = match Format::sized::<C>(Form::Groups, len, 0) {
                Some(format) if form == Form::Groups && len <= best.keys => {
                    Packing { keys: len, len, format }
                }
                _ => Packing::plain::<C>(&keys[..len]).expect("more fit"),
            };
        }
        if will_grow {
            best.format =
                best.format.growing::<C>(best.len, distance(keys[0], keys[best.keys - 1]));
        }
        best
    }

    /// The other forms are slower to change, and so must save a fifth.
    fn or(self, other: Packing) -> Packing {
        let cost = |a: Packing, b: Packing| (a.format.bytes() + OVERHEAD) as u128 * b.keys as u128;
        if 5 * cost(other, self) < 4 * cost(self, other) { other } else { self }
    }

    #[inline(never)]
    fn of_groups<C: Config>(keys: &[i64]) -> Packing {
        let len = dispatch!(|_isa| groups::fit(None, &keys[..keys.len().min(C::LEAF_KEYS)]));
        Packing {
            keys: len,
            len,
            format: Format::sized::<C>(Form::Groups, len, 0).expect("they fit"),
        }
    }

    #[inline(never)]
    fn of_runs<C: Config>(keys: &[i64]) -> Packing {
        let (mut taken, mut len) = (0, 0);
        while taken < keys.len() && len < C::RUNS {
            (taken, len) = (taken + run_len(&keys[taken..]), len + 1);
        }
        Packing {
            keys: taken,
            len,
            format: Format::sized::<C>(Form::Runs, len, 0).expect("they fit"),
        }
    }
}

/// The most of `keys` that a list or a bitmap takes.
#[inline(always)]
fn fit<C: Config>(keys: &[i64]) -> usize {
    let offset = |key: i64| distance(keys[0], key);
    let mut len = keys.len().min(Limits::<C>::SURE);
    for (most, limit) in [
        (Limits::<C>::listed(4), u32::LIMIT),
        (Limits::<C>::listed(2), u16::LIMIT),
        (C::BITMAP_BITS as usize, C::BITMAP_BITS.saturating_sub(1)),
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
