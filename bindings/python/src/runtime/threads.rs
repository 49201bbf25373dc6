//! When the interpreter's lock is let go, and what must never be used without it.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The number of elements from which work lets other threads run. Getting the interpreter's lock
/// back can take milliseconds, so shorter work keeps it.
pub const LONG: u64 = 1 << 15;

/// How long a thread sleeps before it looks again.
pub const NAP: Duration = Duration::from_micros(50);

/// How many threads work without the interpreter's lock, and how many are about to fork.
static AWAY: AtomicUsize = AtomicUsize::new(0);
static FORKING: AtomicUsize = AtomicUsize::new(0);

struct Trip;

impl Drop for Trip {
    fn drop(&mut self) {
        AWAY.fetch_sub(1, SeqCst);
    }
}

/// Runs `work` while other threads run.
pub fn away<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
    if FORKING.load(SeqCst) > 0 {
        return work();
    }
    AWAY.fetch_add(1, SeqCst);
    py.detach(|| {
        let _trip = Trip;
        work()
    })
}

/// The same if the work is on many elements.
pub fn away_if_long<R: Send>(py: Python<'_>, len: usize, work: impl FnOnce() -> R + Send) -> R {
    if len as u64 >= LONG { away(py, work) } else { work() }
}

/// Now and then in a loop over Python objects, lets signal handlers and other threads run.
#[inline]
pub fn pace(py: Python<'_>, done: usize) -> PyResult<()> {
    if done % (1 << 18) == (1 << 18) - 1 {
        py.detach(|| ());
    }
    if done % (1 << 10) == (1 << 10) - 1 { py.check_signals() } else { Ok(()) }
}

/// A child would find a dictionary locked and half changed, so a fork waits for those who are away.
#[pyfunction]
fn before_fork() {
    FORKING.fetch_add(1, SeqCst);
    while AWAY.load(SeqCst) > 0 {
        std::thread::sleep(NAP);
    }
}

#[pyfunction]
fn after_fork_in_parent() {
    FORKING.store(FORKING.load(SeqCst).saturating_sub(1), SeqCst);
}

#[pyfunction]
fn after_fork_in_child() {
    FORKING.store(0, SeqCst);
}

pub fn watch_forks(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let Some(register) = module.py().import("os")?.getattr_opt("register_at_fork")? else {
        return Ok(());
    };
    let hooks = PyDict::new(module.py());
    hooks.set_item("before", wrap_pyfunction!(before_fork, module)?)?;
    hooks.set_item("after_in_parent", wrap_pyfunction!(after_fork_in_parent, module)?)?;
    hooks.set_item("after_in_child", wrap_pyfunction!(after_fork_in_child, module)?)?;
    register.call((), Some(&hooks)).map(drop)
}

/// Marks, intervals or one of their handles. A handle reaches whichever dictionary holds it, so no
/// lock of one object can guard it, and Rust keeps them all on one thread.
pub struct Confined<T>(pub T);

// SAFETY: it is used only with the interpreter's lock, which the module asks for, and in calls that
// run no Python code. So all its uses are as if on one thread. `Shared` never leaves that lock for
// these kinds, and Riffle's blocks may be freed on any thread.
unsafe impl<T> Send for Confined<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Confined<T> {}

impl<T> Deref for Confined<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Confined<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
