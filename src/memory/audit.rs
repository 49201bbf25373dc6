//! Lets a test count its own thread's blocks, and fail chosen allocations.

use std::cell::Cell;

use crate::error::{Error, Result};

thread_local! {
    static ACTIVE: Cell<bool> = const { Cell::new(false) };
    static LIVE: Cell<isize> = const { Cell::new(0) };
    static ALLOWED: Cell<Option<usize>> = const { Cell::new(None) };
}

pub(super) fn active() -> bool {
    ACTIVE.get()
}

/// Whether memory is there for the asking, as if a cache had any amount in stock.
pub fn is_unlimited() -> bool {
    ACTIVE.get() && ALLOWED.get().is_none()
}

pub(super) fn allocating() -> Result<()> {
    if let Some(allowed) = ALLOWED.get() {
        ALLOWED.set(Some(allowed.checked_sub(1).ok_or(Error::NoMemory)?));
    }
    LIVE.set(LIVE.get() + 1);
    Ok(())
}

pub(super) fn releasing() {
    LIVE.set(LIVE.get() - 1);
}

/// Runs `test` without the cache, and checks that it frees all that it allocates.
pub fn without_leaks(test: impl FnOnce()) {
    ACTIVE.set(true);
    let before = LIVE.get();
    test();
    assert_eq!(LIVE.get(), before, "blocks leaked");
    ACTIVE.set(false);
}

/// Runs `operation` with memory for only `allowed` more allocations.
pub fn allowing<R>(allowed: usize, operation: impl FnOnce() -> R) -> R {
    ALLOWED.set(Some(allowed));
    let result = operation();
    ALLOWED.set(None);
    result
}
