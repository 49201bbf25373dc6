//! Other people's ordered sets.

use std::collections::BTreeSet;

use croaring::Bitmap64;

use super::Ordered;

impl Ordered for BTreeSet<i64> {
    const NAME: &str = "BTreeSet";

    fn build(ascending: &[i64]) -> Self {
        ascending.iter().copied().collect()
    }

    fn search(&self, keys: &[i64]) -> i64 {
        keys.iter().fold(0, |sum, key| sum ^ self.range(..=key).next_back().unwrap_or(&0))
    }

    fn update(&mut self, pairs: &[[i64; 2]]) {
        for [new, old] in pairs {
            self.insert(*new);
            self.remove(old);
        }
    }

    fn scan(&self, take: &mut dyn FnMut(&[i64])) {
        take(&self.iter().copied().collect::<Vec<_>>());
    }
}

impl Ordered for Bitmap64 {
    const NAME: &str = "CRoaring";

    fn build(ascending: &[i64]) -> Self {
        ascending.iter().map(|&key| key as u64).collect()
    }

    fn search(&self, keys: &[i64]) -> i64 {
        let mut cursor = self.cursor();
        keys.iter().fold(0, |sum, &key| {
            cursor.reset_at_or_after(key as u64 + 1);
            sum ^ cursor.prev().unwrap_or(0) as i64
        })
    }

    fn update(&mut self, pairs: &[[i64; 2]]) {
        for &[new, old] in pairs {
            self.add(new as u64);
            self.remove(old as u64);
        }
    }

    fn scan(&self, take: &mut dyn FnMut(&[i64])) {
        take(&self.iter().map(|key| key as i64).collect::<Vec<_>>());
    }
}

/// Wraps a peer of `shim.cpp`.
#[allow(unused_macros)]
macro_rules! shimmed {
    ($peer:ident, $name:literal,
     $build:ident, $free:ident, $search:ident, $update:ident, $scan:ident) => {
        unsafe extern "C" {
            fn $build(keys: *const i64, n: usize) -> *mut u8;
            fn $free(set: *mut u8);
            fn $search(set: *const u8, keys: *const i64, n: usize) -> i64;
            fn $update(set: *mut u8, pairs: *const [i64; 2], n: usize);
            fn $scan(
                set: *const u8,
                take: unsafe extern "C" fn(*mut u8, *const i64, usize),
                context: *mut u8,
            );
        }

        pub struct $peer(pub(super) *mut u8);

        // SAFETY, here and below: the set is live, and each array has the length given.
        impl Ordered for $peer {
            const NAME: &str = $name;

            fn build(ascending: &[i64]) -> Self {
                $peer(unsafe { $build(ascending.as_ptr(), ascending.len()) })
            }

            fn search(&self, keys: &[i64]) -> i64 {
                unsafe { $search(self.0, keys.as_ptr(), keys.len()) }
            }

            fn update(&mut self, pairs: &[[i64; 2]]) {
                unsafe { $update(self.0, pairs.as_ptr(), pairs.len()) }
            }

            fn scan(&self, mut take: &mut dyn FnMut(&[i64])) {
                unsafe extern "C" fn forward(context: *mut u8, keys: *const i64, n: usize) {
                    unsafe {
                        (*context.cast::<&mut dyn FnMut(&[i64])>())(std::slice::from_raw_parts(
                            keys, n,
                        ))
                    }
                }
                unsafe { $scan(self.0, forward, (&raw mut take).cast()) }
            }
        }

        impl Drop for $peer {
            fn drop(&mut self) {
                unsafe { $free(self.0) }
            }
        }
    };
}

#[cfg(has_absl)]
shimmed!(Absl, "Abseil", absl_build, absl_free, absl_search, absl_update, absl_scan);
#[cfg(has_judy)]
shimmed!(Judy, "Judy", judy_build, judy_free, judy_search, judy_update, judy_scan);
