//! The sweep for many dense sets at once. Segments pass whole as they do for two. Where sets interleave, all of them
//! paint one canvas, so no key is moved twice.

use super::input::Input;
use super::output::Output;
use crate::block::{Subtree, Tx};
use crate::config::{advance, distance};
use crate::error::Result;
use crate::leaf::{Canvas, Form};
use crate::memory::List;
use crate::node::{Drain, Forks};
use crate::simd::dispatch;

/// Whether several sets have, together, a key in each word of a bitmap on average, and are not mostly runs.
pub fn are_dense<'t>(tx: &Tx<'t>, sets: &[Subtree<'t>]) -> bool {
    let sets = sets.iter().filter(|set| !set.is_empty());
    let (first, last) = sets.clone().fold((i64::MAX, i64::MIN), |(first, last), set| {
        (first.min(set.first), last.max(set.last))
    });
    let has_runs = |set: &&Subtree<'t>| {
        set.view(tx)
            .leaf_at_or_before(advance(set.first, set.span() / 2))
            .is_some_and(|leaf| leaf.form() == Form::Runs)
    };
    let len = sets.clone().count();
    len > 2
        && distance(first, last) / 64 <= sets.clone().map(|set| set.count).sum()
        && 2 * sets.filter(has_runs).count() < len
}

/// The union of sets that `are_dense`, which it uses up. The transaction is recording.
#[inline(never)]
pub fn sweep_dense<'t>(tx: &mut Tx<'t>, sets: &mut [Subtree<'t>]) -> Result<Subtree<'t>> {
    const DONE: u64 = u64::MAX;
    let origin = sets
        .iter()
        .filter(|set| !set.is_empty())
        .map(|set| set.first)
        .min()
        .expect("there are sets");
    let offset_of =
        |input: &Input<'_, 't>| input.next_key().map_or(DONE, |key| distance(origin, key));
    let forks = &mut List::collect(sets.iter().map(|_| Forks::new()))?;
    let inputs = &mut List::collect(
        sets.iter_mut()
            .zip(forks.iter_mut())
            .map(|(set, forks)| Input::new(Drain::owning(tx, set.take(), forks))),
    )?;
    // Each input's next key, as a distance from the origin.
    let next = &mut List::collect(inputs.iter().map(offset_of))?[..];
    let least =
        |next: &[u64]| dispatch!(|_isa| next.iter().fold(DONE, |least, &offset| least.min(offset)));
    Output::run(tx, &mut |output| loop {
        let start = least(next);
        let Some(lead) = next.iter().position(|&offset| offset == start).filter(|_| start != DONE)
        else {
            return Ok(());
        };
        next[lead] = DONE;
        let (key, bound) = (
            advance(origin, start),
            Some(least(next))
                .filter(|&second| second != DONE)
                .map(|second| advance(origin, second)),
        );
        inputs[lead].pass(output, bound, true)?;
        if inputs[lead].next_key() == Some(key) {
            inputs[lead].expose();
            let (leaf, canvas) =
                (inputs[lead].front().leaf(), &mut Canvas::new(output.tx.layout, key));
            // A run may hold any number of keys, and must not be painted whole.
            let long_run = (leaf.form() == Form::Runs)
                .then(|| leaf.runs_within([key, i64::MAX]).next())
                .flatten()
                .filter(|run| run[1] > canvas.end);
            let end = match long_run {
                Some(run) => output
                    .packer
                    .push_run(output.tx, run)
                    .and_then(|()| inputs[lead].skip_in_leaf(output.tx, run[1]))
                    .map(|()| run[1])?,
                None => inputs[lead].paint(
                    output.tx,
                    canvas,
                    canvas.end,
                    bound.is_none_or(|bound| bound > canvas.end),
                )?,
            };
            for (input, next) in inputs
                .iter_mut()
                .zip(&mut *next)
                .filter(|(_, next)| **next <= distance(origin, end))
            {
                if long_run.is_some() {
                    input.pass_through(output, end, false)?
                } else {
                    _ = input.paint(output.tx, canvas, end, false)?
                }
                *next = offset_of(input);
            }
            output.packer.push_canvas(output.tx, canvas).and_then(|()| output.collect())?;
        }
        next[lead] = offset_of(&inputs[lead]);
    })
}
