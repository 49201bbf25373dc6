//! Which instructions this processor has.

use std::sync::atomic::{AtomicU8, Ordering};

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(u8);

const UNKNOWN: u8 = 0;
const PORTABLE: u8 = 1;
#[cfg(target_arch = "x86_64")]
const AVX2: u8 = 2;
#[cfg(target_arch = "x86_64")]
const AVX512: u8 = 3;

static BEST: AtomicU8 = AtomicU8::new(UNKNOWN);

#[cfg(test)]
thread_local! {
    static FORCED: std::cell::Cell<Option<Isa>> = const { std::cell::Cell::new(None) };
}

impl Isa {
    #[inline(always)]
    pub fn best() -> Isa {
        #[cfg(test)]
        if let Some(isa) = FORCED.get() {
            return isa;
        }
        match BEST.load(Ordering::Relaxed) {
            UNKNOWN => Isa::detect(),
            level => Isa(level),
        }
    }

    #[cold]
    fn detect() -> Isa {
        #[cfg(not(target_arch = "x86_64"))]
        let level = PORTABLE;
        #[cfg(target_arch = "x86_64")]
        let level = {
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if !has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt") {
                PORTABLE
            } else if has!("avx512f", "avx512bw", "avx512vl", "avx512dq", "avx512vpopcntdq") {
                AVX512
            } else {
                AVX2
            }
        };
        BEST.store(level, Ordering::Relaxed);
        Isa(level)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn has_avx2(self) -> bool {
        self.0 >= AVX2
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn has_avx512(self) -> bool {
        self.0 == AVX512
    }

    /// Runs `body`, which should be `#[inline(always)]`, compiled for this instruction set.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce(Isa) -> R) -> R {
        #[inline(never)]
        fn plain<R>(isa: Isa, body: impl FnOnce(Isa) -> R) -> R {
            body(if cfg!(debug_assertions) { isa } else { Isa(PORTABLE) })
        }
        // A debug build compiles the body once, and it chooses at each kernel.
        #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
        {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn avx2<R>(body: impl FnOnce(Isa) -> R) -> R {
                body(Isa(AVX2))
            }
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,avx512vpopcntdq")]
            fn avx512<R>(body: impl FnOnce(Isa) -> R) -> R {
                body(Isa(AVX512))
            }
            // SAFETY: `detect` saw these features.
            unsafe {
                if self.has_avx512() {
                    return avx512(body);
                } else if self.has_avx2() {
                    return avx2(body);
                }
            }
        }
        plain(self, body)
    }

    /// Every instruction set of this processor.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Isa> {
        (PORTABLE..=Isa::detect().0).map(Isa)
    }

    /// Makes this the best one for the calling thread.
    #[cfg(test)]
    pub fn force(self) {
        FORCED.set(Some(self));
    }
}
