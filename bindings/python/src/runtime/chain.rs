//! References that may form a chain of any length, which recursion could not free.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ops::Deref;

use pyo3::prelude::*;

/// How many links are freed within one another before the next has to wait.
const DEEPEST: usize = 16;

// Neither has a destructor, whose registration aborts where memory has run out.
thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static WAITING: ManuallyDrop<RefCell<Vec<Py<PyAny>>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// A reference from an object of ours to one that may lead to another such.
pub struct Link<T>(ManuallyDrop<Py<T>>);

impl<T> Link<T> {
    pub fn to(object: &Bound<'_, T>) -> Self {
        Link(ManuallyDrop::new(object.clone().unbind()))
    }
}

impl<T> Deref for Link<T> {
    type Target = Py<T>;

    fn deref(&self) -> &Py<T> {
        &self.0
    }
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        let object = unsafe { ManuallyDrop::take(&mut self.0) }.into_any();
        let depth = DEPTH.get();
        if depth >= DEEPEST && WAITING.with(|all| all.borrow_mut().try_reserve(1).is_ok()) {
            return WAITING.with(|all| all.borrow_mut().push(object));
        }
        DEPTH.set(depth + 1);
        drop(object);
        if depth == 0 {
            std::iter::from_fn(|| WAITING.with(|all| all.borrow_mut().pop())).for_each(drop);
            drop(WAITING.with(|all| all.take()));
        }
        DEPTH.set(depth);
    }
}
