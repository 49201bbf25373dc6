//! Reading elements in order: by the block, by a cursor, or by an iterator.

use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use super::{Dict, Kind, Shipped, Value};
use crate::config::Shape;
use crate::simd::Isa;

impl<K: Kind, S: Shape> Dict<K, S> {
    /// Fills `keys` with those of the elements from `index` on, and returns how many there were.
    /// O(lg U), and O(1) for each.
    pub fn read(&self, index: u64, keys: &mut [i64]) -> usize {
        self.read_into(index, as_writable(keys), &mut [])
    }

    /// The same, also filling a map's `values`, which are as many as the keys or none.
    pub(crate) fn read_into(
        &self,
        index: u64,
        keys: &mut [MaybeUninit<i64>],
        values: &mut [MaybeUninit<u64>],
    ) -> usize {
        if keys.is_empty() {
            return 0;
        }
        let (isa, mut done) = (Isa::best(), 0);
        let _ = self.view().leaves_from(index, &mut |leaf, mut skip| {
            if K::COUNTED {
                leaf.for_each(|key, value| {
                    let copies = value.count().saturating_sub(skip).min((keys.len() - done) as u64);
                    skip = skip.saturating_sub(value.count());
                    keys[done..][..copies as usize].fill(MaybeUninit::new(key));
                    done += copies as usize;
                });
            } else {
                let (start, len) =
                    (skip as usize, (leaf.len() - skip as usize).min(keys.len() - done));
                let run = leaf.part(isa, start..start + len);
                run.read(isa, &mut keys[done..][..len]);
                for (out, value) in values.iter_mut().skip(done).zip(run.values()) {
                    out.write(value.word());
                }
                done += len;
            }
            if done < keys.len() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        done
    }

    /// The keys in ascending order, with every copy.
    pub fn keys(&self) -> Keys<'_, K, S> {
        self.keys_from(i64::MIN)
    }

    /// The same, from the smallest key that is at least `low`.
    pub fn keys_from(&self, low: i64) -> Keys<'_, K, S> {
        Keys { dict: self, cursor: Cursor::at(self.count_below(low)) }
    }
}

impl<S: Shape> Dict<Value, S> {
    /// The keys in ascending order, each with its value.
    pub fn entries(&self) -> Entries<'_, S> {
        Entries(self.keys())
    }
}

fn as_writable<T>(slice: &mut [T]) -> &mut [MaybeUninit<T>] {
    // SAFETY: the layouts agree, and readers write only initialized values.
    unsafe { &mut *(std::ptr::from_mut(slice) as *mut [MaybeUninit<T>]) }
}

const BLOCK: usize = 60;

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

    /// The element at `index`, copying a block from `start` on if it is not at hand.
    #[inline]
    fn fetch<K: Kind, S: Shape>(
        &mut self,
        dict: &Dict<K, S>,
        index: u64,
        start: u64,
    ) -> Option<(i64, u64)> {
        if index.wrapping_sub(self.start) >= self.len as u64 {
            self.len =
                dict.read_into(start, as_writable(&mut self.keys), as_writable(&mut self.values));
            self.start = start;
        }
        let i = (index - self.start) as usize;
        (i < self.len).then(|| (self.keys[i], self.values[i]))
    }

    #[inline]
    pub fn next<K: Kind, S: Shape>(&mut self, dict: &Dict<K, S>) -> Option<(i64, u64)> {
        self.fetch(dict, self.index, self.index).inspect(|_| self.index += 1)
    }

    #[inline]
    pub fn previous<K: Kind, S: Shape>(&mut self, dict: &Dict<K, S>) -> Option<(i64, u64)> {
        let start = self.index.saturating_sub(BLOCK as u64);
        self.fetch(dict, self.index.checked_sub(1)?, start).inspect(|_| self.index -= 1)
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
        self.cursor.next(self.dict).map(|(key, _)| key)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = (self.dict.len() - self.cursor.index) as usize;
        (left, Some(left))
    }
}

/// The iterator of [`Dict::entries`].
pub struct Entries<'a, S: Shape = Shipped>(Keys<'a, Value, S>);

impl<S: Shape> Iterator for Entries<'_, S> {
    type Item = (i64, u64);

    #[inline]
    fn next(&mut self) -> Option<(i64, u64)> {
        self.0.cursor.next(self.0.dict)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}
