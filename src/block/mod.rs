//! What leaves and nodes have in common, and the transaction in which they are made and changed.

mod transaction;

use std::marker::PhantomData;
use std::ptr::{NonNull, read_volatile};

pub use transaction::Tx;

use crate::config::{advance, distance};
use crate::memory::{Class, Few};

/// The tag of a leaf with no block of its own. Other forms are below it, and nodes above.
pub const TAG_OF_ENDS: u8 = 6;

/// The first word of every block. Where payloads are linked, the second is the way to its parent.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Header {
    /// A leaf's form, or `TAG_OF_ENDS` and a node's rank.
    pub tag: u8,
    pub class: Class,
    /// The slots that are in use: `len` from `start` on.
    pub start: u8,
    pub len: u8,
    /// Its place in the list of the transaction that made or copied it.
    place: u32,
}

/// The address of a leaf or a node.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Block(pub NonNull<Header>);

static NO_BLOCK: Header = Header { tag: TAG_OF_ENDS, class: Class(0), start: 0, len: 0, place: 0 };

impl Block {
    /// Stands for a leaf whose first and last key are all that it has. It is never written.
    pub const NONE: Block = Block(NonNull::from_ref(&NO_BLOCK));

    /// The address so many bytes into it.
    #[inline]
    pub fn at<T>(self, bytes: usize) -> *mut T {
        self.0.as_ptr().wrapping_byte_add(bytes).cast()
    }

    /// # Safety
    /// The block is live.
    #[inline]
    pub unsafe fn header(self) -> Header {
        // SAFETY: the caller's promise.
        unsafe { self.0.read() }
    }

    /// Sets the slots that are in use.
    ///
    /// # Safety
    /// The block is live, and may be written.
    #[inline(always)]
    pub unsafe fn set_slots(self, start: usize, len: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.0.write(Header { start: start as u8, len: len as u8, ..self.header() }) };
    }

    /// Where a linked block keeps the address of its parent.
    #[inline]
    pub fn parent(self) -> *mut *mut u8 {
        self.at(size_of::<Header>())
    }
}

/// All that is known of a block from outside. A block holds only distances between its keys, so
/// moving them all changes this and nothing in it.
#[derive(Clone, Copy)]
pub struct Stub {
    pub first: i64,
    pub last: i64,
    /// How many elements it has.
    pub count: u64,
    pub block: Block,
}

impl Stub {
    pub const EMPTY: Stub = Stub { first: 0, last: 0, count: 0, block: Block::NONE };

    /// A copy that is made word by word. A wider load would have to wait for the stores that made it.
    #[inline(always)]
    pub fn by_words(&self) -> Stub {
        let Stub { first, last, count, block } = self;
        // SAFETY: they are references.
        unsafe {
            Stub {
                first: read_volatile(first),
                last: read_volatile(last),
                count: read_volatile(count),
                block: read_volatile(block),
            }
        }
    }

    #[inline]
    pub fn span(&self) -> u64 {
        distance(self.first, self.last)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub fn shifted(self, delta: u64) -> Stub {
        Stub { first: advance(self.first, delta), last: advance(self.last, delta), ..self }
    }
}

/// A lifetime that can be made neither longer nor shorter, and so tells one transaction from another.
pub type Brand<'t> = PhantomData<fn(&'t ()) -> &'t ()>;

/// Owns a leaf or a node, and all below it, within one transaction. It may be empty.
#[repr(transparent)]
pub struct Subtree<'t>(Stub, Brand<'t>);

/// Subtrees in the order of their keys.
pub type Parts<'t> = Few<Subtree<'t>, 4>;

impl Default for Subtree<'_> {
    #[inline]
    fn default() -> Self {
        Subtree(Stub::EMPTY, PhantomData)
    }
}

impl std::ops::Deref for Subtree<'_> {
    type Target = Stub;

    #[inline]
    fn deref(&self) -> &Stub {
        &self.0
    }
}

impl Subtree<'_> {
    /// # Safety
    /// The stub describes a block of the transaction's layout, which nothing else owns.
    #[inline]
    pub unsafe fn new(stub: Stub) -> Self {
        Subtree(stub, PhantomData)
    }

    /// # Safety
    /// The stub must go on describing its block.
    #[inline]
    pub unsafe fn stub_mut(&mut self) -> &mut Stub {
        &mut self.0
    }

    /// The paper's shift.
    #[inline]
    pub fn shift(&mut self, delta: u64) {
        self.0 = self.0.shifted(delta);
    }

    /// 0 for a leaf. A node's is above those of its children.
    #[inline]
    pub fn rank(&self) -> u8 {
        // SAFETY: it owns the block.
        unsafe { self.block.header() }.tag.saturating_sub(TAG_OF_ENDS)
    }
}
