//! Moving many intervals at once: split, merge, and the operations on ranges of starts.
//!
//! The ends of the long ones move as a range too. An interval that crosses an edge of that range
//! has its end on the wrong side, so a stand-in is pinned on the right one beforehand.

use std::mem::{ManuallyDrop, take};
use std::ptr::null_mut;

use super::Spans;
use super::handle::{Flags, Long, RawInterval};
use super::index::{Ends, Index};
use crate::config::{Payload, Shape};
use crate::dict::kind::Meetings;
use crate::dict::marks::{Gravity, Pin, Pins};
use crate::dict::ranges::{carve, check_range};
use crate::dict::{Dict, Whole};
use crate::error::{Error, Result};
use crate::memory::{List, Pool};
use crate::node::{Mode, Tree, Tx};
use crate::tree::{concat, merge};

/// A long interval whose end would not go where its start does.
struct Crossing {
    stand_in: Pin,
    long: *mut Long,
    /// Where its end is to be.
    end: i64,
    moves: bool,
}

impl<S: Shape> Spans<S> {
    pub fn split_into(&mut self, pool: Pool, key: i64, above: &mut Self) -> Result<()> {
        if self.ends.last().is_none_or(|end| end <= key) {
            above.reach = self.reach;
            return self.starts.split_into(pool, key, &mut above.starts);
        }
        self.transfer([key + 1, i64::MAX], 0, above, false)
    }

    pub fn split(&mut self, key: i64) -> Result<Self> {
        let mut above = Self::default();
        self.split_into(Pool::current(), key, &mut above)?;
        Ok(above)
    }

    pub fn split_at(&mut self, count: u64) -> Result<Self> {
        let Some((key, pins, kept)) = self.view().select(count) else { return Ok(Self::default()) };
        if kept == 0 {
            return self.cut_range(key, i64::MAX);
        }
        // Those that leave the others on their key have stand-ins until nothing can fail.
        let leaving = (pins.count() - kept) as usize;
        let mut pairs = List::with_capacity(leaving)?;
        for pin in pins.pins(true).take(leaving) {
            pairs.push((self.found(pin, key), RawInterval::new(0, Flags::NONE)))?;
        }
        let (pairs, mut above) = (pairs.as_mut_ptr_range().start, Self::default());
        // SAFETY: see `intervals`. The list outlives `above`, or else the stand-ins' part in it.
        unsafe {
            for pair in (0..leaving).rev().map(|i| pairs.add(i)) {
                above.attach(&raw mut (*pair).1, (*pair).0.1)?;
            }
            if let Some(low) = key.checked_add(1) {
                self.transfer([low, i64::MAX], 0, &mut above, false)?;
            }
            for pair in (0..leaving).map(|i| pairs.add(i)) {
                self.detach((*pair).0.0);
                above.succeed(&raw mut (*pair).1, (*pair).0.0, key);
            }
        }
        Ok(above)
    }

    pub fn cut_range(&mut self, low: i64, high: i64) -> Result<Self> {
        check_range(low, high)?;
        let mut within = Self::default();
        self.transfer([low, high], 0, &mut within, false)?;
        Ok(within)
    }

    pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
        check_range(low, high)?;
        if delta == 0 {
            Ok(())
        } else {
            self.transfer([low, high], delta, &mut Self::default(), true)
        }
    }

    /// Each leaves alone, which needs no memory and leaves those that cross the range alone.
    pub fn remove_range(&mut self, low: i64, high: i64) -> Result<u64> {
        let count = self.count_range(low, high)?;
        for _ in 0..count {
            self.successor(low).and_then(|start| self.pop(start, false));
        }
        Ok(count)
    }

    pub fn remove(&mut self, key: i64) -> Result<bool> {
        Ok(self.remove_range(key, key)? > 0)
    }

    /// Shifts the intervals that start in a range, and merges them into `to`; or, if they `return`,
    /// back into this dictionary.
    fn transfer(
        &mut self,
        [low, high]: [i64; 2],
        delta: i64,
        to: &mut Self,
        returns: bool,
    ) -> Result<()> {
        let Some(low) = self.successor(low).filter(|&first| first <= high) else { return Ok(()) };
        let [rest, above] = take(&mut self.index).split(high, &self.ends);
        let [below, mut within] = match low.checked_sub(1) {
            Some(before) => rest.split(before, &self.ends),
            None => [Index::default(), rest],
        };
        let meetings = match self.move_pins([low, high], delta, [&below, &within], to, returns) {
            Ok(meetings) => meetings,
            Err(error) => {
                self.index = below.join(within, &self.ends).join(above, &self.ends);
                return Err(error);
            }
        };
        within.shift(delta);
        (self.index, to.reach) = (below.join(above, &self.ends), to.reach.max(self.reach));
        let to = if returns { self } else { to };
        to.index = take(&mut to.index).unite(within, &to.ends);
        meetings.for_each(|start| to.hush_at(start));
        Ok(())
    }

    /// The part of `transfer` that can fail. Returns the keys where pins met.
    fn move_pins(
        &mut self,
        [low, high]: [i64; 2],
        delta: i64,
        [below, within]: [&Index; 2],
        to: &mut Self,
        returns: bool,
    ) -> Result<impl Iterator<Item = i64> + use<S>> {
        let furthest = within.furthest().map(|long| self.ends.end_of(long));
        for key in [Some(low), furthest, self.last_short_end([low, high])].into_iter().flatten() {
            key.checked_add(delta).ok_or(Error::Overflow)?;
        }
        let moving_ends = furthest.map(|furthest| [low, furthest.min(high)]);
        let mut list = match moving_ends {
            Some(range) => self.crossings(range, delta, [below, within])?,
            None => List::default(),
        };
        let (len, crossings) = (list.len(), list.as_mut_ptr());
        // SAFETY: the indexes are those of the list.
        let crossings = (0..len).map(|i| unsafe { crossings.add(i) });
        let mut stand_ins = <[Dict<Pins, S>; 2]>::default();
        for crossing in crossings.clone() {
            // SAFETY: the list outlives these trees, or else the stand-ins' part in them.
            unsafe {
                stand_ins[usize::from((*crossing).moves)]
                    .pin(&raw mut (*crossing).stand_in, (*crossing).end)
            }?;
        }
        let ([staying, moving], mut meetings) = (&mut stand_ins, Meetings::new(true));
        let roots =
            [&mut self.starts, &mut to.starts, &mut self.ends, &mut to.ends, staying, moving];
        Tx::run(
            Pool::current(),
            Mode::Journaled,
            roots.map(|dict| &mut dict.root),
            |tx, trees| {
                let mut combine = |key, a, b| meetings.combine(key, a, b);
                let mut deal =
                    |from, to, [low, high]: [i64; 2], [staying, moving]: [Tree<_>; 2]| {
                        let [below, within, above] = carve(tx, from, low, high)?;
                        let below = concat(tx, below, staying)?;
                        let rest = concat(tx, below, above)?;
                        let moved = concat(tx, within.shifted(delta as u64), moving)?;
                        Ok(if returns {
                            [merge(tx, rest, moved, &mut combine)?, to]
                        } else {
                            [rest, merge(tx, to, moved, &mut combine)?]
                        })
                    };
                let [starts, to_starts, ends, to_ends, staying, moving] = trees;
                let [starts, to_starts] = deal(starts, to_starts, [low, high], Default::default())?;
                let [ends, to_ends] = match moving_ends {
                    Some(range) => deal(ends, to_ends, range, [staying, moving])?,
                    None => [ends, to_ends],
                };
                Ok([starts, to_starts, ends, to_ends, Tree::default(), Tree::default()])
            },
        )?;
        // The dictionaries lead into the list now, so unwinding must leave it.
        let list = ManuallyDrop::new(list);
        let meetings = meetings.into_keys();
        for crossing in crossings {
            // SAFETY: see `intervals`. An end and its stand-in are on opposite sides.
            unsafe {
                let (long, moves) = ((*crossing).long, (*crossing).moves);
                let wrong = if moves || returns { &mut self.ends } else { &mut to.ends };
                wrong.unpin(long.cast());
                let right = if moves && !returns { &mut to.ends } else { &mut self.ends };
                right.exchange(&raw mut (*crossing).stand_in, long.cast(), (*crossing).end);
            }
        }
        drop(ManuallyDrop::into_inner(list));
        Ok(meetings)
    }

    /// Those of `below` that end in a range, and those of `within` that end after it.
    fn crossings(
        &self,
        [low, high]: [i64; 2],
        delta: i64,
        [below, within]: [&Index; 2],
    ) -> Result<List<Crossing>> {
        let (mut list, mut outcome) = (List::default(), Ok(()));
        for (index, moves) in [(below, false), (within, true)] {
            let Some(least) = (if moves { high.checked_add(1) } else { Some(low) }) else { break };
            index.for_each_reaching([least, i64::MAX], &self.ends, &mut |long, [_, end]| {
                if (end > high) == moves && outcome.is_ok() {
                    let (stand_in, end) =
                        (Pin::new(Gravity::Left), if moves { end + delta } else { end });
                    outcome = list.push(Crossing { stand_in, long, end, moves });
                }
            });
        }
        outcome.map(|()| list)
    }

    pub fn merge(&mut self, from: &mut Self) -> Result<()> {
        let (a, b) = (self.view(), from.view());
        let is_apart = a.is_empty() || b.is_empty() || a.last() < b.first() || b.last() < a.first();
        if !is_apart || !(self.ends.is_empty() || from.ends.is_empty()) {
            return self.merge_all(&mut [from]);
        }
        self.starts.merge(&mut from.starts)?;
        self.starts.set_owner(null_mut());
        if self.ends.is_empty() {
            std::mem::swap(&mut self.ends, &mut from.ends);
        }
        self.take_index(from);
        Ok(())
    }

    pub fn merge_all(&mut self, from: &mut [&mut Self]) -> Result<()> {
        let (mut meetings, mut roots) =
            (Meetings::new(true), List::with_capacity(2 * from.len() + 2)?);
        for spans in [&mut *self].into_iter().chain(from.iter_mut().map(|spans| &mut **spans)) {
            roots.push(&mut spans.starts.root)?;
            roots.push(&mut spans.ends.root)?;
        }
        Tx::gather(&mut roots, |tx, trees| {
            let mut all = <[Tree<_>; 2]>::default();
            for (i, tree) in trees.enumerate() {
                all[i % 2] = merge(tx, take(&mut all[i % 2]), tree, &mut |key, a, b| {
                    meetings.combine(key, a, b)
                })?;
            }
            Ok(all)
        })?;
        drop(roots);
        let meetings = meetings.into_keys();
        from.iter_mut().for_each(|spans| self.take_index(spans));
        meetings.for_each(|start| self.hush_at(start));
        Ok(())
    }

    /// Completes a merge of the trees.
    fn take_index(&mut self, from: &mut Self) {
        self.index = take(&mut self.index).unite(take(&mut from.index), &self.ends);
        self.reach = self.reach.max(take(&mut from.reach));
    }
}
