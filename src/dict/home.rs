//! A fixed address for a dictionary, so that its handles can find it.

use std::ptr::NonNull;

use crate::error::{Error, Result};
use crate::memory::{Class, Pool};

/// A dictionary of any kind, as whatever houses it sees it.
pub trait Whole: Default {
    /// The kind's number in the C API.
    const ID: u8;
    /// Whether handles lead to it.
    const LINKED: bool;

    /// Records where it lives, for its handles. Needed after each change.
    fn set_owner(&mut self, owner: *mut u8);

    /// Removes everything, given the thread's pool.
    fn clear_with(&mut self, pool: Pool);
}

/// Owns a dictionary that its handles may change too. That is sound because neither can leave its
/// thread, no borrow outlasts a call, and no caller's code runs within one.
pub struct Home<D: Whole>(NonNull<D>);

impl<D: Whole> Home<D> {
    const CLASS: Class = Class::holding(size_of::<D>());

    pub fn new() -> Result<Self> {
        let dict = Pool::current().take(Self::CLASS)?.cast::<D>();
        // SAFETY: the block is new and large enough.
        unsafe { dict.write(D::default()) };
        NonNull::new(dict).map(Home).ok_or(Error::NoMemory)
    }

    #[inline]
    pub fn get(&self) -> &D {
        // SAFETY: see `Home`.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub fn change<R>(&mut self, edit: impl FnOnce(&mut D) -> R) -> R {
        // SAFETY: see `Home`.
        unsafe { change_at(self.0.as_ptr().cast(), edit) }
    }

    /// A home for what `take` takes out. It is made first, so that nothing fails afterwards.
    pub fn part(&mut self, take: impl FnOnce(&mut D) -> Result<D>) -> Result<Self> {
        let mut part = Home::new()?;
        part.change(|part| self.change(take).map(|taken| *part = taken))?;
        Ok(part)
    }
}

impl<D: Whole> Drop for Home<D> {
    fn drop(&mut self) {
        // SAFETY: dropping the dictionary leaves its handles nowhere.
        unsafe {
            self.0.drop_in_place();
            Pool::existing().give(self.0.as_ptr().cast(), Self::CLASS);
        }
    }
}

/// Changes the dictionary that a handle has led to.
///
/// # Safety
/// `owner` is that of a live `Home<D>` of this thread.
#[inline]
pub unsafe fn change_at<D: Whole, R>(owner: *mut u8, edit: impl FnOnce(&mut D) -> R) -> R {
    // SAFETY: the caller's promise, and see `Home`.
    let dict = unsafe { &mut *owner.cast::<D>() };
    let result = edit(dict);
    dict.set_owner(owner);
    result
}

/// What `fill` puts in a vector that has room for `len` items.
pub fn filled<T>(len: u64, fill: impl FnOnce(&mut Vec<T>)) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len as usize).map_err(|_| Error::NoMemory)?;
    fill(&mut items);
    Ok(items)
}

/// The methods that `Marks` and `Intervals` share. Each is a struct around a `Home`.
macro_rules! common_methods {
    () => {
        /// An empty dictionary.
        pub fn new() -> Result<Self> {
            Home::new().map(Self)
        }

        /// The number of elements.
        pub fn len(&self) -> u64 {
            self.0.get().len()
        }

        /// Whether there are no elements.
        pub fn is_empty(&self) -> bool {
            self.0.get().is_empty()
        }

        /// The largest key that is at most `key`.
        pub fn search(&self, key: i64) -> Option<i64> {
            self.0.get().search(key)
        }

        /// The smallest key that is at least `key`.
        pub fn successor(&self, key: i64) -> Option<i64> {
            self.0.get().successor(key)
        }

        /// Whether an element has this key.
        pub fn contains(&self, key: i64) -> bool {
            self.0.get().contains(key)
        }

        /// The smallest key.
        pub fn first(&self) -> Option<i64> {
            self.0.get().first()
        }

        /// The largest key.
        pub fn last(&self) -> Option<i64> {
            self.0.get().last()
        }

        /// How many elements have a key of at most `key`.
        pub fn rank(&self, key: i64) -> u64 {
            self.0.get().rank(key)
        }

        /// The key of the element at `index`.
        pub fn select(&self, index: u64) -> Option<i64> {
            self.0.get().select(index)
        }

        /// How many elements have a key in `low..=high`.
        pub fn count_range(&self, low: i64, high: i64) -> Result<u64> {
            self.0.get().count_range(low, high)
        }

        /// Keeps the keys up to `key`, and returns those above it.
        pub fn split(&mut self, key: i64) -> Result<Self> {
            self.0.part(|dict| dict.split(key)).map(Self)
        }

        /// Keeps the first `count` elements, and returns the rest.
        pub fn split_at(&mut self, count: u64) -> Result<Self> {
            self.0.part(|dict| dict.split_at(count)).map(Self)
        }

        /// Moves the keys in `low..=high` to a new dictionary.
        pub fn cut_range(&mut self, low: i64, high: i64) -> Result<Self> {
            self.0.part(|dict| dict.cut_range(low, high)).map(Self)
        }

        /// Moves everything from `from` to this dictionary, however the two interleave.
        pub fn merge(&mut self, from: &mut Self) -> Result<()> {
            self.0.change(|into| from.0.change(|from| into.merge(from)))
        }

        /// Adds `delta` to every position. O(1).
        pub fn shift(&mut self, delta: i64) -> Result<()> {
            self.0.change(|dict| dict.shift(delta))
        }

        /// Moves the elements whose key is in `low..=high` by `delta`. They may pass others.
        pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
            self.0.change(|dict| dict.shift_range(low, high, delta))
        }

        /// Follows an edit that replaces `removed` characters at `position` by `inserted` ones.
        pub fn splice(&mut self, position: i64, removed: u64, inserted: u64) -> Result<()> {
            self.0.change(|dict| dict.follow(Splice { position, removed, inserted }))
        }

        /// Takes out the elements whose key is in `low..=high`, and returns how many went.
        pub fn remove_range(&mut self, low: i64, high: i64) -> Result<u64> {
            self.0.change(|dict| dict.remove_range(low, high))
        }

        /// Takes out the first element, and returns its key and its value.
        pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
            self.0.change(|dict| dict.pop_first())
        }

        /// Takes out the last element, and returns its key and its value.
        pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
            self.0.change(|dict| dict.pop_last())
        }

        /// Takes everything out.
        pub fn clear(&mut self) {
            self.0.change(|dict| dict.clear());
        }

        /// The bytes that the dictionary and its elements have allocated. O(n).
        pub fn memory_usage(&self) -> usize {
            self.0.get().memory_usage()
        }

        /// Checks every invariant. O(n).
        pub fn validate(&self) -> Result<()> {
            self.0.get().validate()
        }
    };
}
