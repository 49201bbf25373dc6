//! How well a leaf uses its memory, as far as that shows without a look at its keys.

use super::form::{Form, Format};
use super::packing::Room;
use super::read::Leaf;
use crate::block::Meta;
use crate::config::Layout;

/// All that is needed to tell. It can be kept while the leaf changes.
#[derive(Clone, Copy)]
pub struct Fill {
    layout: Layout,
    meta: Meta,
    count: u64,
    span: u64,
}

impl Fill {
    /// The bytes that would do for its keys.
    #[inline]
    pub fn needs(self) -> usize {
        let Fill { layout, meta, count, span } = self;
        if !layout.is_bare() {
            return Form::listing(span).bytes(layout, meta.len());
        }
        let listed = Form::listing(span).bytes(layout, count.min(1 << 16) as usize);
        let bits =
            if span < layout.sizes().bitmap_bits() { span as usize / 8 + 8 } else { usize::MAX };
        let own = match Form::of(meta) {
            _ if count > span => 16,
            Form::Bitmap => usize::MAX,
            form => form.bytes(layout, meta.len()),
        };
        listed.min(bits).min(own)
    }

    /// Whether it has so little that it should join a neighbour.
    #[inline]
    pub fn is_thin(self) -> bool {
        let most = self.layout.most_listed()[0];
        if self.layout.is_bare() {
            3 * self.needs() < 2 * most && most > 1
        } else {
            3 * self.meta.len() < most
        }
    }

    /// Whether it would fit in well under half of its block.
    #[inline]
    pub fn is_wasteful(self) -> bool {
        self.meta.class().bytes() > 9 * self.needs() / 4 + 48
    }

    /// Whether a set's list, groups or runs have more room than growing would give them.
    #[inline(always)]
    pub fn is_loose(self) -> bool {
        let form = Form::of(self.meta);
        self.layout.is_bare() && (form <= Form::Groups || form == Form::Runs) && {
            let bytes = form.bytes(self.layout, self.meta.len());
            self.meta.class().ordinary_bytes() >= bytes + Room::Some.spare(self.layout, bytes) + 32
        }
    }

    /// Whether it has become thin, or much thinner. So one that has no neighbour to join does not keep looking.
    #[inline(never)]
    fn has_thinned_since(self, old: Fill) -> bool {
        self.is_thin()
            && (!old.is_thin() || self.needs().leading_zeros() > old.needs().leading_zeros())
    }

    #[inline(never)]
    fn is_worn_since(self, old: Fill) -> bool {
        // A block that was given room to grow is left alone until its keys need less.
        self.has_thinned_since(old) || (self.is_wasteful() && self.needs() < old.needs())
    }
}

impl Leaf<'_> {
    #[inline(always)]
    pub fn fill(self) -> Fill {
        Fill { layout: self.layout, meta: self.meta, count: self.count, span: self.span() }
    }

    /// Whether it is neither thin nor wasteful, by a quick test that may say no to one that is fine.
    #[inline(always)]
    pub fn is_surely_fit(self) -> bool {
        let (len, layout, span) = (self.len(), self.layout, self.span());
        if !layout.is_bare() {
            return 2 * len >= self.meta.room() && 3 * len >= layout.most_listed()[0];
        }
        // The keys of a set may have drawn so close together that another form would suit them.
        let bytes = match self.form() {
            Form::Bitmap if self.count <= span => (span as usize / 8).min(2 * self.count as usize),
            Form::Groups => 2 * len,
            form if form.is_list() => len << (Form::listing(span) as usize + 1),
            _ => 0,
        };
        bytes >= (self.meta.class().bytes() / 2).max(168) && span / 8 >= bytes as u64
    }

    #[inline(always)]
    pub fn needs_mending(self) -> bool {
        #[inline(never)]
        fn needs_mending(fill: Fill) -> bool {
            fill.is_thin() || fill.is_wasteful() || fill.is_loose()
        }
        needs_mending(self.fill())
    }

    /// Whether a change has left it in need of mending.
    #[inline(always)]
    pub fn is_worn_since(self, old: Fill) -> bool {
        !self.is_surely_fit() && self.fill().is_worn_since(old)
    }

    /// The same where it cannot get another block.
    #[inline(always)]
    pub fn has_thinned_since(self, old: Fill) -> bool {
        self.fill().has_thinned_since(old)
    }

    /// Whether that may come of one key less, in a leaf with payloads.
    #[inline(always)]
    pub fn may_wear_by_one(self) -> bool {
        let (old, len) = (self.fill(), self.len() - 1);
        3 * len < self.layout.most_listed()[0]
            && Fill { meta: self.meta.with_len(len), ..old }.has_thinned_since(old)
    }

    /// Whether a leaf with payloads would be wasteful with so many keys less.
    #[inline(always)]
    pub fn is_wasteful_without(self, keys: usize) -> bool {
        let meta = self.meta.with_len(self.len() - keys);
        !self.layout.is_bare()
            && 2 * meta.len() < meta.room()
            && Fill { meta, ..self.fill() }.is_wasteful()
    }

    /// Whether it has all the keys that its form can list, and no other form would hold more.
    pub(super) fn is_full(self) -> bool {
        let form = self.form();
        let is_best = form == Form::Groups
            || (form == Form::listing(self.span()) && !self.may_take_another());
        is_best && self.len() > 3 && self.len() == form.most(self.layout)
    }

    /// Whether one leaf might hold its keys and one more, in this form or another.
    pub(super) fn may_take_another(self) -> bool {
        let layout = self.layout;
        match self.form() {
            Form::Runs => self.len() < Form::Runs.most(layout),
            Form::Bitmap => {
                self.count + 64 > self.span() || self.count < layout.most_listed()[2] as u64
            }
            Form::Groups => false,
            Form::U16 if layout.is_bare() => {
                self.len() < layout.most_listed()[1]
                    || Format::plain(layout, self.count + 1, self.span())
                        .is_some_and(|it| it.form == Form::Bitmap)
            }
            form => {
                self.len() < layout.most_listed()[2]
                    || (layout.is_bare()
                        && form != Form::Ends
                        && self.has_bursts()
                        && layout.most_listed()[0] >= 64)
            }
        }
    }
}
