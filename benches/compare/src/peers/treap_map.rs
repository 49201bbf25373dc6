//! The treap as a map of numbers, with each operation of the whole jobs written for it.

use super::Numbered;
use super::treap::Treap;

/// A node's number lies where a sized treap keeps its size, so the node is no larger.
#[derive(Default)]
pub struct TreapMap {
    treap: Treap,
    root: u32,
    /// The last key, if that is known. Winding asks for it often.
    last: Option<i64>,
}

impl TreapMap {
    /// The nodes below `key`, the one at it, and those above.
    fn cut_out(&mut self, tree: u32, key: i64) -> (u32, u32, u32) {
        if tree == 0 {
            return (0, 0, 0);
        }
        let node = self.treap.push(tree);
        if node.key == key {
            (node.left, tree, node.right)
        } else if node.key < key {
            let (low, equal, high) = self.cut_out(node.right, key);
            (self.treap.link(tree, node.left, low), equal, high)
        } else {
            let (low, equal, high) = self.cut_out(node.left, key);
            (low, equal, self.treap.link(tree, high, node.right))
        }
    }

    fn union(&mut self, a: u32, b: u32, unite: &mut dyn FnMut(u32, u32)) -> u32 {
        if a == 0 || b == 0 {
            return a | b;
        }
        let nodes = &self.treap.nodes;
        let (top, other) = if nodes[a].priority > nodes[b].priority { (a, b) } else { (b, a) };
        let node = self.treap.push(top);
        let (low, equal, high) = self.cut_out(other, node.key);
        if equal != 0 {
            unite(node.size, self.treap.nodes[equal].size);
            self.treap.nodes.release(equal);
        }
        let (left, right) =
            (self.union(node.left, low, unite), self.union(node.right, high, unite));
        self.treap.link(top, left, right)
    }

    fn last_of(&self, tree: u32) -> Option<i64> {
        (tree != 0).then(|| self.treap.end(tree, |node| node.right))
    }

    fn walk(&mut self, tree: u32, each: &mut dyn FnMut(i64, u32)) {
        if tree != 0 {
            let node = self.treap.push(tree);
            self.walk(node.left, each);
            each(node.key, node.size);
            self.walk(node.right, each);
        }
    }
}

impl Numbered for TreapMap {
    const NAME: &str = "treap";

    fn fill(&mut self, ascending: &[(i64, u32)]) {
        self.root = self.treap.build_with(ascending.iter().copied());
        self.last = ascending.last().map(|entry| entry.0);
    }

    fn get_or_put(&mut self, key: i64, number: u32) -> u32 {
        let (mut at, mut sought) = (self.root, key);
        while at != 0 {
            let node = self.treap.nodes[at];
            if node.key == sought {
                return node.size;
            }
            (at, sought) =
                (if sought < node.key { node.left } else { node.right }, sought - node.lazy);
        }
        let new = self.treap.node(key, number);
        self.root = self.treap.place(self.root, new);
        self.last = self.last.map(|last| last.max(key));
        number
    }

    fn last(&mut self) -> Option<i64> {
        self.last = self.last.or_else(|| self.last_of(self.root));
        self.last
    }

    fn pop_last(&mut self) -> (i64, u32) {
        let (mut parent, mut at) = (0, self.root);
        let mut node = self.treap.push(at);
        while node.right != 0 {
            (parent, at) = (at, node.right);
            node = self.treap.push(at);
        }
        *if parent == 0 { &mut self.root } else { &mut self.treap.nodes[parent].right } = node.left;
        self.treap.nodes.release(at);
        self.last = self.last_of(node.left).or((parent != 0).then(|| self.treap.nodes[parent].key));
        (node.key, node.size)
    }

    fn shift_from(&mut self, low: i64, delta: i64, unite: &mut dyn FnMut(u32, u32)) {
        let (lower, upper) = self.treap.cut::<false>(self.root, low - 1);
        self.treap.add(upper, delta);
        self.root = self.union(lower, upper, unite);
        self.last = None;
    }

    fn drain(&mut self, each: &mut dyn FnMut(i64, u32)) {
        self.walk(self.root, each);
    }
}
