//! What differs between sets, multisets, maps, marks and intervals.

use crate::config::{Payload, Words};
use crate::error::Result;
use crate::hook::DropHook;
use crate::memory::{Few, Log, Pool};
use crate::tree::SURE_MEETINGS;

/// A dictionary of any kind, as whatever gives it an address sees it.
pub trait AnyDict: Default {
    /// The kind's number in the C API.
    const ID: u8;
    /// Whether handles lead to it.
    const LINKED: bool;

    /// Records where it lives, for its handles. Needed after each change.
    fn set_owner(&mut self, owner: *mut u8);

    /// Removes everything, given the thread's pool.
    fn clear_with(&mut self, pool: Pool);
}

/// A payload, and how a dictionary treats it. The defaults are those of a set.
pub trait Kind: Payload {
    /// The kind's number, in the C API and in serialized bytes.
    const ID: u8;
    /// Whether its elements have values.
    const HAS_VALUES: bool = Self::LINKED || !(Self::BARE || Self::COUNTED);

    /// What a dictionary holds beside its tree.
    type Extra: Copy + Default;

    /// The payload of a key that both sides of a merge have; `self` is that of `into`. It changes
    /// neither, and is followed by `confirm` or `abandon`.
    fn combine(self, _other: Self) -> Result<Self> {
        Ok(self)
    }

    /// Completes what `combine` began, once nothing can fail.
    fn confirm(self, _kept: Self, _other: Self) {}

    /// Lets go of what `combine` or `reserve_last` gave, for a change that failed.
    fn abandon(self) {}

    /// A payload for its last `count` elements, which `share` will bring.
    fn reserve_last(self, _count: u64) -> Result<Self> {
        unreachable!("a key is one element")
    }

    /// Gives the last elements to a reserved payload, which is then told to `settle`.
    fn share(&mut self, _reserved: Self) {}

    fn settle(&mut self) {}

    /// Splits off the first or the last of several elements.
    fn take_one(&mut self, _last: bool) -> Self {
        unreachable!("a key is one element")
    }

    /// The number that a reader gets beside the key: a count or a value.
    fn word(self) -> u64 {
        0
    }

    /// Hands one element, which has left its dictionary, to the caller as a value.
    fn surrender(self) -> u64 {
        0
    }

    /// Whether `release` does anything.
    fn reports_drops(_extra: &Self::Extra) -> bool {
        false
    }

    /// Who is to hear of values that a record holds.
    fn hook(_extra: &Self::Extra) -> Option<DropHook> {
        None
    }

    /// Lets go of a payload that has left its dictionary.
    fn release(self, _key: i64, _extra: &mut Self::Extra) {}

    /// Whose settings govern a merge.
    fn prevailing(into: Self::Extra, _from: Self::Extra) -> Self::Extra {
        into
    }

    /// Whether what a linked payload has outside the tree keeps its invariants.
    fn is_sound_outside(self) -> bool {
        true
    }

    /// The bytes that a linked payload has outside the tree.
    fn bytes_outside(self) -> usize {
        0
    }
}

/// The kinds whose elements are plain data, with no handle: they can be made from keys, copied
/// and serialized.
pub trait Stored: Kind {
    /// The payload of a key given alone.
    const UNIT: Self;

    /// The payload that `word` describes.
    fn from_word(word: u64) -> Self;
}

/// Settles a key for a kind whose payloads need no confirming, if no hook is to hear of it.
pub fn combine<K: Kind>(_: i64, kept: Words, other: Words) -> Result<Words> {
    K::from_words(kept).combine(K::from_words(other)).map(K::to_words)
}

/// The equal keys that meet in a merge. Dropping it abandons what they combined to.
pub struct Meetings<K: Kind> {
    /// Of a map: each key, and the value that lost there. Another word would take a merge past its peak of memory.
    losers: Log<(i64, K), SURE_MEETINGS>,
    /// For each of the merged dictionaries after the first, how many had lost before its turn.
    turns: Few<usize, 1>,
    /// Of linked payloads: the one that was kept, the other, and what they combined to.
    unions: Log<[K; 3], 8>,
    is_recording: bool,
}

impl<K: Kind> Drop for Meetings<K> {
    #[inline(always)]
    fn drop(&mut self) {
        if K::LINKED && !self.unions.is_empty() {
            self.unions.for_each(|[.., combined]| combined.abandon());
        }
    }
}

impl<K: Kind> Meetings<K> {
    /// If it `is_recording`, it will know the losers.
    #[inline(always)]
    pub fn new(is_recording: bool) -> Self {
        let is_recording = is_recording && !K::BARE && !K::COUNTED;
        Meetings { losers: Log::new(), turns: Few::new(), unions: Log::new(), is_recording }
    }

    /// Notes that the next dictionary is being merged in.
    pub fn next_turn(&mut self) -> Result<()> {
        self.turns.push(self.losers.len())
    }

    #[inline]
    pub fn combine(&mut self, key: i64, kept: K, other: K) -> Result<K> {
        let combined = kept.combine(other)?;
        if K::LINKED {
            self.unions.push([kept, other, combined]).inspect_err(|_| combined.abandon())?;
        } else if self.is_recording {
            self.losers.push((key, other))?;
        }
        Ok(combined)
    }

    /// The same as a tree asks for it.
    #[inline]
    pub fn settle(&mut self, key: i64, kept: Words, other: Words) -> Result<Words> {
        self.combine(key, K::from_words(kept), K::from_words(other)).map(K::to_words)
    }

    /// Ends a merge that has succeeded. If combining drops the payload of a source, `lost` is
    /// given that source, the key and the payload. Only linked kinds have anything to abandon, and
    /// they lose nothing, so `lost` may panic.
    #[inline]
    pub fn confirm(&mut self, mut lost: impl FnMut(usize, i64, K)) {
        if K::LINKED && !self.unions.is_empty() {
            self.unions.for_each(|[kept, other, combined]| combined.confirm(kept, other));
            self.unions.clear();
        } else if self.is_recording && !self.losers.is_empty() {
            let (mut index, mut turn) = (0, 0);
            self.losers.for_each(|(key, other)| {
                while self.turns.get(turn + 1).is_some_and(|&before| before <= index) {
                    turn += 1;
                }
                index += 1;
                lost(turn, key, other);
            });
        }
    }
}
