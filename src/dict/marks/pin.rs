//! The word by which a handle finds its place.

use std::ptr::null_mut;

/// Where a mark goes when the text around it is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    /// To the start of the new text.
    Left,
    /// To its end.
    Right,
}

/// The low bits of a pin's word and of a payload.
pub(super) const RIGHT: usize = 1;
pub(super) const SHARED: usize = 2;

pub(super) fn tagged<T>(pointer: *mut T, tags: usize) -> *mut u8 {
    pointer.cast::<u8>().map_addr(|address| address | tags)
}

pub(super) fn untagged<T>(word: *mut u8) -> *mut T {
    word.map_addr(|address| address & !(RIGHT | SHARED)).cast()
}

/// A word in a handle: its gravity, and its leaf, its chunk if `SHARED`, or null for nowhere.
#[repr(transparent)]
pub struct Pin(pub(super) *mut u8);

impl Pin {
    /// A pin that is nowhere.
    pub fn new(gravity: Gravity) -> Pin {
        Pin(tagged(null_mut::<u8>(), gravity as usize))
    }

    #[inline(always)]
    pub fn gravity(&self) -> Gravity {
        if self.0.addr() & RIGHT == 0 { Gravity::Left } else { Gravity::Right }
    }

    pub(super) fn detach(&mut self) {
        *self = Pin::new(self.gravity());
    }
}
