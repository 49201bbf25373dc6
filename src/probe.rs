//! Instruments for tests. In a release build they compile to nothing.

#[cfg(test)]
thread_local! {
    static VISITS: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

/// Counts one visit to a node or a leaf.
#[inline(always)]
pub fn visit() {
    step();
    #[cfg(riffle_faults)]
    faults::tick();
}

/// The same where blocks are being freed or rewritten, so that no panic is injected.
#[inline(always)]
pub fn step() {
    #[cfg(test)]
    VISITS.set(VISITS.get() + 1);
}

/// How many visits `operation` makes.
#[cfg(test)]
pub fn visits(operation: impl FnOnce()) -> u64 {
    let before = VISITS.get();
    operation();
    VISITS.get() - before
}

#[cfg(riffle_faults)]
mod faults {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    static FUSE: AtomicU64 = AtomicU64::new(0);

    /// Makes the library panic at the given visit from now; 0 disarms it.
    #[unsafe(no_mangle)]
    extern "C" fn riffle_test_panic_at(visit: u64) {
        FUSE.store(visit, Relaxed);
    }

    pub fn tick() {
        let left = FUSE.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        assert!(left != Ok(1), "injected fault");
    }
}
