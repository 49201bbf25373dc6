//! Marks and intervals in bulk, with no Python object for each: arrays, copies and pickles.
//! `docs/format.md` describes the pickle.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyType};
use riffle::{Error, Flags, Gravity, IntervalEntry, MarkEntry, Result};

use super::handle::Handle;
use super::made::object_of;
use crate::base::dict::{Dict, instance};
use crate::runtime::attributes::set_state;
use crate::runtime::errors::{collect, push, raise, room};
use crate::runtime::objects::{Make, Out, call, tuple};
use crate::runtime::package::package;
use crate::state::contents::{Contents, Kind};
use crate::state::element::{Grip, Share};
use crate::state::shared::brief;

const VERSION: u32 = 1;
/// The bytes of an element in a pickle.
const ROW: usize = 25;

/// One mark or interval. A mark's ends are its key, and its `options` are its gravity.
#[derive(Clone, Copy)]
pub struct Row {
    pub start: i64,
    pub end: i64,
    pub value: u64,
    pub options: u8,
}

impl Row {
    fn to_bytes(self) -> impl Iterator<Item = u8> {
        let words = [self.start as u64, self.end as u64, self.value];
        words.into_iter().flat_map(u64::to_le_bytes).chain([self.options])
    }

    fn from_bytes(bytes: &[u8; ROW]) -> Row {
        let word = |i: usize| u64::from_le_bytes(bytes.as_chunks().0[i]);
        Row { start: word(0) as i64, end: word(1) as i64, value: word(2), options: bytes[ROW - 1] }
    }

    fn mark(self) -> Result<MarkEntry> {
        let gravity = [Gravity::Left, Gravity::Right].get(usize::from(self.options)).copied();
        let gravity = gravity.filter(|_| self.start == self.end).ok_or(Error::Argument)?;
        Ok(MarkEntry { key: self.start, value: self.value, gravity })
    }

    fn interval(self) -> Result<IntervalEntry> {
        let flags = Flags::from_bits(self.options.into()).ok_or(Error::Argument)?;
        Ok(IntervalEntry { start: self.start, end: self.end, value: self.value, flags })
    }
}

impl Contents {
    /// Adds an element for each of `shares`, at the place of its row; all or nothing. It takes the
    /// shares only then.
    pub fn add_rows(&mut self, shares: &mut Vec<Share>, row: impl Fn(usize) -> Row) -> Result<()> {
        fn entries<E>(shares: &[Share], entry: impl Fn(usize, u64) -> Result<E>) -> Result<Vec<E>> {
            let mut all = room(shares.len() as u64)?;
            for (i, share) in shares.iter().enumerate() {
                all.push(entry(i, share.token())?);
            }
            Ok(all)
        }
        let hand_over = |(share, grip): (Share, Grip)| share.hand_over(grip);
        match self {
            Contents::Marks(marks) => {
                let added =
                    marks.add_many(&entries(shares, |i, value| Row { value, ..row(i) }.mark())?)?;
                shares.drain(..).zip(added.into_iter().map(Grip::Mark)).for_each(hand_over);
            }
            Contents::Intervals(intervals) => {
                let added = intervals
                    .add_many(&entries(shares, |i, value| Row { value, ..row(i) }.interval())?)?;
                shares.drain(..).zip(added.into_iter().map(Grip::Interval)).for_each(hand_over);
            }
            _ => return Err(Error::Kind),
        }
        Ok(())
    }

    /// Every element, in order.
    pub fn rows(&self) -> Result<Vec<Row>> {
        // SAFETY: each token is that of an element here.
        let value = |token| unsafe { Share::borrow(token) }.value.get();
        match self {
            Contents::Marks(marks) => {
                collect(marks.list(i64::MIN, i64::MAX)?.into_iter().map(|it| Row {
                    start: it.key,
                    end: it.key,
                    value: value(it.value),
                    options: it.gravity as u8,
                }))
            }
            Contents::Intervals(all) => {
                collect(all.list(i64::MIN, i64::MAX)?.into_iter().map(|it| Row {
                    start: it.start,
                    end: it.end,
                    value: value(it.value),
                    options: it.flags.bits() as u8,
                }))
            }
            _ => Err(Error::Kind),
        }
    }
}

/// An instance of `class` with `len` elements. They are made by ascending start, so that a query
/// finds its values side by side.
pub fn from_rows<'py>(
    class: &Bound<'py, PyType>,
    len: usize,
    row: impl Fn(usize) -> Row,
) -> PyResult<Bound<'py, Dict>> {
    let build = |kind: Kind| {
        let mut order = collect((0..len).map(|i| (row(i).start, i)))?;
        order.sort_unstable();
        let rows = collect(order.into_iter().map(|(_, i)| row(i)))?;
        let mut shares = room(len as u64)?;
        rows.iter().try_for_each(|row| Share::new(row.value).map(|share| shares.push(share)))?;
        let mut contents = match kind {
            Kind::Marks => Contents::from(riffle::Marks::new()?),
            Kind::Intervals => Contents::from(riffle::Intervals::new()?),
            _ => return Err(Error::Kind),
        };
        contents.add_rows(&mut shares, |i| rows[i]).map(|()| contents)
    };
    instance(class, |blank| build(blank.kind).map_err(raise))
}

/// The rows of a dictionary, and its state: the data by index, and then a subclass's own.
fn export<'py>(dict: &Bound<'py, Dict>) -> PyResult<(Vec<Row>, Bound<'py, PyAny>)> {
    let (py, has_data) = (dict.py(), dict.get().has_data());
    let (rows, shares) = dict.get().read(py, brief, |all: &Contents| {
        Ok((all.rows()?, all.shares(0, if has_data { all.len() } else { 0 })?))
    })?;
    // All the data is read before any Python code can change it.
    let mut found = Vec::new();
    for (index, share) in shares.iter().enumerate() {
        if let Some(data) = share.object::<Handle>(py).and_then(|object| object.get().data(py)) {
            push(&mut found, (index, data)).map_err(raise)?;
        }
    }
    let data = py.get_type::<PyDict>().call0()?;
    found.into_iter().try_for_each(|(index, it)| data.set_item(Out(index), it))?;
    Ok((rows, (data, dict.call_method0(word!(py, "__getstate__")?)?).make(py)?))
}

/// Gives a dictionary that was made from exported rows the exported state.
pub fn load_state(dict: &Bound<'_, Dict>, state: &Bound<'_, PyAny>) -> PyResult<()> {
    let (data, own): (Bound<'_, PyDict>, Bound<'_, PyAny>) = state.extract()?;
    for (index, data) in data.copy()? {
        let (index, data) = (index.extract()?, Some(data).filter(|data| !data.is_none()));
        let shares = dict.get().read(dict.py(), brief, |all: &Contents| all.shares(index, 1))?;
        let share = shares.first().ok_or_else(|| raise(Error::Corrupt))?;
        Handle::set_data(&object_of(dict.py(), share)?, data);
    }
    set_state(dict, own)
}

/// A copy, whose state is a deep one if there is a `memo`.
pub fn copy<'py>(
    dict: &Bound<'py, Dict>,
    memo: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, Dict>> {
    let (py, (rows, mut state)) = (dict.py(), export(dict)?);
    let copy = from_rows(&dict.get_type(), rows.len(), |i| rows[i])?;
    let summaries = dict.get().ask(py, Contents::summaries)?;
    copy.get().edit(py, |all: &mut Contents| all.summarize(summaries))?;
    if let Some(memo) = memo {
        // The data may lead back to the dictionary.
        memo.set_item(Out(dict.as_ptr().addr()), &copy)?;
        state = call(package(py).deepcopy.bind(py), (state, memo))?;
    }
    load_state(&copy, &state).map(|()| copy)
}

/// What `pickle` stores. The state comes apart, so that the data may lead back to the dictionary.
pub fn reduce<'py>(dict: &Bound<'py, Dict>) -> PyResult<Bound<'py, PyAny>> {
    let (py, class, (rows, state)) = (dict.py(), dict.get_type(), export(dict)?);
    let bytes = PyBytes::new_with(py, rows.len() * ROW, |out| {
        let all = rows.iter().flat_map(|row| row.to_bytes());
        out.iter_mut().zip(all).for_each(|(out, byte)| *out = byte);
        Ok(())
    })?;
    let load = class.getattr(word!(py, "_load")?)?;
    let load_state = class.getattr(word!(py, "_load_state")?)?;
    let (arguments, none) = ((u64::from(VERSION), bytes).make(py)?, py.None().into_bound(py));
    tuple(py, [load, arguments, state, none.clone(), none, load_state])
}

pub fn load<'py>(
    class: &Bound<'py, PyType>,
    version: u32,
    bytes: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, Dict>> {
    if version != VERSION {
        return Err(raise(if version > VERSION { Error::Version } else { Error::Corrupt }));
    }
    let bytes = bytes.cast::<PyBytes>().map_err(|_| PyTypeError::new_err("expected bytes"))?;
    let (rows, []) = bytes.as_bytes().as_chunks() else { return Err(raise(Error::Truncated)) };
    from_rows(class, rows.len(), |i| Row::from_bytes(&rows[i])).map_err(|error| {
        if error.is_instance_of::<PyValueError>(class.py()) { raise(Error::Corrupt) } else { error }
    })
}
