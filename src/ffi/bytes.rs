//! Serialization.

use super::arguments::{Out, array, start_of};
use super::boundary::*;
use super::status::*;
use crate::dict::stored_kind;

/// Counts the bytes that `riffle_serialize` writes. O(n), where a run of consecutive keys in a set
/// counts as O(lg U).
///
/// Errors: `RIFFLE_ERR_KIND` for marks, which are handles and have no serialized form;
/// `RIFFLE_ERR_OVERFLOW` if the number does not fit `size_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_serialized_size(
    dict: *const riffle_dict,
    out: *mut usize,
) -> riffle_status {
    reading!(stored dict, dict => Out::required(out)?.put(dict.checked_size()?))
}

/// Writes the dictionary as bytes that depend only on its kind and contents, and their number to
/// `*len`. Every later version of the library loads them. O(n).
///
/// Errors: those of `riffle_serialized_size`, and `RIFFLE_ERR_BUFFER` with the capacity needed in
/// `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_serialize(
    dict: *const riffle_dict,
    out: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!(stored dict, dict => {
        start_of(out, capacity.min(1))?;
        let len = Out::required(len)?.put_length(dict.checked_size()? as u64, capacity)?;
        out.write_bytes(0, len);
        dict.serialize_into(std::slice::from_raw_parts_mut(out, len));
        Ok(())
    })
}

/// Loads exactly the `len` bytes that `riffle_serialize` wrote. All of them are checked before
/// anything is allocated. The caller frees `*out`. O(n).
///
/// The dictionary can be over 700 times as large as its bytes. To refuse one that is too large,
/// first read bytes 8 to 15: they are its number of different keys, as a little-endian `uint64_t`,
/// and it never loads with more. Allow 32 bytes for each.
///
/// Errors: `RIFFLE_ERR_TRUNCATED`, `RIFFLE_ERR_CORRUPT`, `RIFFLE_ERR_VERSION`,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_deserialize(
    bytes: *const u8,
    len: usize,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    guard(std::ptr::null(), || unsafe {
        Out::required(out)?;
        let bytes = array(bytes, len)?;
        for_kind!(stored stored_kind(bytes)?, D => {
            let dict = D::deserialize(bytes)?;
            create(out, || Ok(dict))
        })
    })
}
