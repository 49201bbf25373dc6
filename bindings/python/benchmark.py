"""Times the Python classes beside sortedcontainers and pyroaring, and prints a table."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import riffle
from pyroaring import BitMap  # type: ignore[import-not-found, unused-ignore]
from sortedcontainers import SortedSet  # type: ignore[import-untyped, import-not-found, unused-ignore]

# The keys fit in 32 bits, so that pyroaring can use its faster class, which can shift.
SIZE, UNIVERSE, SINGLES = 1_000_000, 2**31, 100_000
rng = np.random.default_rng(1)
KEYS, OTHERS = rng.integers(UNIVERSE, size=(2, SIZE))
PROBES: list[int] = rng.integers(KEYS.min(), UNIVERSE, size=SINGLES).tolist()
BUILDERS: dict[str, Callable[[Any], Any]] = {
    "Riffle": riffle.Set,
    "sortedcontainers": lambda keys: SortedSet(keys.tolist()),
    "pyroaring": lambda keys: BitMap(keys.astype(np.uint32)),
}


def search(s: Any) -> int:
    if isinstance(s, riffle.Set):
        return sum(s.search(key) or 0 for key in PROBES)
    if isinstance(s, BitMap):
        return sum(s[s.rank(key) - 1] for key in PROBES)
    return sum(next(s.irange(maximum=key, reverse=True)) for key in PROBES)


def search_in_bulk(s: Any) -> int:
    return sum(s.search_many(PROBES)[0]) if isinstance(s, riffle.Set) else search(s)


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


def seconds(work: Callable[..., int], *arguments: Any) -> tuple[float, int]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def measure(build: Callable[[Any], Any]) -> dict[str, tuple[float, int]]:
    """For each workload, the best time an operation of three, and its result."""
    s, other = build(KEYS), build(OTHERS)
    workloads: dict[str, tuple[int, Callable[[Any], int]]] = {
        "build from a NumPy array, a key": (SIZE, lambda _: len(build(KEYS))),
        "contains": (SINGLES, lambda s: sum(key in s for key in PROBES)),
        "predecessor": (SINGLES, search),
        "predecessor, in bulk where possible": (SINGLES, search_in_bulk),
        "add and discard": (SINGLES, update),
        "iterate, a key": (SIZE, sum),
        "union, a key": (2 * SIZE, lambda s: len(s | other)),
        "shift the keys above a point": (3, shift_upper_part),
    }
    best = {
        name: min(seconds(work, s.copy()) for _ in range(3))
        for name, (_, work) in workloads.items()
    }
    return {name: (taken / workloads[name][0], result) for name, (taken, result) in best.items()}


def main() -> None:
    ours, *peers = (measure(build) for build in BUILDERS.values())
    print("| operation | Riffle, ns | sortedcontainers | pyroaring |\n| --- | ---: | ---: | ---: |")
    for name, (taken, result) in ours.items():
        assert all(peer[name][1] == result for peer in peers), f"results differ on {name}"
        ratios = (peer[name][0] / taken for peer in peers)
        cells = " | ".join(f"{ratio:,.{2 if ratio < 100 else 0}f}" for ratio in ratios)
        print(f"| {name} | {taken * 1e9:,.0f} | {cells} |")


if __name__ == "__main__":
    main()
