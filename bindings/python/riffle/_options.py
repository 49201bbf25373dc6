"""How marks and intervals follow edits, and what a dictionary can be asked to keep."""

from enum import IntEnum, IntFlag


class Gravity(IntEnum):
    """Where a mark goes when the text around it is replaced: to the new text's start or end."""

    LEFT = 0
    RIGHT = 1


class Flags(IntFlag):
    """How an interval follows edits. Combine them with `|`.

    Text inserted at its start is inside with GROW_START, and at its end with GROW_END. With
    EVAPORATE it leaves its dictionary when an edit makes it empty.
    """

    NONE = 0
    GROW_START = 1
    GROW_END = 2
    EVAPORATE = 4


class Summaries(IntFlag):
    """What `summarize` has a dictionary keep. Combine them with `|`.

    SUM_KEYS serves `sum_keys` on every kind. On maps, marks and intervals SUM_VALUES serves
    `sum_values` and `seek_sum`, MAX_VALUE serves `max_value` and `find_at_least`, and VALUE_BITS
    serves `find_bits` and the listings by a mask.
    """

    NONE = 0
    SUM_KEYS = 1
    SUM_VALUES = 2
    MAX_VALUE = 4
    VALUE_BITS = 8


# Pickles name these, and must not depend on this module.
Gravity.__module__ = Flags.__module__ = Summaries.__module__ = "riffle"
