//! The paper's segment merge. A *segment* is a stretch of one tree that no key of the other breaks.
//!
//! The sweep goes through both trees by ascending key, and opens a node only if a segment ends within
//! it. So each segment reaches the output as a few whole subtrees, its *profile*, and the keys of the
//! leaves at its two ends.

use std::mem::take;

use super::output::Output;
use crate::block::{Subtree, Tx};
use crate::error::Result;
use crate::leaf::{Keep, Meet, combine};
use crate::memory::Few;
use crate::node::{Tree, View};
use crate::probe::visit;

/// A subtree of an input, which the sweep uses up or only reads.
enum Piece<'a, 't> {
    Owned(Subtree<'t>),
    Lent(View<'a>),
}

/// What is left of an input.
struct Input<'a, 't> {
    /// The lowest keys are last.
    pieces: Few<Piece<'a, 't>, 48>,
    /// The smallest key that is left. If the last piece is a leaf, this may lie within it.
    low: i64,
    /// Whether the result has the keys that only this input has.
    is_kept: bool,
}

impl<'a, 't> Piece<'a, 't> {
    fn view(&self, tx: &Tx<'t>) -> View<'_> {
        match self {
            Piece::Owned(tree) => tree.view(tx),
            Piece::Lent(view) => *view,
        }
    }
}

impl<'a, 't> Input<'a, 't> {
    #[inline(always)]
    fn new(is_kept: bool) -> Self {
        Input { pieces: Few::new(), low: 0, is_kept }
    }

    fn start(&mut self, tx: &mut Tx<'t>, whole: Piece<'a, 't>) -> Result<()> {
        let (is_empty, is_leaf) = (whole.view(tx).is_empty(), whole.view(tx).is_leaf());
        self.low = whole.view(tx).first;
        if !is_empty {
            self.pieces.push(whole)?;
        }
        // A root that stayed whole would get a parent, and the tree another level.
        if is_leaf { Ok(()) } else { self.open(tx) }
    }

    fn front(&self, tx: &Tx<'t>) -> Option<View<'_>> {
        self.pieces.last().map(|piece| piece.view(tx))
    }

    fn pop(&mut self, tx: &Tx<'t>) -> Piece<'a, 't> {
        let piece = self.pieces.pop().expect("it has a front");
        self.low = self.front(tx).map_or(i64::MAX, |next| next.first);
        piece
    }

    fn open(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        match self.pieces.pop().expect("it has a front") {
            Piece::Owned(node) => node.open(tx, |_, child| self.pieces.push(Piece::Owned(child))),
            Piece::Lent(node) => {
                node.children().rev().try_for_each(|child| self.pieces.push(Piece::Lent(child)))
            }
        }
    }

    fn discard_front(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        if let Piece::Owned(tree) = self.pop(tx) { tree.retire(tx) } else { Ok(()) }
    }

    /// Leaves behind the keys up to `key` of the leaf in front.
    fn skip_to(&mut self, tx: &mut Tx<'t>, key: i64) -> Result<()> {
        match self.front(tx).and_then(|leaf| leaf.ceiling(key.checked_add(1)?)) {
            Some(next) => self.low = next,
            None => self.discard_front(tx)?,
        }
        Ok(())
    }

    /// Passes on keys of the front up to `high`, where the other input has none. Only a leaf may reach
    /// further than that.
    fn pass(&mut self, output: &mut Output<'_, 't>, high: i64) -> Result<()> {
        let front = self.front(output.tx).expect("it has a front");
        let is_whole = self.low == front.first && front.last <= high;
        if !self.is_kept && is_whole {
            self.discard_front(output.tx)
        } else if is_whole && !output.wants_keys_of(front) {
            let tree = match self.pop(output.tx) {
                Piece::Owned(tree) => tree,
                Piece::Lent(view) => Subtree::copy_of(output.tx, view)?,
            };
            output.add(tree)
        } else if front.is_leaf() {
            if self.is_kept {
                output.push_leaf(front.leaf(), [self.low, high])?;
            }
            self.skip_to(output.tx, high)
        } else {
            self.open(output.tx)
        }
    }
}

fn run<'t>(
    tx: &mut Tx<'t>,
    wholes: [Piece<'_, 't>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    let inputs = &mut [Input::new(keep.only[0]), Input::new(keep.only[1])];
    inputs.iter_mut().zip(wholes).try_for_each(|(input, whole)| input.start(tx, whole))?;
    Output::run(tx, |output| {
        while let [Some(a), Some(b)] = inputs.each_ref().map(|input| input.front(output.tx)) {
            visit();
            let side = usize::from(inputs[1].low < inputs[0].low);
            let ((lower, upper), next) =
                (if side == 0 { (a, b) } else { (b, a) }, inputs[1 - side].low);
            if lower.last < next {
                inputs[side].pass(output, lower.last)?;
            } else if !lower.is_leaf() {
                inputs[side].open(output.tx)?;
            } else if upper.is_leaf() {
                let range = [inputs[side].low, a.last.min(b.last)];
                combine(output.tx, &mut output.packer, [a.leaf(), b.leaf()], range, keep, meet)?;
                output.collect()?;
                inputs.iter_mut().try_for_each(|input| input.skip_to(output.tx, range[1]))?;
            } else if inputs[side].low < next {
                // The other's node may lie in a gap of this leaf, and then stays closed.
                inputs[side].pass(output, next - 1)?;
            } else {
                inputs[1 - side].open(output.tx)?;
            }
        }
        for input in inputs {
            while !input.pieces.is_empty() {
                input.pass(output, i64::MAX)?;
            }
        }
        Ok(())
    })
}

/// The union of two trees. The transaction is recording.
pub fn sweep<'t>(
    tx: &mut Tx<'t>,
    trees: [Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    run(tx, trees.map(Piece::Owned), Keep::UNION, meet)
}

/// Makes a set what is kept of it and another.
pub fn combine_with(set: Tree<'_>, other: View<'_>, keep: Keep) -> Result<()> {
    set.change(|tx, set| {
        tx.record();
        let wholes = [Piece::Owned(take(set)), Piece::Lent(other)];
        run(tx, wholes, keep, &mut Meet::new(&mut |_, kept, _| Ok(kept))).map(|whole| *set = whole)
    })
}
