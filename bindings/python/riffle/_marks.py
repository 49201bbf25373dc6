"""Marks. Their dictionary owns their handles; a Mark object only names one."""

from array import array
from collections.abc import Collection, Iterator, Reversible
from ctypes import byref, c_int64, c_uint64
from enum import IntEnum
from typing import Any, NoReturn, Self, SupportsIndex
from weakref import WeakValueDictionary

from ._buffers import address, zeros
from ._dict import Dict
from ._library import (
    INT64_MAX,
    INT64_MIN,
    MARKS,
    Function,
    call,
    get,
    get_small,
    int64,
    library,
    lock,
    uint64,
)

# The objects behind the handles that are live.
_marks: "WeakValueDictionary[int, Mark]" = WeakValueDictionary()
_owners: "WeakValueDictionary[int, Marks]" = WeakValueDictionary()


class Gravity(IntEnum):
    """Where a mark goes when the text around it is replaced: to the new text's start or end."""

    LEFT = 0
    RIGHT = 1


class Mark:
    """Follows its key through every operation. `Marks.add` makes one."""

    __slots__ = ("__weakref__", "_gravity", "_handle", "_value")
    _handle: int
    _value: int
    _gravity: Gravity

    def __init__(self) -> None:
        raise TypeError("a Mark comes from Marks.add")

    @classmethod
    def _of(cls, handle: int) -> "Mark":
        mark = _marks.get(handle)
        if mark is None:
            mark = object.__new__(cls)
            mark._handle, mark._value = handle, get(library.riffle_mark_value, handle)
            mark._gravity = Gravity(get_small(library.riffle_mark_gravity, handle))
            _marks[handle] = mark
        return mark

    def _find(self) -> "tuple[Marks, int] | None":
        with lock:
            if _marks.get(self._handle) is not self:
                return None
            handle, key = c_uint64(), c_int64()
            call(library.riffle_mark_find, self._handle, byref(handle), byref(key))
            owner = _owners.get(handle.value)
        return None if owner is None else (owner, key.value)

    @property
    def key(self) -> int | None:
        """Where it is now; None once it was removed or its dictionary is gone."""
        found = self._find()
        return found[1] if found else None

    @property
    def owner(self) -> "Marks | None":
        """The dictionary that holds it now."""
        found = self._find()
        return found[0] if found else None

    @property
    def value(self) -> int:
        """The number that it was made with."""
        return self._value

    @property
    def gravity(self) -> Gravity:
        """The gravity that it was made with."""
        return self._gravity

    def __repr__(self) -> str:
        return f"<Mark at {self.key}, value {self.value}, gravity {self.gravity.name}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a mark is a handle, and cannot be pickled or copied")


def _free(handles: "array[int]") -> None:
    for handle in handles:
        _marks.pop(handle, None)
        library.riffle_mark_free(handle)


class Marks(Dict, Collection[Mark], Reversible[Mark]):
    """Marks in the order of their keys, any number on a key. Iteration is over a snapshot."""

    __slots__ = ()
    _KIND = MARKS

    def __init__(self) -> None:
        pass

    @classmethod
    def _adopt(cls, handle: int) -> Self:
        _owners[handle] = self = super()._adopt(handle)
        return self

    def __del__(self, free: Function = library.riffle_free) -> None:
        # At the interpreter's exit this module may be gone, and the memory need not be freed.
        if _free is not None and getattr(self, "_handle", 0) != 0:
            with lock:
                self.clear()
                super().__del__(free)

    def __reduce__(self) -> NoReturn:
        raise TypeError("marks are handles, and cannot be pickled or copied")

    def _handles(self, low: SupportsIndex, high: SupportsIndex) -> "array[int]":
        """Valid while the caller holds the lock."""
        low, high = int64(low), int64(high)
        handles = zeros(self.count_range(low, high), "Q")
        get(
            library.riffle_marks_list,
            self._handle,
            low,
            high,
            address(handles),
            None,
            None,
            len(handles),
        )
        return handles

    def between(
        self, low: SupportsIndex = INT64_MIN, high: SupportsIndex = INT64_MAX
    ) -> list[Mark]:
        """The marks from `low` to `high`."""
        with lock:
            return [Mark._of(handle) for handle in self._handles(low, high)]

    def __iter__(self) -> Iterator[Mark]:
        return iter(self.between())

    def __reversed__(self) -> Iterator[Mark]:
        return reversed(self.between())

    def __contains__(self, mark: Any) -> bool:
        return isinstance(mark, Mark) and mark.owner is self

    def __repr__(self) -> str:
        return self._describe(map(str, self._keys()), "<>")

    def add(
        self, key: SupportsIndex, value: SupportsIndex = 0, gravity: Gravity = Gravity.LEFT
    ) -> Mark:
        """Puts a new mark at `key`. It stays whether or not the result is kept."""
        with lock:
            return Mark._of(
                get(
                    library.riffle_mark_add,
                    self._handle,
                    int64(key),
                    uint64(value),
                    Gravity(gravity),
                )
            )

    def remove(self, mark: Mark) -> None:
        """Removes a mark, or raises KeyError if it is not in this dictionary."""
        with lock:
            if mark not in self:
                raise KeyError(mark)
            _free(array("Q", [mark._handle]))

    def discard(self, mark: Mark) -> None:
        """Removes a mark, if it is in this dictionary."""
        with lock:
            if mark in self:
                self.remove(mark)

    def remove_range(self, low: SupportsIndex, high: SupportsIndex) -> int:
        """Removes the marks from `low` to `high`, and returns how many went."""
        with lock:
            handles = self._handles(low, high)
            _free(handles)
        return len(handles)

    def clear(self) -> None:
        """Removes every mark."""
        with lock:
            handles = self._handles(INT64_MIN, INT64_MAX)
            call(library.riffle_clear, self._handle)
            _free(handles)

    def _pop_mark(self, key: int | None) -> tuple[int, Mark]:
        if key is None:
            raise KeyError("pop from an empty Marks")
        # Splitting one off avoids listing all the marks on the key.
        before = self.rank(key) - 1
        rest = self.split_at(before + 1)
        single = self.split_at(before)
        (mark,) = single.between()
        single.clear()
        self.merge(rest)
        return key, mark

    def pop_first(self) -> tuple[int, Mark]:
        """Removes a mark on the smallest key and returns the two, or raises KeyError."""
        with lock:
            return self._pop_mark(self.first())

    def pop_last(self) -> tuple[int, Mark]:
        """Removes a mark on the largest key and returns the two, or raises KeyError."""
        with lock:
            return self._pop_mark(self.last())
