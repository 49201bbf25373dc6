//! Pointers that kernels can move and compare.

/// A pointer with the size and the alignment of a `u64` on every target, and no unused byte. So an
/// array of them is an array of lanes.
#[derive(Clone, Copy, PartialEq)]
pub struct Address {
    pointer: *mut u8,
    zeros: [u8; 8 - size_of::<usize>()],
    aligned: [u64; 0],
}

impl Address {
    #[inline(always)]
    pub const fn new(pointer: *mut u8) -> Address {
        Address { pointer, zeros: [0; _], aligned: [] }
    }

    #[inline(always)]
    pub fn get(self) -> *mut u8 {
        self.pointer
    }

    /// The lane that holds it.
    #[inline(always)]
    pub fn lane(self) -> u64 {
        // SAFETY: all eight bytes are initialized.
        unsafe { std::mem::transmute::<Address, u64>(self) }
    }
}
