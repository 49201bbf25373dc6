//! Where some handles were, for the record of an edit.
//!
//! A crowd of handles that a held key drags along is touched by every edit. So a roster shares what it can with the last
//! one that had those handles, its *base*: a *piece* stands for consecutive entries of the base, moved alike.
//!
//! ```text
//! base     a:7  b:8  c:8  d:8  e:8
//! roster   z:6  a:7  [base 1..5, moved by -1]
//! ```
//!
//! One handle of the latest roster leads to it, which is how the next finds its base. A chain ends once it weighs twice
//! what a roster of its own would, so reading one takes time that follows its length.

use std::cell::Cell;
use std::ptr::NonNull;
use std::slice;

use super::record::{Handle, Held, Lodge};
use crate::config::{advance, distance};
use crate::error::{Error, Result};
use crate::memory::{Few, Pool};
use crate::probe::step;

/// Fewer handles than this share nothing.
const CROWD: usize = if cfg!(test) { 3 } else { 8 };

#[derive(Clone, Copy)]
pub struct Noted<'h> {
    pub handle: Handle<'h>,
    /// Its start and its end.
    pub range: [i64; 2],
    /// Whether each of those lay within the edit. Those that agree in this tend to move alike.
    pub are_within: [bool; 2],
    pub evaporates: bool,
}

/// How far starts and ends have moved, for each value of `are_within`.
type Offsets = [[u64; 2]; 2];

#[derive(Clone, Copy)]
struct Piece {
    /// Its first index in the roster, and how many of the roster's own entries come before that.
    at: usize,
    own_before: usize,
    /// Its first index in the base.
    from: usize,
    len: usize,
    offsets: Offsets,
}

/// Its pieces follow it, and then its own entries. It has a share in each of their handles.
#[repr(C, align(8))]
struct Header {
    lodge: Lodge,
    owners: Cell<usize>,
    base: Roster,
    /// The handle that may lead to it.
    lodger: Option<Handle<'static>>,
    len: usize,
    pieces: usize,
    own: usize,
    /// How many pieces and entries the chain has, but for its first roster.
    weight: usize,
}

/// A list of handles that it keeps in memory, and where they were. It never changes.
#[derive(Default)]
pub struct Roster(Option<NonNull<Header>>);

fn bytes_for(pieces: usize, own: usize) -> Option<usize> {
    let entries = own.checked_mul(size_of::<Noted>())?;
    pieces.checked_mul(size_of::<Piece>())?.checked_add(entries)?.checked_add(size_of::<Header>())
}

/// The longest piece with which `new` starts and `old` too.
fn common_start(new: &[Noted], old: &[Noted]) -> (usize, Offsets) {
    let mut offsets = [[None; 2]; 2];
    let is_alike = |(new, old): &(&Noted, &Noted)| {
        (new.handle, new.are_within) == (old.handle, old.are_within)
            && !(new.evaporates || old.evaporates)
            && (0..2).all(|end| {
                let offset = distance(old.range[end], new.range[end]);
                *offsets[end][usize::from(new.are_within[end])].get_or_insert(offset) == offset
            })
    };
    let len = new.iter().zip(old).take_while(is_alike).count();
    (len, offsets.map(|both| both.map(Option::unwrap_or_default)))
}

/// The pieces of `old` that `new` has.
fn pieces_of(new: &[Noted], old: &[Noted]) -> Result<Few<Piece, 4>> {
    let (mut pieces, mut at, mut own_before, mut next) = (Few::new(), 0, 0, 0);
    // It looks further ahead after each miss, but only so far in all.
    let (mut window, mut budget) = (4, 8 * (new.len() + old.len()));
    while at < new.len() {
        let ahead = &old[next..old.len().min(next + window.min(budget))];
        let found = ahead.iter().position(|it| it.handle == new[at].handle);
        budget -= found.unwrap_or(ahead.len());
        window = if found.is_some() { 4 } else { old.len().min(2 * window) };
        let from = next + found.unwrap_or(0);
        let (len, offsets) = common_start(&new[at..], &old[from..]);
        if len > CROWD / 2 {
            pieces.push(Piece { at, own_before, from, len, offsets })?;
            (at, next) = (at + len, from + len);
        } else {
            (at, own_before, next) = (at + 1, own_before + 1, from + usize::from(found.is_some()));
        }
    }
    Ok(pieces)
}

impl Roster {
    fn header(&self) -> Option<&Header> {
        // SAFETY: it has a share in that.
        self.0.map(|header| unsafe { header.as_ref() })
    }

    fn parts(&self) -> (&[Piece], &[Noted<'_>]) {
        let (Some(block), Some(header)) = (self.0, self.header()) else { return (&[], &[]) };
        // SAFETY: they follow the header.
        unsafe {
            let pieces = block.add(1).cast::<Piece>().as_ptr();
            let own = pieces.add(header.pieces).cast();
            (slice::from_raw_parts(pieces, header.pieces), slice::from_raw_parts(own, header.own))
        }
    }

    fn len(&self) -> usize {
        self.header().map_or(0, |header| header.len)
    }

    /// The longest roster that one of these handles leads to.
    fn latest_among(noted: &[Noted]) -> Roster {
        let shared = |lodge: NonNull<Lodge>| {
            let roster = Roster(Some(lodge.cast()));
            roster.header().inspect(|header| header.owners.update(|owners| owners + 1));
            roster
        };
        noted
            .iter()
            .filter_map(|it| it.handle.lodge())
            .map(shared)
            .max_by_key(Roster::len)
            .unwrap_or_default()
    }

    #[inline(never)]
    pub fn new(noted: &[Noted]) -> Result<Roster> {
        if noted.is_empty() {
            return Ok(Roster(None));
        }
        let is_crowd = noted.len() >= CROWD;
        let mut base = if is_crowd { Roster::latest_among(noted) } else { Roster(None) };
        let mut pieces =
            if base.0.is_some() { pieces_of(noted, &base.read()?)? } else { Few::new() };
        let mut own = noted.len() - pieces.iter().map(|piece| piece.len).sum::<usize>();
        let mut weight = base.header().map_or(0, |base| base.weight) + 2 * pieces.len() + own;
        if pieces.is_empty() || weight > 2 * noted.len() || base.len() > 4 * noted.len() {
            pieces.clear();
            (base, own, weight) = (Roster(None), noted.len(), 0);
        }
        let bytes = bytes_for(pieces.len(), own).ok_or(Error::NoMemory)?;
        let block = Pool::current().take_bytes(bytes)?.cast::<Header>();
        // SAFETY: the block is new and that large. The roster keeps each of its handles, itself or by its base.
        unsafe {
            let first = block.add(1).cast::<Piece>().as_ptr();
            first.copy_from_nonoverlapping(pieces.as_ptr(), pieces.len());
            let (mut place, mut at) = (first.add(pieces.len()).cast::<Noted>(), 0);
            for (end, next) in
                pieces.iter().map(|it| (it.at, it.at + it.len)).chain([(noted.len(), 0)])
            {
                for &entry in &noted[std::mem::replace(&mut at, next)..end] {
                    place.write(Noted { handle: entry.handle.hold().leak(), ..entry });
                    place = place.add(1);
                }
            }
            let middle = noted[noted.len() / 2].handle.pointer::<u8>();
            let lodger = NonNull::new(middle).filter(|_| is_crowd).map(|it| Handle::at(it));
            let (len, pieces, lodge, owners) =
                (noted.len(), pieces.len(), Lodge::default(), 1.into());
            block.write(Header { lodge, owners, base, lodger, len, pieces, own, weight });
            if let Some(lodger) = lodger {
                noted
                    .iter()
                    .filter(|it| it.handle.lodge().is_some())
                    .for_each(|it| it.handle.set_lodge(None));
                lodger.set_lodge(Some(block.cast()));
            }
        }
        Ok(Roster(Some(block)))
    }

    /// All its entries, in order.
    #[inline(never)]
    pub fn read(&self) -> Result<Few<Noted<'_>, 4>> {
        let mut all = Few::with_capacity(self.len())?;
        // What is still to be read, the next last: a roster, some of its indexes, and how far those have moved.
        let waiting = &mut Few::<(&Roster, usize, usize, Offsets), 4>::new();
        waiting.push((self, 0, self.len(), Offsets::default()))?;
        while let Some((roster, start, end, offsets)) = waiting.pop().filter(|it| it.1 < it.2) {
            step();
            let (pieces, own) = roster.parts();
            let next = pieces.get(pieces.partition_point(|it| it.at + it.len <= start));
            let inside = next.filter(|piece| piece.at <= start);
            let stop = inside.map_or(next.map_or(end, |it| it.at), |it| it.at + it.len).min(end);
            if stop < end {
                waiting.push((roster, stop, end, offsets))?;
            }
            if let Some((piece, header)) = inside.zip(roster.header()) {
                let sum =
                    [0, 1].map(|i| [0, 1].map(|j| offsets[i][j].wrapping_add(piece.offsets[i][j])));
                let from = piece.from + start - piece.at;
                waiting.push((&header.base, from, from + stop - start, sum))?;
                continue;
            }
            let first = next.map_or_else(
                || own.len() + start - roster.len(),
                |it| it.own_before + start - it.at,
            );
            for &entry in &own[first..first + stop - start] {
                let moved = |end: usize| {
                    advance(entry.range[end], offsets[end][usize::from(entry.are_within[end])])
                };
                all.push(Noted { range: [0, 1].map(moved), ..entry })?;
            }
        }
        Ok(all)
    }

    /// How many pieces and entries it has of its own.
    #[cfg(test)]
    pub fn weight(&self) -> usize {
        self.parts().0.len() + self.parts().1.len()
    }

    /// The handles that evaporate, which no piece has. It takes no memory.
    pub fn evaporating(&self) -> impl Iterator<Item = Handle<'_>> {
        self.parts().1.iter().filter(|it| it.evaporates).map(|it| it.handle)
    }
}

impl Drop for Roster {
    #[inline(never)]
    fn drop(&mut self) {
        // A loop, since a chain may be long. The base of the latest roster becomes the latest.
        let mut is_latest = false;
        while let Some((block, header)) = self.0.zip(self.header()) {
            let (lodge, lodger) = (Some(block.cast()), header.lodger);
            header.owners.update(|owners| owners - 1);
            // SAFETY: a roster keeps its lodger. With its last owner nothing else leads to it.
            unsafe {
                if header.owners.get() > 0 {
                    lodger
                        .filter(|it| is_latest && it.lodge().is_none())
                        .inspect(|it| it.set_lodge(lodge));
                    return;
                }
                if let Some(lodger) = lodger.filter(|it| it.lodge() == lodge) {
                    lodger.set_lodge(None);
                    is_latest = true;
                }
                self.parts().1.iter().for_each(|it| drop(Held::take_over(it.handle)));
                let (base, bytes) = (header.base.0, bytes_for(header.pieces, header.own));
                Pool::existing()
                    .give_bytes(block.as_ptr().cast(), bytes.expect("it was allocated"));
                self.0 = base;
            }
        }
    }
}
