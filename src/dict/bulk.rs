//! Many keys, or many dictionaries, in one call.

use std::borrow::BorrowMut;

use super::kind::Meetings;
use super::{Dict, Kind, Stored};
use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::memory::List;
use crate::tree::{Output, Tree, Tx, merge, merge_many};

impl<K: Stored, S: Shape> Dict<K, S> {
    /// A dictionary of `keys`, in any order and with repeats. A map's values are 0.
    /// O(n) if they ascend, and otherwise O(n lg n).
    pub fn from_keys(keys: &[i64]) -> Result<Self> {
        if K::BARE && keys.is_sorted_by(|a, b| a < b) {
            // Payloads of no size take no memory.
            let (mut dict, units) = (Self::new(), vec![K::UNIT; keys.len()]);
            Tx::run([&mut dict.root], |tx, _| Ok([Output::build(tx, keys, &units)?]))?;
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
        let mut dict = Self::new();
        let meetings = Meetings::during(recording, |combine| {
            Tx::run([&mut dict.root], |tx, _| {
                let mut output = Output::new();
                while let Some((key, mut value)) = entries.next() {
                    while let Some((_, other)) = entries.next_if(|&(next, _)| next == key) {
                        value = combine(key, value, other)?;
                    }
                    output.keys(tx, 1)?.push(key, value);
                }
                Ok([output.finish(tx)?])
            })
        })?;
        Ok((dict, meetings))
    }

    /// [`Dict::insert`] for each of `keys`, as one merge.
    pub fn insert_many(&mut self, keys: &[i64]) -> Result<()> {
        self.absorb(&mut Self::from_keys(keys)?, false).map(drop)
    }
}

impl<K: Kind, S: Shape> Dict<K, S> {
    /// [`Dict::merge`] for each of `from`, all or nothing. O(lg U) amortized for each.
    pub fn merge_many<D: BorrowMut<Self>>(&mut self, from: &mut [D]) -> Result<()> {
        self.merge_all(&mut borrow_each(from)?)
    }

    pub(crate) fn merge_all(&mut self, from: &mut [&mut Self]) -> Result<()> {
        let has_hook = |dict: &Self| !K::COUNTED && K::reports_drops(&dict.extra);
        if !has_hook(self) && !from.iter().any(|other| has_hook(other)) {
            let merged = self.gather(from, false, |tx, trees, combine| {
                merge_many(tx, trees, &mut |key, a, b| combine(0, key, a, b))
            });
            return merged.map(drop);
        }
        let meetings = self.absorb_in_turn(from)?;
        for (source, key, value) in meetings.losers() {
            value.release(key, &mut K::prevailing(self.extra, from[source].extra));
        }
        Ok(())
    }

    /// Merges `from` one after another, and returns the equal keys that met.
    pub(super) fn absorb_in_turn(&mut self, from: &mut [&mut Self]) -> Result<Meetings<K>> {
        self.gather(from, true, |tx, trees, combine| {
            let mut all = trees.next().expect("this dictionary comes first");
            for (source, tree) in trees.enumerate() {
                all = merge(tx, all, tree, &mut |key, a, b| combine(source, key, a, b))?;
            }
            Ok(all)
        })
    }

    fn gather(
        &mut self,
        from: &mut [&mut Self],
        recording: bool,
        unite: impl FnOnce(
            &mut Tx<With<K, S>>,
            &mut dyn Iterator<Item = Tree<With<K, S>>>,
            &mut dyn FnMut(usize, i64, K, K) -> Result<K>,
        ) -> Result<Tree<With<K, S>>>,
    ) -> Result<Meetings<K>> {
        let total = from.iter().try_fold(self.len(), |total, other| total.checked_add(other.len()));
        total.ok_or(Error::Overflow)?;
        K::tidy(self)?;
        from.iter_mut().try_for_each(|other| K::tidy(other))?;
        Meetings::of_many(recording, |combine| {
            let unite = |tx: &mut _, trees: &mut dyn Iterator<Item = _>| unite(tx, trees, combine);
            Tx::gather(&mut self.root, from, |other| &mut other.root, unite)
        })
    }
}

/// Borrows each dictionary once, before anything changes. `borrow_mut` is the caller's code: asked
/// again, it could panic or name another dictionary.
pub(super) fn borrow_each<T, D: BorrowMut<T>>(from: &mut [D]) -> Result<List<&mut T>> {
    List::collect(from.iter_mut().map(D::borrow_mut))
}
