//! Changes within one leaf. Each checks first, allocates if it must, and then writes; or it
//! declines, and the caller splits and joins.

use arrayvec::ArrayVec;

use super::rank::{can_lose, is_heavy};
use super::reshape::{divide_leaf, grow, median, prune};
use super::split::Halves;
use super::tidy::try_tidy;
use crate::config::{Config, Payload};
use crate::error::Result;
use crate::leaf::{Form, Leaf, LeafMut, Limits, NewLeaf};
use crate::memory::Pool;
use crate::node::{Path, Root, Steps, View};
use crate::simd::{Isa, dispatch};

/// What an edit may do beside changing its leaf.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Nothing, so that the block keeps room for the keys that it had.
    Least,
    /// The same, to take such an edit back. The weights that it restores are known to be enough.
    Undo,
    /// Drop the leaf, or fuse it with a neighbour that has room.
    WithoutMemory,
    /// Also move it to other blocks.
    Full,
}

/// Gives `key` the payload that `change` leaves, if it is present.
pub fn update<C: Config, R>(
    root: &mut Root<C>,
    key: i64,
    change: impl FnOnce(&mut C::Value) -> R,
) -> Option<R> {
    if root.view().is_empty() || key < root.view().first() {
        return None;
    }
    let (isa, steps) = (Isa::best(), &mut Steps::new());
    let mut path = Path::to_key(root, steps, isa, key);
    let (floor, len) = path.leaf().floor(isa, key);
    let mut value = (floor == key).then(|| path.leaf().values()[len - 1])?;
    let (count, result) = (value.count(), change(&mut value));
    path.set_value(isa, len - 1, value, count);
    Some(result)
}

/// Whether a leaf has lost so many keys that it should move to a smaller block.
#[inline(always)]
fn is_loose<C: Config>(leaf: Leaf<'_, C>) -> bool {
    leaf.format.dwarfs(if leaf.form() == Form::Bitmap {
        leaf.bytes().min(2 * leaf.len)
    } else {
        leaf.bytes()
    })
}

/// Whether a leaf should look for a neighbour to fuse with. Only on crossing a line, so that one
/// with no one to join does not keep looking.
#[inline(always)]
pub fn is_thinned<C: Config>(was: usize, keys: usize) -> bool {
    [2 * Limits::<C>::THIN, Limits::<C>::THIN, Limits::<C>::THIN / 4]
        .iter()
        .any(|&line| keys <= line && line < was)
}

/// The same for a leaf of a set whose keys have drawn together, and may now fit a smaller form.
#[inline(always)]
pub(super) fn has_closed_up<C: Config>(was: u64, span: u64, keys: u64) -> bool {
    C::Value::BARE && span < was && (span.leading_zeros() > was.leading_zeros() || span < keys)
}

/// Removes the first key or the last if it is one element, and returns its payload. It declines
/// all that is not usual.
#[inline(always)]
pub fn pop<C: Config, const LAST: bool>(root: &mut Root<C>) -> Option<C::Value> {
    dispatch!(|isa| {
        let (mut value, is_root) = (C::Value::default(), root.view().is_leaf());
        let popped = root.change_end::<LAST>(
            isa,
            #[inline(always)]
            |end| {
                let leaf = end.leaf();
                value = leaf.values()[if LAST { leaf.len - 1 } else { 0 }];
                // An end leaf that is being emptied is not worth moving.
                leaf.span > 0
                    && value.count() == 1
                    && !(is_root && is_loose(leaf))
                    && end.pop::<LAST>(isa)
            },
        );
        popped.then_some(value)
    })
}

/// Removes one element of `key`. `lessen` gives what is left of a payload that has several. It
/// returns the payload that the key had, if any; or it declines all that is not usual.
#[inline(always)]
pub fn remove<C: Config>(
    root: &mut Root<C>,
    key: i64,
    lessen: impl FnOnce(&mut C::Value),
) -> Option<Option<C::Value>> {
    if root.view().is_empty() || key < root.view().first() {
        return Some(None);
    }
    dispatch!(|isa| {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(root, steps, isa, key);
        let leaf = path.leaf();
        leaf.prefetch_values();
        let (floor, len) = leaf.floor(isa, key);
        if floor != key {
            return Some(None);
        }
        let old = leaf.values()[if leaf.is_uniform() { 0 } else { len - 1 }];
        if !leaf.is_simple() && old.count() > 1 {
            let mut new = old;
            lessen(&mut new);
            return path.set_value(isa, len - 1, new, old.count()).then_some(Some(old));
        }
        let is_usual = leaf.first < key
            && key < leaf.last()
            && !is_loose(leaf)
            && !is_thinned::<C>(leaf.len, leaf.len - 1)
            && leaf.form() != Form::Runs;
        let is_done = is_usual
            && path.change(
                isa,
                0,
                #[inline(always)]
                |leaf| leaf.remove_inner(isa, len - 1, key),
            );
        is_done.then_some(Some(old))
    })
}

/// Lets `choose` change the payloads of the leaf that has `key`, and drops the keys whose bits it
/// returns. It is for trees with payloads, and never allocates.
#[inline(always)]
pub fn thin_out<C: Config>(
    root: &mut Root<C>,
    key: i64,
    choose: impl FnOnce(Isa, &mut LeafMut<'_, C>) -> u64,
) {
    let tree = &mut *root;
    let (first, was, left) = dispatch!(|isa| {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(tree, steps, isa, key);
        let was = path.leaf().len;
        let has_keys = path.change(
            isa,
            0,
            #[inline(always)]
            |leaf| {
                let gone = choose(isa, leaf);
                leaf.remove_all(isa, gone)
            },
        );
        (path.leaf().first, was, if has_keys { path.leaf().len } else { 0 })
    });
    if left == 0 || (is_thinned::<C>(was, left) && !root.view().is_leaf()) {
        prune(Pool::existing(), root, first, left == 0, false).expect("it needs no memory");
    }
}

/// What came of trying an edit in its leaf.
enum Attempt {
    /// This many elements went.
    Done(u64),
    /// The same, and that left the leaf that starts at this key thin.
    Thinned(u64, i64),
    /// The leaf that starts at this key would go whole.
    Emptied(i64),
    Cramped,
    Loose,
    Declined,
}

/// Drops the keys in `low..=high`, telling `dropped` of payloads, and moves those above `high` by
/// `delta`. They must stay within `i64` and pass no key. Returns how many elements went, or declines.
#[inline(always)]
pub fn splice<C: Config>(
    root: &mut Root<C>,
    range: [i64; 2],
    delta: i128,
    effort: Effort,
    dropped: &mut dyn FnMut(i64, C::Value),
) -> Result<Option<u64>> {
    if root.view().is_empty() || range[1] < root.view().first() {
        root.shift(delta as u64);
        return Ok(Some(0));
    }
    match attempt(root, range, delta, effort, dropped) {
        Attempt::Done(count) => Ok(Some(count)),
        other => persist(root, range, delta, effort, dropped, other),
    }
}

fn attempt<C: Config>(
    root: &mut Root<C>,
    [low, high]: [i64; 2],
    delta: i128,
    effort: Effort,
    dropped: &mut dyn FnMut(i64, C::Value),
) -> Attempt {
    let (narrows, delta) = (delta < 0, delta as u64);
    dispatch!(|isa| {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(root, steps, isa, high);
        let leaf = path.leaf();
        let is_inner = leaf.first < low && high < leaf.last();
        let is_plain =
            is_inner && (!narrows || is_heavy(path.root(), leaf.span.wrapping_add(delta)));
        if !is_plain
            && !is_allowed(
                path.root().apart(),
                [leaf.first, leaf.last()],
                [low, high],
                if narrows && effort != Effort::Undo { delta.wrapping_neg() } else { 0 },
            )
        {
            return Attempt::Declined;
        }
        let gone = leaf.locate(isa, [low, high]);
        if gone.is_empty() && delta == 0 {
            return Attempt::Done(0);
        } else if low <= leaf.first && leaf.last() <= high {
            return if delta == 0 { Attempt::Emptied(leaf.first) } else { Attempt::Declined };
        } else if effort == Effort::Full && !gone.is_empty() && is_loose(leaf) {
            return Attempt::Loose;
        }
        let (was, count, mut entries) = (leaf.keys(), leaf.count, ArrayVec::<_, 64>::new());
        let span = leaf.span;
        if !C::Value::BARE {
            gone.clone().for_each(|i| entries.push((leaf.key(i), leaf.values()[i])));
        }
        if !path.change(
            isa,
            delta,
            #[inline(always)]
            |leaf| leaf.splice(isa, [low, high], gone, delta),
        ) {
            return Attempt::Cramped;
        }
        entries.iter().for_each(|&(key, value)| dropped(key, value));
        let leaf = path.leaf();
        if is_thinned::<C>(was, leaf.keys()) || has_closed_up::<C>(span, leaf.span, leaf.count) {
            Attempt::Thinned(count - leaf.count, leaf.first)
        } else {
            Attempt::Done(count - leaf.count)
        }
    })
}

/// Whether an edit touches only the leaf with these ends, and all stays major if it takes this
/// much weight away.
#[inline(never)]
pub(super) fn is_allowed<C: Config>(
    root: View<'_, C>,
    [first, last]: [i64; 2],
    [low, high]: [i64; 2],
    lost: u64,
) -> bool {
    let before = (first > root.first() && (low < first || (low == first && lost > 0)))
        .then(|| root.floor(Isa::best(), first - 1))
        .flatten();
    if before.is_some_and(|before| low <= before) {
        return false;
    }
    let after = || (last <= high && high < root.last()).then(|| root.ceiling(high + 1)).flatten();
    lost == 0
        || [before, Some(first), after()].into_iter().flatten().all(|key| can_lose(root, key, lost))
}

/// Removes what stood in the way of an attempt, and tries again.
#[inline(never)]
fn persist<C: Config>(
    root: &mut Root<C>,
    [low, high]: [i64; 2],
    delta: i128,
    effort: Effort,
    dropped: &mut dyn FnMut(i64, C::Value),
    mut outcome: Attempt,
) -> Result<Option<u64>> {
    let pool = if effort == Effort::Full { Pool::current() } else { Pool::existing() };
    let mut ends = None;
    loop {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(root, steps, Isa::best(), high);
        let leaf = path.leaf();
        let ends = *ends.get_or_insert([leaf.first, high.saturating_add(delta as i64)]);
        match outcome {
            Attempt::Done(count) => {
                if effort == Effort::Full && !C::Value::LINKED {
                    // The leaf may have been divided, at the edit or elsewhere.
                    ends.into_iter().for_each(|key| try_tidy(root, key));
                }
                return Ok(Some(count));
            }
            Attempt::Thinned(count, key) => {
                if effort == Effort::Full && !C::Value::LINKED {
                    try_tidy(root, key);
                } else if effort != Effort::Least && !root.view().is_leaf() {
                    // Without memory for that, the thin leaf still serves.
                    let _ = prune(pool, root, key, false, effort == Effort::Full);
                }
                return Ok(Some(count));
            }
            Attempt::Emptied(key) if effort != Effort::Least => {
                let count = leaf.count;
                if !C::Value::BARE {
                    leaf.for_each(&mut *dropped);
                }
                return prune(pool, root, key, true, false).map(|()| Some(count));
            }
            Attempt::Loose => {
                let converted = if leaf.form() == Form::Bitmap {
                    NewLeaf::converted(pool, leaf, 0, 0)?
                } else {
                    None
                };
                let new = converted.map_or_else(|| NewLeaf::copy(pool, leaf), Ok)?;
                path.replace(pool, new);
            }
            Attempt::Cramped if effort == Effort::Full => {
                let wider = delta.max(0) as u64;
                let (len, span) = (
                    leaf.len + usize::from(leaf.form() == Form::Runs),
                    leaf.span.saturating_add(wider),
                );
                let is_torn = wider > leaf.span / 2 && leaf.first < low && high < leaf.last();
                let cut = if is_torn || leaf.len < 2 { low - 1 } else { median(leaf) };
                if !grow(pool, &mut path, len, span, false)? {
                    match NewLeaf::converted(pool, path.leaf(), 0, span)? {
                        Some(new) => path.replace(pool, new),
                        None => divide_leaf(pool, root, cut, Halves::Stay)?,
                    }
                }
            }
            _ => return Ok(None),
        }
        // Room that was just made must not count as loose.
        outcome = attempt(root, [low, high], delta, Effort::WithoutMemory, dropped);
    }
}
