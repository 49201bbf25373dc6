//! One level of a tree that is being changed: the children on either side of a hole.

use arrayvec::ArrayVec;

use super::block::{MAX_DEPTH, Slot};
use super::siblings::{Siblings, assemble, assemble_any};
use super::transaction::Tx;
use super::view::{Tree, View};
use crate::config::Config;
use crate::error::Result;
use crate::simd::Isa;

/// The sides are of one node, or of two that have the same rank. Either may have no children.
#[must_use]
pub struct Seam<C> {
    left: Siblings<C>,
    right: Siblings<C>,
    rank: usize,
}

/// The levels above the one that is being worked on, from the root down.
pub type Seams<C> = ArrayVec<Seam<C>, MAX_DEPTH>;

impl<C: Config> Seam<C> {
    /// Opens a node, with the hole before child `index`.
    #[inline(always)]
    pub fn within(tree: Tree<C>, index: usize) -> Self {
        let (rank, mut left) = (tree.rank(), Siblings::open(tree));
        // SAFETY: a seam's right side is read first, or in the same step as its left.
        let right = unsafe { left.split_off(index) };
        Seam { left, right, rank: rank.into() }
    }

    /// A level that has no children yet.
    #[inline(always)]
    pub fn empty(rank: u8) -> Self {
        Seam { left: Siblings::NONE, right: Siblings::NONE, rank: rank.into() }
    }

    /// Opens a node of this rank as the right side, which was empty. Frees its children before
    /// `index`, and returns the one there.
    #[inline(always)]
    pub fn graft(&mut self, tx: &mut Tx<C>, tree: Tree<C>, index: usize) -> Result<Tree<C>> {
        assert!(self.right.is_empty() && tree.rank() == self.rank());
        self.right = Siblings::open(tree);
        (0..index).try_for_each(|_| tx.discard(self.right.pop_front()))?;
        Ok(self.right.pop_front())
    }

    /// Opens whichever of two trees have this rank, and leaves their facing children in their place.
    #[inline(always)]
    pub fn between(left: &mut Tree<C>, right: &mut Tree<C>, rank: u8) -> Self {
        let mut seam = Seam::empty(rank);
        if left.rank() == rank {
            seam.left = Siblings::open(std::mem::take(left));
            *left = seam.left.pop_back();
        }
        if right.rank() == rank {
            seam.right = Siblings::open(std::mem::take(right));
            *right = seam.right.pop_front();
        }
        seam
    }

    #[inline(always)]
    pub fn rank(&self) -> u8 {
        self.rank as u8
    }

    /// How many children the two sides have.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.left.len() + self.right.len()
    }

    /// The children beside the hole.
    #[inline(always)]
    pub fn neighbours(&self) -> [Option<View<'_, C>>; 2] {
        [self.left.back(), self.right.front()]
    }

    #[inline(always)]
    pub fn take_left(&mut self) -> Tree<C> {
        self.left.pop_back()
    }

    #[inline(always)]
    pub fn take_right(&mut self) -> Tree<C> {
        self.right.pop_front()
    }

    /// One tree, with `middle` in the hole. There must be room.
    #[inline(always)]
    pub fn close(self, tx: &mut Tx<C>, isa: Isa, middle: Tree<C>) -> Result<Tree<C>> {
        assemble(tx, isa, self.rank as u8, self.left, &[middle.0], self.right)
    }

    /// The same for any number of trees, which it takes. Empty ones come last.
    #[inline(always)]
    pub fn close_around(self, tx: &mut Tx<C>, middle: &mut [Tree<C>]) -> Result<Tree<C>> {
        let len = middle.iter().take_while(|tree| !tree.is_empty()).count();
        // SAFETY: a tree is a slot.
        let slots = unsafe { std::slice::from_raw_parts(middle.as_ptr().cast(), len) };
        let closed = assemble_any(tx, self.rank as u8, self.left, slots, self.right);
        middle.fill_with(Tree::default);
        closed
    }

    /// Two trees, of which the first has `cut` of the children. It takes up to two new nodes.
    #[inline(never)]
    pub fn close_as_two(
        self,
        tx: &mut Tx<C>,
        middle: &mut [Tree<C>],
        cut: usize,
    ) -> Result<[Tree<C>; 2]> {
        let (Seam { mut left, right, rank }, none) = (self, || Siblings::NONE);
        // The lower half keeps the left side's block, and as many of its children as it can.
        let (mut others, kept) = (ArrayVec::<Slot, 32>::new(), cut.min(left.len()));
        others.extend((kept..).map_while(|i| left.get(i)).map(|child| child.0));
        others.extend(
            middle.iter_mut().map(|tree| std::mem::take(tree).0).filter(|it| !it.is_empty()),
        );
        others.extend((0..).map_while(|i| right.get(i)).map(|child| child.0));
        left.truncate(kept);
        let (lower, upper) = others.split_at(cut - kept);
        let lower = assemble_any(tx, rank as u8, left, lower, none())?;
        right.release(tx)?;
        Ok([lower, assemble_any(tx, rank as u8, none(), upper, none())?])
    }

    /// The left side and then `lower`, and `upper` and then the right side, of a seam `within` one
    /// node. It takes up to one new node.
    #[inline(always)]
    pub fn divide(
        mut self,
        tx: &mut Tx<C>,
        isa: Isa,
        lower: Tree<C>,
        upper: Tree<C>,
    ) -> Result<[Tree<C>; 2]> {
        self.left.pass_block(&mut self.right);
        let upper = assemble(tx, isa, self.rank as u8, Siblings::NONE, &[upper.0], self.right)?;
        Ok([assemble(tx, isa, self.rank as u8, self.left, &[lower.0], Siblings::NONE)?, upper])
    }
}
