//! One new leaf of the keys of one or two, in whatever form suits them.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use arrayvec::ArrayVec;

use super::batch::{Batch, Combine, Keep};
use super::build::NewLeaf;
use super::format::{FEW_ROOM, Form, Format, Limits};
use super::groups;
use super::packing::Packing;
use super::read::Leaf;
use super::runs::Runs;
use super::window::{Painted, Window};
use crate::config::{Config, Payload, advance, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::simd::{Isa, dispatch};

/// Room for the keys of any leaf but a bitmap or runs, with their payloads.
type Keys<C> = Batch<C, 280>;

impl<C: Config> Leaf<'_, C> {
    /// Whether the two are for [`NewLeaf::union_of_few`].
    #[inline(always)]
    pub fn are_few_with(self, other: Leaf<'_, C>) -> bool {
        self.keys().saturating_add(other.keys()) <= Limits::<C>::FEW
            && self.first.min(other.first) > i64::MIN
    }

    /// Whether one leaf may well hold the keys of both. With payloads, whether it does.
    #[inline(always)]
    pub fn may_unite(self, other: Leaf<'_, C>) -> bool {
        let span = distance(self.first.min(other.first), self.last().max(other.last()));
        let keys = self.keys().saturating_add(other.keys());
        let forms = [self.form(), other.form()];
        // Groups are worth a try if one leaf has them, or has keys that suggest them.
        let has_bursts = |leaf: Leaf<'_, C>| match leaf.form() {
            Form::U32 | Form::U64 => leaf.len < 8 || leaf.has_burst(),
            _ => true,
        };
        Format::plain::<C>(keys, span).is_some()
            || (C::Value::BARE
                && keys <= Limits::<C>::MOST
                && has_bursts(self)
                && has_bursts(other))
            || (forms.contains(&Form::Runs) && self.len + other.len <= C::RUNS + 1)
    }

    /// Whether two of three samples of a list, of at least eight keys, lie close together.
    #[inline(never)]
    fn has_burst(self) -> bool {
        let samples = [0, self.len / 2 - 2, self.len - 5].into_iter();
        samples.filter(|&i| groups::are_near(self.key(i), self.key(i + 4))).count() >= 2
    }
}

impl<C: Config> NewLeaf<C> {
    /// The union of two leaves that have at most `Limits::FEW` keys together, and leave
    /// out an end of `i64`.
    #[inline(always)]
    pub fn union_of_few(
        pool: Pool,
        [a, b]: [Leaf<'_, C>; 2],
        mut combine: impl FnMut(i64, C::Value, C::Value) -> Result<C::Value>,
    ) -> Result<Self> {
        let (first, last) = (a.first.min(b.first), a.last().max(b.last()));
        assert!(distance(first, last) < u64::MAX);
        let (mut inputs, lens) = ([[MaybeUninit::uninit(); FEW_ROOM]; 2], [a.keys(), b.keys()]);
        a.few_offsets(first, &mut inputs[0]);
        b.few_offsets(first, &mut inputs[1]);
        let mut merged = ArrayVec::<(u64, C::Value), FEW_ROOM>::new();
        let (mut i, mut j, values) = (0, 0, [a.values().as_ptr(), b.values().as_ptr()]);
        while i + j < lens[0] + lens[1] {
            // SAFETY: an input is passed only up to its end, which is above every key, and a
            // payload is read only for a key.
            unsafe {
                let (x, y) = (
                    inputs[0].get_unchecked(i).assume_init(),
                    inputs[1].get_unchecked(j).assume_init(),
                );
                let (kept, other) = (values[0].add(i), values[1].add(j));
                let mut value = *select_unpredictable(x < y, kept, other);
                if !C::Value::BARE && x == y {
                    value = combine(advance(first, x), *kept, *other)?;
                }
                merged.push((x.min(y), value));
                (i, j) = (i + usize::from(x <= y), j + usize::from(y <= x));
            }
        }
        Self::from_few(pool, [first, last], &merged)
    }

    /// The union of two leaves for which `may_unite` holds, unless it does not fit one.
    #[inline(never)]
    pub fn union(
        pool: Pool,
        [a, b]: [Leaf<'_, C>; 2],
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<Option<Self>> {
        let keys = a.keys().saturating_add(b.keys());
        let span = distance(a.first.min(b.first), a.last().max(b.last()));
        if keys > Limits::<C>::MOST || (span < C::BITMAP_BITS && keys > 32) {
            assert!(C::Value::BARE);
            return Self::union_of_dense(pool, &[a, b]);
        }
        dispatch!(|isa| {
            let (first, second) = (&mut Keys::<C>::new(), &mut Keys::<C>::new());
            first.decode(isa, a, 0..a.keys());
            second.decode(isa, b, 0..b.keys());
            let (sides, merged) =
                ([first.front(a.keys()), second.front(b.keys())], &mut Keys::<C>::new());
            merged.merge(isa, sides, Keep::UNION, combine)?;
            match Packing::whole::<C>(merged.keys()) {
                Some(packing) => {
                    Self::from_keys(pool, isa, packing, merged.keys(), merged.values()).map(Some)
                }
                None => Ok(None),
            }
        })
    }

    #[inline(never)]
    fn union_of_dense(pool: Pool, leaves: &[Leaf<'_, C>; 2]) -> Result<Option<Self>> {
        let [a, b] = leaves;
        let first = a.first.min(b.first);
        if distance(first, a.last().max(b.last())) < C::BITMAP_BITS {
            return dispatch!(|isa| {
                let window = &mut Window::new(first);
                for &leaf in leaves {
                    window.paint(isa, leaf, [leaf.first, leaf.last()]);
                }
                Self::from_window(pool, window, true).map(Some)
            });
        }
        let (mut inputs, mut union) = ([(); 2].map(|()| Runs::at_most(48)), Runs::at_most(96));
        for (runs, &leaf) in inputs.iter_mut().zip(leaves) {
            if leaf.form() == Form::Runs {
                leaf.runs_from(i64::MIN).for_each(|run| _ = runs.push(run));
            } else if leaf.keys() > Limits::<C>::MOST
                || runs.push_keys(decoded(&mut Keys::new(), leaf).keys()) < leaf.keys()
            {
                return Ok(None);
            }
        }
        union.unite(inputs[0].iter().copied(), &inputs[1]);
        (union.len() <= C::RUNS).then(|| Self::from_runs(pool, &union)).transpose()
    }

    /// The window, which is not empty.
    #[inline(always)]
    fn from_window(pool: Pool, window: &Window, may_have_runs: bool) -> Result<Self> {
        match window.finish::<C>(pool, may_have_runs)? {
            Painted::Leaf(leaf) => Ok(leaf),
            Painted::Keys(len) => {
                let list = &mut Keys::<C>::new();
                window.decode(list, len);
                let packing = Packing::plain::<C>(list.keys()).expect("they fit a bitmap");
                Self::pack(pool, packing, list.keys(), list.values())
            }
        }
    }

    /// A copy of `leaf` in a list or a bitmap that also holds `len` keys over `span`, if any does.
    #[inline(never)]
    pub fn converted(pool: Pool, leaf: Leaf<'_, C>, len: usize, span: u64) -> Result<Option<Self>> {
        let (len, span) = (len.max(leaf.keys()), span.max(leaf.span));
        let Some(format) = Format::plain::<C>(len, span) else { return Ok(None) };
        if format.form::<C>() == leaf.form() {
            return Self::resized(pool, leaf, format).map(Some);
        } else if leaf.keys() > Limits::<C>::MOST {
            // Runs that become a bitmap. Its room to grow comes later.
            let window = &mut Window::new(leaf.first);
            window.paint(Isa::best(), leaf, [leaf.first, leaf.last()]);
            return Self::from_window(pool, window, false).map(Some);
        }
        let list = &mut Keys::new();
        let packing = Packing { keys: leaf.keys(), len: leaf.keys(), format };
        Self::pack(pool, packing, decoded(list, leaf).keys(), &leaf.values()[..leaf.keys()])
            .map(Some)
    }
}

fn decoded<'a, C: Config>(list: &'a mut Keys<C>, leaf: Leaf<'_, C>) -> &'a Keys<C> {
    list.decode_anywhere(leaf, 0..leaf.keys());
    list
}
