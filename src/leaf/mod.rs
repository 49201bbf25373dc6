//! Packed keys: a leaf lists distances from its first key, or holds them as a bitmap.
//!
//! A leaf's block has no header. Its first key, span, length and [`Format`] are kept by whoever
//! points to it, so moving all of its keys touches nothing here.

mod batch;
mod bits;
mod build;
mod edit;
mod format;
mod read;
mod window;

pub use batch::{Batch, Combine, Keep};
pub use build::{NewLeaf, fit, gap_dwarfs};
pub use edit::LeafMut;
pub use format::{Format, Limits};
pub use read::{Leaf, Run};
pub use window::Window;
