"""Copies of an instance whose subclass says how it is rebuilt."""

import copy
import copyreg
from typing import Any


def rebuild(original: Any, own_reduce: Any, memo: dict[int, Any] | None) -> Any:
    """What `copy` would make if the class had no method for it. It is deep if there is a `memo`.

    NotImplemented if nothing takes the place of the library's `own_reduce`.
    """
    kind: Any = type(original)
    if kind in copyreg.dispatch_table:
        recipe: Any = copyreg.dispatch_table[kind](original)
    elif kind.__reduce__ is not own_reduce or kind.__reduce_ex__ is not object.__reduce_ex__:
        recipe = original.__reduce_ex__(4)
    else:
        return NotImplemented
    if isinstance(recipe, str):
        return original
    reconstruct = copy._reconstruct  # type: ignore[attr-defined]
    if len(recipe) < 6 or recipe[5] is None:
        return reconstruct(original, memo, *recipe[:5])
    # Only `pickle` knows a recipe with its own setter of the state, as ours has.
    make, arguments, state, items, pairs, set_state = recipe
    made = reconstruct(original, memo, make, arguments, None, items, pairs)
    set_state(made, state if memo is None else copy.deepcopy(state, memo))
    return made
