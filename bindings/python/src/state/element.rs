//! The element behind a mark or an interval, and who keeps it alive.
//!
//! ```text
//! dictionary ── token ──► Element ◄──► Python object, made when it is first asked for
//!                         handle, value        data
//! ```
//!
//! The value of each element in Riffle is a token: the address of its `Element`, which stands for
//! one [`Share`]. Each share is also a reference to the object, once there is one. So an object and
//! its `data` live as long as their element is in a dictionary.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::{NonNull, null_mut};

use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit, ffi};
use riffle::{Error, Result};

use crate::runtime::errors::collect;

/// The class of an element's object. There is only one.
pub trait Wrapper: pyo3::PyTypeInfo {
    fn element_of<'a>(object: &'a Bound<'_, Self>) -> &'a OwnElement;
}

/// Riffle's handle.
#[derive(Default)]
pub enum Grip {
    #[default]
    None,
    Mark(riffle::Mark),
    Interval(riffle::Interval),
}

impl Grip {
    pub fn mark(&self) -> Option<&riffle::Mark> {
        if let Grip::Mark(mark) = self { Some(mark) } else { None }
    }

    pub fn interval(&self) -> Option<&riffle::Interval> {
        if let Grip::Interval(interval) = self { Some(interval) } else { None }
    }

    /// Sets the handle's value in Riffle, and returns the one that it had.
    fn replace_value(&mut self, value: u64) -> u64 {
        let old = self.mark().map(|it| it.value()).or(self.interval().map(|it| it.value()));
        match self {
            Grip::Mark(mark) => mark.set_value(value),
            Grip::Interval(interval) => interval.set_value(value),
            Grip::None => {}
        }
        old.expect("an element in a dictionary has a handle")
    }
}

/// It is used only with the interpreter's lock.
#[repr(C)]
pub struct Element {
    /// The caller's number. It comes first, so that a token is its address too, which is how summaries find it.
    pub value: Cell<u64>,
    pub grip: Cell<Grip>,
    /// Whether it has evaporated, and the record of that edit has the dictionary's share.
    pub is_in_record: Cell<bool>,
    shares: Cell<usize>,
    /// Null, or an object that leads back here.
    object: Cell<*mut ffi::PyObject>,
}

impl Element {
    /// Lends the handle to `work`, which runs no Python code.
    pub fn with_grip<R>(&self, work: impl FnOnce(&mut Grip) -> R) -> R {
        let mut grip = self.grip.take();
        let result = work(&mut grip);
        self.grip.set(grip);
        result
    }

    /// Gives its handle its token, and has summaries see its value.
    pub fn show_value(&self) {
        let address = std::ptr::from_ref(self).cast();
        // SAFETY: the handle goes with the element at the latest.
        self.with_grip(|grip| unsafe {
            match grip {
                Grip::Mark(mark) => mark.set_value_address(address),
                Grip::Interval(interval) => interval.set_value_address(address),
                Grip::None => {}
            }
        });
    }

    pub fn token(&self) -> u64 {
        std::ptr::from_ref(self).expose_provenance() as u64
    }

    pub fn has_object(&self) -> bool {
        !self.object.get().is_null()
    }

    /// # Safety
    /// The element is live, and is not used again unless something still leads to it.
    unsafe fn free_if_unused(element: NonNull<Element>) {
        // SAFETY: the caller's promise. It was allocated as a box would be.
        unsafe {
            if element.as_ref().shares.get() == 0 && !element.as_ref().has_object() {
                drop(Box::from_raw(element.as_ptr()));
            }
        }
    }
}

/// Keeps an element and its object alive. Dropping the last may run Python code.
pub struct Share(NonNull<Element>);

// SAFETY: as for `Confined`.
unsafe impl Send for Share {}
// SAFETY: as above.
unsafe impl Sync for Share {}

impl Deref for Share {
    type Target = Element;

    fn deref(&self) -> &Element {
        // SAFETY: the share keeps it alive.
        unsafe { self.0.as_ref() }
    }
}

impl Share {
    /// An element that has no handle yet.
    pub fn new(value: u64) -> Result<Share> {
        let (grip, value, object) =
            (Cell::default(), value.into(), null_mut::<ffi::PyObject>().into());
        // SAFETY: the layout has a size, and the block is new. It is never a spare one.
        unsafe {
            let block =
                NonNull::new(System.alloc(Layout::new::<Element>())).ok_or(Error::NoMemory)?.cast();
            block.write(Element {
                grip,
                value,
                is_in_record: false.into(),
                shares: 1.into(),
                object,
            });
            Ok(Share(block))
        }
    }

    /// The share that a token stands for.
    ///
    /// # Safety
    /// Its element has just left its dictionary, and the token is not used again.
    pub unsafe fn take_over(token: u64) -> Share {
        Share(NonNull::new(std::ptr::with_exposed_provenance_mut(token as usize)).expect("a token"))
    }

    /// The same share, which stays the dictionary's.
    ///
    /// # Safety
    /// The token is that of an element in a dictionary, for as long as the result is used.
    pub unsafe fn borrow(token: u64) -> ManuallyDrop<Share> {
        // SAFETY: it is never dropped.
        ManuallyDrop::new(unsafe { Share::take_over(token) })
    }

    /// A new share for each token.
    ///
    /// # Safety
    /// They were just read from a dictionary, and no Python code has run since.
    pub unsafe fn of_each(tokens: &[u64]) -> Result<Vec<Share>> {
        // SAFETY: the caller's promise.
        collect(tokens.iter().map(|&token| (*unsafe { Share::borrow(token) }).clone()))
    }

    /// Leaves the share to the dictionary that has taken its token, and has given this handle.
    pub fn hand_over(self, grip: Grip) {
        self.grip.set(grip);
        self.show_value();
        std::mem::forget(self);
    }

    /// Its object, if it has one.
    pub fn object<'py, W: Wrapper>(&self, py: Python<'py>) -> Option<Bound<'py, W>> {
        // SAFETY: the share is a reference to the object, which is a handle.
        unsafe {
            Some(Bound::from_borrowed_ptr_or_opt(py, self.object.get())?.cast_into_unchecked())
        }
    }

    /// Its object, which `make` makes if there is none. That may run Python code.
    pub fn object_or_else<'py, W: Wrapper>(
        &self,
        py: Python<'py>,
        make: impl FnOnce() -> PyResult<Bound<'py, W>>,
    ) -> PyResult<Bound<'py, W>> {
        if let Some(object) = self.object(py) {
            return Ok(object);
        }
        let made = make()?;
        // A finalizer may have asked for it meanwhile.
        Ok(self.object(py).unwrap_or_else(|| {
            W::element_of(&made).0.set(Some(self.0));
            self.object.set(made.as_ptr());
            (0..self.shares.get()).for_each(|_| std::mem::forget(made.clone()));
            made
        }))
    }

    /// Shows the collector the reference that the share is.
    pub fn traverse(&self, visit: &PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        let object = NonNull::new(self.object.get());
        // SAFETY: a `Py` is such a pointer, and this one is only borrowed.
        visit
            .call(object.as_ref().map(|it| unsafe { &*std::ptr::from_ref(it).cast::<Py<PyAny>>() }))
    }
}

impl PartialEq for Share {
    fn eq(&self, other: &Share) -> bool {
        self.0 == other.0
    }
}

impl Clone for Share {
    fn clone(&self) -> Share {
        self.shares.set(self.shares.get() + 1);
        // SAFETY: the interpreter's lock is held, and the object is live or null.
        unsafe { ffi::Py_XINCREF(self.object.get()) };
        Share(self.0)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        let object = self.object.get();
        self.shares.set(self.shares.get() - 1);
        // SAFETY: as in `clone`. An object frees its element as it goes.
        unsafe {
            if object.is_null() { Element::free_if_unused(self.0) } else { ffi::Py_DECREF(object) }
        }
    }
}

/// The shares of elements that have left their dictionary, as a list that takes no memory. It has
/// the token of the first, or 0, and the value of each handle is the token of the next.
#[derive(Default)]
pub struct Shares(u64);

impl Shares {
    /// # Safety
    /// As for [`Share::take_over`], by the time that the list is dropped.
    pub unsafe fn push_front(&mut self, token: u64) {
        // SAFETY: the caller's promise.
        unsafe { Share::borrow(token) }.with_grip(|grip| grip.replace_value(self.0));
        self.0 = token;
    }
}

impl Drop for Shares {
    fn drop(&mut self) {
        while self.0 != 0 {
            // SAFETY: the promise for `push_front`.
            let share = unsafe { Share::take_over(self.0) };
            self.0 = share.with_grip(|grip| grip.replace_value(0));
            share.show_value();
        }
    }
}

/// The way from an object to its element. It has one before any Python code sees it.
#[derive(Default)]
pub struct OwnElement(Cell<Option<NonNull<Element>>>);

// SAFETY: as for `Confined`.
unsafe impl Send for OwnElement {}
// SAFETY: as above.
unsafe impl Sync for OwnElement {}

impl Deref for OwnElement {
    type Target = Element;

    fn deref(&self) -> &Element {
        // SAFETY: an element lives as long as its object.
        unsafe { self.0.get().expect("it has an element").as_ref() }
    }
}

impl Drop for OwnElement {
    fn drop(&mut self) {
        if let Some(element) = self.0.get() {
            self.object.set(null_mut());
            // SAFETY: it is live, and the object is going.
            unsafe { Element::free_if_unused(element) };
        }
    }
}
