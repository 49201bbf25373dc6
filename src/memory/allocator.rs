//! Where memory comes from: the caller's hooks, or else the system's allocator.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU8};

use super::system;
use crate::error::{Error, Result};

/// A caller's allocator.
#[derive(Clone, Copy)]
pub struct Hooks {
    pub allocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
    pub release: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize),
    pub context: *mut c_void,
}

/// Which allocator is in use. The first allocation fixes that, so a block always returns to the one
/// that made it. No thread waits for another to choose: in the child of a fork, that one is gone.
static CHOICE: AtomicU8 = AtomicU8::new(UNDECIDED);
const UNDECIDED: u8 = 0;
const SYSTEM: u8 = 1;
const HOOKED: u8 = 2;

/// Written by the one thread that claims it, before the choice becomes `HOOKED`.
static mut HOOKS: MaybeUninit<Hooks> = MaybeUninit::uninit();
static HOOKS_ARE_CLAIMED: AtomicBool = AtomicBool::new(false);

/// The alignment that every `malloc` guarantees, which has room for a pointer.
pub const WORD: usize = 8;

/// Routes all allocation through `hooks`. False once the allocator has been fixed.
///
/// # Safety
/// The hooks must behave as an allocator, on any thread, for as long as the library is used.
pub unsafe fn install(hooks: Hooks) -> bool {
    if HOOKS_ARE_CLAIMED.swap(true, Relaxed) {
        return false;
    }
    // SAFETY: this thread has the claim, and nothing reads the hooks yet.
    unsafe { HOOKS = MaybeUninit::new(hooks) };
    choose(HOOKED) == HOOKED
}

/// Makes `wanted` the choice unless there is one, and returns what it is.
#[cold]
fn choose(wanted: u8) -> u8 {
    CHOICE.compare_exchange(UNDECIDED, wanted, AcqRel, Acquire).err().unwrap_or(wanted)
}

#[inline]
pub fn hooks() -> Option<Hooks> {
    let choice = match CHOICE.load(Acquire) {
        UNDECIDED => choose(SYSTEM),
        choice => choice,
    };
    // SAFETY: see `HOOKS`.
    (choice == HOOKED).then(|| unsafe { HOOKS.assume_init() })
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
            None if align <= WORD => system::malloc(size),
            // Aligning by hand is several times faster than glibc's `posix_memalign`.
            None => {
                let raw = NonNull::new(system::malloc(size + align));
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
            None if align <= WORD => system::free(block, size),
            None => system::free(block.cast::<*mut u8>().sub(1).read(), size + align),
        }
    }
}

/// Moves `len` items of a `size` to a new block with room for `new`, and frees the one with room for `old` unless that is 0.
///
/// # Safety
/// They lie at `items`, and `new` is more than those. An old block came from here.
#[inline(never)]
pub(super) unsafe fn regrow(
    items: *mut u8,
    size: usize,
    [len, old, new]: [usize; 3],
) -> Result<NonNull<u8>> {
    let bytes = new.checked_mul(size).filter(|&bytes| bytes <= isize::MAX as usize);
    let block = allocate(bytes.ok_or(Error::NoMemory)?, WORD)?;
    // SAFETY: the caller's promise.
    unsafe {
        block.as_ptr().copy_from_nonoverlapping(items, len * size);
        if old > 0 {
            release(items, old * size, WORD);
        }
    }
    Ok(block)
}
