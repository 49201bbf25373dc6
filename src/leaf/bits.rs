//! Bitmaps as slices of words. These loops vectorize where `dispatch!` inlines them.

use crate::simd::{Isa, Lane, dispatch};

/// The words of the largest bitmap, rounded up.
pub const WORDS: usize = 64;

#[inline(always)]
pub fn words_for(span: u64) -> usize {
    span as usize / 64 + 1
}

#[inline(always)]
fn up_to(bit: usize) -> u64 {
    !0 >> (63 - bit % 64)
}

#[inline(always)]
fn from(bit: usize) -> u64 {
    !0 << (bit % 64)
}

/// Returns whether the bit was clear.
#[inline(always)]
pub fn set(words: &mut [u64], bit: usize) -> bool {
    let (word, mask) = (&mut words[bit / 64], 1 << (bit % 64));
    std::mem::replace(word, *word | mask) & mask == 0
}

#[inline(always)]
pub fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// How many bits are set in `low..=high`.
#[inline(always)]
pub fn count_between(words: &[u64], low: usize, high: usize) -> usize {
    let outside = (words[low / 64] & !from(low)).count_ones()
        + (words[high / 64] & !up_to(high)).count_ones();
    count(&words[low / 64..=high / 64]) - outside as usize
}

/// The last set bit up to `bit`. There must be one.
#[inline(always)]
pub fn floor(words: &[u64], bit: usize) -> usize {
    let mut index = bit / 64;
    let mut word = words[index] & up_to(bit);
    while word == 0 {
        index -= 1;
        word = words[index];
    }
    index * 64 + word.ilog2() as usize
}

/// The first set bit from `bit` on. There must be one.
#[inline(always)]
pub fn ceiling(words: &[u64], bit: usize) -> usize {
    let mut index = bit / 64;
    let mut word = words[index] & from(bit);
    while word == 0 {
        index += 1;
        word = words[index];
    }
    index * 64 + word.trailing_zeros() as usize
}

/// The set bit that has `rank` set bits before it. There must be one.
#[inline(always)]
pub fn select(words: &[u64], mut rank: usize) -> usize {
    let mut index = 0;
    for step in [8, 1] {
        while let Some(ones) = words.get(index..index + step).map(count).filter(|&n| n <= rank) {
            rank -= ones;
            index += step;
        }
    }
    let (mut word, mut bit) = (words[index], 0);
    for half in [32, 16, 8, 4, 2, 1] {
        let ones = (word & !(!0 << half)).count_ones() as usize;
        let skip = usize::from(ones <= rank);
        rank -= ones * skip;
        word >>= half * skip;
        bit += half * skip;
    }
    index * 64 + bit
}

/// Calls `each` with the index and position of the first `len` set bits from `start` on.
#[inline(always)]
pub fn for_each(words: &[u64], start: usize, len: usize, mut each: impl FnMut(usize, usize)) {
    let mut index = start / 64;
    let mut word = words[index] & from(start);
    for i in 0..len {
        while word == 0 {
            index += 1;
            word = words[index];
        }
        each(i, index * 64 + word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

/// Clears every bit from `bit` on.
#[inline(always)]
fn truncate(words: &mut [u64], bit: usize) {
    if let Some((word, rest)) = words.get_mut(bit / 64..).and_then(<[u64]>::split_first_mut) {
        *word &= !from(bit);
        rest.fill(0);
    }
}

/// Clears the bits in `low..=high`.
#[inline(always)]
pub fn clear(words: &mut [u64], low: usize, high: usize) {
    let (below, above) = (words[low / 64] & !from(low), words[high / 64] & !up_to(high));
    for word in &mut words[low / 64..high / 64] {
        *word = 0;
    }
    words[high / 64] = above;
    words[low / 64] |= below;
}

/// Sets the bits in `low..=high`.
#[inline(always)]
pub fn set_range(words: &mut [u64], low: usize, high: usize) {
    let mut mask = from(low);
    for word in &mut words[low / 64..high / 64] {
        *word |= std::mem::replace(&mut mask, !0);
    }
    words[high / 64] |= mask & up_to(high);
}

/// How many runs of set bits there are.
#[inline(always)]
pub fn count_runs(words: &[u64]) -> usize {
    let starts = |pair: &[u64]| (pair[1] & !(pair[1] << 1 | pair[0] >> 63)).count_ones() as usize;
    starts(&[0, words[0]]) + words.windows(2).map(starts).sum::<usize>()
}

/// Calls `each` with the first and last bit of each run, cut at the ends of words.
pub fn for_each_run(words: &[u64], mut each: impl FnMut(usize, usize)) {
    for (index, &(mut word)) in words.iter().enumerate() {
        while word != 0 {
            let start = word.trailing_zeros();
            let last = (start + (word >> start).trailing_ones() - 1) as usize;
            each(64 * index + start as usize, 64 * index + last);
            word &= !up_to(last);
        }
    }
}

/// Clears the bits `keep..start`, and moves the later ones `by` places, which is fewer than 64
/// either way. None may land below `keep` or past the last word.
#[inline(always)]
fn nudge(isa: Isa, words: &mut [u64], keep: usize, start: usize, by: i32) {
    let (mut kept, head) = (words[keep / 64] & !from(keep), words[start / 64] & from(start));
    if keep / 64 < start / 64 {
        words[keep / 64..start / 64].fill(0);
        if by < 0 {
            words[start / 64 - 1] = head << (64 + by);
        }
        words[keep / 64] |= std::mem::take(&mut kept);
    }
    isa.shift_bits(&mut words[start / 64..], head, kept, by);
}

/// Ors the bits `low..=high` of `source` into `target`, with `low` landing on `at`.
#[inline(never)]
pub fn paste(target: &mut [u64], at: usize, source: &[u64], low: usize, high: usize) {
    dispatch!(|_isa| paste_words(target, at, source, low, high));
}

#[inline(always)]
fn paste_words(target: &mut [u64], at: usize, source: &[u64], low: usize, high: usize) {
    let end = at + (high - low);
    let (first, last) = (at / 64, end / 64);
    // Target word `first + i` comes from the source words `base + i - 1` and `base + i`.
    let start = low + 64 - at % 64;
    let (base, shift) = (start / 64, start % 64);
    let funnel = |low: u64, high: u64| low >> shift | high << 1 << (63 - shift);
    let word = |index: usize| source.get(index).copied().unwrap_or(0);
    let ends = [base, base + (last - first)];
    let head = funnel(word(ends[0].wrapping_sub(1)), word(ends[0]));
    let tail = funnel(word(ends[1].wrapping_sub(1)), word(ends[1]));
    if first == last {
        target[first] |= head & from(at) & up_to(end);
        return;
    }
    target[first] |= head & from(at);
    target[last] |= tail & up_to(end);
    let middle = &mut target[first + 1..last];
    if !middle.is_empty() {
        let (lows, highs) = (&source[base..][..middle.len()], &source[base + 1..][..middle.len()]);
        for ((word, &low), &high) in middle.iter_mut().zip(lows).zip(highs) {
            *word |= funnel(low, high);
        }
    }
}

/// Moves the bits `low..=high` so that `low` lands on `at`, and clears all others from `keep` on.
#[inline(never)]
fn slide(words: &mut [u64], keep: usize, low: usize, high: usize, at: usize) {
    let mut moved = arrayvec::ArrayVec::<u64, WORDS>::new();
    moved.try_extend_from_slice(&words[low / 64..=high / 64]).expect("a bitmap fits its buffer");
    truncate(words, keep);
    paste(words, at, &moved, low % 64, high - low / 64 * 64);
}

/// Moves the bits `next..=last` by `by`, wrapping, and clears all others from `keep` on. None of those that are
/// set lands on an earlier one that stays.
#[inline(always)]
pub fn move_from(isa: Isa, words: &mut [u64], keep: usize, [next, last]: [usize; 2], by: u64) {
    let to = by.wrapping_add(next as u64) as usize;
    if by != 0 && next.abs_diff(to) < 64 {
        nudge(isa, words, keep.min(to), next, by as i32);
    } else {
        slide(words, keep.min(to), next, last, to);
    }
}

/// Sets the bit `lane + origin`, wrapping, for each of the ascending `lanes`. Four streams take
/// turns, since setting a bit waits for the last one set in its word.
#[inline(never)]
pub fn set_all<T: Lane>(words: &mut [u64], lanes: &[T], origin: u64) {
    let quarter = lanes.len() / 4;
    dispatch!(|_isa| {
        let streams: [&[T]; 4] = std::array::from_fn(|i| &lanes[i * quarter..][..quarter]);
        for i in 0..quarter {
            for stream in streams {
                set(words, origin.wrapping_add(stream[i].widen()) as usize);
            }
        }
        for lane in &lanes[4 * quarter..] {
            set(words, origin.wrapping_add(lane.widen()) as usize);
        }
    });
}

/// Sets the bit of each of the ascending `keys`, where bit 0 is the key `base`.
#[inline(always)]
pub fn set_keys(words: &mut [u64], keys: &[i64], base: i64) {
    // SAFETY: the two integer types differ only in sign.
    let keys = unsafe { std::slice::from_raw_parts(keys.as_ptr().cast::<u64>(), keys.len()) };
    set_all(words, keys, base.wrapping_neg() as u64);
}
