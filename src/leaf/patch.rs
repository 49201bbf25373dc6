//! Many edits to one leaf. They are made in its block if its stub shows that they fit, which cannot fail. Otherwise other
//! leaves are made to take its place.

use super::batch::Store;
use super::bits;
use super::canvas::Canvas;
use super::change::LeafStore;
use super::edit::LeafMut;
use super::form::{Form, by_lane};
use super::packer::{Packer, PackerStore};
use super::packing::Room;
use super::pass::{ARRIVALS, Pass};
use super::read::{Leaf, link_of};
use super::scan::as_writable;
use crate::block::{Parts, Subtree, Tx};
use crate::config::{Words, advance, distance};
use crate::edit::Patches;
use crate::error::Result;
use crate::simd::dispatch;

/// Up to so many edits are made one by one, which does not touch the keys before each.
const FEW: usize = 2;

/// Gives the intervals that reach an edit, and start in none, their new lengths.
fn resize(
    keys: &[i64],
    payloads: &mut [[u64; 2]],
    patches: &mut Patches<'_>,
    notes: bool,
) -> Result<()> {
    let (payloads, mut at) = (&mut payloads[..keys.len()], 0);
    for next in patches.next..patches.len() {
        let [low, high] = patches.range(next);
        while at < keys.len() && keys[at] <= high {
            let (key, [word, length]) = (keys[at], &mut payloads[at]);
            let end = advance(key, *length);
            at += 1;
            if (end < low) | (low <= key) {
                continue;
            }
            // Most are alone on their key, and cover just one edit.
            let covers_one =
                high < end && patches.edits.positions.get(next + 1).is_none_or(|&low| end < low);
            *length = if covers_one && *word & 1 == 0 {
                length.wrapping_add(patches.delta_of(next))
            } else {
                let resize = patches.resize.as_mut().expect("intervals have a rule");
                resize(key, Words { word: *word, length: *length }, notes)?
            };
        }
        if at == keys.len() {
            break;
        }
    }
    Ok(())
}

impl Leaf<'_> {
    /// Whether the edits can be made from the last to the first: they are few, and no step leaves `i64`.
    fn takes_one_by_one(&self, patches: &Patches<'_>, pass: &Pass<'_>) -> bool {
        let grown =
            |last: i64, edit: usize| last.checked_add_unsigned(patches.edits.get(edit).inserted);
        pass.edits.len() <= FEW && pass.edits.clone().try_fold(self.last, grown).is_some()
    }

    /// Whether a key is sure to stay, and its block to hold the result.
    fn has_room_for_pass(&self, patches: &Patches<'_>, pass: &Pass<'_>) -> bool {
        let keeps_a_key = self.first < patches.range(pass.edits.start)[0]
            || patches.range(pass.edits.end - 1)[1] < self.last;
        // The first arrival of each edit takes the place of a key.
        let more = pass.arrivals.windows(2).filter(|pair| pair[0].edit == pair[1].edit).count();
        let span = patches
            .edits
            .inserted_by(pass.edits.clone())
            .and_then(|more| more.checked_add(self.span()));
        let is_suited = self.form().is_list()
            || (self.form() == Form::Bitmap && self.takes_one_by_one(patches, pass));
        keeps_a_key
            && is_suited
            && pass.arrivals.len() <= ARRIVALS
            && span.is_some_and(|span| self.holds((self.len() + more) as u64, span))
    }

    /// Gives a packer the keys of a dense leaf that lie between the edits.
    fn pack_dense<'t>(
        &self,
        tx: &mut Tx<'t>,
        packer: &mut Packer<'_, 't>,
        patches: &Patches<'_>,
        pass: &Pass<'_>,
    ) -> Result<()> {
        let (mut canvas, mut delta) = (None::<Canvas>, pass.delta);
        let mut keep = |[mut low, high]: [i64; 2], delta: u64| loop {
            if self.form() == Form::Runs {
                return packer.push_leaf(tx, self, [low, high], delta);
            }
            let at = advance(low, delta);
            if let Some(canvas) =
                canvas.as_mut().filter(|canvas| canvas.base <= at && at <= canvas.end)
            {
                let last = advance(low, distance(low, high).min(distance(at, canvas.end)));
                bits::paste(
                    &mut canvas.words,
                    distance(canvas.base, at) as usize,
                    self.words(),
                    self.bit(low),
                    self.bit(last),
                );
                if last == high {
                    return Ok(());
                }
                low = last + 1;
            }
            // A canvas starts at a key, since only those are sure to stay within `i64`.
            low = advance(self.first, bits::ceiling(self.words(), self.bit(low)) as u64);
            if low > high {
                return Ok(());
            }
            canvas
                .replace(Canvas::new(tx.layout, advance(low, delta)))
                .iter()
                .try_for_each(|full| packer.push_canvas(tx, full))?;
        };
        let mut from = Some(self.first);
        for edit in pass.edits.clone() {
            let [low, high] = patches.range(edit);
            from.filter(|&from| from < low).map_or(Ok(()), |from| keep([from, low - 1], delta))?;
            (from, delta) = (high.checked_add(1), delta.wrapping_add(patches.delta_of(edit)));
        }
        from.filter(|&from| from <= self.last)
            .map_or(Ok(()), |from| keep([from, self.last], delta))?;
        canvas.iter().try_for_each(|last| packer.push_canvas(tx, last))
    }

    /// The same for any other.
    fn pack_listed<'t>(
        &self,
        tx: &mut Tx<'t>,
        packer: &mut Packer<'_, 't>,
        patches: &mut Patches<'_>,
        pass: &mut Pass<'_>,
    ) -> Result<()> {
        let store = &mut LeafStore::new();
        let own = &mut store.batch(tx.layout);
        own.decode(self, 0, self.len());
        if tx.layout.has_lengths() {
            let (keys, payloads) = own.keys_and_lengths();
            resize(keys, payloads, patches, true)?;
        }
        while !(own.is_empty() && pass.edits.is_empty()) {
            packer.keys(tx, own.len() + ARRIVALS)?.take_patched(own, patches, pass);
        }
        Ok(())
    }

    /// The first walk of a batch, which changes nothing. Returns true if `patch` will do. Otherwise it pushes the leaves
    /// that are to take this one's place.
    pub fn prepare_patch<'t>(
        &self,
        tx: &mut Tx<'t>,
        patches: &mut Patches<'_>,
        pass: &mut Pass<'_>,
        leaves: &mut Parts<'t>,
    ) -> Result<bool> {
        if self.has_room_for_pass(patches, pass) {
            if tx.layout.has_lengths() && !self.is_simple() {
                let store = &mut LeafStore::new();
                let own = &mut store.batch(tx.layout);
                own.decode(self, 0, self.len());
                let (keys, payloads) = own.keys_and_lengths();
                resize(keys, payloads, patches, true)?;
            }
            return Ok(true);
        } else if self.form() == Form::Groups && self.takes_one_by_one(patches, pass) {
            // Only trying tells whether groups take an edit, and packing them anew takes far longer.
            let mut copy = Subtree::copy_of_leaf(tx, self, 0, Room::None)?;
            // SAFETY: the copy is new, and takes on its new stub.
            unsafe {
                let leaf = &mut LeafMut::new(Leaf::new(copy.by_words(), tx.layout));
                if leaf.splice_each(patches, pass) {
                    *copy.stub_mut() = leaf.by_words();
                    return leaves.push(copy).map(|()| false);
                }
                tx.unmake(copy.block, copy.meta)?;
            }
        }
        let store = &mut PackerStore::new();
        let packer = &mut Packer::new(tx, store, Room::None, leaves);
        if self.form().is_dense() {
            self.pack_dense(tx, packer, patches, pass)
        } else {
            self.pack_listed(tx, packer, patches, pass)
        }?;
        packer.flush(tx).map(|()| false)
    }
}

impl LeafMut<'_> {
    /// Makes the edits from the last to the first. False if it stops at one that its block does not take.
    fn splice_each(&mut self, patches: &Patches<'_>, pass: &Pass<'_>) -> bool {
        let mut before =
            pass.edits.clone().fold(pass.delta, |sum, it| sum.wrapping_add(patches.delta_of(it)));
        let store = &mut LeafStore::new();
        let arriving = &mut store.batch(self.0.layout);
        for edit in pass.edits.clone().rev() {
            let (section, delta) = (&self.0.section(patches.range(edit)), patches.delta_of(edit));
            before = before.wrapping_sub(delta);
            arriving.clear();
            for arrival in pass.arrivals.iter().filter(|it| it.edit == edit) {
                arriving.push(advance(arrival.key, before.wrapping_neg()), arrival.payload);
            }
            let is_beyond = self.last < section.range[0] && arriving.is_empty();
            let is_emptied = section.count == self.count && arriving.is_empty();
            if !is_beyond && (is_emptied || !self.splice(section, &arriving.entries(), delta)) {
                return false;
            }
        }
        self.0.stub = self.shifted(pass.delta);
        true
    }

    /// The second walk of a batch, for a leaf of which `prepare_patch` has said that this will do.
    pub fn patch(&mut self, patches: &mut Patches<'_>, pass: &mut Pass<'_>) {
        let (leaf, layout) = (self.0, self.0.layout);
        if layout.has_lengths() {
            let keys = &mut [0; 64][..leaf.len()];
            leaf.read(0, as_writable(keys));
            resize(keys, self.words_and_lengths_mut(), patches, false).expect("it notes nothing");
        }
        if leaf.takes_one_by_one(patches, pass) {
            return assert!(self.splice_each(patches, pass), "it has room");
        }
        let (stores, arrivals) = (&mut (LeafStore::new(), Store::<400>::new()), pass.arrivals);
        let (own, new) = (&mut stores.0.batch(layout), &mut stores.1.batch(layout));
        own.decode(&leaf, 0, leaf.len());
        new.take_patched(own, patches, pass);
        let (entries, ends) = (new.entries(), [new.keys()[0], new.keys()[new.len() - 1]]);
        assert!(pass.edits.is_empty() && leaf.holds(new.len() as u64, distance(ends[0], ends[1])));
        self.become_one_of(ends, new.len(), entries.count(layout));
        // SAFETY: it has room. Of linked payloads, only those that arrive do not lead here yet.
        unsafe {
            dispatch!(
                |isa| by_lane!(self.0.form(), T => self.write_entries::<T>(isa, 0, entries), _ => unreachable!("it is a list"))
            );
            arrivals.iter().for_each(|arrival| *link_of(arrival.payload.word) = leaf.block);
        }
    }
}
