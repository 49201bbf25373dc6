//! Marks.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};

use super::copies::{Row, from_rows};
use super::handle::Handle;
use super::handles::{Handles, column_or_zeros, objects, prepare};
use super::made::Made;
use super::mark::gravity_of;
use super::place::place;
use crate::Any;
use crate::arguments::arrays::{integers, to_array};
use crate::arguments::integer::{highest, int, lowest};
use crate::arguments::members::{Given, member};
use crate::base::dict::{Dict, describe_keys};
use crate::runtime::errors::{check_range, collect, raise};
use crate::runtime::objects::Out;
use crate::state::contents::{Contents, Held};
use crate::state::element::Grip;
use crate::state::shared::brief;

/// Marks in the order of their keys, any number on a key.
#[pyclass(extends = Handles, subclass, frozen, sequence, module = "riffle")]
pub struct Marks;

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

    /// Puts each mark at its key, all or nothing. One that is in no dictionary comes back. Raises
    /// ValueError if one is in another, or comes twice.
    fn place(slf: &Bound<'_, Self>, marks: &Any<'_>, keys: &Any<'_>) -> PyResult<()> {
        let keys = integers::<i64>(keys)?;
        place(slf.as_super().as_super(), marks, [&keys, &keys])
    }

    /// Those of `between` whose value has a bit of `mask`. `Summaries.VALUE_BITS` skips the others.
    fn between_bits<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
        #[pyo3(from_py_with = int)] mask: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(low, high)?;
        let read = |all: &Contents| {
            collect(riffle::Marks::of(all)?.list_bits(low, high, mask)?.iter().map(|it| it.value))
        };
        objects(slf.py(), &Handles::find(slf.as_super(), read)?)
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
