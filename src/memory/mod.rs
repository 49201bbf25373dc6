//! Fallible allocation. Nothing in the library uses Rust's global allocator, which aborts.

#[cfg(test)]
pub mod audit;
mod cache;
mod class;
mod list;
mod slab;
mod system;

pub use cache::{Pool, trim};
pub use class::{Chain, Class};
pub use list::{Few, List};
pub use system::{Hooks, choice_in_environment, install};
