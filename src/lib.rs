//! Ordered dictionaries of `i64` keys that split, shift in O(1) and merge however they interleave.
//!
//! ```
//! let mut set = riffle::Set::from_keys(&[1, 5, 9])?;
//! let mut high = set.split(5)?; // {1, 5} and {9}
//! high.shift(-7)?; // {2}
//! set.merge(&mut high)?; // {1, 2, 5}
//! assert_eq!(set.search(4), Some(2));
//! # Ok::<(), riffle::Error>(())
//! ```
//!
//! Costs are in terms of U, the distance between the smallest and the largest key involved.
//! Anything that allocates returns a [`Result`], and an error changes nothing.
//!
//! The same dictionaries are exported to C through `riffle.h`. The default feature
//! `capi` holds that part; a Rust program can leave it out.

// Hooks and cursors have no other caller.
#![cfg_attr(not(feature = "capi"), allow(dead_code, unused_imports))]

mod block;
mod config;
mod dict;
mod edit;
mod error;
#[cfg(feature = "capi")]
mod ffi;
mod handle;
mod hook;
mod leaf;
mod memory;
mod node;
mod probe;
mod simd;
mod summary;
mod tree;

pub use dict::{
    Dict, Entries, Flags, Interval, IntervalEntry, Intervals, Keys, Map, Mark, MarkEntry, Marks,
    Multiset, Set, Undo,
};
pub use error::{Error, Result};
pub use handle::Gravity;
pub use summary::{Found, Summaries};

/// The Rust samples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct Guide;
