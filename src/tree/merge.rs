//! Merging. The route depends on how much of the two trees overlaps.
//!
//! 1. Only the two leaves at the seam: they are united as the trees are concatenated.
//! 2. Few keys of each side: they are merged, and dealt back into their slots.
//! 3. Few keys of one side, or far fewer than the other has: those are lifted out and inserted.
//! 4. Anything else goes to the paper's sweep.

use super::Settle;
use super::biased::{PLAIN_RANK, sweep};
use super::concat::{concat, join_at_seam};
use super::insert::{insert, insert_entries};
use super::mend::{Worn, finish};
use super::split::{carve, split_off, take_range};
use super::window::{
    Few, NearStores, Stores, are_near_and_few, expect_lift, expect_refill, gather_few, lift_out,
    refill,
};
use crate::block::{Subtree, Tx};
use crate::error::Result;
use crate::leaf::{LeafStore, Meet, Room, Store};
use crate::node::{Drain, Forks, Path, Tree, Way};
use crate::simd::dispatch;

/// Moves everything from `from` to `into`.
#[inline(always)]
pub fn merge(mut into: Tree<'_>, mut from: Tree<'_>, settle: Settle<'_>) -> Result<()> {
    let (a, b) = (into.view(), from.view());
    if a.is_leaf()
        && b.is_leaf()
        && !a.is_empty()
        && !b.is_empty()
        && a.leaf().may_be_few_with(b.leaf())
    {
        return if into.pair_up(&mut from) { Ok(()) } else { merge_few(into, from, settle) };
    }
    merge_trees(into, from, settle)
}

#[inline(never)]
fn merge_few(mut into: Tree<'_>, mut from: Tree<'_>, settle: Settle<'_>) -> Result<()> {
    if into.unite_few(&mut from, settle)? { Ok(()) } else { merge_trees(into, from, settle) }
}

#[inline(never)]
fn merge_trees(mut into: Tree<'_>, mut from: Tree<'_>, settle: Settle<'_>) -> Result<()> {
    if into.view().is_empty() {
        into.swap(&mut from);
    }
    if from.view().is_empty() {
        return Ok(());
    } else if into.view().span() == 0 || from.view().span() == 0 {
        return merge_one_key(into, from, settle);
    }
    Tree::change_all(
        [into, from],
        #[inline(always)]
        |tx, [into, from]| union(tx, [into, from], &mut Meet::new(settle)),
    )
}

/// The paper's way to insert, which is then an insertion.
#[inline(never)]
fn merge_one_key<'a>(mut into: Tree<'a>, mut from: Tree<'a>, settle: Settle<'_>) -> Result<()> {
    let swaps = from.view().span() > 0;
    let (host, guest) = if swaps { (&mut from, &mut into) } else { (&mut into, &mut from) };
    let (key, payload) = (guest.view().first, guest.view().leaf().payload(0));
    let settle = &mut |key, a, b| if swaps { settle(key, b, a) } else { settle(key, a, b) };
    insert(host.reborrow(), key, payload, settle).inspect_err(|_| guest.relink())?;
    guest.clear();
    if swaps {
        into.swap(&mut from);
    }
    Ok(())
}

/// Makes the first of two trees their union. It is the first side of `meet`. Nothing after this may fail unless the
/// transaction is recording.
#[inline(always)]
pub(super) fn union<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<()> {
    if a.is_empty() || b.is_empty() {
        return concat(tx, [a, b], Worn::NONE);
    }
    let meet = &mut meet.swapped_if(b.first < a.first);
    if b.first < a.first {
        (*a, *b) = (b.take(), a.take());
    }
    if a.is_leaf() != b.is_leaf() && b.first <= a.last && lift_leaf(tx, [a, b], meet)? {
        return Ok(());
    }
    match join_at_seam(tx, [a, b], meet)? {
        Some(worn) => finish(tx, a, worn),
        None => interleave(tx, [a, b], meet),
    }
}

/// The third route for all of a tree that is one leaf, if that has few keys or lies within the other.
#[inline(never)]
fn lift_leaf<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let swaps = a.is_leaf();
    let ((host, guest), store) =
        (if swaps { (&mut *b, &mut *a) } else { (&mut *a, &mut *b) }, &mut LeafStore::new());
    let (leaf, entries) = (&guest.as_leaf(tx), &mut store.batch(tx.layout));
    if leaf.form().is_dense()
        || (leaf.len() > 4 && (leaf.first < host.first || host.last < leaf.last))
    {
        return Ok(false);
    }
    entries.decode(leaf, 0, leaf.len());
    expect_lift(tx, host.rank(), entries.len());
    guest.retire_leaf(tx)?;
    let worn = insert_entries(tx, host, (entries, Room::Some), &mut meet.swapped_if(swaps))?;
    concat(tx, [a, b], worn).map(|()| true)
}

/// `union` for two that overlap beyond their seam, of which `a` starts first.
#[inline(never)]
fn interleave<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<()> {
    if !exchange_near(tx, [a, b], meet)? && !exchange_windows(tx, [a, b], meet)? {
        tx.record();
        if !weave(tx, [a, b], meet)? {
            *a = sweep(tx, [a.take(), b.take()], meet)?;
        }
    }
    Ok(())
}

/// The second route, where each window lies among the siblings of one leaf.
#[inline(always)]
fn exchange_near<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let (range @ [low, high], rank, layout) =
        ([b.first, a.last], a.rank().max(b.rank()), tx.layout);
    dispatch!(|isa| {
        let ([left, right], stores) =
            (&mut [Forks::new(), Forks::new()], &mut NearStores::default());
        let (ours, theirs, merged) =
            (&mut stores.0.batch(layout), &mut stores.1.batch(layout), &mut stores.2.batch(layout));
        let paths =
            [Path::new(isa, tx, a, left, Way::Last), Path::new(isa, tx, b, right, Way::First)];
        let from = low.checked_sub(1).and_then(
            #[inline(always)]
            |below| paths[0].place_after(isa, below),
        );
        let Some((from, to)) = from.zip(paths[1].place_after(isa, high)) else { return Ok(false) };
        let windows = [[from, paths[0].place(paths[0].leaf().len())], [paths[1].place(0), to]];
        let is_read = are_near_and_few(
            [paths[0].keys_between(windows[0]), paths[1].keys_between(windows[1])],
            ours,
        ) && paths[0].read(isa, windows[0], 0, ours)
            && paths[1].read(isa, windows[1], 0, theirs);
        if !is_read {
            return Ok(false);
        }
        merged.unite(ours, theirs, meet)?;
        let shares = [
            merged.entries().slice(0..ours.len()),
            merged.entries().slice(ours.len()..merged.len()),
        ];
        let mut worn = Worn::NONE;
        let are_taken =
            paths[0].takes(windows[0], shares[0], 0) && paths[1].takes(windows[1], shares[1], 0);
        expect_refill(tx, rank, if are_taken { 0 } else { 32 });
        for ((mut path, window), share) in paths.into_iter().zip(&windows).zip(&shares) {
            if are_taken && !tx.is_recording() {
                path.into_spot(tx)
                    .write(window, share, 0)
                    .into_iter()
                    .for_each(|key| worn.add(key));
            } else {
                worn = worn.and(refill(tx, &mut path, range, *share, (0, Room::None))?);
            }
        }
        concat(tx, [a, b], worn).map(|()| true)
    })
}

/// The second and the third route, if a side has few keys in the overlap.
#[inline(never)]
fn exchange_windows<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let (range, rank, layout) = ([b.first, a.last], a.rank().max(b.rank()), tx.layout);
    let (forks, stores) = (&mut [Forks::new(), Forks::new()], &mut Stores::default());
    let [left, right] = forks;
    let mut paths = [Path::to(tx, a, left, range[1]), Path::to(tx, b, right, range[0])];
    let sides = &mut [stores.0.batch(layout), stores.1.batch(layout)];
    let windows = paths.each_ref().map(|path| (path, range, path.tree().count_within(range)));
    let worn = match gather_few(windows, 0, sides) {
        Few::Both(leaves) => {
            let merged = &mut stores.2.batch(layout);
            merged.unite(&sides[0], &sides[1], meet)?;
            expect_refill(tx, rank, leaves);
            let shares = [0..sides[0].len(), sides[0].len()..merged.len()]
                .map(|share| merged.entries().slice(share));
            refill(tx, &mut paths[0], range, shares[0], (0, Room::None))?.and(refill(
                tx,
                &mut paths[1],
                range,
                shares[1],
                (0, Room::None),
            )?)
        }
        Few::Only(side) => {
            expect_lift(tx, rank, sides[side].len());
            lift_out(tx, &mut paths[side], range, 0)?;
            insert_entries(
                tx,
                if side == 0 { b } else { a },
                (&mut sides[side], Room::Some),
                &mut meet.swapped_if(side == 0),
            )?
        }
        Few::Neither => return Ok(false),
    };
    concat(tx, [a, b], worn).map(|()| true)
}

/// Lifts all the keys that one tree has in the overlap, if they are spread thinly among the other's. That costs a
/// constant for each of the other's leaves that takes any, since that tree is plain. False if it leaves keys to the
/// sweep. The transaction is recording.
#[inline(never)]
fn weave<'t>(tx: &mut Tx<'t>, [a, b]: [&mut Subtree<'t>; 2], meet: &mut Meet<'_>) -> Result<bool> {
    let range = [b.first, a.last.min(b.last)];
    let counts = [a.view(tx).count_within(range), b.view(tx).count_within(range)];
    let side = usize::from(counts[1] < counts[0]);
    let (guest, host) = if side == 0 { (&mut *a, &mut *b) } else { (&mut *b, &mut *a) };
    if counts[side] > counts[1 - side] / 3 || host.rank() > PLAIN_RANK {
        return Ok(false);
    }
    let (store, [mut within, mut above]) = (&mut Store::<1056>::new(), carve(tx, guest, range)?);
    let (staged, forks) = (&mut store.batch(tx.layout), &mut Forks::new());
    let unread = &mut Drain::reading(within.view(tx), forks);
    let next = loop {
        let next = (!unread.front().is_empty()).then_some(unread.front().first);
        loop {
            while !unread.front().is_leaf() {
                unread.open();
            }
            let leaf = &unread.front().leaf();
            if leaf.is_empty() || leaf.form().is_dense() || leaf.len() > staged.room() {
                break;
            }
            staged.decode(leaf, 0, leaf.len());
            unread.discard(tx)?;
        }
        // A guest that is dense, or has all those keys between two of the host's, has long segments.
        let Some((&first, &last)) = staged.keys().first().zip(staged.keys().last()) else {
            break next;
        };
        if staged.len() > 16 && host.view(tx).ceiling(first).is_none_or(|key| key > last) {
            break next;
        }
        // Room in most leaves of a tree would be a fifth more memory.
        let worn = insert_entries(tx, host, (staged, Room::None), &mut meet.swapped_if(side == 0))?;
        finish(tx, host, worn)?;
    };
    let rest = &mut Subtree::default();
    match next {
        Some(next) if next == within.first => *rest = within.take(),
        Some(next) => split_off(tx, [&mut within, rest], next - 1)?,
        // What is left of the guest lies before the host, and after it.
        None => *rest = host.take(),
    }
    within.retire(tx)?;
    concat(tx, [guest, rest], Worn::NONE)
        .and_then(|()| concat(tx, [guest, &mut above], Worn::NONE))?;
    if next.is_none() && side == 1 {
        *a = b.take();
    }
    Ok(next.is_none())
}

/// The same as `merge`, after the keys in a range have moved to `gone` and later ones by `delta`.
pub fn merge_into_gap(
    trees: [Tree<'_>; 3],
    range: [i64; 2],
    delta: u64,
    settle: Settle<'_>,
) -> Result<()> {
    Tree::change_all(trees, |tx, [into, from, gone]| {
        tx.record();
        *gone = take_range(tx, into, range, delta)?;
        union_anywhere(tx, [into, from], &mut Meet::new(settle))
    })
}

/// `union` as a call.
#[inline(never)]
pub(super) fn union_anywhere<'t>(
    tx: &mut Tx<'t>,
    trees: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<()> {
    union(tx, trees, meet)
}
