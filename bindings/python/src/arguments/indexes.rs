//! Indexes and slices, which count as a list's do. A multiset can be longer than any list.

use pyo3::exceptions::{PyIndexError, PyOverflowError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PySlice, PyString};

use crate::runtime::objects::{Make, to_list};

/// Further from 0 than any length.
const FAR: i128 = 1 << 65;

/// An index of any size, which may count from the end.
#[derive(Clone, Copy)]
pub struct Index(pub i128);

impl FromPyObject<'_, '_> for Index {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.extract::<i64>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(object.py()) => {
                let number = object.call_method0(word!(object.py(), "__index__")?)?;
                let far = if number.lt(0)? { -FAR } else { FAR };
                match number.extract::<i128>() {
                    Err(error) if error.is_instance_of::<PyOverflowError>(object.py()) => {
                        Ok(Index(far))
                    }
                    index => Ok(Index(index?.clamp(-FAR, FAR))),
                }
            }
            index => Ok(Index(index?.into())),
        }
    }
}

impl Index {
    fn counted(self, len: u64) -> i128 {
        if self.0 < 0 { self.0 + i128::from(len) } else { self.0 }
    }

    pub fn within(self, len: u64) -> Option<u64> {
        u64::try_from(self.counted(len)).ok().filter(|&index| index < len)
    }
}

#[cold]
pub fn out_of_range() -> PyErr {
    PyIndexError::new_err("index out of range")
}

/// What goes between square brackets.
#[derive(Clone, Copy)]
pub enum Subscript {
    One(Index),
    Slice([Option<Index>; 2], i128),
}

/// Indexes: `len` of them, ascending by `step` from `low`.
#[derive(Clone, Copy)]
pub struct Picked {
    pub low: u64,
    pub step: u64,
    pub len: u64,
    /// Whether they were asked for in descending order.
    pub reversed: bool,
}

impl Picked {
    pub fn indexes(self) -> impl Iterator<Item = u64> {
        (0..self.len).map(move |i| self.low + i * self.step)
    }

    /// Puts items that were read by ascending index in the order that was asked for.
    pub fn arrange<T>(self, mut items: Vec<T>) -> Vec<T> {
        if self.reversed {
            items.reverse();
        }
        items
    }
}

impl Subscript {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if !object.is_instance_of::<PySlice>() {
            return object.extract().map(Subscript::One);
        }
        let py = object.py();
        let part = |name: &Bound<'_, PyString>| object.getattr(name)?.extract::<Option<Index>>();
        match part(word!(py, "step")?)?.map_or(1, |step| step.0) {
            0 => Err(PyValueError::new_err("slice step cannot be zero")),
            step => {
                Ok(Subscript::Slice([part(word!(py, "start")?)?, part(word!(py, "stop")?)?], step))
            }
        }
    }

    /// The indexes that it picks of `len`. One that is out of range picks none.
    pub fn pick(self, len: u64) -> Picked {
        let (bounds, step) = match self {
            Subscript::Slice(bounds, step) => (bounds, step),
            Subscript::One(index) => {
                let at = index.within(len);
                return Picked {
                    low: at.unwrap_or(0),
                    step: 1,
                    len: at.is_some().into(),
                    reversed: false,
                };
            }
        };
        let (least, most) = if step > 0 { (0, i128::from(len)) } else { (-1, i128::from(len) - 1) };
        let defaults = if step > 0 { [least, most] } else { [most, least] };
        let [start, stop] = [0, 1]
            .map(|i| bounds[i].map_or(defaults[i], |bound| bound.counted(len).clamp(least, most)));
        let count = ((stop - start + step - step.signum()) / step).max(0);
        let low = start.min(start + (count - 1).max(0) * step).max(0);
        let stride = if count > 1 { step.unsigned_abs() as u64 } else { 1 };
        Picked { low: low as u64, step: stride, len: count as u64, reversed: step < 0 }
    }

    /// What `[]` returns, given the items that were picked.
    pub fn answer<'py, T: Make<'py>>(
        self,
        py: Python<'py>,
        items: Vec<T>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Subscript::One(_) => items.into_iter().next().ok_or_else(out_of_range)?.make(py),
            Subscript::Slice(..) => to_list(py, items).map(Bound::into_any),
        }
    }
}
