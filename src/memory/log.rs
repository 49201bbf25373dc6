//! A list that only grows, a page at a time. Unlike one that doubles, it needs little more room than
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
        self.len == 0
    }

    pub fn len(&self) -> usize {
        self.pages.len() * N + self.len
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.len == N {
            self.turn_page()?;
        }
        let len = self.len;
        // SAFETY: there is room.
        unsafe { self.latest.as_mut_ptr().cast::<T>().add(len).write(item) };
        self.len = len + 1;
        Ok(())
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

    /// Calls `each` with the items in order.
    #[inline(always)]
    pub fn for_each(&self, mut each: impl FnMut(T)) {
        for page in 0..self.pages.len() + 1 {
            // SAFETY: a page is full, and so many of the latest have been written.
            let items: &[T] = unsafe {
                self.pages.get(page).map_or(
                    std::slice::from_raw_parts(self.latest.as_ptr().cast(), self.len),
                    |page| page.as_ref(),
                )
            };
            items.iter().for_each(|&item| each(item));
        }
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
