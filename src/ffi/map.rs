//! Values, and the callbacks that see those that a map drops.

use std::ffi::c_void;

use super::arguments::{Out, array};
use super::boundary::*;
use super::edits::{gather, put_entry};
use super::status::*;
use crate::dict::Map;
use crate::hook::DropHook;

/// Gives the value to keep for `key`, which has the value `kept` so far and now meets `other`.
/// Whatever it does not return is its own to free.
pub type riffle_combine_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, key: i64, kept: u64, other: u64) -> u64>;

/// Is told of a value that a map has dropped.
pub type riffle_drop_fn = Option<unsafe extern "C" fn(context: *mut c_void, key: i64, value: u64)>;

/// Makes a map of `keys[i]` to `values[i]`, in any order. Repeated keys go through `combine` in
/// the order given; if it is NULL the last value stays. The caller frees `*out`. O(n) if the
/// keys ascend and differ, and otherwise O(n lg n).
///
/// Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_from_pairs(
    keys: *const i64,
    values: *const u64,
    n: usize,
    combine: riffle_combine_fn,
    context: *mut c_void,
    out: *mut *mut riffle_dict,
) -> riffle_status {
    guard(std::ptr::null(), || unsafe {
        let (keys, values) = (array(keys, n)?, array(values, n)?);
        let combine =
            |key, kept, other| combine.map_or(other, |call| call(context, key, kept, other));
        create(out, || Map::from_pairs(keys, values, combine))
    })
}

/// Sets the map's drop hook, or with NULL removes it. The hook is told, once each, of every value
/// that leaves the map without reaching the caller another way: in a put, a removal, a splice, a
/// merge, a shift onto another key, a clear or a free. Parts split off get the same hook. A merge
/// uses that of `into`, or else that of `from`, but a map with no hook does not gain one by it: it
/// tells nobody of the values that it took over. `context` stays the caller's. O(1).
///
/// Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_on_drop(
    dict: *mut riffle_dict,
    hook: riffle_drop_fn,
    context: *mut c_void,
) -> riffle_status {
    changing!([Map] dict, dict => {
        dict.set_drop_hook(hook.map(|call| DropHook::new(call, context)));
        Ok(())
    })
}

/// Sets the value of `key`. A different value that it had goes to the drop hook.
/// O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_put(
    dict: *mut riffle_dict,
    key: i64,
    value: u64,
) -> riffle_status {
    changing!([Map] dict, map => {
        let len = map.len();
        map.overwrite(key, value)?;
        if map.len() == len {
            keep_key_revision(dict);
        }
        Ok(())
    })
}

/// Adds `key` with `value` unless it is present, in one descent. `*held` gets the value that the key
/// has afterwards, and `*added` whether it is new. Either output may be NULL. A `value` that is not
/// put stays the caller's. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_get_or_put(
    dict: *mut riffle_dict,
    key: i64,
    value: u64,
    held: *mut u64,
    added: *mut bool,
) -> riffle_status {
    changing!([Map] dict, map => {
        let old = map.get_or_put(key, value)?;
        if old.is_some() {
            keep_key_revision(dict);
        }
        Out::optional(held).put(old.unwrap_or(value)).and(Out::optional(added).put(old.is_none()))
    })
}

/// Finds the value of `key`. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_get(
    dict: *const riffle_dict,
    key: i64,
    value: *mut u64,
) -> riffle_status {
    reading!([Map] dict, dict => Out::required(value)?.put(found(dict.get(key))?))
}

/// Removes `key`, and gives its value to the caller, not to the drop hook. O(lg U) amortized.
///
/// `RIFFLE_NOT_FOUND` if it is absent. Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_take(
    dict: *mut riffle_dict,
    key: i64,
    value: *mut u64,
) -> riffle_status {
    changing!([Map] dict, dict => Out::required(value)?.put(found(dict.take(key)?)?))
}

/// Finds the largest key that is at most `key`, and its value. Either output may be NULL.
/// O(lg U).
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_search(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
    value: *mut u64,
) -> riffle_status {
    reading!([Map] dict, dict => put_entry(dict.search_entry(key), out, value))
}

/// Does `riffle_merge`, with `combine` giving the value of each key that both maps have. Neither
/// of the two values goes to a drop hook. O(lg U) amortized, and as much for each such key.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if the two are one, `RIFFLE_ERR_KIND`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_merge(
    into: *mut riffle_dict,
    from: *mut riffle_dict,
    combine: riffle_combine_fn,
    context: *mut c_void,
) -> riffle_status {
    guard(into, || unsafe {
        expect_kind::<Map>(into)?;
        let call = combine.ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
        expect_kind::<Map>(from)?;
        let combine = |key, kept, other| call(context, key, kept, other);
        change::<Map>(into, |into| {
            change::<Map>(from, |from| Ok(into.merge_all_with(&mut [from], combine)?))
        })
    })
}

/// Does `riffle_map_merge` for each of `n` maps in turn, all or nothing, and at the same cost.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if a map appears twice, `RIFFLE_ERR_KIND`,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_merge_many(
    into: *mut riffle_dict,
    from: *const *mut riffle_dict,
    n: usize,
    combine: riffle_combine_fn,
    context: *mut c_void,
) -> riffle_status {
    guard(into, || unsafe {
        expect_kind::<Map>(into)?;
        let call = combine.ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
        gather::<Map>(into, from, n, |into, from| {
            into.merge_all_with(from, |key, kept, other| call(context, key, kept, other))
        })
    })
}

/// Does `riffle_shift_range`, with `combine` giving the value of each key that one lands on. It gets
/// the value of the key that stayed as `kept`. Neither of the two goes to the drop hook.
/// O(lg U) amortized, and as much for each such key.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_KIND`, `RIFFLE_ERR_OVERFLOW` if a key
/// would leave `int64_t`, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_map_shift_range(
    dict: *mut riffle_dict,
    low: i64,
    high: i64,
    delta: i64,
    combine: riffle_combine_fn,
    context: *mut c_void,
) -> riffle_status {
    changing!([Map] dict, dict => {
        let call = combine.ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
        Ok(dict.shift_range_with(low, high, delta, |key, kept, other| call(context, key, kept, other))?)
    })
}
