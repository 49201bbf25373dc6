//! A merge's claim on its maps while its callback runs.
//!
//! It is not a lock, since a callback may wait for anything. The callback's own thread is refused,
//! other threads read freely, and they put a change off only while the claim is new.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::runtime::errors::{push, raise};
use crate::runtime::threads::NAP;

/// How long a claim is new.
const PATIENCE: Duration = Duration::from_millis(250);

/// The claims on one dictionary. They are used only with the interpreter's lock.
#[derive(Default)]
pub struct Claims {
    any: AtomicBool,
    all: Mutex<Vec<(ThreadId, Instant)>>,
}

/// Dropping it ends the claim.
pub struct Claim<'a>(&'a Claims);

impl Claims {
    fn all(&self) -> MutexGuard<'_, Vec<(ThreadId, Instant)>> {
        self.all.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn claim(&self, _: Python<'_>) -> PyResult<Claim<'_>> {
        let claimed = push(&mut self.all(), (thread::current().id(), Instant::now()));
        claimed.map_err(raise)?;
        self.any.store(true, Relaxed);
        Ok(Claim(self))
    }

    /// Comes before each use of the dictionary. Before a change it may run signal handlers.
    #[inline]
    pub fn respect(&self, py: Python<'_>, changing: bool) -> PyResult<()> {
        if self.any.load(Relaxed) { self.wait(py, changing) } else { Ok(()) }
    }

    #[cold]
    fn wait(&self, py: Python<'_>, changing: bool) -> PyResult<()> {
        if self.all().iter().any(|&(thread, _)| thread == thread::current().id()) {
            return Err(PyRuntimeError::new_err(
                "a merge's callback cannot use the maps being merged",
            ));
        }
        while changing && self.all().iter().any(|(_, since)| since.elapsed() < PATIENCE) {
            py.detach(|| thread::sleep(NAP));
            py.check_signals()?;
        }
        Ok(())
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut all = self.0.all();
        all.retain(|&(thread, _)| thread != thread::current().id());
        self.0.any.store(!all.is_empty(), Relaxed);
        if all.is_empty() {
            *all = Vec::new();
        }
    }
}
