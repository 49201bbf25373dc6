//! A batch of edits in one tree of marks or intervals.
//!
//! A first walk reads the keys within the edits, and reserves the entries that their members will be in. The tree then
//! trades the one for the other in a transaction. Members change their seats only once that has succeeded.

use std::ops::{ControlFlow, Range};

use super::course::Course;
use super::{Handles, Placed};
use crate::config::{Payload, Words, advance, distance};
use crate::dict::Dict;
use crate::dict::bulk::Order;
use crate::dict::kind::Meetings;
use crate::edit::Arrival;
use crate::error::Result;
use crate::handle::{Entry, Gravity, Kept, Length, Member, Part, Tree};
use crate::memory::{Few, List};
use crate::simd::prefetch;
use crate::tree;

/// A handle is fetched while so many before it are looked at.
const LOOK_AHEAD: usize = 8;

/// What becomes of the members within the edits. Dropping it leaves them as they were.
#[derive(Default)]
struct Plan<L: Length> {
    arrivals: List<Arrival>,
    /// Each new entry that takes members out of buckets or into one, and which of `parts` it gets.
    unions: List<(Entry<L>, Range<usize>)>,
    parts: List<Part<L>>,
    /// The buckets within the edits.
    buckets: List<Entry<L>>,
    /// The members that end up in no tree.
    gone: List<Kept<L>>,
    /// The buckets outside the edits that have intervals to resize, with their keys.
    covering: List<(i64, Entry<L>)>,
}

impl<L: Length> Drop for Plan<L> {
    fn drop(&mut self) {
        self.unions.iter().for_each(|(entry, _)| entry.unreserve());
        self.buckets.iter().for_each(|bucket| bucket.reseat());
    }
}

/// Where the members of one edit go, in their old order.
type Landings<L> = Few<(i64, Part<L>), 8>;

impl<L: Length> Plan<L> {
    /// Makes the arrivals of an edit.
    fn land(&mut self, edit: usize, landings: &mut Landings<L>) -> Result<()> {
        if !landings.is_sorted_by_key(|it| it.0) {
            let order = Order::new(landings.len(), |i| landings[i].0)?;
            let sorted =
                List::collect((0..landings.len()).map(order.indexes()).map(|i| landings[i]))?;
            landings.copy_from_slice(&sorted);
        }
        for group in landings.chunk_by(|a, b| a.0 == b.0) {
            let entry = match group[0].1.alone().filter(|_| group.len() == 1) {
                Some(member) => member.into(),
                None => {
                    let start = self.parts.len();
                    group.iter().try_for_each(|&(_, part)| self.parts.push(part))?;
                    let entry = Entry::reserve_unless_alone(&self.parts[start..])?;
                    self.unions
                        .push((entry, start..self.parts.len()))
                        .inspect_err(|_| entry.unreserve())?;
                    entry
                }
            };
            self.arrivals.push(Arrival { edit, key: group[0].0, payload: entry.to_words() })?;
        }
        landings.clear();
        Ok(())
    }

    /// Once the tree has its arrivals. With `are_parts`, the old buckets went there whole sides at a time.
    fn conclude(&mut self, are_parts: bool) {
        let buckets = std::mem::take(&mut self.buckets);
        buckets.iter().filter(|_| !are_parts).for_each(|bucket| bucket.free_bucket());
        self.gone.iter().for_each(|&member| Entry::from(member).unlink());
        for (entry, parts) in std::mem::take(&mut self.unions).iter() {
            entry.fill(self.parts[parts.clone()].iter().copied());
        }
    }
}

/// Where a batch takes a member that has its true length, and its length there.
#[inline(always)]
fn carry<D: Handles>(
    course: &Course<'_>,
    start: i64,
    member: Kept<D::Length>,
) -> Option<(i64, D::Length)> {
    let placed =
        Placed { handle: member.anchor.handle(), start, end: advance(start, member.length.get()) };
    D::carried_along(placed, course)
        .map(|new| (new.start, D::Length::new(distance(new.start, new.end))))
}

type Arriving<'a, L, S> = (&'a mut Tree<L, S>, &'a mut usize);

/// Takes a tree of `D` through a batch that passes `check_all`.
///
/// If members are `arriving`, they join it afterwards, and all that start within the edits leave. The number beside them
/// is set to 0 as soon as that cannot fail.
pub fn follow_course<D: Handles>(
    dict: &mut Dict<Entry<D::Length>, D::Shape>,
    course: &Course<'_>,
    arriving: Option<Arriving<D::Length, D::Shape>>,
) -> Result<()> {
    let (plan, landings, mut current) = (&mut Plan::default(), &mut Landings::new(), 0);
    let are_parts = !D::Length::IS_KEPT && arriving.is_none();
    let mut met = List::default();
    dict.view().for_each_within(&mut course.patches(), &mut |edit, key, payload| {
        met.push((edit, key, payload))
    })?;
    met.iter().enumerate().try_for_each(|(index, &(edit, key, payload))| {
        if let Some((.., later)) = met.get(index + LOOK_AHEAD) {
            prefetch(std::ptr::without_provenance(later.word as usize));
        }
        if edit != current {
            plan.land(std::mem::replace(&mut current, edit), landings)?;
        }
        let (entry, mut outcome) = (Entry::<D::Length>::from_words(payload), Ok(()));
        if entry.alone().is_none() {
            plan.buckets.push(entry)?;
        }
        if are_parts {
            let count = course.count_up_to(key);
            for gravity in [Gravity::Left, Gravity::Right] {
                if let Some(part) = entry.part(gravity) {
                    landings.push((course.carry_point(key, gravity, count), part))?;
                }
            }
            return Ok(());
        }
        entry.for_each(|member| {
            outcome = outcome.and_then(|()| {
                match carry::<D>(course, key, member).filter(|_| arriving.is_none()) {
                    Some((key, length)) => landings.push((key, Member { length, ..member }.into())),
                    None => plan.gone.push(member),
                }
            })
        });
        outcome
    })?;
    plan.land(current, landings)?;
    drop(met);

    let reach = |start: i64| distance(start, course.edits.positions[course.count_up_to(start)]);
    let length = |start, member| carry::<D>(course, start, member).expect("it keeps its start").1;
    let resize = &mut |start, payload: Words, notes| {
        let (entry, mut longest) = (Entry::<D::Length>::from_words(payload), 0);
        if let Some(member) = entry.alone() {
            return Ok(length(start, member).get());
        }
        let _ = entry.members_as_long_as::<()>(reach(start), |member| {
            longest = length(start, member).get().max(longest);
            ControlFlow::Continue(())
        });
        if notes {
            plan.covering.push((start, entry))?;
        }
        Ok(longest)
    };
    let (meetings, none, unused) =
        (&mut Meetings::<Entry<D::Length>>::new(true), &mut dict.root.sibling(), &mut 0);
    let ((new, count), mut patches) = (arriving.unwrap_or((none, unused)), course.patches());
    patches.arrivals = &plan.arrivals;
    if D::Length::IS_KEPT {
        patches.resize = Some(resize);
    }
    tree::patch(dict.root.tree(), &mut patches, new.tree(), &mut |key, old, new| {
        meetings.settle(key, new, old)
    })?;

    *count = 0;
    for &(start, mut entry) in plan.covering.iter().filter(|_| D::Length::IS_KEPT) {
        entry.resize(reach(start), |member| length(start, member));
    }
    plan.conclude(are_parts);
    meetings.confirm(|_, _, _| ());
    Ok(())
}
