//! Packed keys. A leaf lists distances from its first key or from a few bases, or holds a bitmap, or the
//! ends of runs. Nothing here knows of trees.
//!
//! [`Leaf`] reads one, and [`LeafMut`] changes it in its block or declines. Within a transaction, the
//! functions of `change.rs` and `unite.rs` also make new leaves, if need be by a [`Packer`].

mod batch;
mod bits;
mod build;
mod canvas;
mod change;
mod edit;
mod few;
mod fill;
mod form;
mod groups;
mod guess;
mod lengths;
mod packer;
mod packing;
mod pass;
mod patch;
mod read;
mod runs;
mod scan;
mod segments;
mod splice;
mod sums;
mod unite;

pub use batch::{Batch, Entries, Store};
pub use build::of_ends;
pub use canvas::Canvas;
pub use change::{LeafStore, UnionStore};
pub use edit::LeafMut;
pub use few::union_of_few;
pub use form::Form;
pub use guess::NO_GUESS;
pub use lengths::{Resize, payload_slot};
pub use packer::{Packer, PackerStore};
pub use packing::Room;
pub use pass::Pass;
pub use read::{Leaf, Section};
pub use runs::{Run, Runs, merge_runs};
pub use scan::as_writable;
pub use segments::{Keep, Meet, Settle};
pub use sums::sum_of;
pub use unite::{unite, unite_in_place};

/// The positions of the bits that are set, ascending.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}
