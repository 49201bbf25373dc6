//! The most usual changes to a leaf, in its block. One that the block has no room for returns false, and writes
//! nothing. Each leaves its rarer cases to [`LeafMut::splice`].

use std::ops::Deref;
use std::slice;

use super::batch::Entries;
use super::form::{Form, by_lane};
use super::read::{Leaf, Section, link_of};
use super::{bits, groups};
use crate::block::Stub;
use crate::config::{Words, advance, distance};
use crate::simd::{Isa, Lane};

/// A leaf that nothing else reads. After a change, its owner must take on the new stub.
pub struct LeafMut<'a>(pub(super) Leaf<'a>);

impl Deref for LeafMut<'_> {
    type Target = Stub;

    #[inline(always)]
    fn deref(&self) -> &Stub {
        &self.0.stub
    }
}

impl<'a> LeafMut<'a> {
    /// # Safety
    /// Nothing else uses the leaf's block during `'a`.
    #[inline(always)]
    pub unsafe fn new(leaf: Leaf<'a>) -> Self {
        LeafMut(leaf)
    }

    #[inline(always)]
    pub fn leaf(&self) -> Leaf<'_> {
        self.0
    }

    /// Always true.
    #[inline(always)]
    pub(super) fn become_one_of(
        &mut self,
        [first, last]: [i64; 2],
        len: usize,
        count: u64,
    ) -> bool {
        self.0.stub = Stub { first, last, count, block: self.block, meta: self.meta.with_len(len) };
        true
    }

    /// # Safety
    /// The block has room for a payload at `index`.
    #[inline(always)]
    unsafe fn write_payload(&mut self, index: usize, Words { word, length }: Words) {
        let layout = self.0.layout;
        // SAFETY: the caller's promise; and the word of a linked payload leads to its link.
        unsafe {
            let slot = self.0.payloads_start().add(index * layout.words());
            slot.add(layout.words() - 1).write(length);
            slot.write(word);
            if layout.is_linked() {
                *link_of(word) = self.block;
            }
        }
    }

    /// Gives the key at `index`, which `was` so many elements, another payload. Always true.
    #[inline(always)]
    pub fn set_payload(&mut self, index: usize, payload: Words, was: u64) -> bool {
        assert!(index < self.0.len() && !self.0.layout.is_bare());
        // SAFETY: that key has a payload.
        unsafe { self.write_payload(index, payload) };
        self.0.stub.count = self.count - was + self.0.layout.count(payload.word);
        true
    }

    /// The words of a bitmap, with zeros added so that they cover `span`.
    ///
    /// # Safety
    /// The leaf is a bitmap whose block holds `span`.
    #[inline(always)]
    pub(super) unsafe fn words_over(&mut self, span: u64) -> &'a mut [u64] {
        let (old, new, words) =
            (bits::words_for(self.span()), bits::words_for(span), self.block.cast::<u64>());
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

    /// `splice` of a copy, which lets this one stay in registers.
    #[inline(always)]
    pub fn splice_apart(&mut self, section: &Section, entries: &Entries<'_>, delta: u64) -> bool {
        let copy = &mut LeafMut(self.0.apart());
        let is_done = copy.splice(section, entries, delta);
        self.0.stub = copy.by_words();
        is_done
    }

    /// Adds a key that is absent. Unless the leaf is dense, `index` keys lie below it.
    #[inline(always)]
    pub fn insert(&mut self, isa: Isa, index: usize, key: i64, payload: Words) -> bool {
        let (leaf, len, layout) = (self.0, self.0.len(), self.0.layout);
        let (offset, count) = (distance(leaf.first, key), layout.count(payload.word));
        assert!(index <= len);
        // SAFETY: each arm checks for room before it writes.
        unsafe {
            by_lane!(if key < leaf.first { Form::Ends } else { leaf.form() }, T => {
                if len == leaf.meta.room() || !T::holds(offset) { return false; }
                if key > leaf.last {
                    leaf.lanes_start::<T>().add(len).write(offset as T);
                } else {
                    isa.insert_sorted(leaf.lanes_start::<T>(), len, index, offset as T);
                }
            },
            Form::Groups if len < leaf.meta.room() && groups::insert(isa, leaf.block, len, index, offset) => {},
            Form::Bitmap if leaf.holds(0, offset) => {
                bits::set(self.words_over(offset), offset as usize);
                return self.become_one_of([leaf.first, leaf.last.max(key)], len, leaf.count + 1);
            },
            _ => {
                let section = Section::absent(key, index);
                return self.splice_apart(&section, &Entries::one(layout, &{ key }, &[payload.word, payload.length]), 0);
            });
            if !layout.is_bare() {
                let (payloads, index) = (
                    leaf.payloads_start(),
                    if leaf.is_uniform() && count == 1 { len } else { index },
                );
                match layout.words() {
                    _ if index == len => {}
                    1 => isa.move_up(payloads, index, len, 0),
                    _ => payloads
                        .add(2 * index)
                        .copy_to(payloads.add(2 * index + 2), 2 * (len - index)),
                }
                self.write_payload(index, payload);
            }
        }
        self.become_one_of([leaf.first, leaf.last.max(key)], len + 1, leaf.count + count)
    }

    /// Drops the payload at `index` of a leaf that is not uniform.
    #[inline(always)]
    fn close_payloads(&mut self, isa: Isa, index: usize) {
        let (words, later) = (self.0.layout.words(), self.0.len() - index - 1);
        // SAFETY: they move within the payloads.
        unsafe {
            let slot = self.0.payloads_start().add(index * words);
            if words == 1 {
                isa.move_down(slot, later, 0)
            } else {
                slot.copy_from(slot.add(words), later * words)
            }
        }
    }

    /// Drops a key that is so many elements, and is not the only one. `index` is as [`Leaf::floor`] gives it.
    #[inline(always)]
    pub fn remove(&mut self, isa: Isa, index: usize, key: i64, count: u64) -> bool {
        let (leaf, len, offset) = (self.0, self.0.len(), distance(self.first, key));
        let is_inner = leaf.first < key && key < leaf.last;
        // SAFETY: the key is in the leaf, and the others move within it.
        unsafe {
            by_lane!(if is_inner { leaf.form() } else { Form::Ends },
                T => isa.remove_sorted(slice::from_raw_parts_mut(leaf.lanes_start(), len), index, offset as T),
                Form::Groups if groups::remove(isa, leaf.block, len, index) => {},
                Form::Bitmap => {
                    self.words_over(leaf.span())[offset as usize / 64] &= !(1 << (offset % 64));
                    self.0.stub.count -= 1;
                    return true;
                },
                _ => return self.splice_apart(&Section { range: [key, key], indexes: index..index + 1, count }, &Entries::NONE, 0));
        }
        if !leaf.is_uniform() {
            self.close_payloads(isa, index);
        }
        self.become_one_of([leaf.first, leaf.last], len - 1, leaf.count - count)
    }

    /// Drops the first key or the last, which is one element and not the only key.
    #[inline(always)]
    pub fn pop(&mut self, isa: Isa, is_last: bool) -> bool {
        let (leaf, len) = (self.0, self.0.len() - 1);
        assert!(leaf.span() > 0);
        // SAFETY: there are two keys, and the others move within the leaf.
        let offset = unsafe {
            by_lane!(leaf.form(), T => {
                let lanes = leaf.lanes_start::<T>();
                let offset = Lane::widen(*lanes.add(if is_last { len - 1 } else { 1 }));
                if !is_last { isa.move_down(lanes, len, offset.wrapping_neg()); }
                offset
            },
            Form::Groups if is_last => leaf.groups().offset(len - 1),
            Form::Groups => groups::pop_first(isa, leaf.block, len + 1),
            _ => {
                let (key, index) = if is_last { (leaf.last, len) } else { (leaf.first, 0) };
                return self.splice_apart(&Section { range: [key, key], indexes: index..index + 1, count: 1 }, &Entries::NONE, 0);
            })
        };
        if !is_last && !leaf.is_uniform() {
            self.close_payloads(isa, 0);
        }
        let end = advance(leaf.first, offset);
        self.become_one_of(
            if is_last { [leaf.first, end] } else { [end, leaf.last] },
            len,
            leaf.count - 1,
        )
    }

    /// Moves the keys above `pivot`, some but not all, by `delta`, past no other.
    #[inline(always)]
    pub fn stretch(&mut self, isa: Isa, pivot: i64, delta: u64) -> bool {
        let leaf = self.0;
        let (span, limit) = (leaf.span().wrapping_add(delta), distance(leaf.first, pivot));
        assert!(limit < leaf.span());
        // SAFETY: each arm checks for room before it writes.
        unsafe {
            by_lane!(leaf.form(), T => {
                    if !T::holds(span) { return false; }
                    isa.add_above(slice::from_raw_parts_mut(leaf.lanes_start::<T>(), leaf.len()), limit as T, delta);
                },
                Form::Bitmap => {
                    if !leaf.holds(0, span) { return false; }
                    let (words, mut from) = (self.words_over(span), limit as usize + 1);
                    if span < leaf.span() { from = bits::ceiling(words, from); }
                    bits::move_from(isa, words, from, [from, leaf.span() as usize], delta);
                },
                _ => return self.splice_apart(&leaf.apart().section([pivot + 1, pivot]), &Entries::NONE, delta));
        }
        self.0.stub.last = advance(leaf.last, delta);
        true
    }

    /// Drops each key whose bit is `gone`, of a list. They are one element each, and not all. Always true.
    #[inline(always)]
    pub fn remove_all(&mut self, isa: Isa, gone: u64) -> bool {
        let (leaf, words) = (self.0, self.0.layout.words());
        let (mut kept, mut to) = (!gone & u64::MAX >> (64 - leaf.len()), 0);
        let ends = [kept.trailing_zeros(), kept.ilog2()].map(|index| leaf.key(index as usize));
        while kept != 0 {
            let from = kept.trailing_zeros() as usize;
            let run = (kept >> from).trailing_ones() as usize;
            // SAFETY: they move down within the leaf.
            unsafe {
                by_lane!(leaf.form(), T => isa.copy_add(leaf.lanes_start::<T>().add(to), leaf.lanes_start::<T>().add(from), run, distance(ends[0], leaf.first)),
                    _ => unreachable!("it is a list"));
                isa.copy_add(
                    leaf.payloads_start().add(to * words),
                    leaf.payloads_start().add(from * words),
                    run * words,
                    0,
                );
            }
            (kept, to) = (kept & kept.wrapping_add(1 << from), to + run);
        }
        self.become_one_of(ends, to, leaf.count - (leaf.len() - to) as u64)
    }
}
