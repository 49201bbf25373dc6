//! Shifting a range of keys, which may pass others.
//!
//! Where few keys pass each other the tree is not cut. One descent moves all later keys, and the few take the routes of
//! a merge: dealt back into their slots, or lifted out and inserted.

use super::Settle;
use super::concat::concat;
use super::insert::insert_entries;
use super::mend::{Worn, finish, try_mend};
use super::merge::union_anywhere;
use super::split::{carve, split_off};
use super::window::{
    Few, NearStores, Stores, are_near_and_few, expect_lift, expect_refill, gather_few, lift_out,
    refill, refill_at, refill_slowly,
};
use crate::block::{Subtree, Tx};
use crate::config::advance;
use crate::error::{Error, Result};
use crate::leaf::{Entries, Form, Meet, Room};
use crate::node::{Forks, Path, Spot, Tree, Way};
use crate::simd::dispatch;

fn moved(key: i64, delta: i64) -> Result<i64> {
    key.checked_add(delta).ok_or(Error::Overflow)
}

/// Moves the keys in `low..=high` by `delta`. Those that stay are the first side of `settle`.
pub fn shift_range(
    mut tree: Tree<'_>,
    [low, high]: [i64; 2],
    delta: i64,
    settle: Settle<'_>,
) -> Result<()> {
    let (first, last) = (tree.view().first, tree.view().last);
    if tree.view().is_empty() || delta == 0 || high < first || last < low {
        return Ok(());
    }
    let (has_below, has_above) = (first < low, high < last);
    if has_below && !has_above {
        return shift_above(tree, low - 1, delta, &mut Meet::new(settle));
    }
    // Moving the lower part is moving the upper part the other way, and then everything.
    let fits = |delta: i64| first.checked_add(delta).and(last.checked_add(delta)).is_some();
    match delta.checked_neg() {
        Some(back) if !has_below && fits(back) && fits(delta) => {
            let settle = &mut |key, lower, upper| settle(key + delta, upper, lower);
            if has_above {
                shift_above(tree.reborrow(), high, back, &mut Meet::new(settle))?;
            }
            tree.shift(delta as u64);
            Ok(())
        }
        _ => shift_between(tree, [low, high], delta, &mut Meet::new(settle)),
    }
}

/// Moves the keys above `pivot`, which are the second side of `meet`. The tree has keys on both sides.
#[inline(always)]
fn shift_above(tree: Tree<'_>, pivot: i64, delta: i64, meet: &mut Meet<'_>) -> Result<()> {
    let (last, by) = (tree.view().last, delta as u64);
    moved(last, delta)?;
    dispatch!(|isa| {
        let forks = &mut Forks::new();
        let mut spot = Spot::new(isa, tree, forks, Way::To(pivot));
        let (leaf, was) = (spot.leaf(), spot.leaf().fill());
        if delta < 0 {
            let (before, index) = leaf.floor(isa, pivot);
            let after = if pivot < leaf.last {
                leaf.after(pivot, index)
            } else {
                spot.next_key().expect("a key lies above")
            };
            // The keys in `low..=before` stay, and those in `after..=high` come down among them.
            let (low, high) = (moved(after, delta)?, before.saturating_sub(delta).min(last));
            if low <= before {
                return pass(spot, [[low, before], [before + 1, high]], index + 1, by, meet);
            }
        }
        if pivot >= leaf.last {
            spot.move_later_leaves(isa, by);
        } else if !spot.stretch(isa, pivot, by, false) {
            return refill_slowly(spot, [pivot + 1, pivot], Entries::NONE, by);
        } else if delta < 0 && spot.leaf().is_worn_since(was) {
            let key = spot.leaf().first;
            try_mend(spot.into_tree(), key);
        }
        Ok(())
    })
}

/// `shift_above`, given the keys of each side that pass some of the other. Those from the index `middle` of the spot's
/// leaf on move.
#[inline(always)]
fn pass(
    mut spot: Spot<'_>,
    ranges: [[i64; 2]; 2],
    middle: usize,
    delta: u64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let (range @ [low, high], layout) = ([ranges[0][0], ranges[1][1]], spot.leaf().layout);
    dispatch!(|isa| {
        let stores = &mut NearStores::default();
        let (staying, moving, merged) =
            (&mut stores.0.batch(layout), &mut stores.1.batch(layout), &mut stores.2.batch(layout));
        if let Some(to) = spot.place_after(isa, high)
            && let Some(from) =
                spot.place_after(isa, low.saturating_sub(1)).filter(|_| low > i64::MIN)
            && let sides = [[from, spot.place(middle)], [spot.place(middle), to]]
            && are_near_and_few(
                sides.map(
                    #[inline(always)]
                    |side| spot.keys_between(side),
                ),
                staying,
            )
            && spot.read(isa, sides[0], 0, staying)
            && spot.read(isa, sides[1], delta, moving)
        {
            merged.unite(staying, moving, meet)?;
            if !spot.takes([from, to], merged.entries(), delta) {
                return refill_slowly(spot, range, merged.entries(), delta);
            }
            if let Some(worn) = spot.write(&[from, to], &merged.entries(), delta) {
                try_mend(spot.into_tree(), worn);
            }
            return Ok(());
        }
        if spot.leaf().form() == Form::Groups && spot.is_alone_in(range) {
            let (leaf, section) = (&spot.leaf(), &spot.leaf().section(range));
            staying.clear();
            moving.clear();
            staying.decode(leaf, section.indexes.start as u64, middle - section.indexes.start);
            moving.decode(&leaf.shifted(delta), middle as u64, section.indexes.end - middle);
            merged.unite(staying, moving, meet)?;
            return refill_at(spot, section, merged.entries(), delta);
        }
        pass_anywhere(spot, ranges, delta, meet)
    })
}

/// The same where the keys are many, or lie in other leaves than lists with one parent.
#[inline(never)]
fn pass_anywhere(
    spot: Spot<'_>,
    ranges: [[i64; 2]; 2],
    delta: u64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    spot.transact(|tx, mut path| {
        if exchange_windows(tx, &mut path, ranges, delta, meet)? {
            return Ok(());
        }
        tx.record();
        let (tree, upper) = (path.into_root(), &mut Subtree::default());
        split_off(tx, [tree, upper], ranges[0][1])?;
        upper.shift(delta);
        union_anywhere(tx, [tree, upper], meet)
    })
}

/// The same if those of a side are few.
#[inline(never)]
fn exchange_windows<'t>(
    tx: &mut Tx<'t>,
    path: &mut Path<'_, 't>,
    ranges: [[i64; 2]; 2],
    delta: u64,
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let (stores, layout, rank) = (&mut Stores::default(), tx.layout, path.tree().rank());
    let sides = &mut [stores.0.batch(layout), stores.1.batch(layout)];
    let [[low, before], [_, high]] = ranges;
    let (tree, leaf) = (&path.tree(), &path.leaf());
    let counts = [
        low.checked_sub(1).map_or(0, |below| tree.count_at_most(below)),
        path.count_before() + leaf.count - leaf.count_above(before),
        tree.count_at_most(high),
    ];
    let windows =
        [(&*path, ranges[0], counts[1] - counts[0]), (&*path, ranges[1], counts[2] - counts[1])];
    let worn = match gather_few(windows, delta, sides) {
        Few::Both(leaves) => {
            let merged = &mut stores.2.batch(layout);
            merged.unite(&sides[0], &sides[1], meet)?;
            expect_refill(tx, rank, leaves);
            refill(tx, path, [ranges[0][0], ranges[1][1]], merged.entries(), (delta, Room::None))?
        }
        Few::Only(side) => {
            expect_lift(tx, rank, sides[side].len());
            let worn = lift_out(tx, path, ranges[side], delta)?;
            worn.and(insert_entries(
                tx,
                path.root(),
                (&mut sides[side], Room::Some),
                &mut meet.swapped_if(side == 0),
            )?)
        }
        Few::Neither => return Ok(false),
    };
    finish(tx, path.root(), worn).map(|()| true)
}

/// `shift_range` for any range.
#[inline(never)]
fn shift_between(
    tree: Tree<'_>,
    range @ [low, high]: [i64; 2],
    delta: i64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let view = &tree.view();
    let Some((bottom, top)) =
        view.ceiling(low).zip(view.floor(high)).filter(|(bottom, top)| bottom <= top)
    else {
        return Ok(());
    };
    let (new_bottom, new_top) = (moved(bottom, delta)?, moved(top, delta)?);
    let above = top.checked_add(1).and_then(|key| view.ceiling(key));
    let passes = if delta < 0 {
        bottom > view.first && view.floor(bottom - 1) >= Some(new_bottom)
    } else {
        above.is_some_and(|key| key <= new_top)
    };
    tree.change(|tx, tree| {
        let (own, back) = (delta as u64, (delta as u64).wrapping_neg());
        if !passes {
            // One gap narrows, and then another widens.
            let steps = match delta < 0 {
                true => [Some((bottom, own)), above.map(|key| (advance(key, own), back))],
                false => [above.map(|key| (key, back)), Some((bottom, own))],
            };
            return stretch_gaps(tx, tree, steps);
        }
        tx.record();
        let [mut within, mut above] = carve(tx, tree, range)?;
        within.shift(own);
        // The range can meet only the keys on the side that it moves to.
        union_anywhere(tx, [if delta < 0 { &mut *tree } else { &mut above }, &mut within], meet)?;
        concat(tx, [tree, &mut above], Worn::NONE)
    })
}

/// For each step, moves the keys from one that is there by some amount, past no other.
fn stretch_gaps<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    steps: [Option<(i64, u64)>; 2],
) -> Result<()> {
    let (forks, mut worn) = (&mut Forks::new(), Worn::NONE);
    expect_refill(tx, tree.rank(), 2);
    for (from, delta) in steps.into_iter().flatten() {
        if from == tree.first {
            tree.shift(delta);
        } else {
            let path = &mut Path::to(tx, tree, forks, from - 1);
            worn = refill(tx, path, [from, from - 1], Entries::NONE, (delta, Room::Some))?;
        }
    }
    finish(tx, tree, worn)
}
