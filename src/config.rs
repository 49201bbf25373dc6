//! What differs between trees: the shape of their blocks, and what a key carries.
//!
//! The engine is compiled once. It reads both from a [`Layout`], and moves payloads as plain words.

use crate::summary::{Summaries, Totals};

/// The constants of an instance of the engine.
pub trait Shape: 'static {
    const SIZES: Sizes;
    /// An interval that covers this many starts counts as long.
    const LONG: u64 = 4;
    /// An edit that finds intervals to resize in more leaves than this looks for long ones.
    const MOST_COVERING_LEAVES: usize = 1;
}

/// The part of a shape that the engine reads.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// The most children of a node; at most 16.
    pub arity: usize,
    /// Each rank stands for this many more bits of weight.
    pub rank_bits: u32,
    /// A gap of no more bits than this may lie anywhere.
    pub slack_bits: u32,
    /// The ranks for wider gaps come in steps, so that gaps of about one width share a node.
    pub floor_step: u32,
    /// The most keys of a leaf that lists them. Its bytes bound it too.
    pub leaf_keys: usize,
    /// The most words of a bitmap leaf; 0 for no bitmaps.
    pub bitmap_words: usize,
    /// The most runs of a leaf of runs; 0 for none.
    pub runs: usize,
    /// The most keys that a merge takes out of one tree and inserts in the other.
    pub lifted: u64,
}

impl Sizes {
    /// The most positions of a bitmap leaf.
    #[inline]
    pub fn bitmap_bits(&self) -> u64 {
        64 * self.bitmap_words as u64
    }
}

/// The shipped instance.
pub struct Packed;

impl Shape for Packed {
    const SIZES: Sizes = Sizes {
        arity: 16,
        rank_bits: 2,
        slack_bits: 40,
        floor_step: 4,
        leaf_keys: 252,
        bitmap_words: 63,
        runs: 31,
        lifted: 512,
    };
    const LONG: u64 = 256;
    const MOST_COVERING_LEAVES: usize = 8;
}

/// As near to the paper's tree as the engine goes: a key a leaf, a rank a bit, and no slack.
#[cfg(test)]
pub struct Paper;

#[cfg(test)]
impl Shape for Paper {
    const SIZES: Sizes = Sizes {
        arity: 5,
        rank_bits: 1,
        slack_bits: 0,
        floor_step: 1,
        leaf_keys: 1,
        bitmap_words: 0,
        runs: 0,
        lifted: 1,
    };
}

/// Makes deep trees and full leaves from few keys.
#[cfg(test)]
pub struct Tiny;

#[cfg(test)]
impl Shape for Tiny {
    const SIZES: Sizes =
        Sizes { slack_bits: 6, leaf_keys: 4, bitmap_words: 2, runs: 3, lifted: 12, ..Paper::SIZES };
}

/// A payload as the engine moves it: a word, and an interval's length.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Words {
    pub word: u64,
    pub length: u64,
}

/// How many elements a key stands for.
#[derive(Clone, Copy)]
pub enum Counting {
    One,
    /// As many as its word says.
    Word,
    /// Its word is the address of a link, but for three low bits. The engine keeps the address of the
    /// key's leaf there, and in each block that of its parent. If the lowest bit is set, several
    /// elements share the key, and the function counts them.
    Linked(fn(u64) -> u64),
}

/// Adds up the values that some linked payloads lead to. If it settles, it may write to what they share.
pub type AddUp = fn(payloads: &[u64], settles: bool) -> Totals;

/// What a leaf stores beside each key.
pub trait Payload: Copy + Default + 'static {
    /// How many of its [`Words`] are stored.
    const WORDS: usize;
    const COUNTING: Counting = Counting::One;
    /// How to reach values that are not the words themselves.
    const TOTALS: Option<AddUp> = None;

    const BARE: bool = Self::WORDS == 0;
    const COUNTED: bool = !matches!(Self::COUNTING, Counting::One);
    const LINKED: bool = matches!(Self::COUNTING, Counting::Linked(_));

    fn to_words(self) -> Words;
    fn from_words(words: Words) -> Self;

    /// How many elements the key stands for.
    fn count(&self) -> u64 {
        1
    }
}

/// The payload of a set: none.
#[derive(Clone, Copy, Default)]
pub struct Bare;

impl Payload for Bare {
    const WORDS: usize = 0;

    #[inline]
    fn to_words(self) -> Words {
        Words::default()
    }

    #[inline]
    fn from_words(_: Words) -> Self {
        Bare
    }
}

/// All that the engine knows of a kind and a shape.
///
/// It is the address of its [`Facts`]. The low bits have the two that are asked for most, so that they need no load, and
/// the compiler can tell what one test of them says about the next. Above those lie the summaries that the tree keeps.
#[derive(Clone, Copy)]
pub struct Layout(usize);

#[repr(align(128))]
struct Facts {
    counting: Counting,
    totals: Option<AddUp>,
    most_listed: [usize; 3],
    sizes: Sizes,
}

impl Facts {
    const fn of<P: Payload, S: Shape>() -> Facts {
        // A set's leaf takes eight cache lines. With payloads, a leaf's keys fit however far apart they are.
        let mut most_listed = if P::BARE { [252, 126, 63] } else { [120 / (1 + P::WORDS); 3] };
        let mut width = 0;
        while width < 3 {
            if most_listed[width] > S::SIZES.leaf_keys {
                most_listed[width] = S::SIZES.leaf_keys;
            }
            width += 1;
        }
        Facts { counting: P::COUNTING, totals: P::TOTALS, most_listed, sizes: S::SIZES }
    }
}

impl Layout {
    const WORDS: usize = 3;
    const LINKED: usize = 4;
    const SUMMARIES: usize = 15 << 3;
    const LOW_BITS: usize = Layout::WORDS | Layout::LINKED | Layout::SUMMARIES;

    #[inline(always)]
    pub fn of<P: Payload, S: Shape>() -> Layout {
        let facts: &'static Facts = &const { Facts::of::<P, S>() };
        Layout(
            std::ptr::from_ref(facts).expose_provenance()
                + P::WORDS
                + if P::LINKED { Layout::LINKED } else { 0 },
        )
    }

    #[inline(always)]
    fn facts(self) -> &'static Facts {
        // SAFETY: that is what it was made from.
        unsafe { &*std::ptr::with_exposed_provenance(self.0 & !Layout::LOW_BITS) }
    }

    /// The same with these summaries too.
    #[inline(always)]
    pub fn keeping(self, summaries: Summaries) -> Layout {
        Layout(self.0 | (summaries.bits() as usize) << 3 & Layout::SUMMARIES)
    }

    #[inline(always)]
    pub fn without_summaries(self) -> Layout {
        Layout(self.0 & !Layout::SUMMARIES)
    }

    /// Those that were asked for.
    #[inline(always)]
    pub fn summaries(self) -> Summaries {
        Summaries::ALL.among((self.0 >> 3) as u32)
    }

    #[inline(always)]
    pub fn is_summarized(self) -> bool {
        self.0 & Layout::SUMMARIES != 0
    }

    /// Whether the blocks of one tree can go in the other.
    #[inline(always)]
    pub fn is_like(self, other: Layout) -> bool {
        (self.0 ^ other.0) & Layout::LOW_BITS == 0
    }

    #[inline(always)]
    pub fn totals(self) -> Option<AddUp> {
        self.facts().totals
    }

    /// The words of each payload.
    #[inline(always)]
    pub fn words(self) -> usize {
        self.0 & Layout::WORDS
    }

    /// The bytes of a leaf before its payloads: the link to its parent, if it has one.
    #[inline(always)]
    pub fn header(self) -> usize {
        2 * (self.0 & Layout::LINKED)
    }

    #[inline(always)]
    pub fn counting(self) -> Counting {
        if self.is_bare() { Counting::One } else { self.facts().counting }
    }

    /// The most keys of a list of each width.
    #[inline(always)]
    pub fn most_listed(self) -> &'static [usize; 3] {
        &self.facts().most_listed
    }

    /// Only tests have other sizes than the shipped ones, which are then constants.
    #[inline(always)]
    pub fn sizes(self) -> &'static Sizes {
        if cfg!(test) { &self.facts().sizes } else { &Packed::SIZES }
    }

    /// Whether keys carry nothing. Only then may leaves have other forms than lists.
    #[inline(always)]
    pub fn is_bare(self) -> bool {
        self.0 & (Layout::WORDS | Layout::LINKED) == 0
    }

    /// Whether it is that of sets with no summaries.
    #[inline(always)]
    pub fn is_set_alone(self) -> bool {
        self.0 & Layout::LOW_BITS == 0
    }

    /// That layout as a constant, if this is one of sets.
    #[inline(always)]
    pub fn into_set(self) -> Layout {
        assert!(self.is_bare());
        if cfg!(test) { self } else { Layout::of::<Bare, Packed>() }
    }

    /// Whether each key carries one word, which is no link.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.0 & (Layout::WORDS | Layout::LINKED) == 1
    }

    /// Whether it `is_plain`, and has no summaries.
    #[inline(always)]
    pub fn is_plain_alone(self) -> bool {
        self.0 & Layout::LOW_BITS == 1
    }

    /// The same layout, of which the compiler knows that it `is_plain_alone`.
    #[inline(always)]
    pub fn into_plain(self) -> Layout {
        assert!(self.is_plain_alone());
        Layout(self.0 & !Layout::LOW_BITS | 1)
    }

    #[inline(always)]
    pub fn is_linked(self) -> bool {
        self.header() > 0
    }

    /// Whether each key starts an interval. A node then keeps the *extent* of each child: the distance from its first key
    /// to its furthest end.
    #[inline(always)]
    pub fn has_lengths(self) -> bool {
        self.words() == 2
    }

    /// Whether a node keeps more about each child than its keys and count.
    #[inline(always)]
    pub fn has_summaries(self) -> bool {
        self.0 & (2 | Layout::SUMMARIES) != 0
    }

    /// How many elements the key with this word stands for.
    #[inline(always)]
    pub fn count(self, word: u64) -> u64 {
        match self.counting() {
            Counting::Word => word,
            Counting::Linked(shared) if word & 1 == 1 => shared(word),
            _ => 1,
        }
    }

    /// The same for all the keys with these payloads, of which each has a word.
    #[inline(never)]
    pub fn count_all(self, payloads: &[u64]) -> u64 {
        match self.counting() {
            Counting::One => (payloads.len() / self.words()) as u64,
            Counting::Word => payloads.iter().fold(0, |sum, &count| count.wrapping_add(sum)),
            _ => payloads.iter().step_by(self.words()).map(|&word| self.count(word)).sum(),
        }
    }

    /// The payload at `index` of some that lie side by side.
    #[inline(always)]
    pub fn payload(self, payloads: &[u64], index: usize) -> Words {
        match self.words() {
            0 => Words::default(),
            1 => Words { word: payloads[index], length: 0 },
            _ => Words { word: payloads[2 * index], length: payloads[2 * index + 1] },
        }
    }
}

/// The range of all keys.
pub const EVERYTHING: [i64; 2] = [i64::MIN, i64::MAX];

/// How far `to` lies above `from`. Any two keys' distance fits.
#[inline]
pub fn distance(from: i64, to: i64) -> u64 {
    to.wrapping_sub(from) as u64
}

/// The key that lies `by` above `from`.
#[inline]
pub fn advance(from: i64, by: u64) -> i64 {
    from.wrapping_add(by as i64)
}

/// Evaluates `$body`, of which there is one copy for sets and one for the other kinds if vectors are in use. Each is much
/// the shorter for knowing which it is. That pays only for the operations on single keys. `$tree` is a view or a tree.
macro_rules! sets_apart {
    ($isa:expr, $tree:ident, $body:expr) => {
        if $isa != $crate::simd::Isa::PORTABLE
            && !cfg!(debug_assertions)
            && $tree.layout().is_set_alone()
        {
            #[allow(unused_mut)]
            let mut $tree = $tree.into_set();
            $body
        } else {
            $body
        }
    };
}
pub(crate) use sets_apart;

/// The same with a third copy, for maps and multisets.
macro_rules! kinds_apart {
    ($isa:expr, $tree:ident, $body:expr) => {
        if $isa != $crate::simd::Isa::PORTABLE
            && !cfg!(debug_assertions)
            && $tree.layout().is_plain_alone()
        {
            #[allow(unused_mut)]
            let mut $tree = $tree.into_plain();
            $body
        } else {
            $crate::config::sets_apart!($isa, $tree, $body)
        }
    };
}
pub(crate) use kinds_apart;
