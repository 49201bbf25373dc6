//! What a mark and an interval share.
//!
//! The label of each dictionary in Riffle is the address of its Python object, without a reference.

use std::cell::RefCell;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit, ffi};

use crate::chain::Link;
use crate::contents::Contents;
use crate::dict::Dict;
use crate::element::{Grip, OwnElement, Share};
use crate::errors::raise;
use crate::integer::int;
use crate::intervals::Interval;
use crate::marks::Mark;
use crate::objects::Out;
use crate::threads::Confined;

/// An element of `Marks` or `Intervals`.
#[pyclass(subclass, frozen, weakref, module = "riffle._native", name = "MarkOrInterval")]
pub struct Handle {
    pub element: OwnElement,
    /// No borrow lasts while Python code runs.
    data: Confined<RefCell<Option<Link<PyAny>>>>,
}

pub fn address<T>(object: &Bound<'_, T>) -> u64 {
    object.as_ptr().expose_provenance() as u64
}

/// What an element was made as.
#[derive(Clone, Copy)]
pub enum Made {
    Mark(riffle::Gravity),
    Interval(riffle::Flags),
}

impl Made {
    /// The object of an element. Making it may run Python code.
    pub fn object<'py>(self, py: Python<'py>, share: &Share) -> PyResult<Bound<'py, Handle>> {
        share.object_or_else(py, || {
            let base =
                Handle { element: OwnElement::default(), data: Confined(RefCell::default()) };
            let base = PyClassInitializer::from(base);
            let object = match self {
                Made::Mark(gravity) => {
                    Bound::new(py, base.add_subclass(Mark(gravity)))?.into_super()
                }
                Made::Interval(flags) => {
                    Bound::new(py, base.add_subclass(Interval(flags)))?.into_super()
                }
            };
            // SAFETY: the object is live. Until it has data, it can be in no cycle.
            unsafe { ffi::PyObject_GC_UnTrack(object.as_ptr().cast()) };
            Ok(object)
        })
    }
}

/// The same for an element that has been in a dictionary. One that has lost its grip has an object.
pub fn object_of<'py>(py: Python<'py>, share: &Share) -> PyResult<Bound<'py, Handle>> {
    if let Some(object) = share.object(py) {
        return Ok(object);
    }
    let made = share.with_grip(|grip| match grip {
        Grip::Mark(mark) => Made::Mark(mark.gravity()),
        Grip::Interval(interval) => Made::Interval(interval.flags()),
        Grip::None => unreachable!("it has an object"),
    });
    made.object(py, share)
}

impl Handle {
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
        let relocate = || {
            self.element.with_grip(|grip| match grip {
                Grip::Mark(mark) => mark.move_to(start),
                Grip::Interval(interval) => interval.move_to(start, end),
                Grip::None => Ok(()),
            })
        };
        match self.owner(py) {
            Some(owner) => owner.get().edit(py, |_: &mut Contents| relocate()),
            None if self.label().is_some() => relocate().map_err(raise),
            None => Err(PyValueError::new_err("it is in no dictionary, and so cannot move")),
        }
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
