//! What `Marks` and `Intervals` share.

use pyo3::prelude::*;
use pyo3::types::{PyList, PyType};
use riffle::Result;

use super::copies::{self, Row};
use super::handle::Handle;
use super::made::{Made, object_of};
use super::snapshot::Snapshot;
use crate::Any;
use crate::arguments::arrays::{column, gather, one_each, refuse_misleading};
use crate::arguments::indexes::{Subscript, out_of_range};
use crate::arguments::integer::{highest, int, lowest};
use crate::arguments::members::missing;
use crate::base::dict::{Dict, empty};
use crate::base::edits::{self, Batch};
use crate::base::undo::Undo;
use crate::runtime::attributes::rebuilt_or;
use crate::runtime::errors::{check_range, collect, push, raise, room, zeros};
use crate::runtime::objects::{Make, address, new_list};
use crate::runtime::threads::pace;
use crate::state::contents::Contents;
use crate::state::element::{Grip, Share};
use crate::state::shared::brief;

/// A dictionary of handles, in the order of their keys: `Marks` or `Intervals`.
///
/// It keeps each whether or not you do. Iteration is over a snapshot, so it may change meanwhile.
#[pyclass(extends = Dict, subclass, frozen, sequence, module = "riffle._native", name = "MarksOrIntervals")]
pub struct Handles;

/// `column`, where None stands for zeros.
pub fn column_or_zeros(numbers: Option<Any<'_>>, len: usize, name: &str) -> PyResult<Vec<u64>> {
    numbers.map_or_else(|| zeros(len as u64).map_err(raise), |numbers| column(&numbers, len, name))
}

/// A list of the objects of some elements.
pub fn objects<'py>(py: Python<'py>, shares: &[Share]) -> PyResult<Bound<'py, PyList>> {
    let list = new_list(py)?;
    shares.iter().try_for_each(|share| list.append(object_of(py, share)?))?;
    Ok(list)
}

/// An element that is in no dictionary yet, and its object.
pub fn prepare<'py>(
    py: Python<'py>,
    made: Made,
    value: u64,
    data: Option<Any<'py>>,
) -> PyResult<(Share, Bound<'py, Handle>)> {
    let share = Share::new(value).map_err(raise)?;
    let object = made.object(py, &share)?;
    Handle::set_data(&object, data);
    Ok((share, object))
}

impl Handles {
    pub fn new(dict: Result<impl Into<Contents>>) -> PyResult<PyClassInitializer<Self>> {
        Ok(Dict::new(dict.map_err(raise)?).add_subclass(Handles))
    }

    /// A share in each element whose token `read` gives.
    pub fn find(
        slf: &Bound<'_, Self>,
        read: impl FnOnce(&Contents) -> Result<Vec<u64>> + Send,
    ) -> PyResult<Vec<Share>> {
        // SAFETY: they were just read.
        slf.as_super().get().read(slf.py(), brief, |all| unsafe { Share::of_each(&read(all)?) })
    }

    /// Adds elements, of which some may have data.
    pub fn add(
        slf: &Bound<'_, Self>,
        has_data: bool,
        add: impl FnOnce(&mut Contents) -> Result<()> + Send,
    ) -> PyResult<()> {
        let (dict, owner) = (slf.as_super().get(), address(slf));
        dict.edit(slf.py(), |contents: &mut Contents| {
            contents.set_owner(owner);
            add(contents).map(|()| dict.note_data(has_data))
        })
    }

    /// Adds an element for each of `len` rows, and returns their objects.
    pub fn add_many<'py>(
        slf: &Bound<'py, Self>,
        len: usize,
        row: impl Fn(usize) -> Row + Send,
        made: impl Fn(usize) -> PyResult<Made>,
        data: Option<Any<'py>>,
    ) -> PyResult<Bound<'py, PyList>> {
        let all_data = |data: Any<'py>| one_each(len, gather(&data, |it| Ok(Some(it)))?, "data");
        let data = data.map(all_data).transpose()?;
        let (list, shares) = (new_list(slf.py())?, &mut room(len as u64).map_err(raise)?);
        for i in 0..len {
            let own = data.as_ref().map(|data| data[i].clone()).filter(|data| !data.is_none());
            let (share, object) = prepare(slf.py(), made(i)?, row(i).value, own)?;
            shares.push(share);
            list.append(object)?;
            pace(slf.py(), i)?;
        }
        Self::add(slf, data.is_some(), |contents| contents.add_rows(shares, row))?;
        Ok(list)
    }

    /// Removes those of the objects that are in it, and returns what `make` makes of their number.
    fn remove_each<O>(
        slf: &Bound<'_, Self>,
        objects: &[Any<'_>],
        make: impl Fn(&usize) -> PyResult<O>,
    ) -> PyResult<O> {
        let handles = objects.iter().filter_map(|object| object.cast::<Handle>().ok());
        let (mut found, owner) = (room(objects.len() as u64).map_err(raise)?, address(slf));
        found.extend(handles.map(Bound::get));
        found.sort_unstable_by_key(|handle| handle.element.token());
        found.dedup_by_key(|handle| handle.element.token());
        let here = || found.iter().filter(|handle| handle.label() == Some(owner));
        let remove = |contents: &mut Contents, &count: &usize| {
            let (mut gone, mut grips) = (room(count as u64)?, room(count as u64)?);
            for handle in here() {
                grips.push(handle.element.grip.take());
                // SAFETY: it leaves below, or else as its grip is dropped.
                gone.push(unsafe { Share::take_over(handle.element.token()) });
            }
            match contents {
                Contents::Marks(marks) => marks.remove_many(grips.iter().filter_map(Grip::mark)),
                Contents::Intervals(all) => {
                    all.remove_many(grips.iter().filter_map(Grip::interval))
                }
                _ => {}
            }
            Ok(gone)
        };
        slf.as_super().get().edit_foreseen(slf.py(), |_| Ok(here().count()), make, remove)
    }

    /// The result comes first, since making it can fail. A finalizer may change the ends meanwhile.
    fn pop<'py>(slf: &Bound<'py, Self>, last: bool) -> PyResult<Any<'py>> {
        let (py, dict) = (slf.py(), slf.as_super());
        let end = |all: &Contents| {
            let share = all.shares(if last { all.len().saturating_sub(1) } else { 0 }, 1)?.pop();
            Ok(if last { all.last() } else { all.first() }.zip(share))
        };
        let make = |end: &Option<(i64, Share)>| {
            let (key, share) = end.as_ref().ok_or_else(|| empty(dict))?;
            (*key, object_of(py, share)?).make(py)
        };
        dict.get().edit_foreseen(py, end, make, |all, _| {
            let popped =
                on!(handles all, dict => if last { dict.pop_last() } else { dict.pop_first() })?;
            // SAFETY: it was just taken out.
            Ok(popped.map(|(_, token)| unsafe { Share::take_over(token) }))
        })
    }

    /// Makes a change, and returns the intervals that evaporate in it, which have these tokens.
    fn losing(tokens: Vec<u64>, change: impl FnOnce() -> Result<()>) -> Result<Vec<Share>> {
        let mut gone = room(tokens.len() as u64)?;
        change()?;
        // SAFETY: they were just taken out.
        gone.extend(tokens.into_iter().map(|token| unsafe { Share::take_over(token) }));
        Ok(gone)
    }

    /// The same for a batch.
    pub fn follow_all(all: &mut Contents, batch: &Batch) -> Result<Vec<Share>> {
        let tokens = match all {
            Contents::Intervals(it) => {
                it.evaporating_many(&batch.positions, &batch.removed, &batch.inserted)?
            }
            _ => Vec::new(),
        };
        Self::losing(tokens, || batch.make(all))
    }

    /// The same for an edit.
    pub fn follow(
        all: &mut Contents,
        position: i64,
        [removed, inserted]: [u64; 2],
    ) -> Result<Vec<Share>> {
        let tokens = match all {
            Contents::Intervals(it) => it.evaporating(position, removed, inserted)?,
            _ => Vec::new(),
        };
        Self::losing(tokens, || on!(handles all, dict => dict.splice(position, removed, inserted)))
    }
}

#[pymethods]
impl Handles {
    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        slf.as_super().get().__len__(slf.py())
    }

    fn __iter__(slf: &Bound<'_, Self>) -> PyResult<Snapshot> {
        Snapshot::new(slf.as_super(), false)
    }

    /// An iterator over a snapshot, from the last.
    fn __reversed__(slf: &Bound<'_, Self>) -> PyResult<Snapshot> {
        Snapshot::new(slf.as_super(), true)
    }

    fn __contains__(slf: &Bound<'_, Self>, object: &Any<'_>) -> bool {
        object.cast::<Handle>().is_ok_and(|handle| handle.get().label() == Some(address(slf)))
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, index: &Any<'py>) -> PyResult<Any<'py>> {
        let subscript = Subscript::new(index)?;
        let shares = Self::find(slf, |all| {
            let picked = subscript.pick(all.len());
            if picked.step == 1 {
                return Ok(picked.arrange(all.tokens(picked.low, picked.len)?));
            }
            let mut tokens = Vec::new();
            picked.indexes().try_for_each(|index| push(&mut tokens, all.tokens(index, 1)?[0]))?;
            Ok(picked.arrange(tokens))
        })?;
        match subscript {
            Subscript::One(_) => {
                object_of(slf.py(), shares.first().ok_or_else(out_of_range)?).map(Bound::into_any)
            }
            Subscript::Slice(..) => objects(slf.py(), &shares).map(Bound::into_any),
        }
    }

    /// An independent copy, with new marks or intervals that have the same data.
    fn copy<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, Dict>> {
        copies::copy(slf.as_super(), None)
    }

    /// The same as `copy`, unless a subclass has its own `__reduce__`.
    fn __copy__<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        rebuilt_or(slf, slf.py().get_type::<Self>(), None, || Self::copy(slf))
    }

    /// The same with copies of the data.
    fn __deepcopy__<'py>(slf: &Bound<'py, Self>, memo: &Any<'py>) -> PyResult<Any<'py>> {
        let usual = || copies::copy(slf.as_super(), Some(memo));
        rebuilt_or(slf, slf.py().get_type::<Self>(), Some(memo), usual)
    }

    /// How `pickle` rebuilds it.
    fn __reduce__<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        copies::reduce(slf.as_super())
    }

    /// Pickles name this and `_load_state`.
    #[classmethod]
    fn _load<'py>(
        class: &Bound<'py, PyType>,
        version: u32,
        rows: &Any<'py>,
    ) -> PyResult<Bound<'py, Dict>> {
        copies::load(class, version, rows)
    }

    /// Completes what `_load` made.
    #[classmethod]
    fn _load_state(
        _class: &Bound<'_, PyType>,
        loaded: &Bound<'_, Self>,
        state: &Any<'_>,
    ) -> PyResult<()> {
        copies::load_state(loaded.as_super(), state)
    }

    /// A list of those whose key is from `low` to `high`. On one key, marks of left gravity come first.
    #[pyo3(
        signature = (low=i64::MIN, high=i64::MAX),
        text_signature = "($self, low=-9223372036854775808, high=9223372036854775807)"
    )]
    fn between<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(low, high)?;
        let read = |all: &Contents| all.tokens(all.count_below(low), all.count(low, high));
        objects(slf.py(), &Self::find(slf, read)?)
    }

    /// A list of up to `limit` from `key` on, or from it in `reverse`, after the first `skip` of them.
    #[pyo3(signature = (key, limit, *, skip=0, reverse=false))]
    fn page<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] key: i64,
        #[pyo3(from_py_with = int)] limit: u64,
        #[pyo3(from_py_with = int)] skip: u64,
        reverse: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        let read = |all: &Contents| {
            let limit = limit.min(all.len()) as usize;
            on!(handles all, dict => {
                collect(dict.page(key, skip, reverse, limit)?.iter().map(|entry| entry.value))
            })
        };
        objects(slf.py(), &Self::find(slf, read)?)
    }

    /// Follows a text edit that replaces `removed` characters at `position` by `inserted` ones.
    fn splice(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<()> {
        let follow = |all: &mut Contents| Self::follow(all, position, [removed, inserted]);
        slf.as_super().get().edit(slf.py(), follow).map(drop)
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
        slf.as_super().get().edit(slf.py(), |all| Self::follow_all(all, &batch)).map(drop)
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

    /// Removes a mark or an interval, or raises KeyError if it is not in this dictionary.
    fn remove(slf: &Bound<'_, Self>, mark: Any<'_>) -> PyResult<()> {
        let marks = [mark];
        Self::remove_each(
            slf,
            &marks,
            |&count| if count > 0 { Ok(()) } else { Err(missing(&marks[0])) },
        )
    }

    /// Removes a mark or an interval, if it is in this dictionary.
    fn discard(slf: &Bound<'_, Self>, mark: Any<'_>) -> PyResult<()> {
        Self::remove_each(slf, &[mark], |_| Ok(()))
    }

    /// Removes those of many that are in this dictionary, all or nothing, and returns how many went.
    fn discard_many<'py>(slf: &Bound<'py, Self>, marks: &Any<'py>) -> PyResult<Any<'py>> {
        refuse_misleading(marks)?;
        Self::remove_each(slf, &gather(marks, |mark| Ok(Some(mark)))?, |count| count.make(slf.py()))
    }

    /// Removes those whose key is from `low` to `high`, and returns how many went.
    fn remove_range<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = lowest)] low: i64,
        #[pyo3(from_py_with = highest)] high: i64,
    ) -> PyResult<Any<'py>> {
        check_range(low, high)?;
        slf.as_super().get().edit_foreseen(
            slf.py(),
            |all: &Contents| Ok(all.count(low, high)),
            |count| count.make(slf.py()),
            |all, _| all.take_range(low, high),
        )
    }

    /// Removes everything. It needs no memory.
    fn clear(slf: &Bound<'_, Self>) -> PyResult<()> {
        let (py, dict) = (slf.py(), slf.as_super().get());
        let finish = |all: &Contents| {
            on!(handles all, _it => Ok(())).map(|()| dict.readers.finish_or_lose(all))
        };
        dict.read(py, brief, finish)?;
        dict.edit(py, |all: &mut Contents| Ok(all.take_all())).map(drop)
    }

    /// Removes the first, and returns its key and it. Raises KeyError if there is none.
    fn pop_first<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        Self::pop(slf, false)
    }

    /// Removes the last, and returns its key and it. Raises KeyError if there is none.
    fn pop_last<'py>(slf: &Bound<'py, Self>) -> PyResult<Any<'py>> {
        Self::pop(slf, true)
    }
}
