//! One input of a merge, given up from left to right: the subtrees of each segment's profile,
//! and the keys of the leaves where segments end.

use std::mem::take;

use arrayvec::ArrayVec;

use super::node::{MAX_DEPTH, Tree, View};
use super::output::{Output, STAGE_WORDS};
use super::row::Row;
use super::transaction::Tx;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::{Batch, Window};
use crate::probe::visit;
use crate::simd::Isa;

/// An opened node, and the first key after it.
struct Frame<C: Config> {
    row: Row<C>,
    next: Option<i64>,
}

/// What is left of an input: the staged keys, then the subtrees on the stack.
pub struct Input<C: Config, const WORDS: usize = STAGE_WORDS, const DEPTH: usize = MAX_DEPTH> {
    /// Keys that have left their leaves.
    pub staged: Batch<C, WORDS>,
    /// The root, until it is opened.
    root: Tree<C>,
    frames: ArrayVec<Frame<C>, DEPTH>,
    /// Where the leaf at the front goes on, if part of it is used up.
    resume: Option<i64>,
    /// The last key before the front.
    previous: Option<i64>,
    /// False for a tree that is only read.
    owned: bool,
}

impl<C: Config, const WORDS: usize, const DEPTH: usize> Input<C, WORDS, DEPTH> {
    #[inline(always)]
    pub fn new() -> Self {
        let (staged, root, frames) = (Batch::new(), Tree::default(), ArrayVec::new());
        Input { staged, root, frames, resume: None, previous: None, owned: true }
    }

    #[inline(always)]
    pub fn start(&mut self, root: Tree<C>, owned: bool) {
        (self.root, self.owned) = (root, owned);
    }

    /// Drops what is left.
    pub fn abandon(&mut self) {
        self.root = Tree::default();
        self.frames.clear();
    }

    /// The first subtree on the stack.
    #[inline(always)]
    pub fn front(&self) -> Option<View<'_, C>> {
        match self.frames.last() {
            Some(frame) => frame.row.front(),
            None => (!self.root.is_empty()).then(|| self.root.view()),
        }
    }

    /// The first key that is not staged.
    #[inline(always)]
    pub fn frontier(&self) -> Option<i64> {
        self.resume.or_else(|| self.front().map(|front| front.first()))
    }

    #[inline(always)]
    pub fn next_key(&self) -> Option<i64> {
        self.staged.keys().first().copied().or_else(|| self.frontier())
    }

    /// Whether the next key begins a subtree.
    #[inline(always)]
    pub fn is_at_subtree(&self) -> bool {
        self.staged.is_empty() && self.resume.is_none()
    }

    /// Whether the next key lies in a bitmap.
    #[inline(always)]
    pub fn is_at_bitmap(&self) -> bool {
        let is_bitmap = |front: View<'_, C>| front.is_leaf() && front.leaf().format().is_bitmap();
        C::BITMAP_BITS > 0 && self.staged.is_empty() && self.front().is_some_and(is_bitmap)
    }

    #[inline(always)]
    fn pop(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        visit();
        let tree = match self.frames.last_mut() {
            Some(frame) => frame.row.pop_front(),
            None => take(&mut self.root),
        };
        self.close_empty_frame(tx)?;
        Ok(tree)
    }

    #[inline(always)]
    fn close_empty_frame(&mut self, tx: &mut Tx<C>) -> Result<()> {
        if self.frames.last().is_some_and(|frame| frame.row.is_empty())
            && let Some(frame) = self.frames.pop()
            && self.owned
        {
            frame.row.release(tx)?;
        }
        Ok(())
    }

    /// Replaces the node at the front by its children.
    pub fn open(&mut self, tx: &mut Tx<C>) -> Result<()> {
        let row = Row::open(self.pop(tx)?);
        let next = self.front().map(|front| front.first());
        self.frames.push(Frame { row, next });
        Ok(())
    }

    /// Opens nodes until the front is a leaf.
    #[inline(always)]
    pub fn expose(&mut self, tx: &mut Tx<C>) -> Result<()> {
        while self.front().is_some_and(|front| !front.is_leaf()) {
            self.open(tx)?;
        }
        Ok(())
    }

    /// Drops the subtree at the front.
    #[inline(always)]
    fn discard(&mut self, tx: &mut Tx<C>) -> Result<()> {
        let tree = self.pop(tx)?;
        (self.previous, self.resume) = (Some(tree.last()), None);
        match self.owned {
            true if tree.is_leaf() => tx.release_leaf(tree),
            true => tx.discard(tree),
            false => Ok(()),
        }
    }

    /// Moves the keys of the leaf at the front, which lists them, to the stage.
    pub fn stage(&mut self, tx: &mut Tx<C>, output: &mut Output<C>) -> Result<()> {
        let front = match self.frames.last() {
            Some(frame) => {
                frame.row.get(1).inspect(|later| later.prefetch_all());
                frame.row.front().expect("frames are not empty")
            }
            None => self.root.view(),
        };
        output.prefer_rank(front.rank());
        tx.isa.run(
            #[inline(always)]
            |isa| self.staged.decode(isa, &front.leaf().whole()),
        );
        self.discard(tx)
    }

    /// Drops the subtrees that end below `bound`.
    pub fn skip(&mut self, tx: &mut Tx<C>, bound: Option<i64>) -> Result<()> {
        while let Some(front) = self.front().filter(|front| below(front.first(), bound)) {
            if below(front.last(), bound) {
                self.discard(tx)?;
            } else if front.is_leaf() {
                break;
            } else {
                self.open(tx)?;
            }
        }
        Ok(())
    }

    /// Hands over the subtrees that end below `bound`: a segment's profile. Its end leaves go one
    /// by one, to be reweighted, and each node's children between them go as one tree.
    pub fn pass(
        &mut self,
        tx: &mut Tx<C>,
        output: &mut Output<C>,
        bound: Option<i64>,
    ) -> Result<()> {
        assert!(self.owned);
        while let Some(front) = self.front().filter(|front| below(front.first(), bound)) {
            let (is_leaf, last) = (front.is_leaf(), front.last());
            let same_gap = output.last() == self.previous;
            let inside = if same_gap { self.inside_segment(bound) } else { 0 };
            if inside > 0 && output.accepts_subtree(tx)? {
                let siblings = self.take_siblings(tx, inside)?;
                self.previous = Some(siblings.last());
                output.push_subtree(tx, siblings)?;
            } else if !is_leaf {
                self.open(tx)?;
            } else if below(last, bound) {
                self.previous = Some(last);
                let leaf = self.pop(tx)?;
                output.push_leaf(tx, leaf)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// How many siblings at the front keep their right gap: the key after them is below `bound`.
    #[inline(always)]
    fn inside_segment(&self, bound: Option<i64>) -> usize {
        let Some(Frame { row, next }) = self.frames.last() else {
            return usize::from(bound.is_none());
        };
        match bound {
            Some(bound) if next.is_none_or(|next| next >= bound) => {
                (1..).take_while(|&i| row.get(i).is_some_and(|next| next.first() < bound)).count()
            }
            _ => row.len(),
        }
    }

    fn take_siblings(&mut self, tx: &mut Tx<C>, len: usize) -> Result<Tree<C>> {
        let Some(Frame { row, .. }) = self.frames.last_mut().filter(|_| len > 1) else {
            return self.pop(tx);
        };
        let mut siblings = Row::new(row.rank());
        siblings.append(tx, row, len)?;
        self.close_empty_frame(tx)?;
        siblings.close(tx)
    }

    /// Moves the keys up to `end` into `window`. The `leading` input may stop before a leaf that
    /// it would cut, so that cuts do not run on through leaves that nothing interleaves. Returns
    /// the end that it kept to.
    #[inline(always)]
    pub fn paint(
        &mut self,
        tx: &mut Tx<C>,
        isa: Isa,
        output: &mut Output<C>,
        window: &mut Window,
        end: i64,
        leading: bool,
    ) -> Result<i64> {
        let mut started = !self.staged.is_empty();
        loop {
            if !self.staged.is_empty() {
                let len = self.staged.keys().iter().take_while(|&&key| key <= end).count();
                window.paint_keys(&self.staged.keys()[..len]);
                self.staged.consume(len);
            }
            let Some(next) = self.next_key().filter(|&next| next <= end) else { return Ok(end) };
            self.expose(tx)?;
            let front = self.front().expect("there is a next key");
            let leaf = front.leaf();
            output.prefer_rank(front.rank());
            if leaf.last() > end && !leaf.format().is_bitmap() && leaf.len() <= self.staged.room() {
                self.stage(tx, output)?;
            } else if leaf.last() > end && leading && started {
                return Ok(next - 1);
            } else if let Some(resume) = window.paint_part(isa, leaf, next, end) {
                self.resume = Some(resume);
                return Ok(end);
            } else {
                self.discard(tx)?;
                if let Some(front) = self.front() {
                    front.prefetch();
                }
            }
            started = true;
        }
    }
}

/// Whether `key` is below the other input's next key, if it has one.
#[inline(always)]
pub fn below(key: i64, bound: Option<i64>) -> bool {
    bound.is_none_or(|bound| key < bound)
}
