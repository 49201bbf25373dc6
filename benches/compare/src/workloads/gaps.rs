//! Everyday calls on a set that a merge has left with wide gaps near its root, and on the same keys
//! built afresh.

use std::ptr::null_mut;

use crate::builds::{Api, Dict, OURS, current};
use crate::harness::{Case, Harness, timed, turns};
use crate::inputs::{MILLION, checksum, in_gaps, sparse};
use crate::peers::Mergeable;
use crate::peers::riffle::{Riffle, call};

/// Its name after the merge, its name afresh, and one call for a key.
type Call = (&'static str, &'static str, fn(&Api, Dict, i64));

const CALLS: [Call; 4] = [
    ("search, wide gaps", "search, afresh", |api, set, key| {
        _ = call!(api, search(set, key, &mut 0))
    }),
    ("insert, wide gaps", "insert, afresh", |api, set, key| _ = call!(api, insert(set, key))),
    ("pop, wide gaps", "pop, afresh", |api, set, _| {
        _ = call!(api, pop_first(set, &mut 0, null_mut()))
    }),
    ("shift, wide gaps", "shift, afresh", |api, set, key| {
        _ = call!(api, shift_range(set, key, i64::MAX, 1))
    }),
];

pub fn run(harness: &mut Harness) {
    // Forty clusters, after gaps of 2^40 to 2^59. The two sides of the merge take them in turns.
    let (mut sides, mut start, cluster) = ([vec![], vec![]], 0, sparse(MILLION / 40));
    for index in 0..40 {
        sides[index % 2].extend(cluster.iter().map(|key| start + key));
        start += 1 << (40 + index * 7 % 20);
    }
    let mut keys = sides.concat();
    keys.sort_unstable();
    let probes = &in_gaps(&keys, 200_000);
    for (merged, afresh, call) in turns().flat_map(|_| CALLS) {
        for (name, parts) in [(merged, [&sides[0][..], &sides[1]]), (afresh, [&keys, &[]])] {
            harness.run(Case::sparse(name), OURS, probes.len(), || {
                let mut riffle = <Riffle>::default();
                let [a, b] = parts.map(|keys| riffle.build(keys));
                let (api, set) = (current(), riffle.merge(a, b));
                let (time, ()) = timed(|| probes.iter().for_each(|&key| call(api, set, key)));
                (time, checksum(&riffle.drain(set)))
            });
        }
    }
}
