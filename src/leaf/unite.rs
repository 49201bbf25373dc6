//! One leaf of two that are neighbours, or that overlap.

use super::batch::Store;
use super::canvas::Canvas;
use super::change::LeafStore;
use super::form::{Form, Format};
use super::groups;
use super::packer::pack;
use super::packing::Room;
use super::read::Leaf;
use super::runs::{Runs, unite_runs};
use super::segments::Meet;
use crate::block::{Parts, Subtree, Tx};
use crate::config::{EVERYTHING, distance};
use crate::error::Result;
use crate::simd::Isa;

fn span_of_both(a: Leaf<'_>, b: Leaf<'_>) -> u64 {
    distance(a.first.min(b.first), a.last.max(b.last))
}

impl Leaf<'_> {
    /// Whether one leaf may well hold the keys of both. With payloads, whether it does.
    #[inline(always)]
    pub fn may_unite(self, other: Leaf<'_>) -> bool {
        let keys = self.keys().saturating_add(other.keys());
        keys <= self.layout.most_listed()[2] as u64
            || (self.layout.is_bare() && self.apart().may_unite_in_set(&other.apart(), keys))
    }

    #[inline(never)]
    fn may_unite_in_set(&self, other: &Leaf<'_>, keys: u64) -> bool {
        let layout = self.layout;
        let runs = |leaf: &Leaf<'_>| match leaf.form() {
            _ if leaf.count > leaf.span() => 1,
            Form::Bitmap => leaf.count,
            _ => leaf.len() as u64,
        };
        let has_runs = |leaf: &Leaf<'_>| leaf.form() == Form::Runs || leaf.count > leaf.span();
        Format::plain(layout, keys, span_of_both(*self, *other)).is_some()
            || (keys <= layout.most_listed()[0] as u64
                && layout.most_listed()[0] >= 64
                && self.has_bursts()
                && other.has_bursts())
            || ((has_runs(self) || has_runs(other))
                && runs(self) + runs(other) <= layout.sizes().runs as u64)
    }

    /// Whether groups are worth a try: it has them, or two of three samples lie close together.
    pub(super) fn has_bursts(self) -> bool {
        let is_near = |&index: &usize| groups::are_near(self.key(index), self.key(index + 4));
        !matches!(self.form(), Form::U32 | Form::U64)
            || self.len() < 8
            || [0, self.len() / 2 - 2, self.len() - 5].into_iter().filter(is_near).count() >= 2
    }

    /// Whether the block of this list has room for the keys of another too.
    #[inline(always)]
    pub fn has_room_for(self, other: Leaf<'_>) -> bool {
        self.holds(self.keys().saturating_add(other.keys()), span_of_both(self, other))
    }
}

/// Moves the keys of the second leaf, which it frees, to the block of the first. False unless they have one form and that
/// block has room. If they overlap, the second must reach further.
///
/// Groups may turn out to be too many once the first has the keys that overlap. It then keeps those, which does a set's union
/// no harm.
#[inline(always)]
pub fn unite_in_place<'t>(
    isa: Isa,
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<bool> {
    let (own, other) = (a.as_leaf(tx), b.as_leaf(tx));
    let mut skip = 0;
    if other.first <= own.last {
        if own.form() != other.form()
            || own.form() > Form::Groups
            || other.last <= own.last
            || !own.has_room_for(other)
        {
            return Ok(false);
        }
        let mut host = a.take();
        let taken = take_overlap(tx, &mut host, &other.apart(), meet);
        (*a, skip) = (host.take(), taken?);
        if skip == 0 {
            return Ok(false);
        }
    }
    Ok(a.edit(
        tx,
        #[inline(always)]
        |leaf| leaf.append(isa, other, skip),
    )? && b.retire_leaf(tx).map(|()| true)?)
}

/// Gives a leaf that has room the keys of another up to its own last. Returns how many those are, or 0 if it declines.
#[inline(never)]
fn take_overlap<'t>(
    tx: &mut Tx<'t>,
    host: &mut Subtree<'t>,
    other: &Leaf<'_>,
    meet: &mut Meet<'_>,
) -> Result<usize> {
    let (own, stores) =
        (&host.load_leaf(tx), &mut (LeafStore::new(), LeafStore::new(), LeafStore::new()));
    let (ours, theirs, merged) = (
        &mut stores.0.batch(tx.layout),
        &mut stores.1.batch(tx.layout),
        &mut stores.2.batch(tx.layout),
    );
    let (section, taken) = (&own.section([other.first, own.last]), other.rank(own.last) as usize);
    ours.decode(own, section.indexes.start as u64, section.indexes.len());
    theirs.decode(other, 0, taken);
    merged.unite(ours, theirs, meet)?;
    // That may be followed by packing both anew.
    if own.form() == Form::Groups {
        tx.expect(6, 0);
    }
    host.edit(tx, |leaf| leaf.splice(section, &merged.entries(), 0))
        .map(|is_done| if is_done { taken } else { 0 })
}

/// Uses up two leaves that `may_unite`, and pushes their union, which is seldom several. If neither overlaps the other
/// and one list `has_room_for` both, it takes no memory.
#[inline(never)]
pub fn unite<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    meet: &mut Meet<'_>,
    leaves: &mut Parts<'t>,
) -> Result<()> {
    let (first, second) = (a.load_leaf(tx), b.load_leaf(tx));
    if first.form().is_dense() || second.form().is_dense() {
        return unite_dense(tx, [a, b], leaves);
    }
    // One that has room, or much the larger, takes the other's keys.
    let is_host = |host: &Leaf<'_>, guest: &Leaf<'_>| {
        host.has_room_for(*guest) || (4 * guest.len() <= host.len() && !guest.has_room_for(*host))
    };
    let (swaps, stores) =
        (!is_host(&first, &second), &mut (LeafStore::new(), LeafStore::new(), Store::<528>::new()));
    let guest = &mut stores.0.batch(tx.layout);
    let decoded = if swaps { &first } else { &second };
    guest.decode(decoded, 0, decoded.len());
    if !swaps || is_host(&second, &first) {
        let (host, other) = if swaps { (b, a) } else { (a, b) };
        return host
            .absorb(tx, (guest, guest.len(), Room::Some), &mut meet.swapped_if(swaps), leaves)
            .and_then(|()| other.retire_leaf(tx));
    }
    let (other, merged) = (&mut stores.1.batch(tx.layout), &mut stores.2.batch(tx.layout));
    other.decode(&second, 0, second.len());
    merged.unite(guest, other, meet)?;
    pack(tx, &merged.entries(), 0, (true, Room::None), leaves)?;
    a.retire_leaf(tx).and_then(|()| b.retire_leaf(tx))
}

#[inline(never)]
fn unite_dense<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [&mut Subtree<'t>; 2],
    leaves: &mut Parts<'t>,
) -> Result<()> {
    let second = b.as_leaf(tx);
    a.repack(tx, Room::None, leaves, &mut |tx, packer, first| {
        let (layout, both) = (tx.layout, [*first, second]);
        if span_of_both(*first, second) < layout.sizes().bitmap_bits() {
            let canvas = &mut Canvas::new(layout, first.first.min(second.first));
            both.iter().for_each(|leaf| canvas.paint(leaf, [leaf.first, leaf.last]));
            packer.push_canvas(tx, canvas)
        } else if first.count.saturating_add(second.count) <= layout.most_listed()[0] as u64 {
            let stores = &mut [LeafStore::new(), LeafStore::new()];
            let [a, b] = &mut stores.each_mut().map(|store| store.batch(layout));
            a.gather(first, EVERYTHING, 0, usize::MAX);
            b.gather(&second, EVERYTHING, 0, usize::MAX);
            packer.keys(tx, a.len() + b.len())?.unite(
                a,
                b,
                &mut Meet::new(&mut |_, kept, _| Ok(kept)),
            )
        } else {
            let runs = &mut [Runs::new(), Runs::new()];
            for (leaf, runs) in both.iter().zip(&mut *runs) {
                if leaf.form() == Form::Runs {
                    leaf.read_runs(leaf.first, runs);
                } else {
                    leaf.for_each_run(&mut |run| assert!(runs.push(run), "they may unite"));
                }
            }
            unite_runs([&runs[0], &runs[1]], |run| packer.push_run(tx, run))
        }
    })?;
    b.retire_leaf(tx)
}
