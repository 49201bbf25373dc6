//! Memory for the small allocations that cannot report a failure.
//!
//! Rust aborts if a box or a string finds no memory, and PyO3 makes one for each exception. When the
//! system has none left they come from a few spare blocks, which are given back as the call ends.
//! Whatever may outlast its call refuses such a block; see [`is_spare`].

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::ptr::null_mut;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

#[repr(align(16))]
struct Block(UnsafeCell<[u8; 2048]>);

struct WithSpares {
    blocks: [Block; u64::BITS as usize],
    /// A bit for each block that is in use.
    taken: AtomicU64,
}

// SAFETY: a block belongs to whoever set its bit.
unsafe impl Sync for WithSpares {}

#[global_allocator]
static ALLOCATOR: WithSpares =
    WithSpares { blocks: [const { Block(UnsafeCell::new([0; _])) }; _], taken: AtomicU64::new(0) };

pub fn is_spare<T>(pointer: *const T) -> bool {
    ALLOCATOR.blocks.as_ptr_range().contains(&pointer.cast())
}

impl WithSpares {
    #[cold]
    fn take(&self, layout: Layout) -> *mut u8 {
        if layout.size() > size_of::<Block>() || layout.align() > align_of::<Block>() {
            return null_mut();
        }
        let with_lowest_free = |taken: u64| Some(taken | taken.checked_add(1)?);
        self.taken.fetch_update(AcqRel, Acquire, with_lowest_free).map_or(null_mut(), |before| {
            self.blocks[before.trailing_ones() as usize].0.get().cast()
        })
    }
}

// SAFETY: each block is the system's, or a spare that is large enough and has one user.
unsafe impl GlobalAlloc for WithSpares {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        let block = unsafe { System.alloc(layout) };
        if block.is_null() { self.take(layout) } else { block }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_spare(block) {
            let index = (block.addr() - self.blocks.as_ptr().addr()) / size_of::<Block>();
            self.taken.fetch_and(!(1 << index), AcqRel);
        } else {
            // SAFETY: the caller's promise.
            unsafe { System.dealloc(block, layout) };
        }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise. A failure of the system leaves the old block as it was.
        unsafe {
            let grown = if is_spare(old) { null_mut() } else { System.realloc(old, layout, size) };
            if !grown.is_null() {
                return grown;
            }
            let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !new.is_null() {
                new.copy_from_nonoverlapping(old, size.min(layout.size()));
                self.dealloc(old, layout);
            }
            new
        }
    }
}
