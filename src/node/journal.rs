//! What a transaction must know to take itself back: the blocks that it made, those that it no
//! longer wants, and what was in those that it wrote to.

use std::ptr::null_mut;

use super::block::Node;
use crate::error::Result;
use crate::memory::{Class, Few, Pool};

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Made,
    /// It was made, and has been freed again.
    Freed,
    /// It is a dictionary's, and the result does not use it.
    Replaced,
    /// It is a dictionary's, and what it held is in a page.
    Saved,
    /// It is such a page.
    Page,
}

#[derive(Clone, Copy)]
struct Event {
    block: *mut u8,
    /// Where a saved block's bytes are.
    copy: *mut u8,
    class: Class,
    fate: Fate,
}

pub struct Journal {
    events: Few<Event, 48>,
    /// The unused end of the last page.
    room: *mut u8,
    room_bytes: usize,
}

impl Journal {
    #[inline(always)]
    pub fn new() -> Self {
        Journal { events: Few::new(), room: null_mut(), room_bytes: 0 }
    }

    /// # Safety
    /// The block is live and has this class. One that is new is freed if this fails.
    #[inline(always)]
    pub unsafe fn note(
        &mut self,
        pool: Pool,
        block: *mut u8,
        class: Class,
        fate: Fate,
    ) -> Result<()> {
        self.events.push(Event { block, copy: null_mut(), class, fate }).inspect_err(|_| {
            if matches!(fate, Fate::Made | Fate::Page) {
                // SAFETY: nothing else knows of the block yet.
                unsafe { pool.give(block, class) };
            }
        })
    }

    /// Keeps a copy of a block that is about to be written.
    ///
    /// # Safety
    /// The block has this class, stays live until the journal ends, and is saved only once.
    #[inline(never)]
    pub unsafe fn save(&mut self, pool: Pool, block: *mut u8, class: Class) -> Result<()> {
        // SAFETY: the caller's promise, and a page has room for any block.
        unsafe {
            if self.room_bytes < class.bytes() {
                self.turn_page(pool)?;
            }
            self.room_bytes -= class.bytes();
            let copy = self.room.add(self.room_bytes);
            copy.copy_from_nonoverlapping(block, class.bytes());
            self.events.push(Event { block, copy, class, fate: Fate::Saved })
        }
    }

    #[inline(always)]
    fn turn_page(&mut self, pool: Pool) -> Result<()> {
        let page = pool.take(Class::PAGE)?;
        // SAFETY: the page is new.
        unsafe { self.note(pool, page, Class::PAGE, Fate::Page) }?;
        (self.room, self.room_bytes) = (page, Class::PAGE.bytes());
        Ok(())
    }

    /// Makes the children of every node old, and frees what the result does not use.
    ///
    /// # Safety
    /// No root leads to a block that was replaced, and no node that was made has left the transaction.
    #[inline(never)]
    pub unsafe fn commit(&mut self, pool: Pool) {
        for event in self.events.iter() {
            // SAFETY: the caller's promise. A node is saved before it is replaced.
            unsafe {
                match event.fate {
                    Fate::Replaced | Fate::Page => pool.give(event.block, event.class),
                    _ if event.class.is_node() => Node::at(event.block).settle(),
                    _ => {}
                }
            }
        }
        self.events.clear();
    }

    /// Puts the saved bytes back, and frees what was made.
    ///
    /// # Safety
    /// The roots are as they were, and no tree of the transaction is used again.
    #[cold]
    pub unsafe fn roll_back(&mut self, pool: Pool) {
        for event in self.events.iter().filter(|event| event.fate == Fate::Saved) {
            // SAFETY: both are still live, since only a commit frees them.
            unsafe { event.block.copy_from_nonoverlapping(event.copy, event.class.bytes()) };
        }
        // An address can be made and freed many times, in several sizes.
        self.events.sort_unstable_by_key(|event| (event.block, event.class.0));
        for events in self.events.chunk_by(|a, b| (a.block, a.class) == (b.block, b.class)) {
            let made = events.iter().filter(|event| matches!(event.fate, Fate::Made | Fate::Page));
            if 2 * made.count() > events.len() {
                // SAFETY: the caller's promise.
                unsafe { pool.give(events[0].block, events[0].class) };
            }
        }
        self.events.clear();
    }
}
