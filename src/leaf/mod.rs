//! Packed keys, in several forms behind a few operations. Nothing here knows of trees.
//!
//! [`Leaf`] reads one, [`LeafMut`] changes one, and [`Packer`] makes new ones. A change that does not
//! fit its block goes through the packer, which picks the forms anew.

mod batch;
mod bitmap;
mod bits;
mod combine;
mod cut;
mod fill;
mod form;
mod groups;
mod lengths;
mod list;
mod packer;
mod read;
mod runs;
mod unite;
mod write;

pub use batch::{Batch, Entries, Keep, Meet};
pub use bits::ones;
pub use combine::{combine, merge_entries};
pub use cut::drop_end;
#[cfg(test)]
pub use form::Form;
pub use lengths::Resize;
pub use list::payload_slots;
pub use packer::{Packer, Room};
pub use read::{Leaf, as_writable};
pub use runs::Run;
pub use unite::unite;
pub use write::LeafMut;
