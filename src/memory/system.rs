//! All that differs between operating systems. Each of the two modules has the same items:
//!
//! - `take_slab` gives a block at a multiple of `SLAB` and its size, for `give_slab`.
//! - `create_key` makes a key for `get` and `set`, whose pointers go to `on_thread_exit`. It has
//!   `unload` called before the library's code goes.
//! - `delete_key` returns the calling thread's pointer, if that is still to be destroyed.
//! - `lock` and `unlock` are a pair, and `may_lock` says whether `lock` can return.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each is the system's call for its item")]

use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null_mut};

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

type OnThreadExit = unsafe extern "system" fn(*mut c_void);

/// Which of `words` an environment variable is. Unlike `std::env`, it does not allocate.
pub fn choice_in_environment(name: &CStr, words: &[&CStr]) -> Option<usize> {
    let value = unsafe { CStr::from_ptr(NonNull::new(libc::getenv(name.as_ptr()))?.as_ptr()) };
    words.iter().position(|&word| word == value)
}

#[cfg(unix)]
mod unix {
    use super::*;

    pub const SLAB: usize = 16 << 10;

    /// It ends just short of the next, where `malloc` keeps its header. So slabs can lie end to end.
    pub fn take_slab() -> Option<(*mut u8, usize)> {
        let (mut block, size) = (null_mut(), SLAB - 16);
        (unsafe { libc::posix_memalign(&mut block, SLAB, size) } == 0)
            .then_some((block.cast(), size))
    }

    pub unsafe fn give_slab(block: *mut u8) {
        unsafe { libc::free(block.cast()) }
    }

    /// `atexit` also runs when a plug-in that holds the static library is unloaded. The lock is
    /// held across a fork, so the child finds it free and its data whole.
    pub unsafe fn create_key(
        on_thread_exit: OnThreadExit,
        unload: extern "C" fn(),
    ) -> Option<usize> {
        let mut key = 0;
        unsafe {
            // The two calling conventions are one here.
            let destroy =
                std::mem::transmute::<OnThreadExit, unsafe extern "C" fn(_)>(on_thread_exit);
            libc::pthread_atfork(Some(lock), Some(unlock), Some(unlock));
            (libc::atexit(unload) == 0 && libc::pthread_key_create(&mut key, Some(destroy)) == 0)
                .then_some(key as usize)
        }
    }

    pub unsafe fn delete_key(key: usize) -> *mut c_void {
        let pointer = unsafe { get(key) };
        unsafe { libc::pthread_key_delete(key as _) };
        pointer
    }

    #[inline(always)]
    pub unsafe fn get(key: usize) -> *mut c_void {
        unsafe { libc::pthread_getspecific(key as _) }
    }

    pub unsafe fn set(key: usize, pointer: *mut c_void) -> bool {
        unsafe { libc::pthread_setspecific(key as _, pointer) == 0 }
    }

    static mut LOCK: libc::pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER;

    pub unsafe extern "C" fn lock() {
        unsafe { libc::pthread_mutex_lock(&raw mut LOCK) };
    }

    pub unsafe extern "C" fn unlock() {
        unsafe { libc::pthread_mutex_unlock(&raw mut LOCK) };
    }

    pub fn may_lock() -> bool {
        true
    }
}

#[cfg(windows)]
mod windows {
    use super::*;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn VirtualAlloc(at: *mut u8, size: usize, how: u32, protection: u32) -> *mut u8;
        fn VirtualFree(at: *mut u8, size: usize, how: u32) -> i32;
        fn FlsAlloc(callback: OnThreadExit) -> u32;
        fn FlsFree(key: u32) -> i32;
        fn FlsGetValue(key: u32) -> *mut c_void;
        fn FlsSetValue(key: u32, pointer: *mut c_void) -> i32;
        fn AcquireSRWLockExclusive(lock: *mut usize);
        fn ReleaseSRWLockExclusive(lock: *mut usize);
        fn GetModuleHandleW(name: *const u16) -> *const u8;
        fn GetModuleHandleExA(how: u32, name: *const u8, module: *mut *const u8) -> i32;
    }

    #[link(name = "ntdll")]
    unsafe extern "system" {
        fn RtlDllShutdownInProgress() -> u8;
    }

    unsafe extern "C" {
        /// The linker's name for the start of the program or DLL that holds this code.
        static __ImageBase: u8;
    }

    /// The alignment of all that `VirtualAlloc` gives.
    pub const SLAB: usize = 64 << 10;

    pub fn take_slab() -> Option<(*mut u8, usize)> {
        const COMMIT_AND_RESERVE: u32 = 0x3000;
        const READ_AND_WRITE: u32 = 4;
        let block = unsafe { VirtualAlloc(null_mut(), SLAB, COMMIT_AND_RESERVE, READ_AND_WRITE) };
        (!block.is_null()).then_some((block, SLAB))
    }

    pub unsafe fn give_slab(block: *mut u8) {
        const RELEASE: u32 = 0x8000;
        unsafe { VirtualFree(block, 0, RELEASE) };
    }

    /// In a DLL, `atexit` runs when that is unloaded. A program is never unloaded, and its other
    /// threads may still be using their pointers when it exits. Riffle's own DLL stays loaded, as its
    /// shared library does elsewhere: with MinGW, Rust loses a slot of thread storage at each unload.
    pub unsafe fn create_key(
        on_thread_exit: OnThreadExit,
        unload: extern "C" fn(),
    ) -> Option<usize> {
        const PIN: u32 = 1;
        unsafe {
            GetModuleHandleExA(PIN, c"riffle.dll".as_ptr().cast(), &mut std::ptr::null());
            let is_program = GetModuleHandleW(null_mut()) == &raw const __ImageBase;
            let key =
                (is_program || libc::atexit(unload) == 0).then(|| FlsAlloc(on_thread_exit))?;
            (key != u32::MAX).then_some(key as usize)
        }
    }

    /// Windows itself hands every thread's pointer to `on_thread_exit`.
    pub unsafe fn delete_key(key: usize) -> *mut c_void {
        unsafe { FlsFree(key as u32) };
        null_mut()
    }

    #[inline(always)]
    pub unsafe fn get(key: usize) -> *mut c_void {
        unsafe { FlsGetValue(key as u32) }
    }

    pub unsafe fn set(key: usize, pointer: *mut c_void) -> bool {
        unsafe { FlsSetValue(key as u32, pointer) != 0 }
    }

    static mut LOCK: usize = 0;

    pub unsafe fn lock() {
        unsafe { AcquireSRWLockExclusive(&raw mut LOCK) };
    }

    pub unsafe fn unlock() {
        unsafe { ReleaseSRWLockExclusive(&raw mut LOCK) };
    }

    /// A process that ends kills its other threads first, and one of them may have held the lock.
    pub fn may_lock() -> bool {
        unsafe { RtlDllShutdownInProgress() == 0 }
    }
}
