//! Each cost that the header states, against a count of visits on a small and a large input.

mod scene;

use std::ffi::c_void;
use std::ptr::null_mut;

use super::boundary::riffle_dict;
use super::status::*;
use super::{basics::*, bytes::*, cursor::*, edits::*, library::*, map::*, marks::*};
use super::{intervals::*, multiset::*, overlaps::*, queries::*, set::*, summaries::*, undo::*};
use crate::probe::visits;
use scene::{Layout, Other, Scene, at, room};

type Dict = *mut riffle_dict;

/// How the visits may grow, from a small input to one 64 times as large.
#[derive(Clone, Copy, Debug)]
enum Cost {
    Constant,
    Logarithmic,
    /// Logarithmic, and linear in what goes.
    Freeing,
    /// Logarithmic, and linear in the intervals that cover the place.
    Covering,
    Linear,
}

unsafe extern "C" fn add(_: *mut c_void, _: i64, kept: u64, other: u64) -> u64 {
    kept + other
}

/// Splits three parts off the first operand, and has the scene free them.
unsafe fn parts(s: &mut Scene) -> [Dict; 3] {
    for (part, key) in s.parts.iter_mut().zip([s.further, s.mid, s.keys[s.n / 4]]) {
        assert_eq!(unsafe { riffle_split(s.a, key, part) }, RIFFLE_OK);
    }
    s.parts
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
            riffle_watch(s.a, null_mut(), &mut s.word);
            riffle_first(s.a, &mut s.key);
            riffle_last(s.a, &mut s.key);
            riffle_map_on_drop(s.a, None, null_mut());
            riffle_mark_value(*at(&mut s.marks, 0), &mut s.word);
            riffle_mark_gravity(*at(&mut s.marks, 0), &mut s.number);
            riffle_interval_value(*at(&mut s.intervals, 0), &mut s.word);
            riffle_mark_set_value(*at(&mut s.marks, 0), 1);
            riffle_interval_set_value(*at(&mut s.intervals, 0), 1);
            riffle_undo_free(take(&mut s.undo));
            riffle_interval_flags(*at(&mut s.intervals, 0), &mut 0);
            riffle_cursor_new(s.a, { riffle_cursor_free(s.cursor); &mut s.cursor });
            riffle_cursor_free(take(&mut s.cursor));
            riffle_cursor_seek_index(s.cursor, s.a, 500);
            riffle_summaries(s.a, &mut 0);
        }
        Constant "O(1) if it has them" [Summarized] {
            riffle_summarize(s.a, RIFFLE_SUM_KEYS);
        }
        Linear "O(n)" [Empty] {
            riffle_summarize(s.a, RIFFLE_SUM_KEYS);
        }
        Logarithmic "O(lg U)" [Summarized] {
            riffle_sum_keys(s.a, 5, s.n as u64 - 9, &mut 0.into());
            riffle_sum_values(s.a, s.keys[0], s.keys[s.n - 1], &mut 0.into());
            riffle_max_value(s.a, s.keys[0], s.keys[s.n - 1], &mut s.word);
            riffle_seek_sum(s.a, 0, null_mut(), null_mut(), null_mut());
            riffle_find_at_least(s.a, 3, false, 1, null_mut(), null_mut(), null_mut());
            riffle_find_bits(s.a, u64::MAX, true, 1, null_mut(), null_mut(), null_mut());
            riffle_marks_list_bits(s.a, 0, i64::MAX, 1, null_mut(), null_mut(), null_mut(), 9, &mut s.len);
            riffle_intervals_overlap_bits(s.a, -9, i64::MAX, 1, null_mut(), null_mut(), null_mut(), null_mut(), 9, &mut s.len);
            riffle_mark_set_value(*at(&mut s.marks, s.n / 4), 1);
            riffle_interval_set_value(*at(&mut s.intervals, s.n / 4), 1);
            riffle_split(s.a, s.mid, &mut s.out);
            riffle_insert(s.a, s.mid + 1);
            riffle_shift_range(s.a, s.low, s.mid, 5 * s.mid);
            riffle_splice(s.a, s.mid, (s.near - s.mid) as u64, 1 << 50);
            riffle_mark_free(take(at(&mut s.marks, s.n / 4)));
        }
        Logarithmic "O(lg U)" [Empty] {
            riffle_multiset_set_count(s.a, s.mid, 1 << 50, null_mut());
            riffle_multiset_read_counts(s.a, s.mid, &mut s.key, &mut s.word, 1, &mut s.len);
            riffle_mark_set_gravity(*at(&mut s.marks, s.n / 4), 1);
            riffle_interval_set_flags(*at(&mut s.intervals, s.n / 4), 3);
            riffle_marks_select(s.a, s.n as u64 / 4, null_mut(), &mut s.key);
            riffle_intervals_select(s.a, s.n as u64 / 4, null_mut(), null_mut(), &mut s.key);
            riffle_marks_pop(s.a, true, null_mut(), &mut s.key);
            riffle_intervals_pop(s.a, false, null_mut(), null_mut(), &mut s.key);
            riffle_intervals_count_overlaps(s.a, &3, &s.keys[s.n - 9], 1, &mut s.word);
            riffle_intervals_cover(s.a, s.mid, s.near, false, null_mut(), null_mut(), 9, &mut s.len);
        }
        Logarithmic "what no edit meets is skipped" [Empty, Summarized] {
            riffle_splice_many(s.a, [s.mid, s.further].as_ptr(), [9, 1].as_ptr(), [1, 1 << 50].as_ptr(), 2, &mut s.undo);
        }
        Logarithmic "The cost of" [Empty] {
            riffle_intervals_splice_many(s.a, &s.mid, &9, &1, 1, null_mut(), null_mut(), 0, &mut s.len);
            riffle_edit_shift_range(s.a, s.further, s.further + 9, s.near - s.further, &mut s.undo);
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
            riffle_count_range(s.a, s.low, s.mid, &mut s.word);
            riffle_split(s.a, s.mid, &mut s.out);
            riffle_split_at(s.a, s.n as u64 / 2, &mut s.out);
            riffle_cut_range(s.a, s.low, s.mid, &mut s.out);
            riffle_insert(s.a, s.mid + 1);
            riffle_remove(s.a, s.mid);
            riffle_remove_range(s.a, s.mid, s.further, null_mut());
            riffle_pop_first(s.a, null_mut(), null_mut());
            riffle_pop_last(s.a, null_mut(), null_mut());
            riffle_shift_range(s.a, s.low, s.mid, 5 * s.mid);
            riffle_shift_range(s.a, s.low, s.mid, 5);
            riffle_splice(s.a, s.mid, (s.near - s.mid) as u64, 1 << 50);
            riffle_multiset_add(s.a, s.mid + 1, 1 << 50);
            riffle_multiset_remove(s.a, s.mid, 1 << 50, null_mut());
            riffle_map_put(s.a, s.mid + 1, 1);
            riffle_map_get_or_put(s.a, s.mid + 1, 1, &mut s.word, &mut s.flag);
            riffle_map_shift_range(s.a, s.mid, s.near, s.near - s.further, Some(add), null_mut());
            riffle_map_get(s.a, s.mid, &mut s.word);
            riffle_map_take(s.a, s.mid, &mut s.word);
            riffle_map_search(s.a, s.mid, &mut s.key, &mut s.word);
            riffle_mark_add(s.a, s.mid + 1, 0, 0, room(&mut s.marks));
            riffle_marks_list(s.a, s.mid, s.near, null_mut(), null_mut(), null_mut(), 9, &mut s.len);
            riffle_read(s.a, s.n as u64 / 2, &mut s.key, null_mut(), 1, &mut s.len);
            riffle_cursor_seek(s.cursor, s.a, s.mid);
            riffle_cursor_next(s.cursor, s.a, null_mut(), null_mut());
            riffle_cursor_read(s.cursor, s.a, &mut s.key, null_mut(), 1, &mut s.len);
        }
        Freeing "O(lg U) amortized, and the time to free" [Empty] {
            riffle_remove_range(s.a, s.low, s.mid, null_mut());
        }
        Logarithmic "same cost" [Empty] {
            riffle_cursor_previous(s.cursor, s.a, null_mut(), null_mut());
        }
        Logarithmic "O(lg U)" [Empty] {
            riffle_mark_find(*at(&mut s.marks, s.n / 4), null_mut(), &mut s.key);
            riffle_mark_free(take(at(&mut s.marks, s.n / 4)));
            riffle_mark_move(*at(&mut s.marks, s.n / 4), 77);
            riffle_marks_page(s.a, 0, s.n as u64 / 2, false, null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_interval_add(s.a, 5, s.mid, 0, 0, room(&mut s.intervals));
            riffle_interval_find(*at(&mut s.intervals, s.n / 8 * 7 + 1), null_mut(), null_mut(), &mut s.key);
            riffle_interval_free(take(at(&mut s.intervals, s.n / 8 * 7 + 1)));
            riffle_intervals_page(s.a, s.mid, 9, true, null_mut(), null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_intervals_nearest(s.a, s.mid + 99, null_mut(), &mut s.word);
            riffle_intervals_nearest(s.a, s.keys[s.n - 1], null_mut(), &mut s.word);
            riffle_marks_page(s.a, 0, s.n as u64 / 5, false, null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_intervals_page(s.a, 0, s.n as u64 / 5, false, null_mut(), null_mut(), &mut s.key, null_mut(), null_mut(), 1, &mut s.len);
            riffle_interval_free(take(at(&mut s.intervals, s.n / 5)));
        }
        Covering "the cost of listing those that meet" [Empty] {
            riffle_splice(s.a, s.keys[0] + 2, 1, 2);
            riffle_splice(s.a, s.keys[s.n - 1] - 9, 1, 2);
        }
        Covering "The cost of listing" [Empty] {
            riffle_intervals_next_boundary(s.a, s.keys[s.n - 1] - 9, &mut s.key);
            riffle_intervals_previous_boundary(s.a, s.keys[s.n - 1] - 9, &mut s.key);
        }
        Logarithmic "The cost of listing" [Empty] {
            riffle_intervals_next_boundary(s.a, s.mid, &mut s.key);
            riffle_intervals_previous_boundary(s.a, s.mid, &mut s.key);
            riffle_intervals_overlap(s.a, s.keys[0] + 9, s.keys[0] + 99, null_mut(), null_mut(), null_mut(), null_mut(), 9, &mut s.len);
            riffle_intervals_list(s.a, s.mid + 1, s.near, null_mut(), null_mut(), null_mut(), null_mut(), 9, &mut s.len);
        }
        Logarithmic "The cost of" [Empty] {
            riffle_interval_move(*at(&mut s.intervals, s.n / 8 * 7 + 1), 5, s.mid);
            riffle_intervals_add_many(s.a, &5, &s.mid, null_mut(), null_mut(), 1, room(&mut s.intervals));
            riffle_marks_add_many(s.a, &s.mid, null_mut(), null_mut(), 1, room(&mut s.marks));
            riffle_edit(s.a, s.mid, (s.near - s.mid) as u64, 1, &mut s.undo);
            riffle_revert(s.a, { riffle_edit(s.a, s.mid, (s.near - s.mid) as u64, 1, &mut s.undo); s.undo }, null_mut());
            riffle_intervals_splice(s.a, s.mid, (s.near - s.mid) as u64, 1, null_mut(), 0, &mut s.len);
        }
        Logarithmic "O(n lg U)" [Empty] {
            riffle_marks_place(s.a, at(&mut s.marks, s.n / 4), &s.mid, 1);
            riffle_intervals_place(s.a, at(&mut s.intervals, s.n / 4), &s.mid, &s.further, 1);
            riffle_intervals_free_many(&take(at(&mut s.intervals, s.n / 8 * 7 + 1)), 1);
            riffle_marks_free_many(&take(at(&mut s.marks, s.n / 4)), 1);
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
        Logarithmic "O(n lg U) amortized" [Empty, Summarized] {
            riffle_merge_many(s.a, parts(s).as_ptr(), 3);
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
fn every_function_has_a_row_with_the_words_of_the_header() {
    let (header, rows) = (include_str!("../../../include/riffle.h"), rows());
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
}

#[test]
fn every_function_costs_what_the_header_says() {
    let mut broken = vec![];
    for row in &rows() {
        let mut applied = row.function == "riffle_set_allocator";
        let orders = &[false, true][..if row.others.len() > 2 { 2 } else { 1 }];
        for (kind, layout) in Layout::all() {
            for (&other, &swapped) in
                row.others.iter().flat_map(|o| orders.iter().map(move |s| (o, s)))
            {
                let on = |n| measure(row, unsafe { Scene::new(kind, layout, n, other) }, swapped);
                let Some((small, _)) = on(layout.sizes()[0]) else { continue };
                let (large, gone) = on(layout.sizes()[1]).unwrap();
                // The elements of one key grow in number here, which adds a logarithm.
                let is_shared = matches!(layout, Layout::SharedStarts | Layout::SharedEnds);
                let most = match row.cost {
                    Cost::Constant => small.min(1),
                    Cost::Covering if is_shared && kind == RIFFLE_INTERVALS => {
                        small + layout.sizes()[1] as u64
                    }
                    Cost::Logarithmic | Cost::Covering if is_shared => 3 * small + 100,
                    Cost::Linear if is_shared => 150 * small,
                    Cost::Logarithmic | Cost::Covering => 3 * small + 40,
                    Cost::Freeing => 3 * small + 100 + gone / 16,
                    Cost::Linear => 100 * small,
                };
                applied = true;
                if large > most {
                    broken.push((row.function, kind, layout, other, swapped, small, large));
                }
            }
        }
        assert!(applied, "{} never ran", row.function);
    }
    assert!(broken.is_empty(), "{broken:?}");
}

/// The visits of one call, and how many elements the first operand lost, if the call applies.
fn measure(row: &Row, mut scene: Scene, swapped: bool) -> Option<(u64, u64)> {
    let (mut applies, mut lens) = (false, [0; 2]);
    if swapped {
        std::mem::swap(&mut scene.a, &mut scene.b);
    }
    unsafe { riffle_len(scene.a, &mut lens[0]) };
    let count = visits(|| applies = (row.call)(&mut scene));
    unsafe { riffle_len(scene.a, &mut lens[1]) };
    applies.then_some((count, lens[0].saturating_sub(lens[1])))
}
