//! The one error type of the crate.

use std::ffi::CStr;
use std::fmt;

/// Why an operation was refused. An error leaves every dictionary as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
// A whole word, so that a result is not copied in odd pieces.
#[repr(usize)]
pub enum Error {
    /// An argument is out of range.
    Argument,
    /// The operation does not apply to this kind of dictionary.
    Kind,
    /// A key would leave `i64`, or a count would leave `u64`.
    Overflow,
    /// An allocation failed.
    NoMemory,
    /// Serialized bytes are damaged, or a dictionary breaks an invariant.
    Corrupt,
    /// Serialized bytes end too early.
    Truncated,
    /// Serialized bytes come from a newer format.
    Version,
    /// The edit to take back is not the last one that its dictionary followed.
    Stale,
}

/// The result of an operation that can be refused.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn message(self) -> &'static CStr {
        match self {
            Error::Argument => c"an argument is invalid",
            Error::Kind => c"the operation does not apply to this kind of dictionary",
            Error::Overflow => c"a key or a count would not fit in 64 bits, or a length in size_t",
            Error::NoMemory => c"out of memory",
            Error::Corrupt => c"the data is damaged",
            Error::Truncated => c"the data is cut short",
            Error::Version => c"the data has a newer format than this library reads",
            Error::Stale => c"the dictionary has changed since the cursor or the undo was made",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message().to_string_lossy())
    }
}

impl std::error::Error for Error {}
