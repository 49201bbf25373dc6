//! Maps.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyTuple, PyType};
use riffle::{Map as Entries, Result};

use super::combine::{merge_with, shift_range_with};
use super::iterator::{Elements, Yields};
use super::operands::stored;
use super::stored::Stored;
use crate::Any;
use crate::arguments::arrays::{column, integers, plain_items, refuse_misleading, to_array};
use crate::arguments::indexes::{Index, out_of_range};
use crate::arguments::integer::{highest, int, lowest};
use crate::arguments::members::{Given, member, missing};
use crate::base::dict::{Dict, SHOWN, describe, empty, instance, merging, pop, relative};
use crate::runtime::errors::{check_range, collect, raise, zeros};
use crate::runtime::objects::{Make, Out, call, call_method, keyword};
use crate::runtime::package::package;
use crate::runtime::threads::{away_if_long, pace};
use crate::state::contents::{Contents, Held, Kind};
use crate::state::shared::{Effect, brief};

/// Keys in ascending order, each with an unsigned 64-bit value.
///
/// It is a mutable mapping. A loop over it may give its keys new values.
#[pyclass(extends = Stored, subclass, frozen, mapping, module = "riffle")]
pub struct Map;

fn dict<'a, 'py>(slf: &'a Bound<'py, Map>) -> &'a Bound<'py, Dict> {
    slf.as_super().as_super()
}

/// The first keys and their values.
fn columns(map: &Entries, limit: u64) -> Result<(Vec<i64>, Vec<u64>)> {
    let (mut keys, mut values) = (zeros(map.len().min(limit))?, zeros(map.len().min(limit))?);
    map.read_entries(0, &mut keys, &mut values);
    Ok((keys, values))
}

fn entry_at(map: &Entries, index: Index) -> Option<(i64, u64)> {
    map.search_entry(map.select(index.within(map.len())?)?)
}

fn from_columns(keys: &Any<'_>, values: &Any<'_>) -> PyResult<Entries> {
    let (py, keys) = (keys.py(), integers(keys)?);
    let values = column(values, keys.len(), "values")?;
    away_if_long(py, keys.len(), || Entries::from_pairs(&keys, &values, |_, _, last| last))
        .map_err(raise)
}

/// A private map of a mapping or of pairs.
fn entries_of(items: &Any<'_>) -> PyResult<Entries> {
    if let Some(map) = stored(items).filter(|map| map.kind == Kind::Map) {
        return map.read(items.py(), Contents::len, Entries::try_clone);
    }
    refuse_misleading(items)?;
    let pairs = call(&items.py().get_type::<PyDict>(), (items,))?;
    from_columns(&pairs, &pairs.call_method0(word!(items.py(), "values")?)?)
}

/// Moves the entries of `newer` into `map`, where they replace any that it has.
fn overlay(map: &mut Entries, mut newer: Entries) -> Result<()> {
    newer.merge(map)?;
    *map = newer;
    Ok(())
}

/// The result of `|` on two mappings, of the class of `slf`.
fn either<'py>(slf: &Bound<'py, Map>, left: &Any<'py>, right: &Any<'py>) -> PyResult<Any<'py>> {
    let (py, mapping) = (slf.py(), package(slf.py()).mapping.bind(slf.py()));
    if !(left.is_instance(mapping)? && right.is_instance(mapping)?) {
        return Ok(py.NotImplemented().into_bound(py));
    }
    let (mut all, newer) = (entries_of(left)?, entries_of(right)?);
    let len = all.len().min(newer.len()) as usize;
    away_if_long(py, len, || overlay(&mut all, newer)).map_err(raise)?;
    Ok(relative(dict(slf), || Ok(all))?.into_any())
}

impl Map {
    fn find(slf: &Bound<'_, Self>, key: &Any<'_>) -> PyResult<Option<u64>> {
        let Some(key) = member(key)? else { return Ok(None) };
        dict(slf).get().ask(slf.py(), |map: &Entries| map.get(key))
    }

    /// Removes a key, and returns its value.
    fn take<'py>(slf: &Bound<'py, Self>, key: &Any<'_>) -> PyResult<Option<Any<'py>>> {
        let Some(key) = member(key)? else { return Ok(None) };
        dict(slf).get().edit_foreseen(
            slf.py(),
            |map: &Entries| Ok(map.get(key)),
            |value| value.map(|value| value.make(slf.py())).transpose(),
            |map, _| map.take(key),
        )
    }

    fn pop_end<'py>(slf: &Bound<'py, Self>, last: bool) -> PyResult<Any<'py>> {
        pop(dict(slf), last, |all, key| Entries::of(all).ok()?.search_entry(key))
    }

    /// Whether a mapping of another type has the same items.
    fn equals(slf: &Bound<'_, Self>, other: &Any<'_>) -> PyResult<bool> {
        if dict(slf).get().len(slf.py())? != other.len()? as u64 {
            return Ok(false);
        }
        for (i, item) in other.call_method0(word!(slf.py(), "items")?)?.try_iter()?.enumerate() {
            let (key, value): (Any<'_>, Any<'_>) = item?.extract()?;
            match Self::find(slf, &key)? {
                Some(own) if value.eq(Out(own))? => pace(slf.py(), i)?,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

#[pymethods]
impl Map {
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords), text_signature = "(items=())")]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyClassInitializer<Self> {
        Stored::new(Entries::new()).add_subclass(Map)
    }

    #[pyo3(signature = (items=Given(None)))]
    fn __init__(slf: &Bound<'_, Self>, items: Given<'_>) -> PyResult<()> {
        items.0.map_or(Ok(()), |items| {
            call_method(slf, word!(slf.py(), "update")?, (items,)).map(drop)
        })
    }

    /// A map of each key to the value beside it, or to one value. Of repeated keys the last stays.
    #[classmethod]
    fn from_arrays<'py>(
        class: &Bound<'py, PyType>,
        keys: &Any<'py>,
        values: &Any<'py>,
    ) -> PyResult<Bound<'py, Dict>> {
        instance(class, |_| from_columns(keys, values))
    }

    /// A map of each key to the same value.
    #[classmethod]
    #[pyo3(signature = (keys, value=0))]
    fn fromkeys<'py>(
        class: &Bound<'py, PyType>,
        keys: &Any<'py>,
        #[pyo3(from_py_with = int)] value: u64,
    ) -> PyResult<Bound<'py, Dict>> {
        Self::from_arrays(class, keys, &value.make(class.py())?)
    }

    /// An array of the keys, ascending, and one of their values.
    fn to_arrays<'py>(slf: &Bound<'py, Self>) -> PyResult<Out<(Any<'py>, Any<'py>)>> {
        let py = slf.py();
        let (keys, values) =
            dict(slf).get().read(py, Contents::len, |map| columns(map, u64::MAX))?;
        Ok(Out((to_array(py, &keys)?, to_array(py, &values)?)))
    }

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<Out<String>> {
        let read = |map: &Entries| Ok((map.len(), columns(map, SHOWN)?));
        let (len, (keys, values)) = dict(slf).get().read(slf.py(), brief, read)?;
        describe(
            dict(slf),
            ['{', '}'],
            len,
            keys.iter().zip(values).map(|(key, value)| format!("{key}: {value}")),
        )
        .map(Out)
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, key: &Any<'py>) -> PyResult<Any<'py>> {
        let py = slf.py();
        if let Some(value) = Self::find(slf, key)? {
            value.make(py)
        } else if slf.get_type().hasattr(word!(py, "__missing__")?)? {
            call_method(slf, word!(py, "__missing__")?, (key,))
        } else {
            Err(missing(key))
        }
    }

    fn __setitem__(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] value: u64,
    ) -> PyResult<()> {
        dict(slf).get().edit(slf.py(), |map: &mut Entries| map.put(key, value).map(drop))
    }

    fn __delitem__(slf: &Bound<'_, Self>, key: &Any<'_>) -> PyResult<()> {
        let wanted = member(key)?.ok_or_else(|| missing(key))?;
        let taken = dict(slf).get().edit(slf.py(), |map: &mut Entries| map.take(wanted))?;
        taken.map(drop).ok_or_else(|| missing(key))
    }

    fn __eq__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        let py = slf.py();
        if let Some(other) = stored(other).filter(|other| other.kind == Kind::Map) {
            let are_equal =
                |a: &Entries, b: &Entries| Ok(a.len() == b.len() && a.entries().eq(b.entries()));
            dict(slf).get().read_beside(py, other, are_equal)?.make(py)
        } else if other.is_instance(package(py).mapping.bind(py))? {
            Self::equals(slf, other)?.make(py)
        } else {
            Ok(py.NotImplemented().into_bound(py))
        }
    }

    fn __or__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        either(slf, slf, other)
    }

    fn __ror__<'py>(slf: &Bound<'py, Self>, other: &Any<'py>) -> PyResult<Any<'py>> {
        either(slf, other, slf)
    }

    fn __ior__<'py>(slf: &Bound<'py, Self>, other: Any<'py>) -> PyResult<()> {
        Self::update(slf, Given(Some(other)))
    }

    /// The value of `key`, or else `default`.
    #[pyo3(signature = (key, default=None))]
    fn get<'py>(
        slf: &Bound<'py, Self>,
        key: &Any<'py>,
        default: Option<Any<'py>>,
    ) -> PyResult<Option<Any<'py>>> {
        Self::find(slf, key)?.map_or(Ok(default), |value| value.make(slf.py()).map(Some))
    }

    /// Removes `key` and returns its value. If it is absent, returns `default` or raises KeyError.
    #[pyo3(signature = (key, default=Given(None)))]
    fn pop<'py>(slf: &Bound<'py, Self>, key: &Any<'py>, default: Given<'py>) -> PyResult<Any<'py>> {
        Self::take(slf, key)?.or(default.0).ok_or_else(|| missing(key))
    }

    /// The value of `key`, which becomes `default` if the key is absent.
    #[pyo3(signature = (key, default=None))]
    fn setdefault<'py>(
        slf: &Bound<'py, Self>,
        key: &Any<'py>,
        default: Option<Any<'py>>,
    ) -> PyResult<Any<'py>> {
        let default = default.make(slf.py())?;
        // Anything but two integers that fit is converted, or refused, only if the key is absent.
        let are_plain = [key, &default].iter().all(|it| it.is_exact_instance_of::<PyInt>());
        if !(are_plain && int::<u64>(&default).is_ok())
            && let Some(value) = Self::find(slf, key)?
        {
            return value.make(slf.py());
        }
        let (key, value) = (int(key)?, int::<u64>(&default)?);
        let new = if are_plain { default } else { value.make(slf.py())? };
        let old = dict(slf).get().edit(slf.py(), |map: &mut Entries| map.get_or_put(key, value))?;
        old.map_or(Ok(new), |old| old.make(slf.py()))
    }

    /// Adds `delta` to the keys from `low` to `high`. A key that one lands on keeps its value, or else
    /// `combine(key, kept, other)` gives it, as in `merge`.
    #[pyo3(signature = (low, high, delta, *, combine=None))]
    fn shift_range(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
        #[pyo3(from_py_with = int)] delta: i64,
        combine: Option<Any<'_>>,
    ) -> PyResult<()> {
        let Some(combine) = combine else {
            return dict(slf).get().shift_range(slf.py(), low, high, delta);
        };
        check_range(low, high)?;
        shift_range_with(dict(slf).get(), [low, high], delta, &combine)
    }

    /// A view of the keys, ascending. Like the other views, it can be reversed, indexed and sliced.
    fn keys<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        call(package(slf.py()).keys_view.bind(slf.py()), (slf,))
    }

    /// A view of the values, in the order of their keys.
    fn values<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        call(package(slf.py()).values_view.bind(slf.py()), (slf,))
    }

    /// A view of the keys in ascending order, each with its value.
    fn items<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        call(package(slf.py()).items_view.bind(slf.py()), (slf,))
    }

    /// The iterator of a view: over the values, or the keys with them.
    fn _entries(slf: &Bound<'_, Self>, with_keys: bool, reverse: bool) -> Elements {
        Elements::all(dict(slf), reverse, if with_keys { Yields::Items } else { Yields::Values })
    }

    /// The items of the other side of an operation on a view, as a set would read them.
    #[staticmethod]
    fn _operand<'py>(other: &Any<'py>) -> PyResult<Any<'py>> {
        plain_items(other)
    }

    /// Sets many values at once, from a mapping or from pairs; all or nothing.
    #[pyo3(signature = (items=Given(None), /), text_signature = "($self, items=(), /)")]
    fn update(slf: &Bound<'_, Self>, items: Given<'_>) -> PyResult<()> {
        let Some(newer) = items.0.as_ref().map(entries_of).transpose()? else { return Ok(()) };
        let len = newer.len();
        dict(slf).get().write(
            slf.py(),
            Effect::Resizes,
            |all| all.len().min(len),
            |map| overlay(map, newer),
        )
    }

    /// The largest key that is at most `key` and its value, or None.
    fn search_item(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] key: i64,
    ) -> PyResult<Out<Option<(i64, u64)>>> {
        dict(slf).get().ask(slf.py(), |map: &Entries| map.search_entry(key)).map(Out)
    }

    /// The key at `index`, by default the last, and its value. Raises IndexError if there is none.
    #[pyo3(signature = (index=Index(-1)), text_signature = "($self, index=-1)")]
    fn peekitem(slf: &Bound<'_, Self>, index: Index) -> PyResult<Out<(i64, u64)>> {
        dict(slf).get().ask(slf.py(), |map| entry_at(map, index))?.ok_or_else(out_of_range).map(Out)
    }

    /// Removes the smallest key and returns it with its value, or raises KeyError.
    fn pop_first<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        Self::pop_end(slf, false)
    }

    /// Removes the largest key and returns it with its value, or raises KeyError.
    fn pop_last<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        Self::pop_end(slf, true)
    }

    /// Removes the key at `index`, by default the last, and returns it with its value. Raises
    /// KeyError if the map is empty, and otherwise IndexError for an index out of range.
    #[pyo3(signature = (index=Index(-1)), text_signature = "($self, index=-1)")]
    fn popitem<'py>(slf: &Bound<'py, Self>, index: Index) -> PyResult<Any<'py>> {
        if index.0 == -1 {
            return Self::pop_end(slf, true);
        }
        dict(slf).get().edit_foreseen(
            slf.py(),
            |map: &Entries| Ok((entry_at(map, index), map.is_empty())),
            |&(entry, is_empty)| {
                entry
                    .ok_or_else(|| if is_empty { empty(dict(slf)) } else { out_of_range() })?
                    .make(slf.py())
            },
            |map, (entry, _)| entry.map(|(key, _)| map.take(key)).transpose(),
        )
    }

    /// Moves everything from the others into this map. Of equal keys the first value stays, or else
    /// `combine(key, kept, other)` gives it.
    ///
    /// If `combine` raises an Exception, the merge still ends, with the remaining keys keeping their
    /// first values, and then that is raised. After an interrupt or a MemoryError nothing has changed.
    /// `combine` cannot use these maps. Other threads can, and it is asked again about a key that
    /// they change.
    #[pyo3(signature = (*others, **keywords), text_signature = "($self, *others, combine=None)")]
    fn merge(
        slf: &Bound<'_, Self>,
        others: &Bound<'_, PyTuple>,
        keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<()> {
        let combine = keyword(keywords, Some("combine"))?.filter(|combine| !combine.is_none());
        let Some(combine) = combine else { return Dict::merge(dict(slf), others, None) };
        let all = merging(dict(slf), others)?;
        merge_with(&collect(all.iter().map(|map| &**map.get())).map_err(raise)?, &combine)
    }
}
