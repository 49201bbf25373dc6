//! For Rust: a dictionary at a fixed address, and the handles that lead to it.
//!
//! Either may change the dictionary. That is sound because neither can leave its thread, no borrow
//! outlasts a call, and no caller's code runs within one.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::anchor::{Length, Member};
use super::locate::{Tree, locate, owner_of};
use super::record::{Handle, Held};
use super::values::revalue;
use crate::config::Packed;
use crate::error::{Error, Result};
use crate::memory::{Class, List, Pool};

/// What a box holds.
pub trait Owner: Default + 'static {
    type Length: Length;

    /// The tree that has the first anchor of each handle.
    fn tree(&self) -> &Tree<Self::Length, Packed>;

    /// Tells that tree where this lives. Needed after each change.
    fn set_owner(&mut self, owner: *mut u8);

    fn detach(&mut self, handle: Handle);
}

pub struct Boxed<T: Owner>(NonNull<T>);

impl<T: Owner> Boxed<T> {
    const CLASS: Class = Class::holding(size_of::<T>());

    pub fn new() -> Result<Self> {
        let block = Pool::current().take(Self::CLASS)?.cast::<T>();
        // SAFETY: the block is new and large enough.
        unsafe { block.write(T::default()) };
        NonNull::new(block).map(Boxed).ok_or(Error::NoMemory)
    }

    pub fn get(&self) -> &T {
        // SAFETY: see the top of the file.
        unsafe { self.0.as_ref() }
    }

    pub fn change<R>(&mut self, edit: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: this is that box.
        unsafe { change_at(self.0.as_ptr().cast(), edit) }
    }

    /// `change`, for this one and for the part that `inner` gives of the box of each of `others`.
    pub fn change_with<U, D>(
        &mut self,
        others: &mut [&mut U],
        boxed: fn(&mut U) -> &mut Self,
        inner: fn(&mut T) -> &mut D,
        edit: impl FnOnce(&mut D, &mut [&mut D]) -> Result<()>,
    ) -> Result<()> {
        // SAFETY: see the top of the file. Each is borrowed mutably, so they all differ.
        let all = others.iter_mut().map(|other| inner(unsafe { boxed(other).0.as_mut() }));
        let result =
            List::collect(all).and_then(|mut all| self.change(|own| edit(inner(own), &mut all)));
        others.iter_mut().for_each(|other| boxed(other).change(|_| ()));
        result
    }
}

impl<T: Owner> Drop for Boxed<T> {
    fn drop(&mut self) {
        // SAFETY: dropping the dictionary leaves its handles in no tree.
        unsafe {
            self.0.drop_in_place();
            Pool::existing().give(self.0.as_ptr().cast(), Self::CLASS);
        }
    }
}

/// # Safety
/// `owner` is a live `Boxed<T>` of this thread.
#[inline]
unsafe fn change_at<T: Owner, R>(owner: *mut u8, edit: impl FnOnce(&mut T) -> R) -> R {
    // SAFETY: the caller's promise, and see the top of the file.
    let contents = unsafe { &mut *owner.cast::<T>() };
    let result = edit(contents);
    contents.set_owner(owner);
    result
}

/// Owns a handle that only ever goes in the trees of a `Boxed<T>`. Dropping it takes the handle out.
pub struct Owned<T: Owner>(Handle<'static>, PhantomData<Boxed<T>>);

impl<T: Owner> Owned<T> {
    pub fn new(held: Held) -> Self {
        Owned(held.leak(), PhantomData)
    }

    pub fn handle(&self) -> Handle<'_> {
        self.0
    }

    pub fn set_value(&mut self, value: u64) {
        self.0.set_value(value);
        revalue::<T::Length>(self.0);
    }

    /// # Safety
    /// As for [`Handle::set_value_address`].
    pub unsafe fn set_value_address(&mut self, address: *const u64) {
        // SAFETY: the caller's promise.
        unsafe { self.0.set_value_address(address) };
        revalue::<T::Length>(self.0);
    }

    /// Its key and its member, if it is in a dictionary.
    pub fn locate(&self) -> Option<(i64, Member<'_, T::Length>)> {
        // SAFETY: the owner is such a box, and see the top of the file.
        locate(self.0.anchor(), |owner| unsafe { owner.cast::<T>().as_ref() }.map(T::tree))
    }

    fn owner(&self) -> Option<*mut u8> {
        owner_of::<T::Length>(self.0).filter(|owner| !owner.is_null())
    }

    /// Reads the dictionary that has it, if any does.
    pub fn read<R>(&self, read: impl FnOnce(&T) -> R) -> Option<R> {
        // SAFETY: as in `locate`.
        self.owner().map(|owner| read(unsafe { &*owner.cast::<T>() }))
    }

    /// Changes the dictionary that has it, if any does.
    pub fn change<R>(&self, edit: impl FnOnce(&mut T) -> R) -> Option<R> {
        // SAFETY: as in `locate`.
        self.owner().map(|owner| unsafe { change_at(owner, edit) })
    }
}

impl<T: Owner> Drop for Owned<T> {
    fn drop(&mut self) {
        self.change(|owner| owner.detach(self.0));
        // SAFETY: `new` leaked the share.
        unsafe { Held::disown(self.0, Pool::existing()) };
    }
}
