//! The arguments of a batch of edits, and the changes with a record that every kind has.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::dict::Dict;
use super::undo::Undo;
use crate::Any;
use crate::arguments::arrays::{column, integers};
use crate::runtime::errors::{check_range, raise};
use crate::state::contents::Contents;

pub struct Batch {
    pub positions: Vec<i64>,
    pub removed: Vec<u64>,
    pub inserted: Vec<u64>,
}

impl Batch {
    pub fn new([positions, removed, inserted]: [&Any<'_>; 3]) -> PyResult<Batch> {
        let positions = integers::<i64>(positions)?;
        let removed = column(removed, positions.len(), "removed lengths")?;
        let inserted = column(inserted, positions.len(), "inserted lengths")?;
        let overlaps = |i: &usize| {
            i128::from(positions[i - 1]) + i128::from(removed[i - 1]) > positions[*i].into()
        };
        if let Some(i) = (1..positions.len()).find(overlaps) {
            return Err(PyValueError::new_err(format!(
                "edit {i} begins before edit {} ends",
                i - 1
            )));
        }
        Ok(Batch { positions, removed, inserted })
    }

    pub fn cost(&self) -> u64 {
        self.positions.len() as u64
    }

    pub fn make(&self, all: &mut Contents) -> riffle::Result<()> {
        on!(any all, dict => dict.splice_many(&self.positions, &self.removed, &self.inserted))
    }

    pub fn record<'py>(&self, dict: &Bound<'py, Dict>) -> PyResult<Bound<'py, Undo>> {
        Undo::of(dict, self.cost(), |all| {
            on!(any all, it => it.edit_many(&self.positions, &self.removed, &self.inserted))
                .map_err(raise)
        })
    }
}

pub fn edit<'py>(
    dict: &Bound<'py, Dict>,
    position: i64,
    [removed, inserted]: [u64; 2],
) -> PyResult<Bound<'py, Undo>> {
    Undo::of(dict, 0, |all| on!(any all, it => it.edit(position, removed, inserted)).map_err(raise))
}

pub fn edit_shift_range<'py>(
    dict: &Bound<'py, Dict>,
    [low, high]: [i64; 2],
    delta: i64,
) -> PyResult<Bound<'py, Undo>> {
    check_range(low, high)?;
    Undo::of(dict, 0, |all| {
        on!(any all, it => it.edit_shift_range(low, high, delta)).map_err(raise)
    })
}
