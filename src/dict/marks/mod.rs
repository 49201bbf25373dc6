//! Marks: handles that follow their key. With split and merge, the paper's union-split-find.

mod pins;

use std::ops::ControlFlow;

pub use pins::{Gravity, Pin, Pins, Place};

use super::Dict;
use super::kind::Kind;
use super::ranges::{Follow, Splice, carve};
use crate::config::{Payload, Shape, advance};
use crate::error::{Error, Result};
use crate::leaf::NewLeaf;
use crate::memory::{Class, Pool};
use crate::node::{Mode, Root, Trail, Tx};
use crate::simd::Isa;
use crate::tree::{self, Effort, concat};

/// A caller's handle.
#[repr(C)]
pub struct Mark {
    pub pin: Pin,
    pub value: u64,
}

const MARK: Class = Class::TWO_WORDS;

impl Mark {
    /// Frees a mark. One that a broken dictionary still holds is leaked instead.
    ///
    /// # Safety
    /// The mark came from `add_mark`, and is not used again.
    pub unsafe fn free(mark: *mut Mark) {
        // SAFETY: the caller's promise.
        unsafe {
            if (*mark).pin.place().is_none() {
                Pool::existing().give(mark.cast(), MARK);
            }
        }
    }
}

impl Kind for Pins {
    const ID: u8 = 3;
    type Extra = ();

    fn combine(self, other: Self) -> Result<Self> {
        let singles = [self, other].iter().filter(|pins| pins.alone().is_some()).count();
        Pins::reserve(self.count() + other.count(), singles as u64)
    }

    fn confirm(self, kept: Self, other: Self) {
        self.fill(kept, [true; 2]);
        self.fill(other, [true; 2]);
        self.settled();
    }

    fn abandon(self) {
        self.dissolve();
    }

    fn reserve(count: u64) -> Result<Self> {
        Pins::reserve(count, 0)
    }

    fn share(&mut self, reserved: Self) {
        reserved.fill_from_end(*self);
        *self = self.settled();
    }

    fn settle(&mut self) {
        *self = self.settled();
    }

    fn take_one(&mut self, last: bool) -> Self {
        let pin = self.pins(last).next().expect("there are several");
        // SAFETY: the pin is live, and in this crowd.
        unsafe {
            self.remove(pin);
            Pins::of(pin, (*pin).gravity())
        }
    }

    fn surrender(self) -> u64 {
        let pin = self.pins(false).next().expect("there is a pin");
        self.dissolve();
        // SAFETY: a pin is the start of its live mark.
        unsafe { (*pin.cast::<Mark>()).value }
    }

    fn reports_drops((): &()) -> bool {
        true
    }

    fn release(self, _: i64, (): &mut ()) {
        self.dissolve();
    }

    fn bytes_outside(self) -> usize {
        self.count() as usize * MARK.bytes() + self.bytes()
    }
}

/// Marks gather at the ends of the new text.
impl<S: Shape> Follow for Dict<Pins, S> {
    #[inline(always)]
    fn follow(&mut self, edit: Splice) -> Result<()> {
        if self.try_splice(edit, true) { Ok(()) } else { self.splice_at_marks(edit) }
    }
}

impl<S: Shape> Dict<Pins, S> {
    fn splice_at_marks(&mut self, edit: Splice) -> Result<()> {
        let (low, high) = (edit.position, edit.end().unwrap_or(i64::MAX));
        let Some((key, pins)) =
            self.view().floor_entry(Isa::best(), high).filter(|&(key, _)| key >= low)
        else {
            return self.splice_keys(edit);
        };
        // Typing at marks of one gravity only widens a gap.
        match pins.by_gravity() {
            [0, _] if edit.removed == 0 => self.splice_keys(edit),
            [_, 0] if edit.removed == 0 => match key.checked_add(1) {
                Some(position) => self.splice_keys(Splice { position, ..edit }),
                None => Ok(()),
            },
            _ => self.collapse(edit, high),
        }
    }

    /// Gathers the marks from the edit's position to `high` at the two ends of the new text.
    fn collapse(&mut self, edit: Splice, high: i64) -> Result<()> {
        if self.view().last() > high {
            edit.check_moving(self.view().last())?;
        }
        let wanted = if edit.inserted == 0 {
            [[true; 2], [false; 2]]
        } else {
            [[true, false], [false, true]]
        };
        let (mut counts, mut singles) = ([0; 2], [0; 2]);
        self.for_each_key(edit.position, high, |_, pins| {
            for (side, len) in pins.by_gravity().into_iter().enumerate() {
                let end = usize::from(wanted[1][side]);
                counts[end] += len;
                singles[end] += if pins.alone().is_some() { len } else { 0 };
            }
        });
        if counts[1] > 0 {
            edit.position.checked_add_unsigned(edit.inserted).ok_or(Error::Overflow)?;
        }
        let (keys, mut ends, mut gone) =
            ([0, edit.inserted].map(|by| advance(edit.position, by)), [None; 2], Root::default());
        let rebuilt =
            Tx::run(Pool::current(), Mode::Copying, [&mut self.root, &mut gone], |tx, [all, _]| {
                let [mut tree, within, above] = carve(tx, all, edit.position, high)?;
                for end in (0..2).filter(|&end| counts[end] > 0) {
                    let pins = *ends[end].insert(Pins::reserve(counts[end], singles[end])?);
                    let single = tx.adopt(NewLeaf::singleton(tx.pool, keys[end], pins)?, 0)?;
                    tree = concat(tx, tree, single)?;
                }
                Ok([concat(tx, tree, above.shifted(edit.delta()))?, within])
            });
        rebuilt.inspect_err(|_| ends.iter().flatten().for_each(|pins| pins.dissolve()))?;
        gone.view().for_each(|_, source| {
            let has = source.by_gravity().map(|len| len > 0);
            for (pins, wanted) in ends
                .iter()
                .zip(wanted)
                .filter(|(_, wanted)| (has[0] && wanted[0]) || (has[1] && wanted[1]))
            {
                pins.expect("it was counted").fill(source, wanted);
            }
        });
        for end in (0..2).filter(|&end| counts[end] > 0) {
            tree::update(&mut self.root, keys[end], Kind::settle);
        }
        Ok(())
    }

    /// Puts a new mark at `key`. The caller frees it with `Mark::free`, after `remove_mark`.
    pub(crate) fn add_mark(&mut self, key: i64, value: u64, gravity: Gravity) -> Result<*mut Mark> {
        let pool = Pool::current();
        let mark = pool.take(MARK)?.cast::<Mark>();
        // SAFETY: the block is new and large enough. If it is not added, nothing has seen it.
        unsafe {
            mark.write(Mark { pin: Pin::new(gravity), value });
            self.add(key, Pins::of(mark.cast(), gravity))
                .inspect_err(|_| pool.give(mark.cast(), MARK))?;
        }
        Ok(mark)
    }

    /// The key of the payload at `place`, if it is in this dictionary.
    ///
    /// # Safety
    /// The trail was climbed from `place`, and their dictionary has not changed since.
    #[inline(always)]
    pub(crate) unsafe fn key_at(&self, isa: Isa, place: Place, trail: &Trail) -> Option<i64> {
        // SAFETY: the caller's promise, and a payload is a word.
        let (leaf, words) = unsafe {
            let leaf = self.root.leaf_of(trail)?;
            (leaf, leaf.values().align_to::<u64>().1)
        };
        Some(leaf.key(isa.position(words, place.pins.to_word())))
    }

    /// The key of a pin, if it is in this dictionary.
    ///
    /// # Safety
    /// Nothing is changing the dictionary that holds the pin.
    #[cfg(test)]
    pub(crate) unsafe fn key_of(&self, pin: &Pin) -> Option<i64> {
        let place = pin.place()?;
        // SAFETY: the caller's promise.
        crate::simd::dispatch!(|isa| unsafe {
            self.key_at(isa, place, &Trail::climb(isa, place.leaf))
        })
    }

    /// Takes a pin out. It never allocates, and so cannot fail.
    ///
    /// # Safety
    /// The pin is in this dictionary, at `key`.
    pub(crate) unsafe fn unpin(&mut self, pin: *mut Pin, key: i64) {
        // SAFETY: the caller's promise.
        unsafe {
            if (*pin).place().is_some_and(|place| place.pins.count() > 1) {
                tree::update(&mut self.root, key, |pins| pins.remove(pin));
            } else {
                let removed = tree::splice(
                    &mut self.root,
                    [key, key],
                    0,
                    Effort::WithoutMemory,
                    &mut |_, pins| pins.dissolve(),
                );
                assert!(removed == Ok(Some(1)), "a key leaves a list in place");
            }
        }
    }

    /// Calls `each` with every key in `low..=high` and its payload, in order.
    pub(crate) fn for_each_key(&self, low: i64, high: i64, mut each: impl FnMut(i64, Pins)) {
        let _ = self.view().leaves_from(self.count_below(low), &mut |leaf, _| {
            leaf.for_each(|key, pins| {
                if (low..=high).contains(&key) {
                    each(key, pins);
                }
            });
            if leaf.last() < high { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    }

    /// Calls `each` with the key and the handle of every mark in `low..=high`, in key order.
    pub(crate) fn for_each_mark(&self, low: i64, high: i64, mut each: impl FnMut(i64, *mut Mark)) {
        self.for_each_key(low, high, |key, pins| {
            pins.pins(false).for_each(|pin| each(key, pin.cast()))
        });
    }
}
