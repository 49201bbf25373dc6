//! Consecutive children of an opened node, and making one node of two such ranges.
//!
//! Opening a node and taking children off it write nothing.

use std::marker::PhantomData;
use std::ptr::null_mut;

use super::block::{Age, Meta, Node, Slot};
use super::transaction::Tx;
use super::view::{Tree, View};
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::Format;
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// Owns the children `start..end` of a node.
#[must_use]
pub struct Siblings<C> {
    node: Node,
    /// The key that the offsets count from.
    base: i64,
    start: usize,
    end: usize,
    /// The age of the block, unless another range holds that or there is none.
    hold: Option<Age>,
    config: PhantomData<C>,
}

impl<C: Config> Siblings<C> {
    pub const NONE: Self = Siblings {
        node: Node(null_mut()),
        base: 0,
        start: 0,
        end: 0,
        hold: None,
        config: PhantomData,
    };

    #[inline(always)]
    pub fn open(tree: Tree<C>) -> Self {
        step();
        assert!(!tree.is_leaf());
        let hold = Some(tree.meta.age());
        Siblings {
            node: Node::at(tree.block),
            base: tree.first,
            end: tree.width(),
            hold,
            ..Self::NONE
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.end == self.start
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> Option<View<'_, C>> {
        if i < self.len() {
            // SAFETY: the range owns this child.
            Some(unsafe { View::new(self.node.get(self.start + i, self.base)) })
        } else {
            None
        }
    }

    #[inline(always)]
    pub fn front(&self) -> Option<View<'_, C>> {
        self.get(0)
    }

    #[inline(always)]
    pub fn back(&self) -> Option<View<'_, C>> {
        self.get(self.len().wrapping_sub(1))
    }

    #[inline(always)]
    pub fn pop_front(&mut self) -> Tree<C> {
        let slot = self.front().expect("there is a child").0;
        self.start += 1;
        // SAFETY: the range has just given the child up.
        unsafe { Tree::new(slot) }
    }

    #[inline(always)]
    pub fn pop_back(&mut self) -> Tree<C> {
        let slot = self.back().expect("there is a child").0;
        self.end -= 1;
        // SAFETY: the range has just given the child up.
        unsafe { Tree::new(slot) }
    }

    /// Gives up the children from `at` on.
    ///
    /// # Safety
    /// The result is not read after this range has been assembled or released.
    #[inline(always)]
    pub(super) unsafe fn split_off(&mut self, at: usize) -> Self {
        assert!(at <= self.len());
        let start = self.start + at;
        Siblings { start, end: std::mem::replace(&mut self.end, start), hold: None, ..*self }
    }

    /// Gives up the children from `len` on, which have been copied.
    #[inline(always)]
    pub(super) fn truncate(&mut self, len: usize) {
        self.end = self.start + len.min(self.len());
    }

    /// Hands the block of a range that has no children left to the one that was split off it.
    #[inline(always)]
    pub(super) fn pass_block(&mut self, to: &mut Self) {
        debug_assert!(self.node == to.node);
        if self.is_empty() {
            to.hold = self.hold.take();
        }
    }

    /// The first `len` children as one tree, of this rank if they are several.
    pub fn take_front(&mut self, tx: &mut Tx<C>, len: usize, rank: u8) -> Result<Tree<C>> {
        assert!(len <= self.len());
        let taken = Siblings { end: self.start + len, hold: None, ..*self };
        self.start = taken.end;
        assemble_any(tx, rank, Self::NONE, &[], taken)
    }

    /// Gives up the block. Any children that are left have been copied.
    #[inline(always)]
    pub fn release(self, tx: &mut Tx<C>) -> Result<()> {
        let Some(age) = self.hold else { return Ok(()) };
        // SAFETY: only one range has the block.
        unsafe { tx.release(self.node.block(), Node::class::<C>(), age) }
    }
}

/// One node of `left`, which holds and starts its block, `middle` and `right`, in one of their
/// blocks if they hold any. A single child stands for itself. The caller gives up the middle's trees.
#[inline(always)]
pub(super) fn assemble<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    rank: u8,
    mut left: Siblings<C>,
    middle: &[Slot],
    mut right: Siblings<C>,
) -> Result<Tree<C>> {
    let (before, at, after) = (left.len(), left.len() + middle.len(), right.len());
    debug_assert!(before == 0 || left.hold.is_some());
    assert!(left.start == 0 && (1..=C::ARITY).contains(&(at + after)));
    if at + after == 1 {
        let only = match middle {
            [] if before > 0 => left.pop_back().0,
            [] => right.pop_front().0,
            [only, ..] => *only,
        };
        left.release(tx)?;
        right.release(tx)?;
        // SAFETY: nothing else holds the child now.
        return Ok(unsafe { Tree::new(only) });
    }
    let first = match middle {
        _ if before > 0 => left.base,
        [first, ..] => first.first,
        [] => right.front().expect("there is a child").first,
    };
    let last = match (right.back(), middle) {
        (Some(last), _) => last.last(),
        (None, [.., last]) => last.last(),
        (None, []) => left.back().expect("there is a child").last(),
    };
    // SAFETY: the node may be written and has room. Children are read before they are overwritten.
    unsafe {
        let mut count = if before > 0 { left.node.count_before(before) } else { 0 };
        let (node, age) = if let Some(age) = left.hold.take() {
            (left.node, tx.claim(left.node.block(), Node::class::<C>(), age)?)
        } else if let Some(age) = right.hold.take() {
            (right.node, tx.claim(right.node.block(), Node::class::<C>(), age)?)
        } else {
            (tx.new_node()?, tx.age_of_new())
        };
        let mut total = middle.iter().fold(count, |count, child| count + child.count);
        if after > 0 {
            let (start, skipped) = (right.start, right.node.count_before(right.start));
            let more = total.wrapping_sub(skipped);
            total = right.node.count_before(start + after).wrapping_add(more);
            if (node, at, first) == (right.node, start, right.base) {
                isa.add_from(&mut (*node.0).ends, at, more);
            } else {
                node.copy::<C>(
                    isa,
                    at,
                    right.node,
                    start,
                    after,
                    [distance(first, right.base), more],
                );
            }
        }
        for (i, &child) in middle.iter().enumerate() {
            count += child.count;
            node.set::<C>(before + i, first, child, count);
        }
        if C::Value::LINKED {
            node.adopt(
                if node == left.node { before } else { 0 }..if node == right.node {
                    at
                } else {
                    at + after
                },
            );
        }
        right.release(tx)?;
        let meta = Meta::new(at + after, Format::NONE, rank, age);
        Ok(Tree::new(Slot {
            first,
            span: distance(first, last),
            count: total,
            block: node.block(),
            meta,
        }))
    }
}

/// `assemble`, for callers that do not inline it.
#[inline(never)]
pub(super) fn assemble_any<C: Config>(
    tx: &mut Tx<C>,
    rank: u8,
    left: Siblings<C>,
    middle: &[Slot],
    right: Siblings<C>,
) -> Result<Tree<C>> {
    dispatch!(|isa| assemble(tx, isa, rank, left, middle, right))
}
