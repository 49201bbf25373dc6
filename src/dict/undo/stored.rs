//! Batches and records of sets, multisets and maps. All but the last step works on copies, and is compiled once.

use std::cell::{Cell, RefCell};

use super::{Change, Editable, History, Shift, Undo};
use crate::block::Subtree;
use crate::config::{Counting, EVERYTHING, Layout, Shape, Words, distance};
use crate::dict::kind::Stored;
use crate::dict::{Dict, Follow};
use crate::edit::{Edits, Patches, Splice};
use crate::error::{Error, Result};
use crate::hook::DropHook;
use crate::leaf::{Entries, Keep, Settle};
use crate::memory::Boxed;
use crate::node::{Lent, Loose, View};
use crate::tree;

/// What the inverse of a change needs.
pub(super) struct Shelf {
    /// The elements that the change took out, at their old keys.
    gone: RefCell<Loose>,
    /// A copy of those among which a range landed. The inverse leaves them where they are.
    passed: Loose,
    /// With a hook the values that are gone are the record's, until it gives them back and is spent.
    hook: Cell<Option<DropHook>>,
    is_spent: Cell<bool>,
}

impl Drop for Shelf {
    fn drop(&mut self) {
        if let Some(hook) = self.hook.get() {
            self.gone.get_mut().view().try_for_each_in(EVERYTHING, |key, value| {
                hook.dropped(key, value.word);
                std::ops::ControlFlow::Continue(())
            });
        }
    }
}

impl Shelf {
    /// One with no hook yet, unless it would be empty.
    fn new(gone: Loose, passed: Loose) -> Result<Option<Boxed<Shelf>>> {
        let is_needed = !(gone.view().is_empty() && passed.view().is_empty());
        let shelf = Shelf { gone: gone.into(), passed, hook: None.into(), is_spent: false.into() };
        is_needed.then(|| Boxed::new(shelf)).transpose()
    }
}

/// How equal keys meet: counts add up, and the first value stays.
fn settling(tree: &View<'_>) -> impl FnMut(i64, Words, Words) -> Result<Words> + use<> {
    let adds = matches!(tree.layout.counting(), Counting::Word);
    move |_, kept, other| {
        Ok(Words { word: kept.word + if adds { other.word } else { 0 }, length: 0 })
    }
}

/// The edit that moves nothing, and whose old text with both its ends is a range.
fn clearing([low, high]: [i64; 2]) -> Splice {
    Splice { position: low, removed: distance(low, high), inserted: distance(low, high) }
}

fn copy_within(tree: &View<'_>, mut patches: Patches<'_>) -> Result<Loose> {
    let mut copy = Loose::new(tree.layout);
    tree::copy_within(copy.tree(), tree, &mut patches).map(|()| copy)
}

#[inline(never)]
fn copy_of_range(tree: &View<'_>, [low, high]: [i64; 2]) -> Result<Loose> {
    if tree.ceiling(low).is_none_or(|key| key > high) {
        return Ok(Loose::new(tree.layout));
    }
    copy_within(tree, Patches::new(Edits::one(&clearing([low, high])), true))
}

fn copy_of(tree: &View<'_>) -> Result<Loose> {
    let mut copy = Loose::new(tree.layout);
    copy.tree().change(|tx, copy| Subtree::copy_of(tx, *tree).map(|it| *copy = it)).map(|()| copy)
}

#[inline(never)]
fn merged(mut into: Loose, mut from: Loose) -> Result<Loose> {
    let settle: Settle<'_> = &mut settling(&into.view());
    tree::merge(into.tree(), from.tree(), settle).map(|()| into)
}

/// A copy of the elements in a range that `other` has too, or else of those that it lacks. Values do not count.
#[inline(never)]
fn sift(tree: &View<'_>, range: [i64; 2], other: &View<'_>, are_shared: bool) -> Result<Loose> {
    let (layout, mut sifted) = (tree.layout, Loose::new(tree.layout));
    if other.is_empty() {
        return if are_shared { Ok(sifted) } else { copy_of_range(tree, range) };
    } else if layout.is_bare() {
        let keep = if are_shared { Keep::INTERSECTION } else { Keep::DIFFERENCE };
        sifted = copy_of_range(tree, range)?;
        return tree::combine_with(sifted.tree(), *other, keep).map(|()| sifted);
    }
    tree::build(sifted.tree(), &mut |output| {
        let mut outcome = Ok(());
        tree.try_for_each_in(range, |key, Words { word, .. }| {
            let theirs = other.floor_entry(key).filter(|it| it.0 == key);
            let shared = theirs.map_or(0, |it| layout.count(it.1)).min(layout.count(word));
            let count = if are_shared { shared } else { layout.count(word) - shared };
            let word = if let Counting::Word = layout.counting() { count } else { word };
            if count > 0 && outcome.is_ok() {
                outcome = output.push_entries(Entries::one(layout, &key, &[word, 0]));
            }
            std::ops::ControlFlow::Continue(())
        });
        outcome
    })?;
    Ok(sifted)
}

/// Moves a range but for what is `staying`, and adds what is `returning`. Both come from the inverse shift.
fn shift_range(
    mut dict: Lent<'_>,
    shift: Shift,
    staying: &View<'_>,
    returning: Loose,
) -> Result<Option<Boxed<Shelf>>> {
    let (tree, by) = (&dict.view(), shift.delta() as u64);
    let settle: Settle<'_> = &mut settling(tree);
    let Some(landing) = shift.landing() else { return Ok(None) };
    let passed = copy_of_range(tree, landing)?;
    let is_alone = passed.view().is_empty() && staying.is_empty() && returning.view().is_empty();
    if let Some(delta) = shift.delta().try_into().ok().filter(|_| is_alone) {
        return dict
            .change(|tree| tree::shift_range(tree, shift.range, delta, settle))
            .map(|()| None);
    }
    let (kept, mut moved) =
        (sift(tree, shift.range, staying, true)?, sift(tree, shift.range, staying, false)?);
    moved.tree().shift(by);
    let moved = merged(moved, returning)?;
    let passed = merged(passed, copy_of_range(&kept.view(), shift.inverse().range)?)?;
    let mut gone = Loose::new(tree.layout);
    if let Counting::One = tree.layout.counting() {
        gone = sift(&moved.view(), EVERYTHING, &passed.view(), true)?;
        gone.tree().shift(by.wrapping_neg());
    }
    let (shelf, mut arriving) = (Shelf::new(gone, passed)?, merged(kept, moved)?);
    let edit = clearing(shift.range);
    dict.take_in(arriving.lend(), |tree, arriving| {
        tree::patch(tree, &mut Patches::new(Edits::one(&edit), true), arriving, settle)
    })?;
    Ok(shelf)
}

/// Refuses edits that would take a key past `i64`.
fn check(tree: &View<'_>, edits: Edits<'_>) -> Result<()> {
    let (mut last, mut growth) =
        ((!tree.is_empty() && !edits.have_room_above(tree.last)).then_some(tree.last), 0);
    let fits = |last: Option<i64>, growth: i128| {
        last.is_none_or(|key| growth + i128::from(key) <= i64::MAX.into())
    };
    for edit in edits.iter().rev() {
        match last.filter(|_| edits.are_at_once || fits(last, growth)) {
            None => break,
            Some(key) if edit.end().is_some_and(|end| end <= key) => growth += edit.growth(),
            Some(key) if edit.position <= key => {
                last = edit.position.checked_sub(1).and_then(|below| tree.floor(below))
            }
            Some(_) => {}
        }
    }
    if fits(last, growth) { Ok(()) } else { Err(Error::Overflow) }
}

/// Makes the edits, and adds what is `returning`.
#[inline(never)]
fn patch(mut dict: Lent<'_>, edits: Edits<'_>, mut returning: Loose) -> Result<()> {
    check(&dict.view(), edits)?;
    let settle: Settle<'_> = &mut settling(&dict.view());
    dict.take_in(returning.lend(), |tree, returning| {
        tree::patch(tree, &mut Patches::new(edits, false), returning, settle)
    })
}

/// What `make` needs of a dictionary.
trait Unheard {
    fn lend(&mut self) -> Lent<'_>;

    /// Follows an edit, and tells the hook nothing.
    fn follow_unheard(&mut self, edit: Splice) -> Result<()>;
}

/// Makes a change, which takes back that of `old` if there is one. Returns the shelf of its record.
#[inline(never)]
fn make(
    dict: &mut dyn Unheard,
    change: Change<'_>,
    old: Option<&Shelf>,
    hook: Option<DropHook>,
) -> Result<Option<Boxed<Shelf>>> {
    let lent = dict.lend();
    let (tree, none) = (&lent.view(), Loose::new(lent.view().layout));
    if old.is_some_and(|old| old.is_spent.get()) {
        return Err(Error::Stale);
    }
    let returning = copy_of(
        &old.map_or(&RefCell::new(Loose::new(tree.layout)), |old| &old.gone).borrow().view(),
    )?;
    let edits = match &change {
        Change::One(edit) => Edits::one(edit),
        Change::Many(edits) => *edits,
        Change::Shift(_) => Edits::NONE,
    };
    let gone = match change {
        Change::One(Splice { position, removed, .. }) if removed > 0 => {
            copy_of_range(tree, [position, position.saturating_add_unsigned(removed - 1)])?
        }
        Change::Many(edits) => copy_within(tree, Patches::new(edits, false))?,
        _ => Loose::new(tree.layout),
    };
    (tree.count - gone.view().count).checked_add(returning.view().count).ok_or(Error::Overflow)?;
    let shelf = if let Change::Shift(shift) = change {
        shift_range(lent, shift, &old.map_or(&none, |old| &old.passed).view(), returning)?
    } else {
        let shelf = Shelf::new(gone, none)?;
        if edits.len() == 1 && returning.view().is_empty() {
            dict.follow_unheard(edits.get(0))?;
        } else {
            patch(lent, edits, returning)?;
        }
        shelf
    };
    if let Some(old) = old.filter(|old| old.hook.take().is_some() || hook.is_some()) {
        old.is_spent.set(!old.gone.borrow().view().is_empty());
        old.gone.borrow_mut().tree().clear();
    }
    shelf.as_ref().inspect(|shelf| shelf.hook.set(hook));
    Ok(shelf)
}

impl<K: Stored, S: Shape> Unheard for Dict<K, S> {
    fn lend(&mut self) -> Lent<'_> {
        self.root.lend()
    }

    fn follow_unheard(&mut self, edit: Splice) -> Result<()> {
        let extra = std::mem::take(&mut self.extra);
        let followed = self.follow_apart(edit);
        self.extra = extra;
        followed
    }
}

impl<K: Stored, S: Shape> Editable for Dict<K, S> {
    #[inline(always)]
    fn history(&mut self) -> History<'_> {
        Dict::history(self)
    }

    fn follow_all(&mut self, edits: Edits<'_>) -> Result<()> {
        match K::hook(&self.extra) {
            _ if edits.len() == 1 => self.follow_apart(edits.get(0)),
            None => patch(self.root.lend(), edits, Loose::new(Layout::of::<K, S>())),
            // Dropping the shelf tells the hook.
            hook => make(self, Change::Many(edits), None, hook).map(drop),
        }
    }

    fn record(&mut self, change: Change<'_>) -> Result<Undo> {
        let states = self.history().next_states();
        self.record_between(states, change, None)
    }

    fn outermost_in(&self, range: [i64; 2]) -> Option<[i64; 2]> {
        self.outermost(range)
    }

    fn take_back(&mut self, undo: &Undo) -> Result<Undo> {
        let states = undo.reversed_states(self.history(), K::ID)?;
        self.record_between(states, undo.inverse.change(), Some(undo))
    }
}

impl<K: Stored, S: Shape> Dict<K, S> {
    #[inline(never)]
    fn follow_apart(&mut self, edit: Splice) -> Result<()> {
        self.follow(edit)
    }

    #[inline(never)]
    fn record_between(
        &mut self,
        states: [u32; 2],
        change: Change<'_>,
        old: Option<&Undo>,
    ) -> Result<Undo> {
        let (mut undo, hook) =
            (Undo::new((change, old), states, (K::ID, false))?, K::hook(&self.extra));
        undo.shelf = make(self, change, old.and_then(|old| old.shelf.as_deref()), hook)?;
        *self.history().0 = states[1];
        Ok(undo)
    }

    /// [`Dict::splice`] for each edit from the last to the first, in one pass and all or nothing.
    /// Positions are those of the old text. O(lg U) amortized for each, and far less where they are close.
    ///
    /// [`Error::Argument`] if the columns differ in length, or an edit begins before the one before it ends.
    pub fn splice_many(
        &mut self,
        positions: &[i64],
        removed: &[u64],
        inserted: &[u64],
    ) -> Result<()> {
        self.follow_all(Edits::new(positions, removed, inserted)?).map(|()| self.history().forget())
    }

    /// [`Dict::splice`], which returns what [`Dict::revert`] needs.
    pub fn edit(&mut self, position: i64, removed: u64, inserted: u64) -> Result<Undo> {
        self.record(Change::One(Splice { position, removed, inserted }))
    }

    /// The same for [`Dict::splice_many`].
    pub fn edit_many(
        &mut self,
        positions: &[i64],
        removed: &[u64],
        inserted: &[u64],
    ) -> Result<Undo> {
        self.record(Change::Many(Edits::new(positions, removed, inserted)?))
    }

    /// The same for [`Dict::shift_range`]. It is linear in the keys of both ranges if any lie where it lands.
    pub fn edit_shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<Undo> {
        self.record_shift(low, high, delta)
    }

    /// Takes a change back, and returns the record that redoes it. The keys that it took out come back,
    /// and those that were added since follow the inverse change.
    ///
    /// [`Error::Stale`] unless that is the last change with a record, with no splice or shift since.
    pub fn revert(&mut self, undo: &Undo) -> Result<Undo> {
        self.take_back(undo)
    }
}
