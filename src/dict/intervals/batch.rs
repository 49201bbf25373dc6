//! A batch of edits among intervals.

use super::{IntervalDict, length_of};
use crate::config::{Payload, Shape, advance};
use crate::dict::handles::{Course, Handles, Placed, follow_course};
use crate::error::Result;
use crate::handle::{Entry, Handle, Member};
use crate::memory::{Few, List};

impl<S: Shape> IntervalDict<S> {
    /// Takes those that start within the edits out of the second tree.
    pub(super) fn demote_along(&mut self, course: &Course<'_>) -> Result<()> {
        let mut starts = List::default();
        self.long
            .view()
            .for_each_within(&mut course.patches(), &mut |_, start, _| starts.push(start))?;
        starts.iter().for_each(|&start| self.demote_in([start; 2]));
        Ok(())
    }

    /// Takes the second tree through a batch that the first has followed. Without memory, all leave it.
    pub(super) fn finish_along(&mut self, course: &Course<'_>) {
        if self.long.is_empty() || follow_course::<Self>(&mut self.long, course, None).is_ok() {
            return;
        }
        self.long.for_each(|start, entry| {
            entry.for_each(|Member { anchor, length }| {
                let old = Placed { handle: anchor.handle(), start, end: advance(start, length) };
                let new = Self::carried_along(old, course).expect("it keeps its start");
                self.all.set_length(new.start, new.handle.anchor(), length_of(new));
            })
        });
        self.long.clear();
    }

    /// What `name` gives for each interval that a batch would make evaporate, in order.
    pub fn evaporating_along<T>(
        &self,
        course: &Course<'_>,
        name: fn(Handle) -> T,
    ) -> Result<Few<T>> {
        let mut gone = Few::new();
        self.view().for_each_within(&mut course.patches(), &mut |_, start, payload| {
            let mut outcome = Ok(());
            Entry::<u64>::from_words(payload).for_each(|member| {
                if outcome.is_ok()
                    && Self::carried_along(Self::placed(start, member), course).is_none()
                {
                    outcome = gone.push(name(member.anchor.handle()));
                }
            });
            outcome
        })?;
        Ok(gone)
    }
}
