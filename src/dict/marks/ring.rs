//! Pins of one key and one gravity, in order: a ring of chunks that hold a few each. Two rings unite
//! by relabelling the chunks of the smaller, which a pin suffers O(lg n) times.

use super::pin::{Pin, RIGHT, SHARED, tagged, untagged};
use crate::memory::{Class, Pool};
use crate::probe::step;

/// The most pins of a chunk. Tests have many chunks with fewer.
pub const CHUNK_PINS: usize = if cfg!(test) { 3 } else { 7 };

pub(super) struct Chunk {
    pub ring: *mut Ring,
    pub previous: *mut Chunk,
    pub next: *mut Chunk,
    /// At least one.
    pub len: usize,
    pub pins: [*mut Pin; CHUNK_PINS],
}

pub(super) struct Ring {
    /// The crowd that has the ring.
    pub owner: *mut u8,
    pub head: *mut Chunk,
    pub len: u64,
}

/// Each method needs its arguments live, and its alone.
impl Chunk {
    pub const CLASS: Class = Class::holding(size_of::<Chunk>());

    /// Makes `block` an empty chunk before `next`, or with null a ring of its own.
    pub unsafe fn new(block: *mut u8, ring: *mut Ring, next: *mut Chunk) -> *mut Chunk {
        let (chunk, pins) = (block.cast::<Chunk>(), [std::ptr::null_mut(); _]);
        // SAFETY: see `Chunk`.
        unsafe {
            chunk.write(Chunk { ring, previous: chunk, next: chunk, len: 0, pins });
            if !next.is_null() {
                Chunk::link((*next).previous, chunk);
                Chunk::link(chunk, next);
            }
        }
        chunk
    }

    unsafe fn link(previous: *mut Chunk, next: *mut Chunk) {
        // SAFETY: see `Chunk`.
        unsafe { ((*previous).next, (*next).previous) = (next, previous) };
    }

    /// The chunk of a pin that is `SHARED`, and its place there.
    pub unsafe fn of(pin: *mut Pin) -> (*mut Chunk, usize) {
        // SAFETY: see `Chunk`.
        unsafe {
            let chunk = untagged::<Chunk>((*pin).0);
            (chunk, (*chunk).pins.iter().position(|&other| other == pin).expect("it is there"))
        }
    }

    /// Puts some pins first or last in a chunk that has room. Their gravity is `side`.
    #[inline(always)]
    pub unsafe fn put(chunk: *mut Chunk, pins: &[*mut Pin], side: usize, first: bool) {
        // SAFETY: see `Chunk`. The pins are only written, so nothing waits for their cache lines.
        unsafe {
            let Chunk { len, pins: slots, .. } = &mut *chunk;
            if first {
                slots.copy_within(..*len, pins.len());
            }
            for (slot, &pin) in slots[if first { 0 } else { *len }..].iter_mut().zip(pins) {
                (*slot, *pin) = (pin, Pin(tagged(chunk, SHARED | side & RIGHT)));
            }
            *len += pins.len();
        }
    }

    /// Makes one of a chunk and the one before it, if they fit and it is not the head.
    unsafe fn fuse(pool: Pool, chunk: *mut Chunk, side: usize) {
        // SAFETY: see `Chunk`.
        unsafe {
            let (ring, previous) = ((*chunk).ring, (*chunk).previous);
            if chunk == (*ring).head || (*previous).len + (*chunk).len > CHUNK_PINS {
                return;
            }
            let goes_on = (*previous).len < (*chunk).len;
            let (kept, gone) = if goes_on { (chunk, previous) } else { (previous, chunk) };
            Chunk::put(kept, &(&(*gone).pins)[..(*gone).len], side, goes_on);
            Chunk::link((*gone).previous, (*gone).next);
            if (*ring).head == gone {
                (*ring).head = kept;
            }
            pool.give(gone.cast(), Chunk::CLASS);
        }
    }
}

/// Each method needs its arguments live, and its alone.
impl Ring {
    pub const CLASS: Class = Class::holding(size_of::<Ring>());

    /// Calls `each`, which may free it, with every chunk. It goes round both ways at once, so that
    /// two cache misses overlap.
    #[inline(always)]
    pub unsafe fn for_each_chunk(ring: *mut Ring, mut each: impl FnMut(*mut Chunk)) {
        // SAFETY: see `Ring`. The two ways stop before they cross.
        unsafe {
            let (mut front, mut back) = ((*ring).head, (*(*ring).head).previous);
            while front != back {
                step();
                let (next, previous) = ((*front).next, (*back).previous);
                each(front);
                each(back);
                if next == back {
                    return;
                }
                (front, back) = (next, previous);
            }
            each(front);
        }
    }

    /// Takes a pin out of its ring, whose gravity is `side`. False if that frees the ring.
    pub unsafe fn remove(pin: *mut Pin, side: usize) -> bool {
        let pool = Pool::existing();
        // SAFETY: see `Ring`.
        unsafe {
            let (chunk, at) = Chunk::of(pin);
            let Chunk { ring, next, .. } = *chunk;
            (*chunk).pins.copy_within(at + 1.., at);
            (*chunk).len -= 1;
            (*ring).len -= 1;
            if (*ring).len == 0 {
                pool.give(chunk.cast(), Chunk::CLASS);
                pool.give(ring.cast(), Ring::CLASS);
                return false;
            }
            let has_next = next != (*ring).head;
            Chunk::fuse(pool, chunk, side);
            if has_next {
                Chunk::fuse(pool, next, side);
            }
        }
        true
    }

    /// One ring of the pins of `a` and then those of `b`. Either may be null. Neither is used again.
    pub unsafe fn unite(pool: Pool, a: *mut Ring, b: *mut Ring, side: usize) -> *mut Ring {
        if a.is_null() || b.is_null() {
            return if a.is_null() { b } else { a };
        }
        // SAFETY: see `Ring`.
        unsafe {
            let (kept, other) = if (*a).len >= (*b).len { (a, b) } else { (b, a) };
            Ring::for_each_chunk(other, |chunk| (*chunk).ring = kept);
            let heads = [(*a).head, (*b).head];
            let tails = heads.map(|head| (*head).previous);
            Chunk::link(tails[0], heads[1]);
            Chunk::link(tails[1], heads[0]);
            ((*kept).head, (*kept).len) = (heads[0], (*a).len + (*b).len);
            pool.give(other.cast(), Ring::CLASS);
            Chunk::fuse(pool, heads[1], side);
            kept
        }
    }
}
