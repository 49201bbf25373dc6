//! Columns of pandas and Arrow. They lend no buffer, but give an array that does.

use pyo3::exceptions::{PyException, PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyString;

/// An attribute that the object's class has. A pandas Series also answers to its labels.
pub fn declared<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    object.get_type().hasattr(name)?.then(|| object.getattr(name)).transpose()
}

/// A list of what the items of an Arrow column stand for, whatever its encoding; or else `source`.
/// Arrow's own items equal no integer.
pub fn decoded<'py>(source: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let to_list = declared(source, word!(source.py(), "to_pylist")?)?;
    to_list.map_or_else(|| Ok(source.clone()), |to_list| to_list.call0())
}

/// Whether it is a column that says that it has a null.
fn has_null(column: &Bound<'_, PyAny>) -> PyResult<bool> {
    let py = column.py();
    if let Some(count) = declared(column, word!(py, "null_count")?)? {
        return if count.is_callable() { count.call0()? } else { count }.is_truthy();
    }
    match declared(column, word!(py, "isna")?)? {
        Some(is_na) => is_na.call0()?.call_method0(word!(py, "any")?)?.is_truthy(),
        None => Ok(false),
    }
}

/// The answer of `ask`, or None if it is no column or raises. It is then read item by item.
fn if_column<'py, T>(
    source: &Bound<'py, PyAny>,
    ask: impl FnOnce() -> PyResult<T>,
) -> PyResult<Option<T>> {
    let py = source.py();
    let is_flat = || source.getattr_opt(word!(py, "ndim")?)?.map_or(Ok(true), |it| it.eq(1));
    let is_column = source.get_type().hasattr(word!(py, "__array__")?)? && is_flat()?;
    match is_column.then(ask).transpose() {
        Err(error) if error.is_instance_of::<PyMemoryError>(py) => Err(error),
        Err(error) if error.is_instance_of::<PyException>(py) => Ok(None),
        answer => answer,
    }
}

/// The array of a column that has no null.
pub fn array_of<'py>(source: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
    let array = || source.call_method0(word!(source.py(), "__array__")?);
    Ok(if_column(source, || (!has_null(source)?).then(array).transpose())?.flatten())
}

pub fn refuse_nulls(source: &Bound<'_, PyAny>) -> PyResult<()> {
    if if_column(source, || has_null(source))? == Some(true) {
        return Err(PyTypeError::new_err(
            "the column has a null, which is not an integer; drop or fill its nulls first",
        ));
    }
    Ok(())
}
