//! Intervals against a plain list and the rule as the manual words it.

mod cases;

use std::cell::RefCell;
use std::mem::take;

use fastrand::Rng;

use super::batches::batch;
use super::inputs::Terrain;
use super::summed::{any_summaries, check_keys, check_values};
use crate::config::{Packed, Paper, Shape, Tiny};
use crate::dict::{AnyDict, Editable, Flags, Follow, Handles, IntervalDict, New, Placed, place};
use crate::edit::{OwnedEdits, Splice};
use crate::error::{Error, Result};
use crate::handle::{Entry, Held};
use crate::memory::audit;
use crate::simd::Isa;
use crate::tree::Overlap;

/// Where an edit takes an interval. None if it evaporates.
pub fn rule([start, end]: [i64; 2], flags: u32, edit: Splice) -> Option<[i128; 2]> {
    let [p, removed, inserted] =
        [edit.position.into(), edit.removed.into(), i128::from(edit.inserted)];
    let mut new = [(start, flags & 1 == 0), (end, flags & 2 != 0)].map(|(x, follows)| {
        let x = i128::from(x);
        if x < p {
            x
        } else if x > p + removed {
            x + inserted - removed
        } else if removed > 0 && x == p {
            p
        } else if (removed > 0 && x == p + removed) || follows {
            p + inserted
        } else {
            p
        }
    });
    if new[0] > new[1] {
        new = [p, p];
    }
    (flags & 4 == 0 || start == end || new[0] < new[1]).then_some(new)
}

fn flags(number: usize) -> Flags {
    Flags::from_bits(number as u32 % 8).unwrap()
}

fn listed<S: Shape>(dict: &IntervalDict<S>, low: i64, high: i64) -> Vec<([i64; 2], usize)> {
    overlap(dict, Overlap::closed(low, high).unwrap())
}

pub fn overlap<S: Shape>(dict: &IntervalDict<S>, query: Overlap) -> Vec<([i64; 2], usize)> {
    let all = RefCell::new(vec![]);
    dict.list_overlap(query, |i, Placed { handle, start, end }| {
        assert_eq!(i, all.borrow().len());
        all.borrow_mut().push(([start, end], handle.value() as usize));
    });
    let all = all.into_inner();
    assert_eq!(all.len() as u64, dict.count_overlap(query));
    assert_eq!(all.is_empty(), dict.any_overlap(query).is_none());
    assert!(all.is_sorted_by_key(|(range, _)| range[0]));
    all
}

/// Which dictionary holds an interval, and where.
type Place = Option<(usize, [i64; 2])>;

struct World<S: Shape> {
    dicts: [IntervalDict<S>; 3],
    /// By number: each handle, none once freed, and its place.
    handles: Vec<Option<Held>>,
    places: Vec<Place>,
    rng: Rng,
    terrain: Terrain,
    starved: bool,
    /// Whether dictionaries are asked for summaries.
    sums: bool,
}

impl<S: Shape> World<S> {
    fn new(seed: u64, starved: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let terrain = Terrain::new(&mut rng);
        World {
            dicts: Default::default(),
            handles: vec![],
            places: vec![],
            rng,
            terrain,
            starved,
            sums: seed % 2 == 1,
        }
    }

    /// The intervals of a dictionary, sorted.
    fn model(&self, i: usize) -> Vec<([i64; 2], usize)> {
        let here = |(number, place): (usize, &Place)| {
            Some((place.filter(|place| place.0 == i)?.1, number))
        };
        let mut all = Vec::from_iter(self.places.iter().enumerate().filter_map(here));
        all.sort_unstable();
        all
    }

    fn pick(&mut self, i: usize) -> Option<([i64; 2], usize)> {
        let model = self.model(i);
        self.rng.choice(model)
    }

    fn key(&mut self, i: usize) -> i64 {
        let near = self.pick(i).map_or(0, |(range, _)| range[self.rng.usize(..2)]);
        match self.rng.u8(..40) {
            0 => i64::MIN,
            1 => i64::MAX,
            2..10 => near.saturating_add(self.terrain.delta(&mut self.rng)),
            10..26 => near.saturating_add(self.rng.i64(-3..=3)),
            _ => near,
        }
    }

    fn length(&mut self) -> u64 {
        match self.rng.u8(..8) {
            0 => self.terrain.length(&mut self.rng),
            1 => self.rng.u64(..200),
            2 => self.rng.u64(..=S::LONG + 1),
            3 => self.rng.u64(..=64 * S::LONG),
            _ => self.rng.u64(..3),
        }
    }

    fn range(&mut self, i: usize) -> [i64; 2] {
        let a = self.key(i);
        let b = if self.rng.u8(..3) == 0 {
            self.key(i)
        } else {
            a.saturating_add_unsigned(self.length())
        };
        [a.min(b), a.max(b)]
    }

    /// Runs an operation. When starved, it first runs out of memory at each allocation in turn.
    fn attempt<R>(
        &mut self,
        mut operation: impl FnMut(&mut [IntervalDict<S>; 3]) -> Result<R>,
    ) -> Result<R> {
        let mut allowed = if self.starved { 0 } else { usize::MAX };
        loop {
            let result = audit::allowing(allowed, || operation(&mut self.dicts));
            if result.is_err() {
                self.check();
            }
            if !matches!(result, Err(Error::NoMemory)) {
                return result;
            }
            allowed += 1 + allowed / 8;
        }
    }

    /// Expects an operation to take each interval of `i` where `to` says, or to refuse an overflow.
    fn expect(
        &mut self,
        i: usize,
        to: impl Fn([i64; 2], usize) -> Option<(usize, [i128; 2])>,
        operation: impl FnMut(&mut [IntervalDict<S>; 3]) -> Result<()>,
    ) {
        let narrow = |(number, &place): (usize, &Place)| match place {
            Some((dict, range)) if dict == i => to(range, number)
                .map(|(dict, [a, b])| a.try_into().and_then(|a| Ok((dict, [a, b.try_into()?]))))
                .transpose(),
            _ => Ok(place),
        };
        let places: Option<Vec<Place>> =
            self.places.iter().enumerate().map(|it| narrow(it).ok()).collect();
        assert_eq!(self.attempt(operation), places.as_ref().map(drop).ok_or(Error::Overflow));
        self.places = places.unwrap_or_else(|| take(&mut self.places));
    }

    fn add(&mut self, i: usize, range: [i64; 2]) {
        let number = self.handles.len();
        let new = New::interval(range[0], range[1], number as u64, flags(number));
        let handle = self.attempt(|dicts| dicts[i].add_new(new)).unwrap();
        self.handles.push(Some(handle));
        self.places.push(Some((i, range)));
    }

    fn splice(&mut self, i: usize, edit: Splice) {
        let to = |range, number| Some((i, rule(range, flags(number).bits(), edit)?));
        let mut gone = self.model(i);
        gone.retain(|&(range, number)| to(range, number).is_none());
        self.expect(i, to, |dicts| {
            let evaporating = dicts[i].evaporating(edit, |handle| handle.value())?;
            let is_expected = |value| gone.iter().any(|gone| gone.1 as u64 == value);
            assert_eq!(evaporating.len(), gone.len());
            assert!(evaporating.iter().all(|&value| is_expected(value)));
            dicts[i].follow(edit)
        });
    }

    fn splice_many(&mut self, i: usize, edits: &[Splice]) {
        // An end that has left `i64` is kept, so that `expect` sees it.
        let to = |range: [i64; 2], number| {
            let step = |range: [i128; 2], &edit| match range.map(i64::try_from) {
                [Ok(start), Ok(end)] => rule([start, end], flags(number).bits(), edit),
                _ => Some(range),
            };
            Some((i, edits.iter().rev().try_fold(range.map(i128::from), step)?))
        };
        let (mut gone, owned) =
            (listed(&self.dicts[i], i64::MIN, i64::MAX), OwnedEdits::new(edits).unwrap());
        gone.retain(|&(range, number)| to(range, number).is_none());
        self.expect(i, to, |dicts| {
            let evaporating =
                dicts[i].evaporating_along(&dicts[i].course(owned.edits())?, |it| it.value())?;
            assert!(gone.iter().map(|it| it.1 as u64).eq(evaporating.iter().copied()));
            dicts[i].follow_all(owned.edits())
        });
    }

    fn step(&mut self, size: usize) {
        let (i, j) = [(0, 1), (0, 2), (0, 1), (1, 0), (2, 1)][self.rng.usize(..5)];
        let (range @ [low, high], model) = (self.range(i), self.model(i));
        let delta =
            if self.rng.bool() { self.rng.i64(-9..9) } else { self.terrain.delta(&mut self.rng) };
        let within = |range: [i64; 2]| (low..=high).contains(&range[0]);
        let put = |dict, range: [i64; 2], by: i64| {
            Some((dict, range.map(|x| i128::from(x) + i128::from(by))))
        };
        let operation = self.rng.u8(..37);
        if (8..12).contains(&operation) {
            self.expect(
                j,
                |_, _| None,
                |dicts| dicts[j].remove_range(i64::MIN, i64::MAX).map(drop),
            );
        }
        match operation {
            32 if self.sums => {
                let more = any_summaries::<Entry<u64>>(&mut self.rng);
                self.attempt(|dicts| dicts[i].summarize(more)).unwrap();
            }
            33..37 => {
                let (count, most) = (
                    self.rng.usize(..60) >> self.rng.u8(..5),
                    [3, 3, 200, 1 << 40][self.rng.usize(..4)],
                );
                let is_near = self.rng.bool();
                let positions = (0..count)
                    .map(|_| {
                        if is_near { low.saturating_add(self.rng.i64(-9..40)) } else { self.key(i) }
                    })
                    .collect();
                let edits = batch(&mut self.rng, positions, |rng| rng.u64(..most));
                self.splice_many(i, &edits);
            }
            0..3 => self.add(i, range),
            3..6 if model.len() < size => {
                let starved = take(&mut self.starved);
                let keys = match operation {
                    3 => vec![low; self.rng.usize(..20)],
                    _ => self.terrain.keys(&mut self.rng, size / 2, Some(low)),
                };
                for key in keys.into_iter().take(size) {
                    let end = key.saturating_add_unsigned(self.length());
                    self.add(i, [key, end]);
                }
                self.starved = starved;
            }
            6 => self.expect(i, |range, _| put(i, range, delta), |dicts| dicts[i].shift(delta)),
            7 => self.expect(
                i,
                |range, _| put(i, range, 0).filter(|_| !within(range)),
                |dicts| dicts[i].remove_range(low, high).map(drop),
            ),
            8 | 9 => self.expect(
                i,
                |range, _| put(if range[0] > low { j } else { i }, range, 0),
                |dicts| dicts[i].split(low).map(|above| dicts[j] = above),
            ),
            10 => self.expect(
                i,
                |range, _| put(if within(range) { j } else { i }, range, 0),
                |dicts| dicts[i].cut_range(low, high).map(|cut| dicts[j] = cut),
            ),
            11 => {
                let (count, order) =
                    (self.rng.usize(..model.len() + 2), listed(&self.dicts[i], i64::MIN, i64::MAX));
                let stays = |number| order.iter().take(count).any(|it| it.1 == number);
                self.expect(
                    i,
                    |range, number| put(if stays(number) { i } else { j }, range, 0),
                    |dicts| dicts[i].split_at(count as u64).map(|above| dicts[j] = above),
                );
            }
            12..15 => self.expect(
                j,
                |range, _| put(i, range, 0),
                |dicts| {
                    let [into, from] = dicts.get_disjoint_mut([i, j]).unwrap();
                    into.merge(from)
                },
            ),
            15 => {
                self.attempt(|[a, b, c]| a.merge_all(&mut [b, c])).unwrap();
                self.places.iter_mut().flatten().for_each(|place| place.0 = 0);
            }
            16..18 => self.expect(
                i,
                |range, _| put(i, range, if within(range) { delta } else { 0 }),
                |dicts| dicts[i].shift_range(low, high, delta),
            ),
            18 => {
                let (order, last) = (listed(&self.dicts[i], i64::MIN, i64::MAX), self.rng.bool());
                let expected = if last { order.last() } else { order.first() };
                let popped =
                    if last { self.dicts[i].pop_last() } else { self.dicts[i].pop_first() };
                assert_eq!(popped, Ok(expected.map(|&(range, number)| (range[0], number as u64))));
                expected.into_iter().for_each(|&(_, number)| self.places[number] = None);
            }
            19 => {
                for (_, number) in
                    model.into_iter().filter(|it| it.0[0] >= low).take(self.rng.usize(..=size / 8))
                {
                    let handle = self.handles[number].take().unwrap();
                    audit::allowing(0, || self.dicts[i].detach(handle.handle()));
                    self.places[number] = None;
                }
            }
            20..22 => {
                if let Some((_, number)) = self.pick(i) {
                    let held = self.handles[number].as_ref().unwrap().handle().hold();
                    let placed = Placed { handle: held.handle(), start: low, end: high };
                    self.attempt(|dicts| place(&mut dicts[i], 1, |_| placed)).unwrap();
                    self.places[number] = Some((i, range));
                }
            }
            _ => {
                let removed =
                    if self.rng.u8(..8) == 0 { high.abs_diff(low) } else { self.length() };
                let inserted = self.length();
                self.splice(i, Splice { position: low, removed, inserted });
            }
        }
        self.check();
        self.check_queries(i);
    }

    fn check(&mut self) {
        self.dicts.iter_mut().for_each(|dict| dict.set_owner(std::ptr::null_mut()));
        for i in 0..3 {
            let mut all = listed(&self.dicts[i], i64::MIN, i64::MAX);
            all.sort_unstable();
            assert_eq!((self.dicts[i].validate(), all), (Ok(()), self.model(i)));
        }
        for (handle, &place) in self.handles.iter().zip(&self.places) {
            let find = |i: usize| self.dicts[i].find(handle.as_ref()?.handle());
            assert_eq!((0..3).find_map(|i| find(i).map(|it| (i, [it.start, it.end]))), place);
        }
    }

    fn check_queries(&mut self, i: usize) {
        let ([low, high], model) = (self.range(i), self.model(i));
        let (spans, rng) = (&self.dicts[i], &mut self.rng);
        let mut meeting = listed(spans, low, high);
        meeting.sort_unstable();
        assert!(model.iter().filter(|(range, _)| range[0] <= high && range[1] >= low).eq(&meeting));
        let half_open = Overlap::half_open(low, high).unwrap();
        let mut meeting = half_open.map_or(vec![], |query| overlap(spans, query));
        meeting.sort_unstable();
        assert!(model.iter().filter(|(range, _)| range[0] < high && range[1] > low).eq(&meeting));
        let order = listed(spans, i64::MIN, i64::MAX);
        let all = Vec::from_iter(order.iter().map(|it| (it.0[0], it.1 as u64)));
        check_keys(spans, &all, rng);
        check_values(spans, &all, [low, high], rng);
        if let Some(query) = half_open {
            let (mask, mut filtered) = (1 << rng.u8(..9), vec![]);
            spans.for_each_overlap_with_bits(query, mask as u64, &mut |it| {
                filtered.push(it.handle.value() as usize)
            });
            assert!(
                overlap(spans, query)
                    .iter()
                    .map(|it| it.1)
                    .filter(|it| it & mask != 0)
                    .eq(filtered)
            );
        }
        let mut covered: Vec<[i64; 2]> = vec![];
        for [start, end] in
            model.iter().map(|it| [it.0[0].max(low), it.0[1].min(high)]).filter(|it| it[0] < it[1])
        {
            match covered.last_mut().filter(|last| start <= last[1]) {
                Some(last) => last[1] = last[1].max(end),
                None => covered.push([start, end]),
            }
        }
        let edges = [&[low], covered.as_flattened(), &[high]].concat();
        let gaps =
            Vec::from_iter(edges.as_chunks::<2>().0.iter().copied().filter(|it| it[0] < it[1]));
        for (are_gaps, expected) in [(false, covered), (true, gaps)] {
            let mut stretches = vec![];
            spans.for_each_stretch([low, high], are_gaps, &mut |start, end| {
                stretches.push([start, end])
            });
            assert_eq!(stretches, expected);
        }
        let distance = |[start, end]: [i64; 2]| high.abs_diff(high.clamp(start, end));
        let nearest = spans.nearest(high).map(|(it, least)| {
            assert!(spans.find(it.handle) == Some(it) && distance([it.start, it.end]) == least);
            let covers = |[start, end]: [i64; 2]| (start..end).contains(&high);
            assert_eq!(covers([it.start, it.end]), model.iter().any(|it| covers(it.0)));
            least
        });
        assert_eq!(nearest, model.iter().map(|it| distance(it.0)).min());
        let boundaries = model.iter().flat_map(|it| it.0);
        assert_eq!(spans.next_boundary(low), boundaries.clone().filter(|&x| x > low).min());
        assert_eq!(spans.previous_boundary(high), boundaries.filter(|&x| x < high).max());

        let (backwards, skip, limit) = (rng.bool(), rng.usize(..12), rng.usize(..40));
        let mut order = listed(spans, i64::MIN, i64::MAX);
        order.retain(|(range, _)| if backwards { range[0] <= low } else { range[0] >= low });
        if backwards {
            order.reverse();
        }
        let mut page = vec![];
        spans.read_page(
            spans.page(low, skip as u64, backwards, limit),
            backwards,
            |at, _, member| page.push((at, member.anchor.handle().value() as usize)),
        );
        page.sort_unstable();
        assert!(order.iter().skip(skip).take(limit).map(|it| it.1).enumerate().eq(page));
    }
}

fn follow_the_model<S: Shape>(size: usize, starved: bool) {
    let isas: Vec<Isa> = Isa::all().collect();
    for seed in super::seeds(if starved { 18 } else { 45 }) {
        println!("seed {seed}");
        isas[seed as usize % isas.len()].force();
        audit::without_leaks(|| {
            let mut world = World::<S>::new(seed, starved);
            (0..300).for_each(|_| world.step(size));
        });
    }
}

#[test]
fn intervals_follow_the_model() {
    follow_the_model::<Paper>(40, false);
    follow_the_model::<Tiny>(100, false);
    follow_the_model::<Packed>(700, false);
}

#[test]
fn intervals_are_unchanged_by_each_failed_allocation() {
    follow_the_model::<Paper>(20, true);
    follow_the_model::<Tiny>(40, true);
    follow_the_model::<Packed>(200, true);
}
