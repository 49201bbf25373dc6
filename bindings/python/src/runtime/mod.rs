//! The interpreter: making its objects and errors where memory may run out, its lock, and its exit.

#[macro_use]
pub mod objects;

pub mod attributes;
pub mod chain;
pub mod errors;
#[cfg(target_os = "linux")]
pub mod exit;
#[cfg(target_os = "linux")]
pub mod messages;
pub mod package;
pub mod spare;
pub mod threads;
