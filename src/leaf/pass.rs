//! Taking the entries of a leaf through many edits in one pass, a stride at a time.

use std::ops::Range;

use super::batch::Batch;
use super::segments::STRIDE;
use crate::config::EVERYTHING;
use crate::edit::{Arrival, Patches};
use crate::simd::{Isa, dispatch};

/// The most arrivals that a pass adds at once.
pub const ARRIVALS: usize = 64;

/// How far a pass over a leaf has come.
pub struct Pass<'a> {
    /// The edits that are still to make.
    pub edits: Range<usize>,
    /// What those before have added up to.
    pub delta: u64,
    pub arrivals: &'a [Arrival],
}

impl<'a> Pass<'a> {
    /// The walk has come to a leaf whose `fate` is to change, and these are the edits `up_to` its last key.
    #[inline(always)]
    pub fn new(patches: &mut Patches<'a>, edits: Range<usize>) -> Self {
        Pass { arrivals: patches.take_arrivals(edits.end), edits, delta: patches.delta }
    }
}

impl Batch<'_> {
    /// Takes all that is left of a leaf, in `from`, through a pass. It stops early only after very many arrivals.
    pub(super) fn take_patched(
        &mut self,
        from: &mut Batch<'_>,
        patches: &Patches<'_>,
        pass: &mut Pass<'_>,
    ) {
        dispatch!(|isa| self.take_strides(isa, from, patches, pass));
    }

    #[inline(always)]
    fn take_strides(
        &mut self,
        isa: Isa,
        from: &mut Batch<'_>,
        patches: &Patches<'_>,
        pass: &mut Pass<'_>,
    ) {
        let (len, words, layout) = (from.len(), self.layout.words(), self.layout);
        let (source, target) = (from.padded(), self.spare(len + ARRIVALS));
        let (mut at, mut done, mut delta, mut is_simple) = (0, 0, pass.delta, true);
        // SAFETY: both have padding for a stride, and there is room for all entries and so many arrivals.
        let copy = std::convert::identity(
            #[inline(always)]
            move |at: usize, done: usize, delta: u64, range: [i64; 2]| unsafe {
                for part in [0, STRIDE].into_iter().take(words) {
                    let payloads = source.1.add(at * words + part);
                    target.1.add(done * words + part).copy_from_nonoverlapping(payloads, STRIDE);
                }
                let (keys, to) = (&*source.0.add(at).cast(), target.0.add(done).cast());
                let [below, through] = isa.shift_and_rank(to, keys, delta, range);
                [below, through.min(len - at)]
            },
        );
        let (Range { start: mut edit, end }, mut arrivals) = (pass.edits.clone(), pass.arrivals);
        'edits: for (range, growth) in patches.steps(edit..end) {
            let [below, mut through] = loop {
                let [below, through] = copy(at, done, delta, range);
                (at, done) = (at + below, done + below);
                if below < STRIDE {
                    break [below, through];
                }
            };
            while let [Arrival { edit: own, key, payload }, later @ ..] = arrivals
                && *own == edit
            {
                if done >= at + ARRIVALS {
                    break 'edits;
                }
                // SAFETY: as above.
                unsafe {
                    target.0.add(done).write(*key);
                    target
                        .1
                        .add(done * words)
                        .cast::<[u64; 2]>()
                        .write([payload.word, payload.length]);
                }
                is_simple &= layout.count(payload.word) == 1;
                (done, arrivals) = (done + 1, later);
            }
            at += through - below;
            while through == STRIDE {
                through = copy(at, done, delta, range)[1];
                at += through;
            }
            (delta, edit) = (delta.wrapping_add(growth), edit + 1);
        }
        while edit == end && at < len {
            copy(at, done, delta, EVERYTHING);
            (at, done) = (len.min(at + STRIDE), done + STRIDE.min(len - at));
        }
        // SAFETY: those have been written.
        unsafe { self.grow(done, is_simple && from.entries().is_simple) };
        *pass = Pass { edits: edit..end, delta, arrivals };
        from.consume(at);
    }
}
