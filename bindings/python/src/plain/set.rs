//! Sets.

use std::slice::from_ref;

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PySet, PyString, PyTuple};
use riffle::Set as Keys;

use super::indexed::{Indexed, discard, remove};
use super::operands::{Operand, common, has_all, is_disjoint, is_superset, operate, stored};
use crate::Any;
use crate::arguments::arrays::plain_items;
use crate::arguments::integer::int;
use crate::arguments::members::Given;
use crate::base::dict::{Dict, relative};
use crate::runtime::errors::{raise, try_collect};
use crate::runtime::objects::{Make, call, call_method, keyword};
use crate::runtime::package::package;
use crate::runtime::threads::away_if_long;
use crate::state::contents::Kind;
use crate::state::shared::{Effect, Shared};

/// Keys in ascending order, each at most once.
///
/// It is a mutable set, and can be indexed and sliced as a sorted list. Operators and named methods
/// take any iterable. What is not an integer can be looked for and removed, but not added.
#[pyclass(extends = Indexed, subclass, frozen, sequence, module = "riffle")]
pub struct Set;

fn own<'a>(slf: &'a Bound<'_, Set>) -> &'a Shared {
    Indexed::dict(slf.as_super()).get()
}

/// Merges `sets`, which nothing else can reach.
fn unite(py: Python<'_>, mut sets: Vec<Keys>) -> PyResult<Keys> {
    let mut all = sets.pop().unwrap_or_default();
    let len = sets.iter().map(Keys::len).fold(0, u64::saturating_add);
    let merged = away_if_long(py, len.try_into().unwrap_or(usize::MAX), || match &mut sets[..] {
        [] => Ok(()),
        [other] => all.merge(other),
        others => all.merge_many(others),
    });
    merged.map(|()| all).map_err(raise)
}

/// The keys of all the iterables.
fn keys_of(py: Python<'_>, iterables: &[Any<'_>]) -> PyResult<Keys> {
    unite(py, try_collect(iterables.iter().map(|keys| Operand::keys(keys)?.into_set(py)))?)
}

/// The keys of a set that `other` has too.
fn within(set: &Shared, other: &Any<'_>) -> PyResult<Keys> {
    set.read_beside(other.py(), &*Operand::members(other, set)?, common)
}

/// A new set of the same class, which is this one's copy after `change`.
fn changed<'py>(
    slf: &Bound<'py, Set>,
    change: impl FnOnce(&Shared) -> PyResult<()>,
) -> PyResult<Bound<'py, Dict>> {
    relative(Indexed::dict(slf.as_super()), || {
        let copy = Shared::new(Operand::Given(own(slf)).into_set(slf.py())?);
        change(&copy)?;
        Operand::Made(copy).into_set(slf.py())
    })
}

fn add_all(py: Python<'_>, set: &Shared, iterables: &[Any<'_>]) -> PyResult<()> {
    let mut new = keys_of(py, iterables)?;
    let len = new.len();
    set.write(py, Effect::Resizes, |all| all.len().min(len), |set: &mut Keys| set.merge(&mut new))
}

fn subtract_all(py: Python<'_>, set: &Shared, others: &[Any<'_>]) -> PyResult<()> {
    let gone = match others {
        [other] => Operand::members(other, set)?,
        _ => {
            let parts = try_collect(others.iter().map(|other| within(set, other)))?;
            Operand::Made(Shared::new(unite(py, parts)?))
        }
    };
    set.write_beside(py, &gone, Effect::Resizes, u64::min, Keys::subtract)
}

fn toggle_all(set: &Shared, other: &Any<'_>) -> PyResult<()> {
    let (py, keys) = (other.py(), Operand::keys(other)?);
    let effect = if keys.len(py)? > 0 { Effect::Moves } else { Effect::Resizes };
    set.write_beside(py, &keys, effect, |_, len| len, Keys::symmetric_difference)
}

/// The keys of a set that all the others have too.
fn within_all<'a>(set: &'a Shared, others: &[Any<'_>]) -> PyResult<Operand<'a>> {
    let narrow = |set: Operand<'a>, other| Ok(Operand::Made(Shared::new(within(&set, other)?)));
    others.iter().try_fold(Operand::Given(set), narrow)
}

fn keep_common(py: Python<'_>, set: &Shared, others: &[Any<'_>]) -> PyResult<()> {
    let kept = match others {
        [other] => Operand::members(other, set)?,
        _ => within_all(set, others)?,
    };
    set.write_beside(py, &kept, Effect::Resizes, u64::min, Keys::intersect)
}

fn intersected<'py>(slf: &Bound<'py, Set>, others: &[Any<'_>]) -> PyResult<Bound<'py, Dict>> {
    relative(Indexed::dict(slf.as_super()), || within_all(own(slf), others)?.into_set(slf.py()))
}

/// The arguments of a method that takes no keywords.
fn positional<'py>(
    all: &Bound<'py, PyTuple>,
    keywords: Option<&Bound<'_, PyDict>>,
) -> PyResult<Vec<Any<'py>>> {
    keyword(keywords, None)?;
    try_collect(all.iter().map(Ok))
}

/// An operator with the set on its right, given as its in-place method. The result is a built-in set
/// if the left has anything but integers.
fn reflect<'py>(
    slf: &Bound<'py, Set>,
    left: &Any<'py>,
    method: &Bound<'py, PyString>,
) -> PyResult<Any<'py>> {
    let py = slf.py();
    operate(left, || {
        let is_read_once = left.is_instance_of::<PyIterator>();
        let left =
            &if is_read_once { call(&py.get_type::<PyList>(), (left,))? } else { left.clone() };
        let (result, right) = match Operand::keys(left) {
            Err(error) if error.is_instance_of::<PyTypeError>(py) => {
                let items = call(&py.get_type::<PySet>(), (plain_items(left)?,))?;
                // A built-in set would read all of the right.
                let is_cut = method == "difference_update";
                let right = if is_cut {
                    call_method(slf, word!(py, "intersection")?, (&items,))?
                } else {
                    slf.clone().into_any()
                };
                (items, right)
            }
            keys => (
                relative(Indexed::dict(slf.as_super()), || keys?.into_set(py))?.into_any(),
                slf.clone().into_any(),
            ),
        };
        call_method(&result, method, (right,))?;
        Ok(result)
    })
}

#[pymethods]
impl Set {
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords), text_signature = "(keys=())")]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyClassInitializer<Self> {
        Indexed::new(Keys::new()).add_subclass(Set)
    }

    #[pyo3(signature = (keys=Given(None)))]
    fn __init__(slf: &Bound<'_, Self>, keys: Given<'_>) -> PyResult<()> {
        add_all(slf.py(), own(slf), keys.0.as_slice())
    }

    /// Adds a key.
    fn add(slf: &Bound<'_, Self>, #[pyo3(from_py_with = int)] value: i64) -> PyResult<()> {
        own(slf).edit(slf.py(), |set: &mut Keys| set.insert(value))
    }

    /// Removes a key, if it is present.
    fn discard(slf: &Bound<'_, Self>, value: &Any<'_>) -> PyResult<()> {
        discard(Indexed::dict(slf.as_super()).get(), value).map(drop)
    }

    /// Removes a key, or raises KeyError.
    fn remove(slf: &Bound<'_, Self>, value: &Any<'_>) -> PyResult<()> {
        remove(Indexed::dict(slf.as_super()).get(), value)
    }

    /// Adds many keys, all or nothing. Unlike `merge`, it leaves their sources as they are.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, keys=(), *others)")]
    fn update<'py>(
        slf: &Bound<'py, Self>,
        others: &Bound<'py, PyTuple>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<()> {
        let keys = keyword(keywords, others.is_empty().then_some("keys"))?;
        add_all(slf.py(), own(slf), &try_collect(keys.into_iter().chain(others).map(Ok))?)
    }

    /// Keeps the keys that all the others have too.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    fn intersection_update(
        slf: &Bound<'_, Self>,
        others: &Bound<'_, PyTuple>,
        keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        let others = positional(others, keywords)?;
        keep_common(slf.py(), own(slf), &others)
    }

    /// Removes the keys that any of the others has, all or nothing.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    fn difference_update(
        slf: &Bound<'_, Self>,
        others: &Bound<'_, PyTuple>,
        keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        let others = positional(others, keywords)?;
        subtract_all(slf.py(), own(slf), &others)
    }

    /// Removes the keys that `other` has too, and adds its others.
    fn symmetric_difference_update(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<()> {
        toggle_all(own(slf), other)
    }

    /// A new set of the keys of this one and of all the others.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    fn union<'py>(
        slf: &Bound<'py, Self>,
        others: &Bound<'py, PyTuple>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, Dict>> {
        let others = positional(others, keywords)?;
        changed(slf, |copy| add_all(slf.py(), copy, &others))
    }

    /// A new set of the keys that all the others have too.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    fn intersection<'py>(
        slf: &Bound<'py, Self>,
        others: &Bound<'py, PyTuple>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, Dict>> {
        let others = positional(others, keywords)?;
        intersected(slf, &others)
    }

    /// A new set of the keys that none of the others has.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others)")]
    fn difference<'py>(
        slf: &Bound<'py, Self>,
        others: &Bound<'py, PyTuple>,
        keywords: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, Dict>> {
        let others = positional(others, keywords)?;
        changed(slf, |copy| subtract_all(slf.py(), copy, &others))
    }

    /// A new set of the keys that just one of the two has.
    fn symmetric_difference<'py>(
        slf: &Bound<'py, Self>,
        other: &Any<'py>,
    ) -> PyResult<Bound<'py, Dict>> {
        changed(slf, |copy| toggle_all(copy, other))
    }

    /// Whether it has no key in common with `other`.
    fn isdisjoint(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<bool> {
        is_disjoint(own(slf), other)
    }

    /// Whether `other` has every key of this set.
    fn issubset(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<bool> {
        let keys = Operand::members(other, own(slf))?;
        own(slf).read_beside(slf.py(), &keys, |a: &Keys, b| Ok(a.is_subset(b)))
    }

    /// Whether this set has every item of `other`.
    fn issuperset(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<bool> {
        is_superset(own(slf), other)
    }

    fn __richcmp__<'py>(
        slf: &Bound<'py, Self>,
        other: &Any<'py>,
        op: CompareOp,
    ) -> PyResult<Any<'py>> {
        let (py, own) = (slf.py(), own(slf));
        // A set compares as its length does, if the one holds the other.
        let wanted = if matches!(op, CompareOp::Ne) { CompareOp::Eq } else { op };
        let is_outer = matches!(op, CompareOp::Ge | CompareOp::Gt);
        let holds = if let Some(other) = stored(other).filter(|other| other.kind == Kind::Set) {
            own.read_beside(py, other, |a: &Keys, b| {
                Ok(wanted.matches(a.len().cmp(&b.len()))
                    && if is_outer { b.is_subset(a) } else { a.is_subset(b) })
            })?
        } else if other.is_instance(package(py).abstract_set.bind(py))? {
            wanted.matches(own.len(py)?.cmp(&(other.len()? as u64)))
                && if is_outer { is_superset(own, other)? } else { has_all(other, own)? }
        } else {
            return Ok(py.NotImplemented().into_bound(py));
        };
        (holds != matches!(op, CompareOp::Ne)).make(py)
    }

    fn __or__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        operate(other, || changed(slf, |copy| add_all(slf.py(), copy, from_ref(other))))
    }

    fn __and__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        operate(other, || intersected(slf, from_ref(other)))
    }

    fn __sub__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        operate(other, || changed(slf, |copy| subtract_all(slf.py(), copy, from_ref(other))))
    }

    fn __xor__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        operate(other, || Self::symmetric_difference(slf, other))
    }

    fn __ror__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        reflect(slf, other, word!(slf.py(), "update")?)
    }

    fn __rand__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        Self::__and__(slf, other)
    }

    fn __rsub__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        reflect(slf, other, word!(slf.py(), "difference_update")?)
    }

    fn __rxor__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        reflect(slf, other, word!(slf.py(), "symmetric_difference_update")?)
    }

    fn __ior__(slf: &Bound<'_, Self>, other: Any<'_>) -> PyResult<()> {
        add_all(slf.py(), own(slf), &[other])
    }

    fn __iand__(slf: &Bound<'_, Self>, other: Any<'_>) -> PyResult<()> {
        keep_common(slf.py(), own(slf), &[other])
    }

    fn __isub__(slf: &Bound<'_, Self>, other: Any<'_>) -> PyResult<()> {
        subtract_all(slf.py(), own(slf), &[other])
    }

    fn __ixor__(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<()> {
        toggle_all(own(slf), other)
    }
}
