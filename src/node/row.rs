//! A new node, made a child at a time.

use std::marker::PhantomData;

use super::block::{Meta, Node, Slot};
use super::transaction::Tx;
use super::view::Tree;
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::Format;

/// Owns one child or more. It has no block until it has two.
#[must_use]
pub struct Row<C> {
    /// The only child, or else the node so far.
    slot: Slot,
    len: usize,
    rank: u8,
    config: PhantomData<C>,
}

impl<C: Config> Row<C> {
    #[inline(always)]
    pub fn new(rank: u8, first: Tree<C>) -> Self {
        Row { slot: first.0, len: 1, rank, config: PhantomData }
    }

    #[inline(always)]
    pub fn rank(&self) -> u8 {
        self.rank
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == C::ARITY
    }

    #[inline(always)]
    pub fn first(&self) -> i64 {
        self.slot.first
    }

    #[inline]
    pub fn push(&mut self, tx: &mut Tx<C>, child: Tree<C>) -> Result<()> {
        assert!(!self.is_full());
        let Slot { first, count, block, .. } = self.slot;
        let node = if self.len == 1 { tx.new_node()? } else { Node::at(block) };
        let (span, count) = (distance(first, child.last()), count + child.count);
        // SAFETY: the node is the row's own, and has room.
        unsafe {
            if self.len == 1 {
                node.set::<C>(0, first, self.slot, self.slot.count);
            }
            node.set::<C>(self.len, first, child.0, count);
        }
        self.len += 1;
        let meta = Meta::new(self.len, Format::NONE, self.rank, tx.age_of_new());
        self.slot = Slot { first, span, count, block: node.block(), meta };
        Ok(())
    }

    /// The node, or the only child.
    #[inline]
    pub fn close(self) -> Tree<C> {
        // SAFETY: the row owned the node and its children.
        unsafe {
            if C::Value::LINKED && self.len > 1 {
                Node::at(self.slot.block).adopt(0..self.len);
            }
            Tree::new(self.slot)
        }
    }

    /// A node of one or more `children`, or the only one.
    pub fn of(
        tx: &mut Tx<C>,
        rank: u8,
        children: impl IntoIterator<Item = Tree<C>>,
    ) -> Result<Tree<C>> {
        let mut children = children.into_iter();
        let mut row = Row::new(rank, children.next().expect("there is a child"));
        children.try_for_each(|child| row.push(tx, child))?;
        Ok(row.close())
    }
}
