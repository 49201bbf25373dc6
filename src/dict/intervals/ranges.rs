//! What every kind does, for intervals. Both trees go by start, so each takes the same change.

use super::{IntervalDict, Tree};
use crate::config::{Payload, Shape};
use crate::dict::handles::Handles;
use crate::dict::ranges::check_range;
use crate::error::{Error, Result};
use crate::memory::List;
use crate::summary::Summaries;

/// What is done to one tree of a dictionary, and to that of another.
type Change<'a, S> = &'a dyn Fn(&mut Tree<S>, &mut Tree<S>) -> Result<()>;

impl<S: Shape> IntervalDict<S> {
    /// Makes a change to the first trees of this dictionary and `other`, and then to the second.
    fn change_both(&mut self, other: &mut Self, change: Change<'_, S>) -> Result<()> {
        change(&mut self.all, &mut other.all)?;
        self.change_long(other, change);
        Ok(())
    }

    #[inline(always)]
    fn change_long(&mut self, other: &mut Self, change: Change<'_, S>) {
        let has_long = !(self.long.is_empty() && other.long.is_empty());
        if has_long && change(&mut self.long, &mut other.long).is_err() {
            for long in [&mut self.long, &mut other.long] {
                Self::demote_all(long, &mut [&mut self.all, &mut other.all]);
            }
        }
    }

    pub fn summarize(&mut self, summaries: Summaries) -> Result<()> {
        self.all.summarize(summaries)
    }

    pub fn split_into(&mut self, key: i64, above: &mut Self) -> Result<()> {
        self.change_both(above, &|tree, above| tree.split_into(key, above))
    }

    pub fn split(&mut self, key: i64) -> Result<Self> {
        let mut above = Self::default();
        self.split_into(key, &mut above).map(|()| above)
    }

    pub fn split_at(&mut self, count: u64) -> Result<Self> {
        let Some((key, entry, kept)) = self.entry_at(count) else {
            return Ok(IntervalDict { all: self.all.sibling(), long: Tree::new() });
        };
        if kept == 0 {
            return self.cut_range(key, i64::MAX);
        }
        // The second tree is split after the key, so those that leave the key must not be in it.
        (kept..entry.count()).for_each(|i| self.demote(key, entry.nth(i).anchor.handle()));
        let mut above = IntervalDict { all: self.all.split_at(count)?, long: Tree::new() };
        self.change_long(&mut above, &|long, above| long.split(key).map(|it| *above = it));
        Ok(above)
    }

    pub fn cut_range(&mut self, low: i64, high: i64) -> Result<Self> {
        let mut within = Self::default();
        self.change_both(&mut within, &|tree, cut| tree.cut_range(low, high).map(|it| *cut = it))?;
        Ok(within)
    }

    pub fn merge(&mut self, from: &mut Self) -> Result<()> {
        self.change_both(from, &Tree::merge_apart)
    }

    pub fn merge_all(&mut self, from: &mut [&mut Self]) -> Result<()> {
        self.all.merge_all(&mut List::collect(from.iter_mut().map(|other| &mut other.all))?)?;
        from.iter_mut().for_each(|other| self.change_long(other, &Tree::merge_apart));
        Ok(())
    }

    pub fn shift(&mut self, delta: i64) -> Result<()> {
        if delta > 0 && self.last_end().is_some_and(|end| end.checked_add(delta).is_none()) {
            return Err(Error::Overflow);
        }
        self.all.shift(delta).map(|()| self.long.root.shift(delta as u64))
    }

    pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
        check_range(low, high)?;
        if self.last_end_in([low, high]).is_some_and(|end| end.checked_add(delta).is_none()) {
            return Err(Error::Overflow);
        }
        self.change_both(&mut Self::default(), &|tree, _| tree.shift_range(low, high, delta))
    }

    pub fn remove_range(&mut self, low: i64, high: i64) -> Result<u64> {
        let len = self.len();
        self.change_both(&mut Self::default(), &|tree, _| tree.remove_range(low, high).map(drop))?;
        Ok(len - self.len())
    }

    pub fn remove(&mut self, key: i64) -> Result<bool> {
        Ok(self.remove_range(key, key)? > 0)
    }

    pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
        Ok(self.pop_at(0))
    }

    pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
        Ok(self.pop_at(self.len().saturating_sub(1)))
    }

    fn pop_at(&mut self, index: u64) -> Option<(i64, u64)> {
        let (start, entry, earlier) = self.entry_at(index)?;
        let handle = entry.nth(earlier).anchor.handle();
        self.detach(handle);
        Some((start, handle.value()))
    }
}
