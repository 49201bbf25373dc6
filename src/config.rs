//! What differs between trees: the shape of their blocks, and what a key carries.
//!
//! The engine is compiled once. It reads both from a [`Layout`], and moves payloads as plain words.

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

/// The shipped instance.
pub struct Packed;

impl Shape for Packed {
    const SIZES: Sizes = Sizes {
        arity: 16,
        rank_bits: 2,
        slack_bits: 40,
        floor_step: 4,
        leaf_keys: 248,
        bitmap_words: 62,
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

/// What a leaf stores beside each key.
pub trait Payload: Copy + Default + 'static {
    /// How many of its [`Words`] are stored.
    const WORDS: usize;
    const COUNTING: Counting = Counting::One;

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

/// All that the engine knows of a kind and a shape.
pub struct Layout {
    /// The words of each payload. Without any, leaves may be groups, bitmaps or runs.
    pub words: usize,
    pub counting: Counting,
    /// The slots of a list, by the width of its distances and the class of its block.
    pub slots: [[u8; 32]; 3],
    /// The most keys of a list of each width.
    pub most_listed: [usize; 3],
    sizes: Sizes,
}

impl Layout {
    pub const fn of<P: Payload, S: Shape>() -> Layout {
        let (words, counting, sizes) = (P::WORDS, P::COUNTING, S::SIZES);
        let mut layout = Layout { words, counting, slots: [[0; _]; _], most_listed: [0; _], sizes };
        let mut at = 0;
        while at < 3 * 32 {
            let (width, class) = (at / 32, at % 32);
            let bytes = crate::memory::Class(class as u8).bytes();
            if bytes <= layout.most_bytes() {
                let slots = (bytes - layout.header_bytes()) / ((2 << width) + 8 * words);
                let most = if P::BARE || sizes.leaf_keys < 64 { sizes.leaf_keys } else { 64 };
                layout.slots[width][class] = slots as u8;
                layout.most_listed[width] = if slots < most { slots } else { most };
            }
            at += 1;
        }
        layout
    }

    /// Only tests have other sizes than the shipped ones, which are then constants.
    #[inline]
    pub fn sizes(&self) -> &Sizes {
        if cfg!(test) { &self.sizes } else { &Packed::SIZES }
    }

    #[inline]
    pub const fn is_bare(&self) -> bool {
        self.words == 0
    }

    #[inline]
    pub const fn is_linked(&self) -> bool {
        matches!(self.counting, Counting::Linked(_))
    }

    /// Whether each key starts an interval. A node then keeps the *extent* of each child: the distance
    /// from its first key to its furthest end.
    #[inline]
    pub const fn has_lengths(&self) -> bool {
        self.words == 2
    }

    /// The bytes of a leaf before its keys.
    #[inline]
    pub const fn header_bytes(&self) -> usize {
        if self.is_linked() { 16 } else { 8 }
    }

    /// The largest leaf. A set's takes eight cache lines. With payloads it stays below the size for
    /// which glibc's `malloc` takes its slow path.
    #[inline]
    pub const fn most_bytes(&self) -> usize {
        if self.is_bare() { 504 } else { 984 }
    }

    /// How many elements the keys with these words stand for, of which there are `len`.
    #[inline]
    pub fn count(&self, len: usize, words: &[u64]) -> u64 {
        match self.counting {
            Counting::One => len as u64,
            Counting::Word => words.iter().fold(0, |sum, &count| count.wrapping_add(sum)),
            Counting::Linked(_) if words.iter().fold(0, |all, word| all | word) & 1 == 0 => {
                len as u64
            }
            Counting::Linked(shared) => {
                words.iter().map(|&word| if word & 1 == 0 { 1 } else { shared(word) }).sum()
            }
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
