//! Who owns a tree, and which summaries that keeps.

use std::marker::PhantomData;

use super::block::{ARITY, Node};
use super::links::set_owner;
use super::root::{Tree, free};
use super::summary;
use super::view::View;
use crate::block::Stub;
use crate::config::{Layout, Payload, Shape};
use crate::error::Result;
use crate::leaf::of_ends;
use crate::memory::{Address, Chain, Class, Few, Pool};
use crate::probe::step;
use crate::summary::Summaries;

/// A tree of any kind. What owns it knows which.
#[repr(C)]
struct Trunk {
    stub: Stub,
    summaries: Summaries,
    /// A number of the dictionary's, for which there is room here.
    stamp: u32,
}

impl Trunk {
    const EMPTY: Trunk = Trunk { stub: Stub::EMPTY, summaries: Summaries::NONE, stamp: 0 };
}

/// Owns a tree whose keys carry `P`. Dropping it frees the blocks, and does nothing to the payloads.
#[repr(transparent)]
pub struct Root<P: Payload, S: Shape>(Trunk, PhantomData<(P, fn() -> S)>);

// SAFETY: it owns its blocks as a `Box` would.
unsafe impl<P: Payload + Send, S: Shape> Send for Root<P, S> {}
// SAFETY: nothing writes through a shared reference.
unsafe impl<P: Payload + Sync, S: Shape> Sync for Root<P, S> {}

impl<P: Payload, S: Shape> Default for Root<P, S> {
    #[inline]
    fn default() -> Self {
        Root(Trunk::EMPTY, PhantomData)
    }
}

impl<P: Payload, S: Shape> Drop for Root<P, S> {
    #[inline]
    fn drop(&mut self) {
        if !self.0.stub.block.is_null() {
            self.tree().clear();
        }
    }
}

impl<P: Payload, S: Shape> Root<P, S> {
    /// A set of one key, which takes no memory. None for other kinds.
    #[inline]
    pub fn of_key(key: i64) -> Option<Self> {
        let stub = of_ends(Layout::of::<P, S>(), key, key)?;
        Some(Root(Trunk { stub, ..Trunk::EMPTY }, PhantomData))
    }

    /// An empty one with the same summaries.
    #[inline(always)]
    pub fn sibling(&self) -> Self {
        Root(Trunk { summaries: self.0.summaries, ..Trunk::EMPTY }, PhantomData)
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        // SAFETY: it owns a tree of this layout, and is borrowed.
        unsafe { View::new(self.0.stub, Layout::of::<P, S>().keeping(self.0.summaries)) }
    }

    #[inline(always)]
    pub fn lend(&mut self) -> Lent<'_> {
        Lent { trunk: &mut self.0, kind: Layout::of::<P, S>() }
    }

    /// For a change that leaves summaries stale, until `set_owner`.
    #[inline(always)]
    pub fn tree(&mut self) -> Tree<'_> {
        self.lend().into_tree()
    }

    #[inline(always)]
    pub fn stamp(&mut self) -> &mut u32 {
        &mut self.0.stamp
    }

    /// See [`Lent::change`].
    #[inline(always)]
    pub fn change<R>(&mut self, work: impl FnOnce(Tree<'_>) -> R) -> R {
        self.lend().change(work)
    }

    /// Lets `work` move some of the tree to `part`, which is empty and gets its summaries.
    #[inline(always)]
    pub fn part<R>(&mut self, part: &mut Self, work: impl FnOnce(Tree<'_>, Tree<'_>) -> R) -> R {
        assert!(part.0.stub.is_leaf());
        part.0.summaries = self.0.summaries;
        let result = work(self.tree(), part.tree());
        self.lend().settle_unless_linked();
        part.lend().settle_unless_linked();
        result
    }

    /// The paper's shift. The keys must stay within `i64`.
    #[inline]
    pub fn shift(&mut self, delta: u64) {
        self.tree().shift(delta);
    }

    /// Says where a climb from a linked payload ends, and settles the summaries. Needed after each change.
    #[inline(always)]
    pub fn set_owner(&mut self, owner: *mut u8) {
        if P::LINKED {
            // SAFETY: it owns the tree.
            unsafe { set_owner(Layout::of::<P, S>(), &self.0.stub, owner) };
            self.lend().settle();
        }
    }

    #[inline]
    pub fn clear(&mut self, pool: Pool) {
        // SAFETY: the tree is forgotten.
        unsafe { free(pool, self.view()) };
        self.0.stub = Stub::EMPTY;
    }
}

/// Owns a tree whose kind is known only as the program runs, and whose payloads are not linked.
pub struct Loose(Trunk, Layout);

impl Loose {
    /// An empty one of the kind of `layout`, with no summaries.
    pub fn new(layout: Layout) -> Loose {
        assert!(!layout.is_linked());
        Loose(Trunk::EMPTY, layout.without_summaries())
    }

    pub fn view(&self) -> View<'_> {
        // SAFETY: it owns a tree of this layout, and is borrowed.
        unsafe { View::new(self.0.stub, self.1.keeping(self.0.summaries)) }
    }

    pub fn lend(&mut self) -> Lent<'_> {
        Lent { trunk: &mut self.0, kind: self.1 }
    }

    pub fn tree(&mut self) -> Tree<'_> {
        self.lend().into_tree()
    }
}

impl Drop for Loose {
    #[inline(never)]
    fn drop(&mut self) {
        self.tree().clear();
    }
}

/// A borrowed root of any kind.
pub struct Lent<'a> {
    trunk: &'a mut Trunk,
    kind: Layout,
}

impl<'a> Lent<'a> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Lent<'_> {
        Lent { trunk: self.trunk, kind: self.kind }
    }

    #[inline(always)]
    fn into_tree(self) -> Tree<'a> {
        Tree { layout: self.kind.keeping(self.trunk.summaries), stub: &mut self.trunk.stub }
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        // SAFETY: it is borrowed.
        unsafe { View::new(self.trunk.stub, self.kind.keeping(self.trunk.summaries)) }
    }

    #[inline(always)]
    fn settle(&mut self) {
        #[inline(never)]
        fn settle(trunk: &mut Trunk, kind: Layout) {
            // SAFETY: it has the tree to itself.
            unsafe {
                summary::settle(&View::new(trunk.stub.by_words(), kind.keeping(trunk.summaries)))
            };
        }
        if self.trunk.summaries != Summaries::NONE {
            settle(self.trunk, self.kind);
        }
    }

    /// Handles may not all be in their places yet, so a linked tree waits for `set_owner`.
    #[inline(always)]
    fn settle_unless_linked(&mut self) {
        if !self.kind.is_linked() {
            self.settle();
        }
    }

    /// Lets `work` change the tree, and then settles its summaries.
    #[inline(always)]
    pub fn change<R>(&mut self, work: impl FnOnce(Tree<'_>) -> R) -> R {
        let result = work(self.reborrow().into_tree());
        self.settle_unless_linked();
        result
    }

    /// The same for `work` that moves another tree into this one, which then has the summaries of both.
    #[inline(always)]
    pub fn take_in(
        &mut self,
        from: Lent<'_>,
        mut work: impl FnMut(Tree<'_>, Tree<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.trunk.summaries == from.trunk.summaries {
            return self.change(
                #[inline(always)]
                |into| work(into, from.into_tree()),
            );
        }
        Lent::take_in_all(&mut [self.reborrow(), from], Summaries::NONE, &mut |trees| {
            let [into, from] = trees else { unreachable!("there are two") };
            work(into.reborrow(), from.reborrow())
        })
    }

    /// Keeps these summaries too.
    #[inline(never)]
    pub fn summarize(self, more: Summaries) -> Result<()> {
        if self.trunk.stub.is_leaf() || self.trunk.summaries.contains(more) {
            self.trunk.summaries = self.trunk.summaries | more;
            return Ok(());
        }
        Lent::take_in_all(&mut [self], more, &mut |_| Ok(()))
    }

    /// `take_in` for any number, and the first gets `more` summaries too. A tree that lacks any takes O(n).
    #[inline(never)]
    pub fn take_in_all(
        all: &mut [Lent<'_>],
        more: Summaries,
        work: &mut dyn FnMut(&mut [Tree<'_>]) -> Result<()>,
    ) -> Result<()> {
        let summaries = all.iter().fold(more, |all, lent| all | lent.trunk.summaries);
        let mut widening = Widening { all, old: Few::new(), is_done: false };
        for (index, lent) in widening.all.iter_mut().enumerate() {
            if lent.trunk.summaries != summaries {
                widening.old.reserve(1)?;
                let old = (index, lent.trunk.stub, lent.trunk.summaries);
                lent.widen(summaries).and_then(|()| widening.old.push(old))?;
            }
        }
        let mut trees = Few::<_, 16>::with_capacity(widening.all.len())?;
        widening.all.iter_mut().try_for_each(|lent| trees.push(lent.reborrow().into_tree()))?;
        let result = work(&mut trees);
        drop(trees);
        widening.is_done = result.is_ok();
        result
    }

    /// Gives it more summaries, all stale. If it had none, its leaves get new nodes, and the old are the caller's to free.
    fn widen(&mut self, summaries: Summaries) -> Result<()> {
        let mut stock = Stock(Chain::EMPTY);
        if self.trunk.summaries == Summaries::NONE {
            stock.take_one_for_each(&self.view())?;
        }
        let bytes = self.view().layout.node_class().bytes();
        self.trunk.summaries = summaries;
        // SAFETY: it has the tree to itself, and there is a block for each node or for none.
        self.trunk.stub.block = unsafe { restamp(&self.view(), bytes, &mut stock.0) };
        Ok(())
    }
}

/// Nodes with room for summaries that are not in use yet.
struct Stock(Chain);

impl Stock {
    fn take_one_for_each(&mut self, tree: &View<'_>) -> Result<()> {
        if tree.is_leaf() {
            return Ok(());
        }
        // SAFETY: the block is new.
        unsafe { self.0.push(Pool::current().take(Class::NODE_WITH_SUMMARIES)?) };
        tree.children().try_for_each(|child| self.take_one_for_each(&child))
    }
}

impl Drop for Stock {
    fn drop(&mut self) {
        while let Some(block) = self.0.pop() {
            // SAFETY: it was taken with this class, and never used.
            unsafe { Pool::existing().give(block, Class::NODE_WITH_SUMMARIES) };
        }
    }
}

/// Tells each node the summaries of the view's layout, and that they are stale. While there is `stock`, that is done to a
/// copy of its first so many `bytes`. Returns the root's block.
///
/// # Safety
/// The tree may be written, and the nodes that are told have room for those summaries.
unsafe fn restamp(tree: &View<'_>, bytes: usize, stock: &mut Chain) -> *mut u8 {
    if tree.is_leaf() {
        return tree.block;
    }
    step();
    // SAFETY: the caller's promise.
    unsafe {
        let copy = stock.pop().inspect(|copy| copy.copy_from_nonoverlapping(tree.block, bytes));
        let node = Node::at(copy.unwrap_or(tree.block));
        for (index, child) in tree.children().enumerate() {
            node.fields().blocks[index] = Address::new(restamp(&child, bytes, stock));
        }
        if tree.layout.is_linked() {
            node.adopt(0..tree.width());
        }
        (node.fields().summaries, node.fields().stale) =
            (tree.layout.summaries(), [Summaries::ALL; ARITY]);
        node.block()
    }
}

/// # Safety
/// The nodes are not used again. The leaves are not touched, and may be gone.
unsafe fn free_nodes(tree: &View<'_>) {
    if !tree.is_leaf() {
        // SAFETY: the caller's promise.
        unsafe {
            tree.children().for_each(|child| free_nodes(&child));
            Pool::existing().give(tree.block, tree.layout.node_class());
        }
    }
}

/// Trees of which some have been widened for a change. Dropping it frees their old nodes, or else brings those back.
struct Widening<'a, 'b> {
    all: &'a mut [Lent<'b>],
    /// The index of each such tree, and what it had.
    old: Few<(usize, Stub, Summaries), 2>,
    is_done: bool,
}

impl Drop for Widening<'_, '_> {
    fn drop(&mut self) {
        for &(index, stub, summaries) in self.old.iter() {
            let (lent, had_none) = (&mut self.all[index], summaries == Summaries::NONE);
            // SAFETY: a change that failed has left the widened tree as it was, or after a panic empty.
            unsafe {
                if self.is_done && had_none {
                    free_nodes(&View::new(stub, lent.kind));
                }
                if index > 0 && lent.trunk.stub.is_empty() {
                    lent.trunk.summaries = summaries;
                } else if !self.is_done {
                    if had_none && !lent.trunk.stub.is_empty() {
                        free_nodes(&lent.view());
                        lent.trunk.stub = stub;
                    }
                    lent.trunk.summaries = summaries;
                    restamp(&lent.view(), 0, &mut { Chain::EMPTY });
                    lent.reborrow().into_tree().relink();
                }
            }
        }
        if !std::thread::panicking() {
            self.all.iter_mut().for_each(Lent::settle_unless_linked);
        }
    }
}
