//! Merging many trees: in pairs; dense sets in one sweep over all of them; tiny sets by sorting.

use std::mem::ManuallyDrop;

use arrayvec::ArrayVec;

use super::output::Output;
use super::profile::Input;
use super::weave::merge;
use crate::config::{Config, advance, distance};
use crate::error::Result;
use crate::leaf::{Combine, Form, Window};
use crate::memory::List;
use crate::node::{Tree, Tx};
use crate::simd::{Isa, UNION_PADDING, dispatch};

/// The most trees of one sweep.
const WAYS: usize = 256;
/// The most keys that are sorted instead.
const FEW: usize = 2 * WAYS;
/// The highest rank, and so the most depth, of a tree in such a sweep.
const DEPTH: usize = 28;

/// An input that stages no keys.
type Way<C> = Input<C, UNION_PADDING, DEPTH>;

/// The union of `trees`. The earlier tree is the first side of each merge.
pub fn merge_many<C: Config>(
    tx: &mut Tx<C>,
    trees: &mut dyn Iterator<Item = Tree<C>>,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    // Each is more than twice as large as the next, so that a key is moved few times.
    let mut waiting = ArrayVec::<Tree<C>, 66>::new();
    let mut chunk = ArrayVec::<Tree<C>, WAYS>::new();
    loop {
        chunk.extend((&mut *trees).filter(|tree| !tree.is_empty()).take(WAYS));
        if chunk.is_empty() {
            return waiting
                .drain(..)
                .try_rfold(Tree::default(), |later, earlier| merge(tx, earlier, later, combine));
        } else if is_few(&chunk) {
            let union = sort_few(tx, &mut chunk)?;
            chunk.push(union);
        } else if is_dense(&chunk) {
            let union = sweep_dense(tx, &mut chunk)?;
            chunk.push(union);
        }
        for mut tree in chunk.drain(..) {
            while waiting.last().is_some_and(|earlier| earlier.count() / 2 <= tree.count()) {
                tree = merge(tx, waiting.pop().expect("it was just seen"), tree, combine)?;
            }
            waiting.push(tree);
        }
    }
}

/// Whether many sets are leaves of a few keys each.
fn is_few<C: Config>(trees: &[Tree<C>]) -> bool {
    C::BITMAP_BITS > 0
        && trees.len() > 8
        && trees.iter().all(|tree| tree.is_leaf() && tree.count() <= FEW as u64)
        && trees.iter().map(|tree| tree.count()).sum::<u64>() <= FEW as u64
}

/// Such sets are sorted faster than they are merged in pairs.
#[inline(never)]
fn sort_few<C: Config>(tx: &mut Tx<C>, trees: &mut ArrayVec<Tree<C>, WAYS>) -> Result<Tree<C>> {
    let mut keys = ArrayVec::<i64, FEW>::new();
    for tree in trees.drain(..) {
        tree.leaf().for_each(|key, _| keys.push(key));
        tx.release_leaf(tree)?;
    }
    keys.sort_unstable();
    let mut previous = None;
    keys.retain(|&mut key| previous.replace(key) != Some(key));
    // Payloads of no size take no memory.
    Output::build(tx, &keys, &vec![C::Value::default(); keys.len()])
}

/// Whether several sets have, together, a key in each word of a bitmap on average, and
/// are not mostly runs.
fn is_dense<C: Config>(trees: &[Tree<C>]) -> bool {
    let (first, last) = trees.iter().fold((i64::MAX, i64::MIN), |(first, last), tree| {
        (first.min(tree.first()), last.max(tree.last()))
    });
    let has_runs =
        |tree: &Tree<C>| tree.view().leaf_at(Isa::best(), tree.count() / 2).0.form() == Form::Runs;
    C::BITMAP_BITS > 0
        && trees.len() > 2
        && distance(first, last) / 64 <= trees.iter().map(|tree| tree.count()).sum()
        && trees.iter().all(|tree| usize::from(tree.rank()) <= DEPTH)
        && 2 * trees.iter().filter(|&tree| has_runs(tree)).count() < trees.len()
}

/// The sweep of `merge`, for many inputs. Segments pass whole as they do there. Where inputs
/// interleave, all of them paint one window, so no key is moved twice.
#[inline(never)]
fn sweep_dense<C: Config>(tx: &mut Tx<C>, trees: &mut ArrayVec<Tree<C>, WAYS>) -> Result<Tree<C>> {
    const DONE: u64 = u64::MAX;
    let origin = trees.iter().map(|tree| tree.first()).min().expect("there are trees");
    let offset_of = |way: &Way<C>| way.next_key().map_or(DONE, |key| distance(origin, key));
    let mut ways = List::with_capacity(trees.len())?;
    // Each input's next key, as a distance from the origin.
    let mut next = ArrayVec::<u64, WAYS>::new();
    for (i, tree) in trees.drain(..).enumerate() {
        ways.push_with(|| ManuallyDrop::new(Way::new()))?;
        ways[i].start(tree, true);
        next.push(offset_of(&ways[i]));
    }
    let output = &mut Output::new();
    dispatch!(|_isa| loop {
        let start = next.iter().fold(DONE, |least, &offset| least.min(offset));
        let Some(lead) = next.iter().position(|&offset| offset == start).filter(|_| start != DONE)
        else {
            return output.finish(tx);
        };
        next[lead] = DONE;
        let second = next.iter().fold(DONE, |least, &offset| least.min(offset));
        let bound = (second != DONE).then(|| advance(origin, second));
        let (way, key) = (&mut ways[lead], advance(origin, start));
        if way.is_at_subtree() {
            way.pass(tx, output, bound)?;
        }
        // A run may hold any number of keys, and must not be painted whole.
        if let Some(run @ [_, last]) = way.long_run().filter(|run| run[0] == key) {
            output.push_run(tx, run)?;
            for (way, next) in ways.iter_mut().zip(&mut next) {
                way.drop_through(tx, last)?;
                *next = offset_of(way);
            }
        } else if way.next_key() == Some(key) {
            let window = &mut Window::new(key);
            let end = key.saturating_add(C::BITMAP_BITS as i64 - 1);
            let end = way.paint(tx, output, window, end, bound.is_none_or(|bound| bound > end))?;
            for (way, next) in ways.iter_mut().zip(&mut next) {
                if *next <= distance(origin, end) {
                    way.paint(tx, output, window, end, false)?;
                    *next = offset_of(way);
                }
            }
            output.push_window(tx, window)?;
        }
        next[lead] = offset_of(&ways[lead]);
    })
}
