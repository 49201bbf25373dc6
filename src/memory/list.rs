//! A growable array whose growth can fail.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::allocator::{self, WORD};
use crate::error::Result;

/// Like `Vec`, over the library's allocator. Elements are never dropped.
pub struct List<T> {
    items: NonNull<T>,
    len: usize,
    capacity: usize,
}

impl<T> Default for List<T> {
    #[inline]
    fn default() -> Self {
        const { assert!(align_of::<T>() <= WORD && !std::mem::needs_drop::<T>()) };
        let capacity = if size_of::<T>() == 0 { usize::MAX } else { 0 };
        List { items: NonNull::dangling(), len: 0, capacity }
    }
}

impl<T> List<T> {
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        let mut list = List::default();
        if capacity > list.capacity {
            list.grow(capacity)?;
        }
        Ok(list)
    }

    pub fn collect(items: impl ExactSizeIterator<Item = T>) -> Result<Self> {
        let mut list = List::with_capacity(items.len())?;
        for item in items {
            list.push(item)?;
        }
        Ok(list)
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.len == self.capacity {
            self.grow((2 * self.capacity).max(32))?;
        }
        // SAFETY: there is room.
        unsafe { self.items.add(self.len).write(item) };
        self.len += 1;
        Ok(())
    }

    #[cold]
    fn grow(&mut self, capacity: usize) -> Result<()> {
        // SAFETY: it has so many items, in a block of that capacity.
        let items = unsafe {
            allocator::regrow(
                self.items.as_ptr().cast(),
                size_of::<T>(),
                [self.len, self.capacity, capacity],
            )
        }?;
        (self.items, self.capacity) = (items.cast(), capacity);
        Ok(())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items were written.
        unsafe { std::slice::from_raw_parts(self.items.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for List<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { std::slice::from_raw_parts_mut(self.items.as_ptr(), self.len) }
    }
}

impl<T> Drop for List<T> {
    /// Most lists never allocate, and should end with no call.
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        unsafe fn release(items: *mut u8, bytes: usize) {
            // SAFETY: `grow` allocated this many.
            unsafe { allocator::release(items, bytes, WORD) }
        }
        if let bytes @ 1.. = self.capacity * size_of::<T>() {
            // SAFETY: the list is not used again.
            unsafe { release(self.items.as_ptr().cast(), bytes) };
        }
    }
}
