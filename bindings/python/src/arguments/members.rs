//! Single arguments: which key an object of any type equals, as `set` and `dict` would find it.

use pyo3::exceptions::{PyKeyError, PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString};

use super::columns::declared;
use crate::runtime::objects::{Make, Out, call};

/// The key that equals `object`, if there is one.
#[inline]
pub fn member(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    let py = object.py();
    let found = if object.is_exact_instance_of::<PyInt>() {
        object.extract().map(Some)
    } else {
        // A null of pandas refuses to be compared or converted.
        other(object).or_else(|error| absent_if::<PyTypeError>(py, error))
    };
    found.or_else(|error| absent_if::<PyOverflowError>(py, error))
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
    } else if object.get_type().hasattr(word!(py, "__index__")?)? {
        return object.extract().map(Some);
    } else if let Some(convert) = declared(object, word!(py, "as_py")?)? {
        // An item of Arrow equals only its like.
        let value = convert.call0()?;
        return if value.get_type().is(object.get_type()) { Ok(None) } else { member(&value) };
    }
    let mut found = None;
    for key in with_hash(object.hash()? as i64) {
        // NumPy's floats equal all that round to them, which two of these keys may.
        if object.eq(Out(key))? && found.replace(key).is_some_and(|earlier| earlier != key) {
            let real = object.getattr(word!(py, "real")?)?;
            return call(&py.get_type::<PyInt>(), (real,))?.extract().map(Some);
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
    (key,).make(key.py()).map_or_else(|error| error, |it| PyKeyError::new_err(it.unbind()))
}

/// An argument that may be left out, where None would be a value like any other.
pub struct Given<'py>(pub Option<Bound<'py, PyAny>>);

impl<'py> FromPyObject<'_, 'py> for Given<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Given(Some(object.to_owned())))
    }
}
