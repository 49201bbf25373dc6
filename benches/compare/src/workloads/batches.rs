//! Many edits at once, beside a loop of single ones and a sweep over an array.
//!
//! Every call of Riffle below passes live handles, and arrays of the length given.

use std::ptr::null_mut;

use fastrand::Rng;

use crate::builds::OURS;
use crate::harness::{Case, Harness, timed, turns};
use crate::inputs::{MILLION, checksum};
use crate::peers::riffle::{INTERVALS, MAP, MARKS, MULTISET, call};
use crate::peers::riffle_summed::Owned;

pub const WORKLOADS: [&str; 2] = ["250,000 edits", "1,000 edits"];
pub const LOOP: &str = "loop of splices";
const KINDS: [(&str, i32); 5] =
    [("set", 0), ("multiset", MULTISET), ("map", MAP), ("marks", MARKS), ("intervals", INTERVALS)];

struct Batch {
    positions: Vec<i64>,
    removed: Vec<u64>,
    inserted: Vec<u64>,
}

impl Batch {
    /// An edit in each of `len` equal stretches, which removes up to four characters and inserts up to three.
    fn new(len: usize, width: i64) -> Batch {
        let (rng, stretch) = (&mut Rng::with_seed(51), width / len as i64);
        Batch {
            positions: (0..len as i64).map(|i| i * stretch + rng.i64(0..stretch - 4)).collect(),
            removed: (0..len).map(|_| rng.u64(..=4)).collect(),
            inserted: (0..len).map(|_| rng.u64(..=3)).collect(),
        }
    }

    fn sweep(&self, keys: &mut Vec<i64>) {
        let (mut read, mut kept, mut delta) = (0, 0, 0);
        let edits = self.positions.iter().zip(&self.removed).zip(&self.inserted);
        for ((&position, &removed), &inserted) in edits.chain([((&i64::MAX, &0), &0)]) {
            while read < keys.len() && keys[read] < position {
                (keys[kept], read, kept) = (keys[read] + delta, read + 1, kept + 1);
            }
            while read < keys.len() && keys[read] - position < removed as i64 {
                read += 1;
            }
            delta += inserted as i64 - removed as i64;
        }
        keys.truncate(kept);
    }
}

fn in_riffle(
    harness: &mut Harness,
    (case, kind): (Case, i32),
    contender: &'static str,
    keys: &[i64],
    batch: &Batch,
) {
    let Batch { positions, removed, inserted } = batch;
    harness.run(case, contender, positions.len(), || {
        let (all, len) = (Owned::new(kind), keys.len());
        let mut handles = vec![null_mut(); if kind >= MARKS { len } else { 0 }];
        let (ends, out) =
            (Vec::from_iter(keys.iter().map(|key| key + 1 + key % 8)), handles.as_mut_ptr());
        match kind {
            MARKS => {
                call!(all.0, marks_add_many(all.1, keys.as_ptr(), null_mut(), null_mut(), len, out))
            }
            INTERVALS => call!(
                all.0,
                intervals_add_many(
                    all.1,
                    keys.as_ptr(),
                    ends.as_ptr(),
                    null_mut(),
                    null_mut(),
                    len,
                    out
                )
            ),
            _ => call!(all.0, insert_many(all.1, keys.as_ptr(), len)),
        };
        let (time, ()) = timed(|| {
            if contender == OURS {
                call!(
                    all.0,
                    splice_many(
                        all.1,
                        positions.as_ptr(),
                        removed.as_ptr(),
                        inserted.as_ptr(),
                        positions.len(),
                        null_mut()
                    )
                );
                return;
            }
            for i in (0..positions.len()).rev() {
                call!(all.0, splice(all.1, positions[i], removed[i], inserted[i]));
            }
        });
        let (mut after, mut len) = (vec![0; len], 0);
        call!(all.0, read(all.1, 0, after.as_mut_ptr(), null_mut(), after.len(), &mut len));
        let free = if kind == MARKS { all.0.mark_free } else { all.0.interval_free };
        drop(all);
        // SAFETY: see the top of the file.
        handles.into_iter().for_each(|handle| unsafe { free(handle) });
        (time, checksum(&after[..len]))
    });
}

pub fn run(harness: &mut Harness) {
    for (shape, widest_gap) in [("words", 12), ("lines", 120)] {
        if !harness.wants_shape(shape) {
            continue;
        }
        let rng = &mut Rng::with_seed(52);
        let keys = &Vec::from_iter(
            (0..MILLION)
                .scan(0, |at, _| Some(std::mem::replace(at, *at + rng.i64(2..=widest_gap)))),
        );
        for (workload, len) in WORKLOADS.into_iter().zip([250_000, 1000]) {
            let batch = &Batch::new(len, keys[MILLION - 1]);
            for (name, kind) in KINDS {
                let case = Case { workload, shape, kind: name };
                for _ in turns() {
                    [OURS, LOOP]
                        .into_iter()
                        .for_each(|it| in_riffle(harness, (case, kind), it, keys, batch));
                    if kind == 0 {
                        harness.run(case, "sorted array", len, || {
                            let mut keys = keys.clone();
                            (timed(|| batch.sweep(&mut keys)).0, checksum(&keys))
                        });
                    }
                }
            }
        }
    }
}
