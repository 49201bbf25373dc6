//! Reading many keys of a leaf at once.

use std::mem::MaybeUninit;

use super::bits;
use super::format::{FEW_ROOM, Form};
use super::read::{Leaf, by_form};
use crate::config::{Config, Payload, advance, distance};
use crate::simd::{Isa, Lane};

impl<C: Config> Leaf<'_, C> {
    /// Writes how far each of a few keys lies above `base`, and then `u64::MAX`.
    #[inline(always)]
    pub(super) fn few_offsets(self, base: i64, out: &mut [MaybeUninit<u64>; FEW_ROOM]) {
        let (origin, keys) = (distance(base, self.first), self.keys());
        let rarely = |out: &mut [MaybeUninit<u64>; FEW_ROOM]| {
            for (i, out) in out[..keys].iter_mut().enumerate() {
                out.write(distance(base, self.apart().key(i)));
            }
        };
        by_form!(self,
            lanes => for (out, lane) in out.iter_mut().zip(lanes) {
                out.write(origin + lane.widen());
            },
            _words => rarely(out), _groups => rarely(out), _ends => rarely(out));
        out[keys].write(u64::MAX);
    }

    /// Fills `out` with the keys from index `start` on.
    #[inline(always)]
    pub fn read(self, isa: Isa, start: usize, out: &mut [MaybeUninit<i64>]) {
        let (first, len) = (self.first, out.len());
        assert!(start + len <= self.keys());
        by_form!(self,
            // SAFETY: the two are equally long.
            lanes => unsafe { isa.widen(out.as_mut_ptr().cast(), &lanes[start..][..len], first) },
            words => {
                let bit = if start == 0 || len == 0 { 0 } else { bits::select(words, start) };
                bits::for_each(words, bit, len, |i, bit| _ = out[i].write(advance(first, bit as u64)))
            },
            groups => for (out, offset) in out.iter_mut().zip(groups.offsets(start)) {
                out.write(advance(first, offset));
            },
            _ends => self.apart().read_runs(start as u64, out))
    }

    #[inline(never)]
    fn read_runs(self, start: u64, mut out: &mut [MaybeUninit<i64>]) {
        let low = if out.is_empty() { self.first } else { self.key_in_runs(start) };
        for [first, last] in self.runs_from(low) {
            let len = (distance(first, last) + 1).min(out.len() as u64) as usize;
            let run;
            (run, out) = out.split_at_mut(len);
            run.iter_mut().enumerate().for_each(|(i, out)| _ = out.write(first + i as i64));
        }
    }

    /// Sets the bits of the keys in `low..=high` in a bitmap that starts at `base`. `low` is one.
    #[inline(always)]
    pub(super) fn paint(self, isa: Isa, target: &mut [u64], base: i64, [low, high]: [i64; 2]) {
        let origin = distance(base, self.first);
        let [low, high] = [low, high.min(self.last())].map(|key| distance(self.first, key));
        let at = |offset: u64| origin.wrapping_add(offset) as usize;
        by_form!(self,
        lanes => {
            let count = |offset| isa.count_at_most(lanes, Lane::narrow(offset));
            let start = if low == 0 { 0 } else { count(low - 1) };
            let end = if high == self.span { lanes.len() } else { count(high) };
            bits::set_all(target, &lanes[start..end], origin);
        },
        words => bits::paste(target, at(low), words, low as usize, high as usize),
        groups => {
            let later = groups.offsets(groups.count_at_most(isa, low) - 1);
            later.take_while(|&offset| offset <= high).for_each(|offset| _ = bits::set(target, at(offset)));
        },
        ends => for &[first, last] in ends.as_chunks().0 {
            if low <= last && first <= high {
                bits::set_range(target, at(first.max(low)), at(last.min(high)));
            }
        })
    }

    /// Calls `each` with every key in order, and its payload.
    #[inline(always)]
    pub fn for_each(self, mut each: impl FnMut(i64, C::Value)) {
        let mut block = [MaybeUninit::uninit(); 256];
        let len = if C::Value::BARE { self.count } else { self.len as u64 };
        for start in (0..len).step_by(block.len()) {
            let keys = &mut block[..256.min(len - start) as usize];
            self.read_anywhere(start, keys);
            let values = &self.values()[if C::Value::BARE { 0 } else { start as usize }..];
            for (key, &value) in keys.iter().zip(values) {
                // SAFETY: `read` wrote it.
                each(unsafe { key.assume_init() }, value);
            }
        }
    }

    /// `read`, which gives what it wrote.
    #[inline(always)]
    pub fn read_some(self, isa: Isa, start: usize, out: &mut [MaybeUninit<i64>]) -> &[i64] {
        self.read(isa, start, out);
        // SAFETY: `read` wrote them all.
        unsafe { std::slice::from_raw_parts(out.as_ptr().cast(), out.len()) }
    }

    /// `read`, for callers that do not inline it.
    #[inline(never)]
    pub fn read_anywhere(self, start: u64, out: &mut [MaybeUninit<i64>]) {
        if self.form() == Form::Runs {
            return self.read_runs(start, out);
        }
        crate::simd::dispatch!(|isa| self.read(isa, start as usize, out));
    }
}

/// A slice, for one of the readers here to fill.
#[inline(always)]
pub fn as_writable<T>(slice: &mut [T]) -> &mut [MaybeUninit<T>] {
    // SAFETY: the layouts agree, and readers write only initialized values.
    unsafe { &mut *(std::ptr::from_mut(slice) as *mut [MaybeUninit<T>]) }
}
