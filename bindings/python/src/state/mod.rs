//! What a dictionary holds, and who may use it when. No class is here.

#[macro_use]
pub mod contents;

pub mod claims;
pub mod element;
pub mod readers;
pub mod shared;
