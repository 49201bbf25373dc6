//! Checks every invariant of a tree.

use super::rank::Around;
use crate::config::{Config, Payload};
use crate::node::View;

/// Names the first invariant that the tree breaks.
pub fn validate<C: Config>(root: View<'_, C>) -> Result<(), &'static str> {
    if root.is_empty() {
        return require(root.is_leaf() && root.count() == 0, "an empty tree holds nothing");
    }
    require(root.first() <= root.last(), "keys stay within i64")?;
    check(root, Around::default())
}

fn require(holds: bool, invariant: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(invariant) }
}

fn check<C: Config>(tree: View<'_, C>, around: Around) -> Result<(), &'static str> {
    crate::probe::step();
    require(!tree.is_empty() && tree.is_committed(), "a subtree has keys and is committed")?;
    if tree.is_leaf() {
        return require(tree.leaf().is_sound(), "a leaf's keys and payloads agree with its stub");
    }
    require((2..=C::ARITY).contains(&tree.width()), "a node has from 2 to ARITY children")?;
    let ends = (tree.child(0).first(), tree.child(tree.width() - 1).last());
    require(ends == (tree.first(), tree.last()), "a node spans its children")?;
    let count = tree.children().map(|child| u128::from(child.count())).sum::<u128>();
    require(count == tree.count().into(), "a node's count is that of its children")?;
    require(tree.is_linked_to(), "children link to their parent")?;
    for (left, right) in tree.children().zip(tree.children().skip(1)) {
        require(left.first() <= left.last() && left.last() < right.first(), "children ascend")?;
    }
    tree.children().enumerate().try_for_each(|(i, child)| {
        let around = around.child(tree, i);
        require(child.rank() < tree.rank(), "ranks fall")?;
        require(
            around.rank::<C>() >= tree.rank(),
            "Lemma 1: a child weighs enough for its parent",
        )?;
        require(
            !C::Value::HAS_LENGTH || Some(tree.last_end_of(i)) == child.last_end(),
            "a node knows where each child's intervals end",
        )?;
        check(child, around)
    })
}
