//! Single arguments: which key an object of any type equals, as `set` and `dict` would find it.

use pyo3::exceptions::{PyKeyError, PyOverflowError, PyTypeError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString};

use crate::integer::int;

/// The key that equals `object`, if there is one. An integer outside int64 raises OverflowError.
#[inline]
pub fn member(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    if object.is_exact_instance_of::<PyInt>() {
        return int(object).map(Some);
    }
    // A null of pandas or Arrow refuses to be compared or converted.
    other(object).or_else(|error| absent_if::<PyTypeError>(object.py(), error))
}

/// The same for an item of a set's operand, where such an integer is merely absent. It cannot
/// raise, because a large operand is not read.
#[inline]
pub fn item_of_operand(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    member(object).or_else(|error| absent_if::<PyOverflowError>(object.py(), error))
}

fn absent_if<E: pyo3::PyTypeInfo>(py: Python<'_>, error: PyErr) -> PyResult<Option<i64>> {
    if error.is_instance_of::<E>(py) { Ok(None) } else { Err(error) }
}

fn other(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    let py = object.py();
    if let Ok(float) = object.cast_exact::<PyFloat>() {
        let whole = float.value() as i128;
        return Ok(i64::try_from(whole).ok().filter(|_| whole as f64 == float.value()));
    } else if object.is_none() || object.is_exact_instance_of::<PyString>() {
        return Ok(None);
    } else if object.get_type().hasattr(intern!(py, "__index__"))? {
        return int(object).map(Some);
    }
    let mut found = None;
    for key in with_hash(object.hash()? as i64) {
        // NumPy's floats equal all that round to them, which two of these keys may.
        if object.eq(key)? && found.replace(key).is_some_and(|earlier| earlier != key) {
            let real = object.getattr(intern!(py, "real"))?;
            return int(&py.get_type::<PyInt>().call1((real,))?).map(Some);
        }
    }
    Ok(found)
}

/// The few keys with this hash. What equals an integer must hash as it does: to its remainder
/// modulo a prime, with its sign, and to -2 in place of -1.
fn with_hash(hash: i64) -> impl Iterator<Item = i64> {
    const PRIME: i64 = (1 << 61) - 1;
    let series = [(hash >= 0, hash, PRIME), (hash <= 0, hash, -PRIME), (hash == -2, -1, -PRIME)];
    let is_remainder = hash.unsigned_abs() < PRIME as u64;
    series.into_iter().filter(move |&(applies, ..)| applies && is_remainder).flat_map(
        |(_, first, step)| std::iter::successors(Some(first), move |key| key.checked_add(step)),
    )
}

#[cold]
pub fn missing(key: &Bound<'_, PyAny>) -> PyErr {
    PyKeyError::new_err((key.clone().unbind(),))
}

/// An argument that may be left out, where None would be a value like any other.
pub struct Given<'py>(pub Option<Bound<'py, PyAny>>);

impl<'py> FromPyObject<'_, 'py> for Given<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Given(Some(object.to_owned())))
    }
}
