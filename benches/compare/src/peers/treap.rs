//! A treap with lazy offsets: what people write by hand for this job.

use super::{Editable, Indexed, Mergeable, Pool, Shiftable};

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Node {
    pub key: i64,
    /// Still to be added to the keys of both children.
    pub lazy: i64,
    pub left: u32,
    pub right: u32,
    pub priority: u32,
    pub size: u32,
}

/// Only a `MULTI` treap keeps equal keys, and only a `SIZED` one pays for subtree sizes.
pub struct Treap<const MULTI: bool = false, const SIZED: bool = false> {
    pub(super) nodes: Pool<Node>,
    rng: fastrand::Rng,
}

impl<const MULTI: bool, const SIZED: bool> Default for Treap<MULTI, SIZED> {
    fn default() -> Self {
        Treap { nodes: Pool::default(), rng: fastrand::Rng::with_seed(7) }
    }
}

impl<const MULTI: bool, const SIZED: bool> Treap<MULTI, SIZED> {
    pub(super) fn node(&mut self, key: i64, size: u32) -> u32 {
        self.nodes.add(Node { key, priority: self.rng.u32(1..), size, ..Node::default() })
    }

    /// In linear time, and so with neighbouring keys next to each other in memory.
    pub(super) fn build_with(&mut self, ascending: impl Iterator<Item = (i64, u32)>) -> u32 {
        let mut spine: Vec<u32> = vec![];
        for (key, size) in ascending {
            let new = self.node(key, size);
            while let Some(lower) =
                spine.pop_if(|&mut top| self.nodes[top].priority < self.nodes[new].priority)
            {
                self.nodes[new].left = lower;
            }
            if let Some(&top) = spine.last() {
                self.nodes[top].right = new;
            }
            spine.push(new);
        }
        spine.first().copied().unwrap_or(0)
    }

    /// The empty tree takes offsets too, which saves a branch.
    pub(super) fn add(&mut self, tree: u32, delta: i64) {
        let node = &mut self.nodes[tree];
        (node.key, node.lazy) = (node.key.wrapping_add(delta), node.lazy.wrapping_add(delta));
    }

    pub(super) fn push(&mut self, tree: u32) -> Node {
        let node = self.nodes[tree];
        if node.lazy != 0 {
            self.add(node.left, node.lazy);
            self.add(node.right, node.lazy);
            self.nodes[tree].lazy = 0;
        }
        node
    }

    pub(super) fn link(&mut self, tree: u32, left: u32, right: u32) -> u32 {
        (self.nodes[tree].left, self.nodes[tree].right) = (left, right);
        if SIZED {
            self.nodes[tree].size = 1 + self.nodes[left].size + self.nodes[right].size;
        }
        tree
    }

    /// Splits at `key`. With `DROP`, a node that has the key is freed.
    pub(super) fn cut<const DROP: bool>(&mut self, tree: u32, key: i64) -> (u32, u32) {
        if tree == 0 {
            return (0, 0);
        }
        let node = self.push(tree);
        if DROP && node.key == key {
            self.nodes.release(tree);
            (node.left, node.right)
        } else if node.key <= key {
            let (low, high) = self.cut::<DROP>(node.right, key);
            (self.link(tree, node.left, low), high)
        } else {
            let (low, high) = self.cut::<DROP>(node.left, key);
            (low, self.link(tree, high, node.right))
        }
    }

    fn join(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            a | b
        } else if self.nodes[a].priority > self.nodes[b].priority {
            let node = self.push(a);
            let right = self.join(node.right, b);
            self.link(a, node.left, right)
        } else {
            let node = self.push(b);
            let left = self.join(a, node.left);
            self.link(b, left, node.right)
        }
    }

    fn union(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return a | b;
        }
        let (top, other) =
            if self.nodes[a].priority > self.nodes[b].priority { (a, b) } else { (b, a) };
        let node = self.push(top);
        let (low, high) = if MULTI {
            self.cut::<false>(other, node.key)
        } else {
            self.cut::<true>(other, node.key)
        };
        let (left, right) = (self.union(node.left, low), self.union(node.right, high));
        self.link(top, left, right)
    }

    pub(super) fn end(&self, mut tree: u32, next: impl Fn(&Node) -> u32) -> i64 {
        let mut offset = 0;
        while next(&self.nodes[tree]) != 0 {
            offset += self.nodes[tree].lazy;
            tree = next(&self.nodes[tree]);
        }
        self.nodes[tree].key + offset
    }

    fn release(&mut self, tree: u32, each: &mut impl FnMut(i64)) {
        if tree != 0 {
            let node = self.push(tree);
            self.release(node.left, each);
            each(node.key);
            self.release(node.right, each);
            self.nodes.release(tree);
        }
    }

    fn resize(&mut self, tree: u32) {
        if tree != 0 {
            let Node { left, right, .. } = self.nodes[tree];
            self.resize(left);
            self.resize(right);
            self.link(tree, left, right);
        }
    }

    /// Drops the keys in `low..high` and moves later ones, in one descent where none is dropped.
    fn edit(&mut self, tree: u32, low: i64, high: i64, delta: i64) -> u32 {
        let (mut parent, mut at, mut offset) = (0, tree, 0);
        while at != 0 {
            let node = self.nodes[at];
            let key = node.key + offset;
            if (low..high).contains(&key) {
                self.push(at);
                let (kept, gone) = self.cut::<false>(node.left, low - offset - 1);
                let (also_gone, later) = self.cut::<false>(node.right, high - offset - 1);
                self.release(gone, &mut |_| ());
                self.release(also_gone, &mut |_| ());
                self.nodes.release(at);
                self.add(later, delta);
                let joined = self.join(kept, later);
                let parent_node = &mut self.nodes[parent];
                match parent {
                    0 => return joined,
                    _ if parent_node.left == at => parent_node.left = joined,
                    _ => parent_node.right = joined,
                }
                break;
            }
            (parent, offset) = (at, offset + node.lazy);
            if key < low {
                at = node.right;
            } else {
                self.nodes[at].key += delta;
                self.add(node.right, delta);
                at = node.left;
            }
        }
        tree
    }

    pub(super) fn place(&mut self, tree: u32, new: u32) -> u32 {
        let key = self.nodes[new].key;
        if self.nodes[new].priority > self.nodes[tree].priority {
            let (low, high) = self.cut::<false>(tree, key);
            return self.link(new, low, high);
        }
        let node = self.push(tree);
        if key < node.key {
            let left = self.place(node.left, new);
            self.link(tree, left, node.right)
        } else {
            let right = self.place(node.right, new);
            self.link(tree, node.left, right)
        }
    }
}

impl<const MULTI: bool, const SIZED: bool> Mergeable for Treap<MULTI, SIZED> {
    const NAME: &str = "treap";
    type Set = u32;

    fn build(&mut self, ascending: &[i64]) -> u32 {
        let root = self.build_with(ascending.iter().map(|&key| (key, 1)));
        self.resize(root);
        root
    }

    fn singleton(&mut self, key: i64) -> u32 {
        self.node(key, 1)
    }

    fn merge(&mut self, a: u32, b: u32) -> u32 {
        let apart =
            a != 0 && b != 0 && self.end(a, |node| node.right) < self.end(b, |node| node.left);
        if apart { self.join(a, b) } else { self.union(a, b) }
    }

    fn drain(&mut self, set: u32) -> Vec<i64> {
        let mut keys = vec![];
        self.release(set, &mut |key| keys.push(key));
        keys
    }
}

impl<const MULTI: bool, const SIZED: bool> Shiftable for Treap<MULTI, SIZED> {
    fn split(&mut self, set: u32, key: i64) -> (u32, u32) {
        self.cut::<false>(set, key)
    }

    fn shift(&mut self, set: &mut u32, delta: i64) {
        self.add(*set, delta);
    }

    /// A shift upward cannot interleave, so it needs neither a union nor a check.
    fn split_shift_merge(&mut self, set: u32, key: i64, delta: i64) -> u32 {
        let (low, high) = self.cut::<false>(set, key);
        self.add(high, delta);
        if delta >= 0 { self.join(low, high) } else { self.merge(low, high) }
    }
}

impl Treap<true, true> {
    /// The key at `index`.
    pub fn select(&mut self, mut tree: u32, mut index: usize) -> i64 {
        loop {
            let node = self.push(tree);
            match index.checked_sub(self.nodes[node.left].size as usize) {
                None => tree = node.left,
                Some(0) => return node.key,
                Some(later) => (tree, index) = (node.right, later - 1),
            }
        }
    }
}

impl Indexed for Treap<true, true> {
    fn split_at(&mut self, tree: u32, count: usize) -> (u32, u32) {
        if tree == 0 {
            return (0, 0);
        }
        let node = self.push(tree);
        if let Some(rest) = count.checked_sub(self.nodes[node.left].size as usize + 1) {
            let (low, high) = self.split_at(node.right, rest);
            (self.link(tree, node.left, low), high)
        } else {
            let (low, high) = self.split_at(node.left, count);
            (low, self.link(tree, high, node.right))
        }
    }
}

impl Editable for Treap {
    fn splice(&mut self, set: &mut u32, position: i64, removed: i64, inserted: i64) {
        *set = self.edit(*set, position, position + removed, inserted - removed);
    }

    fn insert(&mut self, set: &mut u32, key: i64) {
        let new = self.node(key, 1);
        *set = self.place(*set, new);
    }
}
