//! The unsigned integers that vectors are cut into.

/// A distance of 16, 32 or 64 bits.
pub trait Lane: Copy + Ord + 'static {
    /// The largest value.
    const LIMIT: u64;

    fn widen(self) -> u64;

    /// Keeps the low bits.
    fn narrow(value: u64) -> Self;

    #[inline(always)]
    fn holds(value: u64) -> bool {
        value <= Self::LIMIT
    }

    /// The nearest value that fits.
    #[inline(always)]
    fn saturate(value: u64) -> Self {
        Self::narrow(value.min(Self::LIMIT))
    }
}

macro_rules! lanes {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            const LIMIT: u64 = <$lane>::MAX as u64;

            #[inline(always)]
            fn widen(self) -> u64 {
                self.into()
            }

            #[inline(always)]
            fn narrow(value: u64) -> Self {
                value as $lane
            }
        }
    )*};
}

lanes!(u16, u32, u64);
