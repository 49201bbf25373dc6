//! Memory follows the keys that are left, whatever removed the others.

use crate::dict::{Bare, Copies, Dict, Kind, Stored, Value};

const LEN: usize = 30_000;
const GAPS: [i64; 6] = [1, 2, 16, 1000, 1 << 20, 1 << 40];

fn assert_lean<K: Stored + Kind>(dict: &Dict<K>, what: &str) {
    let afresh = Dict::<K>::from_keys(&Vec::from_iter(dict.keys())).unwrap().memory_usage();
    let used = dict.memory_usage();
    assert!(used <= 4 * afresh.max(24), "{what}: {used} bytes, and {afresh} afresh");
    assert_eq!(dict.validate(), Ok(()));
}

/// Keeps one key of each `stride` by each way of removing the others.
fn thin<K: Stored + Kind>(gap: i64, stride: usize, is_downward: bool) {
    type Removal<K> = (&'static str, fn(&mut Dict<K>, &[i64]));
    let removals: [Removal<K>; 6] = [
        ("remove", |dict, keys| keys.iter().for_each(|&key| _ = dict.remove(key).unwrap())),
        ("remove_range", |dict, keys| {
            _ = dict.remove_range(keys[0], keys[keys.len() - 1]).unwrap()
        }),
        ("cut_range", |dict, keys| _ = dict.cut_range(keys[0], keys[keys.len() - 1]).unwrap()),
        ("splice", |dict, keys| {
            let width = (keys[keys.len() - 1] - keys[0] + 1) as u64;
            dict.splice(keys[0], width, width).unwrap();
        }),
        ("split and merge", |dict, keys| {
            let mut above = dict.split(keys[keys.len() - 1]).unwrap();
            dict.split(keys[0] - 1).unwrap();
            dict.merge(&mut above).unwrap();
        }),
        ("pop and merge", |dict, keys| {
            let mut above = dict.split(keys[0] - 1).unwrap();
            keys.iter().for_each(|_| _ = above.pop_first().unwrap());
            dict.merge(&mut above).unwrap();
        }),
    ];
    let keys = Vec::from_iter((0..LEN as i64).map(|index| index * gap));
    let mut stretches = Vec::from_iter(keys.chunks_exact(stride));
    if is_downward {
        stretches.reverse();
    }
    for (name, remove) in removals {
        let mut dict = Dict::<K>::from_keys(&keys).unwrap();
        stretches.iter().for_each(|keys| remove(&mut dict, &keys[1..]));
        assert_eq!(dict.len() as usize, LEN / stride + LEN % stride);
        assert_lean(&dict, &format!("{name}, gaps of {gap}, one in {stride}, down {is_downward}"));
    }
}

#[test]
fn thinning_gives_memory_back() {
    for (turn, gap) in GAPS.into_iter().enumerate() {
        for (step, stride) in [7, 61, 126, 250, 1000].into_iter().enumerate() {
            thin::<Bare>(gap, stride, (turn + step) % 2 == 0);
            match step % 2 {
                0 => thin::<Value>(gap, stride, turn % 2 == 0),
                _ => thin::<Copies>(gap, stride, turn % 2 == 0),
            }
        }
    }
}

#[test]
fn gaps_that_widen_and_close_leave_no_crumbs() {
    for (gap, by) in [(1, 1), (1, 70), (2, 5000), (16, 100_000), (2, 1 << 40), (1000, 1 << 33)] {
        let keys = Vec::from_iter((0..LEN as i64).map(|index| index * gap));
        let mut set = Dict::<Bare>::from_keys(&keys).unwrap();
        keys.iter().rev().for_each(|key| set.splice(key + 1, 0, by).unwrap());
        assert_lean(&set, &format!("gaps of {gap}, wider by {by}"));
        keys.iter().for_each(|key| set.splice(key + 1, by, 0).unwrap());
        assert!(set.keys().eq(keys));
        assert_lean(&set, &format!("gaps of {gap}, wider by {by} and closed again"));
    }
}

#[test]
fn set_operations_give_memory_back() {
    for (gap, stride) in GAPS.into_iter().flat_map(|gap| [(gap, 50), (gap, 300)]) {
        let keys = Vec::from_iter((0..LEN as i64).map(|index| index * gap));
        let kept = Dict::from_keys(&Vec::from_iter(keys.iter().copied().step_by(stride))).unwrap();
        let [mut common, mut others, mut rest] =
            [(); 3].map(|()| Dict::<Bare>::from_keys(&keys).unwrap());
        common.intersect(&kept).unwrap();
        others.subtract(&kept).unwrap();
        rest.subtract(&others).unwrap();
        [common, others, rest].iter().for_each(|set| assert_lean(set, &format!("gaps of {gap}")));
    }
}
