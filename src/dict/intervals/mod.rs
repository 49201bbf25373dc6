//! Intervals: a tree by start, with each length in its leaf and the furthest end above each child.
//!
//! An edit visits every leaf that has an interval which covers it. A few long intervals among many
//! short ones would each cost a leaf, so they lie side by side in a second tree of the same kind.
//!
//! ```text
//! all     0:0   3:2   7:1   9:0   12:3   16:2      start:length
//! long    0:900             9:650
//! ```
//!
//! A long one keeps its place in the first tree, with the length 0, so questions about keys and
//! order need only that. The second tree is only there for speed: any interval can leave it without
//! memory, and they all do if a change to it fails.
//!
//! A listing gives the short ones of a start before the long ones. So that equal intervals keep the order of their
//! adding, all on a start become short when another is added there.

mod api;
mod batch;
mod depth;
mod edit;
mod find;
mod long;
mod ranges;
mod rule;

use std::num::Wrapping;
use std::ops::Deref;

pub use api::{Interval, IntervalEntry, Intervals};
pub use rule::Flags;

use super::handles::{Course, Handles, Placed, PointRule, Under, follow_course};
use super::{AnyDict, Dict, Kind, Shipped};
use crate::config::{Shape, advance, distance};
use crate::edit::Splice;
use crate::error::{Error, Result};
use crate::handle::{self, Anchor, Entry, Handle, Member};
use crate::memory::{List, Pool};
use crate::tree::Overlap;

type Tree<S> = Dict<Entry<u64>, S>;

/// Questions about keys are those of its starts.
#[repr(C)]
pub struct IntervalDict<S: Shape = Shipped> {
    pub(super) all: Tree<S>,
    pub(super) long: Tree<S>,
}

impl<S: Shape> Default for IntervalDict<S> {
    fn default() -> Self {
        IntervalDict { all: Dict::new(), long: Dict::new() }
    }
}

impl<S: Shape> Deref for IntervalDict<S> {
    type Target = Tree<S>;

    fn deref(&self) -> &Tree<S> {
        &self.all
    }
}

impl<S: Shape> AnyDict for IntervalDict<S> {
    const ID: u8 = Entry::<u64>::ID;
    const LINKED: bool = true;

    fn set_owner(&mut self, owner: *mut u8) {
        self.all.set_owner(owner);
    }

    fn clear_with(&mut self, pool: Pool) {
        self.long.clear_with(pool);
        self.all.clear_with(pool);
    }
}

/// The anchor of an interval in the second tree, if it is there.
fn long_anchor(handle: Handle<'_>) -> Option<Anchor<'_>> {
    Some(handle.second_anchor()).filter(|anchor| anchor.is_attached())
}

fn length_of(placed: Placed) -> u64 {
    distance(placed.start, placed.end)
}

impl<S: Shape> Handles for IntervalDict<S> {
    type Length = u64;
    type Shape = S;
    const POINT_RULE: PointRule = rule::carry_point;

    fn starts(&self) -> &Tree<S> {
        &self.all
    }

    #[inline(always)]
    fn placed(start: i64, Member { anchor, mut length }: Member<'_, u64>) -> Placed<'_> {
        #[cold]
        #[inline(never)]
        fn long_length(handle: Handle) -> u64 {
            long_anchor(handle).map_or(0, Anchor::length)
        }
        let handle = anchor.handle();
        if length == 0 {
            length = long_length(handle);
        }
        Placed { handle, start, end: advance(start, length) }
    }

    fn carried(placed: Placed<'_>, edit: Splice) -> Option<Placed<'_>> {
        rule::carry(edit, placed)
    }

    fn carried_along<'h>(placed: Placed<'h>, course: &Course<'_>) -> Option<Placed<'h>> {
        rule::carry_along(course, placed)
    }

    fn follow_along(&mut self, course: &Course<'_>) -> Result<()> {
        self.demote_along(course)?;
        follow_course::<Self>(&mut self.all, course, None).map(|()| self.finish_along(course))
    }

    fn shift_starts(&mut self, [low, high]: [i64; 2], delta: i64) -> Result<()> {
        self.shift_range(low, high, delta)
    }

    fn last_end(&self) -> Option<i64> {
        self.all.view().last_end().max(self.long.view().last_end())
    }

    fn for_each_touched<'a>(&'a self, [low, high]: [i64; 2], each: &mut dyn FnMut(Placed<'a>)) {
        self.for_each_overlap(Overlap { least_end: low, last_start: high }, &mut |placed| {
            if placed.start >= low || placed.end <= high {
                each(placed);
            }
        });
    }

    #[inline(always)]
    fn attach(&mut self, placed @ Placed { handle, start, .. }: Placed) -> Result<()> {
        let length = length_of(placed);
        if length > S::LONG && length > self.longest_short(1, [start; 2]) {
            return self.attach_all(1, |_| placed, Under::Nothing);
        }
        if !self.long.is_empty() {
            self.make_way_at(start);
        }
        self.all.insert_member(start, Member { anchor: handle.anchor(), length })
    }

    fn attach_all<'h>(
        &mut self,
        n: usize,
        placed: impl Fn(usize) -> Placed<'h> + Copy,
        under: Under<'_>,
    ) -> Result<()> {
        let (mut longest, mut long) = (u64::MAX, List::default());
        match under {
            Under::Edit(edit) => self.demote_in(edit.range()),
            Under::Batch(course) => self.demote_along(course)?,
            Under::Nothing if n > 0 => {
                longest = self.longest_short(n as u64, [0, n - 1].map(|i| placed(i).start));
                let mut next_long = Some(i64::MIN);
                for i in 0..n {
                    let it = placed(i);
                    if next_long.is_some_and(|next| next <= it.start) {
                        next_long = self.make_way_at(it.start);
                    }
                    if length_of(it) > longest && !self.contains(it.start) {
                        long.push(it)?;
                    }
                }
                self.insert_long(&long)?;
            }
            Under::Nothing => {}
        }
        let inserted = self.all.insert_members::<Self>(
            n,
            #[inline(always)]
            move |i| {
                let it = placed(i);
                let length = if length_of(it) > longest && long_anchor(it.handle).is_some() {
                    0
                } else {
                    length_of(it)
                };
                (it.start, Member { anchor: it.handle.anchor(), length })
            },
            under,
        );
        inserted.inspect_err(|_| long.iter().for_each(|it| self.detach_long(it.handle)))?;
        match under {
            Under::Edit(edit) => self.finish_edit(edit),
            Under::Batch(course) => self.finish_along(course),
            Under::Nothing => {}
        }
        Ok(())
    }

    fn set_end(&mut self, placed @ Placed { handle, start, .. }: Placed) {
        match long_anchor(handle) {
            Some(anchor) => self.long.set_length(start, anchor, length_of(placed)),
            None => self.all.set_length(start, handle.anchor(), length_of(placed)),
        }
    }

    fn exchange(&mut self, old: Handle, new: Handle) {
        handle::exchange(&mut self.all.root, old.anchor(), new.anchor());
        if let Some(anchor) = long_anchor(old) {
            handle::exchange(&mut self.long.root, anchor, new.second_anchor());
        }
    }

    #[inline(always)]
    fn detach(&mut self, handle: Handle) {
        handle::detach(&mut self.all.root, handle.anchor());
        self.detach_long(handle);
    }

    fn detach_neighbours<'h>(
        &mut self,
        handles: impl Iterator<Item = Handle<'h>> + Clone,
    ) -> usize {
        let anchors = &mut handles.clone().map(Handle::anchor);
        let count = handle::detach_neighbours(&mut self.all.root, anchors);
        if !self.long.is_empty() {
            handles.take(count).for_each(|handle| self.detach_long(handle));
        }
        count
    }
}

impl<S: Shape> IntervalDict<S> {
    pub fn clear(&mut self) {
        self.clear_with(Pool::existing());
    }

    pub fn memory_usage(&self) -> usize {
        self.all.memory_usage() + self.long.memory_usage()
    }

    pub fn validate(&self) -> Result<()> {
        self.all.validate().and(self.long.validate())?;
        // Both trees must have the same long ones at the same starts, which a sum of digests tells.
        let digest = |start: i64, anchor: Anchor| {
            let address = anchor.handle().pointer::<u8>().addr() as u64;
            Wrapping(address | 1) * Wrapping(start as u64 ^ address)
        };
        let (mut is_sound, mut balance) = (true, Wrapping(0));
        for tree in [&self.all, &self.long] {
            tree.for_each(|start, entry| {
                entry.for_each(|Member { anchor, length }| {
                    is_sound &= start.checked_add_unsigned(length).is_some();
                    if anchor.is_second() {
                        balance -= digest(start, anchor);
                    } else if long_anchor(anchor.handle()).is_some() {
                        is_sound &= length == 0;
                        balance += digest(start, anchor);
                    }
                })
            });
        }
        if is_sound && balance.0 == 0 { Ok(()) } else { Err(Error::Corrupt) }
    }
}
