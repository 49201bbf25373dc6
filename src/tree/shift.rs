//! Shifting a range of keys, which may pass others.
//!
//! Where few keys pass each other the tree is not cut. One descent moves all later keys, and the few
//! take the routes of a merge: within their leaf, by new leaves, or lifted out and inserted.

use std::mem::take;

use super::Settle;
use super::biased::restore;
use super::concat::concat;
use super::edit::{insert_entries, remove_within};
use super::mend::{mend, mend_within};
use super::merge::{Few, gather_few, thin_one, union, weave};
use super::split::{carve, split_off};
use crate::block::{Parts, Subtree, Tx};
use crate::config::advance;
use crate::error::{Error, Result};
use crate::leaf::{Batch, Entries, Meet};
use crate::node::{Forks, Path, Stretch, Tree, Way};
use crate::simd::dispatch;

fn moved(key: i64, delta: i64) -> Result<i64> {
    key.checked_add(delta).ok_or(Error::Overflow)
}

/// Moves the keys above `pivot`, which are the second side of `meet`. The tree has keys on both sides.
/// It starts to record only if it must.
fn shift_above<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    pivot: i64,
    delta: i64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let (forks, last, by) = (&mut Forks::new(), tree.last, delta as u64);
    moved(last, delta)?;
    dispatch!(|isa| {
        let path = Path::with(isa, tx, tree, forks, Way::To(pivot));
        let (leaf, is_dense) = (path.leaf(), path.leaf().form().is_dense());
        let middle = if is_dense { 0 } else { leaf.index_after(isa, pivot) };
        let [before, after] = match pivot < leaf.last {
            true if is_dense => leaf.around(isa, pivot),
            true => [leaf.key(middle - 1), leaf.key(middle)],
            false => [leaf.last, path.next_key().expect("a key lies above")],
        };
        // The keys in `low..=before` stay, and those in `after..=high` come down among them.
        let (low, high) = (moved(after, delta)?, before.saturating_sub(delta).min(last));
        let range =
            [leaf.first, if pivot < leaf.last { advance(leaf.last, by) } else { leaf.last }];
        let is_fit = if low > before {
            let widened = path.change(
                tx,
                by,
                #[inline(always)]
                |tx, leaf| {
                    if is_dense {
                        leaf.erase_dense(tx, [after, after - 1], by)
                    } else {
                        leaf.shift_from(tx, middle, by)
                    }
                },
            );
            widened?.is_some()
        } else if !is_dense && (leaf.first <= low || path.is_first()) && path.reaches(high) {
            let window = leaf.indexes(isa, [low, high]);
            let folded = path.change(
                tx,
                by,
                #[inline(always)]
                |tx, leaf| leaf.fold(tx, [window.start, middle, window.end], by, meet),
            );
            folded.map(|_| true)?
        } else if !is_dense && path.reaches(high) && path.is_far_above(low) {
            let (lifted, gone) = (&mut Batch::new(tx.layout), middle..leaf.index_after(isa, high));
            leaf.copy_to(gone.clone(), lifted);
            lifted.shift_from(0, by);
            tx.record();
            let is_last = leaf.last == last;
            let now =
                path.change(tx, by, |tx, leaf| leaf.rearrange(tx, gone, Entries::bare(&[]), by))?;
            let is_fit = is_last || now.is_some_and(|leaf| !leaf.needs_mending());
            insert_entries(tx, tree, lifted.entries(), meet).map(|()| is_fit)?
        } else {
            pass_across_leaves(tx, tree, [[low, before], [after, high]], by, meet).map(|()| true)?
        };
        if !is_fit {
            mend_within(tx, tree, range)?;
        }
        restore(tx, tree)
    })
}

/// `shift_above`, given the keys of each side that pass some of the other.
#[inline(never)]
fn pass_across_leaves<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    ranges: [[i64; 2]; 2],
    delta: u64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let sides = &mut [Batch::new(tx.layout), Batch::new(tx.layout)];
    let few = gather_few([(tree.view(tx), ranges[0]), (tree.view(tx), ranges[1])], sides);
    sides[1].shift_from(0, delta);
    let side = match few {
        Few::Both if weave_in_place(tx, tree, sides, delta, meet)? => return Ok(()),
        Few::Both => 1,
        Few::Only(side) => side,
        Few::Neither => {
            tx.record();
            let mut upper = split_off(tx, tree, ranges[0][1])?;
            upper.shift(delta);
            return union(tx, take(tree), upper, meet).map(|whole| *tree = whole);
        }
    };
    tx.record();
    let is_worn = remove_within(tx, tree, ranges[side], delta)?;
    meet.swapped_if(side == 0, |meet| insert_entries(tx, tree, sides[side].entries(), meet))?;
    if !is_worn {
        return Ok(());
    }
    // The leaves that lost keys now lie on both sides of where the lifted ones were.
    let edge = if side == 1 { ranges[0][1] } else { ranges[0][0].saturating_sub(1) };
    let next = Path::new(tx, tree, &mut Forks::new(), Way::To(edge)).next_key();
    [edge].into_iter().chain(next).try_for_each(|key| mend(tx, tree, key))
}

/// Exchanges the leaves that have the keys of both sides, unless that is one leaf. The second side has
/// moved by `delta`.
#[inline(never)]
fn weave_in_place<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    sides: &[Batch; 2],
    delta: u64,
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let (low, high) = (sides[0].first(), advance(sides[1].last(), delta.wrapping_neg()));
    let (left, right, leaves) = (&mut Forks::new(), &mut Forks::new(), &mut Parts::new());
    let Some(stretch) = Stretch::new(Path::new(tx, tree, left, Way::To(low)), right, high) else {
        return Ok(false);
    };
    let [first, last] = stretch.leaves();
    weave(tx, [(first, low), (last, high)], sides, delta, meet, leaves)?;
    let thin = thin_one(tx, leaves);
    stretch.exchange(tx, delta, leaves)?;
    thin.map_or(Ok(()), |key| mend(tx, tree, key)).map(|()| true)
}

/// Moves the keys in `low..=high` by `delta`. Those that stay are the first side of `settle`.
pub fn shift_range(
    tree: Tree<'_>,
    [low, high]: [i64; 2],
    delta: i64,
    settle: Settle<'_>,
) -> Result<()> {
    let view = tree.view();
    if view.is_empty() || delta == 0 || high < view.first || view.last < low {
        return Ok(());
    }
    let (has_below, has_above) = (view.first < low, high < view.last);
    tree.change(|tx, tree| {
        let meet = &mut Meet::new(settle);
        if !has_above && has_below {
            return shift_above(tx, tree, low - 1, delta, meet);
        }
        // Moving the lower part is moving the upper part the other way, and then everything.
        let back = delta.checked_neg().filter(|_| !has_below);
        let fits =
            |delta: i64| tree.first.checked_add(delta).and(tree.last.checked_add(delta)).is_some();
        match back {
            Some(back) if fits(back) && fits(delta) => {
                if has_above {
                    meet.swapped_if(true, |meet| shift_above(tx, tree, high, back, meet))?;
                }
                tree.shift(delta as u64);
                Ok(())
            }
            _ => shift_between(tx, tree, [low, high], delta, meet),
        }
    })
}

/// `shift_range` for any range.
#[inline(never)]
fn shift_between<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    range @ [low, high]: [i64; 2],
    delta: i64,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let view = tree.view(tx);
    let Some((bottom, top)) =
        view.ceiling(low).zip(view.floor(high)).filter(|(bottom, top)| bottom <= top)
    else {
        return Ok(());
    };
    let (new_bottom, new_top) = (moved(bottom, delta)?, moved(top, delta)?);
    let below = bottom.checked_sub(1).and_then(|key| view.floor(key));
    let above = top.checked_add(1).and_then(|key| view.ceiling(key));
    tx.record();
    if below.is_none_or(|key| key < new_bottom) && above.is_none_or(|key| new_top < key) {
        // No key passes another. One gap narrows, and then another widens.
        let (own, back) = (delta as u64, (delta as u64).wrapping_neg());
        let steps = match delta < 0 {
            true => [Some((bottom, own)), above.map(|key| (advance(key, own), back))],
            false => [above.map(|key| (key, back)), Some((bottom, own))],
        };
        for (from, delta) in steps.into_iter().flatten() {
            if from == tree.first {
                tree.shift(delta)
            } else {
                _ = remove_within(tx, tree, [from, from - 1], delta)?
            }
        }
        return restore(tx, tree);
    }
    let [mut within, above] = carve(tx, tree, range)?;
    within.shift(delta as u64);
    // The range can meet only the keys on the side that it moves to.
    let (lower, upper) = match delta < 0 {
        true => (union(tx, take(tree), within, meet)?, above),
        false => (take(tree), union(tx, above, within, meet)?),
    };
    concat(tx, lower, upper).map(|whole| *tree = whole)
}
