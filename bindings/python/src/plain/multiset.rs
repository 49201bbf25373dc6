//! Multisets.

use std::cmp::Ordering;

use pyo3::basic::CompareOp;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};
use riffle::{Error, Multiset as Copies};

use super::indexed::{Indexed, remove};
use super::iterator::Counts;
use super::operands::{operate, stored};
use crate::Any;
use crate::arguments::arrays::{column, integers};
use crate::arguments::indexes::Index;
use crate::arguments::integer::int;
use crate::arguments::members::{Given, member};
use crate::base::dict::{Dict, instance, relative};
use crate::runtime::errors::{push, raise};
use crate::runtime::objects::{Make, Out};
use crate::runtime::package::package;
use crate::runtime::threads::away_if_long;
use crate::state::contents::{Contents, Held, Kind};
use crate::state::shared::Effect;

/// Keys with counts. Lengths, ranks, indexes and iteration count every copy.
///
/// It is a sequence, and compares with others as a sorted list does.
#[pyclass(extends = Indexed, subclass, frozen, sequence, module = "riffle")]
pub struct Multiset;

fn own<'a>(slf: &'a Bound<'_, Multiset>) -> &'a Dict {
    Indexed::dict(slf.as_super()).get()
}

/// Compares two as sorted lists. It stops at the first difference, and skips repeats.
fn compare(a: &Copies, b: &Copies) -> Ordering {
    let (mut ours, mut theirs, mut index) = ([0; 64], [0; 64], 0);
    while let len @ 1.. = a.read(index, &mut ours).min(b.read(index, &mut theirs)) {
        if ours[..len] != theirs[..len] {
            return ours[..len].cmp(&theirs[..len]);
        }
        index = a.rank(ours[len - 1]).min(b.rank(ours[len - 1]));
    }
    a.len().cmp(&b.len())
}

/// The same with any sequence. Its first item that differs decides, as in a list.
fn compare_items<'py>(
    slf: &Bound<'py, Multiset>,
    other: &Any<'py>,
    op: CompareOp,
) -> PyResult<Any<'py>> {
    let py = slf.py();
    let lengths = own(slf).len(py)?.cmp(&(other.len()? as u64));
    if lengths.is_eq() || !matches!(op, CompareOp::Eq | CompareOp::Ne) {
        for pair in slf.try_iter()?.zip(other.try_iter()?) {
            let (key, item) = (pair.0?, pair.1?);
            if member(&item)? != Some(key.extract()?) {
                return match op {
                    CompareOp::Eq | CompareOp::Ne => matches!(op, CompareOp::Ne).make(py),
                    _ => key.rich_compare(item, op),
                };
            }
        }
    }
    op.matches(lengths).make(py)
}

/// A private multiset of the keys of an iterable.
fn copies_of(keys: &Any<'_>) -> PyResult<Copies> {
    let py = keys.py();
    let Some(other) = stored(keys) else {
        let keys = integers(keys)?;
        return away_if_long(py, keys.len(), || Copies::from_keys(&keys)).map_err(raise);
    };
    other.read(py, Contents::len, |other: &Contents| match other {
        Contents::Multiset(copies) => copies.try_clone(),
        _ => Copies::from_keys(&other.distinct_keys()?),
    })
}

/// A multiset with each count so many times as large.
fn multiplied(all: &Contents, times: Index) -> riffle::Result<Copies> {
    let (keys, mut counts) = (all.distinct_keys()?, Vec::new());
    for &key in &keys {
        let count = i128::from(all.count(key, key)).checked_mul(times.0.max(0));
        push(&mut counts, count.and_then(|it| it.try_into().ok()).ok_or(Error::Overflow)?)?;
    }
    Copies::from_counts(&keys, &counts)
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

    fn __richcmp__<'py>(
        slf: &Bound<'py, Self>,
        other: &Any<'py>,
        op: CompareOp,
    ) -> PyResult<Any<'py>> {
        let py = slf.py();
        if let Some(other) = stored(other).filter(|other| other.kind == Kind::Multiset) {
            let is_equality = matches!(op, CompareOp::Eq | CompareOp::Ne);
            let order = own(slf).read_beside(py, other, |a: &Copies, b| {
                Ok(if is_equality && a.len() != b.len() { Ordering::Less } else { compare(a, b) })
            })?;
            op.matches(order).make(py)
        } else if other.is_instance(package(py).sequence.bind(py))? {
            compare_items(slf, other, op)
        } else {
            Ok(py.NotImplemented().into_bound(py))
        }
    }

    // There is no `__radd__`, which would take over `+=` on a list.
    fn __add__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        operate(other, || {
            let (mut all, mut more) = (copies_of(slf)?, copies_of(other)?);
            let len = all.len().min(more.len()).try_into().unwrap_or(usize::MAX);
            away_if_long(slf.py(), len, || all.merge(&mut more)).map_err(raise)?;
            relative(Indexed::dict(slf.as_super()), || Ok(all))
        })
    }

    fn __iadd__(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<()> {
        Self::update(slf, other)
    }

    fn __mul__<'py>(slf: &Bound<'py, Self>, times: Index) -> PyResult<Bound<'py, Dict>> {
        let product = || own(slf).read(slf.py(), Contents::len, |all| multiplied(all, times));
        relative(Indexed::dict(slf.as_super()), product)
    }

    fn __rmul__<'py>(slf: &Bound<'py, Self>, times: Index) -> PyResult<Bound<'py, Dict>> {
        Self::__mul__(slf, times)
    }

    fn __imul__(slf: &Bound<'_, Self>, times: Index) -> PyResult<()> {
        own(slf).write(slf.py(), Effect::Resizes, Contents::len, |all: &mut Contents| {
            let mut product = multiplied(all, times)?;
            product.summarize(all.summaries())?;
            Copies::of_mut(all).map(|own| *own = product)
        })
    }

    /// The number of copies, even where that is too large for `len`.
    fn total(slf: &Bound<'_, Self>) -> PyResult<Out<u64>> {
        own(slf).len(slf.py()).map(Out)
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

    /// Gives `key` exactly `count` copies. With 0 it goes.
    fn set_count(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] count: u64,
    ) -> PyResult<()> {
        own(slf).edit(slf.py(), |all: &mut Copies| all.set_count(key, count)).map(drop)
    }

    /// Adds a copy of each of many keys, all or nothing.
    fn update(slf: &Bound<'_, Self>, keys: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, mut new) = (slf.py(), copies_of(keys)?);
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
    fn discard<'py>(
        slf: &Bound<'py, Self>,
        key: &Any<'py>,
        #[pyo3(from_py_with = int)] count: u64,
    ) -> PyResult<Any<'py>> {
        let Some(key) = member(key)? else { return 0u64.make(slf.py()) };
        // Python has the small integers ready.
        if count <= 256 {
            return own(slf)
                .edit(slf.py(), |all: &mut Copies| all.remove_copies(key, count))?
                .make(slf.py());
        }
        own(slf).edit_foreseen(
            slf.py(),
            |all: &Copies| Ok(all.count_range(key, key)?.min(count)),
            |gone| gone.make(slf.py()),
            |all, _| all.remove_copies(key, count),
        )
    }

    /// Removes one copy of `key`, or raises KeyError.
    fn remove(slf: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<()> {
        remove(own(slf), key)
    }
}
