//! Many integers, to and from Python.

use pyo3::buffer::{Element, PyBuffer, PyUntypedBuffer};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyList, PyMemoryView, PyTuple};

use super::columns::{array_of, decoded, refuse_nulls};
use super::integer::{Integer, does_not_fit, int, not_many};
use crate::runtime::errors::{collect, push, raise, room};
use crate::runtime::objects::{Out, call};
use crate::runtime::package::package;
use crate::runtime::threads::{away_if_long, pace};

/// An item of an `array.array`.
pub trait Item: Element + Send + TryFrom<i128> {
    const CODE: &str;
}

impl Item for i64 {
    const CODE: &str = "q";
}

impl Item for u64 {
    const CODE: &str = "Q";
}

impl Item for u8 {
    const CODE: &str = "B";
}

/// Refuses what seems to hold other items than it does. A `Flags` value iterates over its bits, and
/// the buffer of a masked array shows what lies under its mask.
pub fn refuse_misleading(array: &Bound<'_, PyAny>) -> PyResult<()> {
    let py = array.py();
    if array.is_instance_of::<PyInt>() {
        return Err(not_many(array));
    } else if array.get_type().hasattr(word!(py, "filled")?)?
        && let Some(mask) = array.getattr_opt(word!(py, "mask")?)?
        && mask.call_method0(word!(py, "any")?)?.is_truthy()?
    {
        return Err(PyValueError::new_err(
            "the array has masked entries; leave them out with its compressed() or use filled()",
        ));
    }
    Ok(())
}

/// What a buffer's format says: its letter, and whether its bytes are in the other order.
fn parse(format: &[u8]) -> (Option<u8>, bool) {
    let foreign: &[u8] = if cfg!(target_endian = "little") { b">!" } else { b"<" };
    match *format {
        [letter] => (Some(letter), false),
        [order, letter] if b"@=<>!".contains(&order) => (Some(letter), foreign.contains(&order)),
        _ => (None, false),
    }
}

/// The items of `N` bytes each, unless one does not fit.
fn widen<T: Item, const N: usize>(
    bytes: &[u8],
    signed: bool,
    swapped: bool,
    out: &mut Vec<T>,
) -> Option<()> {
    for &(mut item) in bytes.as_chunks::<N>().0 {
        if swapped != cfg!(target_endian = "big") {
            item.reverse();
        }
        let mut word = [0; 8];
        word[8 - N..].copy_from_slice(&item);
        let (word, spare) = (u64::from_le_bytes(word), 64 - 8 * N);
        let number =
            if signed { i128::from(word as i64 >> spare) } else { i128::from(word >> spare) };
        out.push(T::try_from(number).ok()?);
    }
    Some(())
}

/// What an object has to offer as a buffer.
pub enum Buffer<T> {
    Integers(Vec<T>),
    /// Items of this format, which are not integers.
    Other(String),
    None,
}

fn is_builtin(source: &Bound<'_, PyAny>) -> bool {
    source.is_exact_instance_of::<PyList>() || source.is_exact_instance_of::<PyTuple>()
}

/// A private copy of a buffer or a column of integers, made without a Python object for each.
pub fn read_buffer<T: Item + Integer>(source: &Bound<'_, PyAny>) -> PyResult<Buffer<T>> {
    if is_builtin(source) {
        return Ok(Buffer::None);
    }
    let own = read_own_buffer(source)?;
    let Buffer::None = own else { return Ok(own) };
    match array_of(source)?.map(|array| read_own_buffer(&array)) {
        Some(Ok(integers @ Buffer::Integers(_))) => Ok(integers),
        Some(Err(error)) if !error.is_instance_of::<PyValueError>(source.py()) => Err(error),
        _ => Ok(Buffer::None),
    }
}

fn read_own_buffer<T: Item + Integer>(source: &Bound<'_, PyAny>) -> PyResult<Buffer<T>> {
    let py = source.py();
    refuse_misleading(source)?;
    let view = match PyMemoryView::from(source) {
        Err(error)
            if error.is_instance_of::<PyTypeError>(py)
                || error.is_instance_of::<PyValueError>(py) =>
        {
            return Ok(Buffer::None);
        }
        view => view?,
    };
    let dimensions: usize = view.getattr(word!(py, "ndim")?)?.extract()?;
    if dimensions != 1 {
        return Err(PyValueError::new_err(format!("the array has {dimensions} dimensions, not 1")));
    }
    // A date, a duration or a blob has no length, and lends the bytes that it is stored as.
    if view.getattr(word!(py, "itemsize")?)?.eq(1)?
        && !source.get_type().hasattr(word!(py, "__len__")?)?
        && !source.is_instance(package(py).pickle_buffer.bind(py))?
    {
        return Err(not_many(source));
    }
    let (len, format): (_, String) = (view.len()?, view.getattr(word!(py, "format")?)?.extract()?);
    let (signed, swapped) = match parse(format.as_bytes()) {
        _ if len == 0 => return Ok(Buffer::Integers(Vec::new())),
        (Some(b'O'), _) => return Ok(Buffer::None),
        (Some(letter), swapped) if b"bhilqnBHILQN".contains(&letter) => {
            (letter.is_ascii_lowercase(), swapped)
        }
        _ => return Ok(Buffer::Other(format)),
    };
    let copy = view.call_method0(word!(py, "tobytes")?)?.cast_into::<PyBytes>()?;
    let (bytes, mut items) = (copy.as_bytes(), room(len as u64).map_err(raise)?);
    let widen = match bytes.len() / len {
        1 => widen::<T, 1>,
        2 => widen::<T, 2>,
        4 => widen::<T, 4>,
        8 => widen::<T, 8>,
        _ => return Ok(Buffer::Other(format)),
    };
    away_if_long(py, len, || widen(bytes, signed, swapped, &mut items))
        .ok_or_else(does_not_fit::<T>)?;
    Ok(Buffer::Integers(items))
}

/// What `convert` keeps of each item of an iterable.
pub fn gather<'py, T>(
    source: &Bound<'py, PyAny>,
    mut convert: impl FnMut(Bound<'py, PyAny>) -> PyResult<Option<T>>,
) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    for (i, item) in source.try_iter()?.enumerate() {
        if let Some(item) = convert(item?)? {
            push(&mut items, item).map_err(raise)?;
        }
        pace(source.py(), i)?;
    }
    Ok(items)
}

/// The numbers of a buffer or of an iterable.
pub fn integers<T: Item + Integer>(source: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    match read_buffer(source)? {
        Buffer::Integers(items) => Ok(items),
        Buffer::Other(format) => Err(PyTypeError::new_err(format!(
            "the array holds items of format '{format}', not integers"
        ))),
        Buffer::None => {
            let mut items = source.clone();
            if !is_builtin(source) {
                refuse_nulls(source)?;
                items = decoded(source)?;
            }
            gather(&items, |item| int(&item).map(Some))
        }
    }
}

/// An iterable of the items of an operand, which may be anything. Those of a column are the integers
/// that `integers` would read, or else the objects that they stand for.
pub fn plain_items<'py>(source: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    match operand_keys(source)? {
        Some(keys) => to_array(source.py(), &keys),
        None => decoded(source),
    }
}

/// The items of an operand that is a buffer or a column of keys.
pub fn operand_keys(source: &Bound<'_, PyAny>) -> PyResult<Option<Vec<i64>>> {
    match read_buffer(source) {
        Ok(Buffer::Integers(keys)) => Ok(Some(keys)),
        Err(error) if !error.is_instance_of::<PyOverflowError>(source.py()) => Err(error),
        _ => Ok(None),
    }
}

/// Refuses `items` unless there is one for each of `len` keys. A message calls them `name`.
pub fn one_each<T>(len: usize, items: Vec<T>, name: &str) -> PyResult<Vec<T>> {
    if items.len() != len {
        return Err(PyValueError::new_err(format!(
            "there are {len} keys but {} {name}",
            items.len()
        )));
    }
    Ok(items)
}

fn has_no_len(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    match object.len() {
        Err(error) if !error.is_instance_of::<PyTypeError>(object.py()) => Err(error),
        len => Ok(len.is_err()),
    }
}

/// A number for each of `len` keys, from an argument that has that many or is one for them all.
pub fn column(numbers: &Bound<'_, PyAny>, len: usize, name: &str) -> PyResult<Vec<u64>> {
    let is_one = numbers.is_instance_of::<PyInt>()
        || numbers.get_type().hasattr(word!(numbers.py(), "__index__")?)? && has_no_len(numbers)?;
    if is_one {
        collect(std::iter::repeat_n(int(numbers)?, len)).map_err(raise)
    } else {
        one_each(len, integers(numbers)?, name)
    }
}

/// An `array.array` of the items.
pub fn to_array<'py, T: Item>(py: Python<'py>, items: &[T]) -> PyResult<Bound<'py, PyAny>> {
    let array = call(package(py).array.bind(py), (T::CODE, (0u64,)))?.mul(Out(items.len()))?;
    if !items.is_empty() {
        PyBuffer::get(&array)?.copy_from_slice(py, items)?;
    }
    Ok(array)
}

/// A caller's buffer of int64, which cannot be resized while this lives.
pub struct Writable(PyUntypedBuffer);

impl Writable {
    pub fn new(target: &Bound<'_, PyAny>) -> PyResult<Self> {
        refuse_misleading(target)?;
        let buffer = PyUntypedBuffer::get(PyMemoryView::from(target)?.as_any())?;
        let is_int64 =
            matches!(parse(buffer.format().to_bytes()), (Some(b'q' | b'l' | b'n'), false));
        let is_flat = buffer.dimensions() == 1 && buffer.is_c_contiguous();
        if !is_int64 || buffer.item_size() != 8 || !is_flat || buffer.readonly() {
            return Err(PyTypeError::new_err(
                "the buffer must be writable, one-dimensional and contiguous, of native signed 64-bit integers",
            ));
        }
        Ok(Writable(buffer))
    }

    pub fn len(&self) -> usize {
        self.0.item_count()
    }

    /// Writes its first items.
    pub fn fill(&self, _: Python<'_>, keys: &[i64]) {
        assert!(keys.len() <= self.len());
        // SAFETY: the buffer is writable, contiguous and long enough. Bytes need no alignment.
        unsafe { self.0.buf_ptr().cast::<u8>().copy_from(keys.as_ptr().cast(), size_of_val(keys)) };
    }
}
