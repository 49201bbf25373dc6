//! Batches of edits, and changes that can be taken back.

use super::arguments::{Out, array};
use super::boundary::*;
use super::status::*;
use crate::dict::{Change, Editable, Undo};
use crate::edit::{Edits, Splice};
use crate::memory::{Class, Pool};

/// The record of one change. It may outlive its dictionary and any handle.
///
/// It keeps the memory of the marks or intervals that the change touched. Where many of them are
/// touched again and again, records share their lists. So using or freeing one is using the handles
/// of its history.
///
/// It holds the values that the change took out of a map. The drop hook that the map had then hears
/// of them when the record is freed, unless `riffle_revert` has given them back.
pub struct riffle_undo(Undo);

const CLASS: Class = Class::holding(size_of::<riffle_undo>());

/// Runs `call` on a dictionary of any kind. It is compiled once, since each call does much.
#[inline(never)]
unsafe fn editing(
    handle: *mut riffle_dict,
    call: &mut dyn FnMut(&mut dyn Editable) -> Outcome,
) -> riffle_status {
    changing!(any handle, dict => call(dict))
}

/// Gives the caller the record that `make` returns, or frees it if `out` is null. Its block is
/// allocated first, so that nothing can fail once the dictionary has changed.
unsafe fn record(
    out: *mut *mut riffle_undo,
    make: impl FnOnce() -> crate::Result<Undo>,
) -> Outcome {
    let block = Pool::current().take(CLASS)?;
    unsafe {
        let undo = make().inspect_err(|_| Pool::existing().give(block, CLASS))?;
        block.cast::<riffle_undo>().write(riffle_undo(undo));
        if out.is_null() {
            riffle_undo_free(block.cast());
        }
        Out::optional(out).put(block.cast())
    }
}

pub(super) unsafe fn edits_of<'a>(
    positions: *const i64,
    removed: *const u64,
    inserted: *const u64,
    n: usize,
) -> Outcome<Edits<'a>> {
    Ok(unsafe { Edits::new(array(positions, n)?, array(removed, n)?, array(inserted, n)?) }?)
}

/// Makes a batch, with a record unless `undo` is null.
pub(super) unsafe fn splice_many(
    dict: &mut dyn Editable,
    edits: Edits<'_>,
    undo: *mut *mut riffle_undo,
) -> Outcome {
    if undo.is_null() {
        return Ok(dict.follow_all(edits).map(|()| dict.history().forget())?);
    }
    unsafe { record(undo, || dict.record(Change::Many(edits))) }
}

/// Makes `n` edits in one pass, all or nothing. Their positions are those of the old text, and the
/// result is that of `riffle_splice` on each, from the last to the first. `undo` is NULL, or receives
/// one record for `riffle_revert`, which the caller frees. At most the cost of those calls, and
/// far less where the edits are close; what no edit meets is skipped.
///
/// Errors: `RIFFLE_ERR_ARGUMENT` unless `positions[i] + removed[i] <= positions[i + 1]`; those of
/// `riffle_splice`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_splice_many(
    dict: *mut riffle_dict,
    positions: *const i64,
    removed: *const u64,
    inserted: *const u64,
    n: usize,
    undo: *mut *mut riffle_undo,
) -> riffle_status {
    unsafe {
        editing(dict, &mut |dict| {
            splice_many(dict, edits_of(positions, removed, inserted, n)?, undo)
        })
    }
}

/// Does `riffle_splice`, and records it. The caller frees `*undo`. The cost of `riffle_splice`, and
/// O(1) for each key that goes and each handle that starts or ends in the edit.
///
/// Errors: those of `riffle_splice`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_edit(
    dict: *mut riffle_dict,
    position: i64,
    removed: u64,
    inserted: u64,
    undo: *mut *mut riffle_undo,
) -> riffle_status {
    let change = Change::One(Splice { position, removed, inserted });
    unsafe {
        editing(dict, &mut |dict| {
            Out::required(undo).and_then(|_| record(undo, || dict.record(change)))
        })
    }
}

/// Does `riffle_shift_range`, and records it. The caller frees `*undo`. The cost of
/// `riffle_shift_range`, and O(1) for each mark or interval in the range and where it lands; of
/// another kind, for each such key, but only if any lie where it lands.
///
/// Errors: those of `riffle_shift_range`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_edit_shift_range(
    dict: *mut riffle_dict,
    low: i64,
    high: i64,
    delta: i64,
    undo: *mut *mut riffle_undo,
) -> riffle_status {
    unsafe {
        editing(dict, &mut |dict| {
            Out::required(undo)?;
            record(undo, || dict.record_shift(low, high, delta))
        })
    }
}

/// Takes a change back, all or nothing. The keys that it took out come back, and each handle that
/// it touched is put where it was. One that evaporated comes back; one that was freed or removed
/// since does not. What was added since follows the inverse change. `*redo` is the record of this
/// call, which the caller frees; `redo` may be NULL. The cost of the change, and O(lg U) amortized
/// for each such handle.
///
/// Errors: `RIFFLE_ERR_STALE` unless that is the dictionary's last recorded change that has not
/// been taken back, with no splice or shift since, or if the record has already given values back
/// to a map with a drop hook; `RIFFLE_ERR_ARGUMENT` while such a handle is in another dictionary;
/// those of `riffle_edit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_revert(
    dict: *mut riffle_dict,
    undo: *const riffle_undo,
    redo: *mut *mut riffle_undo,
) -> riffle_status {
    unsafe {
        editing(dict, &mut |dict| {
            let undo = undo.as_ref().ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
            record(redo, || dict.take_back(&undo.0))
        })
    }
}

/// Frees a record; NULL is ignored. It never allocates. O(1) for each key or handle that it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_undo_free(undo: *mut riffle_undo) {
    if !undo.is_null() {
        unsafe {
            undo.drop_in_place();
            Pool::existing().give(undo.cast(), CLASS);
        }
    }
}
