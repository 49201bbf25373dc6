//! What all five kinds share.

use std::ops::Deref;

use pyo3::exceptions::{PyKeyError, PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyGenericAlias, PyTuple, PyType};
use pyo3::{PyTraverseError, PyVisit};
use riffle::{Found, Result, Summaries};

use crate::arguments::arrays::{Writable, integers, to_array};
use crate::arguments::indexes::{Index, Subscript, out_of_range};
use crate::arguments::integer::{highest, int, lowest};
use crate::runtime::attributes::inherit;
use crate::runtime::errors::{check_range, collect, raise, try_collect, zeros};
use crate::runtime::objects::{Make, Out, address, call, call_method, keyword};
use crate::runtime::package::package;
use crate::state::contents::{Contents, interleaving, landing};
use crate::state::element::Share;
use crate::state::shared::{Effect, Shared};

/// An index, a key, and a value or a sum.
type Triple = (u64, i64, u64);

/// How many elements a repr shows.
pub const SHOWN: u64 = 20;

/// An ordered dictionary. An element is a key, one copy of a key, a mark or an interval.
#[pyclass(subclass, frozen, weakref, module = "riffle._native", name = "Riffle")]
pub struct Dict(Shared);

impl Deref for Dict {
    type Target = Shared;

    #[inline]
    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl Drop for Dict {
    fn drop(&mut self) {
        if self.kind.has_handles() {
            drop(self.0.get_mut().map(Contents::take_all));
        }
    }
}

/// An empty instance of a class or subclass, made without its `__new__` and `__init__`.
pub fn blank<'py>(class: &Bound<'py, PyType>) -> PyResult<Bound<'py, Dict>> {
    let py = class.py();
    for kind in &package(py).kinds {
        if class.is_subclass(kind.bind(py))? {
            return Ok(call_method(kind.bind(py), word!(py, "__new__")?, (class,))?.cast_into()?);
        }
    }
    Err(PyTypeError::new_err(format!("{} is not a kind of dictionary", class.name()?)))
}

/// An instance of `class` with what `make` gives, which runs once nothing else can fail.
pub fn instance<'py, T: Into<Contents>>(
    class: &Bound<'py, PyType>,
    make: impl FnOnce(&Shared) -> PyResult<T>,
) -> PyResult<Bound<'py, Dict>> {
    let object = blank(class)?;
    let made = make(object.get())?;
    fill(object, made.into())
}

/// The same with the class and the attributes of `dict`: a part of it, or an operator's result.
pub fn relative<'py, T: Into<Contents>>(
    dict: &Bound<'py, Dict>,
    make: impl FnOnce() -> PyResult<T>,
) -> PyResult<Bound<'py, Dict>> {
    let class = dict.get_type();
    let object = blank(&class)?;
    if !package(dict.py()).kinds.iter().any(|kind| kind.is(&class)) {
        inherit(dict, &object)?;
    }
    fill(object, make()?.into())
}

fn fill(object: Bound<'_, Dict>, mut made: Contents) -> PyResult<Bound<'_, Dict>> {
    made.set_owner(address(&object));
    object.get().edit(object.py(), |contents: &mut Contents| {
        if made.kind() != contents.kind() {
            return Err(riffle::Error::Kind);
        }
        *contents = made;
        Ok(())
    })?;
    Ok(object)
}

/// The repr of a dictionary of `len` elements, given the first few.
pub fn describe(
    dict: &Bound<'_, Dict>,
    [open, close]: [char; 2],
    len: u64,
    shown: impl Iterator<Item = String>,
) -> PyResult<String> {
    let (items, more) = (Vec::from_iter(shown).join(", "), if len > SHOWN { ", ..." } else { "" });
    Ok(format!("{}({open}{items}{more}{close})", dict.get_type().name()?))
}

/// The repr of one that shows only keys.
pub fn describe_keys(dict: &Bound<'_, Dict>, brackets: [char; 2]) -> PyResult<String> {
    let read = |contents: &Contents| Ok((contents.len(), contents.keys(0, SHOWN)?));
    let (len, keys) = dict.get().read(dict.py(), |_| SHOWN, read)?;
    describe(dict, brackets, len, keys.iter().map(i64::to_string))
}

/// Removes the first or the last element, and returns what `peek` has read of it, given its key.
pub fn pop<'py, R: Make<'py> + Copy + PartialEq + Send + Sync>(
    dict: &Bound<'py, Dict>,
    last: bool,
    peek: impl Fn(&Contents, i64) -> Option<R> + Sync,
) -> PyResult<Bound<'py, PyAny>> {
    dict.get().edit_foreseen(
        dict.py(),
        |all: &Contents| {
            Ok(if last { all.last() } else { all.first() }.and_then(|key| peek(all, key)))
        },
        |found| found.ok_or_else(|| empty(dict))?.make(dict.py()),
        |all, _| {
            on!(any all, dict => if last { dict.pop_last() } else { dict.pop_first() }).map(drop)
        },
    )
}

/// The error of popping from an empty dictionary.
#[cold]
pub fn empty(dict: &Bound<'_, Dict>) -> PyErr {
    let name = dict.get_type().name();
    name.map_or_else(|error| error, |name| PyKeyError::new_err(format!("pop from an empty {name}")))
}

/// A dictionary and the others of its merge, which are of its kind.
pub fn merging<'py>(
    dict: &Bound<'py, Dict>,
    others: &Bound<'py, PyTuple>,
) -> PyResult<Vec<Bound<'py, Dict>>> {
    let same_kind = |other: Bound<'py, PyAny>| match other.cast::<Dict>() {
        Ok(other) if other.get().kind == dict.get().kind => Ok(other.clone()),
        _ => Err(PyTypeError::new_err(format!(
            "expected a {:?}, not {}",
            dict.get().kind,
            other.get_type().name()?
        ))),
    };
    try_collect([Ok(dict.clone())].into_iter().chain(others.iter().map(same_kind)))
}

impl Dict {
    pub fn new(dict: impl Into<Contents>) -> PyClassInitializer<Self> {
        Dict(Shared::new(dict)).into()
    }

    /// Answers a query that is brief with its summary.
    fn summed<R: Send>(
        &self,
        py: Python<'_>,
        summary: Summaries,
        query: impl FnOnce(&Contents) -> Result<R> + Send,
    ) -> PyResult<Out<R>> {
        self.read(py, |all| all.scanned_without(summary), query).map(Out)
    }

    /// The same for a search from an index, which counts from the end if it is negative.
    fn find(
        &self,
        py: Python<'_>,
        summary: Summaries,
        (start, reverse): (Option<Index>, bool),
        search: impl FnOnce(&Contents, u64) -> Result<Option<Found>> + Send,
    ) -> PyResult<Out<Option<Triple>>> {
        self.summed(py, summary, |all| {
            let len = i128::from(all.len());
            let from = start.map_or(if reverse { len } else { 0 }, |it| {
                if it.0 < 0 { it.0 + len } else { it.0 }
            });
            let found = search(all, from.clamp(0, len) as u64)?.filter(|_| from >= 0 || !reverse);
            Ok(found.map(|it| (it.index, it.key, it.value)))
        })
    }

    fn part<'py>(
        slf: &Bound<'py, Self>,
        take: impl FnOnce(&mut Contents) -> Result<Contents> + Send,
    ) -> PyResult<Bound<'py, Self>> {
        let part = relative(slf, || slf.get().edit(slf.py(), take))?;
        part.get().note_data(slf.get().has_data());
        Ok(part)
    }
}

#[pymethods]
impl Dict {
    pub fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        usize::try_from(self.len(py)?)
            .map_err(|_| PyOverflowError::new_err("the length is too large for len()"))
    }

    fn __bool__(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.len(py)? > 0)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        let Some(contents) = self.has_data().then(|| self.peek()).flatten() else { return Ok(()) };
        let mut tokens = [0; 256];
        for index in (0..contents.len()).step_by(tokens.len()) {
            let len = on!(handles &*contents, dict => Ok(dict.read_values(index, &mut tokens)));
            for &token in &tokens[..len.unwrap_or(0)] {
                // SAFETY: it was just read.
                unsafe { Share::borrow(token) }.traverse(&visit)?;
            }
        }
        Ok(())
    }

    /// Its size in bytes, with what the library has allocated for it.
    fn __sizeof__(slf: &Bound<'_, Self>) -> PyResult<Out<usize>> {
        let own: usize = slf.get_type().getattr(word!(slf.py(), "__basicsize__")?)?.extract()?;
        Ok(Out(own + slf.get().memory_usage(slf.py())?.0))
    }

    /// The class as a generic alias, for annotations.
    #[classmethod]
    #[pyo3(signature = (item, /))]
    fn __class_getitem__<'py>(
        class: &Bound<'py, PyType>,
        item: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyGenericAlias>> {
        PyGenericAlias::new(class.py(), class, item)
    }

    /// The largest key that is at most `key`, or None.
    fn search(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Out<Option<i64>>> {
        self.ask(py, |contents: &Contents| on!(any contents, dict => dict.search(key))).map(Out)
    }

    /// `search` for each key: an array of the answers, and one with 1 where there is one.
    fn search_many<'py>(
        &self,
        keys: &Bound<'py, PyAny>,
    ) -> PyResult<Out<(Bound<'py, PyAny>, Bound<'py, PyAny>)>> {
        let (py, keys) = (keys.py(), integers::<i64>(keys)?);
        let len = keys.len() as u64;
        let (answers, found) = self.read(
            py,
            |_| len,
            |contents: &Contents| {
                let (mut answers, mut found) = (zeros::<i64>(len)?, zeros::<u8>(len)?);
                let put = |i: usize, answer: Option<i64>| {
                    (answers[i], found[i]) = (answer.unwrap_or(0), answer.is_some().into());
                };
                on!(any contents, dict => dict.search_many(&keys, put));
                Ok((answers, found))
            },
        )?;
        Ok(Out((to_array(py, &answers)?, to_array(py, &found)?)))
    }

    /// The smallest key that is at least `key`, or None.
    fn successor(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Out<Option<i64>>> {
        self.ask(py, |contents: &Contents| on!(any contents, dict => dict.successor(key))).map(Out)
    }

    /// The smallest key, or None.
    fn first(&self, py: Python<'_>) -> PyResult<Out<Option<i64>>> {
        self.ask(py, Contents::first).map(Out)
    }

    /// The largest key, or None.
    fn last(&self, py: Python<'_>) -> PyResult<Out<Option<i64>>> {
        self.ask(py, Contents::last).map(Out)
    }

    /// How many elements are at most `key`.
    fn rank(&self, py: Python<'_>, #[pyo3(from_py_with = int)] key: i64) -> PyResult<Out<u64>> {
        self.ask(py, |contents: &Contents| contents.rank(key)).map(Out)
    }

    /// The key of the element at `position`, which counts as a list's index does.
    fn select(&self, py: Python<'_>, position: Index) -> PyResult<Out<i64>> {
        self.ask(py, |contents: &Contents| contents.select(position.within(contents.len())?))?
            .ok_or_else(out_of_range)
            .map(Out)
    }

    /// How many elements lie from `low` to `high`.
    fn count_range(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Out<u64>> {
        check_range(low, high)?;
        self.ask(py, |contents: &Contents| contents.count(low, high)).map(Out)
    }

    /// The key of each element, ascending. `numpy.asarray` takes it without a copy.
    #[pyo3(name = "to_array")]
    fn all_keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_array(
            py,
            &self.read(py, Contents::len, |contents: &Contents| contents.keys(0, u64::MAX))?,
        )
    }

    /// Fills a buffer of int64 with keys from element `start` on, and returns how many.
    #[pyo3(signature = (buffer, start=0))]
    fn read_into(
        &self,
        buffer: &Bound<'_, PyAny>,
        #[pyo3(from_py_with = int)] start: u64,
    ) -> PyResult<Out<usize>> {
        let (py, out) = (buffer.py(), Writable::new(buffer)?);
        let len = out.len() as u64;
        let keys =
            self.read(py, |all| all.len().min(len), |all: &Contents| all.keys(start, len))?;
        out.fill(py, &keys);
        Ok(Out(keys.len()))
    }

    /// Keeps the keys up to `key`, and returns those above.
    fn split<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Bound<'py, Self>> {
        Self::part(slf, |contents| on!(any contents, dict => dict.split(key).map(Contents::from)))
    }

    /// Keeps the first `count` elements, and returns the rest.
    fn split_at<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] count: u64,
    ) -> PyResult<Bound<'py, Self>> {
        Self::part(
            slf,
            |contents| on!(any contents, dict => dict.split_at(count).map(Contents::from)),
        )
    }

    /// Takes out the elements from `low` to `high`, and returns them.
    fn cut_range<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Bound<'py, Self>> {
        check_range(low, high)?;
        Self::part(
            slf,
            |contents| on!(any contents, dict => dict.cut_range(low, high).map(Contents::from)),
        )
    }

    /// Moves everything from the others, which are left empty, into this one; all or nothing.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    pub fn merge(
        slf: &Bound<'_, Self>,
        others: &Bound<'_, PyTuple>,
        keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        keyword(keywords, None)?;
        let (all, owner) = (merging(slf, others)?, address(slf));
        let all = collect(all.iter().map(|dict| &**dict.get())).map_err(raise)?;
        slf.get().note_data(all.iter().any(|dict| dict.has_data()));
        Shared::write_all(slf.py(), &all, Effect::Resizes, interleaving, |all| {
            all[0].set_owner(owner);
            Contents::merge(all)
        })
    }

    /// Adds `delta` to every key, in O(1).
    fn shift(&self, py: Python<'_>, #[pyo3(from_py_with = int)] delta: i64) -> PyResult<()> {
        let shift = |contents: &mut Contents| on!(any contents, dict => dict.shift(delta));
        self.write(py, Effect::Moves, |_| 1, shift)
    }

    /// Adds `delta` to the keys from `low` to `high`. They may pass or land on others.
    pub fn shift_range(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
        #[pyo3(from_py_with = int)] delta: i64,
    ) -> PyResult<()> {
        check_range(low, high)?;
        let cost = |all: &Contents| landing(all, [low, high], delta);
        let shift =
            |contents: &mut Contents| on!(any contents, dict => dict.shift_range(low, high, delta));
        self.write(py, Effect::Moves, cost, shift)
    }

    /// Keeps these `Summaries` too from now on, so that their queries take O(lg U) and not a scan. Parts and
    /// copies keep them, a merge gives this one those of both, and a pickle does not have them.
    fn summarize(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] summaries: u64,
    ) -> PyResult<()> {
        let known = summaries.try_into().ok().and_then(Summaries::from_bits);
        let more = known.ok_or_else(|| {
            PyValueError::new_err("the summaries are not those of riffle.Summaries")
        })?;
        self.write(
            py,
            Effect::Resizes,
            |all| all.scanned_without(more),
            |all: &mut Contents| all.summarize(more),
        )
    }

    /// The `Summaries` that it keeps.
    #[getter]
    fn summaries<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        call(
            package(py).summaries.bind(py),
            (u64::from(self.ask(py, Contents::summaries)?.bits()),),
        )
    }

    /// The sum of the keys at the indexes from `start` up to `stop`, which count as a slice's do.
    #[pyo3(signature = (start=None, stop=None))]
    fn sum_keys(
        &self,
        py: Python<'_>,
        start: Option<Index>,
        stop: Option<Index>,
    ) -> PyResult<Out<i128>> {
        self.summed(py, Summaries::SUM_KEYS, |all| {
            let picked = Subscript::Slice([start, stop], 1).pick(all.len());
            Ok(on!(any all, dict => dict.sum_keys(picked.low, picked.len)))
        })
    }

    /// The sum of the values whose key is from `low` to `high`. This and the next four raise TypeError on a
    /// set or a multiset.
    #[pyo3(signature = (low=i64::MIN, high=i64::MAX), text_signature = "($self, low=-9223372036854775808, high=9223372036854775807)")]
    fn sum_values(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Out<i128>> {
        check_range(low, high)?;
        self.summed(py, Summaries::SUM_VALUES, |all| {
            Ok(on!(valued all, dict => dict.sum_values(low, high))? as i128)
        })
    }

    /// The greatest of those values, or None.
    #[pyo3(signature = (low=i64::MIN, high=i64::MAX), text_signature = "($self, low=-9223372036854775808, high=9223372036854775807)")]
    fn max_value(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Out<Option<u64>>> {
        check_range(low, high)?;
        self.summed(
            py,
            Summaries::MAX_VALUE,
            |all| on!(valued all, dict => dict.max_value(low, high)),
        )
    }

    /// The index and the key of the first element with which the running sum of values passes `target`, and the
    /// sum before it; or None.
    fn seek_sum(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] target: u64,
    ) -> PyResult<Out<Option<Triple>>> {
        self.summed(py, Summaries::SUM_VALUES, |all| {
            Ok(on!(valued all, dict => Ok(dict.seek_sum(target)))?
                .map(|(it, before)| (it.index, it.key, before)))
        })
    }

    /// The index, key and value of the first element from the index `start` on whose value is at least `least`,
    /// or in `reverse` of the last up to it; or None. Indexing marks or intervals gives the handle.
    #[pyo3(signature = (least, start=None, *, reverse=false))]
    fn find_at_least(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] least: u64,
        start: Option<Index>,
        reverse: bool,
    ) -> PyResult<Out<Option<Triple>>> {
        self.find(
            py,
            Summaries::MAX_VALUE,
            (start, reverse),
            |all, from| on!(valued all, dict => Ok(dict.find_at_least(from, reverse, least))),
        )
    }

    /// The same for a value that has a bit of `mask`.
    #[pyo3(signature = (mask, start=None, *, reverse=false))]
    fn find_bits(
        &self,
        py: Python<'_>,
        #[pyo3(from_py_with = int)] mask: u64,
        start: Option<Index>,
        reverse: bool,
    ) -> PyResult<Out<Option<Triple>>> {
        self.find(
            py,
            Summaries::VALUE_BITS,
            (start, reverse),
            |all, from| on!(valued all, dict => Ok(dict.find_bits(from, reverse, mask))),
        )
    }

    /// The bytes that the library has allocated for it.
    fn memory_usage(&self, py: Python<'_>) -> PyResult<Out<usize>> {
        self.read(py, Contents::len, |contents: &Contents| {
            Ok(on!(any contents, dict => dict.memory_usage()))
        })
        .map(Out)
    }

    /// Checks every invariant of the tree, and raises ValueError if one is broken.
    fn validate(&self, py: Python<'_>) -> PyResult<()> {
        self.read(
            py,
            Contents::len,
            |contents: &Contents| on!(any contents, dict => dict.validate()),
        )
    }
}
