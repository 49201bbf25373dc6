//! The kinds of plain data, which can be copied and pickled.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyType};
use riffle::{Error, Summaries};

use super::iterator::{Elements, Stretch, Yields};
use crate::Any;
use crate::arguments::indexes::{Index, Subscript};
use crate::arguments::integer::{bound, bound_or_none, highest, int, lowest};
use crate::arguments::members::member;
use crate::base::dict::{Dict, instance};
use crate::base::edits::{self, Batch};
use crate::base::undo::Undo;
use crate::runtime::attributes::{copy_state, rebuilt_or};
use crate::runtime::errors::{check_range, raise};
use crate::runtime::objects::{Make, Out, call};
use crate::runtime::package::package;
use crate::runtime::threads::{LONG, away_if_long};
use crate::state::contents::{Contents, Kind};
use crate::state::shared::Effect;

/// A dictionary of plain data: a `Set`, a `Multiset` or a `Map`.
#[pyclass(extends = Dict, subclass, frozen, module = "riffle._native", name = "SetOrMultisetOrMap")]
pub struct Stored;

/// The cost of freeing the keys of a range, which go a leaf at a time.
fn freeing(contents: &Contents, low: i64, high: i64) -> u64 {
    const LEAF: u64 = 16;
    if contents.len() / LEAF < LONG { 0 } else { contents.count(low, high) / LEAF }
}

impl Stored {
    pub fn new(dict: impl Into<Contents>) -> PyClassInitializer<Self> {
        Dict::new(dict).add_subclass(Stored)
    }

    fn dict<'a>(slf: &'a Bound<'_, Self>) -> &'a Dict {
        slf.as_super().get()
    }
}

#[pymethods]
impl Stored {
    fn __iter__(slf: &Bound<'_, Self>) -> Elements {
        Elements::all(slf.as_super(), false, Yields::Keys)
    }

    /// An iterator over the keys, descending.
    fn __reversed__(slf: &Bound<'_, Self>) -> Elements {
        Elements::all(slf.as_super(), true, Yields::Keys)
    }

    pub fn __contains__(slf: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Some(key) = member(key)? else { return Ok(false) };
        Self::dict(slf)
            .ask(slf.py(), |contents: &Contents| on!(any contents, dict => dict.contains(key)))
    }

    /// An iterator over the keys from `minimum` to `maximum`, where None or an infinity is no
    /// limit. `inclusive` says for each whether it is in the range.
    #[pyo3(
        signature = (minimum=None, maximum=None, inclusive=[true; 2], reverse=false),
        text_signature = "($self, minimum=None, maximum=None, inclusive=(True, True), reverse=False)"
    )]
    fn irange(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = bound_or_none)] minimum: Option<i128>,
        #[pyo3(from_py_with = bound_or_none)] maximum: Option<i128>,
        inclusive: [bool; 2],
        reverse: bool,
    ) -> Elements {
        let (least, most) = (i128::from(i64::MIN), i128::from(i64::MAX));
        let low = minimum.map_or(least, |low| least.max(low + i128::from(!inclusive[0])));
        let high = maximum.map_or(most, |high| most.min(high - i128::from(!inclusive[1])));
        let keys = if low <= high { [low as i64, high as i64] } else { [1, 0] };
        Elements::new(slf.as_super(), Stretch::Keys(keys), reverse, Yields::Keys)
    }

    /// An iterator over the keys at the indexes from `start` up to `stop`, which count as a slice's do.
    #[pyo3(signature = (start=None, stop=None, reverse=false))]
    fn islice(
        slf: &Bound<'_, Self>,
        start: Option<Index>,
        stop: Option<Index>,
        reverse: bool,
    ) -> Elements {
        let indexes = Stretch::Indexes(Subscript::Slice([start, stop], 1));
        Elements::new(slf.as_super(), indexes, reverse, Yields::Keys)
    }

    /// How many elements are less than `key`.
    fn bisect_left(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = bound)] key: i128,
    ) -> PyResult<Out<u64>> {
        Self::bisect_right(slf, key - 1)
    }

    /// How many elements are at most `key`; the same as `rank`.
    fn bisect_right(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = bound)] key: i128,
    ) -> PyResult<Out<u64>> {
        let key = i64::try_from(key.min(i64::MAX.into())).ok();
        Self::dict(slf).ask(slf.py(), |all: &Contents| key.map_or(0, |key| all.rank(key))).map(Out)
    }

    /// The same as `bisect_right`.
    fn bisect(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = bound)] key: i128,
    ) -> PyResult<Out<u64>> {
        Self::bisect_right(slf, key)
    }

    /// The first index from `start` up to `stop` whose element equals `key`. Raises ValueError if
    /// there is none.
    #[pyo3(signature = (key, start=None, stop=None))]
    fn index(
        slf: &Bound<'_, Self>,
        key: &Bound<'_, PyAny>,
        start: Option<Index>,
        stop: Option<Index>,
    ) -> PyResult<Out<u64>> {
        let wanted = member(key)?;
        let index = Self::dict(slf).ask(slf.py(), |all: &Contents| {
            let within = Subscript::Slice([start, stop], 1).pick(all.len());
            let index = all.count_below(wanted?).max(within.low);
            (index - within.low < within.len && all.select(index) == wanted).then_some(index)
        })?;
        match index {
            Some(index) => Ok(Out(index)),
            None => Err(PyValueError::new_err(format!("{} is not a key", key.repr()?))),
        }
    }

    /// A text edit: the keys of the `removed` positions from `position` on go, and later keys move
    /// by `inserted - removed`.
    fn splice(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<()> {
        let cost =
            |all: &Contents| freeing(all, position, position.saturating_add_unsigned(removed));
        Self::dict(slf).write(slf.py(), Effect::Moves, cost, |contents: &mut Contents| {
            on!(stored contents, dict => dict.splice(position, removed, inserted))
        })
    }

    /// Does `splice` for each edit from the last to the first, in one pass and all or nothing. Positions are
    /// those of the old text, in order. `removed` and `inserted` have an item for each, or are one number.
    fn splice_many<'py>(
        slf: &Bound<'py, Self>,
        positions: &Any<'py>,
        removed: &Any<'py>,
        inserted: &Any<'py>,
    ) -> PyResult<()> {
        let batch = Batch::new([positions, removed, inserted])?;
        Self::dict(slf).write(slf.py(), Effect::Moves, |_| batch.cost(), |all| batch.make(all))
    }

    /// Does `splice`, and returns an `Undo`, whose `revert` takes it back.
    fn edit<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<Bound<'py, Undo>> {
        edits::edit(slf.as_super(), position, [removed, inserted])
    }

    /// The same for `splice_many`.
    fn edit_many<'py>(
        slf: &Bound<'py, Self>,
        positions: &Any<'py>,
        removed: &Any<'py>,
        inserted: &Any<'py>,
    ) -> PyResult<Bound<'py, Undo>> {
        Batch::new([positions, removed, inserted])?.record(slf.as_super())
    }

    /// The same for `shift_range`.
    fn edit_shift_range<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
        #[pyo3(from_py_with = int)] delta: i64,
    ) -> PyResult<Bound<'py, Undo>> {
        edits::edit_shift_range(slf.as_super(), [low, high], delta)
    }

    /// Removes the elements from `low` to `high`, and returns how many went.
    fn remove_range<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Bound<'py, PyAny>> {
        check_range(low, high)?;
        Self::dict(slf).write_foreseen(
            slf.py(),
            |all| freeing(all, low, high),
            |all: &Contents| Ok(all.count(low, high)),
            |count| count.make(slf.py()),
            |all, _| on!(stored all, dict => dict.remove_range(low, high)),
        )
    }

    /// Removes everything.
    fn clear(slf: &Bound<'_, Self>) -> PyResult<()> {
        let cost = |all: &Contents| freeing(all, i64::MIN, i64::MAX);
        Self::dict(slf).write(slf.py(), Effect::Resizes, cost, |contents: &mut Contents| {
            on!(stored contents, dict => {
                dict.clear();
                Ok(())
            })
        })
    }

    /// An independent copy. That of a subclass has its attributes too.
    fn copy<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, Dict>> {
        let py = slf.py();
        let copy = instance(&slf.get_type(), |_| {
            Self::dict(slf).read(py, Contents::len, Contents::try_clone)
        })?;
        copy_state(slf, &copy)?;
        Ok(copy)
    }

    /// The same as `copy`, unless a subclass has its own `__reduce__`.
    fn __copy__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        rebuilt_or(slf, slf.py().get_type::<Self>(), None, || Self::copy(slf))
    }

    /// What `pickle` would rebuild, with the summaries.
    fn __deepcopy__<'py>(slf: &Bound<'py, Self>, memo: &Any<'py>) -> PyResult<Any<'py>> {
        let py = slf.py();
        let copy =
            call(package(py).rebuild.bind(py), (slf.as_any(), py.None().into_bound(py), memo))?;
        let summaries = Self::dict(slf).ask(py, Contents::summaries)?;
        if summaries != Summaries::NONE && copy.get_type().is(slf.get_type()) {
            copy.cast::<Dict>()?.get().edit(py, |all: &mut Contents| all.summarize(summaries))?;
        }
        Ok(copy)
    }

    /// The library's own format, which C reads too.
    fn serialize<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyBytes>> {
        let serialize = |contents: &Contents| on!(stored contents, dict => dict.serialize());
        let bytes = Self::dict(slf).read(slf.py(), Contents::len, serialize)?;
        PyBytes::new_with(slf.py(), bytes.len(), |out| {
            out.copy_from_slice(&bytes);
            Ok(())
        })
    }

    /// Loads what `serialize` wrote. Damaged data raises ValueError, and another kind's TypeError.
    #[classmethod]
    fn deserialize<'py>(
        class: &Bound<'py, PyType>,
        data: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, Dict>> {
        let copy = PyMemoryView::from(data)?
            .call_method0(word!(data.py(), "tobytes")?)?
            .cast_into::<PyBytes>()?;
        let bytes = copy.as_bytes();
        instance(class, |blank| {
            // A byte can stand for a whole block of keys.
            let loaded =
                away_if_long(class.py(), bytes.len().saturating_mul(8), || match blank.kind {
                    Kind::Set => riffle::Set::deserialize(bytes).map(Contents::from),
                    Kind::Multiset => riffle::Multiset::deserialize(bytes).map(Contents::from),
                    _ => riffle::Map::deserialize(bytes).map(Contents::from),
                });
            loaded.map_err(|error| match error {
                Error::Kind => PyTypeError::new_err(format!(
                    "the data holds another kind than {:?}",
                    blank.kind
                )),
                _ => raise(error),
            })
        })
    }

    /// How `pickle` rebuilds it.
    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let py = slf.py();
        let load = slf.get_type().getattr(word!(py, "deserialize")?)?;
        let data = slf.call_method0(word!(py, "serialize")?)?;
        (load, (data,), slf.call_method0(word!(py, "__getstate__")?)?).make(py)
    }
}
