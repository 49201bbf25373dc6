//! Riffle's errors as exceptions, and vectors that give one where Rust's would abort.

use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use riffle::{Error, Result};

#[cold]
pub fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Kind => PyTypeError::new_err(message),
        Error::Overflow => PyOverflowError::new_err(message),
        Error::NoMemory => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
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
    usize::try_from(len)
        .ok()
        .and_then(|len| items.try_reserve_exact(len).ok())
        .ok_or(Error::NoMemory)?;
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
