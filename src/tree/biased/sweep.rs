//! The paper's segment merge. A *segment* is a stretch of one tree that no key of the other breaks.
//!
//! The sweep goes through both trees by ascending key, and opens a node only if a segment ends within it. So each segment
//! reaches the output as a few whole subtrees, its *profile*, and the keys of the leaves at its two ends. Where leaves
//! interleave, their keys merge as lists, as bitmaps or as runs.

use super::input::{Input, below};
use super::output::Output;
use crate::block::{Subtree, Tx};
use crate::config::distance;
use crate::error::Result;
use crate::leaf::{Batch, Canvas, Form, Keep, Meet, Runs, Store, merge_runs};
use crate::node::{Drain, Forks, Tree, View};
use crate::probe::visit;

/// An input, and before that the keys which have left its leaves.
struct Side<'a, 't> {
    staged: Batch<'a>,
    input: Input<'a, 't>,
}

impl<'t> Side<'_, 't> {
    #[inline(always)]
    fn next_key(&self) -> Option<i64> {
        self.staged.keys().first().copied().or(self.input.next_key())
    }

    #[inline(always)]
    fn is_at(&self, form: Form) -> bool {
        self.staged.is_empty() && self.input.is_at(form)
    }

    /// Its smallest key from `key` on. The staged keys have that, or if there are none the leaf in front.
    fn ceiling(&self, key: i64) -> i64 {
        match self.staged.keys() {
            [] if key <= self.input.front().first => self.input.front().first,
            [] => self.input.front().leaf().around(key - 1).2,
            keys => keys[keys.partition_point(|&other| other < key)],
        }
    }

    /// Hands over the staged keys up to `last`, or drops them unless they are kept.
    fn pass_staged(&mut self, output: &mut Output<'_, 't>, last: i64, is_kept: bool) -> Result<()> {
        let len = self.staged.count_at_most(last);
        if is_kept {
            output.packer.push_entries(output.tx, self.staged.entries().slice(0..len))?;
        }
        self.staged.consume(len);
        output.collect()
    }

    /// As [`Input::paint`].
    fn paint(
        &mut self,
        tx: &mut Tx<'t>,
        canvas: &mut Canvas,
        end: i64,
        leads: bool,
    ) -> Result<i64> {
        let len = self.staged.count_at_most(end);
        if len > 0 {
            canvas.paint_keys(&self.staged.keys()[..len]);
        }
        self.staged.consume(len);
        self.input.paint(tx, canvas, end, leads)
    }

    /// The next few runs, without giving them up. It is at a leaf that is no bitmap, or has staged keys.
    fn peek_runs(&mut self, tx: &mut Tx<'t>, runs: &mut Runs) -> Result<i64> {
        if self.is_at(Form::Runs) {
            self.input.front().leaf().read_runs(self.next_key().expect("it is at a leaf"), runs);
        } else {
            if self.staged.is_empty() {
                self.input.stage(tx, &mut self.staged)?;
            }
            runs.push_keys(self.staged.keys());
        }
        Ok(runs[runs.len() - 1][1])
    }

    /// Gives up the keys that `peek_runs` showed, up to `last`.
    fn consume_runs(&mut self, tx: &mut Tx<'t>, last: i64) -> Result<()> {
        if self.is_at(Form::Runs) && self.next_key() <= Some(last) {
            return self.input.skip_in_leaf(tx, last);
        }
        self.staged.consume(self.staged.count_at_most(last));
        Ok(())
    }
}

/// One step of the sweep. False once there is nothing left to do.
fn advance<'a, 't>(
    output: &mut Output<'_, 't>,
    [a, b]: &mut [Side<'a, 't>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<bool> {
    visit();
    let (side, key, bound) = match [a.next_key(), b.next_key()] {
        [Some(key), other] if other.is_none_or(|other| key <= other) => (0, key, other),
        [None, _] if !keep.only[1] && !b.input.is_owned() => return Ok(false),
        [other, Some(key)] => (1, key, other),
        _ => return Ok(false),
    };
    // The one with the smaller next key leads. What it has below the other's next key is a segment.
    let ((lead, other), is_kept) =
        (if side == 0 { (&mut *a, &mut *b) } else { (&mut *b, &mut *a) }, keep.only[side]);
    match lead.staged.keys().last() {
        Some(&last) if below(last, bound) => {
            return lead.pass_staged(output, last, is_kept).map(|()| true);
        }
        Some(_) => {}
        None => {
            lead.input.pass(output, bound, is_kept)?;
            if lead.next_key() != Some(key) {
                return Ok(true);
            }
            lead.input.expose();
        }
    }
    let bound = bound.expect("the segment has ended");
    if other.staged.is_empty() && !other.input.front().is_leaf() {
        // A node that lies in a gap between two of the leading keys stays closed.
        let resumes_at = lead.ceiling(bound);
        while !other.input.front().is_leaf() && resumes_at <= other.input.front().last {
            other.input.open();
        }
        if !other.input.front().is_leaf() {
            let passed = if lead.staged.is_empty() {
                lead.input.pass_through(output, bound - 1, is_kept)
            } else {
                lead.pass_staged(output, bound - 1, is_kept)
            };
            return passed.map(|()| true);
        }
    }
    let is_near = distance(key, bound) < output.tx.layout.sizes().bitmap_bits() / 2;
    if lead.is_at(Form::Bitmap) || (is_near && other.is_at(Form::Bitmap)) {
        merge_bitmaps(output, [lead, other], key, keep.seen_from(side))?;
    } else if lead.is_at(Form::Runs) || (bound == key && other.is_at(Form::Runs)) {
        merge_by_runs(output, [lead, other], keep.seen_from(side))?;
    } else {
        merge_lists(output, [a, b], keep, meet)?;
    }
    output.collect().map(|()| true)
}

/// Stages the next few leaves that interleave, and merges them as far as both sides are known.
fn merge_lists<'a, 't>(
    output: &mut Output<'_, 't>,
    [a, b]: [&mut Side<'a, 't>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<()> {
    let limit = loop {
        let a_is_behind = a.input.next_key().is_some_and(|key| below(key, b.input.next_key()));
        let (behind, other) = if a_is_behind { (&mut *a, &*b) } else { (&mut *b, &*a) };
        let Some(key) = behind.input.next_key() else { break None };
        let (front, staged) = (behind.input.front(), other.staged.keys());
        let meets = behind.input.is_within_leaf()
            || !below(front.last, other.input.next_key())
            || if front.is_leaf() {
                staged.last().is_some_and(|&last| last >= key)
            } else {
                // A node is opened only for a key within it.
                staged
                    .get(staged.partition_point(|&other| other < key))
                    .is_some_and(|&other| other <= front.last)
            };
        if meets && !front.is_leaf() {
            behind.input.open();
        } else if meets
            && !front.leaf().form().is_dense()
            && front.leaf().len() <= behind.staged.room()
        {
            behind.input.stage(output.tx, &mut behind.staged)?;
        } else {
            break Some(key);
        }
    };
    let [a_len, b_len] = [&a.staged, &b.staged]
        .map(|staged| staged.keys().partition_point(|&key| below(key, limit)));
    output.packer.keys(output.tx, a_len + b_len)?.merge(
        [(&a.staged, a_len), (&b.staged, b_len)],
        keep,
        meet,
    )?;
    a.staged.consume(a_len);
    b.staged.consume(b_len);
    Ok(())
}

/// Merges what both sides have within the positions of one bitmap from `start` on.
fn merge_bitmaps<'a, 't>(
    output: &mut Output<'_, 't>,
    [lead, other]: [&mut Side<'a, 't>; 2],
    start: i64,
    keep: Keep,
) -> Result<()> {
    let (tx, canvas) = (&mut *output.tx, &mut Canvas::new(lead.staged.layout, start));
    let end = lead.paint(tx, canvas, canvas.end, true)?;
    if keep == Keep::UNION {
        other.paint(tx, canvas, end, false)?;
    } else {
        let second = &mut Canvas::new(tx.layout, start);
        other.paint(tx, second, end, false)?;
        canvas.combine(second, keep);
    }
    output.packer.push_canvas(tx, canvas)
}

/// Merges the next few runs of each side, as far as both are known.
#[inline(never)]
fn merge_by_runs<'a, 't>(
    output: &mut Output<'_, 't>,
    [lead, other]: [&mut Side<'a, 't>; 2],
    keep: Keep,
) -> Result<()> {
    let (tx, a, b) = (&mut *output.tx, &mut Runs::new(), &mut Runs::new());
    let mut last = lead.peek_runs(tx, a)?;
    match other.next_key().filter(|&next| next <= last) {
        Some(next) if other.is_at(Form::Bitmap) => last = next - 1,
        Some(_) => last = last.min(other.peek_runs(tx, b)?),
        None => {}
    }
    a.truncate(last);
    b.truncate(last);
    merge_runs([a, b], keep.to_array(), |run| output.packer.push_run(tx, run))?;
    lead.consume_runs(tx, last).and_then(|()| other.consume_runs(tx, last))
}

fn run<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [Drain<'_, 't>; 2],
    keep: Keep,
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    let stores = &mut (Store::<640>::new(), Store::<640>::new());
    let sides = &mut [
        Side { staged: stores.0.batch(tx.layout), input: Input::new(a) },
        Side { staged: stores.1.batch(tx.layout), input: Input::new(b) },
    ];
    // A root that stayed whole would get a parent, and the tree another level.
    sides.iter_mut().for_each(|side| side.input.open());
    Output::run(tx, &mut |output| {
        while advance(output, sides, keep, meet)? {}
        Ok(())
    })
}

/// The union of two trees. The transaction is recording.
#[inline(never)]
pub fn sweep<'t>(
    tx: &mut Tx<'t>,
    [a, b]: [Subtree<'t>; 2],
    meet: &mut Meet<'_>,
) -> Result<Subtree<'t>> {
    let [left, right] = &mut [Forks::new(), Forks::new()];
    run(tx, [Drain::owning(tx, a, left), Drain::owning(tx, b, right)], Keep::UNION, meet)
}

/// Makes a set what is kept of it and another.
pub fn combine_with(set: Tree<'_>, other: View<'_>, keep: Keep) -> Result<()> {
    set.change(|tx, set| {
        tx.record();
        let [left, right] = &mut [Forks::new(), Forks::new()];
        let drains = [Drain::owning(tx, set.take(), left), Drain::reading(other, right)];
        run(tx, drains, keep, &mut Meet::new(&mut |_, kept, _| Ok(kept))).map(|whole| *set = whole)
    })
}
