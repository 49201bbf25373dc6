//! The way from a root to one leaf, and the writes along it when that leaf changes in place.

use std::mem::MaybeUninit;

use super::block::{Age, MAX_DEPTH, Meta, Node, Slot};
use super::root::Root;
use super::view::View;
use crate::config::{Config, Payload, advance, distance};
use crate::leaf::{Cut, Leaf, LeafMut, NewLeaf, Stub};
use crate::memory::{Address, Pool};
use crate::probe::visit;
use crate::simd::Isa;

pub(super) struct Step {
    pub node: Node,
    pub index: usize,
    pub width: usize,
}

/// Room for a path, which is too large to move.
pub struct Steps([MaybeUninit<Step>; MAX_DEPTH]);

impl Steps {
    #[inline(always)]
    pub fn new() -> Self {
        Steps([const { MaybeUninit::uninit() }; _])
    }
}

pub struct Path<'a, C: Config> {
    root: &'a mut Root<C>,
    pub(super) steps: &'a [Step],
    leaf: Slot,
}

impl<'a, C: Config> Path<'a, C> {
    /// Leads to the last leaf that starts at or before `key`, or else the first. There must be one.
    #[inline(always)]
    pub fn to_key(root: &'a mut Root<C>, steps: &'a mut Steps, isa: Isa, key: i64) -> Self {
        Path::new::<false>(root, steps, isa, key)
    }

    /// The same for keys that tend to lie near the one before. Each node remembers the way that
    /// was last taken, which a branch checks while the processor goes on down.
    #[inline(always)]
    pub fn to_nearby_key(root: &'a mut Root<C>, steps: &'a mut Steps, isa: Isa, key: i64) -> Self {
        Path::new::<true>(root, steps, isa, key)
    }

    #[inline(always)]
    fn new<const NEARBY: bool>(
        root: &'a mut Root<C>,
        Steps(steps): &'a mut Steps,
        isa: Isa,
        key: i64,
    ) -> Self {
        let (mut at, mut len) = (root.view(), 0);
        let key = key.max(at.first);
        while !at.is_leaf() {
            let node = Node::at(at.block);
            // SAFETY: the root is borrowed mutably, and the guess is used only if it names a child.
            let (index, child) = unsafe {
                let recent = (*node.0).recent % 16;
                let guess = node.get(recent, at.first);
                if NEARBY && recent < at.width() && distance(guess.first, key) <= guess.span {
                    visit();
                    (recent, View::new(guess))
                } else {
                    node.prefetch_sizes();
                    let found = at.descend(isa, key);
                    if NEARBY {
                        (*node.0).recent = found.0;
                    }
                    found
                }
            };
            steps[len].write(Step { node, index, width: at.width() });
            (at, len) = (child, len + 1);
        }
        // SAFETY: that many were written.
        let steps = unsafe { std::slice::from_raw_parts(steps.as_ptr().cast(), len) };
        visit();
        let leaf = at.0;
        Path { root, steps, leaf }
    }

    #[inline(always)]
    pub fn root(&self) -> View<'_, C> {
        self.root.view()
    }

    #[inline(always)]
    pub fn into_root(self) -> &'a mut Root<C> {
        self.root
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        // SAFETY: the path borrows the root.
        unsafe { View::new(self.leaf) }
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_, C> {
        self.view().leaf()
    }

    /// Changes the leaf where it lies and moves later leaves by `delta`, unless `edit` is false.
    #[inline(always)]
    pub fn change(
        &mut self,
        isa: Isa,
        delta: u64,
        edit: impl FnOnce(&mut LeafMut<'_, C>) -> bool,
    ) -> bool {
        // SAFETY: the path borrows the root mutably.
        let mut leaf = unsafe { LeafMut::new(self.leaf()) };
        let changed = edit(&mut leaf);
        if changed {
            let stub = *leaf.leaf();
            let have_moved = self.record(isa, stub, delta);
            self.refresh_extents(isa, have_moved);
        }
        changed
    }

    /// Adds a key at `index` of the leaf, if that takes it as it is.
    #[inline(always)]
    pub fn insert(&mut self, isa: Isa, index: usize, key: i64, value: C::Value) -> bool {
        // SAFETY: the path borrows the root mutably.
        let mut leaf = unsafe { LeafMut::new(self.leaf()) };
        if !leaf.insert(isa, index, key, value) {
            return false;
        }
        let stub = *leaf.leaf();
        let have_moved = self.record(isa, stub, 0);
        if index == 0 {
            self.refresh_extents(isa, have_moved);
        } else {
            self.extend_to(advance(key, value.length()));
        }
        true
    }

    /// Gives the key at `index`, which had `was` elements, another payload. Always true.
    #[inline(always)]
    pub fn set_value(&mut self, isa: Isa, index: usize, value: C::Value, was: u64) -> bool {
        self.change(
            isa,
            0,
            #[inline(always)]
            |leaf| {
                leaf.set_value(index, value, was);
                C::Value::COUNTED
            },
        );
        true
    }

    /// Moves the keys above `high`, some but not all of which are in the leaf, if that has room.
    /// The extents on the path move too, as the furthest end does in a text edit.
    #[inline(always)]
    pub fn stretch(&mut self, isa: Isa, high: i64, delta: u64) -> bool {
        // SAFETY: the path borrows the root mutably.
        let mut leaf = unsafe { LeafMut::new(self.leaf()) };
        if !leaf.stretch(isa, high, delta) {
            return false;
        }
        let stub = *leaf.leaf();
        if stub.len != self.leaf.width() {
            self.describe(Slot::of_leaf(stub, self.leaf.home(), Age::Old));
        }
        for &Step { node, index, .. } in self.steps {
            if C::Value::HAS_LENGTH {
                // SAFETY: as in `record`.
                let extent = unsafe { &mut (*node.extents())[index % 16] };
                *extent = extent.wrapping_add(delta);
            }
            // SAFETY: as in `record`.
            let node = unsafe { &mut *node.0 };
            let span = &mut node.spans[index % 16];
            *span = span.wrapping_add(delta);
            isa.add_from(&mut node.offsets, index + 1, delta);
        }
        self.root.0.span = self.root.0.span.wrapping_add(delta);
        self.leaf.span = stub.span;
        true
    }

    /// Puts another leaf in this one's place, between the same neighbours.
    #[inline(never)]
    pub fn replace(&mut self, pool: Pool, leaf: NewLeaf<C>) {
        let (old, new) = (self.leaf, leaf.into_stub());
        // SAFETY: the new block takes over the old one's place and link, so that can go.
        unsafe {
            match self.steps.last() {
                Some(step) => (*step.node.0).blocks[step.index] = Address::new(new.block),
                None => self.root.0.block = new.block,
            }
            if C::Value::LINKED {
                *new.block.cast::<*mut u8>() = *old.block.cast();
            }
            old.meta.class::<C>().inspect(|&class| pool.give(old.block, class));
        }
        if (new.first, new.span, new.count) == (old.first, old.span, old.count) {
            self.describe(Slot::of_leaf(new, old.home(), Age::Old));
        } else {
            let have_moved = self.record(Isa::best(), new, 0);
            self.refresh_extents(Isa::best(), have_moved);
        }
    }

    /// The rank of the leaf's parent, if that has room for one more child.
    #[inline(always)]
    pub fn roomy_parent(&self) -> Option<u8> {
        let (parent, above) = self.steps.split_last()?;
        // SAFETY: as in `record`.
        let slot = above.last().map_or(self.root.0, |step| unsafe { step.node.get(step.index, 0) });
        (parent.width < C::ARITY).then_some(slot.rank())
    }

    /// Puts the tail of a cut of the leaf beside it, in a `roomy_parent`. Nothing above changes.
    #[inline(always)]
    pub fn divide(self, isa: Isa, cut: &Cut, tail: NewLeaf<C>) {
        let (&Step { node, index, width }, above) = self.steps.split_last().expect("it has one");
        assert!(width < C::ARITY);
        // SAFETY: as in `record`, and the node has room.
        unsafe {
            let mut head = LeafMut::new(self.leaf());
            head.truncate(cut);
            let [head, tail] = [*head.leaf(), tail.into_stub()]
                .map(|stub| Slot::of_leaf(stub, self.leaf.home(), Age::Old));
            let base = self.leaf.first.wrapping_sub((*node.0).offsets[index % 16] as i64);
            let end = node.count_before(index + 1);
            node.copy::<C>(isa, index + 2, node, index + 1, width - index - 1, [0, 0]);
            node.set::<C>(index, base, head, end - tail.count);
            node.set::<C>(index + 1, base, tail, end);
            if C::Value::LINKED {
                node.adopt(index + 1..index + 2);
            }
            match above.last() {
                Some(step) => {
                    let meta = &mut (*step.node.0).metas[step.index % 16];
                    *meta = Meta::unpack(*meta).widened().pack();
                }
                None => self.root.0.meta = self.root.0.meta.widened(),
            }
        }
    }

    /// Notes the leaf's new length and format.
    #[inline(always)]
    fn describe(&mut self, leaf: Slot) {
        self.leaf = leaf;
        match self.steps.last() {
            // SAFETY: as in `record`.
            Some(step) => unsafe { (*step.node.0).metas[step.index % 16] = leaf.meta.pack() },
            None => self.root.0.meta = leaf.meta,
        }
    }

    /// Brings the offsets, spans and counts above the leaf in line with a change to it, but not the
    /// extents. Returns whether its first key, its last or a later one has moved.
    #[inline(always)]
    fn record(&mut self, isa: Isa, new: Stub, delta: u64) -> bool {
        let old = self.leaf;
        self.describe(Slot::of_leaf(new, old.home(), Age::Old));
        let added = new.count.wrapping_sub(old.count);
        // How far the first and the last key of the subtree moved, going up.
        let (mut first_moved, mut last_moved) =
            (distance(old.first, new.first), distance(old.last(), new.last()));
        let moves = first_moved | last_moved | delta != 0;
        for &Step { node, index, width } in self.steps.iter().rev() {
            // SAFETY: the steps name children of live nodes, which the path borrows mutably.
            let (node, i) = (unsafe { &mut *node.0 }, index % 16);
            isa.add_from(&mut node.ends, i, added);
            if !moves {
                continue;
            }
            node.spans[i] = node.spans[i].wrapping_add(last_moved).wrapping_sub(first_moved);
            if first_moved != 0 && i > 0 {
                node.offsets[i] = node.offsets[i].wrapping_add(std::mem::take(&mut first_moved));
            }
            if delta | first_moved != 0 {
                isa.add_from(&mut node.offsets, i + 1, delta.wrapping_sub(first_moved));
            }
            if index + 1 < width {
                last_moved = delta;
            }
        }
        let root = &mut self.root.0;
        root.first = advance(root.first, first_moved);
        root.span = root.span.wrapping_add(last_moved).wrapping_sub(first_moved);
        root.count = root.count.wrapping_add(added);
        moves
    }
}
