//! One tree of marks or of intervals: its kind, adding to it, and reading it by the page.

use std::ops::{ControlFlow, Range};

use super::{Handles, Under, follow_course};
use crate::config::{Payload, Shape};
use crate::dict::Dict;
use crate::dict::kind::{Kind, Meetings};

use crate::dict::summed::Valued;
use crate::error::Result;
use crate::handle::{self, Anchor, Entry, Length, Member, Part, Tree};
use crate::tree::{self, LeafSearch};

impl<L: Length> Kind for Entry<L> {
    const ID: u8 = if L::IS_KEPT { 4 } else { 3 };
    type Extra = ();

    /// Those that a merge brings come before those that they meet.
    fn combine(self, other: Self) -> Result<Self> {
        Entry::reserve(other.parts().chain(self.parts()))
    }

    fn confirm(self, kept: Self, other: Self) {
        self.fill(other.parts().chain(kept.parts()));
    }

    fn abandon(self) {
        self.unreserve();
    }

    fn reserve_last(self, count: u64) -> Result<Self> {
        Entry::reserve((self.count() - count..self.count()).map(|index| self.nth(index).into()))
    }

    fn share(&mut self, reserved: Self) {
        let kept = self.count() - reserved.count();
        reserved.fill((0..reserved.count()).map(|_| Part::from(self.remove(self.nth(kept)))));
        self.simplify();
    }

    fn settle(&mut self) {
        self.simplify();
    }

    fn take_one(&mut self, last: bool) -> Self {
        let member = self.remove(self.nth(if last { self.count() - 1 } else { 0 }));
        self.simplify();
        member.into()
    }

    fn surrender(self) -> u64 {
        let value = self.nth(0).anchor.handle().value();
        self.dissolve();
        value
    }

    fn reports_drops((): &()) -> bool {
        true
    }

    fn release(self, _: i64, (): &mut ()) {
        self.dissolve();
    }

    fn is_sound_outside(self) -> bool {
        self.is_sound()
    }

    fn bytes_outside(self) -> usize {
        self.bytes()
    }
}

impl<L: Length> Valued for Entry<L> {
    const SEARCH_LEAF: LeafSearch = Entry::<L>::search_leaf;
}

/// Gives the member with an index, and its key.
type MemberAt<'a, 'h, L> = &'a dyn Fn(usize) -> (i64, Member<'h, L>);

/// Members that are on their way into a tree. Dropping it leaves the first `.1` in none.
struct Arriving<'a, 'h, L: Length>(MemberAt<'a, 'h, L>, usize);

impl<L: Length> Drop for Arriving<'_, '_, L> {
    fn drop(&mut self) {
        (0..self.1).for_each(|i| Entry::dissolve_that_of(self.0(i).1));
    }
}

/// One entry of several members.
#[inline(never)]
fn gathered<'h, L: Length>(member: MemberAt<'_, 'h, L>, indexes: Range<usize>) -> Result<Entry<L>> {
    let parts = indexes.map(|i| Part::from(member(i).1));
    Entry::reserve(parts.clone()).inspect(|entry| entry.fill(parts))
}

impl<L: Length, S: Shape> Dict<Entry<L>, S> {
    /// The key of an anchor and its member, if it is here.
    #[inline(always)]
    pub(crate) fn locate<'h>(&self, anchor: Anchor<'h>) -> Option<(i64, Member<'h, L>)> {
        handle::locate(anchor, |_| Some(&self.root))
    }

    /// Adds a member that is in no tree, after the others of its gravity on `key`.
    pub(crate) fn insert_member(&mut self, key: i64, member: Member<L>) -> Result<()> {
        let new = Entry::from(member);
        let join = &mut |_, old, _| {
            let old = Entry::from_words(old);
            new.combine(old).inspect(|both| both.confirm(new, old)).map(Entry::to_words)
        };
        // A failure may have linked it to a leaf that is gone.
        tree::insert(self.root.tree(), key, new.to_words(), join).inspect_err(|_| new.unlink())
    }

    /// The same for `n`, by ascending key: it builds a tree of them, and merges that. Under edits,
    /// the keys within those go and later ones move, in the same transaction.
    pub(crate) fn insert_members<'h, D: Handles<Length = L, Shape = S>>(
        &mut self,
        n: usize,
        member: impl Fn(usize) -> (i64, Member<'h, L>) + Copy,
        under: Under<'_>,
    ) -> Result<()> {
        let is_alone = matches!(under, Under::Nothing);
        if n == 0 || (n == 1 && is_alone) {
            assert!(is_alone);
            return (0..n).map(member).try_for_each(|(key, it)| self.insert_member(key, it));
        }
        let anyhow: MemberAt<'_, 'h, L> = &{ member };
        let (mut arriving, new) = (Arriving(anyhow, n), &mut self.root.sibling());
        let (mut next, mut end) = (Some(member(0)), 0);
        tree::build_of(
            new.tree(),
            #[inline(always)]
            move || {
                let (Some((key, first)), start) = (next, end) else { return Ok(None) };
                while next.is_some_and(|next| next.0 == key) {
                    end += 1;
                    next = if end < n { Some(member(end)) } else { None };
                }
                let entry =
                    if end - start == 1 { first.into() } else { gathered(anyhow, start..end)? };
                Ok(Some((key, entry)))
            },
        )?;
        self.take_in::<D>(new, under, &mut arriving.1)
    }

    /// Merges `new` in. As soon as that cannot fail, it sets `arriving` to 0.
    #[inline(never)]
    fn take_in<D: Handles<Length = L, Shape = S>>(
        &mut self,
        new: &mut Tree<L, S>,
        under: Under<'_>,
        arriving: &mut usize,
    ) -> Result<()> {
        if let Under::Batch(course) = under {
            return follow_course::<D>(self, course, Some((new, arriving)));
        }
        let (meetings, gone) = (&mut Meetings::<Entry<L>>::new(true), &mut self.sibling());
        let settle = &mut |key, old, new| meetings.settle(key, new, old);
        if let Under::Edit(edit) = under {
            let trees = [self.root.tree(), new.tree(), gone.root.tree()];
            tree::merge_into_gap(trees, edit.range(), edit.delta(), settle)?;
        } else {
            tree::merge(self.root.tree(), new.tree(), settle)?;
        }
        *arriving = 0;
        meetings.confirm(|_, _, _| ());
        Ok(())
    }

    /// The indexes of up to `limit` elements from `key` on, either way, but for the first `skip`.
    pub(crate) fn page(&self, key: i64, skip: u64, backwards: bool, limit: usize) -> Range<u64> {
        if backwards {
            let end = self.rank(key).saturating_sub(skip);
            end.saturating_sub(limit as u64)..end
        } else {
            let start = self.count_below(key).saturating_add(skip).min(self.len());
            start..start.saturating_add(limit as u64).min(self.len())
        }
    }

    /// Calls `each` for the members of a page, by ascending key: with its number there, its key,
    /// and it.
    pub(crate) fn read_page(
        &self,
        page: Range<u64>,
        backwards: bool,
        mut each: impl FnMut(usize, i64, Member<L>),
    ) {
        let Some((low, _, mut skip)) = self.view().select(page.start) else { return };
        let (len, mut done) = ((page.end - page.start) as usize, 0);
        let read = |key, payload| {
            Entry::<L>::from_words(payload).members_from(std::mem::take(&mut skip), |member| {
                each(if backwards { len - 1 - done } else { done }, key, member);
                done += 1;
                if done < len { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
        };
        if len > 0 {
            // A page of one element needs no more than its key.
            let range = [low, if len > 1 { i64::MAX } else { low }];
            self.view().try_for_each_in(range, read);
        }
    }
}
