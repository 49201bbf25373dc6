//! A *window* is the keys of a tree in some range, if they are few. Merges and range shifts read a window of each side,
//! and write the result back into the slots that those keys had.
//!
//! ```text
//! before   [1 4 7] [12 15 20] [26 28 31]     the keys from 26 on move down by 13
//! window               15 20   13 15 18
//! after    [1 4 7] [12 13 15] [18 20]        the two on 15 have met
//! ```

use super::mend::{Worn, finish, try_mend};
use crate::block::Tx;
use crate::config::Counting;
use crate::error::Result;
use crate::leaf::{Batch, Entries, Room, Section, Store};
use crate::node::{Path, Spot, View};
use crate::probe::step;

/// Room for the window of one side, and for the union of two.
pub(super) type Stores = (Store<1056>, Store<1056>, Store<2112>);

/// The same for windows among the siblings of one leaf.
pub(super) type NearStores = (Store<672>, Store<672>, Store<1344>);

/// Whether windows of so many keys fit such a batch, and neither is so much the smaller that it is better lifted.
#[inline(always)]
pub(super) fn are_near_and_few([a, b]: [u64; 2], batch: &Batch<'_>) -> bool {
    a.max(b)
        <= (batch.room() as u64).min(4 * a.min(b).min(1 << 16) + batch.layout.sizes().lifted / 8)
}

/// A `Settle` must not fail in its first so many calls, unless payloads are linked.
pub const SURE_MEETINGS: usize = 32;

/// The most leaves that come of one, if it is not dense and gains no more keys than it has.
fn most_parts(tx: &Tx<'_>) -> usize {
    if tx.layout.is_bare() { 6 } else { 1 }
}

/// For a change that makes its leaves before it writes, and then adds nodes to one path of a tree of this rank.
#[inline(always)]
pub(super) fn expect_one_step(tx: &mut Tx<'_>, rank: u8) {
    tx.expect(0, if rank == 0 { 1 } else { 2 * usize::from(rank) + 4 });
}

/// For refilling so many leaves, and then a concatenation.
#[inline(always)]
pub(super) fn expect_refill(tx: &mut Tx<'_>, rank: u8, leaves: usize) {
    tx.expect((leaves + 2) * most_parts(tx), 4 * (usize::from(rank) + 2));
}

/// For removing so many keys, inserting them one by one, and then a concatenation. Sets and linked payloads can need
/// any amount of memory for a key.
#[inline(always)]
pub(super) fn expect_lift(tx: &mut Tx<'_>, rank: u8, keys: usize) {
    if tx.layout.is_bare() || tx.layout.is_linked() || keys > SURE_MEETINGS / 2 {
        tx.record()
    } else {
        tx.expect(2 * keys + 2, (keys + 1) * (usize::from(rank) + 2))
    }
}

/// Appends the entries that a tree has in a range, moved by `delta`, unless that makes them more than `most`. Returns
/// how many leaves had any, and very many if one was dense.
pub(super) fn gather(
    tree: &View<'_>,
    range @ [low, high]: [i64; 2],
    delta: u64,
    (batch, most): (&mut Batch<'_>, usize),
) -> Option<usize> {
    step();
    let room = most.saturating_sub(batch.len());
    if tree.is_leaf() {
        let leaf = &tree.as_leaf();
        return batch.gather(leaf, range, delta, room).then_some(if leaf.form().is_dense() {
            1000
        } else {
            1
        });
    }
    let start = if low <= tree.first { 0 } else { tree.index_for(low) };
    let last = if high >= tree.last { tree.width() - 1 } else { tree.index_for(high) };
    // Keys that stand for many elements may count as many here.
    if start < last && tree.count_before(last) - tree.count_before(start + 1) > room as u64 {
        return None;
    }
    (start..last + 1).try_fold(0, |leaves, index| {
        Some(leaves + gather(&tree.child(index), range, delta, (batch, most))?)
    })
}

/// Which of two sides have few keys where they overlap.
pub(super) enum Few {
    /// They lie in so many leaves.
    Both(usize),
    Only(usize),
    Neither,
}

/// Reads the keys that each of two trees has in a range, for each side on which they are few. They are so many elements,
/// and the range meets or touches the path's leaf. The second side's move by `delta`.
#[inline(always)]
pub(super) fn gather_few(
    sides: [(&Path<'_, '_>, [i64; 2], u64); 2],
    delta: u64,
    batches: &mut [Batch<'_>; 2],
) -> Few {
    let layout = batches[0].layout;
    let (most, less) = (layout.sizes().lifted, usize::from(sides[1].2 <= sides[0].2));
    let [fewer, more] = [sides[less].2, sides[1 - less].2];
    // Lifting so many among not many more would pack most of their leaves anew, which the sweep does sooner.
    let are_alike = (most / 2 + 1..=most).contains(&fewer) && (most + 1..3 * fewer).contains(&more);
    if are_alike || (fewer > most && matches!(layout.counting(), Counting::One)) {
        return Few::Neither;
    }
    let mut read = |side: usize| {
        let (path, range, _) = sides[side];
        gather(&path.over(range), range, [0, delta][side], (&mut batches[side], most as usize))
    };
    let first = read(less);
    // Beyond that it is cheaper to insert the fewer.
    let is_lifted = fewer <= most && more > most.min(4 * fewer + most / 8);
    match (first, if is_lifted { None } else { read(1 - less) }) {
        (Some(first), Some(second)) => Few::Both(first + second),
        (Some(_), None) => Few::Only(less),
        (None, Some(_)) => Few::Only(1 - less),
        (None, None) => Few::Neither,
    }
}

/// `refill` with no entries.
pub(super) fn lift_out<'t>(
    tx: &mut Tx<'t>,
    path: &mut Path<'_, 't>,
    range @ [low, high]: [i64; 2],
    delta: u64,
) -> Result<Worn> {
    let (leaf, mut worn) = (&path.leaf(), Worn::NONE);
    if (leaf.first < low || high < leaf.last) && leaf.form().is_list() && path.is_alone_in(range) {
        let (section, was, is_last) =
            (leaf.section(range), leaf.fill(), leaf.last == path.tree().last);
        if let Some(new) =
            path.change_leaf(tx, delta, &mut |leaf| leaf.splice(&section, &Entries::NONE, delta))?
        {
            if !is_last && new.is_worn_since(was) {
                worn.add(new.first);
            }
            return Ok(worn);
        }
    }
    refill(tx, path, range, Entries::NONE, (delta, Room::None))
}

/// Deals entries into the slots of the keys in a range, and moves the later keys by `delta`. Slots that are left over
/// go. There are enough unless they lie in one leaf. The range meets or touches the path's leaf.
pub(super) fn refill<'t>(
    tx: &mut Tx<'t>,
    path: &mut Path<'_, 't>,
    range: [i64; 2],
    mut entries: Entries<'_>,
    change: (u64, Room),
) -> Result<Worn> {
    let (takes_all, end, mut worn) = (path.is_alone_in(range), path.tree().last, Worn::NONE);
    // Where the slots that go have been, once the later keys have moved.
    let seam = entries.keys().last().map_or(range[0], |&last| last);
    path.rework(tx, range.into(), change.0, &mut |tx, leaf, parts| {
        let (old, mark) = (leaf.as_leaf(tx), parts.len());
        let (was, is_dense, len) = (old.fill(), old.form().is_dense(), old.len());
        // Most leaves of a large window just get other keys.
        if !tx.layout.is_bare()
            && !takes_all
            && range[0] <= old.first
            && old.last <= range[1]
            && len <= entries.len()
            && leaf.edit(tx, |leaf| leaf.splice_list(&(0..len), &entries.slice(0..len), 0))?
        {
            entries = entries.slice(len..entries.len());
            return parts.push(leaf.take());
        }
        let old = leaf.as_leaf(tx);
        let section = old.section(range);
        let slots = if is_dense { section.count } else { section.indexes.len() as u64 };
        let len = if takes_all { entries.len() } else { slots.min(entries.len() as u64) as usize };
        // The last leaf of a tree may stay thin, since a concatenation mends its seam.
        let is_last = old.last == end || end <= range[1];
        leaf.replace(tx, &section, &entries.slice(0..len), change, parts)?;
        entries = entries.slice(len..entries.len());
        match &parts[mark..] {
            [_, _, ..] if is_dense => worn.add_any_of(tx, &parts[mark..]),
            _ if is_last => {}
            [] => worn.add(seam),
            [only] if only.as_leaf(tx).is_worn_since(was) => worn.add(only.first),
            [_] => {}
            several => worn.add_any_of(tx, several),
        }
        Ok(())
    })?;
    Ok(worn)
}

/// `refill` as a whole change, for a section of one leaf. It takes a transaction only if the leaf's block will not do.
#[inline(always)]
pub(super) fn refill_at(
    mut spot: Spot<'_>,
    section: &Section,
    entries: Entries<'_>,
    delta: u64,
) -> Result<()> {
    let (was, is_emptied) =
        (spot.leaf().fill(), section.count == spot.leaf().count && entries.len() == 0);
    if is_emptied {
        return refill_slowly(spot, section.range, entries, delta);
    } else if section.indexes.len() > entries.len() + 1
        && spot.leaf().is_wasteful_without(section.indexes.len() - entries.len())
    {
        return refill_and_mend(spot, section.range, entries, delta);
    } else if !spot.splice(section, &entries, delta) {
        return refill_slowly(spot, section.range, entries, delta);
    }
    if spot.leaf().is_worn_since(was) {
        let key = spot.leaf().first;
        try_mend(spot.into_tree(), key);
    }
    Ok(())
}

#[inline(never)]
pub(super) fn refill_slowly(
    spot: Spot<'_>,
    range: [i64; 2],
    entries: Entries<'_>,
    delta: u64,
) -> Result<()> {
    spot.transact(|tx, mut path| {
        if path.is_alone_in(range) {
            expect_one_step(tx, path.tree().rank())
        } else {
            expect_refill(tx, path.tree().rank(), 16)
        }
        let worn = refill(tx, &mut path, range, entries, (delta, Room::Some))?;
        finish(tx, path.into_root(), worn)
    })
}

/// Where a leaf loses so many keys that it needs a smaller block, getting one is part of the change.
#[inline(never)]
fn refill_and_mend(
    spot: Spot<'_>,
    range: [i64; 2],
    entries: Entries<'_>,
    delta: u64,
) -> Result<()> {
    spot.transact(|tx, mut path| {
        tx.record();
        let mut worn = refill(tx, &mut path, range, entries, (delta, Room::Some))?;
        worn.add(range[0]);
        finish(tx, path.into_root(), worn)
    })
}
