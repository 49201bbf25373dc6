//! Changes that every kind takes: ends, ranges, and many at once.

use super::arguments::{Out, array};
use super::boundary::*;
use super::status::*;
use crate::dict::{AnyDict, Editable, Follow};
use crate::edit::Splice;

/// Removes the first element, and gives its key. `*value` gets a map's value, which does not go
/// to the drop hook, or that of a mark or an interval; otherwise 0. Either output may be NULL.
/// O(lg U) amortized.
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_pop_first(
    dict: *mut riffle_dict,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    changing!(any dict, dict => put_entry(dict.pop_first()?, key, value))
}

/// Removes the last element; otherwise as `riffle_pop_first`. O(lg U) amortized.
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_pop_last(
    dict: *mut riffle_dict,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    changing!(any dict, dict => put_entry(dict.pop_last()?, key, value))
}

/// Writes an entry to outputs that may be null.
pub(super) unsafe fn put_entry(
    entry: Option<(i64, u64)>,
    key: *mut i64,
    value: *mut u64,
) -> Outcome {
    let entry = found(entry)?;
    unsafe { Out::optional(key).put(entry.0).and(Out::optional(value).put(entry.1)) }
}

/// Keeps the first `count` elements, and moves the rest to a new dictionary. The cut may fall
/// among the copies or marks of one key; which of those marks move is not specified. The caller
/// frees `*above`. O(lg U) amortized, and as much for each such mark.
///
/// Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_split_at(
    dict: *mut riffle_dict,
    count: u64,
    above: *mut *mut riffle_dict,
) -> riffle_status {
    changing!(any dict, dict => create(above, || dict.split_at(count)))
}

/// Does `riffle_insert` for each of `n` keys, in any order, all or nothing. The cost of
/// `riffle_from_keys` and one merge.
///
/// Errors: `RIFFLE_ERR_KIND` for marks and intervals, `RIFFLE_ERR_OVERFLOW` for a total past 64
/// bits, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_insert_many(
    dict: *mut riffle_dict,
    keys: *const i64,
    n: usize,
) -> riffle_status {
    changing!(stored dict, dict => Ok(dict.insert_many(array(keys, n)?)?))
}

/// Removes the elements in `[low, high]`, and counts them in `*removed`, which may be NULL. A
/// map's values go to its drop hook. O(lg U) amortized, and the time to free them.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_remove_range(
    dict: *mut riffle_dict,
    low: i64,
    high: i64,
    removed: *mut u64,
) -> riffle_status {
    changing!(any dict, dict => Out::optional(removed).put(dict.remove_range(low, high)?))
}

/// Moves the elements in `[low, high]` to a new dictionary. The caller frees `*out`.
/// O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cut_range(
    dict: *mut riffle_dict,
    low: i64,
    high: i64,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    changing!(any dict, dict => create(out, || dict.cut_range(low, high)))
}

/// Adds `delta` to the keys in `[low, high]`. They may pass or land on the others, as the `from`
/// of a merge. O(lg U) amortized, and in place where no key passes another.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_OVERFLOW` if a key would leave
/// `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_shift_range(
    dict: *mut riffle_dict,
    low: i64,
    high: i64,
    delta: i64,
) -> riffle_status {
    changing!(any dict, dict => Ok(dict.shift_range(low, high, delta)?))
}

/// A text edit. The keys in `[position, position + removed)` go, and later ones move by
/// `inserted - removed`. A map's values go to its drop hook. Marks never go: those in
/// `[position, position + removed]` end at `position` or at `position + inserted`, by their
/// gravity. O(lg U) amortized, and O(1) for each key in the range.
///
/// Each end of an interval that is before the old text stays, and one after it moves with the
/// text. If text is removed, an end at one of its ends goes to that end of the new text. Any other
/// goes to the side that leaves the new text outside, unless `RIFFLE_GROW_START` or
/// `RIFFLE_GROW_END` says inside. If the start would then pass the end, both go to `position`.
/// O(lg U) amortized, and the cost of listing those that meet the old text; see `riffle_interval`.
///
/// Errors: `RIFFLE_ERR_OVERFLOW` if a key or an end would leave `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_splice(
    dict: *mut riffle_dict,
    position: i64,
    removed: u64,
    inserted: u64,
) -> riffle_status {
    changing!(any dict, dict => {
        dict.follow(Splice { position, removed, inserted })?;
        Editable::history(dict).forget();
        Ok(())
    })
}

/// Does `riffle_merge` for each of `n` dictionaries, all or nothing; of a map's equal keys the
/// earliest value stays, and each other goes to the hook that its own merge would use. They are
/// left empty, and are still the caller's. O(n lg U) amortized.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if a dictionary appears twice, `RIFFLE_ERR_KIND`,
/// `RIFFLE_ERR_OVERFLOW` for a total past 64 bits, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_merge_many(
    into: *mut riffle_dict,
    from: *const *mut riffle_dict,
    n: usize,
) -> riffle_status {
    guard(into, || unsafe {
        for_kind!(any kind_of(into)?, D => {
            gather::<D>(into, from, n, |into, from| into.merge_all(from))
        })
    })
}

/// Runs a merge of the `n` handles at `from` into the checked handle `into`.
pub(super) unsafe fn gather<D: AnyDict>(
    into: *mut riffle_dict,
    from: *const *mut riffle_dict,
    n: usize,
    merge: impl FnOnce(&mut D, &mut [&mut D]) -> crate::Result<()>,
) -> Outcome {
    let from = unsafe { array(from, n) }?;
    if from.contains(&into) {
        return Err(Refusal::of(RIFFLE_ERR_ARGUMENT));
    }
    unsafe { change::<D>(into, |into| change_all(from, |from| merge(into, from))) }
}

/// Makes a copy, which has no drop hook. The caller frees `*out`. O(n).
///
/// Errors: `RIFFLE_ERR_KIND` for marks and intervals, which are in one place at a time;
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_clone(
    dict: *const riffle_dict,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    reading!(stored dict, dict => create(out, || dict.try_clone()))
}

/// Removes everything. A map's values go to its drop hook. It never allocates. O(n).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_clear(dict: *mut riffle_dict) -> riffle_status {
    changing!(any dict, dict => {
        dict.clear();
        Ok(())
    })
}
