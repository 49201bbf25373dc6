//! Marks: handles that follow their key.

use std::ptr::{null, null_mut};

use super::arguments::{Column, Out, array, optional_array};
use super::boundary::*;
use super::handles::*;
use super::status::*;
use crate::dict::{Handles, MarkDict, New};
use crate::handle::{Gravity, Member};

/// A handle to one element of a `RIFFLE_MARKS` dictionary. Using it is using that dictionary:
/// `riffle_mark_free` changes it, and `riffle_mark_find` reads it.
pub struct riffle_mark(());

/// Where a mark goes when `riffle_splice` replaces the text around it.
pub type riffle_gravity = i32;

/// To the start of the new text.
pub const RIFFLE_GRAVITY_LEFT: riffle_gravity = 0;
/// To the end of the new text.
pub const RIFFLE_GRAVITY_RIGHT: riffle_gravity = 1;

fn gravity_of(gravity: riffle_gravity) -> crate::Result<Gravity> {
    match gravity {
        RIFFLE_GRAVITY_LEFT => Ok(Gravity::Left),
        RIFFLE_GRAVITY_RIGHT => Ok(Gravity::Right),
        _ => Err(crate::Error::Argument),
    }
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
    unsafe fn put(&self, i: usize, key: i64, mark: Member<()>) {
        unsafe {
            self.0.put(i, || mark.anchor.handle().pointer());
            self.1.put(i, || key);
            self.2.put(i, || mark.anchor.handle().value());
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
    changing!([MarkDict] dict, dict => {
        let new = New::mark(key, value, gravity_of(gravity)?);
        Out::required(out)?.put(dict.add_new(new)?.leak().pointer())
    })
}

/// Does `riffle_mark_add` for each of `n` keys, in any order, all or nothing. `values` and
/// `gravities` may be NULL, for zeros. `out` receives `n` handles. The cost of
/// `riffle_from_keys` and one merge.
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
    changing!([MarkDict] dict, dict => {
        let (keys, values) = (array(keys, n)?, optional_array(values, n)?);
        let gravities = optional_array(gravities, n)?;
        (0..n).try_for_each(|i| gravity_of(gravities(i)).map(drop))?;
        let gravity = move |i: usize| gravity_of(gravities(i)).unwrap_or(Gravity::Left);
        add_all(dict, n, #[inline(always)] move |i| New::mark(keys[i], values(i), gravity(i)), out)
    })
}

/// Puts each of `n` different marks at its key in `dict`, all or nothing. One that is in no
/// dictionary comes back. O(n lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if a mark is in another dictionary or comes
/// twice, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_place(
    dict: *mut riffle_dict,
    marks: *const *mut riffle_mark,
    keys: *const i64,
    n: usize,
) -> riffle_status {
    changing!([MarkDict] dict, dict => place_all(dict, array(marks, n)?, [array(keys, n)?; 2]))
}

/// Moves a mark to `key`, in the same dictionary. O(lg U) amortized.
///
/// `RIFFLE_NOT_FOUND` if it is in no dictionary. Errors: `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_move(mark: *mut riffle_mark, key: i64) -> riffle_status {
    guard(null(), || unsafe { move_to::<MarkDict, _>(mark, key, key) })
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
            return Out::optional(dict).put(holder_of::<MarkDict>(handle_of(mark)?)?);
        }
        let (owner, found) = place_of::<MarkDict>(handle_of(mark)?)?;
        Out::optional(key).put(found.start).and(Out::optional(dict).put(owner))
    })
}

/// Gives the mark's value, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_value(
    mark: *const riffle_mark,
    out: *mut u64,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(handle_of(mark)?.value()) })
}

/// Sets the mark's value, in a dictionary or not. O(1), and O(lg U) in one with summaries of values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_set_value(
    mark: *mut riffle_mark,
    value: u64,
) -> riffle_status {
    unsafe { set_value::<MarkDict, _>(mark, value) }
}

/// Gives the mark's gravity, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_gravity(
    mark: *const riffle_mark,
    out: *mut riffle_gravity,
) -> riffle_status {
    guard(null(), || unsafe {
        Out::required(out)?.put(handle_of(mark)?.anchor().gravity() as riffle_gravity)
    })
}

/// Sets the mark's gravity, in a dictionary or not. On its key it then comes after the others of
/// that gravity. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` for an unknown gravity, `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_set_gravity(
    mark: *mut riffle_mark,
    gravity: riffle_gravity,
) -> riffle_status {
    guard(null(), || unsafe {
        set_flags::<MarkDict, _>(mark, New::mark(0, 0, gravity_of(gravity)?).flags)
    })
}

/// Finds the mark at `index`, and its key. Either output may be NULL. The handle stays its owner's.
/// O(lg U).
///
/// `RIFFLE_NOT_FOUND` past the end. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_select(
    dict: *const riffle_dict,
    index: u64,
    mark: *mut *mut riffle_mark,
    key: *mut i64,
) -> riffle_status {
    reading!([MarkDict] dict, dict => put_placed(found(dict.placed_at(index))?, mark, [key, null_mut()]))
}

/// Takes out the first mark or the `last`, and gives it and its key. Either output may be NULL. The
/// handle stays its owner's to free. It never allocates. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_pop(
    dict: *mut riffle_dict,
    last: bool,
    mark: *mut *mut riffle_mark,
    key: *mut i64,
) -> riffle_status {
    changing!([MarkDict] dict, dict => pop(dict, last, mark, [key, null_mut()]))
}

/// Takes a mark out of its dictionary, if it is in one, and frees it; NULL is ignored. It never
/// allocates. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_mark_free(mark: *mut riffle_mark) {
    unsafe { free::<MarkDict, _>(mark) }
}

/// Does `riffle_mark_free` for each of `n` different handles, of any dictionaries. A NULL array is
/// ignored. O(n lg U), and far less where neighbours come together, as in a listing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_free_many(marks: *const *mut riffle_mark, n: usize) {
    unsafe { free_many::<MarkDict, _>(marks, n) }
}

/// Lists the marks in `[low, high]` by ascending key, and their number in `*len`. On one key,
/// those of left gravity come first, and those that were added at one key with one gravity are in
/// the order of their adding. Each of the three arrays holds `capacity` items or is NULL.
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
    reading!([MarkDict] dict, dict => {
        let count = dict.count_range(low, high)?;
        let table = Table::new(marks, keys, values, capacity.min(count as usize))?;
        Out::required(len)?.put_length(count, capacity)?;
        let mut i = 0;
        dict.for_each_in([low, high], |key, entry| entry.for_each(|mark| {
            table.put(i, key, mark);
            i += 1;
        }));
        Ok(())
    })
}

/// Does `riffle_marks_list` for the marks whose value has a bit of `mask`. With `RIFFLE_VALUE_BITS` it
/// skips what has none, and takes at most O(lg U) for each that it lists.
///
/// Errors: those of `riffle_marks_list`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_marks_list_bits(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    mask: u64,
    marks: *mut *mut riffle_mark,
    keys: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([MarkDict] dict, dict => {
        let (mut count, mut done) = (dict.count_range(low, high).map(|_| 0)?, 0);
        dict.for_each_with_bits([low, high], mask, &mut |_, _| count += 1);
        let table = Table::new(marks, keys, values, capacity.min(count))?;
        Out::required(len)?.put_length(count as u64, capacity)?;
        dict.for_each_with_bits([low, high], mask, &mut |key, entry| {
            table.put(done, key, entry.nth(0));
            done += 1;
        });
        Ok(())
    })
}

/// Reads a page: up to `capacity` marks from `key` on in the order of `riffle_marks_list`, or from
/// it `backwards`, and their number in `*len`. It passes over the first `skip`, so the next page is
/// that of `skip + *len`. Each array may be NULL. O(lg U), and O(1) for each mark.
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
    reading!([MarkDict] dict, dict => {
        let page = dict.page(key, skip, backwards, capacity);
        let count = (page.end - page.start) as usize;
        let (table, gravities) = (Table::new(marks, keys, values, count)?, Column::new(gravities, count)?);
        Out::required(len)?.put(count)?;
        dict.read_page(page, backwards, |i, key, mark| {
            table.put(i, key, mark);
            gravities.put(i, || mark.anchor.gravity() as riffle_gravity);
        });
        Ok(())
    })
}
