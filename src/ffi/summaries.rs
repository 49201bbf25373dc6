//! Sums, maxima and filtered searches.

use super::arguments::Out;
use super::boundary::*;
use super::status::*;
use crate::error::Error;
use crate::summary::{Found, Summaries};

/// The summary of `riffle_sum_keys`, for every kind. The four summaries are or-ed together.
pub const RIFFLE_SUM_KEYS: u32 = 1;
/// That of `riffle_sum_values` and `riffle_seek_sum`. This and the next two are for maps, marks
/// and intervals.
pub const RIFFLE_SUM_VALUES: u32 = 2;
/// That of `riffle_max_value` and `riffle_find_at_least`.
pub const RIFFLE_MAX_VALUE: u32 = 4;
/// That of `riffle_find_bits`, `riffle_marks_list_bits` and `riffle_intervals_overlap_bits`.
pub const RIFFLE_VALUE_BITS: u32 = 8;

const _: () = assert!(matches!(
    [
        Summaries::SUM_KEYS.bits(),
        Summaries::SUM_VALUES.bits(),
        Summaries::MAX_VALUE.bits(),
        Summaries::VALUE_BITS.bits()
    ],
    [RIFFLE_SUM_KEYS, RIFFLE_SUM_VALUES, RIFFLE_MAX_VALUE, RIFFLE_VALUE_BITS]
));

/// The number `high * 2^64 + low`. No sum overflows it.
#[repr(C)]
pub struct riffle_sum {
    pub low: u64,
    pub high: i64,
}

impl From<i128> for riffle_sum {
    fn from(sum: i128) -> Self {
        riffle_sum { low: sum as u64, high: (sum >> 64) as i64 }
    }
}

unsafe fn put_found(
    element: Option<Found>,
    index: *mut u64,
    key: *mut i64,
    value: *mut u64,
) -> Outcome {
    let element = found(element)?;
    unsafe {
        Out::optional(index).put(element.index)?;
        Out::optional(key).put(element.key).and(Out::optional(value).put(element.value))
    }
}

/// Keeps these summaries too from now on; 0 adds none. A summary is like a database's index: its
/// queries take O(lg U) with it, and are scans without. Parts that are split off and clones keep
/// them, and they are not serialized. A merge gives `into` those of both, which takes O(n) for a
/// side that lacks any. O(n), and O(1) if it has them.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` for an unknown summary, `RIFFLE_ERR_KIND` for one of values on a
/// set or a multiset, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_summarize(dict: *mut riffle_dict, summaries: u32) -> riffle_status {
    changing!(any dict, dict => Ok(dict.summarize(Summaries::from_bits(summaries).ok_or(Error::Argument)?)?))
}

/// Tells which summaries the dictionary keeps. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_summaries(
    dict: *const riffle_dict,
    out: *mut u32,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.summaries().bits()))
}

/// Adds up the keys of up to `count` elements from `index` on; 0 past the end. Each copy in a
/// multiset counts, and an interval counts at its start. O(lg U) with `RIFFLE_SUM_KEYS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_sum_keys(
    dict: *const riffle_dict,
    index: u64,
    count: u64,
    out: *mut riffle_sum,
) -> riffle_status {
    reading!(any dict, dict => Out::required(out)?.put(dict.sum_keys(index, count).into()))
}

/// Adds up the values of the elements in `[low, high]`. They count as unsigned, so `low` of the sum
/// is right for signed ones too. O(lg U) with `RIFFLE_SUM_VALUES`.
///
/// Errors: `RIFFLE_ERR_KIND` for sets and multisets, `RIFFLE_ERR_ARGUMENT` if `low > high`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_sum_values(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    out: *mut riffle_sum,
) -> riffle_status {
    reading!(valued dict, dict => Out::required(out)?.put((dict.sum_values(low, high)? as i128).into()))
}

/// Finds the greatest value of the elements in `[low, high]`. O(lg U) with `RIFFLE_MAX_VALUE`.
///
/// `RIFFLE_NOT_FOUND` if there are none. Errors: those of `riffle_sum_values`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_max_value(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    out: *mut u64,
) -> riffle_status {
    reading!(valued dict, dict => Out::required(out)?.put(found(dict.max_value(low, high)?)?))
}

/// Finds the first element with which the running sum of values passes `target`, and the sum before
/// it. Any output may be NULL. O(lg U) with `RIFFLE_SUM_VALUES`.
///
/// `RIFFLE_NOT_FOUND` if all values add up to no more. Errors: `RIFFLE_ERR_KIND` for sets and
/// multisets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_seek_sum(
    dict: *const riffle_dict,
    target: u64,
    index: *mut u64,
    key: *mut i64,
    before: *mut u64,
) -> riffle_status {
    reading!(valued dict, dict => {
        put_found(dict.seek_sum(target).map(|(it, value)| Found { value, ..it }), index, key, before)
    })
}

/// Finds the first element from the index `from` on whose value is at least `least`, or `backwards`
/// the last up to it; then a `from` past the end means the last element. Any output may be NULL.
/// `riffle_marks_select` and `riffle_intervals_select` give the handle at the index. O(lg U) with
/// `RIFFLE_MAX_VALUE`.
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND` for sets and multisets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_find_at_least(
    dict: *const riffle_dict,
    from: u64,
    backwards: bool,
    least: u64,
    index: *mut u64,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    reading!(valued dict, dict => put_found(dict.find_at_least(from, backwards, least), index, key, value))
}

/// Finds an element whose value has a bit of `mask`; otherwise as `riffle_find_at_least`. O(lg U)
/// with `RIFFLE_VALUE_BITS`.
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND` for sets and multisets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_find_bits(
    dict: *const riffle_dict,
    from: u64,
    backwards: bool,
    mask: u64,
    index: *mut u64,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    reading!(valued dict, dict => put_found(dict.find_bits(from, backwards, mask), index, key, value))
}
