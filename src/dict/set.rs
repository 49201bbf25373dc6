//! Sets, and their algebra.

use super::Dict;
use super::kind::{Kind, Stored};
use crate::config::{Bare, Shape};
use crate::error::{Error, Result};
use crate::leaf::Keep;
use crate::tree::combine_with;

impl Kind for Bare {
    const ID: u8 = 0;
    type Extra = ();
}

impl Stored for Bare {
    const UNIT: Self = Bare;

    fn from_word(_: u64) -> Self {
        Bare
    }
}

/// These skip the subtrees of either set that do not interleave with the other.
impl<S: Shape> Dict<Bare, S> {
    fn keep(&mut self, other: &Self, keep: Keep) -> Result<()> {
        self.root.change(|tree| combine_with(tree, other.view(), keep))
    }

    /// Keeps the keys that `other` has too.
    pub fn intersect(&mut self, other: &Self) -> Result<()> {
        self.keep(other, Keep::INTERSECTION)
    }

    /// Removes the keys that `other` has.
    pub fn subtract(&mut self, other: &Self) -> Result<()> {
        self.keep(other, Keep::DIFFERENCE)
    }

    /// Removes the keys that `other` has too, and copies in its others.
    pub fn symmetric_difference(&mut self, other: &Self) -> Result<()> {
        self.len().checked_add(other.len()).ok_or(Error::Overflow)?;
        self.keep(other, Keep::SYMMETRIC_DIFFERENCE)
    }

    /// Whether `other` has every key of this set.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.view().is_within(other.view())
    }
}

impl<S: Shape> PartialEq for Dict<Bare, S> {
    fn eq(&self, other: &Self) -> bool {
        let outline = |set: &Self| (set.len(), set.first(), set.last());
        outline(self) == outline(other) && self.is_subset(other)
    }
}

impl<S: Shape> Eq for Dict<Bare, S> {}
