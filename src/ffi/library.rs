//! The library as a whole: its version and its memory.

use std::ffi::{c_char, c_void};

use super::status::*;
use crate::memory::{self, Hooks};
use crate::simd::Isa;

/// The version of this header, as `major * 1000000 + minor * 1000 + patch`.
pub const RIFFLE_VERSION: u32 = 1_003_000;

/// Returns a block of `size` bytes aligned to `align`, or NULL. `align` is 8 or 64, and `size` is a
/// multiple of it other than 0.
pub type riffle_allocate_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, size: usize, align: usize) -> *mut c_void>;

/// Takes back a block, with the size and alignment that it was allocated with.
pub type riffle_release_fn = Option<
    unsafe extern "C" fn(context: *mut c_void, block: *mut c_void, size: usize, align: usize),
>;

/// The version of the library in use, in the form of `RIFFLE_VERSION`. O(1).
#[unsafe(no_mangle)]
pub extern "C" fn riffle_version() -> u32 {
    RIFFLE_VERSION
}

/// The version of the library in use, such as "1.2.3". The string is static. O(1).
#[unsafe(no_mangle)]
pub extern "C" fn riffle_version_string() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The instruction set in use: "portable", "avx2", "avx512" or "neon". It is the best that the
/// processor has, unless the environment variable `RIFFLE_ISA` names a lesser one at the first
/// call that needs to know. The string is static. O(1).
#[unsafe(no_mangle)]
pub extern "C" fn riffle_isa() -> *const c_char {
    Isa::best().name().as_ptr()
}

/// Routes every allocation in the process through the two hooks, and turns the library's caches
/// and slabs off. Call it before making the first dictionary. Any thread that uses the
/// library may call the hooks; they must not call the library. `context` stays the caller's. O(1).
///
/// Errors: `RIFFLE_ERR_BUSY` if the library has already allocated, or has hooks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_set_allocator(
    allocate: riffle_allocate_fn,
    release: riffle_release_fn,
    context: *mut c_void,
) -> riffle_status {
    let Some((allocate, release)) = allocate.zip(release) else { return RIFFLE_ERR_NULL };
    if unsafe { memory::install(Hooks { allocate, release, context }) } {
        RIFFLE_OK
    } else {
        RIFFLE_ERR_BUSY
    }
}

/// Frees the blocks that the calling thread keeps for reuse: at most 480 KiB, which also go when
/// it exits. O(1).
#[unsafe(no_mangle)]
pub extern "C" fn riffle_trim() {
    memory::trim();
}

#[test]
fn the_header_version_is_the_crate_version() {
    let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<u32>().unwrap());
    assert_eq!(parts.fold(0, |version, part| version * 1000 + part), RIFFLE_VERSION);
}
