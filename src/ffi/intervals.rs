//! Intervals: ranges that follow their text.

use std::ptr::null;

use super::arguments::{Out, array, buffer, optional_array, start_of};
use super::boundary::*;
use super::handles::*;
use super::status::*;
use super::undo::{edits_of, riffle_undo, splice_many};
use crate::dict::{Editable, Flags, Follow, Handles, IntervalDict, New};
use crate::edit::Splice;

/// A handle to one element of a `RIFFLE_INTERVALS` dictionary. Using it is using that dictionary.
///
/// An interval's key is its start. Functions that take any kind go by that, and keep its length.
/// They refuse to take an end past `int64_t`, as they do a key. Their costs hold, but for that of
/// `riffle_splice`.
///
/// The cost of listing is O(lg U), and for each interval O(1) if it starts within the range, and at
/// most O(lg U) if it starts before. Those that start near each other share that, and take a few
/// nanoseconds each. Intervals that do not meet the range cost nothing, whatever they share.
pub struct riffle_interval(());

/// Text inserted at the start is inside. The three flags are or-ed together.
pub const RIFFLE_GROW_START: u32 = 1;
/// Text inserted at the end is inside.
pub const RIFFLE_GROW_END: u32 = 2;
/// The interval leaves its dictionary when an edit makes it empty.
pub const RIFFLE_EVAPORATE: u32 = 4;

const _: () = assert!(matches!(
    [Flags::GROW_START.bits(), Flags::GROW_END.bits(), Flags::EVAPORATE.bits()],
    [RIFFLE_GROW_START, RIFFLE_GROW_END, RIFFLE_EVAPORATE]
));

fn flags_of(bits: u32) -> crate::Result<Flags> {
    Flags::from_bits(bits).ok_or(crate::Error::Argument)
}

/// Adds an interval. The caller frees `*out`, before or after the dictionary. O(lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `start > end` or a flag is unknown,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_add(
    dict: *mut riffle_dict,
    start: i64,
    end: i64,
    value: u64,
    flags: u32,
    out: *mut *mut riffle_interval,
) -> riffle_status {
    changing!([IntervalDict] dict, dict => {
        let (out, new) = (Out::required(out)?, New::interval(start, end, value, flags_of(flags)?));
        out.put(dict.add_new(new)?.leak().pointer())
    })
}

/// Does `riffle_interval_add` for each of `n` intervals, in any order, all or nothing. `values`
/// and `flags` may be NULL, for zeros. `out` receives `n` handles. The cost of
/// `riffle_from_keys` and one merge.
///
/// Errors: those of `riffle_interval_add`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_add_many(
    dict: *mut riffle_dict,
    starts: *const i64,
    ends: *const i64,
    values: *const u64,
    flags: *const u32,
    n: usize,
    out: *mut *mut riffle_interval,
) -> riffle_status {
    changing!([IntervalDict] dict, dict => {
        let (starts, ends) = (array(starts, n)?, array(ends, n)?);
        let (values, bits) = (optional_array(values, n)?, optional_array(flags, n)?);
        flags_of((0..n).map(&bits).fold(0, |all, bits| all | bits))?;
        let flags = move |i: usize| flags_of(bits(i)).unwrap_or_default();
        add_all(dict, n, #[inline(always)] move |i| New::interval(starts[i], ends[i], values(i), flags(i)), out)
    })
}

/// Gives each of `n` different intervals its start and its end in `dict`, all or nothing. One that
/// is in no dictionary, because it evaporated or was removed, comes back. O(n lg U) amortized.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if an interval is in another dictionary or comes
/// twice, or if a start is after its end; `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_place(
    dict: *mut riffle_dict,
    intervals: *const *mut riffle_interval,
    starts: *const i64,
    ends: *const i64,
    n: usize,
) -> riffle_status {
    changing!([IntervalDict] dict, dict => {
        place_all(dict, array(intervals, n)?, [array(starts, n)?, array(ends, n)?])
    })
}

/// Finds which dictionary holds the interval now, and where. Any output may be NULL. O(lg U).
///
/// `RIFFLE_NOT_FOUND` once it has evaporated, was removed, or its dictionary was freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_find(
    interval: *const riffle_interval,
    dict: *mut *mut riffle_dict,
    start: *mut i64,
    end: *mut i64,
) -> riffle_status {
    guard(null(), || unsafe {
        let (owner, placed) = place_of::<IntervalDict>(handle_of(interval)?)?;
        Out::optional(start).put(placed.start).and(Out::optional(end).put(placed.end))?;
        Out::optional(dict).put(owner)
    })
}

/// Gives the interval's value, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_value(
    interval: *const riffle_interval,
    out: *mut u64,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(handle_of(interval)?.value()) })
}

/// Sets the interval's value, in a dictionary or not. O(1), and O(lg U) in one with summaries of
/// values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_set_value(
    interval: *mut riffle_interval,
    value: u64,
) -> riffle_status {
    unsafe { set_value::<IntervalDict, _>(interval, value) }
}

/// Gives the interval's flags, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_flags(
    interval: *const riffle_interval,
    out: *mut u32,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(handle_of(interval)?.flags().into()) })
}

/// Sets the interval's flags, in a dictionary or not. It keeps its place in listings. O(lg U).
///
/// Errors: `RIFFLE_ERR_ARGUMENT` if a flag is unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_set_flags(
    interval: *mut riffle_interval,
    flags: u32,
) -> riffle_status {
    guard(null(), || unsafe {
        set_flags::<IntervalDict, _>(interval, flags_of(flags)?.bits() as u8)
    })
}

/// Finds the interval at `index`, and its ends. Any output may be NULL. The handle stays its owner's.
/// O(lg U).
///
/// `RIFFLE_NOT_FOUND` past the end. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_select(
    dict: *const riffle_dict,
    index: u64,
    interval: *mut *mut riffle_interval,
    start: *mut i64,
    end: *mut i64,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => put_placed(found(dict.placed_at(index))?, interval, [start, end]))
}

/// Takes out the first interval or the `last`, and gives it and its ends. Any output may be NULL. The
/// handle stays its owner's to free. It never allocates. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_pop(
    dict: *mut riffle_dict,
    last: bool,
    interval: *mut *mut riffle_interval,
    start: *mut i64,
    end: *mut i64,
) -> riffle_status {
    changing!([IntervalDict] dict, dict => pop(dict, last, interval, [start, end]))
}

/// Gives an interval other ends, in the same dictionary. The cost of adding one and freeing one.
///
/// `RIFFLE_NOT_FOUND` if it is in no dictionary. Errors: `RIFFLE_ERR_ARGUMENT` if `start > end`,
/// `RIFFLE_ERR_NO_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_move(
    interval: *mut riffle_interval,
    start: i64,
    end: i64,
) -> riffle_status {
    guard(null(), || unsafe { move_to::<IntervalDict, _>(interval, start, end) })
}

/// Takes an interval out of its dictionary, if it is in one, and frees it; NULL is ignored. It
/// never allocates. O(lg U).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_free(interval: *mut riffle_interval) {
    unsafe { free::<IntervalDict, _>(interval) }
}

/// Does `riffle_interval_free` for each of `n` different handles, of any dictionaries. A NULL array
/// is ignored. O(n lg U), and far less where neighbours come together, as in a listing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_free_many(
    intervals: *const *mut riffle_interval,
    n: usize,
) {
    unsafe { free_many::<IntervalDict, _>(intervals, n) }
}

/// Does `riffle_splice`, lists the intervals that evaporate in `gone`, and their number in `*len`.
/// The handles stay their owners' to free. The cost of `riffle_splice`.
///
/// Errors: those of `riffle_splice`, `RIFFLE_ERR_KIND`, and `RIFFLE_ERR_BUFFER` with the capacity
/// needed in `*len`; the edit is then not made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_splice(
    dict: *mut riffle_dict,
    position: i64,
    removed: u64,
    inserted: u64,
    gone: *mut *mut riffle_interval,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    changing!([IntervalDict] dict, contents => {
        let (len, edit) = (Out::required(len)?, Splice { position, removed, inserted });
        start_of(gone, capacity.min(1))?;
        let evaporating = contents.evaporating(edit, |handle| handle.pointer())?;
        let gone = buffer(gone, capacity.min(evaporating.len()))?;
        if evaporating.len() <= capacity {
            contents.follow(edit).map(|()| contents.history().forget())?;
            gone.iter_mut().zip(evaporating.iter()).for_each(|(out, &it)| _ = out.write(it));
        } else {
            contents.check(edit)?;
        }
        len.put_length(evaporating.len() as u64, capacity).map(drop)
    })
}

/// Does `riffle_splice_many`, and lists the intervals that evaporate as `riffle_intervals_splice`
/// does. The cost of `riffle_splice_many`.
///
/// Errors: those of `riffle_splice_many`, `RIFFLE_ERR_KIND`, and `RIFFLE_ERR_BUFFER` with the capacity
/// needed in `*len`; the edits are then not made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_splice_many(
    dict: *mut riffle_dict,
    positions: *const i64,
    removed: *const u64,
    inserted: *const u64,
    n: usize,
    undo: *mut *mut riffle_undo,
    gone: *mut *mut riffle_interval,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    changing!([IntervalDict] dict, dict => {
        let (len, edits) = (Out::required(len)?, edits_of(positions, removed, inserted, n)?);
        start_of(gone, capacity.min(1))?;
        let evaporating = dict.evaporating_along(&dict.course(edits)?, |handle| handle.pointer())?;
        let gone = buffer(gone, capacity.min(evaporating.len()))?;
        if evaporating.len() <= capacity {
            splice_many(dict, edits, undo)?;
            gone.iter_mut().zip(evaporating.iter()).for_each(|(out, &it)| _ = out.write(it));
        }
        len.put_length(evaporating.len() as u64, capacity).map(drop)
    })
}
