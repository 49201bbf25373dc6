//! Putting many handles in their places, all or nothing.

use super::{Handles, Placed, Under};
use crate::config::advance;
use crate::dict::bulk::Order;
use crate::dict::ranges::check_range;

use crate::error::{Error, Result};
use crate::handle::{Handle, Held, HeldList, Length};
use crate::memory::{Few, Pool};

/// What a handle is made with.
#[derive(Clone, Copy)]
pub struct New {
    pub start: i64,
    pub end: i64,
    pub value: u64,
    pub flags: u8,
}

/// Adds `n` new handles, and then gives each to `added` with its index. They are allocated by
/// ascending start, so that a listing reads memory in order.
pub fn add_many<D: Handles>(
    dict: &mut D,
    n: usize,
    new: impl Fn(usize) -> New + Copy,
    mut added: impl FnMut(usize, Held),
) -> Result<()> {
    let (order, pool) = (
        Order::new(
            n,
            #[inline(always)]
            move |i| new(i).start,
        )?,
        Pool::current(),
    );
    let (handles, nth) = (&mut HeldList::with_capacity(n)?, order.indexes());
    for i in 0..n {
        let New { start, end, value, flags } = new(nth(i));
        check_range(start, end)?;
        handles.push(Held::new::<D::Length>(pool, value, flags)?)?;
    }
    let all = handles.handles();
    dict.attach_all(
        n,
        #[inline(always)]
        move |i| {
            let New { start, end, .. } = new(nth(i));
            Placed { handle: all[i], start, end }
        },
        Under::Nothing,
    )?;
    handles.drain(|i, held| added(nth(i), held));
    Ok(())
}

/// Sorts some handles, and refuses one that comes twice.
pub fn sorted_set<'h>(mut handles: impl Iterator<Item = Handle<'h>>) -> Result<Few<Handle<'h>>> {
    let mut set = Few::new();
    handles.try_for_each(|handle| set.push(handle))?;
    set.sort_unstable();
    if set.is_sorted_by(|a, b| a < b) { Ok(set) } else { Err(Error::Argument) }
}

/// Where a handle is, unless that is nowhere. Refuses one of another dictionary or kind.
pub fn find_or_refuse<'h, D: Handles>(dict: &D, handle: Handle<'h>) -> Result<Option<Placed<'h>>> {
    if handle.is_interval() != D::Length::IS_KEPT {
        return Err(Error::Argument);
    }
    handle.anchor().is_attached().then(|| dict.find(handle).ok_or(Error::Argument)).transpose()
}

/// Puts each of `n` different handles, which are here or nowhere, at its place.
pub fn place<'h, D: Handles>(
    dict: &mut D,
    n: usize,
    wanted: impl Fn(usize) -> Placed<'h>,
) -> Result<()> {
    sorted_set((0..n).map(|i| wanted(i).handle))?;
    let mut moves = Moves::new(Under::Nothing);
    for to in (0..n).map(wanted) {
        check_range(to.start, to.end)?;
        moves.push(find_or_refuse(dict, to.handle)?, to)?;
    }
    moves.make(dict)
}

/// Changes of place that are made together, and after edits if there are any.
pub struct Moves<'h> {
    under: Under<'h>,
    /// Those that get another start, or have none.
    moving: Few<Placed<'h>, 4>,
    /// Those that get their end last of all.
    resized: Few<Placed<'h>, 4>,
}

impl<'h> Moves<'h> {
    pub fn new(under: Under<'h>) -> Self {
        Moves { under, moving: Few::new(), resized: Few::new() }
    }

    pub fn push(&mut self, from: Option<Placed>, to: Placed<'h>) -> Result<()> {
        let start = from.and_then(|from| match self.under {
            Under::Batch(course) => (!course.touches(from.start)).then(|| course.moved(from.start)),
            Under::Edit(edit) if from.start > edit.range()[1] => {
                Some(advance(from.start, edit.delta()))
            }
            Under::Edit(edit) if from.start >= edit.position => None,
            _ => Some(from.start),
        });
        if start == Some(to.start) {
            self.resized.push(to)
        } else if matches!(self.under, Under::Edit(edit) if to.start < edit.position) {
            // It arrives empty, or the edit would move its end.
            self.moving.push(Placed { end: to.start, ..to }).and(self.resized.push(to))
        } else {
            self.moving.push(to)
        }
    }

    /// Adding can fail and taking out cannot. So each that moves first leaves a stand-in at its old
    /// place, which goes once all have their new one.
    pub fn make<D: Handles>(self, dict: &mut D) -> Result<()> {
        let (moving, stand_ins, replaced) =
            (&*self.moving, &mut HeldList::new(), &mut Few::<_>::new());
        for handle in moving.iter().map(|it| it.handle).filter(|it| it.anchor().is_attached()) {
            stand_ins.push(Held::new::<D::Length>(Pool::current(), 0, handle.flags())?)?;
            replaced.push(handle)?;
        }
        let order = Order::new(moving.len(), |i| moving[i].start)?;
        let pairs = replaced.iter().zip(stand_ins.handles());
        pairs.clone().for_each(|(&handle, &stand_in)| dict.exchange(handle, stand_in));
        let made = match self.under {
            Under::Edit(edit) if moving.is_empty() => dict.follow(edit),
            Under::Batch(course) if moving.is_empty() => dict.follow_along(course),
            under => dict.attach_all(moving.len(), |i| moving[order.indexes()(i)], under),
        };
        made.inspect_err(|_| {
            pairs.for_each(|(&handle, &stand_in)| dict.exchange(stand_in, handle))
        })?;
        dict.detach_all(stand_ins.handles());
        moving.iter().for_each(|it| it.handle.set_evaporated(false));
        self.resized.iter().for_each(|&placed| dict.set_end(placed));
        Ok(())
    }
}
