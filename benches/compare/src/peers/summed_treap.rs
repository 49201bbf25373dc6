//! Treaps that keep just the summary that a job needs.

use super::{Holes, Lines, Summing};

#[derive(Clone, Copy, Default)]
struct Node {
    key: i64,
    /// What its children's keys have yet to gain.
    lazy: i64,
    /// Of its subtree: the sum of the keys, the sum of the values, or the greatest value.
    summary: i64,
    /// The size of its subtree, or its own value.
    own: u32,
    priority: u32,
    children: [u32; 2],
}

pub const KEYS: u8 = 0;
pub const VALUES: u8 = 1;
pub const GREATEST: u8 = 2;

/// Node 0 is the empty tree.
pub struct SummedTreap<const OF: u8> {
    nodes: Vec<Node>,
    root: u32,
    rng: fastrand::Rng,
}

impl<const OF: u8> Default for SummedTreap<OF> {
    fn default() -> Self {
        SummedTreap { nodes: vec![Node::default()], root: 0, rng: fastrand::Rng::with_seed(7) }
    }
}

impl<const OF: u8> SummedTreap<OF> {
    fn at(&mut self, tree: u32) -> &mut Node {
        // SAFETY: a tree is the number of a node.
        unsafe { self.nodes.get_unchecked_mut(tree as usize) }
    }

    fn node(&mut self, key: i64, own: u32) -> u32 {
        let summary = if OF == KEYS { key } else { own.into() };
        self.nodes.push(Node { key, summary, own, priority: self.rng.u32(1..), ..Node::default() });
        self.nodes.len() as u32 - 1
    }

    fn add(&mut self, tree: u32, delta: i64) {
        let node = self.at(tree);
        (node.key, node.lazy) = (node.key.wrapping_add(delta), node.lazy.wrapping_add(delta));
        if OF == KEYS {
            node.summary += delta * i64::from(node.own);
        }
    }

    fn push(&mut self, tree: u32) -> Node {
        let lazy = std::mem::take(&mut self.at(tree).lazy);
        if lazy != 0 {
            self.at(tree).children.into_iter().for_each(|child| self.add(child, lazy));
        }
        *self.at(tree)
    }

    fn link(&mut self, tree: u32, children: [u32; 2]) -> u32 {
        let [left, right] = children.map(|child| *self.at(child));
        let node = self.at(tree);
        node.children = children;
        match OF {
            KEYS => {
                (node.own, node.summary) =
                    (1 + left.own + right.own, node.key + left.summary + right.summary)
            }
            VALUES => node.summary = i64::from(node.own) + left.summary + right.summary,
            _ => node.summary = left.summary.max(right.summary).max(node.own.into()),
        }
        tree
    }

    fn cut(&mut self, tree: u32, key: i64) -> [u32; 2] {
        if tree == 0 {
            return [0; 2];
        }
        let Node { key: own, children: [left, right], .. } = self.push(tree);
        if own <= key {
            let [low, high] = self.cut(right, key);
            [self.link(tree, [left, low]), high]
        } else {
            let [low, high] = self.cut(left, key);
            [low, self.link(tree, [high, right])]
        }
    }

    fn union(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return a | b;
        }
        let (top, other) = if self.at(a).priority > self.at(b).priority { (a, b) } else { (b, a) };
        let Node { key, children: [left, right], .. } = self.push(top);
        let [low, high] = self.cut(other, key);
        let children = [self.union(left, low), self.union(right, high)];
        self.link(top, children)
    }

    fn of(keys: &[i64], values: &[u64]) -> Self {
        let mut treap = Self::default();
        for (&key, &value) in keys.iter().zip(values) {
            let new = treap.node(key, value as u32);
            treap.root = treap.union(treap.root, new);
        }
        treap
    }

    /// Changes the value of the first hole that is long enough, of which there is one below `tree`.
    fn refit(&mut self, tree: u32, least: i64, change: impl Fn(u64) -> u64) -> i64 {
        let Node { key, own, children, .. } = *self.at(tree);
        let found = if self.at(children[0]).summary >= least {
            self.refit(children[0], least, change)
        } else if i64::from(own) >= least {
            self.at(tree).own = change(own.into()) as u32;
            key
        } else {
            self.refit(children[1], least, change)
        };
        self.link(tree, children);
        found
    }
}

impl Summing for SummedTreap<KEYS> {
    const NAME: &str = "treap";
    type Set = u32;

    fn empty(&mut self) -> u32 {
        0
    }

    fn add_zero(&mut self, set: &mut u32) {
        let new = self.node(0, 1);
        *set = self.union(*set, new);
    }

    fn sum_from(&mut self, &(mut tree): &u32, mut index: u64) -> i64 {
        let (mut sum, mut offset) = (0, 0);
        while tree != 0 {
            let Node { key, lazy, children, .. } = *self.at(tree);
            let [left, right] = children.map(|child| *self.at(child));
            if index <= left.own.into() {
                sum += key + offset + right.summary + (offset + lazy) * i64::from(right.own);
                tree = children[0];
            } else {
                (tree, index) = (children[1], index - u64::from(left.own) - 1);
            }
            offset += lazy;
        }
        sum
    }

    fn shift_into(&mut self, into: &mut u32, from: u32, delta: i64) {
        self.add(from, delta);
        *into = self.union(*into, from);
    }
}

/// Each operation is one descent, which pushes no offset down.
impl Lines for SummedTreap<VALUES> {
    const NAME: &str = "treap";

    fn build(starts: &[i64], heights: &[u64]) -> Self {
        Self::of(starts, heights)
    }

    fn seek(&mut self, height: u64) -> (i64, u64) {
        let (mut tree, mut left, mut offset) = (self.root, height as i64, 0);
        loop {
            let Node { key, lazy, own, children, .. } = *self.at(tree);
            let before = self.at(children[0]).summary;
            if (before..before + i64::from(own)).contains(&left) {
                return (key + offset, height - (left - before) as u64);
            }
            let is_later = left >= before;
            left -= if is_later { before + i64::from(own) } else { 0 };
            (tree, offset) = (children[usize::from(is_later)], offset + lazy);
        }
    }

    fn set(&mut self, mut start: i64, height: u64) {
        let (mut path, mut depth, mut tree) = ([0; 64], 0, self.root);
        while self.at(tree).key != start {
            let Node { key, lazy, children, .. } = *self.at(tree);
            (path[depth], depth) = (tree, depth + 1);
            (tree, start) = (children[usize::from(key < start)], start - lazy);
        }
        let more =
            height as i64 - i64::from(std::mem::replace(&mut self.at(tree).own, height as u32));
        path[..depth].iter().chain([&tree]).for_each(|&above| self.at(above).summary += more);
    }

    fn type_at(&mut self, mut position: i64) {
        let mut tree = self.root;
        while tree != 0 {
            let Node { key, lazy, children, .. } = *self.at(tree);
            if key >= position {
                self.at(tree).key += 1;
                self.add(children[1], 1);
            }
            (tree, position) = (children[usize::from(key < position)], position - lazy);
        }
    }
}

impl Holes for SummedTreap<GREATEST> {
    const NAME: &str = "treap";

    fn build(starts: &[i64], lengths: &[u64]) -> Self {
        Self::of(starts, lengths)
    }

    fn fit(&mut self, least: u64, change: impl Fn(u64) -> u64) -> Option<i64> {
        (self.at(self.root).summary >= least as i64)
            .then(|| self.refit(self.root, least as i64, change))
    }
}
