"""Sums and filtered searches, with summaries and without."""

import copy
import pickle
import random
from itertools import accumulate

import pytest
from riffle import Intervals, Map, Marks, Multiset, Set, Summaries

ALL = Summaries.SUM_KEYS | Summaries.SUM_VALUES | Summaries.MAX_VALUE | Summaries.VALUE_BITS


def valued(kind, keys, values):
    if kind is Intervals:
        return Intervals.from_arrays(keys, [key + 25 for key in keys], values)
    return kind.from_arrays(keys, values)


@pytest.mark.parametrize("kind", [Set, Multiset])
def test_a_sum_of_keys_is_that_of_the_slice(kind):
    keys = [2**62 + 3 * i for i in range(3000)]
    numbers = kind(keys)
    numbers.summarize(Summaries.SUM_KEYS)
    for start, stop in [(None, None), (5, 900), (-7, None), (None, -7), (900, 5), (0, 2**70)]:
        assert numbers.sum_keys(start, stop) == sum(keys[start:stop])
    numbers.shift(-(2**63))
    assert numbers.sum_keys() == sum(keys) - 3000 * 2**63


@pytest.mark.parametrize("summaries", [Summaries(0), ALL])
@pytest.mark.parametrize("kind", [Map, Marks, Intervals])
def test_queries_of_values_agree_with_scans(kind, summaries):
    rng = random.Random(3)
    keys = list(range(0, 20_000, 10))
    values = [rng.getrandbits(64 if i > 1500 else 12) for i in range(len(keys))]
    both = valued(kind, keys[::2], values[::2])
    both.summarize(summaries)
    both.merge(valued(kind, keys[1::2], values[1::2]))
    rows, before = list(zip(range(2000), keys, values, strict=True)), [0, *accumulate(values)]
    assert both.summaries == summaries and both.sum_values() == sum(values) > 2**64
    assert both.max_value(1, 9) is None and both.find_bits(0) is None
    for _ in range(50):
        i, j = sorted(rng.sample(range(2000), 2))
        assert both.sum_values(keys[i], keys[j]) == sum(values[i : j + 1])
        assert both.max_value(keys[i], keys[j]) == max(values[i : j + 1])
        passing = next(at for at in range(2000) if before[at + 1] > values[j])
        assert both.seek_sum(values[j]) == (passing, keys[passing], before[passing])
        assert both.find_at_least(values[j], i) == next(r for r in rows[i:] if r[2] >= values[j])
        mask = 1 << rng.randrange(20)
        last = next((row for row in rows[j::-1] if row[2] & mask), None)
        assert both.find_bits(mask, j, reverse=True) == last
    both.validate()


def test_a_layer_is_listed_by_its_bit_and_follows_an_assigned_value():
    marks, spans = (valued(kind, range(0, 9000, 10), 1) for kind in (Marks, Intervals))
    for handles in marks, spans:
        handles.summarize(Summaries.VALUE_BITS)
        handles[400].value = 6
        assert handles[handles.find_bits(4)[0]] is handles[400]
    assert marks.between_bits(0, 4000, 2) == [marks[400]] and not marks.between_bits(0, 3999, 2)
    assert spans.overlap_bits(4024, 9000, 2) == [spans[400]]
    assert not spans.overlap_bits(4025, 9000, 2)


@pytest.mark.parametrize("kind", [Map, Marks, Intervals])
def test_parts_and_copies_keep_summaries_and_pickles_do_not(kind):
    whole = valued(kind, range(900), range(900))
    whole.summarize(ALL)
    for other in whole.split(400), whole.copy(), copy.deepcopy(whole):
        assert other.summaries == ALL
    assert pickle.loads(pickle.dumps(whole)).summaries == Summaries(0)


def test_a_kind_without_values_says_so():
    keys = Set([1])
    for call in keys.sum_values, keys.max_value, lambda: keys.summarize(ALL):
        with pytest.raises(TypeError):
            call()
    assert keys.summaries == Summaries(0)


def test_a_count_is_set():
    book = Multiset.from_counts([10, 11], [10**6, 5])
    book.set_count(10, 7)
    book.set_count(11, 0)
    book.set_count(12, 10**15)
    assert list(book.items()) == [(10, 7), (12, 10**15)]
    assert book.sum_keys(0, 9) == 94
