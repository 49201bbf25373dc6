//! Merging many trees: in pairs, dense sets in one sweep over all of them, and tiny sets by sorting.

use arrayvec::ArrayVec;

use super::Settle;
use super::biased::{Output, are_dense, sweep_dense};
use super::merge::union_anywhere;
use crate::block::{Subtree, Tx};
use crate::error::Result;
use crate::leaf::Meet;
use crate::node::Tree;

/// The most trees that are looked at together.
const WAYS: usize = 256;

/// The most keys that are sorted.
const FEW: usize = 2 * WAYS;

/// Moves everything to the first tree. The earlier of two is the first side of each merge.
///
/// With `in_turn` each is merged into the first, after a call of that. Otherwise trees of about one size are merged,
/// so that no key moves often.
pub fn merge_many(
    trees: &mut [Tree<'_>],
    mut in_turn: Option<&mut dyn FnMut() -> Result<()>>,
    settle: Settle<'_>,
) -> Result<()> {
    Tree::change_many(trees, |tx, trees| {
        tx.record();
        if tx.layout.is_bare() && tx.layout.sizes().bitmap_words > 0 {
            trees.chunks_mut(WAYS).try_for_each(|sets| unite_at_once(tx, sets))?;
        }
        // The results so far lie at the front. Each is more than twice as large as the next.
        let (meet, mut waiting) = (&mut Meet::new(settle), 1);
        for index in 1..trees.len() {
            let mut tree = trees[index].take();
            in_turn.as_mut().map_or(Ok(()), |announce| announce())?;
            let is_due = in_turn.is_some() || index + 1 == trees.len();
            if tree.is_empty() && !is_due {
                continue;
            }
            while waiting > 0 && (is_due || trees[waiting - 1].count / 2 <= tree.count) {
                waiting -= 1;
                union_anywhere(tx, [&mut trees[waiting], &mut tree], meet)?;
                tree = trees[waiting].take();
            }
            trees[waiting] = tree;
            waiting += 1;
        }
        Ok(())
    })
}

/// Makes the first of some sets their union, if there is a quicker way than by pairs.
fn unite_at_once<'t>(tx: &mut Tx<'t>, sets: &mut [Subtree<'t>]) -> Result<()> {
    if sets.len() > 8
        && sets.iter().all(|set| set.is_leaf())
        && sets.iter().map(|set| set.count).sum::<u64>() <= FEW as u64
    {
        let (mut keys, mut previous) = (ArrayVec::<i64, FEW>::new(), None);
        for set in sets.iter_mut().filter(|set| !set.is_empty()) {
            set.as_leaf(tx).for_each_run(&mut |[first, last]| keys.extend(first..=last));
            set.retire_leaf(tx)?;
        }
        keys.sort_unstable();
        keys.retain(|&mut key| previous.replace(key) != Some(key));
        sets[0] = Output::run(tx, &mut |output| output.push_keys(&keys))?;
    } else if are_dense(tx, sets) {
        sets[0] = sweep_dense(tx, sets)?;
    }
    Ok(())
}
