//! Merging two lists of keys and payloads a segment at a time.
//!
//! A step copies the next few entries of one side whether or not they all come first, and then
//! counts those that do. So short segments cost no branch, and long ones few steps.

use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::slice;

use super::batch::{Combine, Keep};
use crate::config::Payload;
use crate::error::Result;
use crate::simd::Isa;

/// The most entries of one step.
pub const STRIDE: usize = 8;

/// What is left of one side.
#[derive(Clone, Copy)]
pub struct Side<'a, P> {
    keys: *const i64,
    values: *const P,
    at: usize,
    len: usize,
    store: PhantomData<&'a P>,
}

/// Where the next entries go.
struct Sink<P> {
    keys: *mut i64,
    values: *mut P,
    len: usize,
}

impl<'a, P: Payload> Side<'a, P> {
    /// # Safety
    /// There are `len` ascending keys with payloads during `'a`. Then come `STRIDE` more keys,
    /// none of which is below a key of the other side, and as much room for payloads.
    #[inline(always)]
    pub unsafe fn new(keys: *const i64, values: *const P, len: usize) -> Self {
        Side { keys, values, at: 0, len, store: PhantomData }
    }

    #[inline(always)]
    pub fn keys(self) -> &'a [i64] {
        // SAFETY: the promise of `new`.
        unsafe { slice::from_raw_parts(self.keys, self.len) }
    }

    #[inline(always)]
    unsafe fn key(&self, ahead: usize) -> i64 {
        // SAFETY: the promise of `new`, for a caller that looks less than a stride ahead.
        unsafe { *self.keys.add(self.at + ahead) }
    }

    /// Copies `N` entries, and passes `len` of them.
    #[inline(always)]
    unsafe fn step<const N: usize>(&mut self, sink: &mut Sink<P>, len: usize, is_kept: bool) {
        // SAFETY: the promises of `new` and `merge_sides`.
        unsafe {
            sink.keys.add(sink.len).copy_from_nonoverlapping(self.keys.add(self.at), N);
            sink.values.add(sink.len).copy_from_nonoverlapping(self.values.add(self.at), N);
        }
        self.at += len;
        sink.len += if is_kept { len } else { 0 };
    }

    /// Passes the entries below `bound`, which is a key of the other side, or most of them.
    #[inline(always)]
    unsafe fn pass_below(&mut self, sink: &mut Sink<P>, bound: i64, is_kept: bool) {
        // SAFETY: no key of the padding is below `bound`, so this stays within the side.
        unsafe {
            while self.key(STRIDE - 1) < bound {
                self.step::<STRIDE>(sink, STRIDE, is_kept);
            }
            // A sum of the four would be made with vectors, which take longer to answer.
            let pick = |ahead: usize, more, fewer| {
                select_unpredictable(self.key(ahead) < bound, more, fewer)
            };
            let len = pick(2, pick(3, 4, 3), pick(1, 2, pick(0, 1, 0)));
            self.step::<4>(sink, len, is_kept);
        }
    }
}

/// Writes what `keep` keeps of two sides, and returns how many entries that is.
///
/// # Safety
/// `keys` and `values` have room for both sides and `UNION_PADDING`.
#[inline(always)]
pub unsafe fn merge_sides<P: Payload>(
    isa: Isa,
    keys: *mut i64,
    values: *mut P,
    [mut a, mut b]: [Side<'_, P>; 2],
    keep: Keep,
    combine: &mut Combine<'_, P>,
) -> Result<usize> {
    let sink = &mut Sink { keys, values, len: 0 };
    // SAFETY: the caller's promise. A payload is read only for a key of its side.
    unsafe {
        // Two long lists that are about as long as each other tend to have short segments.
        if P::BARE && keep == Keep::UNION && a.len.min(b.len) >= (a.len.max(b.len) / 4).max(16) {
            return Ok(isa.union(keys, a.keys(), b.keys()));
        }
        while a.at < a.len && b.at < b.len {
            let (key, is_met) = (a.key(0), a.key(0) == b.key(0));
            if is_met {
                keys.add(sink.len).write(key);
                if !P::BARE {
                    let both = combine(key, *a.values.add(a.at), *b.values.add(b.at))?;
                    values.add(sink.len).write(both);
                }
                (a.at, b.at, sink.len) = (a.at + 1, b.at + 1, sink.len + usize::from(keep.both));
                continue;
            }
            a.pass_below(sink, b.key(0), keep.only[0]);
            if a.at < a.len {
                b.pass_below(sink, a.key(0), keep.only[1]);
            }
        }
        let (mut rest, is_kept) = if a.at < a.len { (a, keep.only[0]) } else { (b, keep.only[1]) };
        let len = sink.len + if is_kept { rest.len - rest.at } else { 0 };
        while sink.len < len {
            rest.step::<STRIDE>(sink, STRIDE, true);
        }
        Ok(len)
    }
}
