//! Intervals.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};
use riffle::{Flags, IntervalEntry, Intervals as Spans};

use crate::Any;
use crate::arrays::{integers, one_each, to_array};
use crate::contents::{Contents, Held};
use crate::copies::{Row, from_rows};
use crate::dict::{Dict, SHOWN, describe};
use crate::element::{Grip, Share};
use crate::errors::{check_range, collect, raise};
use crate::handle::{Handle, Made, object_of};
use crate::handles::{Handles, column_or_zeros, objects, prepare};
use crate::integer::{highest, int, lowest};
use crate::objects::{Out, call};
use crate::overlaps::Queries;
use crate::package::package;
use crate::shared::brief;

/// A range that follows its text through every operation. `Intervals.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Interval(pub Flags);

/// Intervals in the order of their starts, which are their keys.
///
/// Methods that take keys, such as `split`, `between` and `remove_range`, go by the start.
/// `overlap` finds all that meet a half-open range, and `overlapping` those that touch it too.
#[pyclass(extends = Handles, subclass, frozen, sequence, module = "riffle")]
pub struct Intervals;

fn dict<'a, 'py>(slf: &'a Bound<'py, Intervals>) -> &'a Bound<'py, Dict> {
    slf.as_super().as_super()
}

fn flags_of(bits: u64) -> PyResult<Flags> {
    let flags = bits.try_into().ok().and_then(Flags::from_bits);
    flags.ok_or_else(|| PyValueError::new_err("the flags are not those of riffle.Flags"))
}

/// The arguments of a bulk call, checked.
struct Columns {
    starts: Vec<i64>,
    ends: Vec<i64>,
    values: Vec<u64>,
    flags: Vec<u64>,
}

impl Columns {
    fn new(
        [starts, ends]: [&Any<'_>; 2],
        values: Option<Any<'_>>,
        flags: Option<Any<'_>>,
    ) -> PyResult<Self> {
        let starts = integers::<i64>(starts)?;
        let ends = one_each(starts.len(), integers::<i64>(ends)?, "ends")?;
        let values = column_or_zeros(values, starts.len(), "values")?;
        let flags = column_or_zeros(flags, starts.len(), "flags")?;
        starts.iter().zip(&ends).try_for_each(|(&start, &end)| check_range(start, end))?;
        flags_of(flags.iter().fold(0, |all, bits| all | bits))?;
        Ok(Columns { starts, ends, values, flags })
    }

    fn row(&self, i: usize) -> Row {
        let (start, end) = (self.starts[i], self.ends[i]);
        Row { start, end, value: self.values[i], options: self.flags[i] as u8 }
    }
}

/// A list of the intervals that `find` gives.
fn listed<'py>(
    slf: &Bound<'py, Intervals>,
    find: impl FnOnce(&Spans) -> riffle::Result<Vec<IntervalEntry>> + Send,
) -> PyResult<Bound<'py, PyList>> {
    let read = |all: &Contents| collect(find(Spans::of(all)?)?.iter().map(|it| it.value));
    objects(slf.py(), &Handles::find(slf.as_super(), read)?)
}

#[pymethods]
impl Interval {
    /// Its start and its end; None once it has evaporated, was removed, or its dictionary is gone.
    #[getter]
    fn range(slf: &Bound<'_, Self>) -> Out<Option<(i64, i64)>> {
        Out(slf.as_super().get().element.with_grip(|grip| grip.interval()?.range()))
    }

    /// Where it starts now, or None.
    #[getter]
    fn start(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(Self::range(slf).0.map(|(start, _)| start))
    }

    /// Where it ends now, or None.
    #[getter]
    fn end(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(Self::range(slf).0.map(|(_, end)| end))
    }

    /// The flags that it was made with.
    #[getter]
    fn flags<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        call(package(py).flags.bind(py), (u64::from(self.0.bits()),))
    }

    /// Gives it other ends. Raises ValueError if they are backward, or it is in no dictionary.
    fn move_to(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] start: i64,
        #[pyo3(from_py_with = int)] end: i64,
    ) -> PyResult<()> {
        check_range(start, end)?;
        slf.as_super().get().relocate(slf.py(), start, end)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> Out<String> {
        let range =
            Self::range(slf).0.map_or("None".into(), |(start, end)| format!("{start} to {end}"));
        Out(format!(
            "<Interval at {range}, value {}, flags {}>",
            slf.as_super().get().value().0,
            slf.get().0.bits()
        ))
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

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<Out<String>> {
        let read = |all: &Spans| Ok((all.len(), all.page(i64::MIN, 0, false, SHOWN as usize)?));
        let (len, first) = dict(slf).get().read(slf.py(), brief, read)?;
        describe(
            dict(slf),
            ['<', '>'],
            len,
            first.iter().map(|it| format!("{} to {}", it.start, it.end)),
        )
        .map(Out)
    }

    /// Adds an interval, and returns it. It stays whether or not the result is kept. Raises
    /// ValueError if `start > end`.
    #[pyo3(
        signature = (start, end, value=0, flags=0, *, data=None),
        text_signature = "($self, start, end, value=0, flags=riffle.Flags.NONE, *, data=None)"
    )]
    fn add<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] start: i64,
        #[pyo3(from_py_with = int)] end: i64,
        #[pyo3(from_py_with = int)] value: u64,
        #[pyo3(from_py_with = int)] flags: u64,
        data: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, Handle>> {
        check_range(start, end)?;
        let (flags, has_data) = (flags_of(flags)?, data.is_some());
        let (share, object) = prepare(slf.py(), Made::Interval(flags), value, data)?;
        Handles::add(slf.as_super(), has_data, |all| {
            let interval = Spans::of_mut(all)?.add(start, end, share.token(), flags)?;
            share.hand_over(Grip::Interval(interval));
            Ok(())
        })?;
        Ok(object)
    }

    /// Adds an interval for each start and end, all or nothing, and returns a list of them. `values`
    /// and `flags` have an item for each, or are one number for all, or None for zeros. `data` has an
    /// object for each.
    #[pyo3(signature = (starts, ends, values=None, flags=None, *, data=None))]
    fn add_many<'py>(
        slf: &Bound<'py, Self>,
        starts: &Any<'py>,
        ends: &Any<'py>,
        values: Option<Any<'py>>,
        flags: Option<Any<'py>>,
        data: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let all = &Columns::new([starts, ends], values, flags)?;
        let made = |i: usize| flags_of(all.flags[i]).map(Made::Interval);
        Handles::add_many(slf.as_super(), all.starts.len(), |i| all.row(i), made, data)
    }

    /// The intervals that `add_many` would add. Each gets its Python object when it is first asked for.
    #[classmethod]
    #[pyo3(signature = (starts, ends, values=None, flags=None))]
    fn from_arrays<'py>(
        class: &Bound<'py, PyType>,
        starts: &Any<'py>,
        ends: &Any<'py>,
        values: Option<Any<'py>>,
        flags: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, Dict>> {
        let all = Columns::new([starts, ends], values, flags)?;
        from_rows(class, all.starts.len(), |i| all.row(i))
    }

    /// Three arrays: the starts, ascending, the ends and the values.
    fn to_arrays<'py>(slf: &Bound<'py, Self>) -> PyResult<Out<(Any<'py>, Any<'py>, Any<'py>)>> {
        let (py, rows) = (slf.py(), dict(slf).get().read(slf.py(), brief, Contents::rows)?);
        let starts = collect(rows.iter().map(|row| row.start)).map_err(raise)?;
        let ends = collect(rows.iter().map(|row| row.end)).map_err(raise)?;
        let values = collect(rows.iter().map(|row| row.value)).map_err(raise)?;
        Ok(Out((to_array(py, &starts)?, to_array(py, &ends)?, to_array(py, &values)?)))
    }

    /// A list of those that start before `stop` and end after `start`, by ascending start.
    fn overlap<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(start, stop)?;
        listed(slf, |all| all.overlap(start, stop))
    }

    /// A list of those that cover `position`; the same as `overlap(position, position + 1)`.
    fn at<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] position: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        Self::overlap(slf, position, position.saturating_add(1))
    }

    /// How many `overlap` would give.
    fn count_overlap(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
    ) -> PyResult<Out<u64>> {
        check_range(start, stop)?;
        dict(slf).get().read(slf.py(), brief, |all: &Spans| all.count_overlap(start, stop)).map(Out)
    }

    /// Whether `overlap` would give any.
    fn overlaps(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
    ) -> PyResult<bool> {
        check_range(start, stop)?;
        dict(slf).get().read(slf.py(), brief, |all: &Spans| all.overlaps(start, stop))
    }

    /// `overlap` for each start and stop, as two arrays with an item for each match: the index of the
    /// query, ascending, and the value of the interval that it meets.
    fn overlap_many<'py>(
        slf: &Bound<'py, Self>,
        starts: &Any<'py>,
        stops: &Any<'py>,
    ) -> PyResult<Out<(Any<'py>, Any<'py>)>> {
        let (py, queries) = (slf.py(), Queries::new(starts, stops)?);
        let (indexes, values) = dict(slf).get().read(py, brief, |all| queries.pairs(all))?;
        Ok(Out((to_array(py, &indexes)?, to_array(py, &values)?)))
    }

    /// An array of `count_overlap` for each start and stop.
    fn count_overlap_many<'py>(
        slf: &Bound<'py, Self>,
        starts: &Any<'py>,
        stops: &Any<'py>,
    ) -> PyResult<Any<'py>> {
        let (py, queries) = (slf.py(), Queries::new(starts, stops)?);
        to_array(py, &dict(slf).get().read(py, brief, |all| queries.counts(all))?)
    }

    /// One with the least `max(0, start - position, position - end)`, or None if there are none.
    /// One that covers the position comes before one that ends there.
    fn nearest<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] position: i64,
    ) -> PyResult<Option<Bound<'py, Handle>>> {
        let read =
            |all: &Contents| collect(Spans::of(all)?.nearest(position).iter().map(|it| it.0.value));
        Handles::find(slf.as_super(), read)?.pop().map(|it| object_of(slf.py(), &it)).transpose()
    }

    /// A list of those with `start <= high` and `end >= low`, by ascending start.
    fn overlapping<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(low, high)?;
        listed(slf, |all| all.list(low, high))
    }

    /// Does `splice`, and returns a list of the intervals that evaporated.
    fn splice_reporting<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        let foresee = |all: &Contents| {
            let tokens = Spans::of(all)?.evaporating(position, removed, inserted)?;
            // SAFETY: they were just read.
            unsafe { Share::of_each(&tokens) }
        };
        let follow = |all: &mut _, _: &_| Handles::follow(all, position, [removed, inserted]);
        dict(slf).get().edit_foreseen(slf.py(), foresee, |gone| objects(slf.py(), gone), follow)
    }

    /// The first position after `key` where an interval starts or ends, or None.
    fn next_boundary(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Out<Option<i64>>> {
        dict(slf).get().ask(slf.py(), |all: &Spans| all.next_boundary(key)).map(Out)
    }

    /// The last position before `key` where an interval starts or ends, or None.
    fn previous_boundary(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Out<Option<i64>>> {
        dict(slf).get().ask(slf.py(), |all: &Spans| all.previous_boundary(key)).map(Out)
    }
}
