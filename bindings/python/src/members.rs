//! Single arguments: which key an object of any type equals, as `set` and `dict` would find it.

use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString};

/// The key that equals `object`, if there is one. An integer outside int64 raises OverflowError.
#[inline]
pub fn member(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    if object.is_exact_instance_of::<PyInt>() { object.extract().map(Some) } else { other(object) }
}

fn other(object: &Bound<'_, PyAny>) -> PyResult<Option<i64>> {
    let py = object.py();
    if let Ok(float) = object.cast_exact::<PyFloat>() {
        let whole = float.value() as i128;
        return Ok(i64::try_from(whole).ok().filter(|_| whole as f64 == float.value()));
    } else if object.is_none() || object.is_exact_instance_of::<PyString>() {
        return Ok(None);
    } else if object.get_type().hasattr(intern!(py, "__index__"))? {
        return object.extract().map(Some);
    }
    let hash = match object.hash() {
        Err(error) if error.is_instance_of::<PyTypeError>(py) => return Ok(None),
        hash => hash? as i64,
    };
    let mut found = None;
    for key in with_hash(hash) {
        // NumPy's floats equal all that round to them, which two of these keys may.
        if object.eq(key)? && found.replace(key).is_some_and(|earlier| earlier != key) {
            let real = object.getattr(intern!(py, "real"))?;
            return py.get_type::<PyInt>().call1((real,))?.extract().map(Some);
        }
    }
    Ok(found)
}

/// The few keys with this hash. What equals an integer must hash as it does: to its remainder
/// modulo a prime, with its sign, and to -2 in place of -1.
fn with_hash(hash: i64) -> impl Iterator<Item = i64> {
    const PRIME: i64 = (1 << 61) - 1;
    let series = [(hash >= 0, hash, PRIME), (hash <= 0, hash, -PRIME), (hash == -2, -1, -PRIME)];
    series.into_iter().filter(|&(applies, ..)| applies).flat_map(|(_, first, step)| {
        std::iter::successors(Some(first), move |key| key.checked_add(step))
    })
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
