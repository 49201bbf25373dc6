"""No argument is misread, any object can be looked for, and errors name what a user knows."""

import operator
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from riffle import Flags, Gravity, Intervals, Map, Marks, Multiset, Set

BULK_CALLS = [
    *(Set, Multiset, Map),
    *(getattr(Set([0, 1, 2, 44]), name) for name in ["update", "search_many", "isdisjoint"]),
    *(getattr(Set([0, 1, 2, 44]), name) for name in ["issubset", "issuperset", "difference"]),
    *(getattr(Set([1]), name) for name in ["intersection", "symmetric_difference", "union"]),
    lambda one: operator.isub(Set([1]), one),
    lambda one: Map.from_arrays(one, 0),
    lambda one: Multiset.from_counts(one, 1),
    lambda one: Marks().add_many(one),
    lambda one: Marks().discard_many(one),
    lambda one: Intervals().add_many([0, 0], one),
]
SCALARS = [
    np.datetime64("2026-01-01"),
    np.timedelta64(300, "s"),
    pa.scalar(b"ab"),
    Flags.GROW_START | Flags.GROW_END,
    Flags.NONE,
]


@pytest.mark.parametrize("one", SCALARS, ids=lambda one: type(one).__name__)
def test_one_value_is_not_read_as_many(one):
    for call in BULK_CALLS:
        with pytest.raises(TypeError):
            call(one)
    assert list(Set(pickle.PickleBuffer(b"ab"))) == list(Set(bytearray(b"ab"))) == [97, 98]


@pytest.mark.parametrize("seven", [7, np.uint8(7), np.array(7)])
def test_one_value_is_for_every_element(seven):
    both = Flags.GROW_START | Flags.GROW_END
    spans, marks = Intervals(), Marks()
    made = spans.add_many([0, 10], [5, 15], seven, both)
    assert [(span.value, span.flags) for span in made] == [(7, both)] * 2
    made = marks.add_many([1, 2, 3], seven, Gravity.RIGHT)
    assert [(mark.value, mark.gravity) for mark in made] == [(7, Gravity.RIGHT)] * 3
    assert Map.from_arrays([1, 2], seven) == {1: 7, 2: 7}
    assert list(Multiset.from_counts([1, 2], seven).items()) == [(1, 7), (2, 7)]
    with pytest.raises(TypeError):
        marks.add_many(range(8), np.timedelta64(300, "s"))


@pytest.mark.parametrize(
    "item", [pd.NA, pd.NaT, pa.scalar(None, pa.int64()), np.array([5, 6]), [5]], ids=repr
)
def test_a_null_or_an_array_is_absent(item):
    s, m = Set([0, 5, 2**61 - 1]), Map({5: 5})
    assert item not in s and m.get(item) is None and Multiset([5]).count(item) == 0
    assert s.discard(item) is None and s.isdisjoint([item]) and len(s - [item]) == 3
    assert pd.NA not in m.values() and (5, pd.NA) not in m.items()


@pytest.mark.parametrize("size", [1, 1000])
@pytest.mark.parametrize("kind", [set, list, range, dict.fromkeys, np.uint64])
def test_an_operand_may_hold_integers_of_any_size(kind, size):
    huge = range(2**63, 2**63 + size)
    huge = huge if kind is range else kind(huge)
    s, m = Set([1, 2]), Map({1: 1, 2: 2})
    assert not s & huge and s - huge == s and s.isdisjoint(huge) and not s.issubset(huge)
    assert not s.issuperset(huge) and not m.keys() & huge and m.keys().isdisjoint(huge)
    with pytest.raises(OverflowError):
        s | huge


def test_errors_say_what_fits():
    s, m = Set([1]), Map()
    keys = [s.add, s.search, s.shift, s.irange, Marks().add, lambda n: Set([n]), m.setdefault]
    for call in keys:
        with pytest.raises(OverflowError, match=r"-2\*\*63 to 2\*\*63 - 1"):
            call(2**63)
    counts = [s.split_at, lambda n: m.setdefault(1, n), lambda n: Map.from_arrays([1], [n])]
    for call, number in [(call, number) for call in counts for number in (-1, 2**64)]:
        with pytest.raises(OverflowError, match=r"0 to 2\*\*64 - 1"):
            call(number)


@pytest.mark.parametrize("kind", [Set, Multiset, Map, Marks, Intervals])
def test_errors_name_a_public_class(kind):
    for name in "search", "clear", "pop_first":
        with pytest.raises(TypeError, match=f"Riffle|{kind.__name__}"):
            getattr(kind(), name)(1, 2, wrong=3)
