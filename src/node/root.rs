//! A whole tree, as its dictionary holds it.

use std::marker::PhantomData;

use super::block::{Age, Slot};
use super::view::View;
use crate::config::{Config, advance};
use crate::leaf::NewLeaf;
use crate::memory::Pool;

/// A whole tree between operations. It owns every block.
pub struct Root<C: Config>(pub(super) Slot, PhantomData<C>);

// SAFETY: a root shares its blocks with nothing, and `&Root` only reads them.
unsafe impl<C: Config<Value: Send>> Send for Root<C> {}
// SAFETY: as above.
unsafe impl<C: Config<Value: Sync>> Sync for Root<C> {}

impl<C: Config> Default for Root<C> {
    #[inline(always)]
    fn default() -> Self {
        Root(Slot::EMPTY, PhantomData)
    }
}

impl<C: Config> Root<C> {
    #[inline(always)]
    pub fn view(&self) -> View<'_, C> {
        // SAFETY: changing the tree takes `&mut self`.
        unsafe { View::new(self.0) }
    }

    #[inline(always)]
    pub fn of_leaf(leaf: NewLeaf<C>) -> Self {
        Root(Slot::of_leaf(leaf.into_stub(), 0, Age::Old), PhantomData)
    }

    /// The paper's shift, wrapping.
    #[inline(always)]
    pub fn shift(&mut self, delta: u64) {
        self.0.first = advance(self.0.first, delta);
    }

    /// Frees every block.
    #[inline(always)]
    pub fn clear(&mut self, pool: Pool) {
        let slot = self.0.apart();
        self.0 = Slot::EMPTY;
        // SAFETY: the root owned every block.
        unsafe {
            if !slot.is_leaf() {
                slot.apart().free::<C>(pool);
            } else if let Some(class) = slot.meta.format().class() {
                pool.give(slot.block, class);
            }
        }
    }
}

impl<C: Config> Drop for Root<C> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.block.is_null() {
            self.clear(Pool::existing());
        }
    }
}
