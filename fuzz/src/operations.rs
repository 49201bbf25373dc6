//! Runs any sequence of operations through the C ABI, beside a sorted list.

#![no_main]

use std::mem::take;
use std::ptr::null_mut;

use arbitrary::Arbitrary;
use riffle_fuzz::*;

/// A key near one that is present.
#[derive(Arbitrary, Debug, Clone, Copy)]
struct Place(u16, Amount);

/// A key near an end of `i64`, or near its middle.
#[derive(Arbitrary, Debug, Clone, Copy)]
struct Landmark(u8, i8);

impl Landmark {
    fn get(self) -> i64 {
        [i64::MIN, 0, i64::MAX][usize::from(self.0 % 3)].saturating_add(self.1.into())
    }
}

/// Only a few keys of a long stretch and a distant one, in a leaf that was made for them all.
#[derive(Arbitrary, Debug, Clone, Copy)]
struct Remnant {
    at: Landmark,
    far: Option<Landmark>,
    step: u8,
    len: u8,
    kept: u8,
}

#[derive(Arbitrary, Debug, Clone, Copy)]
enum Operation {
    Add { from: Place, step: Amount, len: u16, jitter: u8 },
    Remove { from: Place, len: u8 },
    Pop { last: bool, times: u8 },
    FreeMarks { from: u16, len: u8 },
    RemoveRange(Place, Place),
    Split(Place),
    SplitAt(u16),
    Cut(Place, Place),
    Merge,
    MergeMany,
    Shift(Amount),
    ShiftRange(Place, Place, Amount),
    Splice(Place, Amount, Amount),
    Algebra(u8),
    Reload,
    Clusters { from: Place, count: u8, len: u8, step: u8, gap: Amount },
    Ripple(Place, Amount),
    MoveMark(u16, Place),
    Interleave { at: Place, keys: u16, off: i8 },
    Fold(Place, u16),
    Remnants { both: [Remnant; 2], merge: bool },
    Summarize(u8),
    // With a number there is a record, and that many reverts follow.
    Batch(Place, Batch, Option<u8>),
    RecordedShift(Place, Place, Amount, u8),
}

/// Sorted elements, each a key and a tag: the number of a mark or of a map's value, or else 0.
type Model = Vec<(i64, u64)>;

struct World {
    kind: i32,
    dicts: [Dict; 3],
    models: [Model; 3],
    marks: Vec<Mark>,
}

impl World {
    fn key(&self, Place(index, offset): Place) -> i64 {
        let model = &self.models[0];
        model
            .get(usize::from(index) % model.len().max(1))
            .map_or(0, |element| element.0)
            .saturating_add(offset.get())
    }

    fn range(&self, a: Place, b: Place) -> (i64, i64) {
        (self.key(a).min(self.key(b)), self.key(a).max(self.key(b)))
    }

    fn rank(&self, key: i64) -> usize {
        self.models[0].partition_point(|element| element.0 <= key)
    }

    fn below(&self, key: i64) -> usize {
        self.models[0].partition_point(|element| element.0 < key)
    }

    /// Makes these the first model's elements. Of equal keys that cannot repeat, the first stays.
    fn set(&mut self, mut elements: Model) {
        elements.sort_by_key(|element| element.0);
        if matches!(self.kind, SET | MAP) {
            elements.dedup_by_key(|element| element.0);
        }
        self.models[0] = elements;
    }

    /// Expects a call to have mapped each key, or to have refused because one leaves `i64`.
    fn moved(&mut self, status: i32, to: impl Fn(i128, u64) -> Option<i128>) {
        let mut mapped: Vec<_> = self.models[0]
            .iter()
            .filter_map(|&(key, tag)| Some((key, to(key.into(), tag)?, tag)))
            .collect();
        mapped.sort_by_key(|&(old, new, _)| i128::from(old) != new);
        let elements: Option<Model> =
            mapped.into_iter().map(|(_, key, tag)| Some((key.try_into().ok()?, tag))).collect();
        assert_eq!(status, if elements.is_some() { OK } else { ERR_OVERFLOW });
        elements.into_iter().for_each(|elements| self.set(elements));
    }

    /// Makes `part`, which has the elements at `taken`, the second dictionary.
    fn divide(&mut self, part: Dict, taken: std::ops::Range<usize>) {
        status!(riffle_free(std::mem::replace(&mut self.dicts[1], part)));
        self.models[1] = self.models[0].drain(taken).collect();
        if self.kind == MARKS {
            // Which of the marks on one key went is not specified.
            let all = [take(&mut self.models[0]), take(&mut self.models[1])].concat();
            for element in all {
                let side = usize::from(self.find(element.1).is_some_and(|(dict, _)| dict == part));
                self.models[side].push(element);
            }
        }
    }

    fn find(&self, number: u64) -> Option<(Dict, i64)> {
        let (mut dict, mut key) = (null_mut(), 0);
        (status!(riffle_mark_find(self.marks[number as usize], &mut dict, &mut key)) == OK)
            .then_some((dict, key))
    }

    fn add(&mut self, keys: &[i64]) {
        let (dict, mut added) = (self.dicts[0], vec![]);
        if keys.len() > 64 && matches!(self.kind, SET | MULTISET) {
            ok!(riffle_insert_many(dict, keys.as_ptr(), keys.len()));
            added.extend(keys.iter().map(|&key| (key, 0)));
        }
        for &key in &keys[added.len()..] {
            let (tag, mut mark) =
                (if self.kind >= MAP { self.marks.len() as u64 } else { 0 }, null_mut());
            match self.kind {
                MAP => ok!(riffle_map_put(dict, key, value_of(tag))),
                MARKS => ok!(riffle_mark_add(dict, key, value_of(tag), tag as i32 % 2, &mut mark)),
                _ => ok!(riffle_insert(dict, key)),
            }
            self.marks.push(mark);
            added.push((key, tag));
        }
        let newest_first = added.into_iter().rev().chain(take(&mut self.models[0])).collect();
        self.set(newest_first);
    }

    fn remove_range(&mut self, low: i64, high: i64) {
        let (gone, mut removed) = (self.below(low)..self.rank(high), 0);
        ok!(riffle_remove_range(self.dicts[0], low, high, &mut removed));
        assert_eq!(removed, self.models[0].drain(gone).len() as u64);
    }

    fn leave(&mut self, Remnant { at, far, step, len, kept }: Remnant) {
        let (step, len) = (1 << (step % 80).saturating_sub(40), 2 * i64::from(len) + 8);
        let start = at.get().min(i64::MAX - step * len);
        self.remove_range(i64::MIN, i64::MAX);
        self.add(&Vec::from_iter((0..len).map(|i| start + step * i).chain(far.map(Landmark::get))));
        self.remove_range(start + step * i64::from(kept % 8), start + step * (len - 1));
    }

    fn shift(&mut self, delta: i64) {
        let status = status!(riffle_shift(self.dicts[0], delta));
        self.moved(status, |key, _| Some(key + i128::from(delta)));
    }

    fn shifted(&mut self, status: i32, low: i64, high: i64, delta: i64) {
        let is_moved = |key: i128| (low.into()..=high.into()).contains(&key);
        self.moved(status, |key, _| Some(key + i128::from(delta) * i128::from(is_moved(key))));
    }

    fn edited(&mut self, status: i32, edits: &[Edit]) {
        let is_marks = self.kind == MARKS;
        self.moved(status, |key, tag| {
            edits.iter().rev().try_fold(key, |key, &(at, removed, inserted)| {
                let (start, new) = (i128::from(at), i128::from(inserted));
                let end = start + i128::from(removed);
                match key {
                    // Each step must stay within `i64`.
                    _ if key < start || key > i64::MAX.into() => Some(key),
                    _ if is_marks && key <= end => Some(start + new * i128::from(tag % 2)),
                    _ => (key >= end).then_some(key - end + start + new),
                }
            })
        });
    }

    /// Goes back and forth between the elements of `other` and today's, if there is a record.
    fn revert(&mut self, mut undo: Record, mut other: Model, times: u8, probe: Place) {
        for _ in 0..if undo.is_null() { 0 } else { times % 4 } {
            let mut redo = null_mut();
            ok!(riffle_revert(self.dicts[0], undo, &mut redo));
            status!(riffle_undo_free(std::mem::replace(&mut undo, redo)));
            std::mem::swap(&mut self.models[0], &mut other);
            self.check(probe);
        }
        status!(riffle_undo_free(undo));
    }

    /// The shift that brings the first key above `at` onto one that lies some `keys` earlier.
    fn way_down(&self, at: Place, keys: u16) -> Option<i64> {
        let (model, index) = (&self.models[0], self.rank(self.key(at)));
        let keys = usize::from(keys >> 4) >> (keys % 12);
        model.get(index.saturating_sub(keys))?.0.checked_sub(model.get(index)?.0)
    }

    fn apply(&mut self, operation: Operation) {
        let ([dict, other, _], len, mut part) = (self.dicts, self.models[0].len(), null_mut());
        match operation {
            Operation::Add { from, step, len, jitter }
                if self.marks.len() + self.models[0].len() < 12_000 =>
            {
                let key = |i: i64| {
                    self.key(from)
                        .wrapping_add(step.get().wrapping_mul(i))
                        .wrapping_add(i * i % (i64::from(jitter) + 1))
                };
                self.add(
                    &(0..=i64::from(len % if self.kind == SET { 4096 } else { 1024 }))
                        .map(key)
                        .collect::<Vec<_>>(),
                );
            }
            // Runs where the step is 1, and otherwise bursts.
            Operation::Clusters { from, count, len, step, gap }
                if self.marks.len() + self.models[0].len() < 12_000 =>
            {
                let (len, step) = (i64::from(len % 48) + 1, 1 << (step % 16).saturating_sub(7));
                let key = |i: i64| {
                    let start = gap.get().wrapping_mul(i / len * (i / len + 1));
                    self.key(from).wrapping_add(start).wrapping_add(i % len * step)
                };
                self.add(&(0..len * i64::from(count % 64)).map(key).collect::<Vec<_>>());
            }
            Operation::Remnants { both, merge } if self.marks.len() < 12_000 => {
                for remnant in both {
                    self.leave(remnant);
                    self.turn_to(1);
                }
                if merge {
                    self.apply(Operation::Merge);
                }
            }
            Operation::Ripple(at, delta) => {
                self.apply(Operation::Split(at));
                self.turn_to(1);
                self.apply(Operation::Shift(delta));
                self.turn_to(1);
                self.apply(Operation::Merge);
            }
            // The upper part comes down past this many keys.
            Operation::Interleave { at, keys, off } => {
                let Some(delta) = self.way_down(at, keys) else { return };
                self.apply(Operation::Split(at));
                self.turn_to(1);
                self.shift(delta.saturating_add(off.into()));
                self.turn_to(1);
                self.apply(Operation::Merge);
            }
            Operation::Fold(at, keys) if self.kind == MAP => {
                extern "C" fn keep(calls: *mut usize, _: i64, kept: u64, _: u64) -> u64 {
                    // SAFETY: the call below passes a live number.
                    unsafe { *calls += 1 };
                    kept
                }
                let (low, mut calls) = (self.key(at).saturating_add(1), 0);
                let Some(delta) = self.way_down(at, keys) else { return };
                let status =
                    status!(riffle_map_shift_range(dict, low, i64::MAX, delta, keep, &mut calls));
                self.moved(status, |key, _| {
                    Some(key + i128::from(if key < low.into() { 0 } else { delta }))
                });
                assert_eq!(calls, len - self.models[0].len());
            }
            Operation::Remove { from, len } => {
                let (mut key, start) = (self.key(from), self.below(self.key(from)));
                for _ in 0..=len {
                    let copies = self.below(key)..self.rank(key);
                    assert_eq!(
                        status!(riffle_remove(dict, key)),
                        if copies.is_empty() { NOT_FOUND } else { OK }
                    );
                    self.models[0].drain(
                        copies.start..if self.kind == MARKS {
                            copies.end
                        } else {
                            copies.end.min(copies.start + 1)
                        },
                    );
                    key = self.models[0].get(start).map_or(key, |element| element.0);
                }
            }
            Operation::Pop { last, times } => {
                for _ in 0..len.min(times.into()) {
                    let (pop, mut element) =
                        (if last { riffle_pop_last } else { riffle_pop_first }, (0, 0));
                    ok!(pop(dict, &mut element.0, &mut element.1));
                    let model = &mut self.models[0];
                    assert_eq!(element.0, model[if last { model.len() - 1 } else { 0 }].0);
                    model.remove(
                        model
                            .iter()
                            .position(|&(key, tag)| (key, value_of(tag)) == element)
                            .expect("it was there"),
                    );
                }
            }
            Operation::FreeMarks { from, len: count } if self.kind == MARKS => {
                let start = usize::from(from) % len.max(1);
                for (_, number) in self.models[0].drain(start..len.min(start + usize::from(count)))
                {
                    status!(riffle_mark_free(take(&mut self.marks[number as usize])));
                }
            }
            Operation::MoveMark(index, to) if self.kind == MARKS && len > 0 => {
                let (key, mut all) = (self.key(to), take(&mut self.models[0]));
                let element = &mut all[usize::from(index) % len];
                element.0 = key;
                ok!(riffle_mark_move(self.marks[element.1 as usize], key));
                self.set(all);
            }
            Operation::RemoveRange(a, b) => {
                let (low, high) = self.range(a, b);
                self.remove_range(low, high);
            }
            Operation::Split(at) => {
                ok!(riffle_split(dict, self.key(at), &mut part));
                self.divide(part, self.rank(self.key(at))..len);
            }
            Operation::SplitAt(count) => {
                ok!(riffle_split_at(dict, count.into(), &mut part));
                self.divide(part, len.min(count.into())..len);
                assert_eq!(self.models[0].len(), len.min(count.into()));
            }
            Operation::Cut(a, b) => {
                let (low, high) = self.range(a, b);
                ok!(riffle_cut_range(dict, low, high, &mut part));
                self.divide(part, self.below(low)..self.rank(high));
            }
            Operation::Merge => {
                ok!(riffle_merge(dict, other));
                let all = [take(&mut self.models[0]), take(&mut self.models[1])].concat();
                self.set(all);
            }
            Operation::MergeMany => {
                ok!(riffle_merge_many(dict, self.dicts[1..].as_ptr(), 2));
                let all = take(&mut self.models).concat();
                self.set(all);
            }
            Operation::Shift(delta) => self.shift(delta.get()),
            Operation::ShiftRange(a, b, delta) => {
                let (low, high) = self.range(a, b);
                let status = status!(riffle_shift_range(dict, low, high, delta.get()));
                self.shifted(status, low, high, delta.get());
            }
            Operation::RecordedShift(a, b, delta, reverts) => {
                let ((low, high), before) = (self.range(a, b), self.models[0].clone());
                let status =
                    status!(riffle_edit_shift_range(dict, low, high, delta.get(), &mut part));
                self.shifted(status, low, high, delta.get());
                self.revert(part, before, reverts, a);
            }
            Operation::Splice(at, removed, inserted) => {
                let edit = (self.key(at), removed.get() as u64, inserted.get() as u64);
                self.edited(status!(riffle_splice(dict, edit.0, edit.1, edit.2)), &[edit]);
            }
            Operation::Batch(at, batch, reverts) => {
                let (edits, before) = (batch.edits(self.key(at)), self.models[0].clone());
                let (positions, removed, inserted) = columns(&edits);
                let undo = reverts.map_or(null_mut(), |_| &raw mut part);
                let status = status!(riffle_splice_many(
                    dict,
                    positions.as_ptr(),
                    removed.as_ptr(),
                    inserted.as_ptr(),
                    edits.len(),
                    undo
                ));
                self.edited(status, &edits);
                self.revert(part, before, reverts.unwrap_or(0), at);
            }
            Operation::Summarize(bits) => {
                ok!(riffle_summarize(dict, u32::from(bits) % if self.kind < MAP { 2 } else { 16 }));
            }
            Operation::Algebra(which) if self.kind == SET => {
                let operation =
                    [riffle_set_intersect, riffle_set_subtract, riffle_set_symmetric_difference]
                        [usize::from(which % 3)];
                ok!(operation(dict, other));
                let [a, b] = [0, 1]
                    .map(|i| std::collections::BTreeSet::from_iter(self.models[i].iter().copied()));
                self.models[0] =
                    [&a & &b, &a - &b, &a ^ &b][usize::from(which % 3)].iter().copied().collect();
            }
            Operation::Reload if self.kind != MARKS => {
                // SAFETY: the dictionary is live.
                let bytes = unsafe { serialize(dict) };
                ok!(riffle_deserialize(bytes.as_ptr(), bytes.len(), &mut part));
                self.divide(part, 0..0);
                self.models[1] = self.models[0].clone();
            }
            _ => {}
        }
    }

    fn turn_to(&mut self, next: usize) {
        self.dicts.swap(0, next);
        self.models.swap(0, next);
    }

    fn check(&self, probe: Place) {
        for (&dict, model) in self.dicts.iter().zip(&self.models).take(2) {
            ok!(riffle_validate(dict));
            let (mut keys, mut tags, mut len) =
                (vec![0; model.len() + 1], vec![0; model.len() + 1], 0);
            let values = if self.kind == MAP { tags.as_mut_ptr() } else { null_mut() };
            ok!(riffle_read(dict, 0, keys.as_mut_ptr(), values, keys.len(), &mut len));
            assert_eq!(len, model.len());
            if self.kind == MARKS {
                ok!(riffle_marks_list(
                    dict,
                    i64::MIN,
                    i64::MAX,
                    null_mut(),
                    null_mut(),
                    tags.as_mut_ptr(),
                    len,
                    &mut len
                ));
            }
            // SAFETY: the dictionary is live.
            unsafe {
                check_sums(
                    dict,
                    &keys[..len],
                    (self.kind >= MAP).then_some(&tags[..len]),
                    probe.0.into(),
                )
            };
            for (i, &(key, tag)) in model.iter().enumerate() {
                assert!(
                    keys[i] == key
                        && if self.kind == MARKS {
                            self.find(tag) == Some((dict, key))
                        } else {
                            tags[i] == value_of(tag)
                        }
                );
            }
        }
        let (dict, key, mut found, mut rank) = (self.dicts[0], self.key(probe), 0, 0);
        let key_at = |index: usize| self.models[0].get(index).map(|element| element.0);
        assert_eq!(
            (status!(riffle_search(dict, key, &mut found)) == OK).then_some(found),
            key_at(self.rank(key).wrapping_sub(1))
        );
        assert_eq!(
            (status!(riffle_successor(dict, key, &mut found)) == OK).then_some(found),
            key_at(self.below(key))
        );
        assert_eq!(
            (status!(riffle_select(dict, probe.0.into(), &mut found)) == OK).then_some(found),
            key_at(probe.0.into())
        );
        ok!(riffle_rank(dict, key, &mut rank));
        assert_eq!(rank, self.rank(key) as u64);
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<(Operation, Place, u8)>)| {
    // Sets have the most forms of leaf, and get half of the runs.
    let kind = i32::from(input.0 % 6).saturating_sub(2).max(SET);
    let mut world =
        World { kind, dicts: [null_mut(); 3], models: Default::default(), marks: vec![] };
    world.dicts.iter_mut().for_each(|dict| ok!(riffle_new(kind, dict)));
    for (operation, probe, turn) in input.1 {
        world.apply(operation);
        world.check(probe);
        world.turn_to(usize::from(turn % 5).saturating_sub(2));
    }
    let (early, late) = world.marks.split_at(world.marks.len() / 2);
    early.iter().for_each(|&mark| status!(riffle_mark_free(mark)));
    world.dicts.iter().for_each(|&dict| status!(riffle_free(dict)));
    late.iter().for_each(|&mark| status!(riffle_mark_free(mark)));
});
