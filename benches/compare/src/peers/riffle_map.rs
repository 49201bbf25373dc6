//! Riffle's map of numbers, through the C ABI.
//!
//! Every call below passes live handles, and arrays of the length given.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::Numbered;
use super::riffle::{MAP, call};
use crate::builds::{Api, Dict, OURS, current};

/// With `BY_SPLIT`, or in a build that lacks them, it does without `riffle_map_shift_range` and
/// `riffle_map_get_or_put`.
pub struct RiffleMap<const BY_SPLIT: bool = false> {
    api: &'static Api,
    map: Dict,
}

type Unite<'a> = &'a mut dyn FnMut(u32, u32);

unsafe extern "C" fn combine(unite: *mut c_void, _: i64, kept: u64, other: u64) -> u64 {
    // SAFETY: `shift_from` passes this.
    let unite = unsafe { &mut *unite.cast::<Unite<'_>>() };
    unite(kept as u32, other as u32);
    kept
}

impl<const BY_SPLIT: bool> Default for RiffleMap<BY_SPLIT> {
    fn default() -> Self {
        let (api, mut map) = (current(), null_mut());
        call!(api, new(MAP, &mut map));
        RiffleMap { api, map }
    }
}

impl<const BY_SPLIT: bool> Drop for RiffleMap<BY_SPLIT> {
    fn drop(&mut self) {
        // SAFETY: see the top of the file.
        unsafe { (self.api.free)(self.map) }
    }
}

impl<const BY_SPLIT: bool> Numbered for RiffleMap<BY_SPLIT> {
    const NAME: &str = OURS;

    fn fill(&mut self, ascending: &[(i64, u32)]) {
        let (keys, values): (Vec<_>, Vec<_>) =
            ascending.iter().map(|&(key, number)| (key, u64::from(number))).unzip();
        let (mut map, len) = (null_mut(), keys.len());
        call!(
            self.api,
            map_from_pairs(keys.as_ptr(), values.as_ptr(), len, None, null_mut(), &mut map)
        );
        *self = RiffleMap { api: self.api, map };
    }

    fn get_or_put(&mut self, key: i64, number: u32) -> u32 {
        let mut held = number.into();
        if !BY_SPLIT && self.api.has_map_calls {
            call!(self.api, map_get_or_put(self.map, key, held, &mut held, null_mut()));
        } else if !call!(self.api, map_get(self.map, key, &mut held)) {
            call!(self.api, map_put(self.map, key, held));
        }
        held as u32
    }

    fn last(&mut self) -> Option<i64> {
        let mut key = 0;
        call!(self.api, last(self.map, &mut key)).then_some(key)
    }

    fn pop_last(&mut self) -> (i64, u32) {
        let (mut key, mut value) = (0, 0);
        assert!(call!(self.api, pop_last(self.map, &mut key, &mut value)));
        (key, value as u32)
    }

    fn shift_from(&mut self, low: i64, delta: i64, mut unite: Unite<'_>) {
        let (api, context) = (self.api, (&raw mut unite).cast());
        if !BY_SPLIT && api.has_map_calls {
            call!(api, map_shift_range(self.map, low, i64::MAX, delta, Some(combine), context));
            return;
        }
        let mut upper = Self { api, map: null_mut() };
        call!(api, split(self.map, low - 1, &mut upper.map));
        call!(api, shift(upper.map, delta));
        call!(api, map_merge(self.map, upper.map, Some(combine), context));
    }

    fn drain(&mut self, each: &mut dyn FnMut(i64, u32)) {
        let (mut keys, mut values, mut index, mut len) = ([0; 1024], [0; 1024], 0, 1);
        while len > 0 {
            let (to_keys, to_values) = (keys.as_mut_ptr(), values.as_mut_ptr());
            call!(self.api, read(self.map, index, to_keys, to_values, keys.len(), &mut len));
            (0..len).for_each(|i| each(keys[i], values[i] as u32));
            index += len as u64;
        }
    }
}
