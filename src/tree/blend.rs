//! Adding many keys to one leaf, in its block as far as they fit. Each form has its way: a bitmap
//! is painted, runs merge as runs, and a list is written anew from the first key that it gains.

use super::guest::Guest;
use crate::config::{Config, Payload, distance};
use crate::error::Result;
use crate::leaf::{Batch, Form, Format, Keep, Limits, NewLeaf, Packing, Runs};
use crate::node::{Leaves, Tree, Tx};
use crate::probe::visit;
use crate::simd::{Isa, dispatch};

/// Gives `leaf` the keys of `guest` from `key`, its next, to `end`; or fewer, or none, if they are
/// too many. Returns the last leaf that comes of it, and pushes any others to `leaves`.
#[inline(always)]
pub fn blend<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    leaf: Tree<C>,
    guest: &mut Guest<'_, '_, C>,
    [key, end]: [i64; 2],
    leaves: &mut Leaves<C>,
) -> Result<Tree<C>> {
    visit();
    let (first, form) = (leaf.first(), leaf.leaf().form());
    let reach = first.saturating_add(C::BITMAP_BITS as i64 - 1);
    if form == Form::Bitmap && key <= reach {
        return if key < first { Ok(leaf) } else { paint(tx, isa, leaf, guest, end.min(reach)) };
    } else if form == Form::Runs && (leaf.leaf().keys() > Limits::<C>::MOST || guest.is_at_runs()) {
        return add_runs(tx, leaf.apart(), guest, end, leaves).map(|()| last_of(leaves));
    }
    // All the leaves must fit a node, with one to spare.
    let most = (C::ARITY - 2 - leaves.len()) * Limits::<C>::SURE - Limits::<C>::MOST;
    match guest.stage(isa, end).filter(|&arrivals| arrivals <= most) {
        Some(arrivals) => add_keys(tx, isa, leaf, guest, arrivals, leaves)
            .inspect(|_| guest.staged.consume(arrivals)),
        None => Ok(leaf),
    }
}

#[inline(always)]
fn last_of<C: Config>(leaves: &mut Leaves<C>) -> Tree<C> {
    leaves.pop().expect("one was pushed").apart()
}

/// Adds the first `arrivals` of the guest's staged keys to a list, or after a bitmap.
#[inline(always)]
fn add_keys<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    mut leaf: Tree<C>,
    guest: &mut Guest<'_, '_, C>,
    arrivals: usize,
    leaves: &mut Leaves<C>,
) -> Result<Tree<C>> {
    let (old, home, staged) = (leaf.leaf(), leaf.home(), &mut *guest.staged);
    let key = staged.keys()[0];
    if old.form() == Form::Bitmap {
        leaves.push(leaf);
        pack(tx, &staged.keys()[..arrivals], staged.values(), home, true, leaves)?;
        return Ok(last_of(leaves));
    }
    let start = if key <= old.first { 0 } else { old.count_at_most(isa, key - 1) };
    let (later, merged) = (&mut Batch::<C, 280>::new(), &mut Batch::<C, 816>::after(start));
    later.decode(isa, old, start..old.keys());
    let [own, other] = [later.front(later.len()), staged.front(arrivals)];
    let sides = if guest.is_first { [other, own] } else { [own, other] };
    merged.merge(isa, sides, Keep::UNION, guest.combine)?;

    let (keys, first) = (merged.keys(), old.first.min(key));
    let (total, most) = (start + keys.len(), start + old.takes(start, keys));
    // A leaf that gains a little is likely to gain a little again.
    let (mut kept, will_grow) = (total, 4 * arrivals <= total);
    if most < total {
        let fits_another = Format::plain::<C>(total, distance(first, keys[keys.len() - 1]));
        let has_no_room = matches!(old.form(), Form::Runs | Form::Ends) || most < Limits::<C>::THIN;
        if has_no_room || fits_another.is_some() {
            merged.decode_before(old.apart());
            tx.release_leaf(leaf)?;
            pack(tx, merged.keys(), merged.values(), home, will_grow, leaves)?;
            return Ok(last_of(leaves));
        }
        // One that will not grow fills the block that it has, and leaves enough for another leaf.
        let share = total.div_ceil(total.div_ceil(most));
        kept = if will_grow { share } else { most.min(total - most / 3) }.max(start);
    }
    let (keys, more_keys) = keys.split_at(kept - start);
    let (values, more_values) = merged.values().split_at(kept - start);
    if let Some(&last) = keys.last() {
        leaf = with_room(tx, leaf, kept, distance(first, last), will_grow)?;
    }
    // Only payloads that are new to the block need to learn of it. Those that met are anywhere.
    let have_met = merged.len() < later.len() + arrivals;
    let new = if have_met { values } else { &staged.values()[..arrivals] };
    tx.edit(
        &mut leaf,
        #[inline(always)]
        |leaf| leaf.rewrite(isa, start, keys, values, new),
    )?;
    if more_keys.is_empty() {
        return Ok(leaf);
    }
    leaves.push(leaf);
    pack(tx, more_keys, more_values, home, will_grow, leaves).map(|()| last_of(leaves))
}

/// The leaf in a block of its form that holds `len` entries over `span`: its own, if that does.
#[inline(always)]
fn with_room<C: Config>(
    tx: &mut Tx<C>,
    leaf: Tree<C>,
    len: usize,
    span: u64,
    will_grow: bool,
) -> Result<Tree<C>> {
    let old = leaf.leaf();
    if old.format.holds::<C>(len, span) {
        return Ok(leaf);
    }
    let format = Format::sized::<C>(old.form(), len, span).expect("its form holds them");
    let format = if will_grow { format.growing::<C>(len, span) } else { format };
    let new = tx.adopt(NewLeaf::resized(tx.pool, old.apart(), format)?, leaf.home())?;
    tx.release_leaf(leaf).map(|()| new)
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

/// Sets the bits of the guest's keys up to `end`, which are within the reach of a bitmap.
#[inline(always)]
fn paint<C: Config>(
    tx: &mut Tx<C>,
    isa: Isa,
    mut leaf: Tree<C>,
    guest: &mut Guest<'_, '_, C>,
    end: i64,
) -> Result<Tree<C>> {
    let first = leaf.first();
    while let Some((paint, last)) = guest.take_paint(isa, end) {
        leaf = with_room(tx, leaf, 0, distance(first, last), true)?;
        tx.edit(
            &mut leaf,
            #[inline(always)]
            |leaf| leaf.paint(isa, paint, last),
        )?;
    }
    Ok(leaf)
}

#[inline(never)]
fn add_runs<C: Config>(
    tx: &mut Tx<C>,
    mut leaf: Tree<C>,
    guest: &mut Guest<'_, '_, C>,
    end: i64,
    leaves: &mut Leaves<C>,
) -> Result<()> {
    assert!(C::Value::BARE);
    let (new, home) = (&mut Runs::at_most(2 * C::RUNS), leaf.home());
    guest.take_runs(Isa::best(), end, new);
    let all = &mut Runs::at_most(3 * C::RUNS);
    all.unite(leaf.leaf().runs_from(i64::MIN), new);
    let mut shares = all.chunks(all.len().div_ceil(all.len().div_ceil(C::RUNS))).peekable();
    match shares.next_if(|runs| leaf.leaf().format.holds::<C>(runs.len(), 0)) {
        Some(runs) => tx.edit(&mut leaf, |leaf| leaf.set_runs(runs)).map(|_| leaves.push(leaf))?,
        None => tx.release_leaf(leaf)?,
    }
    shares.try_for_each(|runs| {
        tx.adopt(NewLeaf::from_runs(tx.pool, runs)?, home).map(|leaf| leaves.push(leaf))
    })
}
