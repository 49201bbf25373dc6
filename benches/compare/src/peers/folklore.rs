//! The folklore segment merge that the paper improves on (Farach and Thorup), on AVL trees:
//! split each segment off, and join it to the result. O(lg n · lg U) amortized.

use super::{Mergeable, Pool, Shiftable};

#[derive(Clone, Copy, Default)]
struct Node {
    /// The key, relative to the parent's; so a shift changes only the root.
    offset: i64,
    left: u32,
    right: u32,
    height: u8,
}

/// A `COUNTING` one counts the nodes that it visits.
#[derive(Default)]
pub struct Folklore<const COUNTING: bool = false> {
    nodes: Pool<Node>,
    pub visits: u64,
}

impl<const COUNTING: bool> Folklore<COUNTING> {
    fn height(&self, tree: u32) -> u8 {
        self.nodes[tree].height
    }

    fn add(&mut self, tree: u32, delta: i64) {
        self.nodes[tree].offset = self.nodes[tree].offset.wrapping_add(delta);
    }

    /// Detaches the children of a root, which become roots.
    fn open(&mut self, tree: u32) -> (u32, u32) {
        self.visits += u64::from(COUNTING);
        let Node { offset, left, right, .. } = self.nodes[tree];
        self.add(left, offset);
        self.add(right, offset);
        (left, right)
    }

    fn close(&mut self, left: u32, root: u32, right: u32) -> u32 {
        let (offset, height) =
            (self.nodes[root].offset, 1 + self.height(left).max(self.height(right)));
        self.add(left, -offset);
        self.add(right, -offset);
        self.nodes[root] = Node { offset, left, right, height };
        root
    }

    /// `close`, for sides whose heights differ by at most two.
    fn balance(&mut self, left: u32, root: u32, right: u32) -> u32 {
        if self.height(left) > self.height(right) + 1 {
            let (a, b) = self.open(left);
            if self.height(a) >= self.height(b) {
                let right = self.close(b, root, right);
                return self.close(a, left, right);
            }
            let (c, d) = self.open(b);
            let (left, right) = (self.close(a, left, c), self.close(d, root, right));
            self.close(left, b, right)
        } else if self.height(right) > self.height(left) + 1 {
            let (a, b) = self.open(right);
            if self.height(b) >= self.height(a) {
                let left = self.close(left, root, a);
                return self.close(left, right, b);
            }
            let (c, d) = self.open(a);
            let (left, right) = (self.close(left, root, c), self.close(d, right, b));
            self.close(left, a, right)
        } else {
            self.close(left, root, right)
        }
    }

    fn join(&mut self, left: u32, middle: u32, right: u32) -> u32 {
        if self.height(left) > self.height(right) + 1 {
            let (a, b) = self.open(left);
            let joined = self.join(b, middle, right);
            self.balance(a, left, joined)
        } else if self.height(right) > self.height(left) + 1 {
            let (a, b) = self.open(right);
            let joined = self.join(left, middle, a);
            self.balance(joined, right, b)
        } else {
            self.close(left, middle, right)
        }
    }

    /// The keys below `key`, the node that has it if any, and those above.
    fn cut(&mut self, tree: u32, key: i64) -> (u32, u32, u32) {
        if tree == 0 {
            return (0, 0, 0);
        }
        let (left, right) = self.open(tree);
        match self.nodes[tree].offset.cmp(&key) {
            std::cmp::Ordering::Equal => (left, tree, right),
            std::cmp::Ordering::Less => {
                let (low, equal, high) = self.cut(right, key);
                (self.join(left, tree, low), equal, high)
            }
            std::cmp::Ordering::Greater => {
                let (low, equal, high) = self.cut(left, key);
                (low, equal, self.join(high, tree, right))
            }
        }
    }

    /// The first node, and the rest.
    fn pop_first(&mut self, tree: u32) -> (u32, u32) {
        let (left, right) = self.open(tree);
        if left == 0 {
            return (tree, right);
        }
        let (first, rest) = self.pop_first(left);
        (first, self.balance(rest, tree, right))
    }

    fn first(&self, mut tree: u32) -> i64 {
        let mut key = 0;
        while tree != 0 {
            key += self.nodes[tree].offset;
            tree = self.nodes[tree].left;
        }
        key
    }

    fn release(&mut self, tree: u32, keys: &mut Vec<i64>) {
        if tree != 0 {
            let (left, right) = self.open(tree);
            self.release(left, keys);
            keys.push(self.nodes[tree].offset);
            self.release(right, keys);
            self.nodes.release(tree);
        }
    }
}

impl<const COUNTING: bool> Mergeable for Folklore<COUNTING> {
    const NAME: &str = "folklore merge";
    type Set = u32;

    fn build(&mut self, ascending: &[i64]) -> u32 {
        let Some(&offset) = ascending.get(ascending.len() / 2) else { return 0 };
        let left = self.build(&ascending[..ascending.len() / 2]);
        let root = self.nodes.add(Node { offset, ..Node::default() });
        let right = self.build(&ascending[ascending.len() / 2 + 1..]);
        self.close(left, root, right)
    }

    fn merge(&mut self, mut a: u32, mut b: u32) -> u32 {
        if a == 0 || b == 0 {
            return a | b;
        } else if self.first(b) < self.first(a) {
            (a, b) = (b, a);
        }
        // `pivot` is the first key of a segment of `a`, and joins that segment to the result.
        let (mut result, mut pivot) = (0, 0);
        while b != 0 {
            let (next, rest) = self.pop_first(b);
            let (segment, equal, later) = self.cut(a, self.nodes[next].offset);
            if equal != 0 {
                self.nodes.release(equal);
            }
            result = if pivot == 0 { segment } else { self.join(result, pivot, segment) };
            (pivot, a, b) = (next, rest, later);
        }
        self.join(result, pivot, a)
    }

    fn drain(&mut self, set: u32) -> Vec<i64> {
        let mut keys = vec![];
        self.release(set, &mut keys);
        keys
    }
}

impl<const COUNTING: bool> Shiftable for Folklore<COUNTING> {
    fn split(&mut self, set: u32, key: i64) -> (u32, u32) {
        let (low, equal, high) = self.cut(set, key);
        (if equal == 0 { low } else { self.join(low, equal, 0) }, high)
    }

    fn shift(&mut self, set: &mut u32, delta: i64) {
        self.add(*set, delta);
    }
}
