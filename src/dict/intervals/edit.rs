//! A text edit among intervals. Starts move as the keys of marks do, and each interval that covers
//! the edit gets another length.

use std::ops::ControlFlow;

use super::rule::carry_point;
use super::{IntervalDict, Tree, length_of, long_anchor};
use crate::config::{Shape, With, advance, distance};
use crate::dict::handles::{Gathering, Handles, Placed};
use crate::dict::ranges::{Follow, Splice};
use crate::error::Result;
use crate::handle::{Entry, Gravity, Handle, Member};
use crate::memory::Few;
use crate::node::{Path, Steps};
use crate::simd::{Isa, dispatch};
use crate::tree::{Stretch, Touched};

/// Resizes those that start before an edit and reach it. Returns how many leaves beside that of the
/// path had one.
#[inline(always)]
fn resize_covering<S: Shape>(isa: Isa, path: Path<'_, With<Entry<u64>, S>>, edit: Splice) -> usize {
    let resize = |start: i64, entry: &mut Entry<u64>| {
        entry.resize(
            distance(start, edit.position),
            #[inline(always)]
            |Member { anchor, length }| {
                if length - distance(start, edit.position) > edit.removed {
                    return length.wrapping_add(edit.delta());
                }
                distance(start, carry_point(edit, advance(start, length), anchor.gravity()) as i64)
            },
        )
    };
    path.resize_covering(isa, edit.position, resize)
}

/// The entry that the intervals of one key within an edit will have, and their new start; unless
/// they part, or one evaporates or is long. It changes a bucket only if it then succeeds.
#[inline(never)]
fn carry_together<S: Shape>(
    edit: Splice,
    key: i64,
    mut entry: Entry<u64>,
) -> Option<(i64, Entry<u64>)> {
    let carried = |member: Member<u64>| {
        let placed =
            Placed { handle: member.anchor.handle(), start: key, end: advance(key, member.length) };
        IntervalDict::<S>::carried(placed, edit).filter(|_| long_anchor(placed.handle).is_none())
    };
    let start = carried(entry.nth(0))?.start;
    let stays_at_its_end = (key == edit.position && start == key)
        || (Some(key) == edit.end() && start == advance(key, edit.delta()));
    let goes_along = |member| match carried(member) {
        Some(new) if new.start == start => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    if !stays_at_its_end || entry.members_from(1, goes_along).is_break() {
        return None;
    }
    entry.resize(0, |member| carried(member).map_or(0, length_of));
    Some((start, entry))
}

impl<S: Shape> Tree<S> {
    /// Makes an edit that changes one gap, or declines. That may have one key at an end of it.
    /// Returns what `resize_covering` does.
    #[inline(never)]
    fn try_stretch_intervals(&mut self, edit: Splice) -> Option<usize> {
        let (root, range @ [low, high]) = (&mut self.root, edit.range());
        dispatch!(|isa| {
            let steps = &mut Steps::new();
            let mut stretch = Stretch::prepare(root, steps, isa, range, edit.delta() as i64)?;
            let pivot = match stretch.touched(isa, range) {
                Touched::None => high,
                Touched::One { key, index, value } => {
                    let (start, entry) = carry_together::<S>(edit, key, value)?;
                    stretch.set_value(isa, index, entry);
                    if key == low && start == low { high } else { high - 1 }
                }
                Touched::Several => return None,
            };
            Some(stretch.apply(isa, pivot).map_or(0, |path| resize_covering(isa, path, edit)))
        })
    }

    #[inline(never)]
    fn resize_covering(&mut self, edit: Splice) -> usize {
        if self.first().is_none_or(|first| first >= edit.position) {
            return 0;
        }
        dispatch!(|isa| {
            let steps = &mut Steps::new();
            resize_covering(isa, Path::to_key(&mut self.root, steps, isa, edit.position - 1), edit)
        })
    }
}

impl<S: Shape> Follow for IntervalDict<S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        let Some(last_end) = self.last_end().filter(|_| !edit.is_empty()) else { return Ok(()) };
        if edit.end().is_some_and(|end| edit.is_modest(end.max(last_end)))
            && let Some(leaves) = self.all.try_stretch_intervals(edit)
        {
            self.finish_edit(edit, Some(leaves));
            return Ok(());
        }
        self.gather(edit)
    }
}

impl<S: Shape> IntervalDict<S> {
    #[inline(never)]
    fn gather(&mut self, edit: Splice) -> Result<()> {
        self.check(edit)?;
        self.demote_in(edit.range());
        let (gathering, mut outcome) = (&mut Gathering::new(edit), Ok(()));
        self.for_each_starting_in(edit.range(), |placed| {
            if let Some(new) = Self::carried(placed, edit).filter(|_| outcome.is_ok()) {
                let side = if new.start == edit.position { Gravity::Left } else { Gravity::Right };
                let member = Member { anchor: new.handle.anchor(), length: length_of(new) };
                outcome = gathering.push(side, member.into());
            }
        });
        outcome.and_then(|()| gathering.apply(&mut self.all, Entry::dissolve))?;
        self.finish_edit(edit, None);
        Ok(())
    }

    /// All that is left of an edit once the starts of the first tree have moved. No long interval
    /// starts within it. If the first tree's lengths are `resized` too, that took so many leaves.
    #[inline(always)]
    pub(super) fn finish_edit(&mut self, edit: Splice, resized: Option<usize>) {
        let leaves = resized.unwrap_or_else(|| self.all.resize_covering(edit));
        let is_modest = resized.is_some() || (edit.end().is_some() && edit.is_modest(0));
        if !self.long.is_empty() && !(is_modest && self.long.try_stretch_intervals(edit).is_some())
        {
            self.long.resize_covering(edit);
            if self.long.close_up(edit, [false; 2], Entry::dissolve).is_err() {
                Self::demote_all(&mut self.long, &mut [&mut self.all]);
            }
        }
        if leaves > S::MOST_COVERING_LEAVES {
            self.promote_covering(edit.position);
        }
    }

    fn for_each_starting_in(&self, range: [i64; 2], mut each: impl FnMut(Placed)) {
        self.view()
            .for_each_in(range, |start, entry| entry.for_each(|it| each(Self::placed(start, it))));
    }

    /// The intervals that an edit would make evaporate, in order.
    pub fn evaporating(&self, edit: Splice) -> Result<Few<Handle>> {
        let (mut gone, mut outcome) = (Few::new(), Ok(()));
        if edit.removed > 0 {
            self.for_each_starting_in(edit.range(), |placed| {
                if outcome.is_ok() && Self::carried(placed, edit).is_none() {
                    outcome = gone.push(placed.handle);
                }
            });
        }
        outcome.map(|()| gone)
    }
}
