//! Finding intervals by position: listings, counts and neighbours.

use super::arguments::{Column, Out, array, buffer};
use super::boundary::*;
use super::intervals::riffle_interval;
use super::status::*;
use crate::dict::{Handles, IntervalDict, Placed};
use crate::tree::Overlap;

type Arrays = (*mut *mut riffle_interval, *mut i64, *mut i64, *mut u64);

/// The arrays of a listing.
#[derive(Clone, Copy)]
struct Table {
    intervals: Column<*mut riffle_interval>,
    starts: Column<i64>,
    ends: Column<i64>,
    values: Column<u64>,
}

impl Table {
    fn new(arrays: Arrays, len: usize) -> Outcome<Table> {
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
    unsafe fn put(&self, i: usize, Placed { handle, start, end }: Placed) {
        unsafe {
            self.intervals.put(i, || handle.pointer());
            self.starts.put(i, || start);
            self.ends.put(i, || end);
            self.values.put(i, || handle.value());
        }
    }
}

/// Lists an overlap, if there is one.
unsafe fn list(
    dict: &IntervalDict,
    query: Option<Overlap>,
    arrays: Arrays,
    capacity: usize,
    len: *mut usize,
) -> Outcome {
    let count = query.map_or(0, |query| dict.count_overlap(query));
    let table = Table::new(arrays, capacity.min(count as usize))?;
    unsafe { Out::required(len) }?.put_length(count, capacity)?;
    let Some(query) = query.filter(|_| count > 0) else { return Ok(()) };
    // The usual listing gets a loop of its own, which does not ask for each array.
    if table.is_usual() {
        dict.list_overlap(
            query,
            #[inline(always)]
            move |i, placed| unsafe {
                std::hint::assert_unchecked(table.is_usual());
                table.put(i, placed);
            },
        );
    } else {
        dict.list_overlap_anyhow(query, &move |i, placed| unsafe { table.put(i, placed) });
    }
    Ok(())
}

/// Lists the intervals with `start <= high` and `end >= low` by ascending start, and their number
/// in `*len`. Those that were added with the same ends and flags are in the order of their adding.
/// Each of the four arrays holds `capacity` items or is NULL. The handles stay their owners'.
/// The cost of listing; see `riffle_interval`.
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
    reading!([IntervalDict] dict, dict => {
        let query = Some(Overlap::closed(low, high)?);
        list(dict, query, (intervals, starts, ends, values), capacity, len)
    })
}

/// Lists the intervals with `start < to` and `end > from`; otherwise as `riffle_intervals_list`. So
/// `p, p + 1` gives those that cover the character at `p`. The cost of listing.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `from > to`, `RIFFLE_ERR_BUFFER` with the
/// capacity needed in `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_overlap(
    dict: *const riffle_dict,
    from: i64,
    to: i64,
    intervals: *mut *mut riffle_interval,
    starts: *mut i64,
    ends: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => {
        list(dict, Overlap::half_open(from, to)?, (intervals, starts, ends, values), capacity, len)
    })
}

/// Does `riffle_intervals_overlap` for the intervals whose value has a bit of `mask`. The cost of
/// listing those that cover `from`; with `RIFFLE_VALUE_BITS`, at most O(lg U) for each other that it
/// lists.
///
/// Errors: those of `riffle_intervals_overlap`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_overlap_bits(
    dict: *const riffle_dict,
    from: i64,
    to: i64,
    mask: u64,
    intervals: *mut *mut riffle_interval,
    starts: *mut i64,
    ends: *mut i64,
    values: *mut u64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => {
        let (query, mut count, mut done) = (Overlap::half_open(from, to)?, 0, 0);
        query.inspect(|&it| dict.for_each_overlap_with_bits(it, mask, &mut |_| count += 1));
        let table = Table::new((intervals, starts, ends, values), capacity.min(count))?;
        Out::required(len)?.put_length(count as u64, capacity)?;
        query.inspect(|&it| dict.for_each_overlap_with_bits(it, mask, &mut |placed| {
            table.put(done, placed);
            done += 1;
        }));
        Ok(())
    })
}

/// Counts what `riffle_intervals_overlap` would list, for each `from[i]` and `to[i]`. Each takes
/// O(lg U), and the cost of listing those that cover its start, of which all that share a start are
/// often counted at once. If that adds up to much, it sorts the ends, and then each takes O(lg U).
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if a range is backward.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_count_overlaps(
    dict: *const riffle_dict,
    from: *const i64,
    to: *const i64,
    n: usize,
    counts: *mut u64,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => {
        let (from, to, counts) = (array(from, n)?, array(to, n)?, buffer(counts, n)?);
        Ok(dict.count_overlaps(from, to, &mut |i, count| _ = counts[i].write(count))?)
    })
}

/// Lists in order the longest stretches of `[from, to)` that intervals cover, or the `gaps` between
/// those, and their number in `*len`. Each is half-open too. Either array may be NULL. O(lg U) for
/// each interval that prolongs a stretch or lies empty in a gap.
///
/// Errors: `RIFFLE_ERR_KIND`, `RIFFLE_ERR_ARGUMENT` if `from > to`, `RIFFLE_ERR_BUFFER` with the
/// capacity needed in `*len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_cover(
    dict: *const riffle_dict,
    from: i64,
    to: i64,
    gaps: bool,
    starts: *mut i64,
    ends: *mut i64,
    capacity: usize,
    len: *mut usize,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => {
        let (mut count, mut done) = (Overlap::closed(from, to).map(|_| 0)?, 0);
        dict.for_each_stretch([from, to], gaps, &mut |_, _| count += 1);
        let (starts, ends) = (Column::new(starts, capacity.min(count))?, Column::new(ends, capacity.min(count))?);
        Out::required(len)?.put_length(count as u64, capacity)?;
        dict.for_each_stretch([from, to], gaps, &mut |start, end| {
            starts.put(done, || start);
            ends.put(done, || end);
            done += 1;
        });
        Ok(())
    })
}

/// Finds an interval with the least distance from `position`, which is
/// `max(0, start - position, position - end)`. If one has `start <= position < end`, it is such a
/// one. Either output may be NULL. The handle stays its owner's. O(lg U).
///
/// `RIFFLE_NOT_FOUND` if the dictionary is empty. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_nearest(
    dict: *const riffle_dict,
    position: i64,
    interval: *mut *mut riffle_interval,
    distance: *mut u64,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => {
        let (placed, least) = found(dict.nearest(position))?;
        Out::optional(interval).put(placed.handle.pointer()).and(Out::optional(distance).put(least))
    })
}

/// Reads a page of intervals by their starts, as `riffle_marks_page` does of marks. O(lg U), and
/// O(1) for each.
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
    reading!([IntervalDict] dict, dict => {
        let page = dict.page(key, skip, backwards, capacity);
        let count = (page.end - page.start) as usize;
        let (table, flags) = (Table::new((intervals, starts, ends, values), count)?, Column::new(flags, count)?);
        Out::required(len)?.put(count)?;
        dict.read_page(page, backwards, |i, start, member| {
            let placed = <IntervalDict>::placed(start, member);
            table.put(i, placed);
            flags.put(i, || placed.handle.flags().into());
        });
        Ok(())
    })
}

/// Finds the first position after `key` where an interval starts or ends. The cost of listing
/// those that cover `key`.
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_next_boundary(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => Out::required(out)?.put(found(dict.next_boundary(key))?))
}

/// Finds the last position before `key` where an interval starts or ends. The cost of listing
/// those that cover the last start before `key`.
///
/// `RIFFLE_NOT_FOUND` if there is none. Errors: `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_intervals_previous_boundary(
    dict: *const riffle_dict,
    key: i64,
    out: *mut i64,
) -> riffle_status {
    reading!([IntervalDict] dict, dict => Out::required(out)?.put(found(dict.previous_boundary(key))?))
}
