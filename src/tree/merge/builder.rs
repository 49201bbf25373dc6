//! Joins trees that arrive in key order, lightest first.
//!
//! The paper joins the tree of least rank to its neighbour of lesser rank, again and again. A
//! stack of falling weights does that in one pass. Joining from left to right would lose the bound.

use arrayvec::ArrayVec;

use crate::config::Config;
use crate::error::Result;
use crate::node::{MAX_DEPTH, Row, Tree, Tx};
use crate::tree::join::join;
use crate::tree::rank::{Around, TOP, floor_of, home_for};

/// How many levels fill at once.
const ROWS: usize = 8;

/// A tree whose subtrees are all major with the neighbours that it has.
struct Piece<C> {
    tree: Tree<C>,
    around: Around,
    /// The rank of its weight.
    heft: u8,
}

impl<C: Config> Piece<C> {
    fn new(tree: Tree<C>, around: Around) -> Self {
        Piece { heft: around.finite_rank::<C>(tree.first(), tree.last()), tree, around }
    }

    fn join(self, tx: &mut Tx<C>, next: Self) -> Result<Self> {
        let around = Around { after: next.around.after, ..self.around };
        Ok(Piece::new(join(tx, self.tree, next.tree, around, TOP)?.into_tree(tx)?, around))
    }
}

pub struct Builder<C> {
    pieces: ArrayVec<Piece<C>, MAX_DEPTH>,
    /// Leaves that suit one rank fill a row, full rows fill one of the next rank, and so on. Each
    /// has the key before it. The lowest row is last.
    rows: ArrayVec<(Row<C>, Option<i64>), ROWS>,
    /// The rank for the parents of leaves that suit it.
    pub home: u8,
}

impl<C: Config> Builder<C> {
    #[inline(always)]
    pub fn new() -> Self {
        Builder { pieces: ArrayVec::new(), rows: ArrayVec::new(), home: 0 }
    }

    pub fn push(&mut self, tx: &mut Tx<C>, mut tree: Tree<C>, around: Around) -> Result<()> {
        if !tree.is_leaf() {
            self.close_rows(tx, Some(tree.first()))?;
            return self.stack(tx, Piece::new(tree, around));
        }
        let heft = around.finite_rank::<C>(tree.first(), tree.last());
        let suits = floor_of::<C>(heft).max(1)..=around.rank::<C>();
        if self.rows.is_empty() && suits.contains(&tree.home()) {
            self.home = tree.home();
        }
        // A stretch of light leaves gets a rank of its own, and those after it go back.
        self.home = self.home.max(*suits.start());
        let rank = match self.rows.last() {
            _ if suits.contains(&self.home) => self.home,
            Some((row, _)) if suits.contains(&row.rank()) => row.rank(),
            _ => home_for::<C>(heft),
        };
        if self.rows.last().is_some_and(|(row, _)| row.rank() != rank) {
            self.close_rows(tx, Some(tree.first()))?;
        }
        tree.set_home(rank);
        self.gather(tx, [rank, rank + ROWS as u8 - 1], tree, around.before)
    }

    /// Adds a tree to the row of `rank`, and that to the next, up to `highest`, if it was full.
    fn gather(
        &mut self,
        tx: &mut Tx<C>,
        [rank, highest]: [u8; 2],
        tree: Tree<C>,
        before: Option<i64>,
    ) -> Result<()> {
        match self.rows.last_mut().filter(|(row, _)| row.rank() == rank) {
            Some((row, _)) if !row.is_full() => return row.push(tx, tree),
            Some(_) if rank == highest => self.close_rows(tx, Some(tree.first()))?,
            Some(_) => {
                let (row, before) = self.rows.pop().expect("it was just seen");
                self.gather(tx, [rank + 1, highest], row.close(), before)?;
            }
            None => {}
        }
        self.rows.push((Row::new(rank, tree), before));
        Ok(())
    }

    fn close_rows(&mut self, tx: &mut Tx<C>, after: Option<i64>) -> Result<()> {
        while !self.rows.is_empty() {
            let (row, before) = self.rows.remove(0);
            let after = self.rows.first().map(|(next, _)| next.first()).or(after);
            self.stack(tx, Piece::new(row.close(), Around { before, after }))?;
        }
        Ok(())
    }

    fn stack(&mut self, tx: &mut Tx<C>, mut piece: Piece<C>) -> Result<()> {
        while let Some(mut top) = self.pop_up_to(piece.heft) {
            let Some(below) = self.pop_up_to(piece.heft - 1) else {
                piece = top.join(tx, piece)?;
                continue;
            };
            top = below.join(tx, top)?;
            while let Some(below) = self.pop_up_to(top.heft) {
                top = below.join(tx, top)?;
            }
            self.pieces.push(top);
        }
        self.pieces.push(piece);
        Ok(())
    }

    fn pop_up_to(&mut self, heft: u8) -> Option<Piece<C>> {
        if self.pieces.last()?.heft <= heft { self.pieces.pop() } else { None }
    }

    pub fn finish(&mut self, tx: &mut Tx<C>) -> Result<Tree<C>> {
        self.close_rows(tx, None)?;
        let Some(mut all) = self.pieces.pop() else { return Ok(Tree::default()) };
        while let Some(before) = self.pieces.pop() {
            all = before.join(tx, all)?;
        }
        Ok(all.tree)
    }
}
