//! The usual edit, in one descent of each tree: it changes a gap and the lengths of a few short
//! intervals. Nothing changes its order, so the index stays as it is.

use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use arrayvec::ArrayVec;

use super::handle::{Flags, Long, RawInterval};
use super::{LOUD, Spans, short_len};
use crate::config::{Payload, Shape, With};
use crate::dict::marks::{Pin, Pins, touched};
use crate::dict::ranges::Splice;
use crate::node::{Steps, View};
use crate::probe::step;
use crate::simd::dispatch;
use crate::tree::Stretch;

/// What such an edit does. Its methods decline one that does more.
struct Nudge {
    edit: Splice,
    /// The end of the old text.
    high: i64,
    /// The one start within the edit, and whether it moves with that end. If not, it stays put.
    key: Option<(i64, bool)>,
    /// Whether a long interval starts there.
    has_long: bool,
    lens: ArrayVec<(*mut RawInterval, i64), 32>,
    /// How long a short interval may grow.
    longest: u64,
}

impl Nudge {
    /// Notes some starts that are at most the end of the old text.
    #[inline(always)]
    fn note_all(&mut self, starts: &[i64], pins: &[Pins]) -> Option<()> {
        let low = self.edit.position;
        for (&start, &pins) in starts.iter().zip(pins) {
            step();
            match pins.alone() {
                Some(pin) if start + short_len(pin) < low => {}
                Some(pin) => self.note(pin, start)?,
                None => self.note_crowd(pins, start)?,
            }
        }
        Some(())
    }

    /// The same for a range of earlier leaves.
    #[inline(never)]
    fn note_range<S: Shape>(
        &mut self,
        starts: View<'_, With<Pins, S>>,
        range: [i64; 2],
    ) -> Option<()> {
        let mut outcome = Some(());
        starts.scan(range, &mut |starts, pins| {
            outcome = self.note_all(starts, pins);
            outcome.map_or(ControlFlow::Break(()), ControlFlow::Continue)
        });
        outcome
    }

    #[inline(never)]
    fn note_crowd(&mut self, pins: Pins, start: i64) -> Option<()> {
        let low = self.edit.position;
        if start >= low && (pins.quiet() > 0 || pins.count() > LOUD) {
            return None;
        }
        for pin in pins.loud().filter(|&pin| start + short_len(pin) >= low) {
            self.note(pin, start)?;
        }
        Some(())
    }

    /// Notes an interval that reaches the edit.
    #[inline(always)]
    fn note(&mut self, pin: *mut Pin, start: i64) -> Option<()> {
        let len = short_len(pin);
        if start >= self.edit.position || start + len <= self.high {
            return self.note_touched(pin, start);
        }
        self.set_len(pin, len.wrapping_add(self.edit.delta() as i64))
    }

    /// The same for one that starts or ends within it.
    #[inline(never)]
    fn note_touched(&mut self, pin: *mut Pin, start: i64) -> Option<()> {
        // SAFETY: see `intervals`.
        let RawInterval { flags, long, .. } = *unsafe { &*pin.cast::<RawInterval>() };
        // A long one is taken to end after the edit, which `ends_move` makes sure of.
        let end = if long.is_null() { start + short_len(pin) } else { self.high.checked_add(1)? };
        let new = flags.follow(self.edit, [start, end])?;
        if start >= self.edit.position {
            let by = new[0] - i128::from(start);
            let key = (start, start == self.high && by == (self.edit.delta() as i64).into());
            let is_plain = key.1 || (start == self.edit.position && by == 0);
            (is_plain && *self.key.get_or_insert(key) == key).then_some(())?;
        }
        self.has_long |= !long.is_null();
        if long.is_null() {
            self.set_len(pin, (new[1] - new[0]).try_into().ok()?)
        } else {
            Some(())
        }
    }

    #[inline(always)]
    fn set_len(&mut self, pin: *mut Pin, len: i64) -> Option<()> {
        (len as u64 <= self.longest).then(|| self.lens.try_push((pin.cast(), len)).ok())?
    }

    /// Whether the long intervals that end at `end`, within the edit, all move with the end of the
    /// old text. If not, they all stay put.
    #[inline(never)]
    fn ends_move(&self, end: i64, pins: Pins) -> Option<bool> {
        let is_at_edge = end == self.edit.position || end == self.high;
        if self.has_long || !is_at_edge {
            return None;
        } else if self.edit.removed > 0 {
            return Some(end == self.high);
        }
        // SAFETY: see `intervals`.
        let flags = |pin: *mut Pin| unsafe { (*(*pin.cast::<Long>()).interval).flags };
        let growing = pins.pins(false).filter(|&pin| flags(pin).contains(Flags::GROW_END)).count();
        (growing == 0 || growing as u64 == pins.count()).then_some(growing > 0)
    }
}

impl<S: Shape> Spans<S> {
    /// Makes such an edit, or declines.
    pub fn try_follow(&mut self, edit: Splice) -> Option<()> {
        let (low, high, delta) = (edit.position, edit.end()?, edit.delta() as i64);
        edit.is_modest(self.end_bound()?.max(high)).then_some(())?;
        dispatch!(|isa| {
            let (lens, longest, horizon) =
                (ArrayVec::new(), self.longest_short(), self.horizon(low));
            let nudge = &mut Nudge { edit, high, key: None, has_long: false, lens, longest };
            let (steps, more_steps) = (&mut Steps::new(), &mut Steps::new());
            let starts = Stretch::prepare(&mut self.starts.root, steps, isa, [low, high], delta)?;
            let leaf = starts.leaf();
            if leaf.first <= high {
                let from = if horizon > leaf.first { leaf.floor(isa, horizon - 1).1 } else { 0 };
                let room = &mut [MaybeUninit::uninit(); 64][..leaf.floor(isa, high).1 - from];
                nudge.note_all(leaf.read_some(isa, from, room), &leaf.values()[from..])?;
                if horizon < leaf.first && starts.root().first() < leaf.first {
                    nudge.note_range(starts.root().apart(), [horizon, leaf.first - 1])?;
                }
            }
            let pivot = high - i64::from(nudge.key.is_some_and(|(_, moves)| moves));
            if self.ends.last().is_some_and(|last| last >= low) {
                let ends =
                    Stretch::prepare(&mut self.ends.root, more_steps, isa, [low, high], delta)?;
                let moves = match touched(isa, ends.leaf(), [low, high])? {
                    Some((end, pins)) => nudge.ends_move(end, pins)?,
                    None => false,
                };
                ends.apply(isa, high - i64::from(moves));
                self.index.stretch(pivot, edit);
            }
            starts.apply(isa, pivot);
            nudge.lens.iter().for_each(|&(interval, len)| self.set_len(interval, [0, len]));
            Some(())
        })
    }
}
