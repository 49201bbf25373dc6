"""Every operation reads a column as the list of its values, whatever its encoding."""

import operator
import random
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from riffle import Map, Multiset, Set

ENCODINGS = {
    "plain": lambda values: pa.array(values),
    "chunked": lambda values: pa.chunked_array([values[:1], values[1:]], pa.int16()),
    "dictionary": lambda values: pa.array(values).dictionary_encode(),
    "null in dictionary": lambda values: pa.array(values).dictionary_encode("encode"),
    "chunked dictionary": lambda values: pa.chunked_array([values]).dictionary_encode(),
    "run-end": lambda values: pc.run_end_encode(pa.array(values)),
    "nullable": lambda values: pd.Series(values, dtype="Int64"),
    "categorical": lambda values: pd.Series(values, dtype="Int64").astype("category"),
    "arrow in pandas": lambda values: pd.Series(values, dtype="int64[pyarrow]"),
    "labelled": lambda values: pd.Series(values, ["null_count", "isna", "to_pylist"], "Int64"),
}
LOOKING = [operator.and_, operator.sub, lambda own, other: own.isdisjoint(other)]
ADDING = [operator.or_, operator.xor, lambda own, other: own.__rsub__(other)]


@pytest.mark.parametrize("encode", ENCODINGS.values(), ids=ENCODINGS)
@pytest.mark.parametrize("values", [[1, 2, 2], [1, 2, 9], [7, 8, 9], [1, None, 2]], ids=str)
def test_a_column_acts_as_its_values(encode, values):
    column, keys = encode(values), {1, 2, 3}
    for own in Set(keys), Map.fromkeys(keys).keys():
        for operation in LOOKING + ADDING * (None not in values):
            assert operation(own, column) == operation(keys, set(values))
    for name in "issubset", "issuperset", "intersection", "difference":
        assert getattr(Set(keys), name)(column) == getattr(keys, name)(values)
    assert [item in Set(keys) for item in column] == [value in keys for value in values]
    if None in values:
        with pytest.raises(TypeError):
            Set(column)
    else:
        assert list(Multiset(column)) == values


def test_what_the_constructor_refuses_for_its_shape_no_predicate_reads():
    for own in Set([1]), Map({1: 1}).keys():
        for array in np.array([[1, 2]]), np.ma.array([1, 2], mask=[1, 0]):
            with pytest.raises(ValueError):
                own.isdisjoint(array)


def test_the_views_of_a_map_are_sequences():
    plain = {-4: 7, 3: 1, 8: 7}
    for name in "keys", "values", "items":
        view, items = getattr(Map(plain), name)(), list(getattr(plain, name)())
        assert isinstance(view, Sequence) and sorted(random.sample(view, 3)) == sorted(items)
        assert view.index(items[2], -1) == 2 and view.count(2**70) == view.count("a") == 0
        for item in items:
            assert (view.index(item), view.count(item)) == (items.index(item), items.count(item))
        with pytest.raises(ValueError):
            view.index(items[1], 2)
