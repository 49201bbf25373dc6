//! Marks: handles that follow their key. With split and merge, the paper's union-split-find.

use std::ops::ControlFlow;

use super::bag::{Bags, Gravity, Mark, Notes, Place};
use super::kind::Meetings;
use super::ranges::{Splice, carve};
use super::{Dict, Kind};
use crate::config::{Payload, Shape, With, advance};
use crate::error::{Error, Result};
use crate::tree::{Tx, concat, owner_of};

/// Keys whose last mark was freed. Freeing may not allocate, so where removing the key would,
/// it stays with a count of 0 until the next change.
#[derive(Clone, Copy, Default)]
pub struct Vacancies {
    /// Each key, less what `shifted` was at the time.
    keys: Notes,
    shifted: u64,
}

impl Kind for Bags {
    const ID: u8 = 3;
    type Extra = Vacancies;

    fn combine(self, other: Self) -> Self {
        self.unite(other)
    }

    fn uncombine(self, other: Self) {
        self.separate(other);
    }

    fn take(&mut self, count: u64) -> Self {
        self.split_off(count)
    }

    fn surrender(self) -> u64 {
        // SAFETY: a mark is live while it is in a bag.
        let value = self.marks().next().map_or(0, |mark| unsafe { (*mark).value });
        self.dissolve();
        value
    }

    fn reports_drops(_: &Vacancies) -> bool {
        true
    }

    fn release(self, _: i64, _: &mut Vacancies) {
        self.dissolve();
    }

    fn has_vacant_keys(vacancies: &Vacancies) -> bool {
        vacancies.keys.top().is_some()
    }

    fn tidy<S: Shape>(dict: &mut Dict<Self, S>) -> Result<()> {
        while let Some(note) = dict.extra.keys.top() {
            let key = note.wrapping_add(dict.extra.shifted) as i64;
            dict.erase([key, key], 0)?;
            dict.extra.keys.pop();
        }
        Ok(())
    }

    fn shifted(vacancies: &mut Vacancies, delta: i64) {
        vacancies.shifted = vacancies.shifted.wrapping_add(delta as u64);
    }

    fn cleared(vacancies: &mut Vacancies) {
        while vacancies.keys.pop() {}
    }

    fn bytes_outside<S: Shape>(dict: &Dict<Self, S>) -> usize {
        dict.len() as usize * Bags::BYTES_A_MARK
    }

    fn splice<S: Shape>(dict: &mut Dict<Self, S>, edit: Splice) -> Result<()> {
        Self::tidy(dict)?;
        let (low, high) = (edit.position, edit.end().unwrap_or(i64::MAX));
        let Some((key, bags)) = dict.view().floor_entry(high).filter(|&(key, _)| key >= low) else {
            return dict.splice_keys(edit);
        };
        // Typing at marks of one gravity only widens a gap.
        match bags.by_gravity().map(|side| side.count() > 0) {
            [false, true] if edit.removed == 0 => dict.splice_keys(edit),
            [true, false] if edit.removed == 0 => match key.checked_add(1) {
                Some(position) => dict.splice_keys(Splice { position, ..edit }),
                None => Ok(()),
            },
            _ => dict.collapse(edit, high),
        }
    }
}

impl<S: Shape> Dict<Bags, S> {
    /// Gathers the marks from the edit's position to `high` at the two ends of the new text.
    fn collapse(&mut self, edit: Splice, high: i64) -> Result<()> {
        if self.view().last() > high {
            edit.check_moving(self.view().last())?;
        }
        let collapsed = Meetings::during(true, |combine| {
            Tx::run([&mut self.root], |tx, [all]| {
                let [mut tree, within, above] = carve(tx, all, edit.position, high)?;
                let mut united = Ok(Bags::default());
                within.view().for_each(|key, bags| {
                    united = united.and_then(|so_far| combine(key, so_far, bags))
                });
                tx.discard(within)?;
                let ends = if edit.inserted == 0 {
                    [united?, Bags::default()]
                } else {
                    united?.by_gravity()
                };
                for (bags, offset) in ends.into_iter().zip([0, edit.inserted]) {
                    if bags.count() > 0 {
                        edit.position.checked_add_unsigned(offset).ok_or(Error::Overflow)?;
                        let single = tx.singleton(advance(edit.position, offset), bags)?;
                        tree = concat(tx, tree, single)?;
                    }
                }
                Ok([concat(tx, tree, above.shifted(edit.delta()))?])
            })
        });
        collapsed.map(drop)
    }

    /// Puts a new mark at `key`. The caller frees it with `Mark::free`, after `remove_mark`.
    pub(crate) fn add_mark(&mut self, key: i64, value: u64, gravity: Gravity) -> Result<*mut Mark> {
        Bags::tidy(self)?;
        let (bags, mark) = Bags::create(value, gravity)?;
        self.upsert(key, bags, |present| *present = present.unite(bags)).inspect_err(|_| {
            bags.dissolve();
            // SAFETY: nobody else has seen the mark.
            unsafe { Mark::free(mark) };
        })?;
        Ok(mark)
    }

    /// What `set_owner` gave the dictionary that holds a mark.
    ///
    /// # Safety
    /// That dictionary has not changed since `place` was found.
    pub(crate) unsafe fn owner_at(place: Place) -> *mut u8 {
        // SAFETY: the caller's promise.
        unsafe { owner_of::<With<Bags, S>>(place.leaf) }
    }

    /// # Safety
    /// `place` is that of a mark in this dictionary.
    pub(crate) unsafe fn key_at(&self, place: Place) -> i64 {
        // SAFETY: the caller's promise.
        let leaf = unsafe { self.root.find_leaf(place.leaf) };
        leaf.key(
            leaf.values().iter().position(|bags| bags.holds(place)).expect("a leaf holds its bags"),
        )
    }

    /// Takes a mark out. It never allocates, and so cannot fail.
    ///
    /// # Safety
    /// The mark is in this dictionary, at `place`.
    pub(crate) unsafe fn remove_mark(&mut self, mark: *mut Mark, place: Place) {
        // SAFETY: the caller's promise.
        let (key, removed) = unsafe {
            let key = self.key_at(place);
            (key, self.root.update(key, |bags| (bags.remove(mark), bags.count())))
        };
        let (spare, left) = removed.expect("the mark's key is present");
        if self.is_empty() {
            self.clear();
        } else if left == 0 && self.root.try_splice([key, key], 0, false, |_, _| ()) != Ok(Some(0))
        {
            self.extra.keys.push(spare, (key as u64).wrapping_sub(self.extra.shifted));
        }
    }

    /// Calls `each` with the key and the handle of every mark in `low..=high`, in key order.
    pub(crate) fn for_each_mark(&self, low: i64, high: i64, mut each: impl FnMut(i64, *mut Mark)) {
        let _ = self.view().leaves_from(self.count_below(low), &mut |leaf, _| {
            leaf.for_each(|key, bags| {
                if (low..=high).contains(&key) {
                    bags.marks().for_each(|mark| each(key, mark));
                }
            });
            if leaf.last() < high { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    }
}
