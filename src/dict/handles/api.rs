//! What `Marks` and `Intervals` share as Rust types.

use super::{Handles, New, add_many};
use crate::dict::Shipped;
use crate::error::{Error, Result};
use crate::handle::{Boxed, Handle, Owned, Owner, Tree};

/// What either keeps in its box.
#[derive(Default)]
pub struct Labelled<D> {
    pub dict: D,
    pub label: u64,
}

impl<D: Handles<Shape = Shipped> + 'static> Owner for Labelled<D> {
    type Length = D::Length;

    fn tree(&self) -> &Tree<D::Length, Shipped> {
        self.dict.tree()
    }

    fn set_owner(&mut self, owner: *mut u8) {
        self.dict.set_owner(owner);
    }

    fn detach(&mut self, handle: Handle) {
        self.dict.detach(handle);
    }
}

/// What `fill` puts in a vector that has room for `len` items.
pub fn filled<T>(len: u64, fill: impl FnOnce(&mut Vec<T>)) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len as usize).map_err(|_| Error::NoMemory)?;
    fill(&mut items);
    Ok(items)
}

/// All that `list` gives, which it is asked for twice.
pub fn listed<T>(list: impl Fn(&mut dyn FnMut(T))) -> Result<Vec<T>> {
    let mut len = 0;
    list(&mut |_| len += 1);
    filled(len, |all| list(&mut |item| all.push(item)))
}

/// `add_many`, which gives each handle an `owner`.
pub fn add_owned<D: Handles<Shape = Shipped> + 'static, T>(
    boxed: &mut Boxed<Labelled<D>>,
    n: usize,
    new: impl Fn(usize) -> New + Copy,
    owner: impl Fn(Owned<Labelled<D>>) -> T,
) -> Result<Vec<T>> {
    let mut owners = filled(n as u64, |_| ())?;
    let mut added = filled(n as u64, |added| added.resize_with(n, || None))?;
    boxed.change(|it| add_many(&mut it.dict, n, new, |i, held| added[i] = Some(held)))?;
    owners.extend(added.into_iter().flatten().map(Owned::new).map(owner));
    Ok(owners)
}

/// The methods that `Marks` and `Intervals` share, and their handles. Each is a struct around a `Boxed`.
macro_rules! common_methods {
    ($Dicts:ident, $Dict:ty, $Handle:ty, $Entry:ty) => {
        impl $Handle {
            /// The `label` of the dictionary that holds it, if any does.
            pub fn owner_label(&self) -> Option<u64> {
                self.0.read(|owner| owner.label)
            }

            /// The caller's number.
            pub fn value(&self) -> u64 {
                self.0.handle().value()
            }

            /// Sets the [value](Self::value).
            pub fn set_value(&mut self, value: u64) {
                self.0.set_value(value);
            }

            /// For a binding whose values are addresses of its own records: sets the value to `address`, and
            /// has summaries and searches see the number there. Call it again when that changes.
            ///
            /// # Safety
            /// The number can be read for as long as the handle has this value and is in a dictionary.
            #[doc(hidden)]
            #[allow(unsafe_code, reason = "it only hands the promise on")]
            pub unsafe fn set_value_address(&mut self, address: *const u64) {
                // SAFETY: the caller's promise.
                unsafe { self.0.set_value_address(address) };
            }
        }

        impl std::fmt::Debug for $Dicts {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($Dicts)).field("len", &self.len()).finish_non_exhaustive()
            }
        }

        impl $Dicts {
            fn dict(&self) -> &$Dict {
                &self.0.get().dict
            }

            fn change<R>(&mut self, change: impl FnOnce(&mut $Dict) -> R) -> R {
                self.0.change(|it| change(&mut it.dict))
            }

            /// For a change to the text, after which no earlier edit can be taken back.
            fn change_text(&mut self, change: impl FnOnce(&mut $Dict) -> Result<()>) -> Result<()> {
                self.change(|dict| change(dict).map(|()| Editable::history(dict).forget()))
            }

            /// A dictionary of what `take` takes out. It is made first, so that nothing fails afterwards.
            fn part(&mut self, take: impl FnOnce(&mut $Dict) -> Result<$Dict>) -> Result<Self> {
                let mut part = Self::new()?;
                part.change(|part| self.change(take).map(|taken| *part = taken))?;
                Ok(part)
            }

            /// An empty dictionary.
            pub fn new() -> Result<Self> {
                Boxed::new().map(Self)
            }

            /// A number of the caller's, by which a handle tells which dictionary holds it. It is 0 in
            /// a new dictionary, and in one that was split off.
            pub fn label(&self) -> u64 {
                self.0.get().label
            }

            /// Sets the [label](Self::label).
            pub fn set_label(&mut self, label: u64) {
                self.0.change(|it| it.label = label);
            }

            /// The number of elements.
            pub fn len(&self) -> u64 {
                self.dict().len()
            }

            /// Whether there are no elements.
            pub fn is_empty(&self) -> bool {
                self.dict().is_empty()
            }

            /// The largest key that is at most `key`.
            pub fn search(&self, key: i64) -> Option<i64> {
                self.dict().search(key)
            }

            /// Calls `found` with the position of each of `keys` and what `search` gives for it.
            pub fn search_many(&self, keys: &[i64], mut found: impl FnMut(usize, Option<i64>)) {
                // `found` may drop a handle, so it runs between the searches of two batches.
                let mut answers = [None; 256];
                for (done, batch) in (0..).step_by(answers.len()).zip(keys.chunks(answers.len())) {
                    self.dict().search_many(batch, |i, answer| answers[i] = answer);
                    (0..batch.len()).for_each(|i| found(done + i, answers[i]));
                }
            }

            /// The smallest key that is at least `key`.
            pub fn successor(&self, key: i64) -> Option<i64> {
                self.dict().successor(key)
            }

            /// Whether an element has this key.
            pub fn contains(&self, key: i64) -> bool {
                self.dict().contains(key)
            }

            /// The smallest key.
            pub fn first(&self) -> Option<i64> {
                self.dict().first()
            }

            /// The largest key.
            pub fn last(&self) -> Option<i64> {
                self.dict().last()
            }

            /// How many elements have a key of at most `key`.
            pub fn rank(&self, key: i64) -> u64 {
                self.dict().rank(key)
            }

            /// The key of the element at `index`.
            pub fn select(&self, index: u64) -> Option<i64> {
                self.dict().select(index)
            }

            /// How many elements have a key in `low..=high`.
            pub fn count_range(&self, low: i64, high: i64) -> Result<u64> {
                self.dict().count_range(low, high)
            }

            /// Keeps the keys up to `key`, and returns those above it.
            pub fn split(&mut self, key: i64) -> Result<Self> {
                self.part(|dict| dict.split(key))
            }

            /// Keeps the first `count` elements, and returns the rest.
            pub fn split_at(&mut self, count: u64) -> Result<Self> {
                self.part(|dict| dict.split_at(count))
            }

            /// Moves the keys in `low..=high` to a new dictionary.
            pub fn cut_range(&mut self, low: i64, high: i64) -> Result<Self> {
                self.part(|dict| dict.cut_range(low, high))
            }

            /// Moves everything from `from` to this dictionary, however the two interleave.
            pub fn merge(&mut self, from: &mut Self) -> Result<()> {
                self.change(|into| from.change(|from| into.merge(from)))
            }

            /// [`merge`](Self::merge) for each of `from`, all or nothing.
            pub fn merge_many(&mut self, from: &mut [&mut Self]) -> Result<()> {
                self.0.change_with(
                    from,
                    |other| &mut other.0,
                    |it| &mut it.dict,
                    <$Dict>::merge_all,
                )
            }

            /// Adds `delta` to every position. O(1).
            pub fn shift(&mut self, delta: i64) -> Result<()> {
                self.change_text(|dict| dict.shift(delta))
            }

            /// Moves the elements whose key is in `low..=high` by `delta`. They may pass others.
            pub fn shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<()> {
                self.change_text(|dict| dict.shift_range(low, high, delta))
            }

            /// Follows an edit that replaces `removed` characters at `position` by `inserted` ones.
            pub fn splice(&mut self, position: i64, removed: u64, inserted: u64) -> Result<()> {
                self.change_text(|dict| dict.follow(Splice { position, removed, inserted }))
            }

            /// [`splice`](Self::splice), which returns what [`revert`](Self::revert) needs.
            pub fn edit(&mut self, position: i64, removed: u64, inserted: u64) -> Result<Undo> {
                self.change(|dict| dict.record(Change::One(Splice { position, removed, inserted })))
            }

            /// [`splice`](Self::splice) for each edit from the last to the first, in one pass and all or nothing.
            /// Positions are those of the old text.
            ///
            /// [`Error::Argument`] if the columns differ in length, or an edit begins before the one before it ends.
            pub fn splice_many(
                &mut self,
                positions: &[i64],
                removed: &[u64],
                inserted: &[u64],
            ) -> Result<()> {
                self.change_text(|dict| dict.follow_all(Edits::new(positions, removed, inserted)?))
            }

            /// The same, which returns what [`revert`](Self::revert) needs.
            pub fn edit_many(
                &mut self,
                positions: &[i64],
                removed: &[u64],
                inserted: &[u64],
            ) -> Result<Undo> {
                let edits = Edits::new(positions, removed, inserted)?;
                self.change(|dict| dict.record(Change::Many(edits)))
            }

            /// [`shift_range`](Self::shift_range), which returns what [`revert`](Self::revert) needs.
            pub fn edit_shift_range(&mut self, low: i64, high: i64, delta: i64) -> Result<Undo> {
                self.change(|dict| dict.record_shift(low, high, delta))
            }

            /// Takes an edit back, and returns the record that redoes it. Each handle that it touched
            /// is as it was, unless it has been dropped or removed since.
            ///
            /// [`Error::Stale`] unless that is the last edit, with no splice or shift since.
            /// [`Error::Argument`] while such a handle is in another dictionary.
            pub fn revert(&mut self, undo: &Undo) -> Result<Undo> {
                self.change(|dict| dict.take_back(undo))
            }

            /// See [`Dict::summarize`](crate::Dict::summarize).
            pub fn summarize(&mut self, summaries: Summaries) -> Result<()> {
                self.change(|dict| dict.summarize(summaries))
            }

            /// Those that it keeps.
            pub fn summaries(&self) -> Summaries {
                self.dict().summaries()
            }

            /// The sum of the keys of up to `count` elements from `index` on.
            pub fn sum_keys(&self, index: u64, count: u64) -> i128 {
                self.dict().sum_keys(index, count)
            }

            /// The sum of the values of the elements whose key is in `low..=high`.
            pub fn sum_values(&self, low: i64, high: i64) -> Result<u128> {
                self.dict().sum_values(low, high)
            }

            /// The greatest of those values, if there are any.
            pub fn max_value(&self, low: i64, high: i64) -> Result<Option<u64>> {
                self.dict().max_value(low, high)
            }

            /// The first element with which the running sum of values passes `target`, and the sum before it.
            pub fn seek_sum(&self, target: u64) -> Option<(Found, u64)> {
                self.dict().seek_sum(target)
            }

            /// The first element from the index `from` on whose value is at least `least`, or `backwards`
            /// the last up to it.
            pub fn find_at_least(&self, from: u64, backwards: bool, least: u64) -> Option<Found> {
                self.dict().find_at_least(from, backwards, least)
            }

            /// The same for a value that has a bit of `mask`.
            pub fn find_bits(&self, from: u64, backwards: bool, mask: u64) -> Option<Found> {
                self.dict().find_bits(from, backwards, mask)
            }

            /// The element at `index`.
            pub fn entry_at(&self, index: u64) -> Option<$Entry> {
                self.dict().placed_at(index).map(entry)
            }

            /// Whether a handle is in this dictionary.
            pub fn holds(&self, handle: &$Handle) -> bool {
                self.dict().locate(handle.0.handle().anchor()).is_some()
            }

            /// Takes out each of `handles` that is here, a leaf's at a time where neighbours come together.
            pub fn remove_many<'a>(&mut self, handles: impl IntoIterator<Item = &'a $Handle>) {
                // The iterator is the caller's code, so it runs between two changes.
                let mut handles = handles.into_iter().map(|it| it.0.handle()).peekable();
                while handles.peek().is_some() {
                    let batch = arrayvec::ArrayVec::<_, 256>::from_iter(handles.by_ref().take(256));
                    self.change(|dict| dict.detach_all(&batch));
                }
            }

            /// Fills `values` with those of the elements from `index` on, and returns how many there were.
            pub fn read_values(&self, index: u64, values: &mut [u64]) -> usize {
                let page = self.dict().page(i64::MIN, index, false, values.len());
                let len = (page.end - page.start) as usize;
                self.dict()
                    .read_page(page, false, |i, _, it| values[i] = it.anchor.handle().value());
                len
            }

            /// Up to `limit` elements from `key` on, or from it `backwards`, after the first `skip`.
            pub fn page(
                &self,
                key: i64,
                skip: u64,
                backwards: bool,
                limit: usize,
            ) -> Result<Vec<$Entry>> {
                let page = self.dict().page(key, skip, backwards, limit);
                let mut all = filled(page.end - page.start, |all| {
                    self.dict().read_page(page, false, |_, key, it| {
                        all.push(entry(<$Dict>::placed(key, it)))
                    })
                })?;
                if backwards {
                    all.reverse();
                }
                Ok(all)
            }

            /// Takes out the elements whose key is in `low..=high`, and returns how many went.
            pub fn remove_range(&mut self, low: i64, high: i64) -> Result<u64> {
                self.change(|dict| dict.remove_range(low, high))
            }

            /// Takes out the first element, and returns its key and its value.
            pub fn pop_first(&mut self) -> Result<Option<(i64, u64)>> {
                self.change(|dict| dict.pop_first())
            }

            /// Takes out the last element, and returns its key and its value.
            pub fn pop_last(&mut self) -> Result<Option<(i64, u64)>> {
                self.change(|dict| dict.pop_last())
            }

            /// Takes everything out.
            pub fn clear(&mut self) {
                self.change(|dict| dict.clear());
            }

            /// The bytes that the dictionary and its elements have allocated. O(n).
            pub fn memory_usage(&self) -> usize {
                self.dict().memory_usage()
            }

            /// Checks every invariant. O(n).
            pub fn validate(&self) -> Result<()> {
                self.dict().validate()
            }
        }
    };
}
