//! What leaves and nodes have in common, and the transaction in which they are made and changed.

mod transaction;

use std::marker::PhantomData;
use std::ptr::{null_mut, read_volatile};

pub use transaction::Tx;

use crate::config::{advance, distance};
use crate::memory::{Class, Few};

/// The tag of a leaf with no block. Its first and its last key are all that it has.
pub const TAG_OF_ENDS: u8 = 4;
/// The tag of a node. The other tags are the forms of leaves.
pub const TAG_OF_NODE: u8 = 7;

/// Is set in the link of a root, which leads to its owner instead of a parent.
pub const OWNER: usize = 1;

/// What a recording transaction has done to a block. Outside one, every block is old.
#[derive(Clone, Copy, PartialEq)]
pub enum Age {
    Old = 0,
    /// It is a dictionary's, and the journal has a copy.
    Saved = 1,
    New = 2,
}

/// How a block is laid out. It is a whole word so that it is loaded as it was stored, and a node keeps its
/// low half.
///
/// ```text
/// bits   0..3  3..8   8..16                 16..24                           24..26
///        tag   class  entries, or children  a leaf's room, or a node's rank  age
/// ```
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Meta(u64);

impl Meta {
    const AGE: u32 = 3 << 24;

    /// Of a leaf with no entry yet.
    #[inline(always)]
    pub const fn of_leaf(tag: u8, class: Class, room: usize) -> Meta {
        Meta(tag as u64 | (class.0 as u64) << 3 | (room as u64) << 16)
    }

    /// Of a node with no child yet. Its class follows from its layout.
    #[inline(always)]
    pub const fn of_node(rank: u8) -> Meta {
        Meta(TAG_OF_NODE as u64 | (rank as u64) << 16)
    }

    #[inline(always)]
    pub fn pack(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub fn unpack(packed: u32) -> Meta {
        Meta(packed.into())
    }

    #[inline(always)]
    pub fn tag(self) -> u8 {
        self.0 as u8 & 7
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.tag() != TAG_OF_NODE
    }

    /// That of a leaf.
    #[inline(always)]
    pub fn class(self) -> Class {
        Class(self.0 as u8 >> 3)
    }

    /// How many entries a leaf has, or children a node.
    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from((self.0 >> 8) as u8)
    }

    #[inline(always)]
    pub fn with_len(self, len: usize) -> Meta {
        debug_assert!(len < 256);
        Meta(self.0 & !0xff00 | (len as u64) << 8)
    }

    /// How many entries a leaf's block holds.
    #[inline(always)]
    pub fn room(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }

    /// That of a node.
    #[inline(always)]
    pub fn rank(self) -> u8 {
        (self.0 >> 16) as u8
    }

    #[inline(always)]
    pub fn age(self) -> Age {
        match self.0 >> 24 {
            0 => Age::Old,
            1 => Age::Saved,
            _ => Age::New,
        }
    }

    /// The same of an old block, with another age.
    #[inline(always)]
    pub fn aged(self, age: Age) -> Meta {
        Meta(self.0 | (age as u64) << 24)
    }

    #[inline(always)]
    pub fn settled(self) -> Meta {
        Meta::unpack(self.pack() & !Meta::AGE)
    }
}

/// All that is known of a block from outside. A block has no header, and holds only distances from its
/// first key. So moving all its keys changes this and nothing in it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Stub {
    pub first: i64,
    pub last: i64,
    /// How many elements it has.
    pub count: u64,
    pub block: *mut u8,
    pub meta: Meta,
}

impl Stub {
    pub const EMPTY: Stub = Stub {
        first: 0,
        last: 0,
        count: 0,
        block: null_mut(),
        meta: Meta::of_leaf(TAG_OF_ENDS, Class(0), 0),
    };

    /// A copy that is made word by word. A wider load would have to wait for the stores that made it.
    #[inline(always)]
    pub fn by_words(&self) -> Stub {
        let Stub { first, last, count, block, meta } = self;
        // SAFETY: they are references.
        unsafe {
            Stub {
                first: read_volatile(first),
                last: read_volatile(last),
                count: read_volatile(count),
                block: read_volatile(block),
                meta: read_volatile(meta),
            }
        }
    }

    /// A copy for a call that is not inlined, which lets this one stay in registers.
    #[inline(always)]
    pub fn apart(self) -> Stub {
        let Stub { first, last, count, block, meta } = self;
        Stub { first, last, count, block, meta }
    }

    #[inline(always)]
    pub fn span(&self) -> u64 {
        distance(self.first, self.last)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// An empty tree counts as one.
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.meta.is_leaf()
    }

    /// 0 for a leaf. A node's is above those of its children.
    #[inline(always)]
    pub fn rank(&self) -> u8 {
        if self.is_leaf() { 0 } else { self.meta.rank() }
    }

    /// How many children a node has.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.meta.len()
    }

    #[inline(always)]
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
pub type Parts<'t> = Few<Subtree<'t>, 20>;

impl Default for Subtree<'_> {
    #[inline(always)]
    fn default() -> Self {
        Subtree(Stub::EMPTY, PhantomData)
    }
}

impl std::ops::Deref for Subtree<'_> {
    type Target = Stub;

    #[inline(always)]
    fn deref(&self) -> &Stub {
        &self.0
    }
}

impl Subtree<'_> {
    /// # Safety
    /// The stub describes a block of the transaction's layout, which nothing else owns.
    #[inline(always)]
    pub unsafe fn new(stub: Stub) -> Self {
        Subtree(stub, PhantomData)
    }

    /// # Safety
    /// The stub must go on describing its block.
    #[inline(always)]
    pub unsafe fn stub_mut(&mut self) -> &mut Stub {
        &mut self.0
    }

    /// Moves it out, and leaves an empty one.
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        let stub = self.by_words();
        self.0 = Stub::EMPTY;
        Subtree(stub, PhantomData)
    }

    /// The paper's shift.
    #[inline(always)]
    pub fn shift(&mut self, delta: u64) {
        self.0 = self.by_words().shifted(delta);
    }
}
