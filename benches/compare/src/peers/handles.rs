//! Riffle's marks and intervals, through its C ABI.
//!
//! Every call below passes live handles, and arrays of the length given.

use std::ops::Range;
use std::ptr::null_mut;

use super::riffle::{INTERVALS, MARKS, call};
use super::{Columns, Decorated, Span};
use crate::builds::{Api, Dict, OURS, current};

const ERR_BUFFER: i32 = -8;

/// Intervals, or else marks, which stand for empty ones.
pub struct Handles<const ARE_MARKS: bool> {
    api: &'static Api,
    dict: Dict,
    starts: Vec<i64>,
    ends: Vec<i64>,
    values: Vec<u64>,
}

pub type RiffleMarks = Handles<true>;
pub type RiffleIntervals = Handles<false>;

impl<const ARE_MARKS: bool> Default for Handles<ARE_MARKS> {
    fn default() -> Self {
        let (api, mut dict) = (current(), null_mut());
        // SAFETY: see the top of the file.
        assert_eq!(unsafe { (api.new)(if ARE_MARKS { MARKS } else { INTERVALS }, &mut dict) }, 0);
        Handles { api, dict, starts: vec![], ends: vec![], values: vec![] }
    }
}

impl RiffleIntervals {
    pub fn summarize(&mut self, summaries: u32) {
        call!(self.api, summarize(self.dict, summaries));
    }
}

impl<const ARE_MARKS: bool> Drop for Handles<ARE_MARKS> {
    fn drop(&mut self) {
        // SAFETY: see the top of the file.
        unsafe { (self.api.free)(self.dict) }
    }
}

impl<const ARE_MARKS: bool> Decorated for Handles<ARE_MARKS> {
    const NAME: &str = OURS;
    type Handle = *mut u8;

    fn add(&mut self, Span { range: [start, end], value }: Span, flags: u32) -> *mut u8 {
        let mut handle = null_mut();
        // SAFETY: see the top of the file.
        let status = unsafe {
            if ARE_MARKS {
                (self.api.mark_add)(self.dict, start, value, 0, &mut handle)
            } else {
                (self.api.interval_add)(self.dict, start, end, value, flags, &mut handle)
            }
        };
        assert_eq!(status, 0);
        handle
    }

    fn free(&mut self, handle: *mut u8) {
        // SAFETY: see the top of the file.
        unsafe { (if ARE_MARKS { self.api.mark_free } else { self.api.interval_free })(handle) }
    }

    fn add_many(&mut self, all: &Columns, rows: Range<usize>, handles: &mut Vec<*mut u8>) {
        assert!(!ARE_MARKS);
        handles.resize(rows.len(), null_mut());
        let (starts, ends) = (all.starts[rows.clone()].as_ptr(), all.ends[rows.clone()].as_ptr());
        let (values, n, out) = (all.values[rows].as_ptr(), handles.len(), handles.as_mut_ptr());
        // SAFETY: see the top of the file.
        let status = unsafe {
            (self.api.intervals_add_many)(self.dict, starts, ends, values, null_mut(), n, out)
        };
        assert_eq!(status, 0);
    }

    fn free_many(&mut self, handles: &[*mut u8]) {
        assert!(!ARE_MARKS);
        // SAFETY: see the top of the file.
        unsafe { (self.api.intervals_free_many)(handles.as_ptr(), handles.len()) }
    }

    fn find(&self, handle: *mut u8) -> Option<[i64; 2]> {
        let (mut start, mut end) = (0, 0);
        // SAFETY: see the top of the file.
        let status = unsafe {
            if ARE_MARKS {
                (self.api.mark_find)(handle, null_mut(), &mut start)
            } else {
                (self.api.interval_find)(handle, null_mut(), &mut start, &mut end)
            }
        };
        (status == 0).then_some([start, if ARE_MARKS { start } else { end }])
    }

    fn splice(&mut self, [position, removed, inserted]: [i64; 3]) {
        // SAFETY: see the top of the file.
        assert_eq!(
            unsafe { (self.api.splice)(self.dict, position, removed as u64, inserted as u64) },
            0
        );
    }

    fn view(&mut self, [low, high]: [i64; 2], _: &mut Vec<Span>) -> u64 {
        let (starts, ends, values) =
            (self.starts.as_mut_ptr(), self.ends.as_mut_ptr(), self.values.as_mut_ptr());
        let (capacity, mut len) = (self.starts.len(), 0);
        // SAFETY: see the top of the file.
        let status = unsafe {
            (self.api.intervals_list)(
                self.dict,
                low,
                high,
                null_mut(),
                starts,
                ends,
                values,
                capacity,
                &mut len,
            )
        };
        if status == ERR_BUFFER {
            (self.starts, self.ends, self.values) =
                (vec![0; 2 * len], vec![0; 2 * len], vec![0; 2 * len]);
            return self.view([low, high], &mut vec![]);
        }
        assert_eq!(status, 0);
        let spans = self.starts[..len].iter().zip(&self.ends).zip(&self.values);
        spans
            .map(|((&start, &end), &value)| Span { range: [start, end], value }.digest())
            .fold(0, u64::wrapping_add)
    }
}
