//! The Python objects that methods need. They are found when the module loads, because a finalizer
//! that runs at the interpreter's exit can import nothing.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

pub struct Package {
    /// The class of each `Kind`.
    pub kinds: [Py<PyType>; 5],
    pub array: Py<PyAny>,
    pub pickle_buffer: Py<PyAny>,
    pub abstract_set: Py<PyAny>,
    pub mapping: Py<PyAny>,
    pub sequence: Py<PyAny>,
    pub deepcopy: Py<PyAny>,
    pub rebuild: Py<PyAny>,
    pub gravity: Py<PyAny>,
    pub flags: Py<PyAny>,
    pub summaries: Py<PyAny>,
    pub keys_view: Py<PyAny>,
    pub values_view: Py<PyAny>,
    pub items_view: Py<PyAny>,
}

static PACKAGE: PyOnceLock<Package> = PyOnceLock::new();

pub fn load(py: Python<'_>, kinds: [Bound<'_, PyType>; 5]) -> PyResult<()> {
    let find = |module: &str, name: &str| py.import(module)?.getattr(name).map(Bound::unbind);
    let package = Package {
        kinds: kinds.map(Bound::unbind),
        array: find("array", "array")?,
        pickle_buffer: find("_pickle", "PickleBuffer")?,
        abstract_set: find("collections.abc", "Set")?,
        mapping: find("collections.abc", "Mapping")?,
        sequence: find("collections.abc", "Sequence")?,
        deepcopy: find("copy", "deepcopy")?,
        rebuild: find("riffle._copying", "rebuild")?,
        gravity: find("riffle._options", "Gravity")?,
        flags: find("riffle._options", "Flags")?,
        summaries: find("riffle._options", "Summaries")?,
        keys_view: find("riffle._map", "_Keys")?,
        values_view: find("riffle._map", "_Values")?,
        items_view: find("riffle._map", "_Items")?,
    };
    PACKAGE.get_or_init(py, || package);
    Ok(())
}

pub fn package(py: Python<'_>) -> &'static Package {
    PACKAGE.get(py).expect("the module has loaded")
}
