//! Multisets.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};
use riffle::Multiset as Copies;

use crate::arrays::{column, integers};
use crate::contents::{Contents, Kind};
use crate::dict::{Dict, instance};
use crate::errors::raise;
use crate::indexed::{Indexed, remove};
use crate::integer::int;
use crate::iterator::Counts;
use crate::members::{Given, member};
use crate::operands::stored;
use crate::shared::Effect;
use crate::threads::away_if_long;

/// Keys with counts. Lengths, ranks, indexes and iteration count every copy.
#[pyclass(extends = Indexed, subclass, frozen, sequence, module = "riffle")]
pub struct Multiset;

fn own<'a>(slf: &'a Bound<'_, Multiset>) -> &'a Dict {
    Indexed::dict(slf.as_super()).get()
}

/// Whether two have the same copies. It stops at the first difference, and skips repeats.
fn are_equal(a: &Copies, b: &Copies) -> bool {
    let (mut ours, mut theirs, mut index) = ([0; 64], [0; 64], 0);
    while a.len() == b.len() && index < a.len() {
        let len = a.read(index, &mut ours).min(b.read(index, &mut theirs));
        index = a.rank(ours[len - 1]);
        if ours[..len] != theirs[..len] || index != b.rank(ours[len - 1]) {
            return false;
        }
    }
    a.len() == b.len()
}

#[pymethods]
impl Multiset {
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords), text_signature = "(keys=())")]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyClassInitializer<Self> {
        Indexed::new(Copies::new()).add_subclass(Multiset)
    }

    #[pyo3(signature = (keys=Given(None)))]
    fn __init__(slf: &Bound<'_, Self>, keys: Given<'_>) -> PyResult<()> {
        keys.0.map_or(Ok(()), |keys| Self::update(slf, &keys))
    }

    /// A multiset with so many copies of each key, or of every key. Repeated keys add up.
    #[classmethod]
    fn from_counts<'py>(
        class: &Bound<'py, PyType>,
        keys: &Bound<'py, PyAny>,
        counts: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, Dict>> {
        let keys = integers(keys)?;
        let counts = column(counts, keys.len(), "counts")?;
        let build = || Copies::from_counts(&keys, &counts);
        instance(class, |_| away_if_long(class.py(), keys.len(), build).map_err(raise))
    }

    fn __eq__<'py>(
        slf: &Bound<'py, Self>,
        other: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = slf.py();
        match stored(other).filter(|other| other.kind == Kind::Multiset) {
            Some(other) => {
                own(slf).read_beside(py, other, |a, b| Ok(are_equal(a, b)))?.into_bound_py_any(py)
            }
            None => Ok(py.NotImplemented().into_bound(py)),
        }
    }

    /// The number of copies, even where that is too large for `len`.
    fn total(slf: &Bound<'_, Self>) -> PyResult<u64> {
        own(slf).len(slf.py())
    }

    /// How many copies of `key` there are.
    fn count(slf: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<u64> {
        let Some(key) = member(key)? else { return Ok(0) };
        own(slf).ask(slf.py(), |all: &Contents| all.count(key, key))
    }

    /// An iterator over each key once, ascending, with its count. The multiset may change meanwhile.
    fn items(slf: &Bound<'_, Self>) -> Counts {
        Counts::new(Indexed::dict(slf.as_super()))
    }

    /// Adds `count` copies of `key`.
    #[pyo3(signature = (key, count=1))]
    fn add(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] count: u64,
    ) -> PyResult<()> {
        own(slf).edit(slf.py(), |all: &mut Copies| all.add_copies(key, count))
    }

    /// Adds a copy of each of many keys, all or nothing.
    fn update(slf: &Bound<'_, Self>, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        let py = slf.py();
        let mut new = match stored(keys) {
            Some(other) => other.read(py, Contents::len, |other: &Contents| match other {
                Contents::Multiset(copies) => copies.try_clone(),
                _ => Copies::from_keys(&other.distinct_keys()?),
            })?,
            None => {
                let keys = integers(keys)?;
                away_if_long(py, keys.len(), || Copies::from_keys(&keys)).map_err(raise)?
            }
        };
        let len = new.len();
        own(slf).write(
            py,
            Effect::Resizes,
            |all| all.len().min(len),
            |all: &mut Copies| all.merge(&mut new),
        )
    }

    /// Removes up to `count` copies of `key`, and returns how many went.
    #[pyo3(signature = (key, count=1))]
    fn discard(
        slf: &Bound<'_, Self>,
        key: &Bound<'_, PyAny>,
        #[pyo3(from_py_with = int)] count: u64,
    ) -> PyResult<u64> {
        let Some(key) = member(key)? else { return Ok(0) };
        own(slf).edit(slf.py(), |all: &mut Copies| all.remove_copies(key, count))
    }

    /// Removes one copy of `key`, or raises KeyError.
    fn remove(slf: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<()> {
        remove(own(slf), key)
    }
}
