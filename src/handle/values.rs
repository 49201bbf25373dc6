//! The values of handles, as summaries and searches see them.
//!
//! A list of several blocks remembers the totals of each node of its own tree. A change only notes that they are stale,
//! and only a dictionary with summaries of values ever works them out.

use std::ops::ControlFlow::{self, Continue};

use super::anchor::{Kept, Length};
use super::entry::Entry;
use super::locate::leaf_of;
use super::members::Members;
use super::record::Handle;
use crate::config::{Layout, Packed, Payload};
use crate::leaf::Leaf;
use crate::node::Trail;
use crate::probe::step;
use crate::summary::{Found, Search, Totals};

/// Zeros are stale. Those above a stale one are stale too.
#[derive(Clone, Copy)]
#[repr(C, packed(8))]
pub(super) struct Remembered {
    totals: Totals,
    pub is_fresh: bool,
}

fn totals_of<L>(member: Kept<L>) -> Totals {
    Totals::of(member.anchor.handle().summed_value())
}

impl<L: Length> Members<L> {
    fn fresh_totals(self, node: usize) -> Option<Totals> {
        // SAFETY: it is one of the list's nodes.
        let remembered = unsafe { *self.remembered(node)? };
        remembered.is_fresh.then_some(remembered.totals)
    }

    /// Those of a node, which it remembers if it `settles`.
    fn totals(self, node: usize, settles: bool) -> Totals {
        step();
        self.fresh_totals(node).unwrap_or_else(|| {
            let totals = self.add_up_values(node, settles);
            if let Some(remembered) = self.remembered(node).filter(|_| settles) {
                // SAFETY: it is one of the list's nodes, and by rule 2.
                unsafe { *remembered = Remembered { totals, is_fresh: true } };
            }
            totals
        })
    }

    fn add_up_values(self, node: usize, settles: bool) -> Totals {
        if node < self.first_block() {
            return self.totals(2 * node + 1, settles).plus(self.totals(2 * node + 2, settles));
        }
        self.members(self.block(node)).fold(Totals::default(), |all, it| all.plus(totals_of(it.1)))
    }

    pub(super) fn remembers_rightly(self, node: usize) -> bool {
        self.fresh_totals(node).is_none_or(|totals| totals == self.add_up_values(node, false))
    }

    /// Once the member of a seat has another value.
    fn revalue(self, seat: usize) {
        let (mut node, was_settled) = (self.block_of(seat), self.fresh_totals(0).is_some());
        while self.fresh_totals(node).is_some() {
            self.forget_totals(node);
            node = node.saturating_sub(1) / 2;
        }
        if was_settled {
            self.totals(0, true);
        }
    }

    /// Searches a node, whose members come after so many elements and have this key.
    fn search(
        self,
        node: usize,
        (before, key): (u64, i64),
        search: &mut Search<'_>,
    ) -> ControlFlow<()> {
        step();
        let count = self.count(node);
        if !search.meets(before, count)
            || self.fresh_totals(node).is_some_and(|totals| search.probe.skips(totals))
        {
            return Continue(());
        } else if node < self.first_block() {
            let befores = [before, before + self.count(2 * node + 1)];
            return search
                .order(2)
                .try_for_each(|i| self.search(2 * node + 1 + i, (befores[i], key), search));
        }
        let (seats, mut indexes) = (self.block(node), search.order(count as usize));
        for seat in search.order(seats.len()).map(|i| seats.start + i) {
            for ((_, member), index) in self.members(seat..seat + 1).zip(&mut indexes) {
                offer(member, before + index as u64, || key, search)?;
            }
        }
        Continue(())
    }
}

#[inline(always)]
fn offer<L: Length>(
    member: Kept<L>,
    index: u64,
    key: impl FnOnce() -> i64,
    search: &mut Search<'_>,
) -> ControlFlow<()> {
    if !search.meets(index, 1) || search.probe.skips(totals_of(member)) {
        return Continue(());
    }
    (search.found)(
        Found { index, key: key(), value: totals_of(member).max },
        Entry::from(member).to_words(),
    )
}

impl<L: Length> Entry<L> {
    /// See [`Payload::TOTALS`].
    pub(super) fn totals(payloads: &[u64], settles: bool) -> Totals {
        let mut all = Totals::default();
        for &word in payloads.iter().step_by(Self::WORDS) {
            let entry = Self::of_word(word);
            match entry.alone() {
                Some(member) => all = all.plus(totals_of(member)),
                None => entry.lists().for_each(|list| all = all.plus(list.totals(0, settles))),
            }
        }
        all
    }

    /// Searches a leaf that comes after so many elements.
    pub fn search_leaf(leaf: &Leaf<'_>, before: u64, search: &mut Search<'_>) -> ControlFlow<()> {
        // How many elements have been passed, from the end at which the search comes in.
        let (mut passed, backwards) = (0, search.backwards);
        let mut pass = |count: u64| {
            passed += count;
            before + if backwards { leaf.count - passed } else { passed - count }
        };
        let key = |index: usize| leaf.key_apart(index);
        for index in search.order(leaf.len()) {
            let entry = Self::from_words(leaf.payload(index));
            if let Some(member) = entry.alone() {
                offer(member, pass(1), || key(index), search)?;
                continue;
            }
            let sides = entry.sides().expect("it is a bucket");
            for list in search.order(2).filter_map(|side| sides[side].list) {
                list.search(0, (pass(list.count(0)), key(index)), search)?;
            }
        }
        Continue(())
    }
}

/// Whether `revalue` would write to the nodes of a handle's tree. O(1).
#[inline(always)]
pub fn is_summarized<L: Length>(handle: Handle) -> bool {
    // SAFETY: the leaf is live, by rule 1.
    leaf_of::<L>(handle.anchor()).is_some_and(|leaf| unsafe { Trail::sums_values_above(leaf) })
}

/// Brings the summaries above a handle in line with its new value.
#[inline(always)]
pub fn revalue<L: Length>(handle: Handle) {
    if let Some((list, seat)) = Members::<L>::of(handle.anchor().link().get()) {
        list.revalue(seat);
    }
    if let Some(leaf) = leaf_of::<L>(handle.anchor()).filter(|_| is_summarized::<L>(handle)) {
        // SAFETY: the leaf is live, by rule 1, and using a handle is using its tree. Leaves lie alike in every shape.
        unsafe { Trail::revalue(Layout::of::<Entry<L>, Packed>(), leaf) };
    }
}
