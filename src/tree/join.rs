//! Joining two biased trees: the paper's Algorithm 1, for any arity.

use super::node::{Tree, View};
use super::rank::biased;
use super::row::Row;
use super::transaction::Tx;
use crate::config::Config;
use crate::error::Result;

/// One tree, or two that make a biased node together. The paper builds that node and often
/// destroys it at the next step; here it is built only if it stays.
#[must_use]
pub struct Joined<C: Config>(pub Tree<C>, pub Tree<C>);

impl<C: Config> Joined<C> {
    #[inline(always)]
    pub fn one(tree: Tree<C>) -> Self {
        Joined(tree, Tree::default())
    }

    #[inline(always)]
    fn is_pair(&self) -> bool {
        !self.1.is_empty()
    }

    #[inline(always)]
    pub fn into_tree(self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        if self.is_pair() { self.into_node(tx) } else { Ok(self.0) }
    }

    fn into_node(self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        let mut row = Row::new(1 + self.0.rank().max(self.1.rank()));
        row.push_back(tx, self.0)?;
        row.push_back(tx, self.1)?;
        row.close(tx)
    }
}

/// Joins two trees, either of which may be empty, whose leaves keep their ranks.
pub fn join<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Tree<C>> {
    meet(tx, left, right)?.into_tree(tx)
}

fn meet<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Joined<C>> {
    if left.is_empty() || right.is_empty() {
        Ok(Joined::one(if left.is_empty() { right } else { left }))
    } else if left.rank() > right.rank() && !left.is_leaf() {
        let mut row = Row::open(left);
        let middle = meet(tx, row.pop_back(), right)?;
        let rank = row.rank();
        graft(tx, row, middle, Row::new(rank))
    } else if right.rank() > left.rank() && !right.is_leaf() {
        let mut row = Row::open(right);
        let middle = meet(tx, left, row.pop_front())?;
        graft(tx, Row::new(row.rank()), middle, row)
    } else if can_fuse(left.view(), right.view()) {
        fuse(tx, left, right).map(Joined::one)
    } else {
        Ok(Joined(left, right))
    }
}

/// Whether two nodes can become one. That never happens at arity 3; at a greater one it keeps
/// churn from thinning the nodes.
#[inline(always)]
pub fn can_fuse<C: Config>(left: View<'_, C>, right: View<'_, C>) -> bool {
    !left.is_leaf()
        && !right.is_leaf()
        && left.rank() == right.rank()
        && left.width() + right.width() <= C::ARITY
        && biased(left.rank(), left.child(left.width() - 1), right.child(0))
}

pub fn fuse<C: Config>(tx: &mut Tx<C>, left: Tree<C>, right: Tree<C>) -> Result<Tree<C>> {
    concatenate(tx, Row::open(left), Row::open(right))?.close(tx)
}

#[inline(always)]
fn concatenate<C: Config>(tx: &mut Tx<C>, mut left: Row<C>, mut right: Row<C>) -> Result<Row<C>> {
    let len = right.len();
    left.append(tx, &mut right, len)?;
    right.release(tx)?;
    Ok(left)
}

/// Puts `middle` between two rows of one rank, which are not both empty unless `middle` is all
/// that is left. It becomes their sibling where bias allows, as it always does within a join.
#[inline(always)]
pub fn graft<C: Config>(
    tx: &mut Tx<C>,
    mut left: Row<C>,
    mut middle: Joined<C>,
    mut right: Row<C>,
) -> Result<Joined<C>> {
    let rank = left.rank();
    if middle.is_pair() && middle.0.rank().max(middle.1.rank()) + 1 != rank {
        middle = Joined::one(middle.into_node(tx)?);
    }
    let pair = middle.is_pair();
    let (first, last) = (middle.0.view(), if pair { middle.1.view() } else { middle.0.view() });
    let fits = !first.is_empty()
        && first.rank() < rank
        && left.back().is_none_or(|neighbour| biased(rank, neighbour, first))
        && right.front().is_none_or(|neighbour| biased(rank, last, neighbour));
    if !fits {
        return rejoin(tx, left, middle, right);
    }
    if left.len() + 1 + usize::from(pair) + right.len() > C::ARITY {
        return halve(tx, left, middle, right);
    }
    let row = if left.is_empty() && !pair {
        left.release(tx)?;
        right.push_front(tx, middle.0)?;
        right
    } else {
        left.push_back(tx, middle.0)?;
        if pair {
            left.push_back(tx, middle.1)?;
        }
        concatenate(tx, left, right)?
    };
    row.close(tx).map(Joined::one)
}

/// Makes two nodes of more children than one can hold.
fn halve<C: Config>(
    tx: &mut Tx<C>,
    mut left: Row<C>,
    middle: Joined<C>,
    mut right: Row<C>,
) -> Result<Joined<C>> {
    let half = (left.len() + 2 + usize::from(middle.is_pair()) + right.len()) / 2;
    let mut upper = left.split_off(tx, half, 0)?;
    for child in [middle.0, middle.1] {
        if !child.is_empty() {
            (if left.len() < half { &mut left } else { &mut upper }).push_back(tx, child)?;
        }
    }
    let missing = half - left.len();
    left.append(tx, &mut right, missing)?;
    let upper = concatenate(tx, upper, right)?;
    Ok(Joined(left.close(tx)?, upper.close(tx)?))
}

/// Closes the two rows, and joins `middle` to the one of smaller rank first.
fn rejoin<C: Config>(
    tx: &mut Tx<C>,
    left: Row<C>,
    middle: Joined<C>,
    right: Row<C>,
) -> Result<Joined<C>> {
    let (left, middle, right) = (left.close(tx)?, middle.into_tree(tx)?, right.close(tx)?);
    if left.is_empty() || (!right.is_empty() && left.rank() <= right.rank()) {
        let lower = join(tx, left, middle)?;
        meet(tx, lower, right)
    } else {
        let upper = join(tx, middle, right)?;
        meet(tx, left, upper)
    }
}
