//! Edits of marks and intervals that can be taken back.

use super::arguments::Out;
use super::boundary::*;
use super::status::*;
use crate::dict::{Splice, Undo};
use crate::memory::{Class, Pool};

/// The record of one edit. It may outlive its dictionary and any handle, and keeps the memory of
/// the handles that the edit touched. Using or freeing it is using those handles.
pub struct riffle_undo(Undo);

const CLASS: Class = Class::holding(size_of::<riffle_undo>());

/// Gives the caller the record that `make` returns. Its block is allocated first, so that nothing
/// can fail once the dictionary has changed.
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

/// Does `riffle_splice` on marks or intervals, and records it. The caller frees `*undo`. The cost
/// of `riffle_splice`, and O(1) for each handle that starts or ends in the edit.
///
/// Errors: those of `riffle_splice`, `RIFFLE_ERR_KIND`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_edit(
    dict: *mut riffle_dict,
    position: i64,
    removed: u64,
    inserted: u64,
    undo: *mut *mut riffle_undo,
) -> riffle_status {
    changing!([MarkDict IntervalDict] dict, contents => {
        let edit = Splice { position, removed, inserted };
        Out::required(undo)?;
        record(undo, || Undo::of_edit(contents, history_of(dict), edit))
    })
}

/// Takes an edit back, all or nothing: makes the inverse edit, and puts each handle that it touched
/// where it was. One that evaporated comes back; one that was freed or removed since does not.
/// `*redo` is the record of this call, which the caller frees; `redo` may be NULL. The cost of
/// `riffle_edit`, and O(lg U) amortized for each such handle.
///
/// Errors: `RIFFLE_ERR_STALE` unless that is the dictionary's last edit that has not been taken
/// back, with no splice or shift since; `RIFFLE_ERR_ARGUMENT` while such a handle is in another
/// dictionary; those of `riffle_edit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_revert(
    dict: *mut riffle_dict,
    undo: *const riffle_undo,
    redo: *mut *mut riffle_undo,
) -> riffle_status {
    changing!([MarkDict IntervalDict] dict, contents => {
        let undo = undo.as_ref().ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
        record(redo, || undo.0.revert(contents, history_of(dict)))
    })
}

/// Frees the record of an edit; NULL is ignored. O(1) for each handle that the edit touched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riffle_undo_free(undo: *mut riffle_undo) {
    if !undo.is_null() {
        unsafe {
            undo.drop_in_place();
            Pool::existing().give(undo.cast(), CLASS);
        }
    }
}
