"""Sets."""

from collections.abc import MutableSet, Reversible
from collections.abc import Set as AbstractSet
from typing import Any, Self, SupportsIndex

from ._buffers import Integers
from ._dict import Stored
from ._library import SET, Function, call, get_bool, int64, library


class Set(Stored, MutableSet[int], Reversible[int]):
    """Keys in ascending order, each at most once."""

    __slots__ = ()
    _KIND = SET

    def __init__(self, keys: Integers = ()) -> None:
        self._insert_many(keys)

    def __repr__(self) -> str:
        return self._describe(map(str, self), "[]")

    def add(self, value: SupportsIndex) -> None:
        """Adds a key."""
        call(library.riffle_insert, self._handle, int64(value))

    def update(self, keys: Integers) -> None:
        """Adds many keys at once. Unlike `merge`, it leaves their source as it is."""
        if isinstance(keys, Set):
            copy = keys.copy()
            call(library.riffle_merge, self._handle, copy._handle)
        else:
            self._insert_many(keys)

    def discard(self, value: SupportsIndex) -> None:
        """Removes a key, if it is present."""
        self._discard(value)

    def remove(self, value: SupportsIndex) -> None:
        """Removes a key, or raises KeyError."""
        if not self._discard(value):
            raise KeyError(value)

    def pop_first(self) -> int:
        """Removes the smallest key and returns it, or raises KeyError."""
        return self._pop(library.riffle_pop_first)[0]

    def pop_last(self) -> int:
        """Removes the largest key and returns it, or raises KeyError."""
        return self._pop(library.riffle_pop_last)[0]

    pop = pop_first

    def _combine(self, function: Function, other: AbstractSet[Any]) -> Self:
        keys = other if isinstance(other, Set) else Set(other)
        call(function, self._handle, keys._handle)
        return self

    def __ior__(self, other: AbstractSet[int]) -> Self:  # type: ignore[override]
        self.update(other)
        return self

    def __iand__(self, other: AbstractSet[Any]) -> Self:
        return self._combine(library.riffle_set_intersect, other)

    def __isub__(self, other: AbstractSet[Any]) -> Self:
        return self._combine(library.riffle_set_subtract, other)

    def __ixor__(self, other: AbstractSet[int]) -> Self:  # type: ignore[override]
        return self._combine(library.riffle_set_symmetric_difference, other)

    def __or__(self, other: AbstractSet[int]) -> Self:  # type: ignore[override]
        return self.copy().__ior__(other)

    def __and__(self, other: AbstractSet[Any]) -> Self:
        return self.copy().__iand__(other)

    def __sub__(self, other: AbstractSet[Any]) -> Self:
        return self.copy().__isub__(other)

    def __xor__(self, other: AbstractSet[int]) -> Self:  # type: ignore[override]
        return self.copy().__ixor__(other)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Set):
            return get_bool(library.riffle_set_equals, self._handle, other._handle)
        return super().__eq__(other)

    def __le__(self, other: AbstractSet[Any]) -> bool:
        if isinstance(other, Set):
            return get_bool(library.riffle_set_is_subset, self._handle, other._handle)
        return super().__le__(other)

    def __ge__(self, other: AbstractSet[Any]) -> bool:
        return other <= self if isinstance(other, Set) else super().__ge__(other)
