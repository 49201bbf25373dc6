//! The contenders, and what the workloads ask of them.

#[cfg(has_absl)]
pub mod abseil;
pub mod array;
pub mod folklore;
pub mod handles;
pub mod libraries;
pub mod overlays;
pub mod riffle;
pub mod riffle_map;
pub mod riffle_summed;
pub mod summed_treap;
pub mod treap;
pub mod treap_map;
pub mod trie;

use std::ops::Range;

use crate::harness::Round;

/// An ordered set of keys that are not negative.
pub trait Ordered {
    const NAME: &str;

    fn build(ascending: &[i64]) -> Self;
    /// The exclusive or of the keys' predecessors.
    fn search(&self, keys: &[i64]) -> i64;
    /// Inserts the first key of each pair and removes the second.
    fn update(&mut self, pairs: &[[i64; 2]]);
    /// Hands over all keys in order, in blocks.
    fn scan(&self, take: &mut dyn FnMut(&[i64]));
}

/// What programs ask of a B-tree every day. Each gives the time of its loop, and a checksum.
pub trait Everyday {
    const NAME: &str;

    /// Inserts `keys` into a set of `present`.
    fn insert(present: &[i64], keys: &[i64]) -> Round;
    /// The same by the paper's means, where there are any: a set of each key, merged in.
    fn merge_in(present: &[i64], keys: &[i64]) -> Round {
        Self::insert(present, keys)
    }
    /// Pops the first key until there is none.
    fn pop_all(keys: &[i64]) -> Round;
    /// The same from a map, in which each key is its own value.
    fn pop_all_pairs(keys: &[i64]) -> Round;
    /// Finds the first key from each probe on, and reads ten.
    fn seek(keys: &[i64], probes: &[i64]) -> Round;
    /// For each delay, pops a multiset's first key and inserts one that much later.
    fn timers(keys: &[i64], delays: &[i64]) -> Round;
    /// Puts `keys` in a map, each with its index, and then gets them.
    fn put_and_get(keys: &[i64]) -> Round;
}

/// A family of sets that merge.
pub trait Mergeable: Default {
    const NAME: &str;
    type Set;

    fn build(&mut self, ascending: &[i64]) -> Self::Set;
    fn merge(&mut self, a: Self::Set, b: Self::Set) -> Self::Set;
    /// The keys, ascending. The set is freed.
    fn drain(&mut self, set: Self::Set) -> Vec<i64>;

    fn singleton(&mut self, key: i64) -> Self::Set {
        self.build(&[key])
    }

    fn merge_all(&mut self, sets: &mut Vec<Self::Set>) -> Self::Set {
        sets.drain(..).reduce(|a, b| self.merge(a, b)).expect("there is a set")
    }
}

pub trait Shiftable: Mergeable {
    /// The keys up to `key`, and those above.
    fn split(&mut self, set: Self::Set, key: i64) -> (Self::Set, Self::Set);
    fn shift(&mut self, set: &mut Self::Set, delta: i64);

    fn split_shift_merge(&mut self, set: Self::Set, key: i64, delta: i64) -> Self::Set {
        let (low, mut high) = self.split(set, key);
        self.shift(&mut high, delta);
        self.merge(low, high)
    }

    /// The same by one call, where there is one.
    fn shift_upper(&mut self, set: Self::Set, key: i64, delta: i64) -> Self::Set {
        self.split_shift_merge(set, key, delta)
    }

    /// Moves the keys up to `key` instead.
    fn shift_lower(&mut self, set: Self::Set, key: i64, delta: i64) -> Self::Set {
        let (mut low, high) = self.split(set, key);
        self.shift(&mut low, delta);
        self.merge(high, low)
    }
}

pub trait Indexed: Mergeable {
    /// The first `count` keys, and the rest.
    fn split_at(&mut self, set: Self::Set, count: usize) -> (Self::Set, Self::Set);
}

/// A map from key to number.
pub trait Numbered: Default {
    const NAME: &str;

    /// Fills an empty map.
    fn fill(&mut self, ascending: &[(i64, u32)]);
    /// The number of `key`, which becomes `number` if the key is absent.
    fn get_or_put(&mut self, key: i64, number: u32) -> u32;
    fn last(&mut self) -> Option<i64>;
    /// Removes the last entry, which must be there.
    fn pop_last(&mut self) -> (i64, u32);
    /// Shifts the keys from `low` on. Where two meet, `unite` hears of the number that stays, and
    /// of the other.
    fn shift_from(&mut self, low: i64, delta: i64, unite: &mut dyn FnMut(u32, u32));
    /// Hands over all entries in order. The map is not used again.
    fn drain(&mut self, each: &mut dyn FnMut(i64, u32));
}

/// Positions in a text.
pub trait Editable: Mergeable {
    fn splice(&mut self, set: &mut Self::Set, position: i64, removed: i64, inserted: i64);
    /// Adds a key that is absent.
    fn insert(&mut self, set: &mut Self::Set, key: i64);
    /// Raises the keys above `key`, in place.
    fn raise(&mut self, set: &mut Self::Set, key: i64, delta: i64) {
        self.splice(set, key + 1, 0, delta);
    }
}

#[derive(Clone, Copy)]
pub struct Span {
    pub range: [i64; 2],
    pub value: u64,
}

impl Span {
    pub fn digest(&self) -> u64 {
        (3 * self.range[0] + self.range[1]) as u64 ^ self.value
    }
}

/// Spans as arrays.
pub struct Columns {
    starts: Vec<i64>,
    ends: Vec<i64>,
    values: Vec<u64>,
}

impl Columns {
    pub fn of(spans: &[Span]) -> Columns {
        let [starts, ends] = [0, 1].map(|i| spans.iter().map(|span| span.range[i]).collect());
        Columns { starts, ends, values: spans.iter().map(|span| span.value).collect() }
    }
}

/// The decorations of a text.
pub trait Decorated: Default {
    const NAME: &str;
    type Handle: Copy;

    fn add(&mut self, span: Span, flags: u32) -> Self::Handle;
    fn free(&mut self, handle: Self::Handle);
    fn find(&self, handle: Self::Handle) -> Option<[i64; 2]>;
    /// Follows an edit: its position, and how much it removes and inserts.
    fn splice(&mut self, edit: [i64; 3]);
    /// Lists those that meet a range by ascending start, in `room` or its own, and sums their digests.
    fn view(&mut self, range: [i64; 2], room: &mut Vec<Span>) -> u64;

    /// Adds some rows, and leaves their handles in `handles`.
    fn add_many(&mut self, all: &Columns, rows: Range<usize>, handles: &mut Vec<Self::Handle>) {
        let span = |i: usize| Span { range: [all.starts[i], all.ends[i]], value: all.values[i] };
        handles.clear();
        handles.extend(rows.map(|i| self.add(span(i), 0)));
    }

    fn free_many(&mut self, handles: &[Self::Handle]) {
        handles.iter().for_each(|&handle| self.free(handle));
    }
}

/// Nodes in one array, addressed by 32-bit indexes. Index 0 is the empty tree.
pub struct Pool<T> {
    nodes: Vec<T>,
    free: Vec<u32>,
}

impl<T: Default> Default for Pool<T> {
    fn default() -> Self {
        Pool { nodes: vec![T::default()], free: vec![] }
    }
}

impl<T> Pool<T> {
    fn add(&mut self, node: T) -> u32 {
        if let Some(index) = self.free.pop() {
            self[index] = node;
            return index;
        }
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn release(&mut self, index: u32) {
        self.free.push(index);
    }
}

impl<T> std::ops::Index<u32> for Pool<T> {
    type Output = T;

    fn index(&self, index: u32) -> &T {
        // SAFETY: indexes come from `add`. The peers pay for no bounds checks, as in C++.
        unsafe { self.nodes.get_unchecked(index as usize) }
    }
}

impl<T> std::ops::IndexMut<u32> for Pool<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        // SAFETY: as above.
        unsafe { self.nodes.get_unchecked_mut(index as usize) }
    }
}

/// Multisets that know the sums of their keys.
pub trait Summing: Default {
    const NAME: &str;
    type Set;

    fn empty(&mut self) -> Self::Set;
    fn add_zero(&mut self, set: &mut Self::Set);
    /// The sum of the keys from an index on.
    fn sum_from(&mut self, set: &Self::Set, index: u64) -> i64;
    /// Shifts `from`, and merges it in.
    fn shift_into(&mut self, into: &mut Self::Set, from: Self::Set, delta: i64);
}

/// A map from the starts of lines to their heights.
pub trait Lines {
    const NAME: &str;

    fn build(starts: &[i64], heights: &[u64]) -> Self;
    /// The start of the line at a height, and the height above that line.
    fn seek(&mut self, height: u64) -> (i64, u64);
    fn set(&mut self, start: i64, height: u64);
    fn type_at(&mut self, position: i64);
}

/// A map from the starts of holes to their lengths.
pub trait Holes {
    const NAME: &str;

    fn build(starts: &[i64], lengths: &[u64]) -> Self;
    /// Finds the first hole that is long enough, and changes its length.
    fn fit(&mut self, least: u64, change: impl Fn(u64) -> u64) -> Option<i64>;
}
