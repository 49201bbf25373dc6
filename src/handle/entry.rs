//! The payload of a key of marks or intervals.

use std::ops::ControlFlow;
use std::ptr::null_mut;

use super::anchor::{Anchor, Gravity, Kept, Length, Member, SHARED, tagged, untagged};
use super::bucket::{BUCKET, Bucket, Part, Side};
use super::members::{Members, Wanted};
use super::record::Handle;
use crate::config::{AddUp, Counting, Payload, Words};

/// One member; or, if it is `SHARED`, a bucket and the greatest length there.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Entry<L>(Kept<L>);

impl<L: Length> Default for Entry<L> {
    fn default() -> Self {
        Entry(Member { anchor: Anchor::NULL, length: L::default() })
    }
}

impl<L: Length> From<Member<'_, L>> for Entry<L> {
    fn from(member: Member<L>) -> Self {
        Entry(member.kept())
    }
}

impl<L: Length> Payload for Entry<L> {
    const WORDS: usize = if L::IS_KEPT { 2 } else { 1 };
    const COUNTING: Counting = Counting::Linked(|word| Self::of_word(word).count());
    const TOTALS: Option<AddUp> = Some(Self::totals);

    #[inline]
    fn to_words(self) -> Words {
        Words { word: self.word().to_word(), length: self.longest() }
    }

    #[inline]
    fn from_words(Words { word, length }: Words) -> Self {
        Entry(Member { anchor: Anchor::from_word(word), length: L::new(length) })
    }

    fn count(&self) -> u64 {
        self.sides().map_or(1, |[left, right]| (left.count + right.count) as u64)
    }
}

impl<L: Length> Entry<L> {
    /// Whether its bucket, if it has one, keeps its invariants.
    pub fn is_sound(self) -> bool {
        let is_sound = |(i, side): (usize, &Side<L>)| {
            side.list.map_or(side.count == 0, |list| {
                (Some(list.bucket().cast()), list.longest()) == (self.bucket(), self.longest())
                    && list.is_sound(i, &side.used, side.count)
            })
        };
        let are_sound = |sides: &[_; 2]| self.count() > 1 && sides.iter().enumerate().all(is_sound);
        self.sides().is_none_or(are_sound)
    }

    /// One whose lengths do not matter.
    #[inline(always)]
    pub(super) fn of_word(word: u64) -> Self {
        Self::from_words(Words { word, length: 0 })
    }

    pub(super) fn of_bucket(bucket: *mut Bucket<L>, longest: u64) -> Self {
        let anchor = Anchor::at(tagged(bucket, SHARED));
        Entry(Member { anchor, length: L::new(longest) })
    }

    /// What tells it from the other entries of its leaf.
    pub(super) fn word(self) -> Anchor<'static> {
        self.0.anchor
    }

    pub(super) fn longest(self) -> u64 {
        self.0.length.get()
    }

    pub(super) fn bucket(self) -> Option<*mut Bucket<L>> {
        let word = self.word().0;
        (word.addr() & SHARED != 0).then(|| untagged(word))
    }

    pub(super) fn sides(&self) -> Option<&[Side<L>; 2]> {
        // SAFETY: the bucket is live, by rules 1 and 3.
        self.bucket().map(|bucket| unsafe { &(*bucket).sides })
    }

    pub(super) fn lists(&self) -> impl Iterator<Item = Members<L>> {
        self.sides().into_iter().flatten().filter_map(|side| side.list)
    }

    /// Its member, unless it is a bucket.
    #[inline]
    pub fn alone(self) -> Option<Kept<L>> {
        self.bucket().is_none().then_some(self.0)
    }

    /// The same, unless that is a second anchor. Its handle then takes less work to find.
    pub fn alone_and_first(self) -> Option<Kept<L>> {
        (self.bucket().is_none() & !self.word().is_second()).then_some(self.0)
    }

    /// How many of its marks have left gravity, and how many right.
    pub fn counts(self) -> [u64; 2] {
        let right = self.0.side() as u64;
        self.sides().map_or([1 - right, right], |sides| sides.each_ref().map(|it| it.count as u64))
    }

    /// Its marks of one gravity, if it has any.
    pub fn part(self, gravity: Gravity) -> Option<Part<L>> {
        let side = gravity as usize;
        (self.counts()[side] > 0).then_some(Part { entry: self, side })
    }

    /// All of its members. The bucket is not read again, so a union may free it meanwhile.
    pub fn parts(self) -> impl Iterator<Item = Part<L>> {
        [self.part(Gravity::Left), self.part(Gravity::Right)].into_iter().flatten()
    }

    #[inline(always)]
    fn walk<B>(
        self,
        mut wanted: Wanted,
        mut each: impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Some(sides) = self.sides() else {
            let is_wanted = wanted.skip == 0 && self.longest() >= wanted.least;
            return if is_wanted { each(self.0) } else { ControlFlow::Continue(()) };
        };
        for side in &sides[..if L::IS_KEPT { 1 } else { 2 }] {
            if let Some(list) = side.list {
                list.walk(&mut wanted, &mut each)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Calls `each` with its members from the one at `index` on, until that breaks. Those of left
    /// gravity come first, and then they go by their arrival.
    #[inline(always)]
    pub fn members_from<B>(
        self,
        index: u64,
        each: impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.walk(Wanted { skip: index, least: 0 }, each)
    }

    /// The same for those of at least the length `least`.
    #[inline(always)]
    pub fn members_as_long_as<B>(
        self,
        least: u64,
        each: impl FnMut(Kept<L>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.walk(Wanted { skip: 0, least }, each)
    }

    #[inline(always)]
    pub fn for_each(self, mut each: impl FnMut(Kept<L>)) {
        let _ = self.members_from::<()>(0, |member| {
            each(member);
            ControlFlow::Continue(())
        });
    }

    /// How many of its intervals have at least the length `least`.
    pub fn count_as_long_as(self, least: u64) -> u64 {
        let alone = self.alone().filter(|member| member.length.get() >= least);
        u64::from(alone.is_some())
            + self.lists().map(|list| list.count_as_long_as(0, least)).sum::<u64>()
    }

    pub fn nth(self, index: u64) -> Kept<L> {
        self.members_from(index, ControlFlow::Break).break_value().expect("it has that many")
    }

    /// Gives each interval of at least the length `least`, of which there is one, another.
    #[inline(always)]
    pub fn resize(&mut self, least: u64, mut resize: impl FnMut(Kept<L>) -> L) {
        self.0.length = match self.sides() {
            None => resize(self.0),
            Some([side, _]) => {
                L::new(side.list.map_or(0, |list| list.resize(0, least, &mut resize)))
            }
        };
    }

    fn measure(&mut self) {
        self.0.length = L::new(self.lists().map(Members::longest).max().unwrap_or(0));
    }

    /// The list and the seat of a member of this bucket.
    fn seat_of(self, anchor: Anchor) -> (Members<L>, usize) {
        let seat = Members::of(anchor.link().get());
        seat.filter(|(list, _)| Some(list.bucket().cast()) == self.bucket()).expect("it is here")
    }

    /// Gives one of its members another length.
    pub fn set_length(&mut self, member: Member<L>) {
        if self.alone().is_some() {
            return self.0.length = member.length;
        }
        let (list, at) = self.seat_of(member.anchor);
        list.put(at, Some(member.kept()));
        list.recount(at..at + 1);
        self.measure();
    }

    /// Takes a member out of a bucket that has several. `simplify` must follow the last such call.
    pub fn remove<'h>(&mut self, member: Member<'h, L>) -> Member<'h, L> {
        let (list, at) = self.seat_of(member.anchor);
        list.put(at, None);
        list.recount(at..at + 1);
        member.anchor.link().set(null_mut());
        // SAFETY: the bucket is live and by rule 2. Only its side leads to a list that is empty.
        unsafe {
            let sides = &mut (*list.bucket().cast::<Bucket<L>>()).sides;
            let side = &mut sides[usize::from(sides[0].list != Some(list))];
            side.count -= 1;
            if side.count == 0 {
                *side = Side::default();
                list.free();
            }
        }
        self.measure();
        member
    }

    /// Lets the last member of a bucket stand for itself. The entry must be linked again.
    pub fn simplify(&mut self) {
        if self.count() == 1 {
            let member = self.nth(0);
            self.dissolve();
            *self = member.into();
        }
    }

    /// Notes that it has left its tree, to be a part of a union.
    pub fn unlink(self) {
        // A bucket starts with its leaf, as a link does.
        self.word().link().set(null_mut());
    }

    /// Frees an entry that has left its tree. Its members are then in none.
    #[inline(always)]
    pub fn dissolve(self) {
        self.for_each(|member| member.anchor.link().set(null_mut()));
        self.free_bucket();
    }

    /// Frees its bucket, if it has one, and leaves the links of the members to the caller.
    pub fn free_bucket(self) {
        if self.alone().is_none() {
            self.parts().for_each(Part::free);
        }
    }

    /// Leads the members of a bucket to their seats again, after a change that failed had linked some elsewhere.
    #[cold]
    pub fn reseat(self) {
        for list in self.lists() {
            list.members(0..list.capacity()).for_each(|(at, member)| list.put(at, Some(member)));
        }
    }

    /// The same for the entry of a member, if it has one. Its leaf may be gone.
    pub fn dissolve_that_of(member: Member<L>) {
        let list = Members::<L>::of(member.anchor.link().get());
        list.map_or(member.into(), |(list, _)| Entry::of_bucket(list.bucket().cast(), 0))
            .dissolve();
    }

    /// The bytes of its bucket, and of the handles whose first anchor it has.
    pub fn bytes(self) -> usize {
        let handles = if self.nth(0).anchor.is_second() { 0 } else { self.count() as usize };
        handles * Handle::class(L::IS_KEPT).bytes()
            + self.bucket().map_or(0, |_| BUCKET.bytes())
            + self.lists().map(Members::bytes).sum::<usize>()
    }
}
