//! Making Python objects where memory may run out.
//!
//! PyO3's own conversions of integers, strings and tuples panic then. So no method returns such a
//! value, or passes it to Python, except through [`Make`].

use pyo3::exceptions::PyTypeError;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString, PyTuple};

use crate::Any;

/// A name as a Python string, which is made once.
macro_rules! word {
    ($py:expr, $name:literal) => {{
        use pyo3::{Py, sync::PyOnceLock, types::PyString};
        static WORD: PyOnceLock<Py<PyString>> = PyOnceLock::new();
        let py = $py;
        WORD.get_or_try_init(py, || crate::runtime::objects::interned(py, $name))
            .map(|word| word.bind(py))
    }};
}

pub fn interned(py: Python<'_>, name: &str) -> PyResult<Py<PyString>> {
    let mut word = name.make(py)?.into_ptr();
    // SAFETY: it is an owned string, which stays one whether or not there is room to intern it.
    unsafe {
        ffi::PyUnicode_InternInPlace(&mut word);
        Ok(Bound::from_owned_ptr(py, word).cast_into_unchecked().unbind())
    }
}

/// What becomes a Python object, or raises MemoryError.
pub trait Make<'py> {
    fn make(self, py: Python<'py>) -> PyResult<Any<'py>>;
}

/// The result of a method, which goes through [`Make`].
pub struct Out<T>(pub T);

impl<'py, T: Make<'py>> IntoPyObject<'py> for Out<T> {
    type Target = PyAny;
    type Output = Any<'py>;
    type Error = PyErr;

    #[inline]
    fn into_pyobject(self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.0.make(py)
    }
}

macro_rules! make_by {
    ($($type:ty: $value:ident => $call:expr;)*) => {$(
        impl<'py> Make<'py> for $type {
            #[inline]
            fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
                let $value = self;
                // SAFETY: the call returns a new reference, or null with an exception set.
                unsafe { Bound::from_owned_ptr_or_err(py, $call) }
            }
        }
    )*};
}

make_by! {
    i64: number => ffi::PyLong_FromLongLong(number);
    u64: number => ffi::PyLong_FromUnsignedLongLong(number);
    usize: number => ffi::PyLong_FromSize_t(number);
    &str: text => ffi::PyUnicode_DecodeUTF8(text.as_ptr().cast(), text.len() as _, std::ptr::null());
}

impl<'py> Make<'py> for i128 {
    fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
        match i64::try_from(self) {
            Ok(small) => small.make(py),
            Err(_) => ((self >> 64) as i64).make(py)?.lshift(Out(64u64))?.add(Out(self as u64)),
        }
    }
}

impl<'py> Make<'py> for String {
    fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.as_str().make(py)
    }
}

impl<'py> Make<'py> for bool {
    fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
        PyBool::new(py, self).to_owned().make(py)
    }
}

impl<'py, T> Make<'py> for Bound<'py, T> {
    fn make(self, _: Python<'py>) -> PyResult<Any<'py>> {
        Ok(self.into_any())
    }
}

impl<'py, T> Make<'py> for &Bound<'py, T> {
    fn make(self, _: Python<'py>) -> PyResult<Any<'py>> {
        Ok(self.clone().into_any())
    }
}

impl<'py, T: Make<'py>> Make<'py> for Option<T> {
    #[inline]
    fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.map_or_else(|| Ok(py.None().into_bound(py)), |value| value.make(py))
    }
}

macro_rules! make_tuples {
    ($(($($item:ident $index:tt),+))*) => {$(
        impl<'py, $($item: Make<'py>),+> Make<'py> for ($($item,)+) {
            #[inline]
            fn make(self, py: Python<'py>) -> PyResult<Any<'py>> {
                tuple(py, [$(self.$index.make(py)?),+])
            }
        }
    )*};
}

make_tuples! { (A 0) (A 0, B 1) (A 0, B 1, C 2) }

pub fn tuple<'py, const N: usize>(py: Python<'py>, items: [Any<'py>; N]) -> PyResult<Any<'py>> {
    // SAFETY: the tuple is new, and takes over a reference for each of its places.
    unsafe {
        // One of a single item must not use up a spare; see `messages.rs`.
        if let [only] = &items[..] {
            return Bound::from_owned_ptr_or_err(py, ffi::PyTuple_Pack(1, only.as_ptr()));
        }
        let tuple = Bound::from_owned_ptr_or_err(py, ffi::PyTuple_New(N as _))?;
        for (index, item) in (0..).zip(items) {
            ffi::PyTuple_SetItem(tuple.as_ptr(), index, item.into_ptr());
        }
        Ok(tuple)
    }
}

pub fn new_list(py: Python<'_>) -> PyResult<Bound<'_, PyList>> {
    // SAFETY: the call returns a new list, or null with an exception set.
    unsafe { Ok(Bound::from_owned_ptr_or_err(py, ffi::PyList_New(0))?.cast_into_unchecked()) }
}

pub fn to_list<'py>(py: Python<'py>, items: Vec<impl Make<'py>>) -> PyResult<Bound<'py, PyList>> {
    let list = new_list(py)?;
    items.into_iter().try_for_each(|item| list.append(Out(item)))?;
    Ok(list)
}

/// Calls `function` with the items of a tuple.
pub fn call<'py>(function: &Any<'py>, arguments: impl Make<'py>) -> PyResult<Any<'py>> {
    function.call1(arguments.make(function.py())?.cast_into::<PyTuple>()?)
}

pub fn call_method<'py>(
    object: &Any<'py>,
    name: &Bound<'py, PyString>,
    arguments: impl Make<'py>,
) -> PyResult<Any<'py>> {
    call(&object.getattr(name)?, arguments)
}

/// The keyword argument with the name that is `allowed`, if it was given. It refuses any other.
///
/// It is for methods with `*others`. They take their arguments as Python has packed them, since PyO3
/// would make a tuple of its own.
pub fn keyword<'py>(
    given: Option<&Bound<'py, PyDict>>,
    allowed: Option<&str>,
) -> PyResult<Option<Any<'py>>> {
    let mut found = None;
    for (name, value) in given.into_iter().flatten() {
        if Some(name.cast::<PyString>()?.to_str()?) != allowed {
            return Err(PyTypeError::new_err(format!(
                "got an unexpected keyword argument '{name}'"
            )));
        }
        found = Some(value);
    }
    Ok(found)
}

pub fn address<T>(object: &Bound<'_, T>) -> u64 {
    object.as_ptr().expose_provenance() as u64
}
