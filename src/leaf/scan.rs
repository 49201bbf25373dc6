//! Reading many keys of a leaf at once.

use std::mem::MaybeUninit;

use super::bits;
use super::form::Form;
use super::read::{Leaf, by_form};
use super::runs::{Run, Runs};
use crate::config::{EVERYTHING, advance, distance};
use crate::simd::{Isa, dispatch};

impl Leaf<'_> {
    /// Fills `out` with the keys from index `start` on.
    #[inline(always)]
    pub fn read_with(self, isa: Isa, start: u64, out: &mut [MaybeUninit<i64>]) {
        let (first, len) = (self.first, out.len());
        assert!(start + len as u64 <= self.keys());
        by_form!(self,
            // SAFETY: `out` has room for them.
            lanes => unsafe { isa.widen(out.as_mut_ptr().cast(), &lanes[start as usize..][..len], first) },
            _words => self.apart().read_dense(start, out),
            groups => groups.read(start as usize, first, out),
            _ends => self.apart().read_dense(start, out));
    }

    /// The same as a call.
    #[inline(always)]
    pub fn read(&self, start: u64, out: &mut [MaybeUninit<i64>]) {
        dispatch!(|isa| self.read_with(isa, start, out));
    }

    #[inline(never)]
    fn read_dense(self, start: u64, mut out: &mut [MaybeUninit<i64>]) {
        if out.is_empty() {
            return;
        }
        if self.form() == Form::Bitmap {
            return dispatch!(|_isa| {
                let bit = if start == 0 { 0 } else { bits::select(self.words(), start as usize) };
                bits::for_each(self.words(), bit, out.len(), |i, bit| {
                    _ = out[i].write(advance(self.first, bit as u64))
                });
            });
        }
        // It goes by distances, since the keys that are not read may have been moved out of `i64`.
        let low = distance(self.first, self.key_in_runs(start));
        for &[first, last] in self.ends_of_runs().as_chunks().0.iter().filter(|run| run[1] >= low) {
            let len = (last - first.max(low)).saturating_add(1).min(out.len() as u64) as usize;
            let run = out.split_off_mut(..len).expect("it is that long");
            run.iter_mut()
                .zip(0..)
                .for_each(|(out, i)| _ = out.write(advance(self.first, first.max(low) + i)));
        }
    }

    /// Calls `each` with its keys in order, as runs that may touch.
    pub fn for_each_run(self, each: &mut dyn FnMut(Run)) {
        let key = |offset: usize| advance(self.first, offset as u64);
        match self.form() {
            Form::Runs => self.runs_within(EVERYTHING).for_each(each),
            Form::Bitmap => {
                bits::for_each_run(self.words(), |first, last| each([key(first), key(last)]))
            }
            Form::Ends => {
                [self.first, self.last][..self.len()].iter().for_each(|&key| each([key, key]))
            }
            _ => {
                let keys = &mut [0; 256][..self.len()];
                self.read(0, as_writable(keys));
                keys.iter().for_each(|&key| each([key, key]));
            }
        }
    }

    /// Gives `runs`, which has none, those of a leaf of that form from one of its keys on.
    pub fn read_runs(&self, low: i64, runs: &mut Runs) {
        assert!(self.form() == Form::Runs);
        let (own, offset) = (self.ends_of_runs().as_chunks().0, distance(self.first, low));
        let earlier =
            if offset == 0 { 0 } else { own.iter().filter(|run| run[1] < offset).count() };
        runs.fill(&own[earlier..], self.first, low);
    }

    /// Sets the bits of its keys in a range, in a bitmap that starts at `base`. The range starts at one of them.
    pub(super) fn paint(&self, target: &mut [u64], base: i64, [low, high]: [i64; 2]) {
        let (origin, high) = (distance(base, self.first), high.min(self.last));
        let at = |key: i64| distance(base, key) as usize;
        let indexes = || self.section([low, high]).indexes;
        by_form!(self, lanes => bits::set_all(target, &lanes[indexes()], origin),
            words => bits::paste(target, at(low), words, self.bit(low), self.bit(high)),
            groups => indexes().for_each(|index| _ = bits::set(target, origin.wrapping_add(groups.offset(index)) as usize)),
            _ends => self.runs_within([low, high]).for_each(|[first, last]| bits::set_range(target, at(first), at(last))));
    }
}

/// A slice, for one of the readers here to fill.
#[inline(always)]
pub fn as_writable<T>(slice: &mut [T]) -> &mut [MaybeUninit<T>] {
    // SAFETY: those readers write only values that are initialized.
    unsafe { &mut *(std::ptr::from_mut(slice) as *mut [MaybeUninit<T>]) }
}
