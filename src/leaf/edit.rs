//! Changing a leaf where it lies. A change that the block has no room for returns false, and
//! writes nothing.

use std::ops::Range;
use std::slice;

use super::bits;
use super::format::Form;
use super::groups;
use super::payloads::{copy_values, move_values_down, move_values_up};
use super::read::{Cut, Leaf, Stub};
use super::rewrite::{append_runs, insert_in_runs, splice_runs};
use crate::config::{Config, Payload, advance, distance};
use crate::simd::{Isa, Lane, dispatch};

/// A leaf that nothing else reads. After a change, its owner must record the new stub.
pub struct LeafMut<'a, C>(pub(super) Leaf<'a, C>);

/// A `match` on a form, whose first arm has `$lane` naming the type of a list's distances.
macro_rules! by_lane {
    ($form:expr, $lane:ident => $listed:expr, $($other:pat $(if $guard:expr)? => $body:expr),*) => {
        match $form {
            Form::U16 => by_lane!(@ $lane = u16, $listed),
            Form::U32 => by_lane!(@ $lane = u32, $listed),
            Form::U64 => by_lane!(@ $lane = u64, $listed),
            $($other $(if $guard)? => $body,)*
        }
    };
    (@ $lane:ident = $type:ty, $body:expr) => {{
        type $lane = $type;
        $body
    }};
}
pub(super) use by_lane;

impl<'a, C: Config> LeafMut<'a, C> {
    /// # Safety
    /// Nothing else uses the leaf's block during `'a`.
    #[inline(always)]
    pub unsafe fn new(leaf: Leaf<'a, C>) -> Self {
        LeafMut(leaf)
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_, C> {
        self.0
    }

    /// Gives the key at `index` another payload.
    #[inline(always)]
    pub fn set_value(&mut self, index: usize, value: C::Value, was: u64) {
        assert!(index < self.0.len);
        // SAFETY: the key has a payload, and the access is exclusive.
        unsafe { self.0.values_start().add(index).write(value) };
        value.link(self.0.block);
        self.0.0.count = self.0.count - was + value.count();
    }

    /// The words of a bitmap, with zeros added so that they cover `span`.
    ///
    /// # Safety
    /// The leaf is a bitmap whose format holds `span`.
    #[inline(always)]
    pub(super) unsafe fn words_over(&mut self, span: u64) -> &mut [u64] {
        let (old, new) = (bits::words_for(self.0.span), bits::words_for(span));
        let words = self.0.block.cast::<u64>();
        // SAFETY: the caller's promise.
        unsafe {
            match new.saturating_sub(old) {
                0 => {}
                1 => words.add(old).write(0),
                more => words.add(old).write_bytes(0, more),
            }
            slice::from_raw_parts_mut(words, old.max(new))
        }
    }

    /// Adds `key`, which is absent, after as many keys as [`Leaf::floor`] counts.
    #[inline(always)]
    pub fn insert(&mut self, isa: Isa, index: usize, key: i64, value: C::Value) -> bool {
        let leaf = self.0;
        let first = leaf.first.min(key);
        let (len, span) = (leaf.len + 1, distance(first, leaf.last().max(key)));
        let (offset, rebase) = (distance(first, key), distance(first, leaf.first));
        assert!(index < len);
        // SAFETY: each arm first finds room for one more key and payload.
        unsafe {
            by_lane!(leaf.form(),
            T => {
                if !leaf.format.holds::<C>(len, span) {
                    return false;
                }
                let (lanes, values) = (leaf.lanes_start::<T>(), leaf.values_start());
                if key > leaf.last() {
                    lanes.add(index).write(offset as T);
                } else if rebase == 0 {
                    isa.insert_sorted(lanes, leaf.len, index, offset as T);
                } else {
                    isa.move_up(lanes, 0, leaf.len, rebase);
                }
                if key > leaf.last() || (leaf.is_uniform() && value.count() == 1) {
                    values.add(leaf.len).write(value);
                } else {
                    move_values_up(isa, values, index, leaf.len);
                    values.add(index).write(value);
                }
            },
            Form::Runs => return self.take_on(insert_in_runs(leaf.apart(), key)),
            _ if !leaf.format.holds::<C>(len, span) => return false,
            Form::Ends => {},
            Form::Groups => if !groups::insert(isa, leaf.block, leaf.len, index, offset, rebase) {
                return false;
            },
            Form::Bitmap => {
                let words = self.words_over(span);
                if rebase != 0 {
                    bits::slide(words, 0, 0, leaf.span as usize, rebase as usize);
                }
                bits::set(words, offset as usize);
            });
        }
        value.link(leaf.block);
        self.0.0 = Stub { first, span, len, count: leaf.count + value.count(), ..*leaf };
        true
    }

    /// Drops the first key or the last, which is one element and not the only key.
    #[inline(always)]
    pub fn pop<const LAST: bool>(&mut self, isa: Isa) -> bool {
        let (leaf, len) = (self.0, self.0.len - 1);
        assert!(leaf.span > 0);
        // SAFETY: the leaf has a second key, and the others move down by one.
        let gap = unsafe {
            by_lane!(leaf.form(),
            T => {
                let (lanes, values) = (leaf.lanes_start::<T>(), leaf.values_start());
                let gap = if LAST { leaf.span - Lane::widen(*lanes.add(len - 1)) } else { Lane::widen(*lanes.add(1)) };
                if !LAST {
                    isa.move_down(lanes, len, gap.wrapping_neg());
                    if !leaf.is_uniform() {
                        move_values_down(isa, values, len);
                    }
                }
                gap
            },
            Form::Groups if LAST => leaf.span - leaf.groups().offset(len - 1),
            Form::Groups => groups::pop_first(isa, leaf.block, leaf.len),
            _ => {
                let key = if LAST { leaf.last() } else { leaf.first };
                return self.take_on(LeafMut(leaf.apart()).splice_anywhere([key, key], 0));
            })
        };
        let first = if LAST { leaf.first } else { advance(leaf.first, gap) };
        self.0.0 = Stub { first, span: leaf.span - gap, len, count: leaf.count - 1, ..*leaf };
        true
    }

    /// Keeps the head of a cut of this leaf.
    #[inline(always)]
    pub fn truncate(&mut self, cut: &Cut) -> bool {
        let Stub { span, count, len, .. } = cut.head;
        assert!(len <= self.0.len && span <= self.0.span);
        // SAFETY: the leaf shrinks.
        unsafe {
            match self.0.form() {
                Form::Bitmap => self.words_over(span)[span as usize / 64] &= !0 >> (63 - span % 64),
                Form::Runs => self.0.block.cast::<u64>().add(2 * len - 1).write(span),
                _ => {}
            }
        }
        self.0.0 = Stub { span, count, len, ..*self.0 };
        true
    }

    /// Adds the keys of `other`, which lie above the last. False also if it has another form.
    #[inline(always)]
    pub fn append(&mut self, isa: Isa, other: Leaf<'_, C>) -> bool {
        self.append_from(isa, other, other.first)
    }

    /// The same for its keys from `key` on, which is one of them. Only lists and groups give a part.
    #[inline(always)]
    pub fn append_from(&mut self, isa: Isa, other: Leaf<'_, C>, key: i64) -> bool {
        let leaf = self.0;
        assert!(leaf.last() < key && other.first <= key && key <= other.last());
        if leaf.form() != other.form() || (key > other.first && !other.is_listed()) {
            return false;
        }
        let start = if key == other.first { 0 } else { other.count_at_most(isa, key) - 1 };
        let (len, span) = (leaf.len + other.len - start, distance(leaf.first, other.last()));
        let delta = distance(leaf.first, other.first);
        // SAFETY: each arm first finds room.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    if !leaf.format.holds::<C>(len, span) {
                        return false;
                    }
                    isa.copy_add(leaf.lanes_start::<T>().add(leaf.len), other.lanes_start::<T>().add(start), other.len - start, delta);
                    copy_values(isa, leaf, leaf.len, &other.values()[start..other.len]);
                },
                Form::Runs => return self.take_on(append_runs(leaf.apart(), other.apart())),
                _ if !leaf.format.holds::<C>(len, span) => return false,
                Form::Ends => {},
                Form::Groups => match other.groups().graft(isa, start, delta, leaf.groups().before(leaf.len)) {
                    Some(graft) => graft.apply(isa, leaf.block, leaf.len, other.block, 0),
                    None => return false,
                },
                Form::Bitmap => bits::paste(self.words_over(span), delta as usize, other.words(), 0, other.span as usize));
        }
        let count = leaf.count + (other.count - other.count_of(0..start));
        self.0.0 = Stub { span, len, count, ..*leaf };
        true
    }

    /// Moves the keys above `high`, some but not all, by `delta`, past no other.
    #[inline(always)]
    pub fn stretch(&mut self, isa: Isa, high: i64, delta: u64) -> bool {
        let leaf = self.0;
        let (span, limit) = (leaf.span.wrapping_add(delta), distance(leaf.first, high));
        let len = leaf.len;
        // SAFETY: the access is exclusive, and each arm first finds room.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    if !leaf.format.holds::<C>(len, span) {
                        return false;
                    }
                    isa.add_above(slice::from_raw_parts_mut(leaf.lanes_start::<T>(), leaf.len), limit as T, delta);
                },
                Form::Bitmap => {
                    if !leaf.format.holds::<C>(len, span) {
                        return false;
                    }
                    let (words, mut from) = (self.words_over(span), limit as usize + 1);
                    if span < leaf.span {
                        from = bits::ceiling(words, from);
                    }
                    let keep = from.min((from as u64).wrapping_add(delta) as usize);
                    move_bits(isa, leaf, words, keep, from, delta);
                },
                _ => return self.take_on(LeafMut(leaf.apart()).splice_anywhere([high + 1, high], delta)));
        }
        self.0.0.span = span;
        true
    }

    #[inline(never)]
    fn splice_anywhere(mut self, range: [i64; 2], delta: u64) -> Option<Stub> {
        dispatch!(|isa| self
            .splice(isa, range, self.0.locate(isa, range), delta)
            .then_some(*self.0))
    }

    /// Drops the keys in `low..=high`, which [`Leaf::locate`] found at `gone` and are not all, and
    /// moves later ones by `delta`, past no other.
    #[inline(always)]
    pub fn splice(
        &mut self,
        isa: Isa,
        [low, high]: [i64; 2],
        gone: Range<usize>,
        delta: u64,
    ) -> bool {
        let leaf = self.0;
        if leaf.form() == Form::Runs {
            // SAFETY: the access is exclusive.
            return self.take_on(unsafe { splice_runs(leaf.apart(), [low, high], delta) });
        }
        assert!(gone.start <= gone.end && gone.end <= leaf.len && gone.len() < leaf.len);
        let first = if leaf.first < low {
            leaf.first
        } else {
            advance(leaf.after(isa, high, gone.end), delta)
        };
        let last = match leaf.form() {
            _ if high < leaf.last() => advance(leaf.last(), delta),
            Form::Bitmap => {
                advance(leaf.first, bits::floor(leaf.words(), leaf.bit(low - 1)) as u64)
            }
            _ => leaf.key(gone.start - 1),
        };
        let (len, span, tail) = (leaf.len - gone.len(), distance(first, last), leaf.len - gone.end);
        let (count, moved) = (
            leaf.count - leaf.count_of(gone.clone()),
            delta.wrapping_sub(distance(leaf.first, first)),
        );
        if span > leaf.span && !leaf.format.holds::<C>(len, span) {
            return false;
        }
        // SAFETY: keys and payloads move down within the leaf, and a bitmap has room.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    let (lanes, values) = (leaf.lanes_start::<T>(), leaf.values_start());
                    isa.copy_add(lanes.add(gone.start), lanes.add(gone.end), tail, moved);
                    if !C::Value::BARE && !gone.is_empty() {
                        isa.copy_add::<u64>(values.add(gone.start).cast(), values.add(gone.end).cast(), tail * C::Value::WORDS, 0);
                    }
                },
                Form::Groups if tail > 0 => match leaf.groups().graft(isa, gone.end, moved, leaf.groups().before(gone.start)) {
                    Some(graft) => graft.apply(isa, leaf.block, gone.start, leaf.block, 0),
                    None => return false,
                },
                Form::Bitmap if moved != 0 && high < leaf.last() => {
                    move_bits(isa, leaf, self.words_over(span), leaf.bit(low), leaf.bit(high + 1), moved);
                },
                Form::Bitmap if !gone.is_empty() => bits::clear(self.words_over(span), leaf.bit(low), leaf.bit(high)),
                _ => {});
        }
        self.0.0 = Stub { first, span, len, count, ..*leaf };
        true
    }

    /// Drops `key`, which is one element and at neither end. `index` is less by one than what
    /// [`Leaf::floor`] counts. False for runs, and for the first key of a group.
    #[inline(always)]
    pub fn remove_inner(&mut self, isa: Isa, index: usize, key: i64) -> bool {
        let (leaf, offset) = (self.0, distance(self.0.first, key));
        assert!(0 < offset && offset < leaf.span && index + 1 < leaf.len);
        // SAFETY: keys and payloads move down within the leaf.
        unsafe {
            by_lane!(leaf.form(),
                T => isa.remove_sorted(slice::from_raw_parts_mut(leaf.lanes_start(), leaf.len), index, offset as T),
                Form::Groups => if !groups::remove(isa, leaf.block, leaf.len, index) {
                    return false;
                },
                Form::Bitmap => self.words_over(leaf.span)[offset as usize / 64] &= !(1 << (offset % 64)),
                _ => return false);
            if !leaf.is_uniform() {
                move_values_down(isa, leaf.values_start().add(index), leaf.len - index - 1);
            }
        }
        self.0.0 = Stub { len: leaf.len - 1, count: leaf.count - 1, ..*leaf };
        true
    }

    /// Takes on the stub that a change which is not inlined gave, if it had room.
    #[inline(always)]
    fn take_on(&mut self, changed: Option<Stub>) -> bool {
        let Some(stub) = changed else { return false };
        self.0.0 = stub.apart();
        true
    }
}

/// Clears the bits `keep..from` of a leaf's words, and moves the later ones by `moved`. None of
/// those that are set lands below `keep`.
#[inline(always)]
fn move_bits<C: Config>(
    isa: Isa,
    leaf: Leaf<'_, C>,
    words: &mut [u64],
    keep: usize,
    from: usize,
    moved: u64,
) {
    let by = moved as i64;
    if by != 0 && by.unsigned_abs() < 64 && from as i64 + by >= keep as i64 {
        bits::nudge(isa, words, keep, from, by as i32);
    } else {
        let next = bits::ceiling(words, from);
        bits::slide(
            words,
            keep,
            next,
            leaf.span as usize,
            moved.wrapping_add(next as u64) as usize,
        );
    }
}
