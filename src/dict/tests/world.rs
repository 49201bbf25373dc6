//! A few dictionaries beside their models, and the checks that compare them.

use std::cell::RefCell;
use std::ffi::c_void;

use fastrand::Rng;

use super::inputs::Terrain;
use crate::config::Shape;
use crate::dict::{AnyDict, Cursor, Dict, Editable, Handles, Kind};

use crate::error::{Error, Result};
use crate::handle::{Entry, Handle, Held, owner_of};
use crate::memory::audit;

/// Sorted elements, each a key and a tag: a map's value, a mark's number, or else 0.
pub type Model = Vec<(i64, u64)>;

/// What a kind adds to the steps that all kinds share.
pub trait Modelled: Kind {
    /// Whether a key can have more than one element.
    const REPEATS: bool = Self::COUNTED;

    /// Called on each new dictionary.
    fn prepare<S: Shape>(_dict: &mut Dict<Self, S>) {}

    /// Adds `keys` to dictionary `i` and to its model.
    fn add<S: Shape>(world: &mut World<Self, S>, i: usize, keys: &[i64]);

    /// One of the operations that only this kind has.
    fn own_step<S: Shape>(world: &mut World<Self, S>, i: usize, j: usize);

    fn contents<S: Shape>(dict: &Dict<Self, S>) -> Model {
        dict.keys().map(|key| (key, 0)).collect()
    }

    fn editable<S: Shape>(dict: &mut Dict<Self, S>) -> &mut dyn Editable;

    fn check_values<S: Shape>(_world: &mut World<Self, S>, _i: usize) {}

    fn check_more<S: Shape>(_world: &mut World<Self, S>) {}
}

thread_local! {
    /// What the drop hook of maps has been told.
    pub static DROPPED: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
}

pub unsafe extern "C" fn note_drop(_: *mut c_void, _: i64, value: u64) {
    DROPPED.with_borrow_mut(|dropped| dropped.push(value));
}

pub struct World<K: Modelled, S: Shape> {
    pub dicts: Box<[Dict<K, S>; 3]>,
    pub models: [Model; 3],
    pub rng: Rng,
    pub terrain: Terrain,
    pub size: usize,
    /// Marks by their number; none once freed.
    pub marks: Vec<Option<Held>>,
    /// The values that maps have been given and have not handed back or reported.
    pub values: Vec<u64>,
    /// Whether each operation first fails at each of its allocations.
    pub is_starved: bool,
    /// Whether dictionaries are asked for summaries.
    pub sums: bool,
    /// Whether a record may hold values.
    pub has_records: bool,
}

impl<K: Modelled, S: Shape> Drop for World<K, S> {
    fn drop(&mut self) {
        self.dicts.iter_mut().for_each(Dict::clear);
        DROPPED.take();
    }
}

impl<K: Modelled, S: Shape> World<K, S> {
    pub fn new(seed: u64, size: usize, starved: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let terrain = Terrain::new(&mut rng);
        let mut dicts: Box<[Dict<K, S>; 3]> = Box::default();
        dicts.iter_mut().for_each(K::prepare);
        World {
            dicts,
            models: Default::default(),
            rng,
            terrain,
            size,
            marks: vec![],
            values: vec![],
            is_starved: starved,
            sums: seed % 2 == 1,
            has_records: false,
        }
    }

    /// A key that is in dictionary `i`, next to one that is, or anywhere.
    pub fn key(&mut self, i: usize) -> i64 {
        let (rng, model) = (&mut self.rng, &self.models[i]);
        let index =
            [0, model.len().wrapping_sub(1), rng.usize(..=model.len())][rng.usize(..8).min(2)];
        let near = model.get(index).map_or(0, |&(key, _)| key);
        match rng.u8(..20) {
            0 => i64::MIN,
            1 => i64::MAX,
            2..8 => near.saturating_add(self.terrain.delta(rng)),
            8..12 => near.saturating_add(rng.i64(-2..=2)),
            _ => near,
        }
    }

    pub fn range(&mut self, i: usize) -> (i64, i64) {
        let a = self.key(i);
        let b = if self.rng.bool() {
            self.key(i)
        } else {
            a.saturating_add_unsigned(self.terrain.length(&mut self.rng))
        };
        (a.min(b), a.max(b))
    }

    /// Runs an operation. When starved, it first runs out of memory at each allocation in turn.
    pub fn attempt<R>(
        &mut self,
        mut operation: impl FnMut(&mut [Dict<K, S>; 3]) -> Result<R>,
    ) -> Result<R> {
        let mut allowed = if self.is_starved { 0 } else { usize::MAX };
        loop {
            let result = audit::allowing(allowed, || operation(&mut self.dicts));
            self.anchor();
            if result.is_err() {
                self.check_contents();
            }
            if !matches!(result, Err(Error::NoMemory)) {
                return result;
            }
            allowed += 1 + allowed / 32;
        }
    }

    pub fn anchor(&mut self) {
        for dict in self.dicts.iter_mut() {
            let owner = std::ptr::from_mut(dict).cast();
            dict.set_owner(owner);
        }
    }

    /// Makes `elements` the model of dictionary `i`. Unless keys repeat, the first of each stays.
    pub fn set_model(&mut self, i: usize, mut elements: Model) {
        if K::REPEATS {
            elements.sort_unstable();
        } else {
            elements.sort_by_key(|&(key, _)| key);
            elements.dedup_by_key(|&mut (key, _)| key);
        }
        self.models[i] = elements;
    }

    pub fn check_contents(&mut self) {
        for (dict, model) in self.dicts.iter().zip(&self.models) {
            assert_eq!(crate::tree::validate(dict.view()), Ok(()));
            assert_eq!(dict.len(), model.len() as u64);
            let contents = K::contents(dict);
            let differ = contents.iter().zip(model).find(|(got, expected)| got != expected);
            assert_eq!((contents.len(), differ), (model.len(), None));
        }
        K::check_more(self);
    }

    pub fn check_queries(&mut self, i: usize) {
        super::summed::check_keys(&self.dicts[i], &self.models[i], &mut self.rng);
        K::check_values(self, i);
        let probes: Vec<i64> = (0..self.rng.usize(1..20)).map(|_| self.key(i)).collect();
        let (dict, model, rng) = (&self.dicts[i], &self.models[i], &mut self.rng);
        let key_at = |index: usize| model.get(index).map(|&(key, _)| key);
        let rank = |key: i64| model.partition_point(|&(other, _)| other <= key);
        let below = |key: i64| model.partition_point(|&(other, _)| other < key);
        assert_eq!((dict.first(), dict.last()), (key_at(0), key_at(model.len().wrapping_sub(1))));

        if rng.u8(..16) == 0 {
            let mut drawing = String::new();
            dict.write_dot(&mut drawing).unwrap();
            assert!(model.is_empty() || drawing.contains(&format!("count {}\"", model.len())));
        }

        let mut found = vec![];
        dict.search_many(&probes, |i, key| found.push((i, key)));
        assert_eq!(found.len(), probes.len());
        for (i, &key) in probes.iter().enumerate() {
            let floor = key_at(rank(key).wrapping_sub(1));
            assert_eq!((dict.search(key), found[i]), (floor, (i, floor)));
            assert_eq!(dict.contains(key), floor == Some(key));
            assert_eq!(dict.successor(key), key_at(below(key)));
            assert_eq!(dict.rank(key), rank(key) as u64);
            let count = (probes[0] <= key).then(|| (rank(key) - below(probes[0])) as u64);
            assert_eq!(dict.count_range(probes[0], key), count.ok_or(Error::Argument));
            let index = rng.usize(..model.len() + 2);
            assert_eq!(dict.select(index as u64), key_at(index));
        }

        let mut index = below(probes[0]);
        assert_eq!(dict.keys_from(probes[0]).next(), key_at(index));
        let mut block = vec![0; rng.usize(..400)];
        let len = dict.read(index as u64, &mut block);
        assert!(
            block[..len].iter().eq(model[index..].iter().take(block.len()).map(|(key, _)| key))
        );
        let mut cursor = Cursor::at(index as u64);
        if rng.bool() {
            cursor.seek(dict, probes[0]);
        }
        for forward in [false, true, false] {
            for _ in 0..rng.usize(..100) {
                let (got, at) = if forward {
                    (cursor.step(dict, true), index)
                } else {
                    (cursor.step(dict, false), index.wrapping_sub(1))
                };
                assert_eq!(got.map(|(key, _)| key), key_at(at));
                if got.is_some() {
                    index = at + usize::from(forward);
                }
            }
        }
    }
}

impl<S: Shape> World<Entry<()>, S> {
    /// Which dictionary holds a mark, and at what key.
    pub fn find(&self, mark: Handle) -> Option<(usize, i64)> {
        let owner = owner_of::<()>(mark)?.cast_const();
        let holds = |i: usize| Some((i, self.dicts[i].find(mark)?.start));
        let (i, key) = (0..3).find_map(holds).expect("a mark has a stray owner");
        assert_eq!(owner, std::ptr::from_ref(&self.dicts[i]).cast());
        Some((i, key))
    }
}
