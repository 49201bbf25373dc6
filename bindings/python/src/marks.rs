//! Marks.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};
use riffle::{Gravity, MarkEntry};

use crate::arrays::integers;
use crate::contents::{Contents, Held};
use crate::dict::describe_keys;
use crate::handle::{Grip, Handle, address};
use crate::handles::{Handles, column_or_zeros};
use crate::integer::int;
use crate::members::{Given, member};
use crate::package::package;

/// A position that follows its key through every operation. `Marks.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Mark(Gravity);

/// Marks in the order of their keys, any number on a key.
#[pyclass(extends = Handles, subclass, frozen, sequence, module = "riffle")]
pub struct Marks;

fn gravity_of(number: Option<i64>) -> PyResult<Gravity> {
    match number {
        Some(0) => Ok(Gravity::Left),
        Some(1) => Ok(Gravity::Right),
        _ => Err(PyValueError::new_err("a gravity is Gravity.LEFT or Gravity.RIGHT")),
    }
}

/// A mark that is nowhere yet, and what adds it.
fn prepare(
    py: Python<'_>,
    key: i64,
    value: u64,
    gravity: Gravity,
) -> PyResult<(Bound<'_, Handle>, MarkEntry)> {
    let object = Bound::new(py, Handle::new(value).add_subclass(Mark(gravity)))?.into_super();
    let entry = MarkEntry { key, value: address(&object), gravity };
    Ok((object, entry))
}

#[pymethods]
impl Mark {
    /// Where it is now; None once it was removed or its dictionary is gone.
    #[getter]
    fn key(slf: &Bound<'_, Self>) -> Option<i64> {
        let Grip::Mark(mark) = &*slf.as_super().get().grip.borrow() else { return None };
        mark.key()
    }

    /// The gravity that it was made with.
    #[getter]
    fn gravity(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        package(py).gravity.call1(py, (self.0 as u8,))
    }

    /// Moves it within its dictionary. Raises ValueError if it is in none.
    fn move_to(slf: &Bound<'_, Self>, #[pyo3(from_py_with = int)] key: i64) -> PyResult<()> {
        slf.as_super().get().relocate(key, key)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> String {
        let key = Self::key(slf).map_or("None".into(), |key| key.to_string());
        let gravity = if slf.get().0 == Gravity::Left { "LEFT" } else { "RIGHT" };
        format!("<Mark at {key}, value {}, gravity {gravity}>", slf.as_super().get().value)
    }
}

#[pymethods]
impl Marks {
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords), text_signature = "()")]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PyClassInitializer<Self>> {
        Ok(Handles::new(riffle::Marks::new())?.add_subclass(Marks))
    }

    fn __init__(&self) {}

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<String> {
        describe_keys(slf.as_super().as_super(), ['<', '>'])
    }

    /// Puts a new mark at `key`, and returns it. It stays whether or not the result is kept.
    #[pyo3(
        signature = (key, value=0, gravity=Given(None)),
        text_signature = "($self, key, value=0, gravity=riffle.Gravity.LEFT)"
    )]
    fn add<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] value: u64,
        gravity: Given<'py>,
    ) -> PyResult<Bound<'py, Handle>> {
        let gravity = gravity_of(gravity.0.as_ref().map_or(Ok(Some(0)), member)?)?;
        let (object, entry) = prepare(slf.py(), key, value, gravity)?;
        Handles::add(slf.as_super(), std::slice::from_ref(&object), |all: &mut Contents| {
            Ok([Grip::Mark(riffle::Marks::of_mut(all)?.add(key, entry.value, gravity)?)])
        })?;
        Ok(object)
    }

    /// Adds a mark for each key, all or nothing, and returns a list of them. `values` and
    /// `gravities` have an item for each key, or are one number for all, or None for zeros.
    #[pyo3(signature = (keys, values=None, gravities=None))]
    fn add_many<'py>(
        slf: &Bound<'py, Self>,
        keys: &Bound<'py, PyAny>,
        values: Option<Bound<'py, PyAny>>,
        gravities: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let keys = integers::<i64>(keys)?;
        let (values, gravities) = (
            column_or_zeros(values, keys.len(), "values")?,
            column_or_zeros(gravities, keys.len(), "gravities")?,
        );
        let make = |i: usize| {
            prepare(slf.py(), keys[i], values[i], gravity_of(gravities[i].try_into().ok())?)
        };
        Handles::add_many(slf.as_super(), keys.len(), make, |all, entries| {
            Ok(riffle::Marks::of_mut(all)?.add_many(entries)?.into_iter().map(Grip::Mark))
        })
    }
}
