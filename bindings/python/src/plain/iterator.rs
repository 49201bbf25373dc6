//! Iterators. Each keeps its dictionary alive.

use std::ops::Range;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pyclass::boolean_struct::False;
use pyo3::{PyClass, PyTraverseError, PyVisit};

use crate::arguments::indexes::Subscript;
use crate::base::dict::Dict;
use crate::runtime::chain::Link;
use crate::runtime::errors::{raise, zeros};
use crate::runtime::objects::{Make, Out};
use crate::state::contents::Contents;
use crate::state::shared::brief;

#[derive(Clone, Copy, PartialEq)]
pub enum Yields {
    Keys,
    Values,
    Items,
}

/// Which elements an iterator gives.
#[derive(Clone, Copy)]
pub enum Stretch {
    Keys([i64; 2]),
    Indexes(Subscript),
}

impl Stretch {
    fn indexes(self, contents: &Contents) -> Range<u64> {
        let (start, len) = match self {
            Stretch::Keys([low, high]) => (contents.count_below(low), contents.count(low, high)),
            Stretch::Indexes(slice) => {
                let picked = slice.pick(contents.len());
                (picked.low, picked.len)
            }
        };
        start..start + len
    }
}

/// Elements that were read together, with the next one last.
#[derive(Default)]
struct Block {
    keys: Vec<i64>,
    values: Vec<u64>,
    /// The indexes that have not been read.
    unread: Range<u64>,
    /// The dictionary's counters at that time.
    revision: u64,
    writes: u64,
}

/// An iterator over a dictionary. It begins at its first step, and raises RuntimeError if keys come,
/// go or move after that.
#[pyclass(module = "riffle._native", name = "Iterator")]
pub struct Elements {
    /// None once it has ended.
    dict: Option<Link<Dict>>,
    stretch: Stretch,
    reverse: bool,
    yields: Yields,
    /// The length of the last block, or 0 before the first.
    stride: u64,
    block: Block,
}

impl Elements {
    pub fn new(dict: &Bound<'_, Dict>, stretch: Stretch, reverse: bool, yields: Yields) -> Self {
        let dict = Some(Link::to(dict));
        Elements { dict, stretch, reverse, yields, stride: 0, block: Block::default() }
    }

    pub fn all(dict: &Bound<'_, Dict>, reverse: bool, yields: Yields) -> Self {
        Elements::new(dict, Stretch::Keys([i64::MIN, i64::MAX]), reverse, yields)
    }

    /// Reads the next block, and returns whether it has anything.
    #[cold]
    fn refill(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Some(object) = &self.dict else { return Ok(false) };
        let (dict, stride) = (object.get(), (2 * self.stride).clamp(16, 512));
        let block = dict.read(py, brief, |contents: &Contents| {
            let mut unread = self.block.unread.clone();
            if self.stride == 0 {
                unread = self.stretch.indexes(contents);
            } else if self.block.revision != dict.revision() {
                return Ok(None);
            }
            let len = stride.min(unread.end - unread.start);
            let start = if self.reverse { unread.end - len } else { unread.start };
            unread = if self.reverse { unread.start..start } else { start + len..unread.end };
            let (mut keys, mut values) = match contents {
                Contents::Map(map) if self.yields != Yields::Keys => {
                    let (mut keys, mut values) = (zeros(len)?, zeros(len)?);
                    map.read_entries(start, &mut keys, &mut values);
                    (keys, values)
                }
                _ => (contents.keys(start, len)?, Vec::new()),
            };
            if !self.reverse {
                keys.reverse();
                values.reverse();
            }
            Ok(Some(Block {
                keys,
                values,
                unread,
                revision: dict.revision(),
                writes: dict.writes(),
            }))
        })?;
        let Some(block) = block else {
            let name = object.bind(py).get_type().name()?;
            return Err(PyRuntimeError::new_err(format!("{name} changed during iteration")));
        };
        (self.block, self.stride) = (block, stride);
        Ok(!self.block.keys.is_empty())
    }

    /// Whether the next key is the last of the block.
    #[inline]
    fn is_ready(&self) -> bool {
        let is_current = |dict: &Link<Dict>| dict.get().revision() == self.block.revision;
        !self.block.keys.is_empty() && self.dict.as_ref().is_some_and(is_current)
    }

    /// The value of the key just taken from the block, as it is now.
    fn value(&mut self, py: Python<'_>, key: i64) -> PyResult<u64> {
        let read = self.block.values.pop().ok_or_else(|| raise(riffle::Error::Kind))?;
        match self
            .dict
            .as_ref()
            .map(|dict| dict.get())
            .filter(|dict| dict.writes() != self.block.writes)
        {
            Some(dict) => Ok(dict.ask(py, |map: &riffle::Map| map.get(key))?.unwrap_or(read)),
            None => Ok(read),
        }
    }
}

/// An iterator is borrowed while its thread waits for the dictionary.
#[inline]
fn borrow<'py, T: PyClass<Frozen = False>>(steps: &Bound<'py, T>) -> PyResult<PyRefMut<'py, T>> {
    steps.try_borrow_mut().map_err(|_| PyRuntimeError::new_err("the iterator is already running"))
}

#[pymethods]
impl Elements {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    // Signal handlers, finalizers and the collector may step it too, so none runs during the borrow.
    fn __next__<'py>(slf: &Bound<'py, Self>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, mut own) = (slf.py(), borrow(slf)?);
        if !own.is_ready() {
            drop(own);
            // A loop in C, such as that of `sum`, would otherwise never see an interrupt.
            py.check_signals()?;
            own = borrow(slf)?;
            if !own.is_ready() && !own.refill(py)? {
                let dict = own.dict.take();
                drop((own, dict));
                return Ok(None);
            }
        }
        let (key, yields) = (own.block.keys.pop().expect("it is ready"), own.yields);
        let value = if yields == Yields::Keys { 0 } else { own.value(py, key)? };
        drop(own);
        match yields {
            Yields::Keys => key.make(py),
            Yields::Values => value.make(py),
            Yields::Items => (key, value).make(py),
        }
        .map(Some)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.dict.as_deref())
    }
}

/// An iterator over the keys of a multiset, each with its count.
#[pyclass(module = "riffle._native")]
pub struct Counts {
    dict: Link<Dict>,
    /// The smallest that the next key can be.
    from: Option<i64>,
}

impl Counts {
    pub fn new(dict: &Bound<'_, Dict>) -> Self {
        Counts { dict: Link::to(dict), from: Some(i64::MIN) }
    }
}

#[pymethods]
impl Counts {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__(slf: &Bound<'_, Self>) -> PyResult<Option<Out<(i64, u64)>>> {
        let mut own = borrow(slf)?;
        let Some(from) = own.from else { return Ok(None) };
        let next = own.dict.get().read(slf.py(), brief, |multiset: &riffle::Multiset| {
            multiset
                .successor(from)
                .map(|key| Ok((key, multiset.count_range(key, key)?)))
                .transpose()
        })?;
        own.from = next.and_then(|(key, _)| key.checked_add(1));
        Ok(next.map(Out))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&*self.dict)
    }
}
