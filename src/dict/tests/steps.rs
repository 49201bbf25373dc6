//! One random operation, done to a dictionary and to its model.

use std::collections::BTreeSet;
use std::mem::take;

use super::inputs::amount;
use super::summed::any_summaries;
use super::world::{Model, Modelled, World};
use crate::config::Shape;
use crate::dict::Dict;
use crate::edit::Splice;
use crate::error::{Error, Result};
use crate::handle::Gravity;

/// A mark's gravity follows from its number.
pub fn gravity(number: u64) -> Gravity {
    if number.is_multiple_of(3) { Gravity::Right } else { Gravity::Left }
}

/// The model with each key mapped, unless one leaves `i64`.
pub fn moved(model: &[(i64, u64)], to: impl Fn(i128, u64) -> Option<i128>) -> Result<Model> {
    let kept = model.iter().filter_map(|&(key, tag)| Some((to(key.into(), tag)?, tag)));
    kept.map(|(key, tag)| Ok((key.try_into().map_err(|_| Error::Overflow)?, tag))).collect()
}

/// The model after an edit.
pub fn spliced<K: Modelled>(model: &[(i64, u64)], edit: Splice) -> Result<Model> {
    let (start, new) = (i128::from(edit.position), i128::from(edit.inserted));
    let end = start + i128::from(edit.removed);
    moved(model, |key, tag| match key {
        _ if key < start => Some(key),
        _ if K::LINKED && key <= end => {
            Some(if gravity(tag) == Gravity::Left { start } else { start + new })
        }
        _ => (key >= end).then_some(key - end + start + new),
    })
}

impl<K: Modelled, S: Shape> World<K, S> {
    pub fn step(&mut self) {
        let i = self.rng.usize(..5).saturating_sub(2);
        let j = (i + self.rng.usize(1..3)) % 3;
        let crowded = self.models.iter().map(Vec::len).sum::<usize>() > 2 * self.size;
        match self.rng.u8(..31) {
            26 if self.sums => {
                let (more, had) = (any_summaries::<K>(&mut self.rng), self.dicts[i].summaries());
                self.attempt(|dicts| {
                    assert_eq!(dicts[i].summaries(), had);
                    dicts[i].summarize(more)
                })
                .unwrap();
                assert_eq!(self.dicts[i].summaries(), had | more);
                if self.models[j].is_empty() {
                    self.dicts[j] = Dict::new();
                    K::prepare(&mut self.dicts[j]);
                }
            }
            27 | 28 => self.splice_many(i),
            29 | 30 => self.record(i),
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
            25 if !crowded => self.leave_remnant(i),
            22..25 => self.ripple(i, j),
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
        self.remove_between(i, low, high);
    }

    pub fn remove_between(&mut self, i: usize, low: i64, high: i64) {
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

    pub fn merge(&mut self, i: usize, j: usize) {
        self.attempt(|dicts| {
            let [into, from] = dicts.get_disjoint_mut([i, j]).unwrap();
            into.merge(from)
        })
        .unwrap();
        let all = [take(&mut self.models[i]), take(&mut self.models[j])].concat();
        self.set_model(i, all);
    }

    /// Splits, moves the upper part down past any number of keys, or a little up, and merges in either order.
    fn ripple(&mut self, i: usize, j: usize) {
        self.merge(3 - i - j, j);
        for _ in 0..self.rng.usize(1..6) {
            let key = self.key(i);
            let at = self.models[i].partition_point(|&(other, _)| other <= key);
            let near = self.models[i]
                .get(at.saturating_sub(amount(&mut self.rng, 10) as usize))
                .map(|near| near.0);
            self.dicts[j] = self.attempt(|dicts| dicts[i].split(key)).unwrap();
            self.models[j] = self.models[i].split_off(at);
            let back =
                near.zip(self.dicts[j].first()).map_or(0, |(near, first)| near.wrapping_sub(first));
            let delta = back.wrapping_add(self.rng.i64(-1..=2));
            let expected = moved(&self.models[j], |key, _| Some(key + i128::from(delta)));
            self.expect(j, expected, |dict| dict.shift(delta));
            if self.rng.bool() {
                self.merge(j, i);
            }
            self.merge(i, j);
            self.check_contents();
        }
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
        let edit = Splice { position, removed, inserted };
        self.expect(i, spliced::<K>(&self.models[i], edit), |dict| K::editable(dict).follow(edit));
    }
}
