//! All or nothing, by a journal.
//!
//! A change that can still fail after its first write calls [`Tx::record`] before that. From then on
//! an old block is copied before it is first written, and freed only at the end. A failure puts the
//! copies back, and frees the blocks that were made. Most changes take their memory first or need
//! none, and so record nothing.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{Block, Brand, Header};
use crate::config::Layout;
use crate::error::{Error, Result};
use crate::memory::{Class, Few, Pool};

/// A block that may be written, and what it held before. One that was made has `Block::NONE` there.
#[derive(Clone, Copy)]
struct Known {
    block: Block,
    copy: Block,
}

pub struct Tx<'t> {
    pub layout: &'static Layout,
    pool: Option<Pool>,
    is_recording: bool,
    /// Whether it has written what it cannot take back.
    #[cfg(debug_assertions)]
    has_written: bool,
    known: Few<Known, 32>,
    retired: Few<Block, 32>,
    brand: Brand<'t>,
}

impl Tx<'_> {
    /// # Safety
    /// No other transaction has the same brand. It ends with `commit` or `roll_back`.
    #[inline]
    pub unsafe fn new(layout: &'static Layout) -> Self {
        Tx {
            layout,
            pool: None,
            is_recording: false,
            #[cfg(debug_assertions)]
            has_written: false,
            known: Few::new(),
            retired: Few::new(),
            brand: PhantomData,
        }
    }

    /// Comes before the first write of a change that may fail after it.
    #[inline]
    pub fn record(&mut self) {
        self.expect_revocable();
        self.is_recording = true;
    }

    #[inline]
    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    #[inline]
    fn expect_revocable(&self) {
        #[cfg(debug_assertions)]
        assert!(!self.has_written, "a step that can fail follows a write that was not recorded");
    }

    #[inline]
    fn note_unrecorded_write(&mut self) {
        #[cfg(debug_assertions)]
        (self.has_written = true);
    }

    /// Memory for a block, and its place in the list, which has room for it.
    #[inline(always)]
    fn allocate(&mut self, class: Class) -> Result<(Block, u32)> {
        self.expect_revocable();
        self.known.reserve(1)?;
        let place = u32::try_from(self.known.len()).map_err(|_| Error::NoMemory)?;
        let block = self.pool.get_or_insert_with(Pool::current).take(class)?;
        // SAFETY: a pool gives no null.
        Ok((Block(unsafe { NonNull::new_unchecked(block.cast()) }), place))
    }

    /// A new block, with no slot in use.
    #[inline]
    pub fn take(&mut self, class: Class, tag: u8) -> Result<Block> {
        let (block, place) = self.allocate(class)?;
        // SAFETY: the block is new.
        unsafe { block.0.write(Header { tag, class, start: 0, len: 0, place }) };
        self.known.push(Known { block, copy: Block::NONE }).map(|()| block)
    }

    /// # Safety
    /// The block is live.
    #[inline(always)]
    unsafe fn find(&self, block: Block) -> Option<Known> {
        // SAFETY: the caller's promise. An older block may have any number there.
        let place = unsafe { (*block.0.as_ptr()).place };
        self.known.get(place as usize).copied().filter(|known| known.block == block)
    }

    /// Comes before any write to a block.
    ///
    /// # Safety
    /// It is live, and is not `Block::NONE`.
    #[inline(always)]
    pub unsafe fn touch(&mut self, block: Block) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            if self.is_recording {
                return self.save(block);
            } else if cfg!(debug_assertions) && self.find(block).is_none() {
                self.note_unrecorded_write();
            }
        }
        Ok(())
    }

    #[inline(never)]
    unsafe fn save(&mut self, block: Block) -> Result<()> {
        // SAFETY: the promise of `touch`, and the copy is a new block of that size.
        unsafe {
            if self.find(block).is_some() {
                return Ok(());
            }
            let class = block.header().class;
            let (copy, place) = self.allocate(class)?;
            copy.at::<u8>(0).copy_from_nonoverlapping(block.at(0), class.bytes());
            (*block.0.as_ptr()).place = place;
            self.known.push(Known { block, copy })
        }
    }

    /// Frees a block, at once if a failure would not bring it back.
    ///
    /// # Safety
    /// The block is live, and is not used again.
    #[inline]
    pub unsafe fn retire(&mut self, block: Block) -> Result<()> {
        // SAFETY: the caller's promise, and those in the list are live.
        unsafe {
            if block == Block::NONE {
                return Ok(());
            } else if self.find(block).is_some_and(|known| known.copy == Block::NONE) {
                let place = block.header().place;
                let last = self.known.pop().expect("it is in the list");
                if last.block != block {
                    (self.known[place as usize], (*last.block.0.as_ptr()).place) = (last, place);
                }
            } else if self.is_recording {
                return self.retired.push(block);
            } else {
                self.note_unrecorded_write();
            }
            self.free(block);
        }
        Ok(())
    }

    /// # Safety
    /// It is live, and is not used again.
    #[inline(always)]
    unsafe fn free(&self, block: Block) {
        // SAFETY: the caller's promise.
        unsafe { self.pool.unwrap_or_else(Pool::existing).give(block.at(0), block.header().class) };
    }

    /// # Safety
    /// Nothing leads to the old trees any more. It is the last use.
    #[inline(always)]
    pub unsafe fn commit(&mut self) {
        #[inline(never)]
        unsafe fn free_the_old(tx: &Tx<'_>) {
            let copies =
                tx.known.iter().map(|known| &known.copy).filter(|copy| **copy != Block::NONE);
            // SAFETY: the caller's promise.
            copies.chain(tx.retired.iter()).for_each(|&block| unsafe { tx.free(block) });
        }
        if self.is_recording {
            // SAFETY: the caller's promise.
            unsafe { free_the_old(self) };
        }
    }

    /// Links are not saved, and must be written anew afterwards.
    ///
    /// # Safety
    /// Nothing leads to the new trees. It is the last use.
    #[cold]
    pub unsafe fn roll_back(&mut self) {
        for &Known { block, copy } in self.known.iter() {
            // SAFETY: all these are still live, and a copy has the size of its block.
            unsafe {
                if copy == Block::NONE {
                    self.free(block);
                } else {
                    block
                        .at::<u8>(0)
                        .copy_from_nonoverlapping(copy.at(0), copy.header().class.bytes());
                    self.free(copy);
                }
            }
        }
    }
}
