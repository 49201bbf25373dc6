//! Pins that share a key form a crowd, with a ring of cells for each gravity. Two rings unite by
//! relabelling the smaller, which a pin suffers O(lg n) times.

use std::mem::{replace, take};
use std::ptr::null_mut;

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
pub(super) const RIGHT: usize = 1;
pub(super) const SHARED: usize = 2;

pub(super) fn tagged<T>(pointer: *mut T, tags: usize) -> *mut u8 {
    pointer.cast::<u8>().map_addr(|address| address | tags)
}

pub(super) fn untagged<T>(word: *mut u8) -> *mut T {
    word.map_addr(|address| address & !(RIGHT | SHARED)).cast()
}

/// A word in a handle: its gravity, and its leaf, its cell if `SHARED`, or null for nowhere.
#[repr(transparent)]
pub struct Pin(pub(super) *mut u8);

pub(super) struct Cell {
    pub ring: *mut Ring,
    pub previous: *mut Cell,
    pub next: *mut Cell,
    pub pin: *mut Pin,
}

pub(super) struct Ring {
    pub crowd: *mut Crowd,
    pub head: *mut Cell,
    pub len: u64,
}

#[repr(C)]
pub(super) struct Crowd {
    pub leaf: *mut u8,
    pub rings: [*mut Ring; 2],
    pub count: u64,
    /// How many of the first pins a scan may pass over.
    pub quiet: u64,
    /// Blocks for the cells and rings of pins that are still to come.
    pub spares: Chain,
}

pub(super) const PART: Class = Class::FOUR_WORDS;
pub(super) const CROWD: Class = Class::holding(size_of::<Crowd>());

impl Pin {
    /// A pin that is nowhere.
    pub fn new(gravity: Gravity) -> Pin {
        Pin(tagged(null_mut::<u8>(), gravity as usize))
    }

    #[inline(always)]
    pub fn gravity(&self) -> Gravity {
        if self.0.addr() & RIGHT == 0 { Gravity::Left } else { Gravity::Right }
    }

    pub(super) fn detach(&mut self) {
        *self = Pin::new(self.gravity());
    }
}

/// Each method needs its arguments live, and its alone.
impl Crowd {
    pub fn spare(&mut self) -> *mut u8 {
        self.spares.pop().expect("enough was reserved")
    }

    pub fn free_spares(&mut self) {
        while let Some(block) = self.spares.pop() {
            // SAFETY: nothing points to a spare block.
            unsafe { Pool::existing().give(block, PART) };
        }
    }

    /// Puts a cell that has its pin at the end of a ring.
    pub unsafe fn append(crowd: *mut Crowd, side: usize, cell: *mut Cell) {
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

    pub unsafe fn unlink(crowd: *mut Crowd, cell: *mut Cell) {
        // SAFETY: see `Crowd`.
        unsafe {
            let Cell { ring, previous, next, .. } = *cell;
            ((*previous).next, (*next).previous) = (next, previous);
            ((*crowd).count, (*ring).len) = ((*crowd).count - 1, (*ring).len - 1);
            (*crowd).quiet = (*crowd).quiet.saturating_sub(1);
            if (*ring).len == 0 {
                (*crowd).rings[usize::from((*crowd).rings[1] == ring)] = null_mut();
                Pool::existing().give(ring.cast(), PART);
            } else if (*ring).head == cell {
                (*ring).head = next;
            }
        }
    }

    #[inline(never)]
    pub unsafe fn free(crowd: *mut Crowd) {
        let pool = Pool::existing();
        // SAFETY: see `Crowd`.
        unsafe {
            for ring in take(&mut (*crowd).rings).into_iter().filter(|ring| !ring.is_null()) {
                Ring::for_each_cell(ring, |cell| {
                    (*(*cell).pin).detach();
                    pool.give(cell.cast(), PART);
                });
                pool.give(ring.cast(), PART);
            }
            (*crowd).free_spares();
            pool.give(crowd.cast(), CROWD);
        }
    }
}

impl Ring {
    /// Calls `each`, which may free it, with every cell. It goes round both ways at once, so that
    /// two cache misses overlap.
    ///
    /// # Safety
    /// The ring is the caller's alone.
    #[inline(always)]
    unsafe fn for_each_cell(ring: *mut Ring, mut each: impl FnMut(*mut Cell)) {
        // SAFETY: the caller's promise. The two ways stop before they cross.
        unsafe {
            let (mut front, mut back) = ((*ring).head, (*(*ring).head).previous);
            for _ in 0..(*ring).len / 2 {
                step();
                let (next, previous) = ((*front).next, (*back).previous);
                each(replace(&mut front, next));
                each(replace(&mut back, previous));
            }
            if (*ring).len % 2 == 1 {
                each(front);
            }
        }
    }

    /// One ring of the cells of `a` and then those of `b`. Either may be null.
    ///
    /// # Safety
    /// Both are the caller's alone, and are not used again.
    pub unsafe fn unite(pool: Pool, a: *mut Ring, b: *mut Ring) -> *mut Ring {
        if a.is_null() || b.is_null() {
            return if a.is_null() { b } else { a };
        }
        // SAFETY: the caller's promise.
        unsafe {
            let (kept, other) = if (*a).len >= (*b).len { (a, b) } else { (b, a) };
            Ring::for_each_cell(other, |cell| (*cell).ring = kept);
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
