//! Moving all keys after a gap by one descent: past no other, as in the most usual text edit, or past
//! a few in the gap's own leaf.

use super::edit::{has_closed_up, is_allowed};
use super::rank::is_heavy;
use crate::config::{Config, Payload, advance, distance};
use crate::leaf::{Form, Resize};
use crate::node::{Path, Root, Steps};
use crate::simd::{Isa, dispatch};

/// Moves the keys above `high` by `delta`, if none lies in `low..=high` and that is within one leaf.
/// It declines any other edit. Typing is `NEARBY` the last edit.
#[inline(always)]
pub fn stretch<C: Config, const NEARBY: bool>(
    root: &mut Root<C>,
    [low, high]: [i64; 2],
    delta: i64,
) -> bool {
    !root.view().is_empty()
        && dispatch!(|isa| {
            let steps = &mut Steps::new();
            let mut path = if NEARBY {
                Path::to_nearby_key(root, steps, isa, high)
            } else {
                Path::to_key(root, steps, isa, high)
            };
            let is_done = is_inner(&path, [low, high], delta)
                && (low > high || path.leaf().floor(isa, high).0 < low)
                && path.stretch(isa, high, delta as u64);
            if is_done {
                path.refresh_extents(isa, true);
            }
            is_done
        })
}

/// Moves the keys above `pivot` down, if any that pass each other lie well within one list and no two
/// of them meet. It declines anything else. The tree has keys on both sides of `pivot`.
#[inline(never)]
pub fn fold<C: Config>(root: &mut Root<C>, pivot: i64, down: u64) -> bool {
    !C::Value::HAS_LENGTH
        && dispatch!(|isa| {
            let steps = &mut Steps::new();
            let mut path = Path::to_key(root, steps, isa, pivot);
            let leaf = path.leaf();
            let is_list = matches!(leaf.form(), Form::U16 | Form::U32 | Form::U64);
            if !is_list || pivot >= leaf.last() || down >= leaf.span {
                return false;
            }
            leaf.prefetch_values();
            let (before, middle) = leaf.floor(isa, pivot);
            let after = leaf.key(middle);
            let is_inner =
                distance(leaf.first, after) > down && distance(before, leaf.last()) > down;
            let span = leaf.span - down;
            if !is_inner
                || !is_heavy(path.root(), span)
                || has_closed_up::<C>(leaf.span, span, leaf.count)
            {
                return false;
            } else if distance(before, after) > down {
                return path.stretch(isa, pivot, down.wrapping_neg());
            }
            let start = leaf.count_at_most(isa, after.wrapping_sub_unsigned(down) - 1);
            let end = leaf.count_at_most(isa, advance(before, down));
            path.change(
                isa,
                down.wrapping_neg(),
                #[inline(always)]
                |leaf| leaf.fold(isa, [start, middle, end], down),
            )
        })
}

/// Whether a range lies well within the leaf, which stays heavy and needs no tidying.
#[inline(always)]
fn is_inner<C: Config>(path: &Path<'_, C>, [low, high]: [i64; 2], delta: i64) -> bool {
    let leaf = path.leaf();
    let span = leaf.span.wrapping_add(delta as u64);
    leaf.first < low
        && high < leaf.last()
        && (delta >= 0
            || (is_heavy(path.root(), span) && !has_closed_up::<C>(leaf.span, span, leaf.count)))
}

/// Such an edit of a tree with payloads, which is sure to succeed. So the caller can look at the
/// keys that it touches, before anything changes.
pub struct Stretch<'a, C: Config> {
    path: Path<'a, C>,
    delta: u64,
}

impl<'a, C: Config> Stretch<'a, C> {
    /// For a gap within `low..=high` of a tree that has keys. It declines if two leaves have some there.
    #[inline(always)]
    pub fn prepare(
        root: &'a mut Root<C>,
        steps: &'a mut Steps,
        isa: Isa,
        [low, high]: [i64; 2],
        delta: i64,
    ) -> Option<Self> {
        const { assert!(!C::Value::BARE) };
        let path = Path::to_nearby_key(root, steps, isa, high);
        let leaf = path.leaf();
        let is_usual = is_inner(&path, [low, high], delta)
            || high < leaf.first
            || (leaf.first < low && {
                let lost = delta.min(0).unsigned_abs();
                is_allowed(path.root().apart(), [leaf.first, leaf.last()], [low, high], lost)
            });
        let span = leaf.span.checked_add(delta.max(0) as u64)?;
        (is_usual && leaf.format.holds::<C>(leaf.len, span))
            .then_some(Stretch { path, delta: delta as u64 })
    }

    /// How many keys of the leaf lie before `low..=high`, which is the range that it was prepared
    /// for; and the keys within that.
    #[inline(always)]
    pub fn touched(&self, isa: Isa, [low, high]: [i64; 2]) -> (usize, Touched<C::Value>) {
        let leaf = self.path.leaf();
        let (key, len) = leaf.floor(isa, high.max(leaf.first));
        if key < low || high < key {
            (if key < low { len } else { 0 }, Touched::None)
        } else if leaf.key(len - 2) < low {
            (len - 1, Touched::One(key, leaf.values()[len - 1]))
        } else {
            (0, Touched::Several)
        }
    }

    /// Gives the key that is touched a payload with as many elements.
    #[inline(always)]
    pub fn set_value(&mut self, isa: Isa, index: usize, value: C::Value) {
        self.path.change(isa, 0, |leaf| {
            leaf.set_value(index, value, value.count());
            false
        });
    }

    /// See [`Path::resize_covering`]. `apply` then brings the extents up to date.
    #[inline(always)]
    pub fn resize_covering(
        &mut self,
        isa: Isa,
        before: usize,
        edit: &Resize<'_, C::Value>,
    ) -> usize {
        if before == 0 { 0 } else { self.path.resize_covering(isa, before, edit) }
    }

    /// Moves the keys above `pivot`, which is in the range or just before it.
    #[inline(always)]
    pub fn apply(mut self, isa: Isa, pivot: i64) {
        let leaf = self.path.leaf();
        if pivot < leaf.first {
            self.path.into_root().shift(self.delta);
        } else if pivot >= leaf.last() && self.delta == 0 {
            // No key moves, but the ends within the edit may have.
            self.path.refresh_extents(isa, true);
        } else if pivot >= leaf.last() {
            self.path.change(isa, self.delta, |_| true);
        } else {
            assert!(self.path.stretch(isa, pivot, self.delta), "the leaf has room");
        }
    }
}

/// The keys within an edit.
pub enum Touched<V> {
    None,
    One(i64, V),
    Several,
}
