//! One random operation, done to a dictionary and to its model.

use std::collections::BTreeSet;
use std::mem::take;

use super::world::{DROPPED, Model, Modelled, World, note_drop};
use crate::config::Shape;
use crate::dict::{Bags, Bare, Copies, Dict, DropHook, Gravity, Mark, Stored, Value};
use crate::error::{Error, Result};

/// A mark's gravity follows from its number.
fn gravity(number: u64) -> Gravity {
    if number.is_multiple_of(3) { Gravity::Right } else { Gravity::Left }
}

/// The model with each key mapped, unless one leaves `i64`.
fn moved(model: &[(i64, u64)], to: impl Fn(i128, u64) -> Option<i128>) -> Result<Model> {
    let kept = model.iter().filter_map(|&(key, tag)| Some((to(key.into(), tag)?, tag)));
    kept.map(|(key, tag)| Ok((key.try_into().map_err(|_| Error::Overflow)?, tag))).collect()
}

impl<K: Modelled, S: Shape> World<K, S> {
    pub fn step(&mut self) {
        let i = self.rng.usize(..5).saturating_sub(2);
        let j = (i + self.rng.usize(1..3)) % 3;
        let crowded = self.models.iter().map(Vec::len).sum::<usize>() > 2 * self.size;
        match self.rng.u8(..22) {
            0..3 if !crowded => {
                let near =
                    (!self.models[j].is_empty() && self.rng.u8(..4) > 0).then(|| self.key(j));
                let keys = self.terrain.keys(&mut self.rng, self.size, near);
                K::add(self, i, &keys);
            }
            0 => self.remove_range(i),
            1 if self.rng.u8(..4) == 0 => {
                self.dicts[i].clear();
                self.models[i].clear();
            }
            1..6 => self.burst(i),
            6..9 => self.divide(i, j),
            9..11 => self.merge(i, j),
            11 => self.merge_all(i),
            12 => self.shift(i),
            13..16 => self.shift_range(i),
            16..18 => self.splice(i),
            _ => K::own_step(self, i, j),
        }
        self.anchor();
        self.check_contents();
        self.check_queries(i);
    }

    /// Expects `operation` to give dictionary `i` these contents, or to fail with this error.
    pub fn expect(
        &mut self,
        i: usize,
        expected: Result<Model>,
        mut operation: impl FnMut(&mut Dict<K, S>) -> Result<()>,
    ) {
        assert_eq!(
            self.attempt(|dicts| operation(&mut dicts[i])).err(),
            expected.as_ref().err().copied()
        );
        if let Ok(elements) = expected {
            self.set_model(i, elements);
        }
    }

    /// Small edits close together, which fill and drain leaves.
    fn burst(&mut self, i: usize) {
        let (mut key, style) = (self.key(i), self.rng.u8(..6));
        for _ in 0..self.rng.usize(1..=(self.size / 10).min(150)) {
            let model = &self.models[i];
            match style {
                0 | 1 => {
                    key = key.saturating_add(self.terrain.delta(&mut self.rng) % (1 << 24));
                    K::add(self, i, &[key]);
                }
                2 | 3 => {
                    let at = model.partition_point(|&(other, _)| other < key);
                    key =
                        model.get(at).filter(|_| self.rng.u8(..8) > 0).map_or(key, |&(key, _)| key);
                    let copies = model[at..].partition_point(|&(other, _)| other == key);
                    assert_eq!(self.attempt(|dicts| dicts[i].remove(key)), Ok(copies > 0));
                    self.models[i].drain(at..at + if K::LINKED { copies } else { copies.min(1) });
                }
                _ => self.pop(i, style == 4),
            }
            assert_eq!(crate::tree::validate(self.dicts[i].view()), Ok(()));
        }
    }

    fn pop(&mut self, i: usize, first: bool) {
        let popped = self
            .attempt(|dicts| if first { dicts[i].pop_first() } else { dicts[i].pop_last() })
            .unwrap();
        let model = &mut self.models[i];
        let end = if first { model.first() } else { model.last() };
        assert_eq!(popped.map(|(key, _)| key), end.map(|&(key, _)| key));
        if let Some(element) = popped {
            model.remove(model.binary_search(&element).expect("the popped element was there"));
            self.values.retain(|&value| value != element.1);
        }
    }

    fn remove_range(&mut self, i: usize) {
        let (low, high) = self.range(i);
        let removed = self.attempt(|dicts| dicts[i].remove_range(low, high));
        let gone = self.models[i].extract_if(.., |(key, _)| (low..=high).contains(key)).count();
        assert_eq!(removed, Ok(gone as u64));
    }

    /// Moves part of dictionary `i` to `j`, whose own elements go to the third.
    fn divide(&mut self, i: usize, j: usize) {
        self.merge(3 - i - j, j);
        let (low, high) = self.range(i);
        let rank = |key: i64| self.models[i].partition_point(|&(other, _)| other <= key);
        let len = self.models[i].len();
        let (taken, part) = match self.rng.u8(..3) {
            0 => (rank(low)..len, self.attempt(|dicts| dicts[i].split(low))),
            1 => {
                let start = low.checked_sub(1).map_or(0, rank);
                (start..rank(high), self.attempt(|dicts| dicts[i].cut_range(low, high)))
            }
            _ => {
                let count = self.rng.usize(..len + 2);
                (count.min(len)..len, self.attempt(|dicts| dicts[i].split_at(count as u64)))
            }
        };
        self.dicts[j] = part.unwrap();
        self.models[j] = self.models[i].drain(taken).collect();
        if K::LINKED {
            // Which of the marks on one key went is not specified.
            let before: BTreeSet<_> =
                self.models[i].iter().chain(&self.models[j]).copied().collect();
            for side in [i, j] {
                let contents = K::contents(&self.dicts[side]);
                assert!(contents.iter().map(|e| e.0).eq(self.models[side].iter().map(|e| e.0)));
                self.models[side] = contents;
            }
            assert!(before == self.models[i].iter().chain(&self.models[j]).copied().collect());
        }
    }

    fn merge(&mut self, i: usize, j: usize) {
        self.attempt(|dicts| {
            let [into, from] = dicts.get_disjoint_mut([i, j]).unwrap();
            into.merge(from)
        })
        .unwrap();
        let all = [take(&mut self.models[i]), take(&mut self.models[j])].concat();
        self.set_model(i, all);
    }

    fn merge_all(&mut self, i: usize) {
        let order = [i, (i + 1) % 3, (i + 2) % 3];
        if self.rng.bool() {
            // Three that interleave, which for dense sets take one sweep.
            self.divide(i, order[1]);
            for j in order.into_iter().skip(1) {
                let near = Some(self.key(i));
                let keys = self.terrain.keys(&mut self.rng, self.size / 4, near);
                K::add(self, j, &keys);
            }
        }
        self.attempt(|dicts| {
            let [into, a, b] = dicts.get_disjoint_mut(order).unwrap();
            into.merge_many(&mut [a, b])
        })
        .unwrap();
        let all = order.map(|i| take(&mut self.models[i])).concat();
        self.set_model(i, all);
    }

    fn shift(&mut self, i: usize) {
        let delta = self.terrain.delta(&mut self.rng);
        let expected = moved(&self.models[i], |key, _| Some(key + i128::from(delta)));
        self.expect(i, expected, |dict| dict.shift(delta));
    }

    fn shift_range(&mut self, i: usize) {
        let ((low, high), delta) = (self.range(i), self.terrain.delta(&mut self.rng));
        let (inside, outside): (Model, Model) =
            self.models[i].iter().partition(|(key, _)| (low..=high).contains(key));
        let expected = moved(&inside, |key, _| Some(key + i128::from(delta)));
        self.expect(i, expected.map(|inside| [outside, inside].concat()), |dict| {
            dict.shift_range(low, high, delta)
        });
    }

    fn splice(&mut self, i: usize) {
        let position = self.key(i);
        let [removed, inserted] = [(); 2].map(|()| match self.rng.u8(..8) {
            0..2 => 0,
            2..7 => self.terrain.length(&mut self.rng).min(self.terrain.length(&mut self.rng)),
            _ => self.terrain.length(&mut self.rng),
        });
        let (start, new) = (i128::from(position), i128::from(inserted));
        let end = start + i128::from(removed);
        let expected = moved(&self.models[i], |key, tag| match key {
            _ if key < start => Some(key),
            _ if K::LINKED && key <= end => {
                Some(if gravity(tag) == Gravity::Left { start } else { start + new })
            }
            _ => (key >= end).then_some(key - end + start + new),
        });
        self.expect(i, expected, |dict| dict.splice(position, removed, inserted));
    }
}

impl<K: Modelled + Stored, S: Shape> World<K, S> {
    fn insert(&mut self, i: usize, keys: &[i64]) {
        let all = self.models[i].iter().copied().chain(keys.iter().map(|&key| (key, 0))).collect();
        self.expect(i, Ok(all), |dict| {
            if let [key] = keys { dict.insert(*key) } else { dict.insert_many(keys) }
        });
    }

    /// Checks that copies of dictionary `i`, direct and through bytes, equal it.
    fn copy(&mut self, i: usize) {
        let bytes = self.dicts[i].serialize().unwrap();
        for copy in [
            self.attempt(|dicts| dicts[i].try_clone()),
            self.attempt(|_| Dict::deserialize(&bytes)),
        ] {
            let copy = copy.unwrap();
            assert_eq!(crate::tree::validate(copy.view()), Ok(()));
            assert!(K::contents(&copy) == self.models[i] && copy.serialize().unwrap() == bytes);
        }
    }
}

impl Modelled for Bare {
    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        world.insert(i, keys);
    }

    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, j: usize) {
        if world.rng.u8(..3) == 0 {
            // Make the two alike, so that they share many keys.
            world.copy(i);
            world.dicts[j] = world.dicts[i].try_clone().unwrap();
            world.models[j] = world.models[i].clone();
            let (low, high) = world.range(j);
            let expected = world.models[j]
                .iter()
                .filter(|(key, _)| !(low..=high).contains(key))
                .copied()
                .collect();
            world.expect(j, Ok(expected), |dict| dict.remove_range(low, high).map(drop));
        }
        let [a, b] = [i, j].map(|i| BTreeSet::from_iter(world.models[i].iter().copied()));
        let (x, y) = (&world.dicts[i], &world.dicts[j]);
        assert_eq!(
            (x.is_subset(y), y.is_subset(x), x == y),
            (a.is_subset(&b), b.is_subset(&a), a == b)
        );
        type Operation<S> = fn(&mut Dict<Bare, S>, &Dict<Bare, S>) -> Result<()>;
        let (expected, operation): (_, Operation<S>) = match world.rng.u8(..5) {
            0 => (&a & &b, Dict::intersect),
            1 | 2 => (&a - &b, Dict::subtract),
            _ => (&a ^ &b, Dict::symmetric_difference),
        };
        world
            .attempt(|dicts| {
                let [set, other] = dicts.get_disjoint_mut([i, j]).unwrap();
                operation(set, other)
            })
            .unwrap();
        world.models[i] = expected.into_iter().collect();
    }
}

impl Modelled for Copies {
    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        world.insert(i, keys);
    }

    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, j: usize) {
        let (key, count) = (world.key(i), world.rng.usize(..6));
        match world.rng.u8(..4) {
            0 => world.copy(i),
            1 => {
                let all = [world.models[i].clone(), vec![(key, 0); count]].concat();
                world.expect(i, Ok(all), |dict| dict.add_copies(key, count as u64));
            }
            2 => {
                let removed = world.attempt(|dicts| dicts[i].remove_copies(key, count as u64));
                let gone =
                    world.models[i].extract_if(.., |element| element.0 == key).take(count).count();
                assert_eq!(removed, Ok(gone as u64));
            }
            _ => {
                let keys = world.terrain.keys(&mut world.rng, world.size / 2, Some(key));
                let counts: Vec<u64> = keys.iter().map(|_| world.rng.u64(..3)).collect();
                world.dicts[j] = world.attempt(|_| Dict::from_counts(&keys, &counts)).unwrap();
                let copies = keys
                    .iter()
                    .zip(counts)
                    .flat_map(|(&key, count)| vec![(key, 0); count as usize]);
                world.set_model(j, copies.collect());
            }
        }
    }
}

/// Values are random, so each stands for one pointer that its owner must hear of exactly once.
impl Modelled for Value {
    fn prepare<S: Shape>(dict: &mut Dict<Self, S>) {
        // SAFETY: the hook uses no context.
        dict.set_drop_hook(Some(unsafe { DropHook::new(note_drop, std::ptr::null_mut()) }));
    }

    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        let values: Vec<u64> = keys.iter().map(|_| world.rng.u64(1..)).collect();
        // The last value for a key stays, and the callback reports the one that it replaces.
        let latest = |_, old, new| {
            DROPPED.with_borrow_mut(|dropped| dropped.push(old));
            new
        };
        if let [key] = *keys {
            world.attempt(|dicts| dicts[i].overwrite(key, values[0])).unwrap();
        } else {
            let mut new =
                [world.attempt(|_| Dict::from_pairs(keys, &values, |_, _, new| new)).unwrap()];
            let kept: BTreeSet<u64> = new[0].entries().map(|(_, value)| value).collect();
            world.attempt(|dicts| dicts[i].merge_with(&mut new, latest)).unwrap();
            DROPPED.with_borrow_mut(|dropped| {
                dropped.extend(values.iter().filter(|value| !kept.contains(value)))
            });
        }
        world.values.extend(&values);
        let newest_first =
            keys.iter().copied().zip(values).rev().chain(take(&mut world.models[i])).collect();
        world.set_model(i, newest_first);
    }

    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, _: usize) {
        let key = world.key(i);
        let floor = world.models[i].iter().rfind(|element| element.0 <= key).copied();
        let value = floor.filter(|element| element.0 == key).map(|element| element.1);
        assert_eq!((world.dicts[i].search_entry(key), world.dicts[i].get(key)), (floor, value));
        match world.rng.u8(..3) {
            0 => world.copy(i),
            1 => world.insert(i, &[key, key ^ 1][..1 + (key >> 1 & 1) as usize]),
            _ => {
                assert_eq!(world.attempt(|dicts| dicts[i].take(key)), Ok(value));
                world.models[i].retain(|element| element.0 != key);
                world.values.retain(|&other| Some(other) != value);
            }
        }
    }

    fn contents<S: Shape>(dict: &Dict<Self, S>) -> Model {
        dict.entries().collect()
    }

    fn check_more<S: Shape>(world: &mut World<Self, S>) {
        let mut held: Vec<u64> = world.models.iter().flatten().map(|element| element.1).collect();
        let mut accounted = [held.clone(), DROPPED.take()].concat();
        for values in [&mut held, &mut accounted, &mut world.values] {
            values.retain(|&value| value != 0);
            values.sort_unstable();
        }
        assert!(accounted == world.values, "a value was lost, or reported twice");
        world.values = held;
    }
}

impl Modelled for Bags {
    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        for &key in keys {
            let number = world.marks.len() as u64;
            let add =
                |dicts: &mut [Dict<Self, S>; 3]| dicts[i].add_mark(key, number, gravity(number));
            let mark = if keys.len() == 1 { world.attempt(add) } else { add(&mut world.dicts) };
            world.marks.push(mark.unwrap());
            let at = world.models[i].partition_point(|element| element.0 <= key);
            world.models[i].insert(at, (key, number));
        }
    }

    /// Frees a run of marks, with no memory to be had.
    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, _: usize) {
        let start = world.rng.usize(..=world.models[i].len());
        let end = world.rng.usize(start..=world.models[i].len().min(start + world.size / 8));
        for (_, number) in world.models[i].drain(start..end) {
            let mark = take(&mut world.marks[number as usize]);
            // SAFETY: the model says that the mark is live, and in this dictionary.
            crate::memory::audit::allowing(0, || unsafe {
                world.dicts[i].remove_mark(mark, (*mark).place().unwrap());
                Mark::free(mark);
            });
        }
    }

    fn contents<S: Shape>(dict: &Dict<Self, S>) -> Model {
        let mut contents = vec![];
        dict.for_each_mark(i64::MIN, i64::MAX, |key, mark| {
            // SAFETY: listed marks are live.
            contents.push((key, unsafe { (*mark).value }))
        });
        assert!(dict.keys().eq(contents.iter().map(|element| element.0)));
        contents.sort_unstable();
        contents
    }

    fn check_more<S: Shape>(world: &mut World<Self, S>) {
        let mut expected = vec![None; world.marks.len()];
        for (i, model) in world.models.iter().enumerate() {
            model.iter().for_each(|&(key, number)| expected[number as usize] = Some((i, key)));
        }
        for (&mark, expected) in
            world.marks.iter().zip(expected).filter(|(mark, _)| !mark.is_null())
        {
            assert_eq!(world.find(mark), expected);
        }
        let ((low, high), mut listed) = (world.range(0), vec![]);
        world.dicts[0].for_each_mark(low, high, |key, _| listed.push(key));
        assert!(
            world.models[0]
                .iter()
                .map(|element| element.0)
                .filter(|key| (low..=high).contains(key))
                .eq(listed)
        );
    }
}
