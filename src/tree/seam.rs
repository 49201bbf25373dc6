//! Split and concatenation in place, for the usual case that no rank on the way has to change.
//!
//! Each reads its paths and checks that bias will hold, allocates all that it needs, and only
//! then writes; or it declines, and `split` or `concat` does the work in a transaction. The
//! paper's instance always declines, and so do linked ones, whose links only a commit writes.

use arrayvec::ArrayVec;

use super::concat::should_fuse;
use super::node::{Meta, Node, Slot, UNRANKED, View};
use super::rank::{Gaps, biased, gap};
use super::transaction::Root;
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::leaf::{Format, LeafMut, Limits, NewLeaf};
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::Isa;

/// Deeper paths are not usual.
const DEPTH: usize = 12;

fn applies<C: Config>() -> bool {
    C::ARITY > 3 && !C::Value::LINKED
}

/// One node on the path of a split.
struct Level<'a, C> {
    node: View<'a, C>,
    index: usize,
    /// For the upper part, if both trees have a node here.
    spare: *mut u8,
}

/// The slot of a node over `first..=last`.
#[inline(always)]
fn node_slot<C>(
    node: Node<C>,
    width: usize,
    rank: u8,
    [first, last]: [i64; 2],
    count: u64,
) -> Slot {
    let meta = Meta::new(width, Format::NONE, rank, false);
    Slot { first, span: distance(first, last), count, block: node.0, meta }
}

#[inline(always)]
fn ranked<C: Config>(slot: Slot, gaps: Gaps, preferred: [u8; 2]) -> Slot {
    let rank = gaps.choose::<C>(slot.span, preferred);
    Slot { meta: Meta::new(slot.meta.len(), slot.meta.format(), rank, false), ..slot }
}

/// The node beside that of the last of `levels`, on the left (0) or right (1), at its depth.
/// A side that would be left with one child takes a second from there.
#[inline(never)]
fn cousin<'a, C: Config>(levels: &[Level<'a, C>], side: usize) -> Option<View<'a, C>> {
    let (level, above) = levels.split_last()?;
    let parent = above.last()?;
    let beside = if parent.index != side * (parent.node.width() - 1) {
        parent.node.child(parent.index + 2 * side - 1)
    } else {
        let uncle = cousin(above, side)?;
        uncle.child((1 - side) * (uncle.width() - 1))
    };
    // A narrow one is left to the general split, which fuses it.
    let can_spare = beside.width() > (C::ARITY / 3).max(2);
    (!beside.is_leaf() && beside.rank() == level.node.rank() && can_spare).then_some(beside)
}

impl<C: Config> Root<C> {
    /// Moves the keys above `key` to `above`, which is empty. False to decline.
    pub fn try_split(&mut self, pool: Pool, key: i64, above: &mut Root<C>) -> Result<bool> {
        let view = self.view();
        if !applies::<C>() || view.is_empty() || key < view.first() || view.last() <= key {
            return Ok(false);
        }
        Isa::best().run(
            // SAFETY: the roots are borrowed mutably, and give up their blocks to the results.
            #[inline(always)]
            move |isa| unsafe { split::<C>(pool, isa, &mut self.0, key, &mut above.0) },
        )
    }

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

/// # Safety
/// The tree at `root` is the caller's to change, and `key` lies within it.
#[inline(always)]
unsafe fn split<C: Config>(
    pool: Pool,
    isa: Isa,
    root: &mut Slot,
    key: i64,
    above: &mut Slot,
) -> Result<bool> {
    let mut levels = ArrayVec::<Level<'_, C>, DEPTH>::new();
    // SAFETY: views are read only before the writes that concern them.
    let mut at = unsafe { View::<C>::new(*root) };
    // The depth at which each of the two trees has its root.
    let mut tops = [0; 2];
    while !at.is_leaf() {
        let (index, child) = at.descend(isa, key);
        let depth = levels.len();
        if depth == DEPTH || !(child.is_leaf() || child.rank() + 1 == at.rank()) {
            return Ok(false);
        }
        tops[0] += usize::from(tops[0] == depth && index == 0);
        tops[1] += usize::from(tops[1] == depth && index + 1 == at.width());
        levels.push(Level { node: at, index, spare: std::ptr::null_mut() });
        at = child;
        at.prefetch();
    }
    visit();
    if at.last() <= key {
        return Ok(false);
    }
    let runs = at.leaf().cut(isa, key);

    // Find what will stand beside the two halves of each child, and the cousins that lend it.
    let mut cousins = [const { ArrayVec::<View<'_, C>, DEPTH>::new_const() }; 2];
    let mut neighbours = [None; 2];
    for (depth, &Level { node, index, .. }) in levels.iter().enumerate() {
        for side in 0..2 {
            if index != side * (node.width() - 1) {
                if depth + 1 == levels.len() {
                    neighbours[side] = Some(node.child(index + 2 * side - 1));
                }
            } else if depth >= tops[side] {
                let Some(cousin) = cousin(&levels[..=depth], side) else { return Ok(false) };
                let lent = cousin.child((1 - side) * (cousin.width() - 1));
                if depth + 1 < levels.len() && lent.rank() + 1 != node.rank() {
                    return Ok(false);
                }
                neighbours[side] = Some(lent);
                cousins[side].push(cousin);
            }
        }
    }
    let rank = levels.last().map_or(UNRANKED, |level| level.node.rank());
    let gaps = [
        Gaps { left: neighbours[0].map_or(0, |before| gap(before, at)), right: 0 },
        Gaps { left: 0, right: neighbours[1].map_or(0, |after| gap(at, after)) },
    ];
    let [mut lower, mut upper] = [at.0; 2];
    for (side, slot) in [&mut lower, &mut upper].into_iter().enumerate() {
        let run = &runs[side];
        (slot.first, slot.span) = (run.first(), distance(run.first(), run.last()));
        slot.meta = Meta::new(run.len(), at.0.meta.format(), 0, false);
        *slot = ranked::<C>(*slot, gaps[side], [rank - 1, at.rank()]);
        // SAFETY: only the rank and the form are read.
        let half = unsafe { View::<C>::new(*slot) };
        if neighbours[side]
            .is_some_and(|neighbour| half.rank() >= rank || !biased(rank, neighbour, half))
        {
            return Ok(false);
        }
    }

    // The lower keys stay in their block, unless they are a whole tree and would waste it.
    let mut blocks = Blocks::<C> { pool, taken: ArrayVec::new(), config: std::marker::PhantomData };
    let stays = tops[0] < levels.len() || {
        let best = Format::best::<C>(lower.meta.len(), lower.span);
        !best.is_some_and(|best| at.0.meta.format().dwarfs(best))
    };
    blocks.fill(&mut upper, NewLeaf::from_runs(pool, isa, &runs[1..], None)?);
    if !stays {
        blocks.fill(&mut lower, NewLeaf::from_runs(pool, isa, &runs[..1], None)?);
    }
    for level in &mut levels[tops[0].max(tops[1])..] {
        level.spare = Node::<C>::allocate(pool)?.0;
        blocks.taken.push((level.spare, Node::<C>::CLASS));
    }
    std::mem::forget(blocks);

    // SAFETY: nothing can fail from here on. Every index is that of a child, each node is
    // written only after it was read, and the spare nodes are new.
    unsafe {
        lower.count = at.count() - upper.count;
        if stays {
            LeafMut::new(at.leaf()).truncate(runs[0].last());
        } else if let Some(class) = at.0.class::<C>() {
            pool.give(at.0.block, class);
        }
        let ends = [runs[0].last(), runs[1].first()];
        // How many of the node's own elements go to the lower tree.
        let mut below = lower.count;
        // The neighbours that have lent a child, as they are now.
        let mut lenders: [Option<Slot>; 2] = [None; 2];
        for (depth, &Level { node: view, index, spare }) in levels.iter().enumerate().rev() {
            let (node, base, rank) = (Node::<C>::at(view.0.block), view.first(), view.rank());
            below += view.count_before(isa, index);

            if depth >= tops[1] {
                let new = if spare.is_null() { node } else { Node::at(spare) };
                let later = view.width() - index - 1;
                let (second, last, count);
                if later > 0 {
                    new.copy(isa, 1, node, index + 1, later, distance(ends[1], base));
                    (second, last, count) = (lenders[1].take(), view.last(), view.count() - below);
                } else {
                    let cousin = cousins[1].pop().expect("it was found above");
                    let (lent, next, from) =
                        (cousin.child(0).0, cousin.child(1).first(), Node::<C>::at(cousin.0.block));
                    let width = cousin.width() - 1;
                    from.copy(isa, 0, from, 1, width, distance(next, cousin.first()));
                    let rest = node_slot(
                        from,
                        width,
                        rank,
                        [next, cousin.last()],
                        cousin.count() - lent.count,
                    );
                    let lent = lenders[1].replace(rest).unwrap_or(lent);
                    (second, last, count) =
                        (Some(lent), advance(lent.first, lent.span), upper.count + lent.count);
                }
                new.set(0, ends[1], upper);
                if let Some(second) = second {
                    new.set(1, ends[1], second);
                }
                upper = node_slot(new, 1 + later.max(1), rank, [ends[1], last], count);
            }

            if depth >= tops[0] {
                let (before, first, count);
                if index > 0 {
                    (before, first, count) = (lenders[0].take(), base, below);
                } else {
                    let cousin = cousins[0].pop().expect("it was found above");
                    let width = cousin.width() - 1;
                    let (lent, kept) =
                        (cousin.child(width).0, [cousin.first(), cousin.child(width - 1).last()]);
                    let rest = node_slot(
                        Node::<C>::at(cousin.0.block),
                        width,
                        rank,
                        kept,
                        cousin.count() - lent.count,
                    );
                    let lent = lenders[0].replace(rest).unwrap_or(lent);
                    (before, first, count) = (Some(lent), lent.first, lent.count + lower.count);
                }
                let index = index.max(1);
                node.set(index, first, lower);
                if let Some(before) = before {
                    node.set(index - 1, first, before);
                }
                lower = node_slot(node, index + 1, rank, [first, ends[0]], count);
            }
        }
        (*root, *above) = (lower, upper);
    }
    Ok(true)
}

/// New blocks, which go back unless all of them can be had.
struct Blocks<C> {
    pool: Pool,
    taken: ArrayVec<(*mut u8, crate::memory::Class), { DEPTH + 2 }>,
    config: std::marker::PhantomData<C>,
}

impl<C: Config> Blocks<C> {
    /// Puts `leaf` in `slot`, which keeps its rank.
    #[inline(always)]
    fn fill(&mut self, slot: &mut Slot, leaf: NewLeaf<C>) {
        *slot = Slot::of_leaf(leaf, slot.meta.rank(), false);
        if let Some(class) = slot.class::<C>() {
            self.taken.push((slot.block, class));
        }
    }
}

impl<C> Drop for Blocks<C> {
    fn drop(&mut self) {
        // SAFETY: nothing points to the blocks yet.
        self.taken.iter().for_each(|&(block, class)| unsafe { self.pool.give(block, class) });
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
