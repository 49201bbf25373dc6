//! One interval.

use std::cell::Cell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use riffle::Flags;

use super::handle::Handle;
use crate::Any;
use crate::arguments::integer::int;
use crate::runtime::errors::check_range;
use crate::runtime::objects::{Out, call};
use crate::runtime::package::package;
use crate::runtime::threads::Confined;
use crate::state::element::Grip;

/// A range that follows its text through every operation. `Intervals.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Interval(pub Confined<Cell<Flags>>);

impl Interval {
    pub fn new(flags: Flags) -> Self {
        Interval(Confined(flags.into()))
    }
}

pub fn flags_of(bits: u64) -> PyResult<Flags> {
    let flags = bits.try_into().ok().and_then(Flags::from_bits);
    flags.ok_or_else(|| PyValueError::new_err("the flags are not those of riffle.Flags"))
}

#[pymethods]
impl Interval {
    /// Its start and its end; None once it has evaporated, was removed, or its dictionary is gone.
    #[getter]
    fn range(slf: &Bound<'_, Self>) -> Out<Option<(i64, i64)>> {
        Out(slf.as_super().get().element.with_grip(|grip| grip.interval()?.range()))
    }

    /// Where it starts now, or None.
    #[getter]
    fn start(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(Self::range(slf).0.map(|(start, _)| start))
    }

    /// Where it ends now, or None.
    #[getter]
    fn end(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(Self::range(slf).0.map(|(_, end)| end))
    }

    /// How it follows edits.
    #[getter]
    fn flags<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        call(package(py).flags.bind(py), (u64::from(self.0.get().bits()),))
    }

    #[setter]
    fn set_flags(slf: &Bound<'_, Self>, #[pyo3(from_py_with = int)] flags: u64) -> PyResult<()> {
        let flags = flags_of(flags)?;
        slf.as_super().get().element.with_grip(|grip| {
            if let Grip::Interval(interval) = grip {
                interval.set_flags(flags)
            }
        });
        slf.get().0.set(flags);
        Ok(())
    }

    /// Gives it other ends. Raises ValueError if they are backward, or it is in no dictionary.
    fn move_to(
        slf: &Bound<'_, Self>,
        #[pyo3(from_py_with = int)] start: i64,
        #[pyo3(from_py_with = int)] end: i64,
    ) -> PyResult<()> {
        check_range(start, end)?;
        slf.as_super().get().relocate(slf.py(), start, end)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> Out<String> {
        let range =
            Self::range(slf).0.map_or("None".into(), |(start, end)| format!("{start} to {end}"));
        Out(format!(
            "<Interval at {range}, value {}, flags {}>",
            slf.as_super().get().value().0,
            slf.get().0.get().bits()
        ))
    }
}
