//! Moving the upper keys of a leaf down among the lower ones, where the leaf lies.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::edit::{LeafMut, by_lane};
use super::format::Form;
use crate::config::{Config, Payload};
use crate::simd::{Isa, Lane};

/// The most keys that pass each other in a fold.
const MOST: usize = 128;

impl<C: Config> LeafMut<'_, C> {
    /// Lowers the keys from the index `middle` on by `down`. Those before `end` come among the keys
    /// from `start` on, and the first key and the last are not among any of these.
    ///
    /// It declines, and writes nothing, unless the leaf is a list and no two keys meet.
    #[inline(always)]
    pub fn fold(&mut self, isa: Isa, indexes: [usize; 3], down: u64) -> bool {
        by_lane!(self.0.form(), T => self.fold_list::<T>(isa, indexes, down), _ => false)
    }

    #[inline(always)]
    fn fold_list<T: Lane>(
        &mut self,
        isa: Isa,
        [start, middle, end]: [usize; 3],
        down: u64,
    ) -> bool {
        let (leaf, len) = (self.0, end - start);
        assert!(0 < start && start < middle && middle < end && end < leaf.len);
        if len > MOST {
            return false;
        }
        let mut merged = [const { MaybeUninit::<T>::uninit() }; MOST];
        let mut payloads = [const { MaybeUninit::<C::Value>::uninit() }; MOST];
        let (lanes, values) = (leaf.lanes_start::<T>(), leaf.values_start());
        let (mut lower, mut upper, mut have_met) = (start, middle, false);
        // SAFETY: all indexes are at most `end`, which is a key's, and the access is exclusive.
        unsafe {
            for at in 0..len {
                // The key at `end` stays above all of these, so that side needs no check.
                let staying =
                    select_unpredictable(lower < middle, (*lanes.add(lower)).widen(), u64::MAX);
                let moved = (*lanes.add(upper)).widen() - down;
                let stays = staying < moved;
                have_met |= staying == moved;
                merged[at].write(T::narrow(staying.min(moved)));
                payloads[at].write(*values.add(select_unpredictable(stays, lower, upper)));
                (lower, upper) = (lower + usize::from(stays), upper + usize::from(!stays));
            }
            if have_met {
                return false;
            }
            lanes.add(start).copy_from_nonoverlapping(merged.as_ptr().cast(), len);
            if !C::Value::BARE {
                values.add(start).copy_from_nonoverlapping(payloads.as_ptr().cast(), len);
            }
            isa.copy_add(lanes.add(end), lanes.add(end), leaf.len - end, down.wrapping_neg());
        }
        self.0.0.span -= down;
        true
    }
}
