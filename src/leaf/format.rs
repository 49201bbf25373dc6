//! The encodings of a leaf, and which of them some keys get.
//!
//! A block is `[link to the parent, if linked] [payloads] [distances or bitmap]`.

use std::marker::PhantomData;

use crate::config::{Config, Payload};
use crate::memory::Class;

/// How the keys are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    U8,
    U16,
    U32,
    U64,
    Bitmap,
    /// No block: the first and the last key are all that there is.
    Ends,
}

impl Form {
    #[inline(always)]
    fn listing(span: u64) -> Form {
        match span {
            0..=0xff => Form::U8,
            0x100..=0xffff => Form::U16,
            0x1_0000..=0xffff_ffff => Form::U32,
            _ => Form::U64,
        }
    }

    /// The bytes of a distance, for the forms that list them.
    #[inline(always)]
    const fn width(self) -> usize {
        1 << self as usize
    }
}

/// A form and a size class, in one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format(u8);

impl Format {
    pub const ENDS: Format = Format(Form::Ends as u8);
    /// A value that no leaf has.
    pub const NONE: Format = Format(7);

    #[inline(always)]
    fn new(form: Form, bytes: usize) -> Format {
        Format(Class::holding(bytes).0 << 3 | form as u8)
    }

    #[inline(always)]
    pub const fn to_byte(self) -> u8 {
        self.0
    }

    #[inline(always)]
    pub const fn from_byte(byte: u8) -> Format {
        Format(byte)
    }

    #[inline(always)]
    pub(super) fn form(self) -> Form {
        match self.0 & 7 {
            0 => Form::U8,
            1 => Form::U16,
            2 => Form::U32,
            3 => Form::U64,
            4 => Form::Bitmap,
            _ => Form::Ends,
        }
    }

    #[inline(always)]
    pub fn is_bitmap(self) -> bool {
        self.0 & 7 == Form::Bitmap as u8
    }

    /// Whether the block lists distances of type `T`.
    #[inline(always)]
    pub(super) fn lists<T>(self) -> bool {
        u32::from(self.0 & 7) == size_of::<T>().ilog2()
    }

    /// The class of the block, if there is one.
    #[inline(always)]
    pub fn class(self) -> Option<Class> {
        (self != Format::ENDS).then_some(Class(self.0 >> 3))
    }

    #[inline(always)]
    pub(super) fn bytes(self) -> usize {
        Class(self.0 >> 3).bytes()
    }

    /// The smallest format for `len` keys over `span`, if one leaf can hold them.
    #[inline(always)]
    pub fn best<C: Config>(len: usize, span: u64) -> Option<Format> {
        if len <= Limits::<C>::ENDS {
            return Some(Format::ENDS);
        }
        let form = Form::listing(span);
        let listed = Limits::<C>::HEADER + len * (form.width() + size_of::<C::Value>());
        let can_list = len <= C::LEAF_KEYS && listed <= Limits::<C>::bytes(form.width());
        if span < C::BITMAP_BITS {
            let bitmap = span as usize / 64 * 8 + 8;
            if !can_list || bitmap < listed {
                return Some(Format::new(Form::Bitmap, bitmap));
            }
        }
        can_list.then(|| Format::new(form, listed))
    }

    /// Whether a block of this format can hold `len` keys over `span`.
    #[inline(always)]
    pub fn holds<C: Config>(self, len: usize, span: u64) -> bool {
        match self.form() {
            Form::Ends => len <= Limits::<C>::ENDS,
            Form::Bitmap => span < C::BITMAP_BITS.min(8 * self.bytes() as u64),
            form => {
                let bytes = Limits::<C>::HEADER + len * (form.width() + size_of::<C::Value>());
                span <= u64::MAX >> (64 - 8 * form.width())
                    && len <= C::LEAF_KEYS
                    && bytes <= self.bytes().min(Limits::<C>::bytes(form.width()))
            }
        }
    }

    /// Whether a block of this format wastes enough, beside `best`, to be worth replacing.
    #[inline(always)]
    pub fn dwarfs(self, best: Format) -> bool {
        self.bytes() >= best.bytes() + 128
    }

    /// Where the distances or the bitmap start.
    #[inline(always)]
    pub(super) fn keys_at<C: Config>(self, width: usize) -> usize {
        let payload = size_of::<C::Value>();
        Limits::<C>::HEADER + (self.bytes() - Limits::<C>::HEADER) / (width + payload) * payload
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
    /// No leaf lists more keys than this.
    pub const MOST: usize = Self::listed(1);
    /// The fewest keys of a leaf that is neither first nor last.
    pub const FILL: usize = match Self::SURE {
        60.. => 15,
        16.. => Self::SURE / 4,
        _ => Self::SURE.div_ceil(2),
    };

    /// The largest block: eight cache lines, or sixteen where a key takes eight bytes or more. That
    /// stays below the size for which glibc's `malloc` takes its slow path.
    #[inline(always)]
    const fn bytes(width: usize) -> usize {
        if C::Value::BARE && width < 8 { 504 } else { 984 }
    }

    /// The most keys of a leaf whose distances have `width` bytes.
    pub(super) const fn listed(width: usize) -> usize {
        let keys = (Self::bytes(width) - Self::HEADER) / (width + size_of::<C::Value>());
        if keys < C::LEAF_KEYS { keys } else { C::LEAF_KEYS }
    }
}
