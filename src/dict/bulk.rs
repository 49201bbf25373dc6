//! Many keys, or many dictionaries, in one call.

use std::borrow::BorrowMut;
use std::cell::RefCell;

use super::Dict;
use super::kind::{Kind, Meetings, Stored};
use crate::config::{Layout, Shape};

use crate::error::{Error, Result};
use crate::leaf::LeafStore;
use crate::memory::{Few, List};
use crate::tree;

impl<K: Stored, S: Shape> Dict<K, S> {
    /// A dictionary of `keys`, in any order and with repeats. A map's values are 0.
    /// O(n) if they ascend, and otherwise O(n lg n).
    pub fn from_keys(keys: &[i64]) -> Result<Self> {
        if K::BARE && keys.is_sorted_by(|a, b| a < b) {
            let mut dict = Self::new();
            return tree::build(dict.root.tree(), &mut |output| output.push_keys(keys))
                .map(|()| dict);
        }
        let from_sorted =
            |keys: &[i64]| Ok(Self::from_sorted(keys.iter().map(|&key| (key, K::UNIT)), false)?.0);
        if keys.is_sorted() {
            return from_sorted(keys);
        }
        let mut sorted = List::collect(keys.iter().copied())?;
        sorted.sort_unstable();
        from_sorted(&sorted)
    }

    /// A dictionary of keys in any order, each with the payload of its word. Repeats combine in
    /// the order given, and are returned if `recording`.
    pub(super) fn from_columns(
        keys: &[i64],
        words: &[u64],
        recording: bool,
    ) -> Result<(Self, Meetings<K>)> {
        if keys.len() != words.len() {
            return Err(Error::Argument);
        }
        let entry = |i: usize| (keys[i], K::from_word(words[i]));
        if keys.is_sorted() {
            return Self::from_sorted((0..keys.len()).map(entry), recording);
        }
        let mut order = List::collect(keys.iter().enumerate().map(|(i, &key)| (key, i)))?;
        order.sort_unstable();
        Self::from_sorted(order.iter().map(|&(_, i)| entry(i)), recording)
    }

    /// The same for entries whose keys do not descend, and whose counts fit.
    pub(super) fn from_sorted(
        entries: impl Iterator<Item = (i64, K)>,
        recording: bool,
    ) -> Result<(Self, Meetings<K>)> {
        let mut entries = entries.fuse().filter(|(_, value)| value.count() > 0).peekable();
        let (mut dict, mut meetings) = (Self::new(), Meetings::new(recording));
        tree::build(dict.root.tree(), &mut |output| {
            let store = &mut LeafStore::new();
            let batch = &mut store.batch(Layout::of::<K, S>());
            while entries.peek().is_some() {
                while batch.room() > 0
                    && let Some((key, mut value)) = entries.next()
                {
                    while let Some((_, other)) = entries.next_if(|&(next, _)| next == key) {
                        value = meetings.combine(key, value, other)?;
                    }
                    batch.push(key, value.to_words());
                }
                output.push_entries(batch.entries())?;
                batch.clear();
            }
            Ok(())
        })?;
        Ok((dict, meetings))
    }

    /// [`Dict::insert`] for each of `keys`, as one merge.
    pub fn insert_many(&mut self, keys: &[i64]) -> Result<()> {
        // The new keys' values are nobody's, so no hook hears of those that lose.
        let extra = std::mem::take(&mut self.extra);
        let merged = Self::from_keys(keys).and_then(|mut new| self.merge(&mut new));
        self.extra = extra;
        merged
    }
}

impl<K: Kind, S: Shape> Dict<K, S> {
    /// [`Dict::merge`] for each of `from`, all or nothing. O(lg U) amortized for each.
    pub fn merge_many<D: BorrowMut<Self>>(&mut self, from: &mut [D]) -> Result<()> {
        self.merge_all(&mut borrow_each(from)?)
    }

    pub(crate) fn merge_all(&mut self, from: &mut [&mut Self]) -> Result<()> {
        let has_hook = |dict: &Self| !K::COUNTED && K::reports_drops(&dict.extra);
        if let [only] = from {
            return self.merge(only);
        }
        let in_turn = has_hook(self) || from.iter().any(|other| has_hook(other));
        let meetings = &mut Meetings::new(in_turn);
        self.gather(from, in_turn, meetings)?;
        meetings.confirm(|source, key, value| {
            value.release(key, &mut K::prevailing(self.extra, from[source].extra))
        });
        Ok(())
    }

    /// Merges all of `from`. With `in_turn` it takes them one after another, and records which
    /// brought each equal key.
    pub(super) fn gather(
        &mut self,
        from: &mut [&mut Self],
        in_turn: bool,
        meetings: &mut Meetings<K>,
    ) -> Result<()> {
        let total = from.iter().try_fold(self.len(), |total, other| total.checked_add(other.len()));
        total.ok_or(Error::Overflow)?;
        let (meetings, trees) =
            (RefCell::new(meetings), &mut Few::<_, 16>::with_capacity(from.len() + 1)?);
        trees.push(self.root.tree())?;
        from.iter_mut().try_for_each(|other| trees.push(other.root.tree()))?;
        let next_turn = &mut || meetings.borrow_mut().next_turn();
        let settle = &mut |key, a, b| meetings.borrow_mut().settle(key, a, b);
        tree::merge_many(trees, if in_turn { Some(next_turn) } else { None }, settle)
    }
}

/// Borrows each dictionary once, before anything changes. `borrow_mut` is the caller's code: asked
/// again, it could panic or name another dictionary.
pub(super) fn borrow_each<T, D: BorrowMut<T>>(from: &mut [D]) -> Result<List<&mut T>> {
    List::collect(from.iter_mut().map(D::borrow_mut))
}
