//! Checks every invariant of a tree.

use crate::node::{MAX_DEPTH, View};

/// Names the first invariant that the tree breaks.
pub fn validate(root: View<'_>) -> Result<(), &'static str> {
    if root.is_empty() {
        return require(root.is_leaf() && root.count == 0, "an empty tree holds nothing");
    }
    require(root.first <= root.last, "keys stay within i64")?;
    require(usize::from(root.rank()) < MAX_DEPTH, "a path has room for every node")?;
    check(root)
}

fn require(holds: bool, invariant: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(invariant) }
}

fn check(tree: View<'_>) -> Result<(), &'static str> {
    crate::probe::step();
    require(!tree.is_empty(), "a subtree has keys")?;
    require(tree.is_settled(), "no transaction has left its trace")?;
    if tree.is_leaf() {
        return require(tree.leaf().is_sound(), "a leaf's keys and payloads agree with its stub");
    }
    require(
        (2..=tree.layout.sizes().arity).contains(&tree.width()),
        "a node has from 2 children to its arity",
    )?;
    let ends = (tree.child(0).first, tree.child(tree.width() - 1).last);
    require(ends == (tree.first, tree.last), "a node spans its children")?;
    let count = tree.children().map(|child| u128::from(child.count)).sum::<u128>();
    require(count == tree.count.into(), "a node's count is that of its children")?;
    require(tree.is_linked_to(), "children link to their parent")?;
    for (left, right) in tree.children().zip(tree.children().skip(1)) {
        require(left.first <= left.last && left.last < right.first, "children ascend")?;
    }
    require(tree.has_sound_summaries(), "a node's summaries are those of its children")?;
    tree.children().try_for_each(|child| {
        require(child.rank() < tree.rank(), "ranks fall")?;
        check(child)
    })
}
