//! Combining the keys of two leaves, in whichever shape suits their forms.

use arrayvec::ArrayVec;

use super::batch::{Batch, Entries, Keep, Meet};
use super::bitmap::Window;
use super::form::{Form, bitmap_bits};
use super::packer::Packer;
use super::read::Leaf;
use super::{bits, runs};
use crate::block::Tx;
use crate::error::Result;
use crate::simd::dispatch;

/// Gives the packer what is kept of the keys that two leaves have in a range.
pub fn combine<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    leaves: [Leaf<'_>; 2],
    range: [i64; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let forms = leaves.map(Leaf::form);
    if !forms.iter().any(|form| form.is_dense()) {
        return as_entries(tx, packer, leaves, range, keep, meet);
    }
    // Only where both have keys is there anything to combine. A bitmap spans that.
    let [low, high] = range;
    let shared = [
        low.max(leaves[0].first).max(leaves[1].first),
        high.min(leaves[0].last).min(leaves[1].last),
    ];
    let alone = |tx: &mut Tx<'t>, packer: &mut Packer<'_, 't>, range: [i64; 2]| {
        let mut order = [0, 1];
        order.sort_unstable_by_key(|&side| leaves[side].first);
        let kept = order.into_iter().filter(|&side| keep.only[side]);
        kept.into_iter().try_for_each(|side| packer.push_leaf(tx, leaves[side], range))
    };
    if shared[0] > shared[1] {
        return alone(tx, packer, range);
    } else if low < shared[0] {
        alone(tx, packer, [low, shared[0] - 1])?;
    }
    if forms.contains(&Form::Bitmap) {
        as_bits(tx, packer, leaves, shared, keep)?;
    } else {
        as_runs(tx, packer, leaves, shared, keep)?;
    }
    if shared[1] < high { alone(tx, packer, [shared[1] + 1, high]) } else { Ok(()) }
}

#[inline(never)]
fn as_entries<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    leaves: [Leaf<'_>; 2],
    range: [i64; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let both = &mut Batch::new(tx.layout);
    leaves[0].gather(range, both);
    let middle = both.len();
    leaves[1].gather(range, both);
    let sides = [both.entries().slice(0..middle), both.entries().slice(middle..both.len())];
    merge_entries(tx, packer, sides, keep, meet)
}

/// Gives the packer what is kept of two lists of any length.
pub fn merge_entries<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    mut sides: [Entries<'_>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<()> {
    /// So many of each side fit a packer's batch, beside what fills no leaf yet.
    const AT_ONCE: usize = 128;
    while sides.iter().any(|side| side.len() > 0) {
        let limit = sides.iter().filter_map(|side| side.keys().get(AT_ONCE)).min();
        let lens = sides.map(|side| {
            limit.map_or(side.len(), |limit| side.keys().partition_point(|key| key < limit))
        });
        let now = [0, 1].map(|side| sides[side].slice(0..lens[side]));
        match packer.batch_with_room(tx, lens[0] + lens[1])? {
            Some(waiting) => waiting.merge(now, keep, meet)?,
            None => merge_through_batch(tx, packer, now, keep, meet)?,
        }
        sides = [0, 1].map(|side| sides[side].slice(lens[side]..sides[side].len()));
    }
    Ok(())
}

#[inline(never)]
fn merge_through_batch<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    sides: [Entries<'_>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let merged = &mut Batch::new(tx.layout);
    merged.merge(sides, keep, meet)?;
    packer.push_entries(tx, merged.entries())
}

/// Sets the bits of the keys that a leaf has in a range, which lies within both its span and the window.
fn paint(window: &mut Window, leaf: Leaf<'_>, range @ [low, high]: [i64; 2]) {
    match leaf.form() {
        Form::Bitmap => {
            let (at, words) = (window.bit(low), &mut window.words);
            dispatch!(|_isa| bits::paint(
                words,
                at,
                leaf.bitmap(),
                leaf.bit_of(low),
                leaf.bit_of(high)
            ));
        }
        Form::Runs => leaf.runs_within(range).for_each(|run| window.set_run(run)),
        _ => {
            let keys = &mut Batch::new(leaf.layout);
            leaf.gather(range, keys);
            window.set_keys(keys.entries().keys());
        }
    }
}

#[inline(never)]
fn as_bits<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    leaves: [Leaf<'_>; 2],
    range: [i64; 2],
    keep: Keep,
) -> Result<()> {
    let mut result = Window::new(range[0]);
    let end = result.bit(range[1]);
    debug_assert!((end as u64) < bitmap_bits(tx.layout));
    paint(&mut result, leaves[0], range);
    if keep == Keep::UNION {
        paint(&mut result, leaves[1], range);
    } else {
        let mut other = Window::new(range[0]);
        paint(&mut other, leaves[1], range);
        let [first, second, both] =
            [keep.only[0], keep.only[1], keep.both].map(|kept| u64::from(kept).wrapping_neg());
        for (a, b) in result.words.iter_mut().zip(other.words) {
            *a = (*a & !b & first) | (!*a & b & second) | (*a & b & both);
        }
    }
    let Some(low) = bits::ones_from(&result.words, 0).next() else { return Ok(()) };
    packer.push_bits(tx, &result.words, [low, bits::floor(&result.words, end)], result.key(low))
}

#[inline(never)]
fn as_runs<'t>(
    tx: &mut Tx<'t>,
    packer: &mut Packer<'_, 't>,
    leaves: [Leaf<'_>; 2],
    range: [i64; 2],
    keep: Keep,
) -> Result<()> {
    let mut sides = [ArrayVec::<_, 256>::new(), ArrayVec::new()];
    for (runs, leaf) in sides.iter_mut().zip(leaves) {
        leaf.for_each_run(range, &mut |run| runs.push(run));
    }
    runs::combine([&sides[0], &sides[1]], keep, |run| packer.push_run(tx, run))
}
