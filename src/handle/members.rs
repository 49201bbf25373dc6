//! An ordered list of members, each of which knows its seat.
//!
//! A member that leaves empties its seat, so the others stay where they are. Above each block of
//! seats stands a binary tree of counts and greatest lengths, by which a walk skips to an index or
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
use crate::error::{Error, Result};
use crate::memory::Pool;
use crate::probe::step;

/// The seats of a block. Tests have many blocks with fewer.
const BLOCK: usize = if cfg!(test) { 3 } else { 16 };

/// The seats follow it, and then the sums: the root first, and the children of `i` at `2i + 1` on.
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

#[derive(Clone, Copy, Default)]
struct Sum {
    count: u64,
    longest: u64,
}

impl Sum {
    fn plus(self, other: Sum) -> Sum {
        Sum { count: self.count + other.count, longest: self.longest.max(other.longest) }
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
        let sums = (2 * blocks_for(capacity) - 1) * size_of::<Sum>();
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

    fn sum(self, node: usize) -> *mut Sum {
        self.seat(self.capacity()).cast::<Sum>().wrapping_add(node)
    }

    /// The node of the first block.
    fn first_block(self) -> usize {
        if self.capacity() <= BLOCK { 0 } else { blocks_for(self.capacity()) - 1 }
    }

    /// The seats of the block with this node.
    fn block(self, node: usize) -> Range<usize> {
        let start = (node - self.first_block()) * BLOCK;
        start..self.capacity().min(start + BLOCK)
    }

    /// The members of some seats, with those. Each is read when its turn comes.
    fn members(self, seats: Range<usize>) -> impl Iterator<Item = (usize, Kept<L>)> {
        assert!(seats.end <= self.capacity());
        // SAFETY: the seats are the list's.
        let member = move |at: usize| (at, unsafe { (*self.seat(at)).member });
        seats.map(member).filter(|(_, member)| member.anchor != Anchor::NULL)
    }

    pub fn longest(self) -> u64 {
        // SAFETY: there is a root.
        unsafe { (*self.sum(0)).longest }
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

    /// What the sum of a node should be, if those below it are right.
    fn add_up(self, node: usize) -> Sum {
        if node < self.first_block() {
            // SAFETY: a node above the blocks has two children.
            let [a, b] = unsafe { *self.sum(2 * node + 1).cast::<[Sum; 2]>() };
            return a.plus(b);
        }
        let sum_of = |(_, member): (_, Kept<L>)| Sum { count: 1, longest: member.length.get() };
        self.members(self.block(node)).map(sum_of).fold(Sum::default(), Sum::plus)
    }

    /// Brings the sums in line with some seats that have changed.
    pub fn recount(self, seats: Range<usize>) {
        if seats.is_empty() {
            return;
        }
        assert!(seats.end <= self.capacity());
        let mut nodes = [seats.start, seats.end - 1].map(|at| self.first_block() + at / BLOCK);
        loop {
            for node in nodes[0]..=nodes[1] {
                step();
                // SAFETY: it is one of the list's nodes, and by rule 2.
                unsafe { *self.sum(node) = self.add_up(node) };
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
            return self.walk_below(0, wanted, each);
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

    fn walk_below<B>(
        self,
        node: usize,
        wanted: &mut Wanted,
        each: &mut impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        step();
        // SAFETY: it is one of the list's nodes.
        let Sum { count, longest } = unsafe { *self.sum(node) };
        if count <= wanted.skip || longest < wanted.least {
            wanted.skip = wanted.skip.saturating_sub(count);
            ControlFlow::Continue(())
        } else if node < self.first_block() {
            self.walk_below(2 * node + 1, wanted, each)?;
            self.walk_below(2 * node + 2, wanted, each)
        } else {
            self.walk_seats(self.block(node), &mut { *wanted }, each)
                .map_continue(|()| wanted.skip = 0)
        }
    }

    /// Gives each member of at least the length `least`, at `node` or below it, the one that `resize`
    /// returns. Returns the greatest length there. The root is 0.
    pub fn resize(self, node: usize, least: u64, resize: &mut impl FnMut(Kept<L>) -> L) -> u64 {
        step();
        // SAFETY: it is one of the list's nodes, and by rule 2.
        let sum = unsafe { &mut *self.sum(node) };
        if sum.count == 0 || sum.longest < least {
            return sum.longest;
        } else if node < self.first_block() {
            let left = self.resize(2 * node + 1, least, resize);
            sum.longest = left.max(self.resize(2 * node + 2, least, resize));
            return sum.longest;
        }
        let mut longest = 0;
        for (at, mut member) in self.members(self.block(node)) {
            if member.length.get() >= least {
                member.length = resize(member);
                // SAFETY: the seat is the list's, and by rule 2.
                unsafe { (*self.seat(at)).member.length = member.length };
            }
            longest = longest.max(member.length.get());
        }
        sum.longest = longest;
        longest
    }

    /// Whether it has `count` members of this `side` within `used`, and the links and the sums are right.
    pub fn is_sound(self, side: usize, used: &Range<usize>, count: usize) -> bool {
        let nodes = self.first_block() + self.capacity().div_ceil(BLOCK);
        // SAFETY: the list has at least that many.
        let sums = unsafe { slice::from_raw_parts(self.sum(0), nodes) };
        let is_right = |(node, sum): (usize, &Sum)| {
            let right = self.add_up(node);
            (sum.count, sum.longest) == (right.count, right.longest)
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
