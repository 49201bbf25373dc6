//! Merges in which one side has few keys among the other's: a tiny set and any other, or two that
//! overlap at their ends. Those keys move across one by one, in place, and what is left of the two
//! is concatenated. A failure moves them back, which needs no memory.

use std::mem::swap;

use arrayvec::ArrayVec;

use crate::config::Config;
use crate::error::Result;
use crate::leaf::{Batch, Combine, Form, Leaf, NewLeaf};
use crate::memory::Pool;
use crate::node::{Root, View};
use crate::simd::Isa;
use crate::tree::edit::{Effort, splice, update};
use crate::tree::insert::insert_reversibly;
use crate::tree::join::concat_roots;

/// More keys than this are cheaper to sweep.
const FEW: usize = 24;

/// Moves everything to `into`, unless that is not such a merge. Neither is empty. If it declines
/// or fails, what `combine` gave was not kept.
pub fn merge_few<C: Config>(
    pool: Pool,
    into: &mut Root<C>,
    from: &mut Root<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<bool> {
    let (a, b) = (into.view(), from.view());
    let keys = |tree: View<'_, C>| if tree.is_leaf() { tree.leaf().keys() } else { usize::MAX };
    let (fewer, more) = (keys(a).min(keys(b)), keys(a).max(keys(b)));
    if more < usize::MAX && (fewer > 1 || more < 3) && a.leaf().may_unite(b.leaf()) {
        let Some(union) = NewLeaf::union(pool, [a.leaf(), b.leaf()], true, combine)? else {
            return Ok(false);
        };
        into.clear(pool);
        from.clear(pool);
        *into = Root::of_leaf(union);
        return Ok(true);
    }
    let entries = &mut Batch::<C, { 2 * FEW + 16 }>::new();
    let is_from = if fewer <= FEW {
        let is_from = keys(b) == fewer;
        entries.decode_anywhere((if is_from { b } else { a }).leaf(), 0..fewer);
        is_from
    } else {
        let (low, high) = if a.first() < b.first() { (a, b) } else { (b, a) };
        let Some((is_high, leaf, indexes)) = overlap(low, high) else { return Ok(false) };
        entries.decode_anywhere(leaf, indexes);
        is_high == (a.first() < b.first())
    };
    if is_from {
        return move_across(pool, into, from, entries.keys(), entries.values(), combine);
    }
    let merged =
        move_across(pool, from, into, entries.keys(), entries.values(), &mut |key, a, b| {
            combine(key, b, a)
        })?;
    if merged {
        swap(into, from);
    }
    Ok(merged)
}

/// The keys that one of two trees has within the other's range, if they are few and only part of
/// its leaf at that end. It says whether that is `high`.
fn overlap<'a, C: Config>(
    low: View<'a, C>,
    high: View<'a, C>,
) -> Option<(bool, Leaf<'a, C>, std::ops::Range<usize>)> {
    let isa = Isa::best();
    let [last, first] = [low.end_leaf(true), high.end_leaf(false)];
    if low.first() == high.first() || !(high.first()..high.last()).contains(&low.last()) {
        return None;
    }
    let suffix = (last.first < first.first)
        .then(|| (false, last, last.count_at_most(isa, first.first - 1)..last.keys()));
    let prefix = (last.last() < first.last())
        .then(|| (true, first, 0..first.count_at_most(isa, last.last())));
    let candidates = [suffix, prefix].into_iter().flatten();
    candidates
        .filter(|(_, leaf, indexes)| indexes.len() <= FEW && leaf.form() != Form::Runs)
        .min_by_key(|(.., indexes)| indexes.len())
}

/// Moves some ascending keys of `source`, which are all of it or lie at one end, to `target`, and
/// then the rest.
fn move_across<C: Config>(
    pool: Pool,
    target: &mut Root<C>,
    source: &mut Root<C>,
    keys: &[i64],
    values: &[C::Value],
    combine: &mut Combine<'_, C::Value>,
) -> Result<bool> {
    let range = [keys[0], keys[keys.len() - 1]];
    let is_all = range == [source.view().first(), source.view().last()];
    // The payload that each key had in the target, if it was there.
    let mut met = ArrayVec::<Option<C::Value>, FEW>::new();
    let mut outcome = Ok(true);
    for (&key, &value) in keys.iter().zip(values) {
        let mut old = None;
        outcome = insert_reversibly(target, key, value, is_all && key == range[1], |kept| {
            old = Some(kept);
            combine(key, kept, value)
        });
        if outcome != Ok(true) {
            break;
        }
        met.push(old);
    }
    if outcome == Ok(true) && is_all {
        source.clear(pool);
    } else if outcome == Ok(true) {
        remove(source, range, Effort::Least);
        outcome = concat_roots(pool, target, source).map(|()| true);
        if outcome.is_err() {
            put_back(source, keys, values);
        }
    }
    if outcome != Ok(true) {
        for (&key, &old) in keys.iter().zip(&met).rev() {
            match old {
                Some(old) => _ = update(target, key, |value| *value = old),
                None => remove(target, [key, key], Effort::WithoutMemory),
            }
        }
        source.relink();
    }
    outcome
}

pub(super) fn remove<C: Config>(root: &mut Root<C>, range: [i64; 2], effort: Effort) {
    let removed = splice(root, range, 0, effort, &mut |_, _| ());
    assert!(matches!(removed, Ok(Some(_))), "keys leave a list or a bitmap in place");
}

/// Returns keys to the end of the leaf that still has room for them, nearest first.
#[cold]
fn put_back<C: Config>(source: &mut Root<C>, keys: &[i64], values: &[C::Value]) {
    let is_prefix = keys[0] < source.view().first();
    for i in (0..keys.len()).map(|i| if is_prefix { keys.len() - 1 - i } else { i }) {
        let inserted =
            insert_reversibly(source, keys[i], values[i], false, |_| unreachable!("it left"));
        assert!(inserted == Ok(true), "the leaf held these keys before");
    }
}
