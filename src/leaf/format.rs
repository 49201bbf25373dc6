//! The encodings of a leaf, and the sizes of their blocks.
//!
//! A list is `[link to the parent, if linked] [payloads] [distances]`. Only sets have other forms.

use std::marker::PhantomData;

use crate::config::{Config, Payload};
use crate::memory::Class;

/// How the keys are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    U16,
    U32,
    U64,
    Bitmap,
    /// A few bases, and a short distance from one of them for each key.
    Groups,
    /// The first and the last key of each run of consecutive keys.
    Runs,
    /// No block: the first and the last key are all that there is.
    Ends,
}

/// The bytes before the codes of a leaf of groups.
pub const BASES: usize = 16 * 8;

/// Room for the keys of a leaf that has few, and one more.
pub const FEW_ROOM: usize = 16;

impl Form {
    #[inline(always)]
    pub(super) fn listing(span: u64) -> Form {
        match span {
            0..=0xffff => Form::U16,
            0x1_0000..=0xffff_ffff => Form::U32,
            _ => Form::U64,
        }
    }

    /// The bytes that `len` entries over `span` take, if this form can hold them.
    #[inline(always)]
    pub fn bytes<C: Config>(self, len: usize, span: u64) -> Option<usize> {
        // A run can bring any number of keys. The product is used only where they fit.
        let each = |bytes: usize| usize::from(len as u16) * bytes;
        let (fits, bytes) = match self {
            Form::Ends => (len <= Limits::<C>::ENDS, 0),
            Form::Bitmap => (span < C::BITMAP_BITS, span as usize / 64 * 8 + 8),
            Form::Groups => (len <= C::LEAF_KEYS, BASES + each(2)),
            Form::Runs => (len <= C::RUNS, each(16)),
            Form::U16 | Form::U32 | Form::U64 => {
                let width = 2 << self as usize;
                let most = const {
                    [Limits::<C>::listed(2), Limits::<C>::listed(4), Limits::<C>::listed(8)]
                };
                let fits = span <= u64::MAX >> (64 - 8 * width) && len <= most[self as usize];
                (fits, Limits::<C>::HEADER + each(width + size_of::<C::Value>()))
            }
        };
        fits.then_some(bytes)
    }
}

/// A form and a size class, which fit one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format(usize);

impl Format {
    pub const ENDS: Format = Format(Form::Ends as usize);
    /// A value that no leaf has.
    pub const NONE: Format = Format(7);

    #[inline(always)]
    fn new(form: Form, bytes: usize) -> Format {
        Format(usize::from(Class::holding(bytes).0) << 3 | form as usize)
    }

    #[inline(always)]
    pub const fn to_byte(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub const fn from_byte(byte: u8) -> Format {
        Format(byte as usize)
    }

    #[inline(always)]
    pub fn form<C: Config>(self) -> Form {
        match self.0 & 7 {
            0 => Form::U16,
            1 => Form::U32,
            3 if C::Value::BARE => Form::Bitmap,
            4 if C::Value::BARE => Form::Groups,
            5 if C::Value::BARE => Form::Runs,
            6 if C::Value::BARE => Form::Ends,
            _ => Form::U64,
        }
    }

    /// The class of the block, if there is one.
    #[inline(always)]
    pub fn class(self) -> Option<Class> {
        (self != Format::ENDS).then_some(Class(self.to_byte() >> 3))
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        Class(self.to_byte() >> 3).bytes()
    }

    /// Whether its block is too small to waste much, or there is none.
    #[inline(always)]
    pub fn is_small(self) -> bool {
        self.bytes() < 96
    }

    /// The smallest format of `form` for `len` entries over `span`, if there is one.
    #[inline(always)]
    pub fn sized<C: Config>(form: Form, len: usize, span: u64) -> Option<Format> {
        form.bytes::<C>(len, span).map(|bytes| Format::new(form, bytes))
    }

    /// The smallest list or bitmap for `len` keys over `span`. It needs no look at the keys.
    #[inline(always)]
    pub fn plain<C: Config>(len: usize, span: u64) -> Option<Format> {
        if len <= Limits::<C>::ENDS {
            return Some(Format::ENDS);
        }
        let list = Form::listing(span);
        match (list.bytes::<C>(len, span), Form::Bitmap.bytes::<C>(len, span)) {
            (listed, Some(bytes)) if listed.is_none_or(|listed| bytes < listed) => {
                Some(Format::new(Form::Bitmap, bytes))
            }
            (listed, _) => listed.map(|bytes| Format::new(list, bytes)),
        }
    }

    /// The same form in a block `extra` bytes larger, or as large as it gets.
    #[inline(always)]
    pub fn with_room<C: Config>(self, extra: usize) -> Format {
        let form = self.form::<C>();
        let most = match form {
            Form::Ends => return self,
            Form::Bitmap => C::BITMAP_BITS.div_ceil(64) as usize * 8,
            Form::Groups => BASES + 2 * C::LEAF_KEYS,
            Form::Runs => 16 * C::RUNS,
            list => {
                let width = 2 << list as usize;
                Limits::<C>::HEADER + Limits::<C>::listed(width) * (width + size_of::<C::Value>())
            }
        };
        Format::new(form, most.min(self.bytes() + extra))
    }

    /// The same form with the room that a growing leaf of `len` entries over `span` wants.
    #[inline(always)]
    pub fn growing<C: Config>(self, len: usize, span: u64) -> Format {
        let bytes = self.form::<C>().bytes::<C>(len, span).unwrap_or(0);
        self.with_room::<C>(Format::roomy(bytes).saturating_sub(self.bytes()))
    }

    /// Whether a block of this format has room for `len` entries over `span`.
    #[inline(always)]
    pub fn holds<C: Config>(self, len: usize, span: u64) -> bool {
        self.form::<C>().bytes::<C>(len, span).is_some_and(|bytes| bytes <= self.bytes())
    }

    /// The bytes that a growing leaf asks for when it needs `bytes`.
    #[inline(always)]
    pub fn roomy(bytes: usize) -> usize {
        bytes + (bytes / 5).max(40)
    }

    /// Whether a block of this format wastes enough, beside `bytes`, to be worth replacing. That
    /// is a whole size class more than `roomy`.
    #[inline(always)]
    pub fn dwarfs(self, bytes: usize) -> bool {
        self.bytes() >= Format::roomy(bytes) + 32
    }

    /// Where the distances of a list start.
    #[inline(always)]
    pub(super) fn keys_at<C: Config>(self, width: usize) -> usize {
        const { assert!(matches!(size_of::<C::Value>(), 0 | 8 | 16)) };
        let (payload, room) = (size_of::<C::Value>(), self.bytes() - Limits::<C>::HEADER);
        Limits::<C>::HEADER + (room as u32 / (width + payload) as u32) as usize * payload
    }
}

/// The sizes that follow from an instance.
pub struct Limits<C>(PhantomData<C>);

impl<C: Config> Limits<C> {
    pub(super) const HEADER: usize = if C::Value::LINKED { 8 } else { 0 };
    pub(super) const ENDS: usize = if !C::Value::BARE {
        0
    } else if C::LEAF_KEYS < 2 {
        1
    } else {
        2
    };
    /// This many keys fit in a leaf however far apart they are.
    pub const SURE: usize = Self::listed(8);
    /// No leaf but a bitmap or runs has more keys than this.
    pub const MOST: usize = Self::listed(2);
    /// This many keys are merged sooner one by one than by vectors.
    pub const FEW: usize = if Self::SURE < FEW_ROOM { Self::SURE } else { FEW_ROOM };
    /// A leaf of fewer keys looks for a neighbour to join.
    pub const THIN: usize = Self::SURE.div_ceil(4);

    /// The most keys of a leaf whose distances have `width` bytes. A set's take eight cache lines.
    /// With payloads a block stays below the size for which glibc's `malloc` takes its slow path.
    pub(super) const fn listed(width: usize) -> usize {
        let bytes = if C::Value::BARE { 504 } else { 984 };
        let keys = (bytes - Self::HEADER) / (width + size_of::<C::Value>());
        if keys < C::LEAF_KEYS { keys } else { C::LEAF_KEYS }
    }
}
