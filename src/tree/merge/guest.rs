//! The keys of a tree that is being woven into another, in order. The tree is only read.

use crate::config::Config;
use crate::leaf::{Arrivals, Form, Leaf, Runs, Source, Window};
use crate::node::View;
use crate::simd::Isa;

/// What is left is the staged keys, and then those of the tree from `resume` on.
pub struct Guest<'a, C: Config> {
    tree: View<'a, C>,
    /// The leaf that `resume` lies in or starts after, and how many elements end with it.
    leaf: Leaf<'a, C>,
    passed: u64,
    resume: Option<i64>,
    /// No key above this will be asked for.
    limit: i64,
    staged: &'a mut Arrivals<C>,
    /// How many nodes it has gone through.
    pub steps: i64,
}

impl<'a, C: Config> Guest<'a, C> {
    #[inline(always)]
    pub fn new(tree: View<'a, C>, limit: i64, staged: &'a mut Arrivals<C>) -> Self {
        let (leaf, resume) = (tree.end_leaf(false), Some(tree.first()));
        Guest { tree, leaf, passed: leaf.count, resume, limit, staged, steps: 0 }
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
}

impl<C: Config> Source<C> for Guest<'_, C> {
    #[inline(always)]
    fn is_at_runs(&self) -> bool {
        self.staged.is_empty() && self.leaf.form() == Form::Runs
    }

    fn floor(&self, isa: Isa, key: i64) -> i64 {
        self.tree.floor(isa, key).expect("it has such a key")
    }

    #[inline(always)]
    fn stage(&mut self, isa: Isa, end: i64) -> Option<&mut Arrivals<C>> {
        while let Some(low) = self.resume.filter(|&low| low <= end) {
            self.stage_leaf(isa, low, end).then_some(())?;
        }
        Some(self.staged)
    }

    #[inline(always)]
    fn paint(&mut self, isa: Isa, end: i64, window: &mut Window<&mut [u64]>) {
        loop {
            let len = self.staged.count_at_most(end);
            window.paint_keys(&self.staged.keys()[..len]);
            self.staged.consume(len);
            let Some(low) = self.resume.filter(|&low| low <= end) else { return };
            if !(self.leaf.is_listed() && self.stage_leaf(isa, low, end)) {
                window.paint(isa, self.leaf, [low, end]);
                self.advance(isa, end, 0);
            }
        }
    }

    fn take_runs(&mut self, isa: Isa, end: i64, runs: &mut Runs) {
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
