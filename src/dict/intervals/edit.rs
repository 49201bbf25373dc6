//! A text edit among intervals. Starts move as the keys of marks do, and each interval that covers
//! the edit gets another length.

use std::ops::ControlFlow;

use super::rule::carry_point;
use super::{IntervalDict, Tree, length_of, long_anchor};
use crate::config::{Payload, Shape, Words, advance, distance};
use crate::dict::handles::{Gathering, Handles, Placed};
use crate::dict::ranges::Follow;
use crate::edit::Splice;
use crate::error::Result;
use crate::handle::{Entry, Gravity, Handle, Kept, Member};
use crate::leaf::Resize;
use crate::memory::Few;
use crate::tree::{self, Touch};

/// Resizes the intervals of a key that start before an edit and reach it. Returns their greatest length.
fn resize(edit: &Splice, start: i64, payload: Words) -> u64 {
    let (before, mut entry) = (distance(start, edit.position), Entry::<u64>::from_words(payload));
    entry.resize(
        before,
        #[inline(always)]
        move |Member { anchor, length }| {
            if length - before > edit.removed {
                return length.wrapping_add(edit.delta());
            }
            distance(start, carry_point(*edit, advance(start, length), anchor.gravity()) as i64)
        },
    );
    entry.to_words().length
}

/// The new start of the intervals of a key at one end of an edit, if they all stay at that end and
/// none is long. Only then does it resize them.
#[inline(never)]
fn carry_together<S: Shape>(edit: &Splice, key: i64, entry: &mut Entry<u64>) -> Option<i64> {
    let carried = |Member { anchor, length }: Kept<u64>| {
        let placed = Placed { handle: anchor.handle(), start: key, end: advance(key, length) };
        IntervalDict::<S>::carried(placed, *edit).filter(|new| {
            let stays = (key == edit.position && new.start == key)
                || (key == edit.range()[1] && new.start == advance(key, edit.delta()));
            stays && long_anchor(new.handle).is_none()
        })
    };
    let first = carried(entry.nth(0))?;
    let goes_along = |member| match carried(member) {
        Some(new) if new.start == first.start => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    entry.members_from(1, goes_along).continue_value()?;
    let only = entry.alone().map(|_| first);
    entry.resize(0, |member| only.or_else(|| carried(member)).map_or(0, length_of));
    Some(first.start)
}

impl<S: Shape> Tree<S> {
    /// Makes an edit that changes one gap, or declines. That may have one key at an end of it.
    /// Returns how many leaves had an interval to resize.
    fn try_stretch_intervals(&mut self, edit: &Splice) -> Option<usize> {
        let (range @ [low, high], any) =
            (edit.range(), &|start, payload| resize(edit, start, payload));
        let touch = &mut |key, payload| {
            let mut entry = Entry::from_words(payload);
            let start = carry_together::<S>(edit, key, &mut entry)?;
            let payload = Some(entry.to_words()).filter(|new| *new != payload);
            Some(Touch { moves: key != low || start != low, payload })
        };
        let covering = Resize { low, high, delta: edit.delta(), any };
        tree::stretch_touching(self.root.tree(), range, edit.delta() as i64, Some(&covering), touch)
    }

    /// Resizes those that cover an edit, and returns as `try_stretch_intervals` does.
    fn resize_covering(&mut self, edit: Splice) -> usize {
        let ([low, high], any) = (edit.range(), &|start, payload| resize(&edit, start, payload));
        tree::resize_covering(self.root.tree(), &Resize { low, high, delta: edit.delta(), any })
    }

    /// Whether an edit surely takes none of its ends past `i64`.
    fn has_room_for(&self, edit: &Splice) -> bool {
        edit.inserted <= edit.removed
            || self.view().last_end().is_none_or(|end| edit.is_modest(end))
    }
}

impl<S: Shape> Follow for IntervalDict<S> {
    #[inline]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.is_empty() || edit.is_empty() {
            return Ok(());
        }
        let is_modest = edit.end().is_some_and(|end| edit.is_modest(end))
            && self.all.has_room_for(&edit)
            && self.long.has_room_for(&edit);
        let Some(leaves) = is_modest.then(|| self.all.try_stretch_intervals(&edit)).flatten()
        else {
            return self.gather(edit);
        };
        if !self.long.is_empty() && self.long.try_stretch_intervals(&edit).is_none() {
            self.edit_long(edit);
        }
        self.promote_covering(leaves, edit.position);
        Ok(())
    }
}

impl<S: Shape> IntervalDict<S> {
    #[inline(never)]
    fn gather(&mut self, edit: Splice) -> Result<()> {
        self.check(edit)?;
        self.demote_in(edit.range());
        let gathering = &mut Gathering::new(edit);
        self.try_for_each_in(edit.range(), |start, member| {
            let Some(new) = Self::carried(Self::placed(start, member), edit) else { return Ok(()) };
            let side = if new.start == edit.position { Gravity::Left } else { Gravity::Right };
            gathering.push(side, Member { length: length_of(new), ..member }.into())
        })?;
        gathering.apply(&mut self.all, Entry::dissolve)?;
        self.finish_edit(edit);
        Ok(())
    }

    /// All that is left of an edit once the starts of the first tree have moved.
    pub(super) fn finish_edit(&mut self, edit: Splice) {
        let leaves = self.all.resize_covering(edit);
        self.edit_long(edit);
        self.promote_covering(leaves, edit.position);
    }

    /// Makes an edit in the second tree, where none starts within it.
    #[inline(never)]
    fn edit_long(&mut self, edit: Splice) {
        self.long.resize_covering(edit);
        if self.long.close_up(edit, [false; 2], Entry::dissolve).is_err() {
            Self::demote_all(&mut self.long, &mut [&mut self.all]);
        }
    }

    /// What `name` gives for each interval that an edit would make evaporate, in order.
    pub fn evaporating<T>(&self, edit: Splice, name: fn(Handle) -> T) -> Result<Few<T>> {
        let mut gone = Few::new();
        if edit.removed > 0 {
            self.try_for_each_in(edit.range(), |start, member| {
                let placed = Self::placed(start, member);
                Self::carried(placed, edit)
                    .map_or_else(|| gone.push(name(placed.handle)), |_| Ok(()))
            })?;
        }
        Ok(gone)
    }

    fn try_for_each_in<'a>(
        &'a self,
        range: [i64; 2],
        mut each: impl FnMut(i64, Member<'a, u64>) -> Result<()>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        self.for_each_in(range, |start, entry| {
            entry.for_each(|member| outcome = outcome.and_then(|()| each(start, member)))
        });
        outcome
    }
}
