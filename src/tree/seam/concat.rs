//! Concatenation in place: the facing nodes of each level become one, or share their children.

use arrayvec::ArrayVec;

use super::{DEPTH, applies, node_slot, ranked};
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::leaf::{LeafMut, Limits, NewLeaf};
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::Isa;
use crate::tree::concat::should_fuse;
use crate::tree::node::{Meta, Node, Slot, UNRANKED, View};
use crate::tree::rank::{Gaps, biased, gap};
use crate::tree::root::Root;

impl<C: Config> Root<C> {
    /// Takes the keys of `other`, if they all lie on one side of these. False to decline.
    #[inline(always)]
    pub fn try_concat(&mut self, pool: Pool, other: &mut Root<C>) -> Result<bool> {
        let (a, b) = (self.view(), other.view());
        let is_left = a.last() < b.first();
        if !applies::<C>() || a.is_empty() || b.is_empty() || !(is_left || b.last() < a.first()) {
            return Ok(false);
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                let (left, right) =
                    if is_left { (self.view(), other.view()) } else { (other.view(), self.view()) };
                // SAFETY: the roots are borrowed mutably, and give up their blocks to the result.
                let Some(slot) = (unsafe { concat(pool, isa, left, right) })? else {
                    return Ok(false);
                };
                (self.0, other.0) = (slot, Slot::EMPTY);
                Ok(true)
            },
        )
    }
}

/// The nodes from `tree` down to its first leaf (0) or its last (1), if each is major.
#[inline(always)]
fn spine<'a, C: Config>(
    mut tree: View<'a, C>,
    side: usize,
    nodes: &mut ArrayVec<View<'a, C>, DEPTH>,
) -> Option<View<'a, C>> {
    while !tree.is_leaf() {
        visit();
        let child = tree.child(side * (tree.width() - 1));
        if nodes.is_full() || !(child.is_leaf() || child.rank() + 1 == tree.rank()) {
            return None;
        }
        nodes.push(tree);
        tree = child;
    }
    Some(tree)
}

/// # Safety
/// Both trees are the caller's to change, and are gone if there is a result.
#[inline(always)]
unsafe fn concat<C: Config>(
    pool: Pool,
    isa: Isa,
    left: View<'_, C>,
    right: View<'_, C>,
) -> Result<Option<Slot>> {
    let (lefts, rights) = (&mut ArrayVec::new(), &mut ArrayVec::new());
    let Some((a, b)) = spine(left, 1, lefts).zip(spine(right, 0, rights)) else { return Ok(None) };
    let before = lefts.last().map(|parent| parent.child(parent.width() - 2));
    let after = rights.last().map(|parent| parent.child(1));
    let rank = lefts.last().or(rights.last()).map_or(UNRANKED, |parent| parent.rank());
    if rights.last().is_some_and(|parent| parent.rank() != rank) {
        return Ok(None);
    }

    // What will stand where the two leaves stood: one leaf, or two.
    let gaps = Gaps {
        left: before.map_or(0, |before| gap(before, a)),
        right: after.map_or(0, |after| gap(b, after)),
    };
    let is_thin = |len: usize| len < Limits::<C>::FILL;
    let (fuses, len, span) =
        (should_fuse(a, b), a.width() + b.width(), distance(a.first(), b.last()));
    let (mut first, mut second, full_enough);
    if fuses {
        let meta = Meta::new(len, a.0.meta.format(), 0, false);
        first = ranked::<C>(
            Slot { span, count: a.count() + b.count(), meta, ..a.0 },
            gaps,
            [rank - 1, a.rank()],
        );
        second = first;
        full_enough = !is_thin(len) || before.is_none() || after.is_none();
    } else {
        first = ranked::<C>(a.0, Gaps { right: gap(a, b), ..gaps }, [rank - 1, a.rank()]);
        second = ranked::<C>(b.0, Gaps { left: gap(a, b), ..gaps }, [rank - 1, b.rank()]);
        full_enough =
            !(is_thin(a.width()) && before.is_some() || is_thin(b.width()) && after.is_some());
    }
    // SAFETY: only ranks and forms are read.
    let (x, y) = unsafe { (View::<C>::new(first), View::<C>::new(second)) };
    let stays_biased = x.rank().max(y.rank()) < rank
        && before.is_none_or(|before| biased(rank, before, x))
        && after.is_none_or(|after| biased(rank, y, after))
        && (fuses || biased(rank, x, y));

    // Two nodes can come of two, but no more: a new node is the general concatenation's job.
    let (common, mut pair) = (lefts.len().min(rights.len()), !fuses);
    for (l, r) in lefts.iter().rev().zip(rights.iter().rev()) {
        pair = l.width() + r.width() - usize::from(!pair) > C::ARITY;
    }
    let taller = if lefts.len() > common { &*lefts } else { &*rights };
    let has_room =
        !pair || taller.iter().rev().nth(common).is_some_and(|node| node.width() < C::ARITY);
    if !(full_enough && stays_biased && has_room) {
        return Ok(None);
    }

    // SAFETY: the only allocation comes before any write. Every index is within the arity, and
    // each node is written only after it was read.
    unsafe {
        if fuses {
            let free = |leaf: View<'_, C>| {
                leaf.0.class::<C>().inspect(|&class| pool.give(leaf.0.block, class))
            };
            if a.0.meta.format().holds::<C>(len, span) {
                LeafMut::new(a.leaf()).append(isa, &b.leaf().whole());
            } else {
                let leaf =
                    NewLeaf::from_runs(pool, isa, &[a.leaf().whole(), b.leaf().whole()], None)?;
                first = Slot::of_leaf(leaf, x.rank(), false);
                free(a);
            }
            free(b);
        }
        let mut pair = !fuses;
        for (l, r) in lefts.iter().rev().zip(rights.iter().rev()) {
            let (low, high, rank) = (Node::<C>::at(l.0.block), Node::<C>::at(r.0.block), l.rank());
            low.set(l.width() - 1, l.first(), first);
            if pair {
                high.set(0, r.first(), second);
            }
            let start = usize::from(!pair);
            let (total, count) = (l.width() + r.width() - start, l.count() + r.count());
            pair = total > C::ARITY;
            if !pair {
                low.copy(
                    isa,
                    l.width(),
                    high,
                    start,
                    r.width() - start,
                    distance(l.first(), r.first()),
                );
                pool.give(high.0, Node::<C>::CLASS);
                first = node_slot(low, total, rank, [l.first(), r.last()], count);
                continue;
            }
            let (half, middle) = (total / 2, |node: Node<C>, i, base| node.get(i, base).first);
            let base;
            if let Some(moved) = half.checked_sub(l.width()) {
                base = middle(high, start + moved, r.first());
                low.copy(isa, l.width(), high, start, moved, distance(l.first(), r.first()));
                high.copy(isa, 0, high, start + moved, total - half, distance(base, r.first()));
            } else {
                base = middle(low, half, l.first());
                high.copy(
                    isa,
                    l.width() - half,
                    high,
                    start,
                    r.width() - start,
                    distance(base, r.first()),
                );
                high.copy(isa, 0, low, half, l.width() - half, distance(base, l.first()));
            }
            let (end, below) = (low.get(half - 1, l.first()), low.count(isa, 0, half));
            first = node_slot(low, half, rank, [l.first(), advance(end.first, end.span)], below);
            second = node_slot(high, total - half, rank, [base, r.last()], count - below);
        }
        for view in taller.iter().rev().skip(common) {
            let (node, width) = (Node::<C>::at(view.0.block), view.width() + usize::from(pair));
            let (at, ends, count);
            if lefts.len() > common {
                (at, ends, count) =
                    (view.width() - 1, [view.first(), right.last()], view.count() + right.count());
            } else {
                (at, ends, count) = (0, [left.first(), view.last()], left.count() + view.count());
                node.copy(
                    isa,
                    1 + usize::from(pair),
                    node,
                    1,
                    view.width() - 1,
                    distance(left.first(), view.first()),
                );
            }
            node.set(at, ends[0], first);
            if std::mem::take(&mut pair) {
                node.set(at + 1, ends[0], second);
            }
            first = node_slot(node, width, view.rank(), ends, count);
        }
    }
    Ok(Some(first))
}
