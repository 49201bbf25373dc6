//! A merge of maps, or a shift of a range, whose equal keys are settled by a Python function.
//!
//! The function runs before the merge and under no lock. The merge then finds the equal keys again,
//! and goes ahead if they are the same. If another thread has changed one, it is asked about anew.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use pyo3::exceptions::{PyException, PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use riffle::{Error, Map, Result};

use crate::arguments::integer::int;
use crate::runtime::errors::{push, raise, room, try_collect};
use crate::runtime::objects::call;
use crate::runtime::threads::pace;
use crate::state::contents::{Contents, each_as, interleaving, landing};
use crate::state::shared::{Effect, Shared};

/// How often other threads may get in the way before the merge gives up.
const ROUNDS: usize = 20;

/// A key of one map that an earlier map has too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    source: usize,
    key: i64,
    /// Its value in the first map that has it, and in `source`.
    first: u64,
    other: u64,
}

/// All meetings, by source and then by key. Each map leaps to the next key of any other, so the cost
/// is that of the places where they interleave.
fn meetings(maps: &[&mut Map]) -> Result<Vec<Meeting>> {
    let place = |source: usize, from: i64| Some(Reverse((maps[source].successor(from)?, source)));
    let mut next = BinaryHeap::from(room(maps.len() as u64)?);
    (0..maps.len()).filter_map(|source| place(source, i64::MIN)).for_each(|it| next.push(it));
    let mut all = Vec::new();
    while let (Some(Reverse((key, lowest))), Some(&Reverse((following, _)))) =
        (next.pop(), next.peek())
    {
        if following > key {
            next.extend(place(lowest, following));
            continue;
        }
        let value = |source: usize| maps[source].get(key).expect("it was just found");
        let onward = |source: usize| place(source, key.checked_add(1)?);
        while let Some(&Reverse((_, source))) = next.peek().filter(|top| top.0.0 == key) {
            push(&mut all, Meeting { source, key, first: value(lowest), other: value(source) })?;
            next.pop();
            next.extend(onward(source));
        }
        next.extend(onward(lowest));
    }
    all.sort_unstable();
    Ok(all)
}

/// The keys that those of `low..=high` land on, where each side leaps to the next key of the other.
fn landings(map: &Map, [low, high]: [i64; 2], delta: i64) -> Result<Vec<Meeting>> {
    let moving = |from: i64| map.successor(from).filter(|&key| key <= high);
    let (mut next, mut all) = (moving(low), Vec::new());
    for end in next.into_iter().chain(next.and(map.search(high))) {
        end.checked_add(delta).ok_or(Error::Overflow)?;
    }
    while let Some(from) = next {
        let staying = match map.successor(from + delta) {
            Some(key) if (low..=high).contains(&key) => {
                high.checked_add(1).and_then(|key| map.successor(key))
            }
            found => found,
        };
        let Some(key) = staying else { break };
        if key == from + delta {
            let [first, other] = [key, from].map(|key| map.get(key).expect("it was just found"));
            push(&mut all, Meeting { source: 0, key, first, other })?;
        }
        next = key.checked_sub(delta).zip(from.checked_add(1)).and_then(|(a, b)| moving(a.max(b)));
    }
    Ok(all)
}

/// What the function has said.
#[derive(Default)]
struct Answers {
    meetings: Vec<Meeting>,
    /// For each meeting, the value so far that it was given, and its result.
    calls: Vec<[u64; 2]>,
    /// The value that each key ends with.
    values: HashMap<i64, u64>,
    /// After it has raised, it is not called again.
    raised: Option<PyErr>,
}

impl Answers {
    /// Settles `meetings`, without calling the function twice with the same arguments.
    fn ask(self, combine: &Bound<'_, PyAny>, meetings: Vec<Meeting>) -> PyResult<Answers> {
        let (py, mut raised) = (combine.py(), self.raised);
        let (mut calls, mut values) = (Vec::new(), HashMap::new());
        values.try_reserve(meetings.len()).map_err(|_| raise(Error::NoMemory))?;
        for (i, meeting) in meetings.iter().enumerate() {
            let value = values.entry(meeting.key).or_insert(meeting.first);
            let kept = *value;
            let known = self.meetings.binary_search(meeting).ok().map(|at| self.calls[at]);
            if let Some([_, result]) = known.filter(|call| call[0] == kept) {
                *value = result;
            } else if raised.is_none() {
                match call(combine, (meeting.key, kept, meeting.other))
                    .and_then(|result| int(&result))
                {
                    Ok(result) => *value = result,
                    Err(error) if error.is_instance_of::<PyMemoryError>(py) => return Err(error),
                    Err(error) if error.is_instance_of::<PyException>(py) => raised = Some(error),
                    Err(interrupt) => return Err(interrupt),
                }
            }
            push(&mut calls, [kept, *value]).map_err(raise)?;
            pace(py, i)?;
        }
        Ok(Answers { meetings, calls, values, raised })
    }
}

/// Merges the others into the first of `all`.
pub fn merge_with(all: &[&Shared], combine: &Bound<'_, PyAny>) -> PyResult<()> {
    settle(all, Effect::Resizes, interleaving, combine, meetings, |maps, values| {
        let (into, from) = maps.split_first_mut().ok_or(Error::Argument)?;
        into.merge_with(from, |key, _, _| values[&key])
    })
}

pub fn shift_range_with(
    map: &Shared,
    [low, high]: [i64; 2],
    delta: i64,
    combine: &Bound<'_, PyAny>,
) -> PyResult<()> {
    settle(
        &[map],
        Effect::Moves,
        |all| landing(all[0], [low, high], delta),
        combine,
        |maps| landings(maps[0], [low, high], delta),
        |maps, values| maps[0].shift_range_with(low, high, delta, |key, _, _| values[&key]),
    )
}

/// Asks `combine` about the meetings that `find` gives, and then makes the `change` with the answers.
fn settle(
    all: &[&Shared],
    effect: Effect,
    cost: impl Fn(&[&mut Contents]) -> u64,
    combine: &Bound<'_, PyAny>,
    find: impl Fn(&[&mut Map]) -> Result<Vec<Meeting>> + Sync,
    change: impl Fn(&mut [&mut Map], &HashMap<i64, u64>) -> Result<()> + Sync,
) -> PyResult<()> {
    let (py, mut answers) = (combine.py(), Answers::default());
    for _ in 0..ROUNDS {
        let Answers { meetings: settled, values, .. } = &answers;
        let unsettled = Shared::write_all(py, all, effect, &cost, |all| {
            let mut maps = each_as::<Map>(all)?;
            let found = find(&maps)?;
            if found != *settled {
                return Ok(Some(found));
            }
            change(&mut maps, values).map(|()| None)
        })?;
        let Some(found) = unsettled else { return answers.raised.map_or(Ok(()), Err) };
        let _claims = try_collect(all.iter().map(|shared| shared.claims.claim(py)))?;
        answers = answers.ask(combine, found)?;
    }
    Err(PyRuntimeError::new_err(
        "other threads kept changing the keys being merged; nothing was merged",
    ))
}
