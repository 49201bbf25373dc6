//! Reading in order: by index, or with a cursor.

use super::arguments::{Out, buffer, optional_buffer};
use super::boundary::*;
use super::edits::put_entry;
use super::status::*;
use crate::dict::{Cursor, Dict, Kind, Value};
use crate::memory::{Class, Pool};

/// A place between two elements of a dictionary. It does not point to the dictionary, which is
/// passed with it to each call, so either may be freed first. One thread uses it at a time.
pub struct riffle_cursor {
    revision: u64,
    cursor: Cursor,
}

const CLASS: Class = Class::holding(size_of::<riffle_cursor>());

/// Refuses to read values from anything but a map.
fn check_values<K: Kind>(_: &Dict<K>, values: *mut u64) -> Outcome {
    if values.is_null() || K::ID == Value::ID { Ok(()) } else { Err(Refusal::of(RIFFLE_ERR_KIND)) }
}

/// The cursor, if it was placed in `dict` as that is now.
unsafe fn placed<'a>(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
) -> Outcome<&'a mut Cursor> {
    let cursor = unsafe { cursor.as_mut() }.ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
    if cursor.revision == unsafe { revision_of(dict) } {
        Ok(&mut cursor.cursor)
    } else {
        Err(Refusal::of(RIFFLE_ERR_STALE))
    }
}

/// The cursor, which is about to be placed in `dict`.
unsafe fn place<'a>(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
) -> Outcome<&'a mut Cursor> {
    let cursor = unsafe { cursor.as_mut() }.ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
    cursor.revision = unsafe { revision_of(dict) };
    Ok(&mut cursor.cursor)
}

unsafe fn read_block<K: Kind>(
    dict: &Dict<K>,
    index: u64,
    (keys, values): (*mut i64, *mut u64),
    capacity: usize,
    len: *mut usize,
) -> Outcome<usize> {
    check_values(dict, values)?;
    let room = dict.len().saturating_sub(index).max(1).min(capacity as u64) as usize;
    let (keys, values, len) =
        unsafe { (buffer(keys, room)?, optional_buffer(values, room)?, Out::required(len)?) };
    let read = dict.read_into(index, keys, values);
    len.put(read).map(|()| read)
}

/// Steps a cursor over one element, forward or back.
#[inline(always)]
unsafe fn step(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    forward: bool,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    unsafe {
        if let Ok(kind) = kind_of(dict)
            && let Ok(cursor) = placed(cursor, dict)
        {
            // Keys alone get code of their own.
            let stepped = match value.is_null() {
                true => put_entry(cursor.try_step(forward), key, std::ptr::null_mut()).is_ok(),
                false => {
                    kind == i32::from(Value::ID)
                        && put_entry(cursor.try_step(forward), key, value).is_ok()
                }
            };
            if stepped {
                return RIFFLE_OK;
            }
        }
        step_slowly(cursor, dict, forward, key, value)
    }
}

#[inline(never)]
unsafe extern "C" fn step_slowly(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    forward: bool,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    reading!(any dict, read => {
        check_values(read, value)?;
        let cursor = placed(cursor, dict)?;
        put_entry(cursor.step(read, forward), key, value)
    })
}

/// Writes the keys of up to `capacity` elements from `index` on, and their number to `*len`: 0
/// past the end. `values` is NULL, or receives a map's values. O(lg U), and O(1) for each.
///
/// Errors: `RIFFLE_ERR_KIND` for values of anything but a map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_read(
    dict: *const riffle_dict,
    index: u64,
    keys: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!(any dict, dict => read_block(dict, index, (keys, values), capacity, len).map(drop))
}

/// Makes a cursor before the first element. The caller frees `*out`. O(1).
///
/// Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_new(
    dict: *const riffle_dict,
    out: *mut *mut riffle_cursor,
) -> riffle_status {
    guard(dict, || unsafe {
        kind_of(dict)?;
        let (out, cursor) =
            (Out::required(out)?, Pool::current().take(CLASS)?.cast::<riffle_cursor>());
        cursor.write(riffle_cursor { revision: revision_of(dict), cursor: Cursor::at(0) });
        out.put(cursor)
    })
}

/// Frees a cursor; NULL is ignored. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_free(cursor: *mut riffle_cursor) {
    if !cursor.is_null() {
        unsafe { Pool::existing().give(cursor.cast(), CLASS) };
    }
}

/// Places a cursor, stale or not, before the first element that is at least `key`. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_seek(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    key: i64,
) -> riffle_status {
    reading!(any dict, read => place(cursor, dict).map(|cursor| cursor.seek(read, key)))
}

/// Places a cursor, stale or not, after `index` elements, or after all if they are fewer. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_seek_index(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    index: u64,
) -> riffle_status {
    reading!(any dict, read => place(cursor, dict).map(|cursor| cursor.reset(index.min(read.len()))))
}

/// Steps over the element after the cursor, and gives its key and a map's value. Either output
/// may be NULL. O(1), and O(lg U) at most once in 4 steps; in one direction, once in 56.
///
/// `RIFFLE_NOT_FOUND` at the end. Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND` for a value of
/// anything but a map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_next(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    unsafe { step(cursor, dict, true, key, value) }
}

/// Steps back over the element before the cursor; otherwise as `riffle_cursor_next`, and at the
/// same cost.
///
/// `RIFFLE_NOT_FOUND` at the start. Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_previous(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    key: *mut i64,
    value: *mut u64,
) -> riffle_status {
    unsafe { step(cursor, dict, false, key, value) }
}

/// Does `riffle_read` from the cursor on, and steps over what it read. O(lg U), and O(1) for each.
///
/// Errors: `RIFFLE_ERR_STALE`, `RIFFLE_ERR_KIND` for values of anything but a map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_cursor_read(
    cursor: *mut riffle_cursor,
    dict: *const riffle_dict,
    keys: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!(any dict, read => {
        let cursor = placed(cursor, dict)?;
        cursor.index += read_block(read, cursor.index, (keys, values), capacity, len)? as u64;
        Ok(())
    })
}
