"""Times the two applications beside those of another build. `make bench-applications` runs it."""

import re
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

ROUNDS = 3
TEXT_BYTES = 3_000_000
PATTERNS = {"in the middle": "a first needle", "at the end": "the last needle"}


def output(*command: object) -> bytes:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True).stdout


def some_text() -> bytes:
    """The start of the sources of Python's standard library, with the patterns put in."""
    files = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    text, half = b"".join(file.read_bytes() for file in files), TEXT_BYTES // 2
    parts = (text[i * half :][:half] + word.encode() for i, word in enumerate(PATTERNS.values()))
    return b"".join(parts)


def measure(examples: Path, phrases: Path) -> dict[str, float]:
    """Microseconds for each row."""
    report = output(examples / "mergeable_trees", "--random", 1_000_000).decode()
    times = {
        f"mergeable trees: {name}": int(nanoseconds) / 1000
        for name, nanoseconds in re.findall(r"\d+ (.+): (\d+) ns each", report)
    }
    for place, pattern in PATTERNS.items():
        start = time.perf_counter()
        output(examples / "lz77", "find", phrases, pattern)
        times[f"lz77 find, a pattern {place}"] = (time.perf_counter() - start) * 1e6
    return times


def main(ours: Path, theirs: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        text, phrases = Path(folder, "text"), Path(folder, "phrases")
        text.write_bytes(some_text())
        phrases.write_bytes(output(ours / "lz77", "compress", text))
        rounds = [
            [measure(examples, phrases) for examples in (ours, theirs)] for _ in range(ROUNDS)
        ]
    print("| application | µs | the other build's | ratio |\n| --- | ---: | ---: | ---: |")
    for row in rounds[0][0]:
        new, old = (statistics.median(both[side][row] for both in rounds) for side in (0, 1))
        print(f"| {row} | {new:,.2f} | {old:,.2f} | {old / new:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
