//! The biased segment merge, as one sweep over both trees.
//!
//! The input with the smaller next key leads. What it has below the other's next key is a
//! segment, and passes to the output as whole subtrees. Where the two interleave within a leaf,
//! their keys merge as lists, bitmaps or runs, and equal keys combine.

use super::output::{Output, STAGE_WORDS, duplicate};
use super::profile::{Input, below};
use crate::config::{Config, distance};
use crate::error::Result;
use crate::leaf::{Batch, Combine, Form, Keep, Limits, Runs, Window, merge_runs};
use crate::node::{Tree, Tx, View};
use crate::simd::dispatch;

/// What `keep` keeps of two sets, the second of which is only read.
#[allow(unsafe_code)]
pub fn combine_with<C: Config>(
    tx: &mut Tx<C>,
    a: Tree<C>,
    b: View<'_, C>,
    keep: Keep,
) -> Result<Tree<C>> {
    let owned = keep.only[1];
    // SAFETY: a tree that is not owned is never released, and none of its subtrees is kept.
    let b = if owned { duplicate(tx, b)? } else { unsafe { Tx::peek(b) } };
    sweep(tx, [a, b], owned, keep, &mut |_, value, _| Ok(value))
}

/// What `keep` keeps of two trees. `combine` gives the payload of a key that both have.
#[inline(never)]
pub fn sweep<C: Config>(
    tx: &mut Tx<C>,
    [a, b]: [Tree<C>; 2],
    owns_b: bool,
    keep: Keep,
    combine: &mut Combine<'_, C::Value>,
) -> Result<Tree<C>> {
    const { assert!(Batch::<C, STAGE_WORDS>::CAPACITY >= Limits::<C>::MOST + Limits::<C>::THIN) };
    let (first, second, output) = (&mut Input::new(), &mut Input::new(), &mut Output::new());
    first.start(a, true);
    second.start(b, owns_b);
    loop {
        let next = [first.next_key(), second.next_key()];
        let (side, key) = match next {
            [Some(key), other] if other.is_none_or(|other| key <= other) => (0, key),
            [None, Some(_)] if !owns_b => break,
            [_, Some(key)] => (1, key),
            _ => break,
        };
        let bound = next[1 - side];
        let (lead, other) =
            if side == 0 { (&mut *first, &mut *second) } else { (&mut *second, &mut *first) };

        if lead.is_at_subtree() {
            if keep.only[side] {
                lead.pass(tx, output, bound)?;
            } else {
                lead.skip(tx, bound)?;
            }
            if lead.next_key() != Some(key) {
                continue;
            }
            lead.expose(tx)?;
        } else if lead.staged.keys().last().is_some_and(|&last| below(last, bound)) {
            let staged = &mut lead.staged;
            if keep.only[side] {
                output.keys(tx, staged.len())?.extend(staged.keys(), staged.values());
            }
            staged.consume(staged.len());
            continue;
        }

        if other.is_at_subtree() {
            other.expose(tx)?;
        }
        let near = bound.is_some_and(|bound| distance(key, bound) < C::BITMAP_BITS / 2);
        if lead.is_at(Form::Bitmap) || (near && other.is_at(Form::Bitmap)) {
            merge_bitmaps(tx, [lead, other], key, keep.seen_from(side), output)?;
        } else if lead.is_at(Form::Runs) || (bound == Some(key) && other.is_at(Form::Runs)) {
            merge_by_runs(tx, [lead, other], keep.seen_from(side), output)?;
        } else {
            merge_lists(tx, [first, second], keep, combine, output)?;
        }
    }
    output.finish(tx)
}

/// Stages the next few leaves that interleave, and merges them as far as both inputs are known.
fn merge_lists<C: Config>(
    tx: &mut Tx<C>,
    [a, b]: [&mut Input<C>; 2],
    keep: Keep,
    combine: &mut Combine<'_, C::Value>,
    output: &mut Output<C>,
) -> Result<()> {
    let limit = loop {
        let a_is_behind = a.frontier().is_some_and(|frontier| below(frontier, b.frontier()));
        let (behind, other) = if a_is_behind { (&mut *a, &*b) } else { (&mut *b, &*a) };
        let Some(front) = behind.front() else { break None };
        let staged = other.staged.keys();
        let meets = behind.is_within_leaf()
            || !below(front.last(), other.frontier())
            || if front.is_leaf() {
                staged.last().is_some_and(|&last| last >= front.first())
            } else {
                // A node is opened only for a key within it.
                let after = staged.partition_point(|&key| key < front.first());
                staged.get(after).is_some_and(|&key| key <= front.last())
            };
        if meets && !front.is_leaf() {
            behind.open(tx)?;
        } else if meets && front.leaf().is_listed() && front.width() <= behind.staged.room() {
            behind.stage(tx, output)?;
        } else {
            break behind.frontier();
        }
    };
    let [a, b] = [&mut a.staged, &mut b.staged];
    let [a_len, b_len] =
        [&a, &b].map(|staged| staged.keys().partition_point(|&key| below(key, limit)));
    let merged = output.keys(tx, a_len + b_len)?;
    let sides = [a.front(a_len), b.front(b_len)];
    dispatch!(|isa| merged.merge(isa, sides, keep, combine))?;
    a.consume(a_len);
    b.consume(b_len);
    Ok(())
}

/// Merges what both inputs hold within one bitmap's positions from `start` on.
fn merge_bitmaps<C: Config>(
    tx: &mut Tx<C>,
    [lead, other]: [&mut Input<C>; 2],
    start: i64,
    keep: Keep,
    output: &mut Output<C>,
) -> Result<()> {
    let window = &mut Window::new(start);
    let end = start.saturating_add(C::BITMAP_BITS as i64 - 1);
    let end = lead.paint(tx, output, window, end, true)?;
    if keep == Keep::UNION {
        other.paint(tx, output, window, end, false)?;
    } else {
        let second = &mut Window::new(start);
        other.paint(tx, output, second, end, false)?;
        window.combine(second, keep);
    }
    output.push_window(tx, window)
}

/// Merges the next few runs of each input, as far as both are known.
#[inline(never)]
fn merge_by_runs<C: Config>(
    tx: &mut Tx<C>,
    [lead, other]: [&mut Input<C>; 2],
    keep: Keep,
    output: &mut Output<C>,
) -> Result<()> {
    let (a, b) = (&mut Runs::new(), &mut Runs::new());
    lead.peek_runs(tx, output, a)?;
    let mut last = a[a.len() - 1][1];
    match other.next_key().filter(|&next| next <= last) {
        Some(next) if other.is_at(Form::Bitmap) => last = next - 1,
        Some(_) => {
            other.peek_runs(tx, output, b)?;
            last = last.min(b[b.len() - 1][1]);
        }
        None => {}
    }
    a.truncate(last);
    b.truncate(last);
    merge_runs([a, b], keep.to_array(), |run| output.push_run(tx, run))?;
    lead.consume_runs(tx, last).and_then(|()| other.consume_runs(tx, last))
}
