//! Every instruction set gives the results of plain loops.

use super::*;
use crate::config::advance;

fn ascending<T: Lane>(rng: &mut fastrand::Rng, len: usize) -> Vec<T> {
    let mut lanes: Vec<T> = (0..len).map(|_| T::narrow(rng.u64(..))).collect();
    lanes.sort();
    lanes
}

fn interval_kernels_match_loops<T: Lane, const N: usize>() {
    let rng = &mut fastrand::Rng::with_seed(5);
    for (isa, len) in Isa::all().flat_map(|isa| (0..=64).map(move |len| (isa, len))) {
        let starts = ascending::<T>(rng, len);
        let room = starts.iter().map(|start| u64::MAX - start.widen());
        let words =
            Vec::from_iter(room.map(|room| [(); N].map(|()| rng.u64(..=room) >> rng.u8(..3))));
        let ends = Vec::from_iter(starts.iter().zip(&words).map(|(a, b)| a.widen() + b[N - 1]));
        assert_eq!(isa.last_end(&starts, &words), ends.iter().copied().max().unwrap_or(0));
        for least in ends.iter().flat_map(|&end| [end, end.saturating_add(1)]).chain([0]) {
            let expected = (0..len).filter(|&i| ends[i] >= least).map(|i| 1 << i).sum::<u64>();
            assert_eq!(isa.ending_from(&starts, &words, least), expected, "{isa:?}, {len}");
            if len == 16 {
                let starts = std::array::from_fn(|i| starts[i].widen());
                let lengths = std::array::from_fn(|i| words[i][N - 1]);
                assert_eq!(isa.ending_among_few(&starts, &lengths, least), expected, "{isa:?}");
            }
        }
        let pairs = Vec::from_iter((0..len as u64).map(|i| [i, i + 1]));
        assert!((0..=len).all(|i| isa.position_of_pair(&pairs, i as u64) == i), "{isa:?}, {len}");
    }
}

#[test]
fn the_kernels_over_intervals_match_loops() {
    interval_kernels_match_loops::<u16, 2>();
    interval_kernels_match_loops::<u32, 2>();
    interval_kernels_match_loops::<u64, 2>();
    interval_kernels_match_loops::<u64, 1>();
}

#[test]
fn the_kernels_of_summaries_and_batches_match_loops() {
    let rng = &mut fastrand::Rng::with_seed(7);
    for (isa, len) in Isa::all().flat_map(|isa| (0..=64).map(move |len| (isa, len))) {
        let words = Vec::from_iter((0..len).map(|_| rng.u64(..) >> rng.u8(..3)));
        let bounds = words.iter().flat_map(|&word| [(!0, word), (!0, word + 1), (word, 1)]);
        for (mask, least) in bounds.chain([(!0, 0), (0, 1), (1 << 63, 1), (1, 1)]) {
            let expected = (0..len).filter(|&i| words[i] & mask >= least).map(|i| 1 << i);
            assert_eq!(isa.at_least(&words, mask, least), expected.sum::<u64>(), "{isa:?}, {len}");
        }

        let (mut keys, delta) = ([(); 8].map(|()| rng.i64(..)), rng.u64(..));
        keys.sort();
        let near = || keys.iter().flat_map(|&key| [key - 1, key]).chain([i64::MIN, i64::MAX]);
        for range @ [low, high] in near().flat_map(|low| near().map(move |high| [low, high])) {
            let mut moved = [0; 8];
            // SAFETY: there is room.
            let ranks = unsafe { isa.shift_and_rank(&mut moved, &keys, delta, range) };
            let below = keys.partition_point(|&key| key < low);
            assert_eq!(ranks, [below, keys.partition_point(|&key| key <= high)], "{isa:?}");
            assert_eq!(moved, keys.map(|key| advance(key, delta)), "{isa:?}");
        }
    }
}

fn lane_kernels_match_loops<T: Lane + std::fmt::Debug>() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (isa, len) in
        Isa::all().flat_map(|isa| (0..=512 / size_of::<T>()).map(move |len| (isa, len)))
    {
        let lanes = ascending::<T>(rng, len);
        let near = lanes.iter().flat_map(|lane| [lane.widen(), lane.widen().wrapping_sub(1)]);
        for limit in near.chain([0, u64::MAX]).map(T::narrow) {
            let expected = lanes.iter().filter(|&&lane| lane <= limit).count();
            assert_eq!(isa.count_at_most(&lanes, limit), expected, "{isa:?}, {len} lanes");
            assert!(len > 64 || isa.count_in_short(&lanes, limit) == expected, "{isa:?}, {len}");
        }

        let delta = rng.u64(..);
        let mut moved = lanes.clone();
        // SAFETY: the two are equally long.
        unsafe { isa.copy_add(moved.as_mut_ptr(), lanes.as_ptr(), len, delta) };
        assert!(lanes.iter().map(|lane| T::narrow(lane.widen().wrapping_add(delta))).eq(moved));

        let (limit, mut raised) =
            (lanes.get(len / 3).copied().unwrap_or(T::narrow(0)), lanes.clone());
        isa.add_above(&mut raised, limit, delta);
        let by = |lane: T| if lane > limit { delta } else { 0 };
        assert!(
            lanes.iter().map(|&lane| T::narrow(lane.widen().wrapping_add(by(lane)))).eq(raised)
        );

        for places in [1, 0, -(len.min(1) as isize), -(len as isize) / 3] {
            let start = rng.usize(places.min(0).unsigned_abs()..=len);
            let mut got = [&lanes[..], &[T::narrow(7); 2]].concat();
            let mut expected = got.clone();
            for i in start..len {
                expected[i.wrapping_add_signed(places)] =
                    T::narrow(lanes[i].widen().wrapping_add(delta));
            }
            // SAFETY: there is room on both sides.
            unsafe {
                let (all, from) = (got.as_mut_ptr(), got.as_mut_ptr().add(start));
                match places {
                    1 => isa.move_up(all, start, len, delta),
                    _ => isa.copy_add(from.offset(places), from, len - start, delta),
                }
            }
            assert_eq!(got, expected, "{isa:?}");
        }

        let mut distinct = lanes.clone();
        distinct.dedup();
        for index in 1..distinct.len().saturating_sub(1) {
            let (mut got, mut without) = (distinct.clone(), distinct.clone());
            let (lane, len) = (without.remove(index), without.len());
            isa.remove_sorted(&mut got, index, lane);
            assert_eq!(got[..len], without, "{isa:?}");
            got.splice(len.., [T::narrow(7); 2]);
            // SAFETY: there is room.
            unsafe { isa.insert_sorted(got.as_mut_ptr(), len, index, lane) };
            assert_eq!(got, [&distinct[..], &[T::narrow(7)]].concat(), "{isa:?}");
        }

        let mut lowered = [&[T::narrow(7)], &lanes[..]].concat();
        // SAFETY: there is one more.
        unsafe { isa.move_down_below(lowered.as_mut_ptr(), len, limit, delta) };
        let expected =
            lanes.iter().map(|&lane| T::narrow(lane.widen().wrapping_add(delta ^ by(lane))));
        assert!(expected.eq(lowered[..len].iter().copied()), "{isa:?}");

        let base = rng.i64(..);
        let (mut keys, mut back) = (vec![7; len + 1], vec![T::narrow(7); len + 1]);
        // SAFETY: both have room.
        unsafe {
            isa.widen(keys.as_mut_ptr(), &lanes, base);
            isa.narrow(back.as_mut_ptr(), &keys[..len], base);
        }
        assert_eq!((keys.pop(), back.pop()), (Some(7), Some(T::narrow(7))), "wrote too far");
        assert!(lanes.iter().map(|lane| advance(base, lane.widen())).eq(keys));
        assert_eq!(back, lanes);

        let words = Vec::from_iter((0..len).map(|_| rng.u64(..)));
        let (mut keys, mut between) = (vec![7; len + 8], vec![7; len + 8]);
        let (mut back, mut copied) = (vec![T::narrow(7); len + 1], vec![7; len + 1]);
        // SAFETY: all have room.
        unsafe {
            isa.unpack((keys.as_mut_ptr(), between.as_mut_ptr()), &lanes, words.as_ptr(), base);
            isa.pack(
                (back.as_mut_ptr(), copied.as_mut_ptr()),
                &keys[..len],
                between.as_ptr(),
                base,
            );
        }
        assert_eq!((copied.pop(), back.pop()), (Some(7), Some(T::narrow(7))), "wrote too far");
        assert!(lanes.iter().zip(keys).all(|(lane, key)| advance(base, lane.widen()) == key));
        assert_eq!((back, copied), (lanes, words));
    }
}

#[test]
fn lanes_of_every_width_are_searched_moved_and_converted_alike() {
    lane_kernels_match_loops::<u16>();
    lane_kernels_match_loops::<u32>();
    lane_kernels_match_loops::<u64>();
}

#[test]
fn offsets_past_the_length_of_a_node_are_ignored() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for (isa, len) in Isa::all().flat_map(|isa| (1..=16).map(move |len| (isa, len))) {
        let mut offsets: [u64; 16] = std::array::from_fn(|i| if i == 0 { 0 } else { rng.u64(..) });
        offsets[..len].sort();
        for limit in offsets.iter().flat_map(|&offset| [offset, offset.wrapping_sub(1)]) {
            let expected = offsets[..len].iter().filter(|&&offset| offset <= limit).count();
            assert_eq!(isa.count_few(&offsets, len, limit), expected, "{isa:?}");
        }
    }
}

#[test]
fn unions_are_alike_with_equal_and_extreme_keys() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for isa in Isa::all() {
        for _ in 0..5000 {
            let step = 1 << rng.u32(..55);
            let ends = [[i64::MIN, i64::MAX - 200 * step], [0, 0], [i64::MAX - 200 * step; 2]];
            let ends = ends[rng.usize(..3)];
            let [a, b] = [(); 2].map(|()| {
                let len = rng.usize(..300);
                let keys = (0..len).map(|_| ends[rng.usize(..2)] + rng.i64(0..=200) * step);
                keys.collect::<std::collections::BTreeSet<_>>()
            });
            let expected: Vec<i64> = a.union(&b).copied().collect();
            let [a, b] = [a, b].map(Vec::from_iter);
            let mut out = vec![0; a.len() + b.len() + UNION_PADDING];
            // SAFETY: there is room.
            let len = unsafe { isa.union(out.as_mut_ptr(), &a, &b) };
            assert_eq!(out[..len], expected, "{isa:?}: {a:?} and {b:?}");
        }
    }
}

fn few_lanes_move_within_their_node<T: Lane + std::fmt::Debug>() {
    let old: [T; 16] = std::array::from_fn(|i| T::narrow(100 * i as u64));
    for (isa, len) in Isa::all().flat_map(|isa| (0..=16).map(move |len| (isa, len))) {
        for (at, start) in (0..=16 - len).flat_map(|at| (0..=16 - len).map(move |i| (at, i))) {
            let (mut got, moved) = (old, old[start..][..len].iter().map(|lane| lane.widen() + 1));
            let lanes = got.as_mut_ptr();
            // SAFETY: both ranges lie within the array.
            unsafe { isa.copy_few(lanes, at, lanes.add(start), len, 1) };
            let expected = [&old[..at], &Vec::from_iter(moved.map(T::narrow))].concat();
            assert_eq!(got[..at + len], expected, "{isa:?}");
        }
    }
}

#[test]
fn lanes_amid_others_move_without_a_mask() {
    let old: [u64; 22] = std::array::from_fn(|i| 10 * i as u64);
    for isa in Isa::all() {
        for (at, start) in (0..16).flat_map(|at| (0..16).map(move |start| (at, start))) {
            let (mut got, len, kept) = (old, 16 - at.max(start), at / 2);
            let lanes = got.as_mut_ptr().wrapping_add(3);
            // SAFETY: three more lie on each side of the sixteen.
            unsafe { isa.copy_amid((lanes, kept, at), (lanes, start), len, 1) };
            let moved = Vec::from_iter(old[3 + start..][..len].iter().map(|lane| lane + 1));
            assert_eq!(got[3 + at..][..len], moved, "{isa:?}");
            assert_eq!((&got[..3 + kept], &got[19..]), (&old[..3 + kept], &old[19..]), "{isa:?}");
        }
    }
}

#[test]
fn the_lanes_of_a_node_are_moved_raised_and_found_alike() {
    few_lanes_move_within_their_node::<u32>();
    few_lanes_move_within_their_node::<u64>();
    for isa in Isa::all() {
        for start in 0..=16 {
            let mut lanes = [5; 16];
            isa.add_from(&mut lanes, start, !0);
            assert_eq!(lanes, std::array::from_fn(|i| 5 - u64::from(i >= start)), "{isa:?}");
        }
        for (len, wanted) in (0..70).flat_map(|len| (0..=len + 1).map(move |i| (len, i))) {
            let lanes = Vec::from_iter(1..=len);
            let expected = if wanted == 0 { len } else { wanted - 1 };
            assert_eq!(isa.position(&lanes, wanted) as u64, expected, "{isa:?}");
        }
    }
}

#[test]
fn bitmaps_of_every_length_shift_alike() {
    let rng = &mut fastrand::Rng::with_seed(4);
    for (isa, len) in Isa::all().flat_map(|isa| (1..=64).map(move |len| (isa, len))) {
        for by in [-63, -5, -1, 1, 9, 63] {
            let (mut words, kept) = (Vec::from_iter((0..len).map(|_| rng.u64(..))), rng.u64(..));
            let old = [&[rng.u64(..)], &words[1..]].concat();
            isa.shift_bits(&mut words, old[0], kept, by);
            let bit = |words: &[u64], i: i32| {
                words.get(i as usize / 64).is_some_and(|word| word >> (i % 64) & 1 == 1)
            };
            let is_right = |i| bit(&words, i) == (bit(&old, i - by) | bit(&[kept], i));
            assert!((0..64 * len).all(is_right), "{isa:?}: {len} words by {by}");
        }
    }
}
