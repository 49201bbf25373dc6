//! The forms of a leaf, and the sizes of their blocks.
//!
//! A list is `[link to the parent, if linked] [payloads] [distances]`. Only sets have other forms.

use crate::block::{Meta, TAG_OF_ENDS};
use crate::config::Layout;
use crate::memory::Class;

/// How the keys are written. An *entry* is a key, but for the two dense forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
#[repr(u8)]
pub enum Form {
    U16,
    U32,
    U64,
    /// A few bases, and a short distance from one of them for each key.
    Groups,
    /// No block: the first and the last key are all that there is.
    Ends = TAG_OF_ENDS,
    /// An entry is a word of 64 positions.
    Bitmap,
    /// An entry is the first and the last of some consecutive keys.
    Runs,
}

/// The bytes before the codes of a leaf of groups.
pub const BASES: usize = 16 * 8;

/// A `match` on a form, whose first arm has `$lane` naming the type of a list's distances.
macro_rules! by_lane {
    ($form:expr, $lane:ident => $listed:expr, $($other:pat $(if $guard:expr)? => $body:expr),* $(,)?) => {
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

impl Form {
    /// That of a leaf.
    #[inline(always)]
    pub(super) fn of(meta: Meta) -> Form {
        debug_assert!(meta.is_leaf());
        // SAFETY: this folder sees only the metas of leaves, whose tags are their forms.
        unsafe { std::mem::transmute(meta.tag()) }
    }

    /// The narrowest list for a span.
    #[inline(always)]
    pub(super) fn listing(span: u64) -> Form {
        match span {
            0..=0xffff => Form::U16,
            0x1_0000..=0xffff_ffff => Form::U32,
            _ => Form::U64,
        }
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        self <= Form::U64
    }

    /// Whether it can hold more keys than could be read out one by one.
    #[inline(always)]
    pub fn is_dense(self) -> bool {
        self >= Form::Bitmap
    }

    /// The bytes of its block before the entries, and those of each entry.
    #[inline(always)]
    fn sizes(self, layout: Layout) -> [usize; 2] {
        const EACH: &[usize; 7] = &[2, 4, 8, 2, 0, 8, 16];
        let each = EACH[self as usize];
        [if self == Form::Groups { BASES } else { layout.header() }, each + 8 * layout.words()]
    }

    #[inline(always)]
    pub(super) fn bytes(self, layout: Layout, entries: usize) -> usize {
        let [fixed, each] = self.sizes(layout);
        fixed + entries * each
    }

    /// The most entries of a leaf.
    #[inline(always)]
    pub(super) fn most(self, layout: Layout) -> usize {
        let sizes = layout.sizes();
        match self {
            Form::U16 | Form::U32 | Form::U64 => layout.most_listed()[self as usize],
            _ if !layout.is_bare() => 0,
            Form::Groups => sizes.leaf_keys,
            Form::Ends => sizes.leaf_keys.min(2),
            Form::Bitmap => sizes.bitmap_words,
            Form::Runs => sizes.runs,
        }
    }

    /// The widest span of a list.
    #[inline(always)]
    pub(super) fn reach(self) -> u64 {
        const REACH: &[u64; 7] = &[0xffff, 0xffff_ffff, !0, !0, !0, !0, !0];
        REACH[self as usize]
    }

    /// The entries for so many keys, or runs, over a span; or very many if the form cannot reach that far.
    #[inline(always)]
    pub(super) fn entries(self, len: u64, span: u64) -> usize {
        let entries = match self {
            Form::Bitmap => span / 64 + 1,
            _ if span > self.reach() => u64::MAX,
            _ => len,
        };
        entries.min(1 << 20) as usize
    }
}

/// A form, and the entries that a block must have room for.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub form: Form,
    pub entries: usize,
}

impl Format {
    /// For so many keys or runs over a span, if the form holds them.
    #[inline(always)]
    pub fn new(layout: Layout, form: Form, len: u64, span: u64) -> Option<Format> {
        let entries = form.entries(len, span);
        (entries <= form.most(layout)).then_some(Format { form, entries })
    }

    /// The smallest list or bitmap for so many keys over a span. It needs no look at the keys.
    #[inline(always)]
    pub fn plain(layout: Layout, keys: u64, span: u64) -> Option<Format> {
        let list = Format::new(layout, Form::listing(span), keys, span);
        if !layout.is_bare() {
            return list;
        }
        if keys <= Form::Ends.most(layout) as u64 {
            return Some(Format { form: Form::Ends, entries: keys as usize });
        }
        match Format::new(layout, Form::Bitmap, keys, span) {
            Some(bitmap) if list.is_none_or(|list| 4 * bitmap.entries < list.entries) => {
                Some(bitmap)
            }
            _ => list,
        }
    }

    #[inline(always)]
    pub fn bytes(self, layout: Layout) -> usize {
        self.form.bytes(layout, self.entries)
    }

    /// The class of a block with about `spare` bytes more than it needs.
    #[inline(always)]
    pub fn class(self, layout: Layout, spare: usize) -> Class {
        Class::holding(
            (self.bytes(layout) + spare).min(self.form.bytes(layout, self.form.most(layout))),
        )
    }

    /// Of a block of a class that holds it.
    #[inline(always)]
    pub fn meta(self, layout: Layout, class: Class) -> Meta {
        let [fixed, each] = self.form.sizes(layout);
        let room = (class.ordinary_bytes() - fixed) as u32 / each.max(1) as u32;
        Meta::of_leaf(self.form as u8, class, self.form.most(layout).min(room as usize))
            .with_len(self.entries)
    }
}
