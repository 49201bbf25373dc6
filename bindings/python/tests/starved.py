"""Calls every public method with little or no memory. test_exhaustion.py runs it as a program."""

import array
import ctypes
import functools
import gc
import os
import pickle
import resource
import sys
import weakref

import riffle
from riffle import Flags, Intervals, Map, Marks, Multiset, Set

# Large, so that Python has no object ready for any of them.
K = 10**6
KEYS = range(K, K + 600_000, 1000)
COMMON = """
    a.search(K); a.search_many(KEYS); a.successor(K); a.first(); a.last(); a.rank(2 * K)
    a.select(300); a.count_range(0, 2 * K); a.to_array(); a.read_into(buffer); a.split(K + 9000)
    a.split_at(400); a.cut_range(K, K + 9000); a.merge(b); a.merge(*empties, b); a.shift(1000)
    a.shift_range(K, K + 9000, 1500); a.memory_usage(); a.validate(); a.splice(K, 5000, 1)
    a.remove_range(0, 2 * K); a.clear(); a.copy(); a.pop_first(); a.pop_last(); len(a); bool(a)
    repr(a); list(a); list(reversed(a)); a.__sizeof__(); a.__reduce__(); copy.copy(a); type(a)()
    copy.deepcopy(a); pickle.loads(pickled); type(a)[int]; a.search("wrong"); a.search()
    a.search(2**70); a.merge(5); a.merge(b, wrong=1); a.count_range(9, 1); a.select(2**200)
    a.summarize(Summaries.SUM_KEYS); a.summaries; a.sum_keys(1, 400); a.sum_values(); a.max_value()
    a.seek_sum(2 * K); a.find_at_least(K + 400_000); a.find_bits(64, 400, reverse=True)
    a.splice_many(KEYS, 500, 1); a.edit(K, 5000, 1); a.edit_many(KEYS, 500, 1)
    a.edit_shift_range(K, K + 9000, 1500); undo.revert()
"""
STORED = """
    K in a; 2**70 in a; 1.5j in a; list(a.irange(K, 2 * K)); list(a.islice(1, 400)); a.bisect(2 * K)
    a.bisect_left(2 * K); a.bisect_right(2 * K); a.index(KEYS[400]); a.index(5); a.serialize()
    a.deserialize(serialized); a == b; a.update(b)
"""
INDEXED = """
    a[300]; a[5:400:2]; a.__delitem__(slice(3, 400, 2)); a.count(K)
    a.pop(); a.pop(300); a.add(5000)
    a.discard(K); a.remove(K); a.remove(5000); a.update(KEYS)
    a.update(buffer); a < b; type(a)(KEYS)
"""
HANDLES = """
    a[300]; a[5:400:2]; one in a; a.between(0, 2 * K); a.page(K, 5)
    a.remove(one)
    a.discard(one); a.discard_many(all); a.to_arrays()
    one.value; one.data; one.owner
    repr(one); setattr(one, "data", a); setattr(one, "value", K)
    next(steps); steps.__length_hint__()
"""
CALLS = {
    Set: COMMON
    + STORED
    + INDEXED
    + """
    a | b; a & b; a - b; a ^ b; KEYS | a; {"a"} - a; {5000} ^ a; a.union(b, KEYS); a.update(keys=b)
    a.intersection(b, KEYS); a.difference(b, KEYS); a.symmetric_difference(b); a.isdisjoint([K])
    a.intersection_update(b); a.difference_update(b); a.symmetric_difference_update(b); a <= {K}
    a.issubset(range(K * K)); a.issuperset(buffer); a.__ior__(b); a.__iand__(b); a.__isub__(b)
    """,
    Multiset: COMMON
    + STORED
    + INDEXED
    + """
    a.from_counts(KEYS, K); a.total(); list(a.items()); a.discard(K, K); a + b; a * 3; a == [K]
    a.set_count(5000, K)
    """,
    Map: COMMON
    + STORED
    + """
    a[K]; a[5000]; a.__setitem__(5000, K); a.__delitem__(K); a.get(K); a.pop(K); a.setdefault(K, K)
    a.setdefault(5000, K); list(a.keys()); list(a.values()); list(a.items()); a.keys() & [K]
    a.items().index((K, K)); a.search_item(K); a.peekitem(); a.popitem(); a.popitem(300); a | b
    a.from_arrays(KEYS, KEYS); a.fromkeys(KEYS, K); a.to_arrays(); a.update({5000: K}); a == {K: K}
    a.merge(b, combine=max); a.shift_range(K, K + 9000, 3000, combine=max); Map({K: K})
    """,
    Marks: COMMON
    + HANDLES
    + """
    a.add(K, K, data=b); a.add_many(KEYS, KEYS, data=KEYS)
    a.from_arrays(KEYS); one.key; one.gravity
    one.move_to(5000); a.place(all, KEYS[:300]); a.between_bits(0, 2 * K, 64)
    setattr(one, "gravity", 1)
    """,
    Intervals: COMMON
    + HANDLES
    + """
    a.add(K, K, data=b); a.add_many(KEYS, KEYS, data=KEYS); a.from_arrays(KEYS, KEYS); a.at(K)
    a.overlap(0, 2 * K); a.overlapping(0, 2 * K); a.overlaps(0, K); a.count_overlap(0, 2 * K)
    a.overlap_many(KEYS, KEYS); a.count_overlap_many(KEYS, KEYS); a.nearest(K); a.next_boundary(0)
    a.previous_boundary(2 * K); a.splice_reporting(K, 9000, 0); one.range; one.start; one.end
    one.flags; one.move_to(5000, 6000); a.place(all, KEYS[:300], KEYS[1:301]); a.gaps(0, 2 * K)
    a.covered(0, 2 * K); a.overlap_bits(0, 2 * K, 64); a.splice_many_reporting(KEYS, 500, 0)
    setattr(one, "flags", 1)
    """,
}


def calls_of(kind):
    return [call.strip() for call in CALLS[kind].replace("\n", ";").split(";") if call.strip()]


def make(kind, keys):
    if kind is Map:
        return Map.from_arrays(keys, keys)
    if kind is Multiset:
        return Multiset.from_counts([*keys, K], [1] * len(keys) + [1000])
    if kind is Intervals:
        return Intervals.from_arrays(keys, [key + 500 for key in keys], keys, Flags.EVAPORATE)
    return Marks.from_arrays(keys, keys) if kind is Marks else Set(keys)


def scene(kind):
    a, b = make(kind, KEYS), make(kind, KEYS[::3])
    names = {"a": a, "b": b, "empties": [kind() for _ in range(100)], "pickled": pickle.dumps(a)}
    names["undo"] = a.edit(K + 20_000, 3000, 0)
    names["buffer"] = array.array("q", KEYS)
    if kind in (Marks, Intervals):
        names |= {
            "one": a[1],
            "all": a[:300],
            "steps": iter(a),
        }
    else:
        names["serialized"] = a.serialize()
    return globals() | names


def state(names):
    return [(it.validate(), pickle.dumps(it)) for it in (names["a"], names["b"])]


def hoard():
    """Takes all memory, of Python and of malloc, and returns the objects that have it."""
    malloc, kept, at = ctypes.CDLL(None).malloc, [None] * 2_000_000, iter(range(2_000_000))
    makers = [lambda size=size: bytes(size) for size in range(479, 0, -16)]
    makers += [lambda size=size: (K,) * size for size in range(1, 21)]
    makers += [object, dict, list, lambda: -K]
    sizes = [ctypes.c_size_t(size) for size in (1 << 16, 1 << 12, *range(1032, 0, -16))]
    malloc.restype = ctypes.c_void_p
    resource.setrlimit(resource.RLIMIT_AS, (1, -1))
    for size in sizes:
        try:
            while malloc(size):
                pass
        except MemoryError:
            pass
    for maker in makers:
        try:
            for index in at:
                kept[index] = maker()
        except MemoryError:
            pass
    return kept


def outcome(call, starve, feed):
    """The class of what a call raises, or None."""
    # Python would make this object as an exception passes, and lose the exception if it cannot.
    sys._getframe()
    held = starve()
    try:
        call()
    except BaseException as error:
        feed()
        return type(error)
    feed()
    del held
    return None


def in_a_child(check, *arguments):
    """Runs a check where nothing has been called before, and names it if it fails."""
    if os.fork() == 0:
        gc.disable()
        check(*arguments)
        os._exit(0)
    if os.wait()[1]:
        print(check.__name__, *arguments, flush=True)


def attempt(kind, source, starve, feed):
    """Whether a call ran out of memory, after which nothing may have changed."""
    names = scene(kind)
    before, call = state(names), eval(f"lambda: {source}", names)
    raised = outcome(call, starve, feed)
    if raised is MemoryError:
        assert state(names) == before and source != "a.clear()"
    else:
        assert raised is outcome(eval(f"lambda: {source}", scene(kind)), bool, bool), raised
    return raised is MemoryError


def with_no_memory_left(kind, source):
    feed = functools.partial(resource.setrlimit, resource.RLIMIT_AS, (-1, -1))
    attempt(kind, source, hoard, feed)


def with_each_allocation_of_python_failing(kind, source):
    from _testcapi import remove_mem_hooks, set_nomemory

    for allowed in [*range(12), 20, 50, 300]:

        def starve(allowed=allowed):
            # This empties Python's lists of free objects.
            gc.collect()
            set_nomemory(allowed)

        if not attempt(kind, source, starve, remove_mem_hooks):
            break


def data_is_freed_with_no_memory_left(kind, how):
    dicts, data = [make(kind, range(50_000))], riffle.Set()
    for one in dicts[0]:
        one.data = data
    alive, free = weakref.ref(data), dicts.clear if how == "del" else dicts[0].clear
    del one, data
    kept = hoard()
    free()
    assert alive() is None and kept
