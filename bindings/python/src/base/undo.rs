//! Edits that can be taken back.

use std::cell::RefCell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use riffle::Error;

use super::dict::Dict;
use crate::runtime::chain::Link;
use crate::runtime::errors::raise;
use crate::runtime::threads::Confined;
use crate::state::contents::Contents;
use crate::state::element::Share;
use crate::state::shared::Effect;

/// Riffle's record. It has the dictionary's share in each interval that evaporated.
struct Record {
    undo: riffle::Undo,
    has_shares: bool,
}

impl Drop for Record {
    fn drop(&mut self) {
        if self.has_shares {
            // SAFETY: the shares are the record's. Riffle's record keeps what it reads in memory.
            self.undo
                .evaporated()
                .for_each(|token| unsafe { Share::take_over(token) }.is_in_record.set(false));
        }
    }
}

/// The record of one change. It keeps its dictionary alive, and the intervals that evaporated.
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
        cost: u64,
        change: impl FnOnce(&mut Contents) -> PyResult<riffle::Undo> + Send,
    ) -> PyResult<Bound<'py, Undo>> {
        let record = Confined(RefCell::default());
        let undo = Bound::new(dict.py(), Undo { record, dict: Link::to(dict) })?;
        let made = dict
            .get()
            .write(dict.py(), Effect::Moves, |_| cost, |all| Ok(Confined(change(all))))?
            .0?;
        // SAFETY: the record has the shares of those.
        made.evaporated().for_each(|token| unsafe { Share::borrow(token) }.is_in_record.set(true));
        undo.get().record.replace(Some(Record { undo: made, has_shares: true }));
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
        // It is taken out meanwhile, since other threads may run.
        let Some(record) = self.record.take() else {
            return Err(PyValueError::new_err("this edit has been reverted already"));
        };
        let mut record = Confined(record);
        let lent = &mut record;
        let redo = Undo::of(self.dict.bind(py), 0, |contents| {
            let Record { undo, has_shares } = &mut **lent;
            let redo = on!(any contents, it => it.revert(undo)).map_err(explain)?;
            // The shares go back to the dictionary, with any data that came meanwhile.
            // SAFETY: the elements are in it again.
            for share in undo.evaporated().map(|token| unsafe { Share::borrow(token) }) {
                share.is_in_record.set(false);
                self.dict.get().note_data(share.has_object());
            }
            *has_shares = false;
            Ok(redo)
        });
        redo.inspect_err(|_| _ = self.record.replace(Some(record.0)))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> std::result::Result<(), PyTraverseError> {
        visit.call(&*self.dict)?;
        let record = self.record.borrow();
        let mut tokens = record.iter().flat_map(|record| record.undo.evaporated());
        // SAFETY: the record has a share in each.
        tokens.try_for_each(|token| unsafe { Share::borrow(token) }.traverse(&visit))
    }
}
