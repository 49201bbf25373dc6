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

use crate::chain::Link;
use crate::contents::Contents;
use crate::dict::Dict;
use crate::element::Share;
use crate::errors::{raise, room};
use crate::handle::{Handle, object_of};
use crate::objects::Out;
use crate::shared::brief;
use crate::spare::is_spare;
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
    /// Whether the unread ones went when there was no memory to keep them.
    has_lost: bool,
}

impl Progress {
    /// Reads up to `limit` more.
    fn read(&mut self, contents: &Contents, limit: u64) -> Result<()> {
        if self.has_lost {
            return Err(Error::NoMemory);
        }
        let Range { start, end } = self.unread;
        let len = limit.min(end - start);
        if len == 0 {
            return Ok(());
        }
        let mut more = contents.shares(if self.reverse { end - len } else { start }, len)?;
        if !self.reverse {
            more.reverse();
        }
        if !self.ready.is_empty() {
            let mut all = room(len + self.ready.len() as u64)?;
            all.append(&mut more);
            all.append(&mut self.ready);
            more = all;
        }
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

    /// The same before a change that cannot fail. One that finds no memory raises when it is stepped.
    pub fn finish_or_lose(&self, contents: &Contents) {
        for progress in self.0.take().iter().filter_map(Weak::upgrade) {
            let mut progress = progress.borrow_mut();
            progress.has_lost = progress.read(contents, u64::MAX).is_err();
        }
    }

    fn add(&self, progress: &Rc<RefCell<Progress>>) -> Result<()> {
        let mut readers = self.0.borrow_mut();
        if readers.len() == readers.capacity() {
            let mut live = room(2 * readers.iter().filter_map(Weak::upgrade).count() as u64 + 4)?;
            live.extend(readers.drain(..).filter(|reader| reader.strong_count() > 0));
            *readers = live;
        }
        if is_spare(Rc::as_ptr(progress)) {
            return Err(Error::NoMemory);
        }
        readers.push(Rc::downgrade(progress));
        Ok(())
    }
}

/// An iterator over the marks or intervals that a dictionary had when it was made.
#[pyclass(frozen, module = "riffle._native")]
pub struct Snapshot {
    progress: Confined<Rc<RefCell<Progress>>>,
    /// Without it the handles would lose their positions.
    dict: Link<Dict>,
}

impl Snapshot {
    pub fn new(dict: &Bound<'_, Dict>, reverse: bool) -> PyResult<Self> {
        let len = dict.get().read(
            dict.py(),
            brief,
            |all: &Contents| on!(handles all, it => Ok(it.len())),
        )?;
        let progress =
            Progress { unread: 0..len, reverse, stride: 0, ready: Vec::new(), has_lost: false };
        let progress = Rc::new(RefCell::new(progress));
        dict.get().readers.add(&progress).map_err(raise)?;
        Ok(Snapshot { progress: Confined(progress), dict: Link::to(dict) })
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

    fn __length_hint__(&self) -> Out<u64> {
        let progress = self.progress.borrow();
        Out(progress.unread.end - progress.unread.start + progress.ready.len() as u64)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&*self.dict)?;
        self.progress.borrow().ready.iter().try_for_each(|share| share.traverse(&visit))
    }
}
