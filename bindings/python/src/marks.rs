//! Marks.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};
use riffle::Gravity;

use crate::Any;
use crate::arrays::{integers, to_array};
use crate::contents::{Contents, Held};
use crate::copies::{Row, from_rows};
use crate::dict::{Dict, describe_keys};
use crate::element::Grip;
use crate::errors::{collect, raise};
use crate::handle::{Handle, Made};
use crate::handles::{Handles, column_or_zeros, prepare};
use crate::integer::int;
use crate::members::{Given, member};
use crate::objects::{Out, call};
use crate::package::package;
use crate::shared::brief;

/// A position that follows its key through every operation. `Marks.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Mark(pub Gravity);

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

/// The arguments of a bulk call, checked.
struct Columns {
    keys: Vec<i64>,
    values: Vec<u64>,
    gravities: Vec<u64>,
}

impl Columns {
    fn new(keys: &Any<'_>, values: Option<Any<'_>>, gravities: Option<Any<'_>>) -> PyResult<Self> {
        let keys = integers::<i64>(keys)?;
        let values = column_or_zeros(values, keys.len(), "values")?;
        let gravities = column_or_zeros(gravities, keys.len(), "gravities")?;
        gravities.iter().try_for_each(|&it| gravity_of(it.try_into().ok()).map(drop))?;
        Ok(Columns { keys, values, gravities })
    }

    fn row(&self, i: usize) -> Row {
        let (key, options) = (self.keys[i], self.gravities[i] as u8);
        Row { start: key, end: key, value: self.values[i], options }
    }
}

#[pymethods]
impl Mark {
    /// Where it is now; None once it was removed or its dictionary is gone.
    #[getter]
    fn key(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(slf.as_super().get().element.with_grip(|grip| grip.mark()?.key()))
    }

    /// The gravity that it was made with.
    #[getter]
    fn gravity<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        call(package(py).gravity.bind(py), (self.0 as u64,))
    }

    /// Moves it within its dictionary. Raises ValueError if it is in none.
    fn move_to(slf: &Bound<'_, Self>, #[pyo3(from_py_with = int)] key: i64) -> PyResult<()> {
        slf.as_super().get().relocate(slf.py(), key, key)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> Out<String> {
        let key = Self::key(slf).0.map_or("None".into(), |key| key.to_string());
        let gravity = if slf.get().0 == Gravity::Left { "LEFT" } else { "RIGHT" };
        Out(format!("<Mark at {key}, value {}, gravity {gravity}>", slf.as_super().get().value().0))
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

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<Out<String>> {
        describe_keys(slf.as_super().as_super(), ['<', '>']).map(Out)
    }

    /// Puts a new mark at `key`, and returns it. It stays whether or not the result is kept.
    #[pyo3(
        signature = (key, value=0, gravity=Given(None), *, data=None),
        text_signature = "($self, key, value=0, gravity=riffle.Gravity.LEFT, *, data=None)"
    )]
    fn add<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] value: u64,
        gravity: Given<'py>,
        data: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, Handle>> {
        let gravity = gravity_of(gravity.0.as_ref().map_or(Ok(Some(0)), member)?)?;
        let has_data = data.is_some();
        let (share, object) = prepare(slf.py(), Made::Mark(gravity), value, data)?;
        Handles::add(slf.as_super(), has_data, |all| {
            let mark = riffle::Marks::of_mut(all)?.add(key, share.token(), gravity)?;
            share.hand_over(Grip::Mark(mark));
            Ok(())
        })?;
        Ok(object)
    }

    /// Adds a mark for each key, all or nothing, and returns a list of them. `values` and
    /// `gravities` have an item for each key, or are one number for all, or None for zeros. `data`
    /// has an object for each.
    #[pyo3(signature = (keys, values=None, gravities=None, *, data=None))]
    fn add_many<'py>(
        slf: &Bound<'py, Self>,
        keys: &Any<'py>,
        values: Option<Any<'py>>,
        gravities: Option<Any<'py>>,
        data: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let all = &Columns::new(keys, values, gravities)?;
        let made = |i: usize| gravity_of(Some(all.gravities[i] as i64)).map(Made::Mark);
        Handles::add_many(slf.as_super(), all.keys.len(), |i| all.row(i), made, data)
    }

    /// The marks that `add_many` would add. Each gets its Python object when it is first asked for.
    #[classmethod]
    #[pyo3(signature = (keys, values=None, gravities=None))]
    fn from_arrays<'py>(
        class: &Bound<'py, PyType>,
        keys: &Any<'py>,
        values: Option<Any<'py>>,
        gravities: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, Dict>> {
        let all = Columns::new(keys, values, gravities)?;
        from_rows(class, all.keys.len(), |i| all.row(i))
    }

    /// An array of the keys, ascending, and one of the values.
    fn to_arrays<'py>(slf: &Bound<'py, Self>) -> PyResult<Out<(Any<'py>, Any<'py>)>> {
        let py = slf.py();
        let rows = slf.as_super().as_super().get().read(py, brief, Contents::rows)?;
        let keys = collect(rows.iter().map(|row| row.start)).map_err(raise)?;
        let values = collect(rows.iter().map(|row| row.value)).map_err(raise)?;
        Ok(Out((to_array(py, &keys)?, to_array(py, &values)?)))
    }
}
