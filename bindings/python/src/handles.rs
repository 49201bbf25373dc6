//! What `Marks` and `Intervals` share.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyList;
use riffle::Result;

use crate::arrays::{column, gather, refuse_misleading, to_list};
use crate::contents::Contents;
use crate::dict::{Dict, pop};
use crate::errors::{check_range, push, raise, room, zeros};
use crate::handle::{Grip, Handle, address, lend, reclaim, release, take_all};
use crate::indexes::Subscript;
use crate::integer::int;
use crate::iterator::Snapshot;
use crate::members::missing;
use crate::shared::brief;
use crate::threads::{Confined, pace};

/// A dictionary of handles, in the order of their keys: `Marks` or `Intervals`.
///
/// It keeps each whether or not you do. Iteration is over a snapshot, so it may change meanwhile.
#[pyclass(extends = Dict, subclass, frozen, sequence, module = "riffle._native", name = "MarksOrIntervals")]
pub struct Handles;

type Any<'py> = Bound<'py, PyAny>;

/// `column`, where None stands for zeros.
pub fn column_or_zeros(numbers: Option<Any<'_>>, len: usize, name: &str) -> PyResult<Vec<u64>> {
    numbers.map_or_else(|| zeros(len as u64).map_err(raise), |numbers| column(&numbers, len, name))
}

impl Handles {
    pub fn new(dict: Result<impl Into<Contents>>) -> PyResult<PyClassInitializer<Self>> {
        Ok(Dict::new(dict.map_err(raise)?).add_subclass(Handles))
    }

    /// The handles whose values `read` gives, which are those of elements in the dictionary.
    pub fn find<'py>(
        slf: &Bound<'py, Self>,
        read: impl FnOnce(&Contents) -> Result<Vec<u64>> + Send,
    ) -> PyResult<Vec<Any<'py>>> {
        let tokens = slf.as_super().get().read(slf.py(), brief, read)?;
        // SAFETY: they were just read.
        Ok(unsafe { lend(slf.py(), tokens) })
    }

    /// Makes a change, and returns the handles whose values it gives: all those that it took out.
    pub fn take<'py>(
        slf: &Bound<'py, Self>,
        change: impl FnOnce(&mut Contents) -> Result<Vec<u64>> + Send,
    ) -> PyResult<Vec<Any<'py>>> {
        let tokens = slf.as_super().get().edit(slf.py(), change)?;
        // SAFETY: they were just taken out.
        Ok(tokens.into_iter().map(|token| unsafe { reclaim(slf.py(), token) }).collect())
    }

    /// Adds elements for new objects, all or nothing. The value of each is its object's address.
    pub fn add<G: IntoIterator<Item = Grip>>(
        slf: &Bound<'_, Self>,
        objects: &[Bound<'_, Handle>],
        add: impl FnOnce(&mut Contents) -> Result<G> + Send,
    ) -> PyResult<()> {
        let owner = address(slf);
        let grips = slf.as_super().get().edit(slf.py(), |contents: &mut Contents| {
            contents.set_owner(owner);
            add(contents).map(Confined)
        })?;
        objects.iter().zip(grips.0).for_each(|(object, grip)| Handle::hold(object, grip));
        Ok(())
    }

    /// Makes `len` objects and an entry for each, and then adds them all.
    pub fn add_many<'py, E: Sync, G: IntoIterator<Item = Grip>>(
        slf: &Bound<'py, Self>,
        len: usize,
        mut make: impl FnMut(usize) -> PyResult<(Bound<'py, Handle>, E)>,
        add: impl FnOnce(&mut Contents, &[E]) -> Result<G> + Send,
    ) -> PyResult<Bound<'py, PyList>> {
        let (mut objects, mut entries) =
            (room(len as u64).map_err(raise)?, room(len as u64).map_err(raise)?);
        let list = PyList::empty(slf.py());
        for i in 0..len {
            let (object, entry) = make(i)?;
            list.append(&object)?;
            objects.push(object);
            entries.push(entry);
            pace(slf.py(), i)?;
        }
        Self::add(slf, &objects, |contents| add(contents, &entries))?;
        Ok(list)
    }

    /// Removes those of the objects that are in it, and returns how many.
    fn remove_each(slf: &Bound<'_, Self>, objects: &[Any<'_>]) -> PyResult<usize> {
        let mut gone = room(objects.len() as u64).map_err(raise)?;
        for object in objects.iter().filter_map(|object| object.cast::<Handle>().ok()) {
            if object.get().label() == Some(address(slf)) {
                drop(object.get().grip.take());
                gone.push(address(object));
            }
        }
        let count = gone.len();
        // SAFETY: they were just taken out.
        unsafe { release(slf.py(), gone) };
        Ok(count)
    }

    fn pop<'py>(slf: &Bound<'py, Self>, last: bool) -> PyResult<(i64, Any<'py>)> {
        // A class that also inherits from `Map` may hold values that are no tokens.
        if !slf.as_super().get().kind.has_handles() {
            return Err(raise(riffle::Error::Kind));
        }
        let (key, token) = pop(slf.as_super(), last)?;
        // SAFETY: it was just taken out.
        Ok((key, unsafe { reclaim(slf.py(), token) }))
    }
}

/// Follows an edit, and returns the values of the intervals that evaporate.
pub fn splice(
    contents: &mut Contents,
    position: i64,
    removed: u64,
    inserted: u64,
) -> Result<Vec<u64>> {
    match contents {
        Contents::Intervals(intervals) => intervals.splice_reporting(position, removed, inserted),
        _ => {
            on!([Marks] contents, marks => marks.splice(position, removed, inserted).map(|()| Vec::new()))
        }
    }
}

#[pymethods]
impl Handles {
    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        slf.as_super().get().__len__(slf.py())
    }

    fn __iter__(slf: &Bound<'_, Self>) -> PyResult<Snapshot> {
        Snapshot::new(slf.as_super(), &Self::between(slf, i64::MIN, i64::MAX)?)
    }

    /// An iterator over a snapshot, from the last.
    fn __reversed__(slf: &Bound<'_, Self>) -> PyResult<Snapshot> {
        Snapshot::new(slf.as_super(), &Self::page(slf, i64::MAX, u64::MAX, 0, true)?)
    }

    fn __contains__(slf: &Bound<'_, Self>, object: &Any<'_>) -> bool {
        object.cast::<Handle>().is_ok_and(|handle| handle.get().label() == Some(address(slf)))
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, index: &Any<'py>) -> PyResult<Any<'py>> {
        let subscript = Subscript::new(index)?;
        let handles = Self::find(slf, |all| {
            let picked = subscript.pick(all.len());
            if picked.step == 1 {
                return Ok(picked.arrange(all.values(i64::MIN, picked.low, false, picked.len)?));
            }
            let mut tokens = Vec::new();
            picked.indexes().try_for_each(|index| {
                push(&mut tokens, all.values(i64::MIN, index, false, 1)?[0])
            })?;
            Ok(picked.arrange(tokens))
        })?;
        subscript.answer(slf.py(), handles)
    }

    /// Raises TypeError: handles have no copies.
    fn __reduce__(&self) -> PyResult<()> {
        Err(PyTypeError::new_err(
            "marks and intervals are handles, and cannot be pickled or copied",
        ))
    }

    /// A list of those whose key is from `low` to `high`. On one key, marks of left gravity come first.
    #[pyo3(
        signature = (low=i64::MIN, high=i64::MAX),
        text_signature = "($self, low=-9223372036854775808, high=9223372036854775807)"
    )]
    fn between<'py>(
        slf: &Bound<'py, Self>,
        #[pyo3(from_py_with = int)] low: i64,
        #[pyo3(from_py_with = int)] high: i64,
    ) -> PyResult<Bound<'py, PyList>> {
        check_range(low, high)?;
        to_list(slf.py(), Self::find(slf, |all| all.values(low, 0, false, all.count(low, high)))?)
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
        to_list(slf.py(), Self::find(slf, |all| all.values(key, skip, reverse, limit))?)
    }

    /// Follows a text edit that replaces `removed` characters at `position` by `inserted` ones.
    fn splice(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] position: i64,
        #[pyo3(from_py_with = int)] removed: u64,
        #[pyo3(from_py_with = int)] inserted: u64,
    ) -> PyResult<()> {
        Self::take(slf, |all| splice(all, position, removed, inserted)).map(drop)
    }

    /// Removes a mark or an interval, or raises KeyError if it is not in this dictionary.
    fn remove(slf: &Bound<'_, Self>, mark: Any<'_>) -> PyResult<()> {
        let marks = [mark];
        if Self::remove_each(slf, &marks)? > 0 { Ok(()) } else { Err(missing(&marks[0])) }
    }

    /// Removes a mark or an interval, if it is in this dictionary.
    fn discard(slf: &Bound<'_, Self>, mark: Any<'_>) -> PyResult<()> {
        Self::remove_each(slf, &[mark]).map(drop)
    }

    /// Removes those of many that are in this dictionary, all or nothing, and returns how many went.
    fn discard_many(slf: &Bound<'_, Self>, marks: &Any<'_>) -> PyResult<usize> {
        refuse_misleading(marks)?;
        Self::remove_each(slf, &gather(marks, |mark| Ok(Some(mark)))?)
    }

    /// Removes those whose key is from `low` to `high`, and returns how many went.
    fn remove_range(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] low: i64,
        #[pyo3(from_py_with = int)] high: i64,
    ) -> PyResult<usize> {
        check_range(low, high)?;
        let gone = Self::take(slf, |all| {
            let tokens = all.values(low, 0, false, all.count(low, high))?;
            on!(handles all, dict => dict.remove_range(low, high)).map(|_| tokens)
        })?;
        Ok(gone.len())
    }

    /// Removes everything.
    fn clear(slf: &Bound<'_, Self>) -> PyResult<()> {
        Self::take(slf, take_all).map(drop)
    }

    /// Removes the first, and returns its key and it. Raises KeyError if there is none.
    fn pop_first<'py>(slf: &Bound<'py, Self>) -> PyResult<(i64, Any<'py>)> {
        Self::pop(slf, false)
    }

    /// Removes the last, and returns its key and it. Raises KeyError if there is none.
    fn pop_last<'py>(slf: &Bound<'py, Self>) -> PyResult<(i64, Any<'py>)> {
        Self::pop(slf, true)
    }
}
