//! Many copies at once.

use super::arguments::{Out, array};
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
