//! The unsafe core of marks and intervals: handles, their links, and keys that several share.
//!
//! ```text
//!  handle            leaf                         bucket            members
//! ┌───────┐        ┌──────────────────────┐      ┌──────────┐      ┌─────────────┐
//! │ link ─┼───────►│ link to the parent   │◄─────┼─ leaf    │◄─────┼─ bucket     │
//! │ value │◄───────┼─ entry, of one alone │      │ left ────┼─────►│ seat, seat… │◄─► handles
//! │ flags │        │  entry, of several ──┼─────►│ right    │      └─────────────┘
//! └───────┘        └──────────────────────┘      └──────────┘
//! ```
//!
//! A handle finds its key by climbing from its leaf, so nothing tells it when the key moves.
//!
//! The types here are pointers that can be copied. Every `unsafe` block in this folder rests on
//! three rules:
//!
//! 1. A handle is freed only when nothing holds it and it is in no tree. A bucket is freed only
//!    when no tree has it.
//! 2. Only a change to a tree writes to the links and buckets of that tree.
//! 3. No copy outlasts the call into the library that made it, unless a tree or a [`Held`] has it.
//!
//! This folder keeps the first two. The third is its callers' part, and holds because no caller's
//! code runs within a call on marks or intervals.

mod anchor;
mod boxed;
mod bucket;
mod entry;
mod locate;
mod members;
mod record;

pub use anchor::{Anchor, Gravity, Length, Member};
pub use boxed::{Boxed, Owned, Owner};
pub use bucket::Part;
pub use entry::Entry;
pub use locate::{Tree, detach, detach_neighbours, exchange, locate, owner_of};
pub use record::{Handle, Held, HeldList};
