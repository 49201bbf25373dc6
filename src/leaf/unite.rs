//! Making one leaf of two.

use super::batch::{Batch, Keep, Meet};
use super::combine::combine;
use super::form::Form;
use super::packer::{Room, refill};
use super::read::Leaf;
use super::write::LeafMut;
use crate::block::{Parts, Subtree, Tx};
use crate::config::{EVERYTHING, distance};
use crate::error::Result;
use crate::probe::step;
use crate::simd::dispatch;

/// Two leaves that have no more keys than this are written anew, without a look at where they meet.
const FEW: usize = 32;

/// Adds the union of two leaves to `parts`, which is empty. It is as few leaves as the keys allow. It
/// takes its memory before it writes, and starts to record if they are several.
pub fn unite<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [Subtree<'t>; 2],
    meet: &mut Meet<'_>,
    parts: &mut Parts<'t>,
) -> Result<()> {
    step();
    let is_swapped = a.as_leaf(tx).bytes() < b.as_leaf(tx).bytes();
    let (mut host, guest) = if is_swapped { (b, a) } else { (a, b) };
    let (own, other) = (LeafMut::new(tx, &mut host, parts, false), guest.as_leaf(tx));
    meet.swapped_if(is_swapped, |meet| take_in(tx, own, other, meet))?;
    guest.retire_leaf(tx)?;
    parts.push(host)?;
    if parts.len() > 1 {
        parts.rotate_right(1);
    }
    Ok(())
}

#[inline(always)]
fn take_in<'t>(
    tx: &mut Tx<'t>,
    own: LeafMut<'_, 't>,
    other: Leaf<'_>,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let (leaf, layout) = (own.before(), tx.layout);
    if other.form().is_dense() || (leaf.form().is_dense() && other.len() > 8) {
        return own.repack(tx, Room::Spread, &mut |tx, packer| {
            combine(tx, packer, [leaf, other], EVERYTHING, Keep::UNION, meet)
        });
    }
    dispatch!(|_isa| {
        let (both, merged) = (&mut Batch::new(layout), &mut Batch::new(layout));
        other.copy_to(0..other.len(), both);
        let stays = leaf.len() + other.len() > FEW && leaf.has_room_for(other);
        if stays || matches!(leaf.form(), Form::Groups | Form::Bitmap | Form::Runs) {
            return own.absorb(tx, both.entries(), meet);
        }
        leaf.copy_to(0..leaf.len(), both);
        let all = both.entries();
        merged.merge(
            [all.slice(other.len()..all.len()), all.slice(0..other.len())],
            Keep::UNION,
            meet,
        )?;
        let (all, len) = (merged.entries(), merged.len());
        let form = Form::listing(distance(all.keys()[0], all.keys()[len - 1]));
        if len > layout.most_listed[form as usize] || form.bytes(layout, len, 0) > leaf.bytes() {
            return own.rewrite(tx, all, Room::Spread);
        }
        // SAFETY: this owns the leaf, which is a list with room.
        let stub = unsafe { refill(tx, leaf.block, all) }?;
        own.set(stub)
    })
}
