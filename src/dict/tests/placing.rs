//! Changes to many handles at once, and undo, against a plain model of marks or of intervals.

use std::ptr::NonNull;

use fastrand::Rng;

use super::intervals::rule;
use crate::config::{Packed, Shape, Tiny};
use crate::dict::{
    Handles, History, IntervalDict, MarkDict, New, Placed, Splice, Undo, add_many, place,
};
use crate::error::{Error, Result};
use crate::handle::{Handle, Held, Length};
use crate::memory::{Pool, audit};

type Places = Vec<Option<[i64; 2]>>;

/// An edit that can be taken back.
struct Step {
    undo: Undo,
    edit: Splice,
    /// The number of each handle that it touched, where that was, and whether it evaporated.
    touched: Vec<(usize, [i64; 2], bool)>,
}

struct World<D: Handles> {
    dict: D,
    validate: fn(&D) -> Result<()>,
    history: History,
    /// The edits to undo, and those to redo.
    steps: [Vec<Step>; 2],
    /// By number, which is also the value: each handle, none once freed, and its place.
    handles: Vec<Option<Handle<'static>>>,
    places: Places,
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
    fn attempt<R>(&mut self, mut operation: impl FnMut(&mut D, &mut History) -> Result<R>) -> R {
        let (before, mut allowed) = (self.listing(), 0);
        loop {
            match audit::allowing(allowed, || operation(&mut self.dict, &mut self.history)) {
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
        self.attempt(|dict, _| add_many(dict, n, new, |i, held| added[i] = Some(held.leak())));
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
        self.attempt(|dict, _| place(dict, all.len(), |i| all[i]));
        all.iter()
            .for_each(|it| self.places[it.handle.value() as usize] = Some([it.start, it.end]));
    }

    /// Takes the model through an edit, and returns what that touched.
    fn follow(&mut self, edit: Splice) -> Vec<(usize, [i64; 2], bool)> {
        let (mut touched, [low, high]) = (vec![], edit.range());
        for (number, place) in self.places.iter_mut().enumerate() {
            let Some(range) = *place else { continue };
            *place = Self::carried(number, range, edit);
            if range.iter().any(|x| (low..=high).contains(x)) {
                touched.push((number, range, place.is_none()));
            }
        }
        touched
    }

    fn edit(&mut self) {
        let [removed, inserted] =
            [(); 2].map(|()| self.rng.u64(..self.width as u64) >> self.rng.u8(1..14));
        let (edit, before) =
            (Splice { position: self.range()[0], removed, inserted }, self.listing());
        let undo = self.attempt(|dict, history| Undo::of_edit(dict, history, edit));
        let touched = self.follow(edit);
        assert_eq!(undo.evaporated().count(), touched.iter().filter(|it| it.2).count());
        self.steps[0].push(Step { undo, edit, touched });
        self.steps[1].clear();
        if self.rng.u8(..3) == 0 {
            self.revert(0);
            assert_eq!(self.listing(), before, "even the order on each key is as it was");
        }
    }

    /// Undoes an edit, or with 1 redoes one.
    fn revert(&mut self, stack: usize) {
        let Some(Step { undo, edit, touched }) = self.steps[stack].pop() else { return };
        for early in &self.steps[stack] {
            assert_eq!(
                early.undo.revert(&mut self.dict, &mut self.history).err(),
                Some(Error::Stale)
            );
        }
        let redo = self.attempt(|dict, history| undo.revert(dict, history));
        assert_eq!(undo.revert(&mut self.dict, &mut self.history).err(), Some(Error::Stale));
        let edit = Splice { removed: edit.inserted, inserted: edit.removed, ..edit };
        let (before, mut again) = (self.places.clone(), self.follow(edit));
        for (number, range, evaporated) in touched {
            if before[number].is_some() || (evaporated && self.handles[number].is_some()) {
                self.places[number] = Some(range);
                again.retain(|it| it.0 != number);
                again.extend(before[number].map(|was| (number, was, false)));
            }
        }
        self.steps[1 - stack].push(Step { undo: redo, edit, touched: again });
    }
}

fn follow_the_model<D: Handles>(validate: fn(&D) -> Result<()>, size: u64) {
    for seed in super::seeds(9) {
        println!("seed {seed}");
        audit::without_leaks(|| {
            let (rng, width) = (Rng::with_seed(seed), [12, 400, 100_000][seed as usize % 3]);
            let (dict, history, steps, handles, places) = Default::default();
            let mut world = World { dict, validate, history, steps, handles, places, rng, width };
            for _ in 0..120 {
                match world.rng.u8(..12) {
                    0..3 if world.dict.starts().len() < size => world.add(),
                    0..4 => world.remove(),
                    4 => world.place(),
                    5..8 => world.edit(),
                    8..11 => world.revert(0),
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
