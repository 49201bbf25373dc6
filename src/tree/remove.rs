//! Removing keys, and changing their payloads.

use std::ops::ControlFlow::Continue;

use super::mend::{is_untidy, mend_in_place, tidy, try_mend};
use super::split::take_range;
use super::window::{expect_one_step, refill_at};
use crate::config::{Counting, EVERYTHING, Words, kinds_apart, sets_apart};
use crate::error::Result;
use crate::leaf::{Entries, LeafStore};
use crate::node::{Forks, Path, Spot, Tree, Way};
use crate::simd::{Isa, dispatch};

/// Hears of a key that has left its tree, and of its payload.
pub type Taken<'a> = Option<&'a mut dyn FnMut(i64, Words)>;

/// Says what is left of a payload once one element is taken from it, if anything is.
type Lessen<'a> = &'a mut dyn FnMut(Words) -> Option<Words>;

/// Removes the keys in `low..=high`, which may be empty with `low` just above `high`, and moves the later ones by
/// `delta`, past no other. `spare` is empty, and may be left with the keys that went.
pub fn erase(
    mut tree: Tree<'_>,
    range: [i64; 2],
    delta: u64,
    spare: Tree<'_>,
    taken: Taken<'_>,
) -> Result<()> {
    if tree.view().is_empty() {
        return Ok(());
    }
    let (forks, store, layout) = (&mut Forks::new(), &mut LeafStore::new(), tree.layout());
    let way = if delta == 0 { Way::To(range[1]) } else { Way::Near(range[1]) };
    let spot = Spot::anywhere(tree.reborrow(), forks, way);
    if !spot.is_alone_in(range) {
        return erase_across_leaves(tree, range, delta, spare, taken);
    }
    let (section, gone) = (spot.leaf().section(range), &mut store.batch(layout));
    if section.count == 0 && delta == 0 {
        return Ok(());
    } else if let Some(taken) = taken {
        gone.decode(&spot.leaf(), section.indexes.start as u64, section.indexes.len());
        refill_at(spot, &section, Entries::NONE, delta)?;
        gone.keys()
            .iter()
            .enumerate()
            .for_each(|(index, &key)| taken(key, gone.entries().payload(layout, index)));
        return Ok(());
    }
    refill_at(spot, &section, Entries::NONE, delta)
}

#[inline(never)]
fn erase_across_leaves(
    tree: Tree<'_>,
    range: [i64; 2],
    delta: u64,
    mut gone: Tree<'_>,
    taken: Taken<'_>,
) -> Result<()> {
    Tree::change_all([tree, gone.reborrow()], |tx, [tree, gone]| {
        tx.record();
        take_range(tx, tree, range, delta).map(|within| *gone = within)
    })?;
    if let Some(taken) = taken {
        gone.view().try_for_each_in(EVERYTHING, |key, payload| {
            taken(key, payload);
            Continue(())
        });
    }
    Ok(())
}

/// Removes a key, or what `lessen` takes of its payload. False if it is absent.
#[inline(always)]
pub fn remove(mut tree: Tree<'_>, key: i64, lessen: Lessen<'_>) -> Result<bool> {
    if tree.view().is_empty() || key < tree.view().first {
        return Ok(false);
    }
    let mut may_waste = false;
    loop {
        if let Some(outcome) = try_remove(tree.reborrow(), key, lessen, may_waste) {
            return outcome;
        }
        shrink(tree.reborrow(), key)?;
        may_waste = true;
    }
}

/// None if the leaf should first get a smaller block.
#[inline(always)]
fn try_remove(
    tree: Tree<'_>,
    key: i64,
    lessen: Lessen<'_>,
    may_waste: bool,
) -> Option<Result<bool>> {
    dispatch!(|isa| sets_apart!(isa, tree, {
        let forks = &mut Forks::new();
        let mut spot = Spot::new(isa, tree, forks, Way::To(key));
        let (old, layout) = (spot.leaf(), spot.leaf().layout);
        old.prefetch_payloads();
        let ((floor, index), is_fit, was) = (old.floor(isa, key), old.is_surely_fit(), old.fill());
        if floor != key {
            return Some(Ok(false));
        } else if !is_fit && !may_waste && was.is_wasteful() {
            return None;
        }
        let mut count = 1;
        if !layout.is_bare() {
            let payload = old.payload(if old.is_uniform() { 0 } else { index });
            count = layout.count(payload.word);
            if let Some(rest) = lessen(payload) {
                return Some(Ok(spot.set_payload(isa, index, rest, count)));
            }
        }
        if spot.leaf().span() == 0
            || !spot.change(
                isa,
                0,
                #[inline(always)]
                |leaf| leaf.remove(isa, index, key, count),
            )
        {
            return Some(remove_slowly(spot.into_tree(), key).map(|()| true));
        } else if !spot.leaf().is_surely_fit() && spot.leaf().has_thinned_since(was) {
            let key = spot.leaf().first;
            try_mend(spot.into_tree(), key);
        }
        Some(Ok(true))
    }))
}

#[inline(never)]
fn shrink(tree: Tree<'_>, key: i64) -> Result<()> {
    tree.change(|tx, tree| {
        expect_one_step(tx, tree.rank());
        Path::to(tx, tree, &mut Forks::new(), key)
            .exchange(tx, 0, &mut |tx, leaf, parts| leaf.shrink(tx, parts))
    })
}

#[inline(never)]
fn remove_slowly(tree: Tree<'_>, key: i64) -> Result<()> {
    let forks = &mut Forks::new();
    let spot = Spot::anywhere(tree, forks, Way::To(key));
    let section = spot.leaf().section([key, key]);
    refill_at(spot, &section, Entries::NONE, 0)
}

/// Removes the first key or the last and returns its word, if little else changes. The tree has keys, and is not linked.
#[inline(always)]
pub fn pop_quickly(tree: Tree<'_>, is_last: bool) -> Option<u64> {
    // Every so often it is left to `pop` to see whether a small tree needs tidying.
    let (count, layout) = (tree.view().count, tree.layout());
    if layout.has_summaries() || (count < 256 && count.is_multiple_of(8)) {
        return None;
    }
    if is_last {
        dispatch!(|isa| kinds_apart!(isa, tree, pop_in_leaf(isa, tree, true)))
    } else {
        dispatch!(|isa| kinds_apart!(isa, tree, pop_in_leaf(isa, tree, false)))
    }
}

#[inline(always)]
fn pop_in_leaf(isa: Isa, mut tree: Tree<'_>, is_last: bool) -> Option<u64> {
    assert!(tree.layout().is_set_alone() || tree.layout().is_plain_alone());
    let mut word = 0;
    let is_done = tree.change_end(
        isa,
        is_last,
        #[inline(always)]
        |end| {
            let leaf = end.leaf();
            word = leaf.payload(if is_last { leaf.len() - 1 } else { 0 }).word;
            leaf.span() > 0
                && (leaf.is_simple() || leaf.layout.count(word) == 1)
                && end.pop(isa, is_last)
        },
    );
    is_done.then_some(word)
}

/// `remove` for the first key or the last, of a tree that has one.
pub fn pop(mut tree: Tree<'_>, is_last: bool, lessen: Lessen<'_>) -> Result<()> {
    let (forks, way) = (&mut Forks::new(), if is_last { Way::Last } else { Way::First });
    let spot = Spot::anywhere(tree.reborrow(), forks, way);
    let (leaf, key) = (spot.leaf(), if is_last { spot.leaf().last } else { spot.leaf().first });
    if leaf.count > 1 {
        remove(tree.reborrow(), key, lessen)?;
        if is_untidy(tree.view()) {
            try_mend(tree, key);
        }
        return Ok(());
    }
    lessen(leaf.payload(0));
    spot.transact(|tx, mut path| {
        path.exchange(tx, 0, &mut |tx, leaf, _| leaf.retire_leaf(tx))?;
        let tree = path.into_root();
        if !tree.is_leaf() {
            // The next leaf is likely to be popped too, and right below the root that changes one node.
            Path::new(Isa::PORTABLE, tx, tree, &mut Forks::new(), way).hoist(tx)?;
        }
        tidy(tx, tree)
    })
}

/// Gives a key of a tree with payloads the one that `change` returns. False if it is absent.
#[inline(always)]
pub fn update(mut tree: Tree<'_>, key: i64, change: &mut dyn FnMut(Words) -> Words) -> bool {
    let layout = tree.layout();
    if matches!(layout.counting(), Counting::One) && !layout.has_summaries() {
        return tree.update_word(key, change);
    }
    !tree.view().is_empty()
        && key >= tree.view().first
        && dispatch!(|isa| {
            assert!(!tree.layout().is_bare());
            let forks = &mut Forks::new();
            let mut spot = Spot::new(isa, tree, forks, Way::To(key));
            let (floor, index) = spot.leaf().floor(isa, key);
            floor == key && {
                let old = spot.leaf().payload(index);
                let was = spot.leaf().layout.count(old.word);
                spot.set_payload(isa, index, change(old), was)
            }
        })
}

/// Removes the entries that have a bit in `gone` from the leaf with `key`, in a tree with payloads. They are one element
/// each. It never allocates.
pub fn remove_entries(tree: Tree<'_>, key: i64, gone: u64) {
    let forks = &mut Forks::new();
    let mut spot = Spot::anywhere(tree, forks, Way::To(key));
    let (was, lent) = (spot.leaf().fill(), &mut spot);
    let removed = if gone.count_ones() as usize == lent.leaf().len() {
        spot.transact(|tx, mut path| path.exchange(tx, 0, &mut |tx, leaf, _| leaf.retire_leaf(tx)))
    } else {
        dispatch!(|isa| lent.change(
            isa,
            0,
            #[inline(always)]
            |leaf| leaf.remove_all(isa, gone)
        ));
        let (key, is_thinned) = (spot.leaf().first, spot.leaf().has_thinned_since(was));
        if is_thinned {
            spot.into_tree().change(|tx, tree| mend_in_place(tx, tree, key))
        } else {
            Ok(())
        }
    };
    removed.expect("it needs no memory");
}
