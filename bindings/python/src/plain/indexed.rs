//! What sets and multisets share: they are sequences of their keys.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use riffle::{Error, Result};

use super::stored::Stored;
use crate::arguments::indexes::{Index, Picked, Subscript, out_of_range};
use crate::arguments::members::{member, missing};
use crate::base::dict::{Dict, describe_keys, pop};
use crate::runtime::errors::{push, room};
use crate::runtime::objects::{Make, Out};
use crate::state::contents::Contents;
use crate::state::shared::Effect;

/// Keys that can be indexed and sliced as a sorted list: a `Set` or a `Multiset`.
#[pyclass(extends = Stored, subclass, frozen, sequence, module = "riffle._native", name = "SetOrMultiset")]
pub struct Indexed;

/// The keys at the indexes, ascending.
fn keys_at(contents: &Contents, picked: Picked) -> Result<Vec<i64>> {
    if picked.step == 1 {
        return contents.keys(picked.low, picked.len);
    }
    let mut keys = room(picked.len)?;
    picked
        .indexes()
        .filter_map(|index| contents.select(index))
        .try_for_each(|key| push(&mut keys, key))?;
    Ok(keys)
}

/// Removes the elements at consecutive indexes. Only the first step can fail, since the others
/// leave their key a copy.
fn remove_stretch(contents: &mut Contents, start: u64, end: u64) -> Result<()> {
    let (low, high) =
        contents.select(start).zip(contents.select(end - 1)).ok_or(Error::Argument)?;
    let (keeps_low, keeps_high) = (contents.count_below(low) < start, contents.rank(high) > end);
    let of_low = contents.rank(low).min(end) - start;
    let of_high = end - contents.count_below(high).max(start);
    let whole = low.checked_add(keeps_low.into()).zip(high.checked_sub(keeps_high.into()));
    if let Some((low, high)) = whole.filter(|(low, high)| low <= high) {
        on!(stored &mut *contents, dict => dict.remove_range(low, high))?;
    }
    if let Contents::Multiset(multiset) = contents {
        if keeps_low {
            multiset.remove_copies(low, of_low)?;
        }
        if keeps_high && !(keeps_low && low == high) {
            multiset.remove_copies(high, of_high)?;
        }
    }
    Ok(())
}

/// Removes the elements at the indexes, all or nothing.
fn remove_at(contents: &mut Contents, picked: Picked) -> Result<()> {
    if picked.len == 0 {
        return Ok(());
    } else if picked.step == 1 {
        return remove_stretch(contents, picked.low, picked.low + picked.len);
    }
    let keys = keys_at(contents, picked)?;
    if let Contents::Set(set) = contents {
        return set.subtract(&riffle::Set::from_keys(&keys)?);
    }
    let mut rest = contents.try_clone()?;
    keys.iter().try_for_each(|&key| on!(stored &mut rest, dict => dict.remove(key).map(drop)))?;
    *contents = rest;
    Ok(())
}

impl Indexed {
    pub fn new(dict: impl Into<Contents>) -> PyClassInitializer<Self> {
        Stored::new(dict).add_subclass(Indexed)
    }

    pub fn dict<'a, 'py>(slf: &'a Bound<'py, Self>) -> &'a Bound<'py, Dict> {
        slf.as_super().as_super()
    }
}

#[pymethods]
impl Indexed {
    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        Self::dict(slf).get().__len__(slf.py())
    }

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<Out<String>> {
        describe_keys(Self::dict(slf), ['[', ']']).map(Out)
    }

    fn __getitem__<'py>(
        slf: &Bound<'py, Self>,
        index: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let subscript = Subscript::new(index)?;
        let keys = Self::dict(slf).get().read(
            slf.py(),
            |all| subscript.pick(all.len()).len,
            |all: &Contents| {
                let picked = subscript.pick(all.len());
                Ok(picked.arrange(keys_at(all, picked)?))
            },
        )?;
        subscript.answer(slf.py(), keys)
    }

    fn __setitem__(&self, _index: &Bound<'_, PyAny>, _key: &Bound<'_, PyAny>) -> PyResult<()> {
        Err(PyTypeError::new_err("keys keep their order, and cannot be assigned by index; use add"))
    }

    fn __delitem__(slf: &Bound<'_, Self>, index: &Bound<'_, PyAny>) -> PyResult<()> {
        let subscript = Subscript::new(index)?;
        let cost = |all: &Contents| subscript.pick(all.len()).len;
        let removed = Self::dict(slf).get().write(
            slf.py(),
            Effect::Resizes,
            cost,
            |all: &mut Contents| {
                let picked = subscript.pick(all.len());
                remove_at(all, picked).map(|()| picked.len)
            },
        )?;
        if removed == 0 && matches!(subscript, Subscript::One(_)) {
            Err(out_of_range())
        } else {
            Ok(())
        }
    }

    /// How many copies of `key` there are.
    fn count(slf: &Bound<'_, Self>, key: &Bound<'_, PyAny>) -> PyResult<Out<u64>> {
        let Some(key) = member(key)? else { return Ok(Out(0)) };
        Self::dict(slf).get().ask(slf.py(), |all: &Contents| all.count(key, key)).map(Out)
    }

    /// Removes the smallest key, or one copy of it, and returns it. Raises KeyError if it is empty.
    fn pop_first<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        pop(Self::dict(slf), false, |_, key| Some(key))
    }

    /// Removes the largest key, or one copy of it, and returns it. Raises KeyError if it is empty.
    fn pop_last<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        pop(Self::dict(slf), true, |_, key| Some(key))
    }

    /// Removes the element at `index`, by default the smallest, and returns its key. Raises
    /// IndexError for an index out of range, and without one KeyError if it is empty.
    #[pyo3(signature = (index=None))]
    fn pop<'py>(slf: &Bound<'py, Self>, index: Option<Index>) -> PyResult<Bound<'py, PyAny>> {
        let Some(index) = index else { return Self::pop_first(slf) };
        Self::dict(slf).get().edit_foreseen(
            slf.py(),
            |all: &Contents| Ok(index.within(all.len()).and_then(|index| all.select(index))),
            |key| key.ok_or_else(out_of_range)?.make(slf.py()),
            |all, key| key.map(|key| on!(stored all, dict => dict.remove(key))).transpose(),
        )
    }
}

/// Removes a key or one copy of it, and returns whether there was one.
#[inline]
pub fn discard(dict: &Dict, key: &Bound<'_, PyAny>) -> PyResult<bool> {
    let Some(wanted) = member(key)? else { return Ok(false) };
    dict.edit(
        key.py(),
        |contents: &mut Contents| on!([Set Multiset] contents, dict => dict.remove(wanted)),
    )
}

/// The same, but raises KeyError if there is none.
pub fn remove(dict: &Dict, key: &Bound<'_, PyAny>) -> PyResult<()> {
    if discard(dict, key)? { Ok(()) } else { Err(missing(key)) }
}
