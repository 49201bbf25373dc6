//! Making leaves, from keys or from parts of other leaves.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::slice;

use super::batch::{Batch, Combine, Keep};
use super::bits;
use super::format::{Form, Format, Limits};
use super::read::{Leaf, Run};
use super::window::Window;
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::probe::visit;
use crate::simd::{Isa, Lane};

/// A leaf just built. Whoever receives it owns the block.
#[must_use]
pub struct NewLeaf<C> {
    pub first: i64,
    pub span: u64,
    pub count: u64,
    pub len: usize,
    pub format: Format,
    pub block: *mut u8,
    config: PhantomData<C>,
}

/// Evaluates `$listed` with `$lane` naming the type of the form's distances.
macro_rules! by_lane {
    ($format:expr, $lane:ident => $listed:expr, bitmap => $bitmap:expr) => {
        match $format.form() {
            Form::U8 => by_lane!(@ $lane = u8, $listed),
            Form::U16 => by_lane!(@ $lane = u16, $listed),
            Form::U32 => by_lane!(@ $lane = u32, $listed),
            Form::U64 => by_lane!(@ $lane = u64, $listed),
            Form::Bitmap => $bitmap,
            Form::Ends => {}
        }
    };
    (@ $lane:ident = $type:ty, $body:expr) => {{
        type $lane = $type;
        $body
    }};
}
pub(super) use by_lane;

impl<C: Config> NewLeaf<C> {
    /// A leaf whose block is still to be written.
    #[inline(always)]
    fn blank(
        pool: Pool,
        first: i64,
        last: i64,
        len: usize,
        format: Option<Format>,
    ) -> Result<Self> {
        visit();
        let span = distance(first, last);
        let format = format.or_else(|| Format::best::<C>(len, span)).expect("the keys fit a leaf");
        debug_assert!(format.holds::<C>(len, span));
        let block = format.class().map_or(Ok(std::ptr::null_mut()), |class| pool.take(class))?;
        Ok(NewLeaf { first, span, count: len as u64, len, format, block, config: PhantomData })
    }

    #[inline(always)]
    fn layout(&self) -> Leaf<'_, C> {
        // SAFETY: used for addresses, and read only once the block is written.
        unsafe { Leaf::new(self.first, self.span, self.len, self.format, self.block) }
    }

    /// # Safety
    /// The format is a bitmap.
    #[inline(always)]
    unsafe fn cleared_words(&mut self) -> &mut [u64] {
        let words = bits::words_for(self.span);
        // SAFETY: the format holds the span.
        unsafe {
            self.block.cast::<u64>().write_bytes(0, words);
            slice::from_raw_parts_mut(self.block.cast(), words)
        }
    }

    #[inline(always)]
    fn put_values(&mut self, at: usize, values: &[C::Value]) {
        assert!(at + values.len() <= self.len);
        // SAFETY: the format holds `len` payloads.
        unsafe {
            let to = self.layout().values_start().add(at);
            to.copy_from_nonoverlapping(values.as_ptr(), values.len());
        }
        if C::Value::COUNTED {
            let count = values.iter().map(Payload::count).sum::<u64>();
            self.count = self.count.wrapping_add(count).wrapping_sub(values.len() as u64);
        }
    }

    /// A leaf of strictly ascending keys, no more than [`fit`] allows.
    #[inline(always)]
    pub fn from_keys(pool: Pool, isa: Isa, keys: &[i64], values: &[C::Value]) -> Result<Self> {
        assert_eq!(keys.len(), values.len());
        let first = keys[0];
        let mut new = Self::blank(pool, first, keys[keys.len() - 1], keys.len(), None)?;
        new.put_values(0, values);
        // SAFETY: the format holds the keys.
        unsafe {
            by_lane!(new.format,
                T => isa.narrow(new.layout().lanes_start::<T>(), keys, first),
                bitmap => bits::set_keys(new.cleared_words(), keys, first));
        }
        Ok(new)
    }

    /// A leaf of ascending runs, in `format` or else the best one. They must fit.
    #[inline(always)]
    pub fn from_runs(
        pool: Pool,
        isa: Isa,
        runs: &[Run<'_, C>],
        format: Option<Format>,
    ) -> Result<Self> {
        let (first, last) = (runs[0].first, runs[runs.len() - 1].last);
        let mut new = Self::blank(pool, first, last, runs.iter().map(|run| run.len).sum(), format)?;
        let mut at = 0;
        for run in runs {
            new.put_values(at, run.values());
            // SAFETY: the format holds all of the runs.
            unsafe {
                by_lane!(new.format,
                    T => copy_run(isa, new.layout().lanes_start::<T>().add(at), run, first),
                    bitmap => ());
            }
            at += run.len;
        }
        if new.format.is_bitmap() {
            // SAFETY: checked just above.
            let words = unsafe { new.cleared_words() };
            for run in runs {
                run.paint(words, first);
            }
        }
        Ok(new)
    }

    /// The union of two leaves, where [`Leaf::unites_with`] holds.
    #[inline(always)]
    pub fn union(
        pool: Pool,
        isa: Isa,
        a: Leaf<'_, C>,
        b: Leaf<'_, C>,
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<Self> {
        let (first, last) = (a.first.min(b.first), a.last().max(b.last()));
        if C::Value::BARE && a.len + b.len == 2 && Limits::<C>::ENDS == 2 {
            return Self::blank(pool, first, last, 1 + usize::from(first != last), None);
        } else if C::Value::BARE
            && distance(first, last) < C::BITMAP_BITS
            && a.len + b.len > Limits::<C>::SURE
        {
            let mut window = Window::new(first);
            window.paint_leaf(a);
            window.paint_leaf(b);
            return window.into_leaf(pool, isa);
        }
        let (inputs, merged) = (&mut Batch::<C, 160>::new(), &mut Batch::<C, 160>::new());
        inputs.decode(isa, &a.whole());
        inputs.decode(isa, &b.whole());
        let (keys, values) = (inputs.keys().split_at(a.len), inputs.values().split_at(a.len));
        merged.merge(isa, keys.into(), values.into(), Keep::UNION, combine)?;
        Self::from_keys(pool, isa, merged.keys(), merged.values())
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
        let (first, last) = (advance(base, low as u64), advance(base, high as u64));
        let mut new = Self::blank(pool, first, last, len, None)?;
        assert!(new.format.is_bitmap());
        // SAFETY: checked just above.
        bits::paste(unsafe { new.cleared_words() }, 0, words, low, high);
        Ok(new)
    }
}

/// Writes a run as distances from `base`.
///
/// # Safety
/// `to` has room for the run.
#[inline(always)]
pub(super) unsafe fn copy_run<C: Config, T: Lane>(
    isa: Isa,
    to: *mut T,
    run: &Run<'_, C>,
    base: i64,
) {
    let leaf = run.leaf;
    // SAFETY: exactly `run.len` lanes are written, and a leaf of this form lists lanes `T`.
    unsafe {
        if leaf.format.lists::<T>() {
            isa.copy_add(
                to,
                leaf.lanes_start::<T>().add(run.start),
                run.len,
                distance(base, leaf.first),
            );
        } else {
            convert_run(isa, to, *run, base);
        }
    }
}

/// `copy_run`, from another form.
#[inline(never)]
unsafe fn convert_run<C: Config, T: Lane>(isa: Isa, to: *mut T, run: Run<'_, C>, base: i64) {
    let keys = &mut [MaybeUninit::uninit(); 256][..run.len];
    run.read(isa, keys);
    // SAFETY: `read` wrote the keys, and the caller has room for them.
    unsafe { isa.narrow(to, slice::from_raw_parts(keys.as_ptr().cast(), run.len), base) }
}

/// Whether a leaf that straddled `gap` would throw away the bias of keys that cover `span`.
#[inline(always)]
pub fn gap_dwarfs(gap: u64, span: u64) -> bool {
    gap >> 10 > span
}

/// How many of the strictly ascending `keys` the next leaf should take.
#[inline(always)]
pub fn fit<C: Config>(keys: &[i64]) -> usize {
    let offset = |key: i64| distance(keys[0], key);
    let mut len = keys.len().min(Limits::<C>::SURE);
    for (most, limit) in [
        (Limits::<C>::listed(4), u32::LIMIT),
        (Limits::<C>::listed(2), u16::LIMIT),
        (Limits::<C>::listed(1), u8::LIMIT),
        (C::BITMAP_BITS as usize, C::BITMAP_BITS.saturating_sub(1)),
    ] {
        let most = most.min(keys.len());
        if len < most && offset(keys[len]) <= limit {
            len = if offset(keys[most - 1]) <= limit {
                most
            } else {
                len + keys[len..most].partition_point(|&key| offset(key) <= limit)
            };
        }
    }
    let fill = Limits::<C>::FILL;
    if len > fill && gap_dwarfs(offset(keys[len - 1]), offset(keys[fill - 1])) {
        let wide = |&i: &usize| gap_dwarfs(distance(keys[i - 1], keys[i]), offset(keys[i - 1]));
        return (fill..len).find(wide).unwrap_or(len);
    }
    len
}
