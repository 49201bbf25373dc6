//! Batches and records, on every kind but intervals.

use fastrand::Rng;

use super::steps::{moved, spliced};
use super::world::{DROPPED, Model, Modelled, World};
use crate::config::Shape;
use crate::dict::{Change, Undo};
use crate::edit::{OwnedEdits, Splice};
use crate::error::{Error, Result};
use crate::{Map, Multiset, Set};

/// Edits in order, at some of `positions`, of which some touch or share a position.
pub fn batch(
    rng: &mut Rng,
    mut positions: Vec<i64>,
    mut length: impl FnMut(&mut Rng) -> u64,
) -> Vec<Splice> {
    positions.extend(positions.clone().into_iter().filter(|_| rng.u8(..6) == 0));
    positions.sort_unstable();
    let (mut edits, style) = (vec![], rng.u8(..6));
    for (i, &position) in positions.iter().enumerate() {
        let room = positions.get(i + 1).map_or(u64::MAX, |next| next.abs_diff(position));
        let removed = match rng.u8(..8) {
            _ if style == 0 => 0,
            0 | 1 if i + 1 < positions.len() => room,
            2 => 0,
            _ => length(rng).min(room),
        };
        let inserted = if style == 1 || rng.u8(..3) == 0 { 0 } else { length(rng) };
        edits.push(Splice { position, removed, inserted });
    }
    edits
}

impl<K: Modelled, S: Shape> World<K, S> {
    fn some_edits(&mut self, i: usize) -> Vec<Splice> {
        let count = self.rng.usize(..=self.models[i].len().min(300)) >> self.rng.u8(..7);
        let mut positions = Vec::from_iter((0..=count).map(|_| self.key(i)));
        if self.rng.bool() {
            // All in one stretch, so that leaves get many each.
            let start = self.rng.usize(..=self.models[i].len());
            let near = self.models[i].iter().skip(start).step_by(self.rng.usize(1..5)).take(count);
            positions = near.map(|it| it.0.saturating_add(self.rng.i64(-1..=1))).collect();
        }
        let (terrain, is_small) = (&self.terrain, self.rng.u8(..4) > 0);
        batch(
            &mut self.rng,
            positions,
            |rng| if is_small { rng.u64(..4) } else { terrain.length(rng) },
        )
    }

    fn after(&self, i: usize, edits: &[Splice]) -> Result<Model> {
        edits
            .iter()
            .rev()
            .try_fold(self.models[i].clone(), |model, &edit| spliced::<K>(&model, edit))
    }

    pub fn splice_many(&mut self, i: usize) {
        let edits = self.some_edits(i);
        let (expected, owned) = (self.after(i, &edits), OwnedEdits::new(&edits).unwrap());
        self.expect(i, expected, |dict| K::editable(dict).follow_all(owned.edits()));
    }

    /// Makes a change with a record, and goes back and forth.
    pub fn record(&mut self, i: usize) {
        let (mut edits, sort) = (self.some_edits(i), self.rng.u8(..3));
        let ((low, high), delta) = (self.range(i), self.terrain.delta(&mut self.rng));
        edits.truncate(if sort == 0 { 1 } else { usize::MAX });
        let (inside, outside): (Model, Model) =
            self.models[i].iter().partition(|it| (low..=high).contains(&it.0));
        let shifted = moved(&inside, |key, _| Some(key + i128::from(delta)))
            .map(|inside| [outside, inside].concat());
        let (expected, owned) = (
            if sort == 2 { shifted } else { self.after(i, &edits) },
            OwnedEdits::new(&edits).unwrap(),
        );
        let (mut other, mut undo) = (self.models[i].clone(), None::<Undo>);
        self.has_records = true;
        self.expect(i, expected, |dict| {
            let dict = K::editable(dict);
            undo = Some(match (sort, &edits[..]) {
                (2, _) => dict.record_shift(low, high, delta),
                (0, &[edit]) => dict.record(Change::One(edit)),
                _ => dict.record(Change::Many(owned.edits())),
            }?);
            Ok(())
        });
        for _ in 0..if undo.is_some() { self.rng.u8(..4) } else { 0 } {
            self.check_contents();
            let (old, now) = (undo.take().unwrap(), self.models[i].clone());
            self.expect(i, Ok(std::mem::replace(&mut other, now)), |dict| {
                K::editable(dict).take_back(&old).map(|redo| undo = Some(redo))
            });
            assert_eq!(K::editable(&mut self.dicts[i]).take_back(&old).err(), Some(Error::Stale));
        }
        assert!(DROPPED.with_borrow(Vec::is_empty), "a record holds what went");
        self.has_records = false;
    }
}

#[test]
fn edits_that_overlap_or_are_out_of_order_are_refused() {
    let mut set = Set::from_keys(&[1, 5, 9]).unwrap();
    for (positions, removed) in
        [([2, 1], [0, 0]), ([1, 2], [2, 0]), ([i64::MIN, i64::MAX - 1], [u64::MAX, 0])]
    {
        assert_eq!(set.splice_many(&positions, &removed, &[0, 0]), Err(Error::Argument));
    }
    assert_eq!(set.splice_many(&[1, 2], &[0], &[0, 0]), Err(Error::Argument));
    assert_eq!(set.splice_many(&[i64::MIN, i64::MIN, 2], &[0, 0, 4], &[1, 2, 0]), Ok(()));
    assert!(set.keys().eq([4, 8]));
}

#[test]
fn what_was_added_since_follows_the_inverse_and_comes_back_with_the_redo() {
    let mut lines = Map::from_pairs(&[0, 10, 20], &[1, 2, 3], |_, _, new| new).unwrap();
    let undo = lines.edit(5, 10, 3).unwrap();
    lines.put(6, 7).unwrap();
    lines.put(30, 8).unwrap();
    let redo = lines.revert(&undo).unwrap();
    assert!(lines.entries().eq([(0, 1), (10, 2), (20, 3), (37, 8)]));
    drop(lines.revert(&redo).unwrap());
    assert!(lines.entries().eq([(0, 1), (6, 7), (13, 3), (30, 8)]));
    drop(lines.revert(&undo).unwrap());
    assert_eq!(lines.get(10), Some(2), "with no hook a record can be used again");

    let mut clips = Multiset::from_keys(&[1, 2, 2, 12, 12, 13]).unwrap();
    let undo = clips.edit_shift_range(0, 4, 10).unwrap();
    clips.insert(14).unwrap();
    let redo = clips.revert(&undo).unwrap();
    assert!(clips.keys().eq([1, 2, 2, 4, 12, 12, 13]));
    clips.shift(0).unwrap();
    assert_eq!(clips.revert(&redo).err(), Some(Error::Stale));
}
