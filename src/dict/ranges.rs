//! Changes to a range of keys or of indexes.

use super::Dict;
use super::kind::{Kind, Meetings, Stored, combine};
use crate::config::{Shape, Words, advance};
use crate::edit::Splice;
use crate::error::{Error, Result};

use crate::leaf::Settle;
use crate::tree::{self, Taken};

/// What follows a text edit, each kind by its own rule.
pub trait Follow {
    fn follow(&mut self, edit: Splice) -> Result<()>;
}

impl<K: Stored, S: Shape> Follow for Dict<K, S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        let (view, end) = (self.view(), advance(edit.position, edit.removed));
        let is_within = !view.is_empty()
            && view.first < edit.position
            && edit.position <= end
            && end <= view.last;
        if is_within
            && edit.is_modest(view.last)
            && self.root.change(
                #[inline(always)]
                |tree| tree::stretch(tree, [edit.position, end - 1], edit.delta() as i64),
            )
        {
            return Ok(());
        }
        self.follow_anywhere(edit)
    }
}

impl<K: Stored, S: Shape> Dict<K, S> {
    #[inline(never)]
    fn follow_anywhere(&mut self, edit: Splice) -> Result<()> {
        let view = self.view();
        if view.is_empty() || edit.position > view.last {
            return Ok(());
        }
        let Some(end) = edit.end().filter(|&end| end <= view.last) else {
            return self.erase([edit.position, i64::MAX], 0).map(drop);
        };
        edit.check_moving(view.last)?;
        if end <= view.first {
            self.root.shift(edit.delta());
            return Ok(());
        }
        self.erase([edit.position, end - 1], edit.delta()).map(drop)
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
        match self.entry_at(count) {
            None => {}
            Some(_) if count == 0 => self.root.tree().swap(&mut above.root.tree()),
            Some((key, _, 0)) => self.split_into(key - 1, &mut above)?,
            Some((key, value, kept)) => {
                // Both sides get the key. Its elements are shared out once nothing can fail.
                let reserved = value.reserve_last(value.count() - kept)?;
                self.root
                    .part(&mut above.root, |tree, above| {
                        tree::split_sharing(tree, key, reserved.to_words(), above)
                    })
                    .inspect_err(|_| reserved.abandon())?;
                self.update(key, |stays| stays.share(reserved));
                above.update(key, K::settle);
            }
        }
        Ok(above)
    }

    /// Removes the first element, and returns its key and, of a map, its value. O(lg U) amortized.
    #[inline]
    pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
        self.first().map(|key| Ok((key, self.pop(false)?))).transpose()
    }

    /// Removes the last element, and returns its key and, of a map, its value. O(lg U) amortized.
    #[inline]
    pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
        self.last().map(|key| Ok((key, self.pop(true)?))).transpose()
    }

    #[inline(always)]
    fn pop(&mut self, is_last: bool) -> Result<u64> {
        if !K::LINKED
            && let Some(word) = tree::pop_quickly(self.root.tree(), is_last)
        {
            return Ok(K::from_words(Words { word, length: 0 }).surrender());
        }
        self.pop_slowly(is_last)
    }

    #[inline(never)]
    fn pop_slowly(&mut self, is_last: bool) -> Result<u64> {
        let mut taken = K::default();
        let lessen = &mut |words| {
            let mut payload = K::from_words(words);
            let has_more = payload.count() > 1;
            taken = if has_more { payload.take_one(is_last) } else { payload };
            has_more.then(|| payload.to_words())
        };
        self.root.change(|tree| tree::pop(tree, is_last, lessen))?;
        Ok(taken.surrender())
    }

    /// Takes out the keys in `low..=high`, which may be empty with `low` just above `high`, and moves
    /// later keys by `delta`, past no other. Returns how many elements went.
    #[inline]
    pub(super) fn extract(&mut self, range: [i64; 2], delta: u64, taken: Taken<'_>) -> Result<u64> {
        let (before, spare) = (self.len(), &mut self.root.sibling());
        self.root
            .change(|tree| tree::erase(tree, range, delta, spare.tree(), taken))
            .map(|()| before - self.len())
    }

    /// `extract`, letting go of what it takes.
    #[inline]
    pub(super) fn erase(&mut self, range: [i64; 2], delta: u64) -> Result<u64> {
        let (mut extra, is_heard) = (self.extra, K::reports_drops(&self.extra));
        let release = &mut |key, words| K::from_words(words).release(key, &mut extra);
        self.extract(range, delta, if is_heard { Some(release) } else { None })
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
        let mut within = self.sibling();
        self.root
            .part(&mut within.root, |tree, within| tree::cut_range(tree, [low, high], within))
            .map(|()| within)
    }

    /// A text edit: the keys in `position..position + removed` go, and later ones move by
    /// `inserted - removed`. O(lg U) amortized, and the time to free those that go.
    #[inline(always)]
    pub fn splice(&mut self, position: i64, removed: u64, inserted: u64) -> Result<()>
    where
        Self: Follow,
    {
        self.follow(Splice { position, removed, inserted }).map(|()| self.history().forget())
    }

    /// Moves the keys in `low..=high` by `delta`. They may pass or land on others, as the `from`
    /// of a merge. O(lg U) amortized.
    #[inline]
    pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
        if !K::reports_drops(&self.extra) {
            return self.shift_range_settling([low, high], delta, &mut combine::<K>);
        }
        let meetings = &mut Meetings::new(true);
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
        self.shift_range_settling([low, high], delta, &mut |key, a, b| meetings.settle(key, a, b))
    }

    #[inline(always)]
    fn shift_range_settling(
        &mut self,
        range: [i64; 2],
        delta: i64,
        settle: Settle<'_>,
    ) -> Result<()> {
        check_range(range[0], range[1])?;
        self.root.change(|tree| tree::shift_range(tree, range, delta, settle))?;
        self.history().forget();
        Ok(())
    }
}
