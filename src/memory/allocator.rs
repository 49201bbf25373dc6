//! Where memory comes from: the caller's hooks, or else `malloc`.

use std::ffi::c_void;
use std::ptr::NonNull;
use std::sync::OnceLock;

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

/// The alignment that every `malloc` guarantees, which has room for a pointer.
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

/// Allocates `size` bytes; `align` is a power of two, at least a word. Hooks are promised whole
/// words, which an array of 32-bit pointers may not be.
pub fn allocate(size: usize, align: usize) -> Result<NonNull<u8>> {
    #[cfg(test)]
    super::audit::allocating()?;
    // SAFETY: `install` vouches for the hooks. An over-aligned block lies inside its
    // `malloc` block, at least a word from the start.
    let block = unsafe {
        match hooks() {
            Some(hooks) => {
                (hooks.allocate)(hooks.context, size.next_multiple_of(WORD), align).cast()
            }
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
            Some(hooks) => {
                (hooks.release)(hooks.context, block.cast(), size.next_multiple_of(WORD), align)
            }
            None if align <= WORD => libc::free(block.cast()),
            None => libc::free(block.cast::<*mut c_void>().sub(1).read()),
        }
    }
}
