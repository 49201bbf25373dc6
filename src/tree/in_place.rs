//! Edits within one leaf that leave every rank as it is, and so need no transaction. Each checks
//! first, allocates at most once, and then writes; or it declines, and the caller splits and
//! merges.

use std::ops::Range;

use super::node::View;
use super::path::{Change, Path, Steps};
use super::rank::Gaps;
use super::root::Root;
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::leaf::{Format, Limits};
use crate::simd::Isa;

impl<C: Config> Root<C> {
    /// Changes the payload of `key`, if it is present.
    pub fn update<R>(&mut self, key: i64, change: impl FnOnce(&mut C::Value) -> R) -> Option<R> {
        if self.view().is_empty() {
            return None;
        }
        let (isa, steps) = (Isa::best(), &mut Steps::new());
        let mut path = Path::new(self, steps, isa, key);
        let index = path.view().leaf().locate(isa, key, key).next()?;
        Some(update_at(&mut path, isa, index, change))
    }

    /// Adds `key` with `value`, or hands the payload that it has to `present`. False to decline.
    #[inline(always)]
    pub fn try_insert(
        &mut self,
        key: i64,
        value: C::Value,
        present: impl FnOnce(&mut C::Value),
    ) -> Result<bool> {
        if self.view().is_empty() {
            return Ok(false);
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                let steps = &mut Steps::new();
                let mut path = Path::new(self, steps, isa, key);
                let (view, mut found) = (path.view(), path.view().leaf().locate(isa, key, key));
                if !found.is_empty() {
                    update_at(&mut path, isa, found.start, present);
                    return Ok(true);
                }
                let change = Change {
                    first: view.first().min(key),
                    last: view.last().max(key),
                    len: view.width() + 1,
                    count: view.count() + value.count(),
                    delta: 0,
                };
                if !prepare(&mut path, &change, true, [key, key], &mut found)? {
                    return Ok(false);
                }
                path.leaf_mut().insert(isa, found.start, key, value);
                path.link(&value);
                path.record(isa, change);
                Ok(true)
            },
        )
    }

    /// Drops the keys in `low..=high`, telling `dropped`, and moves those above `high` by `delta`.
    /// They must stay within `i64` and pass no key. Returns how many elements went, or declines.
    #[inline(always)]
    pub fn try_splice(
        &mut self,
        [low, high]: [i64; 2],
        delta: u64,
        may_allocate: bool,
        mut dropped: impl FnMut(i64, C::Value),
    ) -> Result<Option<u64>> {
        if self.view().is_empty() || high < self.view().first() {
            self.shift(delta);
            return Ok(Some(0));
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                let steps = &mut Steps::new();
                let mut path = Path::new(self, steps, isa, high);
                let (view, leaf) = (path.view(), path.view().leaf());
                let (keeps_first, keeps_last) = (view.first() < low, high < view.last());
                if !keeps_first {
                    let gap = path.gaps().left;
                    if !keeps_last || (gap != 0 && gap <= distance(low, view.first())) {
                        return Ok(None);
                    }
                }
                // Most edits only stretch a gap within the leaf.
                let span = view.span().wrapping_add(delta);
                if low > high
                    && keeps_last
                    && leaf.format().holds::<C>(view.width(), span)
                    && path.gaps().allow::<C>(span, view.rank())
                {
                    path.leaf_mut().stretch(isa, high, delta);
                    path.record_stretch(isa, delta);
                    return Ok(Some(0));
                }
                let mut gone = leaf.locate(isa, low, high);
                if gone.is_empty() && delta == 0 {
                    return Ok(Some(0));
                }
                let count = leaf.count(gone.clone());
                let change = Change {
                    first: if keeps_first {
                        view.first()
                    } else {
                        advance(leaf.after(isa, high), delta)
                    },
                    last: if keeps_last {
                        advance(view.last(), delta)
                    } else {
                        leaf.floor(isa, low - 1)
                    },
                    len: view.width() - gone.len(),
                    count: view.count() - count,
                    delta,
                };
                if !prepare(&mut path, &change, may_allocate, [low, high], &mut gone)? {
                    return Ok(None);
                }
                if !C::Value::BARE {
                    let leaf = path.view().leaf();
                    gone.clone().for_each(|i| dropped(leaf.key(i), leaf.values()[i]));
                }
                let shrank = !gone.is_empty();
                path.leaf_mut().splice(isa, [low, high], gone, delta, [change.first, change.last]);
                path.record(isa, change);
                if shrank && may_allocate {
                    tighten(&mut path);
                }
                Ok(Some(count))
            },
        )
    }
}

#[inline(always)]
fn update_at<C: Config, R>(
    path: &mut Path<'_, C>,
    isa: Isa,
    index: usize,
    change: impl FnOnce(&mut C::Value) -> R,
) -> R {
    let value = &mut path.leaf_mut().into_values()[index];
    let before = value.count();
    let result = change(value);
    let value = *value;
    if C::Value::COUNTED {
        let leaf = path.view();
        let count = leaf.count() - before + value.count();
        path.link(&value);
        path.record(
            isa,
            Change { first: leaf.first(), last: leaf.last(), len: leaf.width(), count, delta: 0 },
        );
    }
    result
}

/// Whether a change keeps every invariant. If so, gives the leaf a block that holds the result,
/// and keeps `found` the place of the keys in `low..=high`.
#[inline(always)]
fn prepare<C: Config>(
    path: &mut Path<'_, C>,
    change: &Change,
    may_allocate: bool,
    [low, high]: [i64; 2],
    found: &mut Range<usize>,
) -> Result<bool> {
    let (leaf, span) = (path.view(), distance(change.first, change.last));
    let thin = change.len < Limits::<C>::FILL;
    if thin || change.delta != 0 || (change.first, change.last) != (leaf.first(), leaf.last()) {
        let old = path.gaps();
        let first_moved = distance(leaf.first(), change.first);
        let opened = change.delta.wrapping_sub(distance(leaf.last(), change.last));
        let widened = |gap: u64, by: u64| if gap == 0 { 0 } else { gap.wrapping_add(by) };
        let new = Gaps { left: widened(old.left, first_moved), right: widened(old.right, opened) };
        let stays = !(thin && old.left != 0 && old.right != 0)
            && new.allow::<C>(span, leaf.rank())
            && (new == old || neighbours_allow(path.root(), leaf.first(), leaf.last(), old, new));
        if !stays {
            return Ok(false);
        }
    }
    if leaf.leaf().format().holds::<C>(change.len, span) {
        return Ok(true);
    }
    match Format::best::<C>(change.len.max(leaf.width()), span.max(leaf.span())) {
        Some(format) if may_allocate => {
            let was_bitmap = leaf.leaf().format().is_bitmap();
            path.reformat(Isa::best(), format)?;
            if was_bitmap {
                *found = path.view().leaf().locate(Isa::best(), low, high);
            }
            Ok(true)
        }
        _ => Ok(false),
    }
}

/// Whether the leaves on either side of `first..=last` may keep their ranks when its gaps change.
#[inline(never)]
fn neighbours_allow<C: Config>(
    root: View<'_, C>,
    first: i64,
    last: i64,
    old: Gaps,
    new: Gaps,
) -> bool {
    let allows = |key: i64, left: Option<u64>, right: Option<u64>| {
        let (mut at, mut gaps) = (root, Gaps::default());
        while !at.is_leaf() {
            let (i, child) = at.descend(Isa::best(), key);
            (at, gaps) = (child, gaps.of_child(at, i));
        }
        let gaps = Gaps { left: left.unwrap_or(gaps.left), right: right.unwrap_or(gaps.right) };
        gaps.allow::<C>(at.span(), at.rank())
    };
    (new.left == old.left || allows(advance(first, old.left.wrapping_neg()), None, Some(new.left)))
        && (new.right == old.right || allows(advance(last, old.right), Some(new.right), None))
}

/// Moves a leaf that has lost many keys to a smaller block.
#[inline(always)]
fn tighten<C: Config>(path: &mut Path<'_, C>) {
    let leaf = path.view();
    if let Some(best) = Format::best::<C>(leaf.width(), leaf.span())
        && leaf.leaf().format().dwarfs(best)
    {
        // Without memory for that, the larger block still serves.
        let _ = path.reformat(Isa::best(), best);
    }
}
