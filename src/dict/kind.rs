//! What differs between sets, multisets, maps and marks.

use super::Dict;
use super::ranges::Splice;
use crate::config::{Payload, Shape};
use crate::error::Result;
use crate::leaf::Combine;
use crate::memory::List;

/// A payload, and how a dictionary treats it. The defaults are those of a set.
pub trait Kind: Payload {
    /// The kind's number, in the C API and in serialized bytes.
    const ID: u8;
    /// What a dictionary holds beside its tree.
    type Extra: Copy + Default;

    /// The payload of a key that both sides of a merge have; `self` is that of `into`.
    fn combine(self, _other: Self) -> Self {
        self
    }

    /// Takes back what `combine` did, outside the payloads, for a merge that failed.
    fn uncombine(self, _other: Self) {}

    /// Splits off `count` of the key's elements, which are fewer than all.
    fn take(&mut self, _count: u64) -> Self {
        unreachable!("the key is one element")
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

    /// Lets go of a payload that has left its dictionary.
    fn release(self, _key: i64, _extra: &mut Self::Extra) {}

    /// Whose settings govern a merge.
    fn prevailing(into: Self::Extra, _from: Self::Extra) -> Self::Extra {
        into
    }

    /// Whether the tree has keys that stand for no element.
    fn has_vacant_keys(_extra: &Self::Extra) -> bool {
        false
    }

    /// Removes such keys. Every change that allocates starts with this.
    #[inline(always)]
    fn tidy<S: Shape>(_dict: &mut Dict<Self, S>) -> Result<()> {
        Ok(())
    }

    fn shifted(_extra: &mut Self::Extra, _delta: i64) {}

    fn cleared(_extra: &mut Self::Extra) {}

    fn bytes_outside<S: Shape>(_dict: &Dict<Self, S>) -> usize {
        0
    }

    #[inline(always)]
    fn remove<S: Shape>(dict: &mut Dict<Self, S>, key: i64) -> Result<bool> {
        Ok(dict.remove_range(key, key)? > 0)
    }

    #[inline(always)]
    fn splice<S: Shape>(dict: &mut Dict<Self, S>, edit: Splice) -> Result<()> {
        dict.splice_keys(edit)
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

/// A key that both sides of a merge had.
struct Meeting<K> {
    /// Which of the merged dictionaries brought `other`.
    source: usize,
    key: i64,
    kept: K,
    other: K,
}

/// The equal keys that met in a merge.
pub struct Meetings<K: Kind>(List<Meeting<K>>);

impl<K: Kind> Meetings<K> {
    /// Runs `merge` with the kind's way to combine, which is undone if it fails.
    #[inline(always)]
    pub fn during(
        recording: bool,
        merge: impl FnOnce(&mut Combine<'_, K>) -> Result<()>,
    ) -> Result<Self> {
        Self::of_many(recording, |combine| merge(&mut |key, a, b| combine(0, key, a, b)))
    }

    /// The same for a merge that says which source it is at.
    #[inline(always)]
    pub fn of_many(
        recording: bool,
        merge: impl FnOnce(&mut dyn FnMut(usize, i64, K, K) -> Result<K>) -> Result<()>,
    ) -> Result<Self> {
        struct Undo<K: Kind>(List<Meeting<K>>);

        impl<K: Kind> Drop for Undo<K> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.iter().rev().for_each(|meeting| meeting.kept.uncombine(meeting.other));
            }
        }

        let mut undo = Undo(List::default());
        merge(&mut |source, key, kept: K, other| {
            if recording || K::LINKED {
                undo.0.push(Meeting { source, key, kept, other })?;
            }
            Ok(kept.combine(other))
        })?;
        Ok(Meetings(std::mem::take(&mut undo.0)))
    }

    /// Each source and key, with the payload that the source brought.
    pub fn losers(&self) -> impl Iterator<Item = (usize, i64, K)> {
        self.0.iter().map(|meeting| (meeting.source, meeting.key, meeting.other))
    }

    /// Lets go of the payloads that combining dropped.
    #[inline(always)]
    pub fn release_losers(self, extra: &mut K::Extra) {
        if !K::COUNTED {
            self.losers().for_each(|(_, key, value)| value.release(key, extra));
        }
    }
}
