//! Adding keys, a leaf at a time.

use super::Settle;
use super::mend::{Worn, finish};
use super::window::{expect_one_step, refill};
use crate::block::{Subtree, Tx};
use crate::config::{Words, advance, distance, kinds_apart, sets_apart};
use crate::error::Result;
use crate::leaf::{Batch, Entries, Form, Meet, Room, Section, UnionStore};
use crate::node::{Forks, Path, Spot, Tree, Way};
use crate::simd::dispatch;

/// The most entries that a leaf takes at once.
const MOUTHFUL: usize = 256;

/// Adds a key. If it is there, `settle` gives its payload.
#[inline(always)]
pub fn insert(mut tree: Tree<'_>, key: i64, payload: Words, settle: Settle<'_>) -> Result<()> {
    if tree.view().is_empty() {
        return insert_first(tree, key, payload);
    } else if key > tree.view().last && !tree.layout().has_summaries() {
        let mut end = tree.reborrow();
        let is_done = dispatch!(|isa| sets_apart!(
            isa,
            end,
            end.change_end(
                isa,
                true,
                #[inline(always)]
                |leaf| leaf.insert(isa, leaf.leaf().len(), key, payload)
            )
        ));
        if is_done {
            return Ok(());
        }
    }
    dispatch!(wide, |isa| kinds_apart!(isa, tree, {
        let forks = &mut Forks::new();
        let mut spot = Spot::new(isa, tree, forks, Way::To(key));
        let leaf = spot.leaf();
        let mut index = 0;
        if key >= leaf.first {
            leaf.prefetch_payloads();
            let floor;
            (floor, index) = leaf.floor(isa, key);
            if floor == key && leaf.layout.is_bare() {
                return Ok(());
            } else if floor == key {
                let old = leaf.payload(index);
                let (was, new) = (leaf.layout.count(old.word), settle(key, old, payload)?);
                spot.set_payload(isa, index, new, was);
                return Ok(());
            }
            index += 1;
        }
        if spot.insert(isa, index, key, payload) {
            return Ok(());
        }
        make_room(spot.apart(), index, key, payload)
    }))
}

#[inline(never)]
fn insert_first(tree: Tree<'_>, key: i64, payload: Words) -> Result<()> {
    tree.change(|tx, tree| Subtree::singleton(tx, key, payload).map(|leaf| *tree = leaf))
}

/// Adds a key that the block of the spot's leaf has declined. Unless that is dense, `index` of its keys lie below.
#[inline(never)]
fn make_room(spot: Spot<'_>, index: usize, key: i64, payload: Words) -> Result<()> {
    let (tree, payload) = (spot.tree(), &[payload.word, payload.length]);
    let is_at_end = !tree.is_leaf() && (key < tree.first || tree.last < key);
    let room = if is_at_end { Room::Plenty } else { Room::Some };
    let entry = Entries::one(tree.layout, &key, payload);
    spot.transact(|tx, mut path| {
        expect_one_step(tx, path.tree().rank());
        // The last leaf may stay thin, as in `refill`.
        let may_wear = path.leaf().last < path.tree().last || path.leaf().form().is_dense();
        let mut worn = Worn::NONE;
        path.exchange(tx, 0, &mut |tx, leaf, parts| {
            leaf.replace(tx, &Section::absent(key, index), &entry, (0, room), parts)?;
            if may_wear && parts.len() > 1 {
                worn.add_any_of(tx, parts);
            }
            Ok(())
        })?;
        finish(tx, path.into_root(), worn)
    })
}

/// Moves the keys above `key`, which is there, by `width`, and adds one at the end of that new gap.
pub fn insert_in_new_gap(
    tree: Tree<'_>,
    key: i64,
    width: u64,
    Words { word, length }: Words,
) -> Result<()> {
    tree.change(|tx, tree| {
        expect_one_step(tx, tree.rank());
        let (forks, new, payload) = (&mut Forks::new(), advance(key, width), [word, length]);
        let path = &mut Path::to(tx, tree, forks, key);
        let worn = refill(
            tx,
            path,
            [key + 1, key],
            Entries::one(tx.layout, &new, &payload),
            (width, Room::Some),
        )?;
        finish(tx, tree, worn)
    })
}

/// Adds entries to a tree that has keys, and is the first side of `meet`. Unless the transaction records, it has
/// expected a step for each.
pub(super) fn insert_entries<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    (entries, room): (&mut Batch<'_>, Room),
    meet: &mut Meet<'_>,
) -> Result<Worn> {
    let (forks, mut worn) = (&mut Forks::new(), Worn::NONE);
    while let Some(&key) = entries.keys().first() {
        feed(tx, &mut Path::to(tx, tree, forks, key), (entries, room), meet, &mut worn)?;
    }
    Ok(worn)
}

/// Gives the leaf of a path its share of the entries, which is the first of them at least.
#[inline(always)]
fn feed<'t>(
    tx: &mut Tx<'t>,
    path: &mut Path<'_, 't>,
    (entries, room): (&mut Batch<'_>, Room),
    meet: &mut Meet<'_>,
    worn: &mut Worn,
) -> Result<()> {
    let keys = &entries.keys()[..entries.len().min(MOUTHFUL)];
    let len = match keys[keys.len() - 1] {
        last if last <= path.leaf().last => keys.len(),
        _ => path.next_key().map_or(keys.len(), |next| {
            keys.iter().position(|&key| key >= next).unwrap_or(keys.len())
        }),
    };
    let (leaf, keys) = (&path.leaf(), &keys[..len]);
    let span = distance(keys[0].min(leaf.first), keys[len - 1].max(leaf.last));
    let has_room = leaf.holds((leaf.len() + len) as u64, span);
    if has_room && leaf.form().is_list() {
        let store = &mut UnionStore::new();
        let merged = &mut store.batch(tx.layout);
        let (section, union) = leaf.with((entries, len), merged, meet)?;
        path.change_leaf(tx, 0, &mut |leaf| leaf.splice(&section, &union, 0))?
            .expect("it has room");
    } else if has_room && leaf.form() == Form::Bitmap && leaf.first <= keys[0] {
        path.change_leaf(tx, 0, &mut |leaf| leaf.paint(keys))?.expect("it has room");
    } else {
        path.exchange(tx, 0, &mut |tx, leaf, parts| {
            let (mark, was_dense) = (parts.len(), leaf.as_leaf(tx).form().is_dense());
            leaf.absorb(tx, (entries, len, room), meet, parts)?;
            if was_dense && parts.len() > mark + 1 {
                worn.add_any_of(tx, &parts[mark..]);
            }
            Ok(())
        })?;
    }
    entries.consume(len);
    Ok(())
}
