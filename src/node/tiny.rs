//! Trees of one leaf, which are split and merged with no transaction: all that can fail is one
//! allocation, and that comes first.

use super::block::{Age, Slot};
use super::root::Root;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::{Combine, LeafMut, NewLeaf};
use crate::memory::Pool;
use crate::simd::Isa;

/// Vectors gain nothing on a few keys.
const ISA: Isa = Isa::PORTABLE;

impl<C: Config> Root<C> {
    /// The paper's make-set, in a root that is empty.
    #[inline(never)]
    pub fn start_with(&mut self, key: i64, value: C::Value) -> Result<()> {
        *self = Root::of_leaf(NewLeaf::singleton(Pool::current(), key, value)?);
        self.set_owner(std::ptr::null_mut());
        Ok(())
    }

    /// Moves the keys above `key`, which are some but not all of a leaf, to `above`.
    #[inline(never)]
    pub fn split_few(&mut self, pool: Pool, key: i64, above: &mut Self) -> Result<()> {
        let leaf = self.view().leaf();
        let cut = &leaf.cut(ISA, key);
        *above = Root::of_leaf(NewLeaf::tail(pool, ISA, leaf, cut, false)?);
        above.set_owner(std::ptr::null_mut());
        // SAFETY: the root is borrowed mutably.
        let mut head = unsafe { LeafMut::new(leaf) };
        head.truncate(cut);
        self.0 = Slot::of_leaf(*head.leaf(), 0, Age::Old);
        Ok(())
    }

    /// Takes the key of `from`, if each is one key with no block and the two need none either.
    #[inline(always)]
    pub fn pair_with(&mut self, from: &mut Self) -> bool {
        let (a, b) = (self.0, from.0);
        let both = (a.span | b.span == 0 && a.block.is_null() & b.block.is_null())
            .then(|| NewLeaf::<C>::of_ends(a.first.min(b.first), a.first.max(b.first)));
        let Some(both) = both.flatten() else { return false };
        (self.0, from.0) = (Slot::of_leaf(both.into_stub(), 0, Age::Old), Slot::EMPTY);
        true
    }

    /// Takes the keys of `from`. Both are leaves that `are_few_with` each other.
    #[inline(never)]
    pub fn unite_few(
        &mut self,
        from: &mut Self,
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<()> {
        let (a, b, pool) = (self.view().leaf(), from.view().leaf(), Pool::current());
        // SAFETY: the root is borrowed mutably.
        let mut lower = unsafe { LeafMut::new(a) };
        if a.last() < b.first && lower.append(ISA, b) {
            self.0 = Slot::of_leaf(*lower.leaf(), 0, Age::Old);
            from.clear(pool);
        } else {
            self.become_union(pool, NewLeaf::union_of_few(pool, [a, b], combine)?, from);
        }
        Ok(())
    }

    /// Frees this leaf and that of `from`, whose keys are all in `union`.
    #[inline(always)]
    pub fn become_union(&mut self, pool: Pool, union: NewLeaf<C>, from: &mut Self) {
        self.clear(pool);
        from.clear(pool);
        self.0 = Slot::of_leaf(union.into_stub(), 0, Age::Old);
        self.set_owner(std::ptr::null_mut());
    }
}
