//! Abseil's B-trees in everyday use. The loops are in `shim.cpp`.
//!
//! Every call passes a live container, and arrays of the length given.

use super::libraries::Absl;
use super::{Everyday, Ordered};
use crate::harness::{Round, timed};
use crate::inputs::checksum;

unsafe extern "C" {
    fn absl_insert(set: *mut u8, keys: *const i64, n: usize);
    fn absl_pop_all(set: *mut u8) -> u64;
    fn absl_seek(set: *const u8, probes: *const i64, n: usize) -> u64;
    fn absl_multiset(keys: *const i64, n: usize) -> *mut u8;
    fn absl_multiset_free(set: *mut u8);
    fn absl_timers(set: *mut u8, delays: *const i64, n: usize) -> u64;
    fn absl_put_and_get(keys: *const i64, n: usize, sum: *mut u64) -> *mut u8;
    fn absl_map(keys: *const i64, n: usize) -> *mut u8;
    fn absl_pop_all_pairs(map: *mut u8) -> u64;
    fn absl_map_free(map: *mut u8);
}

impl Everyday for Absl {
    const NAME: &str = <Absl as Ordered>::NAME;

    fn insert(present: &[i64], keys: &[i64]) -> Round {
        let (set, mut all) = (Absl::build(present), vec![]);
        let (time, ()) = timed(|| unsafe { absl_insert(set.0, keys.as_ptr(), keys.len()) });
        set.scan(&mut |block| all.extend(block));
        (time, checksum(&all))
    }

    fn pop_all(keys: &[i64]) -> Round {
        let set = Absl::build(keys);
        timed(|| unsafe { absl_pop_all(set.0) })
    }

    fn pop_all_pairs(keys: &[i64]) -> Round {
        unsafe {
            let map = absl_map(keys.as_ptr(), keys.len());
            let round = timed(|| absl_pop_all_pairs(map));
            absl_map_free(map);
            round
        }
    }

    fn seek(keys: &[i64], probes: &[i64]) -> Round {
        let set = Absl::build(keys);
        timed(|| unsafe { absl_seek(set.0, probes.as_ptr(), probes.len()) })
    }

    fn timers(keys: &[i64], delays: &[i64]) -> Round {
        unsafe {
            let set = absl_multiset(keys.as_ptr(), keys.len());
            let round = timed(|| absl_timers(set, delays.as_ptr(), delays.len()));
            absl_multiset_free(set);
            round
        }
    }

    fn put_and_get(keys: &[i64]) -> Round {
        let mut sum = 0;
        let (time, map) =
            timed(|| unsafe { absl_put_and_get(keys.as_ptr(), keys.len(), &mut sum) });
        unsafe { absl_map_free(map) };
        (time, sum)
    }
}
