//! One new leaf of the keys of one or two, in whatever form suits them.

use std::hint::select_unpredictable;

use super::batch::{Batch, Combine, Keep};
use super::build::NewLeaf;
use super::format::{Form, Format, Limits};
use super::groups;
use super::packing::Packing;
use super::read::Leaf;
use super::runs::{Runs, merge_runs};
use super::window::{Painted, Window};
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::simd::{Isa, dispatch};

/// Room for the keys of any leaf but a bitmap or runs, with their payloads.
type Keys<C> = Batch<C, 280>;

impl<C: Config> Leaf<'_, C> {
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
    /// The union of two leaves that have at most `Limits::FEW` keys together.
    #[inline(always)]
    pub fn union_of_few(
        pool: Pool,
        [a, b]: [Leaf<'_, C>; 2],
        mut combine: impl FnMut(i64, C::Value, C::Value) -> Result<C::Value>,
    ) -> Result<Self> {
        let (mut keys, mut values, mut len) = ([0; 8], [C::Value::default(); 8], 0);
        let (mut i, mut j, lens, inputs) =
            (0, 0, [a.keys(), b.keys()], [a.few_keys(), b.few_keys()]);
        while i + j < lens[0] + lens[1] {
            let (x, y) = (inputs[0][i % 8], inputs[1][j % 8]);
            let from_a = (i < lens[0]) & ((j == lens[1]) | (x <= y));
            let from_b = (j < lens[1]) & ((i == lens[0]) | (y <= x));
            keys[len % 8] = select_unpredictable(from_a, x, y);
            if !C::Value::BARE {
                let (kept, other) =
                    (a.values()[i.min(lens[0] - 1)], b.values()[j.min(lens[1] - 1)]);
                values[len % 8] = if from_a & from_b {
                    combine(x, kept, other)?
                } else {
                    select_unpredictable(from_a, kept, other)
                };
            }
            (i, j, len) = (i + usize::from(from_a), j + usize::from(from_b), len + 1);
        }
        Self::from_few(pool, &keys[..len], &values[..len])
    }

    /// The union of two leaves for which `may_unite` holds, unless it does not fit one.
    #[inline(never)]
    pub fn union(
        pool: Pool,
        [a, b]: [Leaf<'_, C>; 2],
        may_have_runs: bool,
        combine: &mut Combine<'_, C::Value>,
    ) -> Result<Option<Self>> {
        let keys = a.keys().saturating_add(b.keys());
        let span = distance(a.first.min(b.first), a.last().max(b.last()));
        if keys > Limits::<C>::MOST || (span < C::BITMAP_BITS && keys > 32) {
            assert!(C::Value::BARE);
            return Self::union_of_dense(pool, &[a, b], may_have_runs);
        }
        dispatch!(|isa| {
            let (inputs, merged) = (&mut Keys::<C>::new(), &mut Keys::<C>::new());
            for leaf in [a, b] {
                inputs.decode(isa, leaf, 0..leaf.keys());
            }
            let (keys, values) =
                (inputs.keys().split_at(a.keys()), inputs.values().split_at(a.keys()));
            merged.merge(isa, keys.into(), values.into(), Keep::UNION, combine)?;
            match Packing::whole::<C>(merged.keys(), may_have_runs) {
                Some(packing) => {
                    Self::from_keys(pool, isa, packing, merged.keys(), merged.values()).map(Some)
                }
                None => Ok(None),
            }
        })
    }

    #[inline(never)]
    fn union_of_dense(
        pool: Pool,
        leaves: &[Leaf<'_, C>; 2],
        may_have_runs: bool,
    ) -> Result<Option<Self>> {
        let [a, b] = leaves;
        let first = a.first.min(b.first);
        if distance(first, a.last().max(b.last())) < C::BITMAP_BITS {
            return dispatch!(|isa| {
                let window = &mut Window::new(first);
                for &leaf in leaves {
                    window.paint(isa, leaf, [leaf.first, leaf.last()]);
                }
                Self::from_window(pool, window, may_have_runs).map(Some)
            });
        }
        let (mut inputs, mut union) = ([Runs::new(), Runs::new()], Runs::new());
        for (runs, &leaf) in inputs.iter_mut().zip(leaves) {
            if leaf.form() == Form::Runs {
                leaf.runs_from(i64::MIN).for_each(|run| _ = runs.push(run));
            } else if leaf.keys() > Limits::<C>::MOST
                || runs.push_keys(decoded(&mut Keys::new(), leaf).keys()) < leaf.keys()
            {
                return Ok(None);
            }
        }
        let mut fits = may_have_runs;
        merge_runs([&inputs[0], &inputs[1]], [true; 3], |run| {
            fits &= union.push(run);
            Ok(())
        })?;
        (fits && union.len() <= C::RUNS).then(|| Self::from_runs(pool, &union)).transpose()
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
