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

use std::mem::{replace, swap};

use super::sweep::sweep;
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::{Combine, Form, Keep, Limits, NewLeaf};
use crate::memory::Pool;
use crate::node::{Leaves, Mode, Root, Seam, Seams, Tree, Tx, View};
use crate::simd::{Isa, dispatch};
use crate::tree::blend::blend;
use crate::tree::graft::{append_tail, graft, remainder};
use crate::tree::guest::{Guest, Stage};
use crate::tree::insert::insert_root;
use crate::tree::join::{close_above, concat, concat_roots, place, takes_plainly};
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
    if into.view().is_empty() {
        swap(into, from);
    }
    if from.view().is_empty() || (C::Value::BARE && into.pair_with(from)) {
        return Ok(());
    }
    let (a, b) = (into.view(), from.view());
    if a.is_leaf() && b.is_leaf() && a.leaf().are_few_with(b.leaf()) {
        into.unite_few(from, combine)
    } else if a.span() == 0 || b.span() == 0 {
        insert_root(into, from, combine)
    } else if a.last() < b.first() || b.last() < a.first() {
        concat_roots(Pool::current(), into, from)
    } else {
        interleave(into, from, combine)
    }
}

#[inline(never)]
fn interleave<C: Config>(
    into: &mut Root<C>,
    from: &mut Root<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<()> {
    let pool = Pool::current();
    if let Some(union) = as_one_leaf(pool, [into.view(), from.view()], combine)? {
        into.become_union(pool, union, from);
        return Ok(());
    }
    Tx::run(pool, Mode::InPlace, [into, from], |tx, [a, b]| {
        tx.start_journal();
        Ok([merge_trees(tx, a, b, combine)?, Tree::default()])
    })
}

/// The union of two trees. `combine` gets the payload of the first and then that of the second.
#[inline(never)]
pub fn merge<C: Config>(
    tx: &mut Tx<C>,
    a: Tree<C>,
    b: Tree<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    if a.is_empty() || b.is_empty() {
        return Ok(if a.is_empty() { b } else { a });
    } else if let Some(union) = as_one_leaf(tx.pool, [a.view(), b.view()], combine)? {
        let union = tx.adopt(union, 0)?;
        return tx.release_leaf(a).and_then(|()| tx.release_leaf(b)).map(|()| union);
    }
    merge_trees(tx, a.apart(), b.apart(), combine)
}

/// A new leaf with the keys of two that are alike in size, if one holds them.
#[inline(always)]
fn as_one_leaf<C: Config>(
    pool: Pool,
    [a, b]: [View<'_, C>; 2],
    combine: &mut Combine<'_, C::Value>,
) -> Result<Option<NewLeaf<C>>> {
    let are_alike = a.count().max(b.count()) / 8 < a.count().min(b.count());
    if !(a.is_leaf() && b.is_leaf() && are_alike && a.leaf().may_unite(b.leaf())) {
        return Ok(None);
    }
    NewLeaf::union(pool, [a.leaf().apart(), b.leaf().apart()], combine)
}

/// `merge` for two that are not empty.
#[inline(always)]
fn merge_trees<C: Config>(
    tx: &mut Tx<C>,
    a: Tree<C>,
    b: Tree<C>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    // The one that starts first is the host, unless it is a leaf and much the smaller.
    let is_guest = |low: &Tree<C>, high: &Tree<C>| low.is_leaf() && low.count() <= high.count() / 2;
    let is_a_guest = if a.first() <= b.first() { is_guest(&a, &b) } else { !is_guest(&b, &a) };
    let mut credit = TRADES * (TRADE + i64::from(a.rank() + b.rank()));
    let is_woven = a.last() >= b.first() && b.last() >= a.first() && !are_peers(&a, &b);
    let trees = &mut if is_a_guest { [b.apart(), a.apart()] } else { [a.apart(), b.apart()] };
    if is_woven {
        weave(tx, trees, &mut credit, (combine, is_a_guest))?;
        if trees[1].is_empty() {
            return Ok(trees[0].take());
        }
    }
    finish(tx, trees, if is_woven { credit } else { 0 }, combine, is_a_guest).map(Tree::apart)
}

/// Merges a host with what it did not take of its guest. They trade places while the credit lasts.
#[inline(never)]
fn finish<C: Config>(
    tx: &mut Tx<C>,
    trees: &mut [Tree<C>; 2],
    mut credit: i64,
    combine: &mut Combine<'_, C::Value>,
    mut is_guest_first: bool,
) -> Result<Tree<C>> {
    loop {
        let [host, guest] = [trees[0].take(), trees[1].take()];
        credit -= TRADE + i64::from(host.rank() + guest.rank());
        if guest.is_empty() || host.last() < guest.first() {
            return concat(tx, host, guest);
        } else if guest.last() < host.first() {
            return concat(tx, guest, host);
        } else if credit < 0 {
            let trees = if is_guest_first { [guest, host] } else { [host, guest] };
            return sweep(tx, trees, true, Keep::UNION, combine);
        }
        let [below, above] = match guest.first().checked_sub(1) {
            Some(key) => split(tx, host, key)?,
            None => [Tree::default(), host],
        };
        (*trees, is_guest_first) = ([concat(tx, below, guest)?, above], !is_guest_first);
        if trees[1].first() <= trees[0].last() {
            weave(tx, trees, &mut credit, (combine, is_guest_first))?;
        }
    }
}

/// Whether two trees of lists that overlap are alike in size and range. Then few leaves would stay as they are,
/// and the sweep fills new ones better.
#[inline(always)]
fn are_peers<C: Config>(a: &Tree<C>, b: &Tree<C>) -> bool {
    let (low, high) = (a.first().max(b.first()), a.last().min(b.last()));
    distance(low, high) > a.span().max(b.span()) / 4 * 3
        && a.count().min(b.count()) > (a.count().max(b.count()) / 3).max(Limits::<C>::SURE as u64)
        && a.view().leaf_at(Isa::best(), a.count() / 2).0.is_listed()
}

/// Moves the keys of the second tree to the first, in order, for as long as its leaves take them and
/// the credit lasts. `combine` comes with whether it gets the second's payloads first.
#[inline(never)]
fn weave<C: Config>(
    tx: &mut Tx<C>,
    [whole, other]: &mut [Tree<C>; 2],
    credit: &mut i64,
    combine: (&mut Combine<'_, C::Value>, bool),
) -> Result<()> {
    dispatch!(|isa| {
        // The hole of the last seam has `leaves`, and then `host`.
        let (seams, leaves, stage) = (&mut Seams::new(), &mut Leaves::new(), &mut Stage::new());
        let (mut host, mut key) = (whole.take(), other.first());
        // A few keys are cheaper to take than to graft.
        let limit = if other.count() <= Limits::<C>::FEW as u64 { i64::MAX } else { host.last() };
        let guest = &mut Guest::new(other.view(), limit, stage, combine);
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
            if is_beyond && seams.last().map_or(0, Seam::len) + leaves.len() < C::ARITY {
                break (rest, true);
            }
            // A wide gap that stays too low will cost a later merge.
            let floor = floor_between::<C>(first, host.last());
            let too_low = seams.last().map_or(0, |seam| floor.saturating_sub(seam.rank()));
            *credit -= (seams.len() - depth) as i64 + i64::from(too_low) + 1;
            *credit += EARNED * i64::from(next.is_some() && rest >= next);
            // Keys that are left for this leaf were too many, unless a bitmap could not reach them.
            let taken = if host.leaf().form() == Form::Bitmap { key } else { key.max(end) };
            match rest {
                Some(later) if (later > taken || is_beyond) && *credit >= guest.steps => {
                    key = later
                }
                _ => break (rest, false),
            }
            if let Some(seam) = seams.last_mut()
                && (1..C::ARITY / 3).contains(&leaves.len())
                && seam.neighbours()[1]
                    .is_some_and(|it| it.is_leaf() && (it.first()..=it.last()).contains(&key))
            {
                leaves.push(replace(&mut host, seam.take_right()));
                continue;
            }
            host = place(tx, seams, leaves, host)?;
            while Around::is_past(seams, key) {
                host = close_above(tx, isa, seams, host)?;
            }
        };
        *credit -= guest.steps;
        if let Some(key) = rest.take_if(|_| is_beyond) {
            let tail = graft(tx, isa, seams, other.take(), key)?;
            host = append_tail(tx, isa, leaves, [host, tail], key)?;
        }
        host = place(tx, seams, leaves, host)?;
        if rest.is_none() && seams.iter().all(|seam| takes_plainly(seam, &host)) {
            tx.end_journal(&mut host);
        }
        while !seams.is_empty() {
            host = close_above(tx, isa, seams, host)?;
        }
        *whole = host.apart();
        match rest {
            None if !is_beyond => tx.discard(other.take()),
            Some(key) if key > other.first() => {
                remainder(tx, other.take(), key).map(|it| *other = it)
            }
            _ => Ok(()),
        }
    })
}
