//! What the functions on marks and those on intervals share.

use std::ptr::{NonNull, null};

use super::arguments::{Out, array, buffer};
use super::boundary::*;
use super::status::*;
use crate::dict::{Handles, New, Placed, add_many, place};
use crate::handle::{self, Handle, Held, is_summarized, locate, owner_of, revalue};
use crate::memory::Pool;
use crate::simd::prefetch;

/// How many handles of an array are on their way to the cache; those of two leaves.
const FETCHED_AHEAD: usize = 80;

#[inline(always)]
pub(super) unsafe fn handle_of<T>(handle: *const T) -> Outcome<Handle<'static>> {
    let handle = NonNull::new(handle.cast_mut()).ok_or(Refusal::of(RIFFLE_ERR_NULL))?;
    Ok(unsafe { Handle::at(handle) })
}

/// Checks what a climb has found. Only what a panic left behind has no owner.
#[inline(always)]
unsafe fn fit_owner<D: Handles>(owner: *mut u8) -> Outcome<*mut riffle_dict> {
    if owner.is_null() {
        return Err(Refusal::of(RIFFLE_ERR_INTERNAL));
    }
    unsafe { expect_kind::<D>(owner.cast()) }.map(|()| owner.cast())
}

/// The dictionary that has a handle, if that is fit for use, and where.
#[inline(always)]
pub(super) unsafe fn place_of<D: Handles>(
    handle: Handle<'_>,
) -> Outcome<(*mut riffle_dict, Placed<'_>)> {
    let mut owner = Err(Refusal::of(RIFFLE_NOT_FOUND));
    let place = locate(
        handle.anchor(),
        #[inline(always)]
        |dict| unsafe {
            owner = fit_owner::<D>(dict);
            owner.is_ok().then(|| dict_of::<D>(dict.cast()).tree())
        },
    );
    let (owner, (start, member)) = (owner?, found(place)?);
    Ok((owner, D::placed(start, member)))
}

/// The same without the place, which takes longer to find.
#[inline(always)]
pub(super) unsafe fn holder_of<D: Handles>(handle: Handle) -> Outcome<*mut riffle_dict> {
    unsafe { fit_owner::<D>(found(owner_of::<D::Length>(handle))?) }
}

/// Has `remove` change the dictionary of a handle, if it is in one that is fit for use.
#[inline(always)]
unsafe fn leave<D: Handles>(handle: Handle, remove: impl FnOnce(&mut D)) {
    guard(
        null(),
        #[inline(always)]
        || unsafe {
            change::<D>(
                holder_of::<D>(handle)?,
                #[inline(always)]
                |dict| {
                    remove(dict);
                    Ok(())
                },
            )
        },
    );
}

#[inline(always)]
pub(super) unsafe fn free<D: Handles, T>(handle: *mut T) {
    if let Ok(handle) = unsafe { handle_of(handle) } {
        unsafe {
            leave(
                handle,
                #[inline(always)]
                |dict: &mut D| dict.detach(handle),
            );
            Held::disown(handle, Pool::existing());
        }
    }
}

pub(super) unsafe fn free_many<D: Handles, T>(handles: *const *mut T, n: usize) {
    let (mut rest, pool) = (unsafe { array(handles, n) }.unwrap_or(&[]), Pool::existing());
    let mut unfetched = rest;
    while !rest.is_empty() {
        // They lie anywhere in memory, and would be waited for one by one.
        let due = unfetched.len().saturating_sub(rest.len().saturating_sub(FETCHED_AHEAD));
        unfetched.split_off(..due).into_iter().flatten().for_each(|it| prefetch(it.cast()));
        let handles = rest.iter().map_while(|&handle| unsafe { handle_of(handle) }.ok());
        let mut done = 1;
        if let Some(first) = handles.clone().next() {
            unsafe { leave(first, |dict: &mut D| done = dict.detach_neighbours(handles.clone())) };
        }
        handles.take(done).for_each(|handle| unsafe { Held::disown(handle, pool) });
        rest = &rest[done..];
    }
}

#[inline(always)]
pub(super) unsafe fn add_all<D: Handles, T>(
    dict: &mut D,
    n: usize,
    new: impl Fn(usize) -> New + Copy,
    out: *mut *mut T,
) -> Outcome {
    let out = unsafe { buffer(out, n) }?;
    Ok(add_many(dict, n, new, |i, held| _ = out[i].write(held.leak().pointer()))?)
}

pub(super) unsafe fn place_all<D: Handles, T>(
    dict: &mut D,
    handles: &[*mut T],
    [starts, ends]: [&[i64]; 2],
) -> Outcome {
    if handles.iter().any(|handle| handle.is_null()) {
        return Err(Refusal::of(RIFFLE_ERR_NULL));
    }
    let handle = |i: usize| unsafe { Handle::at(NonNull::new_unchecked(handles[i])) };
    let placed = |i: usize| Placed { handle: handle(i), start: starts[i], end: ends[i] };
    Ok(place(dict, handles.len(), placed)?)
}

pub(super) unsafe fn move_to<D: Handles, T>(handle: *mut T, start: i64, end: i64) -> Outcome {
    let owner = unsafe { holder_of::<D>(handle_of(handle)?) }?;
    unsafe { change::<D>(owner, |dict| place_all(dict, &[handle], [&[start], &[end]])) }
}

/// It is no change to the dictionary, whose cursors stay valid. But its summaries must be fit to write.
pub(super) unsafe fn set_value<D: Handles, T>(handle: *mut T, value: u64) -> riffle_status {
    guard(null(), || unsafe {
        let handle = handle_of(handle)?;
        if is_summarized::<D::Length>(handle) {
            holder_of::<D>(handle)?;
        }
        handle.set_value(value);
        revalue::<D::Length>(handle);
        Ok(())
    })
}

pub(super) unsafe fn set_flags<D: Handles, T>(handle: *mut T, flags: u8) -> Outcome {
    unsafe {
        let handle = handle_of(handle)?;
        let owner = handle.anchor().is_attached().then(|| holder_of::<D>(handle)).transpose()?;
        match owner {
            Some(owner) if !handle::set_flags::<D::Length>(handle, flags) => {
                change::<D>(owner, |dict| Ok(dict.set_flags(handle, flags)?))
            }
            Some(_) => Ok(()),
            None => found(handle::set_flags::<D::Length>(handle, flags).then_some(())),
        }
    }
}

/// Writes a handle and its ends to outputs that may be null.
pub(super) unsafe fn put_placed<T>(
    placed: Placed,
    handle: *mut *mut T,
    [start, end]: [*mut i64; 2],
) -> Outcome {
    unsafe {
        Out::optional(handle).put(placed.handle.pointer())?;
        Out::optional(start).put(placed.start).and(Out::optional(end).put(placed.end))
    }
}

pub(super) unsafe fn pop<D: Handles, T>(
    dict: &mut D,
    is_last: bool,
    handle: *mut *mut T,
    ends: [*mut i64; 2],
) -> Outcome {
    let index = if is_last { dict.starts().len().saturating_sub(1) } else { 0 };
    let Placed { handle: popped, start, end } = found(dict.placed_at(index))?;
    unsafe {
        let popped = handle_of(popped.pointer::<T>())?;
        dict.detach(popped);
        put_placed(Placed { handle: popped, start, end }, handle, ends)
    }
}
