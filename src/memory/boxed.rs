//! A box whose allocation can fail.

use std::ops::Deref;
use std::ptr::NonNull;

use super::allocator::WORD;
use super::cache::Pool;
use super::class::Class;
use crate::error::{Error, Result};

pub struct Boxed<T>(NonNull<T>);

impl<T> Boxed<T> {
    const CLASS: Class = Class::holding(size_of::<T>());

    pub fn new(item: T) -> Result<Self> {
        const { assert!(align_of::<T>() <= WORD && size_of::<T>() <= Class::MOST) };
        let block = NonNull::new(Pool::current().take(Self::CLASS)?).ok_or(Error::NoMemory)?.cast();
        // SAFETY: the block is new and large enough.
        unsafe { block.write(item) };
        Ok(Boxed(block))
    }
}

impl<T> Deref for Boxed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: it owns that.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Drop for Boxed<T> {
    fn drop(&mut self) {
        // SAFETY: it owns that, and is not used again.
        unsafe {
            self.0.drop_in_place();
            Pool::existing().give(self.0.as_ptr().cast(), Self::CLASS);
        }
    }
}
