//! Karczmarz's mergeable dictionary: a compressed binary trie with a word of keys in each leaf.
//! It cannot shift.

use super::{Indexed, Mergeable, Pool};

#[derive(Clone, Copy, Default)]
struct Node {
    /// The keys' common bits, with zeros in the lowest `level`.
    prefix: u64,
    /// A leaf's keys, or a branch's two children.
    content: u64,
    count: u32,
    level: u32,
}

/// The level of a leaf.
const WORD: u32 = 6;

impl Node {
    fn children(self) -> [u32; 2] {
        [self.content as u32, (self.content >> 32) as u32]
    }
}

#[derive(Default)]
pub struct Trie(Pool<Node>);

impl Trie {
    /// Makes `at`, or a new node if that is 0, the parent of two tries that do not overlap.
    fn branch(&mut self, at: u32, low: u32, high: u32) -> u32 {
        if low == 0 || high == 0 {
            if at != 0 {
                self.0.release(at);
            }
            return low | high;
        }
        let (a, b) = (self.0[low], self.0[high]);
        let level = (a.prefix ^ b.prefix).ilog2() + 1;
        let content = u64::from(low) | u64::from(high) << 32;
        let node =
            Node { prefix: a.prefix >> level << level, content, count: a.count + b.count, level };
        if at == 0 {
            return self.0.add(node);
        }
        self.0[at] = node;
        at
    }

    fn leaf(prefix: u64, content: u64) -> Node {
        Node { prefix, content, count: content.count_ones(), level: WORD }
    }

    fn release(&mut self, trie: u32, keys: &mut Vec<i64>) {
        if trie == 0 {
            return;
        }
        let node = self.0[trie];
        if node.level == WORD {
            keys.extend(
                (0..64)
                    .filter(|bit| node.content >> bit & 1 == 1)
                    .map(|bit| node.prefix as i64 + bit),
            );
        } else {
            node.children().into_iter().for_each(|child| self.release(child, keys));
        }
        self.0.release(trie);
    }
}

impl Mergeable for Trie {
    const NAME: &str = "trie";
    type Set = u32;

    fn build(&mut self, ascending: &[i64]) -> u32 {
        ascending.iter().fold(0, |trie, &key| {
            let leaf = self.singleton(key);
            self.merge(trie, leaf)
        })
    }

    fn singleton(&mut self, key: i64) -> u32 {
        self.0.add(Trie::leaf(key as u64 & !63, 1 << (key & 63)))
    }

    fn merge(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return a | b;
        }
        let (a, b) = if self.0[a].level >= self.0[b].level { (a, b) } else { (b, a) };
        let (x, y) = (self.0[a], self.0[b]);
        if (x.prefix ^ y.prefix) >> x.level != 0 {
            return if x.prefix < y.prefix { self.branch(0, a, b) } else { self.branch(0, b, a) };
        } else if x.level == WORD {
            self.0[a] = Trie::leaf(x.prefix, x.content | y.content);
            self.0.release(b);
            return a;
        }
        let [mut low, mut high] = x.children();
        if x.level == y.level {
            self.0.release(b);
            (low, high) = (self.merge(low, y.children()[0]), self.merge(high, y.children()[1]));
        } else if y.prefix >> (x.level - 1) & 1 == 0 {
            low = self.merge(low, b);
        } else {
            high = self.merge(high, b);
        }
        let content = u64::from(low) | u64::from(high) << 32;
        self.0[a] = Node { content, count: self.0[low].count + self.0[high].count, ..x };
        a
    }

    fn drain(&mut self, set: u32) -> Vec<i64> {
        let mut keys = vec![];
        self.release(set, &mut keys);
        keys
    }
}

impl Indexed for Trie {
    fn split_at(&mut self, trie: u32, count: usize) -> (u32, u32) {
        let node = self.0[trie];
        if count == 0 {
            return (0, trie);
        } else if count >= node.count as usize {
            return (trie, 0);
        } else if node.level == WORD {
            let high = (0..count).fold(node.content, |word, _| word & (word - 1));
            self.0[trie] = Trie::leaf(node.prefix, node.content ^ high);
            return (trie, self.0.add(Trie::leaf(node.prefix, high)));
        }
        let [left, right] = node.children();
        if let Some(rest) = count.checked_sub(self.0[left].count as usize) {
            let (low, high) = self.split_at(right, rest);
            (self.branch(trie, left, low), high)
        } else {
            let (low, high) = self.split_at(left, count);
            (low, self.branch(trie, high, right))
        }
    }
}
