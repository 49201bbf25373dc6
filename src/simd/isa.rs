//! Which instructions this processor has.

use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

use crate::memory::choice_in_environment;

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(u8);

/// From the least to the most.
const NAMES: &[&CStr] = if cfg!(target_arch = "aarch64") {
    &[c"portable", c"neon"]
} else {
    &[c"portable", c"avx2", c"avx512"]
};

static BEST: AtomicU8 = AtomicU8::new(0);
static IS_CHOSEN: AtomicBool = AtomicBool::new(false);

#[cfg(test)]
thread_local! {
    static FORCED: std::cell::Cell<Option<Isa>> = const { std::cell::Cell::new(None) };
}

/// Evaluates `$body` in a function that is compiled for the instruction set in use, which `$isa`
/// names there as a constant. Those functions are declared at each use, so that a profile names
/// the operation. What `$body` calls gains from this only if it is `#[inline(always)]`.
///
/// Only a use that is marked `wide` gets a copy for AVX-512. The others run with AVX2 there.
macro_rules! dispatch {
    (|$isa:ident| $body:expr) => { dispatch!(@ false, $isa, $body) };
    (wide, |$isa:ident| $body:expr) => { dispatch!(@ true, $isa, $body) };
    (@ $is_wide:literal, $isa:ident, $body:expr) => {{
        use $crate::simd::Isa;
        // A debug build compiles the body once, and it chooses at each kernel.
        #[inline(never)]
        fn portable<R>(body: impl FnOnce(Isa) -> R) -> R {
            let best = Isa::best();
            body(if cfg!(debug_assertions) { best } else { Isa::PORTABLE })
        }
        // A closure that could be called twice would be reached through a shim, and not inlined.
        #[inline(always)]
        fn once<R, F: FnOnce(Isa) -> R>(body: F) -> F {
            body
        }
        let body = once(
            #[inline(always)]
            move |$isa: Isa| $body,
        );
        #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
        let result = {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn avx2<R>(body: impl FnOnce(Isa) -> R) -> R {
                body(Isa::avx2())
            }
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,avx512vpopcntdq")]
            fn avx512<R>(body: impl FnOnce(Isa) -> R) -> R {
                body(Isa::avx512())
            }
            #[allow(unused_unsafe, unsafe_code)]
            match Isa::chosen() {
                // SAFETY: an `Isa` proves its instructions.
                isa if $is_wide && isa.has_avx512() => unsafe { avx512(body) },
                // SAFETY: as above.
                isa if isa.has_avx2() => unsafe { avx2(body) },
                _ => portable(body),
            }
        };
        #[cfg(all(target_arch = "aarch64", not(debug_assertions)))]
        let result = {
            #[inline(never)]
            fn neon<R>(body: impl FnOnce(Isa) -> R) -> R {
                body(Isa::NEON)
            }
            if Isa::chosen().has_neon() { neon(body) } else { portable(body) }
        };
        #[cfg(any(debug_assertions, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
        let result = portable(body);
        result
    }};
}
pub(crate) use dispatch;

impl Isa {
    pub const PORTABLE: Isa = Isa(0);

    /// The most that the processor has and `RIFFLE_ISA` allows.
    #[inline(always)]
    pub fn best() -> Isa {
        if !IS_CHOSEN.load(Ordering::Acquire) {
            Isa::choose();
        }
        Isa::chosen()
    }

    /// The same, but portable until `best` has been called.
    #[inline(always)]
    pub fn chosen() -> Isa {
        #[cfg(test)]
        if let Some(isa) = FORCED.get() {
            return isa;
        }
        Isa(BEST.load(Ordering::Relaxed))
    }

    #[cold]
    fn choose() {
        let allowed = choice_in_environment(c"RIFFLE_ISA", NAMES).unwrap_or(NAMES.len());
        BEST.store(Isa::detect().0.min(allowed as u8), Ordering::Relaxed);
        IS_CHOSEN.store(true, Ordering::Release);
    }

    pub fn name(self) -> &'static CStr {
        NAMES[usize::from(self.0)]
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn detect() -> Isa {
        Isa::PORTABLE
    }

    /// Every instruction set of this processor.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Isa> {
        (0..=Isa::detect().0).map(Isa)
    }

    /// Makes this the best one for the calling thread.
    #[cfg(test)]
    pub fn force(self) {
        FORCED.set(Some(self));
    }
}

#[cfg(target_arch = "x86_64")]
#[cfg_attr(debug_assertions, allow(dead_code))]
impl Isa {
    fn detect() -> Isa {
        macro_rules! has {
            ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        let avx2 = has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt");
        let avx512 = avx2 && has!("avx512f", "avx512bw", "avx512vl", "avx512dq", "avx512vpopcntdq");
        Isa(u8::from(avx2) + u8::from(avx512))
    }

    /// Safe to call only from code that is compiled for it.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn avx2() -> Isa {
        Isa(1)
    }

    /// Likewise.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,avx512vpopcntdq")]
    pub fn avx512() -> Isa {
        Isa(2)
    }

    #[inline(always)]
    pub fn has_avx2(self) -> bool {
        self.0 >= 1
    }

    #[inline(always)]
    pub fn has_avx512(self) -> bool {
        self.0 == 2
    }
}

#[cfg(target_arch = "aarch64")]
impl Isa {
    /// Every system on this architecture requires it.
    pub const NEON: Isa = Isa(1);

    fn detect() -> Isa {
        Isa::NEON
    }

    #[inline(always)]
    pub fn has_neon(self) -> bool {
        self == Isa::NEON
    }
}
