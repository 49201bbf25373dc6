//! Iterating over marks or intervals as they were when the loop began.
//!
//! An iterator reads a block at a time. Only when its dictionary is about to change does it take all
//! that it has left.

use std::cell::RefCell;

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};

use super::handle::Handle;
use super::made::object_of;
use crate::base::dict::Dict;
use crate::runtime::chain::Link;
use crate::runtime::errors::raise;
use crate::runtime::objects::Out;
use crate::runtime::threads::Confined;
use crate::state::contents::Contents;
use crate::state::readers::Progress;
use crate::state::shared::brief;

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
