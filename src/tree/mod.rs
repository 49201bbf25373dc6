//! The paper's biased tree, a file for each concept. `docs/design.md` maps one to the other.
//!
//! `node`, `row`, `root`, `transaction`, `path`, `seam` and `links` are the unsafe core. The
//! algorithms above them are safe Rust.

mod builder;
mod concat;
mod dot;
mod in_place;
mod join;
mod links;
mod merge;
mod merge_many;
mod node;
mod output;
mod path;
mod profile;
mod rank;
mod root;
mod row;
mod seam;
mod search;
mod split;
#[cfg(test)]
mod tests;
mod transaction;
mod validate;

pub use concat::concat;
pub use dot::write_dot;
pub use links::owner_of;
pub use merge::{combine_with, merge};
pub use merge_many::merge_many;
pub use node::{Tree, View};
pub use output::Output;
pub use root::Root;
pub use split::split;
pub use transaction::Tx;
pub use validate::validate;
