//! What ties a handle to its key.
//!
//! A pin that is alone on its key is the payload itself, and points straight at its leaf.

use std::mem::replace;
use std::ptr::null_mut;

use super::crowd::Crowd;
use super::pin::{Gravity, Pin, RIGHT, SHARED, tagged, untagged};
use super::ring::{CHUNK_PINS, Chunk, Ring};
use crate::config::{Payload, Shape, With};
use crate::error::Result;
use crate::leaf::Leaf;
use crate::memory::{Address, Pool};
use crate::probe::step;
use crate::simd::{Isa, prefetch};

/// A payload: a pin with its gravity, or a `SHARED` crowd. All that it leads to is live for as
/// long as a tree holds it, and only a change to that tree touches it; every `unsafe` below rests
/// on that.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Pins(Address);

impl Default for Pins {
    fn default() -> Self {
        Pins::at(null_mut())
    }
}

impl Payload for Pins {
    const COUNTED: bool = true;
    const LINKED: bool = true;

    #[inline(always)]
    fn count(&self) -> u64 {
        // SAFETY: see `Pins`.
        self.crowd().map_or(1, |crowd| unsafe { (*crowd).count })
    }

    #[inline(always)]
    fn link(&self, leaf: *mut u8) {
        // SAFETY: see `Pins`. A pin and a crowd both start with their leaf.
        unsafe { *untagged::<*mut u8>(self.tagged()) = tagged(leaf, self.tagged().addr() & RIGHT) };
    }

    fn is_sound(&self, leaf: *mut u8) -> bool {
        // SAFETY: see `Pins`.
        let is_here =
            |pin: *mut Pin| unsafe { (*pin).place() } == Some(Place { leaf, pins: *self });
        let by_gravity = self.by_gravity();
        // SAFETY: see `Pins`.
        let is_ordered = |(i, pin): (usize, *mut Pin)| unsafe { (*pin).gravity() as usize } == usize::from(i as u64 >= by_gravity[0]);
        self.count() > 0
            && by_gravity[0] + by_gravity[1] == self.count()
            && self
                .pins(false)
                .filter(|&pin| is_here(pin))
                .enumerate()
                .filter(|&pin| is_ordered(pin))
                .count() as u64
                == self.count()
    }
}

/// The leaf that holds a pin, and the payload there.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub leaf: *mut u8,
    pub pins: Pins,
}

impl Place {
    /// Which payload of its leaf it is.
    #[inline(always)]
    pub fn index_in<S: Shape>(self, isa: Isa, leaf: Leaf<'_, With<Pins, S>>) -> usize {
        // SAFETY: a payload is a word.
        let words = unsafe { std::slice::from_raw_parts(leaf.values().as_ptr().cast(), leaf.len) };
        isa.position(words, self.pins.0.lane())
    }
}

impl Pin {
    /// Where the pin is, if it is in a dictionary.
    #[inline(always)]
    pub fn place(&self) -> Option<Place> {
        if self.0.addr() & SHARED == 0 {
            let (leaf, pins) = (
                untagged::<u8>(self.0),
                Pins::of(std::ptr::from_ref(self).cast_mut(), self.gravity()),
            );
            return (!leaf.is_null()).then_some(Place { leaf, pins });
        }
        // SAFETY: a pin's chunk is live, and so is the rest of its crowd.
        unsafe {
            let crowd = (*(*untagged::<Chunk>(self.0)).ring).owner.cast::<Crowd>();
            Some(Place { leaf: (*crowd).leaf, pins: Pins::at(tagged(crowd, SHARED)) })
        }
    }
}

impl Pins {
    #[inline(always)]
    fn at(word: *mut u8) -> Pins {
        Pins(Address::new(word))
    }

    #[inline(always)]
    fn tagged(self) -> *mut u8 {
        self.0.get()
    }

    #[inline(always)]
    pub fn of(pin: *mut Pin, gravity: Gravity) -> Pins {
        Pins::at(tagged(pin, gravity as usize))
    }

    #[inline(always)]
    fn crowd(self) -> Option<*mut Crowd> {
        (self.tagged().addr() & SHARED != 0).then(|| untagged(self.tagged()))
    }

    /// The pin, unless this is a crowd.
    #[inline(always)]
    pub fn alone(self) -> Option<*mut Pin> {
        self.crowd().is_none().then(|| untagged(self.tagged()))
    }

    /// How many pins have left gravity, and how many right.
    #[inline(always)]
    pub fn by_gravity(self) -> [u64; 2] {
        let right = (self.tagged().addr() & RIGHT) as u64;
        // SAFETY: see `Pins`.
        self.crowd().map_or([1 - right, right], |crowd| unsafe {
            (*crowd).rings.map(|ring| ring.as_ref().map_or(0, |ring| ring.len))
        })
    }

    /// The pins: those of left gravity first, and then by their arrival; or all that backwards.
    #[inline(always)]
    pub fn pins(self, backwards: bool) -> impl Iterator<Item = *mut Pin> {
        // How many pins the ring has after this chunk, and the indexes that are left of this.
        let (mut alone, mut chunk, mut later, mut left) =
            (self.alone(), null_mut::<Chunk>(), 0, 0..0);
        // SAFETY: see `Pins`.
        let mut rings = self.crowd().map_or([null_mut(); 2], |crowd| unsafe { (*crowd).rings });
        if rings[0].is_null() || (backwards && !rings[1].is_null()) {
            rings = [rings[1], rings[0]];
        }
        std::iter::from_fn(
            #[inline(always)]
            // SAFETY: see `Pins`.
            move || unsafe {
                if alone.is_some() {
                    return alone.take();
                } else if left.is_empty() {
                    if later == 0 {
                        let ring = rings[0].as_ref()?;
                        (chunk, later, rings) = (ring.head, ring.len, [rings[1], null_mut()]);
                    } else if !backwards {
                        chunk = (*chunk).next;
                    }
                    if backwards {
                        chunk = (*chunk).previous;
                    }
                    prefetch(if backwards { (*chunk).previous } else { (*chunk).next }.cast());
                    (later, left) = (later - (*chunk).len as u64, 0..(*chunk).len);
                }
                step();
                Some(*(*chunk).pins.get_unchecked(if backwards {
                    left.next_back()
                } else {
                    left.next()
                }?))
            },
        )
    }

    /// Calls `each` with every pin in order. A pin that is alone gets code of its own.
    #[inline(always)]
    pub fn for_each(self, mut each: impl FnMut(*mut Pin)) {
        if let Some(pin) = self.alone() {
            return each(pin);
        }
        for pin in self.pins(false) {
            each(pin);
        }
    }

    /// How many of the first pins are quiet. Intervals say what that means; no mark is.
    #[inline(always)]
    pub fn quiet(self) -> u64 {
        // SAFETY: see `Pins`.
        self.crowd().map_or(0, |crowd| unsafe { (*crowd).quiet })
    }

    pub fn set_quiet(self, quiet: u64) {
        // SAFETY: see `Pins`.
        self.crowd().into_iter().for_each(|crowd| unsafe { (*crowd).quiet = quiet });
    }

    /// The pins that are not quiet, the last first.
    pub fn loud(self) -> impl Iterator<Item = *mut Pin> {
        self.pins(true).take((self.count() - self.quiet()) as usize)
    }

    /// Fills this reserved crowd with all the pins of two others.
    pub fn unite(self, a: Pins, b: Pins) {
        let [a, b] = if b.quiet() > a.quiet() { [b, a] } else { [a, b] };
        self.set_quiet(a.quiet() + if a.quiet() == a.count() { b.quiet() } else { 0 });
        self.fill(a, [true; 2]);
        self.fill(b, [true; 2]);
        self.settled();
    }

    /// Puts `new` in the place of `old`, which is then nowhere. The payload must be linked again.
    ///
    /// # Safety
    /// `old` is one of these pins. `new` is nowhere, and has the same gravity.
    pub unsafe fn exchange(&mut self, old: *mut Pin, new: *mut Pin) {
        // SAFETY: the caller's promise, and see `Pins`.
        unsafe {
            match self.crowd() {
                Some(_) => {
                    let (chunk, at) = Chunk::of(old);
                    (*chunk).pins[at] = new;
                }
                None => *self = Pins::of(new, (*new).gravity()),
            }
            std::ptr::swap(old, new);
        }
    }

    /// The bytes that it has allocated.
    pub fn bytes(self) -> usize {
        // SAFETY: see `Pins`.
        self.crowd().map_or(0, |crowd| unsafe { Crowd::bytes(crowd) })
    }

    /// The room that the pins of one gravity need, to join a reserved crowd. Those of another crowd
    /// bring their chunks, but may leave no room in the last.
    pub fn slots(self) -> u64 {
        if self.alone().is_some() { 1 } else { CHUNK_PINS as u64 }
    }

    /// A crowd that will have `count` pins, which need so many `slots`. It can be put in a tree at
    /// once. Filling it afterwards cannot fail, and so can wait for a commit.
    pub fn reserve(count: u64, slots: u64) -> Result<Pins> {
        // Each gravity may leave most of a chunk unused.
        let chunks = slots.min(slots.div_ceil(CHUNK_PINS as u64) + 1);
        Crowd::reserve(count, chunks).map(|crowd| Pins::at(tagged(crowd, SHARED)))
    }

    /// Moves the pins of `source` whose gravity is `wanted` to the end of this reserved crowd. A
    /// source that has given all its pins is gone.
    pub fn fill(self, source: Pins, wanted: [bool; 2]) {
        let (crowd, pool) = (self.crowd().expect("it was reserved"), Pool::existing());
        // SAFETY: see `Pins`.
        unsafe {
            let Some(old) = source.crowd() else {
                let (pin, side) =
                    (untagged::<Pin>(source.tagged()), source.tagged().addr() & RIGHT);
                if wanted[side] {
                    Crowd::add(crowd, side, pin, false);
                }
                return;
            };
            for side in (0..2).filter(|&side| wanted[side]) {
                let ring = replace(&mut (*old).rings[side], null_mut());
                if let Some(united) = Ring::unite(pool, (*crowd).rings[side], ring, side).as_mut() {
                    united.owner = crowd.cast();
                    (*crowd).rings[side] = united;
                }
            }
            if (*old).rings == [null_mut(); 2] {
                source.dissolve();
            }
        }
    }

    /// Moves the last pins of the crowd `source` to this reserved one, until that is full.
    pub fn fill_from_end(self, source: Pins) {
        let (crowd, old) = self.crowd().zip(source.crowd()).expect("both are crowds");
        // SAFETY: see `Pins`.
        unsafe {
            for _ in 0..(*crowd).count {
                let pin = source.pins(true).next().expect("it has that many");
                Crowd::remove(old, pin);
                Crowd::add(crowd, (*pin).gravity() as usize, pin, true);
            }
        }
    }

    /// A crowd that has been filled, without its spare blocks; or its pin, if it has only one. A
    /// payload that changes must be linked again.
    pub fn settled(self) -> Pins {
        let Some(crowd) = self.crowd() else { return self };
        // SAFETY: see `Pins`.
        unsafe {
            (*crowd).free_spares();
            if (*crowd).count > 1 {
                return self;
            }
            let pin = self.pins(false).next().expect("a crowd is not empty");
            self.dissolve();
            Pins::of(pin, (*pin).gravity())
        }
    }

    /// Takes a pin out of a crowd of several. It is then nowhere.
    ///
    /// # Safety
    /// The pin is in this crowd.
    pub unsafe fn remove(&mut self, pin: *mut Pin) {
        // SAFETY: the caller's promise, and see `Pins`.
        unsafe { Crowd::remove(untagged(self.tagged()), pin) };
        *self = self.settled();
    }

    /// Frees a payload that no tree holds. Its pins are then nowhere.
    #[inline(always)]
    pub fn dissolve(self) {
        // SAFETY: see `Pins`.
        unsafe {
            match self.crowd() {
                None => {
                    *untagged(self.tagged()) =
                        Pin(tagged(null_mut::<u8>(), self.tagged().addr() & RIGHT))
                }
                Some(crowd) => Crowd::free(crowd),
            }
        }
    }
}
