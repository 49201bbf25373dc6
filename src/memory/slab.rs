//! Small blocks, cut from slabs.
//!
//! `malloc` adds a header to each block, and after many small frees stalls to gather them. A slab is
//! one ordinary block of the allocator, so the hole that it leaves fits the next; that of an aligned
//! one would not. A block finds its slab through the word that starts its page:
//!
//! ```text
//! │ Slab │ … ║ ↖ │ block │ block │ … ║ ↖ │ block │ block │ … ║ ↖ │ block │
//!            ╚ each multiple of PAGE
//! ```

use std::ptr::null_mut;

use super::allocator::{self, WORD};
use super::class::{Chain, Class};
use crate::error::Result;

const BYTES: usize = 32 << 10;
const PAGE: usize = 1 << 10;

pub struct Slab {
    /// The number of the arena whose holder may use the other fields. It does not change.
    arena: usize,
    class: Class,
    free: Chain,
    /// How far into the slab the blocks begin that were never used.
    unused: usize,
    live: usize,
    /// Whether it is among the open slabs of its arena, and its neighbours there.
    is_listed: bool,
    previous: *mut Slab,
    next: *mut Slab,
}

/// Each function needs the slab live. Those that change it need it alone.
impl Slab {
    pub fn new(arena: usize, class: Class) -> Result<*mut Slab> {
        let slab = allocator::allocate(BYTES, WORD)?.as_ptr().cast::<Slab>();
        let (free, previous, next) = (Chain::EMPTY, null_mut(), null_mut());
        let unused = (slab.addr() + size_of::<Slab>()).next_multiple_of(PAGE) - slab.addr();
        // SAFETY: the block is new, and large enough.
        unsafe {
            slab.write(Slab {
                arena,
                class,
                free,
                unused,
                live: 0,
                is_listed: false,
                previous,
                next,
            })
        };
        Ok(slab)
    }

    /// The slab of a block that is in use.
    unsafe fn of(block: *mut u8) -> *mut Slab {
        // SAFETY: `cut` wrote it before it handed out the page's first block.
        unsafe { *block.map_addr(|address| address & !(PAGE - 1)).cast() }
    }

    /// The arena of a block that is in use.
    pub unsafe fn arena_of(block: *mut u8) -> usize {
        // SAFETY: a slab is live while any of its blocks is.
        unsafe { (*Slab::of(block)).arena }
    }

    /// Fills the start of `blocks` from one page with some that were never used, and returns how many.
    unsafe fn cut(slab: *mut Slab, blocks: &mut [*mut u8]) -> usize {
        // SAFETY: all that is written or handed out lies within the slab.
        unsafe {
            let (bytes, mut at) = ((*slab).class.bytes(), (*slab).unused);
            let mut page_end = at + (slab.addr() + at).wrapping_neg() % PAGE;
            if at + bytes > page_end && page_end + WORD + bytes <= BYTES {
                slab.byte_add(page_end).cast::<*mut Slab>().write(slab);
                (at, page_end) = (page_end + WORD, page_end + PAGE);
            }
            let mut len = 0;
            while len < blocks.len() && at + bytes <= page_end.min(BYTES) {
                blocks[len] = slab.byte_add(at).cast();
                (len, at) = (len + 1, at + bytes);
            }
            (*slab).unused = at;
            len
        }
    }

    /// Fills the start of `blocks`, and returns how many it had.
    pub unsafe fn take(slab: *mut Slab, blocks: &mut [*mut u8]) -> usize {
        // SAFETY: a block is handed out once until it comes back.
        unsafe {
            let freed = std::iter::from_fn(|| (*slab).free.pop());
            let mut len = blocks.iter_mut().zip(freed).map(|(to, block)| *to = block).count();
            while len < blocks.len()
                && let more @ 1.. = Slab::cut(slab, &mut blocks[len..])
            {
                len += more;
            }
            (*slab).live += len;
            len
        }
    }
}

/// For each class, a list of one arena's slabs that may have room. Listed slabs are live.
pub struct OpenSlabs([*mut Slab; Class::COUNT]);

impl OpenSlabs {
    pub const NONE: OpenSlabs = OpenSlabs([null_mut(); _]);

    /// Fills the start of `blocks` with at least one, and returns how many.
    pub fn take(&mut self, arena: usize, class: Class, blocks: &mut [*mut u8]) -> Result<usize> {
        // SAFETY: the slabs are this arena's.
        unsafe {
            loop {
                if self.0[class.0 as usize].is_null() {
                    self.list(Slab::new(arena, class)?);
                }
                let slab = self.0[class.0 as usize];
                let len = Slab::take(slab, blocks);
                if len < blocks.len() {
                    self.unlist(slab);
                }
                if len > 0 {
                    return Ok(len);
                }
            }
        }
    }

    /// Takes a block back. A slab goes back to the allocator with its last block.
    ///
    /// # Safety
    /// The block is of this arena, and is not used again.
    pub unsafe fn give(&mut self, block: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe {
            let slab = Slab::of(block);
            if !(*slab).is_listed {
                self.list(slab);
            }
            (*slab).free.push(block);
            (*slab).live -= 1;
            if (*slab).live == 0 {
                self.unlist(slab);
                allocator::release(slab.cast(), BYTES, WORD);
            }
        }
    }

    unsafe fn list(&mut self, slab: *mut Slab) {
        // SAFETY: the callers have a live slab of this arena that is not listed.
        unsafe {
            let next = std::mem::replace(&mut self.0[(*slab).class.0 as usize], slab);
            ((*slab).is_listed, (*slab).previous, (*slab).next) = (true, null_mut(), next);
            if !next.is_null() {
                (*next).previous = slab;
            }
        }
    }

    unsafe fn unlist(&mut self, slab: *mut Slab) {
        // SAFETY: the callers have a listed slab.
        unsafe {
            let Slab { previous, next, class, .. } = *slab;
            (*slab).is_listed = false;
            if previous.is_null() {
                self.0[class.0 as usize] = next;
            } else {
                (*previous).next = next;
            }
            if !next.is_null() {
                (*next).previous = previous;
            }
        }
    }
}
