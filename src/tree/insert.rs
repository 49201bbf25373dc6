//! Adding one key: within its leaf, which grows, changes its form or is halved as it must.

use super::join::{concat, concat_roots};
use super::rank::can_lose;
use super::reshape::{divide_leaf, grow, halve, median};
use super::split::{Halves, split};
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::{Combine, Form, NewLeaf};
use crate::memory::Pool;
use crate::node::{Mode, Path, Root, Steps, Tree, Tx};
use crate::simd::{Isa, dispatch};

/// Adds `key` with `value`. If it is present, it gets the payload that `present` makes of its own.
#[inline(always)]
pub fn insert<C: Config>(
    root: &mut Root<C>,
    key: i64,
    value: C::Value,
    present: impl FnOnce(C::Value) -> Result<C::Value>,
) -> Result<()> {
    if root.view().is_empty() {
        return root.start_with(key, value);
    }
    if try_insert(root, key, value, present)? { Ok(()) } else { make_room(root, key, value) }
}

/// Merges two trees of which one has a single key: the paper's way to insert.
#[inline(never)]
pub fn insert_root<C: Config>(
    into: &mut Root<C>,
    from: &mut Root<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<()> {
    let is_into_host = from.view().span() == 0;
    let (host, guest) = if is_into_host { (into, from) } else { (from, into) };
    let (key, value) = (guest.view().first(), guest.view().leaf().values()[0]);
    let meet = |met| if is_into_host { combine(key, met, value) } else { combine(key, value, met) };
    insert(host, key, value, meet).inspect_err(|_| guest.relink())?;
    *guest = Root::default();
    if !is_into_host {
        std::mem::swap(host, guest);
    }
    Ok(())
}

/// False if the key is absent, and its leaf does not take it as it is.
#[inline(always)]
fn try_insert<C: Config>(
    root: &mut Root<C>,
    key: i64,
    value: C::Value,
    present: impl FnOnce(C::Value) -> Result<C::Value>,
) -> Result<bool> {
    if key > root.view().last() && !C::Value::HAS_LENGTH {
        return Ok(append(root, key, value));
    }
    dispatch!(|isa| {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(root, steps, isa, key);
        let leaf = path.leaf();
        let index = if key > leaf.last() {
            if key < path.root().last() && !spares_next(path.root().apart(), leaf.last(), key) {
                return Ok(false);
            }
            leaf.len
        } else if key < leaf.first {
            0
        } else {
            leaf.prefetch_room();
            let (floor, len) = leaf.floor(isa, key);
            if floor == key {
                let old = leaf.values()[len - 1];
                let (count, new) = (old.count(), present(old)?);
                return Ok(C::Value::BARE || path.set_value(isa, len - 1, new, count));
            }
            len
        };
        Ok(path.insert(isa, index, key, value))
    })
}

#[inline(always)]
fn append<C: Config>(root: &mut Root<C>, key: i64, value: C::Value) -> bool {
    dispatch!(|isa| root.change_end::<true>(
        isa,
        #[inline(always)]
        |end| {
            assert!(key > end.leaf().last());
            end.insert(isa, end.leaf().len, key, value)
        }
    ))
}

/// Whether the leaf after `last` stays major if `key` joins the one that ends there.
#[inline(never)]
fn spares_next<C: Config>(root: crate::node::View<'_, C>, last: i64, key: i64) -> bool {
    root.ceiling(key).is_none_or(|next| can_lose(root, next, distance(last, key)))
}

/// Adds a key that is absent.
#[inline(never)]
fn make_room<C: Config>(root: &mut Root<C>, key: i64, value: C::Value) -> Result<()> {
    let (pool, isa) = (Pool::current(), Isa::best());
    loop {
        let steps = &mut Steps::new();
        let mut path = Path::to_key(root, steps, isa, key);
        let (leaf, whole) = (path.leaf(), path.root());
        let (len, span) = (leaf.len + 1, distance(leaf.first.min(key), leaf.last().max(key)));
        let is_at_end = key < whole.first() || whole.last() < key;
        let is_between = leaf.last() < key && !is_at_end;
        // Halving a bitmap or runs would not bring a key between two leaves within reach.
        let is_dense = matches!(leaf.form(), Form::Bitmap | Form::Runs);
        if is_between && !spares_next(whole, leaf.last(), key) {
            return insert_by_joining(pool, root, key, value);
        }
        let (is_large, is_single) = (!whole.is_leaf(), leaf.len == 1);
        let index = if key < leaf.first { 0 } else { leaf.floor(isa, key).1 };
        if path.insert(isa, index, key, value) {
            return Ok(());
        } else if grow(pool, &mut path, len, span, is_at_end && is_large)? {
            continue;
        }
        if let Some(single) = NewLeaf::<C>::of_ends(key, key).map(Root::of_leaf) {
            let leaves = [path.leaf(), single.view().leaf()];
            if leaves[0].may_unite(leaves[1])
                && let Some(new) = NewLeaf::union(pool, leaves, &mut |_, kept, _| Ok(kept))?
            {
                path.replace(pool, new);
                return Ok(());
            }
        } else if let Some(new) = NewLeaf::converted(pool, path.leaf(), len, span)? {
            path.replace(pool, new);
            continue;
        }
        if is_at_end || is_single || (is_between && is_dense) {
            return insert_by_joining(pool, root, key, value);
        }
        let middle = median(path.leaf());
        if !dispatch!(|isa| halve(pool, isa, path, middle))? {
            divide_leaf(pool, root, middle, Halves::Grow)?;
        }
    }
}

/// The paper's way: a make-set between two halves.
fn insert_by_joining<C: Config>(
    pool: Pool,
    root: &mut Root<C>,
    key: i64,
    value: C::Value,
) -> Result<()> {
    let mut single = Root::of_leaf(NewLeaf::singleton(pool, key, value)?);
    if key < root.view().first() || root.view().last() < key {
        return concat_roots(pool, root, &mut single);
    }
    Tx::run(pool, Mode::Journaled, [root, &mut single], |tx, [all, single]| {
        let [below, above] = split(tx, all, key)?;
        let above = concat(tx, single, above)?;
        Ok([concat(tx, below, above)?, Tree::default()])
    })
}
