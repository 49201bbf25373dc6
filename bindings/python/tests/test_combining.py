"""Keys of a map that meet in a shift, and a put that keeps what is there."""

import random

import pytest
from riffle import Map

LARGEST = 2**63 - 1


@pytest.mark.parametrize("seed", range(40))
def test_a_shift_combines_the_keys_that_it_lands_on(seed):
    rng = random.Random(seed)
    origin = rng.choice([0, LARGEST - 400, -LARGEST - 1])
    model = {origin + rng.randrange(401): rng.randrange(10) for _ in range(rng.randrange(300))}
    numbers = Map(model)
    for _ in range(6):
        low, high = sorted(origin + rng.randrange(401) for _ in range(2))
        delta, calls = rng.randrange(-150, 150), []
        moved = {key + delta: value for key, value in model.items() if low <= key <= high}

        def append_digit(key, kept, other, calls=calls):
            calls.append(key)
            return (10 * kept + other) % 10**9

        if any(not -LARGEST - 1 <= key <= LARGEST for key in moved):
            with pytest.raises(OverflowError):
                numbers.shift_range(low, high, delta, combine=append_digit)
            assert calls == []
        else:
            numbers.shift_range(low, high, delta, combine=append_digit)
            stayed = {key: value for key, value in model.items() if not low <= key <= high}
            assert calls == sorted(stayed.keys() & moved.keys())
            model = moved | stayed | {key: (10 * stayed[key] + moved[key]) % 10**9 for key in calls}
        assert numbers == model


def test_a_shift_ends_even_if_combine_raises():
    numbers = Map({1: 10, 2: 20, 3: 30, 4: 40})
    with pytest.raises(ZeroDivisionError):
        numbers.shift_range(3, 4, -2, combine=lambda key, kept, other: other // (2 - key))
    assert numbers == {1: 30, 2: 20}
    with pytest.raises(ValueError, match="backward"):
        numbers.shift_range(2, 1, 0, combine=max)


def test_setdefault_minds_its_default_only_for_an_absent_key():
    numbers = Map({1: 10})
    assert [numbers.setdefault(1, default) for default in (5, -1, None, "a")] == [10] * 4
    assert numbers.setdefault(2, 20) == numbers.setdefault(2.0, 30) == 20
    with pytest.raises(OverflowError):
        numbers.setdefault(3, -1)
    assert numbers == {1: 10, 2: 20}
