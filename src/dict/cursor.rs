//! Reading elements in order: by the block, by a cursor, or by an iterator.

use std::mem::MaybeUninit;

use super::{Dict, Kind, Shipped, Value};
use crate::config::Shape;
use crate::leaf::as_writable;

impl<K: Kind, S: Shape> Dict<K, S> {
    /// Fills `keys` with those of the elements from `index` on, and returns how many there were.
    /// O(lg U), and O(1) for each.
    pub fn read(&self, index: u64, keys: &mut [i64]) -> usize {
        self.read_into(index, as_writable(keys), &mut [])
    }

    /// The same, also filling a map's `values`, which are none or at least as many.
    pub(crate) fn read_into(
        &self,
        index: u64,
        keys: &mut [MaybeUninit<i64>],
        values: &mut [MaybeUninit<u64>],
    ) -> usize {
        self.view().read(index, keys, values)
    }

    /// The keys in ascending order, with every copy.
    pub fn keys(&self) -> Keys<'_, K, S> {
        self.keys_from(i64::MIN)
    }

    /// The same, from the smallest key that is at least `low`.
    pub fn keys_from(&self, low: i64) -> Keys<'_, K, S> {
        let mut cursor = Cursor::at(0);
        cursor.seek(self, low);
        Keys { dict: self, cursor }
    }
}

impl<S: Shape> Dict<Value, S> {
    /// [`Dict::read`], which fills `values` too. It reads no more than both have room for.
    pub fn read_entries(&self, index: u64, keys: &mut [i64], values: &mut [u64]) -> usize {
        let len = keys.len().min(values.len());
        self.read_into(index, as_writable(&mut keys[..len]), as_writable(values))
    }

    /// The keys in ascending order, each with its value.
    pub fn entries(&self) -> Entries<'_, S> {
        Entries(self.keys())
    }
}

const BLOCK: usize = 60;
/// How many elements a seek copies, if its leaf has them.
const GLIMPSE: usize = 16;
/// How many elements behind it a cursor copies too, so that turning round costs nothing.
const BEHIND: u64 = 4;

/// A place between two elements, and a copy of those near it. It holds no pointer into the
/// tree, so even with the wrong dictionary it is safe.
pub struct Cursor {
    /// How many elements lie before it.
    pub index: u64,
    /// The index of the first element copied.
    start: u64,
    len: usize,
    keys: [i64; BLOCK],
    values: [u64; BLOCK],
}

impl Cursor {
    pub fn at(index: u64) -> Cursor {
        Cursor { index, start: 0, len: 0, keys: [0; _], values: [0; _] }
    }

    /// Goes to `index`, in a dictionary that may have changed.
    pub fn reset(&mut self, index: u64) {
        (self.index, self.len) = (index, 0);
    }

    /// Goes before the first element that is at least `key`, in one descent.
    pub fn seek<K: Kind, S: Shape>(&mut self, dict: &Dict<K, S>, key: i64) {
        let (keys, values) =
            (as_writable(&mut self.keys[..GLIMPSE]), as_writable(&mut self.values));
        (self.index, self.len) = dict.view().seek(key, keys, values);
        self.start = self.index;
    }

    /// Steps over an element that has been copied.
    #[inline(always)]
    pub fn try_step(&mut self, forward: bool) -> Option<(i64, u64)> {
        let i = self.index.wrapping_sub(u64::from(!forward)).wrapping_sub(self.start);
        if i >= self.len.min(BLOCK) as u64 {
            return None;
        }
        self.index = if forward { self.index + 1 } else { self.index - 1 };
        Some((self.keys[i as usize], self.values[i as usize]))
    }

    #[inline]
    pub fn step<K: Kind, S: Shape>(
        &mut self,
        dict: &Dict<K, S>,
        forward: bool,
    ) -> Option<(i64, u64)> {
        self.try_step(forward).or_else(|| {
            self.fetch(dict, forward);
            self.try_step(forward)
        })
    }

    #[inline(never)]
    fn fetch<K: Kind, S: Shape>(&mut self, dict: &Dict<K, S>, forward: bool) {
        // After a seek, the next few are all that may be wanted.
        let (len, behind) = if self.len <= GLIMPSE { (GLIMPSE + 1, 0) } else { (BLOCK, BEHIND) };
        self.start = self.index.saturating_sub(if forward { behind } else { len as u64 - behind });
        self.len = dict.read_into(
            self.start,
            as_writable(&mut self.keys[..len]),
            as_writable(&mut self.values),
        );
    }
}

/// The iterator of [`Dict::keys`].
pub struct Keys<'a, K: Kind, S: Shape = Shipped> {
    dict: &'a Dict<K, S>,
    cursor: Cursor,
}

impl<K: Kind, S: Shape> Iterator for Keys<'_, K, S> {
    type Item = i64;

    #[inline]
    fn next(&mut self) -> Option<i64> {
        self.cursor.step(self.dict, true).map(|(key, _)| key)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.dict.len() - self.cursor.index).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}

/// The iterator of [`Dict::entries`].
pub struct Entries<'a, S: Shape = Shipped>(Keys<'a, Value, S>);

impl<S: Shape> Iterator for Entries<'_, S> {
    type Item = (i64, u64);

    #[inline]
    fn next(&mut self) -> Option<(i64, u64)> {
        self.0.cursor.step(self.0.dict, true)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}
