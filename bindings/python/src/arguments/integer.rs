//! Integer arguments, with errors that say what fits.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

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

/// A key, or an infinity, which lies just beyond every key.
pub fn bound(object: &Bound<'_, PyAny>) -> PyResult<i128> {
    int::<i64>(object).map(i128::from).or_else(|error| {
        match object.cast::<PyFloat>().map(|it| it.value()) {
            Ok(f64::INFINITY) => Ok(i128::from(i64::MAX) + 1),
            Ok(f64::NEG_INFINITY) => Ok(i128::from(i64::MIN) - 1),
            _ => Err(error),
        }
    })
}

pub fn bound_or_none(object: &Bound<'_, PyAny>) -> PyResult<Option<i128>> {
    (!object.is_none()).then(|| bound(object)).transpose()
}

/// The low end of a range: a key, or minus infinity.
#[inline]
pub fn lowest(object: &Bound<'_, PyAny>) -> PyResult<i64> {
    bound(object)?.max(i64::MIN.into()).try_into().map_err(|_| wrong_infinity())
}

/// The high end of a range: a key, or infinity.
#[inline]
pub fn highest(object: &Bound<'_, PyAny>) -> PyResult<i64> {
    bound(object)?.min(i64::MAX.into()).try_into().map_err(|_| wrong_infinity())
}

#[cold]
fn wrong_infinity() -> PyErr {
    PyTypeError::new_err("a range can start at -inf and end at inf, but not the other way round")
}

/// The error for one value that stands where many are wanted.
#[cold]
pub fn not_many(object: &Bound<'_, PyAny>) -> PyErr {
    object.get_type().name().map_or_else(
        |error| error,
        |name| PyTypeError::new_err(format!("expected many items, not one '{name}'")),
    )
}
