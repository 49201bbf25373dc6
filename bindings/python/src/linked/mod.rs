//! Marks and intervals.

pub mod copies;
pub mod handle;
pub mod handles;
pub mod interval;
pub mod intervals;
pub mod made;
pub mod mark;
pub mod marks;
pub mod overlaps;
pub mod place;
pub mod snapshot;
