"""The shared library, and the one way in which it is called."""

import ctypes
import os
import threading
from collections.abc import Callable
from ctypes import c_char_p, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from operator import index
from pathlib import Path
from typing import SupportsIndex

INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1
SET, MULTISET, MAP, MARKS = range(4)

# One letter for each argument: a pointer, int64_t, uint64_t, size_t or int32_t.
_TYPES = {"p": c_void_p, "i": c_int64, "u": c_uint64, "z": c_size_t, "k": c_int32}
_SIGNATURES = {
    "p": "validate clear free mark_free",
    "pp": "merge len kind_of revision first last memory_usage clone serialized_size mark_value "
    "mark_gravity set_intersect set_subtract set_symmetric_difference",
    "ppp": "pop_first pop_last set_equals set_is_subset mark_find",
    "pi": "shift insert remove",
    "pip": "search split contains successor rank map_get map_take",
    "pipp": "map_search",
    "pup": "select split_at",
    "piip": "count_range remove_range cut_range",
    "piii": "shift_range",
    "piu": "multiset_add map_put",
    "piuu": "splice",
    "piup": "multiset_remove",
    "piukp": "mark_add",
    "piipppzp": "marks_list",
    "kp": "new",
    "kpzp": "from_keys",
    "pzp": "deserialize",
    "ppz": "insert_many merge_many",
    "ppzp": "serialize multiset_from_counts",
    "ppzpp": "search_many map_merge_many",
    "ppzppp": "map_from_pairs",
    "puppzp": "read",
}
_EXCEPTIONS: dict[int, type[Exception]] = {
    -2: ValueError,
    -3: TypeError,
    -4: OverflowError,
    -5: MemoryError,
    -6: ValueError,
    -9: ValueError,
    -10: ValueError,
}

# Calls are short, so they keep the interpreter's lock, which costs less than releasing it.
library = ctypes.PyDLL(str(Path(__file__).with_name("libriffle.so")))
library.riffle_version_string.restype = library.riffle_status_message.restype = c_char_p
library.riffle_free.restype = library.riffle_mark_free.restype = None
for _letters, _names in _SIGNATURES.items():
    for _name in _names.split():
        getattr(library, f"riffle_{_name}").argtypes = [_TYPES[letter] for letter in _letters]

# Held for each call, and across those that must seem one. A mark can be in any dictionary, so
# there is one lock for all.
lock = threading.RLock()
os.register_at_fork(
    before=lock.acquire,
    after_in_parent=lock.release,
    after_in_child=lock._at_fork_reinit,  # type: ignore[attr-defined]
)

Function = Callable[..., int]


def call(function: Function, *arguments: object) -> bool:
    """Raises for an error. Returns whether the function found what it looked for."""
    with lock:
        status = function(*arguments)
    if status < 0:
        raise _EXCEPTIONS.get(status, RuntimeError)(library.riffle_status_message(status).decode())
    return status == 0


def find_key(function: Function, *arguments: object) -> int | None:
    """The key that `function` writes to its last argument, if it finds one."""
    out = c_int64()
    return out.value if call(function, *arguments, ctypes.byref(out)) else None


def get(function: Function, *arguments: object) -> int:
    """The count, size or handle that `function` writes to its last argument."""
    out = c_uint64()
    call(function, *arguments, ctypes.byref(out))
    return out.value


def get_small(function: Function, *arguments: object) -> int:
    """The same for a 32-bit number."""
    out = c_int32()
    call(function, *arguments, ctypes.byref(out))
    return out.value


def get_bool(function: Function, *arguments: object) -> bool:
    out = ctypes.c_bool()
    call(function, *arguments, ctypes.byref(out))
    return out.value


def find_entry(function: Function, *arguments: object) -> tuple[int, int] | None:
    key, value = c_int64(), c_uint64()
    found = call(function, *arguments, ctypes.byref(key), ctypes.byref(value))
    return (key.value, value.value) if found else None


def int64(number: SupportsIndex) -> int:
    """Checks what ctypes would silently truncate."""
    value = index(number)
    if not INT64_MIN <= value <= INT64_MAX:
        raise OverflowError("the number does not fit in a signed 64-bit integer")
    return value


def uint64(number: SupportsIndex) -> int:
    value = index(number)
    if value >> 64:
        raise OverflowError("the number does not fit in an unsigned 64-bit integer")
    return value
