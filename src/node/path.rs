//! The way from a root to one leaf.

use std::mem::MaybeUninit;

use super::MAX_DEPTH;
use super::block::{ARITY, Node, Siblings};
use super::view::View;
use crate::block::{Meta, Stub, Subtree, Tx};
use crate::config::{Layout, advance, distance};
use crate::leaf::Leaf;
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// A node on a path, and the child that the path takes.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub node: Node,
    pub first: i64,
    pub meta: Meta,
    pub index: usize,
}

impl Fork {
    #[inline(always)]
    pub fn of(node: &Stub, index: usize) -> Fork {
        Fork { node: Node::at(node.block), first: node.first, meta: node.meta, index }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.meta.len()
    }

    /// Its children from `start` on, moved by `delta`.
    #[inline(always)]
    pub fn from(&self, start: usize, delta: u64) -> Siblings {
        Siblings { node: self.node, base: advance(self.first, delta), start, end: self.width() }
    }

    /// # Safety
    /// The node is live, and has that child.
    #[inline(always)]
    pub unsafe fn child(&self, index: usize) -> Stub {
        // SAFETY: the caller's promise.
        unsafe { self.node.get(index, self.first) }
    }

    /// # Safety
    /// The node is live, and as it was.
    #[inline(always)]
    pub unsafe fn stub(&self) -> Stub {
        // SAFETY: the caller's promise.
        let (last, count) =
            unsafe { (self.child(self.width() - 1).last, self.node.count_before(self.width())) };
        Stub { first: self.first, last, count, block: self.node.block(), meta: self.meta }
    }
}

/// Room for the forks of a path. It is too large to move, so a path borrows it.
pub struct Forks(pub(super) [MaybeUninit<Fork>; MAX_DEPTH]);

impl Forks {
    #[inline(always)]
    pub fn new() -> Self {
        Forks([const { MaybeUninit::uninit() }; _])
    }
}

/// Which leaf a path leads to.
#[derive(Clone, Copy)]
pub enum Way {
    First,
    Last,
    /// The last that starts at or before a key, or else the first.
    To(i64),
    /// The same for keys that tend to lie near the one before. Each node remembers the way that was last taken, which
    /// a branch checks while the processor goes on down.
    Near(i64),
}

pub struct Path<'p, 't> {
    pub(super) root: &'p mut Subtree<'t>,
    /// From the root down.
    pub(super) forks: &'p mut [Fork],
    pub(super) leaf: Stub,
    pub(super) layout: Layout,
}

impl<'p, 't> Path<'p, 't> {
    /// In a tree that has keys.
    #[inline(always)]
    pub fn new(
        isa: Isa,
        tx: &Tx<'t>,
        root: &'p mut Subtree<'t>,
        forks: &'p mut Forks,
        way: Way,
    ) -> Self {
        // SAFETY: a transaction's subtrees have its layout.
        unsafe { Path::walk(isa, tx.layout, root, forks, way) }
    }

    /// The same for `Way::To`, as a call.
    #[inline(always)]
    pub fn to(tx: &Tx<'t>, root: &'p mut Subtree<'t>, forks: &'p mut Forks, key: i64) -> Self {
        #[inline(never)]
        fn to<'p, 't>(
            tx: &Tx<'t>,
            root: &'p mut Subtree<'t>,
            forks: &'p mut Forks,
            key: i64,
        ) -> Path<'p, 't> {
            dispatch!(|isa| Path::new(isa, tx, root, forks, Way::To(key)))
        }
        to(tx, root, forks, key)
    }

    /// # Safety
    /// The tree has this layout.
    #[inline(always)]
    pub(super) unsafe fn walk(
        isa: Isa,
        layout: Layout,
        root: &'p mut Subtree<'t>,
        Forks(forks): &'p mut Forks,
        way: Way,
    ) -> Self {
        assert!(!root.is_empty());
        // SAFETY: the tree is borrowed, and each index is that of a child.
        unsafe {
            let (mut at, mut depth) = (View::new(**root, layout), 0);
            let key = if let Way::To(key) | Way::Near(key) = way { key.max(at.first) } else { 0 };
            while !at.is_leaf() {
                let node = at.node();
                let index = match way {
                    Way::First => 0,
                    Way::Last => at.width() - 1,
                    Way::To(_) => ARITY,
                    Way::Near(_) => node.fields().recent % ARITY,
                };
                let guess = node.get(index % ARITY, at.first);
                let is_right = match way {
                    Way::To(_) => false,
                    Way::Near(_) => {
                        index < at.width() && distance(guess.first, key) <= guess.span()
                    }
                    _ => true,
                };
                let (index, child) = if is_right {
                    step();
                    (index, View::new(guess, layout))
                } else {
                    node.prefetch_sizes();
                    let found = at.descend(isa, key);
                    if let Way::Near(_) = way {
                        node.fields().recent = found.0;
                    }
                    found
                };
                forks[depth].write(Fork::of(&at, index));
                (at, depth) = (child, depth + 1);
            }
            visit();
            let leaf = *at;
            Path {
                root,
                forks: std::slice::from_raw_parts_mut(forks.as_mut_ptr().cast(), depth),
                leaf,
                layout,
            }
        }
    }

    /// The whole tree.
    #[inline(always)]
    pub fn tree(&self) -> View<'_> {
        // SAFETY: it is borrowed.
        unsafe { View::new(**self.root, self.layout) }
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_> {
        // SAFETY: it is borrowed.
        unsafe { Leaf::new(self.leaf, self.layout) }
    }

    #[inline(always)]
    pub fn is_first(&self) -> bool {
        self.leaf.first == self.root.first
    }

    /// The first key of the next leaf.
    #[inline(always)]
    pub fn next_key(&self) -> Option<i64> {
        let fork = self.forks.iter().rev().find(|fork| fork.index + 1 < fork.width())?;
        // SAFETY: it has that child.
        Some(unsafe { fork.child(fork.index + 1) }.first)
    }

    /// How many elements lie in earlier leaves.
    #[inline(always)]
    pub fn count_before(&self) -> u64 {
        // SAFETY: each node has that child.
        self.forks.iter().map(|fork| unsafe { fork.node.count_before(fork.index) }).sum()
    }

    /// Whether no later leaf has a key up to `key`.
    #[inline(always)]
    pub fn reaches(&self, key: i64) -> bool {
        key <= self.leaf.last || self.next_key().is_none_or(|next| key < next)
    }

    /// How many forks lie above the lowest subtree on the path that has all the keys of a range. The range meets or
    /// touches the leaf.
    #[inline(always)]
    pub(super) fn depth_over(&self, [low, high]: [i64; 2]) -> usize {
        let mut depth = self.forks.len();
        let (mut has_low, mut has_high) = (self.leaf.first <= low, high <= self.leaf.last);
        for (level, fork) in self.forks.iter().enumerate().rev() {
            if has_low && has_high {
                break;
            }
            // SAFETY: it has those children.
            unsafe {
                if !has_low && fork.index > 0 {
                    depth = if low <= fork.child(fork.index - 1).last { level } else { depth };
                    has_low = fork.first <= low;
                }
                if !has_high && fork.index + 1 < fork.width() {
                    depth = if fork.child(fork.index + 1).first <= high { level } else { depth };
                    has_high = high <= fork.child(fork.width() - 1).last;
                }
            }
        }
        depth
    }

    /// Whether that is the leaf.
    #[inline(always)]
    pub fn is_alone_in(&self, range: [i64; 2]) -> bool {
        (self.leaf.first <= range[0] && range[1] <= self.leaf.last)
            || self.depth_over(range) == self.forks.len()
    }

    /// That subtree.
    #[inline(always)]
    pub fn over(&self, range: [i64; 2]) -> View<'_> {
        // SAFETY: the tree is borrowed.
        unsafe {
            View::new(
                self.forks.get(self.depth_over(range)).map_or(self.leaf, |fork| fork.stub()),
                self.layout,
            )
        }
    }

    /// Lends the tree out. The path is of no use afterwards.
    #[inline(always)]
    pub fn root(&mut self) -> &mut Subtree<'t> {
        (self.forks, self.leaf) = (&mut [], Stub::EMPTY);
        self.root
    }

    /// Gives the tree back.
    #[inline(always)]
    pub fn into_root(self) -> &'p mut Subtree<'t> {
        self.root
    }
}

/// Gives the child that a fork takes, or with none the root, another meta.
///
/// # Safety
/// The node may be written, and the meta describes that block.
#[inline(always)]
pub(super) unsafe fn set_meta(root: &mut Stub, parent: Option<&Fork>, meta: Meta) {
    match parent {
        // SAFETY: the caller's promise.
        Some(parent) => unsafe { parent.node.fields().metas[parent.index % ARITY] = meta.pack() },
        None => root.meta = meta,
    }
}

/// Tells the nodes above a subtree how its keys and its count have changed, and moves all later subtrees by `delta`.
/// Returns whether its first key, its last or a later one has moved. The subtree's own block and meta, and all
/// summaries, are left to the caller.
///
/// # Safety
/// The forks lead from the root to the old subtree, and may be written.
#[inline(always)]
pub(super) unsafe fn carry_up(
    isa: Isa,
    root: &mut Stub,
    forks: &[Fork],
    [old, new]: [&Stub; 2],
    delta: u64,
) -> bool {
    let (mut first, mut last) = (distance(old.first, new.first), distance(old.last, new.last));
    let (added, moves) = (new.count.wrapping_sub(old.count), first | last | delta != 0);
    for fork in forks.iter().rev() {
        // SAFETY: the caller's promise.
        let (node, index) = (unsafe { fork.node.fields() }, fork.index % ARITY);
        isa.add_from(&mut node.ends, index, added);
        if !moves {
            continue;
        }
        node.spans[index] = node.spans[index].wrapping_add(last).wrapping_sub(first);
        if first != 0 && index > 0 {
            node.offsets[index] = node.offsets[index].wrapping_add(std::mem::take(&mut first));
        }
        if delta | first != 0 {
            isa.add_from(&mut node.offsets, index + 1, delta.wrapping_sub(first));
        }
        last = std::hint::select_unpredictable(index + 1 < fork.width(), delta, last);
    }
    (root.first, root.last) = (advance(root.first, first), advance(root.last, last));
    root.count = root.count.wrapping_add(added);
    moves
}
