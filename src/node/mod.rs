//! The unsafe core of a tree: nodes in memory, who owns them, and how a change is undone. It knows
//! nothing of weights, and gives the algorithms a safe interface.

mod block;
mod ends;
mod extents;
mod journal;
mod links;
mod path;
mod root;
mod row;
mod seam;
mod seeker;
mod siblings;
mod tiny;
mod transaction;
mod view;

pub use block::MAX_DEPTH;
pub use links::{Trail, owner_above, payloads_of, prefetch_leaf};
pub use path::{Path, Steps};
pub use root::Root;
pub use row::Row;
pub use seam::{Seam, Seams};
pub use seeker::Seeker;
pub use siblings::Siblings;
pub use transaction::{Mode, Tx};
pub use view::{Leaves, Tree, View};
