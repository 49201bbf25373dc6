//! Giving memory back: a thin leaf joins a neighbour, and one that rattles in its block gets a smaller.

use super::biased::{is_overgrown, rejoin};
use crate::block::{Stub, Subtree, Tx};
use crate::config::{EVERYTHING, Layout};
use crate::error::Result;
use crate::leaf::{Leaf, Meet, unite};
use crate::node::{Forks, Path, Tree, View};

/// A range of keys whose leaves may need mending.
#[derive(Clone, Copy)]
pub(super) struct Worn([i64; 2]);

impl Worn {
    pub const NONE: Worn = Worn([i64::MAX, i64::MIN]);

    #[inline]
    pub fn add(&mut self, key: i64) {
        *self = self.and(Worn([key, key]));
    }

    #[inline]
    pub fn and(self, Worn([low, high]): Worn) -> Worn {
        Worn([self.0[0].min(low), self.0[1].max(high)])
    }

    pub fn add_any_of<'t>(&mut self, tx: &Tx<'t>, leaves: &[Subtree<'t>]) {
        leaves
            .iter()
            .filter(|leaf| leaf.as_leaf(tx).needs_mending())
            .for_each(|leaf| self.add(leaf.first));
    }
}

/// The last step of a change that may have worn leaves or added nodes. Nothing after it may fail.
#[inline(always)]
pub(super) fn finish<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, Worn(worn): Worn) -> Result<()> {
    if (worn[0] <= worn[1] && (!tree.is_leaf() || is_untidy(tree.view(tx))))
        || is_overgrown(tree.view(tx))
    {
        improve(tx, tree, worn)
    } else {
        Ok(())
    }
}

/// The same for one that has left a tree smaller, and maybe so small that its ends matter.
#[inline(always)]
pub(super) fn tidy<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>) -> Result<()> {
    if may_be_small(tx.layout, tree) && is_untidy(tree.view(tx)) {
        improve(tx, tree, EVERYTHING)
    } else {
        Ok(())
    }
}

/// The same for leaves anywhere, given a key of each.
pub(super) fn finish_each<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, worn: &[i64]) -> Result<()> {
    fn mend_each<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, worn: &[i64]) -> Result<()> {
        tx.record();
        worn.iter().try_for_each(|&key| mend(tx, tree, key))?;
        improve(tx, tree, Worn::NONE.0)
    }
    match tree.unrecorded(tx) {
        Some(lent) => _ = lent.change(|tx, tree| mend_each(tx, tree, worn)),
        None => mend_each(tx, tree, worn)?,
    }
    Ok(())
}

/// Mends the leaves of a range, and restores the bound on the root's rank. After writes that have no record it is a
/// transaction of its own, and without memory for that things stay as they are.
#[inline(never)]
fn improve<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, range: [i64; 2]) -> Result<()> {
    if let Some(lent) = tree.unrecorded(tx) {
        try_improve(lent, range);
        return Ok(());
    }
    mend_within(tx, tree, range)?;
    if is_untidy(tree.view(tx)) {
        mend_within(tx, tree, EVERYTHING)?;
    }
    if is_overgrown(tree.view(tx)) { rejoin(tx, tree) } else { Ok(()) }
}

#[inline(never)]
fn try_improve(tree: Tree<'_>, range: [i64; 2]) {
    let _ = tree.change(|tx, tree| {
        tx.record();
        improve(tx, tree, range)
    });
}

/// Mends the leaf at or before `key` after a change that is complete, if there is memory for that.
#[inline(always)]
pub(super) fn try_mend(tree: Tree<'_>, key: i64) {
    try_improve(tree, [key, key]);
}

/// Whether a tree of a few leaves has several times the memory that it needs.
#[inline(always)]
pub(super) fn is_untidy(tree: View<'_>) -> bool {
    /// Adds up the bytes that it has and needs, unless those are many.
    fn weigh(tree: &View<'_>, [has, needs]: [usize; 2]) -> Option<[usize; 2]> {
        if tree.is_leaf() {
            return Some([has + tree.bytes(), needs + tree.leaf().fill().needs()])
                .filter(|&[has, needs]| needs < 1000 && has < 8000);
        }
        let own = tree.layout.node_class().bytes();
        (tree.width() < 8).then(|| {
            tree.children().try_fold([has + own, needs], |sums, child| weigh(&child, sums))
        })?
    }
    may_be_small(tree.layout, &tree)
        && weigh(&tree, [0, 0]).is_some_and(|[has, needs]| has > 3 * needs + 48)
}

#[inline(always)]
fn may_be_small(layout: Layout, tree: &Stub) -> bool {
    let is_dense =
        layout.is_bare() && layout.sizes().bitmap_words > 0 && tree.span() / 8 < tree.count;
    (is_dense || tree.count < 4 * (layout.most_listed()[2] as u64 - 1)) && !tree.is_empty()
}

fn leaf_near<'a>(tree: &View<'a>, key: i64) -> Option<Leaf<'a>> {
    tree.leaf_at_or_before(key.max(tree.first))
}

/// The first key of a neighbour that a thin leaf should join. It asks the later one first if `looks_on`.
fn partner(
    tree: &View<'_>,
    leaf: &Leaf<'_>,
    looks_on: bool,
    suits: &dyn Fn(&Leaf<'_>) -> bool,
) -> Option<i64> {
    let neighbour = |is_later: bool| {
        let key = if is_later {
            tree.ceiling(leaf.last.checked_add(1)?)
        } else {
            leaf.first.checked_sub(1)
        };
        tree.leaf_at_or_before(key?).filter(suits).map(|other| other.first)
    };
    if leaf.fill().is_thin() { [looks_on, !looks_on].into_iter().find_map(neighbour) } else { None }
}

/// Unites two neighbours, given their first keys.
fn unite_leaves<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, [own, other]: [i64; 2]) -> Result<()> {
    let (forks, mut earlier) = (&mut Forks::new(), Subtree::default());
    Path::to(tx, tree, forks, own).rework(
        tx,
        (own.min(other), own.max(other)),
        0,
        &mut |tx, leaf, parts| {
            if earlier.is_empty() {
                earlier = leaf.take();
                return Ok(());
            }
            unite(
                tx,
                [&mut earlier, leaf],
                &mut Meet::new(&mut |_, _, _| unreachable!("they share no key")),
                parts,
            )
        },
    )
}

/// Mends the leaf at or before `key`, if it needs that. The transaction is recording.
fn mend<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, key: i64) -> Result<()> {
    // What comes of one union may still be thin, and have a neighbour on its other side.
    for looks_on in [false, true] {
        let view = &tree.view(tx);
        let Some(leaf) = &leaf_near(view, key) else { break };
        match partner(view, leaf, looks_on, &|other| leaf.may_unite(*other))
            .map(|other| [leaf.first, other])
        {
            Some(both) => unite_leaves(tx, tree, both)?,
            None => break,
        }
    }
    if leaf_near(&tree.view(tx), key)
        .is_some_and(|leaf| leaf.fill().is_wasteful() || leaf.fill().is_loose())
    {
        Path::to(tx, tree, &mut Forks::new(), key)
            .exchange(tx, 0, &mut |tx, leaf, parts| leaf.shrink(tx, parts))?;
    }
    Ok(())
}

/// Mends the leaf at or before the start of a range, and each later one that starts within it.
fn mend_within<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    [mut low, high]: [i64; 2],
) -> Result<()> {
    while low <= high {
        mend(tx, tree, low)?;
        let view = &tree.view(tx);
        let next = || view.ceiling(leaf_near(view, low)?.last.checked_add(1)?);
        let Some(next) = (low < high).then(next).flatten() else { break };
        low = next;
    }
    Ok(())
}

/// As much of `mend` as needs no memory, in a tree with payloads.
#[inline(never)]
pub(super) fn mend_in_place<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>, key: i64) -> Result<()> {
    let view = &tree.view(tx);
    let Some(leaf) = &leaf_near(view, key) else { return Ok(()) };
    let other =
        partner(view, leaf, false, &|other| leaf.has_room_for(*other) || other.has_room_for(*leaf));
    other.map(|other| [leaf.first, other]).map_or(Ok(()), |both| unite_leaves(tx, tree, both))
}
