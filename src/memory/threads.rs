//! A pointer for each thread, which leads to its cache.
//!
//! `thread_local!` will not do: glibc allocates a loaded library's thread storage and destructor
//! record on first use, and aborts if it cannot.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::{cache, system};

const NO_KEY: usize = usize::MAX;
static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);
static IS_UNLOADED: AtomicBool = AtomicBool::new(false);

/// The calling thread's pointer.
#[inline(always)]
pub fn pointer() -> *mut c_void {
    match KEY.load(Ordering::Acquire) {
        NO_KEY => null_mut(),
        // SAFETY: the key was created before it was published.
        key => unsafe { system::get(key) },
    }
}

/// # Safety
/// `cache::destroy` accepts `pointer`, which it gets when the thread exits.
pub unsafe fn set_pointer(pointer: *mut c_void) -> bool {
    let key = KEY.load(Ordering::Acquire);
    // SAFETY: as in `pointer`.
    key != NO_KEY && unsafe { system::set(key, pointer) }
}

/// Whether threads can have pointers. Those that ask at once each make a key, and one is kept. So
/// none waits for another, which in the child of a fork would be gone.
pub fn prepare() -> bool {
    if KEY.load(Ordering::Acquire) == NO_KEY
        && !IS_UNLOADED.load(Ordering::Acquire)
        // SAFETY: `unload` deletes the key before this code goes.
        && let Some(key) = unsafe { system::create_key(on_thread_exit) }
    {
        match KEY.compare_exchange(NO_KEY, key, Ordering::AcqRel, Ordering::Acquire) {
            Ok(_) if system::arrange_unload() => {}
            Ok(_) => unload(),
            // SAFETY: no other thread knows of this key.
            Err(_) => _ = unsafe { system::delete_key(key) },
        }
    }
    KEY.load(Ordering::Acquire) != NO_KEY
}

unsafe extern "system" fn on_thread_exit(pointer: *mut c_void) {
    if !pointer.is_null() {
        // SAFETY: the promise of `set_pointer`.
        unsafe { cache::destroy(pointer) };
    }
}

/// A thread that exits after the library is unloaded must not call into it.
pub(super) extern "C" fn unload() {
    IS_UNLOADED.store(true, Ordering::Release);
    let key = KEY.swap(NO_KEY, Ordering::AcqRel);
    if key != NO_KEY {
        // SAFETY: the key is withdrawn, so nothing reaches this thread's pointer again.
        unsafe { on_thread_exit(system::delete_key(key)) };
    }
}
