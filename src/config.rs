//! What the engine is generic over: the shape of its nodes and what a key carries.

use std::marker::PhantomData;

/// The constants of an instance of the engine.
pub trait Shape: 'static {
    /// The most children of a node; at most 16.
    const ARITY: usize;
    /// Each rank stands for this many more bits of weight. Half of a node that overflows must
    /// weigh that much more than a child, which takes `ARITY + 3 >= 4 << RANK_BITS`.
    const RANK_BITS: u32;
    /// How many ranks a gap may lie below its own.
    const SLACK: u8;
    /// The most keys of a leaf that lists them. Its bytes bound it too.
    const LEAF_KEYS: usize;
    /// The most positions of a bitmap leaf; 0 for no bitmaps.
    const BITMAP_BITS: u64;
    /// The most runs of a leaf of runs; 0 for none.
    const RUNS: usize;
    /// An interval that covers this many starts counts as long.
    const LONG: u64 = 4;
    /// An edit that finds intervals to resize in more leaves than this looks for long ones.
    const MOST_COVERING_LEAVES: usize = 1;
}

/// The shipped instance.
pub struct Packed;

impl Shape for Packed {
    const ARITY: usize = 16;
    const RANK_BITS: u32 = 2;
    const SLACK: u8 = 16;
    const LEAF_KEYS: usize = 252;
    const BITMAP_BITS: u64 = 63 * 64;
    const RUNS: usize = 31;
    const LONG: u64 = 256;
    const MOST_COVERING_LEAVES: usize = 8;
}

/// As near to the paper's tree as the engine goes: a key a leaf, a rank a bit, and no slack.
#[cfg(test)]
pub struct Paper;

#[cfg(test)]
impl Shape for Paper {
    const ARITY: usize = 5;
    const RANK_BITS: u32 = 1;
    const SLACK: u8 = 0;
    const LEAF_KEYS: usize = 1;
    const BITMAP_BITS: u64 = 0;
    const RUNS: usize = 0;
}

/// Makes deep trees and full leaves from few keys.
#[cfg(test)]
pub struct Tiny;

#[cfg(test)]
impl Shape for Tiny {
    const ARITY: usize = 5;
    const RANK_BITS: u32 = 1;
    const SLACK: u8 = 3;
    const LEAF_KEYS: usize = 4;
    const BITMAP_BITS: u64 = 80;
    const RUNS: usize = 3;
}

/// What a leaf stores beside each key: nothing, a word, or a word and a length.
pub trait Payload: Copy + Default + 'static {
    /// Nothing at all, so that leaves may be bitmaps, groups or runs.
    const BARE: bool = size_of::<Self>() == 0;
    /// Whether `count` can be other than 1.
    const COUNTED: bool = false;
    /// Whether all that stand for one element are alike, so that a leaf of those need not move them.
    const ALIKE: bool = Self::BARE;
    /// Whether payloads know their leaf, and blocks their parent.
    const LINKED: bool = false;
    /// Whether each key starts an interval, whose length is the payload's second word. A node then
    /// keeps the *extent* of each child: the distance from its first key to its furthest end.
    const HAS_LENGTH: bool = false;
    /// The size in 64-bit words.
    const WORDS: usize = size_of::<Self>() / 8;

    /// How far past its key the interval ends.
    fn length(&self) -> u64 {
        0
    }

    /// How many elements the key stands for.
    fn count(&self) -> u64 {
        1
    }

    /// Tells a linked payload which leaf holds it now.
    fn link(&self, _leaf: *mut u8) {}

    /// Whether the payload's own invariants hold, given the leaf that holds it.
    fn is_sound(&self, _leaf: *mut u8) -> bool {
        self.count() > 0
    }
}

/// A shape and a payload as one type parameter.
pub trait Config: Shape {
    /// What each key carries.
    type Value: Payload;
}

/// The instance of shape `S` whose keys carry `P`.
pub struct With<P, S>(PhantomData<(P, S)>);

impl<P: Payload, S: Shape> Shape for With<P, S> {
    const ARITY: usize = S::ARITY;
    const RANK_BITS: u32 = S::RANK_BITS;
    const SLACK: u8 = S::SLACK;
    const LEAF_KEYS: usize = if P::BARE || S::LEAF_KEYS < 64 { S::LEAF_KEYS } else { 64 };
    const BITMAP_BITS: u64 = if P::BARE { S::BITMAP_BITS } else { 0 };
    const RUNS: usize = if P::BARE { S::RUNS } else { 0 };
}

impl<P: Payload, S: Shape> Config for With<P, S> {
    type Value = P;
}

/// How far `to` lies above `from`. Any two keys' distance fits.
#[inline(always)]
pub fn distance(from: i64, to: i64) -> u64 {
    to.wrapping_sub(from) as u64
}

/// The key that lies `by` above `from`.
#[inline(always)]
pub fn advance(from: i64, by: u64) -> i64 {
    from.wrapping_add(by as i64)
}

/// A count as a length, or the largest length if it does not fit. Runs and copies take no memory, so
/// with 32-bit pointers there can be more elements than addresses.
#[inline(always)]
pub fn saturated(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}
