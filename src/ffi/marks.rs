//! Marks: handles that follow their key.

use std::ptr::null;

use super::arguments::{Column, Out, array, buffer, optional_array};
use super::boundary::*;
use super::status::*;
use crate::dict::{Gravity, Pin, Pinned, RawMark, add_all};

/// A handle to one element of a `RIFFLE_MARKS` dictionary. Using it is using that dictionary:
/// `riffle_mark_free` changes it, and `riffle_mark_find` reads it.
pub struct riffle_mark(());

/// Where a mark goes when `riffle_splice` replaces the text around it.
pub type riffle_gravity = i32;

/// To the start of the new text.
pub const RIFFLE_GRAVITY_LEFT: riffle_gravity = 0;
/// To the end of the new text.
pub const RIFFLE_GRAVITY_RIGHT: riffle_gravity = 1;

unsafe fn mark_of<'a>(mark: *const riffle_mark) -> Outcome<&'a RawMark> {
    unsafe { mark.cast::<RawMark>().as_ref() }.ok_or(Refusal(RIFFLE_ERR_NULL))
}

fn gravity_of(gravity: riffle_gravity) -> crate::Result<Gravity> {
    match gravity {
        RIFFLE_GRAVITY_LEFT => Ok(Gravity::Left),
        RIFFLE_GRAVITY_RIGHT => Ok(Gravity::Right),
        _ => Err(crate::Error::Argument),
    }
}

#[inline(always)]
unsafe fn locate(mark: *const riffle_mark) -> Outcome<(*mut riffle_dict, i64)> {
    unsafe { place_of(mark.cast(), |dict: &Pinned| dict) }
}

/// The arrays of a listing.
struct Table(Column<*mut riffle_mark>, Column<i64>, Column<u64>);

impl Table {
    fn new(
        marks: *mut *mut riffle_mark,
        keys: *mut i64,
        values: *mut u64,
        len: usize,
    ) -> Outcome<Table> {
        Ok(Table(Column::new(marks, len)?, Column::new(keys, len)?, Column::new(values, len)?))
    }

    #[inline(always)]
    unsafe fn put(&self, i: usize, key: i64, pin: *mut Pin) {
        unsafe {
            self.0.put(i, || pin.cast());
            self.1.put(i, || key);
            self.2.put(i, || (*pin.cast::<RawMark>()).value);
        }
    }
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
    changing!([Pinned] dict, dict => {
        let gravity = gravity_of(gravity)?;
        Out::required(out)?.put(dict.add_mark(key, value, gravity)?.cast())
    })
}

/// Does `riffle_mark_add` for each of `n` keys, in any order, all or nothing. `values` and
/// `gravities` may be NULL, for zeros. `out` receives `n` handles. O(n lg U) amortized.
///
/// Errors: those of `riffle_mark_add`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_add_many(
    dict: *mut riffle_dict,
    keys: *const i64,
    values: *const u64,
    gravities: *const riffle_gravity,
    n: usize,
    out: *mut *mut riffle_mark,
) -> riffle_status {
    changing!([Pinned] dict, dict => {
        let (keys, out) = (array(keys, n)?, buffer(out, n)?);
        let (values, gravities) = (optional_array(values, n)?, optional_array(gravities, n)?);
        let add = |dict: &mut Pinned, i: usize| dict.add_mark(keys[i], values(i), gravity_of(gravities(i))?);
        let added = add_all(dict, n, add, |dict, mark| dict.free_mark(mark))?;
        out.iter_mut().zip(added.iter()).for_each(|(out, mark)| _ = out.write(mark.cast()));
        Ok(())
    })
}

/// Moves a mark to `key`, in the same dictionary. O(lg U) amortized.
///
/// `RIFFLE_NOT_FOUND` if it is in no dictionary. Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_move(mark: *mut riffle_mark, key: i64) -> riffle_status {
    guard(null(), || unsafe {
        let (owner, from) = locate(mark)?;
        change::<Pinned>(owner, |dict| Ok(dict.repin(mark.cast(), from, key)?))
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
        if key.is_null() {
            return Out::optional(dict).put(holder_of::<Pinned>(mark.cast())?);
        }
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
    if !mark.is_null() {
        unsafe {
            leave(
                mark.cast(),
                #[inline(always)]
                |dict: &mut Pinned| dict.unpin(mark.cast()),
            );
            RawMark::free(mark.cast());
        }
    }
}

/// Does `riffle_mark_free` for each of `n` different handles, of any dictionaries. A NULL array is
/// ignored. O(n lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_free_many(marks: *const *mut riffle_mark, n: usize) {
    unsafe { array(marks, n).unwrap_or(&[]).iter().for_each(|&mark| riffle_mark_free(mark)) }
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
    reading!([Pinned] dict, dict => {
        let count = dict.count_range(low, high)?;
        let table = Table::new(marks, keys, values, capacity.min(count as usize))?;
        Out::required(len)?.put_length(count, capacity)?;
        let mut i = 0;
        dict.view().for_each_in([low, high], |key, pins| pins.for_each(|pin| {
            table.put(i, key, pin);
            i += 1;
        }));
        Ok(())
    })
}

/// Reads a page: up to `capacity` marks from `key` on in the order of `riffle_marks_list`, or from
/// it `backwards`, and their number in `*len`. It passes over the first `skip`, so the next page is
/// that of `skip + *len`. Each array may be NULL. O(lg U), and O(1) for each mark and for each that
/// it skips on one key.
///
/// Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_page(
    dict: *const riffle_dict,
    key: i64,
    skip: u64,
    backwards: bool,
    marks: *mut *mut riffle_mark,
    keys: *mut i64,
    values: *mut u64,
    gravities: *mut riffle_gravity,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([Pinned] dict, dict => {
        let page = dict.page(key, skip, backwards, capacity);
        let count = (page.end - page.start) as usize;
        let (table, gravities) = (Table::new(marks, keys, values, count)?, Column::new(gravities, count)?);
        Out::required(len)?.put(count)?;
        dict.read_page(page, backwards, |i, key, pin| {
            table.put(i, key, pin);
            gravities.put(i, || (*pin).gravity() as riffle_gravity);
        });
        Ok(())
    })
}
