//! The keys of a tree that is being woven into another, in order. The tree is only read.

use crate::config::Config;
use crate::leaf::{Batch, Combine, Form, Leaf, Paint, Runs};
use crate::node::View;
use crate::simd::Isa;

/// Room for the keys of a few leaves.
pub type Stage<C> = Batch<C, 544>;

/// What is left is the staged keys, and then those of the tree from `resume` on.
pub struct Guest<'a, 'b, C: Config> {
    pub staged: &'a mut Stage<C>,
    pub combine: &'a mut Combine<'b, C::Value>,
    /// Whether `combine` gets its payloads first.
    pub is_first: bool,
    /// How many nodes it has gone through.
    pub steps: i64,
    tree: View<'a, C>,
    /// The leaf that `resume` lies in, and how many elements end with it.
    leaf: Leaf<'a, C>,
    passed: u64,
    resume: Option<i64>,
    /// No key above this will be asked for.
    limit: i64,
}

impl<'a, 'b, C: Config> Guest<'a, 'b, C> {
    #[inline(always)]
    pub fn new(
        tree: View<'a, C>,
        limit: i64,
        staged: &'a mut Stage<C>,
        (combine, is_first): (&'a mut Combine<'b, C::Value>, bool),
    ) -> Self {
        let (leaf, resume) = (tree.end_leaf(false), Some(tree.first()));
        Guest { staged, combine, is_first, steps: 0, tree, leaf, passed: leaf.count, resume, limit }
    }

    #[inline(always)]
    pub fn next_key(&self) -> Option<i64> {
        self.staged.keys().first().copied().or(self.resume)
    }

    /// Goes on after `last`, which is at least `resume`.
    #[inline(always)]
    fn advance(&mut self, isa: Isa, last: i64, len: usize) {
        if last < self.leaf.last() {
            self.resume = Some(self.leaf.after(isa, last, len));
        } else if self.passed == self.tree.count() {
            self.resume = None;
        } else {
            let (mut tree, mut index) = (self.tree, self.passed);
            while !tree.is_leaf() {
                let (i, child) = tree.descend_by_index(isa, index);
                (index, tree, self.steps) = (index - tree.count_before(i), child, self.steps + 1);
            }
            tree.prefetch();
            (self.leaf, self.resume) = (tree.leaf(), Some(tree.first()));
            self.passed += tree.count();
        }
    }

    /// Stages the keys of the leaf from `low` to `end`, and more of a list. False if they do not fit.
    #[inline(always)]
    fn stage_leaf(&mut self, isa: Isa, low: i64, end: i64) -> bool {
        let (leaf, room) = (self.leaf, self.staged.room());
        let last = if leaf.is_listed() && leaf.len <= room { self.limit } else { end };
        let start = if low == leaf.first { 0 } else { leaf.count_at_most(isa, low) - 1 };
        let len = if last >= leaf.last() { leaf.keys() } else { leaf.count_at_most(isa, last) };
        let fits = len - start <= room && leaf.keys() < usize::MAX;
        if fits {
            self.staged.decode(isa, leaf, start..len);
            self.advance(isa, last, len);
        }
        fits
    }

    /// Stages the keys up to `end`, and returns their number, unless they are too many.
    #[inline(always)]
    pub fn stage(&mut self, isa: Isa, end: i64) -> Option<usize> {
        while let Some(low) = self.resume.filter(|&low| low <= end) {
            self.stage_leaf(isa, low, end).then_some(())?;
        }
        Some(self.staged.count_at_most(end))
    }

    /// Gives up some of the keys up to `end`, if there are any, with the last of those.
    #[inline(always)]
    pub fn take_paint(&mut self, isa: Isa, end: i64) -> Option<(Paint<'_, C>, i64)> {
        let (low, leaf) = (self.next_key().filter(|&low| low <= end)?, self.leaf);
        if self.staged.is_empty() && !(leaf.is_listed() && self.stage_leaf(isa, low, end)) {
            self.advance(isa, end, 0);
            return Some((Paint::Leaf(leaf, low), leaf.floor(isa, end).0));
        }
        let keys = self.staged.take(self.staged.count_at_most(end));
        Some((Paint::Keys(keys), keys[keys.len() - 1]))
    }

    #[inline(always)]
    pub fn is_at_runs(&self) -> bool {
        self.staged.is_empty() && self.leaf.form() == Form::Runs
    }

    /// Moves the keys up to `end` into `runs`, for as long as that has room.
    pub fn take_runs(&mut self, isa: Isa, end: i64, runs: &mut Runs) {
        loop {
            let len = self.staged.count_at_most(end);
            let taken = runs.push_keys(&self.staged.keys()[..len]);
            self.staged.consume(taken);
            let Some(low) = self.resume.filter(|&low| low <= end && taken == len) else { return };
            if self.leaf.form() == Form::Runs {
                let mut within = self.leaf.runs_from(low).take_while(|run| run[0] <= end);
                match within.find(|&[first, last]| !runs.push([first, last.min(end)])) {
                    Some([first, _]) => return self.resume = Some(first),
                    None => self.advance(isa, end, 0),
                }
            } else if !self.stage_leaf(isa, low, end) {
                return;
            }
        }
    }
}
