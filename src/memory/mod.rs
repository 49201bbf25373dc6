//! Fallible allocation. Nothing in the library uses Rust's global allocator, which aborts.

#[cfg(test)]
pub mod audit;
mod cache;
mod list;
mod system;

pub use cache::{Class, Pool, trim};
pub use list::List;
pub use system::{Hooks, install};
