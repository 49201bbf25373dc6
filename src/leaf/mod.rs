//! Packed keys: a leaf lists distances from its first key or from a few bases, or holds a bitmap,
//! or the ends of runs.
//!
//! A leaf's block has no header. Its [`Stub`] is kept by whoever points to it, so moving all of
//! its keys touches nothing here.

mod batch;
mod bits;
mod build;
mod edit;
mod fold;
mod format;
mod groups;
mod guess;
mod packing;
mod payloads;
mod read;
mod rewrite;
mod runs;
mod scan;
mod segments;
mod union;
mod window;

pub use batch::{Batch, Combine, Keep};
pub use build::NewLeaf;
pub use edit::LeafMut;
pub use format::{Form, Format, Limits};
pub use guess::NO_GUESS;
pub use packing::Packing;
pub use payloads::Resize;
pub use read::{Cut, Leaf, Stub};
pub use rewrite::Paint;
pub use runs::{Run, Runs, merge_runs};
pub use scan::as_writable;
pub use window::{Painted, Window};

/// The positions of the bits that are set, ascending.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}
