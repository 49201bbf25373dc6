//! Changing one leaf in its block. That takes no memory, and so no transaction.

use std::ops::Deref;

use super::block::ARITY;
use super::path::{Fork, Forks, Path, Way, carry_up, set_meta};
use super::rework::save_forks;
use super::root::{Guard, Tree};
use super::{extents, summary};
use crate::block::{Stub, Subtree, Tx};
use crate::config::{Counting, Words, advance};
use crate::error::Result;
use crate::leaf::{Entries, Leaf, LeafMut, Resize, Section};
use crate::simd::{Isa, dispatch};
use crate::summary::Summaries;

/// A path whose leaf can be changed at once.
#[repr(transparent)]
pub struct Spot<'p>(Path<'p, 'static>);

impl<'p> Deref for Spot<'p> {
    type Target = Path<'p, 'static>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'p, 't> Path<'p, 't> {
    /// For a transaction that does not record. Nothing may fail afterwards.
    #[inline(always)]
    pub fn into_spot(self, tx: &mut Tx<'t>) -> Spot<'p> {
        assert!(!tx.is_recording());
        tx.note_write();
        // SAFETY: only the brand differs, and without a record all blocks are old, as a root's are.
        Spot(unsafe { std::mem::transmute::<Path<'p, 't>, Path<'p, 'static>>(self) })
    }

    /// [`Spot::change`] within a transaction. It returns the new leaf, or else nothing has changed. After a change of the
    /// leaf's first key, the path is of no use.
    #[inline(never)]
    pub fn change_leaf(
        &mut self,
        tx: &mut Tx<'t>,
        delta: u64,
        edit: &mut dyn FnMut(&mut LeafMut<'_>) -> bool,
    ) -> Result<Option<Leaf<'_>>> {
        // SAFETY: the transaction owns the tree, and has saved all that the spot writes. Only the brand differs.
        unsafe {
            if tx.is_recording() {
                save_forks(tx, self.root.stub_mut(), self.forks)?;
                self.leaf.meta = tx.save(self.leaf.block, self.leaf.meta)?;
                set_meta(self.root.stub_mut(), self.forks.last(), self.leaf.meta);
            }
            let (first, spot) =
                (self.leaf.first, &mut *std::ptr::from_mut(self).cast::<Spot<'p>>());
            if !spot.change_apart(delta, edit) {
                return Ok(None);
            }
            tx.note_write();
            let leaf = self.leaf.by_words();
            if leaf.first != first {
                self.root();
            }
            Ok(Some(Leaf::new(leaf, self.layout)))
        }
    }
}

impl<'p> Spot<'p> {
    /// In a tree that has keys.
    #[inline(always)]
    pub fn new(isa: Isa, tree: Tree<'p>, forks: &'p mut Forks, way: Way) -> Self {
        // SAFETY: a subtree is a stub. A spot never lends it out for change, so no transaction sees this brand.
        Spot(unsafe {
            Path::walk(isa, tree.layout, &mut *std::ptr::from_mut(tree.stub).cast(), forks, way)
        })
    }

    /// The same as a call.
    #[inline(always)]
    pub fn anywhere(tree: Tree<'p>, forks: &'p mut Forks, way: Way) -> Self {
        dispatch!(|isa| Spot::new(isa, tree, forks, way))
    }

    /// See [`Stub::apart`].
    #[inline(always)]
    pub fn apart(self) -> Self {
        let Path { root, forks, leaf, layout } = self.0;
        Spot(Path { root, forks, leaf: leaf.apart(), layout })
    }

    #[inline(always)]
    fn root(&mut self) -> &mut Stub {
        // SAFETY: the callers keep it in line with the tree.
        unsafe { self.0.root.stub_mut() }
    }

    /// Gives up the forks, and lends the root.
    ///
    /// # Safety
    /// The root must go on describing the tree.
    #[inline(always)]
    pub(super) unsafe fn take_apart(&mut self) -> (&'p [Fork], &mut Stub) {
        self.0.leaf = Stub::EMPTY;
        let forks = std::mem::take(&mut self.0.forks);
        (forks, self.root())
    }

    #[inline(always)]
    pub fn into_tree(self) -> Tree<'p> {
        // SAFETY: that is what it was made from.
        Tree { stub: unsafe { self.0.root.stub_mut() }, layout: self.0.layout }
    }

    /// The leaf as `edit` leaves it, unless that declines. Its parent learns its new meta, and nothing else yet.
    #[inline(always)]
    fn edit(&mut self, edit: impl FnOnce(&mut LeafMut<'_>) -> bool) -> Option<Stub> {
        // SAFETY: the spot has the tree to itself.
        unsafe {
            let leaf = &mut LeafMut::new(Leaf::new(self.0.leaf, self.0.layout));
            edit(leaf).then_some(())?;
            set_meta(self.0.root.stub_mut(), self.0.forks.last(), leaf.meta);
            Some(**leaf)
        }
    }

    #[inline(always)]
    fn carry_up(&mut self, isa: Isa, new: Stub, delta: u64) -> bool {
        let old = std::mem::replace(&mut self.0.leaf, new);
        // SAFETY: the spot has the tree to itself.
        unsafe { carry_up(isa, self.0.root.stub_mut(), self.0.forks, [&old, &new], delta) }
    }

    #[inline(always)]
    fn refresh(&mut self, changed: Summaries, have_moved: bool) {
        let (layout, forks) = (self.0.layout, &*self.0.forks);
        if layout.has_summaries() {
            // SAFETY: the spot has the tree to itself.
            unsafe {
                summary::mark_path(layout, forks, changed);
                if layout.has_lengths() {
                    extents::refresh_path(layout, forks, have_moved);
                }
            }
        }
    }

    /// Lets `edit` change the leaf, and moves all later leaves by `delta`; unless `edit` declines. The keys must stay in
    /// order. After one that moves the first key, only the leaf may be read.
    #[inline(always)]
    pub fn change(
        &mut self,
        isa: Isa,
        delta: u64,
        edit: impl FnOnce(&mut LeafMut<'_>) -> bool,
    ) -> bool {
        let Some(new) = self.edit(edit) else { return false };
        let have_moved = self.carry_up(isa, new, delta);
        self.refresh(Summaries::ALL, have_moved);
        true
    }

    /// Moves all later leaves by `delta`.
    #[inline(always)]
    pub fn move_later_leaves(&mut self, isa: Isa, delta: u64) {
        self.carry_up(isa, self.0.leaf, delta);
        if self.0.layout.summaries().meets(Summaries::SUM_KEYS) {
            // SAFETY: the spot has the tree to itself.
            unsafe { summary::move_keys(self.0.forks, 0, delta) };
        }
        self.refresh(Summaries::NONE, true);
    }

    /// See [`LeafMut::splice`].
    #[inline(always)]
    pub fn splice(&mut self, section: &Section, entries: &Entries<'_>, delta: u64) -> bool {
        self.change_apart(delta, &mut |leaf| leaf.splice(section, entries, delta))
    }

    /// `change` as a call.
    #[inline(always)]
    fn change_apart(&mut self, delta: u64, edit: &mut dyn FnMut(&mut LeafMut<'_>) -> bool) -> bool {
        dispatch!(|isa| self.change(isa, delta, edit))
    }

    /// See [`LeafMut::set_payload`]. Always true.
    #[inline(always)]
    pub fn set_payload(&mut self, isa: Isa, index: usize, payload: Words, was: u64) -> bool {
        let layout = self.0.layout;
        if layout.is_summarized() && matches!(layout.counting(), Counting::One) {
            let old = self.leaf().payload(index).word;
            self.edit(
                #[inline(always)]
                |leaf| leaf.set_payload(index, payload, 1),
            );
            // SAFETY: the spot has the tree to itself.
            unsafe { summary::replace_value(layout, self.0.forks, old, payload.word) };
            return true;
        }
        let Some(new) = self.edit(
            #[inline(always)]
            |leaf| leaf.set_payload(index, payload, was),
        ) else {
            return false;
        };
        if new.count != self.0.leaf.count {
            self.carry_up(isa, new, 0);
        }
        self.refresh(Summaries::ALL, false);
        true
    }

    /// The same where only the lengths of its intervals have changed.
    #[inline(always)]
    pub fn set_lengths(&mut self, index: usize, payload: Words) {
        let count = self.0.layout.count(payload.word);
        self.edit(
            #[inline(always)]
            |leaf| leaf.set_payload(index, payload, count),
        );
        self.refresh(Summaries::NONE, false);
    }

    /// See [`LeafMut::insert`].
    #[inline(always)]
    pub fn insert(&mut self, isa: Isa, index: usize, key: i64, payload: Words) -> bool {
        let Some(new) = self.edit(
            #[inline(always)]
            |leaf| leaf.insert(isa, index, key, payload),
        ) else {
            return false;
        };
        if self.0.layout.summaries().meets(Summaries::SUM_KEYS) {
            // SAFETY: the spot has the tree to itself.
            unsafe { summary::add_key(self.0.forks, key, new.count - self.0.leaf.count) };
        }
        let have_moved = self.carry_up(isa, new, 0);
        if self.0.layout.has_lengths() && index > 0 {
            // SAFETY: the spot has the tree to itself.
            unsafe {
                extents::extend(self.0.forks, advance(key, payload.length), new.first);
                summary::mark_path(self.0.layout, self.0.forks, Summaries::OF_VALUES);
            }
        } else {
            self.refresh(Summaries::OF_VALUES, have_moved);
        }
        true
    }

    /// Moves the keys above `pivot`, some but not all of which are in the leaf, if that has room. With `is_text` the
    /// ends of intervals move as they do, since `resize_covering` has been called.
    #[inline(always)]
    pub fn stretch(&mut self, isa: Isa, pivot: i64, delta: u64, is_text: bool) -> bool {
        let sums_keys = self.0.layout.summaries().meets(Summaries::SUM_KEYS);
        let moving = if sums_keys { self.leaf().apart().count_above(pivot) } else { 0 };
        let Some(new) = self.edit(
            #[inline(always)]
            |leaf| leaf.stretch(isa, pivot, delta),
        ) else {
            return false;
        };
        self.0.leaf = new;
        // SAFETY: the spot has the tree to itself.
        unsafe {
            for fork in self.0.forks.iter() {
                let (node, index) = (fork.node.fields(), fork.index % ARITY);
                node.spans[index] = node.spans[index].wrapping_add(delta);
                isa.add_from(&mut node.offsets, index + 1, delta);
            }
            self.root().last = advance(self.root.last, delta);
            if sums_keys {
                summary::move_keys(self.0.forks, moving, delta);
            }
            if is_text && self.0.layout.has_lengths() {
                extents::stretch(self.0.forks, delta)
            } else {
                self.refresh(Summaries::NONE, true)
            }
        }
        true
    }

    /// Resizes each interval that starts before an edit and reaches it. The leaf is the last that starts before the
    /// edit, and has so many keys `before` it. Returns how many other leaves it changed. `stretch` or `move_later_leaves`
    /// must follow, which brings the path up to date.
    #[inline(always)]
    pub fn resize_covering(&mut self, isa: Isa, before: usize, edit: &Resize<'_>) -> usize {
        assert!(self.0.layout.has_lengths() && self.0.leaf.first < edit.low);
        // SAFETY: the spot has the tree to itself, and that has extents.
        unsafe {
            LeafMut::new(Leaf::new(self.0.leaf, self.0.layout)).resize(isa, before, edit);
            let mut leaves = 0;
            for fork in self.0.forks.iter() {
                extents::resize_children(isa, self.0.layout, fork, edit, &mut leaves);
            }
            leaves
        }
    }

    /// Goes on within a transaction, after changes that have all declined.
    #[inline(always)]
    pub fn transact<R>(
        self,
        work: impl for<'t> FnOnce(&mut Tx<'t>, Path<'_, 't>) -> Result<R>,
    ) -> Result<R> {
        let Path { root, forks, leaf, layout } = self.0;
        // SAFETY: the tree is lent to this one transaction, and the forks lead through it.
        unsafe {
            let (lent, trees) = (
                &mut [Subtree::new(root.by_words())],
                &mut [Tree { stub: root.stub_mut(), layout }],
            );
            let guard = &mut Guard::new(trees);
            work(&mut guard.tx, Path { root: &mut lent[0], forks, leaf, layout })
                .inspect(|_| guard.commit(lent))
        }
    }
}
