//! Adding keys, a leaf at a time.

use super::Settle;
use super::mend::{Worn, finish};
use super::window::{expect_one_step, refill};
use crate::block::{Subtree, Tx};
use crate::config::{Words, advance, distance, kinds_apart, sets_apart};
use crate::error::Result;
use crate::leaf::{Batch, Entries, Meet, Room, UnionStore};
use crate::node::{Forks, Path, Spot, Tree, Way};
use crate::simd::dispatch;

/// The most entries that a leaf takes at once.
const MOUTHFUL: usize = 256;

/// Adds a key. If it is there, `settle` gives its payload.
#[inline(always)]
pub fn insert(mut tree: Tree<'_>, key: i64, payload: Words, settle: Settle<'_>) -> Result<()> {
    if try_insert(tree.reborrow(), key, payload, settle)? {
        Ok(())
    } else {
        insert_slowly(tree, key, payload)
    }
}

/// False if the key is absent, and no leaf takes it as it is.
#[inline(always)]
fn try_insert(mut tree: Tree<'_>, key: i64, payload: Words, settle: Settle<'_>) -> Result<bool> {
    if tree.view().is_empty() {
        return Ok(false);
    } else if key > tree.view().last && !tree.layout().has_summaries() {
        return Ok(dispatch!(|isa| sets_apart!(
            isa,
            tree,
            tree.change_end(
                isa,
                true,
                #[inline(always)]
                |leaf| leaf.insert(isa, leaf.leaf().len(), key, payload)
            )
        )));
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
                return Ok(true);
            } else if floor == key {
                let old = leaf.payload(index);
                let (was, new) = (leaf.layout.count(old.word), settle(key, old, payload)?);
                return Ok(spot.set_payload(isa, index, new, was));
            }
            index += 1;
        }
        Ok(spot.insert(isa, index, key, payload))
    }))
}

#[inline(never)]
fn insert_slowly(tree: Tree<'_>, key: i64, payload: Words) -> Result<()> {
    tree.change(|tx, tree| {
        if tree.is_empty() {
            return Subtree::singleton(tx, key, payload).map(|leaf| *tree = leaf);
        }
        expect_one_step(tx, tree.rank());
        let worn = make_room(tx, tree, key, payload)?;
        finish(tx, tree, worn)
    })
}

/// Adds a key that is absent.
fn make_room<'t>(
    tx: &mut Tx<'t>,
    tree: &mut Subtree<'t>,
    key: i64,
    Words { word, length }: Words,
) -> Result<Worn> {
    let is_at_end = !tree.is_leaf() && (key < tree.first || tree.last < key);
    let (forks, room) = (&mut Forks::new(), if is_at_end { Room::Plenty } else { Room::Some });
    let path = &mut Path::to(tx, tree, forks, key);
    refill(tx, path, [key, key], Entries::one(tx.layout, &key, &[word, length]), (0, room))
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
        let path = &mut Path::to(tx, tree, forks, key);
        let keys = &entries.keys()[..entries.len().min(MOUTHFUL)];
        let len = match keys[keys.len() - 1] {
            last if last <= path.leaf().last => keys.len(),
            _ => path.next_key().map_or(keys.len(), |next| {
                keys.iter().position(|&key| key >= next).unwrap_or(keys.len())
            }),
        };
        let leaf = &path.leaf();
        let span = distance(key.min(leaf.first), keys[len - 1].max(leaf.last));
        if leaf.form().is_list() && leaf.holds((leaf.len() + len) as u64, span) {
            let store = &mut UnionStore::new();
            let merged = &mut store.batch(tx.layout);
            let (section, union) = leaf.with((entries, len), merged, meet)?;
            path.splice_leaf(tx, &section, &union, 0)?.expect("it has room");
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
    }
    Ok(worn)
}
