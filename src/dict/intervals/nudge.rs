//! The usual edit, in one descent: it changes a gap and the lengths of a few short intervals.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use arrayvec::ArrayVec;

use super::handle::RawInterval;
use super::{LOUD, Spans, short_len};
use crate::config::{Payload, Shape};
use crate::dict::marks::{Gathering, Pin, Pins};
use crate::dict::ranges::Splice;
use crate::probe::step;
use crate::tree;

/// What such an edit does. Its methods decline one that does more.
struct Nudge<S> {
    edit: Splice,
    /// The end of the old text.
    high: i64,
    /// The one key within the edit, and whether it moves with that end. If not, it stays put.
    key: Option<(i64, bool)>,
    lens: ArrayVec<(*mut RawInterval, i64), 16>,
    shape: PhantomData<S>,
}

impl<S: Shape> Nudge<S> {
    /// Notes an interval that reaches the edit.
    #[inline(never)]
    fn note(&mut self, pin: *mut Pin, start: i64) -> Option<()> {
        let (interval, low) = (pin.cast::<RawInterval>(), self.edit.position);
        // SAFETY: see `intervals`.
        let RawInterval { flags, long, .. } = *unsafe { &*interval };
        let new = flags.follow(self.edit, [start, start + short_len(pin)])?;
        let (by, len) = (new[0] - i128::from(start), new[1] - new[0]);
        if start >= low {
            let key = (start, start == self.high && by == (self.edit.delta() as i64).into());
            let is_plain = key.1 || (start == low && by == 0);
            (is_plain && long.is_null() && *self.key.get_or_insert(key) == key).then_some(())?;
        }
        (len <= S::SHORT.into()).then(|| self.lens.try_push((interval, len as i64)).ok())?
    }

    #[inline(always)]
    fn note_crowd(&mut self, pins: Pins, start: i64) -> Option<()> {
        let low = self.edit.position;
        if pins.quiet() > 0 || pins.count() > LOUD {
            return (start < low && pins.quiet() == pins.count()).then_some(());
        }
        pins.pins(false)
            .filter(|&pin| start + short_len(pin) >= low)
            .try_for_each(|pin| self.note(pin, start))
    }
}

impl<S: Shape> Spans<S> {
    /// Makes such an edit if it lies well within a leaf, or declines.
    pub fn try_follow(&mut self, edit: Splice) -> bool {
        let (low, Some(high), delta) = (edit.position, edit.end(), edit.delta() as i64) else {
            return false;
        };
        let last =
            self.view().last().saturating_add(self.reach.into()).max(self.ends.view().last());
        let gap = Gathering::new(edit);
        let has_ends = self.ends.last().is_some_and(|last| last >= low);
        if !edit.is_modest(last) || (has_ends && !gap.try_between(&mut self.ends)) {
            return false;
        }
        let horizon = self.horizon(low);
        let nudge =
            &mut Nudge::<S> { edit, high, key: None, lens: ArrayVec::new(), shape: PhantomData };
        let is_done = tree::stretch_after::<_, true>(
            &mut self.starts.root,
            [horizon, high],
            delta,
            #[inline(always)]
            |isa, leaf| {
                let (from, to) = (leaf.floor(isa, horizon - 1).1, leaf.floor(isa, high).1);
                let room = &mut [MaybeUninit::uninit(); 64][..to - from];
                let starts = leaf.read_some(isa, from, room);
                for (&start, &pins) in starts.iter().zip(&leaf.values()[from..]) {
                    step();
                    match pins.alone() {
                        Some(pin) if start + short_len(pin) < low => {}
                        Some(pin) => nudge.note(pin, start)?,
                        None => nudge.note_crowd(pins, start)?,
                    }
                }
                Some(high - i64::from(nudge.key.is_some_and(|(_, moves)| moves)))
            },
        );
        if is_done {
            nudge.lens.iter().for_each(|&(interval, len)| self.set_len(interval, [0, len]));
            if has_ends {
                self.index.stretch(high, delta);
            }
        } else if has_ends {
            gap.undo(&mut self.ends);
        }
        is_done
    }
}
