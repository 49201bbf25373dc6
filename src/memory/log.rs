//! A list that grows a page at a time. Unlike one that doubles, it needs little more room than
//! its items do.

use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::allocator::{self, WORD};
use super::few::Few;
use crate::error::Result;

/// The latest items lie in the log itself. Each `N` earlier ones have a page.
pub struct Log<T, const N: usize> {
    pages: Few<NonNull<[T; N]>, 1>,
    len: usize,
    latest: [MaybeUninit<T>; N],
}

impl<T: Copy, const N: usize> Log<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Log { pages: Few::new(), len: 0, latest: [const { MaybeUninit::uninit() }; N] }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0 && self.pages.is_empty()
    }

    pub fn len(&self) -> usize {
        self.pages.len() * N + self.len
    }

    /// Whether the next `push` needs no memory.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.len < N
    }

    /// Makes sure of that.
    #[inline]
    pub fn make_room(&mut self) -> Result<()> {
        if self.has_room() { Ok(()) } else { self.turn_page() }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.make_room()?;
        let len = self.len;
        // SAFETY: there is room.
        unsafe { self.latest.as_mut_ptr().cast::<T>().add(len).write(item) };
        self.len = len + 1;
        Ok(())
    }

    /// Removes the item that has just been pushed.
    pub fn take_back(&mut self) -> Option<T> {
        let item = *self.page(self.pages.len()).last()?;
        self.len -= 1;
        Some(item)
    }

    #[cold]
    fn turn_page(&mut self) -> Result<()> {
        self.pages.reserve(1)?;
        let page = allocator::allocate(size_of::<[T; N]>(), WORD)?.cast::<[T; N]>();
        // SAFETY: the page is new, and all the latest items were written.
        unsafe { page.as_ptr().copy_from_nonoverlapping(self.latest.as_ptr().cast(), 1) };
        self.len = 0;
        self.pages.push(page)
    }

    /// The items of a page, or after the last page the latest.
    #[inline(always)]
    fn page(&self, index: usize) -> &[T] {
        // SAFETY: a page is full, and so many of the latest have been written.
        unsafe {
            let latest = std::slice::from_raw_parts(self.latest.as_ptr().cast(), self.len);
            self.pages.get(index).map_or(latest, |page| page.as_ref())
        }
    }

    /// Calls `each` with the items in order.
    #[inline(always)]
    pub fn for_each(&self, mut each: impl FnMut(T)) {
        for index in 0..self.pages.len() + 1 {
            self.page(index).iter().for_each(|&item| each(item));
        }
    }

    pub fn backwards(&self) -> impl Iterator<Item = &T> {
        (0..self.pages.len() + 1).rev().flat_map(|index| self.page(index).iter().rev())
    }
}

impl<T, const N: usize> Log<T, N> {
    #[inline(always)]
    pub fn clear(&mut self) {
        #[cold]
        fn release<T>(pages: &mut Few<NonNull<T>, 1>) {
            while let Some(page) = pages.pop() {
                // SAFETY: it was allocated with this size, and has left the list.
                unsafe { allocator::release(page.as_ptr().cast(), size_of::<T>(), WORD) };
            }
            *pages = Few::new();
        }
        if !self.pages.is_empty() {
            release(&mut self.pages);
        }
        self.len = 0;
    }
}

impl<T, const N: usize> Drop for Log<T, N> {
    #[inline(always)]
    fn drop(&mut self) {
        self.clear();
    }
}
