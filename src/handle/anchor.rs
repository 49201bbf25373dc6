//! The two pointers between a handle and its place in a tree.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::{NonNull, null_mut};

use super::record::{Handle, SECOND_LINK_AT};

/// Where a mark goes when the text around it is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    /// To the start of the new text.
    Left,
    /// To its end.
    Right,
}

/// Set in a link that leads to a seat, and in an entry that leads to a bucket.
pub(super) const SHARED: usize = 1;
/// Set in an anchor whose mark, or the end of whose interval, has right gravity. It is the same
/// bit as in the handle's flags.
const RIGHT: usize = 2;
/// Set in an anchor that leads to a second link.
const SECOND: usize = 4;

pub(super) fn tagged<T>(pointer: *mut T, tags: usize) -> *mut u8 {
    pointer.cast::<u8>().map_addr(|address| address | tags)
}

pub(super) fn untagged<T>(word: *mut u8) -> *mut T {
    word.map_addr(|address| address & !(SHARED | RIGHT | SECOND)).cast()
}

/// The word in a handle that leads to its leaf, or to its seat if it is `SHARED`. Null if it is in
/// no tree.
#[derive(Default)]
#[repr(C, align(8))]
pub(super) struct Link(Cell<*mut u8>);

/// The word in a tree that leads to a link.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Anchor<'h>(pub(super) *mut u8, PhantomData<Handle<'h>>);

impl<'h> Handle<'h> {
    pub fn anchor(self) -> Anchor<'h> {
        Anchor::at(tagged::<u8>(self.pointer(), usize::from(self.flags()) & RIGHT))
    }

    /// An interval's anchor in the tree of long ones.
    pub fn second_anchor(self) -> Anchor<'h> {
        assert!(self.is_interval());
        Anchor::at(self.anchor().0.wrapping_add(SECOND_LINK_AT + SECOND))
    }
}

impl<'h> Anchor<'h> {
    /// Stands in a seat that is empty. Nothing follows it.
    pub(super) const NULL: Self = Anchor::at(null_mut());

    #[inline]
    pub(super) const fn at(word: *mut u8) -> Self {
        Anchor(word, PhantomData)
    }

    /// As a tree stores it.
    #[inline]
    pub(super) fn to_word(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline]
    pub(super) fn from_word(word: u64) -> Self {
        Anchor::at(std::ptr::with_exposed_provenance_mut(word as usize))
    }

    pub fn is_second(self) -> bool {
        self.0.addr() & SECOND != 0
    }

    pub fn handle(self) -> Handle<'h> {
        let back = (self.0.addr() & SECOND) * (SECOND_LINK_AT / SECOND);
        // SAFETY: the link lies that far into a handle, which is live during `'h`.
        unsafe { Handle::at(NonNull::new_unchecked(untagged::<u8>(self.0).sub(back))) }
    }

    /// That of a mark, or of an interval's end. The handle is not read.
    pub fn gravity(self) -> Gravity {
        if self.0.addr() & RIGHT == 0 { Gravity::Left } else { Gravity::Right }
    }

    pub(super) fn link(&self) -> &Cell<*mut u8> {
        // SAFETY: as in `handle`.
        unsafe { &(*untagged::<Link>(self.0)).0 }
    }

    /// Whether it is in a tree.
    pub fn is_attached(self) -> bool {
        !self.link().get().is_null()
    }
}

/// What a tree keeps of an element beside its anchor: a `u64` of an interval, and nothing of a mark.
pub trait Length: Copy + Default + PartialEq + 'static {
    const IS_KEPT: bool = size_of::<Self>() > 0;

    fn new(length: u64) -> Self;
    fn get(self) -> u64;
}

impl Length for () {
    fn new(_: u64) {}

    fn get(self) -> u64 {
        0
    }
}

impl Length for u64 {
    fn new(length: u64) -> u64 {
        length
    }

    fn get(self) -> u64 {
        self
    }
}

/// One mark or interval, as a tree has it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Member<'h, L> {
    pub anchor: Anchor<'h>,
    pub length: L,
}

/// A member that a tree or a bucket keeps in memory, for as long as it stays there.
pub type Kept<L> = Member<'static, L>;

impl<L: Length> Member<'_, L> {
    /// For one that is going into a tree.
    #[inline]
    pub(super) fn kept(self) -> Kept<L> {
        Member { anchor: Anchor::at(self.anchor.0), length: self.length }
    }

    /// Which side of a bucket it belongs to. Intervals all take the first.
    pub(super) fn side(self) -> usize {
        if L::IS_KEPT { 0 } else { self.anchor.gravity() as usize }
    }
}
