//! Small blocks, cut from slabs that all threads share.
//!
//! `malloc` adds a header to each block, and after many small frees stalls to gather them. A slab
//! goes back to it as soon as its last block does. Threads come here a batch at a time.

use std::ptr::null_mut;

use super::class::{Chain, Class};
use super::system::{self, SLAB};
use super::threads::locked;
use crate::error::{Error, Result};

/// The start of a slab. That is a multiple of `SLAB`, so a block's address leads to it.
#[repr(align(64))]
struct Slab {
    free: Chain,
    /// Where the blocks that were never used begin and end.
    unused: [usize; 2],
    live: usize,
    /// Its neighbours among the slabs of its class that have room.
    previous: *mut Slab,
    next: *mut Slab,
}

/// For each class, the first slab that has room. Only used under the lock, as every slab is.
static mut OPEN: [*mut Slab; Class::COUNT] = [null_mut(); _];

impl Slab {
    fn is_full(&self, class: Class) -> bool {
        self.free.is_empty() && self.unused[0] + class.bytes() > self.unused[1]
    }
}

/// # Safety
/// The lock is held, and the slab is live and not listed.
unsafe fn list(slab: *mut Slab, class: Class) {
    // SAFETY: the caller's promise; listed slabs are live.
    unsafe {
        ((*slab).previous, (*slab).next) = (null_mut(), OPEN[class.0 as usize]);
        if let Some(next) = (*slab).next.as_mut() {
            next.previous = slab;
        }
        OPEN[class.0 as usize] = slab;
    }
}

/// # Safety
/// The lock is held, and the slab is listed.
unsafe fn unlist(slab: *mut Slab, class: Class) {
    // SAFETY: the caller's promise; listed slabs are live.
    unsafe {
        let Slab { previous, next, .. } = *slab;
        match previous.as_mut() {
            Some(previous) => previous.next = next,
            None => OPEN[class.0 as usize] = next,
        }
        if let Some(next) = next.as_mut() {
            next.previous = previous;
        }
    }
}

/// Fills the start of `blocks` with at least one, and returns how many.
pub fn take(class: Class, blocks: &mut [*mut u8]) -> Result<usize> {
    // SAFETY: the lock is held, and a block is handed out once until it comes back.
    locked(|| unsafe {
        if OPEN[class.0 as usize].is_null() {
            let (start, size) = system::take_slab().ok_or(Error::NoMemory)?;
            let (unused, previous, next) = ([size_of::<Slab>(), size], null_mut(), null_mut());
            start.cast::<Slab>().write(Slab {
                free: Chain::EMPTY,
                unused,
                live: 0,
                previous,
                next,
            });
            list(start.cast(), class);
        }
        let (slab, mut len) = (OPEN[class.0 as usize], 0);
        while len < blocks.len() && !(*slab).is_full(class) {
            blocks[len] = (*slab).free.pop().unwrap_or_else(|| {
                (*slab).unused[0] += class.bytes();
                slab.cast::<u8>().add((*slab).unused[0] - class.bytes())
            });
            len += 1;
        }
        (*slab).live += len;
        if (*slab).is_full(class) {
            unlist(slab, class);
        }
        Ok(len)
    })
}

/// # Safety
/// The blocks came from `take` with this class, and are not used again.
pub unsafe fn give(class: Class, blocks: impl Iterator<Item = *mut u8>) {
    // SAFETY: the lock is held, and a slab is live while any of its blocks is.
    locked(|| unsafe {
        for block in blocks {
            let slab = block.map_addr(|address| address & !(SLAB - 1)).cast::<Slab>();
            if (*slab).is_full(class) {
                list(slab, class);
            }
            (*slab).free.push(block);
            (*slab).live -= 1;
            if (*slab).live == 0 {
                unlist(slab, class);
                system::give_slab(slab.cast());
            }
        }
    });
}
