//! Merging a set whose keys are spread thinly over the leaves of a much larger one.
//!
//! A sweep would copy each of those leaves for a few keys. Here they go in where the leaves lie,
//! and only those that find no place are swept. A failure takes them out again, which needs no
//! memory.

use std::mem::MaybeUninit;
use std::ops::ControlFlow;

use super::few::remove;
use super::output::Output;
use super::sweep::merge;
use crate::config::Config;
use crate::error::Result;
use crate::leaf::{Batch, Form};
use crate::memory::{List, Pool};
use crate::node::{Mode, Path, Root, Steps, Tree, Tx, View};
use crate::simd::{Isa, dispatch};
use crate::tree::edit::Effort;
use crate::tree::join::concat;
use crate::tree::reshape::grow;
use crate::tree::split::split;

/// In a deeper tree a descent for each leaf would cost more than the sweep's bound.
const DEPTH: usize = 5;
/// How many keys are taken at a time.
const BATCH: usize = 256;

struct Scatter<'a, C> {
    pool: Pool,
    target: &'a mut Root<C>,
    /// The keys that the target did not have, and those that found no place.
    added: List<i64>,
    left_over: List<i64>,
}

/// Whether `source` is a set that is worth scattering over `target`, judged by a leaf of each.
pub fn is_lopsided<C: Config>(target: View<'_, C>, source: View<'_, C>) -> bool {
    let [into, from] = [target, source].map(|tree| tree.leaf_at(Isa::best(), tree.count() / 2).0);
    // A sweep passes a bitmap's keys sooner than a list's.
    let ratio = match into.form() {
        Form::Runs | Form::Groups | Form::Ends => return false,
        Form::Bitmap => 64,
        _ => 16,
    };
    !target.is_leaf() && source.count() <= target.count() / ratio && from.keys() / 64 <= from.len
}

/// Moves every key of `source` to `target`.
pub fn scatter<C: Config>(pool: Pool, target: &mut Root<C>, source: &mut Root<C>) -> Result<()> {
    let mut scatter = Scatter { pool, target, added: List::default(), left_over: List::default() };
    let merged = scatter.add_all(source.view()).and_then(|done| {
        if done == source.view().last() && scatter.left_over.is_empty() {
            source.clear(pool);
            return Ok(());
        }
        Tx::run(pool, Mode::Copying, [scatter.target, source], |tx, [target, source]| {
            let [taken, rest] = split(tx, source, done)?;
            tx.discard(taken)?;
            // Payloads of no size take no memory.
            let units = vec![C::Value::default(); scatter.left_over.len()];
            let left_over = Output::build(tx, &scatter.left_over, &units)?;
            let rest = concat(tx, left_over, rest)?;
            Ok([merge(tx, target, rest, &mut |_, kept, _| Ok(kept))?, Tree::default()])
        })
    });
    merged.inspect_err(|_| {
        scatter
            .added
            .iter()
            .for_each(|&key| remove(scatter.target, [key, key], Effort::WithoutMemory))
    })
}

impl<C: Config> Scatter<'_, C> {
    /// Returns the last key that it took. It stops at a whole batch that meets no leaf, since any
    /// number of keys may lie in one gap, and a sweep passes those at once.
    fn add_all(&mut self, source: View<'_, C>) -> Result<i64> {
        let (mut done, keys) = (Ok(source.first()), &mut Batch::<C, { BATCH + 16 }>::new());
        let mut in_vain = 0;
        let _ = source.leaves_from(0, &mut |leaf, _| {
            for start in (0..leaf.keys()).step_by(BATCH) {
                keys.decode_anywhere(leaf, start..leaf.keys().min(start + BATCH));
                let before = self.left_over.len();
                done = self.add(keys.keys()).map(|()| keys.keys()[keys.len() - 1]);
                in_vain = if self.left_over.len() - before == keys.len() {
                    in_vain + keys.len()
                } else {
                    0
                };
                keys.consume(keys.len());
                if done.is_err() || in_vain >= BATCH {
                    return ControlFlow::Break(());
                }
            }
            // Runs may have more keys than were counted.
            if leaf.keys() < usize::MAX {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        done
    }

    fn add(&mut self, mut keys: &[i64]) -> Result<()> {
        self.added.reserve(keys.len())?;
        dispatch!(|isa| {
            let (steps, new) = (&mut Steps::new(), &mut [MaybeUninit::uninit(); BATCH]);
            while let Some(&key) = keys.first() {
                let mut path = Path::to_key(self.target, steps, isa, key);
                let (leaf, added, mut taken) = (path.leaf(), &mut self.added, 0);
                let (first, last, len, span) = (leaf.first, leaf.last(), leaf.len, leaf.span);
                let is_plain = !matches!(leaf.form(), Form::Runs | Form::Groups | Form::Ends);
                if is_plain && (first..=last).contains(&key) && path.depth() <= DEPTH {
                    path.change(
                        isa,
                        0,
                        #[inline(always)]
                        |leaf| {
                            let (len, new) = leaf.insert_many(isa, keys, new);
                            added.extend(new).expect("there is room");
                            taken = len;
                            taken > 0
                        },
                    );
                    let more = || keys.partition_point(|&key| key <= last);
                    if taken > 0 || grow(self.pool, &mut path, len + more(), span, false)? {
                        keys = &keys[taken..];
                        continue;
                    }
                }
                let end = if key <= last {
                    Some(if key < first { first - 1 } else { last })
                } else {
                    self.target.view().ceiling(key).map(|next| next - 1)
                };
                let len = keys.partition_point(|&key| end.is_none_or(|end| key <= end));
                self.left_over.extend(&keys[..len])?;
                keys = &keys[len..];
            }
            Ok(())
        })
    }
}
