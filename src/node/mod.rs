//! The unsafe core of the trees: nodes, and a few operations on them.
//!
//! A [`View`] reads a tree. A [`Spot`] changes one leaf in its block, which cannot fail. For all else,
//! [`Tree::change`] lends the tree to a transaction. There a [`Path`] reworks some leaves or divides the tree, [`zip`]
//! joins two trees, and a [`Drain`] and [`group`] take them apart and build them.
//!
//! Those operations alone keep counts, links and summaries, so the algorithms above know nothing of them.

mod block;
mod divide;
mod drain;
mod ends;
mod extents;
mod fill;
mod links;
mod outcome;
mod patch;
mod path;
mod places;
mod rework;
mod root;
mod seeker;
mod spot;
mod summary;
mod trunk;
mod view;

pub use divide::zip;
pub use drain::Drain;
pub use fill::group;
pub use links::Trail;
pub use patch::WornKeys;
pub use path::{Forks, Path, Way};
pub use root::Tree;
pub use seeker::Seeker;
pub use spot::Spot;
pub use summary::{KeySum, MaxValue, Summary, ValueBits, ValueSum, Values};
pub use trunk::{Lent, Loose, Root};
pub use view::View;

/// More nodes than any path has. Ranks fall along it, and a root's follows its span.
pub const MAX_DEPTH: usize = if cfg!(test) { 80 } else { 48 };
