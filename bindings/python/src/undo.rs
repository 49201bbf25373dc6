//! Edits that can be taken back.

use std::cell::RefCell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use riffle::{Error, Result};

use crate::chain::Link;
use crate::contents::Contents;
use crate::dict::Dict;
use crate::element::Share;
use crate::errors::raise;
use crate::threads::Confined;

/// Riffle's record. It has the dictionary's share in each interval that evaporated.
struct Record {
    undo: riffle::Undo,
    has_shares: bool,
}

impl Drop for Record {
    fn drop(&mut self) {
        if self.has_shares {
            // SAFETY: the shares are the record's. Riffle's record keeps what it reads in memory.
            self.undo.evaporated().for_each(|token| drop(unsafe { Share::take_over(token) }));
        }
    }
}

/// The record of one `edit` of `Marks` or `Intervals`. It keeps its dictionary alive, and the
/// intervals that evaporated.
#[pyclass(frozen, weakref, module = "riffle")]
pub struct Undo {
    /// None once it has been used. No borrow lasts while Python code runs.
    record: Confined<RefCell<Option<Record>>>,
    dict: Link<Dict>,
}

impl Undo {
    /// An object with the record that `change` returns. It is made first, so that nothing can fail
    /// once the dictionary has changed.
    pub fn of<'py>(
        dict: &Bound<'py, Dict>,
        change: impl FnOnce(&mut Contents) -> PyResult<riffle::Undo> + Send,
    ) -> PyResult<Bound<'py, Undo>> {
        let record = Confined(RefCell::default());
        let undo = Bound::new(dict.py(), Undo { record, dict: Link::to(dict) })?;
        let made = dict.get().edit(dict.py(), |contents| Ok(Confined(change(contents))))?;
        undo.get().record.replace(Some(Record { undo: made.0?, has_shares: true }));
        Ok(undo)
    }
}

fn explain(error: Error) -> PyErr {
    PyValueError::new_err(match error {
        Error::Stale => {
            "this is not the last edit: revert later ones first, and do not splice or shift between"
        }
        Error::Argument => "a mark or an interval of this edit is in another dictionary now",
        _ => return raise(error),
    })
}

#[pymethods]
impl Undo {
    /// Takes the edit back, and returns the record that redoes it. Each mark or interval that the
    /// edit touched is as it was, unless it has been removed since.
    ///
    /// Raises ValueError if this was reverted already, or is not its dictionary's last edit.
    fn revert<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, Undo>> {
        let dict = self.dict.bind(py);
        Undo::of(dict, |contents| {
            let mut own = self.record.borrow_mut();
            let Some(Record { undo, has_shares }) = &mut *own else {
                return Err(PyValueError::new_err("this edit has been reverted already"));
            };
            let redo: Result<_> = on!(handles contents, it => it.revert(undo));
            let redo = redo.map_err(explain)?;
            // The shares go back to the dictionary, with any data that came meanwhile.
            // SAFETY: the elements are in it again.
            let mut revived = undo.evaporated().map(|token| unsafe { Share::borrow(token) });
            self.dict.get().note_data(revived.any(|share| share.has_object()));
            drop(revived);
            *has_shares = false;
            *own = None;
            Ok(redo)
        })
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&*self.dict)?;
        let record = self.record.borrow();
        let mut tokens = record.iter().flat_map(|record| record.undo.evaporated());
        // SAFETY: the record has a share in each.
        tokens.try_for_each(|token| unsafe { Share::borrow(token) }.traverse(&visit))
    }
}
