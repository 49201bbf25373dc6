"""Prints the blog history: the versions of one real document, written one after another."""

import gzip
import json
import sys
from collections.abc import Iterator
from pathlib import Path

TRANSACTIONS_A_VERSION = 50


def versions(trace: Path) -> Iterator[bytes]:
    """Replays one of Joseph Gentle's editing traces, in its ASCII form."""
    document = bytearray()
    for number, transaction in enumerate(json.loads(gzip.decompress(trace.read_bytes()))["txns"]):
        for position, removed, text in transaction["patches"]:
            document[position : position + removed] = text.encode()
        if number % TRANSACTIONS_A_VERSION == 0:
            yield bytes(document)


if __name__ == "__main__":
    sys.stdout.buffer.writelines(versions(Path(sys.argv[1])))
