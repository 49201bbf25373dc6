//! Joins trees that arrive in key order, smallest rank first.
//!
//! The paper joins the tree of least rank to its neighbour of lesser rank, again and again. A
//! stack of falling ranks does that in one pass. Joining from left to right would lose the bound.

use arrayvec::ArrayVec;

use super::join::{can_fuse, fuse, join};
use super::node::{MAX_DEPTH, Tree};
use super::row::Row;
use super::transaction::Tx;
use crate::config::Config;
use crate::error::Result;

/// Neighbours of one rank, gathered so that they make a full node.
struct Group<C: Config> {
    others: Row<C>,
    last: Tree<C>,
}

pub struct Builder<C: Config> {
    groups: ArrayVec<Group<C>, MAX_DEPTH>,
}

impl<C: Config> Builder<C> {
    #[inline(always)]
    pub fn new() -> Self {
        Builder { groups: ArrayVec::new() }
    }

    #[inline(always)]
    pub fn push(&mut self, tx: &mut Tx<C>, tree: Tree<C>) -> Result<()> {
        match self.groups.last_mut() {
            Some(top)
                if tree.is_leaf()
                    && top.last.rank() == tree.rank()
                    && top.others.len() + 1 < C::ARITY =>
            {
                top.others.push_back(tx, std::mem::replace(&mut top.last, tree))
            }
            _ => self.join_in(tx, tree),
        }
    }

    fn join_in(&mut self, tx: &mut Tx<C>, mut tree: Tree<C>) -> Result<()> {
        while let Some(top) = self.groups.last_mut().filter(|top| top.last.rank() <= tree.rank()) {
            if top.last.rank() == tree.rank() {
                if can_fuse(top.last.view(), tree.view()) {
                    top.last = fuse(tx, std::mem::take(&mut top.last), tree)?;
                    return Ok(());
                } else if top.others.len() + 1 < C::ARITY {
                    return top.others.push_back(tx, std::mem::replace(&mut top.last, tree));
                }
            }
            let least = self.close_top(tx)?;
            let below = self.groups.last().map(|group| group.last.rank());
            if least.rank() >= tree.rank() {
                self.join_in(tx, least)?;
            } else if below.is_some_and(|rank| rank <= tree.rank()) {
                self.join_left(tx, least)?;
            } else {
                tree = join(tx, least, tree)?;
            }
        }
        self.groups.push(Group { others: Row::new(tree.rank() + 1), last: tree });
        Ok(())
    }

    pub fn finish(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        while self.groups.len() > 1 {
            let least = self.close_top(tx)?;
            self.join_left(tx, least)?;
        }
        self.close_top(tx)
    }

    fn close_top(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        let Some(Group { mut others, last }) = self.groups.pop() else {
            return Ok(Tree::default());
        };
        if others.is_empty() {
            others.release(tx)?;
            return Ok(last);
        }
        others.push_back(tx, last)?;
        others.close(tx)
    }

    /// Joins `tree` to the last tree on the stack, whose rank is no smaller.
    fn join_left(&mut self, tx: &mut Tx<C>, tree: Tree<C>) -> Result<()> {
        let top = self.groups.last_mut().expect("there is a tree to the left");
        if top.last.rank() == tree.rank() {
            return self.join_in(tx, tree);
        }
        let neighbour = if top.others.is_empty() {
            self.close_top(tx)?
        } else {
            std::mem::replace(&mut top.last, top.others.pop_back())
        };
        let joined = join(tx, neighbour, tree)?;
        self.join_in(tx, joined)
    }
}
