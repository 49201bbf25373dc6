//! Changing the first or the last leaf, to which there is no need to search or remember the way.

use super::block::{Age, Node, Slot};
use super::root::Root;
use super::view::View;
use crate::config::{Config, Payload, distance};
use crate::leaf::LeafMut;
use crate::probe::visit;
use crate::simd::Isa;

impl<C: Config> Root<C> {
    /// Changes the leaf at one end of a tree that has keys, unless `edit` is false. The leaf's
    /// other end must stay. It knows nothing of extents.
    #[inline(always)]
    pub fn change_end<const LAST: bool>(
        &mut self,
        isa: Isa,
        edit: impl FnOnce(&mut LeafMut<'_, C>) -> bool,
    ) -> bool {
        assert!(!C::Value::HAS_LENGTH);
        let index = |width: usize| if LAST { width.wrapping_sub(1) % 16 } else { 0 };
        let mut old = self.0;
        // SAFETY: each index is that of a child, and the root is borrowed mutably.
        unsafe {
            while !old.is_leaf() {
                visit();
                old = Node::at(old.block).get(index(old.width()), old.first);
            }
            if LAST {
                old.first = self.0.last().wrapping_sub(old.span as i64);
            } else {
                old.first = self.0.first;
            }
            let mut leaf = LeafMut::new(View::new(old).leaf());
            if !edit(&mut leaf) {
                return false;
            }
            let new = Slot::of_leaf(*leaf.leaf(), old.home(), Age::Old);
            let (wider, added) =
                (new.span.wrapping_sub(old.span), new.count.wrapping_sub(old.count));
            debug_assert!(if LAST {
                new.first == old.first
            } else {
                distance(new.first, old.first) == wider
            });
            let root = &mut self.0;
            root.first = if LAST { root.first } else { new.first };
            (root.span, root.count) =
                (root.span.wrapping_add(wider), root.count.wrapping_add(added));
            if root.is_leaf() {
                root.meta = new.meta;
                return true;
            }
            let mut at = *root;
            loop {
                let (node, i) = (Node::at(at.block), index(at.width()));
                at = node.get(i, 0);
                let node = &mut *node.0;
                node.spans[i] = node.spans[i].wrapping_add(wider);
                if LAST {
                    node.ends[i] = node.ends[i].wrapping_add(added);
                } else {
                    isa.add_from(&mut node.ends, 0, added);
                    isa.add_from(&mut node.offsets, 1, wider);
                }
                if at.is_leaf() {
                    node.metas[i] = new.meta.pack();
                    return true;
                }
            }
        }
    }
}
