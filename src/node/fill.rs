//! Giving a node other children in the place of some, and making new nodes.

use super::block::{Node, Siblings};
use super::path::Fork;
use super::view::View;
use crate::block::{Meta, Parts, Stub, Subtree, Tx};
use crate::config::Layout;
use crate::error::Result;
use crate::probe::step;
use crate::simd::dispatch;

/// The place of some children that have been taken out: those of `fork` from its index on, and those before `later`.
/// That is of the same node, or of the next one, which has the same rank and the meta `other`.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    pub fork: Fork,
    pub later: Siblings,
    pub other: Meta,
}

#[inline(always)]
fn stubs<'a>(parts: &'a [Subtree<'_>]) -> &'a [Stub] {
    // SAFETY: a subtree is a stub.
    unsafe { std::slice::from_raw_parts(parts.as_ptr().cast(), parts.len()) }
}

impl Hole {
    /// That of the children of one node from the fork's index to `end`. The later ones are to move by `delta`.
    #[inline(always)]
    pub fn within(fork: Fork, end: usize, delta: u64) -> Hole {
        Hole { fork, later: fork.from(end, delta), other: fork.meta }
    }

    #[inline(always)]
    fn kept(&self) -> usize {
        self.fork.index + self.later.end - self.later.start
    }

    /// Puts the parts from `mark` on in the hole. They may be none or many. Their place in the list is then taken by what
    /// the node has become: itself, its one child that is left, nothing, or several nodes if it overflows.
    ///
    /// # Safety
    /// The transaction owns the nodes, but for the children that were taken out. The parts have lower ranks.
    #[inline(never)]
    pub unsafe fn fill<'t>(
        &self,
        tx: &mut Tx<'t>,
        parts: &mut Parts<'t>,
        mark: usize,
    ) -> Result<()> {
        step();
        let (Hole { fork, later, other }, middle) = (*self, stubs(&parts[mark..]));
        // SAFETY: the caller's promise.
        unsafe {
            if !(2..=tx.layout.sizes().arity).contains(&(self.kept() + middle.len())) {
                return self.reshape(tx, parts, mark);
            }
            let own = (tx.claim(fork.node.block(), fork.meta)?, fork.first, fork.index);
            let whole = assemble(tx.layout, fork.node, own, middle, &self.later).by_words();
            if later.node != fork.node {
                tx.retire(later.node.block(), other)?;
            }
            parts.truncate(mark);
            parts.push(Subtree::new(whole))
        }
    }

    /// `fill`, where the children are too few or too many for one node.
    #[inline(never)]
    unsafe fn reshape<'t>(
        &self,
        tx: &mut Tx<'t>,
        parts: &mut Parts<'t>,
        mark: usize,
    ) -> Result<()> {
        let (Hole { fork, later, other }, arity) = (self, tx.layout.sizes().arity);
        // SAFETY: the caller's promise. All children are listed before their nodes are freed.
        unsafe {
            let earlier = (0..fork.index).map(|index| fork.child(index));
            let following = (later.start..later.end).map(|index| later.node.get(index, later.base));
            let rank = parts[mark..].iter().map(|part| part.rank()).max().unwrap_or(0);
            let is_higher = |child: Option<Stub>| child.is_some_and(|child| child.rank() > rank);
            if parts.len() > mark + 1
                && (is_higher(earlier.clone().next_back()) || is_higher(following.clone().next()))
            {
                // The parts hang higher than their neighbours do, and so get a node of their own.
                group(tx, parts, mark, rank + 1)?;
            }
            let len = self.kept() + parts.len() - mark;
            if (2..=arity).contains(&len) {
                return self.fill(tx, parts, mark);
            }
            // Keys that keep arriving at an end leave full nodes behind them.
            let first_share = match (fork.index, later.end - later.start) {
                (_, 0) if len == arity + 1 => len - 2,
                (0, _) if len == arity + 1 => 2,
                _ => len.div_ceil(len.div_ceil(arity).max(1)),
            };
            following.chain(earlier).try_for_each(|child| parts.push(Subtree::new(child)))?;
            parts[mark..].rotate_right(fork.index);
            tx.retire(fork.node.block(), fork.meta)?;
            if later.node != fork.node {
                tx.retire(later.node.block(), *other)?;
            }
            group_from(tx, parts, mark, fork.meta.rank(), first_share)
        }
    }

    /// If the one part for the hole is a node of few children, unites it with a neighbour of its rank that has room.
    ///
    /// # Safety
    /// As for `fill`, and the hole is within one node.
    #[inline(never)]
    pub unsafe fn fuse_thin<'t>(&mut self, tx: &mut Tx<'t>, parts: &mut Parts<'t>) -> Result<()> {
        let (Hole { fork, later, .. }, part, arity) =
            (self, *parts[parts.len() - 1], tx.layout.sizes().arity);
        let suits = |other: &Stub| {
            other.rank() == part.rank() && 4 * (other.width() + part.width()) <= 3 * arity + 3
        };
        // SAFETY: the caller's promise. The hole grows by the neighbour.
        unsafe {
            let before = fork.index.checked_sub(1).map(|index| fork.child(index)).filter(suits);
            let after = (later.start < later.end)
                .then(|| later.node.get(later.start, later.base))
                .filter(suits);
            let [left, right] = match (before, after) {
                (Some(before), _) => {
                    fork.index -= 1;
                    [before, part]
                }
                (_, Some(after)) => {
                    later.start += 1;
                    [part, after]
                }
                _ => return Ok(()),
            };
            parts.pop();
            let hole = Hole {
                fork: Fork::of(&left, left.width()),
                later: Fork::of(&right, 0).from(0, 0),
                other: right.meta,
            };
            hole.fill(tx, parts, parts.len())
        }
    }
}

/// `Node::assemble` as a call.
#[inline(always)]
pub(super) unsafe fn assemble(
    layout: Layout,
    node: Node,
    own: (Meta, i64, usize),
    middle: &[Stub],
    later: &Siblings,
) -> Stub {
    // SAFETY: the caller's promise.
    dispatch!(|isa| unsafe { node.assemble(isa, layout, own, middle, *later) })
}

/// Puts the parts from `start` on, whose ranks are lower, under as few nodes of `rank` as can take them. Those get equal
/// shares, and take the parts' place. A single part stays as it is.
pub fn group<'t>(tx: &mut Tx<'t>, parts: &mut Parts<'t>, start: usize, rank: u8) -> Result<()> {
    let len = parts.len() - start;
    group_from(tx, parts, start, rank, len.div_ceil(len.div_ceil(tx.layout.sizes().arity).max(1)))
}

/// The same, given how many the first node gets.
fn group_from<'t>(
    tx: &mut Tx<'t>,
    parts: &mut Parts<'t>,
    start: usize,
    rank: u8,
    mut share: usize,
) -> Result<()> {
    let (arity, mut made, mut done) = (tx.layout.sizes().arity, start, start);
    if parts.len() < start + 2 {
        return Ok(());
    }
    while done < parts.len() {
        assert!(share <= arity);
        let (node, meta) = Node::new(tx, rank)?;
        // SAFETY: the node is new, and takes over children that then leave the list.
        parts[made] = unsafe {
            Subtree::new(assemble(
                tx.layout,
                node,
                (meta, 0, 0),
                stubs(&parts[done..][..share]),
                &node.none(),
            ))
        };
        (made, done) = (made + 1, done + share);
        share = (parts.len() - done).div_ceil((parts.len() - done).div_ceil(arity).max(1));
    }
    parts.truncate(made);
    Ok(())
}

impl<'t> Subtree<'t> {
    /// One tree of all the parts, under new roots if they are several.
    #[inline(always)]
    pub fn of_parts(tx: &mut Tx<'t>, parts: &mut Parts<'t>) -> Result<Self> {
        #[inline(never)]
        fn add_roots<'t>(tx: &mut Tx<'t>, parts: &mut Parts<'t>) -> Result<()> {
            while parts.len() > 1 {
                let rank = parts.iter().map(|part| part.rank()).max().unwrap_or(0) + 1;
                group(tx, parts, 0, rank)?;
            }
            Ok(())
        }
        if parts.len() > 1 {
            add_roots(tx, parts)?;
        }
        let whole = parts.first().map_or(Stub::EMPTY, |whole| whole.by_words());
        parts.clear();
        // SAFETY: it has left the list.
        Ok(unsafe { Subtree::new(whole) })
    }

    /// Frees a node, and pushes its children from the last to the first.
    pub fn open(self, tx: &mut Tx<'t>, parts: &mut Parts<'t>) -> Result<()> {
        step();
        // SAFETY: it owned the children, and the block.
        unsafe {
            self.view(tx)
                .children()
                .rev()
                .try_for_each(|child| parts.push(Subtree::new(*child)))?;
            tx.retire(self.block, self.meta)
        }
    }

    /// Frees all of it, and leaves it empty.
    pub fn retire(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        step();
        let tree = self.take();
        // SAFETY: it owned the children, and the block.
        unsafe {
            if !tree.is_leaf() {
                tree.view(tx).children().try_for_each(|child| Subtree::new(*child).retire(tx))?;
            }
            tx.retire(tree.block, tree.meta)
        }
    }

    /// A copy of a tree whose payloads are not linked.
    pub fn copy_of(tx: &mut Tx<'t>, tree: View<'_>) -> Result<Self> {
        assert!(!tx.layout.is_linked());
        crate::probe::visit();
        if tree.is_empty() {
            return Ok(Subtree::default());
        } else if tree.is_leaf() {
            return Subtree::copy_of_leaf(tx, &tree.leaf(), 0, crate::leaf::Room::None);
        }
        let children = &mut Parts::new();
        tree.children().try_for_each(|child| children.push(Subtree::copy_of(tx, child)?))?;
        group(tx, children, 0, tree.rank())?;
        Subtree::of_parts(tx, children)
    }
}
