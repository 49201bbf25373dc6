//! Intervals.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};
use riffle::{Flags, IntervalEntry, Intervals as Spans};

use crate::arrays::{integers, one_each, to_list};
use crate::contents::{Contents, Held};
use crate::dict::{Dict, SHOWN, describe};
use crate::errors::{check_range, collect};
use crate::handle::{Grip, Handle, address};
use crate::handles::{Handles, column_or_zeros, splice};
use crate::integer::int;
use crate::package::package;
use crate::shared::brief;

/// A range that follows its text through every operation. `Intervals.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Interval(Flags);

/// Intervals in the order of their starts, which are their keys.
///
/// Methods that take keys, such as `split`, `between` and `remove_range`, go by the start.
/// `overlapping` finds all that meet a range.
#[pyclass(extends = Handles, subclass, frozen, sequence, module = "riffle")]
pub struct Intervals;

fn dict<'a, 'py>(slf: &'a Bound<'py, Intervals>) -> &'a Bound<'py, Dict> {
    slf.as_super().as_super()
}

/// An interval that is nowhere yet, and what adds it.
fn prepare(
    py: Python<'_>,
    [start, end]: [i64; 2],
    value: u64,
    flags: u64,
) -> PyResult<(Bound<'_, Handle>, IntervalEntry)> {
    check_range(start, end)?;
    let flags = flags.try_into().ok().and_then(Flags::from_bits);
    let flags =
        flags.ok_or_else(|| PyValueError::new_err("the flags are not those of riffle.Flags"))?;
    let object = Bound::new(py, Handle::new(value).add_subclass(Interval(flags)))?.into_super();
    let entry = IntervalEntry { start, end, value: address(&object), flags };
    Ok((object, entry))
}

#[pymethods]
impl Interval {
    /// Its start and its end; None once it has evaporated, was removed, or its dictionary is gone.
    #[getter]
    fn range(slf: &Bound<'_, Self>) -> Option<(i64, i64)> {
        let Grip::Interval(interval) = &*slf.as_super().get().grip.borrow() else { return None };
        interval.range()
    }

    /// Where it starts now, or None.
    #[getter]
    fn start(slf: &Bound<'_, Self>) -> Option<i64> {
        Self::range(slf).map(|(start, _)| start)
    }

    /// Where it ends now, or None.
    #[getter]
    fn end(slf: &Bound<'_, Self>) -> Option<i64> {
        Self::range(slf).map(|(_, end)| end)
    }

    /// The flags that it was made with.
    #[getter]
    fn flags(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        package(py).flags.call1(py, (self.0.bits(),))
    }

    /// Gives it other ends. Raises ValueError if they are backward, or it is in no dictionary.
    fn move_to(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] start: i64,
        #[pyo3(from_py_with = int)] end: i64,
    ) -> PyResult<()> {
        check_range(start, end)?;
        slf.as_super().get().relocate(start, end)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> String {
        let range =
            Self::range(slf).map_or("None".into(), |(start, end)| format!("{start} to {end}"));
        format!(
            "<Interval at {range}, value {}, flags {}>",
            slf.as_super().get().value,
            slf.get().0.bits()
        )
    }
}

#[pymethods]
impl Intervals {
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords), text_signature = "()")]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PyClassInitializer<Self>> {
        Ok(Handles::new(Spans::new())?.add_subclass(Intervals))
    }

    fn __init__(&self) {}

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<String> {
        let read = |all: &Spans| Ok((all.len(), all.page(i64::MIN, 0, false, SHOWN as usize)?));
        let (len, first) = dict(slf).get().read(slf.py(), brief, read)?;
        describe(
            dict(slf),
            ['<', '>'],
            len,
            first.iter().map(|it| format!("{} to {}", it.start, it.end)),
        )
    }

    /// Adds an interval, and returns it. It stays whether or not the result is kept. Raises
    /// ValueError if `start > end`.
    #[pyo3(
        signature = (start, end, value=0, flags=0),
        text_signature = "($self, start, end, value=0, flags=riffle.Flags.NONE)"
    )]
    fn add<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] start: i64,
        #[pyo3(from_py_with = int)] end: i64,
        #[pyo3(from_py_with = int)] value: u64,
        #[pyo3(from_py_with = int)] flags: u64,
    ) -> PyResult<Bound<'py, Handle>> {
        let (object, entry) = prepare(slf.py(), [start, end], value, flags)?;
        Handles::add(slf.as_super(), std::slice::from_ref(&object), |all: &mut Contents| {
            Ok([Grip::Interval(Spans::of_mut(all)?.add(start, end, entry.value, entry.flags)?)])
        })?;
        Ok(object)
    }

    /// Adds an interval for each start and end, all or nothing, and returns a list of them. `values`
    /// and `flags` have an item for each, or are one number for all, or None for zeros.
    #[pyo3(signature = (starts, ends, values=None, flags=None))]
    fn add_many<'py>(
        slf: &Bound<'py, Self>,
        starts: &Bound<'py, PyAny>,
        ends: &Bound<'py, PyAny>,
        values: Option<Bound<'py, PyAny>>,
        flags: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let starts = integers::<i64>(starts)?;
        let len = starts.len();
        let ends = one_each(len, integers::<i64>(ends)?, "ends")?;
        let (values, flags) =
            (column_or_zeros(values, len, "values")?, column_or_zeros(flags, len, "flags")?);
        let make = |i: usize| prepare(slf.py(), [starts[i], ends[i]], values[i], flags[i]);
        Handles::add_many(slf.as_super(), len, make, |all, entries| {
            Ok(Spans::of_mut(all)?.add_many(entries)?.into_iter().map(Grip::Interval))
        })
    }

    /// A list of those with `start <= high` and `end >= low`, by ascending start.
    fn overlapping<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] low: i64,
        #[pyo3(from_py_with = int)] high: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(low, high)?;
        let read =
            |all: &Contents| collect(Spans::of(all)?.list(low, high)?.iter().map(|it| it.value));
        to_list(slf.py(), Handles::find(slf.as_super(), read)?)
    }

    /// Does `splice`, and returns a list of the intervals that evaporated.
    fn splice_reporting<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        to_list(
            slf.py(),
            Handles::take(slf.as_super(), |all| splice(all, position, removed, inserted))?,
        )
    }

    /// The first position after `key` where an interval starts or ends, or None.
    fn next_boundary(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Option<i64>> {
        dict(slf).get().ask(slf.py(), |all: &Spans| all.next_boundary(key))
    }

    /// The last position before `key` where an interval starts or ends, or None.
    fn previous_boundary(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Option<i64>> {
        dict(slf).get().ask(slf.py(), |all: &Spans| all.previous_boundary(key))
    }
}
