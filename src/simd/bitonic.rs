//! The union of two lists by a bitonic network, a vector of keys a step, for any width.

/// One merge's vectors.
pub trait Network {
    const WIDTH: usize;

    /// Starts a merge none of whose keys is `other`.
    ///
    /// # Safety
    /// The processor has the instructions; so too for `step`.
    unsafe fn new(other: i64) -> Self;

    /// Takes the smallest `WIDTH` keys of two lists, of which the first `real` count, and writes
    /// them without repeats. A list that is short counts as padded with `i64::MAX`; with `FULL`
    /// neither is. Returns how many keys were written, and how many were taken from `a`.
    ///
    /// # Safety
    /// There is room for `WIDTH` keys at `to`.
    unsafe fn step<const FULL: bool>(
        &mut self,
        to: *mut i64,
        a: &[i64],
        b: &[i64],
        real: usize,
    ) -> [usize; 2];
}

/// What is left to merge, and where it goes.
struct Merge<'a, N> {
    to: *mut i64,
    a: &'a [i64],
    b: &'a [i64],
    network: N,
}

/// Each method needs room for both lists and one vector more.
impl<'a, N: Network> Merge<'a, N> {
    #[inline(always)]
    unsafe fn new(to: *mut i64, a: &'a [i64], b: &'a [i64]) -> Self {
        let head = |list: &[i64]| list.first().copied().unwrap_or(i64::MAX);
        // SAFETY: the caller's promise.
        Merge { to, a, b, network: unsafe { N::new(!head(a).min(head(b))) } }
    }

    #[inline(always)]
    fn is_long(&self) -> bool {
        self.a.len().min(self.b.len()) >= N::WIDTH
    }

    #[inline(always)]
    unsafe fn step<const FULL: bool>(&mut self, real: usize) {
        // SAFETY: the caller's promise, and no more is taken than a list has.
        unsafe {
            let [written, from_a] = self.network.step::<FULL>(self.to, self.a, self.b, real);
            let from_a = if FULL { from_a } else { from_a.min(self.a.len()) };
            let from_b = if FULL { N::WIDTH - from_a } else { self.b.len().min(N::WIDTH - from_a) };
            self.to = self.to.add(written);
            (self.a, self.b) = (self.a.get_unchecked(from_a..), self.b.get_unchecked(from_b..));
        }
    }

    #[inline(always)]
    unsafe fn finish(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            while self.is_long() {
                self.step::<true>(N::WIDTH);
            }
            while let real @ 1.. = (self.a.len() + self.b.len()).min(N::WIDTH) {
                self.step::<false>(real);
            }
        }
    }
}

/// Each step waits for the one before, so long lists are merged as two halves at once.
///
/// # Safety
/// As for `Isa::union` and `Network::new`.
#[inline(always)]
pub unsafe fn union<N: Network>(to: *mut i64, a: &[i64], b: &[i64]) -> usize {
    // SAFETY: each half has room for its lists and one vector more.
    unsafe {
        if a.len().min(b.len()) < 6 * N::WIDTH {
            let mut merge = Merge::<N>::new(to, a, b);
            merge.finish();
            return merge.to.offset_from_unsigned(to);
        }
        let (a_low, a_high) = a.split_at(a.len() / 2);
        let (b_low, b_high) = b.split_at(b.partition_point(|&key| key < a_high[0]));
        let second = to.add(a_low.len() + b_low.len() + N::WIDTH);
        let mut low = Merge::<N>::new(to, a_low, b_low);
        let mut high = Merge::<N>::new(second, a_high, b_high);
        while low.is_long() && high.is_long() {
            low.step::<true>(N::WIDTH);
            high.step::<true>(N::WIDTH);
        }
        low.finish();
        high.finish();
        let len = high.to.offset_from_unsigned(second);
        low.to.copy_from(second, len);
        low.to.offset_from_unsigned(to) + len
    }
}
