//! Making leaves, from keys or from other leaves.

use std::marker::PhantomData;
use std::slice;

use super::bits;
use super::edit::{LeafMut, by_lane};
use super::format::{BASES, FEW_ROOM, Form, Format, Limits};
use super::groups;
use super::packing::Packing;
use super::payloads::copy_values;
use super::read::{Cut, Leaf, Stub};
use super::rewrite::write_runs;
use super::runs::{Run, Runs};
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::probe::step;
use crate::simd::{Isa, dispatch};

/// A leaf just built. Whoever receives it owns the block.
#[must_use]
pub struct NewLeaf<C>(Stub, PhantomData<C>);

impl<C: Config> NewLeaf<C> {
    #[inline(always)]
    pub fn into_stub(self) -> Stub {
        self.0
    }

    /// The leaf of `stub`, with a block of its own that is still to be written.
    #[inline(always)]
    fn blank(pool: Pool, stub: Stub) -> Result<Self> {
        step();
        debug_assert!(stub.format.holds::<C>(stub.len, stub.span));
        let block = match stub.format.class() {
            Some(class) => pool.take(class)?,
            None => std::ptr::null_mut(),
        };
        Ok(NewLeaf(Stub { block, ..stub }, PhantomData))
    }

    #[inline(always)]
    fn of_keys(pool: Pool, [first, last]: [i64; 2], len: usize, format: Format) -> Result<Self> {
        let (span, block) = (distance(first, last), std::ptr::null_mut());
        Self::blank(pool, Stub { first, span, count: len as u64, len, format, block })
    }

    #[inline(always)]
    fn layout(&self) -> Leaf<'_, C> {
        // SAFETY: used for addresses, and read only once the block is written.
        unsafe { Leaf::new(self.0) }
    }

    /// # Safety
    /// The format is a bitmap.
    #[inline(always)]
    unsafe fn cleared_words(&mut self) -> &mut [u64] {
        let words = bits::words_for(self.0.span);
        // SAFETY: the format holds the span.
        unsafe {
            self.0.block.cast::<u64>().write_bytes(0, words);
            slice::from_raw_parts_mut(self.0.block.cast(), words)
        }
    }

    /// The paper's make-set.
    #[inline(always)]
    pub fn singleton(pool: Pool, key: i64, value: C::Value) -> Result<Self> {
        let format = Format::plain::<C>(1, 0).expect("one key fits");
        let mut new = Self::of_keys(pool, [key, key], 1, format)?;
        if !C::Value::BARE {
            // SAFETY: the block is a list of the narrowest distances, with room for one.
            unsafe {
                new.layout().lanes_start::<u16>().write(0);
                new.layout().values_start().write(value);
            }
            value.link(new.0.block);
            new.0.count = value.count();
        }
        Ok(new)
    }

    /// A set of one key or two, if that needs no block.
    #[inline(always)]
    pub fn of_ends(first: i64, last: i64) -> Option<Self> {
        let len = 1 + usize::from(first != last);
        (len <= Limits::<C>::ENDS)
            .then(|| Self::of_keys(Pool::UNCACHED, [first, last], len, Format::ENDS).ok())?
    }

    /// A leaf of the start of `keys`, for which `packing` was made.
    #[inline(always)]
    pub fn from_keys(
        pool: Pool,
        isa: Isa,
        packing: Packing,
        keys: &[i64],
        values: &[C::Value],
    ) -> Result<Self> {
        let (keys, values) = (&keys[..packing.keys], &values[..packing.keys]);
        let first = keys[0];
        assert!(packing.format.holds::<C>(packing.len, distance(first, keys[keys.len() - 1])));
        let mut new =
            Self::of_keys(pool, [first, keys[keys.len() - 1]], packing.len, packing.format)?;
        // SAFETY: the format holds the keys.
        unsafe {
            by_lane!(new.layout().form(),
                T => {
                    assert!(keys.len() == packing.len);
                    isa.narrow(new.layout().lanes_start::<T>(), keys, first);
                    copy_values(isa, new.layout(), 0, values);
                },
                Form::Bitmap => bits::set_keys(new.cleared_words(), keys, first),
                Form::Ends => {},
                _ => new.0 = write_rare::<C>(new.0, keys));
        }
        if C::Value::COUNTED {
            new.0.count = values.iter().map(Payload::count).sum();
        }
        Ok(new)
    }

    /// `from_keys`, for callers that do not inline it.
    #[inline(never)]
    pub fn pack(pool: Pool, packing: Packing, keys: &[i64], values: &[C::Value]) -> Result<Self> {
        dispatch!(|isa| Self::from_keys(pool, isa, packing, keys, values))
    }

    /// A list of a few distances from the first of these `ends`, with their payloads.
    #[inline(always)]
    pub(super) fn from_few(
        pool: Pool,
        ends: [i64; 2],
        entries: &[(u64, C::Value)],
    ) -> Result<Self> {
        let (len, span) = (entries.len(), distance(ends[0], ends[1]));
        let form = if len <= Limits::<C>::ENDS { Form::Ends } else { Form::listing(span) };
        let format = Format::sized::<C>(form, len, span).expect("they are few");
        let mut new = Self::of_keys(pool, ends, len, format)?;
        let leaf = new.layout();
        // SAFETY: the format holds the keys.
        unsafe {
            by_lane!(form,
                T => for (i, &(offset, value)) in entries.iter().enumerate().take(FEW_ROOM) {
                    leaf.lanes_start::<T>().add(i).write(offset as T);
                    leaf.values_start().add(i).write(value);
                    value.link(leaf.block);
                },
                _ => {});
        }
        if C::Value::COUNTED {
            new.0.count = entries.iter().map(|(_, value)| value.count()).sum();
        }
        Ok(new)
    }

    /// A leaf of runs, which are few enough.
    pub fn from_runs(pool: Pool, runs: &[Run]) -> Result<Self> {
        let format = Format::sized::<C>(Form::Runs, runs.len(), 0).expect("the runs fit");
        let new = Self::of_keys(pool, runs[0], runs.len(), format)?;
        // SAFETY: the format holds the runs.
        Ok(NewLeaf(unsafe { write_runs(new.0, runs) }, PhantomData))
    }

    /// A bitmap leaf of the `len` bits set in `low..=high`, where bit 0 is the key `base`.
    #[inline(always)]
    pub(super) fn from_bits(
        pool: Pool,
        words: &[u64],
        base: i64,
        [low, high]: [usize; 2],
        len: usize,
    ) -> Result<Self> {
        let format =
            Format::sized::<C>(Form::Bitmap, len, (high - low) as u64).expect("the bits fit");
        let mut new =
            Self::of_keys(pool, [low, high].map(|bit| advance(base, bit as u64)), len, format)?;
        // SAFETY: it is a bitmap.
        bits::paste(unsafe { new.cleared_words() }, 0, words, low, high);
        Ok(new)
    }

    /// The tail of a cut of `leaf`, in the same form; with as much room too, if it `will_grow`.
    #[inline(always)]
    pub fn tail(
        pool: Pool,
        isa: Isa,
        leaf: Leaf<'_, C>,
        Cut { head, tail }: &Cut,
        will_grow: bool,
    ) -> Result<Self> {
        let skipped = distance(leaf.first, tail.first);

        // SAFETY: the new block holds the tail, which the old one has after the head.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    let new = Self::fitted(pool, leaf.form(), *tail, will_grow)?;
                    let from = leaf.lanes_start::<T>().add(head.len);
                    isa.copy_add(new.layout().lanes_start(), from, tail.len, skipped.wrapping_neg());
                    copy_values(isa, new.layout(), 0, &leaf.values()[head.len..leaf.len]);
                    Ok(new)
                },
                Form::Groups => {
                    let new = Self::fitted(pool, Form::Groups, *tail, will_grow)?;
                    let graft = leaf.groups().graft(isa, head.len, skipped.wrapping_neg(), None);
                    new.0.block.write_bytes(0, BASES);
                    graft.expect("fewer groups fit").apply(isa, new.0.block, 0, leaf.block, 0);
                    Ok(new)
                },
                Form::Bitmap => {
                    let bits = [skipped as usize, leaf.span as usize];
                    Self::from_bits(pool, leaf.words(), leaf.first, bits, tail.len)
                },
                Form::Runs => Ok(NewLeaf(Self::tail_of_runs(pool, leaf.apart(), tail.first)?.0.apart(), PhantomData)),
                Form::Ends => Self::fitted(pool, Form::Ends, *tail, false))
        }
    }

    /// `blank`, in the smallest block of a form that holds the stub's entries, or `as_it_is`.
    #[inline(always)]
    fn fitted(pool: Pool, form: Form, stub: Stub, as_it_is: bool) -> Result<Self> {
        let format = Format::sized::<C>(form, stub.len, stub.span).expect("the entries fit");
        Self::blank(pool, Stub { format: if as_it_is { stub.format } else { format }, ..stub })
    }

    #[inline(never)]
    fn tail_of_runs(pool: Pool, leaf: Leaf<'_, C>, low: i64) -> Result<Self> {
        let runs = &mut Runs::new();
        leaf.runs_from(low).for_each(|run| _ = runs.push(run));
        Self::from_runs(pool, runs)
    }

    /// The head of the cut of `leaf` at `key`, in the same form.
    #[inline(never)]
    pub fn head(pool: Pool, leaf: Leaf<'_, C>, key: i64) -> Result<Self> {
        let cut = &leaf.cut(Isa::best(), key);
        // SAFETY: the start of the block holds the head. The copy is new, and gets its end mended.
        unsafe {
            let new = Self::copy(pool, Leaf::new(Stub { block: leaf.block, ..cut.head }))?;
            LeafMut::new(new.layout()).truncate(cut);
            Ok(new)
        }
    }

    /// A copy in another block of the same form, which holds the keys.
    #[inline(never)]
    pub fn resized(pool: Pool, leaf: Leaf<'_, C>, format: Format) -> Result<Self> {
        assert!(format.form::<C>() == leaf.form() && format.holds::<C>(leaf.len, leaf.span));
        let new = Self::blank(pool, Stub { format, ..*leaf })?;
        let to = new.layout();
        // SAFETY: the new block holds what the old one does.
        unsafe {
            by_lane!(leaf.form(),
                T => {
                    to.lanes_start::<T>().copy_from_nonoverlapping(leaf.lanes_start(), leaf.len);
                    to.values_start().copy_from_nonoverlapping(leaf.values_start(), leaf.len);
                    to.values()[..leaf.len].iter().for_each(|value| value.link(to.block));
                },
                Form::Ends => {},
                _ => to.block.copy_from_nonoverlapping(leaf.block, leaf.bytes()));
        }
        Ok(new)
    }

    /// Two neighbours of one form, in a format that holds both, unless they have too many groups.
    #[inline(never)]
    pub fn concatenation(
        pool: Pool,
        [a, b]: [Leaf<'_, C>; 2],
        format: Format,
    ) -> Result<Option<Self>> {
        let (isa, delta) = (Isa::best(), distance(a.first, b.first));
        if a.form() == Form::Groups
            && b.groups().graft(isa, 0, delta, a.groups().before(a.len)).is_none()
        {
            return Ok(None);
        }
        let new = Self::resized(pool, a, format)?;
        // SAFETY: the block is new.
        let mut leaf = unsafe { LeafMut::new(new.layout()) };
        assert!(leaf.append(isa, b));
        Ok(Some(NewLeaf(*leaf.leaf(), PhantomData)))
    }

    /// A copy in the smallest block of its form.
    #[inline(always)]
    pub fn copy(pool: Pool, leaf: Leaf<'_, C>) -> Result<Self> {
        Self::resized(
            pool,
            leaf,
            Format::sized::<C>(leaf.form(), leaf.len, leaf.span).expect("it fits"),
        )
    }
}

/// Writes groups or runs, and returns the stub that describes them.
///
/// # Safety
/// The stub is of a new block, in the format that was planned for `keys`.
#[inline(never)]
unsafe fn write_rare<C: Config>(stub: Stub, keys: &[i64]) -> Stub {
    // SAFETY: the caller's promise.
    unsafe {
        if stub.format.form::<C>() == Form::Groups {
            assert!(keys.len() == stub.len);
            dispatch!(|isa| groups::write(isa, stub.block, keys[0], 0, None, keys));
            return stub;
        }
        let runs = &mut Runs::new();
        assert!(runs.push_keys(keys) == keys.len() && runs.len() == stub.len);
        write_runs(stub, runs)
    }
}
