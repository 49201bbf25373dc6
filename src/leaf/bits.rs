//! Arrays of bits. The lowest bit of the first word is at position 0.

/// The positions of the bits that are set, ascending.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The bits of a word from `position` on.
#[inline]
fn from(position: usize) -> u64 {
    u64::MAX << (position % 64)
}

/// The bits of a word up to `position`.
#[inline]
fn up_to(position: usize) -> u64 {
    u64::MAX >> (63 - position % 64)
}

/// The positions of the bits that are set from `start` on.
#[inline]
pub fn ones_from(words: &[u64], start: usize) -> impl Iterator<Item = usize> {
    let (mut at, mut word) = (start / 64, words[start / 64] & from(start));
    std::iter::from_fn(move || {
        while word == 0 {
            at += 1;
            word = *words.get(at)?;
        }
        let position = 64 * at + word.trailing_zeros() as usize;
        word &= word - 1;
        Some(position)
    })
}

/// The last bit that is set up to `position`. There is one.
#[inline]
pub fn floor(words: &[u64], position: usize) -> usize {
    let (mut at, mut word) = (position / 64, words[position / 64] & up_to(position));
    while word == 0 {
        at -= 1;
        word = words[at];
    }
    64 * at + word.ilog2() as usize
}

/// The first bit that is set from `position` on. There is one.
#[inline]
pub fn ceiling(words: &[u64], position: usize) -> usize {
    ones_from(words, position).next().expect("there is one")
}

#[inline(always)]
pub fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// How many are set in `low..=high`.
#[inline(always)]
pub fn count_between(words: &[u64], low: usize, high: usize) -> usize {
    let outside = [words[low / 64] & !from(low), words[high / 64] & !up_to(high)];
    count(&words[low / 64..=high / 64]) - count(&outside)
}

/// How many runs of set bits there are.
#[inline(always)]
pub fn count_runs(words: &[u64]) -> usize {
    let joined = words.iter().zip(&words[1..]).filter(|&(low, high)| (low >> 63) & high & 1 == 1);
    words.iter().map(|word| (word & !(word << 1)).count_ones() as usize).sum::<usize>()
        - joined.count()
}

/// The first and the last position of each run of set bits. Those that span words come in pieces.
pub fn runs(words: &[u64]) -> impl Iterator<Item = [usize; 2]> {
    words.iter().enumerate().flat_map(|(at, &word)| {
        let ends = ones(word & !(word << 1)).zip(ones(word & !(word >> 1)));
        ends.map(move |(first, last)| [64 * at + first, 64 * at + last])
    })
}

/// The position of the set bit that has `index` others before it.
#[inline(always)]
pub fn select(words: &[u64], mut index: usize) -> usize {
    let mut at = 0;
    while let Some(later) = index.checked_sub(words[at].count_ones() as usize) {
        (at, index) = (at + 1, later);
    }
    64 * at + ones(words[at]).nth(index).expect("the word has that many")
}

/// Sets or clears the bits in `low..=high`.
#[inline]
pub fn fill(words: &mut [u64], low: usize, high: usize, is_set: bool) {
    for at in low / 64..=high / 64 {
        let lower = if at == low / 64 { from(low) } else { u64::MAX };
        let mask = lower & if at == high / 64 { up_to(high) } else { u64::MAX };
        words[at] = if is_set { words[at] | mask } else { words[at] & !mask };
    }
}

/// Sets in `to`, from position `at` on, the bits that `source` has in `low..=high`.
#[inline(always)]
pub fn paint(to: &mut [u64], at: usize, source: &[u64], low: usize, high: usize) {
    // With an empty word on each side, each word of `to` takes from two neighbours.
    let (source, end) = (&source[low / 64..=high / 64], at + (high - low));
    let mut padded = [0; 68];
    padded[1..=source.len()].copy_from_slice(source);
    padded[1] &= from(low);
    padded[source.len()] &= up_to(high);
    let skew = 64 + low % 64 - at % 64;
    let (padded, skew) = (&padded[skew / 64..], skew % 64);
    for ((word, lower), upper) in to[at / 64..=end / 64].iter_mut().zip(padded).zip(&padded[1..]) {
        *word |= lower >> skew | (upper << 1) << (63 - skew);
    }
}
