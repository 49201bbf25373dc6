//! Writing a leaf anew in its block: a list or groups from some key on, and runs or bits whole.

use super::edit::{LeafMut, by_lane};
use super::format::{Form, Limits};
use super::read::{Leaf, Stub};
use super::runs::{self, Run, Runs};
use super::{bits, groups};
use crate::config::{Config, Payload, advance, distance};
use crate::simd::{Isa, Lane};

/// Keys for a bitmap: ascending ones, or those of a leaf from one of them on.
pub enum Paint<'a, C> {
    Keys(&'a [i64]),
    Leaf(Leaf<'a, C>, i64),
}

impl<C: Config> Leaf<'_, C> {
    /// The group that the keys before `index` end in.
    #[inline(always)]
    fn open_group(self, index: usize) -> groups::Open {
        self.groups().before(index).map(|(group, base)| (group, advance(self.first, base)))
    }

    /// How many of `keys` could follow its first `start` in the largest block of its form, if that
    /// is a list or groups.
    #[inline(always)]
    pub fn takes(self, start: usize, keys: &[i64]) -> usize {
        by_lane!(self.form(),
            T => {
                let first = if start == 0 { keys[0] } else { self.first };
                let keys = &keys[..keys.len().min(Limits::<C>::listed(size_of::<T>()) - start)];
                let is_near = |&key: &i64| T::saturate(distance(first, key)).widen() == distance(first, key);
                if keys.last().is_none_or(is_near) { keys.len() } else { keys.partition_point(is_near) }
            },
            Form::Groups => groups::fit(self.open_group(start), &keys[..keys.len().min(C::LEAF_KEYS - start)]),
            _ => 0)
    }
}

impl<C: Config> LeafMut<'_, C> {
    /// Keeps its first `start` keys, and puts these after them, all of which it `takes` and has room
    /// for. The `new` payloads are told that they are here. Always true.
    #[inline(always)]
    pub fn rewrite(
        &mut self,
        isa: Isa,
        start: usize,
        keys: &[i64],
        values: &[C::Value],
        new: &[C::Value],
    ) -> bool {
        let (leaf, values) = (self.0, &values[..keys.len()]);
        let first = if start == 0 { keys[0] } else { leaf.first };
        let last = keys.last().copied().unwrap_or_else(|| leaf.key(start - 1));
        let (len, span) = (start + keys.len(), distance(first, last));
        assert!(start <= leaf.len && leaf.format.holds::<C>(len, span));
        let added = if C::Value::COUNTED {
            values.iter().map(Payload::count).sum()
        } else {
            keys.len() as u64
        };
        let count = leaf.count_of(0..start) + added;
        // SAFETY: the access is exclusive, there is room, and a payload is whole words.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    isa.narrow(leaf.lanes_start::<T>().add(start), keys, first);
                    if !C::Value::BARE {
                        isa.copy_add::<u64>(leaf.values_start().add(start).cast(), values.as_ptr().cast(), keys.len() * C::Value::WORDS, 0);
                    }
                },
                Form::Groups => groups::write(isa, leaf.block, first, start, leaf.open_group(start), keys),
                _ => unreachable!("it takes none"));
        }
        new.iter().for_each(|value| value.link(leaf.block));
        self.0.0 = Stub { first, span, len, count, ..*leaf };
        true
    }

    /// Adds keys to a bitmap, from its first on and up to `last`, for which it has room. Always true.
    #[inline(always)]
    pub fn paint(&mut self, isa: Isa, paint: Paint<'_, C>, last: i64) -> bool {
        let (leaf, span) = (self.0, distance(self.0.first, last).max(self.0.span));
        assert!(leaf.form() == Form::Bitmap && leaf.format.holds::<C>(0, span));
        // SAFETY: checked just above.
        let words = unsafe { self.words_over(span) };
        let len = match paint {
            // A few are counted sooner as they go in than afterwards.
            Paint::Keys(keys) if keys.len() <= 32 => keys.iter().fold(leaf.len, |len, &key| {
                len + usize::from(bits::set(words, distance(leaf.first, key) as usize))
            }),
            _ => {
                match paint {
                    Paint::Keys(keys) => bits::set_keys(words, keys, leaf.first),
                    Paint::Leaf(other, low) => other.paint(isa, words, leaf.first, [low, last]),
                }
                bits::count(words)
            }
        };
        self.0.0 = Stub { span, len, count: len as u64, ..*leaf };
        true
    }

    /// Gives a leaf of runs these instead, for which it has room. Always true.
    pub fn set_runs(&mut self, runs: &[Run]) -> bool {
        assert!(self.0.form() == Form::Runs && self.0.format.holds::<C>(runs.len(), 0));
        // SAFETY: the access is exclusive, and there is room.
        self.0.0 = unsafe { write_runs(*self.0, runs) };
        true
    }
}

/// Writes runs to the block of `stub`, and returns the stub that describes them.
///
/// # Safety
/// The block has room, and nothing else reads it.
#[inline(always)]
pub(super) unsafe fn write_runs(stub: Stub, runs: &[Run]) -> Stub {
    let (first, last) = (runs[0][0], runs[runs.len() - 1][1]);
    for (i, &key) in runs.as_flattened().iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { stub.block.cast::<u64>().add(i).write(distance(first, key)) };
    }
    Stub { first, span: distance(first, last), count: runs::count(runs), len: runs.len(), ..stub }
}

/// Gives a leaf of runs these instead, if it has room.
///
/// # Safety
/// Nothing else reads the leaf; so too for the three functions below.
unsafe fn rewrite<C: Config>(
    leaf: Leaf<'_, C>,
    mut new: impl Iterator<Item = Run>,
) -> Option<Stub> {
    let runs = &mut Runs::new();
    let fits = new.all(|run| runs.push(run)) && leaf.format.holds::<C>(runs.len(), 0);
    // SAFETY: the caller's promise, and there is room.
    fits.then(|| unsafe { write_runs(*leaf, runs) })
}

#[inline(never)]
pub(super) unsafe fn insert_in_runs<C: Config>(leaf: Leaf<'_, C>, key: i64) -> Option<Stub> {
    let below = leaf.runs_from(i64::MIN).take_while(|run| run[0] < key);
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, below.chain([[key, key]]).chain(leaf.runs_from(key))) }
}

#[inline(never)]
pub(super) unsafe fn append_runs<C: Config>(leaf: Leaf<'_, C>, other: Leaf<'_, C>) -> Option<Stub> {
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, leaf.runs_from(i64::MIN).chain(other.runs_from(i64::MIN))) }
}

#[inline(never)]
pub(super) unsafe fn splice_runs<C: Config>(
    leaf: Leaf<'_, C>,
    [low, high]: [i64; 2],
    delta: u64,
) -> Option<Stub> {
    let below = leaf.runs_from(i64::MIN).take_while(|run| run[0] < low);
    let above = high.checked_add(1).into_iter().flat_map(|key| leaf.runs_from(key));
    let moved = above.map(|run| run.map(|key| advance(key, delta)));
    // SAFETY: the caller's promise.
    unsafe { rewrite(leaf, below.map(|[first, last]| [first, last.min(low - 1)]).chain(moved)) }
}
