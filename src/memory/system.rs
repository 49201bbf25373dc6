//! All that differs between systems. Each has the same items:
//!
//! - `malloc` and `free` are its allocator, and `choice_in_environment` reads a setting.
//! - `create_key` makes a key for `get` and `set`, whose pointers go to `on_thread_exit`.
//! - `delete_key` returns the calling thread's pointer, if that is still to be destroyed.
//! - `arrange_unload` has `threads::unload` called before the library's code goes, or is false.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each is the system's call for its item")]

use std::ffi::{CStr, c_void};
#[cfg(not(unix))]
use std::ptr::null_mut;

#[cfg(any(unix, windows))]
pub use c_library::*;
#[cfg(not(any(unix, windows)))]
pub use rust_library::*;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

type OnThreadExit = unsafe extern "system" fn(*mut c_void);

#[cfg(any(unix, windows))]
mod c_library {
    use super::*;

    #[inline(always)]
    pub unsafe fn malloc(size: usize) -> *mut u8 {
        unsafe { libc::malloc(size).cast() }
    }

    #[inline(always)]
    pub unsafe fn free(block: *mut u8, _size: usize) {
        unsafe { libc::free(block.cast()) }
    }

    /// Which of `words` an environment variable is. Unlike `std::env`, it does not allocate.
    pub fn choice_in_environment(name: &CStr, words: &[&CStr]) -> Option<usize> {
        let value = unsafe { libc::getenv(name.as_ptr()) };
        let value = (!value.is_null()).then(|| unsafe { CStr::from_ptr(value) })?;
        words.iter().position(|&word| word == value)
    }
}

/// WebAssembly, which may have no C library. A module is never unloaded.
#[cfg(not(any(unix, windows)))]
mod rust_library {
    use std::alloc::{self, Layout};
    use std::cell::Cell;

    use super::*;
    use crate::memory::allocator::WORD;
    use crate::memory::cache;

    pub unsafe fn malloc(size: usize) -> *mut u8 {
        let layout = Layout::from_size_align(size, WORD);
        layout.map_or(null_mut(), |layout| unsafe { alloc::alloc(layout) })
    }

    pub unsafe fn free(block: *mut u8, size: usize) {
        unsafe { alloc::dealloc(block, Layout::from_size_align_unchecked(size, WORD)) }
    }

    pub fn choice_in_environment(_name: &CStr, _words: &[&CStr]) -> Option<usize> {
        None
    }

    struct Pointer(Cell<*mut c_void>);

    impl Drop for Pointer {
        fn drop(&mut self) {
            if !self.0.get().is_null() {
                unsafe { cache::destroy(self.0.get()) };
            }
        }
    }

    thread_local! {
        static POINTER: Pointer = const { Pointer(Cell::new(null_mut())) };
    }

    pub unsafe fn create_key(_: OnThreadExit) -> Option<usize> {
        Some(0)
    }

    pub unsafe fn delete_key(_key: usize) -> *mut c_void {
        null_mut()
    }

    pub fn arrange_unload() -> bool {
        true
    }

    #[inline(always)]
    pub unsafe fn get(_key: usize) -> *mut c_void {
        POINTER.try_with(|own| own.0.get()).unwrap_or(null_mut())
    }

    pub unsafe fn set(_key: usize, pointer: *mut c_void) -> bool {
        POINTER.try_with(|own| own.0.set(pointer)).is_ok()
    }
}

#[cfg(unix)]
mod unix {
    use super::*;
    use crate::memory::threads::unload;

    pub unsafe fn create_key(on_thread_exit: OnThreadExit) -> Option<usize> {
        let mut key = 0;
        unsafe {
            // The two calling conventions are one here.
            let destroy =
                std::mem::transmute::<OnThreadExit, unsafe extern "C" fn(_)>(on_thread_exit);
            (libc::pthread_key_create(&mut key, Some(destroy)) == 0).then_some(key as usize)
        }
    }

    /// A destructor also runs when a plug-in that holds the static library is unloaded. `atexit`
    /// would take a lock of glibc's, which a child forked at that moment needs in order to exit.
    #[cfg(not(target_vendor = "apple"))]
    pub fn arrange_unload() -> bool {
        #[used]
        #[unsafe(link_section = ".fini_array")]
        static DESTRUCTOR: extern "C" fn() = unload;
        // A linker takes from an archive only the objects that something refers to.
        std::hint::black_box(&raw const DESTRUCTOR);
        true
    }

    #[cfg(target_vendor = "apple")]
    pub fn arrange_unload() -> bool {
        unsafe { libc::atexit(unload) == 0 }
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
}

#[cfg(windows)]
mod windows {
    use super::*;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn FlsAlloc(callback: OnThreadExit) -> u32;
        fn FlsFree(key: u32) -> i32;
        fn FlsGetValue(key: u32) -> *mut c_void;
        fn FlsSetValue(key: u32, pointer: *mut c_void) -> i32;
        fn GetModuleHandleW(name: *const u16) -> *const u8;
        fn GetModuleHandleExA(how: u32, name: *const u8, module: *mut *const u8) -> i32;
    }

    unsafe extern "C" {
        /// The linker's name for the start of the program or DLL that holds this code.
        static __ImageBase: u8;
    }

    pub unsafe fn create_key(on_thread_exit: OnThreadExit) -> Option<usize> {
        let key = unsafe { FlsAlloc(on_thread_exit) };
        (key != u32::MAX).then_some(key as usize)
    }

    /// In a DLL, `atexit` runs when that is unloaded. A program is never unloaded, and its other
    /// threads may still be using their pointers when it exits. Riffle's own DLL stays loaded, as its
    /// shared library does elsewhere: with MinGW, Rust loses a slot of thread storage at each unload.
    pub fn arrange_unload() -> bool {
        const PIN: u32 = 1;
        unsafe {
            GetModuleHandleExA(PIN, c"riffle.dll".as_ptr().cast(), &mut std::ptr::null());
            let is_program = GetModuleHandleW(null_mut()) == &raw const __ImageBase;
            is_program || libc::atexit(crate::memory::threads::unload) == 0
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
}
