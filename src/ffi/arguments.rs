//! Pointers and lengths from C, checked.

use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::slice;

use super::status::*;

/// A place that is written only on success.
pub(super) struct Out<T>(Option<NonNull<T>>);

impl<T> Out<T> {
    #[inline(always)]
    pub(super) unsafe fn required(place: *mut T) -> Outcome<Out<T>> {
        if place.is_null() {
            Err(Refusal::of(RIFFLE_ERR_NULL))
        } else {
            Ok(Out(NonNull::new(place)))
        }
    }

    #[inline(always)]
    pub(super) unsafe fn optional(place: *mut T) -> Out<T> {
        Out(NonNull::new(place))
    }

    #[inline(always)]
    pub(super) fn put(self, value: T) -> Outcome {
        if let Some(place) = self.0 {
            unsafe { place.write_unaligned(value) };
        }
        Ok(())
    }
}

impl Out<usize> {
    /// Reports the length needed, and refuses a buffer that is shorter.
    pub(super) fn put_length(self, needed: u64, capacity: usize) -> Outcome<usize> {
        let needed = usize::try_from(needed).map_err(|_| Refusal::of(RIFFLE_ERR_OVERFLOW))?;
        self.put(needed)?;
        if needed <= capacity { Ok(needed) } else { Err(Refusal::of(RIFFLE_ERR_BUFFER)) }
    }
}

/// The start of an array, if it could exist: none takes half of all addresses, or 2^56 bytes.
#[inline(always)]
pub(super) fn start_of<T>(items: *const T, len: usize) -> Outcome<*mut T> {
    if len == 0 {
        Ok(std::ptr::dangling_mut())
    } else if items.is_null() {
        Err(Refusal::of(RIFFLE_ERR_NULL))
    } else if len as u64 >= (1 << (usize::BITS - 1).min(56)) / size_of::<T>() as u64
        || !items.is_aligned()
    {
        Err(Refusal::of(RIFFLE_ERR_ARGUMENT))
    } else {
        Ok(items.cast_mut())
    }
}

#[inline(always)]
pub(super) unsafe fn array<'a, T>(items: *const T, len: usize) -> Outcome<&'a [T]> {
    Ok(unsafe { slice::from_raw_parts(start_of(items, len)?, len) })
}

#[inline(always)]
pub(super) unsafe fn buffer<'a, T>(items: *mut T, len: usize) -> Outcome<&'a mut [MaybeUninit<T>]> {
    Ok(unsafe { slice::from_raw_parts_mut(start_of(items, len)?.cast(), len) })
}

/// A buffer that the caller may leave out, and is then empty.
pub(super) unsafe fn optional_buffer<'a, T>(
    items: *mut T,
    len: usize,
) -> Outcome<&'a mut [MaybeUninit<T>]> {
    unsafe { buffer(items, if items.is_null() { 0 } else { len }) }
}

/// The items of an array that the caller may leave out, and are then zeros.
pub(super) unsafe fn optional_array<T: Copy + Default + 'static>(
    items: *const T,
    len: usize,
) -> Outcome<impl Fn(usize) -> T + Copy> {
    let items = unsafe { array(items, if items.is_null() { 0 } else { len }) }?;
    Ok(move |i| items.get(i).copied().unwrap_or_default())
}

/// One array of a listing, which the caller may leave out.
#[derive(Clone, Copy)]
pub(super) struct Column<T>(Option<NonNull<T>>);

impl<T> Column<T> {
    #[inline(always)]
    pub(super) fn new(items: *mut T, len: usize) -> Outcome<Self> {
        Ok(Column(NonNull::new(if items.is_null() { items } else { start_of(items, len)? })))
    }

    #[inline(always)]
    pub(super) fn is_wanted(&self) -> bool {
        self.0.is_some()
    }

    /// Writes item `i`, which is within the length.
    #[inline(always)]
    pub(super) unsafe fn put(&self, i: usize, item: impl FnOnce() -> T) {
        if let Some(items) = self.0 {
            unsafe { items.add(i).write(item()) };
        }
    }
}
