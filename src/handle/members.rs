//! An ordered list of members, each of which knows its seat.
//!
//! A member that leaves empties its seat, so the others stay where they are. Above each block of
//! seats stands a binary tree of counts and extreme lengths, by which a walk skips to an index or
//! to the intervals that are long enough.
//!
//! ```text
//!                       5, longest 9
//!            2, longest 9          3, longest 4
//! seats     [ ·  ·  9  1 ]        [ 4  ·  2  2 ]
//! ```

use std::marker::PhantomData;
use std::ops::{ControlFlow, Range};
use std::ptr::NonNull;
use std::slice;

use super::anchor::{Anchor, Kept, Length, Member, SHARED, tagged, untagged};
use super::values::Remembered;
use crate::error::{Error, Result};
use crate::memory::Pool;
use crate::probe::step;

/// The seats of a block. Tests have many blocks with fewer.
const BLOCK: usize = if cfg!(test) { 3 } else { 16 };

/// The seats follow it, and then the sums: the root first, and the children of `i` at `2i + 1` on. If
/// those are several, the totals of their values come last.
#[repr(C, align(8))]
struct Header {
    bucket: *mut u8,
    capacity: usize,
}

#[repr(C, align(8))]
pub(super) struct Seat<L> {
    member: Kept<L>,
    list: Option<Members<L>>,
}

/// Zeros are that of no members.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sum<L> {
    count: u64,
    longest: L,
    /// The complement of the least length, so that it too is a maximum.
    not_shortest: L,
}

impl<L: Length> Sum<L> {
    #[inline(always)]
    fn of(length: L) -> Self {
        Sum { count: 1, longest: length, not_shortest: L::new(!length.get()) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let max = |a: L, b: L| L::new(a.get().max(b.get()));
        Sum {
            count: self.count + other.count,
            longest: max(self.longest, other.longest),
            not_shortest: max(self.not_shortest, other.not_shortest),
        }
    }
}

/// Which members a walk takes: those of at least the length `least`, but for the first `skip`
/// members of any length. It uses one or the other.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    pub skip: u64,
    pub least: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Members<L>(NonNull<Header>, PhantomData<L>);

fn blocks_for(capacity: usize) -> usize {
    capacity.div_ceil(BLOCK).next_power_of_two()
}

impl<L: Length> Members<L> {
    fn bytes_for(capacity: usize) -> Option<usize> {
        let each = size_of::<Sum<L>>() + if capacity > BLOCK { size_of::<Remembered>() } else { 0 };
        let sums = (2 * blocks_for(capacity) - 1) * each;
        capacity.checked_mul(size_of::<Seat<L>>())?.checked_add(size_of::<Header>() + sums)
    }

    /// A list of empty seats.
    pub fn new(capacity: usize) -> Result<Self> {
        let bytes = Self::bytes_for(capacity).ok_or(Error::NoMemory)?;
        let header = Pool::current().take_bytes(bytes)?.cast::<Header>();
        // SAFETY: the block is new and that large. Zeros are empty seats and their sums.
        unsafe {
            header.cast::<u8>().write_bytes(0, bytes);
            (*header.as_ptr()).capacity = capacity;
        }
        Ok(Members(header, PhantomData))
    }

    /// # Safety
    /// It is not used again.
    pub unsafe fn free(self) {
        // SAFETY: the caller's promise.
        unsafe { Pool::existing().give_bytes(self.0.as_ptr().cast(), self.bytes()) };
    }

    pub fn bytes(self) -> usize {
        Self::bytes_for(self.capacity()).expect("it was allocated")
    }

    pub fn capacity(self) -> usize {
        // SAFETY: it is live, by rule 1.
        unsafe { self.0.as_ref().capacity }
    }

    pub fn bucket(self) -> *mut u8 {
        // SAFETY: as in `capacity`.
        unsafe { self.0.as_ref().bucket }
    }

    pub fn set_bucket(self, bucket: *mut u8) {
        // SAFETY: as in `capacity`, and by rule 2.
        unsafe { (*self.0.as_ptr()).bucket = bucket };
    }

    fn seat(self, at: usize) -> *mut Seat<L> {
        self.0.as_ptr().wrapping_add(1).cast::<Seat<L>>().wrapping_add(at)
    }

    fn sum(self, node: usize) -> *mut Sum<L> {
        self.seat(self.capacity()).cast::<Sum<L>>().wrapping_add(node)
    }

    /// How many members a node has.
    pub fn count(self, node: usize) -> u64 {
        // SAFETY: it is one of the list's nodes.
        unsafe { (*self.sum(node)).count }
    }

    /// Where the totals of a node lie, if the list keeps any.
    pub fn remembered(self, node: usize) -> Option<*mut Remembered> {
        let first = || self.sum(2 * self.first_block() + 1).cast::<Remembered>();
        (self.capacity() > BLOCK).then(|| first().wrapping_add(node))
    }

    pub fn forget_totals(self, node: usize) {
        // SAFETY: it is one of the list's nodes, and by rule 2.
        self.remembered(node).inspect(|&it| unsafe { (*it).is_fresh = false });
    }

    /// The node of the block with a seat.
    pub fn block_of(self, seat: usize) -> usize {
        self.first_block() + seat / BLOCK
    }

    /// The node of the first block.
    pub fn first_block(self) -> usize {
        if self.capacity() <= BLOCK { 0 } else { blocks_for(self.capacity()) - 1 }
    }

    /// The seats of the block with this node.
    pub fn block(self, node: usize) -> Range<usize> {
        let start = ((node - self.first_block()) * BLOCK).min(self.capacity());
        start..self.capacity().min(start + BLOCK)
    }

    /// The members of some seats, with those. Each is read when its turn comes.
    pub fn members(self, seats: Range<usize>) -> impl Iterator<Item = (usize, Kept<L>)> {
        assert!(seats.end <= self.capacity());
        // SAFETY: the seats are the list's.
        let member = move |at: usize| (at, unsafe { (*self.seat(at)).member });
        seats.map(member).filter(|(_, member)| member.anchor != Anchor::NULL)
    }

    pub fn longest(self) -> u64 {
        // SAFETY: there is a root.
        unsafe { (*self.sum(0)).longest.get() }
    }

    /// The list and the seat that a link leads to, if it is `SHARED`.
    pub fn of(link: *mut u8) -> Option<(Self, usize)> {
        let seat = (link.addr() & SHARED != 0).then(|| untagged::<Seat<L>>(link))?;
        // SAFETY: a link leads to a seat only while that has its member.
        let list = unsafe { (*seat).list }?;
        Some((list, (seat.addr() - list.seat(0).addr()) / size_of::<Seat<L>>()))
    }

    /// Gives a seat a member, or none. `recount` must follow.
    #[inline(always)]
    pub fn put(self, at: usize, member: Option<Kept<L>>) {
        let empty = Member { anchor: Anchor::NULL, length: L::default() };
        assert!(at < self.capacity());
        // SAFETY: the seat is the list's, and by rule 2.
        unsafe { self.seat(at).write(Seat { member: member.unwrap_or(empty), list: Some(self) }) };
        member.inspect(|member| member.anchor.link().set(tagged(self.seat(at), SHARED)));
    }

    #[inline(always)]
    fn add_up_children(self, node: usize) -> Sum<L> {
        assert!(node < self.first_block());
        // SAFETY: a node above the blocks has two children.
        let [a, b] = unsafe { *self.sum(2 * node + 1).cast::<[Sum<L>; 2]>() };
        a.plus(b)
    }

    /// What the sum of a node should be, if those below it are right.
    fn add_up(self, node: usize) -> Sum<L> {
        if node < self.first_block() {
            return self.add_up_children(node);
        }
        self.members(self.block(node))
            .map(|(_, it)| Sum::of(it.length))
            .fold(Sum::default(), Sum::plus)
    }

    /// Brings the sums in line with some seats that have changed.
    pub fn recount(self, seats: Range<usize>) {
        if seats.is_empty() {
            return;
        }
        assert!(seats.end <= self.capacity());
        let mut nodes = [seats.start, seats.end - 1].map(|at| self.block_of(at));
        loop {
            for node in nodes[0]..=nodes[1] {
                step();
                // SAFETY: it is one of the list's nodes, and by rule 2.
                unsafe { *self.sum(node) = self.add_up(node) };
                self.forget_totals(node);
            }
            if nodes[0] == 0 {
                return;
            }
            nodes = nodes.map(|node| (node - 1) / 2);
        }
    }

    /// Calls `each` with the members that are wanted, until that breaks. `wanted.skip` falls by
    /// those that were skipped.
    #[inline(always)]
    pub fn walk<B>(
        self,
        wanted: &mut Wanted,
        each: &mut impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if self.capacity() > BLOCK {
            let mut result = ControlFlow::Continue(());
            let _ = self.walk_below(0, wanted, &mut |seats, mut wanted| {
                result = self.walk_seats(seats, &mut wanted, each);
                if result.is_break() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            return result;
        }
        self.walk_seats(0..self.capacity(), wanted, each)
    }

    #[inline(always)]
    fn walk_seats<B>(
        self,
        seats: Range<usize>,
        wanted: &mut Wanted,
        each: &mut impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        for (_, member) in self.members(seats) {
            if wanted.skip > 0 {
                wanted.skip -= 1;
            } else if member.length.get() >= wanted.least {
                each(member)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Gives `each` the seats of each block that has any that are wanted, and how many of its members to skip.
    fn walk_below(
        self,
        node: usize,
        wanted: &mut Wanted,
        each: &mut dyn FnMut(Range<usize>, Wanted) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        step();
        // SAFETY: it is one of the list's nodes.
        let Sum { count, longest, .. } = unsafe { *self.sum(node) };
        if count <= wanted.skip || longest.get() < wanted.least {
            wanted.skip = wanted.skip.saturating_sub(count);
            ControlFlow::Continue(())
        } else if node < self.first_block() {
            self.walk_below(2 * node + 1, wanted, each)?;
            self.walk_below(2 * node + 2, wanted, each)
        } else {
            each(self.block(node), *wanted).map_continue(|()| wanted.skip = 0)
        }
    }

    /// Gives each member of at least the length `least`, at `node` or below it, the one that `resize`
    /// returns. Returns the greatest length there. The root is 0.
    pub fn resize(self, node: usize, least: u64, resize: &mut impl FnMut(Kept<L>) -> L) -> u64 {
        step();
        // SAFETY: it is one of the list's nodes, and by rule 2.
        let old = unsafe { *self.sum(node) };
        if old.count == 0 || old.longest.get() < least {
            return old.longest.get();
        }
        let mut sum = Sum::default();
        if node < self.first_block() {
            self.resize(2 * node + 1, least, resize);
            self.resize(2 * node + 2, least, resize);
            sum = self.add_up_children(node);
        } else {
            for (at, mut member) in self.members(self.block(node)) {
                if member.length.get() >= least {
                    member.length = resize(member);
                    // SAFETY: the seat is the list's, and by rule 2.
                    unsafe { (*self.seat(at)).member.length = member.length };
                }
                sum = sum.plus(Sum::of(member.length));
            }
        }
        // SAFETY: as above.
        unsafe { *self.sum(node) = sum };
        sum.longest.get()
    }

    /// How many members at `node` or below it have at least the length `least`.
    pub fn count_as_long_as(self, node: usize, least: u64) -> u64 {
        step();
        // SAFETY: it is one of the list's nodes.
        let Sum { count, longest, not_shortest } = unsafe { *self.sum(node) };
        if longest.get() < least {
            0
        } else if !not_shortest.get() >= least {
            count
        } else if node < self.first_block() {
            self.count_as_long_as(2 * node + 1, least) + self.count_as_long_as(2 * node + 2, least)
        } else {
            self.members(self.block(node)).filter(|(_, it)| it.length.get() >= least).count() as u64
        }
    }

    /// Whether it has `count` members of this `side` within `used`, and the links and the sums are right.
    pub fn is_sound(self, side: usize, used: &Range<usize>, count: usize) -> bool {
        let nodes = self.first_block() + self.capacity().div_ceil(BLOCK);
        // SAFETY: the list has at least that many.
        let sums = unsafe { slice::from_raw_parts(self.sum(0), nodes) };
        let is_right = |(node, sum): (usize, &Sum<L>)| {
            *sum == self.add_up(node) && self.remembers_rightly(node)
        };
        let is_seated = |(at, member): (usize, Kept<L>)| {
            let seat = Self::of(member.anchor.link().get());
            used.contains(&at) && seat == Some((self, at)) && member.side() == side
        };
        sums[0].count == count as u64
            && sums.iter().enumerate().all(is_right)
            && (self.first_block()..nodes)
                .flat_map(|node| self.members(self.block(node)))
                .all(is_seated)
    }
}
