//! A handle in memory, and who keeps it there.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, offset_of};
use std::ptr::NonNull;

use super::anchor::{Length, Link};
use crate::error::{Error, Result};
use crate::memory::{Class, Few, Pool};

#[repr(C)]
struct Record {
    link: Link,
    /// Its owner, and each record of an edit that names it.
    holders: Cell<u32>,
    flags: u8,
    is_interval: bool,
    is_disowned: Cell<bool>,
    has_evaporated: Cell<bool>,
    value: Cell<u64>,
}

/// An interval can be in a second tree too.
#[repr(C)]
struct IntervalRecord {
    record: Record,
    second: Link,
}

/// How far into a handle its second link lies.
pub(super) const SECOND_LINK_AT: usize = offset_of!(IntervalRecord, second);

/// A mark or an interval, which something keeps in memory during `'h`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
#[repr(transparent)]
pub struct Handle<'h>(NonNull<Record>, PhantomData<&'h Held>);

impl Handle<'_> {
    pub const fn class(is_interval: bool) -> Class {
        const { assert!(size_of::<IntervalRecord>() <= Class::FOUR_WORDS.bytes()) };
        if is_interval { Class::FOUR_WORDS } else { Class::holding(size_of::<Record>()) }
    }

    /// # Safety
    /// `pointer` is that of a handle which stays live for as long as the result is used.
    pub unsafe fn at<T>(pointer: NonNull<T>) -> Self {
        Handle(pointer.cast(), PhantomData)
    }

    pub fn pointer<T>(self) -> *mut T {
        self.0.as_ptr().cast()
    }

    fn record(&self) -> &Record {
        // SAFETY: it is live during its lifetime.
        unsafe { self.0.as_ref() }
    }

    pub fn value(self) -> u64 {
        self.record().value.get()
    }

    pub fn set_value(self, value: u64) {
        self.record().value.set(value);
    }

    /// An interval's flags. A mark with right gravity has the one of an end that grows.
    pub fn flags(self) -> u8 {
        self.record().flags
    }

    pub fn is_interval(self) -> bool {
        self.record().is_interval
    }

    /// Whether its owner has freed it, so that only records of edits still hold it.
    pub fn is_disowned(self) -> bool {
        self.record().is_disowned.get()
    }

    /// Whether an edit that has a record took it out, and it has been in no dictionary since.
    pub fn has_evaporated(self) -> bool {
        self.record().has_evaporated.get()
    }

    pub fn set_evaporated(self, has_evaporated: bool) {
        self.record().has_evaporated.set(has_evaporated);
    }

    /// Keeps the handle in memory.
    pub fn hold(self) -> Result<Held> {
        let holders = &self.record().holders;
        holders.set(holders.get().checked_add(1).ok_or(Error::Overflow)?);
        Ok(Held(Handle(self.0, PhantomData)))
    }
}

/// A share in a handle's memory. The last frees it, unless a broken tree still has it.
#[repr(transparent)]
pub struct Held(Handle<'static>);

impl Held {
    /// A handle that is in no tree.
    #[inline(always)]
    pub fn new<L: Length>(pool: Pool, value: u64, flags: u8) -> Result<Held> {
        let (block, is_interval) = (pool.take(Handle::class(L::IS_KEPT))?, L::IS_KEPT);
        let (link, value, holders) = (Link::default(), Cell::new(value), Cell::new(1));
        let (is_disowned, has_evaporated) = Default::default();
        let record =
            Record { link, value, holders, flags, is_interval, is_disowned, has_evaporated };
        // SAFETY: the block is new and large enough.
        unsafe {
            if is_interval {
                let second = Link::default();
                block.cast::<IntervalRecord>().write(IntervalRecord { record, second });
            } else {
                block.cast::<Record>().write(record);
            }
            Ok(Held(Handle::at(NonNull::new_unchecked(block))))
        }
    }

    pub fn handle(&self) -> Handle<'_> {
        self.0
    }

    /// Leaves the share to a caller in C.
    pub fn leak(self) -> Handle<'static> {
        ManuallyDrop::new(self).0
    }

    /// Gives up the share that `leak` left, which is the owner's.
    ///
    /// # Safety
    /// That is done once, and what `leak` gave is not used again.
    pub unsafe fn disown(handle: Handle<'static>, pool: Pool) {
        handle.record().is_disowned.set(true);
        ManuallyDrop::new(Held(handle)).release(pool);
    }

    /// Nothing may use the share afterwards.
    #[inline(always)]
    fn release(&self, pool: Pool) {
        let handle = self.0;
        let (holders, is_interval) = (handle.record().holders.get() - 1, handle.is_interval());
        handle.record().holders.set(holders);
        if holders == 0
            && !handle.anchor().is_attached()
            && !(is_interval && handle.second_anchor().is_attached())
        {
            // SAFETY: nothing leads to it any more.
            unsafe { pool.give(handle.pointer(), Handle::class(is_interval)) };
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.release(Pool::existing());
    }
}

/// A share in each of some handles.
pub struct HeldList(Few<Handle<'static>, 4>);

impl HeldList {
    pub fn new() -> Self {
        HeldList(Few::new())
    }

    pub fn with_capacity(capacity: usize) -> Result<Self> {
        Few::with_capacity(capacity).map(HeldList)
    }

    pub fn push(&mut self, held: Held) -> Result<()> {
        self.0.push(held.0).map(|()| _ = held.leak())
    }

    pub fn handles(&self) -> &[Handle<'_>] {
        &self.0
    }

    /// Gives each share to `take`, with its index.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, Held)) {
        let handles = std::mem::replace(&mut self.0, Few::new());
        handles.iter().enumerate().for_each(|(i, &handle)| take(i, Held(handle)));
    }
}

impl Drop for HeldList {
    fn drop(&mut self) {
        self.drain(|_, _| ());
    }
}
