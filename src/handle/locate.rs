//! What starts from a handle and climbs: finding its tree and its key, and taking it out.

use std::ptr::null_mut;
use std::slice::from_raw_parts;

use super::anchor::{Anchor, Length, Member, SHARED, untagged};
use super::bucket::Bucket;
use super::entry::Entry;
use super::members::Members;
use super::record::Handle;
use crate::config::{Payload, Shape, With};
use crate::leaf::Leaf;
use crate::node::{Root, Trail, owner_above, payloads_of, prefetch_leaf};
use crate::simd::{Isa, dispatch};
use crate::tree;

pub type Tree<L, S> = Root<With<Entry<L>, S>>;

/// The leaf of an anchor, and the word of its entry there: the anchor itself, or its bucket.
#[derive(Clone, Copy)]
struct Place {
    leaf: *mut u8,
    word: Anchor,
}

impl Place {
    #[inline(always)]
    fn of<L: Length>(anchor: Anchor) -> Option<Place> {
        let link = anchor.link().get();
        let place = match Members::<L>::of(link) {
            None => Place { leaf: link, word: anchor },
            Some((list, _)) => {
                let word = Entry::of_bucket(list.bucket().cast::<Bucket<L>>(), 0).word();
                Place { leaf: word.link().get(), word }
            }
        };
        (!place.leaf.is_null()).then_some(place)
    }

    /// Which entry of its leaf it is.
    #[inline(always)]
    fn index_in<L: Length, S: Shape>(self, isa: Isa, leaf: Leaf<'_, With<Entry<L>, S>>) -> usize {
        let (entries, wanted) = (leaf.values().as_ptr(), self.word.0.lane());
        // SAFETY: an entry is two words or one, with no unused byte.
        unsafe {
            match L::IS_KEPT {
                true => isa.position_of_pair(from_raw_parts(entries.cast(), leaf.len), wanted),
                false => isa.position(from_raw_parts(entries.cast(), leaf.len), wanted),
            }
        }
    }
}

/// Where the tree keeps the member of an anchor: in a seat, or in its leaf.
#[inline(always)]
fn member_of<L: Length>(anchor: Anchor) -> *mut Member<L> {
    let link = anchor.link().get();
    assert!(!link.is_null() && anchor.handle().is_interval() == L::IS_KEPT);
    if link.addr() & SHARED != 0 {
        return untagged(link);
    }
    let mut member = payloads_of::<Member<L>>(link);
    // SAFETY: the leaf has the anchor, so the search ends within it.
    unsafe {
        while (*member).anchor != anchor {
            member = member.add(1);
        }
    }
    member
}

impl Anchor {
    /// The length that its tree has for an interval. That takes no climb.
    pub fn length(self) -> u64 {
        // SAFETY: the leaf or the seat is live, by rule 1.
        unsafe { (*member_of::<u64>(self)).length }
    }
}

/// Puts `new`, which is in no tree and has the same gravity, in the place of `old`.
pub fn exchange<L: Length, S: Shape>(_: &mut Tree<L, S>, old: Anchor, new: Anchor) {
    assert!(!new.is_attached() && old.gravity() == new.gravity());
    // SAFETY: the leaf or the seat is live, and its tree is borrowed mutably.
    unsafe { (*member_of::<L>(old)).anchor = new };
    old.link().swap(new.link());
}

/// The owner of the tree that has a handle.
pub fn owner_of<L: Length>(handle: Handle) -> Option<*mut u8> {
    // SAFETY: the leaf is live, by rule 1.
    Place::of::<L>(handle.anchor()).map(|place| unsafe { owner_above(place.leaf) })
}

/// The key of an anchor and its member, if it is in the tree that `tree_of` gives for its owner.
#[inline(always)]
pub fn locate<'a, L: Length, S: Shape>(
    anchor: Anchor,
    tree_of: impl FnOnce(*mut u8) -> Option<&'a Tree<L, S>>,
) -> Option<(i64, Member<L>)> {
    let place = Place::of::<L>(anchor)?;
    prefetch_leaf(place.leaf);
    // SAFETY: the leaf is live, by rule 1, and nothing changes between the climb and its use.
    dispatch!(|isa| unsafe {
        let trail = Trail::climb(isa, place.leaf);
        let leaf = tree_of(trail.owner)?.leaf_of(&trail)?;
        let index = place.index_in(isa, leaf);
        let length = match L::IS_KEPT {
            false => L::default(),
            true if place.word == anchor => L::new(leaf.values()[index].length()),
            true => (*member_of::<L>(anchor)).length,
        };
        Some((leaf.key(index), Member { anchor, length }))
    })
}

/// Takes an anchor out of `tree`, which has it. It never allocates.
#[inline(always)]
pub fn detach<L: Length, S: Shape>(tree: &mut Tree<L, S>, anchor: Anchor) {
    let place = Place::of::<L>(anchor).expect("it is in the tree");
    prefetch_leaf(place.leaf);
    let root = &mut *tree;
    let is_out = place.word == anchor
        // SAFETY: the leaf is that tree's.
        && dispatch!(|isa| unsafe {
            root.remove_from(
                isa,
                place.leaf,
                #[inline(always)]
                |leaf| {
                    let is_thinned = tree::is_thinned::<With<Entry<L>, S>>(leaf.len, leaf.len - 1);
                    (!is_thinned).then_some(place.index_in(isa, leaf))
                },
            )
        });
    if is_out {
        anchor.link().set(null_mut());
    } else {
        detach_from_above(tree, anchor, std::iter::once(anchor));
    }
}

/// Takes out the first of `anchors`, which is in `tree`, and those after it for as long as they
/// share its leaf. Returns how many that was. It never allocates.
pub fn detach_neighbours<L: Length, S: Shape>(
    tree: &mut Tree<L, S>,
    anchors: impl Iterator<Item = Anchor> + Clone,
) -> usize {
    let leaf_of = |anchor| Place::of::<L>(anchor).map(|place| place.leaf);
    let first = anchors.clone().next().expect("there is one");
    if anchors.clone().nth(1).and_then(leaf_of) == leaf_of(first) {
        return detach_from_above(tree, first, anchors);
    }
    detach(tree, first);
    1
}

#[inline(never)]
fn detach_from_above<L: Length, S: Shape>(
    tree: &mut Tree<L, S>,
    first: Anchor,
    anchors: impl Iterator<Item = Anchor>,
) -> usize {
    let (key, _) = locate(first, |_| Some(&*tree)).expect("it is in the tree");
    let mut count = 0;
    tree::thin_out(
        tree,
        key,
        #[inline(always)]
        |isa, leaf| {
            let (mut gone, mut index) = (0, 0);
            for anchor in anchors {
                let old = leaf.leaf();
                let Some(place) = Place::of::<L>(anchor).filter(|it| it.leaf == old.block) else {
                    break;
                };
                let is_at =
                    |i: usize| old.values().get(i).is_some_and(|it| it.word() == place.word);
                index = if is_at(index + 1) { index + 1 } else { place.index_in(isa, old) };
                let mut entry = old.values()[index];
                if entry.alone().is_some() {
                    entry.unlink();
                    gone |= 1 << index;
                } else {
                    let was = entry.count();
                    entry.remove(Member { anchor, length: L::default() });
                    entry.simplify();
                    leaf.set_value(index, entry, was);
                }
                count += 1;
            }
            gone
        },
    );
    count
}
