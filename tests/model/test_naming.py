import random

import pytest

from blc.model import naming
from blc.model.naming import NamePool, are_distinct


def test_one_repeat_among_many_names_is_seen():
    names = [f"x[{at}]" for at in range(5000)]
    assert are_distinct(names) and not are_distinct([*names, "x[77]"])


def test_equal_hashes_alone_are_no_repeat(monkeypatch):
    monkeypatch.setattr(naming, "hash", len, raising=False)
    assert are_distinct([f"x[{at}]" for at in range(5000)])


@pytest.mark.parametrize("seed", range(30))
def test_a_pool_gives_each_name_its_first_free_number(seed, monkeypatch):
    monkeypatch.setattr(naming, "_MANY_NAMES", 2)
    draw, choices = random.Random(seed), [letter + end for letter in "abcdefgh" for end in ("", "_2", "_3")]
    taken = draw.sample(choices, 5)
    pool = NamePool(taken)
    for _ in range(10):
        wanted = draw.choices(choices, k=draw.randint(1, 3))
        for name, given in zip(wanted, pool.all_fresh(wanted), strict=True):
            assert given == next(
                it for it in [name, *(f"{name}_{k}" for k in range(2, 50))] if it not in taken
            )
            taken.append(given)
