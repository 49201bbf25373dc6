//! Slabs that all threads share, without any thread ever waiting.
//!
//! An arena is some slabs that one thread holds at a time. A thread that wants blocks takes them from
//! the first arena that is free. One that returns a block to an arena that is held leaves it for the
//! holder. So a fork needs no handlers, whose order could clash with a program's own: the child
//! merely does without an arena that another thread was holding.

use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr};

use super::class::Class;
use super::slab::{OpenSlabs, Slab};
use crate::error::Result;

#[repr(align(64))]
struct Arena {
    is_held: AtomicBool,
    /// Blocks that came back while it was held, threaded through the first word of each.
    returned: AtomicPtr<u8>,
    slabs: UnsafeCell<OpenSlabs>,
}

// SAFETY: only the holder uses the slabs.
unsafe impl Sync for Arena {}

static ARENAS: [Arena; 16] = [const {
    Arena {
        is_held: AtomicBool::new(false),
        returned: AtomicPtr::new(null_mut()),
        slabs: UnsafeCell::new(OpenSlabs::NONE),
    }
}; _];

impl Arena {
    /// Runs `work`, which must not panic, unless another thread holds the arena.
    fn try_with<R>(&self, work: impl FnOnce(&mut OpenSlabs) -> R) -> Option<R> {
        if self.is_held.swap(true, SeqCst) {
            return None;
        }
        // SAFETY: this thread holds the arena.
        let result = work(unsafe { &mut *self.slabs.get() });
        self.is_held.store(false, SeqCst);
        self.collect();
        Some(result)
    }

    /// Takes back the blocks that were left, unless another holder will.
    fn collect(&self) {
        while !self.returned.load(SeqCst).is_null() && !self.is_held.swap(true, SeqCst) {
            let mut block = self.returned.swap(null_mut(), SeqCst);
            while !block.is_null() {
                // SAFETY: this thread holds the arena, and `leave` linked the blocks.
                unsafe {
                    let next = *block.cast();
                    (*self.slabs.get()).give(std::mem::replace(&mut block, next));
                }
            }
            self.is_held.store(false, SeqCst);
        }
    }

    /// # Safety
    /// The block is of this arena, and is not used again.
    unsafe fn leave(&self, block: *mut u8) {
        let link = |first: *mut u8| {
            // SAFETY: the caller's promise.
            unsafe { block.cast::<*mut u8>().write(first) };
            Some(block)
        };
        _ = self.returned.fetch_update(SeqCst, Relaxed, link);
    }
}

/// Fills the start of `blocks` with at least one, and returns how many.
pub fn take(class: Class, blocks: &mut [*mut u8]) -> Result<usize> {
    let from = |(i, arena): (usize, &Arena)| arena.try_with(|slabs| slabs.take(i, class, blocks));
    ARENAS.iter().enumerate().find_map(from).unwrap_or_else(|| {
        // SAFETY: no other thread sees the slab until a block returns, which lists it.
        Slab::new(0, class).map(|slab| unsafe { Slab::take(slab, blocks) })
    })
}

/// # Safety
/// The blocks came from `take`, and are not used again.
pub unsafe fn give(mut blocks: impl Iterator<Item = *mut u8>) {
    // SAFETY: the caller's promise; each block goes to its own arena.
    unsafe {
        let mut next = blocks.next();
        while let Some(block) = next {
            let number = Slab::arena_of(block);
            let give_its_own = |slabs: &mut OpenSlabs| {
                while let Some(own) = next.filter(|&block| Slab::arena_of(block) == number) {
                    next = blocks.next();
                    slabs.give(own);
                }
            };
            if ARENAS[number].try_with(give_its_own).is_none() {
                next = blocks.next();
                ARENAS[number].leave(block);
                ARENAS[number].collect();
            }
        }
    }
}

#[test]
fn a_held_arena_stops_no_one_and_gets_its_blocks_back() {
    /// Takes and returns blocks while the arenas from `number` on are held too.
    fn while_held(number: usize, early: &[*mut u8]) {
        let Some(arena) = ARENAS.get(number) else {
            let late = &mut [null_mut(); 8];
            assert_eq!(take(Class::FOUR_WORDS, late), Ok(8));
            // SAFETY: they were taken, and are not used again.
            unsafe { give(early.iter().chain(&*late).copied()) };
            return assert!(!ARENAS[0].returned.load(SeqCst).is_null());
        };
        while arena.try_with(|_| while_held(number + 1, early)).is_none() {}
    }
    let early = &mut [null_mut(); 8];
    let len = take(Class::FOUR_WORDS, early).unwrap();
    while_held(0, &early[..len]);
    // Another test may be holding an arena, and then collects them.
    let is_collected = |arena: &Arena| arena.returned.load(SeqCst).is_null();
    assert!(ARENAS.iter().all(|arena| (0..1 << 30).any(|_| is_collected(arena))));
}
