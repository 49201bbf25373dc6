//! Integer arguments, with errors that say what fits.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;

/// A key or a shift, or else a count or a value.
pub trait Integer: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr> {
    const RANGE: &str;
}

impl Integer for i64 {
    const RANGE: &str = "keys and shifts lie from -2**63 to 2**63 - 1";
}

impl Integer for u64 {
    const RANGE: &str = "counts, lengths and values lie from 0 to 2**64 - 1";
}

#[cold]
pub fn does_not_fit<T: Integer>() -> PyErr {
    PyOverflowError::new_err(format!("an integer is out of range: {}", T::RANGE))
}

#[inline]
pub fn int<T: Integer>(object: &Bound<'_, PyAny>) -> PyResult<T> {
    object.extract().map_err(|error: PyErr| {
        if error.is_instance_of::<PyOverflowError>(object.py()) {
            does_not_fit::<T>()
        } else {
            error
        }
    })
}

pub fn int_or_none<T: Integer>(object: &Bound<'_, PyAny>) -> PyResult<Option<T>> {
    (!object.is_none()).then(|| int(object)).transpose()
}

/// The error for one value that stands where many are wanted.
#[cold]
pub fn not_many(object: &Bound<'_, PyAny>) -> PyErr {
    object.get_type().name().map_or_else(
        |error| error,
        |name| PyTypeError::new_err(format!("expected many items, not one '{name}'")),
    )
}
