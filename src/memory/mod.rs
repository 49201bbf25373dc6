//! Fallible allocation. Nothing in the library uses Rust's global allocator, which aborts.

mod address;
mod allocator;
#[cfg(test)]
pub mod audit;
mod cache;
mod class;
mod list;
mod slab;
mod system;
mod threads;

pub use address::Address;
pub use allocator::{Hooks, install};
pub use cache::{Pool, trim};
pub use class::{Chain, Class};
pub use list::{Few, List};
pub use system::choice_in_environment;
