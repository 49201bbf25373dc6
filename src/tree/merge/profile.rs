//! One input of a merge, given up from left to right: the subtrees of each segment's profile,
//! and the keys of the leaves where segments end.

use std::mem::take;

use arrayvec::ArrayVec;

use super::output::{Output, STAGE_WORDS};
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Batch, Form, Run, Runs, Window};
use crate::node::{MAX_DEPTH, Siblings, Tree, Tx, View};
use crate::probe::visit;
use crate::simd::{Isa, dispatch};
use crate::tree::rank::floor_between;

/// An opened node, and the first key after it.
struct Frame<C> {
    children: Siblings<C>,
    rank: u8,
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

    /// The first subtree on the stack.
    #[inline(always)]
    pub fn front(&self) -> Option<View<'_, C>> {
        front(&self.frames, &self.root)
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

    /// Whether part of the leaf at the front is used up.
    #[inline(always)]
    pub fn is_within_leaf(&self) -> bool {
        self.resume.is_some()
    }

    /// Whether the next key lies in a leaf of this form, which only sets have.
    #[inline(always)]
    pub fn is_at(&self, form: Form) -> bool {
        let has_form = |front: View<'_, C>| front.is_leaf() && front.leaf().form() == form;
        C::BITMAP_BITS > 0 && self.staged.is_empty() && self.front().is_some_and(has_form)
    }

    #[inline(always)]
    fn pop(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        visit();
        let tree = match self.frames.last_mut() {
            Some(frame) => frame.children.pop_front(),
            None => take(&mut self.root),
        };
        self.close_empty_frame(tx)?;
        Ok(tree)
    }

    #[inline(always)]
    fn close_empty_frame(&mut self, tx: &mut Tx<C>) -> Result<()> {
        if self.frames.last().is_some_and(|frame| frame.children.is_empty())
            && let Some(frame) = self.frames.pop()
            && self.owned
        {
            frame.children.release(tx)?;
        }
        Ok(())
    }

    /// Replaces the node at the front by its children.
    pub fn open(&mut self, tx: &mut Tx<C>) -> Result<()> {
        let node = self.pop(tx)?;
        let (rank, next) = (node.rank(), self.front().map(|front| front.first()));
        self.frames.push(Frame { children: Siblings::open(node), rank, next });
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
    fn discard(&mut self, tx: &mut Tx<C>) -> Result<()> {
        let tree = self.pop(tx)?;
        (self.previous, self.resume) = (Some(tree.last()), None);
        match self.owned {
            true if tree.is_leaf() => tx.release_leaf(tree),
            true => tx.discard(tree),
            false => Ok(()),
        }
    }

    /// Moves the keys of the leaf at the front, which `is_listed`, to the stage.
    pub fn stage(&mut self, tx: &mut Tx<C>, output: &mut Output<C>) -> Result<()> {
        self.frames
            .last()
            .and_then(|frame| frame.children.get(1))
            .inspect(|later| later.prefetch_all());
        let front = front(&self.frames, &self.root).expect("there is a leaf");
        output.prefer_home(front.home());
        let (staged, leaf) = (&mut self.staged, front.leaf());
        let start = self.resume.map_or(0, |key| leaf.count_at_most(Isa::best(), key) - 1);
        staged.decode_anywhere(leaf, start..leaf.len);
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

    /// Hands over the subtrees that end below `bound`: a segment's profile. A node beside a gap
    /// that narrows is opened, unless the gap still belongs above it. Siblings go as one tree.
    pub fn pass(
        &mut self,
        tx: &mut Tx<C>,
        output: &mut Output<C>,
        bound: Option<i64>,
    ) -> Result<()> {
        assert!(self.owned);
        while let Some(front) = self.front().filter(|front| below(front.first(), bound)) {
            // The highest ranks that may stay closed, for the gap before and the gap to `bound`.
            let before = output.last().filter(|&last| Some(last) > self.previous);
            let left = before.map_or(u8::MAX, |last| floor_between::<C>(last, front.first()));
            let frame = self.frames.last();
            let inside =
                frame.filter(|frame| frame.rank < left).map_or(0, |frame| frame.inside(bound));
            let tree = if inside > 1 {
                let Frame { children, rank, .. } =
                    self.frames.last_mut().expect("it was just seen");
                let siblings = children.take_front(tx, inside, *rank)?;
                self.close_empty_frame(tx)?;
                siblings
            } else if below(front.last(), bound)
                && (front.is_leaf() || front.rank() < left.min(self.right_of_front(bound)))
            {
                self.pop(tx)?
            } else if front.is_leaf() {
                break;
            } else {
                self.open(tx)?;
                continue;
            };
            self.previous = Some(tree.last());
            output.push_tree(tx, tree)?;
        }
        Ok(())
    }

    /// The floor of the gap after the front, if `bound` narrows that.
    fn right_of_front(&self, bound: Option<i64>) -> u8 {
        let next = self
            .frames
            .last()
            .and_then(|frame| frame.children.get(1).map(|next| next.first()).or(frame.next));
        match bound.zip(self.front()) {
            Some((bound, front)) if next.is_none_or(|next| bound < next) => {
                floor_between::<C>(front.last(), bound)
            }
            _ => u8::MAX,
        }
    }

    /// The next few runs, without giving them up. The front is a leaf, and not a bitmap.
    pub fn peek_runs(
        &mut self,
        tx: &mut Tx<C>,
        output: &mut Output<C>,
        runs: &mut Runs,
    ) -> Result<()> {
        if self.is_at(Form::Runs) {
            let (front, low) = self.front().zip(self.frontier()).expect("there is a leaf");
            output.prefer_home(front.home());
            front.leaf().runs_from(low).for_each(|run| _ = runs.push(run));
            return Ok(());
        } else if self.staged.is_empty() {
            self.stage(tx, output)?;
        }
        runs.push_keys(self.staged.keys());
        Ok(())
    }

    /// Gives up the keys that `peek_runs` showed, up to `last`.
    pub fn consume_runs(&mut self, tx: &mut Tx<C>, last: i64) -> Result<()> {
        if !self.is_at(Form::Runs) {
            self.staged.consume(self.staged.keys().partition_point(|&key| key <= last));
        } else if self.frontier() <= Some(last) {
            self.advance(tx, Isa::best(), last)?;
        }
        Ok(())
    }

    /// The next run, if it is longer than a bitmap.
    pub fn long_run(&self) -> Option<Run> {
        let (front, low) = self.front().zip(self.frontier()).filter(|_| self.is_at(Form::Runs))?;
        front.leaf().runs_from(low).next().filter(|run| distance(run[0], run[1]) >= C::BITMAP_BITS)
    }

    /// Drops the keys up to `last`, none of which is staged.
    pub fn drop_through(&mut self, tx: &mut Tx<C>, last: i64) -> Result<()> {
        self.skip(tx, last.checked_add(1))?;
        let is_cut = self.frontier().is_some_and(|next| next <= last);
        if is_cut { self.advance(tx, Isa::best(), last) } else { Ok(()) }
    }

    /// Gives up the keys of the leaf at the front up to `last`, which is at least its first.
    #[inline(always)]
    fn advance(&mut self, tx: &mut Tx<C>, isa: Isa, last: i64) -> Result<()> {
        let leaf = self.front().expect("there is a leaf").leaf();
        if last < leaf.last() {
            self.resume = Some(leaf.after(
                isa,
                last,
                if leaf.is_listed() { leaf.count_at_most(isa, last) } else { 0 },
            ));
            return Ok(());
        }
        self.discard(tx)?;
        self.front().inspect(|front| front.prefetch());
        Ok(())
    }

    /// Moves the keys up to `end` into `window`. The `leading` input may stop before a leaf that
    /// it would cut, so that cuts do not run on through leaves that nothing interleaves. Returns
    /// the end that it kept to.
    pub fn paint(
        &mut self,
        tx: &mut Tx<C>,
        output: &mut Output<C>,
        window: &mut Window,
        end: i64,
        leading: bool,
    ) -> Result<i64> {
        let mut started = !self.staged.is_empty();
        dispatch!(|isa| loop {
            if !self.staged.is_empty() {
                let len = self.staged.keys().partition_point(|&key| key <= end);
                window.paint_keys(&self.staged.keys()[..len]);
                self.staged.consume(len);
            }
            let Some(next) = self.next_key().filter(|&next| next <= end) else { return Ok(end) };
            self.expose(tx)?;
            let front = self.front().expect("there is a next key");
            let leaf = front.leaf();
            output.prefer_home(front.home());
            if leaf.last() > end && leading && started && !leaf.is_listed() {
                return Ok(next - 1);
            }
            window.paint(isa, leaf, [next, end]);
            self.advance(tx, isa, end)?;
            started = true;
        })
    }
}

impl<C: Config> Frame<C> {
    /// How many children at the front keep their right gap: the key after them is below `bound`.
    #[inline(always)]
    fn inside(&self, bound: Option<i64>) -> usize {
        match bound {
            Some(bound) if self.next.is_none_or(|next| next >= bound) => (1..)
                .take_while(|&i| self.children.get(i).is_some_and(|next| next.first() < bound))
                .count(),
            _ => self.children.len(),
        }
    }
}

#[inline(always)]
fn front<'a, C: Config>(frames: &'a [Frame<C>], root: &'a Tree<C>) -> Option<View<'a, C>> {
    match frames.last() {
        Some(frame) => frame.children.front(),
        None => (!root.is_empty()).then(|| root.view()),
    }
}

/// Whether `key` is below the other input's next key, if it has one.
#[inline(always)]
pub fn below(key: i64, bound: Option<i64>) -> bool {
    bound.is_none_or(|bound| key < bound)
}
