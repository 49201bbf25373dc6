//! The classes of the Python package, on Riffle's safe API.
//!
//! Every method has three steps. It converts its arguments, which may run any Python code. It then
//! does all its work in one call of [`state::shared::Shared`], where none runs. Last it builds its result.
//! So an interrupt, a finalizer or a callback finds each object as it was before or as it is after.
//! A change that returns what it took out builds that first, since memory may run out for it.
//!
//! Each folder uses only those that are declared before it, and no files import each other in a circle.

#[macro_use]
mod runtime;

mod arguments;

#[macro_use]
mod state;

mod base;

mod linked;
mod plain;

use base::{dict, undo};
use linked::{handle, handles, interval, intervals, mark, marks, snapshot};
use plain::{indexed, iterator, map, multiset, set, stored};
use pyo3::prelude::*;
use runtime::{package, threads};

type Any<'py> = Bound<'py, PyAny>;

// The base classes are named for the public ones that they serve, since errors show those names.

/// The classes of `riffle`. Import them from there.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<dict::Dict>()?;
    module.add_class::<stored::Stored>()?;
    module.add_class::<indexed::Indexed>()?;
    module.add_class::<handles::Handles>()?;
    module.add_class::<handle::Handle>()?;
    module.add_class::<mark::Mark>()?;
    module.add_class::<interval::Interval>()?;
    module.add_class::<undo::Undo>()?;
    let kinds = [
        py.get_type::<set::Set>(),
        py.get_type::<multiset::Multiset>(),
        py.get_type::<map::Map>(),
        py.get_type::<marks::Marks>(),
        py.get_type::<intervals::Intervals>(),
    ];
    kinds.iter().try_for_each(|class| module.add(class.name()?, class))?;
    // PyO3 would make these when they are first needed, and panic if memory had run out by then.
    py.get_type::<iterator::Elements>();
    py.get_type::<iterator::Counts>();
    py.get_type::<snapshot::Snapshot>();
    py.get_type::<pyo3::panic::PanicException>();
    drop(std::thread::current());
    // SAFETY: the thread is attached.
    #[cfg(target_os = "linux")]
    unsafe {
        runtime::messages::put_by_spares()
    };
    package::load(py, kinds)?;
    threads::watch_forks(module)
}
