//! Sorted arrays, searched and merged without branches.

use std::hint::select_unpredictable;

use super::{Editable, Mergeable, Ordered};

#[derive(Default)]
pub struct Array(Vec<i64>);

/// How many keys are below `key`.
fn count_below(keys: &[i64], key: i64) -> usize {
    keys.partition_point(|&other| other < key)
}

impl Ordered for Array {
    const NAME: &str = "sorted array";

    fn build(ascending: &[i64]) -> Self {
        Array(ascending.to_vec())
    }

    fn search(&self, keys: &[i64]) -> i64 {
        let floor = |key: i64| self.0.get(count_below(&self.0, key + 1).wrapping_sub(1)).copied();
        keys.iter().fold(0, |sum, &key| sum ^ floor(key).unwrap_or(0))
    }

    fn update(&mut self, pairs: &[[i64; 2]]) {
        for [new, old] in pairs {
            if let Err(at) = self.0.binary_search(new) {
                self.0.insert(at, *new);
            }
            if let Ok(at) = self.0.binary_search(old) {
                self.0.remove(at);
            }
        }
    }

    fn scan(&self, take: &mut dyn FnMut(&[i64])) {
        self.0.chunks(1024).for_each(take);
    }
}

impl Mergeable for Array {
    const NAME: &str = "sorted array";
    type Set = Vec<i64>;

    fn build(&mut self, ascending: &[i64]) -> Vec<i64> {
        ascending.to_vec()
    }

    fn merge(&mut self, a: Vec<i64>, b: Vec<i64>) -> Vec<i64> {
        let mut out = Vec::with_capacity(a.len() + b.len());
        let (mut i, mut j, mut len) = (0, 0, 0);
        let to: *mut i64 = out.as_mut_ptr();
        while i < a.len() && j < b.len() {
            let (x, y) = (a[i], b[j]);
            // SAFETY: `len` is at most `i + j`.
            unsafe { to.add(len).write(select_unpredictable(x < y, x, y)) };
            (i, j, len) = (i + usize::from(x <= y), j + usize::from(y <= x), len + 1);
        }
        // SAFETY: that many were written.
        unsafe { out.set_len(len) };
        out.extend_from_slice(if i < a.len() { &a[i..] } else { &b[j..] });
        out
    }

    fn drain(&mut self, set: Vec<i64>) -> Vec<i64> {
        set
    }
}

impl Editable for Array {
    fn splice(&mut self, set: &mut Vec<i64>, position: i64, removed: i64, inserted: i64) {
        let start = count_below(set, position);
        let gone = set[start..].iter().take_while(|&&key| key < position + removed).count();
        set.drain(start..start + gone);
        set[start..].iter_mut().for_each(|key| *key += inserted - removed);
    }

    fn insert(&mut self, set: &mut Vec<i64>, key: i64) {
        set.insert(count_below(set, key), key);
    }
}
