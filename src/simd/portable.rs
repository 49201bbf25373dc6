//! The kernels as plain loops, which the compiler vectorizes for whatever the processor has.
//! They are long once it has, so none is inlined. Each asks of its pointers what the method of
//! [`Isa`] with its name does.

use super::{Isa, Lane};
use crate::config::{advance, distance};

#[inline(never)]
pub unsafe fn copy_add<T: Lane>(isa: Isa, to: *mut T, from: *const T, len: usize, delta: u64) {
    // SAFETY: the caller's promise.
    unsafe {
        if !std::ptr::eq(to, from) {
            to.copy_from(from, len);
        }
        if delta != 0 {
            let lanes = std::slice::from_raw_parts_mut(to, len);
            isa.run(
                #[inline(always)]
                move |_| {
                    lanes
                        .iter_mut()
                        .for_each(|lane| *lane = T::narrow(lane.widen().wrapping_add(delta)))
                },
            );
        }
    }
}

#[inline(never)]
pub unsafe fn widen<T: Lane>(isa: Isa, to: *mut i64, from: &[T], base: i64) {
    isa.run(
        #[inline(always)]
        move |_| {
            for (i, lane) in from.iter().enumerate() {
                // SAFETY: the caller's promise.
                unsafe { to.add(i).write(advance(base, lane.widen())) };
            }
        },
    );
}

#[inline(never)]
pub unsafe fn narrow<T: Lane>(isa: Isa, to: *mut T, from: &[i64], base: i64) {
    isa.run(
        #[inline(always)]
        move |_| {
            for (i, &key) in from.iter().enumerate() {
                // SAFETY: the caller's promise.
                unsafe { to.add(i).write(T::narrow(distance(base, key))) };
            }
        },
    );
}

#[inline(never)]
pub unsafe fn union(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
    let (mut i, mut j, mut len) = (0, 0, 0);
    // SAFETY: each key written consumes at least one of the inputs'.
    unsafe {
        while i < a.len() && j < b.len() {
            let (x, y) = (a[i], b[j]);
            to.add(len).write(x.min(y));
            i += usize::from(x <= y);
            j += usize::from(y <= x);
            len += 1;
        }
        let rest = if i < a.len() { &a[i..] } else { &b[j..] };
        to.add(len).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        len + rest.len()
    }
}

#[inline(never)]
pub fn shift_bits(words: &mut [u64], head: u64, kept: u64, by: i32) {
    words[0] = head;
    let (mut carry, places) = (0, by.unsigned_abs());
    if by > 0 {
        for word in words.iter_mut() {
            (*word, carry) = (*word << places | carry, *word >> (64 - places));
        }
    } else {
        for word in words.iter_mut().rev() {
            (*word, carry) = (*word >> places | carry, *word << (64 - places));
        }
    }
    words[0] |= kept;
}
