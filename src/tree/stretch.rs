//! The most usual text edit: one gap changes its width, and at most one key lies within the edit. It needs no memory, so
//! the caller can act on that key before anything moves.

use super::mend::try_mend;
use crate::config::Words;
use crate::config::sets_apart;
use crate::leaf::Resize;
use crate::node::{Forks, Spot, Tree, Way};
use crate::simd::dispatch;

/// Moves the keys above `high` by `delta`, if none lies in `low..=high` and that is well within one leaf. It declines any
/// other edit. The tree has keys.
#[inline(always)]
pub fn stretch(tree: Tree<'_>, [low, high]: [i64; 2], delta: i64) -> bool {
    dispatch!(|isa| sets_apart!(isa, tree, {
        let forks = &mut Forks::new();
        let mut spot = Spot::new(isa, tree, forks, Way::Near(high));
        let (leaf, was) = (spot.leaf(), spot.leaf().fill());
        let is_done = leaf.first < low
            && high < leaf.last
            && (low > high || leaf.floor(isa, high).0 < low)
            && spot.stretch(isa, high, delta as u64, false);
        if is_done && delta < 0 && spot.leaf().is_worn_since(was) {
            let key = spot.leaf().first;
            try_mend(spot.into_tree(), key);
        }
        is_done
    }))
}

/// What becomes of the key within an edit.
pub struct Touch {
    /// Whether it moves with the later keys.
    pub moves: bool,
    /// Its payload, if its intervals get other lengths.
    pub payload: Option<Words>,
}

/// Moves the keys above `low..=high` by `delta`, in a tree of marks or intervals that has keys. If one lies in that
/// range, `touch` decides on it or declines. Intervals that cover the edit are resized, and the result is how many other
/// leaves had any. None means that nothing has changed.
#[inline(always)]
pub fn stretch_touching(
    tree: Tree<'_>,
    [low, high]: [i64; 2],
    delta: i64,
    resize: Option<&Resize<'_>>,
    touch: &mut dyn FnMut(i64, Words) -> Option<Touch>,
) -> Option<usize> {
    dispatch!(|isa| {
        assert!(tree.layout().is_linked());
        let (forks, by) = (&mut Forks::new(), delta as u64);
        let mut spot = Spot::new(isa, tree, forks, Way::Near(high));
        let leaf = spot.leaf();
        if high < leaf.first {
            spot.into_tree().shift(by);
            return Some(0);
        } else if (low <= leaf.first && !spot.is_first())
            || !leaf.holds(0, leaf.span().checked_add(delta.max(0) as u64)?)
        {
            return None;
        }
        let (key, index) = leaf.floor(isa, high);
        let (mut before, mut pivot, last, mut is_plain) = (index + 1, high, leaf.last, true);
        if key >= low {
            if index > 0 && leaf.key(index - 1) >= low {
                return None;
            }
            let Touch { moves, payload } = touch(key, leaf.payload(index))?;
            if let Some(payload) = payload {
                spot.set_lengths(index, payload);
                is_plain = false;
            }
            (before, pivot) = (index, if moves { key.saturating_sub(1) } else { high });
            if moves && index == 0 {
                spot.into_tree().shift(by);
                return Some(0);
            }
        }
        let leaves = match resize {
            Some(edit) if before > 0 && spot.tree().layout.has_lengths() => {
                spot.resize_covering(isa, before, edit)
            }
            _ => 0,
        };
        if pivot >= last {
            spot.move_later_leaves(isa, by)
        } else {
            assert!(spot.stretch(isa, pivot, by, is_plain), "the leaf has room")
        }
        Some(leaves)
    })
}

/// Resizes the intervals that start before an edit and reach it. Returns how many leaves had any, beside one.
pub fn resize_covering(tree: Tree<'_>, edit: &Resize<'_>) -> usize {
    if tree.view().is_empty() || tree.view().first >= edit.low {
        return 0;
    }
    dispatch!(|isa| {
        let forks = &mut Forks::new();
        assert!(tree.layout().has_lengths());
        let mut spot = Spot::new(isa, tree, forks, Way::Near(edit.low - 1));
        let leaves = spot.resize_covering(isa, spot.leaf().floor(isa, edit.low - 1).1 + 1, edit);
        spot.move_later_leaves(isa, 0);
        leaves
    })
}
