//! A dictionary that any thread may use.
//!
//! Each has a lock of its own. Work under it is `Send`, and so cannot run Python code. A thread
//! lets the interpreter's lock go before it waits for this one, and takes several by ascending
//! address, so nothing can deadlock.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{RwLock, RwLockReadGuard};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use riffle::{Error, Result};

use super::claims::Claims;
use super::contents::{Contents, Held, Kind};
use super::readers::Readers;
use crate::runtime::errors::{collect, raise, room};
use crate::runtime::threads::{LONG, away};

/// What a change may do to the keys, which is what ends an iteration.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// It only adds or only removes, so the keys are the same if their number is.
    Resizes,
    Moves,
}

/// The cost of work that is never long.
pub fn brief<T: ?Sized>(_: &T) -> u64 {
    0
}

pub struct Shared {
    pub kind: Kind,
    pub claims: Claims,
    pub readers: Readers,
    /// Whether a mark or an interval of it may have data. Only then need the collector see them.
    has_data: AtomicBool,
    lock: RwLock<Contents>,
    /// These count the changes to the keys, and all changes. They are written under the lock.
    revision: AtomicU64,
    writes: AtomicU64,
}

#[cold]
fn broken() -> PyErr {
    PyRuntimeError::new_err("a fault in Riffle has left this dictionary unusable")
}

impl Shared {
    pub fn new(dict: impl Into<Contents>) -> Self {
        let contents = dict.into();
        Shared {
            kind: contents.kind(),
            claims: Claims::default(),
            readers: Readers::new(),
            has_data: AtomicBool::new(false),
            lock: RwLock::new(contents),
            revision: AtomicU64::new(0),
            writes: AtomicU64::new(0),
        }
    }

    #[inline]
    pub fn revision(&self) -> u64 {
        self.revision.load(Relaxed)
    }

    #[inline]
    pub fn writes(&self) -> u64 {
        self.writes.load(Relaxed)
    }

    pub fn has_data(&self) -> bool {
        self.has_data.load(Relaxed)
    }

    pub fn note_data(&self, arrives: bool) {
        self.has_data.fetch_or(arrives, Relaxed);
    }

    /// The contents, unless they are being changed.
    pub fn peek(&self) -> Option<RwLockReadGuard<'_, Contents>> {
        self.lock.try_read().ok()
    }

    #[inline]
    fn prepare_for_change(&self, contents: &Contents) -> Result<()> {
        if self.kind.has_handles() { self.readers.finish(contents) } else { Ok(()) }
    }

    pub fn get_mut(&mut self) -> PyResult<&mut Contents> {
        self.lock.get_mut().map_err(|_| broken())
    }

    /// Does work that is long, or has to wait. It gives None if a lock is poisoned. The lock of a
    /// kind with handles is never held by a thread that is away, and so never waited for.
    #[cold]
    fn slowly<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Option<Result<R>> + Send,
    ) -> PyResult<R> {
        let result = if self.kind.has_handles() { work() } else { away(py, work) };
        result.ok_or_else(broken)?.map_err(raise)
    }

    /// Reads the dictionary. `cost` says on about how many elements `work` would spend time.
    #[inline]
    pub fn read<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        cost: impl FnOnce(&Contents) -> u64,
        work: impl FnOnce(&T) -> Result<R> + Send,
    ) -> PyResult<R> {
        self.claims.respect(py, false)?;
        if let Ok(contents) = self.lock.try_read()
            && cost(&contents) < LONG
        {
            return T::of(&contents).and_then(work).map_err(raise);
        }
        self.slowly(py, || Some(T::of(&*self.lock.read().ok()?).and_then(work)))
    }

    /// A brief read that cannot fail.
    #[inline]
    pub fn ask<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&T) -> R + Send,
    ) -> PyResult<R> {
        self.read(py, brief, |dict| Ok(question(dict)))
    }

    pub fn len(&self, py: Python<'_>) -> PyResult<u64> {
        self.ask(py, Contents::len)
    }

    #[inline]
    fn note(&self, effect: Effect, [before, after]: [u64; 2]) {
        if before != after || (effect == Effect::Moves && after > 0) {
            self.revision.store(self.revision() + 1, Relaxed);
        }
        self.writes.store(self.writes() + 1, Relaxed);
    }

    /// Changes the dictionary. An error from `work` means that it changed nothing.
    #[inline]
    pub fn write<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        effect: Effect,
        cost: impl FnOnce(&Contents) -> u64,
        work: impl FnOnce(&mut T) -> Result<R> + Send,
    ) -> PyResult<R> {
        self.claims.respect(py, true)?;
        let change = |contents: &mut Contents| {
            self.prepare_for_change(contents)?;
            let before = contents.len();
            let result = work(T::of_mut(contents)?)?;
            self.note(effect, [before, contents.len()]);
            Ok(result)
        };
        if let Ok(mut contents) = self.lock.try_write()
            && cost(&contents) < LONG
        {
            return change(&mut contents).map_err(raise);
        }
        self.slowly(py, || Some(change(&mut *self.lock.write().ok()?)))
    }

    /// A brief change that only adds or only removes.
    #[inline]
    pub fn edit<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<R> + Send,
    ) -> PyResult<R> {
        self.write(py, Effect::Resizes, brief, work)
    }

    /// A change whose result may find no memory, and so is made first. `foresee` tells what the
    /// change will give, and `make` makes the result of that. It starts anew if that no longer holds.
    #[inline]
    pub fn write_foreseen<T: Held, F: PartialEq + Send + Sync, O, R: Send>(
        &self,
        py: Python<'_>,
        cost: impl Fn(&Contents) -> u64,
        foresee: impl Fn(&T) -> Result<F> + Sync,
        make: impl Fn(&F) -> PyResult<O>,
        change: impl Fn(&mut T, &F) -> Result<R> + Sync,
    ) -> PyResult<O> {
        loop {
            let (foreseen, writes) =
                self.read(py, brief, |it| Ok((foresee(it)?, self.writes())))?;
            let result = make(&foreseen)?;
            let done = self.write(py, Effect::Resizes, &cost, |dict| {
                let holds = self.writes() == writes || foresee(dict)? == foreseen;
                holds.then(|| change(dict, &foreseen)).transpose()
            })?;
            if done.is_some() {
                return Ok(result);
            }
        }
    }

    /// The same for a brief change.
    #[inline]
    pub fn edit_foreseen<T: Held, F: PartialEq + Send + Sync, O, R: Send>(
        &self,
        py: Python<'_>,
        foresee: impl Fn(&T) -> Result<F> + Sync,
        make: impl Fn(&F) -> PyResult<O>,
        change: impl Fn(&mut T, &F) -> Result<R> + Sync,
    ) -> PyResult<O> {
        self.write_foreseen(py, brief, foresee, make, change)
    }

    /// `write` on several of one kind. The effect is that on the first; the others only resize.
    pub fn write_all<R: Send>(
        py: Python<'_>,
        all: &[&Shared],
        effect: Effect,
        cost: impl FnOnce(&[&mut Contents]) -> u64,
        work: impl FnOnce(&mut [&mut Contents]) -> Result<R> + Send,
    ) -> PyResult<R> {
        let mut order = collect(0..all.len()).map_err(raise)?;
        order.sort_unstable_by_key(|&i| std::ptr::from_ref(all[i]));
        if order.windows(2).any(|pair| std::ptr::eq(all[pair[0]], all[pair[1]])) {
            return Err(PyValueError::new_err("a dictionary can take part in a merge only once"));
        } else if all.iter().any(|shared| shared.kind != all[0].kind) {
            return Err(raise(Error::Kind));
        }
        all.iter().try_for_each(|shared| shared.claims.respect(py, true))?;
        let change = |contents: &mut [&mut Contents]| {
            all.iter().zip(&*contents).try_for_each(|(own, it)| own.prepare_for_change(it))?;
            let before = collect(contents.iter().map(|dict| dict.len()))?;
            let result = work(contents)?;
            for (i, shared) in all.iter().enumerate() {
                shared.note(
                    if i == 0 { effect } else { Effect::Resizes },
                    [before[i], contents[i].len()],
                );
            }
            Ok(result)
        };
        let mut guards = room(all.len() as u64).map_err(raise)?;
        guards.extend(all.iter().map_while(|shared| shared.lock.try_write().ok()));
        if guards.len() == all.len() {
            let mut contents =
                collect(guards.iter_mut().map(|guard| &mut **guard)).map_err(raise)?;
            if cost(&contents) < LONG {
                return change(&mut contents).map_err(raise);
            }
        }
        drop(guards);
        all[0].slowly(py, || {
            let Ok(mut guards) = room(all.len() as u64) else { return Some(Err(Error::NoMemory)) };
            for &i in &order {
                guards.push((i, all[i].lock.write().ok()?));
            }
            guards.sort_unstable_by_key(|&(i, _)| i);
            let contents = collect(guards.iter_mut().map(|(_, guard)| &mut **guard));
            Some(contents.and_then(|mut contents| change(&mut contents)))
        })
    }

    /// `write`, beside another of its kind that stays as it is, and may be the same one.
    pub fn write_beside<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        other: &Shared,
        effect: Effect,
        cost: impl FnOnce(u64, u64) -> u64,
        work: impl FnOnce(&mut T, &T) -> Result<R> + Send,
    ) -> PyResult<R> {
        if std::ptr::eq(self, other) {
            return self.write(py, effect, Contents::len, |contents: &mut Contents| {
                let copy = contents.try_clone()?;
                work(T::of_mut(contents)?, T::of(&copy)?)
            });
        }
        let cost = |both: &[&mut Contents]| cost(both[0].len(), both[1].len());
        Shared::write_all(py, &[self, other], effect, cost, |both| {
            let (own, other) = both.split_at_mut(1);
            work(T::of_mut(own[0])?, T::of(other[0])?)
        })
    }

    /// Reads two of one kind, at a cost that follows the smaller.
    pub fn read_beside<T: Held, R: Send>(
        &self,
        py: Python<'_>,
        other: &Shared,
        work: impl FnOnce(&T, &T) -> Result<R> + Send,
    ) -> PyResult<R> {
        if std::ptr::eq(self, other) {
            return self.read(py, Contents::len, |dict| work(dict, dict));
        }
        other.claims.respect(py, false)?;
        self.claims.respect(py, false)?;
        let both = |own: &Contents, other: &Contents| work(T::of(own)?, T::of(other)?);
        if let (Ok(own), Ok(other)) = (self.lock.try_read(), other.lock.try_read())
            && own.len().min(other.len()) < LONG
        {
            return both(&own, &other).map_err(raise);
        }
        self.slowly(py, || {
            let is_first = std::ptr::from_ref(self) < std::ptr::from_ref(other);
            let [low, high] = if is_first { [self, other] } else { [other, self] };
            let (low, high) = (low.lock.read().ok()?, high.lock.read().ok()?);
            Some(if is_first { both(&low, &high) } else { both(&high, &low) })
        })
    }
}
