//! Queries about the ends of intervals. They pass over each subtree whose extent falls short.

use arrayvec::ArrayVec;

use crate::config::{Words, advance};
use crate::leaf::Leaf;
use crate::node::{MAX_DEPTH, View};
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// The intervals that end at `least_end` or later, and start at `last_start` or earlier.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    pub least_end: i64,
    pub last_start: i64,
}

/// The nodes that have more of them, with a bit for each child that is still to come. It is too large
/// to move, so a walk borrows it.
pub type Ancestors<'a> = ArrayVec<(View<'a>, u64), MAX_DEPTH>;

/// The leaves that have such intervals, in order. With each goes a bit for each key that has one.
pub struct Overlaps<'a, 'b> {
    query: Overlap,
    root: Option<View<'a>>,
    above: &'b mut Ancestors<'a>,
    /// What `next_key_up_to` has left of a leaf.
    rest: Option<(Leaf<'a>, u64)>,
}

impl<'a, 'b> Overlaps<'a, 'b> {
    /// With no query, there are none.
    #[inline(always)]
    pub fn new(root: View<'a>, query: Option<Overlap>, above: &'b mut Ancestors<'a>) -> Self {
        let root = query.filter(|it| !root.is_empty() && root.first <= it.last_start).map(|_| root);
        let query = query.unwrap_or_default();
        Overlaps { query, root, above, rest: None }
    }

    /// The first of some children of a node. It remembers the others.
    #[inline(always)]
    fn enter(&mut self, node: View<'a>, children: u64) -> View<'a> {
        let later = children & (children - 1);
        if later != 0 {
            node.child(later.trailing_zeros() as usize).prefetch();
            self.above.push((node, later));
        }
        node.child(children.trailing_zeros() as usize)
    }

    /// The next leaf below `tree` that may have any.
    #[inline(always)]
    fn descend(&mut self, isa: Isa, mut tree: View<'a>) -> Option<Leaf<'a>> {
        let Overlap { least_end, last_start } = self.query;
        while !tree.is_leaf() {
            let children = tree.ending_from(isa, tree.descend(isa, last_start).0 + 1, least_end);
            tree = self.enter(tree, Some(children).filter(|&children| children != 0)?);
        }
        Some(tree.leaf())
    }

    #[inline(always)]
    pub fn next(&mut self, isa: Isa) -> Option<(Leaf<'a>, u64)> {
        let Overlap { least_end, last_start } = self.query;
        loop {
            let tree = match self.root.take() {
                Some(root) => root,
                None => {
                    let (node, children) = self.above.pop()?;
                    self.enter(node, children)
                }
            };
            let Some(leaf) = self.descend(isa, tree) else { continue };
            assert!(leaf.layout.has_lengths());
            step();
            let len = if leaf.last <= last_start {
                leaf.len()
            } else {
                leaf.keys_up_to(isa, last_start) as usize
            };
            let keys = if least_end <= leaf.first {
                u64::MAX >> (64 - len)
            } else {
                leaf.ending_from(isa, len, least_end)
            };
            if keys != 0 {
                return Some((leaf, keys));
            }
        }
    }

    /// For a walk by key: the next, with its payload, if it is at most `limit`.
    #[inline(always)]
    pub fn next_key_up_to(&mut self, limit: i64) -> Option<(i64, Words)> {
        if self.rest.is_none_or(|(_, keys)| keys == 0) {
            if self.root.is_none() && self.above.is_empty() {
                return None;
            }
            let walk = &mut *self;
            dispatch!(|isa| walk.rest = walk.next(isa).inspect(
                #[inline(always)]
                |(leaf, keys)| leaf.prefetch_links(*keys)
            ));
        }
        let (leaf, keys) = self.rest.as_mut()?;
        let i = keys.trailing_zeros() as usize;
        let key = Some(leaf.key(i)).filter(|&key| key <= limit)?;
        *keys &= *keys - 1;
        Some((key, leaf.payload(i)))
    }
}

impl View<'_> {
    /// The last end of the intervals that start in `low..=high`. It follows two paths.
    pub fn last_end_in(self, range @ [low, high]: [i64; 2]) -> Option<i64> {
        if self.is_empty() || self.last < low || high < self.first {
            return None;
        }
        step();
        if self.is_leaf() {
            let leaf = self.leaf();
            let end = |i: usize| advance(leaf.key(i), leaf.payload(i).length);
            return leaf.indexes(range).map(end).max();
        }
        let end = |(i, child): (usize, Self)| {
            let is_within = low <= child.first && child.last <= high;
            if is_within { Some(self.last_end_of(i)) } else { child.last_end_in(range) }
        };
        self.children().enumerate().filter_map(end).max()
    }
}
