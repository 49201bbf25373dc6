"""How marks and intervals follow edits."""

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


# Pickles name these, and must not depend on this module.
Gravity.__module__ = Flags.__module__ = "riffle"
