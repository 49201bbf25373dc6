//! A fixed address for a dictionary, so that its handles can find it.

use std::ptr::NonNull;

use crate::error::{Error, Result};
use crate::memory::{Class, List, Pool};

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
pub struct Home<D: Whole>(NonNull<Labelled<D>>);

#[derive(Default)]
#[repr(C)]
struct Labelled<D> {
    dict: D,
    label: u64,
}

impl<D: Whole> Home<D> {
    const CLASS: Class = Class::holding(size_of::<Labelled<D>>());

    pub fn new() -> Result<Self> {
        let block = Pool::current().take(Self::CLASS)?.cast::<Labelled<D>>();
        // SAFETY: the block is new and large enough.
        unsafe { block.write(Labelled::default()) };
        NonNull::new(block).map(Home).ok_or(Error::NoMemory)
    }

    pub fn label(&self) -> u64 {
        // SAFETY: this is that home.
        unsafe { label_at::<D>(self.0.as_ptr().cast()) }
    }

    pub fn set_label(&mut self, label: u64) {
        // SAFETY: see `Home`.
        unsafe { (*self.0.as_ptr()).label = label };
    }

    #[inline]
    pub fn get(&self) -> &D {
        // SAFETY: see `Home`.
        unsafe { &self.0.as_ref().dict }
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

    /// `change`, for this one and the home of each of `others`.
    pub fn change_with<T>(
        &mut self,
        others: &mut [&mut T],
        home: impl Fn(&mut T) -> &mut Self,
        edit: impl FnOnce(&mut D, &mut [&mut D]) -> Result<()>,
    ) -> Result<()> {
        // SAFETY: see `Home`. Each is borrowed mutably, so they all differ.
        let dicts = others.iter_mut().map(|other| unsafe { &mut home(other).0.as_mut().dict });
        let result =
            List::collect(dicts).and_then(|mut dicts| self.change(|own| edit(own, &mut dicts)));
        others.iter_mut().for_each(|other| home(other).change(|_| ()));
        result
    }

    /// `add_all`, which gives each handle an `owner`.
    pub fn add_all<H, T>(
        &mut self,
        n: usize,
        add: impl FnMut(&mut D, usize) -> Result<*mut H>,
        free: impl FnMut(&mut D, *mut H),
        owner: impl Fn(*mut H) -> T,
    ) -> Result<Vec<T>> {
        let mut owners = filled(n as u64, |_| ())?;
        owners.extend(self.change(|dict| add_all(dict, n, add, free))?.iter().copied().map(owner));
        Ok(owners)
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

/// The label of the dictionary that a handle has led to.
///
/// # Safety
/// As for `change_at`.
pub unsafe fn label_at<D>(owner: *mut u8) -> u64 {
    // SAFETY: the caller's promise.
    unsafe { (*owner.cast::<Labelled<D>>()).label }
}

/// Makes `n` handles, or else frees those that it made and changes nothing.
pub fn add_all<D, H>(
    dict: &mut D,
    n: usize,
    mut add: impl FnMut(&mut D, usize) -> Result<*mut H>,
    mut free: impl FnMut(&mut D, *mut H),
) -> Result<List<*mut H>> {
    let mut handles = List::with_capacity(n)?;
    (0..n)
        .try_for_each(|i| handles.push(add(dict, i)?))
        .inspect_err(|_| handles.iter().rev().for_each(|&handle| free(dict, handle)))?;
    Ok(handles)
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

        /// A number of the caller's, by which a handle tells which dictionary holds it. It is 0 in
        /// a new dictionary, and in one that was split off.
        pub fn label(&self) -> u64 {
            self.0.label()
        }

        /// Sets the [label](Self::label).
        pub fn set_label(&mut self, label: u64) {
            self.0.set_label(label);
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

        /// Calls `found` with the position of each of `keys` and what `search` gives for it.
        pub fn search_many(&self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
            // `found` may drop a handle, so it runs between the searches of two batches.
            let mut answers = [None; 256];
            for (done, batch) in (0..).step_by(answers.len()).zip(keys.chunks(answers.len())) {
                self.0.get().search_many(batch, |i, answer| answers[i] = answer);
                (0..batch.len()).for_each(|i| found(done + i, answers[i]));
            }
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

        /// [`merge`](Self::merge) for each of `from`, all or nothing.
        pub fn merge_many(&mut self, from: &mut [&mut Self]) -> Result<()> {
            self.0.change_with(from, |other| &mut other.0, |into, from| into.merge_all(from))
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
