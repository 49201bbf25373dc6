//! The unsafe core of the trees: nodes, and a few operations on them.
//!
//! [`View`] reads a tree, and [`Tree::change`] lends it to a transaction as a `Subtree`. There a
//! [`Path`] changes one leaf or divides the tree, and a [`Seam`] or a [`Stretch`] exchanges all
//! between two leaves. Those few operations alone keep
//! counts, links and summaries, so the algorithms above know nothing of them.

mod block;
mod divide;
mod ends;
mod fork;
mod links;
mod path;
mod root;
mod seam;
mod summary;
mod view;

pub use fork::group;
pub use links::Trail;
pub use path::{Forks, Path, Way};
pub use root::{Root, Tree};
pub use seam::{Seam, Stretch};
pub use view::View;

/// More nodes than any path has. Ranks fall along it, and a root's follows its span.
pub const MAX_DEPTH: usize = if cfg!(test) { 80 } else { 48 };
