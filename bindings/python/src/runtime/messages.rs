//! The two Python objects that PyO3 makes for an exception, and panics without: its message, and the
//! tuple by which it adds a note. The linker sends its calls here. The binding's own objects go
//! through `Make`, and never come here.

use std::ffi::c_char;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use pyo3::ffi::{Py_DECREF, Py_ssize_t, PyErr_Clear, PyObject, PyUnicode_DecodeUTF8};

unsafe extern "C" {
    fn __real_PyTuple_New(len: Py_ssize_t) -> *mut PyObject;
}

/// Tuples of one place. They are used only with the interpreter's lock.
static SPARES: [AtomicPtr<PyObject>; 8] = [const { AtomicPtr::new(null_mut()) }; _];

/// Without memory a message is the empty string, which Python always has.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_PyUnicode_FromStringAndSize(
    text: *const c_char,
    len: Py_ssize_t,
) -> *mut PyObject {
    // SAFETY: the caller's promise.
    unsafe {
        let made = PyUnicode_DecodeUTF8(text, len, null());
        if !made.is_null() {
            return made;
        }
        PyErr_Clear();
        PyUnicode_DecodeUTF8(text, 0, null())
    }
}

/// Without memory a spare is freed, whose place Python then uses. Others are put by when they can be.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_PyTuple_New(len: Py_ssize_t) -> *mut PyObject {
    // SAFETY: the caller has the interpreter's lock, and each spare is an owned reference.
    unsafe {
        let made = __real_PyTuple_New(len);
        if len != 1 {
            return made;
        } else if !made.is_null() {
            put_by_spares();
            return made;
        }
        let mut spares = SPARES.iter().map(|spare| spare.swap(null_mut(), Relaxed));
        let Some(spare) = spares.find(|spare| !spare.is_null()) else { return made };
        PyErr_Clear();
        Py_DECREF(spare);
        __real_PyTuple_New(len)
    }
}

/// # Safety
/// The caller has the interpreter's lock.
pub unsafe fn put_by_spares() {
    for spare in SPARES.iter().filter(|spare| spare.load(Relaxed).is_null()) {
        // SAFETY: the caller's promise.
        unsafe {
            let made = pyo3::ffi::PyTuple_Pack(1, pyo3::ffi::Py_None());
            if made.is_null() {
                return PyErr_Clear();
            }
            spare.store(made, Relaxed);
        }
    }
}
