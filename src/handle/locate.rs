//! What starts from a handle and climbs: finding its tree and its key, and taking it out.

use std::ptr::null_mut;

use super::anchor::{Anchor, Kept, Length, Member, SHARED, untagged};
use super::bucket::Bucket;
use super::entry::Entry;
use super::members::Members;
use super::record::Handle;
use crate::config::{Layout, Packed, Payload, Shape};
use crate::leaf::{Leaf, payload_slot};
use crate::node::{Root, Trail};
use crate::simd::{Isa, dispatch, prefetch};
use crate::tree;

pub type Tree<L, S> = Root<Entry<L>, S>;

/// The leaf of an anchor, and the word of its entry there: the anchor itself, or its bucket.
#[derive(Clone, Copy)]
struct Place<'h> {
    leaf: *mut u8,
    word: Anchor<'h>,
}

impl<'h> Place<'h> {
    #[inline(always)]
    fn of<L: Length>(anchor: Anchor<'h>) -> Option<Self> {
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

    /// A leaf's size is known only to its parent, so this fetches what a usual one has.
    #[inline(always)]
    fn prefetch(self) {
        (1..10).for_each(|line| prefetch(self.leaf.wrapping_add(64 * line)));
    }

    /// Its leaf and its index there, if it is in the tree that `tree_of` gives for its owner.
    #[inline(always)]
    fn find<'a, L: Length, S: Shape>(
        self,
        isa: Isa,
        tree_of: impl FnOnce(*mut u8) -> Option<&'a Tree<L, S>>,
    ) -> Option<(Leaf<'a>, usize)> {
        self.prefetch();
        // SAFETY: the link of an anchor leads to a live leaf, and nothing changes during the climb.
        let leaf = unsafe {
            let trail = Trail::climb(isa, self.leaf);
            tree_of(trail.owner)?.view().leaf_of(&trail)?
        };
        Some((leaf, leaf.position(isa, self.word.to_word())))
    }
}

/// Where a tree keeps the member of an anchor.
enum Home<L> {
    Seat(*mut Kept<L>),
    /// Its payload in its leaf.
    Leaf(*mut u64),
}

#[inline(always)]
fn home_of<L: Length>(anchor: Anchor) -> Home<L> {
    let link = anchor.link().get();
    assert!(!link.is_null() && anchor.handle().is_interval() == L::IS_KEPT);
    if link.addr() & SHARED != 0 {
        return Home::Seat(untagged(link));
    }
    // SAFETY: the leaf is live, by rule 1, and has the anchor. Its slots lie alike in every shape.
    Home::Leaf(unsafe { payload_slot(Layout::of::<Entry<L>, Packed>(), link, anchor.to_word()) })
}

impl Anchor<'_> {
    /// The length that its tree has for an interval. That takes no climb.
    pub fn length(self) -> u64 {
        // SAFETY: the leaf or the seat is live, by rule 1.
        unsafe {
            match home_of::<u64>(self) {
                Home::Seat(member) => (*member).length,
                Home::Leaf(payload) => *payload.add(1),
            }
        }
    }
}

/// Puts `new`, which is in no tree and has the same gravity, in the place of `old`.
pub fn exchange<L: Length, S: Shape>(_: &mut Tree<L, S>, old: Anchor, new: Anchor) {
    assert!(!new.is_attached() && old.gravity() == new.gravity());
    // SAFETY: the leaf or the seat is live, and its tree is borrowed mutably.
    unsafe {
        match home_of::<L>(old) {
            Home::Seat(member) => (*member).anchor = Anchor::at(new.0),
            Home::Leaf(word) => *word = new.to_word(),
        }
    }
    old.link().swap(new.link());
}

/// Gives a handle other flags in its place. It declines to move a mark to the other side of its bucket.
/// Using the handle is using its trees.
pub fn set_flags<L: Length>(handle: Handle, flags: u8) -> bool {
    let anchors = |it: Handle<'_>| {
        [Some(it.anchor().to_word()), L::IS_KEPT.then(|| it.second_anchor().to_word())]
    };
    if !L::IS_KEPT && flags != handle.flags() && handle.anchor().link().get().addr() & SHARED != 0 {
        return false;
    }
    let old = anchors(handle).map(|word| word.map(Anchor::from_word).filter(|it| it.is_attached()));
    let homes = old.map(|anchor| anchor.map(home_of::<L>));
    handle.set_flags(flags);
    for (home, word) in
        homes.into_iter().zip(anchors(handle)).filter_map(|(home, word)| home.zip(word))
    {
        // SAFETY: the leaf or the seat is live, by rule 1.
        unsafe {
            match home {
                Home::Seat(member) => (*member).anchor = Anchor::from_word(word),
                Home::Leaf(payload) => *payload = word,
            }
        }
    }
    true
}

#[inline(always)]
pub(super) fn leaf_of<L: Length>(anchor: Anchor) -> Option<*mut u8> {
    Place::of::<L>(anchor).map(|place| place.leaf)
}

/// The owner of the tree that has a handle.
pub fn owner_of<L: Length>(handle: Handle) -> Option<*mut u8> {
    // SAFETY: the leaf is live, by rule 1.
    Place::of::<L>(handle.anchor()).map(|place| unsafe { Trail::owner_above(place.leaf) })
}

/// The key of an anchor and its member, if it is in the tree that `tree_of` gives for its owner.
#[inline]
pub fn locate<'a, 'h, L: Length, S: Shape>(
    anchor: Anchor<'h>,
    tree_of: impl FnOnce(*mut u8) -> Option<&'a Tree<L, S>>,
) -> Option<(i64, Member<'h, L>)> {
    let place = Place::of::<L>(anchor)?;
    dispatch!(|isa| {
        let (leaf, index) = place.find(isa, tree_of)?;
        let length = match L::IS_KEPT {
            false => 0,
            true if place.word == anchor => leaf.payload(index).length,
            true => anchor.length(),
        };
        Some((leaf.key(index), Member { anchor, length: L::new(length) }))
    })
}

/// Takes an anchor out of `tree`, which has it. It never allocates.
#[inline]
pub fn detach<L: Length, S: Shape>(tree: &mut Tree<L, S>, anchor: Anchor) {
    let (place, lent) = (Place::of::<L>(anchor).expect("it is in the tree"), &mut *tree);
    place.prefetch();
    if place.word == anchor
        // SAFETY: that is the anchor's leaf, in this tree.
        && dispatch!(|isa| unsafe { lent.tree().remove_from(isa, place.leaf, anchor.to_word()) })
    {
        anchor.link().set(null_mut());
    } else {
        detach_neighbours(tree, &mut std::iter::once(anchor));
    }
}

/// Takes out the first of `anchors`, which is in `tree`, and those after it for as long as they
/// share its leaf. Returns how many that was. It never allocates.
pub fn detach_neighbours<L: Length, S: Shape>(
    tree: &mut Tree<L, S>,
    anchors: &mut dyn Iterator<Item = Anchor>,
) -> usize {
    let first = anchors.next().expect("there is one");
    let start = Place::of::<L>(first).expect("it is in the tree");
    let (leaf, mut index) = start.find(Isa::best(), |_| Some(&*tree)).expect("it is in the tree");
    let key = leaf.key(index);
    if start.word != first {
        tree::update(tree.tree(), key, &mut |payload| {
            let mut entry = Entry::from_words(payload);
            entry.remove(Member { anchor: first, length: L::default() });
            entry.simplify();
            entry.to_words()
        });
        return 1;
    }
    let mut gone: u64 = 1 << index;
    first.link().set(null_mut());
    // One that shares its key has the link of a seat, and so ends the stretch.
    for anchor in anchors.take_while(|anchor| anchor.link().get() == start.leaf) {
        let is_next = index + 1 < leaf.len() && leaf.payload(index + 1).word == anchor.to_word();
        index = if is_next { index + 1 } else { leaf.position(Isa::best(), anchor.to_word()) };
        gone |= 1 << index;
        anchor.link().set(null_mut());
    }
    tree::remove_entries(tree.tree(), key, gone);
    gone.count_ones() as usize
}
