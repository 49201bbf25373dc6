//! A pointer for each thread, and one lock.
//!
//! `thread_local!` will not do: glibc allocates a loaded library's thread storage and destructor
//! record on first use, and aborts if it cannot.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::system;

const NO_KEY: usize = usize::MAX;
static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);

type Destructor = unsafe fn(*mut c_void);
static DESTRUCTOR: OnceLock<Destructor> = OnceLock::new();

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
/// The destructor accepts `pointer`.
pub unsafe fn set_pointer(pointer: *mut c_void) -> bool {
    let key = KEY.load(Ordering::Acquire);
    // SAFETY: as in `pointer`.
    key != NO_KEY && unsafe { system::set(key, pointer) }
}

/// Whether threads can have pointers. Each that is set goes to `destroy` when its thread exits.
pub fn prepare(destroy: Destructor) -> bool {
    DESTRUCTOR.get_or_init(|| {
        // SAFETY: `unload` deletes the key before this code goes.
        let key = unsafe { system::create_key(on_thread_exit, unload) };
        KEY.store(key.unwrap_or(NO_KEY), Ordering::Release);
        destroy
    });
    have_pointers()
}

pub fn have_pointers() -> bool {
    KEY.load(Ordering::Acquire) != NO_KEY
}

unsafe extern "system" fn on_thread_exit(pointer: *mut c_void) {
    if let Some(destroy) = DESTRUCTOR.get().filter(|_| !pointer.is_null() && system::may_lock()) {
        // SAFETY: the promise of `set_pointer`.
        unsafe { destroy(pointer) };
    }
}

/// A thread that exits after the library is unloaded must not call into it.
extern "C" fn unload() {
    let key = KEY.swap(NO_KEY, Ordering::AcqRel);
    if key != NO_KEY {
        // SAFETY: the key is withdrawn, so nothing reaches this thread's pointer again.
        unsafe { on_thread_exit(system::delete_key(key)) };
    }
}

/// Runs `work`, which must not panic, on one thread at a time.
pub fn locked<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: the two calls are a pair.
    unsafe {
        system::lock();
        let result = work();
        system::unlock();
        result
    }
}
