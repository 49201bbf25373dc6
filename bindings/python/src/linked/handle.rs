//! What a mark and an interval share.
//!
//! The label of each dictionary in Riffle is the address of its Python object, without a reference.

use std::cell::RefCell;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit, ffi};

use crate::arguments::integer::int;
use crate::base::dict::Dict;
use crate::runtime::chain::Link;
use crate::runtime::errors::raise;
use crate::runtime::objects::Out;
use crate::runtime::threads::Confined;
use crate::state::contents::Contents;
use crate::state::element::{Grip, OwnElement, Wrapper};

/// An element of `Marks` or `Intervals`.
#[pyclass(subclass, frozen, weakref, module = "riffle._native", name = "MarkOrInterval")]
pub struct Handle {
    pub element: OwnElement,
    /// No borrow lasts while Python code runs.
    data: Confined<RefCell<Option<Link<PyAny>>>>,
}

impl Wrapper for Handle {
    fn element_of<'a>(object: &'a Bound<'_, Self>) -> &'a OwnElement {
        &object.get().element
    }
}

impl Handle {
    pub fn new() -> Self {
        Handle { element: OwnElement::default(), data: Confined(RefCell::default()) }
    }

    /// Changes its handle, and with that its dictionary if it is in one.
    pub fn change(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&mut Grip) -> riffle::Result<()> + Send,
    ) -> PyResult<()> {
        match self.owner(py) {
            Some(owner) => owner.get().edit(py, |_: &mut Contents| self.element.with_grip(change)),
            None => self.element.with_grip(change).map_err(raise),
        }
    }

    /// The address of the dictionary that holds it.
    pub fn label(&self) -> Option<u64> {
        self.element.with_grip(|grip| match grip {
            Grip::Mark(mark) => mark.owner_label(),
            Grip::Interval(interval) => interval.owner_label(),
            Grip::None => None,
        })
    }

    /// Moves it within its dictionary.
    pub fn relocate(&self, py: Python<'_>, start: i64, end: i64) -> PyResult<()> {
        if self.label().is_none() {
            return Err(PyValueError::new_err("it is in no dictionary, and so cannot move"));
        }
        self.change(py, |grip| match grip {
            Grip::Mark(mark) => mark.move_to(start),
            Grip::Interval(interval) => interval.move_to(start, end),
            Grip::None => Ok(()),
        })
    }
}

#[pymethods]
impl Handle {
    /// A number of the caller's, within uint64.
    #[getter]
    pub fn value(&self) -> Out<u64> {
        Out(self.element.value.get())
    }

    #[setter]
    fn set_value(&self, #[pyo3(from_py_with = int)] value: u64) {
        self.element.value.set(value);
        self.element.show_value();
    }

    /// Any object of the caller's; None at first.
    #[getter]
    pub fn data(&self, py: Python<'_>) -> Option<Py<PyAny>> {
        self.data.borrow().as_ref().map(|data| data.clone_ref(py))
    }

    #[setter]
    pub fn set_data(slf: &Bound<'_, Self>, data: Option<Bound<'_, PyAny>>) {
        if data.is_some() {
            slf.get().owner(slf.py()).inspect(|owner| owner.get().note_data(true));
            // SAFETY: the object is live, and is tracked only once.
            unsafe {
                if ffi::PyObject_GC_IsTracked(slf.as_ptr()) == 0 {
                    ffi::PyObject_GC_Track(slf.as_ptr().cast());
                }
            }
        }
        drop(slf.get().data.replace(data.as_ref().map(Link::to)));
    }

    /// The dictionary that holds it now; None once it was removed or that is gone.
    #[getter]
    fn owner<'py>(&self, py: Python<'py>) -> Option<Bound<'py, Dict>> {
        let owner = std::ptr::with_exposed_provenance_mut(self.label()? as usize);
        // SAFETY: a dictionary is emptied before its object is freed. As for a weak reference, one
        // that nothing refers to is being torn down, and must not come back.
        unsafe {
            (ffi::Py_REFCNT(owner) > 0)
                .then(|| Bound::from_borrowed_ptr(py, owner).cast_into_unchecked())
        }
    }

    /// Raises TypeError: a handle has no copies. Its whole dictionary has.
    fn __reduce__(&self) -> PyResult<()> {
        Err(PyTypeError::new_err(
            "a mark or an interval is a handle, and cannot be pickled or copied; its dictionary can",
        ))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.data.borrow().as_deref())
    }

    fn __clear__(&self) {
        drop(self.data.take());
    }
}
