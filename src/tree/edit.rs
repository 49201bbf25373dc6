//! Adding and removing keys, a leaf at a time.

use std::ops::ControlFlow::Continue;

use super::Settle;
use super::biased::restore;
use super::mend::{is_untidy, mend, mend_in_place, mend_within, try_mend};
use super::split::take_range;
use crate::block::{Subtree, Tx};
use crate::config::{Counting, Words, advance};
use crate::error::Result;
use crate::leaf::{Batch, Entries, Leaf, Meet, ones};
use crate::node::{Forks, Path, Tree, Way};
use crate::simd::{Isa, dispatch};

/// The most entries that a leaf takes at once. A batch has room for those and the leaf's own.
const MOUTHFUL: usize = 256;

/// Adds a key. If it is there, `settle` gives its payload.
pub fn insert(tree: Tree<'_>, key: i64, payload: Words, settle: Settle<'_>) -> Result<()> {
    tree.change(|tx, tree| match tree.is_empty() {
        true => Subtree::singleton(tx, key, payload).map(|leaf| *tree = leaf),
        false => insert_into(tx, tree, key, payload, &mut Meet::new(settle)),
    })
}

/// The same for a tree that has keys. It starts to record only if it must.
#[inline(always)]
pub(super) fn insert_into<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    key: i64,
    payload: Words,
    meet: &mut Meet<'_>,
) -> Result<()> {
    dispatch!(|isa| {
        let (forks, way) =
            (&mut Forks::new(), if key > tree.last { Way::Last } else { Way::To(key) });
        let path = Path::with(isa, tx, tree, forks, way);
        let (was_dense, range) =
            (path.leaf().form().is_dense(), [path.leaf().first, path.leaf().last]);
        let now = path.change(
            tx,
            0,
            #[inline(always)]
            |tx, leaf| leaf.insert(isa, tx, key, payload, meet),
        )?;
        if now.is_some() {
            return Ok(());
        } else if was_dense {
            // Its parts may have other forms, in which they are thin.
            mend_within(tx, tree, [range[0].min(key), range[1].max(key)])?;
        }
        restore(tx, tree)
    })
}

/// Moves the keys above `key`, which is there, by `width`, and adds one at the end of that new gap.
pub fn insert_in_new_gap(tree: Tree<'_>, key: i64, width: u64, payload: Words) -> Result<()> {
    tree.change(|tx, tree| {
        let (forks, entry) =
            (&mut Forks::new(), [advance(key, width), payload.word as i64, payload.length as i64]);
        let path = Path::new(tx, tree, forks, Way::To(key));
        let at = path.leaf().index_after(Isa::best(), key);
        path.change(tx, width, |tx, leaf| leaf.replace(tx, at..at, Entries::one(&entry), width))?;
        restore(tx, tree)
    })
}

/// Adds entries to a tree that has keys, and is the first side of `meet`. The transaction is recording.
pub(super) fn insert_entries<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    mut entries: Entries<'_>,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let forks = &mut Forks::new();
    while let keys @ &[key, ..] = entries.keys() {
        if keys.len() == 1 {
            return insert_into(tx, tree, key, entries.payload(0), meet);
        }
        let path = Path::new(tx, tree, forks, Way::To(key));
        let next = path.next_key().unwrap_or(i64::MAX);
        let len = 1 + keys[1..].iter().take(MOUTHFUL - 1).take_while(|&&key| key < next).count();
        path.change(tx, 0, |tx, leaf| leaf.absorb(tx, entries.slice(0..len), meet))?;
        entries = entries.slice(len..keys.len());
    }
    Ok(())
}

/// Removes the keys in a range, leaf by leaf, and moves the later ones by `delta`, past no other.
/// Returns whether a leaf at its ends may need mending. The transaction is recording.
pub(super) fn remove_within<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    [mut low, high]: [i64; 2],
    delta: u64,
) -> Result<bool> {
    // The last leaf of a tree may stay thin, since a concatenation mends its seam.
    let (forks, last, mut is_worn) = (&mut Forks::new(), tree.last, false);
    dispatch!(|isa| {
        while !tree.is_empty() {
            let path = Path::with(isa, tx, tree, forks, Way::To(low));
            let next = if high <= path.leaf().last {
                None
            } else {
                path.next_key().filter(|&next| next <= high)
            };
            let delta = if next.is_some() { 0 } else { delta };
            let now = path.change(
                tx,
                delta,
                #[inline(always)]
                |tx, leaf| leaf.erase(isa, tx, [low, high], delta),
            )?;
            is_worn |= now.is_some_and(|leaf| leaf.needs_mending() && high < last);
            let Some(next) = next else { break };
            low = next;
        }
        Ok(is_worn)
    })
}

/// Hears of a key that has left its tree, and of its payload.
pub type Taken<'a> = Option<&'a mut dyn FnMut(i64, Words)>;

/// The range in which to mend after an edit of a leaf, if there is any need. `now` is what is in its
/// place unless that is none or several, and `range` has those.
#[inline(always)]
fn worn(now: Option<Leaf<'_>>, range: [i64; 2], is_root: bool) -> Option<[i64; 2]> {
    let Some(leaf) = now else { return Some(range) };
    (leaf.is_wasteful() || (!is_root && leaf.is_thin())).then_some([leaf.first; 2])
}

/// Removes the keys in `low..=high`, which may be empty with `low` just above `high`, and moves the
/// later ones by `delta`, past no other. `spare` is empty, and may be left with the keys that went.
/// Returns how many elements those were.
pub fn erase(
    mut tree: Tree<'_>,
    range @ [low, high]: [i64; 2],
    delta: u64,
    spare: Tree<'_>,
    taken: Taken<'_>,
) -> Result<u64> {
    let (before, gone) = (tree.view().count, &mut Batch::new(tree.view().layout));
    if before == 0 {
        return Ok(0);
    }
    let (lent, is_heard, listed) = (tree.reborrow(), taken.is_some(), &mut *gone);
    let within_one_leaf = dispatch!(|isa| lent.change(
        #[inline(always)]
        |tx, tree| {
            let (forks, is_root) = (&mut Forks::new(), tree.rank() == 0);
            let path = Path::with(isa, tx, tree, forks, Way::To(low));
            if !path.reaches(high) {
                return Ok(None);
            } else if is_heard && low <= high {
                path.leaf().gather(range, listed);
            }
            let old = *path.leaf();
            let leaf = path.change(
                tx,
                delta,
                #[inline(always)]
                |tx, leaf| leaf.erase(isa, tx, range, delta),
            )?;
            let has_shrunk =
                leaf.is_none_or(|leaf| leaf.count < old.count || leaf.span() < old.span());
            let last = if high < old.last { advance(old.last, delta) } else { old.last };
            let worn =
                if has_shrunk { worn(leaf, [old.first.min(low), last], is_root) } else { None };
            restore(tx, tree).map(|()| Some(worn))
        }
    ))?;
    match within_one_leaf {
        Some(Some(worn)) => try_mend(tree.reborrow(), worn),
        Some(None) => {}
        None => return erase_across_leaves(tree, range, delta, spare, taken),
    }
    if let Some(taken) = taken {
        let gone = gone.entries();
        gone.keys().iter().enumerate().for_each(|(i, &key)| taken(key, gone.payload(i)));
    }
    Ok(before - tree.view().count)
}

#[inline(never)]
fn erase_across_leaves(
    tree: Tree<'_>,
    range: [i64; 2],
    delta: u64,
    mut gone: Tree<'_>,
    taken: Taken<'_>,
) -> Result<u64> {
    Tree::change_all([tree, gone.reborrow()], |tx, [tree, gone]| {
        tx.record();
        *gone = take_range(tx, tree, range, delta)?;
        // What is left may end or start at the cut, where no concatenation has mended it.
        mend(tx, tree, range[0])
    })?;
    if let Some(taken) = taken {
        gone.view().try_for_each_in([i64::MIN, i64::MAX], |key, payload| {
            taken(key, payload);
            Continue(())
        });
    }
    Ok(gone.view().count)
}

/// Says what is left of a payload once one element is taken from it, if anything is.
type Lessen<'a> = &'a mut dyn FnMut(Words) -> Option<Words>;

/// Removes the key at `index` of the path's leaf, or else what `lessen` takes of it.
#[inline(always)]
fn take_at<'p, 't>(
    tx: &mut Tx<'t>,
    path: Path<'p, 't>,
    key: i64,
    index: usize,
    lessen: Lessen<'_>,
) -> Result<Option<Leaf<'p>>> {
    let leaf = path.leaf();
    let (is_dense, is_bare) = (leaf.form().is_dense(), leaf.layout.is_bare());
    let (was, rest) = if is_bare {
        (1, None)
    } else {
        (leaf.count_of(index..index + 1), lessen(leaf.payload(index)))
    };
    path.change(
        tx,
        0,
        #[inline(always)]
        |tx, leaf| match rest {
            _ if is_dense => leaf.erase_dense(tx, [key, key], 0),
            Some(rest) => leaf.set_payload(tx, index, rest, was),
            None => leaf.remove(tx, index),
        },
    )
}

/// Removes a key, or what `lessen` takes of its payload. False if it is absent.
pub fn remove(mut tree: Tree<'_>, key: i64, lessen: Lessen<'_>) -> Result<bool> {
    if tree.view().is_empty() || key < tree.view().first {
        return Ok(false);
    }
    let lent = tree.reborrow();
    let removed = dispatch!(|isa| lent.change(
        #[inline(always)]
        |tx, tree| {
            let (forks, is_root) = (&mut Forks::new(), tree.rank() == 0);
            let path = Path::with(isa, tx, tree, forks, Way::To(key));
            let leaf = path.leaf();
            let (floor, index) = leaf.floor(isa, key);
            if floor != key {
                return Ok(None);
            }
            let range = [leaf.first, leaf.last];
            let worn = worn(take_at(tx, path, key, index, lessen)?, range, is_root);
            restore(tx, tree).map(|()| Some(worn))
        }
    ))?;
    if let Some(Some(worn)) = removed {
        try_mend(tree, worn);
    }
    Ok(removed.is_some())
}

/// Removes the first key or the last and returns its payload, if little else changes. The tree has keys,
/// and no links.
#[inline(always)]
pub fn pop_quickly(mut tree: Tree<'_>, is_last: bool) -> Option<Words> {
    // Every so often it is left to `pop` to see whether a small tree needs tidying.
    if tree.view().count < 1024 && tree.view().count.is_multiple_of(8) {
        None
    } else {
        tree.nibble(is_last)
    }
}

/// `remove` for the first key or the last, of a tree that has one. A leaf at an end is about to go, and
/// so is not mended.
pub fn pop(mut tree: Tree<'_>, is_last: bool, lessen: Lessen<'_>) -> Result<()> {
    tree.reborrow().change(|tx, tree| {
        let (forks, key) = (&mut Forks::new(), if is_last { tree.last } else { tree.first });
        let path = Path::new(tx, tree, forks, if is_last { Way::Last } else { Way::First });
        let index = if is_last { path.leaf().len().wrapping_sub(1) } else { 0 };
        take_at(tx, path, key, index, lessen).map(drop)
    })?;
    if is_untidy(tree.view()) {
        try_mend(tree, [if is_last { i64::MAX } else { i64::MIN }; 2]);
    }
    Ok(())
}

/// Gives a key of a tree with payloads the one that `change` returns. False if it is absent.
#[inline]
pub fn update(mut tree: Tree<'_>, key: i64, change: &mut dyn FnMut(Words) -> Words) -> bool {
    if tree.view().is_empty() || key < tree.view().first {
        return false;
    } else if matches!(tree.view().layout.counting, Counting::One) {
        return tree.update_word(key, change);
    }
    let is_there = tree.change(|tx, tree| {
        let forks = &mut Forks::new();
        let path = Path::new(tx, tree, forks, Way::To(key));
        let leaf = path.leaf();
        let (floor, index) = dispatch!(|isa| leaf.floor(isa, key));
        if floor == key {
            let (was, new) = (leaf.count_of(index..index + 1), change(leaf.payload(index)));
            path.change(tx, 0, |tx, leaf| leaf.set_payload(tx, index, new, was))?;
        }
        Ok(floor == key)
    });
    is_there.expect("it needs no memory")
}

/// Removes the entries that have a bit in `gone` from the leaf with `key`, in a tree with payloads. It
/// never allocates.
pub fn remove_entries(tree: Tree<'_>, key: i64, gone: u64) {
    let removed = tree.change(|tx, tree| {
        let forks = &mut Forks::new();
        let path = Path::new(tx, tree, forks, Way::To(key));
        let (start, end) = (gone.trailing_zeros() as usize, gone.ilog2() as usize + 1);
        let kept = &mut Batch::new(tx.layout);
        for index in ones(!gone >> start << start).take_while(|&index| index < end) {
            kept.push(path.leaf().key(index), path.leaf().payload(index));
        }
        let leaf =
            path.change(tx, 0, |tx, leaf| leaf.rearrange(tx, start..end, kept.entries(), 0))?;
        if leaf.is_some_and(Leaf::is_thin) && tree.rank() > 0 {
            mend_in_place(tx, tree, key)
        } else {
            Ok(())
        }
    });
    removed.expect("it needs no memory");
}
