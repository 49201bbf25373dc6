//! Marks: handles that follow their key. With split and merge, the paper's union-split-find.

mod crowd;
mod gather;
mod pin;
mod pins;
mod ring;
mod safe;

use std::ops::{ControlFlow, Range};

pub use gather::{Gathering, touched};
pub use pin::{Gravity, Pin};
pub use pins::{Pins, Place};
pub use safe::{Mark, MarkEntry, Marks};

use super::Dict;
use super::home::filled;
use super::kind::Kind;
use crate::config::{Payload, Shape, With};
use crate::error::Result;
use crate::leaf::Leaf;
use crate::memory::{Class, Pool};
use crate::node::{Trail, owner_above, prefetch_leaf};
use crate::simd::dispatch;
use crate::tree::{self, Effort};

/// A caller's handle.
#[repr(C)]
pub struct RawMark {
    pub pin: Pin,
    pub value: u64,
}

const MARK: Class = Class::TWO_WORDS;

impl RawMark {
    pub const BYTES: usize = MARK.bytes();

    /// Frees a mark. One that a broken dictionary still holds is leaked instead.
    ///
    /// # Safety
    /// The mark came from `add_mark`, and is not used again.
    pub unsafe fn free(mark: *mut RawMark) {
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
        // Marks that a merge brings come before those that they meet.
        self.unite(other, kept);
    }

    fn abandon(self) {
        self.dissolve();
    }

    fn reserve(count: u64) -> Result<Self> {
        Pins::reserve(count, count)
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
        unsafe { (*pin.cast::<RawMark>()).value }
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

/// The owner of the tree that holds a pin.
///
/// # Safety
/// The pin is live, and nothing is changing that tree.
#[inline(always)]
pub unsafe fn owner_of(pin: *const Pin) -> Option<*mut u8> {
    // SAFETY: the caller's promise.
    unsafe { Some(owner_above((*pin).place()?.leaf)) }
}

/// The owner of the tree that holds a pin, and the pin's key. `tree` gives an owner's tree.
///
/// # Safety
/// The pin is live, and nothing is changing a tree that `tree` gives.
#[inline(always)]
pub unsafe fn locate<'a>(
    pin: *const Pin,
    tree: impl FnOnce(*mut u8) -> Option<&'a Dict<Pins>>,
) -> Option<(*mut u8, i64)> {
    // SAFETY: the caller's promise.
    unsafe {
        let place = (*pin).place()?;
        prefetch_leaf(place.leaf);
        dispatch!(|isa| {
            let trail = Trail::climb(isa, place.leaf);
            let leaf = tree(trail.owner)?.root.leaf_of(&trail)?;
            Some((trail.owner, leaf.key(place.index_in(isa, leaf))))
        })
    }
}

impl<S: Shape> Dict<Pins, S> {
    /// Puts a new mark at `key`. The caller frees it with `RawMark::free`, after `unpin`.
    #[inline(always)]
    pub(crate) fn add_mark(
        &mut self,
        key: i64,
        value: u64,
        gravity: Gravity,
    ) -> Result<*mut RawMark> {
        let pool = Pool::current();
        let mark = pool.take(MARK)?.cast::<RawMark>();
        // SAFETY: the block is new and large enough. If it is not added, nothing has seen it.
        unsafe {
            mark.write(RawMark { pin: Pin::new(gravity), value });
            self.pin(mark.cast(), key).inspect_err(|_| pool.give(mark.cast(), MARK))?;
        }
        Ok(mark)
    }

    /// Takes a mark out and frees it.
    ///
    /// # Safety
    /// It is in this dictionary, and is not used again.
    pub(crate) unsafe fn free_mark(&mut self, mark: *mut RawMark) {
        // SAFETY: the caller's promise.
        unsafe {
            self.unpin(mark.cast());
            RawMark::free(mark);
        }
    }

    /// Puts a pin at `key`, after those of its gravity there.
    ///
    /// # Safety
    /// The pin is nowhere. It stays live and in its place for as long as it is somewhere.
    pub(crate) unsafe fn pin(&mut self, pin: *mut Pin, key: i64) -> Result<()> {
        // SAFETY: the caller's promise.
        let new = Pins::of(pin, unsafe { (*pin).gravity() });
        let join = |old: Pins| old.combine(new).inspect(|both| both.unite(old, new));
        // A failure may have linked the pin to a leaf that is gone.
        tree::insert(&mut self.root, key, new, join).inspect_err(|_| new.dissolve())
    }

    /// Moves a pin to the key `to`, or else changes nothing.
    ///
    /// # Safety
    /// The pin is in this dictionary, at `from`.
    pub(crate) unsafe fn repin(&mut self, pin: *mut Pin, from: i64, to: i64) -> Result<()> {
        // SAFETY: the caller's promise. The stand-in is nowhere again before it goes.
        unsafe {
            let mut stand_in = Pin::new((*pin).gravity());
            let stand_in = &raw mut stand_in;
            if from != to {
                self.pin(stand_in, to)?;
                self.unpin(pin);
                self.exchange(stand_in, pin, to);
            }
        }
        Ok(())
    }

    /// Puts `new` in the place of `old`, which is then nowhere. It cannot fail.
    ///
    /// # Safety
    /// `old` is in this dictionary, at `key`. `new` is as for `pin`, and has the same gravity.
    pub(crate) unsafe fn exchange(&mut self, old: *mut Pin, new: *mut Pin, key: i64) {
        // SAFETY: the caller's promise.
        tree::update(&mut self.root, key, |pins| unsafe { pins.exchange(old, new) });
    }

    /// `key_of`, which does not climb again from the leaf that it has `met` last.
    ///
    /// # Safety
    /// As for `key_of`.
    pub(crate) unsafe fn key_near<'a>(
        &'a self,
        pin: *const Pin,
        met: &mut Option<Leaf<'a, With<Pins, S>>>,
    ) -> Option<i64> {
        // SAFETY: the caller's promise.
        unsafe {
            let place = (*pin).place()?;
            dispatch!(|isa| {
                if met.is_none_or(|leaf| leaf.block != place.leaf) {
                    prefetch_leaf(place.leaf);
                    *met = self.root.leaf_of(&Trail::climb(isa, place.leaf));
                }
                met.map(
                    #[inline(always)]
                    |leaf| leaf.key(place.index_in(isa, leaf)),
                )
            })
        }
    }

    /// The key of a pin, if it is in this dictionary.
    ///
    /// # Safety
    /// The pin is live, and nothing is changing the dictionary that holds it.
    pub(crate) unsafe fn key_of(&self, pin: *const Pin) -> Option<i64> {
        // SAFETY: the caller's promise.
        unsafe { self.key_near(pin, &mut None) }
    }

    /// Takes a pin out. It never allocates, and so cannot fail.
    ///
    /// # Safety
    /// The pin is in this dictionary.
    #[inline(always)]
    pub(crate) unsafe fn unpin(&mut self, pin: *mut Pin) {
        // SAFETY: the caller's promise.
        unsafe {
            let place @ Place { leaf, pins } = (*pin).place().expect("it is here");
            prefetch_leaf(leaf);
            let root = &mut self.root;
            let is_out = pins.alone().is_some()
                && dispatch!(|isa| root.remove_from(
                    isa,
                    leaf,
                    #[inline(always)]
                    |leaf| {
                        let index = place.index_in(isa, leaf);
                        (!tree::is_thinned::<With<Pins, S>>(leaf.len, leaf.len - 1))
                            .then_some(index)
                    },
                ));
            if is_out { (*pin).detach() } else { self.unpin_from_above(pin, pins) }
        }
    }

    #[inline(never)]
    unsafe fn unpin_from_above(&mut self, pin: *mut Pin, pins: Pins) {
        // SAFETY: as for `unpin`.
        let key = unsafe { self.key_of(pin) }.expect("it is here");
        if pins.count() > 1 {
            // SAFETY: the pin is in that crowd.
            tree::update(&mut self.root, key, |pins| unsafe { pins.remove(pin) });
        } else {
            let dissolve = &mut |_, pins: Pins| pins.dissolve();
            let removed =
                tree::splice(&mut self.root, [key; 2], 0, Effort::WithoutMemory, dissolve);
            assert!(removed == Ok(Some(1)), "a key leaves a list in place");
        }
    }

    /// The indexes of up to `limit` pins from `key` on, either way, but for the first `skip`.
    pub(crate) fn page(&self, key: i64, skip: u64, backwards: bool, limit: usize) -> Range<u64> {
        if backwards {
            let end = self.rank(key).saturating_sub(skip);
            end.saturating_sub(limit as u64)..end
        } else {
            let start = self.count_below(key).saturating_add(skip).min(self.len());
            start..start.saturating_add(limit as u64).min(self.len())
        }
    }

    /// What `entry` makes of the key and the pin of each element of a page.
    pub(crate) fn entries_of_page<T: Copy>(
        &self,
        key: i64,
        skip: u64,
        backwards: bool,
        limit: usize,
        entry: impl Fn(i64, *mut Pin) -> T,
    ) -> Result<Vec<T>> {
        let page = self.page(key, skip, backwards, limit);
        let len = page.end - page.start;
        filled(len, |all| {
            self.read_page(page, backwards, |i, key, pin| {
                let entry = entry(key, pin);
                all.resize(len as usize, entry);
                all[i] = entry;
            });
        })
    }

    /// Calls `each` for the pins of a page, in any order: with its number there, its key, and it.
    pub(crate) fn read_page(
        &self,
        page: Range<u64>,
        backwards: bool,
        mut each: impl FnMut(usize, i64, *mut Pin),
    ) {
        let start = if page.start == 0 {
            self.first().map(|key| (key, Pins::default(), 0))
        } else {
            self.view().select(page.start)
        };
        let Some((low, _, earlier)) = start else { return };
        let mut first = page.start - earlier;
        let mut read = |(&key, &pins): (&i64, &Pins)| {
            let end = first + pins.count();
            let wanted = first.max(page.start)..end.min(page.end);
            let mut give = |(index, pin): (u64, *mut Pin)| {
                each(
                    if backwards { page.end - 1 - index } else { index - page.start } as usize,
                    key,
                    pin,
                )
            };
            // A crowd is entered from its nearer end.
            let (before, after) = (wanted.start - first, end - wanted.end);
            if let Some(pin) = pins.alone() {
                wanted.for_each(|index| give((index, pin)));
            } else if before <= after {
                wanted.zip(pins.pins(false).skip(before as usize)).for_each(&mut give);
            } else {
                wanted.rev().zip(pins.pins(true).skip(after as usize)).for_each(&mut give);
            }
            first = end;
            if end < page.end { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        // A page of one element needs no more than its key.
        let high = if page.end - page.start > 1 { i64::MAX } else { low };
        self.view()
            .scan([low, high], &mut |keys, pins| keys.iter().zip(pins).try_for_each(&mut read));
    }
}
