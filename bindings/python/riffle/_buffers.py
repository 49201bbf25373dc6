"""Arrays of integers, to and from the library."""

import ctypes
import sys
from array import array
from collections.abc import Iterable
from typing import Any, Literal, SupportsIndex

Integers = Iterable[SupportsIndex]

_CODES = {1: "b", 2: "h", 4: "i", 8: "q"}
_FOREIGN_ORDER = ">!" if sys.byteorder == "little" else "<"


def to_array(numbers: Integers, code: Literal["q", "Q"] = "q") -> "array[int]":
    """A private copy of any integers. A buffer of them is converted without running Python code."""
    try:
        view = memoryview(numbers)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return array(code, list(numbers))  # type: ignore[arg-type]
    with view:
        letter = view.format.lstrip("@=<>!")
        if view.ndim != 1:
            raise ValueError(f"the array has {view.ndim} dimensions, not 1")
        if letter == "O" or view.nbytes == 0:
            return array(code, list(numbers))  # type: ignore[arg-type]
        if letter not in set("bhilqnBHILQN"):
            raise TypeError(f"the array holds items of format {view.format!r}, not integers")
        own = _CODES[view.itemsize]
        copy = array(own if letter.islower() else own.upper(), view.tobytes())
        if view.format[0] in _FOREIGN_ORDER:
            copy.byteswap()
    return copy if copy.typecode == code else array(code, copy)


def to_pairs(keys: Integers, words: Integers, name: str) -> tuple["array[int]", "array[int]"]:
    """Keys and an unsigned number for each. `name` is what a message calls those."""
    at, beside = to_array(keys), to_array(words, "Q")
    if len(at) != len(beside):
        raise ValueError(f"there are {len(at)} keys but {len(beside)} {name}")
    return at, beside


def zeros(length: int, code: Literal["q", "Q", "B"] = "q") -> "array[int]":
    return array(code, [0]) * length


def address(numbers: "array[int]") -> int:
    """Valid while the caller holds `numbers`."""
    return numbers.buffer_info()[0]


def writable(buffer: Any) -> "ctypes.Array[ctypes.c_int64]":
    """A caller's buffer of int64, which cannot be resized while the result lives."""
    view = memoryview(buffer)
    is_native = view.format[0] not in _FOREIGN_ORDER and view.itemsize == 8
    if not is_native or view.format[-1] not in "qln" or view.ndim != 1:
        raise TypeError("the buffer must be one-dimensional, of native signed 64-bit integers")
    return (ctypes.c_int64 * len(view)).from_buffer(view)
