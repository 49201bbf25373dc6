//! The one place where a dictionary calls C.

use std::ffi::c_void;

/// A C function that is told of each value that a map drops.
#[derive(Clone, Copy)]
pub struct DropHook {
    call: unsafe extern "C" fn(*mut c_void, i64, u64),
    context: *mut c_void,
}

// SAFETY: the promise of `DropHook::new`.
unsafe impl Send for DropHook {}
// SAFETY: a shared map never calls its hook.
unsafe impl Sync for DropHook {}

impl DropHook {
    /// # Safety
    /// `call` accepts `context`, on any thread that changes a map with this hook.
    pub(crate) unsafe fn new(
        call: unsafe extern "C" fn(*mut c_void, i64, u64),
        context: *mut c_void,
    ) -> Self {
        DropHook { call, context }
    }

    pub(crate) fn dropped(self, key: i64, value: u64) {
        // SAFETY: the promise of `new`.
        unsafe { (self.call)(self.context, key, value) }
    }
}
