//! Runs any sequence of operations on intervals, through the safe API, beside a plain list.

#![no_main]

use arbitrary::Arbitrary;
use riffle::{Error, Flags, Interval, Intervals, Result};
use riffle_fuzz::Amount;

/// A position near an end of an interval.
#[derive(Arbitrary, Debug, Clone, Copy)]
struct Place(u16, Amount);

#[derive(Arbitrary, Debug, Clone, Copy)]
enum Operation {
    Add { from: Place, step: Amount, length: Amount, count: u8 },
    Move(u16, Place, Place),
    Free { from: u16, count: u8 },
    Splice(Place, Amount, Amount),
    Type(Place, u8, u8),
    Shift(Amount),
    ShiftRange(Place, Place, Amount),
    RemoveRange(Place, Place),
    Cut(Place, Place),
    Split(Place),
    SplitAt(u8),
    Merge,
    Turn,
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

    fn apply(&mut self, operation: Operation) {
        match operation {
            Operation::Add { from, step, length, count } if self.items.len() < 1500 => {
                let from = self.key(from);
                for i in 0..=count {
                    let start = from.wrapping_add(step.get().wrapping_mul(i.into()));
                    let end = start.saturating_add_unsigned(length.get().unsigned_abs() >> (i % 3));
                    let flags = Flags::from_bits(u32::from(i ^ count) % 8).unwrap();
                    self.items.push((
                        self.dicts[0].add(start, end, 0, flags).unwrap(),
                        false,
                        [start, end],
                    ));
                }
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
                let by = |start: i128| {
                    i128::from(delta.get()) * i128::from((low..=high).contains(&(start as i64)))
                };
                self.moved(result, |range, _| Some(range.map(|x| x + by(range[0]))));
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
            Operation::Add { .. } => {}
        }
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
