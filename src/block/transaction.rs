//! All or nothing, by a journal.
//!
//! Once a transaction *records*, an old block is copied before it is first written, and freed only at the
//! end. A failure puts the copies back, and frees the blocks that were made.
//!
//! Most changes need no record, because nothing can fail after their first write. Either they allocate
//! first, or they say what they [`Tx::expect`] to need and the thread's cache has that in stock.
//!
//! Only a panic can stop such a change halfway. Handles must then still climb to an owner, or to none. So in a linked
//! tree a new block starts as a root with no owner, and an old one is freed only at the end.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

use super::{Age, Brand, Meta, OWNER};
use crate::config::Layout;
use crate::error::{Error, Result};
use crate::memory::{Chain, Class, Log, Pool};

#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum State {
    /// It has changed no block of a dictionary.
    Fresh,
    Recording,
    /// It has changed one without a record, and must not fail.
    Written,
}

#[derive(Clone, Copy)]
enum Fate {
    Made,
    /// What it held is in this other block.
    Saved(*mut u8),
    /// It is a dictionary's, and the result does not use it.
    Retired,
}

#[derive(Clone, Copy)]
struct Event {
    block: *mut u8,
    class: Class,
    fate: Fate,
}

/// So many fit a journal without an allocation.
const EVENTS: usize = 24;

pub struct Tx<'t> {
    pub layout: Layout,
    pool: Option<Pool>,
    state: State,
    journal: Log<Event, EVENTS>,
    /// The blocks that were made and retired while recording, for each class that has a bit in `has_spare`.
    spare: [MaybeUninit<Chain>; Class::COUNT],
    has_spare: u64,
    /// What is left of the leaves and the nodes that it expected to need.
    #[cfg(debug_assertions)]
    expected: [isize; 2],
    brand: Brand<'t>,
}

impl Layout {
    /// The three classes of nodes have consecutive numbers.
    #[inline(always)]
    pub fn node_class(self) -> Class {
        Class(Class::NODE.0 + if self.is_summarized() { 2 } else { u8::from(self.has_lengths()) })
    }

    #[inline(always)]
    pub fn class_of(self, meta: Meta) -> Class {
        if meta.is_leaf() { meta.class() } else { self.node_class() }
    }
}

impl Tx<'_> {
    /// # Safety
    /// No other transaction has the same brand. It ends with `commit` or `roll_back`.
    #[inline(always)]
    pub unsafe fn new(layout: Layout) -> Self {
        Tx {
            layout,
            pool: None,
            state: State::Fresh,
            journal: Log::new(),
            spare: [const { MaybeUninit::uninit() }; _],
            has_spare: 0,
            #[cfg(debug_assertions)]
            expected: [0; 2],
            brand: PhantomData,
        }
    }

    /// Comes before the first write of a change that may fail after it.
    #[inline]
    pub fn record(&mut self) {
        assert!(self.state != State::Written);
        self.state = State::Recording;
    }

    #[inline(always)]
    pub fn is_recording(&self) -> bool {
        self.state == State::Recording
    }

    /// Comes before the first write of a change that takes at most so many blocks, and cannot fail otherwise.
    /// It starts to record unless they are in stock. A step of a larger change relies on that one's call.
    #[inline(always)]
    pub fn expect(&mut self, leaves: usize, nodes: usize) {
        if self.state != State::Fresh {
            return;
        }
        #[cfg(debug_assertions)]
        (self.expected =
            [self.expected[0].max(leaves as isize), self.expected[1].max(nodes as isize)]);
        #[cfg(test)]
        if crate::memory::audit::is_unlimited() && leaves.max(nodes) <= 64 {
            return;
        }
        let pool = self.pool();
        if !(pool.stock(self.layout.node_class(), nodes)
            && (leaves == 0 || pool.stock(Class::LARGEST_LEAF, leaves)))
        {
            self.state = State::Recording;
        }
    }

    /// Counts blocks against what was expected, in a debug build.
    #[inline(always)]
    fn spend(&mut self, _class: Class, _blocks: isize) {
        #[cfg(debug_assertions)]
        if _blocks > 0 || _class.is_node() {
            let left = &mut self.expected[usize::from(_class.is_node())];
            *left -= _blocks;
            assert!(
                *left >= 0 || _blocks < 0 || self.state != State::Written,
                "more of {_class:?} than expected"
            );
        }
    }

    #[inline(always)]
    fn pool(&mut self) -> Pool {
        *self.pool.get_or_insert_with(Pool::current)
    }

    /// A new block of a class or a larger one, with that class and the age that it has.
    #[inline(always)]
    pub fn take(&mut self, class: Class) -> Result<(*mut u8, Class, Age)> {
        self.spend(class, 1);
        let (block, class, age) = match self.state {
            State::Written => match self.pool().take(class) {
                Ok(block) => (block, class, Age::Old),
                Err(_) => {
                    let class = if class.is_node() { class } else { Class::LARGEST_LEAF };
                    (self.pool().take(class).expect("it is in stock"), class, Age::Old)
                }
            },
            state => match self.make(class) {
                block if block.is_null() => return Err(Error::NoMemory),
                block => (block, class, if state == State::Fresh { Age::Old } else { Age::New }),
            },
        };
        // SAFETY: every block has a first word, which is its link if it has one.
        unsafe { block.cast::<usize>().write(OWNER) };
        Ok((block, class, age))
    }

    /// A block that a failure will free, or null.
    #[inline(never)]
    fn make(&mut self, class: Class) -> *mut u8 {
        if self.has_spare == 0
            && self.journal.has_room()
            && let Some(block) = self.pool.and_then(|pool| pool.take_cached(class))
        {
            _ = self.journal.push(Event { block, class, fate: Fate::Made });
            return block;
        }
        self.make_slowly(class)
    }

    #[inline(never)]
    fn make_slowly(&mut self, class: Class) -> *mut u8 {
        if self.has_spare != 0
            && let Some(block) = self.spare_of(class).pop()
        {
            return block;
        }
        let Ok(block) = self.journal.make_room().and_then(|()| self.pool().take(class)) else {
            return null_mut();
        };
        self.journal.push(Event { block, class, fate: Fate::Made }).map_or(null_mut(), |()| block)
    }

    fn spare_of(&mut self, class: Class) -> &mut Chain {
        let (chain, bit) = (&mut self.spare[usize::from(class.0)], 1 << class.0);
        if self.has_spare & bit == 0 {
            self.has_spare |= bit;
            chain.write(Chain::EMPTY);
        }
        // SAFETY: its bit says that it has been written.
        unsafe { chain.assume_init_mut() }
    }

    /// Comes before a write to a block that may yet decline. Returns the meta that it has from now on.
    ///
    /// # Safety
    /// The caller owns the block, which has this meta.
    #[inline(always)]
    pub unsafe fn save(&mut self, block: *mut u8, meta: Meta) -> Result<Meta> {
        if !self.is_recording() || meta.age() != Age::Old || block.is_null() {
            return Ok(meta);
        }
        // SAFETY: the caller's promise.
        unsafe { self.copy(block, self.layout.class_of(meta)) }.map(|()| meta.aged(Age::Saved))
    }

    #[inline(never)]
    unsafe fn copy(&mut self, block: *mut u8, class: Class) -> Result<()> {
        self.journal.make_room()?;
        let copy = self.pool().take(class)?;
        // SAFETY: both blocks have this class.
        unsafe { copy.copy_from_nonoverlapping(block, class.bytes()) };
        self.journal.push(Event { block, class, fate: Fate::Saved(copy) })
    }

    /// Notes that a block of a dictionary has changed.
    #[inline(always)]
    pub fn note_write(&mut self) {
        if !self.is_recording() {
            self.state = State::Written;
        }
    }

    /// `save`, for a write that is sure to follow.
    ///
    /// # Safety
    /// As for `save`.
    #[inline(always)]
    pub unsafe fn claim(&mut self, block: *mut u8, meta: Meta) -> Result<Meta> {
        self.note_write();
        // SAFETY: the caller's promise.
        unsafe { self.save(block, meta) }
    }

    /// Frees a block, at once unless a failure could bring it back.
    ///
    /// # Safety
    /// As for `save`, and the block is not used again.
    #[inline(always)]
    pub unsafe fn retire(&mut self, block: *mut u8, meta: Meta) -> Result<()> {
        let class = self.layout.class_of(meta);
        self.note_write();
        // SAFETY: the caller's promise.
        unsafe {
            match self.pool {
                _ if block.is_null() => {}
                Some(pool) if !self.is_recording() && !self.layout.is_linked() => {
                    self.spend(class, -1);
                    pool.give(block, class);
                }
                _ => return self.retire_slowly(block, class, meta.age()),
            }
        }
        Ok(())
    }

    #[inline(never)]
    unsafe fn retire_slowly(&mut self, block: *mut u8, class: Class, age: Age) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            match age {
                _ if !self.is_recording()
                    && self.layout.is_linked()
                    && self.journal.len() < EVENTS =>
                {
                    self.journal.push(Event { block, class, fate: Fate::Retired })?
                }
                _ if !self.is_recording() => {
                    self.spend(class, -1);
                    Pool::existing().give(block, class);
                }
                Age::New => self.spare_of(class).push(block),
                _ => self.journal.push(Event { block, class, fate: Fate::Retired })?,
            }
        }
        Ok(())
    }

    /// Frees the block that it took last, which has turned out to be of no use.
    ///
    /// # Safety
    /// As for `retire`.
    pub unsafe fn unmake(&mut self, block: *mut u8, meta: Meta) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe {
            if self.state != State::Fresh {
                return self.retire(block, meta);
            }
            assert!(self.journal.take_back().is_some_and(|last| last.block == block));
            self.pool().give(block, meta.class());
        }
        Ok(())
    }

    /// Frees what the result does not use, of a transaction that records or is on linked trees.
    ///
    /// # Safety
    /// Nothing leads to the old trees any more. It is the last use.
    #[inline(never)]
    pub unsafe fn commit(&mut self) {
        let pool = self.pool.unwrap_or_else(Pool::existing);
        // SAFETY: no tree has these blocks.
        unsafe {
            self.journal.for_each(|Event { block, class, fate }| match fate {
                Fate::Made => {}
                Fate::Saved(copy) => pool.give(copy, class),
                Fate::Retired => pool.give(block, class),
            });
            while self.has_spare != 0 {
                let class = Class(self.has_spare.trailing_zeros() as u8);
                while let Some(block) = self.spare_of(class).pop() {
                    pool.give(block, class);
                }
                self.has_spare &= self.has_spare - 1;
            }
        }
    }

    /// Brings the old trees back, but for their links. False if that cannot be done, which takes a panic.
    ///
    /// # Safety
    /// Nothing leads to the new trees. It is the last use.
    #[cold]
    pub unsafe fn roll_back(&mut self) -> bool {
        if self.state == State::Written {
            return false;
        }
        let pool = self.pool.unwrap_or_else(Pool::existing);
        for &Event { block, class, fate } in self.journal.backwards() {
            // SAFETY: a recording transaction has freed no block.
            unsafe {
                match fate {
                    Fate::Made => pool.give(block, class),
                    Fate::Saved(copy) => {
                        block.copy_from_nonoverlapping(copy, class.bytes());
                        pool.give(copy, class);
                    }
                    Fate::Retired => {}
                }
            }
        }
        true
    }
}
