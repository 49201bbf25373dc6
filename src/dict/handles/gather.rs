//! A text edit that changes which elements share a key. All that start within the old text gather
//! at the two ends of the new one.
//!
//! The keys at the ends of the old text carry them there, and are added if they are missing. So the
//! edit stays within their leaf.
//!
//! ```text
//! before     a   b   c           ▲ are the ends of the old text, and ? is a stand-in
//!            ▲           ▲
//! carriers   a   b   c   ?
//! cut        a     ?
//! gathered   ab    c
//! ```

use crate::config::{Payload, Shape, advance};
use crate::dict::Dict;
use crate::edit::Splice;
use crate::error::Result;
use crate::handle::{self, Entry, Gravity, Held, Length, Member, Part};
use crate::memory::{Few, Pool};
use crate::tree;

/// What an edit brings to the start of its new text, and to the end.
pub struct Gathering<L> {
    edit: Splice,
    parts: [Few<Part<L>>; 2],
}

/// One of those ends, while the tree is changed.
struct Target<L: Length> {
    key: i64,
    /// It is reserved, and not yet filled.
    entry: Option<Entry<L>>,
    stand_in: Held,
}

impl<L: Length> Drop for Target<L> {
    fn drop(&mut self) {
        self.entry.inspect(|entry| entry.unreserve());
    }
}

impl<L: Length> Target<L> {
    fn new(key: i64, parts: &[Part<L>]) -> Result<Option<Self>> {
        if parts.is_empty() {
            return Ok(None);
        }
        let stand_in = Held::new::<L>(Pool::current(), 0, 0)?;
        Ok(Some(Target { key, entry: Some(Entry::reserve_unless_alone(parts)?), stand_in }))
    }

    fn stand_in(&self) -> Member<'_, L> {
        Member { anchor: self.stand_in.handle().anchor(), length: L::default() }
    }
}

impl<L: Length> Gathering<L> {
    /// The edit removes or inserts something, and takes nothing past `i64`.
    pub fn new(edit: Splice) -> Self {
        Gathering { edit, parts: [Few::new(), Few::new()] }
    }

    pub fn push(&mut self, side: Gravity, part: Part<L>) -> Result<()> {
        self.parts[if self.edit.inserted == 0 { 0 } else { side as usize }].push(part)
    }

    /// Changes the tree, or else nothing. Each entry that was within the edit goes to `leaves`,
    /// before its parts are taken.
    pub fn apply<S: Shape>(
        &self,
        dict: &mut Dict<Entry<L>, S>,
        leaves: fn(Entry<L>),
    ) -> Result<()> {
        let (Splice { position, inserted, .. }, [first, second]) = (self.edit, &self.parts);
        // An empty text has one end, which either key can carry.
        let goes_second = inserted == 0 && dict.contains(self.edit.range()[1]);
        let parts = if goes_second { [second, first] } else { [first, second] };
        let mut targets =
            [Target::new(position, parts[0])?, Target::new(advance(position, inserted), parts[1])?];
        self.carry(dict, &targets, leaves).inspect_err(|_| {
            let stand_ins = targets.iter().flatten().map(|target| target.stand_in().anchor);
            stand_ins
                .filter(|it| it.is_attached())
                .for_each(|it| handle::detach(&mut dict.root, it));
        })?;
        // The second end may have parts of the first, so it is emptied before that is filled.
        if let [Some(_), Some(second)] = &targets {
            dict.update(second.key, |entry| {
                leaves(std::mem::replace(entry, second.stand_in().into()))
            });
        }
        for (target, parts) in targets.iter_mut().zip(parts) {
            let Some(target) = target else { continue };
            dict.update(target.key, |entry| {
                leaves(std::mem::replace(entry, target.entry.take().expect("it was reserved")));
                entry.fill(parts.iter().copied());
            });
        }
        Ok(())
    }

    /// Leaves the key of each target as the only ones within the new text.
    fn carry<S: Shape>(
        &self,
        dict: &mut Dict<Entry<L>, S>,
        targets: &[Option<Target<L>>; 2],
        leaves: fn(Entry<L>),
    ) -> Result<()> {
        let (edit, carriers @ [low, high]) = (self.edit, self.edit.range());
        if let [Some(_), Some(second)] = targets
            && low == high
        {
            let added = Entry::from(second.stand_in()).to_words();
            return tree::insert_in_new_gap(dict.root.tree(), low, edit.delta(), added)
                .inspect_err(|_| Entry::from(second.stand_in()).unlink());
        }
        for (target, carrier) in targets.iter().zip(carriers) {
            if let Some(target) = target.as_ref().filter(|_| !dict.contains(carrier)) {
                dict.insert_member(carrier, target.stand_in())?;
            }
        }
        dict.close_up(edit, targets.each_ref().map(Option::is_some), leaves)
    }
}

impl<L: Length, S: Shape> Dict<Entry<L>, S> {
    /// Takes out the keys within an edit, but for those at its start and at its end if they are
    /// `kept`. All from its end on move with the text.
    pub(crate) fn close_up(
        &mut self,
        edit: Splice,
        [keeps_start, keeps_end]: [bool; 2],
        leaves: fn(Entry<L>),
    ) -> Result<()> {
        let Some([first, last]) = self.first().zip(self.last()).map(<[i64; 2]>::from) else {
            return Ok(());
        };
        let [start, end] = edit.range().map(i128::from);
        let delta = start + i128::from(edit.inserted) - end;
        let (low, high) = (start + i128::from(keeps_start), end - i128::from(keeps_end));
        if high < first.into() {
            self.root.shift(delta as u64);
        } else if low <= last.into() {
            let delta = if high < last.into() { delta } else { 0 };
            let taken = &mut |_, payload| leaves(Entry::from_words(payload));
            self.extract([low as i64, high as i64], delta as u64, Some(taken))?;
        }
        Ok(())
    }
}
