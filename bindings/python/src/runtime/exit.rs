//! Daemon threads at the interpreter's exit.
//!
//! Before 3.14, Python ends such a thread with `pthread_exit`, even within a callback of ours. glibc
//! then unwinds it, which crashes the process at the first frame of Rust. So it sleeps there until
//! the process ends, as every such thread does from 3.14 on.

use std::ffi::c_void;
use std::time::Duration;

unsafe extern "C" {
    fn __real__Unwind_GetLanguageSpecificData(context: *mut c_void) -> *mut c_void;
}

/// Takes the place of the first call that Rust makes to the unwinder for each frame.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap__Unwind_GetLanguageSpecificData(context: *mut c_void) -> *mut c_void {
    // SAFETY: any thread may ask at any time.
    while !std::thread::panicking() && unsafe { pyo3::ffi::Py_IsInitialized() } == 0 {
        std::thread::sleep(Duration::from_secs(3600));
    }
    // SAFETY: this is the call that was made.
    unsafe { __real__Unwind_GetLanguageSpecificData(context) }
}
