//! Runs any sequence of operations on intervals, through the safe API, beside a plain list.

#![no_main]

use arbitrary::Arbitrary;
use riffle::{Error, Flags, Interval, IntervalEntry, Intervals, Result, Summaries, Undo};
use riffle_fuzz::{Amount, Batch, Edit, columns, value_of};

/// A position near an end of an interval.
#[derive(Arbitrary, Debug, Clone, Copy)]
struct Place(u16, Amount);

#[derive(Arbitrary, Debug, Clone, Copy)]
enum Operation {
    Add {
        from: Place,
        step: Amount,
        length: Amount,
        count: u8,
    },
    Move(u16, Place, Place),
    Free {
        from: u16,
        count: u8,
    },
    Splice(Place, Amount, Amount),
    Type(Place, u8, u8),
    AddMany {
        from: Place,
        step: Amount,
        length: Amount,
        count: u8,
    },
    /// An edit, which is undone and redone so many times in all. Handles are dropped meanwhile.
    Edit {
        at: Place,
        removed: Amount,
        inserted: Amount,
        reverts: u8,
        dropped: u8,
    },
    /// Takes some out, and places them with the next few.
    Replace {
        from: u16,
        count: u8,
        to: Place,
    },
    Shift(Amount),
    ShiftRange(Place, Place, Amount),
    RemoveRange(Place, Place),
    Cut(Place, Place),
    Split(Place),
    SplitAt(u8),
    Merge,
    Turn,
    Summarize(u8),
    SetValueAndFlags(u16, u8),
    /// With a number there is a record, and that many reverts follow.
    Batch(Place, Batch, Option<u8>),
    RecordedShift(Place, Place, Amount, u8),
}

/// An interval, whether it is in the second dictionary, and its ends.
type Item = (Interval, bool, [i64; 2]);

struct World {
    dicts: [Intervals; 2],
    items: Vec<Item>,
}

fn follow(range: [i128; 2], flags: Flags, [at, removed, inserted]: [i128; 3]) -> Option<[i128; 2]> {
    let place = |x: i128, goes_right: bool| match x {
        _ if x < at || (x == at && removed > 0) => x,
        _ if x > at + removed || (x == at + removed && removed > 0) => x + inserted - removed,
        _ => at + inserted * i128::from(goes_right),
    };
    let start = place(range[0], !flags.contains(Flags::GROW_START));
    let end = place(range[1], flags.contains(Flags::GROW_END));
    let stays = start < end || range[0] == range[1] || !flags.contains(Flags::EVAPORATE);
    stays.then_some(if start > end { [at; 2] } else { [start, end] })
}

fn follow_all(range: [i128; 2], flags: Flags, edits: &[Edit]) -> Option<[i128; 2]> {
    edits.iter().rev().try_fold(range, |range, &(at, removed, inserted)| {
        // Each step must stay within `i64`.
        if range[1] > i64::MAX.into() {
            return Some(range);
        }
        follow(range, flags, [at.into(), removed.into(), inserted.into()])
    })
}

fn shifted(range: [i128; 2], [low, high]: [i64; 2], delta: i64) -> Option<[i128; 2]> {
    let is_moved = (low..=high).contains(&(range[0] as i64));
    Some(range.map(|x| x + i128::from(delta) * i128::from(is_moved)))
}

impl World {
    fn key(&self, Place(index, offset): Place) -> i64 {
        let item = self.items.get(usize::from(index / 2) % self.items.len().max(1));
        item.map_or(0, |item| item.2[usize::from(index % 2)]).saturating_add(offset.get())
    }

    fn range(&self, a: Place, b: Place) -> [i64; 2] {
        [self.key(a).min(self.key(b)), self.key(a).max(self.key(b))]
    }

    /// Expects a call to have mapped the first dictionary's intervals, or to have refused.
    fn moved(&mut self, result: Result<()>, to: impl Fn([i128; 2], Flags) -> Option<[i128; 2]>) {
        let to = |item: &Item| {
            let old = item.2.map(i128::from);
            if item.1 { Some(old) } else { to(old, item.0.flags()) }
        };
        let fits = self.items.iter().filter_map(to).flatten().all(|x| i64::try_from(x).is_ok());
        assert_eq!(result, fits.then_some(()).ok_or(Error::Overflow));
        if fits {
            self.items.retain_mut(|item| {
                let new = to(item).inspect(|new| item.2 = new.map(|x| x as i64));
                assert!(new.is_some() || item.0.range().is_none());
                new.is_some()
            });
        }
    }

    /// Merges what was taken from the first dictionary into the second.
    fn carry(&mut self, mut part: Intervals, is_taken: impl Fn(&Item) -> bool) {
        self.items.iter_mut().for_each(|item| item.1 |= is_taken(item));
        self.dicts[1].merge(&mut part).unwrap();
    }

    fn splice(&mut self, at: Place, removed: u64, inserted: u64) {
        let at = self.key(at);
        let result = self.dicts[0].splice(at, removed, inserted);
        self.moved(result, |range, flags| {
            follow(range, flags, [at.into(), removed.into(), inserted.into()])
        });
    }

    /// Where each interval is, or None for one that is in none.
    fn places(&self) -> Vec<Option<(i64, i64)>> {
        self.items.iter().map(|item| item.0.range()).collect()
    }

    /// Makes a recorded change, which maps each interval by `to`, and then reverts so many times.
    fn record(
        &mut self,
        change: impl FnOnce(&mut Intervals) -> Result<Undo>,
        to: impl Fn([i128; 2], Flags) -> Option<[i128; 2]>,
        reverts: u8,
        dropped: usize,
    ) {
        let mut states = vec![self.places()];
        let outcome = change(&mut self.dicts[0]);
        let result = outcome.as_ref().map(drop).map_err(|&error| error);
        if let Ok(mut undo) = outcome {
            states.push(self.places());
            let dropped = dropped.min(self.items.len());
            self.items.drain(..dropped);
            for turn in 0..reverts {
                let redo: Undo = self.dicts[0].revert(&undo).unwrap();
                assert_eq!(self.dicts[0].revert(&undo).err(), Some(Error::Stale));
                assert_eq!(self.places(), states[usize::from(turn % 2)][dropped..]);
                self.dicts[0].validate().unwrap();
                undo = redo;
            }
        }
        if result.is_err() || reverts.is_multiple_of(2) {
            self.moved(result, to);
        }
    }

    fn replace(&mut self, from: usize, count: usize, to: i64) {
        let mut chosen =
            Vec::from_iter(self.items.iter_mut().skip(from).filter(|it| !it.1).take(count));
        self.dicts[0].remove_many(chosen[..chosen.len() / 2].iter().map(|item| &item.0));
        for item in &mut chosen {
            item.2 = [item.2[0].min(to), item.2[1].min(to).max(item.2[0])];
        }
        let places = Vec::from_iter(chosen.iter().map(|item| (&item.0, item.2[0], item.2[1])));
        self.dicts[0].place(&places).unwrap();
    }

    fn apply(&mut self, operation: Operation) {
        match operation {
            Operation::Add { from, step, length, count }
            | Operation::AddMany { from, step, length, count }
                if self.items.len() < 1500 =>
            {
                let from = self.key(from);
                let entries = Vec::from_iter((0..=count).map(|i| {
                    let start = from.wrapping_add(step.get().wrapping_mul(i.into()));
                    let end = start.saturating_add_unsigned(length.get().unsigned_abs() >> (i % 3));
                    let flags = Flags::from_bits(u32::from(i ^ count) % 8).unwrap();
                    IntervalEntry { start, end, value: value_of(i.into()), flags }
                }));
                let dict = &mut self.dicts[0];
                let added = if matches!(operation, Operation::AddMany { .. }) {
                    dict.add_many(&entries)
                } else {
                    entries
                        .iter()
                        .map(|it| dict.add(it.start, it.end, it.value, it.flags))
                        .collect()
                };
                let items = added.unwrap().into_iter().zip(entries);
                self.items
                    .extend(items.map(|(interval, it)| (interval, false, [it.start, it.end])));
            }
            Operation::Move(index, a, b) => {
                let range = self.range(a, b);
                if let Some(item) = self.items.get_mut(usize::from(index % 300)) {
                    item.0.move_to(range[0], range[1]).unwrap();
                    item.2 = range;
                }
            }
            Operation::Free { from, count } => {
                let from = usize::from(from) % self.items.len().max(1);
                self.items.drain(from..self.items.len().min(from + usize::from(count)));
            }
            Operation::Splice(at, old, new) => self.splice(at, old.get() as u64, new.get() as u64),
            Operation::Type(at, old, new) => self.splice(at, (old % 8).into(), (new % 4).into()),
            Operation::Shift(delta) => {
                let result = self.dicts[0].shift(delta.get());
                self.moved(result, |range, _| Some(range.map(|x| x + i128::from(delta.get()))));
            }
            Operation::ShiftRange(a, b, delta) => {
                let [low, high] = self.range(a, b);
                let result = self.dicts[0].shift_range(low, high, delta.get());
                self.moved(result, |range, _| shifted(range, [low, high], delta.get()));
            }
            Operation::RecordedShift(a, b, delta, reverts) => {
                let ([low, high], delta) = (self.range(a, b), delta.get());
                let to = |range, _| shifted(range, [low, high], delta);
                self.record(|dict| dict.edit_shift_range(low, high, delta), to, reverts % 4, 0);
            }
            Operation::Batch(at, batch, reverts) => {
                let edits = batch.edits(self.key(at));
                let (positions, removed, inserted) = columns(&edits);
                let to = |range, flags| follow_all(range, flags, &edits);
                if let Some(reverts) = reverts {
                    let change =
                        |dict: &mut Intervals| dict.edit_many(&positions, &removed, &inserted);
                    self.record(change, to, reverts % 4, usize::from(reverts / 64));
                } else {
                    let result = self.dicts[0].splice_many(&positions, &removed, &inserted);
                    self.moved(result, to);
                }
            }
            Operation::Summarize(bits) => {
                self.dicts[0]
                    .summarize(Summaries::from_bits(u32::from(bits % 16)).unwrap())
                    .unwrap();
            }
            Operation::SetValueAndFlags(index, bits) => {
                if let Some(item) = self.items.get_mut(usize::from(index % 300)) {
                    item.0.set_value(value_of(bits.into()));
                    item.0.set_flags(Flags::from_bits(u32::from(bits % 8)).unwrap());
                }
            }
            Operation::RemoveRange(a, b) => {
                let [low, high] = self.range(a, b);
                let result = self.dicts[0].remove_range(low, high).map(drop);
                self.moved(result, |range, _| {
                    (!(low..=high).contains(&(range[0] as i64))).then_some(range)
                });
            }
            Operation::Cut(a, b) => {
                let [low, high] = self.range(a, b);
                let part = self.dicts[0].cut_range(low, high).unwrap();
                self.carry(part, |item| (low..=high).contains(&item.2[0]));
            }
            Operation::Split(at) => {
                let at = self.key(at);
                let part = self.dicts[0].split(at).unwrap();
                self.carry(part, |item| item.2[0] > at);
            }
            Operation::SplitAt(count) => {
                let kept = self.dicts[0].len().min(count.into());
                let part = self.dicts[0].split_at(count.into()).unwrap();
                assert!(
                    self.dicts[0].len() == kept
                        && (part.is_empty() || self.dicts[0].last() <= part.first())
                );
                self.items.iter_mut().for_each(|item| item.1 |= part.holds(&item.0));
                self.carry(part, |_| false);
            }
            Operation::Merge => {
                let [into, from] = &mut self.dicts;
                into.merge(from).unwrap();
                self.items.iter_mut().for_each(|item| item.1 = false);
            }
            Operation::Turn => {
                self.dicts.swap(0, 1);
                self.items.iter_mut().for_each(|item| item.1 ^= true);
            }
            Operation::Edit { at, removed, inserted, reverts, dropped } => {
                let [removed, inserted] = [removed, inserted].map(|it| it.get().unsigned_abs());
                let at = self.key(at);
                let to = |range, flags| follow_all(range, flags, &[(at, removed, inserted)]);
                let dropped = usize::from(dropped % 8);
                self.record(|dict| dict.edit(at, removed, inserted), to, reverts % 4, dropped);
            }
            Operation::Replace { from, count, to } => {
                self.replace(
                    usize::from(from) % self.items.len().max(1),
                    count.into(),
                    self.key(to),
                );
            }
            Operation::Add { .. } | Operation::AddMany { .. } => {}
        }
    }

    fn check_values(&self, [low, high]: [i64; 2]) {
        let (dict, items) = (&self.dicts[0], self.items.iter().filter(|item| !item.1));
        let starting = items.filter(|item| (low..=high).contains(&item.2[0]));
        let values = starting.map(|item| item.0.value());
        assert_eq!(dict.sum_values(low, high), Ok(values.clone().map(u128::from).sum()));
        assert_eq!(dict.max_value(low, high), Ok(values.max()));
        let mask = 1 << (low as u64 % 64);
        let mut expected = dict.overlap(low, high).unwrap();
        expected.retain(|it| it.value & mask != 0);
        assert_eq!(dict.overlap_bits(low, high, mask), Ok(expected));
    }

    fn check(&self, [low, high]: [i64; 2]) {
        self.dicts.iter().for_each(|dict| dict.validate().unwrap());
        for (interval, is_second, range) in &self.items {
            assert!(self.dicts[usize::from(*is_second)].holds(interval));
            assert_eq!(interval.range(), Some((*range).into()));
        }
        let ranges = self.items.iter().filter(|item| !item.1).map(|item| item.2);
        let mut expected =
            Vec::from_iter(ranges.clone().filter(|it| it[0] <= high && it[1] >= low));
        let mut listed = Vec::from_iter(
            self.dicts[0].list(low, high).unwrap().iter().map(|it| [it.start, it.end]),
        );
        assert!(listed.is_sorted_by_key(|range| range[0]));
        listed.sort_unstable();
        expected.sort_unstable();
        assert_eq!(listed, expected);
        expected.retain(|it| it[0] < high && it[1] > low);
        listed =
            self.dicts[0].overlap(low, high).unwrap().iter().map(|it| [it.start, it.end]).collect();
        listed.sort_unstable();
        assert_eq!(listed, expected);
        assert_eq!(self.dicts[0].count_overlap(low, high), Ok(expected.len() as u64));
        self.check_values([low, high]);
        let distance = |[start, end]: [i64; 2]| low.abs_diff(low.clamp(start, end));
        let nearest =
            self.dicts[0].nearest(low).map(|(it, least)| (distance([it.start, it.end]), least));
        assert_eq!(nearest, ranges.clone().map(distance).min().map(|least| (least, least)));
        assert_eq!(
            self.dicts[0].next_boundary(low),
            ranges.clone().flatten().filter(|&x| x > low).min()
        );
        assert_eq!(
            self.dicts[0].previous_boundary(low),
            ranges.flatten().filter(|&x| x < low).max()
        );
    }
}

libfuzzer_sys::fuzz_target!(|input: Vec<(Operation, Place)>| {
    let mut world = World { dicts: [(); 2].map(|()| Intervals::new().unwrap()), items: vec![] };
    for (operation, probe) in input {
        world.apply(operation);
        world.check(world.range(probe, Place(probe.0.wrapping_add(1), probe.1)));
    }
    // The other handles outlive their dictionaries.
    world.items.truncate(world.items.len() / 2);
});
