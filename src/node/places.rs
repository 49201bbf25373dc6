//! Reading and rewriting consecutive keys of a path's leaf and its siblings, if those are lists.

use arrayvec::ArrayVec;

use super::block::ARITY;
use super::path::{Fork, Path, carry_up};
use super::spot::Spot;
use super::summary;
use crate::block::Stub;
use crate::leaf::{Batch, Entries, Leaf, LeafMut};
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// A place between two keys: after so many of one sibling.
#[derive(Clone, Copy)]
pub struct Place {
    sibling: usize,
    keys: usize,
}

impl Path<'_, '_> {
    #[inline(always)]
    fn sibling(&self, index: usize) -> Option<Leaf<'_>> {
        let stub = match self.forks.last() {
            // SAFETY: the parent has that child.
            Some(parent) if index < parent.width() => unsafe { parent.child(index) },
            _ => self.leaf,
        };
        // SAFETY: it is a leaf of the tree, which is borrowed.
        stub.is_leaf()
            .then(|| unsafe { Leaf::new(stub, self.layout) })
            .filter(|leaf| leaf.form().is_list())
    }

    /// That after so many keys of its own leaf.
    #[inline(always)]
    pub fn place(&self, keys: usize) -> Place {
        Place { sibling: self.forks.last().map_or(0, |parent| parent.index), keys }
    }

    /// That between the keys up to `key` and those above, if it lies among the siblings.
    #[inline(always)]
    pub fn place_after(&self, isa: Isa, key: i64) -> Option<Place> {
        let mut place = self.place(0);
        if let Some(parent) =
            self.forks.last().filter(|_| key < self.leaf.first || self.leaf.last < key)
        {
            // SAFETY: the parent is a node of the tree, which is borrowed.
            let parent = unsafe { super::View::new(parent.stub(), self.layout) };
            if (key < parent.first && parent.first > self.root.first)
                || (parent.last < key && parent.last < self.root.last)
            {
                return None;
            }
            place.sibling = parent.descend(isa, key.max(parent.first)).0;
        }
        let leaf = self.sibling(place.sibling)?;
        Some(Place { keys: if key < leaf.first { 0 } else { leaf.index_after(isa, key) }, ..place })
    }

    /// How many keys lie between two places, or more if some stand for several elements.
    #[inline(always)]
    pub fn keys_between(&self, [from, to]: [Place; 2]) -> u64 {
        let before = |place: Place| match self.forks.last() {
            Some(parent) => {
                // SAFETY: the parent has room for sixteen.
                place.keys as u64 + unsafe { parent.node.count_before(place.sibling % ARITY) }
            }
            None => place.keys as u64,
        };
        before(to) - before(from)
    }

    /// Appends the entries between two places, moved by `delta`. False if a sibling there is no list.
    #[inline(always)]
    pub fn read(
        &self,
        isa: Isa,
        [from, to]: [Place; 2],
        delta: u64,
        batch: &mut Batch<'_>,
    ) -> bool {
        let mut start = from.keys;
        for index in from.sibling..to.sibling + 1 {
            step();
            let Some(leaf) = self.sibling(index) else { return false };
            let end = if index == to.sibling { to.keys } else { leaf.len() };
            batch.decode_with(isa, leaf.shifted(delta), start as u64, end - start);
            start = 0;
        }
        true
    }

    /// Calls `each` with each sibling between two places that has keys there, their indexes, and its share of some
    /// entries, for as long as it returns true. The last gets what is left, which must be no more than it has.
    #[inline(always)]
    fn deal<'e>(
        &self,
        [from, to]: [Place; 2],
        entries: Entries<'e>,
        mut each: impl FnMut(Leaf<'_>, std::ops::Range<usize>, Entries<'e>) -> bool,
    ) -> bool {
        let (mut start, mut dealt) = (from.keys, 0);
        for index in from.sibling..to.sibling + 1 {
            let Some(leaf) = self.sibling(index) else { return false };
            let end = if index == to.sibling { to.keys } else { leaf.len() };
            let len = (end - start).min(entries.len() - dealt);
            if !each(leaf, start..end, entries.slice(dealt..dealt + len)) {
                return false;
            }
            (start, dealt) = (0, dealt + len);
        }
        dealt == entries.len()
    }

    /// Whether `write` can put these entries in the slots between two places: each sibling gets some, and holds them.
    #[inline(always)]
    pub fn takes(&self, places: [Place; 2], entries: Entries<'_>, delta: u64) -> bool {
        self.deal(
            places,
            entries,
            #[inline(always)]
            |leaf, slots, share| slots.is_empty() || leaf.takes(slots, share.keys(), delta),
        )
    }
}

impl Spot<'_> {
    /// Deals entries that it `takes` into the slots between two places, and moves all later keys by `delta`. Returns the
    /// first key of the last sibling if that has lost slots, and needs mending. Only the tree may be used afterwards.
    #[inline(always)]
    pub fn write(
        &mut self,
        places @ [from, to]: &[Place; 2],
        entries: &Entries<'_>,
        delta: u64,
    ) -> Option<i64> {
        dispatch!(|isa| {
            let (new, layout, mut worn) = (&mut ArrayVec::<Stub, ARITY>::new(), self.layout, None);
            let is_done = self.deal(
                *places,
                *entries,
                #[inline(always)]
                |old, slots, share| {
                    // SAFETY: the spot has the tree to itself.
                    let leaf = &mut unsafe { LeafMut::new(old) };
                    let is_done =
                        slots.is_empty() || leaf.splice_list_with(isa, slots, share, delta);
                    worn = (leaf.leaf().len() < old.len() && leaf.leaf().is_worn_since(old.fill()))
                        .then_some(leaf.first);
                    new.push(**leaf);
                    is_done
                },
            );
            assert!(is_done, "it takes them");
            // SAFETY: the spot has the tree to itself, and the new leaves have the blocks of the old.
            unsafe {
                let (forks, root) = self.take_apart();
                let Some((parent, above)) = forks.split_last() else {
                    *root = new[0];
                    return worn;
                };
                let (old, own) = (parent.stub(), (parent.meta, parent.first, from.sibling));
                let new = parent.node.assemble(
                    isa,
                    layout,
                    own,
                    new,
                    Fork::from(parent, to.sibling + 1, delta),
                );
                let have_moved = carry_up(isa, root, above, [&old, &new], delta);
                if layout.has_summaries() {
                    summary::refresh_path(layout, above, have_moved);
                }
            }
            worn
        })
    }
}
