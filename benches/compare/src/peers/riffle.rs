//! Riffle, as a user has it: the shared library, through its C ABI.
//!
//! Every call below passes live handles, and arrays of the length given.

use std::ptr::null_mut;

use super::{Editable, Everyday, Indexed, Mergeable, Ordered, Shiftable};
use crate::builds::{Api, Dict, OURS, current};
use crate::harness::{Round, timed};
use crate::inputs::checksum;

/// Calls a function that must not fail, and gives whether it found what it looked for.
macro_rules! call {
    ($api:expr, $name:ident($($argument:expr),*)) => {{
        // SAFETY: see the top of the file.
        let status = unsafe { ($api.$name)($($argument),*) };
        $crate::peers::riffle::was_found(status, stringify!($name))
    }};
}
pub(crate) use call;

pub fn was_found(status: i32, function: &str) -> bool {
    assert!(status >= 0, "riffle_{function} failed");
    status == 0
}

pub const MULTISET: i32 = 1;
pub const MAP: i32 = 2;
pub const MARKS: i32 = 3;
pub const INTERVALS: i32 = 4;

/// Dictionaries of kind `KIND` in the build whose turn it is, and the marks made for them.
pub struct Riffle<const KIND: i32 = 0>(&'static Api, Vec<*mut u8>);

impl<const KIND: i32> Default for Riffle<KIND> {
    fn default() -> Self {
        Riffle(current(), vec![])
    }
}

impl<const KIND: i32> Drop for Riffle<KIND> {
    fn drop(&mut self) {
        // SAFETY: see the top of the file.
        self.1.iter().for_each(|&mark| unsafe { (self.0.mark_free)(mark) });
    }
}

impl<const KIND: i32> Riffle<KIND> {
    pub fn trim(&self) {
        // SAFETY: it takes nothing.
        unsafe { (self.0.trim)() }
    }

    pub fn free(&self, set: Dict) {
        // SAFETY: see the top of the file.
        unsafe { (self.0.free)(set) }
    }

    fn scan(&self, set: Dict, take: &mut dyn FnMut(&[i64])) {
        let (mut block, mut index, mut len) = ([0; 1024], 0, 1);
        while len > 0 {
            call!(self.0, read(set, index, block.as_mut_ptr(), null_mut(), block.len(), &mut len));
            take(&block[..len]);
            index += len as u64;
        }
    }
}

impl<const KIND: i32> Mergeable for Riffle<KIND> {
    const NAME: &str = OURS;
    type Set = Dict;

    fn build(&mut self, ascending: &[i64]) -> Dict {
        let mut set = null_mut();
        if KIND == MARKS {
            call!(self.0, new(KIND, &mut set));
            for &key in ascending {
                let mut mark = null_mut();
                call!(self.0, mark_add(set, key, 0, 0, &mut mark));
                self.1.push(mark);
            }
        } else {
            call!(self.0, from_keys(KIND, ascending.as_ptr(), ascending.len(), &mut set));
        }
        set
    }

    fn singleton(&mut self, key: i64) -> Dict {
        if KIND != 0 {
            return self.build(&[key]);
        }
        let mut set = null_mut();
        call!(self.0, make_set(key, &mut set));
        set
    }

    fn merge(&mut self, a: Dict, b: Dict) -> Dict {
        call!(self.0, merge(a, b));
        self.free(b);
        a
    }

    fn merge_all(&mut self, sets: &mut Vec<Dict>) -> Dict {
        let into = sets.pop().expect("there is a set");
        call!(self.0, merge_many(into, sets.as_ptr(), sets.len()));
        sets.drain(..).for_each(|set| self.free(set));
        into
    }

    fn drain(&mut self, set: Dict) -> Vec<i64> {
        let mut keys = vec![];
        self.scan(set, &mut |block| keys.extend(block));
        self.free(set);
        keys
    }
}

impl<const KIND: i32> Shiftable for Riffle<KIND> {
    fn split(&mut self, set: Dict, key: i64) -> (Dict, Dict) {
        let mut above = null_mut();
        call!(self.0, split(set, key, &mut above));
        (set, above)
    }

    fn shift(&mut self, set: &mut Dict, delta: i64) {
        call!(self.0, shift(*set, delta));
    }

    fn shift_upper(&mut self, set: Dict, key: i64, delta: i64) -> Dict {
        call!(self.0, shift_range(set, key + 1, i64::MAX, delta));
        set
    }

    fn shift_lower(&mut self, set: Dict, key: i64, delta: i64) -> Dict {
        call!(self.0, shift_range(set, i64::MIN, key, delta));
        set
    }
}

impl<const KIND: i32> Indexed for Riffle<KIND> {
    fn split_at(&mut self, set: Dict, count: usize) -> (Dict, Dict) {
        let mut above = null_mut();
        call!(self.0, split_at(set, count as u64, &mut above));
        (set, above)
    }
}

impl Editable for Riffle {
    fn splice(&mut self, set: &mut Dict, position: i64, removed: i64, inserted: i64) {
        call!(self.0, splice(*set, position, removed as u64, inserted as u64));
    }

    fn insert(&mut self, set: &mut Dict, key: i64) {
        call!(self.0, insert(*set, key));
    }

    fn raise(&mut self, set: &mut Dict, key: i64, delta: i64) {
        call!(self.0, shift_range(*set, key + 1, i64::MAX, delta));
    }
}

/// One set.
pub struct RiffleSet(Riffle, Dict);

impl RiffleSet {
    pub fn search_many(&self, keys: &[i64]) -> i64 {
        let (mut out, mut found, mut sum) = ([0; 1024], [false; 1024], 0);
        for keys in keys.chunks(1024) {
            call!(
                self.0.0,
                search_many(
                    self.1,
                    keys.as_ptr(),
                    keys.len(),
                    out.as_mut_ptr(),
                    found.as_mut_ptr()
                )
            );
            sum = (0..keys.len()).fold(sum, |sum, i| sum ^ if found[i] { out[i] } else { 0 });
        }
        sum
    }
}

impl Ordered for RiffleSet {
    const NAME: &str = OURS;

    fn build(ascending: &[i64]) -> Self {
        let mut riffle = <Riffle>::default();
        let set = riffle.build(ascending);
        RiffleSet(riffle, set)
    }

    fn search(&self, keys: &[i64]) -> i64 {
        keys.iter().fold(0, |sum, &key| {
            let mut found = 0;
            call!(self.0.0, search(self.1, key, &mut found));
            sum ^ found
        })
    }

    fn update(&mut self, pairs: &[[i64; 2]]) {
        for &[new, old] in pairs {
            call!(self.0.0, insert(self.1, new));
            call!(self.0.0, remove(self.1, old));
        }
    }

    fn scan(&self, take: &mut dyn FnMut(&[i64])) {
        self.0.scan(self.1, take);
    }
}

impl Drop for RiffleSet {
    fn drop(&mut self) {
        self.0.free(self.1);
    }
}

/// Builds a dictionary, times `work` on it, and frees it.
fn on<const KIND: i32>(keys: &[i64], work: impl FnOnce(&Api, Dict) -> u64) -> Round {
    let mut riffle = Riffle::<KIND>::default();
    let dict = riffle.build(keys);
    let round = timed(|| work(riffle.0, dict));
    riffle.free(dict);
    round
}

fn add_each(present: &[i64], keys: &[i64], add: impl Fn(&mut Riffle, Dict, i64)) -> Round {
    let mut riffle = <Riffle>::default();
    let set = riffle.build(present);
    let (time, ()) = timed(|| keys.iter().for_each(|&key| add(&mut riffle, set, key)));
    (time, checksum(&riffle.drain(set)))
}

fn mix(sum: u64, number: u64) -> u64 {
    sum.wrapping_mul(3).wrapping_add(number)
}

impl Everyday for Riffle {
    const NAME: &str = OURS;

    fn insert(present: &[i64], keys: &[i64]) -> Round {
        add_each(present, keys, |riffle, set, key| _ = call!(riffle.0, insert(set, key)))
    }

    fn merge_in(present: &[i64], keys: &[i64]) -> Round {
        add_each(present, keys, |riffle, set, key| {
            let single = riffle.singleton(key);
            riffle.merge(set, single);
        })
    }

    fn pop_all(keys: &[i64]) -> Round {
        on::<0>(keys, |api, set| {
            let (mut sum, mut key) = (0, 0);
            while call!(api, pop_first(set, &mut key, null_mut())) {
                sum = mix(sum, key as u64);
            }
            sum
        })
    }

    fn pop_all_pairs(keys: &[i64]) -> Round {
        let (api, mut map, values) = (current(), null_mut(), keys.as_ptr().cast());
        call!(api, map_from_pairs(keys.as_ptr(), values, keys.len(), None, null_mut(), &mut map));
        let round = timed(|| {
            let (mut sum, mut key, mut value) = (0, 0, 0);
            while call!(api, pop_first(map, &mut key, &mut value)) {
                sum = mix(sum, key as u64).wrapping_add(value);
            }
            sum
        });
        <Riffle>::default().free(map);
        round
    }

    fn seek(keys: &[i64], probes: &[i64]) -> Round {
        on::<0>(keys, |api, set| {
            let (mut sum, mut key, mut cursor) = (0u64, 0, null_mut());
            call!(api, cursor_new(set, &mut cursor));
            for &probe in probes {
                call!(api, cursor_seek(cursor, set, probe));
                for _ in 0..10 {
                    if !call!(api, cursor_next(cursor, set, &mut key, null_mut())) {
                        break;
                    }
                    sum = sum.wrapping_add(key as u64);
                }
            }
            // SAFETY: see the top of the file.
            unsafe { (api.cursor_free)(cursor) };
            sum
        })
    }

    fn timers(keys: &[i64], delays: &[i64]) -> Round {
        on::<MULTISET>(keys, |api, set| {
            delays.iter().fold(0, |sum, delay| {
                let mut now = 0;
                call!(api, pop_first(set, &mut now, null_mut()));
                call!(api, insert(set, now + delay));
                mix(sum, now as u64)
            })
        })
    }

    fn put_and_get(keys: &[i64]) -> Round {
        on::<MAP>(&[], |api, map| {
            for (i, &key) in keys.iter().enumerate() {
                call!(api, map_put(map, key, i as u64));
            }
            keys.iter().fold(0, |sum, &key| {
                let mut value = 0;
                call!(api, map_get(map, key, &mut value));
                mix(sum, value)
            })
        })
    }
}
