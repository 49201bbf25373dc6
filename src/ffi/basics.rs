//! The paper's five operations, and the basics around them.

use std::ptr::null;

use super::arguments::{Out, array, buffer, start_of};
use super::boundary::*;
use super::status::*;
use crate::dict::{AnyDict, IntervalDict, Map, MarkDict, Multiset, Set};

/// What a dictionary holds.
pub type riffle_kind = i32;

/// Each key at most once.
pub const RIFFLE_SET: riffle_kind = 0;
/// Keys with counts. Each copy is an element.
pub const RIFFLE_MULTISET: riffle_kind = 1;
/// One `uint64_t` value for each key.
pub const RIFFLE_MAP: riffle_kind = 2;
/// Marks, any number for each key. Each mark is an element.
pub const RIFFLE_MARKS: riffle_kind = 3;
/// Intervals. Each is an element, whose key is its start; see `riffle_interval`.
pub const RIFFLE_INTERVALS: riffle_kind = 4;

const _: () = assert!(matches!(
    [
        Set::ID as i32,
        Multiset::ID as i32,
        Map::ID as i32,
        <MarkDict>::ID as i32,
        <IntervalDict>::ID as i32
    ],
    [RIFFLE_SET, RIFFLE_MULTISET, RIFFLE_MAP, RIFFLE_MARKS, RIFFLE_INTERVALS]
));

/// Makes a `RIFFLE_SET` of one key. The caller frees `*out`. O(1).
///
/// Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_make_set(key: i64, out: *mut *mut riffle_dict) -> riffle_status {
    guard(null(), || unsafe { create(out, || Set::singleton(key)) })
}

/// Finds the largest key that is at most `key`. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_search(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(found(dict.search(key))?))
}

/// Moves the keys above `key` to a new dictionary of the same kind, which may be empty. The
/// caller frees `*above`. O(lg U).
///
/// Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_split(
    dict: *mut riffle_dict,
    key: i64,
    above: *mut *mut riffle_dict,
) -> riffle_status {
    changing!(any dict, dict => {
        create_in_place(above, #[inline(always)] |above| dict.split_into(key, above))
    })
}

/// Moves everything from `from` to `into`, however the two interleave. Of equal keys a set keeps
/// one, a multiset adds the counts, a map keeps the value in `into`, and all marks and
/// intervals stay. `from` is left empty, and is still the caller's to use or free.
/// O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if the two are one, `RIFFLE_ERR_KIND` if their kinds differ,
/// `RIFFLE_ERR_OVERFLOW` for a total past 64 bits, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_merge(
    into: *mut riffle_dict,
    from: *mut riffle_dict,
) -> riffle_status {
    guard(
        into,
        #[inline(always)]
        || unsafe {
            for_kind!(any kind_of(into)?, D => {
                expect_kind::<D>(from)?;
                change::<D>(into, #[inline(always)] |into| {
                    change::<D>(from, #[inline(always)] |from| Ok(into.merge(from)?))
                })
            })
        },
    )
}

/// Adds `delta` to every key. O(1).
///
/// Errors: `RIFFLE_ERR_OVERFLOW`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_shift(dict: *mut riffle_dict, delta: i64) -> riffle_status {
    changing!(any dict, dict => Ok(dict.shift(delta)?))
}

/// Makes an empty dictionary. The caller frees `*out`. O(1).
///
/// Errors: `RIFFLE_ERR_KIND` for an unknown kind, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_new(
    kind: riffle_kind,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    guard(null(), || for_kind!(any kind, D => unsafe { create(out, || Ok(D::default())) }))
}

/// Makes a dictionary of `n` keys, in any order and with repeats. A map's values are 0. The
/// caller frees `*out`. O(n) if the keys ascend, and otherwise O(n lg n).
///
/// Errors: `RIFFLE_ERR_KIND` for an unknown kind, marks or intervals, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_from_keys(
    kind: riffle_kind,
    keys: *const i64,
    n: usize,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    guard(null(), || unsafe {
        let keys = array(keys, n)?;
        for_kind!(stored kind, D => create(out, || D::from_keys(keys)))
    })
}

/// Frees a dictionary; NULL is ignored. A map's values go to its drop hook. Marks and intervals
/// stay the caller's to free, in no dictionary. It never allocates. O(n).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_free(dict: *mut riffle_dict) {
    guard(null(), || unsafe { destroy(dict) });
}

/// Adds `key`, or one more copy of it to a multiset. A map gives a new key the value 0. A set or
/// map that has the key already is left alone. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND` for marks and intervals, `RIFFLE_ERR_OVERFLOW` for a total past 64
/// bits, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_insert(dict: *mut riffle_dict, key: i64) -> riffle_status {
    changing!(stored dict, dict => Ok(dict.insert(key)?))
}

/// Removes `key`: one copy from a multiset, and all the marks or intervals on it. A map's value
/// goes to its drop hook. O(lg U) amortized, and O(1) for each mark.
///
/// `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_remove(dict: *mut riffle_dict, key: i64) -> riffle_status {
    changing!(any dict, dict => found(dict.remove(key)?.then_some(())))
}

/// Counts the elements. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_len(dict: *const riffle_dict, out: *mut u64) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.len()))
}

/// Writes the key of every element, ascending, and their number to `*len`. O(n).
///
/// Errors: `RIFFLE_ERR_BUFFER`, with the capacity needed in `*len`; `RIFFLE_ERR_OVERFLOW` if that
/// does not fit `size_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_to_keys(
    dict: *const riffle_dict,
    out: *mut i64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!(any dict, dict => {
        start_of(out, dict.len().max(1).min(capacity as u64) as usize)?;
        let len = Out::required(len)?.put_length(dict.len(), capacity)?;
        dict.read_into(0, buffer(out, len)?, &mut []);
        Ok(())
    })
}

/// Checks every invariant. O(n), and O(lg U) for each long interval.
///
/// Errors: `RIFFLE_ERR_CORRUPT` if one is broken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_validate(dict: *const riffle_dict) -> riffle_status {
    reading!(any dict, dict => Ok(dict.validate()?))
}
