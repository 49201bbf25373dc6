//! Concatenation, also of two trees that overlap in the two leaves at their seam.

use super::mend::{Worn, finish};
use super::window::expect_one_step;
use crate::block::{Parts, Subtree, Tx};
use crate::error::Result;
use crate::leaf::{Meet, unite, unite_in_place};
use crate::node::{Forks, Path, Way, zip};
use crate::simd::dispatch;

/// Makes the first of two trees one of both. All their keys are in order. It ends with `finish`, for the seam and for
/// what was `worn` before.
pub(super) fn concat<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    mut worn: Worn,
) -> Result<()> {
    if a.is_empty() {
        *a = b.take();
    } else if !b.is_empty() {
        assert!(a.last < b.first);
        let no_meeting = &mut |_, _, _| unreachable!("the keys are in order");
        worn = worn.and(
            join_at_seam(tx, [a, b], &mut Meet::new(no_meeting))?.expect("the keys are in order"),
        );
    }
    finish(tx, a, worn)
}

/// The same for two that have keys, if one leaf can take all that overlap. `a` starts first. With None, nothing has
/// changed.
#[inline(always)]
pub(super) fn join_at_seam<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<Option<Worn>> {
    dispatch!(|isa| {
        let (left, right, rank) = (&mut Forks::new(), &mut Forks::new(), a.rank().max(b.rank()));
        let paths =
            [Path::new(isa, tx, a, left, Way::Last), Path::new(isa, tx, b, right, Way::First)];
        let (last, first) = (paths[0].leaf(), paths[1].leaf());
        let overlap @ [low, high] = [first.first, last.last];
        if low <= high
            && !(last.may_unite(first) && paths[0].is_alone_in(overlap) && paths[1].reaches(high))
        {
            return Ok(None);
        }
        expect_one_step(tx, rank);
        let mut worn = Worn::NONE;
        zip(
            isa,
            tx,
            paths,
            #[inline(always)]
            |tx, [last, first], parts| {
                if !unite_in_place(isa, tx, [last, first], meet)? {
                    worn = join_leaves(tx, [&mut last.take(), &mut first.take()], meet, parts)?;
                    return Ok(());
                }
                let leaf = last.as_leaf(tx);
                if (!leaf.is_surely_fit() && leaf.needs_mending()) || leaf.fill().is_loose() {
                    worn.add(last.first);
                }
                Ok(())
            },
        )?;
        Ok(Some(worn))
    })
}

/// Pushes the union of two leaves, or else the two.
#[inline(never)]
fn join_leaves<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
    parts: &mut Parts<'t>,
) -> Result<Worn> {
    let mut worn = Worn::NONE;
    if b.first <= a.last || a.as_leaf(tx).may_unite(b.as_leaf(tx)) {
        unite(tx, [a, b], meet, parts)?
    } else {
        parts.push(a.take()).and_then(|()| parts.push(b.take()))?
    }
    worn.add_any_of(tx, parts);
    Ok(worn)
}
