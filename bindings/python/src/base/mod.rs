//! The class that all five kinds extend, and the records of their changes.

pub mod dict;
pub mod edits;
pub mod undo;
