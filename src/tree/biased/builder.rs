//! Joining pieces that arrive in order, the lightest first.
//!
//! The pieces wait on a stack, in levels of falling rank. A level is the children of nodes that do not
//! exist yet. A new piece ends the levels below the rank of the gap before it, and joins the next.
//!
//! ```text
//! pieces   A  B │ C  D  E │ F  G     + H, after a gap of rank 3
//! levels   rank 5  rank 3   rank 1
//!
//! pieces   A  B │ C  D  E  (F G)  H
//! ```
//!
//! So a piece costs a constant, however deep it and its neighbours are.

use arrayvec::ArrayVec;

use super::rank::{floor_of, is_major, rank_of};
use crate::block::{Parts, Subtree, Tx};
use crate::config::distance;
use crate::error::Result;
use crate::node::{MAX_DEPTH, group};
use crate::probe::step;

/// The pieces from `start` on, up to the next level, will be under nodes of `rank`.
#[derive(Clone, Copy)]
struct Level {
    rank: u8,
    start: usize,
}

pub struct Builder<'t> {
    pieces: Parts<'t>,
    levels: ArrayVec<Level, MAX_DEPTH>,
    /// The highest floor so far. Leaves that are heavy enough stay at it, or else keys whose gaps vary about the slack would
    /// make a deep tree of thin nodes.
    home: u8,
}

impl<'t> Builder<'t> {
    pub fn new() -> Self {
        Builder { pieces: Parts::new(), levels: ArrayVec::new(), home: 0 }
    }

    /// Adds a piece, all of whose keys lie above the others. The transaction is recording.
    pub fn add(&mut self, tx: &mut Tx<'t>, piece: Subtree<'t>) -> Result<()> {
        if piece.rank() == 0 {
            return self.place(tx, piece);
        }
        let waiting = &mut Parts::new();
        waiting.push(piece)?;
        while let Some(piece) = waiting.pop() {
            if piece.rank() > 0 && (!is_major(piece.view(tx)) || self.wants_children_of(tx, &piece))
            {
                piece.open(tx, waiting)?;
            } else {
                self.place(tx, piece)?;
            }
        }
        Ok(())
    }

    /// The same for all of some leaves.
    pub fn add_leaves(&mut self, tx: &mut Tx<'t>, leaves: &mut Parts<'t>) -> Result<()> {
        leaves.iter_mut().try_for_each(|leaf| self.place(tx, leaf.take())).map(|()| leaves.clear())
    }

    /// The lowest rank for the gap before a piece. A leaf may hide wide gaps, so its span counts too.
    fn floor_before(&self, tx: &Tx<'t>, piece: &Subtree<'t>) -> u8 {
        let hidden = |piece: &Subtree<'t>| if piece.rank() == 0 { piece.span() } else { 0 };
        let widest = |last: &Subtree<'t>| {
            distance(last.last, piece.first).max(hidden(last)).max(hidden(piece))
        };
        floor_of(tx.layout, self.pieces.last().map_or(0, widest))
    }

    /// Whether the top level would otherwise end as a node of few children, beside one of its rank.
    fn wants_children_of(&self, tx: &Tx<'t>, node: &Subtree<'t>) -> bool {
        self.levels.last().is_some_and(|top| {
            top.rank == node.rank()
                && 2 * (self.pieces.len() - top.start) < tx.layout.sizes().arity
                && self.floor_before(tx, node) <= top.rank
        })
    }

    fn place(&mut self, tx: &mut Tx<'t>, piece: Subtree<'t>) -> Result<()> {
        step();
        let floor = self.floor_before(tx, &piece);
        self.home = self.home.max(floor);
        let stays = piece.rank() == 0 && self.home < rank_of(tx.layout, piece.span());
        let rank = if stays { self.home } else { floor }.max(piece.rank() + 1);
        self.close_below(tx, rank)?;
        if self.levels.last().is_none_or(|top| top.rank > rank) {
            // The piece before joins the new level, unless it is too high for that.
            let takes_last = self.pieces.last().is_some_and(|last| last.rank() < rank);
            self.levels.push(Level { rank, start: self.pieces.len() - usize::from(takes_last) });
        }
        self.pieces.push(piece)
    }

    fn close_below(&mut self, tx: &mut Tx<'t>, rank: u8) -> Result<()> {
        while let Some(&top) = self.levels.last().filter(|top| top.rank < rank) {
            self.levels.pop();
            group(tx, &mut self.pieces, top.start, top.rank)?;
            // If the level became several nodes, the gaps between those belong one rank higher.
            let above = Level { rank: top.rank + 1, start: top.start };
            if self.pieces.len() - top.start > 1
                && self.levels.last().is_none_or(|next| next.rank > above.rank)
            {
                self.levels.push(above);
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, tx: &mut Tx<'t>) -> Result<Subtree<'t>> {
        self.close_below(tx, u8::MAX)?;
        debug_assert!(self.pieces.len() <= 1);
        Ok(self.pieces.pop().unwrap_or_default())
    }
}

/// Joins a tree anew, opening only the nodes that are not major. That is for one whose root has outgrown its span, and
/// keeps every path within O(lg U). The transaction is recording.
#[cold]
pub fn rejoin<'t>(tx: &mut Tx<'t>, tree: &mut Subtree<'t>) -> Result<()> {
    let builder = &mut Builder::new();
    builder.add(tx, tree.take())?;
    builder.finish(tx).map(|whole| *tree = whole)
}
