//! Marks: handles that follow their key.

use std::ptr::null;

use super::arguments::{Out, optional_buffer};
use super::boundary::*;
use super::status::*;
use crate::dict::{Gravity, Mark, Pins};
use crate::node::Trail;
use crate::simd::dispatch;

/// A handle to one element of a `RIFFLE_MARKS` dictionary. Using it is using that dictionary:
/// `riffle_mark_free` changes it, and `riffle_mark_find` reads it.
pub struct riffle_mark(());

/// Where a mark goes when `riffle_splice` replaces the text around it.
pub type riffle_gravity = i32;

/// To the start of the new text.
pub const RIFFLE_GRAVITY_LEFT: riffle_gravity = 0;
/// To the end of the new text.
pub const RIFFLE_GRAVITY_RIGHT: riffle_gravity = 1;

unsafe fn mark_of<'a>(mark: *const riffle_mark) -> Outcome<&'a Mark> {
    unsafe { mark.cast::<Mark>().as_ref() }.ok_or(Refusal(RIFFLE_ERR_NULL))
}

/// The handle that holds a mark, if that is fit for use, and the mark's key.
#[inline(always)]
unsafe fn locate(mark: *const riffle_mark) -> Outcome<(*mut riffle_dict, i64)> {
    let place = found(unsafe { mark_of(mark) }?.pin.place())?;
    dispatch!(|isa| unsafe {
        let trail = Trail::climb(isa, place.leaf);
        let owner = trail.owner.cast::<riffle_dict>();
        kind_of(owner)?;
        Ok((
            owner,
            dict_of::<Pins>(owner)
                .key_at(isa, place, &trail)
                .ok_or(Refusal(RIFFLE_ERR_INTERNAL))?,
        ))
    })
}

/// Puts a new mark at `key`. The caller frees `*out`, before or after the dictionary.
/// O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` for an unknown gravity,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_add(
    dict: *mut riffle_dict,
    key: i64,
    value: u64,
    gravity: riffle_gravity,
    out: *mut *mut riffle_mark,
) -> riffle_status {
    changing!([Pins] dict, dict => {
        let gravity = match gravity {
            RIFFLE_GRAVITY_LEFT => Gravity::Left,
            RIFFLE_GRAVITY_RIGHT => Gravity::Right,
            _ => return Err(Refusal(RIFFLE_ERR_ARGUMENT)),
        };
        Out::required(out)?.put(dict.add_mark(key, value, gravity)?.cast())
    })
}

/// Finds which dictionary holds the mark now, and at what key. Either output may be NULL. The
/// dictionary is not the caller's to free on that account. O(lg U).
///
/// `RIFFLE_NOT_FOUND` once the mark was removed or its dictionary freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_find(
    mark: *const riffle_mark,
    dict: *mut *mut riffle_dict,
    key: *mut i64,
) -> riffle_status {
    guard(null(), || unsafe {
        let (owner, found) = locate(mark)?;
        Out::optional(key).put(found).and(Out::optional(dict).put(owner))
    })
}

/// Gives the value that the mark was made with, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_value(
    mark: *const riffle_mark,
    out: *mut u64,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(mark_of(mark)?.value) })
}

/// Gives the gravity that the mark was made with, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_gravity(
    mark: *const riffle_mark,
    out: *mut riffle_gravity,
) -> riffle_status {
    guard(null(), || unsafe {
        Out::required(out)?.put(mark_of(mark)?.pin.gravity() as riffle_gravity)
    })
}

/// Takes a mark out of its dictionary, if it is in one, and frees it; NULL is ignored. It never
/// allocates. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_free(mark: *mut riffle_mark) {
    if mark.is_null() {
        return;
    }
    guard(null(), || unsafe {
        let (owner, key) = locate(mark)?;
        change::<Pins>(owner, |dict| {
            dict.unpin(mark.cast(), key);
            Ok(())
        })
    });
    unsafe { Mark::free(mark.cast()) };
}

/// Lists the marks in `[low, high]` by ascending key, and their number in `*len`. On one key,
/// those of left gravity come first. Each of the three arrays holds `capacity` items or is NULL.
/// The handles stay their owners'. O(lg U), and O(1) for each mark.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_BUFFER` with the
/// capacity needed in `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_list(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    marks: *mut *mut riffle_mark,
    keys: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([Pins] dict, dict => {
        let count = dict.count_range(low, high)?;
        let room = capacity.min(count as usize);
        let mut marks = optional_buffer(marks, room)?.iter_mut();
        let mut keys = optional_buffer(keys, room)?.iter_mut();
        let mut values = optional_buffer(values, room)?.iter_mut();
        Out::required(len)?.put_length(count, capacity)?;
        dict.for_each_mark(low, high, |key, mark| {
            marks.next().map(|out| out.write(mark.cast()));
            keys.next().map(|out| out.write(key));
            values.next().map(|out| out.write((*mark).value));
        });
        Ok(())
    })
}
