//! Making leaves of ascending keys, each in the form that suits its keys.
//!
//! Keys arrive as entries, as runs or as bits. They wait in one of those three shapes, and the packer
//! changes to another when the waiting keys show that it would be smaller.

use super::batch::{Batch, Entries};
use super::bitmap::Window;
use super::form::{Choice, Form, bitmap_bits, by_form, choose};
use super::read::Leaf;
use super::runs::{self, Run, Runs};
use super::{bits, groups, list};
use crate::block::{Block, Parts, Stub, Subtree, Tx};
use crate::config::{Layout, Words, advance, distance};
use crate::error::Result;
use crate::memory::Class;
use crate::simd::dispatch;

/// How much room new leaves get.
#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    /// None, and each is filled before the next.
    None,
    /// A little in each, and the last two are about alike.
    Spread,
    /// Each is filled, and the last has a little. It is for keys that arrive in order.
    AtEnd,
}

/// A run of more keys than this takes less room as a run.
const SHORT_RUN: u64 = 8;

/// At most one of `keys`, `runs` and `window` has anything.
pub struct Packer<'p, 't> {
    layout: &'static Layout,
    room: Room,
    /// The leaves that are finished.
    pub leaves: &'p mut Parts<'t>,
    keys: Batch,
    runs: Runs,
    window: Option<Window>,
}

impl Room {
    /// The class for a leaf that needs `bytes`, and may have `most`.
    #[inline]
    fn class(self, layout: &Layout, bytes: usize, most: usize) -> Class {
        // Growing costs more where every payload must be told of it.
        let spare = if layout.is_linked() { bytes / 2 } else { bytes / 5 }.max(40);
        Class::holding(if self == Room::None { bytes } else { most.min(bytes + spare) })
    }
}

/// Fills a block with a list, and links its payloads.
///
/// # Safety
/// The block may be written. Its header has that form and as many slots in use, from the first on.
#[inline(always)]
unsafe fn fill_list(layout: &Layout, form: Form, block: Block, entries: Entries<'_>) {
    // SAFETY: the caller's promise.
    unsafe {
        by_form!(form, T => list::write::<T>(layout, block, 0, entries, 0),
            _ => groups::write(block, entries.keys()),
        );
        if layout.is_linked() {
            list::link(entries.column(0), block);
        }
    }
}

#[inline(always)]
fn stub_of(layout: &Layout, entries: Entries<'_>, block: Block) -> Stub {
    let keys = entries.keys();
    Stub { first: keys[0], last: keys[keys.len() - 1], count: entries.count(layout), block }
}

/// One leaf of all the entries, in a form that `choose` gave for them and that is not dense.
fn pack<'t>(
    tx: &mut Tx<'t>,
    choice: Choice,
    entries: Entries<'_>,
    room: Room,
) -> Result<Subtree<'t>> {
    let (layout, Choice { form, len, bytes }) = (tx.layout, choice);
    let mut block = Block::NONE;
    if form != Form::Ends {
        let most = if form.is_list() { layout.most_listed[form as usize] } else { groups::MOST };
        block = tx.take(room.class(layout, bytes, form.bytes(layout, most, 0)), form as u8)?;
        // SAFETY: the block is new, and has room.
        unsafe {
            block.set_slots(0, len);
            dispatch!(|_isa| fill_list(layout, form, block, entries));
        }
    }
    // SAFETY: the block is new, and has those keys.
    Ok(unsafe { Subtree::new(stub_of(layout, entries, block)) })
}

/// One leaf of the entries, if they fit one that is not dense.
#[inline]
pub(super) fn pack_if_listed<'t>(
    tx: &mut Tx<'t>,
    entries: Entries<'_>,
    room: Room,
) -> Result<Option<Subtree<'t>>> {
    let choice = choose(tx.layout, entries.keys());
    (choice.len == entries.len() && !choice.form.is_dense())
        .then(|| pack(tx, choice, entries, room))
        .transpose()
}

/// One leaf of entries that a leaf of this form, which is not dense, has had or could have.
#[inline]
pub(super) fn pack_like<'t>(
    tx: &mut Tx<'t>,
    form: Form,
    entries: Entries<'_>,
) -> Result<Subtree<'t>> {
    let (layout, len) = (tx.layout, entries.len());
    let span = distance(entries.keys()[0], entries.keys()[len - 1]);
    let of = |form: Form| Choice { form, len, bytes: form.bytes(layout, len, span) };
    let choice = match of(Form::listing(span)) {
        _ if layout.is_bare() && len <= 2 => of(Form::Ends),
        list if form == Form::Groups && list.bytes > of(form).bytes => of(form),
        list => list,
    };
    pack(tx, choice, entries, Room::None)
}

/// Makes a block that has a list hold these entries instead, for which it has room.
///
/// # Safety
/// The block may be written.
#[inline(always)]
pub(super) unsafe fn refill(tx: &mut Tx<'_>, block: Block, entries: Entries<'_>) -> Result<Stub> {
    let (layout, stub) = (tx.layout, stub_of(tx.layout, entries, block));
    let form = Form::listing(stub.span());
    // SAFETY: the caller's promise, and the check.
    unsafe {
        let bytes = block.header().class.bytes();
        assert!(form.bytes(layout, entries.len(), 0) <= bytes);
        tx.touch(block)?;
        block.set_slots(0, entries.len());
        (*block.0.as_ptr()).tag = form as u8;
        fill_list(layout, form, block, entries);
    }
    Ok(stub)
}

impl<'p, 't> Packer<'p, 't> {
    #[inline(always)]
    pub fn new(layout: &'static Layout, room: Room, leaves: &'p mut Parts<'t>) -> Self {
        Packer { layout, room, leaves, keys: Batch::new(layout), runs: Runs::new(), window: None }
    }

    /// The last key that waits, if those would make only a thin leaf.
    pub fn thin_up_to(&self) -> Option<i64> {
        let keys = self.keys.entries().keys();
        let listed = keys.last().filter(|_| 3 * keys.len() < self.layout.most_listed[2]);
        listed
            .or(self
                .runs
                .last()
                .filter(|_| 3 * self.runs.len() < self.layout.sizes().runs)
                .map(|run| &run[1]))
            .copied()
    }

    #[inline]
    pub fn push(&mut self, tx: &mut Tx<'t>, key: i64, payload: Words) -> Result<()> {
        if self.layout.is_bare() && (self.window.is_some() || !self.runs.is_empty()) {
            return self.push_run(tx, [key, key]);
        }
        self.keys.push(key, payload);
        if self.keys.room() == 0 { self.pack_keys(tx, false) } else { Ok(()) }
    }

    pub fn push_entries(&mut self, tx: &mut Tx<'t>, mut entries: Entries<'_>) -> Result<()> {
        while entries.len() > 0 {
            let (keys, most_runs) = (entries.keys(), self.layout.sizes().runs);
            let taken = if let Some(window) = &mut self.window {
                let within = keys
                    .partition_point(|&key| distance(window.base, key) < bitmap_bits(self.layout));
                window.set_keys(&keys[..within]);
                within
            } else if !self.runs.is_empty() {
                keys.iter()
                    .take_while(|&&key| runs::push(&mut self.runs, [key, key], most_runs))
                    .count()
            } else {
                let len = keys.len().min(self.keys.room());
                self.keys.extend(entries.slice(0..len));
                len
            };
            entries = entries.slice(taken..keys.len());
            if self.keys.room() == 0 {
                self.pack_keys(tx, false)?;
            } else if entries.len() > 0 {
                self.close(tx)?;
            }
        }
        Ok(())
    }

    pub fn push_run(&mut self, tx: &mut Tx<'t>, [mut first, last]: Run) -> Result<()> {
        loop {
            if let Some(window) = &mut self.window {
                let reach = bitmap_bits(self.layout) - 1;
                if distance(window.base, last) <= reach {
                    window.set_run([first, last]);
                    return Ok(());
                } else if distance(window.base, first) <= reach {
                    window.set_run([first, advance(window.base, reach)]);
                    first = advance(window.base, reach + 1);
                }
                self.close(tx)?;
            } else if !self.runs.is_empty() {
                if runs::push(&mut self.runs, [first, last], self.layout.sizes().runs) {
                    return Ok(());
                }
                self.close(tx)?;
            } else if distance(first, last) < SHORT_RUN || self.layout.sizes().runs == 0 {
                return (first..=last).try_for_each(|key| self.push(tx, key, Words::default()));
            } else if self.keys.len() == 0 {
                self.runs.push([first, last]);
                return Ok(());
            } else {
                self.make_dense(tx, last, true)?;
            }
        }
    }

    /// Adds the keys whose bits lie in `low..=high`, both of which are set. The bit `low` is `first`.
    pub(super) fn push_bits(
        &mut self,
        tx: &mut Tx<'t>,
        words: &[u64],
        [mut low, high]: [usize; 2],
        first: i64,
    ) -> Result<()> {
        let origin = advance(first, (low as u64).wrapping_neg());
        let key = move |bit: usize| advance(origin, bit as u64);
        loop {
            if let Some(window) = &mut self.window {
                let room = bitmap_bits(self.layout).saturating_sub(distance(window.base, key(low)))
                    as usize;
                if room > 0 {
                    let (at, end) = (window.bit(key(low)), high.min(low + room - 1));
                    dispatch!(|_isa| bits::paint(&mut window.words, at, words, low, end));
                    if end == high {
                        return Ok(());
                    }
                    low = bits::ceiling(words, end + 1);
                }
                self.close(tx)?;
            } else if self.keys.len() == 0 && self.runs.is_empty() {
                self.window = Some(Window::new(key(low)));
            } else if dispatch!(|_isa| bits::count_runs(&words[low / 64..=high / 64]))
                <= (high - low) / 128 + 4
            {
                // These are too few runs to be worth a bitmap of their own.
                let runs = bits::runs(words).map(|run| [run[0].max(low), run[1].min(high)]);
                return runs
                    .filter(|run| run[0] <= run[1])
                    .try_for_each(|run| self.push_run(tx, run.map(key)));
            } else {
                self.make_dense(tx, key(low), false)?;
            }
        }
    }

    /// Adds the keys of a leaf that lie in a range.
    pub fn push_leaf(
        &mut self,
        tx: &mut Tx<'t>,
        leaf: Leaf<'_>,
        [low, high]: [i64; 2],
    ) -> Result<()> {
        self.push_moved(tx, leaf, [low, high], 0)
    }

    /// The same, with `delta` added to each.
    pub fn push_moved(
        &mut self,
        tx: &mut Tx<'t>,
        leaf: Leaf<'_>,
        [low, high]: [i64; 2],
        delta: u64,
    ) -> Result<()> {
        let range @ [low, high] = [low.max(leaf.first), high.min(leaf.last)];
        let moved = |key: i64| advance(key, delta);
        match leaf.form() {
            _ if low > high => Ok(()),
            Form::Runs => {
                leaf.runs_within(range).try_for_each(|run| self.push_run(tx, run.map(moved)))
            }
            Form::Bitmap => {
                let words = leaf.bitmap();
                let ends =
                    [bits::ceiling(words, leaf.bit_of(low)), bits::floor(words, leaf.bit_of(high))];
                let first = moved(leaf.key_of(ends[0]));
                if ends[0] <= ends[1] { self.push_bits(tx, words, ends, first) } else { Ok(()) }
            }
            _ if self.is_listing() && leaf.len() < self.keys.room() => {
                let start = self.keys.len();
                leaf.gather(range, &mut self.keys);
                if delta != 0 {
                    self.keys.shift_from(start, delta);
                }
                Ok(())
            }
            _ => self.push_through_batch(tx, leaf, range, delta),
        }
    }

    #[inline(never)]
    fn push_through_batch(
        &mut self,
        tx: &mut Tx<'t>,
        leaf: Leaf<'_>,
        range: [i64; 2],
        delta: u64,
    ) -> Result<()> {
        let batch = &mut Batch::new(self.layout);
        leaf.gather(range, batch);
        batch.shift_from(0, delta);
        self.push_entries(tx, batch.entries())
    }

    fn is_listing(&self) -> bool {
        self.window.is_none() && self.runs.is_empty()
    }

    /// The batch in which keys wait, if it has room for more than `len` further ones.
    pub(super) fn batch_with_room(
        &mut self,
        tx: &mut Tx<'t>,
        len: usize,
    ) -> Result<Option<&mut Batch>> {
        if self.is_listing() && self.keys.room() <= len {
            self.pack_keys(tx, false)?;
        }
        Ok((self.is_listing() && self.keys.room() > len).then_some(&mut self.keys))
    }

    /// Readies what waits for dense keys that go on to `next`. It turns into runs if those are few and
    /// `takes_runs`, or into a window that reaches there. Otherwise it is packed.
    fn make_dense(&mut self, tx: &mut Tx<'t>, next: i64, takes_runs: bool) -> Result<()> {
        let (keys, most) = (self.keys.entries().keys(), self.layout.sizes().runs);
        let first =
            keys.first().or(self.runs.first().map(|run| &run[0])).copied().expect("some wait");
        if takes_runs && keys.iter().all(|&key| runs::push(&mut self.runs, [key, key], most - 1)) {
            self.keys.clear();
            return Ok(());
        } else if takes_runs {
            self.runs.clear();
        }
        if distance(first, next) >= bitmap_bits(self.layout) {
            return self.flush(tx);
        }
        let window = self.window.insert(Window::new(first));
        window.set_keys(keys);
        self.runs.drain(..).for_each(|run| window.set_run(run));
        self.keys.clear();
        Ok(())
    }

    /// Packs the keys that wait: all if it is the end, and otherwise as many as fill their leaves.
    fn pack_keys(&mut self, tx: &mut Tx<'t>, is_end: bool) -> Result<()> {
        let (all, mut done) = (self.keys.entries(), 0);
        while done < all.len() {
            let keys = &all.keys()[done..];
            let mut choice = choose(self.layout, keys);
            if choice.form.is_dense() {
                let keys = &keys[..choice.len];
                if choice.form == Form::Bitmap {
                    self.window.insert(Window::new(keys[0])).set_keys(keys);
                } else {
                    keys.iter()
                        .for_each(|&key| _ = runs::push(&mut self.runs, [key, key], runs::MOST));
                }
                done += choice.len;
                if done < all.len() || is_end {
                    let leaf = pack_dense(tx, self.window.take().as_ref(), &self.runs, self.room)?;
                    self.runs.clear();
                    self.leaves.push(leaf)?;
                }
                continue;
            } else if !is_end && choice.len == keys.len() && done > 0 {
                break;
            } else if is_end
                && self.room == Room::Spread
                && (choice.len + 1..2 * choice.len).contains(&keys.len())
            {
                let half = choose(self.layout, &keys[..keys.len().div_ceil(2)]);
                choice = if half.form.is_dense() { choice } else { half };
            }
            let is_full = choice.len < keys.len() && self.room == Room::AtEnd;
            let room = if is_full { Room::None } else { self.room };
            self.leaves.push(pack(tx, choice, all.slice(done..done + choice.len), room)?)?;
            done += choice.len;
        }
        self.keys.consume(done);
        Ok(())
    }

    /// Ends the window or the runs that wait. They become a leaf, unless another shape is smaller.
    fn close(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        let (layout, most_runs) = (self.layout, self.layout.sizes().runs);
        if let Some(window) = self.window.take() {
            let words =
                &window.words[..=bits::floor(&window.words, 64 * window.words.len() - 1) / 64];
            let (count, runs) = dispatch!(|_isa| (bits::count(words), bits::count_runs(words)));
            let bytes =
                [8 * words.len(), 2 * count, if runs < most_runs { 16 * runs } else { usize::MAX }];
            if bytes[2] < bytes[0].min(bytes[1]) {
                let runs = bits::runs(words).map(|run| run.map(|bit| window.key(bit)));
                runs.for_each(|run| _ = runs::push(&mut self.runs, run, most_runs));
            } else if bytes[1] <= bytes[0] {
                bits::ones_from(words, 0)
                    .for_each(|bit| self.keys.push(window.key(bit), Words::default()));
            } else {
                self.leaves.push(pack_dense(tx, Some(&window), &[], self.room)?)?;
            }
        } else if let [first, .., last] | [first @ last] = self.runs[..] {
            let count =
                self.runs.iter().fold(0, |count: u64, &run| count.saturating_add(runs::len(run)));
            let span = distance(first[0], last[1]);
            let bytes = Form::Runs.bytes(layout, self.runs.len(), span);
            if count <= 2 * self.runs.len() as u64
                || (count < 248 && Form::listing(span).bytes(layout, count as usize, span) <= bytes)
            {
                self.runs
                    .iter()
                    .flat_map(|run| run[0]..=run[1])
                    .for_each(|key| self.keys.push(key, Words::default()));
            } else if span < bitmap_bits(layout) && Form::Bitmap.bytes(layout, 0, span) <= bytes {
                let window = self.window.insert(Window::new(first[0]));
                self.runs.iter().for_each(|&run| window.set_run(run));
            } else {
                self.leaves.push(pack_dense(tx, None, &self.runs, self.room)?)?;
            }
            self.runs.clear();
        }
        Ok(())
    }

    /// Packs all that waits.
    pub fn flush(&mut self, tx: &mut Tx<'t>) -> Result<()> {
        while !self.is_listing() {
            self.close(tx)?;
        }
        self.pack_keys(tx, true)
    }
}

/// A bitmap of a window whose first bit is set, or else a leaf of runs.
pub(super) fn pack_dense<'t>(
    tx: &mut Tx<'t>,
    window: Option<&Window>,
    runs: &[Run],
    room: Room,
) -> Result<Subtree<'t>> {
    let layout = tx.layout;
    let class = |bytes: usize| room.class(layout, bytes, layout.most_bytes());
    // SAFETY: each block is new, and has room.
    unsafe {
        let Some(window) = window else {
            let block =
                tx.take(class(Form::Runs.bytes(layout, runs.len(), 0)), Form::Runs as u8)?;
            return Ok(Subtree::new(runs::write(tx, block, runs)?.expect("it has room")));
        };
        let span = bits::floor(&window.words, 64 * window.words.len() - 1);
        let class = class(Form::Bitmap.bytes(layout, 0, span as u64));
        let (block, words) =
            (tx.take(class, Form::Bitmap as u8)?, &window.words[..class.bytes() / 8 - 1]);
        block.at::<u64>(8).copy_from_nonoverlapping(words.as_ptr(), words.len());
        let count = dispatch!(|_isa| bits::count(words)) as u64;
        Ok(Subtree::new(Stub { first: window.base, last: window.key(span), count, block }))
    }
}
