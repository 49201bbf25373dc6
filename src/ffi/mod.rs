//! The C ABI. These functions check arguments and map errors; the algorithms are elsewhere.
//!
//! Their doc comments become `include/riffle.h`. They share one safety contract, which the
//! header's preamble states: each pointer is null or valid for what its function says.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]

#[macro_use]
mod boundary;

mod status;

mod library;

mod basics;

mod queries;

mod edits;

mod set;

mod multiset;

mod map;

mod marks;

mod intervals;

mod overlaps;

mod undo;

mod summaries;

mod cursor;

mod bytes;

mod arguments;

mod handles;

/// cbindgen:ignore
#[cfg(test)]
mod costs;
