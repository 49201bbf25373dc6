//! The attributes of an instance of a subclass, which its copies and its parts get too.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

/// Gives a copy the state of its original, as `copy` and `pickle` do.
pub fn copy_state(original: &Bound<'_, PyAny>, copy: &Bound<'_, PyAny>) -> PyResult<()> {
    set_state(copy, original.call_method0(intern!(copy.py(), "__getstate__"))?)
}

/// The same, given what the original's `__getstate__` returned.
pub fn set_state(copy: &Bound<'_, PyAny>, state: Bound<'_, PyAny>) -> PyResult<()> {
    match copy.getattr_opt("__setstate__")? {
        Some(set_state) if !state.is_none() => set_state.call1((state,)).map(drop),
        _ => assign(copy, state),
    }
}

/// Gives `part` the attributes of `whole`. A subclass's own `__getstate__` is not asked, since what
/// it gives may describe the contents.
pub fn inherit(whole: &Bound<'_, PyAny>, part: &Bound<'_, PyAny>) -> PyResult<()> {
    let py = whole.py();
    assign(part, py.get_type::<PyAny>().call_method1(intern!(py, "__getstate__"), (whole,))?)
}

/// Sets what `object.__getstate__` returned: the attributes, or a pair of those and the slots.
fn assign(object: &Bound<'_, PyAny>, state: Bound<'_, PyAny>) -> PyResult<()> {
    let (attributes, slots) = match state.cast::<PyTuple>() {
        Ok(pair) if pair.len() == 2 => (pair.get_item(0)?, pair.get_item(1)?),
        _ => (state, object.py().None().into_bound(object.py())),
    };
    if !attributes.is_none() {
        object.getattr("__dict__")?.call_method1("update", (attributes,))?;
    }
    if !slots.is_none() {
        for slot in slots.cast::<PyDict>()?.items() {
            object.setattr(slot.get_item(0)?.str()?, slot.get_item(1)?)?;
        }
    }
    Ok(())
}
