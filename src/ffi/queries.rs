//! Questions that every kind answers.

use std::ffi::c_char;
use std::fmt::{self, Write};
use std::mem::MaybeUninit;

use super::arguments::{Out, buffer, start_of};
use super::basics::riffle_kind;
use super::boundary::*;
use super::status::*;
use crate::error::Error;

/// Tells the dictionary's kind. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_kind_of(
    dict: *const riffle_dict,
    out: *mut riffle_kind,
) -> riffle_status {
    guard(dict, || unsafe { Out::required(out)?.put(kind_of(dict)?) })
}

/// Gives a number that differs after every successful call that can change the dictionary, for
/// iterators and caches of the caller's own. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_revision(dict: *const riffle_dict, out: *mut u64) -> riffle_status {
    guard(dict, || unsafe {
        kind_of(dict).and_then(|_| Out::required(out)?.put(revision_of(dict)))
    })
}

/// Is for iterators that check each step, and cannot afford a call. `*revision` gets the address of
/// the number that `riffle_revision` gives, which may be read whenever the dictionary may. It lasts
/// until that is freed. `*of_keys` gets a number that differs after the same calls, but for
/// `riffle_map_put` and `riffle_map_get_or_put` of a key that is present. Either output may be NULL.
/// O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_watch(
    dict: *const riffle_dict,
    revision: *mut *const u64,
    of_keys: *mut u64,
) -> riffle_status {
    guard(dict, || unsafe {
        kind_of(dict)?;
        Out::optional(revision).put(address_of_revision(dict))?;
        Out::optional(of_keys).put(key_revision_of(dict))
    })
}

/// Tells whether `key` is present. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_contains(
    dict: *const riffle_dict,
    key: i64,
    out: *mut bool,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.contains(key)))
}

/// Finds the smallest key. O(1).
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_first(dict: *const riffle_dict, out: *mut i64) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(found(dict.first())?))
}

/// Finds the largest key. O(1).
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_last(dict: *const riffle_dict, out: *mut i64) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(found(dict.last())?))
}

/// Finds the smallest key that is at least `key`. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_successor(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(found(dict.successor(key))?))
}

/// Counts the elements that are at most `key`. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_rank(
    dict: *const riffle_dict,
    key: i64,
    out: *mut u64,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.rank(key)))
}

/// Finds the key of the element at `index`. O(lg U).
///
/// `RIFFLE_NOT_FOUND` past the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_select(
    dict: *const riffle_dict,
    index: u64,
    out: *mut i64,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(found(dict.select(index))?))
}

/// Counts the elements in `[low, high]`; with `low == high`, those of one key. O(lg U).
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_count_range(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    out: *mut u64,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.count_range(low, high)?))
}

/// Does `riffle_search` for each of `n` keys, in any order, with their cache misses overlapping.
/// Where `found[i]` is false, `out[i]` is left alone. `out` may be `keys` itself. O(n lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_search_many(
    dict: *const riffle_dict,
    keys: *const i64,
    n: usize,
    out: *mut i64,
    found: *mut bool,
) -> riffle_status {
    const CHUNK: usize = 256;
    reading!(any dict, dict => {
        let (keys, out, found) = (start_of(keys, n)?, start_of(out, n)?, start_of(found, n)?);
        let mut copy = [MaybeUninit::<i64>::uninit(); CHUNK];
        for start in (0..n).step_by(CHUNK) {
            let (len, copy) = (CHUNK.min(n - start), copy.as_mut_ptr().cast::<i64>());
            copy.copy_from_nonoverlapping(keys.add(start), len);
            dict.search_many(std::slice::from_raw_parts(copy, len), |i, answer| {
                found.add(start + i).write(answer.is_some());
                if let Some(key) = answer {
                    out.add(start + i).write(key);
                }
            });
        }
        Ok(())
    })
}

/// Counts the bytes that the dictionary, with its handle and its marks, has allocated. The
/// allocator's own overhead is not included. O(n).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_memory_usage(
    dict: *const riffle_dict,
    out: *mut usize,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(handle_bytes(dict) + dict.memory_usage()))
}

/// Counts text, and stores it too if there is a buffer.
struct Text<'a> {
    out: &'a mut [MaybeUninit<u8>],
    len: usize,
}

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (out, byte) in self.out.iter_mut().skip(self.len).zip(text.bytes()) {
            out.write(byte);
        }
        self.len += text.len();
        Ok(())
    }
}

/// Draws the tree and its ranks in Graphviz's language, as a string. `*len` gets its size with
/// the final NUL. The text is for people, and may differ between versions. O(n).
///
/// Errors: `RIFFLE_ERR_BUFFER`, with the capacity needed in `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_to_dot(
    dict: *const riffle_dict,
    out: *mut c_char,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!(any dict, dict => {
        let write = |out: &mut [MaybeUninit<u8>]| {
            let mut text = Text { out, len: 0 };
            let written = dict.write_dot(&mut text).and_then(|()| text.write_char('\0'));
            written.map(|()| text.len as u64).map_err(|_| Error::Corrupt)
        };
        start_of(out, capacity.min(1))?;
        let len = Out::required(len)?.put_length(write(&mut [])?, capacity)?;
        Ok(write(buffer(out.cast(), len)?).map(drop)?)
    })
}
