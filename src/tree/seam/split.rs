//! Split in place: each node on the path keeps its lower children, and a new one gets the rest.

use arrayvec::ArrayVec;

use super::{DEPTH, applies, node_slot, ranked};
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::leaf::{Format, LeafMut, NewLeaf};
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::Isa;
use crate::tree::node::{Meta, Node, Slot, UNRANKED, View};
use crate::tree::rank::{Gaps, biased, gap};
use crate::tree::root::Root;

/// One node on the path of a split.
struct Level<'a, C> {
    node: View<'a, C>,
    index: usize,
    /// For the upper part, if both trees have a node here.
    spare: *mut u8,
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
