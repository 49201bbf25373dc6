//! Changes to a range of keys or of indexes. Each tries to stay within one leaf, and otherwise
//! splits and merges in one transaction.

use super::Dict;
use super::kind::{Kind, Meetings, Stored};
use crate::config::{Shape, With};
use crate::error::{Error, Result};
use crate::leaf::NewLeaf;
use crate::memory::Pool;
use crate::node::{Mode, Root, Tx};
use crate::tree::{self, Effort, carve, concat, merge, split};

/// A text edit.
#[derive(Clone, Copy, Debug)]
pub struct Splice {
    pub position: i64,
    pub removed: u64,
    pub inserted: u64,
}

impl Splice {
    /// The first position after the removed text, unless that is past `i64`.
    #[inline(always)]
    pub fn end(self) -> Option<i64> {
        self.position.checked_add_unsigned(self.removed)
    }

    /// How far later keys move, wrapping.
    #[inline(always)]
    pub fn delta(self) -> u64 {
        self.inserted.wrapping_sub(self.removed)
    }

    /// The old text with both of its ends, as far as it lies within `i64`.
    #[inline(always)]
    pub fn range(self) -> [i64; 2] {
        [self.position, self.position.saturating_add_unsigned(self.removed)]
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.removed | self.inserted == 0
    }

    /// Whether its delta is an `i64`, and can be added to `last`.
    #[inline(always)]
    pub fn is_modest(self, last: i64) -> bool {
        (self.inserted | self.removed) >> 63 == 0 && last.checked_add(self.delta() as i64).is_some()
    }

    /// Refuses an edit that would push `key`, which lies after it, past `i64`.
    #[inline(always)]
    pub fn check_moving(self, key: i64) -> Result<()> {
        let moved = key.checked_add_unsigned(self.inserted.saturating_sub(self.removed));
        moved.map(drop).ok_or(Error::Overflow)
    }
}

/// What follows a text edit, each kind by its own rule.
pub trait Follow {
    fn follow(&mut self, edit: Splice) -> Result<()>;
}

impl<K: Stored, S: Shape> Follow for Dict<K, S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.try_splice(edit) { Ok(()) } else { self.splice_keys(edit) }
    }
}

#[inline(always)]
pub(super) fn check_range(low: i64, high: i64) -> Result<()> {
    if low <= high { Ok(()) } else { Err(Error::Argument) }
}

impl<K: Kind, S: Shape> Dict<K, S> {
    /// Keeps the first `count` elements, and returns the rest. The cut may fall between the
    /// copies of one key. O(lg U) amortized.
    pub fn split_at(&mut self, count: u64) -> Result<Self> {
        let mut above = self.sibling();
        match self.view().select(count) {
            None => {}
            Some(_) if count == 0 => std::mem::swap(&mut self.root, &mut above.root),
            Some((key, _, 0)) => return self.split(key - 1),
            Some((key, value, kept)) => {
                // Both sides get the key. Its elements are shared out once nothing can fail.
                let reserved = value.reserve_last(value.count() - kept)?;
                let divided = Tx::run(
                    Pool::current(),
                    Mode::Journaled,
                    [&mut self.root, &mut above.root],
                    |tx, [all, _]| {
                        let [lower, upper] = split(tx, all, key)?;
                        let single = tx.adopt(NewLeaf::singleton(tx.pool, key, reserved)?, 0)?;
                        Ok([lower, concat(tx, single, upper)?])
                    },
                );
                divided.inspect_err(|_| reserved.abandon())?;
                tree::update(&mut self.root, key, |stays| stays.share(reserved));
                tree::update(&mut above.root, key, K::settle);
            }
        }
        Ok(above)
    }

    /// Removes the first element, and returns its key and, of a map, its value. O(lg U) amortized.
    #[inline]
    pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
        self.first()
            .map(
                #[inline(always)]
                |key| self.pop::<false>(key),
            )
            .transpose()
    }

    /// Removes the last element, and returns its key and, of a map, its value. O(lg U) amortized.
    #[inline]
    pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
        self.last()
            .map(
                #[inline(always)]
                |key| self.pop::<true>(key),
            )
            .transpose()
    }

    #[inline(always)]
    fn pop<const LAST: bool>(&mut self, key: i64) -> Result<(i64, u64)> {
        let taken =
            tree::pop::<_, LAST>(&mut self.root).map_or_else(|| self.pop_slowly(key, LAST), Ok)?;
        Ok((key, taken.surrender()))
    }

    #[inline(never)]
    fn pop_slowly(&mut self, key: i64, last: bool) -> Result<K> {
        let mut taken = None;
        if K::COUNTED {
            taken = tree::update(&mut self.root, key, |value| {
                (value.count() > 1).then(|| value.take_one(last))
            })
            .flatten();
        }
        if taken.is_none() {
            self.extract([key, key], 0, &mut |_, value| taken = Some(value))?;
            tree::hoist(Pool::existing(), &mut self.root, last)?;
        }
        Ok(taken.unwrap_or_default())
    }

    /// Takes out the keys in `low..=high`, handing any payloads to `taken`, and moves later keys
    /// by `delta`, past no other. Returns how many elements went.
    #[inline(always)]
    pub(super) fn extract(
        &mut self,
        range: [i64; 2],
        delta: i128,
        taken: &mut dyn FnMut(i64, K),
    ) -> Result<u64> {
        if let Some(count) = tree::splice(&mut self.root, range, delta, Effort::Full, taken)? {
            return Ok(count);
        }
        let gone = self.cut_out(range, delta as u64)?;
        if !K::BARE {
            gone.view().for_each(taken);
        }
        Ok(gone.view().count())
    }

    #[inline(never)]
    fn cut_out(&mut self, [low, high]: [i64; 2], delta: u64) -> Result<Root<With<K, S>>> {
        let mut gone = Root::default();
        Tx::run(Pool::current(), Mode::Journaled, [&mut self.root, &mut gone], |tx, [all, _]| {
            let [below, within, above] = carve(tx, all, low, high)?;
            let rest = concat(tx, below, above.shifted(delta))?;
            Ok([tree::tidy(tx, rest, low.saturating_sub(1))?, within])
        })?;
        Ok(gone)
    }

    /// `extract`, letting go of what it takes.
    #[inline(always)]
    pub(super) fn erase(&mut self, range: [i64; 2], delta: i128) -> Result<u64> {
        let mut extra = self.extra;
        self.extract(range, delta, &mut |key, value| value.release(key, &mut extra))
    }

    /// Removes the keys in `low..=high`, and returns how many elements went.
    /// O(lg U) amortized, and the time to free them.
    #[inline]
    pub fn remove_range(&mut self, low: i64, high: i64) -> Result<u64> {
        check_range(low, high)?;
        self.erase([low, high], 0)
    }

    /// Moves the keys in `low..=high` to a new dictionary. O(lg U) amortized.
    pub fn cut_range(&mut self, low: i64, high: i64) -> Result<Self> {
        check_range(low, high)?;
        Ok(Dict { root: self.cut_out([low, high], 0)?, extra: self.extra })
    }

    /// A text edit: the keys in `position..position + removed` go, and later ones move by
    /// `inserted - removed`. O(lg U) amortized, and the time to free those that go.
    #[inline(always)]
    pub fn splice(&mut self, position: i64, removed: u64, inserted: u64) -> Result<()>
    where
        Self: Follow,
    {
        self.follow(Splice { position, removed, inserted })
    }

    /// Makes an edit that meets no key, or declines.
    #[inline(always)]
    fn try_splice(&mut self, edit: Splice) -> bool {
        let high = edit.end().and_then(|end| end.checked_sub(1));
        edit.is_modest(self.view().last())
            && high.is_some_and(
                #[inline(always)]
                |high| {
                    tree::stretch::<_, true>(
                        &mut self.root,
                        [edit.position, high],
                        edit.delta() as i64,
                    )
                },
            )
    }

    #[inline(never)]
    fn splice_keys(&mut self, edit: Splice) -> Result<()> {
        let (high, delta) =
            match edit.end().filter(|&end| !self.is_empty() && end <= self.view().last()) {
                Some(end) => {
                    edit.check_moving(self.view().last())?;
                    if end <= self.view().first() {
                        self.root.shift(edit.delta());
                        return Ok(());
                    }
                    (end - 1, i128::from(edit.inserted) - i128::from(edit.removed))
                }
                None => (i64::MAX, 0),
            };
        if self.is_empty() || edit.position > self.view().last() {
            return Ok(());
        }
        self.erase([edit.position, high], delta).map(drop)
    }

    /// Moves the keys in `low..=high` by `delta`. They may pass or land on others, as the `from`
    /// of a merge. O(lg U) amortized.
    #[inline]
    pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
        let meetings = &mut Meetings::new(K::reports_drops(&self.extra));
        self.shift_range_noting(low, high, delta, meetings)?;
        meetings.confirm(|_, key, value| value.release(key, &mut self.extra));
        Ok(())
    }

    /// The same, which the caller completes by confirming `meetings`.
    #[inline(always)]
    pub(super) fn shift_range_noting(
        &mut self,
        low: i64,
        high: i64,
        delta: i64,
        meetings: &mut Meetings<K>,
    ) -> Result<()> {
        check_range(low, high)?;
        let view = self.view();
        if view.is_empty() || delta == 0 || high < view.first() || view.last() < low {
            return Ok(());
        }
        if self.try_fold(low, high, delta) {
            return Ok(());
        }
        let view = self.view();
        let above = if high < view.last() { view.ceiling(high + 1) } else { None };
        let top = if above.is_some() { self.search(high) } else { Some(view.last()) };
        let Some(top) = top.filter(|&top| low <= top) else { return Ok(()) };
        let moved_top = top.checked_add(delta).ok_or(Error::Overflow)?;
        let (up, down) = (i128::from(delta), -i128::from(delta));
        // Without passing, one gap narrows and then another widens.
        let steps = if delta > 0 {
            above
                .is_none_or(|above| moved_top < above)
                .then_some([above.map(|key| (key, down)), Some((low, up))])
        } else {
            let bottom = view.ceiling(low).expect("the range has a key");
            let moved_bottom = bottom.checked_add(delta).ok_or(Error::Overflow)?;
            let is_clear = bottom == view.first() || self.search(bottom - 1) < Some(moved_bottom);
            is_clear.then(|| [Some((bottom, up)), above.map(|_| (moved_top + 1, down))])
        };
        match steps {
            Some(steps) if self.try_stretch_both(steps)? => Ok(()),
            _ => self.move_range(low, high, delta, meetings),
        }
    }

    /// Moves the upper part down or the lower part up, past a few keys of one leaf, or declines.
    #[inline(always)]
    fn try_fold(&mut self, low: i64, high: i64, delta: i64) -> bool {
        let (first, last, by) = (self.view().first(), self.view().last(), delta.unsigned_abs());
        if delta < 0 {
            return first < low && last <= high && tree::fold(&mut self.root, low - 1, by);
        }
        // That is the same as moving the upper part down, and then everything up.
        let is_done = low <= first && high < last && tree::fold(&mut self.root, high, by);
        if is_done {
            self.root.shift(by);
        }
        is_done
    }

    /// Moves the keys from `key` on, in place, or declines.
    #[inline(always)]
    fn try_stretch(&mut self, (key, delta): (i64, i128), effort: Effort) -> Result<bool> {
        if key <= self.view().first() {
            self.root.shift(delta as u64);
            return Ok(true);
        } else if i64::try_from(delta)
            .is_ok_and(|delta| tree::stretch::<_, false>(&mut self.root, [key, key - 1], delta))
        {
            return Ok(true);
        }
        Ok(tree::splice(&mut self.root, [key, key - 1], delta, effort, &mut |_, _| ())?.is_some())
    }

    /// Makes both stretches or neither. The first narrows the gap before a key that is present.
    /// It can be undone only while its leaf has the same block.
    fn try_stretch_both(&mut self, [narrow, widen]: [Option<(i64, i128)>; 2]) -> Result<bool> {
        if let Some(step) = narrow
            && !self.try_stretch(step, Effort::Least)?
        {
            return Ok(false);
        }
        let done = widen.map_or(Ok(true), |step| {
            self.try_stretch(step, if narrow.is_some() { Effort::Least } else { Effort::Full })
        });
        if let Some((key, delta)) = narrow.filter(|_| done != Ok(true)) {
            let undone = self.try_stretch((key.wrapping_add(delta as i64), -delta), Effort::Least);
            assert!(undone == Ok(true), "the leaf held these keys before");
        }
        done
    }

    #[inline(never)]
    fn move_range(
        &mut self,
        low: i64,
        high: i64,
        delta: i64,
        meetings: &mut Meetings<K>,
    ) -> Result<()> {
        Tx::run(Pool::current(), Mode::Journaled, [&mut self.root], |tx, [all]| {
            let [below, within, above] = carve(tx, all, low, high)?;
            let within = within.shifted(delta as u64);
            let combine = &mut |key, a, b| meetings.combine(key, a, b);
            // The range can meet only the keys on the side that it moves to.
            let [lower, upper] = if delta < 0 {
                [merge(tx, below, within, combine)?, above]
            } else {
                [below, merge(tx, above, within, combine)?]
            };
            Ok([concat(tx, lower, upper)?])
        })
    }
}
