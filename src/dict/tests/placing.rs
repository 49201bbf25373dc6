//! Changes to many handles at once, and undo, against a plain model of marks or of intervals.

use std::collections::BTreeSet;
use std::ptr::NonNull;

use fastrand::Rng;

use super::batches::batch;
use super::intervals::rule;
use crate::config::{Packed, Shape, Tiny};
use crate::dict::{Change, Handles, IntervalDict, MarkDict, New, Placed, Undo, add_many, place};
use crate::edit::{OwnedEdits, Splice};
use crate::error::{Error, Result};
use crate::handle::{Handle, Held, Length};
use crate::memory::{Pool, audit};

type Places = Vec<Option<[i64; 2]>>;

/// An edit that can be taken back.
struct Step {
    undo: Undo,
    /// From the first to the last.
    edits: Vec<Splice>,
    /// The number of each handle that it touched, where that was, and whether it evaporated.
    touched: Vec<(usize, [i64; 2], bool)>,
}

struct World<D: Handles> {
    dict: D,
    validate: fn(&D) -> Result<()>,
    /// The edits to undo, and those to redo.
    steps: [Vec<Step>; 2],
    /// By number, which is also the value: each handle, none once freed, and its place.
    handles: Vec<Option<Handle<'static>>>,
    places: Places,
    /// The numbers of those that have had no place since they evaporated.
    gone: BTreeSet<usize>,
    rng: Rng,
    width: i64,
}

impl<D: Handles> Drop for World<D> {
    fn drop(&mut self) {
        self.dict = D::default();
        // SAFETY: each share was leaked, and is given up once.
        self.handles
            .iter()
            .flatten()
            .for_each(|&handle| unsafe { Held::disown(handle, Pool::existing()) });
    }
}

impl<D: Handles> World<D> {
    fn flags(number: usize) -> u8 {
        number as u8 & if D::Length::IS_KEPT { 7 } else { 2 }
    }

    fn range(&mut self) -> [i64; 2] {
        let start = self.rng.i64(0..self.width);
        let length = self.rng.i64(0..self.width) >> self.rng.u8(..12);
        [start, start + if D::Length::IS_KEPT { length } else { 0 }]
    }

    fn carried(number: usize, range: [i64; 2], edit: Splice) -> Option<[i64; 2]> {
        if D::Length::IS_KEPT || !(edit.position..=edit.range()[1]).contains(&range[0]) {
            return Some(rule(range, Self::flags(number).into(), edit)?.map(|x| x as i64));
        }
        Some([edit.position + edit.inserted as i64 * i64::from(Self::flags(number) / 2); 2])
    }

    /// Every element, in the order of a listing.
    fn listing(&self) -> Vec<Placed<'static>> {
        let (starts, mut all) = (self.dict.starts(), vec![]);
        starts.read_page(0..starts.len(), false, |_, key, it| {
            let Placed { handle, start, end } = D::placed(key, it);
            // SAFETY: its share is leaked, and no listing is kept while one is given up.
            let handle = unsafe { Handle::at(NonNull::<u8>::new(handle.pointer()).unwrap()) };
            all.push(Placed { handle, start, end })
        });
        all
    }

    fn check(&self) {
        let mut places = vec![None; self.places.len()];
        for Placed { handle, start, end } in self.listing() {
            places[handle.value() as usize] = Some([start, end]);
        }
        assert_eq!(((self.validate)(&self.dict), &places), (Ok(()), &self.places));
        for (handle, place) in self.handles.iter().zip(places) {
            assert_eq!(handle.is_some_and(|it| it.anchor().is_attached()), place.is_some());
        }
    }

    /// Runs an operation, which first runs out of memory at one allocation after another.
    fn attempt<R>(&mut self, mut operation: impl FnMut(&mut D) -> Result<R>) -> R {
        let (before, mut allowed) = (self.listing(), 0);
        loop {
            match audit::allowing(allowed, || operation(&mut self.dict)) {
                Ok(result) => return result,
                Err(error) => assert_eq!((error, &self.listing()), (Error::NoMemory, &before)),
            }
            self.check();
            allowed += 1 + allowed / 4;
        }
    }

    /// Some handles that have not been freed: neighbours in a listing, or any.
    fn some(&mut self) -> Vec<Handle<'static>> {
        let mut all = Vec::from_iter(self.listing().iter().map(|it| it.handle));
        if self.rng.bool() {
            all = self.handles.iter().flatten().copied().collect();
            self.rng.shuffle(&mut all);
        }
        let start = self.rng.usize(..=all.len());
        all.into_iter().skip(start).take(self.rng.usize(..150) >> self.rng.u8(..6)).collect()
    }

    fn add(&mut self) {
        let n = self.rng.usize(..200) >> self.rng.u8(..6);
        let (mut ranges, first) = (Vec::from_iter((0..n).map(|_| self.range())), self.places.len());
        if self.rng.bool() {
            ranges.sort_unstable();
        }
        let new = |i: usize| {
            let ([start, end], number) = (ranges[i], first + i);
            New { start, end, value: number as u64, flags: Self::flags(number) }
        };
        let (mut added, mut expected) = (vec![None; n], self.listing());
        self.attempt(|dict| add_many(dict, n, new, |i, held| added[i] = Some(held.leak())));
        let placed = |(handle, [start, end]): (_, [i64; 2])| Placed { handle, start, end };
        expected.extend(added.iter().flatten().copied().zip(ranges.iter().copied()).map(placed));
        let gravity = |it: &Placed| if D::Length::IS_KEPT { 0 } else { it.handle.flags() };
        expected.sort_by_key(|it| (it.start, gravity(it)));
        assert_eq!(self.listing(), expected, "those of one key go by their arrival");
        self.handles.extend(added);
        self.places.extend(ranges.into_iter().map(Some));
    }

    fn remove(&mut self) {
        let (handles, frees) = (self.some(), self.rng.bool());
        audit::allowing(0, || self.dict.detach_all(&handles));
        for handle in handles {
            self.places[handle.value() as usize] = None;
            if frees {
                self.handles[handle.value() as usize] = None;
                // SAFETY: its share was leaked, and is given up once.
                unsafe { Held::disown(handle, Pool::existing()) };
            }
        }
    }

    fn place(&mut self) {
        let mut all = vec![];
        for handle in self.some() {
            let ([start, end], old) = (self.range(), self.places[handle.value() as usize]);
            let kept = old.filter(|_| self.rng.bool()).map_or(start, |old| old[0]);
            all.push(Placed { handle, start: kept, end: kept + end - start });
        }
        if let Some(&again) = all.first() {
            let twice = place(&mut self.dict, all.len() + 1, |i| *all.get(i).unwrap_or(&again));
            assert_eq!(twice, Err(Error::Argument));
        }
        self.attempt(|dict| place(dict, all.len(), |i| all[i]));
        all.iter().for_each(|it| self.put(it.handle.value() as usize, [it.start, it.end]));
    }

    fn put(&mut self, number: usize, range: [i64; 2]) {
        self.places[number] = Some(range);
        self.gone.remove(&number);
    }

    /// Takes the model through some edits, and returns what those touched.
    fn follow(&mut self, edits: &[Splice]) -> Vec<(usize, [i64; 2], bool)> {
        let mut touched = vec![];
        for (number, place) in self.places.iter_mut().enumerate() {
            let Some(range) = *place else { continue };
            *place = edits
                .iter()
                .rev()
                .try_fold(range, |range, &edit| Self::carried(number, range, edit));
            if edits
                .iter()
                .any(|edit| range.iter().any(|x| (edit.position..=edit.range()[1]).contains(x)))
            {
                touched.push((number, range, place.is_none()));
                self.gone.extend(place.is_none().then_some(number));
            }
        }
        touched
    }

    fn edit(&mut self) {
        let (width, is_batch) = (self.width as u64, self.rng.bool());
        let length = |rng: &mut Rng| rng.u64(..width) >> rng.u8(1..14);
        let mut edits = vec![Splice {
            position: self.range()[0],
            removed: length(&mut self.rng),
            inserted: length(&mut self.rng),
        }];
        if is_batch {
            let positions =
                (0..self.rng.usize(..80) >> self.rng.u8(..5)).map(|_| self.range()[0]).collect();
            edits = batch(&mut self.rng, positions, length);
        } else if let Some(&[last]) =
            self.steps[0].last().map(|it| &it.edits[..]).filter(|_| self.rng.bool())
        {
            // Backspace is held down.
            edits[0] = Splice { position: last.position - 1, removed: 1, inserted: 0 };
        }
        let (owned, before) = (OwnedEdits::new(&edits).unwrap(), self.listing());
        let change = if is_batch { Change::Many(owned.edits()) } else { Change::One(edits[0]) };
        let undo = self.attempt(|dict| dict.record(change));
        let touched = self.follow(&edits);
        assert_eq!(undo.evaporated().count(), touched.iter().filter(|it| it.2).count());
        self.steps[0].push(Step { undo, edits, touched });
        self.steps[1].clear();
        if self.rng.u8(..3) == 0 {
            self.revert(0);
            assert_eq!(self.listing(), before, "even the order on each key is as it was");
        }
    }

    /// Moves a range and takes that back, which leaves the history as it was.
    fn move_and_back(&mut self) {
        let ([low, other], delta) =
            ([self.range()[0], self.range()[0]], self.rng.i64(-self.width..self.width));
        let (high, before) = (low.max(other), self.places.clone());
        let undo = self.attempt(|dict| dict.record_shift(low, high, delta));
        let moved = self.places.iter_mut().flatten().filter(|it| (low..=high).contains(&it[0]));
        moved.for_each(|range| *range = range.map(|x| x + delta));
        self.check();
        drop(self.attempt(|dict| dict.take_back(&undo)));
        self.places = before;
    }

    /// Gives some handles other flags, and then their own again.
    fn flip_flags(&mut self) {
        for handle in self.some().into_iter().filter(|it| it.anchor().is_attached()).take(9) {
            for flags in [handle.flags() ^ 2, handle.flags()] {
                self.attempt(|dict| dict.set_flags(handle, flags));
                assert_eq!(handle.flags(), flags);
                self.check();
            }
        }
    }

    /// Undoes an edit, or with 1 redoes one.
    fn revert(&mut self, stack: usize) {
        let Some(Step { undo, edits, touched }) = self.steps[stack].pop() else { return };
        for early in &self.steps[stack] {
            assert_eq!(self.dict.take_back(&early.undo).err(), Some(Error::Stale));
        }
        let redo = self.attempt(|dict| dict.take_back(&undo));
        assert_eq!(self.dict.take_back(&undo).err(), Some(Error::Stale));
        let inverse = |delta: &mut i64, edit: &Splice| {
            let position = edit.position + std::mem::replace(delta, *delta + edit.delta() as i64);
            Some(Splice { position, removed: edit.inserted, inserted: edit.removed })
        };
        let edits = Vec::from_iter(edits.iter().scan(0, inverse));
        let (before, mut again) = (self.places.clone(), self.follow(&edits));
        for (number, range, evaporated) in touched {
            let returns =
                evaporated && self.gone.contains(&number) && self.handles[number].is_some();
            if before[number].is_some() || returns {
                self.put(number, range);
                again.retain(|it| it.0 != number);
                again.extend(before[number].map(|was| (number, was, false)));
            }
        }
        self.steps[1 - stack].push(Step { undo: redo, edits, touched: again });
    }
}

fn follow_the_model<D: Handles>(validate: fn(&D) -> Result<()>, size: u64) {
    for seed in super::seeds(9) {
        println!("seed {seed}");
        audit::without_leaks(|| {
            let (rng, width) = (Rng::with_seed(seed), [12, 400, 100_000][seed as usize % 3]);
            let (dict, steps, handles, places, gone) = Default::default();
            let mut world = World { dict, validate, steps, handles, places, gone, rng, width };
            for _ in 0..120 {
                match world.rng.u8(..16) {
                    12 => world.move_and_back(),
                    13 => world.flip_flags(),
                    14 | 15 => world.edit(),
                    0..3 if world.dict.starts().len() < size => world.add(),
                    0..4 => world.remove(),
                    4 => world.place(),
                    5..8 => world.edit(),
                    8..=10 => world.revert(0),
                    _ => world.revert(1),
                }
                world.check();
            }
        });
    }
}

fn both_kinds<S: Shape>(size: u64) {
    follow_the_model::<MarkDict<S>>(MarkDict::validate, size);
    follow_the_model::<IntervalDict<S>>(IntervalDict::validate, size);
}

#[test]
fn a_key_that_most_have_left_gives_up_their_room_when_it_gains_another() {
    for gravity in [crate::Gravity::Left, crate::Gravity::Right] {
        let entry = crate::MarkEntry { key: 5, value: 0, gravity: crate::Gravity::Left };
        let [mut marks, mut fresh] = [(); 2].map(|()| crate::Marks::new().unwrap());
        let mut kept = marks.add_many(&[entry; 20_000]).unwrap();
        kept.truncate(10);
        kept.push(marks.add(5, 0, gravity).unwrap());
        let _same = fresh.add_many(&[entry; 11]).unwrap();
        assert!(marks.memory_usage() < 2 * fresh.memory_usage() && marks.validate().is_ok());
    }
}

#[test]
fn bulk_changes_and_undo_follow_the_model_and_survive_each_failed_allocation() {
    both_kinds::<Tiny>(60);
    both_kinds::<Packed>(500);
}

/// Holds a key down at each of two places in turn, and takes it all back.
fn hold_down(ranges: impl Fn(i64) -> [i64; 2], position: impl Fn(i64) -> i64) {
    let mut all = crate::Intervals::new().unwrap();
    let entry = |i: i64| {
        let [start, end] = ranges(i / 2).map(|x| x + i % 2 * 100_000);
        crate::IntervalEntry { start, end, value: i as u64, ..Default::default() }
    };
    let _handles = all.add_many(&Vec::from_iter((0..600).map(entry))).unwrap();
    let (before, mut history) = (all.list(i64::MIN, i64::MAX).unwrap(), vec![]);
    for step in 0..400 {
        history.extend(
            [position(step) + 100_000 - step, position(step)].map(|at| all.edit(at, 1, 0).unwrap()),
        );
    }
    let weight = history.iter().map(Undo::weight).sum::<usize>();
    assert!(weight < 12 * history.len(), "{weight} entries");
    history.iter().rev().for_each(|undo| drop(all.revert(undo).unwrap()));
    assert_eq!(all.list(i64::MIN, i64::MAX).unwrap(), before);
}

#[test]
fn a_history_takes_memory_for_its_edits_and_its_handles_and_not_their_product() {
    hold_down(|i| [i, i + 1], |step| 399 - step);
    hold_down(|i| [i, 400], |step| 399 - step);
    hold_down(|i| [i, 5000 + i % 2 * i], |_| 0);
}
