//! The steps that only some kinds take.

use std::collections::BTreeSet;
use std::mem::take;

use super::steps::gravity;
use super::summed::check_values;
use super::world::{DROPPED, Model, Modelled, World, note_drop};
use crate::config::{Payload, Shape};
use crate::dict::{Bare, Copies, Dict, Editable, Handles, New, Placed, Stored, Value, place};

use crate::error::Result;
use crate::handle::Entry;
use crate::hook::DropHook;

impl<K: Modelled + Stored, S: Shape> World<K, S> {
    fn insert(&mut self, i: usize, keys: &[i64]) {
        let all = self.models[i].iter().copied().chain(keys.iter().map(|&key| (key, 0))).collect();
        self.expect(i, Ok(all), |dict| {
            if let [key] = keys { dict.insert(*key) } else { dict.insert_many(keys) }
        });
    }

    /// Makes new dictionaries: one of a key, and copies of `i`, direct and through bytes.
    fn copy(&mut self, i: usize) {
        let bytes = self.dicts[i].serialize().unwrap();
        let key = self.key(i);
        assert!(self.attempt(|_| Dict::<K, S>::singleton(key)).unwrap().keys().eq([key]));
        for copy in [
            self.attempt(|dicts| dicts[i].try_clone()),
            self.attempt(|_| Dict::deserialize(&bytes)),
        ] {
            let copy = copy.unwrap();
            assert!(copy.len() <= 2 || copy.memory_usage() > 0);
            assert_eq!(crate::tree::validate(copy.view()), Ok(()));
            assert!(K::contents(&copy) == self.models[i] && copy.serialize().unwrap() == bytes);
        }
    }
}

impl Modelled for Bare {
    fn editable<S: Shape>(dict: &mut Dict<Self, S>) -> &mut dyn Editable {
        dict
    }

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
    fn editable<S: Shape>(dict: &mut Dict<Self, S>) -> &mut dyn Editable {
        dict
    }

    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        world.insert(i, keys);
    }

    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, j: usize) {
        let (key, count) = (world.key(i), world.rng.usize(..6));
        let (mut keys, mut counts) = ([0; 5], [0; 5]);
        let len = world.dicts[i].read_counts(key, &mut keys, &mut counts);
        let groups = world.models[i].chunk_by(|a, b| a == b).map(|it| (it[0].0, it.len() as u64));
        assert!(groups.filter(|it| it.0 >= key).take(5).eq(keys.into_iter().zip(counts).take(len)));
        match world.rng.u8(..5) {
            0 => world.copy(i),
            4 => {
                let had = world.attempt(|dicts| dicts[i].set_count(key, count as u64));
                assert_eq!(
                    had,
                    Ok(world.models[i].extract_if(.., |it| it.0 == key).count() as u64)
                );
                world.set_model(i, [world.models[i].clone(), vec![(key, 0); count]].concat());
            }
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
    fn editable<S: Shape>(dict: &mut Dict<Self, S>) -> &mut dyn Editable {
        dict
    }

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
        match world.rng.u8(..5) {
            0 => world.copy(i),
            1 => world.insert(i, &[key, key ^ 1][..1 + (key >> 1 & 1) as usize]),
            2 => {
                let new = world.rng.u64(1..);
                assert_eq!(world.attempt(|dicts| dicts[i].get_or_put(key, new)), Ok(value));
                world.values.extend(value.is_none().then_some(new));
                world.set_model(i, [&world.models[i][..], &[(key, new)]].concat());
            }
            3 => {
                // The keys from one on land on an earlier one, and their values win.
                let Some(delta) = world.key(i).checked_sub(key).filter(|&delta| delta < 0) else {
                    return;
                };
                let (low, high) =
                    world.models[i].split_at(world.models[i].partition_point(|it| it.0 < key));
                let moved = high.iter().map(|&(key, value)| (key + delta, value));
                let all = moved.chain(low.iter().copied()).collect();
                world.expect(i, Ok(all), |dict| {
                    dict.shift_range_with(key, i64::MAX, delta, |_, kept, other| {
                        DROPPED.with_borrow_mut(|dropped| dropped.push(kept));
                        other
                    })
                });
            }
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

    fn check_values<S: Shape>(world: &mut World<Self, S>, i: usize) {
        let range = world.range(i).into();
        check_values(&world.dicts[i], &world.models[i], range, &mut world.rng);
    }

    fn check_more<S: Shape>(world: &mut World<Self, S>) {
        if world.has_records {
            return;
        }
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

impl Modelled for Entry<()> {
    fn editable<S: Shape>(dict: &mut Dict<Self, S>) -> &mut dyn Editable {
        dict
    }

    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]) {
        for &key in keys {
            let number = world.marks.len() as u64;
            let add = |dicts: &mut [Dict<Self, S>; 3]| {
                dicts[i].add_new(New::mark(key, number, gravity(number)))
            };
            let mark = if keys.len() == 1 { world.attempt(add) } else { add(&mut world.dicts) };
            world.marks.push(Some(mark.unwrap()));
            let at = world.models[i].partition_point(|element| element.0 <= key);
            world.models[i].insert(at, (key, number));
        }
        world.anchor();
    }

    /// Moves a mark, or frees a run of them with no memory to be had.
    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, _: usize) {
        if world.rng.bool() && !world.models[i].is_empty() {
            let (to, mut model) = (world.key(i), world.models[i].clone());
            let (key, number) = &mut model[world.rng.usize(..world.models[i].len())];
            let held = world.marks[*number as usize].as_ref().unwrap().handle().hold();
            *key = to;
            let placed = Placed { handle: held.handle(), start: to, end: to };
            return world.expect(i, Ok(model), |dict| place(dict, 1, |_| placed));
        }
        let start = world.rng.usize(..=world.models[i].len());
        let end = world.rng.usize(start..=world.models[i].len().min(start + world.size / 8));
        for (_, number) in world.models[i].drain(start..end) {
            let mark = world.marks[number as usize].take().unwrap();
            crate::memory::audit::allowing(0, || world.dicts[i].detach(mark.handle()));
        }
    }

    fn contents<S: Shape>(dict: &Dict<Self, S>) -> Model {
        let mut contents = vec![];
        dict.read_page(0..dict.len(), false, |_, key, mark| {
            contents.push((key, mark.anchor.handle().value()))
        });
        assert!(dict.keys().eq(contents.iter().map(|element| element.0)));
        contents.sort_unstable();
        contents
    }

    fn check_values<S: Shape>(world: &mut World<Self, S>, i: usize) {
        let (range, mut all) = (world.range(i).into(), vec![]);
        world.dicts[i].for_each_starting([i64::MIN, i64::MAX], &mut |it| {
            all.push((it.start, it.handle.value()))
        });
        check_values(&world.dicts[i], &all, range, &mut world.rng);
    }

    fn check_more<S: Shape>(world: &mut World<Self, S>) {
        let mut expected = vec![None; world.marks.len()];
        for (i, model) in world.models.iter().enumerate() {
            model.iter().for_each(|&(key, number)| expected[number as usize] = Some((i, key)));
        }
        for (mark, expected) in world.marks.iter().zip(expected) {
            assert_eq!(mark.as_ref().and_then(|mark| world.find(mark.handle())), expected);
        }
        let ((low, high), mut listed) = (world.range(0), vec![]);
        world.dicts[0].view().try_for_each_in([low, high], |key, words| {
            Entry::<()>::from_words(words).for_each(|_| listed.push(key));
            std::ops::ControlFlow::Continue(())
        });
        assert!(
            world.models[0]
                .iter()
                .map(|element| element.0)
                .filter(|key| (low..=high).contains(key))
                .eq(listed)
        );
    }
}
