//! Concatenation, also of two trees that overlap in the two leaves at their seam.

use super::biased::restore;
use super::mend::mend_within;
use crate::block::{Subtree, Tx};
use crate::error::Result;
use crate::leaf::{Meet, unite};
use crate::node::{Forks, Path, Seam, Way};

/// One tree of two, all of whose keys are in order. The transaction is recording.
pub(super) fn concat<'t>(
    tx: &mut Tx<'t>,
    mut a: Subtree<'t>,
    mut b: Subtree<'t>,
) -> Result<Subtree<'t>> {
    if a.is_empty() || b.is_empty() {
        return Ok(if a.is_empty() { b } else { a });
    }
    assert!(a.last < b.first);
    let no_meeting = &mut |_, _, _| unreachable!("the keys are in order");
    let whole = join_at_seam(tx, &mut a, &mut b, &mut Meet::new(no_meeting))?;
    Ok(whole.expect("the keys are in order"))
}

/// One tree of two, if no leaves overlap but the last of `a` and the first of `b`. It takes both only
/// then. `a` starts first, and neither is empty. It starts to record only if it must.
pub(super) fn join_at_seam<'t>(
    tx: &mut Tx<'t>,
    a: &mut Subtree<'t>,
    b: &mut Subtree<'t>,
    meet: &mut Meet<'_>,
) -> Result<Option<Subtree<'t>>> {
    let (left, right) = (&mut Forks::new(), &mut Forks::new());
    let seam = Seam([Path::new(tx, a, left, Way::Last), Path::new(tx, b, right, Way::First)]);
    let [last, first] = [seam.0[0].leaf(), seam.0[1].leaf()];
    if first.first < last.first || !seam.0[1].reaches(last.last) {
        return Ok(None);
    }
    let unites = first.first <= last.last || last.may_unite(first);
    // The union of dense leaves may be several, in forms in which they are thin.
    let is_dense = last.form().is_dense() || first.form().is_dense();
    let is_worn = match unites {
        true => is_dense || (last.is_thin() && first.is_thin()),
        false => last.needs_mending() || first.needs_mending(),
    };
    let range = [last.first, first.last.max(last.last)];
    if is_worn || !seam.has_room(tx, 2 - usize::from(unites)) {
        tx.record();
    }
    let mut whole = seam.join(tx, |tx, leaves, parts| match unites {
        true => unite(tx, leaves, meet, parts),
        false => leaves.into_iter().try_for_each(|leaf| parts.push(leaf)),
    })?;
    if is_worn {
        mend_within(tx, &mut whole, range)?;
    }
    restore(tx, &mut whole).map(|()| Some(whole))
}
