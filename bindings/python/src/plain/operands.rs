//! The other side of an operation on a set, which may be any iterable.

use std::ops::Deref;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet, PyInt, PyList, PyRange, PySet};
use riffle::Set;

use crate::arguments::arrays::{gather, integers, operand_keys, plain_items};
use crate::arguments::columns::decoded;
use crate::arguments::members::member;
use crate::base::dict::Dict;
use crate::runtime::errors::{push, raise};
use crate::runtime::objects::{Make, Out};
use crate::runtime::package::package;
use crate::runtime::threads::{away_if_long, pace};
use crate::state::contents::{Contents, Held, Kind};
use crate::state::shared::Shared;

/// A set: the caller's, or one made from what the caller gave.
pub enum Operand<'a> {
    Given(&'a Shared),
    Made(Shared),
}

impl Deref for Operand<'_> {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        match self {
            Operand::Given(shared) => shared,
            Operand::Made(shared) => shared,
        }
    }
}

/// The dictionary of a `Set`, a `Multiset` or a `Map`.
pub fn stored<'a>(object: &'a Bound<'_, PyAny>) -> Option<&'a Shared> {
    Some(&**object.cast::<Dict>().ok()?.get()).filter(|shared| !shared.kind.has_handles())
}

fn distinct_keys(py: Python<'_>, shared: &Shared) -> PyResult<Vec<i64>> {
    shared.read(py, Contents::len, Contents::distinct_keys)
}

/// The number of elements of a container that has each once, and finds one without a search.
fn size_if_hashed(object: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
    let (py, package) = (object.py(), package(object.py()));
    if object.is_instance_of::<PyRange>() {
        // A range can be too long for `len`.
        return Ok(Some(object.len().map_or(u64::MAX, |len| len as u64)));
    }
    let is_hashed = object.is_instance_of::<PySet>()
        || object.is_instance_of::<PyFrozenSet>()
        || object.is_instance_of::<PyDict>()
        || !object.is_instance_of::<PyList>()
            && (object.is_instance(package.abstract_set.bind(py))?
                || object.is_instance(package.mapping.bind(py))?);
    is_hashed.then(|| Ok(object.len()? as u64)).transpose()
}

/// Whether it is quicker to ask `other` for each key of `own` than to read it.
fn is_much_larger(other: &Bound<'_, PyAny>, own: &Shared) -> PyResult<bool> {
    let size = match stored(other) {
        Some(shared) => Some(shared.len(other.py())?),
        None => size_if_hashed(other)?,
    };
    Ok(size > Some(own.len(other.py())?.saturating_mul(2).saturating_add(64)))
}

/// Whether `other` has every key of `own`.
pub fn has_all(other: &Bound<'_, PyAny>, own: &Shared) -> PyResult<bool> {
    for (i, key) in distinct_keys(other.py(), own)?.into_iter().enumerate() {
        if !other.contains(Out(key))? {
            return Ok(false);
        }
        pace(other.py(), i)?;
    }
    Ok(true)
}

/// Whether some item of `other` is `present` in `own`, or is not. It stops at the first.
fn any_item(other: &Bound<'_, PyAny>, own: &Shared, present: bool) -> PyResult<bool> {
    for (i, item) in plain_items(other)?.try_iter()?.enumerate() {
        let key = member(&item?)?;
        if own.ask(other.py(), |set: &Set| key.is_some_and(|key| set.contains(key)))? == present {
            return Ok(true);
        }
        pace(other.py(), i)?;
    }
    Ok(false)
}

/// The keys of two sets, at a cost that follows the smaller.
pub fn common(a: &Set, b: &Set) -> riffle::Result<Set> {
    let (smaller, larger) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut both = smaller.try_clone()?;
    both.intersect(larger).map(|()| both)
}

pub fn is_disjoint(own: &Shared, other: &Bound<'_, PyAny>) -> PyResult<bool> {
    if stored(other).is_none() && !is_much_larger(other, own)? {
        return Ok(!any_item(other, own, true)?);
    }
    own.read_beside(
        other.py(),
        &*Operand::members(other, own)?,
        |a, b| Ok(common(a, b)?.is_empty()),
    )
}

pub fn is_superset(own: &Shared, other: &Bound<'_, PyAny>) -> PyResult<bool> {
    let py = other.py();
    match stored(other) {
        Some(multiset) if multiset.kind == Kind::Multiset && is_much_larger(other, own)? => {
            let keys = distinct_keys(py, own)?;
            multiset.read(
                py,
                |_| keys.len() as u64,
                |all: &Contents| {
                    Ok(keys.iter().map(|&key| all.count(key, key)).sum::<u64>() == all.len())
                },
            )
        }
        _ if is_much_larger(other, own)? => Ok(false),
        Some(_) => own.read_beside(py, &*Operand::keys(other)?, |a: &Set, b| Ok(b.is_subset(a))),
        None => Ok(!any_item(other, own, false)?),
    }
}

/// Whether an operator should try `object`, or leave it to the other side.
fn is_iterable(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    let (py, class) = (object.py(), object.get_type());
    Ok(!object.is_instance_of::<PyInt>()
        && (class.hasattr(word!(py, "__iter__")?)? || class.hasattr(word!(py, "__getitem__")?)?))
}

/// The result of an operator, unless `other` is not for it.
pub fn operate<'py, T: Make<'py>>(
    other: &Bound<'py, PyAny>,
    result: impl FnOnce() -> PyResult<T>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = other.py();
    if is_iterable(other)? { result()?.make(py) } else { Ok(py.NotImplemented().into_bound(py)) }
}

impl<'a> Operand<'a> {
    fn of(py: Python<'_>, keys: &[i64]) -> PyResult<Self> {
        let set = away_if_long(py, keys.len(), || Set::from_keys(keys)).map_err(raise)?;
        Ok(Operand::Made(Shared::new(set)))
    }

    /// All that `object` has, which must be integers.
    pub fn keys(object: &'a Bound<'_, PyAny>) -> PyResult<Self> {
        match stored(object) {
            Some(shared) if shared.kind == Kind::Set => Ok(Operand::Given(shared)),
            Some(shared) => Operand::of(object.py(), &distinct_keys(object.py(), shared)?),
            None => Operand::of(object.py(), &integers(object)?),
        }
    }

    /// The keys that equal items of `object`, of any type. It may leave out any that `own` lacks.
    pub fn members(object: &'a Bound<'_, PyAny>, own: &Shared) -> PyResult<Self> {
        let (py, shared) = (object.py(), stored(object));
        if shared.is_none_or(|shared| shared.kind != Kind::Set) && is_much_larger(object, own)? {
            let mut keys = Vec::new();
            for (i, key) in distinct_keys(py, own)?.into_iter().enumerate() {
                if object.contains(Out(key))? {
                    push(&mut keys, key).map_err(raise)?;
                }
                pace(py, i)?;
            }
            return Operand::of(py, &keys);
        } else if shared.is_some() {
            return Operand::keys(object);
        }
        match operand_keys(object)? {
            Some(keys) => Operand::of(py, &keys),
            None => Operand::of(py, &gather(&decoded(object)?, |item| member(&item))?),
        }
    }

    /// A set of its keys that is the caller's to change.
    pub fn into_set(self, py: Python<'_>) -> PyResult<Set> {
        match self {
            Operand::Given(shared) => shared.read(py, Contents::len, Set::try_clone),
            Operand::Made(mut shared) => {
                Set::of_mut(shared.get_mut()?).map(std::mem::take).map_err(raise)
            }
        }
    }
}
