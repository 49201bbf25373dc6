//! Size classes, and a bounded cache of free blocks for each thread.
//!
//! The cache hangs on a pthread key. `thread_local!` will not do: glibc allocates a loaded
//! library's thread storage and destructor record on first use, and aborts if it cannot.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Once;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use super::system::{self, WORD};
use crate::error::Result;

/// A block size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(pub u8);

impl Class {
    /// A wide node. It starts a cache line, and all of its bytes are always initialized.
    pub const NODE: Class = Class(32);
    const COUNT: usize = 33;

    /// The smallest class that holds `bytes`, which is at most 1016.
    #[inline(always)]
    pub const fn holding(bytes: usize) -> Class {
        Class(((bytes + 7) / 32) as u8)
    }

    /// Sizes are a word short of a multiple of 32, which leaves room for `malloc`'s header.
    #[inline(always)]
    pub const fn bytes(self) -> usize {
        if self.0 == Class::NODE.0 { 640 } else { self.0 as usize * 32 + 24 }
    }

    const fn align(self) -> usize {
        if self.0 == Class::NODE.0 { 64 } else { WORD }
    }
}

/// The most blocks of one class that a thread keeps.
const KEPT: u8 = 24;

struct Cache {
    /// Lists threaded through the first word of each free block.
    free: [*mut u8; Class::COUNT],
    kept: [u8; Class::COUNT],
    serial: u64,
}

const NO_KEY: usize = usize::MAX;
static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);
static SERIALS: AtomicU64 = AtomicU64::new(1);

/// The calling thread's access to memory, looked up once for each operation.
#[derive(Clone, Copy)]
pub struct Pool(*mut Cache);

impl Pool {
    /// Goes straight to the allocator.
    pub const DIRECT: Pool = Pool(null_mut());

    /// The thread's cache, made on first use where that is possible.
    #[inline]
    pub fn current() -> Pool {
        let pool = Pool::existing();
        if pool.0.is_null() { Pool::create() } else { pool }
    }

    /// The thread's cache if it has one. For freeing, which must not allocate.
    #[inline]
    pub fn existing() -> Pool {
        #[cfg(test)]
        if super::audit::active() {
            return Pool::DIRECT;
        }
        match KEY.load(Ordering::Acquire) {
            NO_KEY => Pool::DIRECT,
            // SAFETY: the key was created before it was published.
            key => Pool(unsafe { libc::pthread_getspecific(key as libc::pthread_key_t) }.cast()),
        }
    }

    #[cold]
    fn create() -> Pool {
        static MAKE_KEY: Once = Once::new();
        #[cfg(test)]
        if super::audit::active() {
            return Pool::DIRECT;
        }
        // A caller's allocator sees every block, and so does a fuzzer's.
        if system::hooks().is_some() || cfg!(fuzzing) {
            return Pool::DIRECT;
        }
        MAKE_KEY.call_once(|| {
            let mut key = 0;
            // SAFETY: `destroy` is given only what this function stores under the key.
            if unsafe { libc::pthread_key_create(&mut key, Some(destroy)) } == 0 {
                KEY.store(key as usize, Ordering::Release);
            }
        });
        let key = KEY.load(Ordering::Acquire);
        if key == NO_KEY {
            return Pool::DIRECT;
        }
        let Ok(block) = system::allocate(size_of::<Cache>(), WORD) else { return Pool::DIRECT };
        let cache = block.as_ptr().cast::<Cache>();
        let serial = SERIALS.fetch_add(1 << 32, Ordering::Relaxed);
        // SAFETY: the block is new, and large enough.
        unsafe {
            cache.write(Cache { free: [null_mut(); _], kept: [0; _], serial });
            if libc::pthread_setspecific(key as libc::pthread_key_t, cache.cast()) != 0 {
                destroy(cache.cast());
                return Pool::DIRECT;
            }
        }
        Pool(cache)
    }

    #[inline(always)]
    pub fn take(self, class: Class) -> Result<*mut u8> {
        // SAFETY: a pool never leaves its thread, and no other borrow of the cache is live.
        if let Some(cache) = unsafe { self.0.as_mut() } {
            let block = cache.free[class.0 as usize];
            if !block.is_null() {
                // SAFETY: `give` wrote the link.
                cache.free[class.0 as usize] = unsafe { block.cast::<*mut u8>().read() };
                cache.kept[class.0 as usize] -= 1;
                return Ok(block);
            }
        }
        Pool::take_new(class)
    }

    #[inline(never)]
    fn take_new(class: Class) -> Result<*mut u8> {
        let block = system::allocate(class.bytes(), class.align())?.as_ptr();
        if class == Class::NODE {
            // SAFETY: the block has this size.
            unsafe { block.write_bytes(0, class.bytes()) };
        }
        Ok(block)
    }

    /// # Safety
    /// `block` came from `take` with this class, on any thread, and is not used again.
    #[inline(always)]
    pub unsafe fn give(self, block: *mut u8, class: Class) {
        let index = class.0 as usize;
        // SAFETY: the cache is this thread's, and the block is ours to overwrite.
        unsafe {
            match self.0.as_mut() {
                Some(cache) if cache.kept[index] < KEPT => {
                    block.cast::<*mut u8>().write(cache.free[index]);
                    cache.free[index] = block;
                    cache.kept[index] += 1;
                }
                _ => system::release(block, class.bytes(), class.align()),
            }
        }
    }

    /// A number that recent calls on any thread did not return. Threads do not contend for it.
    #[inline]
    pub fn serial(self) -> u64 {
        // SAFETY: as in `take`.
        match unsafe { self.0.as_mut() } {
            Some(cache) => {
                cache.serial = cache.serial.wrapping_add(1);
                cache.serial
            }
            None => SERIALS.fetch_add((1 << 32) + 1, Ordering::Relaxed),
        }
    }
}

/// Returns the calling thread's cached blocks to the allocator.
pub fn trim() {
    // SAFETY: as in `Pool::take`.
    if let Some(cache) = unsafe { Pool::existing().0.as_mut() } {
        cache.empty();
    }
}

impl Cache {
    fn empty(&mut self) {
        for (index, head) in self.free.iter_mut().enumerate() {
            while !head.is_null() {
                let block = *head;
                // SAFETY: the list holds free blocks of this class.
                unsafe {
                    *head = block.cast::<*mut u8>().read();
                    Pool::DIRECT.give(block, Class(index as u8));
                }
            }
        }
        self.kept = [0; _];
    }
}

unsafe extern "C" fn destroy(cache: *mut c_void) {
    // SAFETY: the cache came from `Pool::create`, and its key no longer leads to it.
    unsafe {
        (*cache.cast::<Cache>()).empty();
        system::release(cache.cast(), size_of::<Cache>(), WORD);
    }
}

/// Runs when the process ends, or when a plug-in that holds the static library is unloaded:
/// a thread that exits after that must not call `destroy`.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".fini_array")]
static UNLOAD: extern "C" fn() = {
    extern "C" fn unload() {
        let pool = Pool::existing();
        let key = KEY.swap(NO_KEY, Ordering::AcqRel);
        // SAFETY: the key is withdrawn, so nothing reaches this thread's cache again.
        unsafe {
            if key != NO_KEY {
                libc::pthread_key_delete(key as libc::pthread_key_t);
            }
            if !pool.0.is_null() {
                destroy(pool.0.cast());
            }
        }
    }
    unload
};
