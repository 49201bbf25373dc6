//! One tree of marks or of intervals: its kind, adding to it, and reading it by the page.

use std::ops::{ControlFlow, Range};

use crate::config::{Layout, Payload, Shape};
use crate::dict::Dict;
use crate::dict::kind::{Kind, Meetings};
use crate::dict::ranges::Splice;
use crate::error::Result;
use crate::handle::{self, Anchor, Entry, Length, Member, Part, Tree};
use crate::leaf::LeafStore;
use crate::tree;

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

/// Members that are on their way into a tree. Dropping it leaves the first `.1` in none.
struct Arriving<'h, L: Length, F: Fn(usize) -> (i64, Member<'h, L>)>(F, usize);

impl<'h, L: Length, F: Fn(usize) -> (i64, Member<'h, L>)> Drop for Arriving<'h, L, F> {
    fn drop(&mut self) {
        (0..self.1).for_each(|i| Entry::dissolve_that_of(self.0(i).1));
    }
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

    /// The same for `n`, by ascending key: it builds a tree of them, and merges that. With an `edit`,
    /// the keys within it go and later ones move, in the same transaction.
    pub(crate) fn insert_members<'h>(
        &mut self,
        n: usize,
        member: impl Fn(usize) -> (i64, Member<'h, L>),
        edit: Option<Splice>,
    ) -> Result<()> {
        if n == 0 || (n == 1 && edit.is_none()) {
            assert!(edit.is_none());
            return (0..n).map(member).try_for_each(|(key, it)| self.insert_member(key, it));
        }
        let (mut arriving, new) = (Arriving(&member, n), &mut Tree::<L, S>::default());
        tree::build(new.tree(), &mut |output| {
            let (mut next, mut end, store) = (Some(member(0)), 0, &mut LeafStore::new());
            let batch = &mut store.batch(Layout::of::<Entry<L>, S>());
            while let Some((key, first)) = next {
                let (start, mut entry) = (end, Entry::from(first));
                while next.is_some_and(|next| next.0 == key) {
                    end += 1;
                    next = if end < n { Some(member(end)) } else { None };
                }
                if end - start > 1 {
                    let parts = (start..end).map(|i| Part::from(member(i).1));
                    entry = Entry::reserve(parts.clone())?;
                    entry.fill(parts);
                }
                batch.push(key, entry.to_words());
                if batch.room() == 0 || next.is_none() {
                    output.push_entries(batch.entries())?;
                    batch.clear();
                }
            }
            Ok(())
        })?;
        self.take_in(new, edit, &mut arriving.1)
    }

    /// Merges `new` in. As soon as that cannot fail, it sets `arriving` to 0.
    fn take_in(
        &mut self,
        new: &mut Tree<L, S>,
        edit: Option<Splice>,
        arriving: &mut usize,
    ) -> Result<()> {
        let (meetings, gone) = (&mut Meetings::<Entry<L>>::new(true), &mut Self::new());
        let settle = &mut |key, old, new| meetings.settle(key, new, old);
        if let Some(edit) = edit {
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
