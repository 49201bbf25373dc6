"""Times the Python classes beside sortedcontainers, pyroaring and three interval libraries."""

import gc
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped, unused-ignore]
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
import riffle
from intervaltree import IntervalTree  # type: ignore[import-untyped, import-not-found, unused-ignore]
from ncls import NCLS  # type: ignore[import-untyped, import-not-found, unused-ignore]
from pyroaring import BitMap  # type: ignore[import-not-found, unused-ignore]
from sortedcontainers import SortedSet  # type: ignore[import-untyped, import-not-found, unused-ignore]
from superintervals import IntervalMap  # type: ignore[import-untyped, import-not-found, unused-ignore]

# The keys fit in 32 bits, so that pyroaring can use its faster class, which can shift.
SIZE, UNIVERSE, SINGLES, ROUNDS = 1_000_000, 2**31, 100_000, 3
rng = np.random.default_rng(1)
KEYS, OTHERS = rng.integers(UNIVERSE, size=(2, SIZE))
PROBES: list[int] = rng.integers(KEYS.min(), UNIVERSE, size=SINGLES).tolist()
# The peers take long to find a predecessor.
FEW = PROBES[: SINGLES // 20]
PRESENT: list[int] = rng.choice(KEYS, size=SINGLES).tolist()
BUILDERS: dict[str, Callable[[Any], Any]] = {
    "Riffle": riffle.Set,
    "sortedcontainers": lambda keys: SortedSet(keys.tolist()),
    "pyroaring": lambda keys: BitMap(keys.astype(np.uint32)),
}


def search(s: Any) -> int:
    if isinstance(s, riffle.Set):
        return sum(s.search(key) or 0 for key in FEW)
    if isinstance(s, BitMap):
        return sum(s[s.rank(key) - 1] for key in FEW)
    return sum(next(s.irange(maximum=key, reverse=True)) for key in FEW)


def search_in_bulk(s: Any) -> int:
    return sum(s.search_many(FEW)[0]) if isinstance(s, riffle.Set) else search(s)


def update(s: Any) -> int:
    for key in PROBES:
        s.add(key)
        s.discard(key)
    return len(s)


def shift_upper_part(s: Any) -> int:
    for key in PROBES[:3]:
        if isinstance(s, riffle.Set):
            s.shift_range(key, 2**62, 5)
        elif isinstance(s, BitMap):
            upper = s.copy()
            upper.remove_range(0, key)
            s.remove_range(key, 2**32)
            s |= upper.shift(5)
        else:
            moved = [other + 5 for other in s.irange(key)]
            del s[s.bisect_left(key) :]
            s.update(moved)
    return len(s)


def loop(s: Any) -> int:
    count = 0
    for _ in s:
        count += 1
    return count


# For each workload, its number of operations, and what does them on a copy of a set and another.
SETS: dict[str, tuple[int, Callable[[Any, Any], int]]] = {
    "`in`, absent keys": (SINGLES, lambda s, _: sum(key in s for key in PROBES)),
    "`in`, present keys": (SINGLES, lambda s, _: sum(key in s for key in PRESENT)),
    "add and discard": (SINGLES, lambda s, _: update(s)),
    "a `for` loop, a key": (SIZE, lambda s, _: loop(s)),
    "`sum`, a key": (SIZE, lambda s, _: sum(s)),
    "predecessor": (len(FEW), lambda s, _: search(s)),
    "predecessor, in bulk where possible": (len(FEW), lambda s, _: search_in_bulk(s)),
    "union, a key": (2 * SIZE, lambda s, other: len(s | other)),
    "shift the keys above a point": (3, lambda s, _: shift_upper_part(s)),
}

Timing = tuple[float, int]


def timed(work: Callable[..., int], *arguments: Any) -> Timing:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def print_row(name: str, operations: int, rounds: list[list[Timing]]) -> None:
    """Each round has a timing of each contender, Riffle first."""
    assert all(len({result for _, result in each}) == 1 for each in rounds), f"{name}: they differ"
    ours, *peers = (min(timings)[0] for timings in zip(*rounds, strict=True))
    ratios = " | ".join(f"{peer / ours:,.{2 if peer < 100 * ours else 0}f}" for peer in peers)
    print(f"| {name} | {ours / operations * 1e9:,.1f} | {ratios} |", flush=True)


def compare_sets() -> None:
    print("| operation | Riffle, ns | sortedcontainers | pyroaring |\n| --- | ---: | ---: | ---: |")
    pairs = [(build(KEYS), build(OTHERS)) for build in BUILDERS.values()]
    for name, (operations, work) in SETS.items():
        rounds = [[timed(work, s.copy(), other) for s, other in pairs] for _ in range(ROUNDS)]
        print_row(name, operations, rounds)
    rounds = [
        [timed(lambda build: len(build(KEYS)), build) for build in BUILDERS.values()]
        for _ in range(ROUNDS)
    ]
    print_row("build from a NumPy array, a key", SIZE, rounds)


def intervals(count: int, share: float, long: range) -> list[tuple[int, int]]:
    """Ten apart on average. A `share` of them have lengths in `long`, and the rest up to 20."""
    starts = rng.integers(10 * SIZE, size=count)
    lengths = np.exp(rng.uniform(np.log(long.start), np.log(long.stop), count)).astype(np.int64)
    ends = starts + np.where(rng.random(count) < share, lengths, rng.integers(1, 21, size=count))
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def add_each(add: Callable[..., object], new: list[tuple[int, int]], first: int) -> int:
    for value, (start, end) in enumerate(new, first):
        add(start, end, value)
    return len(new)


def find_each(find: Callable[..., Any], windows: list[tuple[int, int]]) -> int:
    return sum(len(find(low, high)) for low, high in windows)


def compare_intervals(mix: str, share: float, long: range) -> None:
    old, ours = intervals(SIZE, share, long), riffle.Intervals()
    add_each(ours.add, old, 0)
    peer = IntervalTree.from_tuples((*ends, value) for value, ends in enumerate(old))
    for width, count in (10, 2000), (4000, 10):
        rounds = []
        for _ in range(ROUNDS):
            windows = [(low, low + width) for low in rng.integers(10 * SIZE, size=count).tolist()]
            # The peer leaves each end out, and so needs a wider window to find the same.
            wider = [(low - 1, high + 1) for low, high in windows]
            rounds.append(
                [timed(find_each, ours.overlapping, windows), timed(find_each, peer.overlap, wider)]
            )
        print_row(f"overlap with a window of {width}, {mix}", count, rounds)
    rounds = []
    for _ in range(ROUNDS):
        new, first = intervals(10_000, share, long), len(ours)
        rounds.append([timed(add_each, add, new, first) for add in (ours.add, peer.addi)])
    print_row(f"add, {mix}", 10_000, rounds)


def compare_batches() -> None:
    """Annotations of a genome, in random order. superintervals includes both ends, in 32 bits."""
    count, queries, length = 400_000, 200_000, 2 * 10**8
    starts, lows = rng.integers(length, size=count), rng.integers(length, size=queries)
    ends = starts + 1 + rng.lognormal(np.log(300), 1, count).astype(np.int64)
    highs, values = lows + rng.integers(1, 2001, size=queries), np.arange(count)
    closed = [column.astype(np.int32) for column in (starts, ends - 1, lows, highs - 1)]
    builders: list[Callable[[], Any]] = [
        lambda: riffle.Intervals.from_arrays(starts, ends, values),
        lambda: NCLS(starts, ends, values),
        lambda: IntervalMap.from_arrays(closed[0], closed[1]),
    ]
    built: list[Any] = []

    def build_and_keep(build: Callable[[], Any]) -> int:
        built.append(build())
        return count

    rounds = [[timed(build_and_keep, build) for build in builders] for _ in range(2 * ROUNDS)]
    print_row("`from_arrays`, an interval", count, rounds)
    ours, nested, flat = built[:3]
    indexes = np.arange(queries)
    works: dict[str, list[Callable[[], int]]] = {
        "`overlap_many`, a query": [
            lambda: len(ours.overlap_many(lows, highs)[1]),
            lambda: len(nested.all_overlaps_both(lows, highs, indexes)[1]),
            lambda: sum(map(len, flat.search_idxs_batch(closed[2], closed[3]))),
        ],
        "`count_overlap_many`, a query": [
            lambda: int(np.sum(ours.count_overlap_many(lows, highs))),
            lambda: int(np.bincount(nested.all_overlaps_both(lows, highs, indexes)[0]).sum()),
            lambda: sum(flat.count_batch(closed[2], closed[3])),
        ],
    }
    for name, each in works.items():
        print_row(name, queries, [[timed(work) for work in each] for _ in range(2 * ROUNDS)])


def compare_columns() -> None:
    keys = np.sort(KEYS)
    for name, column in ("pandas", pd.Series(keys)), ("Arrow", pa.array(keys)):
        rounds = [
            [timed(lambda source: len(riffle.Set(source)), each) for each in (column, keys)]
            for _ in range(2 * ROUNDS)
        ]
        print_row(f"build from a sorted {name} column, a key", SIZE, rounds)


if __name__ == "__main__":
    # A collection walks the peers' millions of objects, in whichever timing it falls.
    gc.disable()
    compare_sets()
    print("\n| operation | Riffle, ns | intervaltree |\n| --- | ---: | ---: |")
    compare_intervals("1% long", 0.01, range(2**7, 2**19))
    compare_intervals("all long", 1, range(2**6, 2**10))
    print("\n| operation | Riffle, ns | ncls | superintervals |\n| --- | ---: | ---: | ---: |")
    compare_batches()
    print("\n| operation | Riffle, ns | from NumPy |\n| --- | ---: | ---: |")
    compare_columns()
