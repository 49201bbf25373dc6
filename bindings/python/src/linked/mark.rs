//! One mark.

use std::cell::Cell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use riffle::Gravity;

use super::handle::Handle;
use crate::Any;
use crate::arguments::integer::int;
use crate::arguments::members::member;
use crate::runtime::objects::{Out, call};
use crate::runtime::package::package;
use crate::runtime::threads::Confined;
use crate::state::element::Grip;

/// A position that follows its key through every operation. `Marks.add` makes one.
#[pyclass(extends = Handle, frozen, module = "riffle")]
pub struct Mark(pub Confined<Cell<Gravity>>);

impl Mark {
    pub fn new(gravity: Gravity) -> Self {
        Mark(Confined(gravity.into()))
    }
}

pub fn gravity_of(number: Option<i64>) -> PyResult<Gravity> {
    match number {
        Some(0) => Ok(Gravity::Left),
        Some(1) => Ok(Gravity::Right),
        _ => Err(PyValueError::new_err("a gravity is Gravity.LEFT or Gravity.RIGHT")),
    }
}

#[pymethods]
impl Mark {
    /// Where it is now; None once it was removed or its dictionary is gone.
    #[getter]
    fn key(slf: &Bound<'_, Self>) -> Out<Option<i64>> {
        Out(slf.as_super().get().element.with_grip(|grip| grip.mark()?.key()))
    }

    /// Where it goes when the text around it is replaced.
    #[getter]
    fn gravity<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        call(package(py).gravity.bind(py), (self.0.get() as u64,))
    }

    #[setter]
    fn set_gravity(slf: &Bound<'_, Self>, gravity: &Any<'_>) -> PyResult<()> {
        let gravity = gravity_of(member(gravity)?)?;
        let set = |grip: &mut Grip| {
            if let Grip::Mark(mark) = grip { mark.set_gravity(gravity) } else { Ok(()) }
        };
        slf.as_super().get().change(slf.py(), set).map(|()| slf.get().0.set(gravity))
    }

    /// Moves it within its dictionary. Raises ValueError if it is in none.
    fn move_to(slf: &Bound<'_, Self>, #[pyo3(from_py_with = int)] key: i64) -> PyResult<()> {
        slf.as_super().get().relocate(slf.py(), key, key)
    }

    fn __repr__(slf: &Bound<'_, Self>) -> Out<String> {
        let key = Self::key(slf).0.map_or("None".into(), |key| key.to_string());
        let gravity = if slf.get().0.get() == Gravity::Left { "LEFT" } else { "RIGHT" };
        Out(format!("<Mark at {key}, value {}, gravity {gravity}>", slf.as_super().get().value().0))
    }
}
