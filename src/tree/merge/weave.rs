//! The usual merge: one tree, the host, stays where it is, and each of its leaves takes the keys of
//! the other, the guest, that fall in it or in the gap after it. What the guest has beyond the host
//! is grafted on as the host closes.
//!
//! ```text
//! host    [1 4 7] [12 15 20] [26 28]
//! guest               [17 21 27 30] [34 39] [41 48]
//! result  [1 4 7] [12 15 17 20 21] [26 27 28 30] [34 39] [41 48]
//!          stays   two leaves are written in place  grafted
//! ```
//!
//! Where the guest has far more keys than a leaf can take, the two trade places. All this is paid
//! from a credit that keeps it within the paper's bound, and the sweep does what that leaves.

use std::mem::{swap, take};

use super::guest::{Guest, Stage};
use super::sweep::sweep;
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Combine, Keep, Limits, NewLeaf};
use crate::memory::Pool;
use crate::node::{Leaves, Mode, Root, Seam, Seams, Tree, Tx};
use crate::simd::{Isa, dispatch};
use crate::tree::blend::blend;
use crate::tree::graft::{graft, push_tail, remainder};
use crate::tree::insert::insert;
use crate::tree::join::{close_above, concat, concat_roots, place};
use crate::tree::rank::{Around, floor_between, last_free_key};
use crate::tree::reshape::open_to;
use crate::tree::split::split;

/// The visits that a leaf earns by taking all its keys, which end a segment.
const EARNED: i64 = 12;
/// What trading places costs beside the ranks of the trees, and how often a merge can do that at once.
const TRADE: i64 = 40;
const TRADES: i64 = 3;

/// Moves every key of `from` to `into`. `combine` gives the payload of a key that both have. The
/// merges that take one step need no journal.
#[inline(always)]
pub fn merge_roots<C: Config>(
    into: &mut Root<C>,
    from: &mut Root<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<()> {
    let (a, b) = (into.view(), from.view());
    if a.is_empty() || b.is_empty() {
        if a.is_empty() {
            swap(into, from);
        }
        Ok(())
    } else if a.is_leaf() && b.is_leaf() && a.leaf().are_few_with(b.leaf()) {
        into.unite_few(from, combine)
    } else if a.span() == 0 || b.span() == 0 {
        insert_root(into, from, combine)
    } else if a.last() < b.first() || b.last() < a.first() {
        concat_roots(Pool::current(), into, from)
    } else {
        interleave(into, from, combine)
    }
}

/// For two of which one has a single key: the paper's way to insert.
#[inline(never)]
fn insert_root<C: Config>(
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
        swap(host, guest);
    }
    Ok(())
}

#[inline(never)]
fn interleave<C: Config>(
    into: &mut Root<C>,
    from: &mut Root<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<()> {
    Tx::run(Pool::current(), Mode::Journaled, [into, from], |tx, [a, b]| {
        Ok([merge(tx, a, b, combine)?, Tree::default()])
    })
}

/// The union of two trees. `combine` gets the payload of the first and then that of the second.
pub fn merge<C: Config>(
    tx: &mut Tx<C>,
    a: Tree<C>,
    b: Tree<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    if a.is_empty() || b.is_empty() {
        return Ok(if a.is_empty() { b } else { a });
    } else if a.is_leaf()
        && b.is_leaf()
        && a.count().max(b.count()) / 8 < a.count().min(b.count())
        && a.leaf().may_unite(b.leaf())
        && let Some(union) = NewLeaf::union(tx.pool, [a.leaf(), b.leaf()], combine)?
    {
        let union = tx.adopt(union, 0)?;
        return tx.release_leaf(a).and_then(|()| tx.release_leaf(b)).map(|()| union);
    }
    if are_peers(&a, &b) {
        return sweep(tx, [a, b], true, Keep::UNION, combine);
    }
    // The one that starts first is the host, unless it is a leaf and much the smaller.
    let (low, high) = if a.first() <= b.first() { (&a, &b) } else { (&b, &a) };
    let is_low_host = !low.is_leaf() || low.count() > high.count() / 2;
    let (trade, mut is_a_host) =
        (TRADE + i64::from(a.rank() + b.rank()), is_low_host == (a.first() <= b.first()));
    let (mut credit, [mut host, mut guest]) =
        (TRADES * trade, if is_a_host { [a, b] } else { [b, a] });
    loop {
        if guest.is_empty() || host.last() < guest.first() {
            return concat(tx, host, guest);
        } else if guest.last() < host.first() {
            return concat(tx, guest, host);
        }
        host = weave(tx, host, &mut guest, &mut credit, is_a_host, combine)?;
        credit -= trade;
        if guest.is_empty() {
            return Ok(host);
        } else if credit < 0 {
            let trees = if is_a_host { [host, guest] } else { [guest, host] };
            return sweep(tx, trees, true, Keep::UNION, combine);
        }
        let [below, above] = match guest.first().checked_sub(1) {
            Some(key) => split(tx, host, key)?,
            None => [Tree::default(), host],
        };
        (host, guest, is_a_host) = (concat(tx, below, guest)?, above, !is_a_host);
    }
}

/// Whether two trees of lists are alike in size and range. Then few leaves would stay as they are,
/// and the sweep fills new ones better.
#[inline(always)]
fn are_peers<C: Config>(a: &Tree<C>, b: &Tree<C>) -> bool {
    let (low, high) = (a.first().max(b.first()), a.last().min(b.last()));
    low < high
        && distance(low, high) > a.span().max(b.span()) / 4 * 3
        && a.count().min(b.count())
            > (a.count().max(b.count()) / 3).max(2 * Limits::<C>::MOST as u64)
        && a.view().leaf_at(Isa::best(), a.count() / 2).0.is_listed()
}

/// Moves the keys of `other` to `host` from the first on, for as long as its leaves take them and
/// the credit lasts.
#[inline(never)]
fn weave<C: Config>(
    tx: &mut Tx<C>,
    mut host: Tree<C>,
    other: &mut Tree<C>,
    credit: &mut i64,
    is_host_first: bool,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    dispatch!(|isa| {
        let (seams, leaves, stage) = (&mut Seams::new(), &mut Leaves::new(), &mut Stage::new());
        // A few keys are cheaper to take than to graft.
        let limit = if other.count() <= Limits::<C>::FEW as u64 { i64::MAX } else { host.last() };
        let guest = &mut Guest::new(other.view(), limit, stage, (combine, !is_host_first));
        let mut key = other.first();
        let (mut rest, is_beyond) = loop {
            let depth = seams.len();
            host = open_to(isa, seams, host, key);
            let (first, (next, end)) = (host.first(), last_free_key(seams, host.last(), credit));
            let end = end.unwrap_or(limit);
            if key <= end {
                host = blend(tx, isa, host, guest, [key, end], leaves)?;
            }
            let rest = guest.next_key();
            let is_beyond = next.is_none() && rest > Some(limit);
            if is_beyond && seams.last().map_or(0, Seam::len) + leaves.len() <= C::ARITY {
                break (rest, true);
            }
            // A wide gap that stays too low will cost a later merge.
            let floor =
                floor_between::<C>(first, leaves.last().map_or(host.last(), |it| it.last()));
            let too_low = seams.last().map_or(0, |seam| floor.saturating_sub(seam.rank()));
            *credit -= (seams.len() - depth) as i64 + i64::from(too_low) + 1;
            *credit += EARNED * i64::from(next.is_some() && rest >= next);
            match rest {
                Some(later) if (later > key || is_beyond) && *credit >= guest.steps => key = later,
                _ => break (rest, false),
            }
            if host.is_empty() {
                host = place(tx, seams, leaves)?.apart();
            }
            while Around::is_past(seams, key) {
                host = close_above(tx, isa, seams, host)?;
            }
        };
        *credit -= guest.steps;
        if let Some(key) = rest.take_if(|_| is_beyond) {
            let tail = graft(tx, isa, seams, take(other), key)?;
            let is_appended = !host.is_empty()
                && tx.edit(
                    &mut host,
                    #[inline(always)]
                    |last| last.append_from(isa, tail.leaf(), key),
                )?;
            if is_appended {
                tx.release_leaf(tail)?;
            } else {
                leaves.extend(Some(take(&mut host)).filter(|leaf| !leaf.is_empty()));
                push_tail(tx, leaves, tail.apart(), key)?;
            }
        }
        if host.is_empty() {
            host = place(tx, seams, leaves)?.apart();
        }
        while !seams.is_empty() {
            host = close_above(tx, isa, seams, host)?;
        }
        match rest {
            None if !is_beyond => tx.discard(take(other))?,
            Some(key) if key > other.first() => *other = remainder(tx, take(other), key)?,
            _ => {}
        }
        Ok(host)
    })
}
