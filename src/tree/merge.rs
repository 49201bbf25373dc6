//! Merging. The route depends on how much of the two trees overlaps.
//!
//! 1. Only the two leaves at the seam: they are united as the trees are concatenated.
//! 2. Few keys of each side: the leaves that have them are exchanged for new ones.
//! 3. Few keys of one side: those are lifted out and inserted in the other.
//! 4. Anything else goes to the paper's sweep.

use std::mem::{swap, take};

use super::Settle;
use super::biased::{restore, sweep};
use super::concat::{concat, join_at_seam};
use super::edit::{insert_entries, insert_into, remove_within};
use super::mend::mend;
use super::split::take_range;
use crate::block::{Parts, Subtree, Tx};
use crate::error::Result;
use crate::leaf::{Batch, Keep, Leaf, Meet, Packer, Room, merge_entries, unite};
use crate::node::{Forks, Path, Seam, Tree, View, Way};

/// Which of two sides have few keys where they overlap.
pub(super) enum Few {
    Both,
    Only(usize),
    Neither,
}

/// Reads the keys that each of two trees has in a range, for each side on which they are few.
#[inline(always)]
pub(super) fn gather_few(sides: [(View<'_>, [i64; 2]); 2], batches: &mut [Batch; 2]) -> Few {
    let most = sides[0].0.layout.sizes().lifted as usize;
    let second = sides[1].0.gather(sides[1].1, &mut batches[1], most);
    // Beyond that it is cheaper to insert the second side's.
    let worth = if second { most.min(4 * batches[1].len() + most / 8) } else { most };
    match (sides[0].0.gather(sides[0].1, &mut batches[0], worth), second) {
        (true, true) => Few::Both,
        (false, false) => Few::Neither,
        _ => Few::Only(usize::from(second)),
    }
}

/// Packs the merge of two sides, after the keys that one leaf has below `low` and before those that
/// another has above `high`. The latter move by `delta`.
#[inline(always)]
pub(super) fn weave<'t>(
    tx: &mut Tx<'t>,
    [(first, low), (last, high)]: [(Leaf<'_>, i64); 2],
    sides: &[Batch; 2],
    delta: u64,
    meet: &mut Meet<'_>,
    leaves: &mut Parts<'t>,
) -> Result<()> {
    let packer = &mut Packer::new(tx.layout, Room::Spread, leaves);
    if first.first < low {
        packer.push_leaf(tx, first, [first.first, low - 1])?;
    }
    merge_entries(tx, packer, [sides[0].entries(), sides[1].entries()], Keep::UNION, meet)?;
    if high < last.last {
        packer.push_moved(tx, last, [high + 1, last.last], delta)?;
    }
    packer.flush(tx)
}

/// The first key of the new leaves if they are one that is thin. Then it starts to record.
pub(super) fn thin_one<'t>(tx: &mut Tx<'t>, leaves: &[Subtree<'t>]) -> Option<i64> {
    let [only] = leaves else { return None };
    only.as_leaf(tx).is_thin().then_some(only.first).inspect(|_| tx.record())
}

/// The union of two trees, of which `a` is the first side of `meet`. It starts to record only if it must.
#[inline]
pub(super) fn union<'t>(
    tx: &mut Tx<'t>,
    mut a: Subtree<'t>,
    mut b: Subtree<'t>,
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    if a.is_empty() || b.is_empty() {
        return Ok(if a.is_empty() { b } else { a });
    } else if a.rank() == 0 && b.rank() == 0 && a.as_leaf(tx).may_unite(b.as_leaf(tx)) {
        let parts = &mut Parts::new();
        return unite(tx, [a, b], meet, parts).and_then(|()| Subtree::of_parts(tx, parts));
    }
    let is_single = a.span() == 0 || b.span() == 0;
    let is_swapped = if is_single { a.span() == 0 } else { b.first < a.first };
    if is_swapped {
        swap(&mut a, &mut b);
    }
    meet.swapped_if(is_swapped, |meet| {
        if is_single {
            insert_into(tx, &mut a, b.first, b.as_leaf(tx).payload(0), meet)?;
            return b.retire_leaf(tx).map(|()| a);
        }
        match join_at_seam(tx, &mut a, &mut b, meet)? {
            Some(whole) => Ok(whole),
            None => interleave(tx, a, b, meet),
        }
    })
}

/// `union` for two that overlap in more than two leaves, of which `a` starts first.
#[inline(never)]
fn interleave<'t>(
    tx: &mut Tx<'t>,
    mut a: Subtree<'t>,
    mut b: Subtree<'t>,
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    let ranges = [[b.first, i64::MAX], [i64::MIN, a.last]];
    let sides = &mut [Batch::new(tx.layout), Batch::new(tx.layout)];
    let mut whole = match gather_few([(a.view(tx), ranges[0]), (b.view(tx), ranges[1])], sides) {
        Few::Both => weave_at_seam(tx, &mut a, &mut b, sides, meet)?,
        Few::Only(side) => {
            tx.record();
            let (guest, host) = if side == 1 { (&mut b, &mut a) } else { (&mut a, &mut b) };
            if guest.count == sides[side].len() as u64 {
                take(guest).retire(tx)?;
            }
            remove_within(tx, guest, ranges[side], 0)?;
            meet.swapped_if(side == 0, |meet| {
                insert_entries(tx, host, sides[side].entries(), meet)
            })?;
            concat(tx, a, b)?
        }
        Few::Neither => {
            tx.record();
            sweep(tx, [a, b], meet)?
        }
    };
    restore(tx, &mut whole).map(|()| whole)
}

#[inline(never)]
fn weave_at_seam<'t>(
    tx: &mut Tx<'t>,
    a: &mut Subtree<'t>,
    b: &mut Subtree<'t>,
    sides: &[Batch; 2],
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    let (low, high) = (sides[0].first(), sides[1].last());
    let (left, right, leaves) = (&mut Forks::new(), &mut Forks::new(), &mut Parts::new());
    let seam = Seam([Path::new(tx, a, left, Way::To(low)), Path::new(tx, b, right, Way::To(high))]);
    weave(tx, [(seam.0[0].leaf(), low), (seam.0[1].leaf(), high)], sides, 0, meet, leaves)?;
    let thin = thin_one(tx, leaves);
    let mut whole = seam.exchange(tx, leaves)?;
    thin.map_or(Ok(()), |key| mend(tx, &mut whole, key)).map(|()| whole)
}

/// Moves everything from `from` to `into`.
#[inline]
pub fn merge(mut into: Tree<'_>, mut from: Tree<'_>, settle: Settle<'_>) -> Result<()> {
    if into.pair_up(&mut from) { Ok(()) } else { merge_in_transaction(into, from, settle) }
}

#[inline(never)]
fn merge_in_transaction(into: Tree<'_>, from: Tree<'_>, settle: Settle<'_>) -> Result<()> {
    Tree::change_all([into, from], |tx, [into, from]| {
        union(tx, take(into), take(from), &mut Meet::new(settle)).map(|whole| *into = whole)
    })
}

/// The same, after the keys in a range have moved to `gone` and later ones by `delta`.
pub fn merge_into_gap(
    trees: [Tree<'_>; 3],
    range: [i64; 2],
    delta: u64,
    settle: Settle<'_>,
) -> Result<()> {
    Tree::change_all(trees, |tx, [into, from, gone]| {
        tx.record();
        *gone = take_range(tx, into, range, delta)?;
        union(tx, take(into), take(from), &mut Meet::new(settle)).map(|whole| *into = whole)
    })
}

/// Moves everything to the first tree. The earlier of two is the first side of each merge.
///
/// With `in_turn` each is merged into the first, after a call of that. Otherwise trees of
/// about one size are merged, so that no key moves often.
pub fn merge_many(
    trees: &mut [Tree<'_>],
    mut in_turn: Option<&mut dyn FnMut() -> Result<()>>,
    settle: Settle<'_>,
) -> Result<()> {
    Tree::change_many(trees, |tx, trees| {
        tx.record();
        // The results so far lie at the front. Each is more than twice as large as the next.
        let (meet, mut waiting) = (&mut Meet::new(settle), 1);
        for index in 1..trees.len() {
            let mut tree = take(&mut trees[index]);
            in_turn.as_mut().map_or(Ok(()), |announce| announce())?;
            let is_due = in_turn.is_some() || index + 1 == trees.len();
            while waiting > 0 && (is_due || trees[waiting - 1].count / 2 <= tree.count) {
                waiting -= 1;
                tree = union(tx, take(&mut trees[waiting]), tree, meet)?;
            }
            trees[waiting] = tree;
            waiting += 1;
        }
        Ok(())
    })
}
