//! The inputs on which costs are counted.

use std::ptr::null_mut;

use super::Dict;
use crate::ffi::status::*;
use crate::ffi::{basics::*, bytes::*, cursor::*, intervals::*, marks::*, summaries::*, undo::*};

/// How the elements of the first operand lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Sparse,
    /// A set of bitmaps.
    Dense,
    /// A set of runs.
    Runs,
    /// The first two fifths of the marks or intervals are on one key, and the last fifth on another.
    SharedStarts,
    /// The last quarter of the intervals run to the end.
    SharedEnds,
}

impl Layout {
    /// Each layout, with each kind that it applies to.
    pub fn all() -> impl Iterator<Item = (riffle_kind, Layout)> {
        (0..5).map(|kind| (kind, Layout::Sparse)).chain([
            (RIFFLE_SET, Layout::Dense),
            (RIFFLE_SET, Layout::Runs),
            (RIFFLE_MARKS, Layout::SharedStarts),
            (RIFFLE_INTERVALS, Layout::SharedStarts),
            (RIFFLE_INTERVALS, Layout::SharedEnds),
        ])
    }

    /// A small size and one 64 times as large, which has hundreds of leaves.
    pub fn sizes(self) -> [usize; 2] {
        let small = if matches!(self, Layout::Dense | Layout::Runs) { 4000 } else { 1000 };
        [small, 64 * small]
    }

    fn key(self, i: usize) -> i64 {
        let i = i as i64;
        match self {
            Layout::Dense => 8 * i + i % 7,
            Layout::Runs => i + i / 32 * 300,
            _ => (i << 24) + i % 7,
        }
    }
}

/// What the second operand is, beside the first.
#[derive(Clone, Copy, Debug)]
pub enum Other {
    Empty,
    /// Empty too, and the first has every summary that it can.
    Summarized,
    /// Three keys within it.
    Few,
    /// As many keys, all above.
    Above,
    /// As many keys, all within one of its gaps.
    Inside,
    Same,
    LargerLast,
    SmallerFirst,
    OneFewer,
}

/// Two dictionaries, and room for any argument or result.
#[derive(Default)]
pub struct Scene {
    pub a: Dict,
    pub b: Dict,
    pub out: Dict,
    pub parts: [Dict; 3],
    pub n: usize,
    /// Keys of `a`: one near the start, the middle one, and two that are a little above that.
    pub low: i64,
    pub mid: i64,
    pub near: i64,
    pub further: i64,
    pub keys: Vec<i64>,
    pub words: Vec<u64>,
    pub bytes: Vec<u8>,
    pub marks: Vec<*mut riffle_mark>,
    pub intervals: Vec<*mut riffle_interval>,
    pub cursor: *mut riffle_cursor,
    pub undo: *mut riffle_undo,
    pub key: i64,
    pub word: u64,
    pub len: usize,
    pub flag: bool,
    pub number: i32,
}

impl Scene {
    pub unsafe fn new(kind: riffle_kind, layout: Layout, n: usize, other: Other) -> Scene {
        // There is room for as many again after the middle one.
        let mut keys =
            Vec::from_iter((0..=n / 2).chain(n / 2 * 3 + 1..2 * n).map(|i| layout.key(i)));
        if layout == Layout::SharedStarts {
            let ends = [keys[0], keys[n - 1]];
            keys[..n / 5 * 2].fill(ends[0]);
            keys[n / 5 * 4..].fill(ends[1]);
        }
        let (mid, last) = (keys[n / 2], keys[n - 1]);
        let others = match other {
            Other::Empty | Other::Summarized => vec![],
            Other::Few => vec![keys[9], mid + 1, keys[n - 9]],
            Other::Above => keys.iter().map(|key| key + last + 1000).collect(),
            Other::Inside => (n / 2 + 1..=n / 2 * 3).map(|i| layout.key(i)).collect(),
            Other::Same => keys.clone(),
            Other::LargerLast => [&keys[..n - 1], &[last + 1]].concat(),
            Other::SmallerFirst => [&[-1], &keys[1..]].concat(),
            Other::OneFewer => [&keys[..n / 2], &keys[n / 2 + 1..]].concat(),
        };
        let mut s = Scene::default();
        [s.a, s.b] = [&keys, &others].map(|keys| unsafe { s.build(kind, layout, keys) });
        (s.low, s.mid, s.near, s.further) =
            (layout.key(1), mid, keys[n / 2 + 2], keys[n / 2 + 200]);
        (s.n, s.keys, s.words, s.bytes) = (n, keys, vec![1; n], vec![0; 200 * n]);
        unsafe {
            if let Other::Summarized = other {
                riffle_summarize(s.a, 1);
                riffle_summarize(s.a, 14);
            }
            riffle_serialize(s.a, s.bytes.as_mut_ptr(), s.bytes.len(), &mut s.len);
            riffle_cursor_new(s.a, &mut s.cursor);
            riffle_cursor_seek(s.cursor, s.a, mid);
        }
        s
    }

    unsafe fn build(&mut self, kind: riffle_kind, layout: Layout, keys: &[i64]) -> Dict {
        let (mut dict, n) = (null_mut(), keys.len());
        unsafe {
            if riffle_from_keys(kind, keys.as_ptr(), n, &mut dict) == RIFFLE_OK {
                return dict;
            }
            riffle_new(kind, &mut dict);
            for (i, &key) in keys.iter().enumerate() {
                let end = match layout {
                    Layout::SharedEnds if i >= n / 4 * 3 => keys[n - 1] + 300,
                    _ if i % n.div_ceil(8) == 0 => key + 300,
                    _ => key + 5,
                };
                riffle_mark_add(dict, key, 0, 0, room(&mut self.marks));
                riffle_interval_add(dict, key, end, 0, 0, room(&mut self.intervals));
            }
        }
        dict
    }
}

/// A place for one more handle.
pub fn room<T>(handles: &mut Vec<*mut T>) -> &mut *mut T {
    handles.push(null_mut());
    handles.last_mut().unwrap()
}

/// The handle at `index`, or else a null one.
pub fn at<T>(handles: &mut Vec<*mut T>, index: usize) -> &mut *mut T {
    if index < handles.len() { &mut handles[index] } else { room(handles) }
}

impl Drop for Scene {
    fn drop(&mut self) {
        unsafe {
            [self.a, self.b, self.out]
                .into_iter()
                .chain(self.parts)
                .for_each(|dict| riffle_free(dict));
            self.marks.iter().for_each(|&mark| riffle_mark_free(mark));
            riffle_intervals_free_many(self.intervals.as_ptr(), self.intervals.len());
            riffle_cursor_free(self.cursor);
            riffle_undo_free(self.undo);
        }
    }
}
