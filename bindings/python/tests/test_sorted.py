"""What users of sortedcontainers, pandas and Arrow expect."""

import itertools
import operator
import sys
from collections.abc import Sequence
from math import inf

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from riffle import Intervals, Map, Marks, Multiset, Set

LOW, HIGH = -(2**63), 2**63 - 1
BOUNDS = [None, -99, -3, 0, 2, 5, 99]
COMPARISONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]


@pytest.mark.parametrize("ours", [Set(range(6)), Multiset([1, 1, 1, 4, 4]), Map.fromkeys([3, 4])])
def test_indexes_have_bounds_as_those_of_a_list_do(ours):
    keys = list(ours)
    for start, stop in itertools.product(BOUNDS, BOUNDS):
        assert list(ours.islice(start, stop)) == keys[start:stop]
        assert list(ours.islice(start, stop, reverse=True)) == keys[start:stop][::-1]
        for key in range(6):
            assert ours.bisect(key) == sum(other <= key for other in keys)
            if key in keys[start:stop]:
                assert ours.index(key, start, stop) == keys.index(key, start or 0)
            else:
                with pytest.raises(ValueError):
                    ours.index(key, start, stop)


def test_a_multiset_compares_as_a_list():
    lists = [[], [1], [1, 1], [1, 2], [1] * 70 + [2], [1] * 71, [2]]
    for a, b, compare in itertools.product(lists, lists, COMPARISONS):
        for other in b, tuple(b), Multiset(b):
            assert compare(Multiset(a), other) is compare(a, b)
            assert compare(other, Multiset(a)) is compare(b, a)
    assert Multiset([1]) < [1.5] and Multiset([1]) == [1.0] and Multiset([1]) != ["one"]
    assert Multiset([1]) != [pd.NA] and Multiset([1]) != {1} and Multiset([1]) < [2**70]
    assert Multiset.from_counts([1, 2], 2**60) > Multiset.from_counts([1], 2**61)
    assert isinstance(Multiset(), Sequence) and (Set([1]).count(1), Set([1]).count("")) == (1, 0)


def test_a_multiset_adds_and_multiplies():
    bag = same = Multiset([3, 1])
    assert bag + range(2) == [0, 1, 1, 3] and bag + bag == bag * 2 == 2 * bag
    keys = [5]
    keys += bag
    assert type(keys) is list and keys == [5, 1, 3]
    bag += [2]
    bag *= 2
    assert same == [1, 1, 2, 2, 3, 3] and bag * -1 == []
    with pytest.raises(OverflowError):
        bag *= 2**63
    with pytest.raises(TypeError):
        bag + 1
    assert len(same) == 6


def test_a_map_pops_by_index():
    ours = Map.fromkeys([4, 2, 9, 7], 5)
    assert [ours.popitem(1), ours.popitem(), ours.popitem(index=-2)] == [(4, 5), (9, 5), (2, 5)]
    with pytest.raises(IndexError):
        ours.popitem(1)
    ours.clear()
    with pytest.raises(KeyError):
        ours.popitem(0)


def test_an_infinity_is_no_limit():
    keys = Set([LOW, 0, HIGH])
    assert list(keys.irange(-inf, inf, (False, False))) == list(keys)
    assert not [*keys.irange(inf), *keys.irange(None, -inf)]
    assert (keys.bisect_left(inf), keys.bisect_right(-inf), keys.count_range(-inf, 0)) == (3, 0, 2)
    assert list(keys.cut_range(1, np.float64(inf))) == [HIGH] and keys.remove_range(-inf, -1) == 1
    keys.shift_range(-inf, inf, 1)
    assert list(keys) == [1] and len(Marks.from_arrays([LOW]).between(-inf, inf)) == 1
    for call in lambda: keys.count_range(inf, inf), lambda: keys.irange(0.5), lambda: keys.add(inf):
        with pytest.raises(TypeError):
            call()


COLUMNS = [
    pd.Series,
    pd.Index,
    lambda keys: pd.Series(keys, dtype="Int64"),
    lambda keys: pd.array(keys, dtype="Int32"),
    lambda keys: pd.Series(keys, dtype="int64[pyarrow]"),
    pa.array,
    lambda keys: pa.chunked_array([keys[:1], keys[1:]], pa.int16()),
]


@pytest.mark.parametrize("column", COLUMNS)
def test_a_column_is_read_whole_and_a_null_is_refused_by_name(column):
    with_null = column([7, None, 5])
    for call in Set, Multiset, Map.fromkeys, lambda it: Intervals.from_arrays([0, 0, 0], it):
        with pytest.raises(TypeError, match="null"):
            call(with_null)
    assert Set([5, 6]) & with_null == {5}
    keys = column(list(range(1000, 30_000)))
    calls = []
    sys.setprofile(lambda *event: calls.append(event[1]))
    loaded = Set(keys)
    sys.setprofile(None)
    assert list(loaded) == list(range(1000, 30_000)) and len(calls) < 2000


def test_a_column_of_other_things_is_refused():
    for column in pd.Series([0.5]), pa.array(["a"]), pd.Series(pd.to_datetime([1])):
        with pytest.raises(TypeError):
            Set(column)
    with pytest.raises(OverflowError):
        Set(pa.array([2**63], pa.uint64()))
