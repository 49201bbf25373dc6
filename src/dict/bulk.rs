//! Many keys, or many dictionaries, in one call.

use std::borrow::BorrowMut;

use super::Dict;
use super::kind::{Kind, Meetings, Stored};
use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::leaf::{Limits, NewLeaf, Packing};
use crate::memory::{List, Pool};
use crate::node::{Mode, Root, Tree, Tx};
use crate::tree::{Output, merge, merge_many};

impl<K: Stored, S: Shape> Dict<K, S> {
    /// A dictionary of `keys`, in any order and with repeats. A map's values are 0.
    /// O(n) if they ascend, and otherwise O(n lg n).
    pub fn from_keys(keys: &[i64]) -> Result<Self> {
        let (mut dict, is_small) =
            (Self::new(), (1..=Limits::<With<K, S>>::SURE).contains(&keys.len()));
        if (K::BARE || is_small) && keys.is_sorted_by(|a, b| a < b) {
            let pool = Pool::current();
            if is_small {
                let packing = Packing::whole::<With<K, S>>(keys).expect("they are few");
                dict.root = Root::of_leaf(NewLeaf::pack(pool, packing, keys, &[K::UNIT; 64])?);
            } else {
                // Payloads of no size take no memory.
                let units = vec![K::UNIT; keys.len()];
                Tx::run(pool, Mode::Journaled, [&mut dict.root], |tx, _| {
                    Ok([Output::build(tx, keys, &units)?])
                })?;
            }
            return Ok(dict);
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
    pub(super) fn from_words(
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
        let mut entries = entries.filter(|(_, value)| value.count() > 0).peekable();
        let (mut dict, mut meetings) = (Self::new(), Meetings::new(recording));
        Tx::run(Pool::current(), Mode::Journaled, [&mut dict.root], |tx, _| {
            let output = &mut Output::new();
            while let Some((key, mut value)) = entries.next() {
                while let Some((_, other)) = entries.next_if(|&(next, _)| next == key) {
                    value = meetings.combine(key, value, other)?;
                }
                output.keys(tx, 1)?.push(key, value);
            }
            Ok([output.finish(tx)?])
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
        let mut meetings =
            self.gather(from, has_hook(self) || from.iter().any(|other| has_hook(other)))?;
        meetings.confirm(|source, key, value| {
            value.release(key, &mut K::prevailing(self.extra, from[source].extra))
        });
        Ok(())
    }

    /// Merges all of `from`. With `in_turn` it takes them one after another, and records which
    /// brought each equal key.
    pub(super) fn gather(&mut self, from: &mut [&mut Self], in_turn: bool) -> Result<Meetings<K>> {
        let total = from.iter().try_fold(self.len(), |total, other| total.checked_add(other.len()));
        total.ok_or(Error::Overflow)?;
        let (mut meetings, mut roots) =
            (Meetings::new(in_turn), List::with_capacity(from.len() + 1)?);
        roots.push(&mut self.root)?;
        from.iter_mut().try_for_each(|other| roots.push(&mut other.root))?;
        Tx::gather(&mut roots, |tx, trees| {
            if !in_turn {
                return Ok([merge_many(tx, trees, &mut |key, a, b| meetings.combine(key, a, b))?]);
            }
            let all = trees.enumerate().try_fold(Tree::default(), |all, (i, tree)| {
                meetings.source = i.saturating_sub(1);
                merge(tx, all, tree, &mut |key, a, b| meetings.combine(key, a, b))
            });
            Ok([all?])
        })?;
        Ok(meetings)
    }
}

/// Borrows each dictionary once, before anything changes. `borrow_mut` is the caller's code: asked
/// again, it could panic or name another dictionary.
pub(super) fn borrow_each<T, D: BorrowMut<T>>(from: &mut [D]) -> Result<List<&mut T>> {
    List::collect(from.iter_mut().map(D::borrow_mut))
}
