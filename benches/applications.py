"""Times the two applications beside their peers. `make bench-applications` runs it."""

import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from shlex import quote

ROUNDS = 5
PATTERN = "performance"
# A history is thinned to one part in so many, which leaves fewer bytes for each phrase.
THINNINGS = (1, 2, 4, 8, 16, 32)
PART_BYTES = 1 << 16


def timed(command: str) -> tuple[float, int, str]:
    """Seconds, the most resident bytes, and the output of a command of the shell."""
    start = time.perf_counter()
    with subprocess.Popen(command, shell=True, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024, output


def texts(history: Path | None, path: Path) -> Iterator[str]:
    """Writes each text to `path` in turn, and gives its name."""
    for thinning in THINNINGS if history else ():
        with Path(str(history)).open("rb") as source, path.open("wb") as target:
            while part := source.read(PART_BYTES):
                target.write(part)
                source.seek((thinning - 1) * PART_BYTES, os.SEEK_CUR)
        yield "the blog history" if thinning == 1 else f"1/{thinning} of it"
    sources = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    path.write_bytes(b"".join(source.read_bytes() for source in sources))
    yield "Python's standard library"


def occurrences(path: Path) -> int:
    return int(timed(f"grep -aoF {PATTERN} {quote(str(path))} | wc -l")[2])


def print_searches(lz77: str, history: Path | None) -> None:
    print("| text | MB | bytes a phrase | compress, MB/s | its memory, MB ", end="")
    print("| find, ms | zstd and grep, ms | ratio |\n| --- |" + " ---: |" * 7)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "text")
        text, phrases, packed = (quote(f"{path}{suffix}") for suffix in ("", ".lz", ".zst"))
        for name in texts(history, path):
            seconds, memory, _ = timed(f"{lz77} compress {text} > {phrases}")
            timed(f"zstd -qf -19 --long=27 {text} -o {packed}")
            size, lines = path.stat().st_size, int(timed(f"wc -l < {phrases}")[2])
            commands = (
                f"{lz77} find --count {phrases} {PATTERN}",
                f"zstd -dc --long=27 {packed} | grep -acF {PATTERN}",
            )
            rounds = [[timed(command) for command in commands] for _ in range(ROUNDS)]
            if int(rounds[0][0][2]) != occurrences(path):
                sys.exit(f"lz77 and grep disagree on {name}")
            ours, theirs = (statistics.median(both[side][0] for both in rounds) for side in (0, 1))
            print(
                f"| {name} | {size / 1e6:.1f} | {size / lines:,.0f} | {size / seconds / 1e6:.0f} "
                f"| {memory / 1e6:.0f} | {ours * 1e3:.1f} | {theirs * 1e3:.1f} "
                f"| {theirs / ours:.2f} |"
            )


def print_forests(forests: str) -> None:
    times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    answers: dict[str, str] = {}
    for _ in range(ROUNDS):
        for line in timed(forests)[2].splitlines():
            name, contender, seconds, checksum = line.split("\t")
            times[name][contender].append(float(seconds))
            if answers.setdefault(name, checksum) != checksum:
                sys.exit(f"the contenders disagree on {name}")
    print("| 300,000 nodes | ms | link-cut trees, ms | ratio |\n| --- | ---: | ---: | ---: |")
    for name, both in times.items():
        ours, theirs = (statistics.median(both[contender]) for contender in ("Riffle", "peer"))
        print(f"| {name} | {ours * 1e3:.0f} | {theirs * 1e3:.0f} | {theirs / ours:.2f} |")


def main(examples: Path, history: Path | None = None) -> None:
    print_forests(quote(str(examples / "forests")))
    print()
    if shutil.which("zstd"):
        print_searches(quote(str(examples / "lz77")), history)
    else:
        print("lz77 was left out, for want of its peer. To add it: apt-get install zstd")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
