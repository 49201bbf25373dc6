//! The attributes of an instance of a subclass, which its copies and its parts get too.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};

use super::objects::{call, call_method};
use super::package::package;
/// Gives a copy the state of its original, as `copy` and `pickle` do.
pub fn copy_state(original: &Bound<'_, PyAny>, copy: &Bound<'_, PyAny>) -> PyResult<()> {
    set_state(copy, original.call_method0(word!(copy.py(), "__getstate__")?)?)
}

/// The same, given what the original's `__getstate__` returned.
pub fn set_state(copy: &Bound<'_, PyAny>, state: Bound<'_, PyAny>) -> PyResult<()> {
    match copy.getattr_opt(word!(copy.py(), "__setstate__")?)? {
        Some(set_state) if !state.is_none() => call(&set_state, (state,)).map(drop),
        _ => assign(copy, state),
    }
}

/// Gives `part` the attributes of `whole`. A subclass's own `__getstate__` is not asked, since what
/// it gives may describe the contents.
pub fn inherit(whole: &Bound<'_, PyAny>, part: &Bound<'_, PyAny>) -> PyResult<()> {
    let py = whole.py();
    assign(part, call_method(&py.get_type::<PyAny>(), word!(py, "__getstate__")?, (whole,))?)
}

/// Sets what `object.__getstate__` returned: the attributes, or a pair of those and the slots.
fn assign(object: &Bound<'_, PyAny>, state: Bound<'_, PyAny>) -> PyResult<()> {
    let py = object.py();
    let (attributes, slots) = match state.cast::<PyTuple>() {
        Ok(pair) if pair.len() == 2 => (pair.get_item(0)?, pair.get_item(1)?),
        _ => (state, py.None().into_bound(py)),
    };
    if !attributes.is_none() {
        call_method(&object.getattr(word!(py, "__dict__")?)?, word!(py, "update")?, (attributes,))?;
    }
    if !slots.is_none() {
        for (name, value) in slots.cast::<PyDict>()?.copy()? {
            object.setattr(name.str()?, value)?;
        }
    }
    Ok(())
}

/// The copy that a subclass's own `__reduce__` asks for, or else what `usual` makes. `base` is the
/// class with ours. The copy is deep if there is a `memo`.
pub fn rebuilt_or<'py, T>(
    original: &Bound<'py, PyAny>,
    base: Bound<'py, PyType>,
    memo: Option<&Bound<'py, PyAny>>,
    usual: impl FnOnce() -> PyResult<Bound<'py, T>>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = original.py();
    let own_reduce = base.getattr(word!(py, "__reduce__")?)?;
    let copy = call(package(py).rebuild.bind(py), (original, own_reduce, memo))?;
    if copy.is(py.NotImplemented()) { usual().map(Bound::into_any) } else { Ok(copy) }
}
