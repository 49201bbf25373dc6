//! What every function does at the boundary: check the handle, find its kind, contain panics.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::arguments::Out;
use super::status::*;
use crate::dict::{AnyDict, Map, Set};
use crate::memory::{Class, Pool};

/// A dictionary of any kind.
pub struct riffle_dict {
    /// Its state in the lowest byte, its kind in the next, and above those its revision. That changes with the
    /// contents, and starts differently in each dictionary.
    word: AtomicU64,
}

const ONE_REVISION: u64 = 1 << 16;

impl riffle_dict {
    #[inline(always)]
    fn state(&self) -> u8 {
        self.word.load(Relaxed) as u8
    }

    #[inline(always)]
    fn kind(&self) -> u8 {
        (self.word.load(Relaxed) >> 8) as u8
    }

    /// Only a call that has the dictionary alone does this, or one that poisons it.
    #[inline(always)]
    fn enter(&self, state: u8, has_changed: bool) {
        let word = self.word.load(Relaxed) & !0xff | u64::from(state);
        self.word.store(word.wrapping_add(ONE_REVISION * u64::from(has_changed)), Relaxed);
    }
}

const READY: u8 = 0;
const CHANGING: u8 = 1;
const POISONED: u8 = 2;

/// What a `riffle_dict` pointer points to. That of a map has one more word: see `revalued`. The script for gdb
/// reads this too.
#[repr(C)]
struct Handle<D: AnyDict> {
    header: riffle_dict,
    dict: D,
}

// A set of one key takes no more than this.
const _: () = assert!(size_of::<Handle<Set>>() <= 56);

impl<D: AnyDict> Handle<D> {
    const IS_MAP: bool = D::ID == <Map as AnyDict>::ID;
    const CLASS: Class = Class::holding(size_of::<Self>() + 8 * Self::IS_MAP as usize);
}

/// Evaluates `$body` with `$D` naming the dictionary of the kind numbered `$id`, if it is among those listed.
macro_rules! for_kind {
    (any $id:expr, $D:ident => $body:expr) => {
        for_kind!([Set Multiset Map MarkDict IntervalDict] $id, $D => $body)
    };
    (valued $id:expr, $D:ident => $body:expr) => {
        for_kind!([Map MarkDict IntervalDict] $id, $D => $body)
    };
    (stored $id:expr, $D:ident => $body:expr) => {
        for_kind!([Set Multiset Map] $id, $D => $body)
    };
    ([$($kind:ident)*] $id:expr, $D:ident => $body:expr) => {
        match i32::from($id) {
            $(id if id == i32::from(<$crate::dict::$kind as $crate::dict::AnyDict>::ID) => {
                type $D = $crate::dict::$kind;
                $body
            })*
            _ => Err($crate::ffi::status::Refusal::of($crate::ffi::status::RIFFLE_ERR_KIND)),
        }
    };
}

/// The status of `$body`, which reads the dictionary behind a handle.
macro_rules! reading {
    ($kinds:tt $handle:expr, $dict:ident => $body:expr) => {
        guard($handle, #[inline(always)] || unsafe {
            for_kind!($kinds kind_of($handle)?, D => {
                let $dict = dict_of::<D>($handle);
                $body
            })
        })
    };
}

/// The status of `$body`, which changes the dictionary behind a handle.
macro_rules! changing {
    ($kinds:tt $handle:expr, $dict:ident => $body:expr) => {
        guard($handle, #[inline(always)] || unsafe {
            for_kind!($kinds kind_of($handle)?, D => {
                Claim::<D>::of_ready($handle).change(#[inline(always)] |$dict| $body)
            })
        })
    };
}

/// Runs `call`. If it panics, `handle` refuses all further use.
#[inline(always)]
pub(super) fn guard(handle: *const riffle_dict, call: impl FnOnce() -> Outcome) -> riffle_status {
    #[cold]
    fn poison(handle: *const riffle_dict, _panic: Box<dyn Any + Send>) -> riffle_status {
        if let Some(header) = unsafe { handle.as_ref() } {
            header.enter(POISONED, false);
        }
        RIFFLE_ERR_INTERNAL
    }

    let status = AssertUnwindSafe(
        #[inline(always)]
        || match call() {
            Ok(()) => RIFFLE_OK,
            Err(Refusal(status)) => status.get(),
        },
    );
    match panic::catch_unwind(status) {
        Ok(status) => status,
        Err(panic) => poison(handle, panic),
    }
}

/// Keeps this crate's panics off the standard error. A Rust program that links the crate shares
/// the hook, so other panics go to the one that was there. No thread waits for the one that sets
/// it, which in the child of a fork is gone.
#[inline(always)]
fn silence_panics() {
    type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;
    static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
    static PREVIOUS: OnceLock<Hook> = OnceLock::new();

    #[cold]
    fn install() {
        if std::thread::panicking() || IS_CLAIMED.swap(true, Relaxed) {
            return;
        }
        PREVIOUS.get_or_init(panic::take_hook);
        // The closure captures nothing, so boxing it does not allocate.
        panic::set_hook(Box::new(|info| {
            let sources = file!().trim_end_matches("ffi/boundary.rs");
            let ours = info.location().is_some_and(|location| location.file().starts_with(sources));
            if let Some(previous) = PREVIOUS.get().filter(|_| !ours) {
                previous(info);
            }
        }));
    }

    // The unit tests lie among the sources, and must be heard.
    if !cfg!(test) && !IS_CLAIMED.load(Relaxed) {
        install();
    }
}

/// The kind of a handle that is fit for use.
#[inline(always)]
pub(super) unsafe fn kind_of(handle: *const riffle_dict) -> Outcome<i32> {
    let header = unsafe { handle.as_ref() };
    match header.map(|header| header.word.load(Relaxed)) {
        Some(word) if word as u8 == READY => Ok(((word >> 8) as u8).into()),
        _ => Err(refusal_of(header)),
    }
}

/// Checks a second handle, which must be of kind `D`.
#[inline(always)]
pub(super) unsafe fn expect_kind<D: AnyDict>(handle: *const riffle_dict) -> Outcome {
    match unsafe { handle.as_ref() } {
        Some(header) if header.word.load(Relaxed) as u16 == u16::from_le_bytes([READY, D::ID]) => {
            Ok(())
        }
        header => Err(refusal_of(header)),
    }
}

/// Why a call cannot use a handle.
#[inline(always)]
fn refusal_of(header: Option<&riffle_dict>) -> Refusal {
    match header.map(|header| header.state()) {
        None => Refusal::of(RIFFLE_ERR_NULL),
        Some(READY) => Refusal::of(RIFFLE_ERR_KIND),
        Some(CHANGING) => Refusal::of(RIFFLE_ERR_BUSY),
        Some(_) => Refusal::of(RIFFLE_ERR_INTERNAL),
    }
}

#[inline(always)]
pub(super) unsafe fn revision_of(handle: *const riffle_dict) -> u64 {
    unsafe { (*handle).word.load(Relaxed) }
}

#[inline(always)]
pub(super) unsafe fn address_of_revision(handle: *const riffle_dict) -> *const u64 {
    unsafe { (*handle).word.as_ptr() }
}

/// How much of a map's revision comes from calls that left its keys alone.
#[inline(always)]
unsafe fn revalued(map: *const riffle_dict) -> *mut u64 {
    unsafe { map.cast::<Handle<Map>>().add(1).cast_mut().cast() }
}

/// Notes that the change that is being made to a map leaves its keys alone.
#[inline(always)]
pub(super) unsafe fn keep_key_revision(map: *mut riffle_dict) {
    unsafe { *revalued(map) = (*revalued(map)).wrapping_add(ONE_REVISION) };
}

#[inline(always)]
pub(super) unsafe fn key_revision_of(handle: *const riffle_dict) -> u64 {
    unsafe {
        let is_map = (*handle).kind() == <Map as AnyDict>::ID;
        revision_of(handle).wrapping_sub(if is_map { *revalued(handle) } else { 0 })
    }
}

#[inline(always)]
pub(super) unsafe fn dict_of<'a, D: AnyDict>(handle: *const riffle_dict) -> &'a D {
    unsafe { &(*handle.cast::<Handle<D>>()).dict }
}

/// A dictionary that is being changed. Callbacks cannot use it, and unwinding poisons it.
pub(super) struct Claim<D: AnyDict>(*mut Handle<D>);

impl<D: AnyDict> Claim<D> {
    /// Claims a checked handle. Fails if this call has claimed it already.
    #[inline(always)]
    pub(super) unsafe fn new(handle: *mut riffle_dict) -> Outcome<Self> {
        if unsafe { &*handle }.state() != READY {
            return Err(Refusal::of(RIFFLE_ERR_ARGUMENT));
        }
        Ok(unsafe { Claim::of_ready(handle) })
    }

    /// The same for the first that a call claims.
    #[inline(always)]
    pub(super) unsafe fn of_ready(handle: *mut riffle_dict) -> Self {
        let word = unsafe { &(*handle).word };
        word.store(word.load(Relaxed) + u64::from(CHANGING - READY), Relaxed);
        Claim(handle.cast())
    }

    #[inline(always)]
    pub(super) fn change(mut self, edit: impl FnOnce(&mut D) -> Outcome) -> Outcome {
        let outcome = edit(self.dict());
        self.finish(outcome.is_ok());
        outcome
    }

    #[inline(always)]
    pub(super) fn dict<'a>(&mut self) -> &'a mut D {
        unsafe { &mut (*self.0).dict }
    }

    #[inline(always)]
    pub(super) fn finish(self, changed: bool) {
        ManuallyDrop::new(self).end(READY, changed);
    }

    #[inline(always)]
    fn end(&mut self, state: u8, changed: bool) {
        self.dict().set_owner(self.0.cast());
        unsafe { (*self.0).header.enter(state, changed) };
    }
}

impl<D: AnyDict> Drop for Claim<D> {
    fn drop(&mut self) {
        self.end(POISONED, true);
    }
}

#[inline(always)]
pub(super) unsafe fn change<D: AnyDict>(
    handle: *mut riffle_dict,
    edit: impl FnOnce(&mut D) -> Outcome,
) -> Outcome {
    unsafe { Claim::<D>::new(handle) }?.change(edit)
}

/// Changes the dictionaries behind `handles` together. They must differ, and be of kind `D`.
pub(super) unsafe fn change_all<D: AnyDict>(
    handles: &[*mut riffle_dict],
    edit: impl FnOnce(&mut [&mut D]) -> crate::Result<()>,
) -> Outcome {
    /// The handles claimed so far, which unwinding poisons.
    struct Claimed<'a, D: AnyDict>(
        &'a [*mut riffle_dict],
        Option<bool>,
        std::marker::PhantomData<D>,
    );

    impl<D: AnyDict> Drop for Claimed<'_, D> {
        fn drop(&mut self) {
            for claim in self.0.iter().map(|handle| Claim::<D>(handle.cast())) {
                if let Some(changed) = self.1 {
                    claim.finish(changed);
                }
            }
        }
    }

    for &handle in handles {
        unsafe { expect_kind::<D>(handle) }?;
    }
    let mut dicts = crate::memory::List::with_capacity(handles.len())?;
    let mut claimed = Claimed::<D>(&[], Some(false), std::marker::PhantomData);
    for (i, &handle) in handles.iter().enumerate() {
        let mut claim = ManuallyDrop::new(unsafe { Claim::<D>::new(handle) }?);
        claimed.0 = &handles[..=i];
        dicts.push(claim.dict())?;
    }
    claimed.1 = None;
    let result = edit(&mut dicts);
    claimed.1 = Some(result.is_ok());
    Ok(result?)
}

/// Gives the caller a handle to what `make` returns.
#[inline(always)]
pub(super) unsafe fn create<D: AnyDict>(
    out: *mut *mut riffle_dict,
    make: impl FnOnce() -> crate::Result<D>,
) -> Outcome {
    unsafe {
        create_in_place(
            out,
            #[inline(always)]
            |empty| make().map(|dict| std::ptr::write(empty, dict)),
        )
    }
}

/// Gives the caller a handle to what `fill` makes of an empty dictionary. The handle is allocated
/// first, so that nothing can fail once `fill` has changed another dictionary.
#[inline(always)]
pub(super) unsafe fn create_in_place<D: AnyDict>(
    out: *mut *mut riffle_dict,
    fill: impl FnOnce(&mut D) -> crate::Result<()>,
) -> Outcome {
    struct Unused(*mut riffle_dict);

    impl Drop for Unused {
        #[cold]
        fn drop(&mut self) {
            unsafe { super::basics::riffle_free(self.0) };
        }
    }

    let out = unsafe { Out::required(out) }?;
    silence_panics();
    let pool = Pool::current();
    let handle = pool.take(Handle::<D>::CLASS)?.cast::<Handle<D>>();
    // An odd multiplier keeps one dictionary's revisions far from another's.
    let revision = pool.serial().wrapping_mul(0x9e37_79b9_7f4a_7c15) & !(ONE_REVISION - 1);
    let header = riffle_dict { word: (revision | u64::from(D::ID) << 8 | u64::from(READY)).into() };
    unsafe {
        (&raw mut (*handle).header).write(header);
        (&raw mut (*handle).dict).write(D::default());
        if Handle::<D>::IS_MAP {
            revalued(handle.cast()).write(0);
        }
        let unused = Unused(handle.cast());
        fill(&mut (*handle).dict)?;
        std::mem::forget(unused);
        (*handle).dict.set_owner(handle.cast());
    }
    out.put(handle.cast())
}

/// Frees a handle, unless this is a callback from a change to it.
#[inline(always)]
pub(super) unsafe fn destroy(handle: *mut riffle_dict) -> Outcome {
    let Some(header) = (unsafe { handle.as_ref() }) else { return Ok(()) };
    if header.state() == CHANGING {
        return Ok(());
    }
    let (pool, is_poisoned) = (Pool::existing(), header.state() == POISONED);
    for_kind!(any header.kind(), D => unsafe {
        // Handles may still lead here, by links that can no longer be trusted to find them all.
        if D::LINKED && is_poisoned {
            return Ok(());
        }
        header.enter(CHANGING, false);
        (*handle.cast::<Handle<D>>()).dict.clear_with(pool);
        pool.give(handle.cast(), Handle::<D>::CLASS);
        Ok(())
    })
}

pub(super) fn handle_bytes<D: AnyDict>(_: &D) -> usize {
    Handle::<D>::CLASS.bytes()
}
