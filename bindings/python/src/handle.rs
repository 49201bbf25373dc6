//! What a mark and an interval share, and how their dictionary keeps them alive.
//!
//! The value of each element in Riffle is a token: a strong reference to its Python object. The
//! label of each dictionary is the address of its own, without a reference.

use std::cell::RefCell;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use riffle::Result;

use crate::contents::Contents;
use crate::errors::raise;
use crate::threads::Confined;

/// Riffle's handle.
#[derive(Default)]
pub enum Grip {
    #[default]
    None,
    Mark(riffle::Mark),
    Interval(riffle::Interval),
}

/// An element of `Marks` or `Intervals`.
#[pyclass(subclass, frozen, weakref, module = "riffle._native", name = "MarkOrInterval")]
pub struct Handle {
    /// The number that it was made with.
    #[pyo3(get)]
    pub value: u64,
    /// No borrow lasts while Python code runs.
    pub grip: Confined<RefCell<Grip>>,
}

pub fn address<T>(object: &Bound<'_, T>) -> u64 {
    object.as_ptr().expose_provenance() as u64
}

fn pointer(address: u64) -> *mut ffi::PyObject {
    std::ptr::with_exposed_provenance_mut(address as usize)
}

/// The objects of elements that are still in their dictionary.
///
/// # Safety
/// The tokens were just read from one, and no Python code has run since.
pub unsafe fn lend(py: Python<'_>, tokens: Vec<u64>) -> Vec<Bound<'_, PyAny>> {
    // SAFETY: the dictionary's references keep them alive.
    tokens
        .into_iter()
        .map(|token| unsafe { Bound::from_borrowed_ptr(py, pointer(token)) })
        .collect()
}

/// The object of an element that has left its dictionary.
///
/// # Safety
/// The token is that of an element that was just taken out, and is not used again.
pub unsafe fn reclaim(py: Python<'_>, token: u64) -> Bound<'_, PyAny> {
    // SAFETY: the dictionary's reference passes to the result.
    unsafe { Bound::from_owned_ptr(py, pointer(token)) }
}

/// Lets go of the objects of elements, which may run Python code.
///
/// # Safety
/// As for `reclaim`.
pub unsafe fn release(py: Python<'_>, tokens: Vec<u64>) {
    // SAFETY: the caller's promise.
    tokens.into_iter().for_each(|token| drop(unsafe { reclaim(py, token) }));
}

/// Empties marks or intervals, and returns their tokens.
pub fn take_all(contents: &mut Contents) -> Result<Vec<u64>> {
    let tokens = contents.values(i64::MIN, 0, false, u64::MAX)?;
    on!(any contents, dict => dict.clear());
    Ok(tokens)
}

impl Handle {
    pub fn new(value: u64) -> PyClassInitializer<Self> {
        Handle { value, grip: Confined(RefCell::default()) }.into()
    }

    /// Completes the adding of an element whose value is the address of `object`.
    pub fn hold(object: &Bound<'_, Self>, grip: Grip) {
        object.get().grip.replace(grip);
        std::mem::forget(object.clone());
    }

    /// The address of the dictionary that holds it.
    pub fn label(&self) -> Option<u64> {
        match &*self.grip.borrow() {
            Grip::Mark(mark) => mark.owner_label(),
            Grip::Interval(interval) => interval.owner_label(),
            Grip::None => None,
        }
    }

    /// Moves it within its dictionary.
    pub fn relocate(&self, start: i64, end: i64) -> PyResult<()> {
        match (self.label(), &mut *self.grip.borrow_mut()) {
            (Some(_), Grip::Mark(mark)) => mark.move_to(start).map_err(raise),
            (Some(_), Grip::Interval(interval)) => interval.move_to(start, end).map_err(raise),
            _ => Err(PyValueError::new_err("it is in no dictionary, and so cannot move")),
        }
    }
}

#[pymethods]
impl Handle {
    /// The dictionary that holds it now; None once it was removed or that is gone.
    #[getter]
    fn owner<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyAny>> {
        let owner = pointer(self.label()?);
        // SAFETY: a dictionary is emptied before its object is freed. As for a weak reference, one
        // that nothing refers to is being torn down, and must not come back.
        unsafe { (ffi::Py_REFCNT(owner) > 0).then(|| Bound::from_borrowed_ptr(py, owner)) }
    }

    /// Raises TypeError: a handle has no copies.
    fn __reduce__(&self) -> PyResult<()> {
        Err(PyTypeError::new_err(
            "a mark or an interval is a handle, and cannot be pickled or copied",
        ))
    }
}
