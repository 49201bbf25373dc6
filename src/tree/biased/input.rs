//! One input of a merge, given up from left to right: the subtrees of each segment's profile, and the keys of the leaves
//! where segments end.

use super::output::Output;
use crate::block::Tx;
use crate::error::Result;
use crate::leaf::{Batch, Canvas, Form};
use crate::node::{Drain, View};

/// Whether `key` is below the other input's next key, if it has one.
#[inline(always)]
pub fn below(key: i64, bound: Option<i64>) -> bool {
    bound.is_none_or(|bound| key < bound)
}

pub struct Input<'a, 't> {
    drain: Drain<'a, 't>,
    /// The smallest key that is left. If the front is a leaf, this may lie within it.
    low: i64,
}

impl<'a, 't> Input<'a, 't> {
    #[inline(always)]
    pub fn new(drain: Drain<'a, 't>) -> Self {
        Input { low: drain.front().first, drain }
    }

    pub fn is_owned(&self) -> bool {
        self.drain.is_owned()
    }

    /// The first subtree that is left, which is empty once none is.
    #[inline(always)]
    pub fn front(&self) -> View<'_> {
        self.drain.front()
    }

    #[inline(always)]
    pub fn next_key(&self) -> Option<i64> {
        (!self.front().is_empty()).then_some(self.low)
    }

    /// Whether part of the leaf in front is used up.
    #[inline(always)]
    pub fn is_within_leaf(&self) -> bool {
        self.low != self.front().first
    }

    #[inline(always)]
    pub fn is_at(&self, form: Form) -> bool {
        self.front().is_leaf() && self.front().leaf().form() == form
    }

    /// Puts the children of the front in its place, if it is a node.
    #[inline(always)]
    pub fn open(&mut self) {
        if !self.front().is_leaf() {
            self.drain.open();
        }
    }

    /// Opens nodes until the front is a leaf.
    #[inline(always)]
    pub fn expose(&mut self) {
        while !self.front().is_leaf() {
            self.drain.open();
        }
    }

    fn discard(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        self.drain.discard(tx).map(|()| self.low = self.front().first)
    }

    /// Leaves behind the keys up to `key` of the leaf in front, of which there are some.
    pub fn skip_in_leaf(&mut self, tx: &mut Tx<'t>, key: i64) -> Result<()> {
        if key >= self.front().last {
            return self.discard(tx);
        }
        self.low = self.front().leaf().around(key).2;
        Ok(())
    }

    /// Moves what is left of the leaf in front, which is not dense, to a batch that has room.
    pub fn stage(&mut self, tx: &mut Tx<'t>, staged: &mut Batch<'_>) -> Result<()> {
        self.drain.prefetch_next();
        staged.gather(&self.front().leaf(), [self.low, i64::MAX], 0, usize::MAX);
        self.discard(tx)
    }

    /// Hands over the subtrees that end below `bound`, or drops them unless they are kept. That is a segment's profile.
    /// It stops at a leaf that reaches further.
    pub fn pass(
        &mut self,
        output: &mut Output<'_, 't>,
        bound: Option<i64>,
        is_kept: bool,
    ) -> Result<()> {
        while self.next_key().is_some_and(|key| below(key, bound)) {
            let front = self.front();
            if !below(front.last, bound) {
                if front.is_leaf() {
                    break;
                }
                self.drain.open();
            } else if !is_kept {
                self.discard(output.tx)?;
            } else if !self.is_within_leaf() && !output.wants_keys_of(front) {
                let whole = self.drain.take(output.tx)?;
                self.low = self.front().first;
                output.add(whole)?;
            } else if front.is_leaf() {
                output.push_leaf(&front.leaf(), [self.low, front.last])?;
                self.discard(output.tx)?;
            } else {
                self.drain.open();
            }
        }
        Ok(())
    }

    /// Hands over or drops the keys up to `last`.
    pub fn pass_through(
        &mut self,
        output: &mut Output<'_, 't>,
        last: i64,
        is_kept: bool,
    ) -> Result<()> {
        self.pass(output, last.checked_add(1), is_kept)?;
        if self.next_key().is_none_or(|key| key > last) {
            return Ok(());
        }
        if is_kept {
            output.push_leaf(&self.front().leaf(), [self.low, last])?;
        }
        self.skip_in_leaf(output.tx, last)
    }

    /// Moves the keys up to `end` to a canvas. An input that `leads` may stop before a leaf that it would cut, so that cuts
    /// do not run on through leaves that nothing interleaves. Returns the end that it kept to.
    pub fn paint(
        &mut self,
        tx: &mut Tx<'t>,
        canvas: &mut Canvas,
        end: i64,
        leads: bool,
    ) -> Result<i64> {
        let mut has_started = false;
        while let Some(next) = self.next_key().filter(|&next| next <= end) {
            self.expose();
            let leaf = &self.front().leaf();
            if leads && has_started && leaf.last > end && leaf.form().is_dense() {
                return Ok(next - 1);
            }
            self.drain.prefetch_next();
            canvas.paint(leaf, [next, end]);
            self.skip_in_leaf(tx, end)?;
            has_started = true;
        }
        Ok(end)
    }
}
