//! Queries. They write nothing, and each makes one descent.

use std::ops::ControlFlow;

use super::node::View;
use crate::config::{Config, Payload};
use crate::leaf::Leaf;
use crate::probe::visit;
use crate::simd::Isa;

/// How many searches of a batch are in flight at once.
const GROUP: usize = 16;

impl<'a, C: Config> View<'a, C> {
    /// The last leaf that starts at or before `key`, if there is one.
    #[inline(always)]
    pub fn leaf_for(mut self, isa: Isa, key: i64) -> Option<Leaf<'a, C>> {
        if self.is_empty() || key < self.first() {
            return None;
        }
        while !self.is_leaf() {
            self = self.descend(isa, key).1;
        }
        visit();
        Some(self.leaf())
    }

    /// The paper's search: the largest key up to `key`.
    #[inline(always)]
    pub fn floor(&self, key: i64) -> Option<i64> {
        Isa::best().run(
            #[inline(always)]
            move |isa| Some(self.leaf_for(isa, key)?.floor(isa, key)),
        )
    }

    /// The largest key up to `key`, with its payload.
    pub fn floor_entry(self, key: i64) -> Option<(i64, C::Value)> {
        Isa::best().run(
            #[inline(always)]
            |isa| {
                let leaf = self.leaf_for(isa, key)?;
                let index = leaf.count_at_most(isa, key) - 1;
                Some((leaf.key(index), leaf.values()[index]))
            },
        )
    }

    /// The smallest key from `key` on.
    pub fn ceiling(mut self, key: i64) -> Option<i64> {
        if self.is_empty() || key > self.last() {
            return None;
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                while key > self.first() {
                    if self.is_leaf() {
                        return Some(self.leaf().after(isa, key - 1));
                    }
                    let (i, child) = self.descend(isa, key);
                    self = if key > child.last() { self.child(i + 1) } else { child };
                }
                Some(self.first())
            },
        )
    }

    /// Two levels down, or the leaf. The count is left out, which saves a cache line a node.
    #[inline(always)]
    fn descend_twice(mut self, isa: Isa, key: i64) -> Self {
        for _ in 0..2 {
            if !self.is_leaf() {
                self = self.descend(isa, key).1;
            }
        }
        self.0.count = 0;
        self
    }

    /// `floor` of each key. A group descends in step, so its cache misses overlap.
    pub fn floor_many(self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
        if self.is_empty() {
            return (0..keys.len()).for_each(|i| found(i, None));
        }
        Isa::best().run(
            #[inline(always)]
            |isa| {
                let (mut at, mut clamped, mut likely) = ([self; GROUP], [0; GROUP], [0; GROUP]);
                for (group, keys) in keys.chunks(GROUP).enumerate() {
                    let (at, clamped) = (&mut at[..keys.len()], &mut clamped[..keys.len()]);
                    for ((at, clamped), &key) in at.iter_mut().zip(&mut *clamped).zip(keys) {
                        *clamped = key.max(self.first());
                        *at = self.descend_twice(isa, *clamped);
                    }
                    let mut descending = true;
                    while std::mem::take(&mut descending) {
                        for (at, &key) in at.iter_mut().zip(&*clamped) {
                            *at = at.descend_twice(isa, key);
                            descending |= !at.is_leaf();
                        }
                    }
                    for ((at, &key), likely) in at.iter().zip(&*clamped).zip(&mut likely) {
                        *likely = at.leaf().prefetch_for(key);
                    }
                    for (i, ((at, &key), &likely)) in at.iter().zip(keys).zip(&likely).enumerate() {
                        let floor = if key < self.first() {
                            None
                        } else {
                            Some(at.leaf().floor_near(isa, key, likely))
                        };
                        found(group * GROUP + i, floor);
                    }
                }
            },
        );
    }

    /// How many elements are at most `key`.
    pub fn count_at_most(mut self, key: i64) -> u64 {
        if self.is_empty() || key < self.first() {
            return 0;
        }
        Isa::best().run(
            #[inline(always)]
            move |isa| {
                let mut count = 0;
                while !self.is_leaf() {
                    let (i, child) = self.descend(isa, key);
                    count += self.count_before(isa, i);
                    self = child;
                }
                count + self.leaf().count(0..self.leaf().count_at_most(isa, key))
            },
        )
    }

    /// The child that holds the element at `index`, and the index within it.
    #[inline(always)]
    fn child_holding(self, mut index: u64) -> (usize, u64) {
        visit();
        let mut i = 0;
        while index >= self.child(i).count() {
            index -= self.child(i).count();
            i += 1;
        }
        (i, index)
    }

    /// The key of the element at `index`, its payload, and how many of its elements come earlier.
    pub fn select(mut self, mut index: u64) -> Option<(i64, C::Value, u64)> {
        if index >= self.count() {
            return None;
        }
        while !self.is_leaf() {
            let (i, within) = self.child_holding(index);
            (self, index) = (self.child(i), within);
        }
        let leaf = self.leaf();
        let mut i = if C::Value::COUNTED { 0 } else { std::mem::take(&mut index) as usize };
        while index >= leaf.values()[i].count() {
            index -= leaf.values()[i].count();
            i += 1;
        }
        let key = Isa::best().run(
            #[inline(always)]
            |_| leaf.key(i),
        );
        Some((key, leaf.values()[i], index))
    }

    /// Calls `each` with the leaves in order, from the one that holds the element at `index`.
    /// With each goes the number of its elements that lie before that index.
    pub fn leaves_from(
        self,
        index: u64,
        each: &mut impl FnMut(Leaf<'a, C>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        visit();
        if self.is_empty() || (index > 0 && index >= self.count()) {
            return ControlFlow::Continue(());
        } else if self.is_leaf() {
            return each(self.leaf(), index);
        }
        let (start, mut index) = if index == 0 { (0, 0) } else { self.child_holding(index) };
        for i in start..self.width() {
            if i + 2 < self.width() {
                self.child(i + 2).prefetch();
            }
            self.child(i).leaves_from(std::mem::take(&mut index), each)?;
        }
        ControlFlow::Continue(())
    }

    /// Calls `each` with every key in order, and its payload.
    pub fn for_each(self, mut each: impl FnMut(i64, C::Value)) {
        let _ = self.leaves_from(0, &mut |leaf, _| {
            leaf.for_each(&mut each);
            ControlFlow::Continue(())
        });
    }

    /// Whether `other` has every key of this tree. It opens only what spans one of them.
    pub fn is_within(self, mut other: View<'_, C>) -> bool {
        if self.is_empty() {
            return true;
        }
        let isa = Isa::best();
        visit();
        loop {
            if self.count() > other.count()
                || self.first() < other.first()
                || self.last() > other.last()
            {
                return false;
            }
            match (!other.is_leaf()).then(|| other.descend(isa, self.first()).1) {
                Some(child) if self.last() <= child.last() => other = child,
                _ => break,
            }
        }
        if !self.is_leaf() {
            return self.children().all(|child| child.is_within(other));
        }
        isa.run(
            #[inline(always)]
            |isa| {
                let (mut all, mut holder) = (true, None::<Leaf<'_, C>>);
                self.leaf().for_each(
                    #[inline(always)]
                    |key, _| {
                        if holder.is_none_or(|leaf| leaf.last() < key) {
                            holder = other.leaf_for(isa, key);
                        }
                        all &= holder.is_some_and(|leaf| leaf.floor(isa, key) == key);
                    },
                );
                all
            },
        )
    }
}
