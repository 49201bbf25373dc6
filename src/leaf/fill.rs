//! How full a leaf is, and whether two should become one. These rules keep memory in proportion to
//! the keys that are left.

use super::form::{Form, bitmap_bits, least_bytes};
use super::groups;
use super::read::Leaf;
use crate::config::distance;

impl Leaf<'_> {
    /// The bytes that would do for its keys.
    #[inline(always)]
    fn needs(self) -> usize {
        let (layout, span) = (self.layout, self.span());
        if !layout.is_bare() {
            return Form::listing(span).bytes(layout, self.len(), span);
        }
        let plain = least_bytes(layout, self.keys().min(1 << 16) as usize, span);
        match self.form() {
            form @ (Form::Runs | Form::Groups) => {
                plain.min(form.bytes(layout, self.header.len.into(), span))
            }
            _ if self.count > span => Form::Runs.bytes(layout, 1, span),
            _ => plain,
        }
    }

    /// Whether it has so little that it should join a neighbour.
    #[inline(always)]
    pub fn is_thin(self) -> bool {
        let most = self.layout.most_listed[0];
        if self.layout.is_bare() && most > 1 {
            3 * self.needs() < self.layout.most_bytes()
        } else {
            3 * self.len() < most
        }
    }

    /// Whether it would fit in well under half of its block.
    #[inline(always)]
    pub fn is_wasteful(self) -> bool {
        self.is_too_large_for(self.needs())
    }

    /// The same with only so many of its keys, if it is not dense.
    #[inline(always)]
    pub(super) fn would_waste(self, len: usize, span: u64) -> bool {
        let listed = Form::listing(span).bytes(self.layout, len, span);
        self.is_too_large_for(listed)
    }

    #[inline(always)]
    fn is_too_large_for(self, needs: usize) -> bool {
        self.bytes() > 9 * needs / 4 + 48
    }

    #[inline(always)]
    pub fn needs_mending(self) -> bool {
        self.is_thin() || self.is_wasteful()
    }

    /// The span and the number of keys of its union with another, if they share no key.
    #[inline(always)]
    fn together(self, other: Leaf<'_>) -> (u64, usize) {
        let span = distance(self.first.min(other.first), self.last.max(other.last));
        (span, self.keys().saturating_add(other.keys()).min(1 << 16) as usize)
    }

    /// Whether a list of this form, in a block of so many bytes, can have the keys of both.
    #[inline(always)]
    fn can_list(self, other: Leaf<'_>, form: Form, bytes: usize) -> bool {
        let (span, len) = self.together(other);
        form.is_list()
            && Form::listing(span) as u8 <= form as u8
            && len <= self.layout.most_listed[form as usize]
            && form.bytes(self.layout, len, span) <= bytes
    }

    /// Whether it is a list that can take the keys of the other as it is.
    #[inline(always)]
    pub(super) fn has_room_for(self, other: Leaf<'_>) -> bool {
        self.can_list(other, self.form(), self.bytes())
    }

    /// Whether the two are lists and one of their blocks can take all keys, so that uniting them needs
    /// no memory.
    #[inline(always)]
    pub fn fits_with(self, other: Leaf<'_>) -> bool {
        let form = Form::listing(self.together(other).0);
        self.form().is_list()
            && other.form().is_list()
            && self.can_list(other, form, self.bytes().max(other.bytes()))
    }

    /// Whether one leaf may well take the keys of both.
    #[inline(always)]
    pub fn may_unite(self, other: Leaf<'_>) -> bool {
        let ((span, len), forms, sizes) =
            (self.together(other), [self.form(), other.form()], self.layout.sizes());
        len <= self.layout.most_listed[Form::listing(span) as usize]
            || (self.layout.is_bare()
                && (span < bitmap_bits(self.layout)
                    || (forms.contains(&Form::Groups) && len <= groups::MOST)
                    || (forms == [Form::Runs; 2]
                        && usize::from(self.header.len + other.header.len) <= sizes.runs + 1)
                    || (self.is_thin() && other.is_thin())))
    }

    /// Whether it is a list whose lanes reach `more` further than its last key.
    #[inline(always)]
    pub fn can_widen(self, more: u64) -> bool {
        let span = self.span().checked_add(more);
        self.form().is_list()
            && span.is_some_and(|span| Form::listing(span) as u8 <= self.form() as u8)
    }
}
