//! Reading elements into a caller's arrays. `values` is empty, or at least as long as `keys`. It is
//! filled only from a tree whose payloads are plain words.

use std::mem::MaybeUninit;
use std::ops::ControlFlow::{Break, Continue};

use crate::config::Counting;
use crate::leaf::Leaf;
use crate::node::View;
use crate::simd::{Isa, dispatch};

type Keys = [MaybeUninit<i64>];
type Values = [MaybeUninit<u64>];

/// Reads the elements of a leaf but for the first `skip`, and returns how many fitted.
#[inline(always)]
fn read_leaf(isa: Isa, leaf: Leaf<'_>, skip: u64, keys: &mut Keys, values: &mut Values) -> usize {
    let len = (leaf.count - skip).min(keys.len() as u64) as usize;
    if leaf.is_simple() {
        leaf.read_with(isa, skip, &mut keys[..len]);
        if matches!(leaf.layout.counting(), Counting::One) && !leaf.layout.is_bare() {
            let words = &leaf.payloads()[skip as usize..][..len];
            values.iter_mut().zip(words).for_each(|(out, &word)| _ = out.write(word));
        }
    } else if len > 0 {
        read_copies(leaf.apart(), skip, &mut keys[..len]);
    }
    len
}

#[inline(never)]
fn read_copies(leaf: Leaf<'_>, skip: u64, mut keys: &mut Keys) {
    let (_, mut index, mut earlier) = leaf.select(skip);
    while !keys.is_empty() {
        let copies = (leaf.count_of(index..index + 1) - earlier).min(keys.len() as u64) as usize;
        keys.split_off_mut(..copies).expect("they fit").fill(MaybeUninit::new(leaf.key(index)));
        (index, earlier) = (index + 1, 0);
    }
}

impl View<'_> {
    /// Reads the elements from `index` on, and returns how many there were.
    pub fn read(&self, index: u64, keys: &mut Keys, values: &mut Values) -> usize {
        if keys.is_empty() || index >= self.count {
            return 0;
        }
        let mut done = 0;
        let _ = self.leaves_from(index, &mut |leaf, skip| {
            let (rest, values) = (&mut keys[done..], values.get_mut(done..).unwrap_or_default());
            done += dispatch!(|isa| read_leaf(isa, *leaf, skip, rest, values));
            if done < keys.len() { Continue(()) } else { Break(()) }
        });
        done
    }

    /// Returns how many elements lie below `key`. It reads the next ones as far as one descent finds
    /// them, and returns their number too.
    pub fn seek(&self, key: i64, keys: &mut Keys, values: &mut Values) -> (u64, usize) {
        if self.is_empty() || key <= self.first {
            return (0, 0);
        }
        dispatch!(wide, |isa| {
            let (leaf, before) = self.counted_leaf_for(isa, key - 1);
            let skip = leaf.count_at_most(isa, key - 1);
            (before + skip, read_leaf(isa, leaf, skip, keys, values))
        })
    }
}
