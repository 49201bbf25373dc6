//! A handle in memory, and who keeps it there.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, offset_of};
use std::ptr::NonNull;

use super::anchor::{Length, Link};
use crate::error::Result;
use crate::memory::{Class, Few, Pool};

#[repr(C)]
struct Record {
    link: Link,
    /// The flags, and the bits below. Above them is the number of its holders: its owner, and each
    /// record of an edit that names it.
    state: Cell<u64>,
    value: Cell<u64>,
}

const FLAGS: u64 = 7;
const IS_INTERVAL: u64 = 8;
const IS_DISOWNED: u64 = 16;
const HAS_EVAPORATED: u64 = 32;
/// Its value is the address of the number that summaries see.
const IS_INDIRECT: u64 = 64;
/// In the place of its holders it has the distance in words to a [`Lodge`], which has those.
const IS_LODGED: u64 = 128;
const HOLDER: u64 = 256;

/// A place to which a handle can lead, though it has no word to spare.
#[derive(Default)]
#[repr(align(8))]
pub(super) struct Lodge(Cell<u64>);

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

    /// `revalue` must follow.
    pub fn set_value(self, value: u64) {
        self.record().value.set(value);
        self.set(IS_INDIRECT, false);
    }

    /// The same for a value that stands for the number at that address.
    ///
    /// # Safety
    /// The number can be read for as long as the handle has this value and is in a tree.
    pub unsafe fn set_value_address(self, address: *const u64) {
        self.set_value(address.expose_provenance() as u64);
        self.set(IS_INDIRECT, true);
    }

    /// The value, or the number that it stands for.
    #[inline(always)]
    pub fn summed_value(self) -> u64 {
        if !self.has(IS_INDIRECT) {
            return self.value();
        }
        // SAFETY: the promise of `set_value_address`.
        unsafe { *std::ptr::with_exposed_provenance(self.value() as usize) }
    }

    #[inline(always)]
    fn has(self, bit: u64) -> bool {
        self.record().state.get() & bit != 0
    }

    #[inline(always)]
    fn set(self, bit: u64, is_set: bool) {
        self.record().state.update(|state| if is_set { state | bit } else { state & !bit });
    }

    /// An interval's flags. A mark with right gravity has the one of an end that grows.
    pub fn flags(self) -> u8 {
        (self.record().state.get() & FLAGS) as u8
    }

    /// Its anchors change with them, so the trees that have those must be told.
    pub(super) fn set_flags(self, flags: u8) {
        self.record().state.update(|state| state & !FLAGS | u64::from(flags) & FLAGS);
    }

    pub fn is_interval(self) -> bool {
        self.has(IS_INTERVAL)
    }

    /// Whether its owner has freed it, so that only records of edits still hold it.
    pub fn is_disowned(self) -> bool {
        self.has(IS_DISOWNED)
    }

    /// Whether an edit that has a record took it out, and it has been in no dictionary since.
    pub fn has_evaporated(self) -> bool {
        self.has(HAS_EVAPORATED)
    }

    pub fn set_evaporated(self, has_evaporated: bool) {
        self.set(HAS_EVAPORATED, has_evaporated);
    }

    #[inline(always)]
    pub(super) fn lodge(self) -> Option<NonNull<Lodge>> {
        let words = self.record().state.get() as i64 >> HOLDER.ilog2();
        let address = self.0.addr().get().wrapping_add((words as usize).wrapping_mul(8));
        NonNull::new(std::ptr::with_exposed_provenance_mut(address)).filter(|_| self.has(IS_LODGED))
    }

    /// Makes it lead to another lodge, or to none. It declines one whose distance does not fit.
    ///
    /// # Safety
    /// The lodge is no other handle's, and stays live for as long as this one leads to it.
    pub(super) unsafe fn set_lodge(self, lodge: Option<NonNull<Lodge>>) {
        let (state, holders) = (&self.record().state, self.holders().get() & !(HOLDER - 1));
        let bits = state.get() & (IS_LODGED - 1);
        state.set(holders | bits);
        let Some(lodge) = lodge else { return };
        let words =
            lodge.as_ptr().expose_provenance().wrapping_sub(self.0.addr().get()) as isize / 8;
        if let Some(distance) = (words as i64).checked_mul(HOLDER as i64) {
            // SAFETY: the caller's promise.
            unsafe { lodge.as_ref() }.0.set(holders);
            state.set(distance as u64 | IS_LODGED | bits);
        }
    }

    /// The word that counts its holders, in units of `HOLDER`.
    #[inline(always)]
    fn holders(&self) -> &Cell<u64> {
        // SAFETY: the promise of `set_lodge`.
        self.lodge().map_or(&self.record().state, |lodge| unsafe { &lodge.as_ref().0 })
    }

    /// Keeps the handle in memory.
    pub fn hold(self) -> Held {
        self.holders().update(|holders| holders + HOLDER);
        Held(Handle(self.0, PhantomData))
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
        let state = HOLDER | u64::from(flags) & FLAGS | if is_interval { IS_INTERVAL } else { 0 };
        let record = Record { link: Link::default(), state: state.into(), value: value.into() };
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

    /// A share that `leak` left.
    ///
    /// # Safety
    /// That is done once.
    pub(super) unsafe fn take_over(handle: Handle) -> Held {
        Held(Handle(handle.0, PhantomData))
    }

    /// Gives up the share that `leak` left, which is the owner's.
    ///
    /// # Safety
    /// That is done once, and what `leak` gave is not used again.
    #[inline(always)]
    pub unsafe fn disown(handle: Handle<'static>, pool: Pool) {
        handle.set(IS_DISOWNED, true);
        ManuallyDrop::new(Held(handle)).release(pool);
    }

    /// Nothing may use the share afterwards.
    #[inline(always)]
    fn release(&self, pool: Pool) {
        let handle = self.0;
        let (is_interval, holders) = (handle.is_interval(), handle.holders());
        holders.update(|holders| holders - HOLDER);
        if holders.get() < HOLDER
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

    #[inline(always)]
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
