"""Marks and intervals with data, in batches, and copied."""

import copy
import gc
import multiprocessing
import pickle
import random
import sys
import time
import weakref
from pathlib import Path

import numpy as np
import pytest
from riffle import Flags, Gravity, Intervals, Marks

GOLDEN = Path(__file__).parent / "golden"
KINDS = [(Marks, 1), (Intervals, 2)]


class Note:
    pass


class Named(Intervals):
    pass


def described(handles):
    if isinstance(handles, Marks):
        return [(it.key, it.value, it.gravity, it.data) for it in handles]
    return [(it.range, it.value, it.flags, it.data) for it in handles]


def samples():
    marks, spans = Marks(), Intervals()
    marks.add_many([5, -(2**63), 5], [1, 2**64 - 1, 3], [1, 0, 0], data=["a", None, (2,)])
    spans.add_many([5, 0, 5], [9, 2**63 - 1, 5], [1, 2, 3], [7, 0, 4], data=[None, {"b": 1}, 0])
    return {"marks": marks, "intervals": spans}


@pytest.mark.parametrize(("kind", "ends"), KINDS)
def test_data_and_value_can_be_set_and_stay_with_their_element(kind, ends):
    handles, note = kind.from_arrays(*[[1, 5]] * ends), Note()
    handles[0].data, handles[0].value = note, 2**64 - 1
    handles.add(*[9] * ends, data=[])
    rest = handles.split(0)
    gc.collect()
    assert [(it.value, it.data) for it in rest] == [(2**64 - 1, note), (0, None), (0, [])]
    assert rest[0] is rest[0] and rest.to_arrays()[-1].tolist() == [2**64 - 1, 0, 0]
    with pytest.raises(OverflowError):
        rest[0].value = -1
    with pytest.raises(ValueError, match="2 keys but 1 data"):
        rest.add_many(*[[1, 2]] * ends, data=[note])
    alive = weakref.ref(note)
    del note
    assert alive() is not None
    rest.pop_first()
    assert alive() is None and len(rest) == 2


@pytest.mark.parametrize(("kind", "ends"), KINDS)
@pytest.mark.parametrize("through", ["itself", "part", "merge", "iterator", "undo", "handle"])
def test_a_cycle_through_data_is_collected(kind, ends, through):
    handles, note = kind(), Note()
    handle = handles.add(*[3, 5][:ends], data=note)
    if through == "part":
        note.back = handles.split(0)
    elif through == "merge":
        note.back = kind()
        note.back.merge(handles)
    elif through == "iterator":
        note.back = iter(handles)
        handles.clear()
    elif through == "undo":
        if kind is Intervals:
            handles.add(4, 5, flags=Flags.EVAPORATE, data=note)
        note.back = handles.edit(0, 9, 0)
    else:
        note.back = handles if through == "itself" else handle
    alive = weakref.ref(note)
    del note, handle
    gc.collect()
    assert through not in ("itself", "undo") or alive() is not None
    del handles
    gc.collect()
    assert alive() is None


def test_a_long_chain_of_data_is_freed_without_recursion():
    spans, last = Intervals(), Note()
    alive = weakref.ref(last)
    for start in range(300_000):
        last = spans.add(start, start, data=last)
    spans.clear()
    del last
    assert alive() is None


def test_queries_agree_with_a_plain_list():
    rng = random.Random(1)
    starts = [rng.randrange(3000) for _ in range(2000)]
    ends = [start + int(rng.expovariate(1 / rng.choice([2, 30, 900]))) for start in starts]
    spans = Intervals.from_arrays(starts, ends, range(2000))
    lows = [rng.randrange(-50, 9000) for _ in range(300)]
    highs = [low + rng.choice([0, 1, 40]) for low in lows]
    pairs = []
    for query, (low, high) in enumerate(zip(lows, highs, strict=True)):
        expected = [i for i in range(2000) if starts[i] < high and ends[i] > low]
        found = spans.overlap(low, high)
        assert sorted(it.value for it in found) == expected
        assert [it.start for it in found] == sorted(starts[i] for i in expected)
        assert spans.count_overlap(low, high) == len(expected)
        assert spans.overlaps(low, high) is bool(expected)
        assert spans.at(low) == spans.overlap(low, low + 1)
        distances = [max(0, a - low, low - b) for a, b in zip(starts, ends, strict=True)]
        assert distances[spans.nearest(low).value] == min(distances)
        pairs += [(query, it.value) for it in found]
    assert list(zip(*spans.overlap_many(np.array(lows), highs), strict=True)) == pairs
    counts = np.bincount([query for query, _ in pairs], minlength=300)
    assert spans.count_overlap_many(lows, highs).tolist() == counts.tolist()
    assert spans.count_overlap(-np.inf, np.inf) == 2000 and Intervals().nearest(0) is None


def test_bad_batches_are_refused():
    spans = Intervals()
    for call in spans.overlap_many, spans.count_overlap_many, Intervals.from_arrays:
        with pytest.raises(ValueError, match="from 5 to 4 is backward"):
            call([1, 5], [2, 4])
        with pytest.raises(ValueError, match="2 keys but 1"):
            call([1, 5], [2])
    with pytest.raises(ValueError, match="flags"):
        Intervals.from_arrays([1], [2], flags=8)
    assert [len(array) for array in spans.overlap_many([], [])] == [0, 0]


def test_batches_make_no_object_for_each_element():
    starts = np.arange(50_000)
    before = sys.getallocatedblocks()
    spans = Intervals.from_arrays(starts, starts + 3, starts.astype(np.uint64) + np.uint64(2**63))
    results = spans.overlap_many(starts, starts + 1), spans.to_arrays(), copy.deepcopy(spans)
    results += (pickle.loads(pickle.dumps(spans)), next(iter(spans)))
    assert sys.getallocatedblocks() - before < 2000 and len(results[3]) == 50_000


@pytest.mark.parametrize("order", [iter, reversed])
def test_an_iterator_is_lazy_and_still_gives_what_was_there(order):
    def first_steps(count):
        spans = Intervals.from_arrays(np.arange(count), np.arange(count))
        start = time.thread_time()
        for _ in range(200):
            spans.remove(next(order(spans)))
        return time.thread_time() - start

    assert first_steps(300_000) < 20 * first_steps(1000) + 0.01
    changes = [Marks.clear, lambda it: it.add(50), lambda it: it[50].move_to(-1)]
    changes += [lambda it: Marks().merge(it), lambda it: it.edit(0, 70, 0), Marks.pop_last]
    for change in changes:
        marks = Marks.from_arrays(range(100), range(100))
        steps = order(marks)
        seen = [next(steps).value]
        change(marks)
        assert seen + [mark.value for mark in steps] == list(order(range(100)))


@pytest.mark.parametrize("name", ["marks", "intervals"])
def test_copies_and_pickles_have_everything(name):
    original = samples()[name]
    copies = [original.copy(), copy.copy(original), copy.deepcopy(original)]
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        copies.append(pickle.loads(pickle.dumps(original, protocol)))
    for each in copies:
        assert described(each) == described(original) and each[0].owner is each
    original.clear()
    assert len(copies[0]) == 3 and type(original).from_arrays(*copies[0].to_arrays())


def test_a_deep_copy_follows_data_back_to_its_dictionary():
    spans = Named()
    spans.name = ["genes"]
    spans.add(1, 2, data=[spans])
    shallow = copy.copy(spans)
    assert shallow[0].data is spans[0].data and shallow.name is spans.name
    for deep in copy.deepcopy(spans), pickle.loads(pickle.dumps(spans)):
        assert type(deep) is Named and deep[0].data[0] is deep
        assert deep.name == spans.name and deep.name is not spans.name


@pytest.mark.parametrize("name", ["marks", "intervals"])
def test_a_pickle_of_handles_of_version_1_loads(name):
    loaded = pickle.loads((GOLDEN / f"{name}.v1.pickle").read_bytes())
    assert described(loaded) == described(samples()[name])
    assert name == "intervals" or loaded[2].gravity is Gravity.RIGHT


def test_a_damaged_or_newer_pickle_is_refused():
    load, (version, rows), *_ = samples()["intervals"].__reduce__()
    for arguments, message in [
        ((version + 1, rows), "newer"),
        ((version, rows[:-1]), "cut short"),
        ((version, rows[:-1] + b"\x08"), "damaged"),
        ((version, rows[8:16] + rows[:8] + rows[16:]), "damaged"),
    ]:
        with pytest.raises(ValueError, match=message):
            load(*arguments)


def test_they_reach_a_worker_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        spans = samples()["intervals"]
        assert described(pool.apply(copy.copy, (spans,))) == described(spans)
