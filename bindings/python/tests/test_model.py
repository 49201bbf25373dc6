"""Seeded state machines: each class takes random steps beside a built-in model of it."""

import copy
import operator
import pickle
import random
from bisect import bisect_left, bisect_right

import pytest
from riffle import Flags, Gravity, Intervals, Map, Marks, Multiset, Set

SEEDS, STEPS = range(12), 700


def outcome(call, *arguments):
    """What a call returns, or the class of the lookup error that it raises."""
    try:
        return call(*arguments)
    except (KeyError, IndexError, ValueError) as error:
        return type(error)


class Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.width = [12, 300, 10**15][seed % 3]

    def key(self):
        return self.randrange(-self.width, self.width)

    def keys(self):
        return [self.key() for _ in range(self.choice([0, 1, 3, 30, 400]))]

    def near(self, keys):
        return self.choice(keys) if keys and self.random() < 0.6 else self.key()

    def ends(self, keys):
        return sorted([self.near(keys), self.near(keys)])

    def item(self, keys):
        """Something to look for, which may be no integer."""
        key = self.near(keys)
        return self.choice([key, key, float(key), complex(key), key + 0.5, str(key), None, (key,)])

    def subscript(self, length):
        ends = [self.choice([None, self.randint(-length - 2, length + 2), 10**30]) for _ in "ab"]
        whole = slice(*ends, self.choice([None, 1, -1, 2, -3, 10**30]))
        return self.choice([whole, self.randint(-length - 1, length)])


def check_order(dice, ours, keys):
    """The questions that every kind answers, given the key of each element."""
    key, (low, high) = dice.near(keys), dice.ends(keys)
    assert list(ours.to_array()) == keys and len(ours) == len(keys)
    assert ours.rank(key) == bisect_right(keys, key)
    assert ours.search(key) == max((other for other in keys if other <= key), default=None)
    assert ours.successor(key) == min((other for other in keys if other >= key), default=None)
    assert ours.search_many([key])[0][0] == (ours.search(key) or 0)
    assert ours.count_range(low, high) == sum(low <= other <= high for other in keys)
    ours.validate()


def check_stored(dice, ours, keys):
    check_order(dice, ours, keys)
    item, (low, high) = dice.item(keys), dice.ends(keys)
    assert list(ours) == keys == list(reversed(ours))[::-1]
    assert (item in ours, outcome(ours.index, item)) == (item in keys, outcome(keys.index, item))
    assert ours.bisect_left(low) == bisect_left(keys, low)
    closed, reverse = (dice.random() < 0.5, dice.random() < 0.5), dice.random() < 0.5
    within = [key for key in keys if low - closed[0] < key < high + closed[1]]
    assert list(ours.irange(low, high, closed, reverse)) == sorted(within, reverse=reverse)
    assert ours == dice.choice([copy.copy, lambda it: pickle.loads(pickle.dumps(it))])(ours)


def move_some(dice, ours, keys):
    """Makes a change that moves keys, and returns where it takes one, if anywhere."""
    (low, high), delta = dice.ends(keys), dice.key() // 4
    match dice.randrange(4):
        case 0:
            ours.shift_range(low, high, delta)
        case 1:
            part = ours.cut_range(low, high)
            part.shift(delta)
            ours.merge(part)
        case 2:
            ours.splice(low, high - low, abs(delta))
            moved = abs(delta) - (high - low)
            return lambda key: key if key < low else None if key < high else key + moved
        case 3:
            assert ours.remove_range(low, high) == sum(low <= key <= high for key in keys)
            return lambda key: None if low <= key <= high else key
    return lambda key: key + delta if low <= key <= high else key


def step_as_list(dice, ours, keys):
    """Reads or removes by index, in `keys` too."""
    subscript, index = dice.subscript(len(keys)), dice.randint(-len(keys) - 1, len(keys))
    assert outcome(operator.getitem, ours, subscript) == outcome(operator.getitem, keys, subscript)
    if dice.random() < 0.5:
        assert outcome(ours.pop, index) == outcome(keys.pop, index)
    else:
        assert outcome(ours.__delitem__, subscript) == outcome(keys.__delitem__, subscript)


ADDING = "or_ xor ior ixor union update symmetric_difference symmetric_difference_update".split()
LOOKING = "and_ sub iand isub eq ne le lt ge gt intersection difference intersection_update".split()
LOOKING += "difference_update isdisjoint issubset issuperset".split()


def step_with_operand(dice, ours, model):
    name, keys = dice.choice(ADDING + LOOKING), sorted(model)
    items = dice.keys() + dice.sample(keys, dice.choice([0, len(keys) // 2, len(keys)]))
    is_operator = hasattr(operator, name)
    forms = [Set, set, frozenset, lambda items: dict.fromkeys(items).keys()]
    forms += (
        [] if is_operator else [list, iter, Multiset, lambda it: Map.from_arrays(it, [0] * len(it))]
    )
    form = dice.choice(forms)
    if name in LOOKING and form in (set, frozenset, list, iter):
        items += [dice.item(keys) for _ in range(dice.randrange(3))]
    if is_operator and name[0] != "i" and dice.random() < 0.4:
        assert getattr(operator, name)(set(items), ours) == getattr(operator, name)({*items}, model)
    elif is_operator:
        apply = getattr(operator, name)
        assert apply(ours, form(items)) == apply(model, set(items))
    else:
        takes_more = "symmetric" not in name and not name.startswith("is")
        more = [dice.keys() + keys[::2] for _ in range(dice.randrange(3) * takes_more)]
        assert getattr(ours, name)(form(items), *more) == getattr(model, name)(items, *more)
    # An intersection of built-in sets may keep the other's 1.0 for its own 1.
    return {int(key.real) for key in model}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_set_follows_the_builtin_one(seed):
    dice, ours, model = Dice(seed), Set(), set()
    for _ in range(STEPS):
        keys = sorted(model)
        check_stored(dice, ours, keys)
        match dice.randrange(8):
            case 0:
                ours.add(key := dice.key())
                model.add(key)
            case 1:
                name, item = dice.choice(["discard", "remove"]), dice.item(keys)
                assert outcome(getattr(ours, name), item) == outcome(getattr(model, name), item)
            case 2:
                model = set(map(move_some(dice, ours, keys), keys)) - {None}
            case 3:
                step_as_list(dice, ours, keys)
                model = set(keys)
            case _:
                model = step_with_operand(dice, ours, model)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_multiset_follows_a_sorted_list(seed):
    dice, ours, keys = Dice(seed), Multiset(), []
    for _ in range(STEPS):
        keys.sort()
        check_stored(dice, ours, keys)
        key, item, count = dice.near(keys), dice.item(keys), dice.choice([0, 1, 2, 70])
        assert ours.count(item) == keys.count(item)
        assert [key for key, copies in ours.items() for _ in range(copies)] == keys
        match dice.randrange(6):
            case 0:
                other = ours.copy()
                ours.add(key, count)
                keys += [key] * count
                other.add(key + 1, count)
                assert (ours == other) == (count == 0)
            case 1:
                gone = ours.discard(item, count)
                assert gone == min(count, keys.count(item))
                for _ in range(gone):
                    keys.remove(item)
            case 2:
                new = dice.choice([list, Set, Multiset])(dice.keys())
                ours.update(new)
                keys += new
            case 3:
                keys = [key for key in map(move_some(dice, ours, keys), keys) if key is not None]
            case _:
                step_as_list(dice, ours, keys)


def combine(key, kept, other):
    return (key + 3 * kept + other) % 1000


@pytest.mark.parametrize("seed", SEEDS)
def test_a_map_follows_a_dict(seed):
    dice, ours, model = Dice(seed), Map(), {}
    for _ in range(STEPS):
        keys = sorted(model)
        model = {key: model[key] for key in keys}
        check_stored(dice, ours, keys)
        assert ours == model and ours != {**model, dice.item(keys): -1}
        name, subscript = dice.choice(["keys", "values", "items"]), dice.subscript(len(keys))
        view, expected = getattr(ours, name)(), list(getattr(model, name)())
        assert list(view) == expected == list(reversed(view))[::-1]
        assert outcome(view.__getitem__, subscript) == outcome(expected.__getitem__, subscript)
        key, item, value = dice.near(keys), dice.item(keys), dice.randrange(1000)
        others = [{key: dice.randrange(9) for key in dice.keys() + keys[::3]} for _ in range(3)]
        match dice.randrange(7):
            case 0:
                ours[key] = model[key] = value
            case 1:
                assert ours.setdefault(key, value) == model.setdefault(key, value)
            case 2:
                ours.update(dice.choice([dict, Map, dict.items])(others[0]))
                model |= others[0]
                assert (ours | others[1], others[1] | ours) == (
                    model | others[1],
                    others[1] | model,
                )
            case 3:
                others = others[: dice.randrange(4)]
                ours.merge(*map(Map, others), combine=combine)
                for key, value in (pair for other in others for pair in other.items()):
                    model[key] = combine(key, model[key], value) if key in model else value
            case 4:
                place = move_some(dice, ours, keys)
                # A key that stays where it is keeps its value.
                order = sorted(keys, key=lambda key, place=place: place(key) == key)
                model = {place(key): model[key] for key in order if place(key) is not None}
            case _:
                name = dice.choice(["get", "pop", "__getitem__", "__delitem__"])
                given = [item] if name[0] == "_" else dice.choice([[item], [item, None], [item, 7]])
                assert outcome(getattr(ours, name), *given) == outcome(getattr(model, name), *given)


def edited(x, low, high, inserted, goes_right):
    """Where an edit takes an end of an interval."""
    if x < low or x > high or (x == high and low < high):
        return x if x < low else x - high + low + inserted
    return low + inserted if goes_right and (x > low or low == high) else low


def follow(handle, place, low, high, inserted):
    """Where an edit takes a mark or an interval; None if it evaporates."""
    start, end = place
    if hasattr(handle, "gravity"):
        inside = low + inserted * (handle.gravity is Gravity.RIGHT)
        key = start if start < low else inside if start <= high else start - high + low + inserted
        return key, key
    new_start = edited(start, low, high, inserted, Flags.GROW_START not in handle.flags)
    new_end = edited(end, low, high, inserted, Flags.GROW_END in handle.flags)
    if new_start >= new_end and start < end and Flags.EVAPORATE in handle.flags:
        return None
    return (new_start, new_end) if new_start <= new_end else (low, low)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [Marks, Intervals])
def test_handles_follow_a_dict_of_their_places(kind, seed):
    dice, ours, model, gone = Dice(seed), kind(), {}, []
    is_marks = kind is Marks

    def ends():
        start = dice.key()
        return start, start + (0 if is_marks else dice.choice([0, 5, 70, dice.width]))

    def place(handle):
        return handle.range if not is_marks else None if handle.key is None else (handle.key,) * 2

    def drop(handles):
        gone.extend(handle for handle in handles if model.pop(handle, None))

    for _ in range(STEPS):
        listed, keys = list(ours), sorted(start for start, _ in model.values())
        check_order(dice, ours, keys)
        assert {handle: place(handle) for handle in listed} == model
        assert [model[handle][0] for handle in listed] == keys and list(reversed(ours)) == listed[
            ::-1
        ]
        assert all(handle.owner is ours for handle in listed)
        assert not any(handle in ours or handle.owner or place(handle) for handle in gone[-20:])
        (low, high), subscript, delta = dice.ends(keys), dice.subscript(len(keys)), dice.key() // 4
        assert outcome(ours.__getitem__, subscript) == outcome(listed.__getitem__, subscript)
        within = [handle for handle in listed if low <= model[handle][0] <= high]
        assert ours.between(low, high) == within
        assert ours.page(low, 3, skip=1) == listed[bisect_left(keys, low) :][1:4]
        assert ours.page(high, 3, reverse=True) == listed[: bisect_right(keys, high)][::-1][:3]
        if not is_marks:
            met = [handle for handle, (start, end) in model.items() if start <= high and end >= low]
            assert sorted(ours.overlapping(low, high), key=id) == sorted(met, key=id)
            bounds = [end for both in model.values() for end in both]
            assert ours.next_boundary(low) == min((x for x in bounds if x > low), default=None)
            assert ours.previous_boundary(low) == max((x for x in bounds if x < low), default=None)
        styles = 2 if is_marks else 8
        match dice.randrange(9):
            case 0:
                new = ends()
                model[ours.add(*new[is_marks:], 7, dice.randrange(styles))] = new
            case 1:
                new = [ends() for _ in range(dice.randrange(40))]
                columns = [[both[i] for both in new] for i in range(is_marks, 2)]
                added = ours.add_many(
                    *columns, range(len(new)), [dice.randrange(styles) for _ in new]
                )
                assert [handle.value for handle in added] == list(range(len(new)))
                model |= zip(added, new, strict=True)
            case 2 if listed:
                handle = dice.choice(listed)
                model[handle] = ends()
                handle.move_to(*model[handle][is_marks:])
            case 3:
                some = listed[::5] * 2 + gone[-2:]
                assert ours.discard_many(some) == len(listed[::5])
                drop(some)
            case 4 if listed:
                assert ours.pop_last() == (keys[-1], listed[-1])
                drop(listed[-1:])
            case 5 if len(within) < 20:
                assert ours.remove_range(low, high) == len(within)
                drop(within)
            case 6:
                part = ours.cut_range(low, high)
                part.shift(delta)
                rest = part.split_at(len(part) // 2)
                assert {handle.owner for handle in within} <= {part, rest}
                ours.merge(rest, part)
                model |= {it: (model[it][0] + delta, model[it][1] + delta) for it in within}
            case _:
                high, inserted = min(high, low + dice.width // 8), abs(delta) // 4
                places = {it: follow(it, model[it], low, high, inserted) for it in listed}
                evaporated = [handle for handle in listed if places[handle] is None]
                if is_marks:
                    ours.splice(low, high - low, inserted)
                else:
                    assert set(ours.splice_reporting(low, high - low, inserted)) == set(evaporated)
                model |= {handle: places[handle] for handle in listed if places[handle]}
                drop(evaporated)
