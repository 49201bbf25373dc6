//! Statuses and their messages.

use std::ffi::c_char;
use std::num::NonZero;

use crate::error::Error;

/// `RIFFLE_OK`, `RIFFLE_NOT_FOUND`, or a negative error.
pub type riffle_status = i32;

/// Success.
pub const RIFFLE_OK: riffle_status = 0;
/// There is no such key, element or mark. An answer, not an error.
pub const RIFFLE_NOT_FOUND: riffle_status = 1;
/// A required pointer is NULL.
pub const RIFFLE_ERR_NULL: riffle_status = -1;
/// An argument is invalid.
pub const RIFFLE_ERR_ARGUMENT: riffle_status = -2;
/// The kind is unknown, or is not one that the function takes.
pub const RIFFLE_ERR_KIND: riffle_status = -3;
/// A key would leave `int64_t`, a count `uint64_t`, or the length of a result `size_t`.
pub const RIFFLE_ERR_OVERFLOW: riffle_status = -4;
/// An allocation failed.
pub const RIFFLE_ERR_NO_MEMORY: riffle_status = -5;
/// Serialized bytes are damaged, or a dictionary breaks an invariant.
pub const RIFFLE_ERR_CORRUPT: riffle_status = -6;
/// The library met a fault of its own. The dictionaries of that call can only be freed.
pub const RIFFLE_ERR_INTERNAL: riffle_status = -7;
/// The buffer is too small. The size needed was stored.
pub const RIFFLE_ERR_BUFFER: riffle_status = -8;
/// Serialized bytes end too early.
pub const RIFFLE_ERR_TRUNCATED: riffle_status = -9;
/// Serialized bytes have a newer format than this library reads.
pub const RIFFLE_ERR_VERSION: riffle_status = -10;
/// The dictionary has changed since the cursor was placed or the undo was made, or is another one.
pub const RIFFLE_ERR_STALE: riffle_status = -11;
/// A callback used a dictionary that is being changed, or the allocator is already in use.
pub const RIFFLE_ERR_BUSY: riffle_status = -12;

/// Any status but `RIFFLE_OK`. So an outcome with no value is itself a status.
pub(super) struct Refusal(pub(super) NonZero<riffle_status>);

impl Refusal {
    #[inline(always)]
    pub(super) fn of(status: riffle_status) -> Refusal {
        Refusal(NonZero::new(status).expect("it is no success"))
    }
}

pub(super) type Outcome<T = ()> = Result<T, Refusal>;

const ERRORS: [(Error, riffle_status); 8] = [
    (Error::Argument, RIFFLE_ERR_ARGUMENT),
    (Error::Kind, RIFFLE_ERR_KIND),
    (Error::Overflow, RIFFLE_ERR_OVERFLOW),
    (Error::NoMemory, RIFFLE_ERR_NO_MEMORY),
    (Error::Corrupt, RIFFLE_ERR_CORRUPT),
    (Error::Truncated, RIFFLE_ERR_TRUNCATED),
    (Error::Version, RIFFLE_ERR_VERSION),
    (Error::Stale, RIFFLE_ERR_STALE),
];

impl From<Error> for Refusal {
    #[cold]
    fn from(error: Error) -> Refusal {
        Refusal::of(
            ERRORS
                .iter()
                .find(|entry| entry.0 == error)
                .map_or(RIFFLE_ERR_INTERNAL, |entry| entry.1),
        )
    }
}

#[inline(always)]
pub(super) fn found<T>(answer: Option<T>) -> Outcome<T> {
    answer.ok_or(Refusal::of(RIFFLE_NOT_FOUND))
}

/// Describes any status in English. The string is static, and never NULL. O(1).
#[unsafe(no_mangle)]
pub extern "C" fn riffle_status_message(status: riffle_status) -> *const c_char {
    let message = match status {
        RIFFLE_OK => c"success",
        RIFFLE_NOT_FOUND => c"not found",
        RIFFLE_ERR_NULL => c"a required pointer is null",
        RIFFLE_ERR_INTERNAL => c"internal fault in riffle; the dictionary can only be freed",
        RIFFLE_ERR_BUFFER => c"the buffer is too small",
        RIFFLE_ERR_BUSY => c"the dictionary or the allocator is in use",
        _ => ERRORS
            .iter()
            .find(|entry| entry.1 == status)
            .map_or(c"unknown status", |entry| entry.0.message()),
    };
    message.as_ptr()
}
