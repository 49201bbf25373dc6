"""Buffers, pickles, processes and threads."""

import multiprocessing
import pickle
import random
import sys
from array import array
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from riffle import Map, Marks, Multiset, Set


@pytest.mark.parametrize("dtype", "i1 u1 i2 u2 i4 u4 i8 u8 >i8 >u4 O".split())
def test_arrays_of_any_integer_type_go_in(dtype):
    keys = np.array([9, 0, 1, 0, 5, 0], dtype=dtype)
    keys.flags.writeable = False
    assert list(Set(keys)) == [0, 1, 5, 9] and list(Multiset(keys[::2])) == [1, 5, 9]
    assert Map.from_arrays(keys[::2], keys[::-2]) == {9: 0, 1: 0, 5: 0}


def test_arrays_that_are_not_keys_are_refused():
    for error, keys in [
        (TypeError, np.array([1.5])),
        (TypeError, np.array([True])),
        (ValueError, np.zeros((2, 2), dtype=np.int64)),
        (OverflowError, np.array([2**63], dtype=np.uint64)),
    ]:
        with pytest.raises(error):
            Set(keys)
    with pytest.raises(OverflowError):
        Map.from_arrays([1], np.array([-1]))
    with pytest.raises(ValueError):
        Map.from_arrays([1], [])
    assert not Set(np.array([])) and np.int32(3) in Set([3]) and list(Set(b"ab")) == [97, 98]


def test_bulk_calls_run_no_python_loop():
    keys, steps = np.arange(0, 300_000, 3), []

    def trace(*_):
        steps.append(None)
        return trace

    sys.settrace(trace)
    try:
        s = Set(keys.astype(np.int32))
        out, (answers, found) = np.asarray(s.to_array()), s.search_many(keys - 1)
    finally:
        sys.settrace(None)
    assert len(steps) < 500 and np.array_equal(out, keys)
    assert np.array_equal(answers[1:], keys[:-1]) and sum(found) == len(keys) - 1


def test_keys_are_read_into_a_buffer():
    s, out = Set(range(10)), np.full(4, -1)
    assert s.read_into(out, 7) == 3 and out.tolist() == [7, 8, 9, -1]
    assert Map({1: 2}).to_arrays() == (array("q", [1]), array("Q", [2]))
    for wrong in np.zeros(4, dtype=np.int32), np.zeros(4), out[::2], bytes(32):
        with pytest.raises(TypeError):
            s.read_into(wrong)


def shifted(dictionary):
    dictionary.shift(1)
    return dictionary


@pytest.mark.parametrize("start", ["spawn", "fork"])
def test_dictionaries_travel_to_worker_processes(start):
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        results = list(pool.map(shifted, [Set([1, 2]), Multiset([1, 1]), Map({1: 7})]))
    assert results == [Set([2, 3]), Multiset([2, 2]), Map({2: 7})]


def test_a_pickle_of_version_1_loads():
    data = bytes.fromhex(
        "8004956c000000000000008c086275696c74696e73948c07676574617474729493948c06726966666c65"
        "948c035365749493948c0b646573657269616c697a659486945294432a5249464c010000000300000000"
        "000000010000000000000002000000000000006afc5594023cfa0c805c94859452942e"
    )
    assert pickle.loads(data) == Set([1, 5, 9])


def test_bad_bytes_and_a_single_mark_are_refused():
    data = Set([1, 2]).serialize()
    with pytest.raises(ValueError, match="cut short"):
        Set.deserialize(data[:-1])
    with pytest.raises(TypeError):
        Map.deserialize(data)
    with pytest.raises(TypeError, match="handle"):
        pickle.dumps(Marks().add(1))


def test_threads_cannot_corrupt_shared_objects():
    s, m, marks = Set(range(0, 40_000, 4)), Map({0: 0}), Marks()

    def work(thread):
        rng = random.Random(thread)
        for i in range(1000):
            s.add(4 * rng.randrange(10_000) + 1)
            s.merge(s.split(rng.randrange(40_000)))
            m.merge(Map({0: 1}), combine=lambda _, kept, other: kept + other + 0 * sum(range(50)))
            mark = marks.add(i, thread)
            marks.shift_range(0, 500, 1)
            if i % 2:
                marks.remove(mark)
            Set.deserialize(s.serialize() if i % 100 == 0 else Set().serialize())

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(4)))
    finally:
        sys.setswitchinterval(interval)
    for shared in s, m, marks:
        shared.validate()
    assert s >= Set(range(0, 40_000, 4)) and m[0] == 4000 and len(marks) == 2000
