//! A list that allocates only once it has more than a few items.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use super::allocator::{self, WORD};
use crate::error::Result;

/// It has room for `N` items in itself. Items are never dropped.
pub struct Few<T, const N: usize = 16> {
    len: usize,
    /// The room at `heap`, or 0 while the items are `own`.
    allocated: usize,
    heap: MaybeUninit<*mut T>,
    own: [MaybeUninit<T>; N],
}

impl<T, const N: usize> Few<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        const { assert!(align_of::<T>() <= WORD && !std::mem::needs_drop::<T>()) };
        Few {
            len: 0,
            allocated: 0,
            heap: MaybeUninit::uninit(),
            own: [const { MaybeUninit::uninit() }; N],
        }
    }

    pub fn with_capacity(capacity: usize) -> Result<Self> {
        let mut few = Few::new();
        few.reserve(capacity).map(|()| few)
    }

    #[inline]
    fn items(&mut self) -> *mut T {
        if self.allocated == 0 {
            self.own.as_mut_ptr().cast()
        } else {
            // SAFETY: `heap` is set whenever something is allocated.
            unsafe { self.heap.assume_init() }
        }
    }

    #[inline]
    pub fn has_room(&self, more: usize) -> bool {
        more <= self.allocated.max(N) - self.len
    }

    /// Makes room for `more` items.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.has_room(more) { Ok(()) } else { self.grow(more) }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let capacity = self.len.saturating_add(more.max(self.len).max(2 * N));
        // SAFETY: it has so many items there, in a block of its own unless nothing is allocated.
        let heap = unsafe {
            allocator::regrow(
                self.items().cast(),
                size_of::<T>(),
                [self.len, self.allocated, capacity],
            )
        }?;
        (self.allocated, self.heap) = (capacity, MaybeUninit::new(heap.as_ptr().cast()));
        Ok(())
    }

    #[inline]
    fn release(&mut self) {
        if self.allocated > 0 {
            // SAFETY: `grow` allocated this many.
            unsafe {
                allocator::release(self.items().cast(), self.allocated * size_of::<T>(), WORD)
            };
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.reserve(1)?;
        // SAFETY: there is room.
        unsafe { self.items().add(self.len).write(item) };
        self.len += 1;
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        // SAFETY: it was written, and no longer counts.
        Some(unsafe { self.items().add(self.len).read() })
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }
}

impl<T, const N: usize> Deref for Few<T, N> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: as in `items`, and the first `len` were written.
        unsafe {
            let own = self.own.as_ptr().cast();
            let items = if self.allocated == 0 { own } else { self.heap.assume_init() };
            std::slice::from_raw_parts(items, self.len)
        }
    }
}

impl<T, const N: usize> DerefMut for Few<T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` were written.
        unsafe { std::slice::from_raw_parts_mut(self.items(), self.len) }
    }
}

impl<T, const N: usize> Drop for Few<T, N> {
    #[inline]
    fn drop(&mut self) {
        self.release();
    }
}
