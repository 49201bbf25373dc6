//! The C ABI as the fuzz targets call it.

// The macros are for targets, all of whose calls are to C.
#![allow(clippy::macro_metavars_in_unsafe)]

mod batch;
mod sums;

pub use batch::{Batch, Edit, columns};
pub use sums::{check_sums, value_of};

// Linked for its exported functions.
use riffle as _;

/// A number of any size, in few bytes.
#[derive(arbitrary::Arbitrary, Debug, Clone, Copy)]
pub struct Amount(i8, u8);

impl Amount {
    pub fn get(self) -> i64 {
        i64::from(self.0) << (self.1 % 64).min(56)
    }
}

pub type Dict = *mut u8;
pub type Mark = *mut u8;
pub type Record = *mut u8;

pub const OK: i32 = 0;
pub const NOT_FOUND: i32 = 1;
pub const ERR_OVERFLOW: i32 = -4;
pub const ERR_CORRUPT: i32 = -6;
pub const ERR_TRUNCATED: i32 = -9;
pub const ERR_VERSION: i32 = -10;
pub const SET: i32 = 0;
pub const MULTISET: i32 = 1;
pub const MAP: i32 = 2;
pub const MARKS: i32 = 3;

unsafe extern "C" {
    pub fn riffle_new(kind: i32, out: *mut Dict) -> i32;
    pub fn riffle_free(dict: Dict);
    pub fn riffle_validate(dict: Dict) -> i32;
    pub fn riffle_search(dict: Dict, key: i64, out: *mut i64) -> i32;
    pub fn riffle_successor(dict: Dict, key: i64, out: *mut i64) -> i32;
    pub fn riffle_rank(dict: Dict, key: i64, out: *mut u64) -> i32;
    pub fn riffle_select(dict: Dict, index: u64, out: *mut i64) -> i32;
    pub fn riffle_read(
        dict: Dict,
        index: u64,
        keys: *mut i64,
        values: *mut u64,
        capacity: usize,
        len: *mut usize,
    ) -> i32;
    pub fn riffle_insert(dict: Dict, key: i64) -> i32;
    pub fn riffle_insert_many(dict: Dict, keys: *const i64, n: usize) -> i32;
    pub fn riffle_remove(dict: Dict, key: i64) -> i32;
    pub fn riffle_pop_first(dict: Dict, key: *mut i64, value: *mut u64) -> i32;
    pub fn riffle_pop_last(dict: Dict, key: *mut i64, value: *mut u64) -> i32;
    pub fn riffle_split(dict: Dict, key: i64, above: *mut Dict) -> i32;
    pub fn riffle_split_at(dict: Dict, count: u64, above: *mut Dict) -> i32;
    pub fn riffle_cut_range(dict: Dict, low: i64, high: i64, out: *mut Dict) -> i32;
    pub fn riffle_remove_range(dict: Dict, low: i64, high: i64, removed: *mut u64) -> i32;
    pub fn riffle_merge(into: Dict, from: Dict) -> i32;
    pub fn riffle_merge_many(into: Dict, from: *const Dict, n: usize) -> i32;
    pub fn riffle_shift(dict: Dict, delta: i64) -> i32;
    pub fn riffle_shift_range(dict: Dict, low: i64, high: i64, delta: i64) -> i32;
    pub fn riffle_splice(dict: Dict, position: i64, removed: u64, inserted: u64) -> i32;
    pub fn riffle_splice_many(
        dict: Dict,
        positions: *const i64,
        removed: *const u64,
        inserted: *const u64,
        n: usize,
        undo: *mut Record,
    ) -> i32;
    pub fn riffle_edit_shift_range(
        dict: Dict,
        low: i64,
        high: i64,
        delta: i64,
        undo: *mut Record,
    ) -> i32;
    pub fn riffle_revert(dict: Dict, undo: Record, redo: *mut Record) -> i32;
    pub fn riffle_undo_free(undo: Record);
    pub fn riffle_summarize(dict: Dict, summaries: u32) -> i32;
    pub fn riffle_marks_list(
        dict: Dict,
        low: i64,
        high: i64,
        marks: *mut Mark,
        keys: *mut i64,
        values: *mut u64,
        capacity: usize,
        len: *mut usize,
    ) -> i32;
    pub fn riffle_set_intersect(dict: Dict, other: Dict) -> i32;
    pub fn riffle_set_subtract(dict: Dict, other: Dict) -> i32;
    pub fn riffle_set_symmetric_difference(dict: Dict, other: Dict) -> i32;
    pub fn riffle_map_put(dict: Dict, key: i64, value: u64) -> i32;
    pub fn riffle_map_shift_range(
        dict: Dict,
        low: i64,
        high: i64,
        delta: i64,
        combine: extern "C" fn(*mut usize, i64, u64, u64) -> u64,
        context: *mut usize,
    ) -> i32;
    pub fn riffle_mark_add(dict: Dict, key: i64, value: u64, gravity: i32, out: *mut Mark) -> i32;
    pub fn riffle_mark_find(mark: Mark, dict: *mut Dict, key: *mut i64) -> i32;
    pub fn riffle_mark_move(mark: Mark, key: i64) -> i32;
    pub fn riffle_mark_free(mark: Mark);
    pub fn riffle_serialize(dict: Dict, out: *mut u8, capacity: usize, len: *mut usize) -> i32;
    pub fn riffle_deserialize(bytes: *const u8, len: usize, out: *mut Dict) -> i32;
}

/// Calls a function with live handles and valid outputs, and gives its status.
#[macro_export]
macro_rules! status {
    ($function:ident($($argument:expr),*)) => {
        unsafe { $function($($argument),*) }
    };
}

/// The same for a call that must succeed.
#[macro_export]
macro_rules! ok {
    ($($call:tt)*) => {
        assert_eq!($crate::status!($($call)*), $crate::OK)
    };
}

/// # Safety
/// `dict` is live, and not of marks.
pub unsafe fn serialize(dict: Dict) -> Vec<u8> {
    let mut len = 0;
    status!(riffle_serialize(dict, std::ptr::null_mut(), 0, &mut len));
    let mut bytes = vec![0; len];
    ok!(riffle_serialize(dict, bytes.as_mut_ptr(), len, &mut len));
    bytes
}
