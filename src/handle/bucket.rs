//! A key that several members share, and how buckets unite.
//!
//! A bucket has a side for each gravity, so that typing parts its marks in one step. A union keeps
//! the largest list of each side where that has room, and moves the other members to the seats
//! before and after it. So a member moves O(lg n) times, amortized.
//!
//! It takes two steps. `reserve` allocates, and changes nothing: its result may go in a tree, or be
//! a part of another union. `fill` moves the members, and cannot fail.

use std::mem::take;
use std::ops::{ControlFlow, Range};
use std::ptr::null_mut;

use super::anchor::{Kept, Length, Member};
use super::entry::Entry;
use super::members::{Members, Wanted};
use crate::error::Result;
use crate::memory::{Class, Pool};

#[repr(C)]
pub(super) struct Bucket<L> {
    /// First, as a handle's link is, so that a leaf links either in the same way.
    pub leaf: *mut u8,
    pub sides: [Side<L>; 2],
    /// Until it is filled: which lists were made for it, and are no part's.
    has_new_list: [bool; 2],
}

pub(super) const BUCKET: Class = Class::holding(size_of::<Bucket<u64>>());

/// The members of one gravity. Until the bucket is filled, it tells what they will be.
#[derive(Clone, Default)]
#[repr(C)]
pub(super) struct Side<L> {
    pub list: Option<Members<L>>,
    /// The seats from the first member's to the last's, and maybe more.
    pub used: Range<usize>,
    pub count: usize,
}

/// The members that an entry has on one side, which are not none.
#[derive(Clone, Copy)]
pub struct Part<L> {
    pub(super) entry: Entry<L>,
    pub(super) side: usize,
}

impl<L: Length> From<Member<'_, L>> for Part<L> {
    fn from(member: Member<L>) -> Self {
        Part { entry: member.into(), side: member.side() }
    }
}

impl<L: Length> Part<L> {
    /// Its member, unless that is in a bucket.
    #[inline(always)]
    pub fn alone(self) -> Option<Kept<L>> {
        self.entry.alone()
    }

    /// Takes its members away from their bucket, which goes if they were its last. Their list is
    /// returned, with their links still leading to it.
    fn take(self) -> Option<Side<L>> {
        let bucket = self.entry.bucket()?;
        // SAFETY: the bucket has left its tree, and only its parts lead to it.
        unsafe {
            let side = take(&mut (*bucket).sides[self.side]);
            if (*bucket).sides[1 - self.side].count == 0 {
                Pool::existing().give(bucket.cast(), BUCKET);
            }
            Some(side)
        }
    }

    /// Frees what holds the members together. Each must have been linked anew, or be about to.
    pub(super) fn free(self) {
        // SAFETY: it has left its bucket.
        self.take().and_then(|side| side.list).inspect(|list| unsafe { list.free() });
    }
}

impl<L: Length> Side<L> {
    /// What will hold `before` more members, then these, and then `after` more; and whether its
    /// list is new.
    fn widened(self, before: usize, after: usize) -> Result<(Side<L>, bool)> {
        let Side { list, used, count } = self;
        let count = before + count + after;
        // Moving out of a list that is mostly empty is paid for by those who left it.
        let suits = |list: Members<L>| {
            before <= used.start && (used.end + after..=4 * count).contains(&list.capacity())
        };
        if count == 0 || list.is_some_and(suits) {
            return Ok((Side { list, used: used.start - before..used.end + after, count }, false));
        }
        let spare = count / 4;
        let list = Some(Members::new(spare + count + spare)?);
        Ok((Side { list, used: spare..spare + count, count }, true))
    }
}

impl<L: Length> Entry<L> {
    /// A bucket that will have the members of `parts`, in their order.
    pub fn reserve(parts: impl Iterator<Item = Part<L>>) -> Result<Self> {
        let (mut largest, mut before, mut total) = (<[Side<L>; 2]>::default(), [0; 2], [0; 2]);
        let mut longest = 0;
        for Part { entry, side } in parts {
            let own = entry.sides().map(|sides| &sides[side]);
            if let Some(own) = own.filter(|own| own.count > largest[side].count) {
                (largest[side], before[side]) = (own.clone(), total[side]);
            }
            total[side] += own.map_or(1, |own| own.count);
            longest = longest.max(entry.longest());
        }
        let bucket = Pool::current().take(BUCKET)?.cast::<Bucket<L>>();
        let entry = Entry::of_bucket(bucket, longest);
        // SAFETY: the block is new and large enough.
        let bucket = unsafe {
            let sides = Default::default();
            bucket.write(Bucket { leaf: null_mut(), sides, has_new_list: [false; 2] });
            &mut *bucket
        };
        for (i, side) in largest.into_iter().enumerate() {
            let after = total[i] - before[i] - side.count;
            match side.widened(before[i], after) {
                Ok(widened) => (bucket.sides[i], bucket.has_new_list[i]) = widened,
                Err(error) => {
                    entry.unreserve();
                    return Err(error);
                }
            }
        }
        Ok(entry)
    }

    /// The same, but one member stands for itself. A tree that takes it links it at once.
    pub fn reserve_unless_alone(parts: &[Part<L>]) -> Result<Self> {
        match parts {
            &[Part { entry, side }] if entry.counts()[side] == 1 => {
                Ok(entry.nth(if side == 0 { 0 } else { entry.counts()[0] }).into())
            }
            _ => Entry::reserve(parts.iter().copied()),
        }
    }

    /// Frees a bucket that was reserved and not filled.
    pub fn unreserve(self) {
        let Some(bucket) = self.bucket() else { return };
        // SAFETY: nothing else leads to it, or to a list that was made for it.
        unsafe {
            for (side, is_new) in (*bucket).sides.iter().zip((*bucket).has_new_list) {
                side.list.filter(|_| is_new).inspect(|list| list.free());
            }
            Pool::existing().give(bucket.cast(), BUCKET);
        }
    }

    /// Moves in the members of the parts that it was reserved for. Those are gone afterwards.
    pub fn fill(self, parts: impl Iterator<Item = Part<L>>) {
        let (Some(bucket), Some(sides)) = (self.bucket(), self.sides()) else {
            return parts.for_each(Part::free);
        };
        // The seats that have been filled on each side since its last recount.
        let mut filled = sides.each_ref().map(|side| side.used.start..side.used.start);
        for part in parts {
            let list = sides[part.side].list.expect("it was reserved");
            let filled = &mut filled[part.side];
            let mut seat = |member| {
                list.put(filled.end, Some(member));
                filled.end += 1;
            };
            if let Some(member) = part.entry.alone() {
                seat(member);
                continue;
            }
            let Side { list: own, used, .. } = part.take().expect("it is a bucket's");
            if own == Some(list) {
                list.recount(std::mem::replace(filled, used.end..used.end));
            } else if let Some(own) = own {
                let _ = own.walk::<()>(&mut Wanted::default(), &mut |member| {
                    seat(member);
                    ControlFlow::Continue(())
                });
                // SAFETY: its members have all moved.
                unsafe { own.free() };
            }
        }
        for (list, filled) in sides.iter().map(|side| side.list).zip(filled) {
            list.inspect(|list| list.set_bucket(bucket.cast()))
                .inspect(|list| list.recount(filled));
        }
    }
}
