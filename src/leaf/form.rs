//! The forms of a leaf, the bytes that each takes, and which suits some keys best.

use super::groups;
use crate::block::TAG_OF_ENDS;
use crate::config::{Layout, distance};

/// How the keys are written. Only sets have other forms than lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Form {
    /// Lists of 16, 32 and 64-bit lanes.
    U16,
    U32,
    U64,
    /// A few bases, and a short distance from one of them for each key.
    Groups,
    Bitmap,
    /// The first and the last key of each run of consecutive keys.
    Runs,
    /// No block: the first and the last key are all that there is.
    Ends = TAG_OF_ENDS,
}

/// Evaluates `$body` with `$T` as the lane of a list, or else matches the other forms.
macro_rules! by_form {
    ($form:expr, $T:ident => $body:expr, $($rest:tt)*) => {
        match $form {
            Form::U16 => {
                type $T = u16;
                $body
            }
            Form::U32 => {
                type $T = u32;
                $body
            }
            Form::U64 => {
                type $T = u64;
                $body
            }
            $($rest)*
        }
    };
}
pub(super) use by_form;

impl Form {
    /// The narrowest list for a span.
    #[inline]
    pub fn listing(span: u64) -> Form {
        // SAFETY: the lists are the first three.
        unsafe {
            std::mem::transmute::<u8, Form>(u8::from(span >> 16 != 0) + u8::from(span >> 32 != 0))
        }
    }

    #[inline]
    pub fn is_list(self) -> bool {
        self as u8 <= Form::U64 as u8
    }

    /// Whether it may have more keys than a batch can hold.
    #[inline]
    pub fn is_dense(self) -> bool {
        matches!(self, Form::Bitmap | Form::Runs)
    }

    /// The bytes of a block of `len` keys over `span`, or of `len` runs.
    #[inline]
    pub fn bytes(self, layout: &Layout, len: usize, span: u64) -> usize {
        match self {
            list if list.is_list() => {
                layout.header_bytes() + len * ((2 << list as usize) + 8 * layout.words)
            }
            Form::Groups => groups::CODES_AT + 2 * len,
            Form::Bitmap => 16 + span as usize / 64 * 8,
            Form::Runs => 8 + 16 * len,
            _ => 0,
        }
    }
}

/// The positions of the largest bitmap.
#[inline]
pub fn bitmap_bits(layout: &Layout) -> u64 {
    if layout.is_bare() { 64 * layout.sizes().bitmap_words as u64 } else { 0 }
}

/// The bytes that would do for `len` keys over `span`, as far as that shows without a look at them.
#[inline]
pub fn least_bytes(layout: &Layout, len: usize, span: u64) -> usize {
    let listed = Form::listing(span).bytes(layout, len, span);
    if span < bitmap_bits(layout) {
        listed.min(Form::Bitmap.bytes(layout, len, span))
    } else {
        listed
    }
}

/// A form for the first `len` of some keys, and the bytes of its block.
#[derive(Clone, Copy)]
pub struct Choice {
    pub form: Form,
    pub len: usize,
    pub bytes: usize,
}

/// The form that takes the most of these ascending keys, and of those the smallest.
#[inline]
pub fn choose(layout: &Layout, keys: &[i64]) -> Choice {
    let span = |len: usize| distance(keys[0], keys[len - 1]);
    let of =
        |form: Form, len: usize| Choice { form, len, bytes: form.bytes(layout, len, span(len)) };
    let within = |most: usize, reach: u64| match keys.len().min(most) {
        len if span(len) <= reach => len,
        len => keys[..len].partition_point(|&key| distance(keys[0], key) <= reach),
    };
    let better = |a: Choice, b: Choice| if (b.len, a.bytes) > (a.len, b.bytes) { b } else { a };

    let list = Form::listing(span(keys.len()));
    let mut best = if keys.len() <= layout.most_listed[list as usize] {
        of(list, keys.len())
    } else {
        let lists = [(Form::U16, 0xffff), (Form::U32, 0xffff_ffff), (Form::U64, u64::MAX)];
        let [a, b, c] =
            lists.map(|(form, reach)| of(form, within(layout.most_listed[form as usize], reach)));
        better(better(a, b), c)
    };
    if !layout.is_bare() {
        return best;
    } else if keys.len() <= best.len.min(2) {
        return of(Form::Ends, best.len);
    } else if best.len == keys.len() && best.bytes <= 56 {
        return best;
    }
    if best.form != Form::U16 || best.len < keys.len().min(groups::MOST) {
        best = better(best, of(Form::Groups, groups::count_fitting(layout, keys)));
    }
    if span(best.len) < bitmap_bits(layout) {
        best = better(best, of(Form::Bitmap, within(usize::MAX, bitmap_bits(layout) - 1)));
    }
    let (len, runs) = count_in_runs(keys, layout.sizes().runs);
    better(best, Choice { form: Form::Runs, len, bytes: Form::Runs.bytes(layout, runs, 0) })
}

/// How many keys the first runs have, of which it takes up to `most`; and how many runs that is.
#[inline]
fn count_in_runs(keys: &[i64], most: usize) -> (usize, usize) {
    // If three samples all stand alone, runs are unlikely to pay.
    let is_joined = |at: usize| keys.get(at + 1).is_some_and(|next| distance(keys[at], *next) == 1);
    if ![0, keys.len() / 8, keys.len() / 3].into_iter().any(is_joined) {
        return (0, 0);
    }
    let runs = keys.chunk_by(|a, b| distance(*a, *b) == 1).take(most);
    runs.fold((0, 0), |(len, runs), run| (len + run.len(), runs + 1))
}
