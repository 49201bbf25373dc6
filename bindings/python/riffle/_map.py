"""Maps."""

from array import array
from collections.abc import (
    Callable,
    ItemsView,
    Iterable,
    Iterator,
    Mapping,
    MutableMapping,
    Reversible,
    ValuesView,
)
from ctypes import PYFUNCTYPE, byref, c_int64, c_uint64, c_void_p
from itertools import chain
from typing import Any, Self, SupportsIndex

from ._buffers import Integers, address, to_pairs, zeros
from ._dict import Stored
from ._library import MAP, Function, call, find_entry, get, int64, library, lock, uint64

_Combine = PYFUNCTYPE(c_uint64, c_void_p, c_int64, c_uint64, c_uint64)


class Map(Stored, MutableMapping[int, int], Reversible[int]):
    """Keys in ascending order, each with an unsigned 64-bit value."""

    __slots__ = ()
    _KIND = MAP

    def __init__(self, items: Mapping[int, int] | Iterable[tuple[int, int]] = ()) -> None:
        self.update(items)

    @classmethod
    def from_arrays(cls, keys: Integers, values: Integers) -> Self:
        """A map of each key to the value beside it. Of repeated keys the last value stays."""
        at, words = to_pairs(keys, values, "values")
        return cls._adopt(
            get(library.riffle_map_from_pairs, address(at), address(words), len(at), None, None)
        )

    def to_arrays(self) -> tuple["array[int]", "array[int]"]:
        """The keys, ascending, and their values."""
        with lock:
            keys, values = zeros(len(self)), zeros(len(self), "Q")
            get(
                library.riffle_read,
                self._handle,
                0,
                address(keys),
                address(values),
                min(len(keys), len(values)),
            )
        return keys, values

    def __repr__(self) -> str:
        return self._describe((f"{key}: {value}" for key, value in self.items()), "{}")

    def _value(self, function: Function, key: object) -> int:
        out = c_uint64()
        is_integer = type(key) is int or isinstance(key, SupportsIndex)
        if not is_integer or not call(function, self._handle, int64(key), byref(out)):  # type: ignore[arg-type]
            raise KeyError(key)
        return out.value

    def __getitem__(self, key: SupportsIndex) -> int:
        return self._value(library.riffle_map_get, key)

    def __setitem__(self, key: SupportsIndex, value: SupportsIndex) -> None:
        call(library.riffle_map_put, self._handle, int64(key), uint64(value))

    def __delitem__(self, key: SupportsIndex) -> None:
        self._value(library.riffle_map_take, key)

    def items(self) -> ItemsView[int, int]:
        """The keys in ascending order, each with its value."""
        return _Items(self)

    def values(self) -> ValuesView[int]:
        """The values in the order of their keys."""
        return _Values(self)

    def update(self, items: Any = (), /) -> None:
        """Sets many values at once, from a mapping or from pairs; all or nothing."""
        if isinstance(items, Map):
            newer = Map.from_arrays(*items.to_arrays())
        else:
            pairs = dict(items)
            newer = Map.from_arrays(pairs.keys(), pairs.values())
        with lock:
            # The values of a merge's target stay, and merging into an empty map cannot fail.
            call(library.riffle_merge, newer._handle, self._handle)
            call(library.riffle_merge, self._handle, newer._handle)

    def search_item(self, key: SupportsIndex) -> tuple[int, int] | None:
        """The largest key that is at most `key`, and its value."""
        return find_entry(library.riffle_map_search, self._handle, int64(key))

    def pop_first(self) -> tuple[int, int]:
        """Removes the smallest key and returns it with its value, or raises KeyError."""
        return self._pop(library.riffle_pop_first)

    def pop_last(self) -> tuple[int, int]:
        """Removes the largest key and returns it with its value, or raises KeyError."""
        return self._pop(library.riffle_pop_last)

    popitem = pop_last

    def merge(self, *others: Self, combine: Callable[[int, int, int], int] | None = None) -> None:
        """Moves everything from the others into this map. Of equal keys the first value stays,
        or else `combine(key, kept, other)` gives it. If that raises, the merge still ends, with
        the remaining keys keeping their first values, and then the exception is raised.
        """
        if combine is None:
            return super().merge(*others)
        caught: list[BaseException] = []

        def contained(_: object, key: int, kept: int, other: int) -> int:
            try:
                return kept if caught else uint64(combine(key, kept, other))
            except BaseException as exception:
                caught.append(exception)
                return kept

        handles = array("Q", map(self._same_kind, others))
        call(
            library.riffle_map_merge_many,
            self._handle,
            address(handles),
            len(handles),
            _Combine(contained),
            None,
        )
        if caught:
            raise caught.pop()


class _Items(ItemsView[int, int]):
    __slots__ = ()
    _mapping: Map

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return chain.from_iterable(
            zip(*block, strict=True) for block in self._mapping._blocks(values=True)
        )


class _Values(ValuesView[int]):
    __slots__ = ()
    _mapping: Map

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(values for _, values in self._mapping._blocks(values=True))
