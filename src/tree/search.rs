//! Queries. They write nothing, and each makes one descent.

use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use arrayvec::ArrayVec;

use crate::config::{Config, distance};
use crate::leaf::{Form, Leaf, NO_GUESS, Run};
use crate::node::{MAX_DEPTH, Seeker, View};
use crate::probe::{step, visit};
use crate::simd::{Isa, dispatch};

/// How many searches of a batch are in flight at once.
const GROUP: usize = 32;

/// Takes some ascending keys and their payloads, and says whether to go on.
type Reader<'a, C> = dyn FnMut(&[i64], &[<C as Config>::Value]) -> ControlFlow<()> + 'a;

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

    /// The same for a key that is at least the first, with the number of elements before the leaf.
    #[inline(always)]
    pub fn counted_leaf_for(mut self, isa: Isa, key: i64) -> (Leaf<'a, C>, u64) {
        let mut before = 0;
        while !self.is_leaf() {
            let (i, child) = self.descend(isa, key);
            (before, self) = (before + self.count_before(i), child);
        }
        visit();
        (self.leaf(), before)
    }

    /// The leaf that holds the element at `index`, and the index within it.
    #[inline(always)]
    pub fn leaf_at(mut self, isa: Isa, mut index: u64) -> (Leaf<'a, C>, u64) {
        while !self.is_leaf() {
            let (i, child) = self.descend_by_index(isa, index);
            (index, self) = (index - self.count_before(i), child);
        }
        visit();
        (self.leaf(), index)
    }

    /// The first leaf or the last.
    #[inline(always)]
    pub fn end_leaf(mut self, last: bool) -> Leaf<'a, C> {
        while !self.is_leaf() {
            visit();
            self = self.child(if last { self.width() - 1 } else { 0 });
        }
        self.leaf()
    }

    /// The paper's search: the largest key up to `key`.
    #[inline(always)]
    pub fn floor(self, isa: Isa, key: i64) -> Option<i64> {
        Some(self.leaf_for(isa, key)?.floor(isa, key).0)
    }

    /// The largest key up to `key`, with its payload.
    #[inline(always)]
    pub fn floor_entry(self, isa: Isa, key: i64) -> Option<(i64, C::Value)> {
        let leaf = self.leaf_for(isa, key)?;
        leaf.prefetch_values();
        let (floor, len) = leaf.floor(isa, key);
        Some((floor, leaf.values()[len - 1]))
    }

    /// The smallest key from `key` on.
    pub fn ceiling(mut self, key: i64) -> Option<i64> {
        if self.is_empty() || key > self.last() {
            return None;
        }
        dispatch!(|isa| {
            while key > self.first() {
                if self.is_leaf() {
                    let leaf = self.leaf();
                    return Some(leaf.after(isa, key - 1, leaf.floor(isa, key - 1).1));
                }
                let (i, child) = self.descend(isa, key);
                self = if key > child.last() { self.child(i + 1) } else { child };
            }
            Some(self.first())
        })
    }

    /// `floor` of each key. A group takes each step together, so that its cache misses overlap.
    /// For as long as that pays, only the likely part of a leaf is fetched.
    pub fn floor_many(self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
        if self.is_empty() {
            return (0..keys.len()).for_each(|i| found(i, None));
        }
        dispatch!(|isa| {
            let (mut seekers, mut guess_from) = ([Seeker::new(self, 0); GROUP], 0);
            for (done, keys) in (0..).step_by(GROUP).zip(keys.chunks(GROUP)) {
                let seekers = &mut seekers[..keys.len()];
                for (seeker, &key) in seekers.iter_mut().zip(keys) {
                    *seeker = Seeker::new(self, key).descend(isa).descend(isa);
                }
                let mut is_deeper = true;
                while std::mem::take(&mut is_deeper) {
                    for seeker in &mut *seekers {
                        *seeker = seeker.descend(isa).descend(isa);
                        is_deeper |= !seeker.is_at_leaf();
                    }
                }
                let (mut starts, mut misses) = ([NO_GUESS; GROUP], 0);
                for (seeker, start) in seekers.iter().zip(&mut starts) {
                    let (leaf, key) = seeker.leaf();
                    *start = if done >= guess_from { leaf.guess(key) } else { NO_GUESS };
                    if *start == NO_GUESS {
                        leaf.prefetch_keys();
                    }
                }
                for (i, ((seeker, &start), &key)) in
                    seekers.iter().zip(&starts).zip(keys).enumerate()
                {
                    let (leaf, sought) = seeker.leaf();
                    let floor = match leaf.floor_near(isa, sought, start) {
                        Some(floor) => floor,
                        None => {
                            misses += 1;
                            leaf.floor(isa, sought).0
                        }
                    };
                    let below = sought.wrapping_sub(floor);
                    found(done + i, (key >= self.first()).then_some(key.wrapping_sub(below)));
                }
                if done >= guess_from && misses > GROUP / 4 {
                    guess_from = done + 16 * GROUP;
                }
            }
        });
    }

    /// How many elements are at most `key`.
    pub fn count_at_most(self, key: i64) -> u64 {
        if self.is_empty() || key < self.first() {
            return 0;
        }
        dispatch!(|isa| {
            let (leaf, before) = self.counted_leaf_for(isa, key);
            before + leaf.elements_at_most(isa, key)
        })
    }

    /// The key of the element at `index`, its payload, and how many of its elements come earlier.
    pub fn select(self, index: u64) -> Option<(i64, C::Value, u64)> {
        if index >= self.count() {
            return None;
        }
        dispatch!(|isa| {
            let (leaf, index) = self.leaf_at(isa, index);
            Some(leaf.select(index))
        })
    }

    /// Calls `each` with the leaves in order, from the one that holds the element at `index`.
    /// With each goes the number of its elements that lie before that index.
    pub fn leaves_from(
        self,
        index: u64,
        each: &mut impl FnMut(Leaf<'a, C>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        step();
        if index >= self.count() {
            return ControlFlow::Continue(());
        } else if self.is_leaf() {
            return each(self.leaf(), index);
        }
        let start = if index == 0 { 0 } else { self.descend_by_index(Isa::best(), index).0 };
        self.child(start).leaves_from(index - self.count_before(start), each)?;
        for i in start + 1..self.width() {
            if i + 1 < self.width() {
                self.child(i + 1).prefetch();
            }
            self.child(i).leaves_from(0, each)?;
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

    /// Calls `each` with the keys of a set in order, as runs that may touch.
    pub fn for_each_run(self, mut each: impl FnMut(Run)) {
        let _ = self.leaves_from(0, &mut |leaf, _| {
            match leaf.form() {
                Form::Runs => leaf.runs_from(i64::MIN).for_each(&mut each),
                _ => leaf.for_each(|key, _| each([key, key])),
            }
            ControlFlow::Continue(())
        });
    }

    /// Calls `each` with the keys in `low..=high` and their payloads, a leaf's at a time, until it
    /// breaks. It is for trees with payloads.
    #[inline(never)]
    pub fn scan(self, [mut low, high]: [i64; 2], each: &mut Reader<'_, C>) {
        dispatch!(|isa| {
            let mut keys = [MaybeUninit::uninit(); 64];
            // The nodes on the way down that have more of the range.
            let (mut above, mut at) = (ArrayVec::<Self, MAX_DEPTH>::new(), self);
            if self.is_empty() || low > high.min(self.last()) {
                return;
            }
            while at.first() <= high {
                if !at.is_leaf() {
                    let (i, child) = at.descend(isa, low.max(at.first()));
                    let i = i + usize::from(low > child.last());
                    if i + 1 < at.width() && high > at.child(i).last() {
                        above.push(at);
                        at.child(i + 1).prefetch();
                    }
                    at = at.child(i);
                    continue;
                }
                step();
                let leaf = at.leaf();
                leaf.prefetch_values();
                let start = if low > leaf.first { leaf.floor(isa, low - 1).1 } else { 0 };
                let end = if high < leaf.last() { leaf.floor(isa, high).1 } else { leaf.len };
                let keys = leaf.read_some(isa, start, &mut keys[..end - start]);
                let is_done = each(keys, &leaf.values()[start..end]).is_break();
                let Some(node) = above.pop().filter(|_| !is_done) else { return };
                (low, at) = (leaf.last() + 1, node);
            }
        });
    }

    /// Calls `each` with the keys in a range and their payloads, in order.
    #[inline(always)]
    pub fn for_each_in(self, range: [i64; 2], mut each: impl FnMut(i64, C::Value)) {
        if !self.is_empty() {
            self.scan(range, &mut |keys, values| {
                for (&key, &value) in keys.iter().zip(values) {
                    each(key, value);
                }
                ControlFlow::Continue(())
            });
        }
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
        let leaf = self.leaf();
        if leaf.form() == Form::Runs {
            let count = |key: i64| other.count_at_most(key);
            let has = |[first, last]: Run| {
                count(last) - count(first) == distance(first, last)
                    && other.floor(isa, first) == Some(first)
            };
            return leaf.runs_from(i64::MIN).all(has);
        }
        let (mut all, mut holder) = (true, None::<Leaf<'_, C>>);
        leaf.for_each(|key, _| {
            if holder.is_none_or(|leaf| leaf.last() < key) {
                holder = other.leaf_for(isa, key);
            }
            all &= holder.is_some_and(|leaf| leaf.floor(isa, key).0 == key);
        });
        all
    }
}
