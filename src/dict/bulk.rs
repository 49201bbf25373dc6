//! Many keys, or many dictionaries, in one call.

use std::borrow::BorrowMut;
use std::cell::RefCell;

use super::Dict;
use super::kind::{Kind, Meetings, Stored};
use crate::config::Shape;
use crate::error::{Error, Result};
use crate::memory::{Few, List};
use crate::node::Lent;
use crate::summary::Summaries;
use crate::tree;

/// Indexes by ascending key, and those of one key in their own order.
pub struct Order(List<(i64, usize)>);

impl Order {
    #[inline(always)]
    pub fn new(n: usize, key: impl Fn(usize) -> i64) -> Result<Order> {
        let mut previous = i64::MIN;
        if (0..n).all(
            #[inline(always)]
            |i| std::mem::replace(&mut previous, key(i)) <= previous,
        ) {
            return Ok(Order(List::default()));
        }
        let mut order = List::collect((0..n).map(|i| (key(i), i)))?;
        order.sort_unstable();
        Ok(Order(order))
    }

    /// Gives the index that comes at each place.
    #[inline(always)]
    pub fn indexes(&self) -> impl Fn(usize) -> usize + Copy {
        let sorted = &*self.0;
        move |i| sorted.get(i).map_or(i, |&(_, index)| index)
    }
}

impl<K: Stored, S: Shape> Dict<K, S> {
    /// A dictionary of `keys`, in any order and with repeats. A map's values are 0.
    /// O(n) if they ascend, and otherwise O(n lg n).
    pub fn from_keys(keys: &[i64]) -> Result<Self> {
        if K::BARE && keys.is_sorted_by(|a, b| a < b) {
            let mut dict = Self::new();
            return tree::build(dict.root.tree(), &mut |output| output.push_keys(keys))
                .map(|()| dict);
        }
        let mut sorted;
        let mut keys = keys;
        if !keys.is_sorted() {
            sorted = List::collect(keys.iter().copied())?;
            sorted.sort_unstable();
            keys = &sorted;
        }
        Ok(Self::from_sorted(keys.iter().map(|&key| (key, K::UNIT)), false)?.0)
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
        let order = Order::new(keys.len(), |i| keys[i])?;
        Self::from_sorted(
            (0..keys.len()).map(order.indexes()).map(move |i| (keys[i], K::from_word(words[i]))),
            recording,
        )
    }

    /// The same for entries whose keys do not descend, and whose counts fit.
    pub(super) fn from_sorted(
        entries: impl Iterator<Item = (i64, K)>,
        recording: bool,
    ) -> Result<(Self, Meetings<K>)> {
        let (mut dict, mut meetings) = (Self::new(), Meetings::new(recording));
        let (mut entries, mut waiting, met) = (entries.fuse(), None, &mut meetings);
        tree::build_of(
            dict.root.tree(),
            #[inline(always)]
            move || {
                for (key, value) in entries.by_ref().filter(|(_, value)| value.count() > 0) {
                    match waiting {
                        Some((same, kept)) if same == key => {
                            waiting = Some((key, met.combine(key, kept, value)?))
                        }
                        Some(_) => return Ok(waiting.replace((key, value))),
                        None => waiting = Some((key, value)),
                    }
                }
                Ok(waiting.take())
            },
        )?;
        Ok((dict, meetings))
    }

    /// [`Dict::insert`] for each of `keys`, as one merge.
    pub fn insert_many(&mut self, keys: &[i64]) -> Result<()> {
        // The new keys' values are nobody's, so no hook hears of those that lose.
        let extra = std::mem::take(&mut self.extra);
        let merged = Self::from_keys(keys).and_then(|mut new| self.merge_apart(&mut new));
        self.extra = extra;
        merged
    }
}

impl<K: Kind, S: Shape> Dict<K, S> {
    /// [`Dict::merge`] for each of `from`, all or nothing. O(lg U) amortized for each.
    pub fn merge_many<D: BorrowMut<Self>>(&mut self, from: &mut [D]) -> Result<()> {
        self.merge_all(&mut borrow_each(from)?)
    }

    /// `merge` as a call.
    #[inline(never)]
    pub(super) fn merge_apart(&mut self, from: &mut Self) -> Result<()> {
        self.merge(from)
    }

    pub(crate) fn merge_all(&mut self, from: &mut [&mut Self]) -> Result<()> {
        let has_hook = |dict: &Self| !K::COUNTED && K::reports_drops(&dict.extra);
        if let [only] = from {
            return self.merge_apart(only);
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
        let (meetings, roots) =
            (RefCell::new(meetings), &mut Few::<_, 16>::with_capacity(from.len() + 1)?);
        roots.push(self.root.lend())?;
        from.iter_mut().try_for_each(|other| roots.push(other.root.lend()))?;
        let next_turn = &mut || meetings.borrow_mut().next_turn();
        let settle = &mut |key, a, b| meetings.borrow_mut().settle(key, a, b);
        Lent::take_in_all(roots, Summaries::NONE, &mut |trees| {
            tree::merge_many(trees, if in_turn { Some(next_turn) } else { None }, settle)
        })
    }
}

/// Borrows each dictionary once, before anything changes. `borrow_mut` is the caller's code: asked
/// again, it could panic or name another dictionary.
pub(super) fn borrow_each<T, D: BorrowMut<T>>(from: &mut [D]) -> Result<List<&mut T>> {
    List::collect(from.iter_mut().map(D::borrow_mut))
}
