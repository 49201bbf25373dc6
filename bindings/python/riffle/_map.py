"""The views of a map. Pickles of them name this module and its classes."""

from collections.abc import (
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    MappingView,
    Sequence,
    Set,
    ValuesView,
)
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, overload

if TYPE_CHECKING:
    from ._native import Map

T = TypeVar("T")


def _equal(own: int, other: Any) -> bool:
    """A null of pandas is neither equal nor unequal, and an item of Arrow equals only its like."""
    try:
        return bool(own == (other.as_py() if hasattr(other, "as_py") else other))
    except TypeError:
        return False


class _Ordered(MappingView, Sequence[T]):
    """A sequence, in the order of the keys."""

    __slots__ = ()
    _mapping: "Map"

    def _at(self, index: SupportsIndex) -> T:
        raise NotImplementedError

    def _indexes(self, item: object) -> Iterator[int]:
        """Where `item` is, ascending."""
        raise NotImplementedError

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        """The first index of `value` from `start` up to `stop`. ValueError if there is none."""
        within = range(len(self))[start:stop]
        for index in self._indexes(value):
            if index in within:
                return index
        raise ValueError(f"{value!r} is not in the view")

    def count(self, value: object) -> int:
        """How often it has `value`."""
        return sum(1 for _ in self._indexes(value))

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self._at(at) for at in range(len(self))[index]]
        return self._at(index)


class _SetLike(Set[T]):
    """Goes through the smaller of two sets, as the views of `dict` do."""

    __slots__ = ()
    _mapping: "Map"

    def _plain(self, other: Any) -> Any:
        """A column as its integers. The operators themselves refuse what is not iterable."""
        is_ready = isinstance(other, Set) or not isinstance(other, Iterable)
        return other if is_ready else self._mapping._operand(other)

    def _smaller_first(self, other: Iterable[Any]) -> tuple[Iterable[Any], Set[Any]]:
        is_larger = isinstance(other, Set) and len(other) > len(self)
        return (self, self._plain(other)) if is_larger else (self._plain(other), self)

    def __and__(self, other: Iterable[Any]) -> set[T]:
        if not isinstance(other, Iterable):
            return NotImplemented
        smaller, larger = self._smaller_first(other)
        return {item for item in smaller if item in larger}

    def __or__(self, other: Iterable[Any]) -> Set[Any]:
        return super().__or__(self._plain(other))

    def __xor__(self, other: Iterable[Any]) -> Set[Any]:
        return super().__xor__(self._plain(other))

    def __sub__(self, other: Iterable[Any]) -> Set[T]:
        return super().__sub__(self._plain(other))

    def __rsub__(self, other: Iterable[Any]) -> Any:
        return super().__rsub__(self._plain(other))  # type: ignore[misc]

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        """Whether it has no item in common with `other`."""
        smaller, larger = self._smaller_first(other)
        return not any(item in larger for item in smaller)


class _Keys(_Ordered[int], _SetLike[int], KeysView[int]):  # type: ignore[misc]
    """The keys of a map, ascending."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> int:
        return self._mapping.select(index)

    def __contains__(self, key: object) -> bool:
        return key in self._mapping

    def _indexes(self, item: object) -> Iterator[int]:
        return iter([self._mapping.index(item)] if item in self else [])

    def __iter__(self) -> Iterator[int]:
        return iter(self._mapping)

    def __reversed__(self) -> Iterator[int]:
        return reversed(self._mapping)


class _Values(_Ordered[int], ValuesView[int]):
    """The values of a map, in the order of their keys."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> int:
        return self._mapping.peekitem(index)[1]

    def __contains__(self, value: object) -> bool:
        return any(_equal(own, value) for own in self)

    def _indexes(self, item: object) -> Iterator[int]:
        return (index for index, own in enumerate(self) if _equal(own, item))

    def __iter__(self) -> Iterator[int]:
        return self._mapping._entries(with_keys=False, reverse=False)

    def __reversed__(self) -> Iterator[int]:
        return self._mapping._entries(with_keys=False, reverse=True)


class _Items(_Ordered[tuple[int, int]], _SetLike[tuple[int, int]], ItemsView[int, int]):  # type: ignore[misc]
    """The keys of a map, ascending, each with its value."""

    __slots__ = ()

    def _at(self, index: SupportsIndex) -> tuple[int, int]:
        return self._mapping.peekitem(index)

    def __contains__(self, item: Any) -> bool:
        if not isinstance(item, tuple | list) or len(item) != 2:
            return False
        value = self._mapping.get(item[0])
        return value is not None and _equal(value, item[1])

    def _indexes(self, item: Any) -> Iterator[int]:
        return iter([self._mapping.index(item[0])] if item in self else [])

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return self._mapping._entries(with_keys=True, reverse=False)

    def __reversed__(self) -> Iterator[tuple[int, int]]:
        return self._mapping._entries(with_keys=True, reverse=True)
