//! All that the library asks of the system: memory, from the caller's hooks or else `malloc`; a
//! pointer for each thread; one lock; and the environment.

use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Once, OnceLock};

use crate::error::{Error, Result};

/// A caller's allocator.
#[derive(Clone, Copy)]
pub struct Hooks {
    pub allocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
    pub release: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize),
    pub context: *mut c_void,
}

// SAFETY: whoever installs hooks promises that any thread may call them.
unsafe impl Send for Hooks {}
// SAFETY: as above.
unsafe impl Sync for Hooks {}

/// Fixed by the first allocation, so a block always returns to the allocator that made it.
static HOOKS: OnceLock<Option<Hooks>> = OnceLock::new();

/// What every `malloc` guarantees.
pub const WORD: usize = 8;

/// Routes all allocation through `hooks`. False once the allocator has been fixed.
///
/// # Safety
/// The hooks must behave as an allocator, on any thread, for as long as the library is used.
pub unsafe fn install(hooks: Hooks) -> bool {
    HOOKS.set(Some(hooks)).is_ok()
}

#[inline]
pub fn hooks() -> Option<&'static Hooks> {
    HOOKS.get_or_init(|| None).as_ref()
}

/// Allocates `size` bytes; `align` is a power of two, at least a word.
pub fn allocate(size: usize, align: usize) -> Result<NonNull<u8>> {
    #[cfg(test)]
    super::audit::allocating()?;
    // SAFETY: `install` vouches for the hooks. An over-aligned block lies inside its
    // `malloc` block, at least a word from the start.
    let block = unsafe {
        match hooks() {
            Some(hooks) => (hooks.allocate)(hooks.context, size, align).cast(),
            None if align <= WORD => libc::malloc(size).cast(),
            // Aligning by hand is several times faster than glibc's `posix_memalign`.
            None => {
                let raw = NonNull::new(libc::malloc(size + align).cast::<u8>());
                let raw = raw.ok_or(Error::NoMemory)?.as_ptr();
                let block = raw.add(align - raw.addr() % align);
                block.cast::<*mut u8>().sub(1).write(raw);
                block
            }
        }
    };
    NonNull::new(block).ok_or(Error::NoMemory)
}

/// # Safety
/// `block` came from `allocate` with this size and alignment, and is not used again.
pub unsafe fn release(block: *mut u8, size: usize, align: usize) {
    #[cfg(test)]
    super::audit::releasing();
    // SAFETY: mirrors `allocate`.
    unsafe {
        match hooks() {
            Some(hooks) => (hooks.release)(hooks.context, block.cast(), size, align),
            None if align <= WORD => libc::free(block.cast()),
            None => libc::free(block.cast::<*mut c_void>().sub(1).read()),
        }
    }
}

/// A block at a multiple of `align` that ends just short of the next, where `malloc` keeps its
/// header. So such blocks can lie end to end.
pub fn allocate_aligned(align: usize) -> Result<(*mut u8, usize)> {
    let (mut block, size) = (null_mut(), align - 2 * WORD);
    // SAFETY: the alignment is a power of two.
    match unsafe { libc::posix_memalign(&mut block, align, size) } {
        0 => Ok((block.cast(), size)),
        _ => Err(Error::NoMemory),
    }
}

/// # Safety
/// `block` came from `allocate_aligned`, and is not used again.
pub unsafe fn release_aligned(block: *mut u8) {
    // SAFETY: the caller's promise.
    unsafe { libc::free(block.cast()) }
}

const NO_KEY: usize = usize::MAX;
static KEY: AtomicUsize = AtomicUsize::new(NO_KEY);

/// The calling thread's pointer. `thread_local!` will not do: glibc allocates a loaded library's
/// thread storage and destructor record on first use, and aborts if it cannot.
#[inline(always)]
pub fn thread_pointer() -> *mut c_void {
    match KEY.load(Ordering::Acquire) {
        NO_KEY => null_mut(),
        // SAFETY: the key was created before it was published.
        key => unsafe { libc::pthread_getspecific(key as libc::pthread_key_t) },
    }
}

pub type Destructor = unsafe extern "C" fn(*mut c_void);

static DESTRUCTOR: OnceLock<Destructor> = OnceLock::new();

/// Whether threads can have pointers. Each that is set goes to `destroy` when its thread exits.
pub fn prepare_threads(destroy: Destructor) -> bool {
    static PREPARE: Once = Once::new();
    PREPARE.call_once(|| {
        let mut key = 0;
        // SAFETY: the lock is held across a fork, so the child finds it free and its data whole.
        unsafe {
            libc::pthread_atfork(Some(lock), Some(unlock), Some(unlock));
            if libc::pthread_key_create(&mut key, Some(*DESTRUCTOR.get_or_init(|| destroy))) == 0 {
                KEY.store(key as usize, Ordering::Release);
            }
        }
    });
    has_thread_pointers()
}

pub fn has_thread_pointers() -> bool {
    KEY.load(Ordering::Acquire) != NO_KEY
}

/// # Safety
/// The destructor accepts `pointer`.
pub unsafe fn set_thread_pointer(pointer: *mut c_void) -> bool {
    let key = KEY.load(Ordering::Acquire);
    // SAFETY: as in `thread_pointer`.
    key != NO_KEY && unsafe { libc::pthread_setspecific(key as libc::pthread_key_t, pointer) == 0 }
}

/// Runs when the process ends, or when a plug-in that holds the static library is unloaded:
/// a thread that exits after that must not call the destructor.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".fini_array")]
static UNLOAD: extern "C" fn() = {
    extern "C" fn unload() {
        let (pointer, key) = (thread_pointer(), KEY.swap(NO_KEY, Ordering::AcqRel));
        // SAFETY: the key is withdrawn, so nothing reaches this thread's pointer again.
        unsafe {
            if key != NO_KEY {
                libc::pthread_key_delete(key as libc::pthread_key_t);
            }
            if let Some(destroy) = DESTRUCTOR.get().filter(|_| !pointer.is_null()) {
                destroy(pointer);
            }
        }
    }
    unload
};

static mut LOCK: libc::pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER;

unsafe extern "C" fn lock() {
    // SAFETY: the mutex is initialized, and never moves.
    unsafe { libc::pthread_mutex_lock(&raw mut LOCK) };
}

unsafe extern "C" fn unlock() {
    // SAFETY: as in `lock`, which this thread called.
    unsafe { libc::pthread_mutex_unlock(&raw mut LOCK) };
}

/// Runs `work`, which must not panic, on one thread at a time.
pub fn locked<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: the two calls are a pair.
    unsafe {
        lock();
        let result = work();
        unlock();
        result
    }
}

/// Which of `words` an environment variable is. Unlike `std::env`, it does not allocate.
pub fn choice_in_environment(name: &CStr, words: &[&CStr]) -> Option<usize> {
    // SAFETY: `getenv` gives null or a string.
    let value = unsafe { CStr::from_ptr(NonNull::new(libc::getenv(name.as_ptr()))?.as_ptr()) };
    words.iter().position(|&word| word == value)
}
