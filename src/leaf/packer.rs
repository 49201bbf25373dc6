//! Makes leaves of keys, runs and bits that arrive in order, each in the form that suits it.

use super::batch::{Batch, Entries, Store};
use super::bits;
use super::canvas::Canvas;
use super::form::{Form, Format};
use super::packing::{Packing, Room};
use super::read::Leaf;
use super::runs::{Run, Runs};
use crate::block::{Parts, Subtree, Tx};
use crate::config::{Words, advance, distance};
use crate::error::Result;

use crate::simd::dispatch;

/// Room for what a merge has staged of both sides, and for the keys that are held back.
pub type PackerStore = Store<1920>;

/// The leaves come first, then the keys, and then the runs.
pub struct Packer<'p, 't> {
    pub leaves: &'p mut Parts<'t>,
    keys: Batch<'p>,
    runs: Runs,
    room: Room,
}

/// Makes leaves of the first entries, until at most `held_back` are left. Returns how many it took. If they are the
/// last before other leaves, `shares` gives those equal shares.
pub(super) fn pack<'t>(
    tx: &mut Tx<'t>,
    entries: &Entries<'_>,
    held_back: usize,
    (shares, room): (bool, Room),
    leaves: &mut Parts<'t>,
) -> Result<usize> {
    dispatch!(|isa| {
        let (layout, mut done) = (tx.layout, 0);
        while entries.len() - done > held_back {
            let rest = entries.slice(done..entries.len());
            let mut packing = Packing::best(layout, rest);
            let left_over = rest.len() - packing.len();
            if shares && left_over > 0 && (room == Room::Some || 3 * left_over < packing.len()) {
                packing = packing.shared(rest);
            }
            done += packing.len();
            leaves.push(Subtree::pack(isa, tx, packing, room)?)?;
        }
        Ok(done)
    })
}

impl<'p, 't> Packer<'p, 't> {
    #[inline(always)]
    pub fn new(
        tx: &Tx<'t>,
        store: &'p mut PackerStore,
        room: Room,
        leaves: &'p mut Parts<'t>,
    ) -> Self {
        Packer { leaves, keys: store.batch(tx.layout), runs: Runs::new(), room }
    }

    /// The last key that waits, if those are too few for a leaf of their own.
    #[inline]
    pub fn thin_up_to(&self) -> Option<i64> {
        let is_thin =
            3 * self.keys.len() < self.keys.layout.most_listed()[2] && self.runs.is_empty();
        self.keys.keys().last().copied().filter(|_| is_thin)
    }

    /// Where the next keys go. It has room for `len`, which is at most two thirds of its store.
    #[inline(always)]
    pub fn keys(&mut self, tx: &mut Tx<'t>, len: usize) -> Result<&mut Batch<'p>> {
        if !self.runs.is_empty() {
            self.pack_runs(tx, self.runs.len())?;
        }
        self.make_room(tx, len)
    }

    #[inline(always)]
    fn make_room(&mut self, tx: &mut Tx<'t>, len: usize) -> Result<&mut Batch<'p>> {
        if self.keys.room() < len {
            let most = tx.layout.most_listed();
            self.pack_keys(tx, most[0] + most[2] / 3, false)?;
        }
        Ok(&mut self.keys)
    }

    #[inline(never)]
    fn pack_keys(&mut self, tx: &mut Tx<'t>, held_back: usize, shares: bool) -> Result<()> {
        if !self.keys.is_empty() {
            let done = pack(tx, &self.keys.entries(), held_back, (shares, self.room), self.leaves)?;
            self.keys.consume(done);
        }
        Ok(())
    }

    pub fn push_entries(&mut self, tx: &mut Tx<'t>, entries: Entries<'_>) -> Result<()> {
        for start in (0..entries.len()).step_by(256) {
            let some = entries.slice(start..entries.len().min(start + 256));
            self.keys(tx, some.len())?.extend(some);
        }
        Ok(())
    }

    /// Makes leaves straight from the first of many keys of a set, and returns how many it took. It may leave
    /// some unless they are the last.
    pub fn pack_from(&mut self, tx: &mut Tx<'t>, keys: &[i64]) -> Result<usize> {
        assert!(self.keys.is_empty() && self.runs.is_empty());
        pack(
            tx,
            &Entries::bare(keys),
            keys.len().saturating_sub(2048),
            (false, self.room),
            self.leaves,
        )
    }

    /// Adds the keys that a leaf has in a range, moved by `delta`.
    pub fn push_leaf(
        &mut self,
        tx: &mut Tx<'t>,
        leaf: &Leaf<'_>,
        [low, high]: [i64; 2],
        delta: u64,
    ) -> Result<()> {
        if low > high || high < leaf.first || leaf.last < low {
            return Ok(());
        }
        match leaf.form() {
            Form::Runs => leaf
                .runs_within([low, high])
                .try_for_each(|run| self.push_run(tx, run.map(|key| advance(key, delta)))),
            Form::Bitmap => {
                let canvas = &mut Canvas::new(tx.layout, advance(leaf.first.max(low), delta));
                bits::paste(&mut canvas.words, 0, leaf.words(), leaf.bit(low), leaf.bit(high));
                self.push_canvas(tx, canvas)
            }
            _ => self
                .keys(tx, leaf.len())
                .map(|keys| _ = keys.gather(leaf, [low, high], delta, usize::MAX)),
        }
    }

    #[inline(always)]
    pub fn push_run(&mut self, tx: &mut Tx<'t>, run: Run) -> Result<()> {
        self.runs.push(run);
        // The last one may still grow.
        let most = tx.layout.sizes().runs;
        if self.runs.len() > most { self.pack_runs(tx, most) } else { Ok(()) }
    }

    /// Makes a leaf of the first `len` runs, or keys of them if they are short.
    #[inline(never)]
    fn pack_runs(&mut self, tx: &mut Tx<'t>, len: usize) -> Result<()> {
        let (layout, count) = (tx.layout, self.runs.count(len));
        let plain = Format::plain(layout, count, distance(self.runs[0][0], self.runs[len - 1][1]));
        if count >= (layout.sizes().leaf_keys.min(12) * len) as u64
            && plain.is_none_or(|plain| plain.bytes(layout) > 20 * len + 24)
        {
            self.pack_keys(tx, 0, true)?;
            self.leaves.push(Subtree::of_runs(tx, &self.runs[..len], self.room)?)?;
        } else {
            for index in 0..len {
                let [first, last] = self.runs[index];
                (first..=last).try_for_each(|key| {
                    self.make_room(tx, 1).map(|keys| keys.push(key, Words::default()))
                })?;
            }
        }
        self.runs.consume(len);
        Ok(())
    }

    pub fn push_canvas(&mut self, tx: &mut Tx<'t>, canvas: &Canvas) -> Result<()> {
        let (layout, words, base) = (tx.layout, &canvas.words, canvas.base);
        dispatch!(|_isa| {
            let count = bits::count(words);
            if count == 0 {
                return Ok(());
            }
            let ends @ [low, high] =
                [bits::ceiling(words, 0), bits::floor(words, 64 * bits::WORDS - 1)];
            let plain = Format::plain(layout, count as u64, (high - low) as u64)
                .expect("a bitmap holds them");
            // Only words that are full suggest long runs.
            let has_runs = words.iter().fold(false, |any, &word| any | (word == !0));
            if has_runs
                && bits::count_runs(words) <= layout.sizes().runs.min(plain.bytes(layout) / 32)
            {
                self.push_runs_of(tx, canvas)
            } else if plain.form != Form::Bitmap || count <= layout.most_listed()[2] {
                self.keys(tx, count).map(|keys| keys.decode_bits(words, base, count))
            } else {
                self.flush(tx)?;
                self.leaves.push(Subtree::of_bits(
                    tx,
                    (words, base),
                    ends,
                    count as u64,
                    self.room,
                )?)
            }
        })
    }

    #[inline(never)]
    fn push_runs_of(&mut self, tx: &mut Tx<'t>, canvas: &Canvas) -> Result<()> {
        let mut outcome = Ok(());
        bits::for_each_run(&canvas.words, |first, last| {
            outcome = outcome.and_then(|()| {
                self.push_run(tx, [first, last].map(|bit| advance(canvas.base, bit as u64)))
            });
        });
        outcome
    }

    /// Packs all that waits, since other leaves follow.
    #[inline(always)]
    pub fn flush(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        if self.keys(tx, 0)?.is_empty() { Ok(()) } else { self.pack_keys(tx, 0, true) }
    }

    /// The same at the end of a tree, where only the last leaf is left with room.
    pub fn finish(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        self.keys(tx, 0)?;
        self.pack_keys(tx, 0, false)
    }
}
