//! Three changes that need no transaction, and of which some programs do little else.

use super::block::{ARITY, Node};
use super::root::Tree;
use crate::block::{Block, Stub, TAG_OF_ENDS};
use crate::config::{Counting, Words, advance};
use crate::leaf::drop_end;
use crate::probe::step;
use crate::simd::dispatch;

impl Tree<'_> {
    /// Takes the key of another set if each has one, since two keys need no block.
    #[inline(always)]
    pub fn pair_up(&mut self, other: &mut Tree<'_>) -> bool {
        let is_single = |stub: &Stub| stub.count == 1 && stub.block == Block::NONE;
        let pairs =
            is_single(self.stub) && is_single(other.stub) && self.layout.sizes().leaf_keys > 1;
        if pairs {
            let (a, b) = (self.stub.first, std::mem::replace(other.stub, Stub::EMPTY).first);
            *self.stub = Stub {
                first: a.min(b),
                last: a.max(b),
                count: 1 + u64::from(a != b),
                ..Stub::EMPTY
            };
        }
        pairs
    }

    /// Gives a key of a map the word that `change` returns. False if it is absent.
    pub fn update_word(&mut self, key: i64, change: &mut dyn FnMut(Words) -> Words) -> bool {
        assert!(matches!(self.layout.counting, Counting::One) && self.layout.words == 1);
        let mut tree = self.view();
        dispatch!(|isa| {
            while !tree.is_leaf() {
                tree = tree.descend(isa, key).1;
            }
            let (floor, index) = tree.leaf().floor(isa, key);
            if floor == key {
                let word = change(tree.leaf().payload(index)).word;
                // SAFETY: the tree is borrowed mutably, and nothing above a leaf depends on such a word.
                unsafe { tree.leaf().word_slot(index).write(word) };
            }
            floor == key
        })
    }

    /// Removes the first key or the last and returns its payload, if it is one element and its leaf needs no other
    /// change. The tree has keys, and no links.
    #[inline(always)]
    pub fn nibble(&mut self, is_last: bool) -> Option<Words> {
        assert!(!self.layout.is_linked() && !self.stub.is_empty());
        // SAFETY: the tree is borrowed mutably. Each node on the way hears of the change to the leaf.
        unsafe {
            let below = |block: Block| {
                let node = (block.header().tag > TAG_OF_ENDS).then(|| &mut *block.at::<Node>(0))?;
                let index = if is_last { (node.width() - 1) % ARITY } else { 0 };
                Some((node, index))
            };
            let (mut block, mut span, mut count) =
                (self.stub.block, self.stub.span(), self.stub.count);
            while let Some((node, index)) = below(block) {
                step();
                (block, span, count) =
                    (node.rows[index].block(), node.rows[index].span, node.counts[index]);
            }
            let leaf = Stub { first: 0, last: advance(0, span), count, block };
            let (gap, payload) = drop_end(leaf, self.layout, is_last)?;
            block = self.stub.block;
            while let Some((node, index)) = below(block) {
                if !is_last {
                    node.offsets[0] = node.offsets[0].wrapping_add(gap);
                }
                node.rows[index].span -= gap;
                node.counts[index] -= 1;
                block = node.rows[index].block();
            }
            if is_last {
                self.stub.last = advance(self.stub.last, gap.wrapping_neg());
            } else {
                self.stub.first = advance(self.stub.first, gap);
            }
            self.stub.count -= 1;
            Some(payload)
        }
    }
}
