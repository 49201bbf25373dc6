//! The sizes that blocks come in, and lists of free ones.

use std::ptr::null_mut;

use super::allocator::WORD;

/// A block size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(pub u8);

impl Class {
    /// A node. It starts a cache line, and its bytes are zeros until they are first written.
    pub const NODE: Class = Class(32);
    /// The same, with room for the extent of each child.
    pub const NODE_WITH_EXTENTS: Class = Class(33);
    /// The same, with room for every summary.
    pub const NODE_WITH_SUMMARIES: Class = Class(34);
    pub const FOUR_WORDS: Class = Class(35);
    /// The largest leaf. It is below the size for which glibc's `malloc` takes its slow path.
    pub const LARGEST_LEAF: Class = Class::holding(984);
    pub const COUNT: usize = 36;
    /// The bytes of the largest ordinary class.
    pub(super) const MOST: usize = 1016;

    /// The smallest of the ordinary classes that holds `bytes`, which is at most `MOST`.
    #[inline(always)]
    pub const fn holding(bytes: usize) -> Class {
        Class(((bytes + 7) / 32) as u8)
    }

    /// Ordinary sizes are a word short of a multiple of 32, which leaves room for `malloc`'s header.
    #[inline(always)]
    pub const fn bytes(self) -> usize {
        match self {
            Class::NODE => 640,
            Class::NODE_WITH_EXTENTS => 768,
            Class::NODE_WITH_SUMMARIES => 1536,
            Class::FOUR_WORDS => 4 * WORD,

            _ => self.ordinary_bytes(),
        }
    }

    /// The same for one of the ordinary classes.
    #[inline(always)]
    pub const fn ordinary_bytes(self) -> usize {
        self.0 as usize * 32 + 24
    }

    pub(super) const fn align(self) -> usize {
        if self.is_node() { 64 } else { WORD }
    }

    #[inline(always)]
    pub const fn is_node(self) -> bool {
        matches!(self, Class::NODE | Class::NODE_WITH_EXTENTS | Class::NODE_WITH_SUMMARIES)
    }

    /// Whether blocks of this size come from slabs.
    pub(super) const fn is_small(self) -> bool {
        self.bytes() < 128
    }
}

/// A stack of blocks that are not in use, threaded through the first word of each.
pub struct Chain(*mut u8);

impl Chain {
    pub const EMPTY: Chain = Chain(null_mut());

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_null()
    }

    /// # Safety
    /// The block is the chain's until it is popped.
    #[inline(always)]
    pub unsafe fn push(&mut self, block: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe { block.cast::<*mut u8>().write(self.0) };
        self.0 = block;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<*mut u8> {
        // SAFETY: `push` wrote the link.
        let next = (!self.is_empty()).then(|| unsafe { self.0.cast::<*mut u8>().read() })?;
        Some(std::mem::replace(&mut self.0, next))
    }
}
