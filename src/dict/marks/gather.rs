//! A text edit among pins. Those that it touches gather at the two ends of the new text.

use super::pins::Pins;
use crate::config::{Shape, With, advance};
use crate::dict::Dict;
use crate::dict::ranges::{Follow, Splice, carve};
use crate::error::{Error, Result};
use crate::leaf::{Leaf, NewLeaf};
use crate::memory::Pool;
use crate::node::{Mode, Root, Steps, Tree, Tx};
use crate::simd::{Isa, dispatch};
use crate::tree::{self, Effort, Stretch, concat};

type Linked<S> = With<Pins, S>;

/// What an edit does to one tree. End 0 of a text is its start.
///
/// The caller notes every pin that the edit touches, reserves, and changes the tree. Unless the
/// edit is plain, it then fills the two payloads from those that came out, and settles.
pub struct Gathering {
    edit: Splice,
    /// Which ends of the old text have a key.
    has: [bool; 2],
    /// Whether each key keeps its pins, so that only the gap between those ends changes.
    is_plain: bool,
    counts: [u64; 2],
    slots: [u64; 2],
    payloads: [Option<Pins>; 2],
}

impl Drop for Gathering {
    fn drop(&mut self) {
        self.payloads.iter().flatten().for_each(|pins| pins.dissolve());
    }
}

impl Gathering {
    /// The edit removes or inserts something.
    pub fn new(edit: Splice) -> Self {
        let (counts, slots) = ([0; 2], [0; 2]);
        Gathering { edit, has: [false; 2], is_plain: true, counts, slots, payloads: [None; 2] }
    }

    /// Notes `count` pins at `key` that go to the end `to` or nowhere, and need so many `slots`.
    pub fn note(&mut self, key: i64, to: Option<usize>, count: u64, slots: u64) {
        let Splice { position, removed, inserted } = self.edit;
        let from = match key {
            _ if removed == 0 => to,
            _ if key == position => Some(0),
            _ => (Some(key) == self.edit.end()).then_some(1),
        };
        from.into_iter().for_each(|from| self.has[from] = true);
        self.is_plain &= from.is_some() && to.is_some() && (from == to || inserted == 0);
        self.is_plain &= self.has != [true; 2] || removed.min(inserted) > 0;
        if let Some(to) = to.map(|to| self.end(to)) {
            self.counts[to] += count;
            self.slots[to] += slots;
        }
    }

    /// An empty text has one end.
    fn end(&self, end: usize) -> usize {
        if self.edit.inserted == 0 { 0 } else { end % 2 }
    }

    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// The key of an end of the new text.
    pub fn key(&self, end: usize) -> i64 {
        advance(self.edit.position, [0, self.edit.inserted][end])
    }

    pub fn reserve(&mut self) -> Result<()> {
        if self.counts[1] > 0 {
            self.edit.position.checked_add_unsigned(self.edit.inserted).ok_or(Error::Overflow)?;
        }
        for end in (0..2).filter(|&end| !self.is_plain && self.counts[end] > 0) {
            self.payloads[end] = Some(Pins::reserve(self.counts[end], self.slots[end])?);
        }
        Ok(())
    }

    /// Moves the pins of `source` whose gravity is `wanted` to an end.
    pub fn fill(&self, end: usize, source: Pins, wanted: [bool; 2]) {
        self.payloads[self.end(end)].expect("it was noted").fill(source, wanted);
    }

    pub fn settle<S: Shape>(&mut self, dict: &mut Dict<Pins, S>) {
        for end in 0..2 {
            if let Some(pins) = self.payloads[end].take() {
                if self.counts[end] > 1 {
                    pins.settled();
                } else {
                    tree::update(&mut dict.root, self.key(end), |pins| *pins = pins.settled());
                }
            }
        }
    }

    /// The old text with both of its ends, but for those `kept`; and how far later keys move.
    fn cut(&self, kept: [bool; 2]) -> Cut {
        let (low, removed) = (i128::from(self.edit.position), i128::from(self.edit.removed));
        let delta = i128::from(self.edit.inserted) - removed;
        Cut { low: low + i128::from(kept[0]), high: low + removed - i128::from(kept[1]), delta }
    }

    /// Makes a plain edit in a way that `undo` can take back, or declines.
    pub fn try_in_place<S: Shape>(&self, dict: &mut Dict<Pins, S>) -> bool {
        self.is_plain && self.cut(self.has).try_stretch(dict, Effort::Least)
    }

    pub fn undo<S: Shape>(&self, dict: &mut Dict<Pins, S>) {
        let Cut { low, high, delta } = self.cut(self.has);
        let back = Cut { low, high: high + delta, delta: -delta };
        assert!(back.try_stretch(dict, Effort::Undo), "the leaf held these keys before");
    }

    /// Changes the tree, or else nothing. Then `old` gets each payload that came out.
    pub fn apply<S: Shape>(
        &self,
        dict: &mut Dict<Pins, S>,
        old: &mut dyn FnMut(Pins),
    ) -> Result<()> {
        if self.is_plain { self.cut(self.has).make(dict, old) } else { self.regroup(dict, old) }
    }

    /// The keys at the ends of the old text carry the new payloads, and are added if missing. So
    /// the edit stays within their leaf.
    #[inline(never)]
    fn regroup<S: Shape>(&self, dict: &mut Dict<Pins, S>, old: &mut dyn FnMut(Pins)) -> Result<()> {
        let Some(end) = self.edit.end().filter(|_| self.edit.removed > 0) else {
            let mut gone = Root::default();
            Tx::run(
                Pool::current(),
                Mode::Journaled,
                [&mut dict.root, &mut gone],
                |tx, [all, _]| self.rebuild(tx, all),
            )?;
            gone.view().for_each(|_, pins| old(pins));
            return Ok(());
        };
        let (keys, mut payloads) = ([self.edit.position, end], self.payloads);
        if self.edit.inserted == 0 && self.has[1] {
            payloads.swap(0, 1);
        }
        let mut added = [None; 2];
        let mut change = || {
            for end in (0..2).filter(|&end| !self.has[end]) {
                if let Some(pins) = payloads[end] {
                    dict.add(keys[end], pins)?;
                    added[end] = Some(keys[end]);
                }
            }
            self.cut(payloads.map(|pins| pins.is_some())).make(dict, old)
        };
        change().inspect_err(|_| {
            for key in added.into_iter().flatten() {
                let gone = tree::splice(
                    &mut dict.root,
                    [key; 2],
                    0,
                    Effort::WithoutMemory,
                    &mut |_, _| (),
                );
                assert!(matches!(gone, Ok(Some(_))), "a key leaves a list in place");
            }
        })?;
        for end in (0..2).filter(|&end| self.has[end]) {
            if let Some(new) = payloads[end] {
                let was = tree::update(&mut dict.root, self.key(end), |pins| {
                    std::mem::replace(pins, new)
                });
                old(was.expect("the key was kept"));
            }
        }
        Ok(())
    }

    /// The same change as part of a transaction. Gives the tree, and one of what came out.
    pub fn rebuild<S: Shape>(
        &self,
        tx: &mut Tx<Linked<S>>,
        all: Tree<Linked<S>>,
    ) -> Result<[Tree<Linked<S>>; 2]> {
        let cut = self.cut(if self.is_plain { self.has } else { [false; 2] });
        let [mut tree, within, above] = match cut.range() {
            Some([low, high]) => carve(tx, all, low, high)?,
            None if cut.high < 0 => [Tree::default(), Tree::default(), all],
            None => [all, Tree::default(), Tree::default()],
        };
        for end in 0..2 {
            if let Some(pins) = self.payloads[end] {
                let single = tx.adopt(NewLeaf::singleton(tx.pool, self.key(end), pins)?, 0)?;
                tree = concat(tx, tree, single)?;
            }
        }
        Ok([concat(tx, tree, above.shifted(self.edit.delta()))?, within])
    }
}

/// Keys to take out, which may be none and may reach past `i64`, and how far later ones move.
#[derive(Clone, Copy)]
struct Cut {
    low: i128,
    high: i128,
    delta: i128,
}

impl Cut {
    /// None if it lies before or after all of `i64`.
    fn range(self) -> Option<[i64; 2]> {
        Some([self.low.try_into().ok()?, self.high.min(i64::MAX.into()).try_into().ok()?])
    }

    /// What is left to do in a tree, once a cut beyond its ends has been dealt with.
    fn within<S: Shape>(self, dict: &mut Dict<Pins, S>) -> Option<([i64; 2], i128)> {
        let (first, last) = (i128::from(dict.first()?), i128::from(dict.view().last()));
        if self.high < first {
            dict.root.shift(self.delta as u64);
        }
        let range = self.range().filter(|_| first <= self.high && self.low <= last)?;
        Some((range, if self.high < last { self.delta } else { 0 }))
    }

    fn try_stretch<S: Shape>(self, dict: &mut Dict<Pins, S>, effort: Effort) -> bool {
        self.within(dict).is_none_or(|(range, delta)| {
            stretch(dict, range, delta)
                || matches!(
                    tree::splice(&mut dict.root, range, delta, effort, &mut |_, _| ()),
                    Ok(Some(_))
                )
        })
    }

    fn make<S: Shape>(self, dict: &mut Dict<Pins, S>, old: &mut dyn FnMut(Pins)) -> Result<()> {
        match self.within(dict) {
            Some((range, delta)) if !stretch(dict, range, delta) => {
                dict.extract(range, delta, &mut |_, pins| old(pins)).map(drop)
            }
            _ => Ok(()),
        }
    }
}

fn stretch<S: Shape>(dict: &mut Dict<Pins, S>, range: [i64; 2], delta: i128) -> bool {
    i64::try_from(delta).is_ok_and(|delta| tree::stretch::<_, true>(&mut dict.root, range, delta))
}

/// The one key of a leaf in `low..=high` with its pins, if it has any there. It declines if there are
/// more. The leaf's first key is not in that range.
#[inline(always)]
pub fn touched<S: Shape>(
    isa: Isa,
    leaf: Leaf<'_, Linked<S>>,
    [low, high]: [i64; 2],
) -> Option<Option<(i64, Pins)>> {
    let (key, len) = leaf.floor(isa, high.max(leaf.first));
    if key < low || high < key {
        return Some(None);
    }
    (leaf.key(len - 2) < low).then(|| Some((key, leaf.values()[len - 1])))
}

impl<S: Shape> Follow for Dict<Pins, S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.try_follow(edit) { Ok(()) } else { self.gather_marks(edit) }
    }
}

impl<S: Shape> Dict<Pins, S> {
    /// Makes an edit that touches no mark, or those of one key that stay at their end of it.
    #[inline(always)]
    fn try_follow(&mut self, edit: Splice) -> bool {
        let (low, Some(high)) = (edit.position, edit.end()) else { return false };
        if self.is_empty() || !edit.is_modest(self.view().last()) {
            return false;
        }
        let (root, delta) = (&mut self.root, edit.delta() as i64);
        let is_done = dispatch!(|isa| {
            let steps = &mut Steps::new();
            let stretch = Stretch::prepare(root, steps, isa, [low, high], delta)?;
            let pivot = match touched(isa, stretch.leaf(), [low, high])? {
                None => high,
                Some((key, pins)) => {
                    match if edit.inserted == 0 { [0; 2] } else { pins.by_gravity() } {
                        [_, 0] if key == low => high,
                        [0, _] if key == high => high - 1,
                        _ => return None,
                    }
                }
            };
            stretch.apply(isa, pivot);
            Some(())
        });
        is_done.is_some()
    }

    #[inline(never)]
    fn gather_marks(&mut self, edit: Splice) -> Result<()> {
        let high = edit.end().unwrap_or(i64::MAX);
        if self.is_empty() || edit.removed | edit.inserted == 0 {
            return Ok(());
        } else if self.view().last() > high {
            edit.check_moving(self.view().last())?;
        }
        let mut gathering = Gathering::new(edit);
        self.view().for_each_in([edit.position, high], |key, pins| {
            for (side, len) in pins.by_gravity().into_iter().enumerate().filter(|side| side.1 > 0) {
                gathering.note(key, Some(side), len, pins.slots());
            }
        });
        gathering.reserve()?;
        gathering.apply(self, &mut |source| {
            let has = source.by_gravity().map(|len| len > 0);
            (0..2)
                .filter(|&side| has[side])
                .for_each(|side| gathering.fill(side, source, [side == 0, side == 1]));
        })?;
        gathering.settle(self);
        Ok(())
    }
}
