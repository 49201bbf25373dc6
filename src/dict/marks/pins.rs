//! What ties a handle to its key.
//!
//! A pin that is alone on its key is the payload itself, and points straight at its leaf. Pins
//! that share a key form a crowd, with a ring of cells for each gravity. Two rings unite by
//! relabelling the smaller, which a pin suffers O(lg n) times.

use std::mem::{replace, take};
use std::ptr::null_mut;

use crate::config::Payload;
use crate::error::Result;
use crate::memory::{Chain, Class, Pool};
use crate::probe::step;

/// Where a mark goes when the text around it is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    /// To the start of the new text.
    Left,
    /// To its end.
    Right,
}

/// The low bits of a pin's word and of a payload.
const RIGHT: usize = 1;
const SHARED: usize = 2;

fn tagged<T>(pointer: *mut T, tags: usize) -> *mut u8 {
    pointer.cast::<u8>().map_addr(|address| address | tags)
}

fn untagged<T>(word: *mut u8) -> *mut T {
    word.map_addr(|address| address & !(RIGHT | SHARED)).cast()
}

/// A word in a handle: its gravity, and its leaf, its cell if `SHARED`, or null for nowhere.
#[repr(transparent)]
pub struct Pin(*mut u8);

struct Cell {
    ring: *mut Ring,
    previous: *mut Cell,
    next: *mut Cell,
    pin: *mut Pin,
}

struct Ring {
    crowd: *mut Crowd,
    head: *mut Cell,
    len: u64,
}

#[repr(C)]
struct Crowd {
    leaf: *mut u8,
    rings: [*mut Ring; 2],
    count: u64,
    /// Blocks for the cells and rings of pins that are still to come.
    spares: Chain,
}

const PART: Class = Class::FOUR_WORDS;
const CROWD: Class = Class::holding(size_of::<Crowd>());

/// A payload: a pin with its gravity, or a `SHARED` crowd. All that it leads to is live for as
/// long as a tree holds it, and only a change to that tree touches it; every `unsafe` below rests
/// on that.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Pins(*mut u8);

impl Default for Pins {
    fn default() -> Self {
        Pins(null_mut())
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
        unsafe { *untagged::<*mut u8>(self.0) = tagged(leaf, self.0.addr() & RIGHT) };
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

impl Pin {
    /// A pin that is nowhere.
    pub fn new(gravity: Gravity) -> Pin {
        Pin(tagged(null_mut::<u8>(), gravity as usize))
    }

    #[inline(always)]
    pub fn gravity(&self) -> Gravity {
        if self.0.addr() & RIGHT == 0 { Gravity::Left } else { Gravity::Right }
    }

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
        // SAFETY: a pin's cell is live, and so is the rest of its crowd.
        unsafe {
            let crowd = (*(*untagged::<Cell>(self.0)).ring).crowd;
            Some(Place { leaf: (*crowd).leaf, pins: Pins(tagged(crowd, SHARED)) })
        }
    }

    fn detach(&mut self) {
        *self = Pin::new(self.gravity());
    }
}

impl Pins {
    #[inline(always)]
    pub fn of(pin: *mut Pin, gravity: Gravity) -> Pins {
        Pins(tagged(pin, gravity as usize))
    }

    #[inline(always)]
    pub fn to_word(self) -> u64 {
        self.0.addr() as u64
    }

    #[inline(always)]
    fn crowd(self) -> Option<*mut Crowd> {
        (self.0.addr() & SHARED != 0).then(|| untagged(self.0))
    }

    /// The pin, unless this is a crowd.
    #[inline(always)]
    pub fn alone(self) -> Option<*mut Pin> {
        self.crowd().is_none().then(|| untagged(self.0))
    }

    /// How many pins have left gravity, and how many right.
    #[inline(always)]
    pub fn by_gravity(self) -> [u64; 2] {
        let right = (self.0.addr() & RIGHT) as u64;
        // SAFETY: see `Pins`.
        self.crowd().map_or([1 - right, right], |crowd| unsafe {
            (*crowd).rings.map(|ring| ring.as_ref().map_or(0, |ring| ring.len))
        })
    }

    /// The pins: those of left gravity first, and then by their arrival; or all that backwards.
    #[inline(always)]
    pub fn pins(self, backwards: bool) -> impl Iterator<Item = *mut Pin> {
        // SAFETY: see `Pins`.
        let mut rings = self.crowd().map_or([null_mut(); 2], |crowd| unsafe { (*crowd).rings });
        rings.rotate_left(backwards.into());
        // SAFETY: see `Pins`.
        let shared =
            rings.into_iter().filter_map(|ring| unsafe { ring.as_ref() }).flat_map(move |ring| {
                let mut cell = ring.head;
                // SAFETY: see `Pins`.
                (0..ring.len).map(move |_| unsafe {
                    step();
                    let (previous, next) = ((*cell).previous, (*cell).next);
                    let current = replace(&mut cell, if backwards { previous } else { next });
                    (*if backwards { previous } else { current }).pin
                })
            });
        self.alone().into_iter().chain(shared)
    }

    /// The bytes that it has allocated.
    pub fn bytes(self) -> usize {
        let rings = self.by_gravity().iter().filter(|&&len| len > 0).count();
        self.crowd().map_or(0, |_| CROWD.bytes() + (rings + self.count() as usize) * PART.bytes())
    }

    /// A crowd that will have `count` pins, of which `singles` are alone now. It can be put in a
    /// tree at once. Filling it afterwards cannot fail, and so can wait for a commit.
    pub fn reserve(count: u64, singles: u64) -> Result<Pins> {
        let pool = Pool::current();
        let crowd = pool.take(CROWD)?.cast::<Crowd>();
        let pins = Pins(tagged(crowd, SHARED));
        // SAFETY: the blocks are new and large enough.
        unsafe {
            crowd.write(Crowd {
                leaf: null_mut(),
                rings: [null_mut(); 2],
                count,
                spares: Chain::EMPTY,
            });
            // A cell for each, and a ring for each gravity.
            for _ in 0..singles + 2 {
                (*crowd).spares.push(pool.take(PART).inspect_err(|_| pins.dissolve())?);
            }
        }
        Ok(pins)
    }

    /// Moves the pins of `source` whose gravity is `wanted` to the end of this reserved crowd. A
    /// source that has given all its pins is gone.
    pub fn fill(self, source: Pins, wanted: [bool; 2]) {
        let (crowd, pool) = (self.crowd().expect("it was reserved"), Pool::existing());
        // SAFETY: see `Pins`.
        unsafe {
            let Some(old) = source.crowd() else {
                let (pin, side) = (untagged::<Pin>(source.0), source.0.addr() & RIGHT);
                if wanted[side] {
                    let cell = (*crowd).spare().cast::<Cell>();
                    (*cell).pin = pin;
                    Crowd::append(crowd, side, cell);
                }
                return;
            };
            for side in (0..2).filter(|&side| wanted[side]) {
                let ring = replace(&mut (*old).rings[side], null_mut());
                if let Some(united) = Ring::unite(pool, (*crowd).rings[side], ring).as_mut() {
                    united.crowd = crowd;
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
                step();
                let side = usize::from(!(*old).rings[1].is_null());
                let cell = (*(*(*old).rings[side]).head).previous;
                Crowd::unlink(old, cell);
                Crowd::append(crowd, side, cell);
                (*(*crowd).rings[side]).head = cell;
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
        unsafe {
            let cell = untagged::<Cell>((*pin).0);
            Crowd::unlink(untagged(self.0), cell);
            Pool::existing().give(cell.cast(), PART);
            (*pin).detach();
        }
        *self = self.settled();
    }

    /// Frees a payload that no tree holds. Its pins are then nowhere.
    #[inline(always)]
    pub fn dissolve(self) {
        // SAFETY: see `Pins`.
        unsafe {
            match self.crowd() {
                None => *untagged(self.0) = Pin(tagged(null_mut::<u8>(), self.0.addr() & RIGHT)),
                Some(crowd) => Crowd::free(crowd),
            }
        }
    }
}

/// Each method needs its arguments live, and its alone.
impl Crowd {
    fn spare(&mut self) -> *mut u8 {
        self.spares.pop().expect("enough was reserved")
    }

    fn free_spares(&mut self) {
        while let Some(block) = self.spares.pop() {
            // SAFETY: nothing points to a spare block.
            unsafe { Pool::existing().give(block, PART) };
        }
    }

    /// Puts a cell that has its pin at the end of a ring.
    unsafe fn append(crowd: *mut Crowd, side: usize, cell: *mut Cell) {
        // SAFETY: see `Crowd`.
        unsafe {
            if (*crowd).rings[side].is_null() {
                (*crowd).rings[side] = (*crowd).spare().cast();
                (*crowd).rings[side].write(Ring { crowd, head: cell, len: 0 });
                (*cell).previous = cell;
            }
            let (ring, pin) = ((*crowd).rings[side], (*cell).pin);
            let (next, previous) = ((*ring).head, (*(*ring).head).previous);
            cell.write(Cell { ring, previous, next, pin });
            ((*previous).next, (*next).previous) = (cell, cell);
            (*ring).len += 1;
            *pin = Pin(tagged(cell, SHARED | side));
        }
    }

    unsafe fn unlink(crowd: *mut Crowd, cell: *mut Cell) {
        // SAFETY: see `Crowd`.
        unsafe {
            let Cell { ring, previous, next, .. } = *cell;
            ((*previous).next, (*next).previous) = (next, previous);
            ((*crowd).count, (*ring).len) = ((*crowd).count - 1, (*ring).len - 1);
            if (*ring).len == 0 {
                (*crowd).rings[usize::from((*crowd).rings[1] == ring)] = null_mut();
                Pool::existing().give(ring.cast(), PART);
            } else if (*ring).head == cell {
                (*ring).head = next;
            }
        }
    }

    #[inline(never)]
    unsafe fn free(crowd: *mut Crowd) {
        let pool = Pool::existing();
        // SAFETY: see `Crowd`.
        unsafe {
            for ring in take(&mut (*crowd).rings).into_iter().filter(|ring| !ring.is_null()) {
                let mut cell = (*ring).head;
                for _ in 0..(*ring).len {
                    step();
                    let Cell { next, pin, .. } = *cell;
                    (*pin).detach();
                    pool.give(replace(&mut cell, next).cast(), PART);
                }
                pool.give(ring.cast(), PART);
            }
            (*crowd).free_spares();
            pool.give(crowd.cast(), CROWD);
        }
    }
}

impl Ring {
    /// One ring of the cells of `a` and then those of `b`. Either may be null.
    ///
    /// # Safety
    /// Both are the caller's alone, and are not used again.
    unsafe fn unite(pool: Pool, a: *mut Ring, b: *mut Ring) -> *mut Ring {
        if a.is_null() || b.is_null() {
            return if a.is_null() { b } else { a };
        }
        // SAFETY: the caller's promise.
        unsafe {
            let (kept, other) = if (*a).len >= (*b).len { (a, b) } else { (b, a) };
            let mut cell = (*other).head;
            for _ in 0..(*other).len {
                step();
                (*cell).ring = kept;
                cell = (*cell).next;
            }
            let heads = [(*a).head, (*b).head];
            let tails = heads.map(|head| (*head).previous);
            ((*tails[0]).next, (*heads[1]).previous) = (heads[1], tails[0]);
            ((*tails[1]).next, (*heads[0]).previous) = (heads[0], tails[1]);
            ((*kept).head, (*kept).len) = (heads[0], (*a).len + (*b).len);
            pool.give(other.cast(), PART);
            kept
        }
    }
}
