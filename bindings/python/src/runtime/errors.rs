//! Riffle's errors as exceptions, and vectors that give one where Rust's would abort.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use riffle::{Error, Result};

use super::spare::is_spare;
#[cold]
pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Kind => PyTypeError::new_err(error.to_string()),
        Error::Overflow => PyOverflowError::new_err(error.to_string()),
        // SAFETY: the thread is attached. Python has such an exception ready.
        Error::NoMemory => Python::attach(|py| unsafe {
            pyo3::ffi::PyErr_NoMemory();
            PyErr::fetch(py)
        }),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Refuses a backward range.
pub fn check_range(low: i64, high: i64) -> PyResult<()> {
    if low > high {
        return Err(PyValueError::new_err(format!("the range from {low} to {high} is backward")));
    }
    Ok(())
}

/// An empty vector with room for `len` items.
pub fn room<T>(len: u64) -> Result<Vec<T>> {
    let mut items = Vec::new();
    let len = usize::try_from(len).map_err(|_| Error::NoMemory)?;
    if items.try_reserve_exact(len).is_err() || is_spare(items.as_ptr()) {
        return Err(Error::NoMemory);
    }
    Ok(items)
}

pub fn zeros<T: Copy + Default>(len: u64) -> Result<Vec<T>> {
    let mut items = room(len)?;
    items.resize(len as usize, T::default());
    Ok(items)
}

#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    items.try_reserve(1).map_err(|_| Error::NoMemory)?;
    items.push(item);
    Ok(())
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = room(items.len() as u64)?;
    all.extend(items);
    Ok(all)
}

/// The items, unless one is an error.
pub fn try_collect<T>(items: impl IntoIterator<Item = PyResult<T>>) -> PyResult<Vec<T>> {
    let mut all = Vec::new();
    items.into_iter().try_for_each(|item| push(&mut all, item?).map_err(raise))?;
    Ok(all)
}
