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
//! A [`Handle`], and its [`Anchor`] and [`Member`], borrow the [`Held`] that keeps it in memory. An
//! [`Entry`] is a tree's payload, which the engine moves as plain words, and so has no lifetime. Every
//! `unsafe` block in this folder rests on three rules:
//!
//! 1. A handle is freed only when nothing holds it and it is in no tree. A bucket is freed only
//!    when no tree has it.
//! 2. Only a change to a tree writes to the links and buckets of that tree.
//! 3. No copy of an entry, and no member that was read from one, outlasts the call into the library.
//!
//! This folder keeps the first two. The dictionaries keep the third: they lend such a member on
//! only for as long as they are borrowed.

mod anchor;
mod boxed;
mod bucket;
mod entry;
mod locate;
mod members;
mod record;
mod roster;
mod values;

pub use anchor::{Anchor, Gravity, Kept, Length, Member};
pub use boxed::{Boxed, Owned, Owner};
pub use bucket::Part;
pub use entry::Entry;
pub use locate::{Tree, detach, detach_neighbours, exchange, locate, owner_of, set_flags};
pub use record::{Handle, Held, HeldList};
pub use roster::{Noted, Roster};
pub use values::{is_summarized, revalue};
