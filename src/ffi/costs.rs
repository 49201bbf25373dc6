//! Each cost that the header states, against a count of visits on a small and a large input.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::boundary::riffle_dict;
use super::status::*;
use super::{basics::*, bytes::*, cursor::*, edits::*, library::*, map::*, marks::*};
use super::{intervals::*, multiset::*, queries::*, set::*};
use crate::probe::visits;

type Dict = *mut riffle_dict;

/// How the visits may grow, from 1000 elements to 64 times as many.
#[derive(Clone, Copy, Debug)]
enum Cost {
    Constant,
    Logarithmic,
    /// Logarithmic, and linear in what goes.
    Freeing,
    Linear,
}

/// What the second operand is, beside the first.
#[derive(Clone, Copy, Debug)]
enum Other {
    Empty,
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

const GAP: i64 = 1 << 24;

/// Two dictionaries, and room for any argument or result.
struct Scene {
    a: Dict,
    b: Dict,
    out: Dict,
    n: usize,
    mid: i64,
    keys: Vec<i64>,
    words: Vec<u64>,
    bytes: Vec<u8>,
    marks: Vec<*mut riffle_mark>,
    intervals: Vec<*mut riffle_interval>,
    cursor: *mut riffle_cursor,
    key: i64,
    word: u64,
    len: usize,
    flag: bool,
    number: i32,
}

impl Scene {
    unsafe fn new(kind: riffle_kind, n: usize, other: Other) -> Scene {
        let keys = Vec::from_iter((0..n as i64).map(|i| i * GAP + i % 7));
        let (mid, last) = (keys[n / 2], keys[n - 1]);
        let others = match other {
            Other::Empty => vec![],
            Other::Few => vec![keys[9], mid + 1, keys[n - 9]],
            Other::Above => keys.iter().map(|key| key + last + 1).collect(),
            Other::Inside => (1..=n as i64).map(|i| mid + 200 * i).collect(),
            Other::Same => keys.clone(),
            Other::LargerLast => [&keys[..n - 1], &[last + 1]].concat(),
            Other::SmallerFirst => [&[-1], &keys[1..]].concat(),
            Other::OneFewer => [&keys[..n / 2], &keys[n / 2 + 1..]].concat(),
        };
        let (mut marks, mut intervals, mut cursor, mut len) = (vec![], vec![], null_mut(), 0);
        let [a, b] = [&keys, &others].map(|keys| unsafe {
            let mut dict = null_mut();
            if riffle_from_keys(kind, keys.as_ptr(), keys.len(), &mut dict) != RIFFLE_OK {
                riffle_new(kind, &mut dict);
                for (i, &key) in keys.iter().enumerate() {
                    // The index of long ones has its own test.
                    let len = if i % (n / 8) == 0 { 300 } else { 5 };
                    riffle_mark_add(dict, key, 0, 0, room(&mut marks));
                    riffle_interval_add(dict, key, key + len, 0, 0, room(&mut intervals));
                }
            }
            dict
        });
        let mut bytes = vec![0; 200 * n];
        unsafe {
            riffle_serialize(a, bytes.as_mut_ptr(), bytes.len(), &mut len);
            riffle_cursor_new(a, &mut cursor);
            riffle_cursor_seek(cursor, a, mid);
        }
        let (out, words, key, word, flag, number) = (null_mut(), vec![1; n], 0, 0, false, 0);
        Scene {
            a,
            b,
            out,
            n,
            mid,
            keys,
            words,
            bytes,
            marks,
            intervals,
            cursor,
            key,
            word,
            len,
            flag,
            number,
        }
    }
}

/// A place for one more handle.
fn room<T>(handles: &mut Vec<*mut T>) -> &mut *mut T {
    handles.push(null_mut());
    handles.last_mut().unwrap()
}

/// The handle at `index`, or else a null one.
fn at<T>(handles: &mut Vec<*mut T>, index: usize) -> &mut *mut T {
    if index < handles.len() { &mut handles[index] } else { room(handles) }
}

impl Drop for Scene {
    fn drop(&mut self) {
        unsafe {
            [self.a, self.b, self.out].into_iter().for_each(|dict| riffle_free(dict));
            self.marks.iter().for_each(|&mark| riffle_mark_free(mark));
            riffle_intervals_free_many(self.intervals.as_ptr(), self.intervals.len());
            riffle_cursor_free(self.cursor);
        }
    }
}

unsafe extern "C" fn add(_: *mut c_void, _: i64, kept: u64, other: u64) -> u64 {
    kept + other
}

struct Row {
    function: &'static str,
    /// Words of the function's comment.
    claim: &'static str,
    cost: Cost,
    others: &'static [Other],
    /// Returns whether the function applied.
    call: fn(&mut Scene) -> bool,
}

trait Applied {
    fn applied(self) -> bool
    where
        Self: Sized,
    {
        true
    }
}

impl Applied for () {}
impl Applied for u32 {}
impl<T> Applied for *const T {}
impl Applied for riffle_status {
    fn applied(self) -> bool {
        assert!(matches!(self, 0..|RIFFLE_ERR_KIND| RIFFLE_ERR_NULL), "status {self}");
        self >= 0
    }
}

macro_rules! table {
    ($s:ident; $($cost:ident $claim:literal $others:tt { $($function:ident $arguments:tt;)* })*) => {
        [$($(Row {
            function: stringify!($function),
            claim: $claim,
            cost: Cost::$cost,
            others: &$others,
            #[allow(unused_unsafe, unused_variables)]
            call: |$s| unsafe { $function $arguments }.applied(),
        },)*)*]
    };
}

fn rows() -> Vec<Row> {
    use Other::*;
    use std::mem::{replace, take};
    table! { s;
        Constant "O(1)" [Empty] {
            riffle_version();
            riffle_version_string();
            riffle_isa();
            riffle_status_message(0);
            riffle_set_allocator(None, None, null_mut());
            riffle_trim();
            riffle_make_set(1, &mut s.out);
            riffle_new(RIFFLE_MAP, &mut s.out);
            riffle_shift(s.a, -5);
            riffle_len(s.a, &mut s.word);
            riffle_kind_of(s.a, &mut s.number);
            riffle_revision(s.a, &mut s.word);
            riffle_first(s.a, &mut s.key);
            riffle_last(s.a, &mut s.key);
            riffle_map_on_drop(s.a, None, null_mut());
            riffle_mark_value(*at(&mut s.marks, 0), &mut s.word);
            riffle_mark_gravity(*at(&mut s.marks, 0), &mut s.number);
            riffle_interval_value(*at(&mut s.intervals, 0), &mut s.word);
            riffle_interval_flags(*at(&mut s.intervals, 0), &mut 0);
            riffle_cursor_new(s.a, { riffle_cursor_free(s.cursor); &mut s.cursor });
            riffle_cursor_free(take(&mut s.cursor));
            riffle_cursor_seek_index(s.cursor, s.a, 500);
        }
        Constant "O(1) if their sizes or ends differ" [Few, Above, LargerLast, SmallerFirst, OneFewer] {
            riffle_set_equals(s.a, s.b, &mut s.flag);
        }
        Logarithmic "O(lg U)" [Empty] {
            riffle_search(s.a, s.mid, &mut s.key);
            riffle_contains(s.a, s.mid, &mut s.flag);
            riffle_successor(s.a, s.mid + 1, &mut s.key);
            riffle_rank(s.a, s.mid, &mut s.word);
            riffle_select(s.a, s.n as u64 / 2, &mut s.key);
            riffle_count_range(s.a, GAP, s.mid, &mut s.word);
            riffle_split(s.a, s.mid, &mut s.out);
            riffle_split_at(s.a, s.n as u64 / 3, &mut s.out);
            riffle_cut_range(s.a, GAP, s.mid, &mut s.out);
            riffle_insert(s.a, s.mid + 1);
            riffle_remove(s.a, s.mid);
            riffle_remove_range(s.a, s.mid, s.mid + 200 * GAP, null_mut());
            riffle_pop_first(s.a, null_mut(), null_mut());
            riffle_pop_last(s.a, null_mut(), null_mut());
            riffle_shift_range(s.a, GAP, s.mid, 3 * s.mid);
            riffle_shift_range(s.a, GAP, s.mid, 5);
            riffle_splice(s.a, s.mid, 3 * GAP as u64, 1 << 50);
            riffle_multiset_add(s.a, s.mid + 1, 1 << 50);
            riffle_multiset_remove(s.a, s.mid, 1 << 50, null_mut());
            riffle_map_put(s.a, s.mid + 1, 1);
            riffle_map_get(s.a, s.mid, &mut s.word);
            riffle_map_take(s.a, s.mid, &mut s.word);
            riffle_map_search(s.a, s.mid, &mut s.key, &mut s.word);
            riffle_mark_add(s.a, s.mid + 1, 0, 0, room(&mut s.marks));
            riffle_marks_list(s.a, s.mid, s.mid + GAP, null_mut(), null_mut(), null_mut(), 9, &mut s.len);
            riffle_read(s.a, s.n as u64 / 2, &mut s.key, null_mut(), 1, &mut s.len);
            riffle_cursor_seek(s.cursor, s.a, s.mid);
            riffle_cursor_next(s.cursor, s.a, null_mut(), null_mut());
            riffle_cursor_read(s.cursor, s.a, &mut s.key, null_mut(), 1, &mut s.len);
        }
        Freeing "O(lg U) amortized, and the time to free" [Empty] {
            riffle_remove_range(s.a, GAP, s.mid, null_mut());
        }
        Logarithmic "same cost" [Empty] {
            riffle_cursor_previous(s.cursor, s.a, null_mut(), null_mut());
        }
        Logarithmic "O(lg U)" [Empty] {
            riffle_mark_find(*at(&mut s.marks, s.n / 2), null_mut(), &mut s.key);
            riffle_mark_free(take(at(&mut s.marks, s.n / 2)));
            riffle_mark_move(*at(&mut s.marks, s.n / 2), 77);
            riffle_marks_page(s.a, 0, s.n as u64 / 2, false, null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_interval_add(s.a, 5, s.mid, 0, 0, room(&mut s.intervals));
            riffle_interval_find(*at(&mut s.intervals, s.n / 2), null_mut(), null_mut(), &mut s.key);
            riffle_interval_free(take(at(&mut s.intervals, s.n / 2)));
            riffle_intervals_page(s.a, s.mid, 9, true, null_mut(), null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_intervals_next_boundary(s.a, s.mid, &mut s.key);
            riffle_intervals_previous_boundary(s.a, s.mid, &mut s.key);
        }
        Logarithmic "O(lg U + L)" [Empty] {
            riffle_intervals_list(s.a, s.mid + 1, s.mid + GAP, null_mut(), null_mut(), null_mut(), null_mut(), 9, &mut s.len);
        }
        Logarithmic "The cost of" [Empty] {
            riffle_interval_move(*at(&mut s.intervals, s.n / 2), 5, s.mid);
            riffle_intervals_add_many(s.a, &5, &s.mid, null_mut(), null_mut(), 1, room(&mut s.intervals));
            riffle_intervals_free_many(&take(at(&mut s.intervals, s.n / 2)), 1);
            riffle_intervals_splice(s.a, s.mid, 3 * GAP as u64, 1, null_mut(), 0, &mut s.len);
        }
        Logarithmic "O(n lg U)" [Empty] {
            riffle_marks_add_many(s.a, &s.mid, null_mut(), null_mut(), 1, room(&mut s.marks));
            riffle_marks_free_many(&take(at(&mut s.marks, s.n / 2)), 1);
            riffle_search_many(s.a, &s.mid, 1, &mut s.key, &mut s.flag);
        }
        Logarithmic "one merge" [Empty] {
            riffle_insert_many(s.a, [1, s.mid + 1].as_ptr(), 2);
        }
        Logarithmic "lg U) amortized" [Empty, Few, Above, Inside] {
            riffle_merge(s.a, s.b);
            riffle_merge_many(s.a, &s.b, 1);
            riffle_map_merge(s.a, s.b, Some(add), null_mut());
        }
        Logarithmic "same cost" [Empty, Few, Above, Inside] {
            riffle_map_merge_many(s.a, &s.b, 1, Some(add), null_mut());
        }
        Freeing "O(lg U) for each place where the two interleave, and the time to free" [Empty, Few, Above, Inside] {
            riffle_set_intersect(s.a, s.b);
            riffle_set_subtract(s.a, s.b);
        }
        Logarithmic "O(lg U) for each key of `a`" [Empty, Few, Above, Inside] {
            riffle_set_is_subset(s.a, s.b, &mut s.flag);
        }
        Linear "O(lg U) for each key of `a`" [Same] {
            riffle_set_is_subset(s.a, s.b, &mut s.flag);
        }
        Linear "a clone of `other` and one merge" [Few, Above, Same] {
            riffle_set_symmetric_difference(s.a, s.b);
        }
        Linear "O(n)" [Same] {
            riffle_set_equals(s.a, s.b, &mut s.flag);
            riffle_from_keys(RIFFLE_SET, s.keys.as_ptr(), s.n, &mut s.out);
            riffle_multiset_from_counts(s.keys.as_ptr(), s.words.as_ptr(), s.n, &mut s.out);
            riffle_map_from_pairs(s.keys.as_ptr(), s.words.as_ptr(), s.n, None, null_mut(), &mut s.out);
            riffle_free(replace(&mut s.a, s.out));
            riffle_clear(s.a);
            riffle_clone(s.a, &mut s.out);
            riffle_validate(s.a);
            riffle_memory_usage(s.a, &mut s.len);
            riffle_to_keys(s.a, s.keys.as_mut_ptr(), s.n, &mut s.len);
            riffle_to_dot(s.a, s.bytes.as_mut_ptr().cast(), s.bytes.len(), &mut s.len);
            riffle_serialized_size(s.a, &mut s.len);
            riffle_serialize(s.a, s.bytes.as_mut_ptr(), s.bytes.len(), &mut s.len);
            riffle_deserialize(if s.len > 0 { s.bytes.as_ptr() } else { null_mut() }, s.len.max(1), &mut s.out);
        }
    }
    .into()
}

#[test]
fn every_function_costs_what_the_header_says() {
    let (header, rows) = (include_str!("../../include/riffle.h"), rows());
    // Each comment, and the declaration after it.
    for (comment, code) in header.split("/**").filter_map(|part| part.split_once("*/")) {
        let Some((head, _)) = code.split_once('(').filter(|_| !code.contains("typedef")) else {
            continue;
        };
        let function = head.rsplit([' ', '*']).next().unwrap();
        let comment = comment.replace("\n *", "");
        let claims = Vec::from_iter(rows.iter().filter(|row| row.function == function));
        assert!(!claims.is_empty(), "{function} has no row");
        assert!(
            claims.iter().all(|row| comment.contains(row.claim)),
            "{function} claims otherwise"
        );
    }
    let mut broken = vec![];
    for row in &rows {
        let mut applied = row.function == "riffle_set_allocator";
        let orders = &[false, true][..row.others.len().min(2)];
        for (kind, &other) in (0..5).flat_map(|kind| row.others.iter().map(move |o| (kind, o))) {
            for &swapped in orders {
                let Some((small, _)) = measure(row, kind, 1000, other, swapped) else { continue };
                let (large, gone) = measure(row, kind, 64_000, other, swapped).unwrap();
                let most = match row.cost {
                    Cost::Constant => small.min(1),
                    Cost::Logarithmic => 3 * small + 40,
                    Cost::Freeing if kind == RIFFLE_INTERVALS => 3 * small + 100 + gone * 40,
                    Cost::Freeing => 3 * small + 100 + gone / 16,
                    Cost::Linear => 100 * small,
                };
                applied = true;
                if large > most {
                    broken.push((row.function, kind, other, swapped, small, large));
                }
            }
        }
        assert!(applied, "{} never ran", row.function);
    }
    assert!(broken.is_empty(), "{broken:?}");
}

/// The visits of one call, and how many elements the first operand lost, if the call applies.
fn measure(row: &Row, kind: i32, n: usize, other: Other, swapped: bool) -> Option<(u64, u64)> {
    let (mut scene, mut applies, mut lens) = (unsafe { Scene::new(kind, n, other) }, false, [0; 2]);
    if swapped {
        std::mem::swap(&mut scene.a, &mut scene.b);
    }
    unsafe { riffle_len(scene.a, &mut lens[0]) };
    let count = visits(|| applies = (row.call)(&mut scene));
    unsafe { riffle_len(scene.a, &mut lens[1]) };
    applies.then_some((count, lens[0].saturating_sub(lens[1])))
}
