//! Adding many keys to one leaf, in its block as far as they fit. Each form has its way: a bitmap
//! is painted, runs merge as runs, and a list is written anew from the first key that it gains.

use std::mem::replace;

use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::{
    Batch, Combine, Form, Format, Keep, Limits, NewLeaf, Packing, Runs, Source, merge_runs,
};
use crate::node::{Leaves, Tree, Tx};
use crate::probe::visit;
use crate::simd::{Isa, dispatch};

/// The most keys that a leaf takes at once. What comes of them fits a node, with a leaf to spare.
const fn most_arrivals<C: Config>() -> usize {
    (C::ARITY - 2) * Limits::<C>::SURE - Limits::<C>::MOST
}

/// Pushes what becomes of `leaf` with the keys of `source` from `key`, its next, to `end`. It takes
/// fewer, or none, if they are too many. With `is_first`, the leaf is the first side for `combine`.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
pub fn blend<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    mut leaf: Tree<C>,
    source: &mut impl Source<C>,
    [key, end]: [i64; 2],
    is_first: bool,
    combine: &mut Combine<'_, C::Value>,
    leaves: &mut Leaves<C>,
) -> Result<()> {
    visit();
    let (old, home) = (leaf.leaf(), leaf.home());
    let form = old.form();
    if form == Form::Bitmap && distance(old.first, key) < C::BITMAP_BITS && key >= old.first {
        let reach = old.first.saturating_add(C::BITMAP_BITS as i64 - 1);
        paint(tx, isa, &mut leaf, source, end.min(reach))?;
        leaves.push(leaf);
        return Ok(());
    } else if form == Form::Runs && (old.keys() > Limits::<C>::MOST || source.is_at_runs()) {
        return add_runs(tx, leaf.apart(), source, end, leaves);
    }
    let staged = source.stage(isa, end).map(|staged| (staged.count_at_most(end), staged));
    let Some((arrivals, staged)) = staged.filter(|&(arrivals, _)| {
        arrivals <= most_arrivals::<C>() && (form != Form::Bitmap || key > old.first)
    }) else {
        leaves.push(leaf);
        return Ok(());
    };
    if form == Form::Bitmap {
        leaves.push(leaf);
        pack(tx, &staged.keys()[..arrivals], staged.values(), home, true, leaves)?;
        staged.consume(arrivals);
        return Ok(());
    }

    let start = if key <= old.first { 0 } else { old.count_at_most(isa, key - 1) };
    let (later, merged) = (&mut Batch::<C, 280>::new(), &mut Batch::<C, 816>::after(start));
    later.decode(isa, old, start..old.keys());
    let sides = [later.front(later.len()), staged.front(arrivals)];
    merged.merge(isa, if is_first { sides } else { [sides[1], sides[0]] }, Keep::UNION, combine)?;

    let (keys, first) = (merged.keys(), old.first.min(key));
    let (total, most) = (start + keys.len(), start + old.takes(start, keys));
    // A leaf that gains a little is likely to gain a little again.
    let will_grow = 4 * arrivals <= total;
    let fits_other = || Format::plain::<C>(total, distance(first, keys[keys.len() - 1])).is_some();
    if most < total
        && (matches!(form, Form::Runs | Form::Ends) || most < Limits::<C>::THIN || fits_other())
    {
        merged.decode_before(old.apart());
        pack(tx, merged.keys(), merged.values(), home, will_grow, leaves)?;
        staged.consume(arrivals);
        return tx.release_leaf(leaf);
    }
    let kept = if most == total { total } else { total.div_ceil(total.div_ceil(most)).max(start) };
    let ((keys, more_keys), (values, more_values)) =
        (keys.split_at(kept - start), merged.values().split_at(kept - start));
    if let Some(&last) = keys.last()
        && !old.format.holds::<C>(kept, distance(first, last))
    {
        enlarge(tx, &mut leaf, kept, distance(first, last), will_grow)?;
    }
    // Only payloads that are new to the block need to learn of it. Those that met are anywhere.
    let is_met = merged.len() < later.len() + arrivals;
    let new = if is_met { values } else { &staged.values()[..arrivals] };
    tx.edit(
        &mut leaf,
        #[inline(always)]
        |leaf| leaf.rewrite(isa, start, keys, values, new),
    )?;
    leaves.push(leaf);
    staged.consume(arrivals);
    if more_keys.is_empty() {
        Ok(())
    } else {
        pack(tx, more_keys, more_values, home, will_grow, leaves)
    }
}

/// Moves a leaf to a block of its form that holds `len` entries over `span`.
#[inline(never)]
fn enlarge<C: Config>(
    tx: &mut Tx<C>,
    leaf: &mut Tree<C>,
    len: usize,
    span: u64,
    will_grow: bool,
) -> Result<()> {
    let old = leaf.leaf();
    let format = Format::sized::<C>(old.form(), len, span).expect("its form holds them");
    let format = if will_grow { format.growing::<C>(len, span) } else { format };
    let new = tx.adopt(NewLeaf::resized(tx.pool, old, format)?, leaf.home())?;
    tx.release_leaf(replace(leaf, new))
}

/// Pushes new leaves of about equal size.
#[inline(never)]
fn pack<C: Config>(
    tx: &mut Tx<C>,
    mut keys: &[i64],
    mut values: &[C::Value],
    home: u8,
    will_grow: bool,
    leaves: &mut Leaves<C>,
) -> Result<()> {
    dispatch!(|isa| {
        while !keys.is_empty() {
            visit();
            let packing = Packing::share::<C>(keys, will_grow);
            leaves.push(tx.adopt(NewLeaf::from_keys(tx.pool, isa, packing, keys, values)?, home)?);
            (keys, values) = (&keys[packing.keys..], &values[packing.keys..]);
        }
        Ok(())
    })
}

/// Sets the bits of the keys up to `end`, which are within the reach of a bitmap.
#[inline(always)]
fn paint<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    leaf: &mut Tree<C>,
    source: &mut impl Source<C>,
    mut end: i64,
) -> Result<()> {
    let (first, format) = (leaf.first(), leaf.leaf().format);
    if !format.holds::<C>(0, distance(first, end)) {
        end = source.floor(isa, end).max(leaf.last());
        if !format.holds::<C>(0, distance(first, end)) {
            enlarge(tx, leaf, 0, distance(first, end), true)?;
        }
    }
    tx.edit(
        leaf,
        #[inline(always)]
        |leaf| {
            leaf.paint(
                end,
                #[inline(always)]
                |window| source.paint(isa, end, window),
            )
        },
    )
    .map(drop)
}

#[inline(never)]
fn add_runs<C: Config>(
    tx: &mut Tx<C>,
    mut leaf: Tree<C>,
    source: &mut impl Source<C>,
    end: i64,
    leaves: &mut Leaves<C>,
) -> Result<()> {
    assert!(C::Value::BARE);
    let (own, new) = (&mut Runs::new(), &mut Runs::at_most(2 * C::RUNS));
    let (all, home) = (&mut Runs::at_most(3 * C::RUNS), leaf.home());
    leaf.leaf().runs_from(i64::MIN).for_each(|run| _ = own.push(run));
    source.take_runs(Isa::best(), end, new);
    merge_runs([own, new], [true; 3], |run| {
        assert!(all.push(run), "a union has no more runs than its sides");
        Ok(())
    })?;
    let mut shares = all.chunks(all.len().div_ceil(all.len().div_ceil(C::RUNS))).peekable();
    match shares.next_if(|runs| leaf.leaf().format.holds::<C>(runs.len(), 0)) {
        Some(runs) => tx.edit(&mut leaf, |leaf| leaf.set_runs(runs)).map(|_| leaves.push(leaf))?,
        None => tx.release_leaf(leaf)?,
    }
    shares.try_for_each(|runs| {
        tx.adopt(NewLeaf::from_runs(tx.pool, runs)?, home).map(|leaf| leaves.push(leaf))
    })
}
