//! The most usual text edit among marks or intervals: one gap changes its width, and at most one key
//! lies within the edit. It needs no memory, so the caller can act on that key before anything moves.

use crate::config::Words;
use crate::leaf::Resize;
use crate::node::{Forks, Path, Tree, Way};
use crate::simd::dispatch;

/// What becomes of the key within an edit.
pub struct Touch {
    /// Whether it moves with the later keys.
    pub moves: bool,
    /// Another payload with as many elements, if it gets one.
    pub payload: Option<Words>,
}

/// Moves the keys above `low..=high` by `delta`, in a tree with payloads that has keys. If one lies in
/// that range, `touch` decides on it or declines. Intervals that cover the edit are resized, and the
/// result is how many leaves had any. None means that nothing has changed.
pub fn stretch(
    tree: Tree<'_>,
    range @ [low, high]: [i64; 2],
    delta: i64,
    resize: Option<&Resize<'_>>,
    touch: &mut dyn FnMut(i64, Words) -> Option<Touch>,
) -> Option<usize> {
    let done = dispatch!(|isa| tree.change(
        #[inline(always)]
        |tx, tree| {
            let forks = &mut Forks::new();
            let mut path = Path::with(isa, tx, tree, forks, Way::To(high));
            let leaf = path.leaf();
            if (low < leaf.first && !path.is_first()) || !leaf.can_widen(delta.max(0) as u64) {
                return Ok(None);
            }
            let within = leaf.indexes(isa, range);
            let mut from = within.end;
            if within.len() > 1 {
                return Ok(None);
            } else if within.len() == 1 {
                let (index, was) = (within.start, leaf.count_of(within.clone()));
                let Some(Touch { moves, payload }) = touch(leaf.key(index), leaf.payload(index))
                else {
                    return Ok(None);
                };
                from -= usize::from(moves);
                if let Some(payload) = payload {
                    path.change(tx, 0, |tx, leaf| leaf.set_payload(tx, index, payload, was))?;
                    path = Path::new(tx, tree, forks, Way::To(high));
                }
            }
            let leaves = resize.map_or(0, |edit| path.resize_covering(tx, edit));
            path.change(
                tx,
                delta as u64,
                #[inline(always)]
                |tx, leaf| leaf.shift_from(tx, from, delta as u64),
            )?;
            Ok(Some(leaves))
        }
    ));
    done.expect("it needs no memory")
}

/// Resizes the intervals that start before an edit and reach it. Returns how many leaves had any.
pub fn resize_covering(tree: Tree<'_>, edit: &Resize<'_>) -> usize {
    tree.change(|tx, tree| Ok(tree.resize_covering(tx, edit))).expect("it needs no memory")
}
