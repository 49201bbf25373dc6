//! Intervals.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};
use riffle::{IntervalEntry, Intervals as Spans};

use super::copies::{Row, from_rows};
use super::handle::Handle;
use super::handles::{Handles, column_or_zeros, objects, prepare};
use super::interval::flags_of;
use super::made::{Made, object_of};
use super::overlaps::Queries;
use super::place::place;
use crate::Any;
use crate::arguments::arrays::{integers, one_each, to_array};
use crate::arguments::integer::{highest, int, lowest};
use crate::base::dict::{Dict, SHOWN, describe};
use crate::base::edits::Batch;
use crate::runtime::errors::{check_range, collect, raise};
use crate::runtime::objects::{Out, to_list};
use crate::state::contents::{Contents, Held};
use crate::state::element::{Grip, Share};
use crate::state::shared::brief;

/// Intervals in the order of their starts, which are their keys.
///
/// Methods that take keys, such as `split`, `between` and `remove_range`, go by the start.
/// `overlap` finds all that meet a half-open range, and `overlapping` those that touch it too.
#[pyclass(extends = Handles, subclass, frozen, sequence, module = "riffle")]
pub struct Intervals;

fn dict<'a, 'py>(slf: &'a Bound<'py, Intervals>) -> &'a Bound<'py, Dict> {
    slf.as_super().as_super()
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

    /// The same for `splice_many`.
    fn splice_many_reporting<'py>(
        slf: &Bound<'py, Self>,
        positions: &Any<'py>,
        removed: &Any<'py>,
        inserted: &Any<'py>,
    ) -> PyResult<Bound<'py, PyList>> {
        let batch = &Batch::new([positions, removed, inserted])?;
        let foresee = |all: &Contents| {
            let tokens = Spans::of(all)?.evaporating_many(
                &batch.positions,
                &batch.removed,
                &batch.inserted,
            )?;
            // SAFETY: they were just read.
            unsafe { Share::of_each(&tokens) }
        };
        let follow = |all: &mut _, _: &_| Handles::follow_all(all, batch);
        dict(slf).get().edit_foreseen(slf.py(), foresee, |gone| objects(slf.py(), gone), follow)
    }

    /// Gives each interval its start and its end, all or nothing. One that is in no dictionary comes
    /// back. Raises ValueError if one is in another or comes twice, or if its ends are backward.
    fn place(
        slf: &Bound<'_, Self>,
        intervals: &Any<'_>,
        starts: &Any<'_>,
        ends: &Any<'_>,
    ) -> PyResult<()> {
        let all = Columns::new([starts, ends], None, None)?;
        place(dict(slf), intervals, [&all.starts, &all.ends])
    }

    /// Those of `overlap` whose value has a bit of `mask`. `Summaries.VALUE_BITS` skips the others.
    fn overlap_bits<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
        #[pyo3(from_py_with = int)] mask: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(start, stop)?;
        listed(slf, |all| all.overlap_bits(start, stop, mask))
    }

    /// A list of the longest stretches from `start` up to `stop` that intervals cover, as half-open pairs.
    fn covered<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(start, stop)?;
        to_list(
            slf.py(),
            dict(slf).get().read(slf.py(), brief, |all: &Spans| all.covered(start, stop))?,
        )
    }

    /// A list of the stretches between those.
    fn gaps<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] start: i64,
        #[pyo3(from_py_with = highest)] stop: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(start, stop)?;
        to_list(
            slf.py(),
            dict(slf).get().read(slf.py(), brief, |all: &Spans| all.gaps(start, stop))?,
        )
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
