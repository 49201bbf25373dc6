//! Iterating over marks or intervals as they were when the loop began.
//!
//! An iterator reads a block at a time. Only when its dictionary is about to change does it take all
//! that it has left.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::{Rc, Weak};

use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use riffle::{Error, Result};

use crate::contents::Contents;
use crate::dict::Dict;
use crate::element::Share;
use crate::handle::{Handle, object_of};
use crate::shared::brief;
use crate::threads::Confined;

/// No borrow of it lasts while Python code runs.
struct Progress {
    /// The indexes that have not been read.
    unread: Range<u64>,
    reverse: bool,
    /// The length of the last block.
    stride: u64,
    /// Those that have been read and not given, with the next one last.
    ready: Vec<Share>,
}

impl Progress {
    /// Reads up to `limit` more.
    fn read(&mut self, contents: &Contents, limit: u64) -> Result<()> {
        let Range { start, end } = self.unread;
        let len = limit.min(end - start);
        let mut more = contents.shares(if self.reverse { end - len } else { start }, len)?;
        more.try_reserve(self.ready.len()).map_err(|_| Error::NoMemory)?;
        if !self.reverse {
            more.reverse();
        }
        more.append(&mut self.ready);
        self.ready = more;
        self.unread = if self.reverse { start..end - len } else { start + len..end };
        Ok(())
    }
}

/// The iterators of one dictionary that may have more to read.
pub struct Readers(Confined<RefCell<Vec<Weak<RefCell<Progress>>>>>);

impl Readers {
    pub fn new() -> Self {
        Readers(Confined(RefCell::default()))
    }

    /// Has each read all that it has left. It comes before any change to marks or intervals.
    pub fn finish(&self, contents: &Contents) -> Result<()> {
        let mut readers = self.0.borrow_mut();
        for progress in readers.iter().filter_map(Weak::upgrade) {
            progress.borrow_mut().read(contents, u64::MAX)?;
        }
        readers.clear();
        Ok(())
    }
}

/// An iterator over the marks or intervals that a dictionary had when it was made.
#[pyclass(frozen, module = "riffle._native")]
pub struct Snapshot {
    progress: Confined<Rc<RefCell<Progress>>>,
    /// Without it the handles would lose their positions.
    dict: Py<Dict>,
}

impl Snapshot {
    pub fn new(dict: &Bound<'_, Dict>, reverse: bool) -> PyResult<Self> {
        let len = dict.get().read(
            dict.py(),
            brief,
            |all: &Contents| on!(handles all, it => Ok(it.len())),
        )?;
        let progress = Progress { unread: 0..len, reverse, stride: 0, ready: Vec::new() };
        let (progress, mut readers) =
            (Rc::new(RefCell::new(progress)), dict.get().readers.0.borrow_mut());
        if readers.len() == readers.capacity() {
            readers.retain(|reader| reader.strong_count() > 0);
        }
        readers.push(Rc::downgrade(&progress));
        Ok(Snapshot { progress: Confined(progress), dict: dict.clone().unbind() })
    }
}

#[pymethods]
impl Snapshot {
    fn __iter__(slf: Bound<'_, Self>) -> Bound<'_, Self> {
        slf
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, Handle>>> {
        if self.progress.borrow().ready.is_empty() {
            // A loop in C, such as that of `list`, would otherwise never see an interrupt.
            py.check_signals()?;
            self.dict.get().read(py, brief, |contents| {
                let mut progress = self.progress.borrow_mut();
                let stride = (2 * progress.stride).clamp(8, 512);
                progress.read(contents, stride).map(|()| progress.stride = stride)
            })?;
        }
        let next = self.progress.borrow_mut().ready.pop();
        next.map(|share| object_of(py, &share)).transpose()
    }

    fn __length_hint__(&self) -> u64 {
        let progress = self.progress.borrow();
        progress.unread.end - progress.unread.start + progress.ready.len() as u64
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.dict)?;
        self.progress.borrow().ready.iter().try_for_each(|share| share.traverse(&visit))
    }
}
