//! Intervals: ranges that follow their text.

use std::ptr::null;

use super::arguments::{Column, Out, array, buffer, optional_array, start_of};
use super::boundary::*;
use super::status::*;
use crate::dict::{Flags, Found, Meeting, Plan, RawInterval, Spans, Splice, add_all};

/// A handle to one element of a `RIFFLE_INTERVALS` dictionary. Using it is using that dictionary.
///
/// An interval's key is its start. Functions that take any kind go by that, and keep its length.
/// They refuse to take an end past `int64_t`, as they do a key. Their costs hold, with these added:
///
/// - An interval counts as long if it is or was longer than 63, or if over 8 have shared its start.
///   In a dictionary with m long ones, L is lg m lg U, expected; with none it is 0.
/// - A split, `riffle_cut_range` and `riffle_shift_range` take L, and as much for each long
///   interval that crosses a cut.
/// - A merge and `riffle_shift_range` take L for each place where long ones interleave.
/// - Removing takes lg U + L for each interval.
/// - `riffle_shift` takes lg U if an end comes within 255 of `INT64_MAX`.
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

unsafe fn interval_of<'a>(interval: *const riffle_interval) -> Outcome<&'a RawInterval> {
    unsafe { interval.cast::<RawInterval>().as_ref() }.ok_or(Refusal(RIFFLE_ERR_NULL))
}

#[inline(always)]
unsafe fn locate(interval: *const riffle_interval) -> Outcome<(*mut riffle_dict, i64)> {
    unsafe { place_of(interval.cast(), |spans: &Spans| &**spans) }
}

/// The arrays of a listing.
#[derive(Clone, Copy)]
struct Table {
    intervals: Column<*mut riffle_interval>,
    starts: Column<i64>,
    ends: Column<i64>,
    values: Column<u64>,
}

impl Table {
    fn new(
        arrays: (*mut *mut riffle_interval, *mut i64, *mut i64, *mut u64),
        len: usize,
    ) -> Outcome<Table> {
        Ok(Table {
            intervals: Column::new(arrays.0, len)?,
            starts: Column::new(arrays.1, len)?,
            ends: Column::new(arrays.2, len)?,
            values: Column::new(arrays.3, len)?,
        })
    }

    #[inline(always)]
    fn is_usual(&self) -> bool {
        self.starts.is_wanted() & self.ends.is_wanted() & self.values.is_wanted()
    }

    #[inline(always)]
    unsafe fn put(&self, i: usize, (interval, [start, end]): Found) {
        unsafe {
            self.intervals.put(i, || interval.cast());
            self.starts.put(i, || start);
            self.ends.put(i, || end);
            self.values.put(i, || (*interval).value);
        }
    }
}

/// Adds an interval. The caller frees `*out`, before or after the dictionary. O(lg U) amortized,
/// and L if it is long.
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
    changing!([Spans] dict, dict => {
        Out::required(out)?.put(dict.add([start, end], value, flags_of(flags)?)?.cast())
    })
}

/// Does `riffle_interval_add` for each of `n` intervals, in any order, all or nothing. `values`
/// and `flags` may be NULL, for zeros. `out` receives `n` handles. The cost of those calls.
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
    changing!([Spans] dict, dict => {
        let (starts, ends, out) = (array(starts, n)?, array(ends, n)?, buffer(out, n)?);
        let (values, flags) = (optional_array(values, n)?, optional_array(flags, n)?);
        let add = |dict: &mut Spans, i: usize| dict.add([starts[i], ends[i]], values(i), flags_of(flags(i))?);
        let added = add_all(dict, n, add, |dict, interval| dict.free(interval))?;
        out.iter_mut().zip(added.iter()).for_each(|(out, interval)| _ = out.write(interval.cast()));
        Ok(())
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
        let (owner, key) = locate(interval)?;
        let (_, range) = dict_of::<Spans>(owner).found(interval.cast_mut().cast(), key);
        Out::optional(start).put(range[0]).and(Out::optional(end).put(range[1]))?;
        Out::optional(dict).put(owner)
    })
}

/// Gives the value that the interval was made with, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_value(
    interval: *const riffle_interval,
    out: *mut u64,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(interval_of(interval)?.value) })
}

/// Gives the flags that the interval was made with, in a dictionary or not. O(1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_flags(
    interval: *const riffle_interval,
    out: *mut u32,
) -> riffle_status {
    guard(null(), || unsafe { Out::required(out)?.put(interval_of(interval)?.flags.bits()) })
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
    guard(null(), || unsafe {
        let owner = holder_of::<Spans>(interval.cast())?;
        change::<Spans>(owner, |dict| Ok(dict.relocate(interval.cast(), [start, end])?))
    })
}

/// Takes an interval out of its dictionary, if it is in one, and frees it; NULL is ignored. It
/// never allocates. O(lg U), and L if it is long.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_interval_free(interval: *mut riffle_interval) {
    if !interval.is_null() {
        unsafe {
            leave(
                interval.cast(),
                #[inline(always)]
                |dict: &mut Spans| dict.detach(interval.cast()),
            );
            RawInterval::free(interval.cast());
        }
    }
}

/// Does `riffle_interval_free` for each of `n` different handles, of any dictionaries. A NULL array
/// is ignored. The cost of those calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_free_many(
    intervals: *const *mut riffle_interval,
    n: usize,
) {
    unsafe { array(intervals, n).unwrap_or(&[]).iter().for_each(|&it| riffle_interval_free(it)) }
}

/// Lists the intervals with `start <= high` and `end >= low` by ascending start, and their number
/// in `*len`. Each of the four arrays holds `capacity` items or is NULL. The handles stay their
/// owners'. O(lg U + L), O(1) for each short one, and O(L) for each long one.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `low > high`, `RIFFLE_ERR_BUFFER` with the
/// capacity needed in `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_list(
    dict: *const riffle_dict,
    low: i64,
    high: i64,
    intervals: *mut *mut riffle_interval,
    starts: *mut i64,
    ends: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([Spans] dict, dict => {
        let meeting = &mut Meeting::new(dict, low, high);
        let count = meeting.count()?;
        let table = Table::new((intervals, starts, ends, values), capacity.min(count as usize))?;
        Out::required(len)?.put_length(count, capacity)?;
        // The usual listing gets a loop of its own, which does not ask for each array.
        if table.is_usual() {
            meeting.for_each(#[inline(always)] move |i, found| {
                std::hint::assert_unchecked(table.is_usual());
                table.put(i, found);
            });
        } else {
            meeting.for_each(#[inline(always)] move |i, found| table.put(i, found));
        }
        Ok(())
    })
}

/// Reads a page of intervals by their starts, as `riffle_marks_page` does of marks. O(lg U), O(1)
/// for each short one and each that it skips on one key, and O(lg U) for each long one.
///
/// Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_page(
    dict: *const riffle_dict,
    key: i64,
    skip: u64,
    backwards: bool,
    intervals: *mut *mut riffle_interval,
    starts: *mut i64,
    ends: *mut i64,
    values: *mut u64,
    flags: *mut u32,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([Spans] dict, dict => {
        let page = dict.page(key, skip, backwards, capacity);
        let count = (page.end - page.start) as usize;
        let (table, flags) = (Table::new((intervals, starts, ends, values), count)?, Column::new(flags, count)?);
        Out::required(len)?.put(count)?;
        dict.read_page(page, backwards, |i, start, pin| {
            let found = dict.found(pin, start);
            table.put(i, found);
            flags.put(i, || (*found.0).flags.bits());
        });
        Ok(())
    })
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
    changing!([Spans] dict, dict => {
        let (len, edit) = (Out::required(len)?, Splice { position, removed, inserted });
        start_of(gone, capacity.min(1))?;
        if dict.try_follow(edit).is_some() {
            return len.put(0);
        }
        let plan = &mut Plan::new(dict, edit);
        plan.survey()?;
        let count = plan.gone().count();
        let gone = buffer(gone, capacity.min(count))?;
        if count <= capacity {
            plan.apply()?;
            gone.iter_mut().zip(plan.gone()).for_each(|(out, interval)| _ = out.write(interval.cast()));
        }
        len.put_length(count as u64, capacity).map(drop)
    })
}

/// Finds the first position after `key` where an interval starts or ends. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_next_boundary(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!([Spans] dict, dict => Out::required(out)?.put(found(dict.next_boundary(key))?))
}

/// Finds the last position before `key` where an interval starts or ends. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_previous_boundary(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!([Spans] dict, dict => Out::required(out)?.put(found(dict.previous_boundary(key))?))
}
