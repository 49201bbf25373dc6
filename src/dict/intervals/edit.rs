//! A text edit among intervals: work out all that it does, allocate, and only then write.

use std::mem::take;

use super::handle::{Long, RawInterval};
use super::{LOUD, Spans, short_len};
use crate::config::{Payload, Shape, distance};
use crate::dict::marks::{Gathering, Gravity, Pin, Pins};
use crate::dict::ranges::{Follow, Splice};
use crate::error::{Error, Result};
use crate::memory::{Few, Pool};
use crate::node::{Mode, Root, Tx};
use crate::probe::step;

/// An interval that starts or ends within an edit, or a short one that covers it.
#[derive(Clone, Copy)]
struct Touched {
    interval: *mut RawInterval,
    old: [i64; 2],
    new: [i64; 2],
    is_gone: bool,
    /// It is short, and will be too long for that.
    outgrows: bool,
}

impl Touched {
    fn long(&self) -> *mut Long {
        // SAFETY: see `intervals`.
        unsafe { (*self.interval).long }
    }

    /// Its pin in the tree of starts or of ends, if the edit touches that; and where it goes.
    fn pin(&self, tree: usize, [low, high]: [i64; 2]) -> Option<(*mut Pin, Option<usize>)> {
        let pin: *mut Pin = if tree == 0 { self.interval.cast() } else { self.long().cast() };
        let to = (!self.is_gone).then_some(usize::from(self.new[tree] != low));
        (!pin.is_null() && (low..=high).contains(&self.old[tree])).then_some((pin, to))
    }
}

/// An edit that has been worked out for a dictionary, which it has not yet changed.
pub struct Plan<'a, S: Shape> {
    spans: &'a mut Spans<S>,
    edit: Splice,
    /// The old text, with both of its ends.
    range: [i64; 2],
    touched: Few<Touched>,
    /// Whether any of those is or will be long.
    has_long: bool,
    /// Whether a crowd starts within the edit.
    has_crowd: bool,
}

impl<S: Shape> Follow for Spans<S> {
    fn follow(&mut self, edit: Splice) -> Result<()> {
        self.try_follow(edit).map_or_else(|| self.follow_by_plan(edit), Ok)
    }
}

impl<S: Shape> Spans<S> {
    #[inline(never)]
    fn follow_by_plan(&mut self, edit: Splice) -> Result<()> {
        let plan = &mut Plan::new(self, edit);
        plan.survey()?;
        plan.apply()
    }
}

impl<'a, S: Shape> Plan<'a, S> {
    pub fn new(spans: &'a mut Spans<S>, edit: Splice) -> Self {
        let range = [edit.position, edit.end().unwrap_or(i64::MAX)];
        Plan { spans, edit, range, touched: Few::new(), has_long: false, has_crowd: false }
    }

    /// Finds what the edit touches. It comes first.
    pub fn survey(&mut self) -> Result<()> {
        let (spans, edit, [low, high]) = (&*self.spans, self.edit, self.range);
        if edit.removed | edit.inserted == 0 {
            return Ok(());
        }
        spans.check_room(high, edit.inserted.saturating_sub(edit.removed))?;
        let mut outcome = Ok(());
        let mut touch = |(interval, old): (*mut RawInterval, [i64; 2])| {
            // SAFETY: see `intervals`.
            let (flags, is_short) = unsafe { ((*interval).flags, (*interval).long.is_null()) };
            let moved = flags.follow(edit, old);
            let [start, end] = moved.unwrap_or([low.into(); 2]);
            let (new, is_gone) = ([start as i64, end as i64], moved.is_none());
            let outgrows = is_short && distance(new[0], new[1]) > spans.longest_short();
            self.has_long |= outgrows || !is_short;
            if end > i64::MAX.into() {
                outcome = Err(Error::Overflow);
            } else if outcome.is_ok() {
                outcome = self.touched.push(Touched { interval, old, new, is_gone, outgrows });
            }
        };
        spans.view().for_each_in([spans.horizon(low), high], |start, pins| {
            let is_touched = |&pin: &*mut Pin| {
                step();
                start + short_len(pin) >= low
            };
            if let Some(pin) = pins.alone() {
                if is_touched(&pin) {
                    touch(spans.found(pin, start));
                }
            } else if start < low {
                pins.loud().filter(is_touched).for_each(|pin| touch(spans.found(pin, start)));
            } else {
                self.has_crowd = true;
                pins.for_each(|pin| touch(spans.found(pin, start)));
            }
        });
        spans.ends.view().for_each_in(self.range, |end, pins| {
            // SAFETY: see `intervals`.
            pins.for_each(|pin| unsafe {
                let interval = (*pin.cast::<Long>()).interval;
                if let Some(start) = spans.key_of(interval.cast()).filter(|&start| start < low) {
                    touch((interval, [start, end]));
                }
            })
        });
        outcome
    }

    /// The intervals that evaporate.
    pub fn gone(&self) -> impl Iterator<Item = *mut RawInterval> {
        self.touched.iter().filter(|touched| touched.is_gone).map(|touched| touched.interval)
    }

    /// Makes the edit, or else changes nothing.
    pub fn apply(&mut self) -> Result<()> {
        if self.edit.removed | self.edit.inserted == 0 {
            return Ok(());
        }
        let is_regrouped = if self.has_long { self.move_with_longs()? } else { self.move_pins()? };
        for touched in self.touched.iter().filter(|touched| touched.long().is_null()) {
            self.spans.set_len(touched.interval, touched.new);
        }
        if self.has_crowd || (is_regrouped && self.touched.len() as u64 > LOUD) {
            self.hush();
        }
        Ok(())
    }

    /// At the ends of the new text, intervals that were empty may be so no more.
    #[cold]
    fn hush(&mut self) {
        let low = self.edit.position;
        for start in [Some(low), low.checked_add_unsigned(self.edit.inserted)].into_iter().flatten()
        {
            if let Some(pins) = self.spans.pins_at(start).filter(|pins| pins.count() > 1) {
                pins.set_quiet(0);
                self.spans.hush(pins, start);
            }
        }
    }

    fn lengthen_outgrown(&mut self) -> Result<()> {
        let mut outgrown = self.touched.iter().filter(|touched| touched.outgrows);
        outgrown.try_for_each(|touched| self.spans.lengthen(touched.interval, touched.old))
    }

    /// The edit may reorder the long intervals that it touches, so they wait outside the index.
    #[inline(never)]
    fn move_with_longs(&mut self) -> Result<bool> {
        let mut moved = self.lengthen_outgrown().map(|()| false);
        if moved.is_ok() {
            for touched in self.touched.iter().filter(|touched| !touched.long().is_null()) {
                self.spans.index.remove(touched.long(), touched.old[0], &self.spans.ends);
            }
            moved = self.move_pins();
            for touched in self.touched.iter().filter(|touched| !touched.long().is_null()) {
                if moved.is_ok() && touched.is_gone {
                    // SAFETY: see `intervals`. Its pin is nowhere now.
                    unsafe {
                        Pool::existing()
                            .give(take(&mut (*touched.interval).long).cast(), Long::CLASS)
                    };
                } else {
                    let range = if moved.is_ok() { touched.new } else { touched.old };
                    self.spans.index.insert(touched.long(), range, &self.spans.ends);
                }
            }
        }
        moved.inspect_err(|_| {
            let lengthened = self.touched.iter().filter(|it| it.outgrows && !it.long().is_null());
            lengthened.for_each(|touched| {
                self.spans.shorten(touched.interval);
                self.spans.set_len(touched.interval, touched.old);
            });
        })
    }

    /// Changes both trees or neither. Returns whether starts were grouped anew.
    fn move_pins(&mut self) -> Result<bool> {
        let (mut first, mut second) = (Gathering::new(self.edit), Gathering::new(self.edit));
        for touched in self.touched.iter() {
            for (tree, gathering) in [(0, &mut first), (1, &mut second)] {
                if let Some((_, to)) = touched.pin(tree, self.range) {
                    gathering.note(touched.old[tree], to, 1, 1);
                }
            }
        }
        first.reserve()?;
        second.reserve()?;
        let Spans { starts, ends, index, .. } = &mut *self.spans;
        let old = &mut Pins::dissolve;
        if second.try_in_place(ends) {
            first.apply(starts, old).inspect_err(|_| second.undo(ends))?;
        } else if first.try_in_place(starts) {
            second.apply(ends, old).inspect_err(|_| first.undo(starts))?;
        } else {
            let [mut old_starts, mut old_ends] = <[Root<_>; 2]>::default();
            let roots = [&mut starts.root, &mut old_starts, &mut ends.root, &mut old_ends];
            Tx::run(Pool::current(), Mode::Journaled, roots, |tx, [starts, _, ends, _]| {
                let ([a, b], [c, d]) = (first.rebuild(tx, starts)?, second.rebuild(tx, ends)?);
                Ok([a, b, c, d])
            })?;
            [old_starts, old_ends]
                .iter()
                .for_each(|root| root.view().for_each(|_, pins| old(pins)));
        }
        index.stretch(self.range[1], self.edit);
        for (tree, gathering, dict) in [(0, &mut first, starts), (1, &mut second, ends)] {
            if !gathering.is_plain() {
                for (pin, to) in self.touched.iter().filter_map(|it| it.pin(tree, self.range)) {
                    to.into_iter()
                        .for_each(|to| gathering.fill(to, Pins::of(pin, Gravity::Left), [true; 2]));
                }
                gathering.settle(dict);
            }
        }
        Ok(!first.is_plain())
    }
}
