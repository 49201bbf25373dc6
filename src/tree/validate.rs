//! Checks every invariant of a tree.

use super::node::View;
use super::rank::{Gaps, biased};
use crate::config::Config;
use crate::leaf::Limits;

/// Names the first invariant that the tree breaks.
pub fn validate<C: Config>(root: View<'_, C>) -> Result<(), &'static str> {
    if root.is_empty() {
        return require(root.is_leaf() && root.count() == 0, "an empty tree holds nothing");
    }
    require(root.first() <= root.last(), "keys stay within i64")?;
    check(root, Gaps::default(), 0, Gaps::default().weight(root.span()))
}

fn require(holds: bool, invariant: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(invariant) }
}

fn check<C: Config>(
    tree: View<'_, C>,
    gaps: Gaps,
    depth: u32,
    total: u128,
) -> Result<(), &'static str> {
    let weight = gaps.weight(tree.span());
    require(!tree.is_empty() && !tree.0.meta.is_fresh(), "a subtree has keys and is committed")?;
    require(u32::from(tree.rank()) <= weight.ilog2() + 1, "Lemma 1: 2^(rank - 1) <= weight")?;
    if tree.is_leaf() {
        let (leaf, inner) = (tree.leaf(), gaps.left != 0 && gaps.right != 0);
        require(leaf.is_sound(), "a leaf's keys ascend from its first to its last")?;
        require(tree.has_sound_values(), "a leaf's payloads are sound")?;
        require(leaf.count(0..leaf.len()) == tree.count(), "a leaf's count is that of its keys")?;
        require(!inner || leaf.len() >= Limits::<C>::FILL, "an inner leaf is full enough")?;
        require(gaps.allow::<C>(tree.span(), tree.rank()), "a leaf's rank follows its weight")?;
        // Lemma 2, d < lg(W / w) + 2 + slack, as w * 2^(d - 2 - slack) < W.
        let shallow = depth
            .checked_sub(2 + u32::from(C::SLACK))
            .is_none_or(|excess| weight <= (total - 1) >> excess);
        return require(shallow, "Lemma 2: a heavy leaf is near the root");
    }
    require((2..=C::ARITY).contains(&tree.width()), "a node has from 2 to ARITY children")?;
    let ends = (tree.child(0).first(), tree.child(tree.width() - 1).last());
    require(ends == (tree.first(), tree.last()), "a node spans its children")?;
    let top = tree.children().map(|child| child.rank() + 1).max();
    require(top == Some(tree.rank()), "a node's rank is one above its children's")?;
    let count = tree.children().map(|child| u128::from(child.count())).sum::<u128>();
    require(count == tree.count().into(), "a node's count is that of its children")?;
    require(tree.is_linked_to(), "children link to their parent")?;
    for (left, right) in tree.children().zip(tree.children().skip(1)) {
        require(left.first() <= left.last() && left.last() < right.first(), "children ascend")?;
        require(biased(tree.rank(), left, right), "a minor child's neighbours are major leaves")?;
    }
    (0..tree.width())
        .try_for_each(|i| check(tree.child(i), gaps.of_child(tree, i), depth + 1, total))
}
