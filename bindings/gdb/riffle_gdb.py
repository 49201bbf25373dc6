"""Lets gdb print a dictionary's kind, size and first elements.

It only reads memory, so it works on a core dump and on a stripped library. It knows the layouts of
the version that it is installed with: `Handle`, `Stub`, `Meta`, `Fields`, `Form` and `Bucket`.
"""

import re
from collections.abc import Iterator
from itertools import islice, repeat
from typing import NamedTuple

import gdb

SET, MULTISET, MAP, MARKS, INTERVALS = range(5)
NAMES = ("set", "multiset", "map", "marks", "intervals")
STATES = ("", ", being changed", ", poisoned")
PAYLOAD_WORDS = (0, 1, 1, 1, 2)
GROUPS, ENDS, BITMAP, RUNS, NODE = range(3, 8)
# How many elements are shown, unless `print elements` is less.
MOST = 20


def read(address: int, size: int = 8) -> int:
    return int.from_bytes(bytes(gdb.selected_inferior().read_memory(address, size)), "little")


def pointer_size() -> int:
    return int(gdb.lookup_type("void").pointer().sizeof)


def signed(word: int) -> int:
    return (word + 2**63) % 2**64 - 2**63


class Stub(NamedTuple):
    first: int
    span: int
    block: int
    meta: int


def leaves(tree: Stub) -> Iterator[Stub]:
    if tree.meta & 7 != NODE:
        yield tree
        return
    for index in range(tree.meta >> 8 & 255):
        offset, span, block = (read(tree.block + at + 8 * index) for at in (192, 320, 448))
        yield from leaves(
            Stub(tree.first + offset, span, block, read(tree.block + 576 + 4 * index, 4))
        )


def distances(leaf: Stub, start: int) -> Iterator[int]:
    """How far each key lies from the first. A list's begin at `start`."""
    form, entries = leaf.meta & 7, range(leaf.meta >> 8 & 255)
    if form == ENDS:
        yield from sorted({0, leaf.span})
    elif form == BITMAP:
        bits = read(leaf.block, leaf.span // 8 + 1)
        yield from (bit for bit in range(leaf.span + 1) if bits >> bit & 1)
    elif form == RUNS:
        for run in entries:
            yield from range(read(leaf.block + 16 * run), read(leaf.block + 16 * run + 8) + 1)
    elif form == GROUPS:
        for code in (read(leaf.block + 128 + 2 * index, 2) for index in entries):
            yield read(leaf.block + 8 * (code >> 12)) + (code & 4095)
    else:
        yield from (read(start + (2 << form) * index, 2 << form) for index in entries)


def copies(kind: int, word: int) -> int:
    """How many elements a key has, given the first word of its payload."""
    if kind == MULTISET:
        return word
    if kind < MARKS or not word & 1:
        return 1
    # A bucket is a link and then two sides of four words, which end with their counts.
    size = pointer_size()
    return sum(read((word & ~7) + size * at, size) for at in (4, 8))


def elements(kind: int, tree: Stub) -> Iterator[tuple[int, int]]:
    """Each element's key, with the first word of its payload."""
    width = 8 * PAYLOAD_WORDS[kind]
    for leaf in leaves(tree):
        payloads = leaf.block + (8 if kind >= MARKS else 0)
        for index, distance in enumerate(
            distances(leaf, payloads + width * (leaf.meta >> 16 & 255))
        ):
            word = read(payloads + width * index) if width else 0
            yield from repeat((signed(leaf.first + distance), word), min(copies(kind, word), MOST))


class Printer:
    """Of the handle at `address`. A `MapOf` has a `pair`, to which its values point."""

    def __init__(self, address: int, pair: gdb.Type | None = None) -> None:
        self.address, self.pair = address, pair

    def to_string(self) -> str:
        if not self.address:
            return "riffle dictionary, moved from"
        try:
            return self.describe()
        except (gdb.MemoryError, IndexError, RecursionError):
            return f"riffle dictionary at {self.address:#x}, unreadable"

    def describe(self) -> str:
        state, kind = read(self.address, 1), read(self.address + 1, 1)
        first, last, size = (read(self.address + at) for at in (8, 16, 24))
        title = f"riffle {NAMES[kind]} of {size}{STATES[state]}"
        if state or not size:
            return title
        # The meta follows the pointer, and is aligned as the target aligns a 64-bit number.
        align = max(pointer_size(), int(gdb.lookup_type("long long").alignof))
        block, meta = read(self.address + 32, pointer_size()), read(self.address + 32 + align, 4)
        limit = gdb.parameter("print elements")
        most = min(limit, MOST) if isinstance(limit, int) and limit else MOST
        tree = Stub(first, (last - first) % 2**64, block, meta)
        shown = [self.show(kind, *element) for element in islice(elements(kind, tree), most)]
        return f"{title} = {{{', '.join(shown)}{'...' if size > len(shown) else ''}}}"

    def show(self, kind: int, key: int, word: int) -> str:
        if kind != MAP:
            return str(key)
        if self.pair is None:
            return f"[{key}] = {word}"
        return f"[{key}] = {gdb.Value(word).cast(self.pair.pointer()).dereference()['second']}"


def address_in(dictionary: gdb.Value) -> int:
    """The handle of a C++ object, whose atomic pointer may be in a register."""
    field = dictionary["handle_"]
    while field.type.strip_typedefs().code == gdb.TYPE_CODE_STRUCT:
        field = field[
            next(it for it in field.type.strip_typedefs().fields() if hasattr(it, "bitpos"))
        ]
    return int(field)


def find_printer(value: gdb.Value) -> Printer | None:
    of_value = value.type.strip_typedefs()
    if of_value.code == gdb.TYPE_CODE_PTR:
        is_handle = of_value.target().strip_typedefs().unqualified().tag == "riffle_dict"
        return Printer(int(value)) if is_handle and int(value) else None
    if of_value.code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF):
        value = value.referenced_value()
    name = value.type.strip_typedefs().unqualified().tag or ""
    if re.fullmatch(r"riffle::(Set|Multiset|Map|Marks|Intervals)", name):
        return Printer(address_in(value))
    if re.fullmatch(r"riffle::MapOf<.*>", name) and "nodes_" in value.type.strip_typedefs().keys():
        try:
            node = gdb.lookup_type(name.replace("MapOf", "detail::Node", 1))
        except gdb.error:
            return Printer(address_in(value["nodes_"]))
        return Printer(address_in(value["nodes_"]), node["entry"].type)
    return None


(gdb.current_objfile() or gdb).pretty_printers.append(find_printer)
