//! Many copies at once.

use std::ops::ControlFlow;

use super::arguments::{Column, Out, array};
use super::boundary::*;
use super::status::*;
use crate::dict::Multiset;

/// Makes a multiset with `counts[i]` copies of `keys[i]`, in any order; repeats add up. The
/// caller frees `*out`. O(n) if the keys ascend, and otherwise O(n lg n).
///
/// Errors: `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_multiset_from_counts(
    keys: *const i64,
    counts: *const u64,
    n: usize,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    guard(std::ptr::null(), || unsafe {
        let (keys, counts) = (array(keys, n)?, array(counts, n)?);
        create(out, || Multiset::from_counts(keys, counts))
    })
}

/// Adds `count` copies of `key`. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_multiset_add(
    dict: *mut riffle_dict,
    key: i64,
    count: u64,
) -> riffle_status {
    changing!([Multiset] dict, dict => Ok(dict.add_copies(key, count)?))
}

/// Removes up to `count` copies of `key`, and counts those that went in `*removed`, which may be
/// NULL. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_multiset_remove(
    dict: *mut riffle_dict,
    key: i64,
    count: u64,
    removed: *mut u64,
) -> riffle_status {
    changing!([Multiset] dict, dict => Out::optional(removed).put(dict.remove_copies(key, count)?))
}

/// Gives `key` exactly `count` copies; with 0 it goes. `*had` gets how many it had, and may be NULL.
/// O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` for the total, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_multiset_set_count(
    dict: *mut riffle_dict,
    key: i64,
    count: u64,
    had: *mut u64,
) -> riffle_status {
    changing!([Multiset] dict, dict => Out::optional(had).put(dict.set_count(key, count)?))
}

/// Reads up to `capacity` different keys from `low` on with their counts, and their number in `*len`.
/// Either array may be NULL. O(lg U), and O(1) for each key, however many copies it has.
///
/// Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_multiset_read_counts(
    dict: *const riffle_dict,
    low: i64,
    keys: *mut i64,
    counts: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([Multiset] dict, dict => {
        let (keys, counts) = (Column::new(keys, capacity)?, Column::new(counts, capacity)?);
        let (len, mut done) = (Out::required(len)?, 0);
        dict.for_each_count(low, |key, count| {
            if done == capacity {
                return ControlFlow::Break(());
            }
            keys.put(done, || key);
            counts.put(done, || count);
            done += 1;
            ControlFlow::Continue(())
        });
        len.put(done)
    })
}
