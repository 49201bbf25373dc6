//! A bounded cache of free blocks for each thread, in front of the slabs and the system.

use std::ffi::c_void;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicU64, Ordering};

use super::allocator::{self, WORD};
use super::class::{Chain, Class};
use super::{arena, threads};
use crate::error::{Error, Result};

/// How many small blocks move to or from the slabs at once.
const BATCH: usize = 32;

/// The free blocks of one class.
struct Shelf {
    blocks: Chain,
    len: u32,
    most: u32,
}

struct Cache {
    shelves: [Shelf; Class::COUNT],
    serial: u64,
}

static SERIALS: AtomicU64 = AtomicU64::new(1);

/// Whether each block is a call of the allocator. A caller's sees them all, and so does a test's.
fn is_direct() -> bool {
    #[cfg(test)]
    if super::audit::active() {
        return true;
    }
    allocator::hooks().is_some() || cfg!(fuzzing)
}

/// The calling thread's access to memory, looked up once for each operation.
#[derive(Clone, Copy)]
pub struct Pool(*mut Cache);

impl Pool {
    /// For calls that take and give no block.
    pub const UNCACHED: Pool = Pool(null_mut());

    /// The thread's cache, made on first use where that is possible.
    #[inline(always)]
    pub fn current() -> Pool {
        let pool = Pool::existing();
        if pool.0.is_null() { Pool::create() } else { pool }
    }

    /// The thread's cache if it has one. For freeing, which must not allocate.
    #[inline(always)]
    pub fn existing() -> Pool {
        #[cfg(test)]
        if super::audit::active() {
            return Pool::UNCACHED;
        }
        Pool(threads::pointer().cast())
    }

    #[cold]
    fn create() -> Pool {
        if is_direct() || !threads::prepare() {
            return Pool::UNCACHED;
        }
        let Ok(block) = allocator::allocate(size_of::<Cache>(), WORD) else {
            return Pool::UNCACHED;
        };
        let cache = block.as_ptr().cast::<Cache>();
        let shelves = std::array::from_fn(|index| {
            let most = match Class(index as u8) {
                Class::LARGEST_LEAF => 36,
                Class::NODE_WITH_SUMMARIES => 42,
                class if class.is_node() => 64,
                class if class.is_small() => 2 * BATCH as u32,
                _ => 18,
            };
            Shelf { blocks: Chain::EMPTY, len: 0, most }
        });
        // SAFETY: the block is new, and large enough.
        unsafe {
            cache.write(Cache { shelves, serial: SERIALS.fetch_add(1 << 32, Ordering::Relaxed) });
            if !threads::set_pointer(cache.cast()) {
                destroy(cache.cast());
                return Pool::UNCACHED;
            }
        }
        Pool(cache)
    }

    #[inline(always)]
    fn shelf<'a>(self, class: Class) -> Option<&'a mut Shelf> {
        // SAFETY: a pool never leaves its thread, and no caller keeps a shelf across a call that
        // could ask for it again.
        unsafe { self.0.as_mut() }.map(|cache| &mut cache.shelves[class.0 as usize])
    }

    /// Makes sure that so many blocks can be taken without failing. False if the cache does not keep that
    /// many, or there is no memory for them.
    #[inline(always)]
    pub fn stock(self, class: Class, blocks: usize) -> bool {
        self.shelf(class).is_some_and(|shelf| blocks <= shelf.len as usize)
            || self.restock(class, blocks)
    }

    #[inline(never)]
    fn restock(self, class: Class, blocks: usize) -> bool {
        let Some(shelf) = self.shelf(class).filter(|shelf| blocks <= shelf.most as usize) else {
            return false;
        };
        for _ in shelf.len as usize..blocks {
            let block = Pool::UNCACHED.take_new(class);
            if block.is_null() {
                return false;
            }
            // SAFETY: the block is new.
            unsafe { shelf.blocks.push(block) };
            shelf.len += 1;
        }
        true
    }

    #[inline(always)]
    pub fn take_cached(self, class: Class) -> Option<*mut u8> {
        let shelf = self.shelf(class)?;
        shelf.blocks.pop().inspect(|_| shelf.len -= 1)
    }

    #[inline(always)]
    pub fn take(self, class: Class) -> Result<*mut u8> {
        if let Some(block) = self.take_cached(class) {
            return Ok(block);
        }
        NonNull::new(self.take_new(class)).map(|new| new.as_ptr()).ok_or(Error::NoMemory)
    }

    /// Null if there is no memory, which comes back in a register.
    #[inline(never)]
    fn take_new(self, class: Class) -> *mut u8 {
        if !class.is_small() || is_direct() {
            let Ok(block) = allocator::allocate(class.bytes(), class.align()) else {
                return null_mut();
            };
            if class.is_node() {
                // SAFETY: the block has this size.
                unsafe { block.write_bytes(0, class.bytes()) };
            }
            return block.as_ptr();
        }
        let mut blocks = [null_mut(); BATCH];
        match self.shelf(class) {
            Some(shelf) => {
                let len = arena::take(class, &mut blocks).unwrap_or(1);
                // SAFETY: the blocks are new. They will be handed out by ascending address.
                blocks[1..len].iter().rev().for_each(|&block| unsafe { shelf.blocks.push(block) });
                shelf.len = len as u32 - 1;
            }
            None => _ = arena::take(class, &mut blocks[..1]),
        }
        blocks[0]
    }

    /// # Safety
    /// `block` came from `take` with this class, on any thread, and is not used again.
    #[inline(always)]
    pub unsafe fn give(self, block: *mut u8, class: Class) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.shelf(class) {
                Some(shelf) if shelf.len < shelf.most => {
                    shelf.blocks.push(block);
                    shelf.len += 1;
                }
                _ => self.give_away(block, class),
            }
        }
    }

    #[inline(never)]
    unsafe fn give_away(self, block: *mut u8, class: Class) {
        // SAFETY: the promise of `give`, and a full shelf has a batch.
        unsafe {
            if !class.is_small() || is_direct() {
                allocator::release(block, class.bytes(), class.align());
            } else if let Some(shelf) = self.shelf(class) {
                shelf.len -= BATCH as u32;
                arena::give((0..BATCH).filter_map(|_| shelf.blocks.pop()).chain([block]));
            } else {
                arena::give([block].into_iter());
            }
        }
    }

    /// A block of any size.
    pub fn take_bytes(self, bytes: usize) -> Result<NonNull<u8>> {
        if bytes > Class::MOST {
            return allocator::allocate(bytes, WORD);
        }
        NonNull::new(self.take(Class::holding(bytes))?).ok_or(Error::NoMemory)
    }

    /// # Safety
    /// `block` came from `take_bytes` with this size, on any thread, and is not used again.
    pub unsafe fn give_bytes(self, block: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            if bytes > Class::MOST {
                allocator::release(block, bytes, WORD);
            } else {
                self.give(block, Class::holding(bytes));
            }
        }
    }

    /// A number that recent calls on any thread did not return. Threads do not contend for it.
    #[inline]
    pub fn serial(self) -> u64 {
        // SAFETY: as in `shelf`.
        match unsafe { self.0.as_mut() } {
            Some(cache) => {
                cache.serial = cache.serial.wrapping_add(1);
                cache.serial
            }
            None => SERIALS.fetch_add((1 << 32) + 1, Ordering::Relaxed),
        }
    }

    fn empty(self) {
        for class in (0..Class::COUNT as u8).map(Class) {
            let Some(shelf) = self.shelf(class) else { return };
            while let Some(block) = shelf.blocks.pop() {
                // SAFETY: the shelf holds free blocks of this class.
                unsafe { Pool::UNCACHED.give(block, class) };
            }
            shelf.len = 0;
        }
    }
}

/// Returns the calling thread's cached blocks to the allocator.
pub fn trim() {
    Pool::existing().empty();
}

/// # Safety
/// `cache` was a thread's pointer, and is not used again.
pub(super) unsafe fn destroy(cache: *mut c_void) {
    Pool(cache.cast()).empty();
    // SAFETY: the cache came from `Pool::create`, and its thread no longer leads to it.
    unsafe { allocator::release(cache.cast(), size_of::<Cache>(), WORD) };
}
