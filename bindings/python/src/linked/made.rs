//! Giving an element its Python object.

use pyo3::ffi;
use pyo3::prelude::*;

use super::handle::Handle;
use super::interval::Interval;
use super::mark::Mark;
use crate::state::element::{Grip, Share};

/// The kind of an element, and how it follows edits.
#[derive(Clone, Copy)]
pub enum Made {
    Mark(riffle::Gravity),
    Interval(riffle::Flags),
}

impl Made {
    /// The object of an element. Making it may run Python code.
    pub fn object<'py>(self, py: Python<'py>, share: &Share) -> PyResult<Bound<'py, Handle>> {
        share.object_or_else(py, || {
            let base = PyClassInitializer::from(Handle::new());
            let object = match self {
                Made::Mark(gravity) => {
                    Bound::new(py, base.add_subclass(Mark::new(gravity)))?.into_super()
                }
                Made::Interval(flags) => {
                    Bound::new(py, base.add_subclass(Interval::new(flags)))?.into_super()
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
