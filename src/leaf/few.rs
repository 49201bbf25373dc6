//! The union of two leaves of a few keys. Those are merged sooner one by one than by vectors, and need no transaction.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::build::of_ends;
use super::form::{Form, Format, by_lane};
use super::read::Leaf;
use super::segments::Settle;
use crate::block::Stub;
use crate::config::{Words, advance, distance};
use crate::error::Result;
use crate::memory::Pool;
use crate::simd::Lane;

/// The most keys of the two.
const FEW: usize = 16;

type Offsets = [MaybeUninit<u64>; FEW];

impl Leaf<'_> {
    /// A first test for [`union_of_few`].
    #[inline(always)]
    pub fn may_be_few_with(self, other: Leaf<'_>) -> bool {
        self.len() + other.len() <= FEW
    }

    #[inline(always)]
    fn are_few_with(self, other: Leaf<'_>) -> bool {
        let is_plain = |leaf: Leaf<'_>| leaf.form().is_list() || leaf.form() == Form::Ends;
        self.len() + other.len() <= FEW.min(self.layout.most_listed()[2])
            && is_plain(self)
            && is_plain(other)
            && self.first.min(other.first) > i64::MIN
    }

    /// Writes how far each key lies above `base`, and then `u64::MAX`.
    #[inline(always)]
    fn write_offsets(self, base: i64, out: &mut Offsets) {
        let origin = distance(base, self.first);
        by_lane!(self.form(), T => {
                let mut index = 0;
                // A volatile read keeps the compiler from unrolling so short a loop.
                while index < self.len() {
                    // SAFETY: it has that key.
                    out[index % FEW].write(origin + Lane::widen(unsafe { self.lanes_start::<T>().add(index).read_volatile() }));
                    index += 1;
                }
            },
            _ => (out[0], out[1]) = (MaybeUninit::new(origin), MaybeUninit::new(origin + self.span())));
        out[self.len() % FEW].write(u64::MAX);
    }
}

/// A new leaf of two, if they are lists of few keys. The caller owns its block.
#[inline(always)]
pub fn union_of_few(pool: Pool, leaves: [Leaf<'_>; 2], settle: Settle<'_>) -> Result<Option<Stub>> {
    match leaves[0].layout.words() {
        0 => unite::<0>(pool, leaves.map(Leaf::into_set), settle),
        1 => unite::<1>(pool, leaves, settle),
        _ => unite::<2>(pool, leaves, settle),
    }
}

#[inline(always)]
fn unite<const WORDS: usize>(
    pool: Pool,
    [a, b]: [Leaf<'_>; 2],
    settle: Settle<'_>,
) -> Result<Option<Stub>> {
    let (layout, first, last) = (a.layout, a.first.min(b.first), a.last.max(b.last));
    assert!(layout.words() == WORDS);
    if !a.are_few_with(b) {
        return Ok(None);
    }
    let [ours, theirs, offsets] = &mut [[MaybeUninit::uninit(); FEW]; 3];
    let payloads = &mut [MaybeUninit::<[u64; WORDS]>::uninit(); FEW];
    a.write_offsets(first, ours);
    b.write_offsets(first, theirs);
    let (mut i, mut j, mut len) = (0, 0, 0);
    // SAFETY: each side ends with a number above all keys, and a payload is read only for a key. The new block has room for
    // all of them.
    unsafe {
        let sources = [a, b].map(|leaf| {
            if WORDS == 0 {
                std::ptr::dangling()
            } else {
                leaf.payloads_start().cast::<[u64; WORDS]>().cast_const()
            }
        });
        while i + j < a.len() + b.len() {
            let (x, y) =
                (ours.get_unchecked(i).assume_init(), theirs.get_unchecked(j).assume_init());
            let mut payload = *select_unpredictable(x < y, sources[0].add(i), sources[1].add(j));
            if WORDS > 0 && x == y {
                let [kept, other] =
                    [*sources[0].add(i), payload].map(|words| layout.payload(&words, 0));
                let Words { word, length } = settle(advance(first, x), kept, other)?;
                payload.copy_from_slice(&[word, length][..WORDS]);
            }
            (*offsets.get_unchecked_mut(len), *payloads.get_unchecked_mut(len)) =
                (MaybeUninit::new(x.min(y)), MaybeUninit::new(payload));
            (i, j, len) = (i + usize::from(x <= y), j + usize::from(y <= x), len + 1);
        }
        if WORDS == 0
            && len <= 2
            && let Some(ends) = of_ends(layout, first, last)
        {
            return Ok(Some(ends));
        }
        let format = Format { form: Form::listing(distance(first, last)), entries: len };
        let class = format.class(layout, 0);
        let stub = Stub {
            first,
            last,
            count: len as u64,
            block: pool.take(class)?,
            meta: format.meta(layout, class),
        };
        let new = Leaf::new(stub, layout);
        by_lane!(format.form, T => for index in 0..len {
                new.lanes_start::<T>().add(index).write_volatile(offsets.get_unchecked(index).assume_init() as T);
                new.payloads_start().cast::<[u64; WORDS]>().add(index).write(payloads.get_unchecked(index).assume_init());
            },
            _ => {});
        new.link(0..len);
        let is_simple = WORDS == 0 || (len == a.len() + b.len() && a.is_simple() && b.is_simple());
        let count = if is_simple { stub.count } else { layout.count_all(new.payloads()) };
        Ok(Some(Stub { count, ..stub }))
    }
}
