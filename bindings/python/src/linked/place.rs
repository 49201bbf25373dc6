//! Putting marks or intervals in their places, also those that are in no dictionary.
//!
//! One that is in none gets a new handle, so that no record of an edit knows it any more.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use riffle::{Error, IntervalEntry, MarkEntry, Result};

use super::handle::Handle;
use super::interval::Interval;
use super::made::Made;
use super::mark::Mark;
use crate::Any;
use crate::arguments::arrays::{gather, one_each, refuse_misleading};
use crate::base::dict::Dict;
use crate::runtime::errors::{collect, push, raise, room, try_collect};
use crate::runtime::objects::address;
use crate::state::contents::{Contents, Kind};
use crate::state::element::{Grip, Share};

/// An element, and where it is to be.
struct Wanted<'a> {
    handle: &'a Handle,
    made: Made,
    range: [i64; 2],
}

/// New handles for those that are `absent`, in their places.
fn add(all: &mut Contents, absent: &[&Wanted<'_>]) -> Result<Vec<Grip>> {
    let (mut grips, mut marks, mut intervals) =
        (room(absent.len() as u64)?, Vec::new(), Vec::new());
    for &&Wanted { handle, made, range: [start, end] } in absent {
        let value = handle.element.token();
        match made {
            Made::Mark(gravity) => push(&mut marks, MarkEntry { key: start, value, gravity })?,
            Made::Interval(flags) => {
                push(&mut intervals, IntervalEntry { start, end, value, flags })?
            }
        }
    }
    match all {
        Contents::Marks(all) => grips.extend(all.add_many(&marks)?.into_iter().map(Grip::Mark)),
        Contents::Intervals(all) => {
            grips.extend(all.add_many(&intervals)?.into_iter().map(Grip::Interval))
        }
        _ => return Err(Error::Kind),
    }
    Ok(grips)
}

/// Moves those that are `present`.
fn relocate(all: &mut Contents, present: &[&Wanted<'_>]) -> Result<()> {
    let grips = collect(present.iter().map(|it| it.handle.element.grip.take()))?;
    let mut both = grips.iter().zip(present);
    let placed = match all {
        Contents::Marks(all) => {
            let mut places = Vec::new();
            both.try_for_each(|(grip, it)| {
                push(&mut places, (grip.mark().ok_or(Error::Kind)?, it.range[0]))
            })
            .and_then(|()| all.place(&places))
        }
        Contents::Intervals(all) => {
            let mut places = Vec::new();
            both.try_for_each(|(grip, it)| {
                push(&mut places, (grip.interval().ok_or(Error::Kind)?, it.range[0], it.range[1]))
            })
            .and_then(|()| all.place(&places))
        }
        _ => Err(Error::Kind),
    };
    grips.into_iter().zip(present).for_each(|(grip, it)| it.handle.element.grip.set(grip));
    placed
}

/// Gives each of `objects` its start and its end, all or nothing.
pub fn place(
    dict: &Bound<'_, Dict>,
    objects: &Any<'_>,
    [starts, ends]: [&[i64]; 2],
) -> PyResult<()> {
    refuse_misleading(objects)?;
    let objects = one_each(
        starts.len(),
        gather(objects, |it| Ok(Some(it.cast_into::<Handle>()?)))?,
        "handles",
    )?;
    let (kind, owner) = (dict.get().kind, address(dict));
    let wanted = try_collect(objects.iter().enumerate().map(|(i, object)| {
        let made = match (object.cast::<Mark>(), object.cast::<Interval>()) {
            (Ok(mark), _) if kind == Kind::Marks => Made::Mark(mark.get().0.get()),
            (_, Ok(interval)) if kind == Kind::Intervals => Made::Interval(interval.get().0.get()),
            _ => {
                return Err(PyTypeError::new_err(format!(
                    "{kind:?} cannot hold a {}",
                    object.get_type().name()?
                )));
            }
        };
        Ok(Wanted { handle: object.get(), made, range: [starts[i], ends[i]] })
    }))?;
    let mut tokens = collect(wanted.iter().map(|it| it.handle.element.token())).map_err(raise)?;
    tokens.sort_unstable();
    if tokens.windows(2).any(|pair| pair[0] == pair[1])
        || wanted.iter().any(|it| it.handle.label().is_some_and(|label| label != owner))
    {
        return Err(PyValueError::new_err("one of them comes twice, or is in another dictionary"));
    }
    dict.get()
        .edit(dict.py(), |all: &mut Contents| {
            let [mut absent, mut present] = [Vec::new(), Vec::new()];
            for it in &wanted {
                push(if it.handle.label().is_some() { &mut present } else { &mut absent }, it)?;
            }
            all.set_owner(owner);
            // Dropping the new handles takes them out again.
            let grips = add(all, &absent)?;
            relocate(all, &present)?;
            dict_takes(&absent, grips);
            Ok(!absent.is_empty())
        })
        .map(|has_new| dict.get().note_data(has_new))
}

/// Leaves a share in each to the dictionary: that of a record if one has it, or else a new one.
fn dict_takes(absent: &[&Wanted<'_>], grips: Vec<Grip>) {
    for (it, grip) in absent.iter().zip(grips) {
        let element = &it.handle.element;
        // SAFETY: its object keeps the element. A record gives up its share along with the old handle.
        let share = unsafe {
            if element.is_in_record.take() {
                Share::take_over(element.token())
            } else {
                (*Share::borrow(element.token())).clone()
            }
        };
        share.hand_over(grip);
    }
}
