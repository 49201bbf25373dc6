//! Fallible allocation. Nothing in the library uses Rust's collections, which abort.

mod address;
mod allocator;
mod arena;
#[cfg(test)]
pub mod audit;
mod boxed;
mod cache;
mod class;
mod few;
mod list;
mod log;
mod slab;
mod system;
mod threads;

pub use address::Address;
pub use allocator::{Hooks, install};
pub use boxed::Boxed;
pub use cache::{Pool, trim};
pub use class::{Chain, Class};
pub use few::Few;
pub use list::List;
pub use log::Log;
pub use system::choice_in_environment;
