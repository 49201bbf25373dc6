//! Marks: handles that follow their key. With split and merge, the paper's union-split-find.

mod api;

pub use api::{Mark, MarkEntry, Marks};

use super::handles::{Course, Gathering, Handles, New, Placed, PointRule, Under, follow_course};
use super::ranges::Follow;
use super::{Dict, Flags, Shipped};
use crate::config::{Payload, Shape, advance};
use crate::edit::Splice;
use crate::error::Result;
use crate::handle::{self, Entry, Gravity, Handle, Member};
use crate::tree::{self, Touch};

pub type MarkDict<S = Shipped> = Dict<Entry<()>, S>;

impl New {
    pub fn mark(key: i64, value: u64, gravity: Gravity) -> New {
        let flags = if gravity == Gravity::Right { Flags::GROW_END } else { Flags::NONE };
        New::interval(key, key, value, flags)
    }
}

fn member(placed: Placed<'_>) -> (i64, Member<'_, ()>) {
    (placed.start, Member { anchor: placed.handle.anchor(), length: () })
}

impl<S: Shape> Handles for MarkDict<S> {
    type Length = ();
    type Shape = S;
    const POINT_RULE: PointRule = |edit, key, gravity| {
        let (key, position) = (i128::from(key), i128::from(edit.position));
        let (end, after) =
            (position + i128::from(edit.removed), position + i128::from(edit.inserted));
        if key > end || gravity == Gravity::Right { after + (key - end).max(0) } else { position }
    };

    fn starts(&self) -> &Self {
        self
    }

    fn placed(key: i64, member: Member<'_, ()>) -> Placed<'_> {
        Placed { handle: member.anchor.handle(), start: key, end: key }
    }

    fn carried(placed: Placed<'_>, edit: Splice) -> Option<Placed<'_>> {
        let key = match placed.handle.anchor().gravity() {
            _ if placed.start < edit.position => placed.start,
            _ if placed.start > edit.range()[1] => advance(placed.start, edit.delta()),
            Gravity::Left => edit.position,
            Gravity::Right => advance(edit.position, edit.inserted),
        };
        Some(Placed { start: key, end: key, ..placed })
    }

    fn carried_along<'h>(placed: Placed<'h>, course: &Course<'_>) -> Option<Placed<'h>> {
        let (gravity, count) = (placed.handle.anchor().gravity(), course.count_up_to(placed.start));
        let key = course.carry_point(placed.start, gravity, count);
        Some(Placed { start: key, end: key, ..placed })
    }

    fn follow_along(&mut self, course: &Course<'_>) -> Result<()> {
        follow_course::<Self>(self, course, None)
    }

    fn shift_starts(&mut self, [low, high]: [i64; 2], delta: i64) -> Result<()> {
        self.shift_range(low, high, delta)
    }

    fn last_end(&self) -> Option<i64> {
        self.last()
    }

    fn for_each_touched<'a>(&'a self, range: [i64; 2], each: &mut dyn FnMut(Placed<'a>)) {
        self.for_each_starting(range, each);
    }

    fn attach(&mut self, placed: Placed) -> Result<()> {
        self.insert_member(placed.start, member(placed).1)
    }

    fn attach_all<'h>(
        &mut self,
        n: usize,
        placed: impl Fn(usize) -> Placed<'h> + Copy,
        under: Under<'_>,
    ) -> Result<()> {
        self.insert_members::<Self>(
            n,
            #[inline(always)]
            move |i| member(placed(i)),
            under,
        )
    }

    fn set_end(&mut self, _: Placed) {}

    fn exchange(&mut self, old: Handle, new: Handle) {
        handle::exchange(&mut self.root, old.anchor(), new.anchor());
    }

    #[inline(always)]
    fn detach(&mut self, handle: Handle) {
        handle::detach(&mut self.root, handle.anchor());
    }

    fn detach_neighbours<'h>(
        &mut self,
        handles: impl Iterator<Item = Handle<'h>> + Clone,
    ) -> usize {
        handle::detach_neighbours(&mut self.root, &mut handles.map(Handle::anchor))
    }
}

impl<S: Shape> Follow for MarkDict<S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.try_stretch_marks(edit) { Ok(()) } else { self.gather_marks(edit) }
    }
}

impl<S: Shape> MarkDict<S> {
    /// Makes an edit that touches no mark, or those of one key that stay at their end of it.
    #[inline(always)]
    fn try_stretch_marks(&mut self, edit: Splice) -> bool {
        let (low, Some(high)) = (edit.position, edit.end()) else { return false };
        if self.is_empty() || !edit.is_modest(self.view().last) {
            return false;
        }
        let touch = &mut |key, payload| {
            let moves = match (Entry::<()>::from_words(payload).counts(), edit.inserted) {
                ([_, 0], _) | (_, 0) if key == low => false,
                ([0, _], _) | (_, 0) if key == high => true,
                _ => return None,
            };
            Some(Touch { moves, payload: None })
        };
        tree::stretch_touching(self.root.tree(), [low, high], edit.delta() as i64, None, touch)
            .is_some()
    }

    #[inline(never)]
    fn gather_marks(&mut self, edit: Splice) -> Result<()> {
        if edit.is_empty() {
            return Ok(());
        }
        let (gathering, mut outcome) = (&mut Gathering::new(edit), self.check(edit));
        self.for_each_in(edit.range(), |_, entry| {
            for side in [Gravity::Left, Gravity::Right] {
                if let Some(part) = entry.part(side).filter(|_| outcome.is_ok()) {
                    outcome = gathering.push(side, part);
                }
            }
        });
        outcome.and_then(|()| gathering.apply(self, Entry::unlink))
    }
}
